//! A diffusivity Γ that changes with the solution, and so multiplies conductances of geometry alone.
//!
//! A control face takes the harmonic mean of the cells around it, by their volumes:
//! Γ_f = Σ V / Σ (V / Γ). Layers then conduct in series, and a rigid plug does not lock its neighbours.
//! An eddy viscosity is smooth, and is interpolated linearly: Γ_f = Σ (Γ / V) / Σ (1 / V).

use std::array;

use nsflow_grid::{BoundaryFace, Grid};
use nsflow_lattice::{Direction, Field, Lattice, Points, Rescaling, Site, vector};

use super::ControlFaces;
use super::geometry::{CONDUCTANCE, CROSS_FLUXES, PARTS};
use super::means::Means;

/// A diffusivity of zero counts as this, so that its resistance stays finite.
const LEAST: f64 = 1e-100;
/// The weight of a boundary's own value, against that of its cell.
const OVERRIDING: f64 = 1e16;

/// The diffusivity of each cell. Its fields have their ghosts at joins, and are zero beyond
/// boundaries that have no diffusivity of their own.
#[derive(Debug)]
pub(crate) struct CellDiffusivity {
    is_linear: bool,
    /// V, or for a linear mean 1 / V.
    weights: Field,
    /// V / Γ, or Γ / V; and its change.
    values: Field,
    change: Field,
    /// Γ_f, and its change.
    pub means: Means,
    pub changes: Means,
}

impl CellDiffusivity {
    /// It `is_staggered` if it is for the fluxes.
    pub fn harmonic<const D: usize>(grid: &Grid<D>, is_staggered: bool) -> Self {
        Self::new(grid, grid.volumes.to_field(&grid.lattice, Site::Cell), [false, is_staggered])
    }

    /// A boundary face that `has_own` takes the value in its ghost.
    pub fn linear<const D: usize>(
        grid: &Grid<D>,
        is_staggered: bool,
        has_own: &dyn Fn(&BoundaryFace<D>) -> bool,
    ) -> Self {
        let (lattice, mut weights) = (&*grid.lattice, grid.lattice.field(1));
        for cell in lattice.points(Site::Cell) {
            weights[lattice.slot(cell)] = grid.volumes.get(lattice, cell).recip();
        }
        for face in grid.boundary_faces().iter().filter(|own| has_own(own)) {
            weights[lattice.slot(face.ghost())] = OVERRIDING * weights[lattice.slot(face.cell)];
        }
        Self::new(grid, weights, [true, is_staggered])
    }

    fn new<const D: usize>(
        grid: &Grid<D>,
        mut weights: Field,
        [is_linear, is_staggered]: [bool; 2],
    ) -> Self {
        grid.cell_halo.exchange(&mut weights);
        let [means, changes] = [(); 2].map(|()| Means::new(&grid.lattice, is_staggered));
        let (values, change) = (weights.clone(), grid.lattice.field(1));
        Self { is_linear, weights, values, change, means, changes }
    }

    pub fn set<const D: usize>(&mut self, grid: &Grid<D>, diffusivity: &[f64]) {
        let Self { is_linear, weights, values, means, .. } = self;
        if *is_linear {
            vector::multiply(values, weights, diffusivity);
        } else {
            grid.lattice.sweep(Site::Cell, [&mut *values], |row, [out]| {
                let volumes = grid.volumes.line(row);
                for i in row.packs() {
                    let own = row.load(diffusivity, i) + LEAST;
                    (volumes.at(i) / own).masked(volumes.at(i)).store(out, i);
                }
            });
        }
        grid.cell_halo.exchange(values);
        let ratio = if *is_linear { [&**values, weights] } else { [&**weights, values] };
        means.set(
            &grid.lattice,
            ratio,
            #[inline(always)]
            |[above, below]| above.over(below),
        );
    }

    /// For a harmonic mean, δ(V / Γ) = -(V / Γ)² δΓ / V and δΓ_f = -Γ_f Σ δ(V / Γ) / Σ (V / Γ).
    pub fn set_change<const D: usize>(&mut self, grid: &Grid<D>, of_cells: &[f64]) {
        let (Self { is_linear, weights, values, change, changes, .. }, lattice) =
            (self, &*grid.lattice);
        if *is_linear {
            vector::multiply(change, weights, of_cells);
            grid.cell_halo.exchange(change);
            return changes.set(
                lattice,
                [change, weights],
                #[inline(always)]
                |[above, below]| above.over(below),
            );
        }
        lattice.sweep(Site::Cell, [&mut *change], |row, [out]| {
            let volumes = grid.volumes.line(row);
            for i in row.packs() {
                let own = row.load(values, i);
                (-own * row.load(of_cells, i) * own).over(volumes.at(i)).store(out, i);
            }
        });
        grid.cell_halo.exchange(change);
        changes.set(
            lattice,
            [weights, values, change],
            #[inline(always)]
            |[weights, values, change]| -weights.over(values) * change.over(values),
        );
    }

    /// Whether it is that of a turbulent flow, whose walls have their own in their ghosts.
    pub fn has_wall_law(&self) -> bool {
        self.is_linear
    }

    /// The diffusivity in a slot.
    pub fn at(&self, slot: usize) -> f64 {
        let (weight, value) = (self.weights[slot], self.values[slot]);
        if self.is_linear { value / weight } else { weight / value }
    }

    /// The slot whose diffusivity a boundary face has: its ghost's, or its cell's.
    pub fn on_boundary(&self, inner: usize, ghost: usize) -> usize {
        if self.weights[ghost] > 0.0 { ghost } else { inner }
    }
}

/// Control faces for a diffusivity of one, from which those for any other are written.
#[derive(Debug)]
pub(crate) struct UnitFaces<const D: usize> {
    pub faces: ControlFaces<D>,
    rescalings: [Rescaling<D>; D],
}

impl<const D: usize> UnitFaces<D> {
    /// Takes `faces`, and leaves ones in their place for [`Self::rescale`] to write.
    pub fn take(lattice: &Lattice<D>, faces: &mut ControlFaces<D>) -> Self {
        let unit = faces.clone();
        let changes = |part: usize, block: usize| {
            part == CONDUCTANCE || unit.is_skewed(block) && CROSS_FLUXES.contains(&part)
        };
        let rescalings = array::from_fn(|axis| {
            let fixed = (&unit.weights[axis], Points::from(unit.site).and_above(axis));
            let (rescaling, copy) = Rescaling::new::<PARTS>(lattice, fixed, &changes);
            faces.weights[axis] = copy;
            rescaling
        });
        Self { faces: unit, rescalings }
    }

    pub fn rescale(&self, diffusivity: &Means, faces: &mut ControlFaces<D>) {
        for (axis, rescaling) in self.rescalings.iter().enumerate() {
            rescaling.apply(
                &self.faces.weights[axis],
                #[inline(always)]
                |row| diffusivity.at_side(self.faces.site, row, Direction::down(axis)),
                &mut faces.weights[axis],
            );
        }
    }
}
