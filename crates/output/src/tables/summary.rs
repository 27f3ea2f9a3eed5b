//! `summary.json`.

use std::fmt;

use nsflow_flow::{Attempt, Balance, Problem, Reading, Simulation, SolverUsage};
use nsflow_lattice::ranks::{self, Traffic};
use serde::{Deserialize, Serialize};

use super::json::{as_map, number_or_nan, numbers_or_nan};
use super::monitor::MonitorSummary;
use super::turbulence::TurbulenceSummary;
use crate::{FORMAT, Setup, WarningSummary, tables};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Status {
    Finished,
    Steady,
    Interrupted,
    Failed,
}

impl fmt::Display for Status {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.serialize(f)
    }
}

/// The system of units that a case is written in. It labels results, and converts nothing.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Units {
    #[serde(rename = "SI")]
    Si,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Summary {
    format: u32,
    version: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub title: Option<String>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub units: Option<Units>,
    pub status: Status,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub error: Option<String>,
    #[serde(default)]
    pub warnings: Vec<WarningSummary>,
    pub cells: usize,
    pub steps: usize,
    pub time: f64,
    pub wall_seconds: f64,
    #[serde(default)]
    pub estimated_memory_bytes: u64,
    #[serde(deserialize_with = "number_or_nan")]
    pub max_divergence: f64,
    #[serde(deserialize_with = "number_or_nan")]
    pub courant: f64,
    #[serde(deserialize_with = "number_or_nan")]
    pub unsteadiness: f64,
    /// As [`Simulation::reynolds`].
    #[serde(default)]
    pub reynolds: Option<f64>,
    /// The speed and the length that it is formed from.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub reynolds_basis: Option<[f64; 2]>,
    /// It gives the pressure its scale.
    #[serde(default)]
    pub density: Option<f64>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub turbulence: Option<TurbulenceSummary>,
    /// As [`Simulation::shock`].
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub shock: Option<f64>,
    /// Of a steady state, if a mode that grows was looked for.
    #[serde(default)]
    pub stability: Option<crate::StabilityCheck>,
    #[serde(with = "as_map")]
    pub monitors: Vec<(String, MonitorSummary)>,
    #[serde(with = "as_map")]
    pub solvers: Vec<(String, SolverSummary)>,
    #[serde(default, with = "as_map")]
    pub balances: Vec<(String, BalanceSummary)>,
    /// What a steady solve tried, in order.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub attempts: Vec<AttemptSummary>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub ranks: Option<RankSummary>,
    #[serde(default)]
    pub setup: Setup,
}

/// What the domain gains of a quantity per unit time.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct BalanceSummary {
    #[serde(serialize_with = "as_map::serialize", deserialize_with = "numbers_or_nan")]
    pub boundaries: Vec<(String, f64)>,
    #[serde(serialize_with = "as_map::serialize", deserialize_with = "numbers_or_nan")]
    pub sources: Vec<(String, f64)>,
    #[serde(deserialize_with = "number_or_nan")]
    pub left_over: f64,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub unit: Option<String>,
}

/// How many ranks there were, and the most that any has sent.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct RankSummary {
    pub count: usize,
    pub messages: usize,
    pub bytes: usize,
    /// Sums and maxima over all ranks.
    pub reductions: usize,
}

impl RankSummary {
    fn so_far() -> Option<Self> {
        let Traffic { messages, bytes, folds } = ranks::traffic();
        let [messages, bytes, reductions] =
            ranks::maxima([messages, bytes, folds].map(|n| n as f64)).map(|n| n as usize);
        (ranks::count() > 1).then(|| Self { count: ranks::count(), messages, bytes, reductions })
    }
}

#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct AttemptSummary {
    pub cells: usize,
    pub what: String,
    pub iterations: usize,
    pub converged: bool,
    #[serde(deserialize_with = "number_or_nan")]
    pub residual: f64,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct SolverSummary {
    pub method: String,
    pub solves: usize,
    pub iterations: usize,
    pub seconds: f64,
    pub assembly_seconds: f64,
    pub memory_bytes: usize,
}

impl SolverSummary {
    pub(crate) fn all(simulation: &Simulation) -> Vec<(String, Self)> {
        let summary = |usage: SolverUsage| {
            let SolverUsage {
                system, method, solves, iterations, seconds, assembly_seconds, ..
            } = usage;
            let memory_bytes = usage.bytes;
            (
                system.into(),
                Self { method, solves, iterations, seconds, assembly_seconds, memory_bytes },
            )
        };
        simulation.solver_usage().into_iter().map(summary).collect()
    }
}

impl Summary {
    /// All that the simulation knows; the caller adds the rest.
    pub fn new(simulation: &mut Simulation, problem: &Problem, status: Status) -> Self {
        let mut files = tables::profile_files(problem);
        let monitors = problem.monitors.iter().zip(simulation.reported()).map(
            |(monitor, Reading { value, parts })| {
                let [pressure, viscous] = [0, 1].map(|n| parts.map(|parts| parts[n]));
                let file = files.remove(&*monitor.name);
                let summary =
                    MonitorSummary { pressure, viscous, file, ..MonitorSummary::of(value) };
                (monitor.name.clone(), summary)
            },
        );
        Self {
            format: FORMAT,
            version: env!("CARGO_PKG_VERSION").into(),
            title: None,
            units: None,
            status,
            error: None,
            warnings: simulation.warnings().into_iter().map(WarningSummary::from).collect(),
            cells: simulation.blocks().iter().map(|block| block.cell_count()).sum(),
            steps: simulation.steps(),
            time: simulation.time(),
            wall_seconds: 0.0,
            estimated_memory_bytes: simulation.memory(problem, ranks::count()).resident as u64,
            ranks: RankSummary::so_far(),
            courant: simulation.courant(),
            unsteadiness: simulation.unsteadiness(),
            reynolds: simulation.reynolds(),
            reynolds_basis: simulation
                .reynolds_basis()
                .filter(|own| own.iter().all(|x| x.is_finite())),
            shock: simulation.shock(),
            stability: simulation.leading_mode().map(Into::into),
            turbulence: simulation.turbulence().map(TurbulenceSummary::from),
            density: Some(problem.fluid.density),
            monitors: monitors.collect(),
            solvers: SolverSummary::all(simulation),
            balances: (simulation.balances().into_iter())
                .map(|Balance { name, boundaries, sources, left_over, .. }| {
                    (name, BalanceSummary { boundaries, sources, left_over, unit: None })
                })
                .collect(),
            attempts: (simulation.attempts().iter().cloned())
                .map(|Attempt { cells, what, iterations, converged, residual, .. }| {
                    AttemptSummary { cells, what, iterations, converged, residual }
                })
                .collect(),
            setup: Setup::default(),
            max_divergence: simulation.max_divergence(),
        }
    }

    pub fn to_json(&self) -> String {
        serde_json::to_string_pretty(self).expect("a summary is plain data")
    }
}
