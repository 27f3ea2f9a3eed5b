//! Coefficients of which some are fixed ones times a factor that changes, point by point.

use std::sync::Arc;

use super::build::line_length;
use super::{Coefficient, Points};
use crate::{Field, LANES, Lattice, Row, RowView, for_each, vectorized};

/// Rows in a thread's piece of work.
const PIECE: usize = 64;

/// Knows where such coefficients keep the parts that change, and writes those in place.
#[derive(Debug)]
pub struct Rescaling<const D: usize> {
    /// Each row with the number of a part that changes, and where that is stored.
    lines: Vec<(Row<D>, usize, usize)>,
    /// Where each piece of them starts, and the last one ends.
    starts: Vec<usize>,
}

impl<const D: usize> Rescaling<D> {
    /// Also gives the first of a copy of the `N` coefficients that start with `fixed`. In it, each
    /// part is zero that `changes` in a block, until [`Self::apply`] has been called.
    pub fn new<const N: usize>(
        lattice: &Lattice<D>,
        (fixed, points): (&Coefficient, Points<D>),
        changes: &(dyn Fn(usize, usize) -> bool + Sync),
    ) -> (Self, Coefficient) {
        let fill = |row: &Row<D>, out: &mut [f64]| {
            let lines = fixed.lines::<N, D>(row, 0, false).into_iter().enumerate();
            for ((part, line), out) in lines.zip(out.chunks_mut(out.len() / N)) {
                let kept = line.values(if changes(part, row.block) { 0 } else { row.len });
                out.iter_mut().zip(kept).for_each(|(out, value)| *out = value);
            }
        };
        let mut copy = Coefficient::by_rows(lattice, points, N, &fill).swap_remove(0);
        let table = Arc::make_mut(&mut copy.table);
        table.entries.resize(lattice.row_count * N, (0, 0.0));
        let (mut lines, mut end) = (Vec::new(), table.values.len());
        for block in lattice.own_blocks() {
            for row in points.rows(block, &lattice.blocks[block]) {
                let all = fixed.lines::<N, D>(&row, 0, false);
                for part in (0..N).filter(|&part| changes(part, block) && !all[part].is_zero()) {
                    table.entries[row.number * N + part] = (end, 1.0);
                    lines.push((row, part, end));
                    end += line_length(&lattice.blocks[block]);
                }
            }
        }
        let mut values = Field::zeros(end + LANES);
        values[..table.values.len()].copy_from_slice(&table.values);
        table.values = values;
        let starts = lines.iter().step_by(PIECE).map(|&(.., start)| start).chain([end]).collect();
        (Self { lines, starts }, copy)
    }

    /// Makes those parts of `copy` the ones of `fixed` times the `factors` of each row.
    pub fn apply<'a>(
        &self,
        fixed: &Coefficient,
        factors: impl Fn(&Row<D>) -> RowView<'a> + Sync,
        copy: &mut Coefficient,
    ) {
        if self.lines.is_empty() {
            return;
        }
        for_each(&self.starts, [&mut copy.values_mut()[self.starts[0]..]], |piece, [values]| {
            vectorized(
                #[inline(always)]
                || {
                    for (row, part, start) in self.lines[piece * PIECE..].iter().take(PIECE) {
                        let (line, factors) = (fixed.part_line(row, *part), factors(row));
                        let out = &mut values[start - self.starts[piece]..];
                        for i in row.packs() {
                            (line.at(i) * factors.at(i)).store(out, i);
                        }
                    }
                },
            );
        });
    }
}
