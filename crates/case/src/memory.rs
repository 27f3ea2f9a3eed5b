//! Refusing what does not fit in memory.

use nsflow_flow::Memory;
use nsflow_grid::{Block, Mesh};
use nsflow_lattice::ranks;

use crate::document::Document;
use crate::entry::{Entry, Result};
use crate::machine::available_memory;
use crate::setup::shape_of;
use crate::{Case, CaseError};

/// Less than any simulation needs, in bytes.
const LEAST_PER_CELL: f64 = 200.0;
/// What it takes to join and survey a grid: for a cell, and for a face on a block's surface.
const SURVEYED_CELL: f64 = 100.0;
const SURVEYED_FACE: f64 = 300.0;

/// Refuses a grid that surely does not fit, before any of it is allocated.
pub(crate) fn check_memory(cells: f64, entry: &Entry<'_>) -> Result<()> {
    let ranks = ranks::count().max(entry.document.planned_ranks) as f64;
    let [needed, available] =
        [cells * LEAST_PER_CELL, ranks * available_memory().resident].map(|bytes| bytes / 1e9);
    if needed <= available {
        return Ok(());
    }
    let error = entry.error(format!(
        "{cells:.3e} cells need more than {needed:.1} GB of memory, and there are {available:.1} GB"
    ));
    Err(error.help("use fewer cells, or more machines under MPI"))
}

/// Refuses a grid that does not fit even to be looked at. A thin one is nearly all surface.
pub(crate) fn check_survey(document: &Document, mesh: &Mesh) -> Result<()> {
    let faces =
        |block: &Block| block.cells().iter().map(|n| 2 * block.cell_count() / n).sum::<usize>();
    let faces: usize = mesh.blocks.iter().map(faces).sum();
    let bytes = SURVEYED_CELL * mesh.cell_count() as f64 + SURVEYED_FACE * faces as f64;
    require(document, mesh, Memory { resident: bytes, reserved: bytes })
}

impl Case {
    /// An estimate for the case's problem, with what its grid file takes besides.
    pub fn with_grid_file(&self, Memory { resident, reserved }: Memory) -> Memory {
        let [resident, reserved] = [resident, reserved].map(|bytes| bytes + self.grid_file_memory);
        Memory { resident, reserved }
    }

    pub(crate) fn require_memory(&self, needed: Memory) -> Result<()> {
        require(&self.document, &self.problem.mesh, self.with_grid_file(needed))
    }
}

fn require(document: &Document, mesh: &Mesh, needed: Memory) -> Result<()> {
    let available = available_memory();
    let kinds = [
        ("memory", needed.resident, available.resident),
        ("address space", needed.reserved, available.reserved),
    ];
    let Some((kind, needed, available)) = kinds.into_iter().find(|kind| kind.1 > kind.2) else {
        return Ok(());
    };
    let [needed, available] = [needed, available].map(|bytes| bytes / 1e9);
    let (cells, each) = (mesh.cell_count(), if ranks::count() > 1 { " on each rank" } else { "" });
    let error = CaseError::new(format!(
        "{cells} cells need about {needed:.1} GB of {kind}{each}, and there are {available:.1} GB"
    ));
    let largest = mesh.blocks.iter().max_by_key(|block| block.cell_count());
    let counts = largest.map_or(String::new(), |Block { name, .. }| {
        shape_of(document, name).map_or(format!("block.{name}"), |(path, _)| path) + ".cells"
    });
    let keys = ["grid.refine", "grid.extrude.cells", "grid.revolve.cells", &counts, "grid.file"];
    let key = keys.into_iter().find(|key| document.has(key)).unwrap_or_default();
    Err(document.at_value(key, error.help("use fewer cells, or more machines under MPI")))
}
