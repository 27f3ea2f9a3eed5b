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

pub use approximation::{Approximation, TransportSystem};
pub use data::{DataError, Range, evaluate};
pub use momentum::{Buoyancy, FlowCondition, Fluid, Jacobian, Loads, Momentum, face_flux};
pub use pressure::{Gradient, PressureBoundary, divergence};
pub use scalar::{Diffusivity, Scalar, ScalarCondition, ScalarSystem, Transport};

/// How a time derivative enters an equation at a guess of the new level:
/// it is `rate (x - guess) + trend (now - before)`.
#[derive(Clone, Copy, Debug)]
pub struct Inertia<'a> {
    pub trend: f64,
    pub now: &'a [f64],
    pub before: &'a [f64],
}
