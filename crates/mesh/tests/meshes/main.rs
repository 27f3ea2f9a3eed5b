//! From the bytes of a file to a joined grid.

mod blocks;
mod damage;
mod foam;
mod gmsh;
mod samples;

use nsflow_grid::{Grid, Mesh};
use nsflow_mesh::{Blocks, Cells, Elements, Labels, MeshError, Origins};

use samples::{Sample, TEXT};

/// The grid with these boundaries, of which those with a `!` in front are thin.
fn try_mesh(
    elements: Result<Elements, MeshError>,
    names: &[&str],
    factor: f64,
) -> Result<(Mesh, Origins, Labels), MeshError> {
    let cells = Cells::new(elements?, false)?;
    let given: Vec<_> = names.iter().map(|name| vec![name.trim_start_matches('!')]).collect();
    let thin: Vec<_> = (0..names.len()).filter(|&own| names[own].starts_with('!')).collect();
    let labels = Labels::new(&cells, &given, &thin, cells.is_wedge())?;
    let (mesh, origins) = Blocks::new(cells, &labels)?.into_mesh(factor, Vec::new());
    Ok((mesh, origins, labels))
}

fn elements(sample: &Sample) -> Result<Elements, MeshError> {
    nsflow_mesh::gmsh::read(&sample.gmsh("4.1", TEXT))
}

fn mesh(sample: &Sample, names: &[&str], factor: f64) -> Mesh {
    try_mesh(elements(sample), names, factor).unwrap().0
}

fn read_foam(files: &[Vec<u8>; 6]) -> Result<Elements, MeshError> {
    nsflow_mesh::foam::read(files.each_ref().map(|file| Some(&file[..])))
}

#[track_caller]
fn assert_refused(elements: Result<Elements, MeshError>, names: &[&str], phrase: &str) {
    let error = try_mesh(elements, names, 1.0).unwrap_err().to_string();
    assert!(error.contains(phrase), "{error}");
}

/// The volume of a sound grid, and then the area of each boundary.
fn measures<const D: usize>(mesh: &Mesh) -> Vec<f64> {
    let grid = Grid::<D>::new(mesh, false).unwrap();
    let mut sizes = vec![grid.total_volume()];
    for face in grid.boundary_faces() {
        sizes.resize(sizes.len().max(face.boundary + 2), 0.0);
        sizes[face.boundary + 1] += grid.outward_area(face).length();
    }
    sizes
}

#[track_caller]
fn assert_near(found: &[f64], exact: &[f64]) {
    let agree = found.iter().zip(exact).all(|(a, b)| (a - b).abs() < 1e-12);
    assert!(agree && found.len() == exact.len(), "{found:?} is not {exact:?}");
}

fn all_nodes(mesh: &Mesh) -> Vec<f64> {
    mesh.blocks.iter().flat_map(|block| block.nodes()).collect()
}
