//! Symmetric Gauss-Seidel by whole grid lines, along each axis in turn (Wesseling 1992).
//!
//! A line goes on across joins. So the thin cells of a boundary layer or a wake are solved exactly
//! however the blocks cut them, and one sweep marches such a layer downstream.

mod pass;
mod trace;

use std::sync::Arc;

use nsflow_lattice::{Coefficient, Direction, Field, Halo, Lattice, Pack, Point, RowView, Site};

use crate::{Preconditioner, Stencil};
use pass::Pass;

/// A preconditioner for convection and diffusion on cells of any aspect ratio. Its vectors are fields
/// on the cells, or on all faces; there their values change sign as a flux does.
#[derive(Debug)]
pub struct LineRelaxation<const D: usize> {
    /// One for each site, with couplings along the axes alone.
    matrices: Vec<Stencil<D>>,
    halo: Halo,
    passes: Vec<Pass>,
    residual: Field,
    work: [Field; 2],
}

impl<const D: usize> LineRelaxation<D> {
    /// `sites` are the cells, or all faces. All ranks must call it.
    pub fn new(
        lattice: &Arc<Lattice<D>>,
        sites: &[Site],
        is_unknown: &dyn Fn(Point<D>) -> bool,
    ) -> Self {
        let matrix = |&site: &Site| {
            let empty = || Coefficient::writable(lattice, site);
            Stencil::new(lattice.clone(), site, (0..2 * D).map(|_| empty()).collect(), empty())
        };
        let passes = trace::passes(lattice, sites, is_unknown);
        Self {
            matrices: sites.iter().map(matrix).collect(),
            halo: match sites {
                [Site::Cell] => Halo::of_cells(lattice),
                _ => Halo::of_faces(lattice),
            },
            residual: lattice.field(sites.len()),
            work: [(); 2].map(|()| Field::zeros(passes[0].unknowns())),
            passes,
        }
    }

    /// `assemble` is to fill the matrix of each site, through [`Coefficient::values_mut`].
    pub fn update(&mut self, assemble: impl Fn(&mut Stencil<D>)) {
        self.matrices.iter_mut().for_each(assemble);
        self.passes.iter_mut().for_each(|pass| pass.factorize(&self.matrices));
    }

    /// That of `z`, whose ghosts beyond boundaries must be zero.
    fn find_residual(&mut self, r: &[f64], z: &mut [f64]) {
        self.halo.exchange_fluxes(z);
        let slots = self.matrices[0].lattice.slots();
        let arrays = r.chunks(slots).zip(z.chunks(slots)).zip(self.residual.chunks_mut(slots));
        for (matrix, ((r, z), out)) in self.matrices.iter().zip(arrays) {
            matrix.lattice.sweep(
                matrix.site,
                [out],
                #[inline(always)]
                |row, [out]| {
                    let mut couplings = [[RowView::default(); 2]; D];
                    for n in 0..2 * D {
                        couplings[n / 2][n % 2] =
                            row.strand(matrix.couplings[n].values(), row.start);
                    }
                    let excess = row.strand(matrix.excess.values(), row.start);
                    let (r, z) = (row.strand(r, row.start), row.near(z));
                    for i in row.packs() {
                        let own = z.at([0; D], i);
                        let mut left: Pack = r.at(i) - excess.at(i) * own;
                        for axis in 0..D {
                            let [low, high] = Direction::both(axis);
                            left -= couplings[axis][0].at(i) * (own - z.at(low.from([0; D]), i))
                                + couplings[axis][1].at(i) * (own - z.at(high.from([0; D]), i));
                        }
                        left.store(out, i);
                    }
                },
            );
        }
    }
}

impl<const D: usize> Preconditioner for LineRelaxation<D> {
    fn apply(&mut self, r: &[f64], z: &mut [f64]) {
        z.fill(0.0);
        for number in 0..D {
            if number > 0 {
                self.find_residual(r, z);
            }
            let left = if number > 0 { &self.residual } else { r };
            self.passes[number].relax(&self.matrices[0].lattice, left, &mut self.work, z);
            self.halo.reconcile_fluxes(z);
        }
    }

    fn memory(&self) -> usize {
        self.matrices.iter().map(Stencil::memory).sum::<usize>()
            + self.passes.iter().map(Pass::memory).sum::<usize>()
            + size_of_val(&*self.residual)
            + 2 * size_of_val(&*self.work[0])
    }
}
