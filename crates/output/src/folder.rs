//! The folder of one run.

use std::fs::{self, File, TryLockError};
use std::path::{Path, PathBuf};

use nsflow_flow::{Problem, Simulation};

use crate::files::{PARTIAL, replace_text};
use crate::snapshots::{self, Snapshots};
use crate::tables::{self, History};
use crate::{OutputError, Storage, Summary};

/// The first line of `case.toml`, by which a folder is known as a result.
const MARK: &str = "# The case as nsflow ran it.\n";
const CASE: &str = "case.toml";
const HISTORY: &str = "monitors.csv";
const SUMMARY: &str = "summary.json";

pub struct ResultFolder {
    path: PathBuf,
    history: History,
    snapshots: Snapshots,
    /// The system releases it when the process ends, however it ends.
    _lock: Option<File>,
}

impl ResultFolder {
    /// Starts a result in `path`. An earlier one there is deleted only if `overwrite` is set, and
    /// other files never are.
    pub fn create(
        path: &Path,
        overwrite: bool,
        case_text: &str,
        problem: &Problem,
        storage: Storage,
    ) -> Result<Self, OutputError> {
        fs::create_dir_all(path).map_err(OutputError::at(path))?;
        let lock = File::open(path).ok();
        if let Some(Err(TryLockError::WouldBlock)) = lock.as_ref().map(File::try_lock) {
            return Err(OutputError::Busy(path.into()));
        }
        clear(path, overwrite)?;
        replace_text(
            &path.join(CASE),
            &format!("{MARK}{}", case_text.strip_prefix(MARK).unwrap_or(case_text)),
        )?;
        Ok(Self {
            history: History::create(&path.join(HISTORY), &problem.monitors)?,
            snapshots: Snapshots::new(path, storage),
            path: path.into(),
            _lock: lock,
        })
    }

    /// The file to open in ParaView.
    pub fn index(&self) -> PathBuf {
        self.path.join(snapshots::INDEX)
    }

    /// Adds a row to the table of monitors.
    pub fn record(&mut self, simulation: &Simulation) -> Result<(), OutputError> {
        self.history.append(simulation)
    }

    pub fn snapshot(&mut self, simulation: &mut Simulation) -> Result<(), OutputError> {
        self.history.flush()?;
        self.snapshots.write(simulation)
    }

    /// Writes the last state and the profiles.
    pub fn finish(&mut self, simulation: &mut Simulation) -> Result<(), OutputError> {
        self.snapshot(simulation)?;
        self.snapshots.write_index()?;
        simulation
            .profiles()
            .iter()
            .try_for_each(|profile| tables::write_profile(&self.path, profile))
    }

    pub fn write_summary(&self, summary: &Summary) -> Result<(), OutputError> {
        replace_text(&self.path.join(SUMMARY), &(summary.to_json() + "\n"))
    }
}

/// Deletes an earlier result: the index first, so that it never lists a missing file, and the
/// marked case last.
fn clear(folder: &Path, overwrite: bool) -> Result<(), OutputError> {
    let entries = |name| {
        fs::read_dir(folder.join(name)).into_iter().flatten().flatten().map(|entry| entry.path())
    };
    let name = |path: &Path| {
        path.file_name().unwrap_or_default().to_string_lossy().trim_end_matches(PARTIAL).to_owned()
    };
    let own: Vec<_> =
        ([snapshots::INDEX, SUMMARY, HISTORY].into_iter().map(|name| folder.join(name)))
            .chain(entries(snapshots::FOLDER).filter(|path| snapshots::is_own(&name(path))))
            .chain(entries(tables::PROFILES).filter(|path| tables::is_profile(path)))
            .chain([folder.join(CASE)])
            .filter(|path| path.symlink_metadata().is_ok())
            .collect();
    let Some(first) = own.first() else { return Ok(()) };
    if !fs::read(folder.join(CASE)).is_ok_and(|text| text.starts_with(MARK.trim_end().as_bytes())) {
        return Err(OutputError::Foreign(first.clone()));
    }
    if !overwrite {
        return Err(OutputError::Occupied(folder.into()));
    }
    own.iter().try_for_each(|path| fs::remove_file(path).map_err(OutputError::at(path)))
}
