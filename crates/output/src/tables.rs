//! CSV files. Numbers have the fewest digits that read back exactly; a missing one is `nan`.

use std::fmt::{self, Write as _};
use std::fs::{self, File};
use std::io::{BufRead, BufReader};
use std::path::Path;

use nsflow_flow::{Iteration, Profile, WallData};
use nsflow_solvers::Named;

use crate::OutputError;
use crate::files::{final_name, replace_text};

pub(crate) const PROFILES: &str = "profiles";
const PROFILE_HEADER: &str = "distance,x,y,";
pub(crate) const WALLS: &str = "walls";
/// Bytes in the name of a file, with room for its endings.
const LONGEST_NAME: usize = 200;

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
pub(crate) fn profile_file(name: &str) -> String {
    format!("{PROFILES}/{}.csv", file_name(name))
}

/// Whether a file is a profile or a wall's table, by its header.
pub(crate) fn is_own(path: &Path) -> bool {
    let header = File::open(path)
        .ok()
        .and_then(|file| BufReader::new(file).lines().next()?.ok())
        .unwrap_or_default();
    let name = file_name(header.rsplit(',').next().unwrap_or_default()) + ".csv";
    let is_profile = header.starts_with(PROFILE_HEADER) && final_name(path) == name;
    is_profile || header.starts_with("x,y,") && header.contains(",area,p,tau_x,")
}

pub(crate) fn write_wall(folder: &Path, name: &str, wall: &WallData) -> Result<(), OutputError> {
    let mut text = wall.columns.join(",") + "\n";
    wall.rows.iter().for_each(|row| push_row(&mut text, Number(row[0]), row[1..].iter().copied()));
    write_table(&folder.join(WALLS).join(file_name(name) + ".csv"), &text)
}

/// Any name, as one that a file may have.
pub(crate) fn file_name(name: &str) -> String {
    let is_plain = |c: char| c.is_alphanumeric() || "_-".contains(c);
    let escaped =
        |c: char| if is_plain(c) { c.to_string() } else { format!("%{:x}", u32::from(c)) };
    let mut whole: String = name.chars().map(escaped).collect();
    if whole.len() > LONGEST_NAME {
        whole = whole.chars().take(LONGEST_NAME / 5).collect();
        whole += &format!("~{:08x}", crc32fast::hash(name.as_bytes()));
    }
    whole
}

pub(crate) fn write_table(path: &Path, text: &str) -> Result<(), OutputError> {
    path.parent()
        .map_or(Ok(()), |parent| fs::create_dir_all(parent).map_err(OutputError::at(parent)))?;
    replace_text(path, text)
}

pub(crate) fn write_profile(folder: &Path, profile: &Profile) -> Result<(), OutputError> {
    let z = if profile.rows[0].1.len() == 3 { "z," } else { "" };
    let mut text = format!("{PROFILE_HEADER}{z}{}\n", profile.name);
    for (distance, position, value) in &profile.rows {
        push_row(&mut text, Number(*distance), position.iter().chain([value]).copied());
    }
    write_table(&folder.join(profile_file(&profile.name)), &text)
}
