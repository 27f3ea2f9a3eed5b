//! What cannot be carried over, and where it stands.

use std::fmt;
use std::rc::Rc;

pub(crate) type Result<T> = std::result::Result<T, Refusal>;

/// Messages quote the input, which may be of any length.
const MAX_LENGTH: usize = 500;

/// A file, as seen from the case's folder, and a line of it counted from one.
#[derive(Clone, Debug, Default)]
pub(crate) struct Place {
    pub file: Rc<str>,
    pub line: Option<usize>,
}

#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Refusal {
    pub file: String,
    pub line: Option<usize>,
    pub message: String,
}

/// Users' text on one line, fit for a terminal or a comment.
pub(crate) fn plain(text: &str) -> String {
    text.chars().take(MAX_LENGTH).map(|own| if own.is_control() { ' ' } else { own }).collect()
}

impl Place {
    pub fn of(file: &str) -> Self {
        Self { file: file.into(), line: None }
    }

    pub fn refusal(&self, message: impl AsRef<str>) -> Refusal {
        Refusal { file: plain(&self.file), line: self.line, message: plain(message.as_ref()) }
    }

    pub fn refuse<T>(&self, message: impl AsRef<str>) -> Result<T> {
        Err(self.refusal(message))
    }
}

impl fmt::Display for Refusal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.line {
            Some(line) => write!(f, "{}:{line}: {}", self.file, self.message),
            None => write!(f, "{}: {}", self.file, self.message),
        }
    }
}

impl std::error::Error for Refusal {}
