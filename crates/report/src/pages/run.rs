//! The report of one run.

use std::path::Path;

use nsflow_flow::Swirl;
use nsflow_grid::Mesh;
use nsflow_output::{
    MonitorSummary, ReadError, Report, Stored, Summary, Table, TurbulenceSummary, read_snapshot,
};

use super::page::Page;
use super::{analysis, flows};
use crate::draw::chart::{Chart, Style, bars};
use crate::draw::svg::{INK, colour};
use crate::draw::text::short;

/// The start of a history is often far off, so this share of it does not set the scale.
const START: f64 = 0.05;
const FAINTEST_SHOCK: f64 = 0.02;

/// From the files in a result folder, its case's mesh with the names of the boundaries, and the
/// names of its scalars.
pub fn of_run(
    folder: &Path,
    (mesh, names): (&Mesh, &[String]),
    scalars: &[&str],
) -> Result<Report, ReadError> {
    let stored = Stored(folder);
    let summary = stored.summary()?;
    let mut page = Page::new(summary.title.as_deref().unwrap_or("nsflow result"));
    page.warnings(&summary.warnings);
    page.paragraph(&format!("{} cells; {}.", summary.cells, headline(&summary)));
    summary.error.iter().for_each(|error| page.paragraph(error));
    page.heading("Results");
    page.table(&monitor_rows(&summary));
    analysis::stability_line(&summary)
        .iter()
        .for_each(|own| page.paragraph(&format!("Stability: {own}.")));
    stored.analysis()?.iter().for_each(|own| analysis::add(&mut page, own));
    if let Some(turbulence) = &summary.turbulence {
        page.heading("Turbulence");
        page.paragraph(&turbulence_line(turbulence));
        turbulence.inflows.iter().for_each(|note| page.paragraph(note));
        page.table(&y_plus_rows(turbulence));
    }
    page.heading("Balances");
    page.table(&balance_rows(&summary));

    let of_model = ["nu_t", "k"]
        .into_iter()
        .filter(|own| summary.turbulence.is_some() && !scalars.contains(own));
    let has_swirl = mesh.is_axisymmetric() && !scalars.contains(&Swirl::UNKNOWN);
    let swirl = has_swirl.then_some(Swirl::UNKNOWN);
    // Shocks are drawn only if there are any.
    let count = summary.shock.map_or(0, |own| if own > FAINTEST_SHOCK { 3 } else { 2 });
    let of_gas = flows::OF_GAS[..count].iter().map(|own| own.0);
    let scalars: Vec<_> = of_gas
        .chain(scalars.iter().copied())
        .chain(swirl)
        .chain(of_model)
        .chain([analysis::LEADING])
        .collect();
    let mut snapshot = read_snapshot(folder, &scalars)?;
    snapshot
        .fields
        .iter_mut()
        .filter(|own| own.name == analysis::LEADING)
        .for_each(keep_a_component);
    flows::add(&mut page, &snapshot, mesh, names, &summary);

    page.heading("Profiles");
    for (name, _) in summary.monitors.iter().filter(|(_, monitor)| monitor.file.is_some()) {
        let mut chart = Chart::new("distance along the line", name, [false; 2]);
        chart.add("", Style::Line, colour(0), stored.profile(name)?.pairs("distance", name)?);
        page.picture(&format!("profile-{name}"), "", chart.draw());
    }
    page.heading("Histories");
    add_histories(&mut page, &summary, &stored.history()?)?;
    add_residuals(&mut page, &stored)?;
    page.heading("Where the time went");
    add_times(&mut page, &summary);
    page.heading("The case");
    page.listing(&stored.case()?);
    Ok(page.finish())
}

/// Leaves a vector its greatest component.
fn keep_a_component(field: &mut nsflow_flow::CellData) {
    if field.blocks.iter().all(|own| own.ndim() == 4) {
        let square = |m: usize| {
            field
                .blocks
                .iter()
                .flat_map(|own| own.iter().skip(m).step_by(3))
                .map(|own| own * own)
                .sum::<f64>()
        };
        let most = (0..3).max_by(|&a, &b| square(a).total_cmp(&square(b))).unwrap_or(0);
        field.blocks.iter_mut().for_each(|own| {
            *own = own.index_axis(ndarray::Axis(3), most).as_standard_layout().into_owned()
        });
        field.name = format!("mode_1_{}", ["u", "v", "w"][most]);
    }
}

/// As in "steady after 712 steps, at t = 0.2848, in 0.41 s".
pub fn headline(summary: &Summary) -> String {
    let Summary { status, steps, time, wall_seconds, .. } = *summary;
    if summary.attempts.is_empty() {
        let time = short(time);
        return format!("{status} after {steps} steps, at t = {time}, in {wall_seconds:.2} s");
    }
    let own = summary.attempts.iter().filter(|attempt| attempt.cells == summary.cells);
    let residual = own.clone().fold(f64::INFINITY, |least, attempt| least.min(attempt.residual));
    let iterations: usize = own.map(|attempt| attempt.iterations).sum();
    let marched = if steps > iterations {
        format!("{} steps and ", steps - iterations)
    } else {
        String::new()
    };
    format!(
        "{status} after {marched}{iterations} iteration(s), with a residual of {residual:.0e}, in {wall_seconds:.2} s"
    )
}

/// Each monitor, beside its expected value if it has one, below a row of heads.
pub fn monitor_rows(summary: &Summary) -> Vec<Vec<String>> {
    let rows = |(name, monitor): &(String, MonitorSummary)| {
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
            let source = expected.source.clone().unwrap_or_default();
            row.extend([short(expected.value), error, allowed, verdict, source]);
        }
        let parts = [("  pressure", monitor.pressure), ("  viscous", monitor.viscous)];
        [row].into_iter().chain(
            parts.into_iter().filter_map(|(name, part)| Some(vec![name.into(), short(part?)])),
        )
    };
    let mut rows: Vec<_> = summary.monitors.iter().flat_map(rows).collect();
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
    [["y+ at", "min", "mean", "max"].map(String::from).into()].into_iter().chain(rows).collect()
}

fn three_digits(value: f64) -> String {
    short(format!("{value:.2e}").parse().unwrap_or(value))
}

/// A row for each boundary and source, and a column for each quantity.
fn balance_rows(summary: &Summary) -> Vec<Vec<String>> {
    let names = summary.balances.iter().map(|(name, _)| name.clone());
    let heads: Vec<_> = ["gain per unit time".into()].into_iter().chain(names).collect();
    let columns = || (1..).zip(summary.balances.iter().map(|(_, balance)| balance));
    let boundaries = columns().flat_map(|(column, own)| {
        own.boundaries.iter().map(move |(name, gain)| (format!("through {name}"), column, *gain))
    });
    let sources = columns().flat_map(|(column, own)| {
        own.sources.iter().map(move |(name, gain)| (name.clone(), column, *gain))
    });
    let left_over = columns().map(|(column, own)| ("left over".into(), column, own.left_over));
    let mut rows = vec![heads];
    for (name, column, gain) in boundaries.chain(sources).chain(left_over) {
        let row = rows.iter().position(|row| row[0] == name).unwrap_or_else(|| {
            rows.push([vec![name], vec![String::new(); summary.balances.len()]].concat());
            rows.len() - 1
        });
        rows[row][column] = short(gain);
    }
    rows
}

fn add_histories(page: &mut Page, summary: &Summary, history: &Table) -> Result<(), ReadError> {
    let (column, label) = match (summary.attempts.is_empty(), summary.time > 0.0) {
        (true, _) => ("time", "time"),
        (false, true) => ("step", "step"),
        (false, false) => ("step", "iteration"),
    };
    for (name, monitor) in summary.monitors.iter().filter(|(_, monitor)| monitor.file.is_none()) {
        let (mut chart, points) =
            (Chart::new(label, name, [false; 2]), history.pairs(column, name)?);
        if points.len() < 2 {
            continue;
        }
        chart.settled = Some(points[(START * points.len() as f64) as usize][0]);
        chart.add("", Style::Line, colour(0), points);
        if let Some(expected) = &monitor.expect {
            chart.add_level(expected.source.as_deref().unwrap_or("expected"), INK, expected.value);
        }
        page.picture(&format!("history-{name}"), "", chart.draw());
    }
    Ok(())
}

fn add_residuals(page: &mut Page, stored: &Stored<'_>) -> Result<(), ReadError> {
    let marched = stored.steps()?.pairs("step", "unsteadiness")?;
    if marched.len() > 1 {
        let mut chart = Chart::new("step", "unsteadiness", [false, true]);
        chart.add("", Style::Line, colour(0), marched);
        let caption = "The share by which the flow would change at its present rate.";
        page.picture("unsteadiness", caption, chart.draw());
    }
    let (mut chart, mut count) = (Chart::new("iteration", "residual", [false, true]), 0.0);
    let iterations = stored.iterations()?.pairs("cells", "residual")?;
    for (number, grid) in iterations.chunk_by(|a, b| a[0] == b[0]).enumerate() {
        let points = grid.iter().zip(1..).map(|(row, n)| [count + f64::from(n), row[1]]).collect();
        chart.add(&format!("{} cells", grid[0][0]), Style::Line, colour(number), points);
        count += grid.len() as f64;
    }
    if !iterations.is_empty() {
        let caption = "The residual of the steady equations, on each grid.";
        page.picture("residuals", caption, chart.draw());
    }
    Ok(())
}

fn add_times(page: &mut Page, summary: &Summary) {
    let used = || summary.solvers.iter().filter(|(_, solver)| solver.solves > 0);
    let mut parts: Vec<_> =
        used().map(|(system, solver)| (format!("{system} solver"), solver.seconds)).collect();
    let rest = summary.wall_seconds - parts.iter().map(|part| part.1).sum::<f64>();
    let coarser = if summary.attempts.len() > 1 { ", coarser grids" } else { "" };
    parts.push((format!("set-up{coarser}, equations and output"), rest.max(0.0)));
    page.picture("times", "", bars(&parts));
    let mut rows = vec![["system", "method", "solves", "iterations"].map(String::from).into()];
    rows.extend(used().map(|(system, solver)| {
        let [solves, iterations] = [solver.solves, solver.iterations].map(|n| n.to_string());
        vec![system.clone(), solver.method.clone(), solves, iterations]
    }));
    page.table(&rows);
}
