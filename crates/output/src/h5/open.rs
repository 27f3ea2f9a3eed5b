//! Reading, which is always in pure Rust.

use std::path::PathBuf;

use hdf5_pure::{AttrValue, Dataset, File, Layout};

use crate::{FORMAT, ReadError};

/// A file of a format that is known. Only what is asked for is read.
pub(crate) struct Opened {
    pub file: File,
    pub path: PathBuf,
}

impl Opened {
    pub fn open(path: PathBuf) -> Result<Self, ReadError> {
        let damaged = |why: String| ReadError::Damaged { path: path.clone(), why };
        let file = File::open_streaming(&path).map_err(|error| damaged(error.to_string()))?;
        let opened = Self { file, path };
        match opened.attribute("format")? {
            found if found > f64::from(FORMAT) => {
                Err(ReadError::Newer { path: opened.path, found })
            }
            _ => Ok(opened),
        }
    }

    pub fn damaged(&self, why: impl ToString) -> ReadError {
        ReadError::Damaged { path: self.path.clone(), why: why.to_string() }
    }

    pub fn attribute(&self, name: &str) -> Result<f64, ReadError> {
        let attributes = self.file.root().attrs().map_err(|error| self.damaged(error))?;
        let number = |value: &AttrValue| value.as_f64().or(value.as_i64().map(|n| n as f64));
        attributes
            .get(name)
            .and_then(number)
            .ok_or_else(|| self.damaged(format!("it has no {name}")))
    }

    pub fn dataset(&self, name: &str) -> Result<Dataset, ReadError> {
        self.file.dataset(name).map_err(|error| self.damaged(error))
    }

    /// Where the bytes of a dataset start, and how many there are.
    pub fn extent(&self, name: &str) -> Result<[u64; 2], ReadError> {
        match self.dataset(name)?.layout().map_err(|error| self.damaged(error))? {
            Layout::Contiguous { address, size } if size <= self.file.file_size() => {
                Ok([address.unwrap_or_default(), size])
            }
            _ => Err(self.damaged(format!("`{name}` is not stored in one piece"))),
        }
    }
}
