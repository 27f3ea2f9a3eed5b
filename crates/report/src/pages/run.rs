//! The report of one run.

use std::path::Path;

use nsflow_grid::Mesh;
use nsflow_output::{ReadError, Report, Slice, Status, Stored};

use super::page::Page;
use super::{analysis, balances, facts, flows, grid, monitors, setup, solver, walls, words};
use crate::draw::text::capitalised;
use crate::flow::Flow;

/// From the files in a result folder, its case's mesh with the names of the boundaries, and the
/// names of its scalars.
pub fn of_run(
    folder: &Path,
    outline: (&Mesh, &[String]),
    scalars: &[&str],
) -> Result<Report, ReadError> {
    of_run_with_slices(folder, outline, scalars, &[])
}

/// The same, with a 3D flow on these slices, if there are any, in place of its own.
pub fn of_run_with_slices(
    folder: &Path,
    outline: (&Mesh, &[String]),
    scalars: &[&str],
    slices: &[Slice],
) -> Result<Report, ReadError> {
    let stored = Stored(folder);
    let summary = stored.summary()?;
    let flow = Flow::read(folder, &summary, outline, scalars)?;
    let (cuts, quality) = rayon::join(|| flows::cuts(&flow, slices), || grid::quality(&flow));

    let mut page = Page::new(summary.title.as_deref().unwrap_or("nsflow result"));
    page.note(&format!("{}.", capitalised(&words::headline(&summary))));
    summary
        .error
        .iter()
        .for_each(|error| page.error("The run failed, and this is no result:", error));
    if summary.status == Status::Interrupted {
        page.error("The run was interrupted:", "this is the state at which it stopped.");
    }
    page.warnings(&summary.warnings);
    page.facts(&facts::of(&flow, quality.as_ref()));

    page.section("Results");
    monitors::add_table(&mut page, &summary);
    analysis::stability_line(&summary)
        .iter()
        .for_each(|own| page.note(&format!("Stability: {own}.")));
    stored.analysis()?.iter().for_each(|own| analysis::add(&mut page, own));
    page.section("Flow");
    let grids = flows::add(&mut page, &flow, &cuts);
    page.section("Walls");
    walls::add(&mut page, &flow);
    page.section("Profiles");
    monitors::add_profiles(&mut page, &summary, stored)?;
    page.section(if summary.status == Status::Steady { "Convergence" } else { "Histories" });
    monitors::add_histories(&mut page, &summary, &stored.history()?)?;
    solver::add_residuals(&mut page, &stored)?;
    if summary.solvers.iter().any(|(system, own)| system == "scalars" && own.solves > 0) {
        page.note("Scalars that do not act on the flow are solved after it, so their monitors reach their values only in the last iterations.");
    }
    page.section("Balances");
    balances::add(&mut page, &flow);
    page.section("Grid");
    grid::add(&mut page, &flow, quality.as_ref());
    grids.into_iter().for_each(|(name, caption, drawing)| page.picture(&name, &caption, drawing));
    page.section("Models and schemes");
    setup::add(&mut page, &summary);
    page.section("Run time");
    solver::add_times(&mut page, &summary);
    page.section("Case file");
    page.listing("`case.toml`, which runs again as it is", &stored.case()?);
    Ok(page.finish())
}
