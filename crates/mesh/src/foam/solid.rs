//! Hexahedra from their faces: a `polyMesh` has no list of cells.

use super::files::{PolyMesh, REMESH};
use crate::elements::{Lists, NONE};
use crate::error::{Result, check_kinds};
use crate::{Elements, MeshError};

/// The faces of one cell.
#[derive(Clone, Copy, Default)]
struct Hull {
    first: [u32; 6],
    count: u32,
    triangles: u32,
    quadrilaterals: u32,
}

pub(super) fn elements(mesh: PolyMesh) -> Result<Elements> {
    let mut hulls = vec![Hull::default(); mesh.cell_count];
    for (face, &cell) in mesh.owner.iter().enumerate().chain(mesh.neighbour.iter().enumerate()) {
        let (hull, corners) = (&mut hulls[cell as usize], mesh.faces.get(face).len());
        hull.first[hull.count.min(5) as usize] = face as u32;
        hull.count += 1;
        hull.triangles += u32::from(corners == 3);
        hull.quadrilaterals += u32::from(corners == 4);
    }
    let mut unfit = ["tetrahedra", "pyramids", "prisms", "other polyhedra"].map(|kind| (kind, 0));
    for hull in &hulls {
        match (hull.count, hull.triangles, hull.quadrilaterals) {
            (6, 0, 6) => {}
            (4, 4, 0) => unfit[0].1 += 1,
            (5, 4, 1) => unfit[1].1 += 1,
            (5, 2, 3) => unfit[2].1 += 1,
            _ => unfit[3].1 += 1,
        }
    }
    check_kinds(&unfit, hulls.len(), REMESH)?;
    let mut cells = Lists::default();
    for (cell, hull) in hulls.iter().enumerate() {
        let open = || MeshError::damaged(format!("the faces of cell {cell} make no hexahedron"));
        cells
            .push(&corners(hull.first.map(|face| mesh.faces.get(face as usize))).ok_or_else(open)?);
    }
    let boundaries = mesh.boundaries(|face| Some(mesh.faces.get(face).to_vec()));
    let PolyMesh { points, zones, .. } = mesh;
    Ok(Elements { dimension: 3, points, cells, boundaries, zones, is_wedge: false })
}

/// Takes the first face as the bottom, and follows the edges that leave it.
fn corners([bottom, others @ ..]: [&[u32]; 6]) -> Option<[u32; 8]> {
    let mut corners = [NONE; 8];
    corners[..4].copy_from_slice(bottom);
    let place = |point: u32| bottom.iter().position(|&own| own == point);
    for face in others {
        let places = [0, 1, 2, 3].map(|n| place(face[n]));
        for (from, to) in (0..4).flat_map(|n| [(n, (n + 1) % 4), ((n + 1) % 4, n)]) {
            if let (Some(below), None) = (places[from], places[to]) {
                corners[4 + below] = face[to];
            }
        }
    }
    let is_closed = others.iter().all(|face| face.iter().all(|point| corners.contains(point)));
    (is_closed && !corners.contains(&NONE)).then_some(corners)
}
