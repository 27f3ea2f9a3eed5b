//! The part of a summary that says what was solved, and how its report should show it.

use nsflow_grid::{Mesh, Vector};
use nsflow_lattice::indices;
use serde::{Deserialize, Serialize};

use super::json::as_map;

/// A plane touches a grid if it is within this share of the grid's extent along its normal.
const TOUCHING: f64 = 1e-9;

/// The texts are for people, and may be reworded.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Setup {
    #[serde(with = "as_map")]
    pub models: Vec<(String, String)>,
    #[serde(with = "as_map")]
    pub schemes: Vec<(String, String)>,
    #[serde(with = "as_map")]
    pub boundaries: Vec<(String, BoundarySetup)>,
    /// Those that are numbers.
    #[serde(with = "as_map")]
    pub parameters: Vec<(String, f64)>,
    /// Of the fields whose unit is known.
    #[serde(with = "as_map")]
    pub field_units: Vec<(String, String)>,
    /// The time from which the fields' means are taken.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub average_after: Option<f64>,
    /// Those that the case asks for.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub slices: Vec<Slice>,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[non_exhaustive]
pub struct BoundarySetup {
    #[serde(rename = "type")]
    pub kind: String,
    /// Its other keys, as they were written.
    pub data: String,
}

/// A plane on which a report shows a 3D flow.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Slice {
    pub at: [f64; 3],
    /// Of any length but zero.
    pub normal: [f64; 3],
}

impl Slice {
    /// In one report, which gives each a letter.
    pub const MOST: usize = 26;

    pub fn new(at: [f64; 3], normal: [f64; 3]) -> Self {
        Self { at, normal }
    }

    /// Whether it passes through a 3D mesh, or lies on its edge.
    pub fn meets(&self, mesh: &Mesh) -> bool {
        let longest = self.normal.iter().fold(0.0, |most: f64, own| most.max(own.abs()));
        let normal = Vector(self.normal) / longest;
        let nodes = mesh.blocks.iter().flat_map(|block| {
            let counts = [0, 1, 2].map(|axis| block.cells_along(axis) + 1);
            indices(counts).map(|index| block.node(index.map(|n| n as usize)))
        });
        let heights = nodes.map(|node| (Vector(node) - Vector(self.at)).dot(normal));
        let [low, high] = heights.fold([f64::NAN; 2], |[a, b], own| [a.min(own), b.max(own)]);
        low <= TOUCHING * (high - low) && -high <= TOUCHING * (high - low)
    }
}
