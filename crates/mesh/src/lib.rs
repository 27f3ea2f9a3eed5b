//! Unstructured meshes from Gmsh and OpenFOAM, turned into structured blocks.
//!
//! 1. [`gmsh::read`] or [`foam::read`] gives a file's [`Elements`].
//! 2. [`Cells`] are quadrilaterals or hexahedra that know their neighbours. Triangles are split.
//! 3. [`Labels`] give each face of the boundary the number of one of a case's boundaries.
//! 4. [`Blocks`] are grown from the cells, and give a grid at any refinement.
//!
//! [`stl`] reads the surfaces of bodies that are immersed in a grid, and [`Scattered`] interpolates between points.

mod blocks;
mod cells;
mod cursor;
mod elements;
mod error;
mod faces;
pub mod foam;
pub mod gmsh;
mod grow;
mod labels;
mod origins;
mod plane;
mod quadratic;
mod scattered;
mod split;
pub mod stl;
mod tensor;

pub use blocks::Blocks;
pub use cells::{Cells, Group};
pub use elements::Elements;
pub use error::MeshError;
pub use labels::Labels;
pub use origins::Origins;
pub use scattered::Scattered;
