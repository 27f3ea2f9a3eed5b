//! The part of a summary that a turbulence model gives.

use nsflow_flow::{TurbulenceSurvey, WallResolution};
use serde::{Deserialize, Serialize};

use super::json::{as_map, number_or_nan};

#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct TurbulenceSummary {
    /// Its name in the literature.
    pub model: String,
    /// What was taken at each inflow.
    pub inflows: Vec<String>,
    #[serde(deserialize_with = "number_or_nan")]
    pub max_viscosity_ratio: f64,
    /// By wall.
    #[serde(with = "as_map")]
    pub y_plus: Vec<(String, YPlusSummary)>,
}

/// Of the centres of a wall's cells.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct YPlusSummary {
    #[serde(deserialize_with = "number_or_nan")]
    pub min: f64,
    #[serde(deserialize_with = "number_or_nan")]
    pub mean: f64,
    #[serde(deserialize_with = "number_or_nan")]
    pub max: f64,
    /// The shares of the wall's area with a y⁺ below 2, and from there to 20.
    pub resolved: f64,
    pub buffer: f64,
}

impl From<TurbulenceSurvey> for TurbulenceSummary {
    fn from(survey: TurbulenceSurvey) -> Self {
        let wall = |WallResolution { name, least, mean, most, resolved, buffered, .. }| {
            (name, YPlusSummary { min: least, mean, max: most, resolved, buffer: buffered })
        };
        Self {
            model: survey.model.variant().into(),
            inflows: survey.notes,
            max_viscosity_ratio: survey.viscosity_ratio,
            y_plus: survey.walls.into_iter().map(wall).collect(),
        }
    }
}
