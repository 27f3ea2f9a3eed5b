//! The tables and the report of a study.

use std::path::Path;

use nsflow_grid::{Mesh, counted};
use nsflow_output::{Convergence, Estimate, Member, Report, Series, Status, Stored, Study};

use super::page::Page;
use super::table::filled;
use super::{convergence, flows};
use crate::draw::chart::bars;
use crate::draw::text::{capitalised, grouped, labelled, short, with_uncertainty};
use crate::flow::Flow;

/// Pictures are made of at most so many series.
const MOST_DRAWN: usize = 6;
/// A run with more cells is not read again for a picture.
const MOST_CELLS: usize = 1_000_000;

/// Gives the mesh of the run in a folder, the names of its boundaries, and those of its scalars.
type Outlines<'a> = &'a dyn Fn(&Path) -> Option<(Mesh, Vec<String>, Vec<String>)>;

fn optional(value: Option<f64>, text: impl Fn(f64) -> String) -> String {
    value.map(text).unwrap_or_default()
}

/// A row that starts with the varied keys if it `is_head`, and else with their values.
fn row(
    series: &Series,
    is_head: bool,
    cells: impl IntoIterator<Item = impl ToString>,
) -> Vec<String> {
    let varied = series.vary.iter().map(|(key, value)| if is_head { key } else { value }.clone());
    varied.chain(cells.into_iter().map(|cell| cell.to_string())).collect()
}

/// Each run with its monitors, below a row of heads.
pub fn member_rows(study: &Study) -> Vec<Vec<String>> {
    let names = study.monitor_names();
    let heads =
        ["cells", "step", "seconds"].into_iter().chain(names.iter().copied()).chain(["status"]);
    let mut rows = vec![row(&study.series[0], true, heads)];
    for series in &study.series {
        for (level, member) in series.members.iter().enumerate() {
            let values = names.iter().map(|name| optional(series.value(name, level), short));
            let cells = member.cells.map(|cells| cells.to_string()).unwrap_or_default();
            let first =
                [cells, optional(member.step, short), format!("{:.2}", member.wall_seconds)];
            let cells = first.into_iter().chain(values).chain([member.status.to_string()]);
            rows.push(row(series, false, cells));
        }
    }
    filled(rows)
}

/// Each monitor's estimate, below a row of heads; none if nothing was refined.
pub fn estimate_rows(study: &Study) -> Vec<Vec<String>> {
    let heads = [
        "monitor",
        "order",
        "extrapolated",
        "relative",
        "convergence",
        "expected",
        "within the uncertainty",
    ];
    let mut rows = vec![row(&study.series[0], true, heads)];
    for series in study.series.iter().filter(|series| series.members.len() > 1) {
        for (name, estimate) in &series.monitors {
            let Estimate { order, extrapolated, uncertainty, expected, .. } = *estimate;
            let error = expected.zip(extrapolated).map(|(truth, middle)| (truth - middle).abs());
            let holds = error.zip(uncertainty).map(|(error, uncertainty)| error <= uncertainty);
            let cells = [
                name.clone(),
                optional(order, |order| format!("{order:.2}")),
                optional(extrapolated, |value| {
                    with_uncertainty(value, uncertainty.unwrap_or(f64::NAN))
                }),
                optional(estimate.relative().filter(|&share| share < 1.0), |share| {
                    format!("{share:.1e}")
                }),
                estimate.convergence.to_string(),
                optional(expected, |value| value.to_string()),
                holds.map_or("", |holds| if holds { "yes" } else { "no" }).into(),
            ];
            rows.push(row(series, false, cells));
        }
    }
    filled(rows)
}

/// What went wrong or stopped early, and what each kind of convergence that was met means.
pub fn remarks(study: &Study) -> Vec<String> {
    let mut remarks = Vec::new();
    for series in &study.series {
        let errors = series
            .members
            .iter()
            .filter_map(|member| Some(format!("{}: {}", member.folder, member.error.as_ref()?)));
        let label =
            if series.vary.is_empty() { String::new() } else { format!("{}: ", series.label()) };
        remarks.extend(errors.chain(series.stopped.iter().map(|why| format!("{label}{why}"))));
    }
    let refined = study.series.iter().filter(|series| series.members.len() > 1);
    for (_, Estimate { convergence, .. }) in refined.flat_map(|series| &series.monitors) {
        let remark = format!("{convergence}: {}", meaning(*convergence));
        if *convergence != Convergence::Asymptotic && !remarks.contains(&remark) {
            remarks.push(remark);
        }
    }
    remarks.extend(study.left_out.clone());
    remarks
}

fn meaning(convergence: Convergence) -> &'static str {
    match convergence {
        Convergence::NotAsymptotic => {
            "the order is not yet that of the schemes, so the uncertainty is larger"
        }
        Convergence::Oscillating => {
            "the values go up and down, so the uncertainty is larger and lies round the finest"
        }
        Convergence::Diverging => {
            "the differences do not shrink, so any uncertainty is a guess; refine further"
        }
        Convergence::RoundOff => {
            "the levels differ by no more than round-off and the solvers' own error"
        }
        Convergence::Assumed => {
            "two levels show no order, so that of the schemes is taken, with a larger uncertainty"
        }
        _ => "there are too few values for an uncertainty",
    }
}

/// From its own table alone.
pub fn of_study(study: &Study) -> Report {
    report(study, &[], |_| {})
}

/// The same with the flows and the units of its runs, which are in `folder`. For the folder of a
/// run, `outline` gives its mesh, the names of its boundaries, and those of its scalars.
pub fn of_study_with_flows(study: &Study, folder: &Path, outline: Outlines<'_>) -> Report {
    let mut members = study.series.iter().flat_map(|series| &series.members);
    let summary = members.find_map(|member| Stored(&folder.join(&member.folder)).summary().ok());
    let monitors = summary.into_iter().flat_map(|own| own.monitors);
    let units: Vec<_> = monitors.filter_map(|(name, own)| Some((name, own.unit?))).collect();
    report(study, &units, |page| {
        for (label, member) in shown_runs(study) {
            // The study is whole without it.
            let _ = add_flow(page, &label, &folder.join(&member.folder), outline);
        }
    })
}

/// The finest of each series; of a lone series, its coarsest too.
fn shown_runs(study: &Study) -> Vec<(String, &Member)> {
    let mut runs = Vec::new();
    for series in study.series.iter().take(MOST_DRAWN) {
        let mut sound = series.members.iter().filter(|own| {
            matches!(own.status, Status::Finished | Status::Steady)
                && own.cells.is_some_and(|cells| cells <= MOST_CELLS)
        });
        let finest = sound.next_back();
        for member in finest.into_iter().chain(sound.next().filter(|_| study.series.len() == 1)) {
            let cells = format!("{} cells", grouped(member.cells.unwrap_or(0)));
            let step = optional(member.step, |step| format!("a step of {}", short(step)));
            let mut parts = vec![series.label(), cells, step];
            parts.retain(|own| !own.is_empty());
            runs.push((parts.join(", "), member));
        }
    }
    runs
}

fn add_flow(page: &mut Page, label: &str, folder: &Path, outline: Outlines<'_>) -> Option<()> {
    let (summary, (mesh, names, scalars)) = (Stored(folder).summary().ok()?, outline(folder)?);
    let scalars: Vec<_> = scalars.iter().map(String::as_str).collect();
    flows::add_leading(page, &Flow::read(folder, &summary, (&mesh, &names), &scalars).ok()?, label)
}

/// `units` are those of the monitors that have one.
fn report(study: &Study, units: &[(String, String)], add_flows: impl FnOnce(&mut Page)) -> Report {
    let unit = |name: &str| units.iter().find(|own| own.0 == name).map(|own| &*own.1);
    let mut page = Page::new(&format!("Study: {}", study.title.as_deref().unwrap_or("nsflow")));
    let members = || study.series.iter().flat_map(|series| &series.members);
    let seconds: f64 = members().map(|member| member.wall_seconds).sum();
    let runs = counted(members().count(), "run");
    page.note(&format!("{}: {runs} in {seconds:.1} s.", capitalised(&study.status.to_string())));
    page.warnings(&study.warnings);

    page.section("Estimates");
    let mut estimates = estimate_rows(study);
    let varied = study.series[0].vary.len();
    for row in estimates.iter_mut().skip(1) {
        row[varied] = labelled(&row[varied], unit(&row[varied]));
    }
    page.table(&estimates);
    page.section("Runs");
    page.table(&member_rows(study));
    remarks(study).iter().for_each(|remark| page.note(remark));
    page.section("Sweep");
    study
        .monitor_names()
        .iter()
        .for_each(|name| convergence::add_sweep(&mut page, study, (name, unit(name))));
    page.section("Flow");
    add_flows(&mut page);
    page.section("Convergence");
    for series in study.series.iter().filter(|series| series.members.len() > 1).take(MOST_DRAWN) {
        series.vary.first().inspect(|_| page.subheading(&series.label()));
        convergence::add_evidence(&mut page, series);
        for (name, estimate) in &series.monitors {
            convergence::add_levels(&mut page, (study, series), (name, unit(name)), estimate);
        }
    }
    page.section("Run time");
    let parts: Vec<_> =
        members().map(|member| (member.folder.clone(), member.wall_seconds)).collect();
    page.picture("times", "Each run has its own report in its folder.", bars(&parts));
    page.finish()
}
