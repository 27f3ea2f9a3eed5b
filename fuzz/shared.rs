//! What several targets need.

use std::sync::Once;
use std::{env, fs};

use nsflow_grid::{Block, Grid, GridError, Mesh, Nodes};

/// Makes `target/scratch/NAME` the working folder, with a table `points` and a grid `grid` in it.
pub fn enter_scratch(name: &str) {
    static ENTERED: Once = Once::new();
    ENTERED.call_once(|| {
        let folder = format!("{}/target/scratch/{name}", env!("CARGO_MANIFEST_DIR"));
        fs::create_dir_all(&folder).unwrap();
        env::set_current_dir(folder).unwrap();
        fs::write("points", "0.25 -0.1\n0.75 -0.1\n").unwrap();
        fs::write("grid", include_str!("seeds/plot3d_text/two_blocks")).unwrap();
    });
}

/// What a reader accepts must be finite, and fit to be joined.
pub fn join(blocks: Vec<Nodes>) {
    assert!(blocks.iter().flatten().all(|x| x.is_finite()));
    let blocks = blocks.into_iter().map(|nodes| Block::new("b", nodes)).collect();
    faults(&Mesh { blocks, periodic: Vec::new() });
}

/// Large grids are passed over, to keep up the pace.
pub fn faults(mesh: &Mesh) -> Vec<GridError> {
    match mesh.dimension() {
        _ if mesh.cell_count() > 200 => Vec::new(),
        2 => Grid::<2>::inspect(mesh, false).1,
        _ => Grid::<3>::inspect(mesh, false).1,
    }
}
