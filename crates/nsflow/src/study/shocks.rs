//! What a shock does to a study. It is a few cells wide on every grid, so its error is of first order.

use nsflow_output::{Summary, WarningSummary};

/// A smaller jump of the pressure from cell to cell is too weak to matter.
const FAINT: f64 = 2e-3;

/// Whether the finest level has a shock. The jumps of a smooth flow shrink as its cells do, so
/// levels on one grid cannot tell.
pub fn is_found(levels: &[Summary]) -> bool {
    let [.., coarse, fine] = levels else { return false };
    coarse.shock.zip(fine.shock).is_some_and(|(before, last)| {
        // Between the factor by which a smooth flow's jumps shrink, in 2D or 3D, and a shock's 1.
        let ratio = (fine.cells as f64 / coarse.cells as f64).powf(0.2);
        ratio > 1.0 && last > FAINT && last * ratio > before
    })
}

pub fn warning(levels: &[Summary]) -> Option<WarningSummary> {
    let message = "the flow has a shock, which stays a few cells wide on every grid, so the uncertainties are those of first order; a value within the shock has no limit";
    is_found(levels).then(|| WarningSummary::new("shock", message))
}
