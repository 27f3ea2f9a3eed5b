//! The quality of the grid.

use nsflow_grid::{Grid, Quality};

use super::page::Page;
use super::table::{filled, row};
use crate::draw::text::{grouped, rounded};
use crate::fields::range_in_words;
use crate::flow::Flow;
use crate::slice::plane::AXIS_NAMES;

/// A grid of so many cells is measured in a few hundredths of a second.
const FEW_CELLS: usize = 50_000;
/// A larger one is measured only if the run took this many seconds a cell, far more than measuring does.
const PATIENCE: f64 = 2e-5;

/// `None` if that would add much to the time of the run.
pub(super) fn quality(flow: &Flow<'_>) -> Option<Quality> {
    let cells = flow.mesh.cell_count();
    let is_cheap = cells <= FEW_CELLS || flow.summary.wall_seconds > PATIENCE * cells as f64;
    is_cheap.then(|| match flow.is_flat() {
        true => Grid::<2>::inspect(flow.mesh, false).0.quality(),
        false => Grid::<3>::inspect(flow.mesh, false).0.quality(),
    })
}

pub(super) fn add(page: &mut Page, flow: &Flow<'_>, quality: Option<&Quality>) {
    let blocks = match flow.mesh.blocks.len() {
        1 => "one block".into(),
        count => format!("{count} blocks"),
    };
    let ranges = flow.domain.bounds.iter().zip(AXIS_NAMES).take(flow.mesh.dimension());
    let ranges = ranges
        .map(|(&range, axis)| format!("{axis} {}", range_in_words(range, flow.length_unit())));
    let (cells, ranges) = (grouped(flow.summary.cells), ranges.collect::<Vec<_>>().join(", "));
    page.paragraph(&format!("{cells} cells in {blocks}, with {ranges}."));
    let Some(quality) = quality else {
        return page.note("`nsflow check` measures the quality of its cells.");
    };
    let measures = [
        (
            "skewness",
            &quality.skewness,
            0.0,
            "degrees between a face's normal and the line through its cell",
        ),
        ("aspect ratio", &quality.aspect_ratio, 1.0, "a cell's longest extent over its shortest"),
        ("spacing jump", &quality.spacing_jump, 1.0, "a cell's extent over its neighbour's"),
    ];
    let mut rows = vec![row(["quality", "mean", "worst", "worst at", "meaning"])];
    rows.extend(measures.map(|(name, measure, ideal, meaning)| {
        let values = measure.values.iter().flatten();
        let mean = values.clone().sum::<f64>() / values.count() as f64;
        let [mean, worst] = [mean, measure.worst]
            .map(|own| rounded(if own < ideal + 0.01 { ideal } else { own }, 3));
        let place = measure.place.position.0.iter().map(|&own| rounded(own, 3)).collect::<Vec<_>>();
        let place = if mean == worst { String::new() } else { format!("({})", place.join(", ")) };
        row([name, &mean, &worst, &place, meaning])
    }));
    page.table(&filled(rows));
}
