//! Taking a folder for one result, and deleting no more of what is there than nsflow wrote.

use std::fs;
use std::path::{Path, PathBuf};

use super::lock::Lock;
use super::{
    CASE, GRID_COPY, HISTORY, ITERATIONS, MARK, SENSITIVITY, STABILITY, STEPS, STUDY_CSV,
    STUDY_JSON, SUMMARY, report,
};
use crate::files::{PARTIAL, Staged, entries, final_name, remove};
use crate::together::lead;
use crate::{OutputError, Stored, checkpoint, fields, tables};

/// What becomes of an earlier result or study in the same folder.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Earlier {
    Keep,
    Resume,
    Replace,
}

/// The case as a result keeps it.
#[derive(Clone, Copy, Debug)]
pub struct Record<'a> {
    pub text: &'a str,
    /// The bytes of the grid file that the text calls `grid.p3d`.
    pub grid_file: Option<&'a [u8]>,
}

/// The folder of a run, which no other run can have meanwhile.
pub struct Claim {
    pub(crate) path: PathBuf,
    _lock: Option<Lock>,
}

impl Claim {
    pub fn take(path: &Path) -> Result<Self, OutputError> {
        let lock = lead(|| match (Lock::take(path)?, Stored(path).is_study()) {
            (_, true) => Err(OutputError::OtherKind { path: path.into(), kind: "study" }),
            (lock, false) => Ok(lock),
        })?;
        Ok(Self { path: path.into(), _lock: lock })
    }

    /// Stores the case. An earlier result is deleted if it is to be replaced, but only once it is
    /// clear that the folder can be written to. It is for the first rank.
    pub(crate) fn begin(&self, earlier: Earlier, case: Record<'_>) -> Result<(), OutputError> {
        let (folder, mut own) = (&*self.path, own_files(&self.path));
        match own.first() {
            Some(first) if !Stored(folder).is_run() && earlier != Earlier::Resume => {
                return Err(OutputError::Foreign(first.clone()));
            }
            Some(_) if earlier == Earlier::Keep => {
                return Err(OutputError::Occupied(folder.into()));
            }
            _ => {}
        }
        let text = format!("{MARK}{}", case.text.strip_prefix(MARK).unwrap_or(case.text));
        let files = [(CASE, Some(text.as_bytes())), (GRID_COPY, case.grid_file)];
        let staged = files.into_iter().filter_map(|(name, bytes)| {
            bytes
                .map(|bytes| Staged::write(&folder.join(name), |partial| fs::write(partial, bytes)))
        });
        let staged = staged.collect::<Result<Vec<_>, _>>()?;
        own.retain(|file| earlier == Earlier::Replace && !file.ends_with(CASE));
        own.iter().try_for_each(|file| remove(file))?;
        staged.into_iter().try_for_each(Staged::commit)
    }
}

/// What a result in this folder would consist of, in the order for deleting it: the checkpoints and
/// the indices first, so that they never name a missing file, and the marked case last.
pub(crate) fn own_files(folder: &Path) -> Vec<PathBuf> {
    let [latest, previous] = checkpoint::FILES;
    let names = [
        previous,
        latest,
        fields::INDEX,
        fields::BOUNDARY_INDEX,
        fields::VISIT_INDEX,
        SUMMARY,
        STABILITY,
        SENSITIVITY,
        HISTORY,
        STEPS,
        ITERATIONS,
    ];
    let named = names.into_iter().flat_map(|name| [name.into(), format!("{name}{PARTIAL}")]);
    let fields = [fields::FOLDER, fields::BOUNDARIES].map(|name| entries(&folder.join(name)));
    let tables = [tables::PROFILES, tables::WALLS].map(|name| entries(&folder.join(name)));
    (named.map(|name: String| folder.join(name)))
        .chain(fields.into_iter().flatten().filter(|path| fields::is_own(&final_name(path))))
        .chain(tables.into_iter().flatten().filter(|path| tables::is_own(path)))
        .chain(report::own_files(folder))
        .chain(
            entries(folder)
                .filter(|path| is_input_copy(&final_name(path)) && Stored(folder).is_run()),
        )
        .chain([GRID_COPY, CASE].map(|name| folder.join(name)))
        .filter(|path| path.symlink_metadata().is_ok())
        .collect()
}

fn is_input_copy(name: &str) -> bool {
    let between = |start, end| name.strip_prefix(start)?.strip_suffix(end);
    let checksum = between("body-", ".stl").or(between("data-", ".csv"));
    checksum.is_some_and(|own| own.len() == 8 && own.bytes().all(|digit| digit.is_ascii_hexdigit()))
}

/// Refuses to replace a file that is part of a run or a study.
pub(crate) fn refuse_result_file(path: &Path) -> Result<(), OutputError> {
    let Ok(file) = path.canonicalize() else { return Ok(()) };
    let owns = |folder: &Path| {
        Stored(folder).is_run() && own_files(folder).contains(&file)
            || Stored(folder).is_study()
                && [STUDY_JSON, STUDY_CSV].iter().any(|name| folder.join(name) == file)
    };
    match file.ancestors().skip(1).take(2).any(owns) {
        true => Err(OutputError::PartOfResult(path.into())),
        false => Ok(()),
    }
}
