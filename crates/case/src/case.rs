//! A case that has been checked.

use std::path::PathBuf;

use nsflow_flow::{Models, Problem, TurbulenceModel};
use nsflow_output::{Checkpoints, Slice, Storage, Units};

use crate::MeshFile;
use crate::document::Document;

#[derive(Debug)]
pub struct Case {
    pub title: Option<String>,
    /// `None` if the case names no units; any consistent set will then do.
    pub units: Option<Units>,
    pub problem: Problem,
    /// Its properties that follow the solution. Simulate the problem with these.
    pub models: Models,
    /// The turbulence model among the `models`.
    pub turbulence: Option<TurbulenceModel>,
    /// Whether a gas is among the `models`.
    pub is_gas: bool,
    /// The parameters that are numbers, and that something uses.
    pub parameters: Vec<(String, f64)>,
    /// One for each of the problem's monitors.
    pub expectations: Vec<Option<Expectation>>,
    pub storage: Storage,
    /// Whether only the last snapshot has the values on the boundaries.
    pub spares_boundaries: bool,
    /// `None` if no checkpoint is written, not even at the end.
    pub checkpoints: Option<Checkpoints>,
    /// Whether a result gets a report.
    pub report: bool,
    /// The case with its overlays and point tables, as a file that stands alone.
    pub text: String,
    /// The grid file, which that text calls `grid.p3d` whatever its format. It is empty on all ranks but the first.
    pub grid_file: Option<Vec<u8>>,
    /// The files of the bodies and of `[data]`, each with the name that the text has for it. Only the first rank has them.
    pub body_files: Vec<(String, Vec<u8>)>,
    /// The bytes that the grid file and its nodes take, on the first rank.
    pub(crate) grid_file_memory: f64,
    pub(crate) average_after: Option<f64>,
    pub(crate) slices: Vec<Slice>,
    pub(crate) mesh_file: Option<MeshFile>,
    pub(crate) document: Document,
}

/// The value that a monitor should have.
#[derive(Clone, Debug)]
pub struct Expectation {
    pub value: f64,
    /// Absolute.
    pub tolerance: f64,
    pub source: Option<String>,
}

impl Expectation {
    pub fn is_met_by(&self, value: f64) -> bool {
        (value - self.value).abs() <= self.tolerance
    }
}

impl Case {
    /// Every file that was read for it.
    pub fn files(&self) -> Vec<PathBuf> {
        self.document.files().clone()
    }

    /// What its grid file tells besides the grid, if that is Gmsh's or OpenFOAM's.
    pub fn mesh_file(&self) -> Option<&MeshFile> {
        self.mesh_file.as_ref()
    }

    /// The result that it starts from.
    pub fn start_path(&self) -> Option<PathBuf> {
        let from = self.document.root.get("initial")?.get("from")?.as_str()?;
        Some(self.document.resolve("initial.from", from))
    }
}
