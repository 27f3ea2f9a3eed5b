//! Reading the tables and summaries of a result or a study again.

use std::path::{Path, PathBuf};
use std::time::SystemTime;
use std::{fs, io};

use serde::de::DeserializeOwned;

use super::{
    CASE, GRID_COPY, HISTORY, ITERATIONS, MARK, SENSITIVITY, STABILITY, STEPS, STUDY_JSON, SUMMARY,
};
use crate::{Analysis, FORMAT, ReadError, Study, Summary, fields, names, tables};

/// The folder of a result or of a study.
#[derive(Clone, Copy, Debug)]
pub struct Stored<'a>(pub &'a Path);

/// Columns of numbers, as nsflow wrote them.
#[derive(Clone, Debug, Default)]
pub struct Table {
    path: PathBuf,
    /// Empty if there is no such file.
    heads: Vec<String>,
    values: Vec<f64>,
}

impl Table {
    /// The rows of the first column named `x` and the last named `y`.
    pub fn pairs(&self, x: &str, y: &str) -> Result<Vec<[f64; 2]>, ReadError> {
        if self.heads.is_empty() {
            return Ok(Vec::new());
        }
        let lacks = |name: &str| ReadError::Damaged {
            path: self.path.clone(),
            why: format!("its first line has no column `{name}`"),
        };
        let x = self.heads.iter().position(|head| head == x).ok_or_else(|| lacks(x))?;
        let y = self.heads.iter().rposition(|head| head == y).ok_or_else(|| lacks(y))?;
        Ok(self.values.chunks_exact(self.heads.len()).map(|row| [row[x], row[y]]).collect())
    }
}

impl Stored<'_> {
    pub fn is_run(self) -> bool {
        fs::read(self.case_file()).is_ok_and(|text| text.starts_with(MARK.trim_end().as_bytes()))
    }

    pub fn is_study(self) -> bool {
        self.0.join(STUDY_JSON).is_file()
    }

    pub fn study(self) -> Result<Study, ReadError> {
        let study: Study = self.json(STUDY_JSON)?;
        match study.series.is_empty() {
            true => Err(self.damaged(STUDY_JSON, "it has no series")),
            false => Ok(study),
        }
    }

    pub fn summary(self) -> Result<Summary, ReadError> {
        self.json(SUMMARY)
    }

    /// That of `nsflow stability` or `nsflow sensitivity`, if the result has one.
    pub fn analysis(self) -> Result<Option<Analysis>, ReadError> {
        Ok(match [STABILITY, SENSITIVITY].map(|own| self.0.join(own).is_file()) {
            [true, _] => Some(Analysis::Stability(self.json(STABILITY)?)),
            [_, true] => Some(Analysis::Sensitivity(self.json(SENSITIVITY)?)),
            _ => None,
        })
    }

    pub fn case_file(self) -> PathBuf {
        self.0.join(CASE)
    }

    /// The text that was given for it.
    pub fn case(self) -> Result<String, ReadError> {
        self.text(CASE).map(|text| text.strip_prefix(MARK).unwrap_or(&text).into())
    }

    /// The copy of the case's grid file.
    pub fn grid_file(self) -> Option<Vec<u8>> {
        fs::read(self.0.join(GRID_COPY)).ok()
    }

    /// When its last snapshot was written; it may be a snapshot's file itself.
    pub fn written(self) -> Option<SystemTime> {
        let last = if self.0.is_file() { self.0.into() } else { self.0.join(fields::INDEX) };
        last.metadata().ok()?.modified().ok()
    }

    pub fn history(self) -> Result<Table, ReadError> {
        self.table(HISTORY)
    }

    pub fn steps(self) -> Result<Table, ReadError> {
        self.table(STEPS)
    }

    pub fn iterations(self) -> Result<Table, ReadError> {
        self.table(ITERATIONS)
    }

    pub fn profile(self, name: &str) -> Result<Table, ReadError> {
        let [apart, plain] = names::stems(name).map(|stem| tables::profile_file(&stem));
        self.table(if self.0.join(&apart).exists() { &apart } else { &plain })
    }

    fn damaged(self, name: &str, why: impl ToString) -> ReadError {
        ReadError::Damaged { path: self.0.join(name), why: why.to_string() }
    }

    fn text(self, name: &str) -> Result<String, ReadError> {
        fs::read_to_string(self.0.join(name)).map_err(|error| match error.kind() {
            io::ErrorKind::NotFound | io::ErrorKind::NotADirectory => {
                ReadError::Missing(self.0.join(name))
            }
            _ => self.damaged(name, error),
        })
    }

    fn json<T: DeserializeOwned>(self, name: &str) -> Result<T, ReadError> {
        let damaged = |error: serde_json::Error| self.damaged(name, error);
        let json: serde_json::Value =
            serde_json::from_str(self.text(name)?.trim_start_matches('\u{feff}'))
                .map_err(damaged)?;
        match json["format"].as_f64() {
            Some(found) if found > f64::from(FORMAT) => {
                Err(ReadError::Newer { path: self.0.join(name), found })
            }
            _ => serde_json::from_value(json).map_err(damaged),
        }
    }

    /// Not every kind of run has every table, so a missing one is empty.
    fn table(self, name: &str) -> Result<Table, ReadError> {
        let text = match self.text(name) {
            Err(ReadError::Missing(_)) => return Ok(Table::default()),
            text => text?,
        };
        let text = text.trim_start_matches('\u{feff}').replace("\r\n", "\n");
        let mut lines =
            text.split(['\n', '\r']).zip(1..).filter(|(line, _)| !line.trim().is_empty());
        let heads = fields(lines.next().unwrap_or_default().0).map(names::of_column);
        let heads: Vec<_> = heads.map(String::from).collect();
        let mut values = Vec::new();
        for (line, number) in lines {
            let damaged = || {
                self.damaged(
                    name,
                    format!("line {number} does not have a number for each column, between commas"),
                )
            };
            if fields(line).count() != heads.len() {
                return Err(damaged());
            }
            for (head, field) in heads.iter().zip(fields(line)) {
                let is_word = name == ITERATIONS && head == "linearization";
                values.push(if is_word {
                    f64::NAN
                } else {
                    field.parse().map_err(|_| damaged())?
                });
            }
        }
        Ok(Table { path: self.0.join(name), heads, values })
    }
}

fn fields(line: &str) -> impl Iterator<Item = &str> {
    line.split(',').map(|field| field.trim().trim_matches('"'))
}
