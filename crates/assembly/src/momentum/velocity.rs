//! Cartesian velocities at the faces, from the fluxes around them.

use std::array;

use nsflow_grid::{Grid, Metrics, Vector, dual_basis};
use nsflow_lattice::{
    Coefficient, Field, Import, Lattice, Line, Point, Points, Site, ranks, vector,
};

use super::kinks;
use crate::data::snap_vector;

/// The velocity at a face has the face's own flux, and the mean flux of each other family over
/// the two cells at the face. So a uniform flow comes out exactly on any grid.
///
/// A velocity field is a field on all faces for each *stored* component. Where every face is
/// normal to a coordinate axis, only the normal component is ever needed, and only it is stored.
#[derive(Debug)]
pub(super) struct Reconstruction<const D: usize> {
    /// For each block and family, the coordinate axis that it is normal to, if all have one.
    normals: Option<Vec<[usize; D]>>,
    /// By family, the family whose fluxes are weighted, and stored component.
    weights: [Vec<Coefficient>; D],
    /// The slot of each face at a kink, and how many terms it has.
    kinks: Vec<(usize, usize)>,
    pub is_unstructured: bool,
    /// The weights and the fluxes of all their terms.
    kink_weights: Vec<Vector<D>>,
    kink_fluxes: Import,
    /// For rings with curved sections: one over each face's girth, and its flux times that. A mean of
    /// the whole rings' fluxes would be of first order at the axis.
    planar: Option<[Field; 2]>,
}

impl<const D: usize> Reconstruction<D> {
    pub fn new(grid: &Grid<D>, metrics: &Metrics<D>) -> Self {
        let lattice = &*grid.lattice;
        let normals = normal_axes(lattice, metrics);
        let is_curved = ranks::any(normals.is_none()) || grid.rotation().is_some();
        let plane_areas = is_curved.then(|| grid.plane_areas()).flatten();
        let area = |slot: usize| plane_areas.as_ref().unwrap_or(&metrics.areas).get(slot);
        let mut this = Self {
            normals: normals.filter(|_| !is_curved),
            kink_fluxes: Import::default(),
            weights: array::from_fn(|_| Vec::new()),
            kinks: Vec::new(),
            kink_weights: Vec::new(),
            is_unstructured: is_curved && kinks::is_unstructured(grid),
            planar: None,
        };
        for axis in 0..D {
            let weights: [_; 9] =
                Coefficient::several(lattice, Points::geometric(Site::Face(axis)), |face| {
                    if this.normals.is_some() {
                        let area = this.stored(face, metrics.areas.get(lattice.slot(face)))[0];
                        return array::from_fn(|n| if n == axis { area.recip() } else { 0.0 });
                    }
                    let strides = lattice.strides(face.block);
                    let areas = array::from_fn(|other| {
                        let slot = lattice.slot(Point { site: Site::Face(other), ..face });
                        let of_cell = |low: usize| area(low) + area(low + strides[other]);
                        if other == axis {
                            area(slot)
                        } else {
                            of_cell(slot) + of_cell(slot - strides[axis])
                        }
                    });
                    let duals = dual_basis(&areas).unwrap_or([Vector::ZERO; D]);
                    let duals = duals.map(|dual| this.stored(face, snap_vector(dual)));
                    array::from_fn(|n| if n < D * D { duals[n / D][n % D] } else { 0.0 })
                });
            this.weights[axis] = weights.into_iter().take(this.components() * D).collect();
        }
        if this.normals.is_none() {
            let kinks = kinks::find(grid, metrics, this.is_unstructured);
            let terms = kinks.iter().flat_map(|kink| &kink.terms);
            this.kinks = kinks.iter().map(|kink| (kink.slot, kink.terms.len())).collect();
            this.kink_weights = terms.clone().map(|&(_, weight)| weight).collect();
            this.kink_fluxes = Import::new(terms.map(|&(slot, _)| slot));
        }
        this.planar =
            plane_areas.and_then(|_| grid.inverse_girths()).map(|own| [own, lattice.field(D)]);
        this
    }

    pub fn components(&self) -> usize {
        if self.normals.is_some() { 1 } else { D }
    }

    /// Whether the velocity at the face in this slot comes from more than its two cells.
    pub fn is_kink(&self, slot: usize) -> bool {
        self.kinks.binary_search_by_key(&slot, |&(slot, _)| slot).is_ok()
    }

    /// The components of `vector` that are stored at a face, then zeros.
    pub fn stored(&self, face: Point<D>, vector: Vector<D>) -> Vector<D> {
        match &self.normals {
            Some(normals) => Vector::from_slice(&[vector[normals[face.block][face.site.family()]]]),
            None => vector,
        }
    }

    /// Fills the ghosts of `flux`, and the velocity at all faces but not at their ghosts.
    pub fn reconstruct(&mut self, grid: &Grid<D>, flux: &mut [f64], velocity: &mut [f64]) {
        grid.face_halo.exchange_fluxes(flux);
        let all = match &mut self.planar {
            Some([inverse_girths, planar]) => {
                vector::multiply(planar, flux, inverse_girths);
                &**planar
            }
            None => &*flux,
        };
        let (lattice, flux) = (&*grid.lattice, grid.lattice.split::<D>(all));
        if self.normals.is_some() {
            return lattice.sweep_faces(
                [velocity],
                #[inline(always)]
                |axis, row, [velocity]| {
                    let (own, flux) =
                        (self.weights[axis][axis].line(row), row.strand(flux[axis], row.start));
                    for i in row.packs() {
                        (own.at(i) * flux.streamed(i)).store(velocity, i);
                    }
                },
            );
        }
        let mut components = velocity.chunks_exact_mut(all.len());
        lattice.sweep_faces::<D>(
            array::from_fn(|_| components.next().expect("all components are stored")),
            #[inline(always)]
            |axis, row, mut velocity| {
                let (upper, lower) = (row.start, row.start - row.strides[axis]);
                let (own, mut weights) = (row.strand(flux[axis], upper), [[Line::UNUSED; D]; D]);
                let mut around = [[own; 4]; D];
                for n in 0..D {
                    let (other, stride) = ((axis + n) % D, row.strides[(axis + n) % D]);
                    weights[n] = self.weights[axis][other * D].lines(row, 0, false);
                    for (k, first) in
                        [upper, upper + stride, lower, lower + stride].into_iter().enumerate()
                    {
                        around[n][k] = if n > 0 { row.strand(flux[other], first) } else { own };
                    }
                }
                for i in row.packs() {
                    let mut sums = [own.streamed(i); D];
                    for (sum, [a, b, c, d]) in sums.iter_mut().zip(&around).skip(1) {
                        *sum = (a.at(i) + b.at(i)) + (c.at(i) + d.at(i));
                    }
                    for (m, component) in velocity.iter_mut().enumerate() {
                        let mut value = weights[0][m].streamed(i) * sums[0];
                        for n in 1..D {
                            value += weights[n][m].streamed(i) * sums[n];
                        }
                        value.store(component, i);
                    }
                }
            },
        );
        let fetched = self.kink_fluxes.fetch(|slot| all[slot]);
        let mut terms = self.kink_weights.iter().zip(fetched.values());
        for &(slot, count) in &self.kinks {
            let mut vector = Vector::<D>::ZERO;
            for (&weight, flux) in terms.by_ref().take(count) {
                vector = vector + weight * flux;
            }
            (0..D).for_each(|m| velocity[m * all.len() + slot] = vector[m]);
        }
    }
}

fn normal_axes<const D: usize>(
    lattice: &Lattice<D>,
    metrics: &Metrics<D>,
) -> Option<Vec<[usize; D]>> {
    let mut normals = vec![[usize::MAX; D]; lattice.block_count()];
    for family in 0..D {
        for row in lattice.rows(Site::Face(family)).filter(|row| !row.is_repeat()) {
            let normal = &mut normals[row.block][family];
            for slot in (family * lattice.slots() + row.start..).take(row.len) {
                let area = snap_vector(metrics.areas.get(slot));
                if *normal == usize::MAX {
                    *normal = area.iter().position(|&component| component != 0.0)?;
                }
                if (0..D).any(|axis| axis != *normal && area[axis] != 0.0) {
                    return None;
                }
            }
        }
    }
    Some(normals)
}
