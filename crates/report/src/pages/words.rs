//! A run in lines and rows of plain text, for the terminal and for the page.

use nsflow_grid::counted;
use nsflow_output::{MonitorSummary, Status, Summary, TurbulenceSummary};

use super::table::headed;
use crate::draw::text::{amount, rounded, short};

/// The time of the last state, with any unit.
pub(super) fn end_time(summary: &Summary) -> String {
    amount(summary.time, 6, summary.units.map(|_| "s"))
}

/// As in "steady after 712 steps, at t = 0.2848, in 0.41 s".
pub fn headline(summary: &Summary) -> String {
    let Summary { status, steps, time, wall_seconds, .. } = *summary;
    if summary.attempts.is_empty() {
        let (steps, time) = (counted(steps, "step"), short(time));
        return format!("{status} after {steps}, at t = {time}, in {wall_seconds:.2} s");
    }
    let own = summary.attempts.iter().filter(|attempt| attempt.cells == summary.cells);
    let residual = own.clone().fold(f64::INFINITY, |least, attempt| least.min(attempt.residual));
    let iterations: usize = own.map(|attempt| attempt.iterations).sum();
    let mut work = counted(iterations, "iteration");
    if steps > iterations {
        work = format!("{} and {work}", counted(steps - iterations, "step"));
    }
    // Convergence is judged by the error, so a small residual beside a failure would mislead.
    match status {
        Status::Failed => format!("failed to converge after {work}, in {wall_seconds:.2} s"),
        _ if !residual.is_finite() => format!("{status} after {work}, in {wall_seconds:.2} s"),
        _ => format!(
            "{status} after {work}, with a residual of {residual:.0e}, in {wall_seconds:.2} s"
        ),
    }
}

/// A monitor's expected value, how far it is off and may be, the verdict and the source.
pub(super) fn comparison(monitor: &MonitorSummary) -> Option<[String; 5]> {
    let expected = monitor.expect.as_ref()?;
    let (error, allowed) = (monitor.value - expected.value, expected.tolerance);
    let size = expected.value.abs() / 100.0;
    // A tolerance that is a round percentage was given as one.
    let thousandths = 1e3 * allowed / size;
    let [error, allowed] =
        match (thousandths - thousandths.round()).abs() < 1e-6 && thousandths >= 0.5 {
            _ if error.is_nan() => [String::new(), String::new()],
            true => [format!("{:+.3} %", error / size), format!("{} %", short(allowed / size))],
            false => [format!("{error:+.1e}"), short(allowed)],
        };
    let verdict = if expected.met { "ok" } else { "MISSED" }.into();
    Some([
        short(expected.value),
        error,
        allowed,
        verdict,
        expected.source.clone().unwrap_or_default(),
    ])
}

/// A row for each of the two parts of a force.
pub(super) fn part_rows(monitor: &MonitorSummary) -> impl Iterator<Item = Vec<String>> {
    let parts = [("  pressure", monitor.pressure), ("  viscous", monitor.viscous)];
    parts.into_iter().filter_map(|(name, part)| Some(vec![name.into(), short(part?)]))
}

/// Each monitor, beside its expected value if it has one, below a row of heads.
pub fn monitor_rows(summary: &Summary) -> Vec<Vec<String>> {
    let mut rows = Vec::new();
    for (name, monitor) in &summary.monitors {
        let first = [name.clone(), monitor.file.clone().unwrap_or_else(|| short(monitor.value))];
        rows.push(first.into_iter().chain(comparison(monitor).into_iter().flatten()).collect());
        rows.extend(part_rows(monitor));
    }
    let heads = ["monitor", "value", "expected", "off by", "allowed", "", "source"];
    let count = rows.iter().map(Vec::len).max().unwrap_or(0);
    rows.insert(0, heads[..count].iter().map(|&head| head.into()).collect());
    rows
}

/// As in "SST-2003m, with nu_t / nu up to 212".
pub fn turbulence_line(of: &TurbulenceSummary) -> String {
    format!("{}, with nu_t / nu up to {}", of.model, three_digits(of.max_viscosity_ratio))
}

/// Each wall's y+, below a row of heads.
pub fn y_plus_rows(of: &TurbulenceSummary) -> Vec<Vec<String>> {
    let rows = of.y_plus.iter().map(|(name, own)| {
        [name.clone()].into_iter().chain([own.min, own.mean, own.max].map(three_digits)).collect()
    });
    headed(["y+ at", "min", "mean", "max"], rows)
}

fn three_digits(value: f64) -> String {
    rounded(value, 3)
}
