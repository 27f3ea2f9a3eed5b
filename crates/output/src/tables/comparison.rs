//! The tables of a comparison between solver presets.

use std::path::{Path, PathBuf};

use nsflow_flow::Simulation;
use serde::Serialize;

use super::json::as_map;
use super::{Text, write_table};
use crate::files::require_own;
use crate::{FORMAT, OutputError, SolverSummary};

/// Each file's name and first line.
const FILES: [(&str, &str); 2] = [
    (
        "compare.csv",
        "preset,system,method,solves,iterations,seconds,assembly_seconds,memory_bytes,steps,wall_seconds,error\n",
    ),
    ("residuals.csv", "preset,system,solve,iteration,residual\n"),
];

#[derive(Debug, Serialize)]
pub struct Comparison {
    format: u32,
    pub presets: Vec<Trial>,
}

/// The steps under one preset.
#[derive(Debug, Serialize)]
#[non_exhaustive]
pub struct Trial {
    pub name: String,
    pub error: Option<String>,
    pub steps: usize,
    pub wall_seconds: f64,
    #[serde(with = "as_map")]
    pub solvers: Vec<(String, SolverSummary)>,
    #[serde(skip)]
    residuals: Vec<(&'static str, Vec<f64>)>,
}

impl Trial {
    /// There is no simulation if the preset was refused.
    pub fn new(
        name: String,
        simulation: Option<&mut Simulation>,
        wall_seconds: f64,
        error: Option<String>,
    ) -> Self {
        let (steps, solvers, residuals) = simulation.map_or_else(Default::default, |simulation| {
            let residuals = simulation.take_records().residuals.unwrap_or_default();
            (simulation.steps(), SolverSummary::all(simulation), residuals)
        });
        Self { name, error, steps, wall_seconds, solvers, residuals }
    }

    /// One for each system, or if there is none, one for the preset.
    fn rows(&self) -> String {
        let mut systems: Vec<_> = (self.solvers.iter())
            .map(|(system, solver)| {
                let SolverSummary { solves, iterations, seconds, assembly_seconds, memory_bytes, .. } = solver;
                let method = Text(&solver.method);
                format!("{system},{method},{solves},{iterations},{seconds:.6},{assembly_seconds:.6},{memory_bytes}")
            })
            .collect();
        systems.resize(systems.len().max(1), ",".repeat(6));
        let (name, error) = (Text(&self.name), Text(self.error.as_deref().unwrap_or_default()));
        let row =
            |system| format!("{name},{system},{},{:.6},{error}\n", self.steps, self.wall_seconds);
        systems.iter().map(row).collect()
    }

    fn histories(&self) -> String {
        let (name, mut text) = (Text(&self.name), String::new());
        for solves in self.residuals.chunk_by(|a, b| a.0 == b.0) {
            for (solve, (system, residuals)) in (1..).zip(solves) {
                let row = |(iteration, residual)| {
                    format!("{name},{system},{solve},{iteration},{residual:e}\n")
                };
                text.extend(residuals.iter().enumerate().map(row));
            }
        }
        text
    }
}

impl Comparison {
    pub fn new(presets: Vec<Trial>) -> Self {
        Self { format: FORMAT, presets }
    }

    /// Makes sure that writing would replace nothing but an earlier comparison.
    pub fn check_folder(folder: &Path) -> Result<(), OutputError> {
        FILES.iter().try_for_each(|(name, header)| require_own(&folder.join(name), header))
    }

    /// Returns the table and the residual histories.
    pub fn write(&self, folder: &Path) -> Result<[PathBuf; 2], OutputError> {
        Self::check_folder(folder)?;
        for ((name, header), rows) in FILES.iter().zip([Trial::rows, Trial::histories]) {
            let rows: String = self.presets.iter().map(rows).collect();
            write_table(&folder.join(name), &format!("{header}{rows}"))?;
        }
        Ok(FILES.map(|(name, _)| folder.join(name)))
    }

    pub fn to_json(&self) -> String {
        serde_json::to_string_pretty(self).expect("a comparison is plain data")
    }
}
