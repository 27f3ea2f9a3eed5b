//! What a Gmsh or OpenFOAM mesh tells besides the grid.

use nsflow_grid::{Block, Position};
use nsflow_mesh::Origins;

use crate::CaseError;
use crate::document::Document;

/// Stands for the faces that are in no group.
const NO_NAME: &str = "(no name)";

#[derive(Debug)]
pub struct MeshFile {
    /// Each of its names for faces, with how many are on the boundary and how many inside the fluid.
    pub groups: Vec<(String, [usize; 2])>,
    /// Its zones, and its cell for each of the grid's, before any solid is carved out.
    pub origins: Origins,
    /// The count of the grid's cells in each of its zones.
    pub zone_cells: Vec<usize>,
    /// The groups that still need a condition.
    pub(crate) unmet: Vec<String>,
    /// The count and the extent of any faces that are in no group.
    pub(crate) nameless: Option<(usize, [Position; 2])>,
    /// The bytes of its nodes and origins.
    pub(crate) memory: usize,
}

impl MeshFile {
    pub(crate) fn count_zones(&mut self, blocks: &[Block]) {
        let zones = 0..self.origins.zone_names().count();
        self.zone_cells = zones.map(|zone| self.origins.zone_cells(blocks, zone).count()).collect();
    }

    /// Those that are numbered after the case's own.
    pub(crate) fn other_boundaries(&self) -> impl Iterator<Item = &str> {
        self.unmet.iter().map(String::as_str).chain(self.nameless.as_ref().map(|_| NO_NAME))
    }

    pub(crate) fn listed(&self) -> String {
        let names: Vec<_> = self.groups.iter().map(|(name, _)| &**name).collect();
        match names[..] {
            [] => "the mesh has no names for faces".into(),
            _ => format!("the mesh has `{}`", names.join("`, `")),
        }
    }

    pub(crate) fn require_names(&self, document: &Document) -> Result<(), CaseError> {
        let Some((count, [low, high])) = &self.nameless else { return Ok(()) };
        let error = CaseError::new(format!(
            "the boundary of the mesh has no name on {}, from {low} to {high}",
            nsflow_grid::counted(*count, "face")
        ));
        let help = "in Gmsh, put them in a `Physical Curve`, or in 3D a `Physical Surface`; version 2.2 loses these with `-save_all`. If they should be inside the fluid, the parts there do not share their nodes";
        Err(document.at_value("grid.file", error.help(format!("{}\n{help}", self.listed()))))
    }
}
