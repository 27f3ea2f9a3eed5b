//! A monitor as a summary has it.

use serde::{Deserialize, Serialize};

use super::json::number_or_nan;

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[non_exhaustive]
pub struct MonitorSummary {
    /// NaN, stored as `null`, where there is no value.
    #[serde(deserialize_with = "number_or_nan")]
    pub value: f64,
    /// The two parts of a force.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub pressure: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub viscous: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub expect: Option<Expected>,
    /// A profile's table, within the result folder.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub file: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub unit: Option<String>,
    #[serde(rename = "type", skip_serializing_if = "Option::is_none")]
    pub kind: Option<String>,
    /// What is measured, in words.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub quantity: Option<String>,
    /// Unless the last value is reported: what is, and from which time on.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub statistic: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub after: Option<f64>,
    /// Whether another monitor's formula uses it, and it has no expected value of its own.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub intermediate: bool,
}

impl MonitorSummary {
    pub fn of(value: f64) -> Self {
        Self { value, ..Self::default() }
    }
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Expected {
    pub value: f64,
    /// Absolute.
    pub tolerance: f64,
    pub met: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub source: Option<String>,
}
