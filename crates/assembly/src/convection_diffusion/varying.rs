//! A diffusivity Γ that changes with the solution, and so multiplies conductances of geometry alone.
//!
//! A control face takes the harmonic mean of the cells around it, by their volumes:
//! Γ_f = Σ V / Σ (V / Γ). Layers then conduct in series, and a rigid plug does not lock its neighbours.
//! An eddy viscosity is smooth, and is interpolated linearly: Γ_f = Σ (Γ / V) / Σ (1 / V).

use std::array;

use nsflow_grid::{BoundaryFace, Grid};
use nsflow_lattice::{Chunk, Coefficient, Direction, Field, Pack, Points, Row, Site, vector};

use super::ControlFaces;
use super::geometry::PARTS;

/// A diffusivity of zero counts as this, so that its resistance stays finite.
const LEAST: f64 = 1e-100;
/// The weight of a boundary's own value, against that of its cell.
const OVERRIDING: f64 = 1e16;
/// Of a control face's coefficients, those that are fluxes and not weights.
const FLUXES: [usize; 4] = [1, 2, 4, 6];

/// The cells, by their distances in slots below a control face's upper point.
#[derive(Clone, Copy)]
pub(crate) struct CellsAround {
    first: usize,
    offsets: [usize; 4],
}

impl CellsAround {
    /// Those of the control face on one side of each point of a row.
    #[inline(always)]
    pub fn of_side<const D: usize>(site: Site, row: &Row<D>, side: Direction) -> Self {
        let stride = row.strides[side.axis];
        let offsets = match site {
            Site::Face(axis) if axis == side.axis => [stride; 4],
            Site::Face(axis) => [0, stride, row.strides[axis], stride + row.strides[axis]],
            Site::Cell => [0, stride, 0, stride],
        };
        Self { first: row.start + usize::from(side.up) * stride, offsets }
    }

    /// Those of each face of a row.
    #[inline(always)]
    pub fn of_face<const D: usize>(axis: usize, row: &Row<D>) -> Self {
        Self::of_side(Site::Cell, row, Direction::down(axis))
    }

    #[inline(always)]
    pub fn sum(self, field: &[f64], i: Chunk) -> Pack {
        let [a, b, c, d] =
            self.offsets.map(|offset| Pack::load_from(field, self.first - offset, i));
        (a + b) + (c + d)
    }
}

/// The diffusivity of each cell. All fields have their ghosts at joins, and are zero beyond
/// boundaries that have no diffusivity of their own.
#[derive(Debug)]
pub(crate) struct CellDiffusivity {
    is_linear: bool,
    /// V, or for a linear mean 1 / V.
    weights: Field,
    /// V / Γ, or Γ / V; and its change.
    values: Field,
    pub change: Field,
}

impl CellDiffusivity {
    pub fn harmonic<const D: usize>(grid: &Grid<D>) -> Self {
        let mut weights = grid.volumes.to_field(&grid.lattice, Site::Cell);
        grid.cell_halo.exchange(&mut weights);
        Self { is_linear: false, values: weights.clone(), change: grid.lattice.field(1), weights }
    }

    /// A boundary face that `has_own` takes the value in its ghost.
    pub fn linear<const D: usize>(
        grid: &Grid<D>,
        has_own: &dyn Fn(&BoundaryFace<D>) -> bool,
    ) -> Self {
        let (lattice, mut weights) = (&*grid.lattice, grid.lattice.field(1));
        for cell in lattice.points(Site::Cell) {
            weights[lattice.slot(cell)] = grid.volumes.get(lattice, cell).recip();
        }
        for face in grid.boundary_faces().iter().filter(|own| has_own(own)) {
            weights[lattice.slot(face.ghost())] = OVERRIDING * weights[lattice.slot(face.cell)];
        }
        grid.cell_halo.exchange(&mut weights);
        Self { is_linear: true, values: weights.clone(), change: lattice.field(1), weights }
    }

    pub fn set<const D: usize>(&mut self, grid: &Grid<D>, diffusivity: &[f64]) {
        if self.is_linear {
            vector::multiply(&mut self.values, &self.weights, diffusivity);
            return grid.cell_halo.exchange(&mut self.values);
        }
        grid.lattice.sweep(Site::Cell, [&mut self.values], |row, [out]| {
            let volumes = grid.volumes.line(row);
            for i in row.packs() {
                let own = row.load(diffusivity, i) + LEAST;
                (volumes.at(i) / own).masked(volumes.at(i)).store(out, i);
            }
        });
        grid.cell_halo.exchange(&mut self.values);
    }

    /// δ(V / Γ) = -(V / Γ)² δΓ / V.
    pub fn set_change<const D: usize>(&mut self, grid: &Grid<D>, change: &[f64]) {
        if self.is_linear {
            vector::multiply(&mut self.change, &self.weights, change);
            return grid.cell_halo.exchange(&mut self.change);
        }
        grid.lattice.sweep(Site::Cell, [&mut self.change], |row, [out]| {
            let volumes = grid.volumes.line(row);
            for i in row.packs() {
                let own = row.load(&self.values, i);
                (-own * row.load(change, i) * own).over(volumes.at(i)).store(out, i);
            }
        });
        grid.cell_halo.exchange(&mut self.change);
    }

    /// That in a slot.
    pub fn at(&self, slot: usize) -> f64 {
        let (weight, value) = (self.weights[slot], self.values[slot]);
        if self.is_linear { value / weight } else { weight / value }
    }

    /// The slot whose diffusivity a boundary face has: its ghost's, or its cell's.
    pub fn on_boundary(&self, inner: usize, ghost: usize) -> usize {
        if self.weights[ghost] > 0.0 { ghost } else { inner }
    }

    /// The mean diffusivity of some cells, and its derivative by the sum of their values.
    #[inline(always)]
    pub fn mean(&self, cells: CellsAround, i: Chunk) -> [Pack; 2] {
        let (weights, values) = (cells.sum(&self.weights, i), cells.sum(&self.values, i));
        if self.is_linear {
            let inverse = Pack::splat(1.0).over(weights);
            return [values * inverse, inverse];
        }
        let mean = weights.over(values);
        [mean, -mean.over(values)]
    }
}

impl<const D: usize> ControlFaces<D> {
    /// These, which must be for a diffusivity of one, for another.
    pub fn with_diffusivity(&self, grid: &Grid<D>, in_cells: &CellDiffusivity) -> Self {
        let weights = array::from_fn(|axis| {
            let fill = |row: &Row<D>, out: &mut [f64]| {
                let cells = CellsAround::of_side(self.site, row, Direction::down(axis));
                let (lines, len) =
                    (self.weights[axis].lines::<PARTS, D>(row, axis, false), out.len() / PARTS);
                for i in row.packs() {
                    let [mean, _] = in_cells.mean(cells, i);
                    for (part, line) in lines.iter().enumerate().filter(|(_, own)| !own.is_zero()) {
                        let value =
                            if FLUXES.contains(&part) { line.at(i) * mean } else { line.at(i) };
                        value.store(&mut out[part * len..], i);
                    }
                }
            };
            let points = Points::from(self.site).and_above(axis);
            Coefficient::by_rows(&grid.lattice, points, PARTS, &fill).swap_remove(0)
        });
        Self { weights, ratios: self.ratios.clone(), skewed: self.skewed.clone(), ..*self }
    }
}
