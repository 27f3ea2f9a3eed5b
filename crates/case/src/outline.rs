//! The grid of a case that may have nothing else yet.

use nsflow_flow::Survey;
use nsflow_grid::{Block, GridError, Mesh};

use crate::document::{Document, kind};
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
    /// Of a conducting solid's wall, it counts only the fluid's side.
    pub fn survey(&self) -> Survey {
        let of = |mesh: &Mesh| Survey::new(mesh, self.boundaries.len());
        let zones = self.document.root.get("zone").and_then(toml::Value::as_table);
        let solids = self.mesh.blocks.iter().filter_map(Block::solid);
        let solids: Vec<_> = solids.filter_map(|zone| zones?.keys().nth(zone)).collect();
        let wetted = (!solids.is_empty()).then(|| of(&self.mesh.fluid()).boundaries);
        let mut survey = of(&self.mesh);
        for (number, own) in wetted.into_iter().flatten().enumerate() {
            if solids.contains(&&self.boundaries[number]) {
                survey.boundaries[number] = own;
            }
        }
        survey
    }

    /// A boundary's `type`, as the case has it.
    pub fn boundary_type(&self, number: usize) -> Option<String> {
        Some(kind(self.document.root.get("boundary")?.get(&self.boundaries[number])?))
    }

    /// Refuses the first of the faults that were found in the mesh, or else faces with no name.
    pub fn check(&self, faults: &[GridError]) -> Result<(), CaseError> {
        faults.iter().try_for_each(|fault| Err(setup::explain_grid(&self.document, fault)))?;
        self.file.iter().try_for_each(|file| file.require_names(&self.document))
    }
}
