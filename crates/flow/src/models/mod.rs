//! Physics as models. Each declares what it adds to the equations, and knows no driver.

mod averaging;
pub(crate) mod bodies;
mod builder;
mod classic;
mod compressible;
mod dual;
mod farfield;
mod gas;
mod heat;
mod inlet;
mod law;
mod openings;
mod porous;
mod rotation;
mod spin;
mod swirl;
pub(crate) mod turbulence;

pub use averaging::AverageAfter;
pub use bodies::Body;
pub(crate) use builder::Declared;
pub use builder::{Builder, Model, Models, Role};
pub use dual::Dual;
pub use farfield::Farfield;
pub use gas::{Gas, Supply};
pub use heat::Heat;
pub use inlet::{Inlet, InletProfile, TotalPressure};
pub use law::{Input, Law};
pub use porous::Porous;
pub use rotation::Frame;
pub use spin::{Rotor, Spin};
pub use swirl::Swirl;
pub use turbulence::{Turbulence, TurbulenceLevel, TurbulenceModel};
