//! Coefficients in single precision that are written often, and that share no rows.

use crate::simd::pack::packs_in;
use crate::{Field, LANES, Lattice, Row, SinglePack, Site, for_each, vectorized};

/// Rows in a thread's piece of work.
const PIECE: usize = 64;
/// The slots of a field that a [`SinglePack`] takes.
const SLOTS: usize = LANES / 2;

/// Several numbers at each point of a site. They lie pack by pack, so a kernel reads one stream.
#[derive(Debug)]
pub struct Singles<const D: usize> {
    values: Field,
    rows: Vec<Row<D>>,
    /// By a row's number: its first slot, and one past its last.
    spans: Vec<[usize; 2]>,
    /// Where each piece starts, and the last one ends.
    starts: Vec<usize>,
}

impl<const D: usize> Singles<D> {
    /// `count` tells how many numbers each point of a block has.
    pub fn new(lattice: &Lattice<D>, site: Site, count: impl Fn(usize) -> usize) -> Self {
        let rows: Vec<_> = lattice.rows(site).collect();
        let (mut spans, mut end) = (vec![[0; 2]; lattice.row_count], 0);
        for row in &rows {
            spans[row.number] = [end, end + SLOTS * count(row.block) * packs_in(row.len)];
            end = spans[row.number][1];
        }
        let firsts = rows.iter().step_by(PIECE).map(|row| spans[row.number][0]);
        Self { starts: firsts.chain([end]).collect(), values: Field::zeros(end), rows, spans }
    }

    /// Has `kernel` write each row, with threads and vector instructions.
    pub fn fill(&mut self, kernel: impl Fn(&Row<D>, &mut [SinglePack]) + Sync) {
        let Self { values, rows, spans, starts } = self;
        if rows.is_empty() {
            return;
        }
        for_each(starts, [values], |piece, [values]| {
            vectorized(
                #[inline(always)]
                || {
                    for row in rows[piece * PIECE..].iter().take(PIECE) {
                        let [first, end] = spans[row.number].map(|slot| slot - starts[piece]);
                        kernel(row, bytemuck::cast_slice_mut(&mut values[first..end]));
                    }
                },
            );
        });
    }

    /// All numbers of the row's first pack, then those of the next.
    #[inline(always)]
    pub fn row(&self, row: &Row<D>) -> &[SinglePack] {
        let [first, end] = self.spans[row.number];
        bytemuck::cast_slice(&self.values[first..end])
    }

    pub fn memory(&self) -> usize {
        size_of_val(&*self.values)
    }
}
