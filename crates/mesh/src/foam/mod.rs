//! OpenFOAM's `polyMesh`, in text or binary.

mod files;
mod flat;
mod geometry;
mod solid;
mod syntax;

use crate::Elements;
use crate::cursor::Cursor;
use crate::error::Result;
use files::PolyMesh;
use flat::Front;
pub use flat::Section;
pub use geometry::{Geometry, Surface};

/// The files of a mesh. The last may be missing.
pub const FILES: [&str; 6] = ["points", "faces", "owner", "neighbour", "boundary", "cellZones"];

/// Whether one of them is binary, and so must not be decoded as text.
pub fn is_binary(bytes: &[u8]) -> bool {
    let mut cursor = Cursor::new(bytes);
    syntax::header(&mut cursor).is_ok() && cursor.binary.is_some()
}

/// Takes the contents of the [`FILES`]. A mesh that is one cell thick between `empty` or `wedge` patches
/// comes out as 2D.
pub fn read(files: [Option<&[u8]>; 6]) -> Result<Elements> {
    let mesh = PolyMesh::read(files)?;
    elements(Front::find(&mesh)?, mesh)
}

/// As [`read`], with the geometry besides. A mesh has that even if its cells cannot make a grid.
pub fn read_with_geometry(files: [Option<&[u8]>; 6]) -> Result<(Geometry, Result<Elements>)> {
    let mesh = PolyMesh::read(files)?;
    let front = Front::find(&mesh)?;
    let geometry = Geometry::new(&mesh, front.as_ref().map(|own| own.section(&mesh)));
    Ok((geometry, elements(front, mesh)))
}

fn elements(front: Option<Front>, mesh: PolyMesh) -> Result<Elements> {
    match front {
        Some(front) => front.elements(mesh),
        None => solid::elements(mesh),
    }
}
