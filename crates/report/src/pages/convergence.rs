//! The charts of a study: monitors against a varied key, and against the size of the cells.

use nsflow_output::{Convergence, Estimate, Refined, Series, Study};

use super::page::Page;
use crate::draw::chart::Chart;
use crate::draw::legend::Style;
use crate::draw::svg::{Drawing, INK, colour};
use crate::draw::text::{labelled, with_uncertainty};

/// A monitor's name and unit.
type Named<'a> = (&'a str, Option<&'a str>);

/// A monitor against the last varied key, with a curve for each choice of the others.
pub(super) fn add_sweep(page: &mut Page, study: &Study, (name, unit): Named<'_>) {
    let Some(((key, _), others)) = study.series[0].vary.split_last() else { return };
    let number = |series: &Series| series.vary.last()?.1.parse::<f64>().ok();
    let Some(numbers) = study.series.iter().map(number).collect::<Option<Vec<_>>>() else { return };
    let [low, high] = crate::draw::axis::range_of(numbers.iter().copied());
    let mut chart = Chart::new(key, &labelled(name, unit), [low > 0.0 && high > 30.0 * low, false]);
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

/// Says how much a series of so many levels can show.
pub(super) fn add_evidence(page: &mut Page, series: &Series) {
    page.note(match series.members.len() {
        ..3 => "Two levels show no order of convergence. The uncertainty assumes that of the schemes.",
        3 => "Three levels give a single order of convergence, which can only be compared with that of the schemes. A fourth level would show whether it holds.",
        _ => "Where the changes between levels lie on a straight line, the order of convergence has settled.",
    });
}

pub(super) fn add_levels(
    page: &mut Page,
    (study, series): (&Study, &Series),
    (name, unit): Named<'_>,
    estimate: &Estimate,
) {
    let what = if study.refined == Refined::Step { "time step" } else { "cell size" };
    let label = format!("{what}, relative to the coarsest");
    let levels = estimate.values.iter().zip(0..);
    let values = levels.filter_map(|(value, level)| Some([study.ratio.powi(-level), (*value)?]));
    let (values, file) = (values.collect::<Vec<_>>(), format!("{name}{}", series.label()));
    if values.is_empty() {
        return;
    }
    let interval = estimate.extrapolated.zip(estimate.uncertainty);
    let result = interval.map(|(middle, half)| format!(", {}", with_uncertainty(middle, half)));
    let verdict = format!("{name}: {}{}.", estimate.convergence, result.unwrap_or_default());
    if estimate.convergence == Convergence::RoundOff {
        return page.note(&verdict);
    }

    let mut chart = Chart::new(&label, &labelled(name, unit), [false; 2]);
    if let Some((middle, half)) = interval {
        chart.add_band("uncertainty", colour(1), [middle - half, middle + half]);
        chart.add("extrapolated", Style::Dots, colour(1), vec![[0.0, middle]]);
    }
    estimate.expected.into_iter().for_each(|value| chart.add_level("expected", INK, value));
    chart.add("computed", Style::Line, colour(0), values.clone());
    let title = labelled(&format!("Change in {name} from the level before"), unit);
    let order = estimate.order.map(|order| format!("The observed order is {order:.2}. "));
    let caption = order.unwrap_or_default() + "The lines are fixed slopes, not fits.";
    let changes =
        changes(&values, [&label, &title]).map(|own| (format!("errors-{file}"), caption, own));
    let pictures = [(format!("values-{file}"), verdict, chart.draw())].into_iter().chain(changes);
    page.group("", pictures.collect(), "");
}

/// From each level to the next. They owe nothing to the extrapolation, and no line is fitted to them.
fn changes(values: &[[f64; 2]], [label, title]: [&str; 2]) -> Option<Drawing> {
    let changes = values.windows(2).map(|pair| [pair[1][0], (pair[1][1] - pair[0][1]).abs()]);
    let changes: Vec<_> = changes.filter(|own| own[1] > 0.0).collect();
    let [[coarsest, first], .., [finest, _]] = changes[..] else { return None };
    let mut chart = Chart::new(label, title, [true; 2]);
    for (order, name, colour) in [(1, "first order", "#999999"), (2, "second order", INK)] {
        let slope = [coarsest, finest].map(|size| [size, first * (size / coarsest).powi(order)]);
        chart.add(name, Style::Dashed, colour, slope.into());
    }
    chart.add("computed", Style::Dots, colour(0), changes);
    Some(chart.draw())
}
