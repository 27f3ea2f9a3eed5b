//! Defect correction for convection and diffusion: a few steps of
//!
//! ```text
//! x ← x + M⁻¹ (b - A x)
//! ```
//!
//! A has couplings along the axes, which central differences may make negative. M is the incomplete
//! factors of A with just enough diffusion added that none is. Both are kept in single precision, and
//! each step passes over them once.

mod slab;

use std::sync::Arc;

use nsflow_lattice::{Field, Halo, Lattice, Site, for_each, vectorized};

use crate::Stencil;
use slab::Slab;

/// An odd number, so that the last ends in the field where the first did. Over-relaxing them would help a
/// closed flow a little, and harm one through a duct.
const STEPS: usize = 3;

/// For fields on the cells, or on all faces; there their values change sign as a flux does.
#[derive(Debug)]
pub struct DefectCorrection<const D: usize> {
    slabs: Vec<Slab<D>>,
    /// Where each slab starts in a vector and in `entries`, and where the last one ends.
    starts: Vec<usize>,
    entry_starts: Vec<usize>,
    entries: Field,
    /// Each unknown is this multiple of the quantity that the matrix is for.
    sizes: Field,
    /// One over that, and over the pivot.
    scales: Field,
    spare: Field,
    halo: Halo,
}

impl<const D: usize> DefectCorrection<D> {
    /// `sites` are the cells, or all faces. The unknowns and the right-hand sides are `sizes` times those of
    /// the matrices, as a flux is the area times a velocity. All ranks must call it.
    pub fn new(lattice: &Arc<Lattice<D>>, sites: &[Site], sizes: Field) -> Self {
        let slabs: Vec<_> = sites.iter().flat_map(|&site| Slab::all(lattice, site)).collect();
        let mut entry_starts = vec![0];
        slabs
            .iter()
            .for_each(|own| entry_starts.push(entry_starts[entry_starts.len() - 1] + own.room()));
        Self {
            starts: slabs.iter().map(|own| own.first_slot).chain([sizes.len()]).collect(),
            entries: Field::zeros(entry_starts[slabs.len()]),
            halo: if sites == [Site::Cell] {
                Halo::of_cells(lattice)
            } else {
                Halo::of_faces(lattice)
            },
            scales: lattice.field(sites.len()),
            spare: lattice.field(sites.len()),
            sizes,
            slabs,
            entry_starts,
        }
    }

    /// Takes the matrix of one site, whose coefficients must be [writable](nsflow_lattice::Coefficient::writable).
    pub fn update(&mut self, matrix: &Stencil<D>) {
        let Self { slabs, starts, entry_starts, entries, sizes, scales, .. } = self;
        let (mut entries, mut scales) = (&mut entries[..], &mut scales[starts[0]..]);
        rayon::scope(|scope| {
            for (n, slab) in slabs.iter().enumerate() {
                let entries = entries.split_off_mut(..entry_starts[n + 1] - entry_starts[n]);
                let scales = scales.split_off_mut(..starts[n + 1] - starts[n]);
                let sizes = &sizes[starts[n]..];
                if let (Some(entries), Some(scales), true) =
                    (entries, scales, slab.site == matrix.site)
                {
                    scope.spawn(move |_| {
                        vectorized(
                            #[inline(always)]
                            || slab.factorize(matrix, sizes, [entries, scales]),
                        )
                    });
                }
            }
        });
    }

    /// `z ≈ A⁻¹ r`, the same linear map each time. `r` is used up, and the ghosts of `z` beyond
    /// boundaries must be zero.
    pub fn solve(&mut self, r: &mut [f64], z: &mut [f64]) {
        let Self { slabs, starts, entry_starts, entries, sizes, scales, spare, halo } = self;
        let (mut new, mut old) = (z, &mut spare[..]);
        for step in 0..STEPS {
            let outputs = [&mut r[starts[0]..], &mut new[starts[0]..]];
            for_each(starts, outputs, |n, [r, new]| {
                let (slab, entries) =
                    (&slabs[n], bytemuck::cast_slice(&entries[entry_starts[n]..]));
                let old = (step > 0).then_some(&*old);
                let sizes = (step + 1 == STEPS).then_some(&sizes[starts[n]..]);
                vectorized(
                    #[inline(always)]
                    || {
                        slab.forward(entries, (r, &scales[starts[n]..]), old, new);
                        slab.backward(entries, new);
                        slab.conclude(old, sizes, new);
                    },
                );
            });
            halo.reconcile_fluxes(new);
            if step + 1 < STEPS {
                halo.exchange_fluxes(new);
            }
            (new, old) = (old, new);
        }
    }

    pub fn memory(&self) -> usize {
        size_of_val(&*self.entries) + 3 * size_of_val(&*self.sizes)
    }
}
