//! The lines and numbers of a table.

use std::ops::Range;

use nsflow_formula::read_number;

use super::row::ERRORS;
use crate::CaseError;

/// Those with more than separators and comments, each with its place in the text.
pub(super) fn lines(text: &str) -> impl Iterator<Item = (&str, Range<usize>)> {
    let all = text.split('\n').scan(0, |start, line| {
        let span = *start..*start + line.len();
        *start = span.end + 1;
        Some((without_comment(line).trim(), span))
    });
    all.filter(|(line, _)| line.contains(|c: char| !c.is_whitespace() && !",;|\"".contains(c)))
}

/// A spreadsheet's error value starts like a comment, but stands for a lost number.
fn without_comment(line: &str) -> &str {
    match line.find('#') {
        _ if line.trim_start().starts_with(['%', '!']) => "",
        Some(at) if !ERRORS.iter().any(|error| line[at..].starts_with(error)) => &line[..at],
        _ => line,
    }
}

pub(super) fn number(field: &str) -> Result<f64, CaseError> {
    read_number(field).filter(|value| value.is_finite()).ok_or_else(|| match field {
        "" => CaseError::new("a value is missing"),
        _ => CaseError::new(format!("`{field}` is not a finite number"))
            .help("write numbers such as -1234.5, with no units or marks between thousands")
            .mind_lookalikes(field),
    })
}

/// A table keeps to the `first` decimal mark that it has.
pub(super) fn check_mark(field: &str, first: &mut Option<char>) -> Result<(), CaseError> {
    match field.chars().find(|c| ",.".contains(*c)) {
        Some(mark) if *first.get_or_insert(mark) != mark => {
            let message = format!("`{field}` has another decimal mark than the numbers before it");
            Err(CaseError::new(message).help("leave out marks between thousands"))
        }
        _ => Ok(()),
    }
}
