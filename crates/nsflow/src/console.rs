//! What a person reads: results on standard output, logs on standard error.
//!
//! Of several ranks, the first speaks for all.

use std::fmt;
use std::io::{self, Write};
use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, Ordering};

use nsflow_lattice::ranks;
use nsflow_output::{Status, Summary};
pub use nsflow_report::short;
use tracing::Level;
use tracing_subscriber::filter::{LevelFilter, filter_fn};
use tracing_subscriber::prelude::*;

use crate::arguments::Common;
use crate::failure::Failure;
use crate::screen;
use crate::warnings::Collector;

/// Whether standard output is for a program, and so is never wrapped.
static IS_JSON: AtomicBool = AtomicBool::new(false);

pub fn start_logging(common: &Common) {
    IS_JSON.store(common.json, Ordering::Relaxed);
    let speaks = !common.quiet && ranks::rank() == 0;
    let most = match common.verbose {
        _ if !speaks => LevelFilter::WARN,
        0 => LevelFilter::INFO,
        1 => LevelFilter::DEBUG,
        _ => LevelFilter::TRACE,
    };
    let lines =
        tracing_subscriber::fmt::layer().with_writer(|| screen::Log).log_internal_errors(false);
    let lines = lines.without_time().with_level(false).with_target(false);
    let lines = lines.with_filter(filter_fn(|event| *event.level() != Level::WARN));
    tracing_subscriber::registry().with(most).with(Collector::new(speaks)).with(lines).init();
}

/// The first error in writing to standard output.
static LOST: Mutex<Option<io::Error>> = Mutex::new(None);

/// The command goes on after an error, since its files may still be written.
pub fn print(text: impl fmt::Display) {
    if ranks::rank() == 0 {
        let text = text.to_string();
        let text = if IS_JSON.load(Ordering::Relaxed) { text } else { screen::for_stdout(text) };
        note_printing(writeln!(io::stdout(), "{text}"));
    }
}

/// A closed pipe is no reason to fail: whoever reads has seen enough.
pub fn note_printing(outcome: io::Result<()>) {
    if let Some(error) = outcome.err().filter(|error| error.kind() != io::ErrorKind::BrokenPipe) {
        LOST.lock().expect("nothing panics with it").get_or_insert(error);
    }
}

pub fn lost_output() -> Option<Failure> {
    LOST.lock().expect("nothing panics with it").take().map(Failure::LostOutput)
}

pub fn print_failure(failure: &Failure) {
    let is_stop = matches!(failure, Failure::Interrupted | Failure::OutOfTime);
    screen::note(format!("{}{failure}", if is_stop { "" } else { "error: " }));
}

pub fn duration(seconds: f64) -> String {
    match seconds {
        ..1.0 => format!("{:.0} ms", 1e3 * seconds),
        ..10.0 => format!("{} s", (10.0 * seconds).round() / 10.0),
        ..300.0 => format!("{seconds:.0} s"),
        ..10_800.0 => format!("{:.0} minutes", seconds / 60.0),
        _ => format!("{:.0} hours", seconds / 3600.0),
    }
}

/// Rows in aligned columns, indented.
pub fn columns(rows: &[Vec<String>]) -> String {
    let width = |column: usize| {
        rows.iter().filter_map(|row| Some(row.get(column)?.chars().count())).max().unwrap_or(0)
    };
    let widths: Vec<_> = (0..rows.iter().map(Vec::len).max().unwrap_or(0)).map(width).collect();
    let line = |row: &Vec<String>| {
        let cells = row.iter().zip(&widths).map(|(cell, &width)| format!("  {cell:<width$}"));
        cells.collect::<String>().trim_end().to_owned()
    };
    rows.iter().map(line).collect::<Vec<_>>().join("\n")
}

/// Those of a failed run are no results, so they are left to its summary.
pub fn print_monitors(summary: &Summary) {
    if !summary.monitors.is_empty() && summary.status != Status::Failed {
        print(columns(&nsflow_report::monitor_rows(summary)));
    }
}
