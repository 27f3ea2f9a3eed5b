//! What a person reads: results on standard output, logs on standard error.

use std::fmt;
use std::io::{self, Write};

use nsflow_output::{MonitorSummary, Summary};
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
        _ if common.quiet => Level::ERROR,
        0 => Level::INFO,
        1 => Level::DEBUG,
        _ => Level::TRACE,
    };
    let logs = tracing_subscriber::fmt().with_max_level(level).with_writer(io::stderr);
    logs.log_internal_errors(false).event_format(Plain).init();
}

/// A closed pipe is no reason to fail: whoever reads has seen enough.
pub fn print(text: impl fmt::Display) {
    let _ = writeln!(io::stdout(), "{text}");
}

pub fn print_failure(failure: &Failure) {
    let _ = writeln!(io::stderr(), "error: {failure}");
}

/// A number to six significant digits.
pub fn short(value: f64) -> String {
    let rounded: f64 = format!("{value:.5e}").parse().unwrap_or(value);
    match rounded.abs() {
        _ if value.is_nan() => "none".into(),
        0.0 | 1e-4..1e7 => format!("{}", rounded + 0.0),
        _ => format!("{rounded:e}"),
    }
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

/// Each monitor, beside its expected value if it has one.
pub fn print_monitors(summary: &Summary) {
    let row = |(name, monitor): &(String, MonitorSummary)| {
        let mut row =
            vec![name.clone(), monitor.file.clone().unwrap_or_else(|| short(monitor.value))];
        if let Some(expected) = &monitor.expect {
            let (error, allowed) = (monitor.value - expected.value, expected.tolerance);
            let size = expected.value.abs() / 100.0;
            // A tolerance that is a round percentage was given as one.
            let thousandths = 1e3 * allowed / size;
            let [error, allowed] = match (thousandths - thousandths.round()).abs() < 1e-6
                && thousandths >= 0.5
            {
                _ if error.is_nan() => [String::new(), String::new()],
                true => [format!("{:+.3} %", error / size), format!("{} %", short(allowed / size))],
                false => [format!("{error:+.1e}"), short(allowed)],
            };
            let verdict = if expected.met { "ok" } else { "MISSED" }.into();
            row.extend([
                short(expected.value),
                error,
                allowed,
                verdict,
                expected.source.clone().unwrap_or_default(),
            ]);
        }
        if let (Some(pressure), Some(viscous)) = (monitor.pressure, monitor.viscous) {
            return vec![
                row,
                vec!["  pressure".into(), short(pressure)],
                vec!["  viscous".into(), short(viscous)],
            ];
        }
        vec![row]
    };
    let mut rows: Vec<_> = summary.monitors.iter().flat_map(row).collect();
    if let Some(count) = rows.iter().map(Vec::len).max() {
        let heads = ["monitor", "value", "expected", "off by", "allowed", "", "source"];
        rows.insert(0, heads[..count].iter().map(|&head| head.into()).collect());
        print(columns(&rows));
    }
}
