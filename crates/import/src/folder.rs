//! The files of an OpenFOAM case.

use std::cell::RefCell;
use std::collections::HashMap;
use std::fs;
use std::path::{Path, PathBuf};

use nsflow_case::read_foam;

use crate::dictionary::{self, Dictionary};
use crate::refusal::{Place, Refusal, Result};

const MAX_FILE_BYTES: u64 = 4 << 30;

pub(crate) struct Folder {
    pub root: PathBuf,
    /// Several parts of an import ask for one file, and a field may be large. Copies share their values.
    parsed: RefCell<HashMap<String, Dictionary>>,
    /// Every refusal that has been noted so far.
    refusals: RefCell<Vec<Refusal>>,
}

impl Folder {
    pub fn new(root: &Path) -> Self {
        Self { root: root.into(), parsed: RefCell::default(), refusals: RefCell::default() }
    }

    /// Notes a refusal, so that the work can go on and find the others.
    pub fn keep<T>(&self, outcome: Result<T>) -> Option<T> {
        outcome.map_err(|refusal| self.refusals.borrow_mut().push(refusal)).ok()
    }

    /// Takes the refusals, with some more: each once, sorted by file and line.
    pub fn refusals_with(&self, more: impl IntoIterator<Item = Refusal>) -> Vec<Refusal> {
        let mut all: Vec<_> = self.refusals.take().into_iter().chain(more).collect();
        all.sort_by(|a, b| (&a.file, a.line, &a.message).cmp(&(&b.file, b.line, &b.message)));
        all.dedup();
        all
    }

    /// As in OpenFOAM, a file may be gzipped, or else have the ending `.orig`.
    fn find(&self, file: &str) -> Option<String> {
        let names = ["", ".gz", ".orig", ".orig.gz"].map(|end| format!("{file}{end}"));
        names.into_iter().find(|name| self.root.join(name).exists())
    }

    pub fn has(&self, file: &str) -> bool {
        self.find(file).is_some()
    }

    pub fn bytes(&self, file: &str) -> Result<Option<Vec<u8>>> {
        let read = |name: String| {
            let bytes = read_foam(&self.root.join(&name), MAX_FILE_BYTES);
            bytes.map_err(|why| Place::of(&name).refusal(why.brief()))
        };
        self.find(file).map(read).transpose()
    }

    /// The first of these files that is there.
    pub fn optional(&self, files: &[&str]) -> Result<Option<Dictionary>> {
        let Some(name) = files.iter().find_map(|file| self.find(file)) else { return Ok(None) };
        if let Some(known) = self.parsed.borrow().get(&name) {
            return Ok(Some(known.clone()));
        }
        let bytes = self.bytes(&name)?.unwrap_or_default();
        let (dictionary, refusals) = dictionary::parse(&name, &bytes, &|path| self.bytes(path))?;
        self.refusals.borrow_mut().extend(refusals);
        self.parsed.borrow_mut().insert(name, dictionary.clone());
        Ok(Some(dictionary))
    }

    pub fn required(&self, files: &[&str]) -> Result<Dictionary> {
        self.optional(files)?.ok_or_else(|| Place::of(files[0]).refusal("the file is not there"))
    }

    /// The folders within one that are named by a time, from the earliest.
    pub fn times(&self, within: &str) -> Vec<(f64, String)> {
        let entries = fs::read_dir(self.root.join(within)).into_iter().flatten().flatten();
        let names = entries
            .filter(|own| own.path().is_dir())
            .filter_map(|own| own.file_name().into_string().ok());
        let mut times: Vec<(f64, _)> =
            names.filter_map(|name| Some((name.parse().ok()?, name))).collect();
        times.retain(|own| own.0.is_finite());
        times.sort_by(|a, b| a.0.total_cmp(&b.0));
        times
    }
}
