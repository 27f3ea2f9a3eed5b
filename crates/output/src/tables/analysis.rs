//! `stability.json` and `sensitivity.json`.

use nsflow_flow::{Leading, Mode};
use serde::{Deserialize, Serialize};

use super::json::{as_map, number_or_nan};
use crate::FORMAT;

#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Stability {
    format: u32,
    pub wavenumber: f64,
    /// The search covered angular frequencies up to about this.
    pub searched: f64,
    /// The most unstable first.
    pub modes: Vec<ModeSummary>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub critical: Option<Critical>,
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct ModeSummary {
    pub growth: f64,
    pub frequency: f64,
    #[serde(deserialize_with = "number_or_nan")]
    pub residual: f64,
}

/// Where the first mode is neutral.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Critical {
    pub parameter: String,
    pub value: f64,
    pub frequency: f64,
}

impl Stability {
    pub fn new(wavenumber: f64, modes: &[Mode]) -> Self {
        let summary = |own: &Mode| ModeSummary {
            growth: own.growth,
            frequency: own.frequency,
            residual: own.residual,
        };
        Self {
            format: FORMAT,
            wavenumber,
            searched: modes.first().map_or(0.0, |own| own.searched),
            modes: modes.iter().map(summary).collect(),
            critical: None,
        }
    }
}

/// What a summary says of a steady state's stability.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct StabilityCheck {
    /// Of the grid that was searched.
    pub cells: usize,
    pub unstable: bool,
}

impl From<Leading> for StabilityCheck {
    fn from(leading: Leading) -> Self {
        Self { cells: leading.cells, unstable: leading.growing.is_some() }
    }
}

#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Sensitivity {
    format: u32,
    #[serde(with = "as_map")]
    pub parameters: Vec<(String, f64)>,
    #[serde(with = "as_map")]
    pub monitors: Vec<(String, Derivatives)>,
    /// The parameters that have no derivatives, each with the reason.
    #[serde(with = "as_map")]
    pub skipped: Vec<(String, String)>,
}

/// Those of one monitor, by each parameter.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Derivatives {
    #[serde(deserialize_with = "number_or_nan")]
    pub value: f64,
    #[serde(with = "as_map")]
    pub derivatives: Vec<(String, Option<f64>)>,
}

impl Sensitivity {
    pub fn new(parameters: Vec<(String, f64)>, monitors: Vec<(String, Derivatives)>) -> Self {
        Self { format: FORMAT, parameters, monitors, skipped: Vec::new() }
    }
}

/// What is found of a steady state, besides itself.
#[derive(Clone, Debug, Serialize)]
#[serde(untagged)]
pub enum Analysis {
    Stability(Stability),
    Sensitivity(Sensitivity),
}

impl Analysis {
    pub fn to_json(&self) -> String {
        serde_json::to_string_pretty(self).expect("its keys are text")
    }
}
