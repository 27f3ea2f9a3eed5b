//! The convection and diffusion of momentum, and its linearisation.

use std::array;

use nsflow_lattice::{At, Lattice, Line, Near, Pack, Row};

use super::{Family, Loads, Momentum};
use crate::sides::{Carried, Values};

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
    /// In a Jacobian, which is this multiple of the flux plus the transport.
    Rate(f64),
}

/// The velocity at the faces around a face, along that face's own area vector.
///
/// Transport is linear in what is transported, so projecting first spares all but one component.
struct Projected<'a, const D: usize, const N: usize> {
    components: [Near<'a, D>; N],
    weights: [Pack; N],
    i: At,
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
struct Arrays<'a, const D: usize> {
    flux: [&'a [f64]; D],
    /// Empty for a component that is not stored.
    velocity: [&'a [f64]; D],
}

impl<'a, const D: usize> Arrays<'a, D> {
    fn new(lattice: &Lattice<D>, motion: Motion<'a>, axis: usize) -> Self {
        let component =
            |m| motion.velocity.chunks_exact(lattice.slots()).nth(m * D + axis).unwrap_or_default();
        Self { flux: lattice.split(motion.flux), velocity: array::from_fn(component) }
    }
}

impl<const D: usize> Momentum<D> {
    /// Writes the forcing and the transport of `moved` by `base` to `out`, a field on all faces.
    /// If `NEWTON`, the transport of `base` by `moved` is added.
    pub(super) fn transport<const NEWTON: bool>(
        &self,
        motions: [Motion<'_>; 2],
        forcing: Forcing<'_, D>,
        out: &mut [f64],
    ) {
        let lattice = &*self.grid.lattice;
        let sign = if let Forcing::Rate(_) = forcing { 1.0 } else { -1.0 };
        let arrays: [_; D] = array::from_fn(|axis| motions.map(|m| Arrays::new(lattice, m, axis)));
        let is_cartesian = self.stored_components() == 1;
        lattice.sweep_faces(
            [&mut *out],
            #[inline(always)]
            |axis, row, [out]| {
                let (family, arrays) = (&self.families[axis], &arrays[axis]);
                match &forcing {
                    Forcing::Loads(loads) => {
                        self.load_row(axis, row, (motions[1].flux, loads), out)
                    }
                    Forcing::Rate(rate) => {
                        let rate = family.unknown.line(row).scaled(*rate);
                        let change = row.strand(arrays[1].flux[axis], row.start);
                        row.packs().for_each(|i| (rate.at(i) * change.at(i)).store(out, i));
                    }
                }
                let out = (sign, out);
                let mut needed = (0..D).filter(|&m| !family.projection[m].is_zero_in(row.block));
                let only = if is_cartesian {
                    Some(0)
                } else {
                    needed.next().filter(|_| needed.next().is_none())
                };
                match (only, family.sides.is_skewed(row.block)) {
                    (Some(only), false) => family.run::<NEWTON, false, 1>(row, arrays, [only], out),
                    (Some(only), true) => family.run::<NEWTON, true, 1>(row, arrays, [only], out),
                    _ => family.run::<NEWTON, true, D>(row, arrays, array::from_fn(|m| m), out),
                }
            },
        );
        for (family, arrays) in self.families.iter().zip(arrays) {
            family.add_corrections(lattice, (motions, arrays), NEWTON, (sign, out));
        }
    }
}

impl<const D: usize> Family<D> {
    /// `needed` are the components along which the row's area vectors have a part.
    #[inline(always)]
    fn run<const NEWTON: bool, const SKEWED: bool, const N: usize>(
        &self,
        row: &Row<D>,
        [base, moved]: &[Arrays<'_, D>; 2],
        needed: [usize; N],
        (sign, out): (f64, &mut [f64]),
    ) {
        let (sides, carrier) =
            (self.sides.around::<SKEWED>(row), self.sides.outflows(row, &base.flux));
        let change = if NEWTON { Some(self.sides.outflows(row, &moved.flux)) } else { None };
        let mut projection = [Line::UNUSED; N];
        let [mut old, mut new] = [[row.near(moved.velocity[needed[0]]); N]; 2];
        for n in 0..N {
            projection[n] = self.projection[needed[n]].line(row).scaled(sign);
            new[n] = row.near(moved.velocity[needed[n]]);
            old[n] = if NEWTON { row.near(base.velocity[needed[n]]) } else { new[n] };
        }
        for i in row.packs() {
            let mut weights = [Pack::ZERO; N];
            for n in 0..N {
                weights[n] = if N == 3 { projection[n].streamed(i) } else { projection[n].at(i) };
                new[n].look_ahead(i);
            }
            let mut loss = sides.balance(&carrier, &Projected { components: new, weights, i }, i);
            if let Some(change) = &change {
                loss += sides.convection(change, &Projected { components: old, weights, i }, i);
            }
            (Pack::load(out, i) + if N == 1 { weights[0] * loss } else { loss }).store(out, i);
        }
    }

    /// What the plain stencil leaves out.
    fn add_corrections(
        &self,
        lattice: &Lattice<D>,
        ([base, moved], [base_arrays, moved_arrays]): ([Motion<'_>; 2], [Arrays<'_, D>; 2]),
        is_newton: bool,
        (sign, out): (f64, &mut [f64]),
    ) {
        let own = &mut out[self.sides.site.family() * lattice.slots()..][..lattice.slots()];
        for (m, weight) in self.projection.iter().enumerate() {
            let (old, values) = (base_arrays.velocity[m], moved_arrays.velocity[m]);
            let carried =
                Carried { base: old, is_exact: is_newton, ..Carried::plain(base.flux, values) };
            self.sides.add_upwinding(lattice, carried, (sign, weight), own);
            if is_newton {
                let carried = Carried { carrier: moved.flux, values: old, ..carried };
                self.sides.add_upwinding(lattice, carried, (sign, weight), own);
            }
        }
        let exits = self.exits.iter().zip(&self.exit_projections);
        for (exit, projection) in exits.filter(|(exit, _)| exit.added(base.flux) > 0.0) {
            let drop = |motion: Motion<'_>| -> f64 {
                let components = motion.velocity.chunks_exact(D * lattice.slots());
                components.zip(projection.iter()).map(|(u, weight)| weight * exit.drop(u)).sum()
            };
            let newton = if is_newton { exit.carried(moved.flux) * drop(base) } else { 0.0 };
            out[exit.inner] += sign * (exit.added(base.flux) * drop(moved) + newton);
        }
    }
}
