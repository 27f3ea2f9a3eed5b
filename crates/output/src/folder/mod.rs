//! The folders of runs and studies, and the names of the files in them.

pub mod claim;
mod lock;
pub mod records;
pub mod report;
pub mod run;
pub mod study;

/// The first line of `case.toml`, by which a folder is known as a result.
const MARK: &str = "# The case as nsflow ran it.\n";
const CASE: &str = "case.toml";
const STEPS: &str = "steps.csv";
const GRID_COPY: &str = "grid.p3d";
const HISTORY: &str = "monitors.csv";
const ITERATIONS: &str = "iterations.csv";
const SUMMARY: &str = "summary.json";
const STUDY_JSON: &str = "study.json";
const STUDY_CSV: &str = "study.csv";
const STABILITY: &str = "stability.json";
const SENSITIVITY: &str = "sensitivity.json";
