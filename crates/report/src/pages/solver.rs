//! How the solvers fared: residuals, and where the time went.

use nsflow_output::{ReadError, Stored, Summary};

use super::page::Page;
use super::table::headed;
use crate::draw::chart::{Chart, bars};
use crate::draw::legend::Style;
use crate::draw::svg::colour;
use crate::draw::text::grouped;

pub(super) fn add_residuals(page: &mut Page, stored: &Stored<'_>) -> Result<(), ReadError> {
    let marched = stored.steps()?.pairs("step", "unsteadiness")?;
    if marched.len() > 1 {
        let mut chart = Chart::new("step", "Unsteadiness", [false, true]);
        chart.add("", Style::Line, colour(0), marched);
        let caption = "The relative change that the flow would have over the time so far, at its present rate. It falls towards zero only if the flow becomes steady.";
        page.picture("unsteadiness", caption, chart.draw());
    }
    let (mut chart, mut count) = (Chart::new("iteration", "Residual", [false, true]), 0.0);
    let iterations = stored.iterations()?.pairs("cells", "residual")?;
    for (number, grid) in iterations.chunk_by(|a, b| a[0] == b[0]).enumerate() {
        let points = grid.iter().zip(1..).map(|(row, n)| [count + f64::from(n), row[1]]).collect();
        chart.add(
            &format!("{} cells", grouped(grid[0][0] as usize)),
            Style::Line,
            colour(number),
            points,
        );
        count += grid.len() as f64;
    }
    if !iterations.is_empty() {
        let caption = "The residual of the steady equations, on each grid.";
        page.picture("residuals", caption, chart.draw());
    }
    Ok(())
}

pub(super) fn add_times(page: &mut Page, summary: &Summary) {
    let used = || summary.solvers.iter().filter(|(_, solver)| solver.solves > 0);
    let mut parts: Vec<_> =
        used().map(|(system, solver)| (format!("{system} solver"), solver.seconds)).collect();
    let rest = summary.wall_seconds - parts.iter().map(|part| part.1).sum::<f64>();
    let coarser = if summary.attempts.len() > 1 { ", coarser grids" } else { "" };
    parts.push((format!("set-up{coarser}, equations and output"), rest.max(0.0)));
    let rows = used().map(|(system, solver)| {
        let [solves, iterations] = [solver.solves, solver.iterations].map(|n| n.to_string());
        vec![system.clone(), solver.method.clone(), solves, iterations]
    });
    page.table(&headed(["system", "method", "solves", "iterations"], rows));
    page.picture("times", "", bars(&parts));
}
