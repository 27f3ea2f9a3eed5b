//! Momentum, pressure and transport operators on curvilinear staggered grids.
//!
//! The unknowns are the volume flux through each face, and pressure and scalars at cell centres.
//! Pressure and viscosity are kinematic here: divided by the density.
//!
//! One building block, `convection_diffusion`, convects and diffuses a quantity on a lattice of points. Scalars
//! use it on the cell centres, and momentum on each family of face centres. Operators are applied
//! without a matrix. Kernels know of no boundary condition: those set ghost values, and what is
//! special about a few points is a short list that is applied afterwards.

mod approximation;
mod convection_diffusion;
mod data;
mod inertia;
mod momentum;
mod pressure;
mod sampled;
mod scalar;

pub use approximation::{Approximation, TransportSystem};
pub use convection_diffusion::Convection;
pub use data::{DataError, Range, agreed, evaluate};
pub use inertia::Inertia;
pub use momentum::{
    BoundaryFlux, Buoyancy, FlowCondition, Fluid, Jacobian, Linearization, Loads, Momentum,
    Observation, Surface, SyntheticEddies, face_flux,
};
pub use pressure::{Gradient, PressureBoundary, divergence};
pub use scalar::{
    Backflow, Diffusivity, Extras, FloatingPart, Gains, Interface, Scalar, ScalarCondition,
    ScalarSystem, Solid, Transport, ZoneSource,
};
