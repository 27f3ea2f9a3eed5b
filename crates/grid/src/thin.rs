//! Finding the parts of immersed bodies that are thinner than a cell.

use std::array;

use nsflow_lattice::{Direction, Point, Row, Site, indices, ranks};
use rayon::prelude::*;

use crate::{Cut, Facet, Grid, Place, Vector};

/// So many of the facets may be on parts that are thinner than a cell.
const SHALLOW: f64 = 0.1;

impl<const D: usize> Cut<D> {
    /// A centre that is inside, where no node nearby is.
    fn find_stray(&self, grid: &Grid<D>) -> Option<(usize, Point<D>)> {
        let is_stray = |(row, i): &(Row<D>, usize)| {
            let is_wet = |at: [isize; D]| {
                self.wet[(row.start + i).wrapping_add_signed(row.shift(at.map(|own| own - 1)))]
                    == 1.0
            };
            self.covers(Site::Cell, row.start + i) && indices([3; D]).all(is_wet)
        };
        let (row, i) = grid
            .lattice
            .rows(Site::Cell)
            .flat_map(|row| (0..row.len).map(move |i| (row, i)))
            .find(is_stray)?;
        Some((self.owner(grid, row.point(Site::Cell, i)), row.point(Site::Cell, i)))
    }

    /// One of many facets that have fluid again less than a cell behind them. A sharp edge has a few. All ranks must call it.
    fn find_shallow(&self, grid: &Grid<D>) -> Option<(usize, Point<D>)> {
        let is_shallow = |own: &&Facet<D>| {
            let normal = own.area.unit();
            let width =
                Vector::<D>::from_fn(|axis| grid.span(own.cell, Direction::up(axis)).dot(normal))
                    .length();
            self.level_at(own.centre + normal * (0.95 * width)) > 0.0
        };
        let shallow: Vec<_> = self.facets.par_iter().filter(is_shallow).collect();
        let [count, all] = ranks::sums([shallow.len(), self.facets.len()].map(|own| own as f64));
        shallow
            .get(shallow.len() / 2)
            .filter(|_| count > SHALLOW * all)
            .map(|own| (own.body, own.cell))
    }

    /// A body's thin part: where a line between two centres dips into it and no centre nearby is inside;
    /// or else a stray centre, or a shallow facet. All ranks must call it.
    pub(crate) fn find_thin(&self, grid: &Grid<D>) -> Option<(usize, Place)> {
        let (lattice, levels) = (&*grid.lattice, &*self.levels.cells);
        let pierced = |(row, i, axis): (Row<D>, usize, usize)| {
            let (slot, stride, cell) = (row.start + i, row.strides[axis], row.point(Site::Cell, i));
            let next =
                Some(cell.shifted(Direction::up(axis))).filter(|&own| lattice.contains(own))?;
            let [before, low, high, after] = array::from_fn(|n| levels[slot - stride + n * stride]);
            let dips =
                low.min(high) < (before - low).max(after - high) && before > low && after > high;
            let is_clear = |slot: usize| {
                indices([3; D]).all(|at| {
                    levels[slot.wrapping_add_signed(row.shift(at.map(|own| own - 1)))] > 0.0
                })
            };
            let ends = (dips && is_clear(slot) && is_clear(slot + stride))
                .then(|| [cell, next].map(|own| grid.centre(own)))?;
            let at = |share: f64| self.levels.at(ends[0] + (ends[1] - ends[0]) * share);
            let narrowed = |[from, to]: [f64; 2], _| {
                let [a, b] = [0.45, 0.55].map(|share| from + share * (to - from));
                if at(a).0 < at(b).0 { [from, b] } else { [a, to] }
            };
            let (level, body) = at((0..20).fold([0.0, 1.0], narrowed)[0]);
            (level <= 0.0).then_some((body, cell))
        };
        let near = lattice.rows(Site::Cell).flat_map(|row| {
            (0..row.len).filter(move |&i| levels[row.start + i].is_finite()).map(move |i| (row, i))
        });
        let found =
            near.flat_map(|(row, i)| (0..D).map(move |axis| (row, i, axis))).find_map(pierced);
        let found = found.or_else(|| self.find_stray(grid)).or(self.find_shallow(grid));
        let (body, cell) = lattice.highest(
            found.map_or((-1.0, Point::cell(0, [0; D])), |(body, cell)| (body as f64, cell)),
        );
        (body >= 0.0).then(|| (body as usize, grid.place(cell)))
    }
}
