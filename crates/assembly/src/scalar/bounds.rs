//! The maximum principle: with no source, a scalar stays within its earlier and its boundary values.

use std::ops::Add;

use nsflow_lattice::{Pack, Site, ranks};

use super::Transport;
use super::diffusion::widened;

impl<const D: usize> Transport<D> {
    /// The range that the exact solution stays in, given the one that it was in before. `None` if
    /// a source or a boundary flux can take it anywhere.
    pub fn range_from(&self, [least, most]: [f64; 2]) -> Option<[f64; 2]> {
        let is_driven = self.diffusion.is_forced || self.is_reacting || self.is_swirl();
        if is_driven || !self.whole_source().is_zero() {
            return None;
        }
        let [least, most] = widened([least, most], self.diffusion.range);
        match self.decay.values() {
            decay if decay.is_zero() => Some([least, most]),
            _ if self.may_grow => None,
            _ => Some([least.min(0.0), most.max(0.0)]),
        }
    }

    /// The least range that holds this one and the values that boundaries bring in.
    pub fn with_boundary_values(&self, range: [f64; 2]) -> [f64; 2] {
        widened(range, self.diffusion.range)
    }

    /// Cuts off what lies outside a range, and gives it to the cells that have room, first to
    /// those between the two ends, where the fronts are. The total is kept (Bradley et al. 2019).
    ///
    /// A limiter alone cannot do this: no time scheme of second order is monotone at long steps.
    pub fn confine(&self, values: &mut [f64], [least, most]: [f64; 2]) {
        let (low, high) = (Pack::splat(least), Pack::splat(most));
        let mut surplus = -self.adjust(values, |value| value.max(low).min(high));
        for prefers_fronts in [true, false] {
            if surplus == 0.0 || most <= least {
                return;
            }
            let room = |value: Pack| match (prefers_fronts, surplus > 0.0) {
                (true, _) => (value - low) * (high - value) / (most - least),
                (false, true) => high - value,
                (false, false) => value - low,
            };
            let total = self.content(values, room);
            let share = if total > 0.0 { (surplus / total).clamp(-1.0, 1.0) } else { 0.0 };
            self.adjust(values, |value| (value + room(value) * share).max(low).min(high));
            surplus = if total > surplus.abs() { 0.0 } else { surplus - share * total };
        }
    }

    /// Applies `change` to each value, and returns how much the content grows.
    fn adjust(&self, values: &mut [f64], change: impl Fn(Pack) -> Pack + Sync) -> f64 {
        let gain = self.grid.lattice.reduce(
            Site::Cell,
            [values],
            (Pack::ZERO, Pack::add),
            |mut gain, row, [values]| {
                let capacity = self.capacity.line(row);
                for i in row.packs() {
                    let old = Pack::load(values, i);
                    let new = capacity.at(i).select(change(old), old);
                    new.store(values, i);
                    gain += capacity.at(i) * (new - old);
                }
                gain
            },
        );
        ranks::sum(gain.sum())
    }

    /// The sum over the cells of `amount` times the capacity.
    pub(super) fn content(&self, values: &[f64], amount: impl Fn(Pack) -> Pack + Sync) -> f64 {
        let sum =
            self.grid.lattice.reduce(Site::Cell, [], (Pack::ZERO, Pack::add), |sum, row, []| {
                row.packs().fold(sum, |sum, i| {
                    sum + self.capacity.line(row).at(i) * amount(row.load(values, i))
                })
            });
        ranks::sum(sum.sum())
    }
}
