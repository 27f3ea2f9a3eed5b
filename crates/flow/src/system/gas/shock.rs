//! The bulk viscosity that spreads a shock over a few cells. With d = ∇·u,
//!
//! ```text
//! β = ρ h (s (½ c + 3 max(h d - c, 0)) + h max(-d, 0))
//! s = Σ (d_n - d)² / (Σ (d_n² + d²) + 2 (0.001 c / h)²)
//! ```
//!
//! over the neighbours n. s is about one at a shock, O(h²) where d is smooth, and vanishes with the Mach
//! number. h is the cell's width along the pressure gradient. The term with h d - c keeps a cell whose faces
//! part faster than sound from tearing into a false vacuum.

use nsflow_assembly::{Convection, divergence};
use nsflow_grid::Grid;
use nsflow_lattice::{Direction, Pack, Site, ranks};

use super::{Compressible, extend};

/// A change of velocity over a cell of less than this share of the speed of sound is no shock.
const FAINT: f64 = 1e-3;
/// A jump of less than this share of the pressure shows no direction.
const TRIFLING: f64 = 0.03;

impl<const D: usize> Compressible<D> {
    pub fn find_dilatation(&mut self, grid: &Grid<D>, flux: &[f64]) {
        let flux = grid.lattice.split::<D>(flux);
        grid.lattice.sweep(
            Site::Cell,
            [&mut self.dilatation],
            #[inline(always)]
            |row, [out]| {
                let volumes = grid.volumes.line(row);
                for i in row.packs() {
                    divergence(row, &flux, i).over(volumes.at(i)).store(out, i);
                }
            },
        );
        extend(grid, &self.ports, &mut self.dilatation);
    }

    /// Finds β, with a third of the true viscosity: its mean, or that of each cell. Central differences
    /// are for smooth flows, and get no more.
    pub fn find_bulk(&mut self, grid: &Grid<D>, (mean, viscosities): (f64, Option<&[f64]>)) {
        let Self {
            bulk,
            density,
            pressure,
            dilatation,
            inverse_widths,
            ambient,
            gas,
            of_momentum,
            ..
        } = self;
        grid.lattice.sweep(
            Site::Cell,
            [bulk],
            #[inline(always)]
            |row, [out]| {
                let volumes = grid.volumes.line(row);
                for i in row.packs() {
                    (viscosities.map_or(Pack::splat(mean), |own| row.load(own, i)) / 3.0)
                        .masked(volumes.at(i))
                        .store(out, i);
                }
                if *of_momentum == Convection::Central {
                    return;
                }
                let (pressures, rates) = (row.near(pressure), row.near(dilatation));
                let inverse_widths = inverse_widths[0].lines::<D, D>(row, 0, false);
                for i in row.packs() {
                    let (own, rate, density) =
                        (pressures.at([0; D], i), rates.at([0; D], i), row.load(density, i));
                    let (level, [mut rough, mut whole, mut jumps, mut slopes]) =
                        (own + *ambient, [Pack::ZERO; 4]);
                    for axis in 0..D {
                        let mut jump = level * level * (TRIFLING * TRIFLING);
                        for side in Direction::both(axis) {
                            let (next, rise) = (
                                rates.at(side.from([0; D]), i),
                                pressures.at(side.from([0; D]), i) - own,
                            );
                            rough += (next - rate) * (next - rate);
                            whole += next * next + rate * rate;
                            jump += rise * rise * 0.5;
                        }
                        jumps += jump;
                        slopes += jump * inverse_widths[axis].at(i) * inverse_widths[axis].at(i);
                    }
                    let (square, sounds) = (jumps / slopes, level * gas.gamma / density);
                    let sensor = rough * square / (whole * square + sounds * (2.0 * FAINT * FAINT));
                    let (sound, parting) = ((sounds * square).sqrt(), square * rate);
                    let linear = sound * 0.5 + (parting - sound).max(Pack::ZERO) * 3.0;
                    let shock = density * (sensor * linear + (-parting).max(Pack::ZERO));
                    (Pack::load(out, i) + shock.masked(volumes.at(i))).store(out, i);
                }
            },
        );
    }

    /// Writes the strength of any shock, and returns the greatest: where the gas is compressed, the most
    /// that its pressure changes from cell to cell, as a share of the higher one.
    pub fn write_shocks(&self, grid: &Grid<D>, flux: &[f64], out: &mut [f64]) -> f64 {
        let flux = grid.lattice.split::<D>(flux);
        let most = grid.lattice.reduce(
            Site::Cell,
            [out],
            (Pack::ZERO, Pack::max),
            #[inline(always)]
            |mut most, row, [out]| {
                let volumes = grid.volumes.line(row);
                for i in row.packs() {
                    let (own, mut strength) = (row.load(&self.pressure, i), Pack::ZERO);
                    for side in Direction::all(D) {
                        let next = row.beside(&self.pressure, side, i);
                        strength =
                            strength.max((next - own).abs() / (next.max(own) + self.ambient));
                    }
                    let squeeze = (-divergence(row, &flux, i)).max(Pack::ZERO);
                    let strength = strength.masked(squeeze).masked(volumes.at(i));
                    strength.store(out, i);
                    most = most.max(strength);
                }
                most
            },
        );
        ranks::max(most.largest())
    }

    /// Writes Π = p - β ∇·u, with its ghosts.
    pub fn write_total(&self, grid: &Grid<D>, total: &mut [f64]) {
        grid.lattice.sweep(
            Site::Cell,
            [&mut *total],
            #[inline(always)]
            |row, [out]| {
                for i in row.packs() {
                    (row.load(&self.pressure, i)
                        - row.load(&self.bulk, i) * row.load(&self.dilatation, i))
                    .store(out, i);
                }
            },
        );
        self.close_total(grid, total);
    }
}
