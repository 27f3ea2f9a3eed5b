//! What the momentum equations keep for a viscosity that varies.

use nsflow_grid::Grid;
use nsflow_lattice::{Direction, Field, Pack, Row, RowView};

use super::transposed::Transposed;
use crate::convection_diffusion::{Means, UnitFaces};

/// For one family of faces.
#[derive(Debug)]
pub(super) struct Stress<const D: usize> {
    pub unit: UnitFaces<D>,
    pub transposed: Transposed<D>,
    /// The derivative of the viscous force by the viscosity ν_f on each side, and last by the
    /// face's own ν_P.
    pub slopes: Vec<Field>,
}

impl<const D: usize> Stress<D> {
    pub fn new(grid: &Grid<D>, unit: UnitFaces<D>, transposed: Transposed<D>) -> Self {
        Self { unit, transposed, slopes: (0..=2 * D).map(|_| grid.lattice.field(1)).collect() }
    }

    /// Adds `factor` times ∇·(ν ∇uᵀ) on a row.
    #[inline(always)]
    pub fn add_transposed(
        &self,
        row: &Row<D>,
        (viscosity, velocity): (&Means, &[f64]),
        factor: f64,
        out: &mut [f64],
    ) {
        let site = self.unit.faces.site;
        let here = viscosity.at_face(site.family(), row);
        for axis in 0..D {
            let [low, high] = Direction::both(axis);
            let sides = [viscosity.at_side(site, row, low), viscosity.at_side(site, row, high)];
            self.transposed.visit(
                (row, axis),
                (velocity, factor),
                #[inline(always)]
                |i, [low, high]| {
                    sides[1].look_ahead(i);
                    here.look_ahead(i);
                    let force =
                        (sides[0].at(i) - here.at(i)) * low + (sides[1].at(i) - here.at(i)) * high;
                    (Pack::load(out, i) + force).store(out, i);
                },
            );
        }
    }

    /// Subtracts the change of the viscous force by that of the viscosity, on a row.
    #[inline(always)]
    pub fn subtract_change(&self, row: &Row<D>, change: &Means, out: &mut [f64]) {
        let (site, mut sides) = (self.unit.faces.site, [[[RowView::default(); 2]; 2]; D]);
        for axis in 0..D {
            for (n, side) in Direction::both(axis).into_iter().enumerate() {
                let slope = row.strand(&self.slopes[side.number()], row.start);
                sides[axis][n] = [slope, change.at_side(site, row, side)];
            }
        }
        let own = [row.strand(&self.slopes[2 * D], row.start), change.at_face(site.family(), row)];
        for i in row.packs() {
            let mut sum = own[0].at(i) * own[1].at(i);
            for [slope, change] in sides.as_flattened() {
                sum += slope.at(i) * change.at(i);
            }
            (Pack::load(out, i) - sum).store(out, i);
        }
    }
}
