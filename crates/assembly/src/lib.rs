//! Momentum, pressure and transport operators on curvilinear staggered grids.
//!
//! The unknowns are the volume flux through each face, and pressure and scalars at cell centres.
//! Pressure and viscosity are kinematic here: divided by the density.
//!
//! One building block, `sides`, convects and diffuses a quantity on a lattice of points. Scalars
//! use it on the cell centres, and momentum on each family of face centres. Operators are applied
//! without a matrix. Boundary conditions only ever set ghost values, so kernels know of none.

mod approximation;
mod data;
mod momentum;
mod pressure;
mod scalar;
mod sides;
mod term;

use nsflow_lattice::{At, Pack, Row};

pub use approximation::{Approximation, TransportSystem};
pub use data::{DataError, Range, agreed, evaluate};
pub use momentum::{
    Buoyancy, FlowCondition, Fluid, Jacobian, Linearization, Loads, Momentum, face_flux,
};
pub use pressure::{Gradient, PressureBoundary, divergence};
pub use scalar::{Diffusivity, Scalar, ScalarCondition, ScalarSystem, Transport};
pub use sides::Convection;

/// The time derivative of `x` at the new level: `rate (x - now) - lag (now - before) - slope`.
#[derive(Clone, Copy, Debug)]
pub struct Inertia<'a> {
    pub rate: f64,
    pub lag: f64,
    pub now: &'a [f64],
    pub before: &'a [f64],
    pub slope: Option<&'a [f64]>,
}

impl<'a> Inertia<'a> {
    /// No time derivative; `any` is a field of the right length.
    pub fn none(any: &'a [f64]) -> Self {
        Self { rate: 0.0, lag: 0.0, now: any, before: any, slope: None }
    }

    /// The same from this slot of a field on.
    fn skipping(self, slots: usize) -> Self {
        Self {
            now: &self.now[slots..],
            before: &self.before[slots..],
            slope: self.slope.map(|slope| &slope[slots..]),
            ..self
        }
    }

    #[inline(always)]
    fn derivative<const D: usize>(&self, row: &Row<D>, x: &[f64], i: At) -> Pack {
        let now = row.load(self.now, i);
        let change =
            (row.load(x, i) - now) * self.rate - (now - row.load(self.before, i)) * self.lag;
        match self.slope {
            Some(slope) => change - row.load(slope, i),
            None => change,
        }
    }
}
