//! ILU of a transport system's couplings along the axes, and the scaling that goes with it.
//!
//! Where cells differ in size by orders of magnitude, so do the rows of a system, and a plain
//! norm of the residual sees only a few of them. So each row is divided by its diagonal, and a
//! flux by its face's area: the residual then is a velocity, or a value of the scalar, everywhere.

use std::sync::Arc;

use nsflow_assembly::{Approximation, TransportSystem};
use nsflow_grid::Grid;
use nsflow_lattice::{Coefficient, Field, Pack, Points, Site, vector};
use nsflow_solvers::{CellMatrix, Ilu, Operator, Preconditioner, Stencil};

/// Points in a slab of ILU, the unit of work for a thread.
const SLAB: usize = 20_000;

/// One site's share of a system.
struct Part<const D: usize> {
    /// For the velocity, not the flux, since that is what diffusion makes smooth.
    matrix: Stencil<D>,
    ilu: Ilu<D>,
    /// Of each face; one for a cell.
    areas: Coefficient,
}

pub(crate) struct Factors<const D: usize> {
    parts: Vec<Part<D>>,
    diagonal: Field,
    scratch: Field,
    /// Until then, it has touched no memory.
    is_used: bool,
}

/// A system with its rows multiplied by weights.
pub(crate) struct Weighted<'a> {
    pub system: &'a mut dyn Operator,
    pub weights: &'a [f64],
}

impl Operator for Weighted<'_> {
    fn apply(&mut self, x: &mut [f64], y: &mut [f64]) {
        self.system.apply(x, y);
        vector::update(y, self.weights, |y, weight| y * weight);
    }
}

impl<const D: usize> Factors<D> {
    pub fn new(grid: &Arc<Grid<D>>, sites: &[Site], alpha: f64) -> Self {
        let lattice = &grid.lattice;
        let part = |&site: &Site| {
            let matrix = Approximation::empty_matrix(lattice, site);
            let areas = Coefficient::from_fn(lattice, Points::geometric(site), |point| {
                if site == Site::Cell { 1.0 } else { grid.area(point).length() }
            });
            Part { ilu: Ilu::with_room_for(&matrix, alpha, SLAB), matrix, areas }
        };
        Self {
            parts: sites.iter().map(part).collect(),
            diagonal: lattice.field(sites.len()),
            scratch: lattice.field(1),
            is_used: false,
        }
    }

    /// Factorises the system, and writes the weights of its rows. [`Self::apply`] then takes
    /// residuals with those weights.
    pub fn prepare(&mut self, system: &impl TransportSystem<D>, weights: &mut [f64]) {
        self.prepare_from(|site| system.approximation(site), weights);
    }

    /// That of a system on the cells, as it was last factorised.
    pub fn cell_matrix(&self) -> CellMatrix<D> {
        CellMatrix::new(self.parts[0].matrix.clone())
    }

    /// For a residual of that matrix itself.
    pub fn apply_unweighted(&mut self, r: &[f64], z: &mut [f64]) {
        self.parts[0].ilu.apply(r, z);
    }

    /// The same for the approximation of each site.
    pub fn prepare_from<'a>(
        &mut self,
        approximation: impl Fn(Site) -> Approximation<'a, D>,
        weights: &mut [f64],
    ) {
        let slots = self.scratch.len();
        self.is_used = true;
        for (Part { matrix, ilu, areas }, (diagonal, weights)) in self
            .parts
            .iter_mut()
            .zip(self.diagonal.chunks_mut(slots).zip(weights.chunks_mut(slots)))
        {
            approximation(matrix.site).assemble(matrix);
            ilu.factorize(matrix);
            matrix.write_diagonal(diagonal);
            let diagonal = &*diagonal;
            matrix.lattice.sweep(
                matrix.site,
                [weights],
                #[inline(always)]
                |row, [weights]| {
                    for i in row.packs() {
                        Pack::splat(1.0)
                            .over(row.load(diagonal, i) * areas.line(row).at(i))
                            .store(weights, i);
                    }
                },
            );
        }
    }
}

impl<const D: usize> Preconditioner for Factors<D> {
    fn apply(&mut self, r: &[f64], z: &mut [f64]) {
        let slots = self.scratch.len();
        let arrays = self.diagonal.chunks(slots).zip(r.chunks(slots)).zip(z.chunks_mut(slots));
        for (Part { matrix, ilu, areas }, ((diagonal, r), z)) in self.parts.iter_mut().zip(arrays) {
            vector::multiply(&mut self.scratch, diagonal, r);
            ilu.apply(&self.scratch, z);
            matrix.lattice.sweep(
                matrix.site,
                [z],
                #[inline(always)]
                |row, [z]| {
                    let areas = areas.line(row);
                    for i in row.packs() {
                        (Pack::load(z, i) * areas.at(i)).store(z, i);
                    }
                },
            );
        }
    }

    fn memory(&self) -> usize {
        let part =
            |part: &Part<D>| part.matrix.memory() + part.ilu.memory() + size_of_val(&*self.scratch);
        if self.is_used { self.parts.iter().map(part).sum() } else { 0 }
    }
}
