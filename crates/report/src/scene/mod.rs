//! Views of a 3D domain: its walls, the values on them, and where its slices lie.

mod camera;
mod outline;
pub mod view;
