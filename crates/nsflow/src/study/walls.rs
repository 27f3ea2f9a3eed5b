//! What a wall law does to a study. Its error changes with y⁺, and not at any order.

use nsflow_output::{Convergence, Estimate, Summary, WarningSummary, YPlusSummary};

/// A wall counts as lying in a layer with this share of its area.
const PART: f64 = 0.2;
/// The share by which friction may be off with the first cells in the log layer, and in the buffer layer.
const IN_LOG_LAYER: f64 = 0.04;
const IN_BUFFER_LAYER: f64 = 0.28;

/// The share by which the wall law may put a result off.
fn allowance(wall: &YPlusSummary) -> f64 {
    match (wall.buffer > PART, 1.0 - wall.resolved > PART) {
        (true, _) => IN_BUFFER_LAYER,
        (_, true) => IN_LOG_LAYER,
        _ => 0.0,
    }
}

fn walls(level: &Summary) -> impl Iterator<Item = &(String, YPlusSummary)> {
    level.turbulence.iter().flat_map(|own| &own.y_plus)
}

/// The levels that an uncertainty is made from; none if only the step was refined.
fn finest(levels: &[Summary]) -> &[Summary] {
    let is_refined = levels.windows(2).any(|pair| pair[0].cells != pair[1].cells);
    if is_refined { &levels[levels.len().saturating_sub(3)..] } else { &[] }
}

/// Widens the uncertainty to hold the model's own answer, on a grid that resolves the walls.
pub fn widen(estimate: &mut Estimate, levels: &[Summary]) {
    let most = |level: &Summary| walls(level).map(|(_, own)| allowance(own)).fold(0.0, f64::max);
    let values: Vec<_> = estimate.values.iter().rev().take(3).flatten().copied().collect();
    // What is the same on all grids, such as a balance, owes nothing to the wall law.
    if values.len() < 2
        || matches!(estimate.convergence, Convergence::RoundOff)
        || finest(levels).iter().all(|level| most(level) == 0.0)
    {
        return;
    }
    let (last, allowed) = (values[0], levels.last().map_or(0.0, most));
    let spread = values.iter().map(|own| (own - last).abs()).fold(0.0, f64::max);
    let own = estimate.extrapolated.zip(estimate.uncertainty);
    let reach = own.map_or(3.0 * spread, |(value, band)| (value - last).abs() + band);
    estimate.uncertainty = Some(reach.max(spread).max(allowed * last.abs()));
    estimate.extrapolated = Some(last);
    if !matches!(estimate.convergence, Convergence::Diverging | Convergence::Assumed) {
        estimate.convergence = Convergence::NotAsymptotic;
    }
}

/// One for each wall whose first cells refinement takes into the buffer layer, or through it, or leaves
/// in the log layer.
pub fn warnings(levels: &[Summary]) -> Vec<WarningSummary> {
    let of_wall = |(place, (name, _)): (usize, &(String, YPlusSummary))| {
        let all: Vec<_> = finest(levels)
            .iter()
            .filter_map(|own| walls(own).nth(place))
            .map(|own| &own.1)
            .collect();
        let (first, last) = (all.first()?, all.last()?);
        let has_crossed =
            allowance(first) != allowance(last) || all.iter().any(|own| own.buffer > PART);
        let message = format!(
            "refinement takes the first cells at `{name}` through the buffer layer, from a mean y+ of {:.1} to {:.1}, so results do not converge in order and their uncertainties are widened; start from a y+ of about 1, or end above 30",
            first.mean, last.mean
        );
        let message = match has_crossed {
            true => message,
            false => format!(
                "the first cells at `{name}` lie in the log layer, where refining does not remove the wall law's error, so uncertainties are widened to {} % of each value; monitor differences of temperature or pressure, not their levels",
                100.0 * IN_LOG_LAYER
            ),
        };
        (all.len() > 1 && (has_crossed || allowance(last) > 0.0))
            .then(|| WarningSummary::new("y_plus", &message))
    };
    levels.last().into_iter().flat_map(walls).enumerate().filter_map(of_wall).collect()
}
