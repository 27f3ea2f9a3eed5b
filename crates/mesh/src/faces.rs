//! Which cells are neighbours: those with a face on the same corners.

use nsflow_lattice::Direction;

use crate::MeshError;
use crate::elements::{Key, NONE};
use crate::error::Result;
use crate::tensor::TensorCells;

/// All faces, sorted by their corners.
pub(crate) struct Faces<'a> {
    cells: &'a TensorCells,
    sorted: Vec<u32>,
    /// Where those start that have each point as their least corner.
    starts: Vec<u32>,
    /// For each face, that of the neighbour, or [`NONE`].
    pub beyond: Vec<u32>,
}

impl<'a> Faces<'a> {
    /// A counting sort by the least corner leaves only a few faces to compare, so the cost is linear.
    pub fn new(cells: &'a TensorCells) -> Result<Self> {
        check_corners(cells)?;
        let least = |face| cells.corners(face).fold(NONE, u32::min) as usize;
        let mut starts = vec![0; cells.points.len() + 1];
        (0..cells.face_count()).for_each(|face| starts[least(face)] += 1);
        (1..starts.len()).for_each(|point| starts[point] += starts[point - 1]);
        let mut sorted = vec![NONE; cells.face_count() as usize];
        for face in 0..cells.face_count() {
            let start = &mut starts[least(face)];
            *start -= 1;
            sorted[*start as usize] = face;
        }
        let (mut beyond, mut keyed) = (vec![NONE; sorted.len()], Vec::new());
        for ends in starts.windows(2) {
            let faces = &mut sorted[ends[0] as usize..ends[1] as usize];
            keyed.clear();
            keyed.extend(faces.iter().map(|&face| (cells.key(face), face)));
            keyed.sort_unstable();
            faces.iter_mut().zip(&keyed).for_each(|(place, own)| *place = own.1);
            for same in keyed.chunk_by(|a, b| a.0 == b.0) {
                match *same {
                    [_] => {}
                    [(_, a), (_, b)] => (beyond[a as usize], beyond[b as usize]) = (b, a),
                    _ => {
                        let at = cells.face_position(same[0].0);
                        let cause = format!("{} cells share the face at {at}", same.len());
                        return Err(MeshError::new(
                            cause,
                            "cells overlap there; mesh each part once",
                        ));
                    }
                }
            }
        }
        Ok(Self { cells, sorted, starts, beyond })
    }

    /// The one or two faces with these corners, if there are any.
    pub fn with_corners(&self, key: Key) -> impl Iterator<Item = u32> {
        let ends = &self.starts[key[0] as usize..];
        let faces = &self.sorted[ends[0] as usize..ends[1] as usize];
        let first = faces.partition_point(|&face| self.cells.key(face) < key);
        faces[first..].iter().copied().take_while(move |&face| self.cells.key(face) == key)
    }

    /// Refuses a mesh whose cells do not all hang together, if only by thin walls.
    pub fn check_connected(&self) -> Result<()> {
        let (cells, mut regions) = (self.cells, Vec::new());
        let (mut is_reached, mut waiting) = (vec![false; cells.len()], Vec::new());
        for first in 0..cells.len() {
            let mut count = 0;
            waiting.extend((!std::mem::replace(&mut is_reached[first], true)).then_some(first));
            while let Some(cell) = waiting.pop() {
                count += 1;
                let beyond = |side| self.beyond[cells.face(cell, side) as usize];
                let faces = Direction::all(cells.dimension).map(beyond).filter(|&own| own != NONE);
                let next = faces.map(|face| cells.cell_and_side(face).0);
                waiting.extend(next.filter(|&own| !std::mem::replace(&mut is_reached[own], true)));
            }
            regions.extend((count > 0).then_some(first));
        }
        let [one, other, ..] = regions[..] else { return Ok(()) };
        let [one, other] = [one, other].map(|cell| cells.cell_position(cell));
        Err(MeshError::new(
            format!(
                "it is in {} regions that share no face: the cell at {one} is not connected to that at {other}",
                regions.len()
            ),
            "keep one region, or let those that touch share their nodes: by `Coherence` or `BooleanFragments` in Gmsh, or `stitchMesh -perfect` in OpenFOAM. Sliding and overset meshes cannot be used",
        ))
    }
}

fn check_corners(cells: &TensorCells) -> Result<()> {
    let is_collapsed = |&cell: &usize| {
        let corner = |number| cells.corner(cell, number);
        (1..1 << cells.dimension).any(|own| (0..own).any(|other| corner(own) == corner(other)))
    };
    let mut collapsed = (0..cells.len()).filter(is_collapsed);
    let Some(first) = collapsed.next() else { return Ok(()) };
    let (count, at) = (1 + collapsed.count(), cells.cell_position(first));
    Err(MeshError::new(
        format!(
            "the same node is at two corners in {}, first at {at}",
            nsflow_grid::counted(count, "cell")
        ),
        "collapsed cells cannot be used; round an axis, make an O-grid",
    ))
}
