//! What a person reads: results on standard output, logs on standard error.
//!
//! Of several ranks, the first speaks for all.

use std::fmt;
use std::io::{self, Write};

use nsflow_lattice::ranks;
use nsflow_output::Summary;
pub use nsflow_report::short;
use tracing::{Event, Level, Subscriber};
use tracing_subscriber::fmt::format::Writer;
use tracing_subscriber::fmt::{FmtContext, FormatEvent, FormatFields};
use tracing_subscriber::registry::LookupSpan;

use crate::arguments::Common;
use crate::failure::Failure;

/// A log line is its message, and says so if it is a warning.
struct Plain;

impl<S: Subscriber + for<'a> LookupSpan<'a>, N: for<'a> FormatFields<'a> + 'static>
    FormatEvent<S, N> for Plain
{
    fn format_event(
        &self,
        context: &FmtContext<'_, S, N>,
        mut writer: Writer<'_>,
        event: &Event<'_>,
    ) -> fmt::Result {
        if *event.metadata().level() == Level::WARN {
            writer.write_str("warning: ")?;
        }
        context.format_fields(writer.by_ref(), event)?;
        writeln!(writer)
    }
}

pub fn start_logging(common: &Common) {
    let level = match common.verbose {
        _ if common.quiet || ranks::rank() > 0 => Level::ERROR,
        0 => Level::INFO,
        1 => Level::DEBUG,
        _ => Level::TRACE,
    };
    let logs = tracing_subscriber::fmt().with_max_level(level).with_writer(io::stderr);
    logs.log_internal_errors(false).event_format(Plain).init();
}

/// A closed pipe is no reason to fail: whoever reads has seen enough.
pub fn print(text: impl fmt::Display) {
    if ranks::rank() == 0 {
        let _ = writeln!(io::stdout(), "{text}");
    }
}

pub fn print_failure(failure: &Failure) {
    let _ = writeln!(io::stderr(), "error: {failure}");
}

/// Rows in aligned columns, indented.
pub fn columns(rows: &[Vec<String>]) -> String {
    let width = |column: usize| {
        rows.iter().filter_map(|row| Some(row.get(column)?.chars().count())).max().unwrap_or(0)
    };
    let line = |row: &Vec<String>| {
        let cells =
            row.iter().enumerate().map(|(column, cell)| format!("  {cell:<0$}", width(column)));
        cells.collect::<String>().trim_end().to_owned()
    };
    rows.iter().map(line).collect::<Vec<_>>().join("\n")
}

pub fn print_monitors(summary: &Summary) {
    if !summary.monitors.is_empty() {
        print(columns(&nsflow_report::monitor_rows(summary)));
    }
}
