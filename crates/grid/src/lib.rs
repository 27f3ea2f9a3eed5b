//! Curvilinear multi-block grids: shapes, Plot3D files, joins, metrics and quality; zones, solids and
//! immersed bodies.
//!
//! A [`Shape`] gives the nodes of a [`Block`]. [`Grid::new`] joins the blocks wherever their faces
//! coincide and names the faces that are left.
//!
//! A face's area vector points towards rising index, also in a left-handed block, so that every
//! volume is positive and nothing else needs to know a block's handedness.

mod axis;
mod block;
mod body;
mod build;
mod carve;
mod corners;
mod curve;
mod cut;
mod distance;
mod divisions;
mod error;
mod grid;
mod join;
mod laps;
mod metrics;
mod mismatch;
mod motion;
mod periodic;
pub mod plot3d;
mod quality;
mod refine;
mod regions;
mod repeats;
mod section;
mod shape;
mod share;
mod slice;
mod solids;
mod thin;
mod vector;
mod zones;
mod zoning;

pub use block::{Block, Mesh, Nodes, Patch};
pub use body::Body;
pub use carve::SolidZone;
pub use curve::{Edge, Spline};
pub use cut::{Cut, CutFault, Facet, Sliver, WallLink};
pub use error::{GridError, Place, Position, UnnamedSide, counted};
pub use grid::{BoundaryFace, Grid, Period};
pub use metrics::{Metrics, VectorField};
pub use motion::Rotation;
pub use quality::{Measure, Quality};
pub use section::{Element, Section};
pub use shape::{Grading, Shape, ShapeError};
pub use share::Tile;
pub use slice::{PositivePart, Slice};
pub use vector::{Vector, cross, dual_basis, in_space};
pub use zones::MOST_ZONES;
