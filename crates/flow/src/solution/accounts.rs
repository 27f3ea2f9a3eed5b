//! Keeping each scalar's account: its backflow and its balance.

use nsflow_assembly::FloatingPart;
use nsflow_lattice::ranks::{self, Reduction};

use super::Flow;
use crate::Surplus;
use crate::system::Account;

/// Backflow is trifling below this share of all inflow, unless it changes the scalar at a face by
/// more than this share of its scale.
const TRIFLING: f64 = 0.01;
/// Below this share of the highest speed so far, it is the solvers' noise.
const NOISE: f64 = 1e-6;
/// A balance closes if it is off by less than this multiple of the tolerance,
const CLOSED_TOLERANCES: f64 = 10.0;
/// or by less than this.
const CLOSED: f64 = 1e-6;

impl<const D: usize> Flow<D> {
    /// Tells the scalars where the present flow enters, and fills their ghosts.
    pub fn follow_flow(&mut self) {
        for (scalar, levels) in self.system.scalars.iter_mut().zip(&mut self.state.scalars) {
            scalar.transport.follow_flow(&self.state.flux.now);
            scalar.transport.fill_ghosts(&mut levels.now);
        }
    }

    /// A state that is to be steady `forgets` what has entered on the way to it.
    pub fn note_backflow(&mut self, forgets: bool) {
        let flux = &self.state.flux;
        for (scalar, levels) in self.system.scalars.iter_mut().zip(&self.state.scalars) {
            let (grid, Account { backflow, is_unstated, sums, .. }) =
                (&*scalar.norms.grid, &mut scalar.account);
            if forgets {
                backflow.fill(0.0);
            }
            let entries = scalar.transport.backflow(&levels.now);
            let Some(entries) = entries.filter(|_| is_unstated.contains(&true)) else { continue };
            sums.fill([0.0; 2]);
            for entry in entries {
                let face = &grid.boundary_faces()[entry.face];
                if entry.flow > NOISE * flux.peak * grid.area(face.face()).length() {
                    sums[face.boundary][0] += entry.flow;
                    sums[face.boundary][1] += f64::from(entry.jump.abs() > TRIFLING * levels.peak);
                }
            }
            let inflows = grid
                .boundary_faces()
                .iter()
                .map(|face| (-face.outwards() * flux.now[grid.lattice.slot(face.face())]).max(0.0));
            sums[is_unstated.len()][0] = inflows.sum();
            ranks::all_reduce(Reduction::Sum, sums.as_flattened_mut());
            let [inflow, _] = sums[is_unstated.len()];
            for ((most, &is_unstated), &[flow, felt]) in
                backflow.iter_mut().zip(&*is_unstated).zip(&*sums)
            {
                if is_unstated && (flow > TRIFLING * inflow || felt > 0.0) {
                    *most = most.max(flow / inflow);
                }
            }
        }
    }

    /// How far a scalar's balance is from closing in a steady state, in the terms of a tolerance.
    pub fn imbalance(&self, number: usize) -> f64 {
        if self.system.closure_of(number).is_some() || self.system.is_gas_temperature(number) {
            return 0.0;
        }
        let (scalar, state) = (&self.system.scalars[number], &self.state);
        let (flux, values) = (state.carrier(), &state.scalars[number].now);
        match scalar.transport.imbalance(flux, values, scalar.account.mended) {
            share if share <= CLOSED => 0.0,
            share if share.is_nan() => f64::INFINITY,
            share => share / CLOSED_TOLERANCES,
        }
    }

    /// What a scalar gains for ever, in a part of the domain that `counts`.
    pub fn surplus(
        &self,
        number: usize,
        counts: impl Fn(&FloatingPart) -> bool,
    ) -> Option<Surplus> {
        let scalar = &self.system.scalars[number];
        let part = scalar
            .transport
            .floating_parts(self.state.carrier())
            .into_iter()
            .find(counts)
            .filter(|_| !self.system.is_gas_temperature(number))?;
        Some(Surplus { name: scalar.name.clone(), gain: scalar.unit * part.gain })
    }

    /// The same in a march, where it is sure to keep the unsteadiness above the tolerance.
    pub fn lasting_surplus(&self, is_stuck: bool) -> Option<Surplus> {
        let tolerance = self.time.steady_tolerance.filter(|_| !self.system.is_unsteady)?;
        let lasts = |part: &FloatingPart| {
            (is_stuck || !part.has_openings && !part.is_crossed)
                && part.gain.abs()
                    > (CLOSED_TOLERANCES * tolerance).clamp(CLOSED, 0.5) * part.supply
        };
        (0..self.system.scalars.len()).find_map(|number| self.surplus(number, lasts))
    }
}
