//! The convection and diffusion of momentum, and its linearisation.

use std::array;

use nsflow_lattice::{Chunk, Lattice, Line, Pack, Row, StencilView, vectorized};

use super::{Family, Linearization, Loads, Momentum};
use crate::convection_diffusion::{Carried, Entries, Values};

/// Fluxes, and the velocity that was reconstructed from them, both with their ghosts.
#[derive(Clone, Copy)]
pub(super) struct Motion<'a> {
    pub flux: &'a [f64],
    pub velocity: &'a [f64],
}

/// What stands beside the transport.
#[derive(Clone, Copy)]
pub(super) enum Forcing<'a, const D: usize> {
    /// In a residual, which is these less the transport.
    Loads(Loads<'a, D>),
    /// In a Jacobian, which is a multiple of the flux plus the transport.
    Rate(Linearized),
}

#[derive(Clone, Copy)]
pub(super) struct Linearized {
    /// The factor of the new level in the time derivative.
    pub rate: f64,
    pub linearization: Linearization,
    /// Whether ∇·(ν ∇uᵀ) is left out.
    pub lags_transposed: bool,
}

/// The velocity at the faces around a face, along that face's own area vector.
///
/// Transport is linear in what is transported, so projecting first spares all but one component.
struct Projected<'a, const D: usize, const N: usize> {
    components: [StencilView<'a, D>; N],
    weights: [Pack; N],
    i: Chunk,
}

impl<const D: usize, const N: usize> Values<D> for Projected<'_, D, N> {
    /// A single component is left as it is, and weighted afterwards.
    #[inline(always)]
    fn at(&self, offset: [isize; D]) -> Pack {
        let mut sum = self.components[0].at(offset, self.i);
        if N > 1 {
            sum = self.weights[0] * sum;
            for m in 1..N {
                sum += self.weights[m] * self.components[m].at(offset, self.i);
            }
        }
        sum
    }
}

/// One family's arrays of a [`Motion`].
#[derive(Clone, Copy)]
pub(super) struct Arrays<'a, const D: usize> {
    pub flux: [&'a [f64]; D],
    /// Empty for a component that is not stored.
    pub velocity: [&'a [f64]; D],
}

/// The flux of one motion and the velocity of one.
type Pair<'a, const D: usize> = (&'a [&'a [f64]; D], &'a [&'a [f64]; D]);

impl<'a, const D: usize> Arrays<'a, D> {
    pub fn new(lattice: &Lattice<D>, motion: Motion<'a>, axis: usize) -> Self {
        let component =
            |m| motion.velocity.chunks_exact(lattice.slots()).nth(m * D + axis).unwrap_or_default();
        Self { flux: lattice.split(motion.flux), velocity: array::from_fn(component) }
    }
}

impl<const D: usize> Momentum<D> {
    /// Writes the forcing and the transport of `moved` by `base` to `out`, a field on all faces.
    /// By Newton's rule, the convection of `base` by `moved` is added.
    pub(super) fn transport(
        &self,
        motions: [Motion<'_>; 2],
        forcing: Forcing<'_, D>,
        out: &mut [f64],
    ) {
        let lattice = &*self.grid.lattice;
        let sign = if let Forcing::Rate(..) = forcing { 1.0 } else { -1.0 };
        let is_newton =
            matches!(forcing, Forcing::Rate(own) if own.linearization == Linearization::Newton);
        let arrays: [_; D] = array::from_fn(|axis| motions.map(|m| Arrays::new(lattice, m, axis)));
        let is_assembled = matches!(forcing, Forcing::Rate(..))
            && self.assembled.is_some_and(|own| own == Linearization::Newton || !is_newton);
        let is_stress_whole = !matches!(forcing, Forcing::Rate(own) if own.lags_transposed);
        lattice.sweep_faces(
            [&mut *out],
            #[inline(always)]
            |axis, row, [out]| {
                let (family, arrays) = (&self.families[axis], &arrays[axis]);
                match &forcing {
                    Forcing::Loads(loads) => {
                        self.load_row(axis, row, (motions[1].flux, loads), out)
                    }
                    Forcing::Rate(Linearized { rate, .. }) => {
                        let rate = family.unknown.line(row).scaled(*rate);
                        let change = row.strand(arrays[1].flux[axis], row.start);
                        row.packs().for_each(|i| (rate.at(i) * change.at(i)).store(out, i));
                    }
                }
                let [base, moved] = arrays;
                if is_assembled {
                    let geometry = (&family.faces, &family.projection);
                    vectorized(
                        #[inline(always)]
                        || self.stencils[axis].add_transport((geometry, row), &moved.velocity, out),
                    );
                } else {
                    family.add::<true>(row, (&base.flux, &moved.velocity), sign, out);
                }
                if is_newton && is_assembled {
                    self.stencils[axis].add_carried((&family.faces, row), &moved.flux, out);
                } else if is_newton {
                    family.add::<false>(row, (&moved.flux, &base.velocity), sign, out);
                }
                if let (Some(stress), Some(in_cells), true) =
                    (&family.stress, &self.in_cells, is_stress_whole)
                {
                    let of = (&in_cells.means, motions[1].velocity);
                    vectorized(
                        #[inline(always)]
                        || stress.add_transposed(row, of, -sign, out),
                    );
                }
                if let (Some(hoop), 2) = (&family.hoop, D) {
                    let viscosity = self.in_cells.as_ref().map(|own| own.means.at_face(axis, row));
                    hoop.add(row, (viscosity, motions[1].velocity), -sign, out);
                }
            },
        );
        for (family, arrays) in self.families.iter().zip(arrays) {
            if !(is_assembled && Entries::is_whole(&family.faces)) {
                family.add_upwinding(lattice, (motions, arrays), is_newton, (sign, out));
            }
            family.add_outflows(lattice, motions, is_newton, (sign, out));
        }
    }
}

impl<const D: usize> Family<D> {
    /// Adds `sign` times what a flux carries of a velocity, and if `VISCOUS` what diffuses.
    #[inline(always)]
    fn add<const VISCOUS: bool>(
        &self,
        row: &Row<D>,
        carried: Pair<'_, D>,
        sign: f64,
        out: &mut [f64],
    ) {
        let mut needed = (0..D).filter(|&m| !self.projection[m].is_zero_in(row.block));
        let (first, second) = (needed.next().unwrap_or(0), needed.next());
        let (is_extruded, out) = (D == 3 && self.faces.skewed_axes(row.block) <= 2, (sign, out));
        match (second, self.faces.is_skewed(row.block)) {
            (None, false) => self.add_on_row::<VISCOUS, false, D, 1>(row, carried, [first], out),
            (None, true) if is_extruded => {
                self.run::<VISCOUS, true, 2, 1>(row, carried, [first], out)
            }
            (None, true) => self.run::<VISCOUS, true, D, 1>(row, carried, [first], out),
            (Some(second), _) if is_extruded && needed.next().is_none() => {
                self.run::<VISCOUS, true, 2, 2>(row, carried, [first, second], out)
            }
            _ => self.run::<VISCOUS, true, D, D>(row, carried, array::from_fn(|m| m), out),
        }
    }

    /// Each form but the box's is a function of its own, as one function for all is slow to compile.
    #[inline(always)]
    fn run<const VISCOUS: bool, const SKEWED: bool, const AXES: usize, const N: usize>(
        &self,
        row: &Row<D>,
        carried: Pair<'_, D>,
        needed: [usize; N],
        out: (f64, &mut [f64]),
    ) {
        vectorized(
            #[inline(always)]
            || self.add_on_row::<VISCOUS, SKEWED, AXES, N>(row, carried, needed, out),
        );
    }

    /// `needed` are the components along which the block's area vectors have a part.
    #[inline(always)]
    fn add_on_row<const VISCOUS: bool, const SKEWED: bool, const AXES: usize, const N: usize>(
        &self,
        row: &Row<D>,
        (flux, velocity): Pair<'_, D>,
        needed: [usize; N],
        (sign, out): (f64, &mut [f64]),
    ) {
        let (faces, flux) =
            (self.faces.around_among::<SKEWED, AXES>(row), self.faces.outflows(row, flux));
        let (mut projection, mut components) =
            ([Line::UNUSED; N], [row.near(velocity[needed[0]]); N]);
        for n in 0..N {
            projection[n] = self.projection[needed[n]].line(row).scaled(sign);
            components[n] = row.near(velocity[needed[n]]);
        }
        for i in row.packs() {
            // A check of bounds further down would make the compiler keep all loads for after it.
            let (mut weights, before) = ([Pack::ZERO; N], Pack::load(out, i));
            faces.look_ahead(&flux, i);
            for n in 0..N {
                weights[n] = if N == 3 { projection[n].streamed(i) } else { projection[n].at(i) };
                components[n].look_ahead(i);
            }
            let values = Projected { components, weights, i };
            let loss = if VISCOUS {
                faces.balance(&flux, &values, i)
            } else {
                faces.convection(&flux, &values, i)
            };
            (before + if N == 1 { weights[0] * loss } else { loss }).store(out, i);
        }
    }

    /// What the scheme carries beyond central differences.
    fn add_upwinding(
        &self,
        lattice: &Lattice<D>,
        ([base, moved], [base_arrays, moved_arrays]): ([Motion<'_>; 2], [Arrays<'_, D>; 2]),
        is_newton: bool,
        (sign, out): (f64, &mut [f64]),
    ) {
        let own = &mut out[self.faces.site.family() * lattice.slots()..][..lattice.slots()];
        for (m, weight) in self.projection.iter().enumerate() {
            let (old, values) = (base_arrays.velocity[m], moved_arrays.velocity[m]);
            let carried =
                Carried { base: old, is_exact: is_newton, ..Carried::plain(base.flux, values) };
            self.faces.add_upwinding(lattice, carried, (sign, weight), own);
            if is_newton {
                let carried = Carried { carrier: moved.flux, values: old, ..carried };
                self.faces.add_upwinding(lattice, carried, (sign, weight), own);
            }
        }
    }

    /// What is added where fluid leaves through a given velocity.
    fn add_outflows(
        &self,
        lattice: &Lattice<D>,
        [base, moved]: [Motion<'_>; 2],
        is_newton: bool,
        (sign, out): (f64, &mut [f64]),
    ) {
        let outflows = self.outflows.iter().zip(&self.outflow_projections);
        for (outflow, projection) in outflows.filter(|(outflow, _)| outflow.added(base.flux) > 0.0)
        {
            let drop = |motion: Motion<'_>| -> f64 {
                let components = motion.velocity.chunks_exact(D * lattice.slots());
                components.zip(projection.iter()).map(|(u, weight)| weight * outflow.drop(u)).sum()
            };
            let newton = if is_newton { outflow.carried(moved.flux) * drop(base) } else { 0.0 };
            out[outflow.inner] += sign * (outflow.added(base.flux) * drop(moved) + newton);
        }
    }
}
