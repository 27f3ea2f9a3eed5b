//! What the whole domain gains of a scalar, by the terms of its discrete equations.

use std::ops::Add;

use nsflow_lattice::{Pack, Site, ranks};

use super::diffusion::widened;
use super::{ScalarCondition, Transport};
use crate::{Inertia, divergence};

/// So many units in the last place of a value are taken for round-off.
const ULPS: f64 = 32.0;
/// Values that have run away have much round-off. It excuses no more than this share of the supply.
const MOST_EXCUSED: f64 = 1e-3;
/// A scalar has run away if fluid of no given value brings in this multiple of the supply.
const RUNAWAY: f64 = 10.0;

/// What the cells gain per unit time, other than through their faces.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Gains {
    pub source: f64,
    pub decay: f64,
    /// Σ C div u. Convection keeps a constant constant, whatever divergence the pressure solver
    /// leaves, and this is what that adds.
    pub divergence: f64,
}

impl<const D: usize> Transport<D> {
    /// The sums over all cells of `N` terms, each given the source, the decay, the net outflow and
    /// the value of a cell.
    fn totals<const N: usize>(
        &self,
        (flux, values): (&[f64], &[f64]),
        terms: impl Fn([Pack; 4]) -> [Pack; N] + Sync,
    ) -> [f64; N] {
        let (lattice, flux) =
            (&*self.grid.lattice, self.grid.lattice.split::<D>(self.carrier(flux)));
        let add = |a: [Pack; N], b: [Pack; N]| std::array::from_fn(|n| a[n] + b[n]);
        let sums = lattice.reduce(Site::Cell, [], ([Pack::ZERO; N], add), |sums, row, []| {
            row.packs().fold(sums, |sums, i| {
                let [source, decay] =
                    [self.whole_source(), self.decay.values()].map(|term| term.line(row).at(i));
                // The swirl is convected in conservative form.
                let outflow = if self.is_swirl() { Pack::ZERO } else { divergence(row, &flux, i) };
                let own = terms([source, decay, outflow, row.load(values, i)]);
                add(sums, own.map(|term| term.masked(self.inside.line(row).at(i))))
            })
        });
        ranks::sums(sums.map(Pack::sum))
    }

    pub fn gains(&self, flux: &[f64], values: &[f64]) -> Gains {
        let [source, decay, divergence] = self
            .totals((flux, values), |[source, decay, out, value]| {
                [source, -(decay * value), out * value]
            });
        Gains { source, decay, divergence }
    }

    /// Σ capacity dC/dt, with the time derivative of a step that has led to `values`.
    pub fn storage_rate(&self, values: &[f64], inertia: Inertia<'_>) -> f64 {
        let sum = self.grid.lattice.reduce(
            Site::Cell,
            [],
            (Pack::ZERO, Pack::add),
            #[inline(always)]
            |mut sum, row, []| {
                let (capacity, derivative) =
                    (self.capacity.line(row), inertia.derivative(row, values, 0));
                for i in row.packs() {
                    sum += (capacity.at(i) * derivative(i)).masked(capacity.at(i));
                }
                sum
            },
        );
        ranks::sum(sum.sum())
    }

    /// The boundary by which fluid, having no value given there, brings in far more of the scalar than
    /// all sources and fluxes give. The scalar then feeds on itself. Ghosts must be filled.
    pub fn runaway(&self, flux: &[f64], values: &[f64]) -> Option<usize> {
        let (grid, diffusion) = (&*self.grid, &self.diffusion);
        let [sourced, decay] =
            self.totals((flux, values), |[source, decay, ..]| [source.abs(), decay.abs()]);
        let [least, most] = self.held_range(decay);
        let conditions = &diffusion.scalar.conditions;
        let (mut brought, mut forced) = (
            vec![0.0; conditions.len()],
            self.wall_terms().map(|own| own.source.abs()).sum::<f64>(),
        );
        for (number, face) in grid.boundary_faces().iter().enumerate() {
            forced += diffusion.forced(grid, number).abs();
            if matches!(conditions[face.boundary], ScalarCondition::Flux(_)) {
                let flow = -face.outwards() * flux[grid.lattice.slot(face.face())];
                let value = values[diffusion.ghosts[number].slot];
                let beyond = (value - most).max(least - value) - (most - least);
                brought[face.boundary] += flow.max(0.0) * (beyond - 1e-6 * value.abs()).max(0.0);
            }
        }
        ranks::all_reduce(ranks::Reduction::Sum, &mut brought);
        let supply = sourced + ranks::sum(forced);
        brought
            .iter()
            .position(|&amount| least <= most && supply > 0.0 && amount > RUNAWAY * supply)
    }

    /// The values that the boundaries, and a decay of this total, draw the scalar to.
    fn held_range(&self, decay: f64) -> [f64; 2] {
        if decay > 0.0 { widened(self.diffusion.range, [0.0; 2]) } else { self.diffusion.range }
    }

    /// The net gain of the domain, with `added`, as a share of all that passes through it. Neither
    /// the zero of the scale changes it, nor do values that have run away make it look small. It is
    /// zero for a scalar that nothing keeps from becoming uniform. Ghosts must be filled.
    pub fn imbalance(&self, flux: &[f64], values: &[f64], added: f64) -> f64 {
        let (grid, diffusion) = (&*self.grid, &self.diffusion);
        let mean = if self.is_swirl() { 0.0 } else { self.mean(values) };
        let [in_cells, sourced, decayed, decay] =
            self.totals((flux, values), |[source, decay, out, value]| {
                let gain = source - decay * value + out * (value - mean);
                [gain, source.abs(), (decay * value).abs(), decay.abs()]
            });
        let mut sums = [0.0; 5];
        for (number, face) in grid.boundary_faces().iter().enumerate() {
            let (ghost, rule) = (&diffusion.ghosts[number], diffusion.robin[number]);
            let flow = -face.outwards() * flux[grid.lattice.slot(face.face())];
            let gain = self.inflow(face, flux, values) - flow * mean;
            let passage = flow.abs() + ghost.conductance * grid.area(face.face()).length();
            let passage =
                if self.is_swirl() { passage * grid.square_radius(face.face()) } else { passage };
            let (forced, held) = (diffusion.forced(grid, number), passage * (1.0 - rule.weight));
            let terms = [gain, gain.abs(), forced.abs(), held, passage * values[ghost.slot].abs()];
            sums.iter_mut().zip(terms).for_each(|(sum, term)| *sum += term);
        }
        for gain in self.body_boundaries().map(|own| self.inflow_from_body(own, flux, values)) {
            (sums[0], sums[1]) = (sums[0] + gain, sums[1] + gain.abs());
        }
        for own in self.wall_terms().filter(|own| !own.is_held) {
            (sums[2], sums[3]) = (sums[2] + own.source.abs(), sums[3] + own.rate);
        }
        let [in_faces, passed, forced, held, carried] = ranks::sums(sums);

        // The most that the data could drive through the domain.
        let [least, most] = self.held_range(decay);
        let supply = sourced
            + forced
            + f64::from(self.is_reacting || self.is_swirl()) * passed
            + (most - least).max(0.0) * (held + decay);
        let round_off = (ULPS * f64::EPSILON * (carried + decayed)).min(MOST_EXCUSED * supply);
        let gross = (passed + sourced + decayed).max(1e-6 * supply).min(supply);
        match (in_cells + in_faces + added).abs() - round_off {
            net if net <= 0.0 || supply == 0.0 => 0.0,
            net => net / gross,
        }
    }
}
