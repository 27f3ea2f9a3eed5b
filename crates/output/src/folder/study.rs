//! The folder of a study, with one of a run for each member.

use std::fs;
use std::path::{Path, PathBuf};

use super::lock::Lock;
use super::{STUDY_CSV, STUDY_JSON, claim, report};
use crate::files::{remove, replace_text, require_own};
use crate::tables::study::CSV_START;
use crate::together::lead;
use crate::{Earlier, OutputError, Stored, Study, fields, names, tables};

/// The members' folders are in this one.
const RUNS: &str = "runs";

pub struct StudyFolder {
    path: PathBuf,
    _lock: Option<Lock>,
}

impl StudyFolder {
    pub fn claim(path: &Path, earlier: Earlier) -> Result<Self, OutputError> {
        nsflow_lattice::ranks::meet(); // no rank is still looking at what is there
        let lock = lead(|| Self::prepare(path, earlier))?;
        Ok(Self { path: path.into(), _lock: lock })
    }

    fn prepare(path: &Path, earlier: Earlier) -> Result<Lock, OutputError> {
        let lock = Lock::take(path)?;
        if Stored(path).is_run() {
            return Err(OutputError::OtherKind { path: path.into(), kind: "run" });
        }
        require_own(&path.join(STUDY_CSV), CSV_START)?;
        require_own(&path.join(STUDY_JSON), "\"format\": ")?;
        match earlier {
            _ if !Stored(path).is_study() => {}
            Earlier::Keep => return Err(OutputError::Studied(path.into())),
            Earlier::Resume => {}
            Earlier::Replace => clear(&path.join(RUNS), 2)?,
        }
        report::own_files(path).try_for_each(|file| remove(&file))?;
        Ok(lock)
    }

    /// The folder of a member, within the study's: by the varied keys, if any, and then by `name`.
    pub fn member(vary: &[(String, String)], number: usize, name: Option<&str>) -> String {
        let pair = |(key, value): &(String, String)| {
            let key = key.rsplit('.').next().unwrap_or(key);
            format!("{}={}", names::escaped(key), names::escaped(value).replace("%2e", "."))
        };
        let pairs = vary.iter().map(pair).collect::<Vec<_>>().join("+");
        let pairs = if pairs.len() > 100 { format!("series-{}", number + 1) } else { pairs };
        let parts: Vec<_> =
            [RUNS, &pairs].into_iter().filter(|part| !part.is_empty()).chain(name).collect();
        parts.join("/")
    }

    /// Whether replacing the study in `folder` could delete a file.
    pub fn would_delete(folder: &Path, file: &Path) -> bool {
        let [runs, file] = [&folder.join(RUNS), file].map(fs::canonicalize);
        runs.is_ok_and(|runs| file.is_ok_and(|file| file.starts_with(runs)))
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    pub fn write(&self, study: &Study) -> Result<(), OutputError> {
        let files = [(STUDY_JSON, study.to_json() + "\n"), (STUDY_CSV, study.to_csv())];
        lead(|| files.iter().try_for_each(|(name, text)| replace_text(&self.path.join(name), text)))
            .map(drop)
    }
}

/// Deletes the results in a folder and so many levels below it, and the folders that are then empty.
fn clear(path: &Path, depth: usize) -> Result<(), OutputError> {
    if Stored(path).is_run() {
        let _lock = Lock::take(path)?;
        claim::own_files(path).iter().try_for_each(|file| remove(file))?;
        for name in
            [fields::FOLDER, fields::BOUNDARIES, tables::PROFILES, tables::WALLS, report::PICTURES]
        {
            let _ = fs::remove_dir(path.join(name));
        }
    }
    let entries = fs::read_dir(path).into_iter().flatten().flatten();
    let folders =
        entries.filter(|entry| depth > 0 && entry.file_type().is_ok_and(|kind| kind.is_dir()));
    // Another study's runs are not this one's.
    for entry in folders.filter(|entry| !Stored(&entry.path()).is_study()) {
        clear(&entry.path(), depth - 1)?;
    }
    // One that holds anything else stays.
    let _ = fs::remove_dir(path);
    Ok(())
}
