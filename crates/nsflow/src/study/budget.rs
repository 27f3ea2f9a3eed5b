//! What the next level will cost, and whether that can be afforded.

use nsflow_output::Summary;

use crate::console::duration;

/// Solvers take a little more for each cell on a finer grid.
const MARGIN: f64 = 1.15;

#[derive(Clone, Copy, Debug)]
pub struct Budget {
    /// For the runs of one series together.
    pub seconds: f64,
    /// For one run.
    pub bytes: f64,
}

impl Budget {
    /// For the level after these, which has `cells` times the cells and `steps` times the steps.
    pub fn predict(levels: &[Summary], [cells, steps]: [f64; 2]) -> Self {
        let (last, least) = (&levels[levels.len() - 1], cells * steps * MARGIN);
        // Times below a tenth of a second say little.
        let before = levels.iter().rev().nth(1).filter(|level| level.wall_seconds > 0.1);
        let observed = before.map_or(0.0, |before| last.wall_seconds / before.wall_seconds);
        Self {
            seconds: last.wall_seconds * observed.clamp(least, 2.0 * least),
            bytes: last.estimated_memory_bytes as f64
                * if cells > 1.0 { cells * MARGIN } else { 1.0 },
        }
    }

    /// Why a level that costs `next` is not run after these.
    pub fn objection(self, levels: &[Summary], next: Self) -> Option<String> {
        let left = self.seconds - levels.iter().map(|level| level.wall_seconds).sum::<f64>();
        if next.bytes > self.bytes {
            let [needed, allowed] = [next.bytes, self.bytes].map(|bytes| bytes / 1e9);
            return Some(format!(
                "would take about {needed:.3} GB, and `--max-memory` allows {allowed:.3} GB"
            ));
        }
        (next.seconds > left).then(|| {
            let [needed, left] = [next.seconds, left.max(0.0)].map(duration);
            format!("would take about {needed}, and `--max-minutes` leaves {left}")
        })
    }
}
