//! A porous medium, after Darcy and Forchheimer. Along each of its principal axes,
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
    /// Unit vectors at right angles.
    pub axes: [[f64; 3]; 3],
}

impl Porous {
    /// Row `m` of the tensor that has these principal values.
    fn row(&self, principal: [f64; 3], m: usize) -> [f64; 3] {
        let entry =
            |n: usize| self.axes.iter().zip(principal).map(|(e, own)| own * e[m] * e[n]).sum();
        [0, 1, 2].map(entry)
    }
}

fn product(row: [f64; 3], u: &[Dual]) -> Dual {
    let terms = u.iter().zip(row).filter(|own| own.1 != 0.0).map(|(&u, own)| u * own);
    terms.reduce(|sum, own| sum + own).unwrap_or(0.0.into())
}

impl Model for Porous {
    fn declare(&self, equations: &mut Builder) -> Result<(), SetupError> {
        let (name, velocity @ [u, v, _]) = (&*self.name, [0, 1, 2].map(Input::Velocity));
        let (viscosity, components) = (equations.viscosity(), equations.components());
        for m in 0..components {
            let linear = self.row(self.resistance.map(|own| -own / equations.density), m);
            let quadratic = self.row(self.inertial.map(|own| -0.5 * own), m);
            let darcy = match components {
                _ if (0..3).all(|n| n == m || linear[n] == 0.0) => {
                    viscosity.times([velocity[m]], move |[u]| u * linear[m])
                }
                2 => viscosity.times([u, v], move |u| product(linear, &u)),
                _ => viscosity.times(velocity, move |u| product(linear, &u)),
            };
            let drag = move |u: &[Dual]| {
                u.iter().fold(Dual::from(0.0), |sum, &u| sum + u * u).sqrt() * product(quadratic, u)
            };
            let forchheimer = match components {
                2 => Law::new(name, [u, v], move |u| drag(&u)),
                _ => Law::new(name, velocity, move |u| drag(&u)),
            };
            for (law, _) in
                [(darcy, linear), (forchheimer, quadratic)].into_iter().filter(|own| own.1[m] < 0.0)
            {
                let law = Law { name: name.into(), drives: false, ..law };
                equations.add(Role::Force(m), law.within(self.zone))?;
            }
        }
        Ok(())
    }
}
