//! The viscous force ∇·(ν ∇uᵀ), which is zero where the viscosity is uniform.
//!
//! With ∇·u = 0 it is, for the control volume of a face P with the area vector S,
//!
//! ```text
//! Σ over its control faces f: (ν_f - ν_P) S · ∇(u · A_f) / V
//! ```
//!
//! The gradient is from the differences that lie closest about f. On a box, these complete the
//! compact stress of the MAC scheme, and a rigid rotation has none under any viscosity.

use std::array;

use nsflow_grid::{Grid, Metrics, Vector, VectorField, dual_basis};
use nsflow_lattice::{
    Chunk, Coefficient, Direction, Line, Pack, Point, Points, Row, RowView, Site,
};

use super::velocity::Reconstruction;
use crate::convection_diffusion::locate;
use crate::data::snap_vector;

/// For one family of faces.
#[derive(Debug)]
pub(super) struct Transposed<const D: usize> {
    axis: usize,
    slots: usize,
    /// By side: the weight of each axis's difference, and the stored components of the area A_f.
    geometry: Vec<[[Coefficient; D]; 2]>,
    /// By block, and the axis that two sides lie across.
    terms: Vec<[Terms<D>; D]>,
}

/// The axes whose differences count and the components that the areas have, each before all others.
#[derive(Clone, Copy, Debug)]
struct Terms<const D: usize> {
    axes: [usize; D],
    components: [usize; D],
    /// How many there are of either, at most: one in a box, and two in an extruded block.
    count: usize,
}

/// The slots, among all faces, whose difference along `along` serves a side of a control volume.
#[inline(always)]
fn pair<const D: usize>(
    (slot, strides, slots): (usize, [usize; D], usize),
    axis: usize,
    side: Direction,
    along: usize,
) -> [usize; 2] {
    let upper = slot + usize::from(side.up) * strides[side.axis];
    let (family, low, high) = match along {
        _ if side.axis == axis => {
            (along, upper - strides[axis], upper - strides[axis] + strides[along])
        }
        _ if along == axis => (side.axis, upper - strides[axis], upper),
        _ if along == side.axis => (axis, upper - strides[along], upper),
        _ => (axis, slot - strides[along], slot + strides[along]),
    };
    [low, high].map(|own| family * slots + own)
}

impl<const D: usize> Transposed<D> {
    /// `positions` are those of all faces and their ghosts, and `scale` gives S / V.
    pub fn new(
        (grid, metrics): (&Grid<D>, &Metrics<D>),
        (positions, reconstruction): (&VectorField<D>, &Reconstruction<D>),
        axis: usize,
        scale: &(impl Fn(Point<D>) -> Vector<D> + Sync),
    ) -> Self {
        let (lattice, slots) = (&*grid.lattice, grid.lattice.slots());
        let of_side = |side: Direction| {
            let all: [_; 6] =
                Coefficient::several(lattice, Points::geometric(Site::Face(axis)), |face| {
                    if side.axis == axis && lattice.neighbour(face, side).is_none() {
                        return [0.0; 6];
                    }
                    let place =
                        (lattice.slot(face) - axis * slots, lattice.strides(face.block), slots);
                    let spans = array::from_fn(|along| {
                        let [low, high] = pair(place, axis, side, along);
                        positions.get(high) - positions.get(low)
                    });
                    let duals = dual_basis(&spans).unwrap_or([Vector::ZERO; D]);
                    let weights = snap_vector(Vector(duals.map(|dual| dual.dot(scale(face)))));
                    let upper = if side.up { face.shifted(side) } else { face };
                    let area =
                        snap_vector(locate(grid, metrics, upper, side.axis).1) * side.sign() as f64;
                    let area =
                        reconstruction.stored(Point { site: Site::Face(side.axis), ..face }, area);
                    array::from_fn(|n| [weights, area].get(n / D).map_or(0.0, |own| own[n % D]))
                });
            [0, D].map(|first| array::from_fn(|n| all[first + n].clone()))
        };
        let geometry: Vec<[[Coefficient; D]; 2]> = Direction::all(D).map(of_side).collect();
        let terms = |block: usize, across: usize| {
            let [(axes, of_axes), (components, of_components)] = [0, 1].map(|part| {
                let sides = &geometry[2 * across..][..2];
                let is_unused = |&n: &usize| sides.iter().all(|own| own[part][n].is_zero_in(block));
                let mut all: [usize; D] = array::from_fn(|n| n);
                all.sort_by_key(is_unused);
                (all, all.iter().filter(|n| !is_unused(n)).count())
            });
            Terms { axes, components, count: of_axes.max(of_components) }
        };
        let terms = (0..lattice.block_count()).map(|b| array::from_fn(|across| terms(b, across)));
        Self { axis, slots, terms: terms.collect(), geometry }
    }

    /// Visits each chunk of a row with `factor` times S · ∇(u · A_f) / V, for the two sides across an axis.
    #[inline(always)]
    pub fn visit(
        &self,
        (row, across): (&Row<D>, usize),
        of: (&[f64], f64),
        visit: impl FnMut(Chunk, [Pack; 2]),
    ) {
        match self.terms[row.block][across].count {
            0 | 1 => self.visit_terms::<1>((row, across), of, visit),
            2 if D == 3 => self.visit_terms::<2>((row, across), of, visit),
            _ => self.visit_terms::<D>((row, across), of, visit),
        }
    }

    #[inline(always)]
    fn visit_terms<const N: usize>(
        &self,
        (row, across): (&Row<D>, usize),
        of: (&[f64], f64),
        mut visit: impl FnMut(Chunk, [Pack; 2]),
    ) {
        let (Terms { axes, components, .. }, [low, high]) =
            (self.terms[row.block][across], Direction::both(across));
        let mut terms = ([0; N], [0; N]);
        for n in 0..N {
            (terms.0[n], terms.1[n]) = if N == D { (n, n) } else { (axes[n], components[n]) };
        }
        let sides = [self.side(row, low, terms, of), self.side(row, high, terms, of)];
        for i in row.packs() {
            visit(i, [sides[0].at(i), sides[1].at(i)]);
        }
    }

    /// With the differences along some axes, of some components.
    #[inline(always)]
    fn side<'a, const N: usize>(
        &'a self,
        row: &Row<D>,
        side: Direction,
        (axes, components): ([usize; N], [usize; N]),
        (velocity, factor): (&'a [f64], f64),
    ) -> Side<'a, N> {
        let [weights, areas] = &self.geometry[side.number()];
        let (none, size) = ([Line::UNUSED; N], D * self.slots);
        let mut own = Side { weights: none, areas: none, pairs: [[[RowView::default(); 2]; N]; N] };
        for n in 0..N {
            own.weights[n] = weights[axes[n]].line(row).scaled(factor);
            own.areas[n] = areas[components[n]].line(row);
            let [low, high] = pair((row.start, row.strides, self.slots), self.axis, side, axes[n]);
            for m in 0..N {
                // The area has no part along a component that is not stored.
                let first = (components[m] * size).min(velocity.len() - size);
                own.pairs[n][m] =
                    [row.strand(velocity, first + low), row.strand(velocity, first + high)];
            }
        }
        own
    }
}

/// The control faces on one side of a row.
struct Side<'a, const N: usize> {
    weights: [Line<'a>; N],
    areas: [Line<'a>; N],
    /// By axis and component: the two velocities of a difference.
    pairs: [[[RowView<'a>; 2]; N]; N],
}

impl<const N: usize> Side<'_, N> {
    #[inline(always)]
    fn at(&self, i: Chunk) -> Pack {
        // Only a curved grid in 3D has too many coefficients for the cache.
        for n in 0..if N == 3 { N } else { 0 } {
            self.weights[n].look_ahead(i);
            self.areas[n].look_ahead(i);
        }
        let mut sum = Pack::ZERO;
        for n in 0..N {
            let mut rise = Pack::ZERO;
            for m in 0..N {
                let [low, high] = &self.pairs[n][m];
                let part = self.areas[m].at(i) * (high.at(i) - low.at(i));
                rise = if m == 0 { part } else { rise + part };
            }
            sum = if n == 0 {
                self.weights[n].at(i) * rise
            } else {
                sum + self.weights[n].at(i) * rise
            };
        }
        sum
    }
}
