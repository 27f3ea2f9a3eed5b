//! A porous medium, after Darcy and Forchheimer. Along each coordinate axis,
//!
//! ```text
//! f = -(ν / K + C |u| / 2) u
//! ```
//!
//! u is the superficial velocity, and viscosity acts on it as in the clear fluid (Brinkman).

use super::{Builder, Dual, Input, Law, Model, Role};
use crate::SetupError;

#[derive(Clone, Debug)]
pub struct Porous {
    /// For errors.
    pub name: String,
    pub zone: usize,
    /// 1 / K and C, along each axis.
    pub resistance: [f64; 3],
    pub inertial: [f64; 3],
}

impl Model for Porous {
    fn declare(&self, equations: &mut Builder) -> Result<(), SetupError> {
        let (name, velocity) = (&*self.name, [0, 1, 2].map(Input::Velocity));
        let (viscosity, components) = (equations.viscosity(), equations.components());
        for m in 0..components {
            let (resistance, half) =
                (self.resistance[m] / equations.density, 0.5 * self.inertial[m]);
            let darcy = viscosity.times([velocity[m]], move |[u]| u * -resistance);
            let drag = move |u: &[Dual]| {
                u.iter().fold(Dual::from(0.0), |sum, &u| sum + u * u).sqrt() * u[m] * -half
            };
            let forchheimer = match components {
                2 => Law::new(name, [velocity[0], velocity[1]], move |u| drag(&u)),
                _ => Law::new(name, velocity, move |u| drag(&u)),
            };
            for (law, _) in
                [(darcy, resistance), (forchheimer, half)].into_iter().filter(|own| own.1 > 0.0)
            {
                let law = Law { name: name.into(), drives: false, ..law };
                equations.add(Role::Force(m), law.within(self.zone))?;
            }
        }
        Ok(())
    }
}
