//! What turns.

use nsflow_formula::Formula;
use nsflow_grid::{Vector, cross};

/// A steady turn, by the right-hand rule.
#[derive(Clone, Debug)]
pub struct Spin {
    /// For errors.
    pub name: String,
    /// The axis, times the rate in radians per unit of time.
    pub rate: [f64; 3],
    /// A point on the axis.
    pub about: [f64; 3],
}

/// A zone that turns, frozen in one position. Its walls turn with it, unless they have a velocity.
#[derive(Clone, Debug)]
pub struct Rotor {
    pub zone: usize,
    pub spin: Spin,
}

impl Spin {
    /// Ω × r.
    pub(crate) fn velocity_at<const D: usize>(&self, position: Vector<D>) -> Vector<D> {
        let (rate, arm) = (Vector(self.rate), Vector::from_slice(&*position) - Vector(self.about));
        Vector::from_slice(&*cross(rate, arm))
    }

    pub(crate) fn velocity(&self, dimension: usize) -> Vec<Formula> {
        let component = |m: usize| {
            let own = self.clone();
            Formula::of_position(move |at| own.velocity_at(Vector(at))[m]).labelled(&self.name)
        };
        (0..dimension).map(component).collect()
    }
}
