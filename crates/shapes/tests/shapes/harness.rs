use nsflow_grid::{Block, Grid, Mesh, Patch, Vector};
use nsflow_lattice::Site;

/// The whole side belongs to this boundary.
pub fn named(boundary: usize) -> Vec<Patch> {
    vec![Patch { boundary, condition: None }]
}

/// Panics if a cell is folded, or a face is neither joined nor named.
pub fn joined<const D: usize>(blocks: Vec<Block>) -> Grid<D> {
    Grid::new(&Mesh { blocks, ..Mesh::default() }, false).unwrap_or_else(|error| panic!("{error}"))
}

pub fn volume<const D: usize>(grid: &Grid<D>) -> f64 {
    let rows = grid.lattice.rows(Site::Cell);
    rows.map(|row| grid.volumes.line(&row).values(row.len).sum::<f64>()).sum()
}

/// The outward area vectors of a boundary's faces.
pub fn areas<const D: usize>(grid: &Grid<D>, boundary: usize) -> Vec<Vector<D>> {
    let faces = grid.boundary_faces().iter().filter(|face| face.boundary == boundary);
    faces.map(|face| grid.outward_area(face)).collect()
}

pub fn distance(block: &Block, from: [usize; 3], to: [usize; 3]) -> f64 {
    (Vector(block.node(from)) - Vector(block.node(to))).length()
}

/// Every node of the coarse blocks is one of the fine ones, which have twice the cells.
pub fn assert_nested(coarse: &[Block], fine: &[Block]) {
    for (coarse, fine) in coarse.iter().zip(fine) {
        assert_eq!(coarse.cells().iter().map(|n| 2 * n).collect::<Vec<_>>(), fine.cells());
        let fine = fine.nodes();
        for ((k, j, i, axis), x) in coarse.nodes().indexed_iter() {
            assert!((x - fine[[2 * k, 2 * j, 2 * i, axis]]).abs() < 1e-11, "{i} {j} {k}");
        }
    }
}

#[track_caller]
pub fn assert_near(value: f64, exact: f64, share: f64) {
    assert!((value - exact).abs() <= share * exact.abs(), "{value} is not {exact}");
}
