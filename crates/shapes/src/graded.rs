//! Blocks that are graded by the height of their first or last cell.

use std::array;

use nsflow_grid::{Block, Grading, Vector};

use crate::Fault;
use crate::stretching::{Stretching, root};

/// How the nodes are spread along an axis.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Spacing {
    Ratio(Grading),
    /// Of the first cell and of the last, before any refinement.
    Heights([Option<f64>; 2]),
}

impl Spacing {
    /// Where each node lies on a straight line. `cells` counts them after `refine`.
    pub fn positions(self, length: f64, cells: usize, refine: f64) -> Result<Vec<f64>, Fault> {
        let line = |share: f64| Vector([length * share, 0.0, 0.0]);
        let stretching = self.stretching(line, refine / cells as f64, "grading")?;
        Ok(self.ratio().ticks(cells).into_iter().map(|tick| length * stretching.at(tick)).collect())
    }

    /// The grading that comes before any heights are met.
    pub fn ratio(self) -> Grading {
        if let Self::Ratio(grading) = self { grading } else { Grading::UNIFORM }
    }

    /// What gives the cells at the ends of a grid line their heights.
    fn stretching(
        self,
        line: impl Fn(f64) -> Vector<3>,
        step: f64,
        key: &str,
    ) -> Result<Stretching, Fault> {
        let Self::Heights(heights) = self else { return Ok(Stretching::UNIFORM) };
        if step * (heights.iter().flatten().count() as f64 + 0.5) > 1.0 {
            let message = "no cell is left to take up the rest of the length";
            return Err(Fault::new(key, message, "use more cells along this axis"));
        }
        let share = |height: f64, end: f64| {
            let from = line(end);
            let reach = |share: f64| (line((end - share).abs()) - from).length();
            if reach(0.5) <= height {
                let message = format!(
                    "a cell of {height} does not fit: the middle is {:.4e} away",
                    reach(0.5)
                );
                return Err(Fault::new(key, message, "the height is a length, not a ratio"));
            }
            Ok(root([0.0, 0.5], |share| reach(share) - height))
        };
        Ok(match heights {
            [Some(first), Some(last)] => {
                Stretching::from_ends(share(first, 0.0)?, share(last, 1.0)?, step)
            }
            [Some(first), None] => Stretching::from_first(share(first, 0.0)?, step),
            [None, Some(last)] => Stretching::from_last(share(last, 1.0)?, step),
            [None, None] => Stretching::UNIFORM,
        })
    }
}

/// The block of a [`nsflow_grid::Shape::mapping`], with `cells` after `refine`. Each grid line is
/// stretched by its own length, so blocks of different sizes still agree where they meet.
pub fn graded_block(
    name: &str,
    mapping: impl Fn([f64; 3]) -> [f64; 3] + Send + Sync + 'static,
    cells: &[usize],
    spacings: &[Spacing],
    refine: f64,
) -> Result<Block, Fault> {
    let ticks: [_; 3] = array::from_fn(|axis| {
        cells.get(axis).map_or(vec![0.0], |&n| spacings[axis].ratio().ticks(n))
    });
    let mut lines: [Vec<Stretching>; 3] = Default::default();
    for (axis, spacing) in spacings.iter().enumerate() {
        if let Spacing::Ratio(_) = spacing {
            continue;
        }
        let (key, step) = (format!("grading[{axis}]"), refine / cells[axis] as f64);
        for &slow in &ticks[(axis + 2) % 3] {
            for &fast in &ticks[(axis + 1) % 3] {
                let line = |share| {
                    let mut own = [share, fast, slow];
                    own.rotate_right(axis);
                    Vector(mapping(own))
                };
                lines[axis].push(spacing.stretching(line, step, &key)?);
            }
        }
    }
    Ok(Block::from_fn(name, cells.into(), move |index| {
        mapping(array::from_fn(|axis| {
            let (fast, slow, tick) = ((axis + 1) % 3, (axis + 2) % 3, ticks[axis][index[axis]]);
            let line = lines[axis].get(index[slow] * ticks[fast].len() + index[fast]);
            line.map_or(tick, |stretching| stretching.at(tick))
        }))
    }))
}
