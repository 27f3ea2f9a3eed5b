//! A study as it is stored: `study.json` and `study.csv`.

use std::fmt;

use serde::{Deserialize, Serialize};

use super::json::as_map;
use super::{Text, header};
use crate::{FORMAT, Status, WarningSummary};

#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Study {
    format: u32,
    pub title: Option<String>,
    pub status: Status,
    /// Those of its runs.
    #[serde(default)]
    pub warnings: Vec<WarningSummary>,
    /// What its uncertainties do not cover.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub left_out: Option<String>,
    pub refined: Refined,
    pub ratio: f64,
    pub series: Vec<Series>,
}

/// What shrinks from level to level.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Refined {
    /// The cells, and with them any step.
    Grid,
    Step,
}

/// The levels for one choice of the varied keys.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Series {
    #[serde(with = "as_map")]
    pub vary: Vec<(String, String)>,
    pub members: Vec<Member>,
    #[serde(with = "as_map")]
    pub monitors: Vec<(String, Estimate)>,
    /// Why it has fewer levels than it needs, if no member failed.
    pub stopped: Option<String>,
}

/// One run.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Member {
    /// Relative to the study's folder.
    pub folder: String,
    pub status: Status,
    pub error: Option<String>,
    pub cells: Option<usize>,
    /// The mean step in time, if the answer depends on it.
    pub step: Option<f64>,
    pub wall_seconds: f64,
}

/// What a monitor's values on the levels say of its exact one.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Estimate {
    /// From the coarsest on.
    pub values: Vec<Option<f64>>,
    pub order: Option<f64>,
    pub extrapolated: Option<f64>,
    /// Absolute, to each side of the extrapolated value.
    pub uncertainty: Option<f64>,
    pub convergence: Convergence,
    /// What solving a hundred times more closely changes on the coarsest level.
    pub iteration_error: Option<f64>,
    pub expected: Option<f64>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Convergence {
    Asymptotic,
    NotAsymptotic,
    Oscillating,
    Diverging,
    RoundOff,
    /// From two levels.
    Assumed,
    Unknown,
}

impl fmt::Display for Convergence {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.serialize(f)
    }
}

impl Estimate {
    /// The uncertainty as a share of the value.
    pub fn relative(&self) -> Option<f64> {
        let uncertainty = self.uncertainty?;
        Some(if uncertainty == 0.0 { 0.0 } else { uncertainty / self.extrapolated?.abs() })
    }
}

impl Series {
    /// As in `parameters.Re = 100, parameters.Pr = 7`.
    pub fn label(&self) -> String {
        let pairs: Vec<_> =
            self.vary.iter().map(|(key, value)| format!("{key} = {value}")).collect();
        pairs.join(", ")
    }

    pub fn estimate(&self, monitor: &str) -> Option<&Estimate> {
        self.monitors.iter().find(|(name, _)| name == monitor).map(|(_, estimate)| estimate)
    }

    pub fn value(&self, monitor: &str, level: usize) -> Option<f64> {
        *self.estimate(monitor)?.values.get(level)?
    }
}

impl Study {
    /// One that has not yet ended.
    pub fn new(title: Option<String>, refined: Refined, ratio: f64, series: Vec<Series>) -> Self {
        let (status, warnings) = (Status::Interrupted, Vec::new());
        Self { format: FORMAT, title, status, warnings, left_out: None, refined, ratio, series }
    }

    /// Those of any series, each once.
    pub fn monitor_names(&self) -> Vec<&str> {
        let mut names = Vec::new();
        for (name, _) in self.series.iter().flat_map(|series| &series.monitors) {
            if !names.contains(&name.as_str()) {
                names.push(name.as_str());
            }
        }
        names
    }

    /// With no varied key, the one series' monitors stand at the top too.
    pub fn to_json(&self) -> String {
        let mut json = serde_json::to_value(self).expect("a study is plain data");
        if self.series.iter().all(|series| series.vary.is_empty()) {
            json["monitors"] = json["series"][0]["monitors"].clone();
        }
        format!("{json:#}")
    }

    /// A row for each member. The last of a series has its estimates.
    pub(crate) fn to_csv(&self) -> String {
        let (names, number) = (self.monitor_names(), |x: Option<f64>| {
            x.map(|x| format!("{x:?}")).unwrap_or_default()
        });
        let is_refined = self.series.iter().any(|series| series.members.len() > 1);
        let parts = &["", ".order", ".extrapolated", ".uncertainty", ".convergence"]
            [..if is_refined { 5 } else { 1 }];
        let mut heads: Vec<_> = CSV_START.split(',').map(String::from).collect();
        let varied = self.series.iter().take(1).flat_map(|series| &series.vary);
        heads.extend(varied.map(|(key, _)| key.clone()));
        heads.extend(
            names.iter().flat_map(|name| parts.iter().map(move |part| format!("{name}{part}"))),
        );
        heads.push("error".into());
        let mut text = header(heads);
        for series in &self.series {
            for (level, Member { folder, status, error, cells, step, wall_seconds }) in
                series.members.iter().enumerate()
            {
                let cells = cells.map(|cells| cells.to_string()).unwrap_or_default();
                let mut row = vec![format!(
                    "{},{status},{},{cells},{},{wall_seconds:.3}",
                    Text(folder),
                    level + 1,
                    number(*step)
                )];
                row.extend(series.vary.iter().map(|(_, value)| match value.parse::<f64>() {
                    Ok(_) => value.clone(),
                    Err(_) => Text(value).to_string(),
                }));
                for name in &names {
                    let last = series.estimate(name).filter(|_| level + 1 == series.members.len());
                    let [order, middle, uncertainty] =
                        last.map_or([None; 3], |of| [of.order, of.extrapolated, of.uncertainty]);
                    let numbers =
                        [series.value(name, level), order, middle, uncertainty].map(number);
                    let verdict = last.map(|of| of.convergence.to_string()).unwrap_or_default();
                    row.extend(numbers.into_iter().chain([verdict]).take(parts.len()));
                }
                text +=
                    &format!("{},{}\n", row.join(","), Text(error.as_deref().unwrap_or_default()));
            }
        }
        text
    }
}

pub(crate) const CSV_START: &str = "folder,status,level,cells,step,wall_seconds";
