//! The tables and the report of a study.

use nsflow_output::{Convergence, Estimate, Refined, Report, Series, Study};

use super::page::Page;
use crate::draw::chart::{Chart, Style, bars};
use crate::draw::svg::{INK, colour};
use crate::draw::text::{short, with_uncertainty};

/// Convergence is drawn for at most so many series.
const MOST_DRAWN: usize = 6;

fn optional(value: Option<f64>, text: impl Fn(f64) -> String) -> String {
    value.map(text).unwrap_or_default()
}

/// Drops the columns that have nothing below their head.
fn filled(rows: Vec<Vec<String>>) -> Vec<Vec<String>> {
    let is_filled = |column: usize| {
        rows[1..].iter().any(|row| row.get(column).is_some_and(|cell| !cell.is_empty()))
    };
    let keep = |row: &Vec<String>| {
        let cells = row.iter().enumerate().filter(|&(column, _)| is_filled(column));
        cells.map(|(_, cell)| cell.clone()).collect()
    };
    rows.iter().map(keep).collect()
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
    let heads =
        ["monitor", "order", "extrapolated", "relative", "convergence", "expected", "in the band"];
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
            "the order is not yet that of the schemes, so the band is wider"
        }
        Convergence::Oscillating => {
            "the values go up and down, so the band is wider and lies round the finest"
        }
        Convergence::Diverging => {
            "the differences do not shrink, so any band is a guess; refine further"
        }
        Convergence::RoundOff => {
            "the levels differ by no more than round-off and the solvers' own error"
        }
        Convergence::Assumed => {
            "two levels show no order, so that of the schemes is taken, with a wider band"
        }
        _ => "there are too few values for a band",
    }
}

pub fn of_study(study: &Study) -> Report {
    let mut page = Page::new(&format!("Study: {}", study.title.as_deref().unwrap_or("nsflow")));
    page.warnings(&study.warnings);
    page.heading("Estimates");
    page.table(&estimate_rows(study));
    page.heading("Runs");
    page.table(&member_rows(study));
    remarks(study).iter().for_each(|remark| page.paragraph(remark));
    page.heading("Sweep");
    study.monitor_names().iter().for_each(|name| add_sweep(&mut page, study, name));
    for series in study.series.iter().filter(|series| series.members.len() > 1).take(MOST_DRAWN) {
        page.heading(format!("Convergence {}", series.label()).trim_end());
        for (name, estimate) in &series.monitors {
            add_convergence(&mut page, study, series, name, estimate);
        }
    }
    page.heading("Where the time went");
    let members = study.series.iter().flat_map(|series| &series.members);
    let parts: Vec<_> =
        members.map(|member| (member.folder.clone(), member.wall_seconds)).collect();
    page.picture("times", "Each run has its own report in its folder.", bars(&parts));
    page.finish()
}

/// A monitor against the last varied key, with a curve for each choice of the others.
fn add_sweep(page: &mut Page, study: &Study, name: &str) {
    let Some(((key, _), others)) = study.series[0].vary.split_last() else { return };
    let number = |series: &Series| series.vary.last()?.1.parse::<f64>().ok();
    let Some(numbers) = study.series.iter().map(number).collect::<Option<Vec<_>>>() else { return };
    let [low, high] = crate::draw::axis::range_of(numbers.iter().copied());
    let mut chart = Chart::new(key, name, [low > 0.0 && high > 30.0 * low, false]);
    let groups = study.series.chunk_by(|a, b| a.vary[..others.len()] == b.vary[..others.len()]);
    for (count, group) in groups.enumerate() {
        let mut points = Vec::new();
        for (series, &x) in group.iter().zip(&numbers) {
            let Some(estimate) = series.estimate(name) else { continue };
            let finest = estimate.values.last().copied().flatten();
            let y = estimate.extrapolated.or(finest).unwrap_or(f64::NAN);
            points.push([x, y]);
            let bar = estimate
                .uncertainty
                .map(|uncertainty| vec![[x, y - uncertainty], [x, y + uncertainty]]);
            chart.add("", Style::Bar, colour(count), bar.unwrap_or_default());
        }
        points.sort_by(|a, b| a[0].total_cmp(&b[0]));
        let label: Vec<_> = group[0].vary[..others.len()]
            .iter()
            .map(|(key, value)| format!("{key} = {value}"))
            .collect();
        chart.add(&label.join(", "), Style::Line, colour(count), points);
    }
    page.picture(&format!("sweep-{name}"), "", chart.draw());
}

fn add_convergence(
    page: &mut Page,
    study: &Study,
    series: &Series,
    name: &str,
    estimate: &Estimate,
) {
    let what = if study.refined == Refined::Step { "step" } else { "cell size" };
    let label = format!("{what}, relative to the coarsest");
    let levels = estimate.values.iter().zip(0..);
    let values = levels.filter_map(|(value, level)| Some([study.ratio.powi(-level), (*value)?]));
    let (values, file) = (values.collect::<Vec<_>>(), format!("{name}{}", series.label()));
    let Some(&[finest, last]) = values.last() else { return };

    let mut chart = Chart::new(&label, name, [true, false]);
    chart.add("", Style::Line, colour(0), values.clone());
    let interval = estimate.extrapolated.zip(estimate.uncertainty);
    if let Some((middle, uncertainty)) = interval {
        let ends = [middle - uncertainty, middle + uncertainty];
        chart.add_band("extrapolated, with its band", colour(1), ends);
        chart.add_level("", colour(1), middle);
    }
    estimate.expected.into_iter().for_each(|value| chart.add_level("expected", INK, value));
    let result = interval
        .map(|(middle, uncertainty)| format!(", {}", with_uncertainty(middle, uncertainty)))
        .unwrap_or_default();
    let caption = format!("{name}: {}{result}.", estimate.convergence);
    page.picture(&format!("values-{file}"), &caption, chart.draw());

    let Some(((middle, uncertainty), order)) = interval.zip(estimate.order) else { return };
    let errors: Vec<_> =
        values.iter().map(|&[size, value]| [size, (value - middle).abs()]).collect();
    let slope = |size: f64| [size, (last - middle).abs() * (size / finest).powf(order)];
    let mut chart = Chart::new(&label, "distance from the extrapolated value", [true; 2]);
    chart.add(&format!("order {order:.2}"), Style::Dashed, INK, vec![slope(1.0), slope(finest)]);
    chart.add_band("within the band", colour(1), [0.0, uncertainty]);
    chart.add("", Style::Dots, colour(0), errors);
    page.picture(&format!("errors-{file}"), "", chart.draw());
}
