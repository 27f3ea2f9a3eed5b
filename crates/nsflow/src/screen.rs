//! Fitting text to a terminal, and keeping it clear of the progress bar.

use std::io::{self, Write};
use std::sync::Mutex;

use indicatif::ProgressBar;
use terminal_size::{Width, terminal_size_of};
use textwrap::{Options, WordSplitter};

/// The bar that is on standard error, if any.
static BAR: Mutex<Option<ProgressBar>> = Mutex::new(None);

pub fn set_bar(bar: Option<ProgressBar>) {
    *BAR.lock().expect("nothing panics with it") = bar;
}

pub fn for_stdout(text: String) -> String {
    fitted(text, terminal_size_of(io::stdout()).map(|own| own.0))
}

/// Writes a line or several to standard error.
pub fn note(text: String) {
    let text = fitted(text, terminal_size_of(io::stderr()).map(|own| own.0));
    let write = || _ = writeln!(io::stderr(), "{text}");
    match &*BAR.lock().expect("nothing panics with it") {
        Some(bar) => bar.suspend(write),
        None => write(),
    }
}

/// Takes the log's events, each of which is written at once.
pub struct Log;

impl Write for Log {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        note(String::from_utf8_lossy(bytes).trim_end().into());
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// A file or a pipe has no width, and gets whole lines to search.
fn fitted(text: String, width: Option<Width>) -> String {
    let Some(Width(width)) = width else { return text };
    text.split('\n').map(|line| wrapped(line, width.into())).collect::<Vec<_>>().join("\n")
}

/// A row of a table goes on under its last column. An excerpt of a file is left as it is.
fn wrapped(line: &str, width: usize) -> String {
    let is_excerpt =
        line.trim_start().trim_start_matches(char::is_numeric).trim_start().starts_with('|');
    if is_excerpt || line.chars().count() <= width {
        return line.into();
    }
    let last_column = line.rfind("  ").map_or(0, |gap| line[..gap].chars().count() + 2);
    let indent = " ".repeat(if (4..width.saturating_sub(16)).contains(&last_column) {
        last_column
    } else {
        4
    });
    let options = Options::new(width).subsequent_indent(&indent).break_words(false);
    textwrap::fill(line, options.word_splitter(WordSplitter::NoHyphenation))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn lines_break_between_words_and_excerpts_do_not() {
        let text = "warning: see `--max-minutes` in results/a-very-long-name/report.html\n  ab  one two three four five\n12 | a = 'one two three four five'";
        let exact = "warning: see\n    `--max-minutes` in\n    results/a-very-long-name/report.html\n  ab  one two three four\n      five\n12 | a = 'one two three four five'";
        assert_eq!(fitted(text.into(), Some(Width(24))), exact);
        assert_eq!(fitted(text.into(), None), text);
    }
}
