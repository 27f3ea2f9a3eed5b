//! What the momentum equations keep for a viscosity that varies.

use nsflow_grid::Grid;
use nsflow_lattice::{Direction, Field, Pack, Row};

use super::transposed::Transposed;
use crate::convection_diffusion::{CellDiffusivity, CellsAround, ControlFaces};

/// For one family of faces.
#[derive(Debug)]
pub(super) struct Stress<const D: usize> {
    /// For a viscosity of one.
    pub unit: ControlFaces<D>,
    pub transposed: Transposed<D>,
    /// By side: ν_f - ν_P.
    contrasts: Vec<Field>,
    /// The derivative of the viscous force by the summed values of the cells around each side,
    /// and last by those of the face's own two.
    pub slopes: Vec<Field>,
}

impl<const D: usize> Stress<D> {
    pub fn new(grid: &Grid<D>, unit: ControlFaces<D>, transposed: Transposed<D>) -> Self {
        let fields = |count| (0..count).map(|_| grid.lattice.field(1)).collect();
        Self { unit, transposed, contrasts: fields(2 * D), slopes: fields(2 * D + 1) }
    }

    /// Returns the control faces for this viscosity.
    pub fn set(&mut self, grid: &Grid<D>, in_cells: &CellDiffusivity) -> ControlFaces<D> {
        let site = self.unit.site;
        for (side, contrast) in Direction::all(D).zip(&mut self.contrasts) {
            grid.lattice.sweep(site, [contrast], |row, [out]| {
                let cells = [
                    CellsAround::of_side(site, row, side),
                    CellsAround::of_face(site.family(), row),
                ];
                for i in row.packs() {
                    let [there, here] = cells.map(|own| in_cells.mean(own, i)[0]);
                    (there - here).store(out, i);
                }
            });
        }
        self.unit.with_diffusivity(grid, in_cells)
    }

    /// Adds `factor` times ∇·(ν ∇uᵀ) on a row.
    #[inline(always)]
    pub fn add_transposed(&self, row: &Row<D>, velocity: &[f64], factor: f64, out: &mut [f64]) {
        for (side, contrast) in Direction::all(D).zip(&self.contrasts) {
            self.transposed.visit(row, side, velocity, |i, part| {
                (Pack::load(out, i) + row.load(contrast, i) * part * factor).store(out, i);
            });
        }
    }

    /// Subtracts the change of the viscous force by that of those values, on a row.
    #[inline(always)]
    pub fn subtract_change(&self, row: &Row<D>, in_cells: &CellDiffusivity, out: &mut [f64]) {
        let site = self.unit.site;
        let sides = Direction::all(D).map(|side| CellsAround::of_side(site, row, side));
        for (cells, slope) in
            sides.chain([CellsAround::of_face(site.family(), row)]).zip(&self.slopes)
        {
            for i in row.packs() {
                let change = row.load(slope, i) * cells.sum(&in_cells.change, i);
                (Pack::load(out, i) - change).store(out, i);
            }
        }
    }
}
