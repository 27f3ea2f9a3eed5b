//! Frames that turn: with the whole case, or with a rotor's zone.
//!
//! In a [`Frame`] the velocity is relative, and has Coriolis's force -2 Ω × u. In a [`Rotor`]'s zone it
//! stays that of the frame at rest, and is carried by the relative one (Luo, Issa and Gosman 1994):
//!
//! ```text
//! ∂u/∂t + ∇·((u - Ω × r) u) = -∇p + ν∇²u - Ω × u
//! ```

use nsflow_grid::Vector;

use super::{Builder, Declared, Input, Law, Model, Role, Rotor, Spin};
use crate::{Boundary, FlowCondition, Problem, SetupError};

/// The whole case turns. Its pressure leaves out the centrifugal part.
#[derive(Clone, Debug)]
pub struct Frame(pub Spin);

impl Spin {
    fn refusal(&self, why: &'static str) -> Result<(), SetupError> {
        Err(SetupError::Law { name: self.name.clone(), why })
    }

    /// Adds the force `-factor Ω × u`, in a zone or everywhere.
    fn deflect(
        &self,
        equations: &mut Builder,
        factor: f64,
        zone: Option<usize>,
    ) -> Result<(), SetupError> {
        let rate = self.rate.map(|own| factor * own);
        for m in 0..equations.components() {
            let [a, b] = [(m + 1) % 3, (m + 2) % 3];
            let law = match (rate[a], rate[b]) {
                _ if equations.is_creeping && zone.is_some() => continue,
                (0.0, 0.0) => continue,
                (0.0, own) => Law::new(&self.name, [Input::Velocity(a)], move |[u]| u * own),
                (own, 0.0) => Law::new(&self.name, [Input::Velocity(b)], move |[u]| u * -own),
                _ => Law::new(&self.name, [a, b].map(Input::Velocity), move |[u, v]| {
                    u * rate[b] - v * rate[a]
                }),
            };
            let law = Law { drives: false, frequency: Vector(rate).length(), ..law };
            equations.add(Role::Force(m), zone.into_iter().fold(law, Law::within))?;
        }
        Ok(())
    }

    /// A plane flow can turn only in its plane, and an axisymmetric one only about its axis.
    fn check(&self, equations: &Builder) -> Result<(), SetupError> {
        let [x, y, z] = self.rate.map(|own| own != 0.0);
        match (equations.dimension, equations.is_axisymmetric) {
            _ if equations.declared.is_frozen => self.refusal("has no effect on a frozen flow"),
            (_, true) if !equations.has_swirl => {
                self.refusal("needs `fluid.swirl = true` in an axisymmetric flow")
            }
            (_, true) if y || z || self.about[1..] != [0.0; 2] => {
                self.refusal("must turn about the x axis in an axisymmetric flow")
            }
            (2, false) if x || y => self.refusal("must turn about z in 2D"),
            _ => Ok(()),
        }
    }
}

const ONE_FRAME: &str = "cannot go with both a `[frame]` and a zone's `rotation`; keep one";

impl Model for Frame {
    fn declare(&self, equations: &mut Builder) -> Result<(), SetupError> {
        self.0.check(equations)?;
        if !equations.declared.rotors.is_empty() {
            return self.0.refusal(ONE_FRAME);
        }
        equations.declared.has_frame = true;
        self.0.deflect(equations, 2.0, None)
    }
}

impl Model for Rotor {
    fn declare(&self, equations: &mut Builder) -> Result<(), SetupError> {
        if equations.is_axisymmetric {
            return self.spin.refusal("is for blades, which an axisymmetric flow lacks; give its walls a `velocity` round the axis");
        } else if equations.declared.has_frame {
            return self.spin.refusal(ONE_FRAME);
        }
        self.spin.check(equations)?;
        equations.declared.rotors.push(self.clone());
        self.spin.deflect(equations, 1.0, Some(self.zone))
    }
}

impl Declared {
    /// Gives each wall with no velocity a second boundary of the same name, for where it turns.
    pub(super) fn divide_walls(&self, problem: &mut Problem) {
        let is_still = |own: &FlowCondition| matches!(own, FlowCondition::Wall { velocity } if velocity.is_empty());
        let walls: Vec<_> = (0..problem.boundaries.len())
            .filter(|&own| is_still(&problem.boundaries[own].condition))
            .collect();
        for Rotor { zone, spin } in &self.rotors {
            for &wall in &walls {
                problem.mesh.divide_by_zone(wall, problem.boundaries.len(), *zone);
                let condition =
                    FlowCondition::Wall { velocity: spin.velocity(problem.mesh.dimension()) };
                problem
                    .boundaries
                    .push(Boundary { name: problem.boundaries[wall].name.clone(), condition });
                problem
                    .scalars
                    .iter_mut()
                    .for_each(|own| own.conditions.push(own.conditions[wall].clone()));
            }
        }
    }
}
