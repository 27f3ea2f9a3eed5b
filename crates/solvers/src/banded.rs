//! A direct solver for small cell matrices: band LU in breadth-first order.

use std::collections::HashMap;

use nsflow_lattice::{Direction, Lattice, Point, Site};

use crate::{CellMatrix, Preconditioner};

/// There is no pivoting, so the matrix should be definite or have just constants as null space.
#[derive(Debug)]
pub(crate) struct Banded {
    /// The slot of each unknown.
    slots: Vec<usize>,
    /// Entries on each side of the diagonal.
    reach: usize,
    band: Vec<f64>,
    singular: bool,
    work: Vec<f64>,
}

impl Banded {
    pub fn new<const D: usize>(matrix: &CellMatrix<D>) -> Self {
        let stencil = matrix.stencil();
        let lattice = &*stencil.lattice;
        // Starting again from the far end gives narrower fronts.
        let far_end = *breadth_first(lattice, Point::cell(0, [0; D])).last().expect("a cell");
        let cells = breadth_first(lattice, far_end);
        let slots: Vec<_> = cells.iter().map(|&cell| lattice.slot(cell)).collect();

        // Numbers from one, sent through the halo, tell which unknown each ghost stands for.
        let mut numbers = lattice.field(1);
        for (number, &slot) in slots.iter().enumerate() {
            numbers[slot] = number as f64 + 1.0;
        }
        matrix.halo.exchange(&mut numbers);
        let mut entries = Vec::new();
        for (i, &cell) in cells.iter().enumerate() {
            entries.push((i, i, stencil.excess.get(lattice, cell)));
            for (coupling, &offset) in stencil.couplings.iter().zip(stencil.offsets()) {
                let value = coupling.get(lattice, cell);
                entries.push((i, i, value));
                let there = slots[i].wrapping_add_signed(lattice.row(cell).shift(offset));
                if let Some(j) = (numbers[there] as usize).checked_sub(1).filter(|_| value != 0.0) {
                    entries.push((i, j, -value));
                }
            }
        }

        let reach = entries.iter().map(|&(i, j, _)| i.abs_diff(j)).max().unwrap_or(0);
        let band = vec![0.0; cells.len() * (2 * reach + 1)];
        let (singular, work) = (matrix.is_singular(), vec![0.0; cells.len()]);
        let mut solver = Self { slots, reach, band, singular, work };
        for (i, j, value) in entries {
            let at = solver.at(i, j);
            solver.band[at] += value;
        }
        solver.factorize();
        solver
    }

    fn at(&self, i: usize, j: usize) -> usize {
        i * 2 * self.reach + self.reach + j
    }

    /// Leaves the inverse pivots on the diagonal.
    fn factorize(&mut self) {
        let size = self.slots.len();
        for k in 0..size {
            // A singular matrix's last equation follows from the others.
            let pivot = self.at(k, k);
            let free = self.singular && k + 1 == size;
            self.band[pivot] = if free { 0.0 } else { 1.0 / self.band[pivot] };
            let later = self.reach.min(size - 1 - k);
            for i in k + 1..=k + later {
                let at = self.at(i, k);
                self.band[at] *= self.band[pivot];
                for j in 1..=later {
                    self.band[at + j] -= self.band[at] * self.band[pivot + j];
                }
            }
        }
    }

    fn remove_mean(&mut self) {
        if self.singular {
            let mean = self.work.iter().sum::<f64>() / self.work.len() as f64;
            self.work.iter_mut().for_each(|value| *value -= mean);
        }
    }

    /// Row `i` of the factors times the solution so far, over the given columns.
    fn partial(&self, i: usize, columns: std::ops::Range<usize>) -> f64 {
        let factors = &self.band[self.at(i, columns.start)..];
        factors.iter().zip(&self.work[columns]).map(|(factor, x)| factor * x).sum()
    }
}

impl Preconditioner for Banded {
    fn apply(&mut self, r: &[f64], z: &mut [f64]) {
        let size = self.slots.len();
        for (value, &slot) in self.work.iter_mut().zip(&self.slots) {
            *value = r[slot];
        }
        self.remove_mean();
        for i in 0..size {
            self.work[i] -= self.partial(i, i.saturating_sub(self.reach)..i);
        }
        for i in (0..size).rev() {
            self.work[i] -= self.partial(i, i + 1..size.min(i + 1 + self.reach));
            self.work[i] *= self.band[self.at(i, i)];
        }
        self.remove_mean();
        for (value, &slot) in self.work.iter().zip(&self.slots) {
            z[slot] = *value;
        }
    }
}

/// All cells, by their distance from `first`; then likewise any that it does not reach.
fn breadth_first<const D: usize>(lattice: &Lattice<D>, first: Point<D>) -> Vec<Point<D>> {
    let (mut order, mut seen, mut done) = (Vec::new(), HashMap::new(), 0);
    for seed in [first].into_iter().chain(lattice.points(Site::Cell)) {
        seen.entry(lattice.slot(seed)).or_insert_with(|| order.push(seed));
        while let Some(&cell) = order.get(done) {
            for next in Direction::all(D).filter_map(|side| lattice.neighbour(cell, side)) {
                seen.entry(lattice.slot(next.point)).or_insert_with(|| order.push(next.point));
            }
            done += 1;
        }
    }
    order
}
