//! The grid of a case that may have nothing else yet.

use nsflow_grid::{GridError, Mesh};

use crate::document::Document;
use crate::{CaseError, MeshFile, setup};

#[derive(Debug)]
pub struct Outline {
    pub mesh: Mesh,
    /// The names of the case's boundaries, and then of those that a mesh file needs besides.
    pub boundaries: Vec<String>,
    pub file: Option<MeshFile>,
    /// Whether the case has nothing but a mesh file, which names its own boundaries.
    pub is_bare: bool,
    pub(crate) document: Document,
}

impl Outline {
    /// Refuses the first of the faults that were found in the mesh, or else faces with no name.
    pub fn check(&self, faults: &[GridError]) -> Result<(), CaseError> {
        faults.iter().try_for_each(|fault| Err(setup::explain_grid(&self.document, fault)))?;
        self.file.iter().try_for_each(|file| file.require_names(&self.document))
    }
}
