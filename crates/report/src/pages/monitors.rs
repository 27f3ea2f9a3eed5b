//! The monitors: their table, their histories and their profiles.

use nsflow_output::{MonitorSummary, ReadError, Stored, Summary, Table};

use super::page::Page;
use super::table::{filled, row};
use super::words::{comparison, end_time, part_rows};
use crate::draw::axis::range_of;
use crate::draw::chart::Chart;
use crate::draw::legend::Style;
use crate::draw::svg::{INK, colour};
use crate::draw::text::{amount, capitalised, labelled, short};
use crate::fields::uniform_at;

/// The start of a history is often far off, so this share of it does not set the scale.
const START: f64 = 0.05;

type Named = (String, MonitorSummary);

/// Those that are numbers: the answers, or else those that only serve them.
fn numbers(summary: &Summary, intermediate: bool) -> impl Iterator<Item = &Named> {
    summary
        .monitors
        .iter()
        .filter(move |own| own.1.file.is_none() && own.1.intermediate == intermediate)
}

fn is_formula(monitor: &MonitorSummary) -> bool {
    monitor.kind.as_deref() == Some("formula")
}

fn statistic_name(monitor: &MonitorSummary) -> Option<&str> {
    monitor.statistic.as_deref().map(|name| match name {
        "min" => "minimum",
        "max" => "maximum",
        other => other,
    })
}

/// As in "mean over t = 5 to 6". A steady state has no time.
fn taken_as(summary: &Summary, monitor: &MonitorSummary) -> String {
    let end = end_time(summary);
    match statistic_name(monitor) {
        Some(name) => format!("{name} over t = {} to {end}", short(monitor.after.unwrap_or(0.0))),
        None if summary.status == nsflow_output::Status::Steady
            || !summary.attempts.is_empty()
            || monitor.quantity.is_none() =>
        {
            String::new()
        }
        None if is_formula(monitor) => "from the values that it names".into(),
        None => format!("last value, at t = {end}"),
    }
}

pub(super) fn add_table(page: &mut Page, summary: &Summary) {
    for (head, intermediate) in [("result", false), ("intermediate value", true)] {
        let mut rows = vec![row([
            head, "value", "unit", "quantity", "taken as", "expected", "off by", "allowed", "",
            "source",
        ])];
        for (name, monitor) in numbers(summary, intermediate) {
            let [unit, quantity] =
                [&monitor.unit, &monitor.quantity].map(|own| own.as_deref().unwrap_or_default());
            let first =
                row([name, &short(monitor.value), unit, quantity, &taken_as(summary, monitor)]);
            rows.push(first.into_iter().chain(comparison(monitor).into_iter().flatten()).collect());
            rows.extend(part_rows(monitor));
        }
        page.table(&filled(rows));
    }
}

pub(super) fn add_profiles(
    page: &mut Page,
    summary: &Summary,
    stored: Stored<'_>,
) -> Result<(), ReadError> {
    let distance = labelled("distance along the line", summary.units.map(|_| "m"));
    for (name, monitor) in summary.monitors.iter().filter(|(_, monitor)| monitor.file.is_some()) {
        let mut chart = Chart::new(&distance, &labelled(name, monitor.unit.as_deref()), [false; 2]);
        chart.add("", Style::Line, colour(0), stored.profile(name)?.pairs("distance", name)?);
        let mut caption =
            vec![monitor.quantity.clone().unwrap_or_default(), taken_as(summary, monitor)];
        caption.retain(|own| !own.is_empty());
        page.picture(&format!("profile-{name}"), &caption.join("; "), chart.draw());
    }
    Ok(())
}

pub(super) fn add_histories(
    page: &mut Page,
    summary: &Summary,
    history: &Table,
) -> Result<(), ReadError> {
    let (column, label) = match (summary.attempts.is_empty(), summary.time > 0.0) {
        (true, _) => ("time", labelled("time", summary.units.map(|_| "s"))),
        (false, true) => ("step", "step".into()),
        (false, false) => ("step", "iteration on the case's own grid".into()),
    };
    for (name, monitor) in numbers(summary, false).chain(numbers(summary, true)) {
        let points = history.pairs(column, name)?;
        let values = |from: usize| range_of(points[from..].iter().map(|point| point[1]));
        // A formula of statistics has only their running estimates for a history.
        let is_estimate = is_formula(monitor)
            && monitor.statistic.is_none()
            && summary.monitors.iter().any(|own| own.1.statistic.is_some());
        if points.len() < 2
            || is_estimate
            || monitor.expect.is_none() && uniform_at(values(0), 0.0).is_some()
        {
            continue;
        }
        // Of a frequency or an amplitude, the history is the signal.
        let is_level = !matches!(monitor.statistic.as_deref(), Some("frequency" | "amplitude"));
        let unit =
            monitor.unit.as_deref().filter(|_| monitor.statistic.as_deref() != Some("frequency"));
        let title = if is_level { name.clone() } else { format!("The signal of {name}") };
        let mut chart = Chart::new(&label, &labelled(&title, unit), [false; 2]);
        let window = monitor.after.filter(|&after| column == "time" && after < summary.time);
        let counted = window
            .filter(|&after| after > 0.0)
            .map_or(points.len(), |after| points.partition_point(|own| own[0] < after));
        chart.shown = Some(values(counted.min((START * points.len() as f64) as usize)));
        if let Some((after, statistic)) = window.zip(statistic_name(monitor)) {
            chart.add_span(&format!("window of the {statistic}"), colour(4), [after, summary.time]);
        }
        chart.add("", Style::Line, colour(0), points);
        if let Some(statistic) =
            statistic_name(monitor).filter(|_| is_level && monitor.value.is_finite())
        {
            chart.add_level(statistic, colour(1), monitor.value);
        }
        if let Some(expected) = monitor.expect.as_ref().filter(|_| is_level) {
            let source = expected.source.as_ref().map(|own| format!(": {own}"));
            chart.add_level(
                &format!("expected{}", source.unwrap_or_default()),
                INK,
                expected.value,
            );
        }
        let caption = statistic_name(monitor).map(|_| {
            let value = amount(monitor.value, 6, monitor.unit.as_deref());
            format!("{}: {value}.", capitalised(&taken_as(summary, monitor)))
        });
        page.picture(&format!("history-{name}"), &caption.unwrap_or_default(), chart.draw());
    }
    Ok(())
}
