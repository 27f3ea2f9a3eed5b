//! The text files of a result: CSV tables, JSON summaries, and VTK surfaces of immersed bodies.
//!
//! In CSV, numbers have the fewest digits that read back exactly; a missing one is `nan`.

pub mod analysis;
pub mod comparison;
pub mod history;
mod json;
pub mod monitor;
pub mod setup;
pub mod study;
pub mod summary;
pub(crate) mod surface;
pub mod turbulence;
pub mod warning;

use std::collections::HashMap;
use std::fmt::{self, Write as _};
use std::fs::{self, File};
use std::io::{BufRead, BufReader};
use std::path::Path;

use nsflow_flow::{Iteration, Problem, Profile, WallData};
use nsflow_solvers::Named;

use crate::OutputError;
use crate::files::{final_name, replace_text};
use crate::names::{self, Stems};

pub(crate) const PROFILES: &str = "profiles";
const PROFILE_HEADER: &str = "distance,x,y,";
pub(crate) const WALLS: &str = "walls";

struct Number(f64);

impl fmt::Display for Number {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.0.is_nan() { f.write_str("nan") } else { write!(f, "{:?}", self.0) }
    }
}

/// A field of any text, which no reader takes for more than that.
#[derive(Clone, Copy)]
pub(crate) struct Text<'a>(pub &'a str);

impl fmt::Display for Text<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        // A spreadsheet would run what starts like a formula.
        let guard = if self.0.starts_with(['=', '+', '-', '@', '\t', '\r']) { "'" } else { "" };
        match self.0.contains([',', '"', '\n', '\r']) {
            true => write!(f, "\"{guard}{}\"", self.0.replace('"', "\"\"")),
            false => write!(f, "{guard}{}", self.0),
        }
    }
}

/// The first line of a table, with no column named twice.
pub(crate) fn header(columns: impl IntoIterator<Item = impl AsRef<str>>) -> String {
    let heads = names::distinct(columns).into_iter().map(|name| Text(&name).to_string());
    heads.collect::<Vec<_>>().join(",") + "\n"
}

pub(crate) fn push_row(
    text: &mut String,
    first: impl fmt::Display,
    mut rest: impl Iterator<Item = f64>,
) {
    (write!(text, "{first}")
        .and_then(|()| rest.try_for_each(|value| write!(text, ",{}", Number(value)))))
    .expect("a string takes any text");
    text.push('\n');
}

pub(crate) fn write_iterations(path: &Path, iterations: &[Iteration]) -> Result<(), OutputError> {
    let mut text = String::from(
        "cells,linearization,linear_iterations,strength,pseudo_step,damping,residual,change,error\n",
    );
    for it in iterations {
        let first = format!("{},{},{}", it.cells, it.linearization.name(), it.linear_iterations);
        let rest = [it.strength, it.pseudo_step, it.damping, it.residual, it.change, it.error];
        push_row(&mut text, first, rest.into_iter());
    }
    replace_text(path, &text)
}

/// Within the result folder.
pub(crate) fn profile_file(stem: &str) -> String {
    format!("{PROFILES}/{stem}.csv")
}

/// That of each profile, by its name.
pub(crate) fn profile_files(problem: &Problem) -> HashMap<&str, String> {
    let (profiles, mut stems) =
        (problem.monitors.iter().filter(|of| !of.is_number()), Stems::default());
    profiles.map(|of| (&*of.name, profile_file(&stems.next(&of.name)))).collect()
}

/// Whether a file is a profile, or a wall's table or surface, by its header.
pub(crate) fn is_own(path: &Path) -> bool {
    let header = File::open(path)
        .ok()
        .and_then(|file| BufReader::new(file).lines().next()?.ok())
        .unwrap_or_default();
    let stems = names::stems(names::of_column(header.rsplit(',').next().unwrap_or_default()));
    let is_named = stems.iter().any(|stem| final_name(path) == format!("{stem}.csv"));
    let is_profile = header.starts_with(PROFILE_HEADER) && is_named;
    is_profile
        || header.starts_with("x,y,") && header.contains(",area,p,tau_x,")
        || surface::is_own(path)
}

pub(crate) fn write_wall(folder: &Path, stem: &str, wall: &WallData) -> Result<(), OutputError> {
    let mut text = header(&wall.columns);
    wall.rows.iter().for_each(|row| push_row(&mut text, Number(row[0]), row[1..].iter().copied()));
    write_table(&folder.join(WALLS).join(format!("{stem}.csv")), &text)
}

pub(crate) fn write_table(path: &Path, text: &str) -> Result<(), OutputError> {
    path.parent()
        .map_or(Ok(()), |parent| fs::create_dir_all(parent).map_err(OutputError::at(parent)))?;
    replace_text(path, text)
}

pub(crate) fn write_profile(path: &Path, profile: &Profile) -> Result<(), OutputError> {
    let axes = &["x", "y", "z"][..profile.rows[0].1.len()];
    let mut text = header([&["distance"], axes, &[&profile.name]].concat());
    for (distance, position, value) in &profile.rows {
        push_row(&mut text, Number(*distance), position.iter().chain([value]).copied());
    }
    write_table(path, &text)
}
