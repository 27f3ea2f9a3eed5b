//! What several targets need.

use std::sync::Once;
use std::{env, fs};

use nsflow_grid::{Block, Grid, GridError, Mesh, Nodes};
use nsflow_mesh::{Blocks, Cells, Elements, Labels, MeshError};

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

/// The same for a mesh file, whose first group is a thin wall and whose second is periodic.
pub fn join_elements(elements: Elements) -> Result<(), MeshError> {
    let cells = Cells::new(elements, false)?;
    let given: Vec<_> = cells.groups().iter().take(2).map(|group| vec![group.name()]).collect();
    let labels = Labels::new(&cells, &given, &[0], cells.is_wedge())?;
    let (mesh, _) = Blocks::new(cells, &labels)?.into_mesh(2.0, vec![1]);
    assert!(mesh.blocks.iter().flat_map(Block::nodes).all(f64::is_finite));
    faults(&mesh);
    Ok(())
}

/// Large grids are passed over, to keep up the pace.
pub fn faults(mesh: &Mesh) -> Vec<GridError> {
    match mesh.dimension() {
        _ if mesh.cell_count() > 200 => Vec::new(),
        2 => Grid::<2>::inspect(mesh, false).1,
        _ => Grid::<3>::inspect(mesh, false).1,
    }
}
