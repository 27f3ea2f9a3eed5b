//! A short search for a mode that grows, on one of the coarser grids of a steady solve.
//!
//! Coarse cells may make a stable flow unstable. So each finer grid is searched too, until none grows or two agree.

use nsflow_lattice::ranks;

use crate::Convection;
use crate::solution::Flow;
use crate::steady::equations::Equations;
use crate::steady::{Approach, Leading, Steady, groups};

/// In 2D and in 3D: the fewest cells that show anything; the most that are cheap beside any solve, and beside one on so
/// many times as many; and the most that are searched at first, and once a mode has grown.
const FEWEST: [usize; 2] = [780, 900];
const CHEAP: [usize; 2] = [1100, 0];
const FINER: [usize; 2] = [14, 100];
const MOST: [[usize; 2]; 2] = [[20_000, 80_000], [2500, 20_000]];
/// Likewise, the solves of a search.
const SOLVES: [usize; 2] = [150, 400];
/// A mode with a larger residual is a guess.
const ROUGH: f64 = 1e-2;
/// Two grids agree if their growth rates differ by less than this share.
const ALIKE: f64 = 0.4;
/// Above this cell Péclet number, central differences make waves grow. It costs too much to tell those from real ones.
const WIGGLY: f64 = 100.0;

impl Steady {
    /// Searches a grid of a solve on so many `cells`, if it is its turn. The next grid has `next` cells.
    pub fn glance<const D: usize>(&mut self, flow: &mut Flow<D>, [next, cells]: [usize; 2]) {
        let (system, own, most) = (&flow.system, flow.cell_count(), MOST[D - 2]);
        let cheap = (cells / FINER[D - 2]).clamp(CHEAP[D - 2], most[0]);
        let is_due = match self.log.leading {
            Some(leading) => leading.growing.is_some() && !leading.is_confirmed && own <= most[1],
            None => {
                (FEWEST[D - 2]..cheap).contains(&own)
                    && own < cells
                    && (next >= cheap || next == cells)
            }
        };
        let is_plain = !system.frozen && system.eddies.is_none() && system.gas.is_none();
        if !is_due
            || !is_plain
            || ranks::count() > 1
            || self.settings.linearization == Approach::Stokes
        {
            return;
        }
        let is_wiggly = system.momentum.convection() == Convection::Central
            && system.momentum.peclet(&flow.state.flux.now).0 > WIGGLY;
        let (group, solves) =
            (groups(system).remove(0), SOLVES[usize::from(self.log.leading.is_some())]);
        let modes = Self::modes_of(Equations::new(flow, group, false), None);
        if let Ok(found) = modes.and_then(|own| own.within(1, solves, &mut || true)) {
            let growing = found
                .first()
                .filter(|own| own.growth > 0.0 && own.residual < ROUGH)
                .map(|own| [own.growth, own.frequency]);
            let before = self.log.leading.and_then(|own| own.growing);
            let is_confirmed = growing
                .zip(before)
                .is_some_and(|(new, old)| (new[0] - old[0]).abs() < ALIKE * new[0].max(old[0]));
            let is_doubtful = is_wiggly && growing.is_some_and(|own| own[1] > 0.0);
            self.log.leading = (!is_doubtful).then_some(Leading {
                cells: own,
                growing,
                is_thorough: false,
                is_confirmed,
            });
        }
    }
}
