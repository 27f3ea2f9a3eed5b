//! Elimination, a row of points at a time.

use nsflow_lattice::{LANES, Row};

use super::{Pattern, Slab, multiply, subtract_product, write_and_read};
use crate::Stencil;
use crate::preconditioners::sparse_ilu::VANISHED;

impl<const D: usize> Slab<D> {
    #[inline(always)]
    pub(super) fn factorize(&self, pattern: &Pattern<D>, matrix: &Stencil<D>, factors: &mut [f64]) {
        let pivots = pattern.offsets.len();
        for (row, number) in &self.rows {
            let (entries, line) = (matrix.entries(row), &mut factors[self.line(*number, pivots)..]);
            for i in row.packs() {
                let count = LANES.min(row.len - i.first());
                line[i.first()..][..count].copy_from_slice(&entries.diagonal(i).0[..count]);
            }
        }
        for (row, number) in &self.rows {
            self.load(pattern, matrix, row, *number, factors);
            for k in 0..pivots / 2 - 1 {
                self.eliminate_row(pattern, k, row.len, *number, factors);
            }
            let own = &mut factors[number * self.row_size()..][..self.row_size()];
            self.eliminate_along(pattern, matrix, row, own);
        }
    }

    /// Copies a row's entries, but not those for points that are not the slab's unknowns.
    #[inline(always)]
    fn load(
        &self,
        pattern: &Pattern<D>,
        matrix: &Stencil<D>,
        row: &Row<D>,
        number: usize,
        factors: &mut [f64],
    ) {
        for (k, offset) in pattern.offsets.iter().enumerate() {
            let Some(other) = self.neighbour(number, k) else { continue };
            let pivots = self.line(other, pattern.offsets.len()).wrapping_add_signed(offset[0]);
            let (entries, pivots) = write_and_read(factors, self.line(number, k), pivots, row.len);
            let couplings = matrix.couplings[pattern.sources[k]].line(row).values(row.len);
            for ((entry, &pivot), coupling) in entries.iter_mut().zip(pivots).zip(couplings) {
                *entry = if pivot == 0.0 { 0.0 } else { -coupling };
            }
        }
    }

    /// Eliminates the entries at offset `k`, which lie in a finished row.
    #[inline(always)]
    fn eliminate_row(
        &self,
        pattern: &Pattern<D>,
        k: usize,
        len: usize,
        row: usize,
        factors: &mut [f64],
    ) {
        let Some(other) = self.neighbour(row, k) else { return };
        let (finished, own) = factors.split_at_mut(row * self.row_size());
        let theirs =
            |line| &finished[self.line(other, line).wrapping_add_signed(pattern.offsets[k][0])..];
        let pivots = pattern.offsets.len();
        for (upper, &(target, weight)) in (pivots / 2..).zip(&pattern.fills[k]) {
            if weight != 0.0 {
                let (target, lower) =
                    write_and_read(own, self.line(0, target), self.line(0, k), len);
                subtract_product(target, weight, lower, theirs(upper));
            }
        }
        multiply(&mut own[self.line(0, k)..][..len], theirs(pivots));
    }

    /// Eliminates each point's predecessor in the row, then inverts the pivots and scales `U`.
    #[inline(always)]
    fn eliminate_along(
        &self,
        pattern: &Pattern<D>,
        matrix: &Stencil<D>,
        row: &Row<D>,
        own: &mut [f64],
    ) {
        let lines = pattern.offsets.len();
        let (lower, pivots) = (self.line(0, lines / 2 - 1), self.line(0, lines));
        let (entries, fills) = (matrix.entries(row), &pattern.fills[lines / 2 - 1]);
        let is_compact = fills.iter().all(|&(target, _)| target == lines);
        let mut inverse = 0.0;
        for pack in row.packs() {
            if is_compact {
                let (first, count) = (pack.first(), LANES.min(row.len - pack.first()));
                let (diagonals, mut losses) = (entries.diagonal(pack).0, [0.0; LANES]);
                for (upper, &(_, weight)) in (lines / 2..).zip(fills) {
                    let before = &own[self.line(0, upper) + first - 1..][..count];
                    for ((loss, entry), upper) in
                        losses.iter_mut().zip(&own[lower + first..]).zip(before)
                    {
                        *loss += weight * entry * upper;
                    }
                }
                let [lower, pivots] = own
                    .get_disjoint_mut(
                        [lower, pivots].map(|line| line + first..line + first + count),
                    )
                    .expect("two lines");
                for lane in 0..count {
                    lower[lane] *= inverse;
                    inverse = inverted(pivots[lane] - losses[lane] * inverse, diagonals[lane]);
                    pivots[lane] = inverse;
                }
                continue;
            }
            for (i, diagonal) in (pack.first()..row.len).zip(entries.diagonal(pack).0) {
                let entry = own[lower + i];
                let mut loss = 0.0;
                for (upper, &(target, weight)) in (lines / 2..).zip(fills) {
                    let product = weight * entry * own[self.line(0, upper) + i - 1];
                    if target == lines {
                        loss += product;
                    } else {
                        own[self.line(0, target) + i] -= product * inverse;
                    }
                }
                own[lower + i] = entry * inverse;
                inverse = inverted(own[pivots + i] - loss * inverse, diagonal);
                own[pivots + i] = inverse;
            }
        }
        for upper in lines / 2..lines {
            let (upper, pivots) = write_and_read(own, self.line(0, upper), pivots, row.len);
            multiply(upper, pivots);
        }
    }
}

#[inline(always)]
fn inverted(pivot: f64, diagonal: f64) -> f64 {
    if pivot.abs() > VANISHED * diagonal.abs() { 1.0 / pivot } else { fallback(diagonal) }
}

#[cold]
fn fallback(diagonal: f64) -> f64 {
    if diagonal == 0.0 { 0.0 } else { 1.0 / diagonal }
}
