//! Opening the faces by which fluid comes in.
//!
//! A buoyant scalar that comes in may turn the flow that brought it, and so sharp a switch would
//! chatter. On a boundary that is crossed both ways, its share rises more slowly.

use nsflow_lattice::ranks::{self, Reduction};

use super::Transport;
use super::diffusion::{Diffusion, widened};
use super::openings::Opening;

/// The Péclet number of the half cell at a face from which on the value holds in full.
const FULLY_OPEN: f64 = 1e-3;
/// The same for a buoyant scalar on a boundary that is crossed both ways,
const FULLY_OPEN_IF_MIXED: f64 = 1.0;
/// which it is if its outflow is at least this share of its inflow.
const MIXED: f64 = 0.1;

impl<const D: usize> Diffusion<D> {
    /// Sets the ghosts' rules, and the range of all values that boundaries bring in.
    pub fn open(&mut self) {
        self.range = self.given_range;
        if !self.has_openings {
            return;
        }
        self.sum_crossings();
        let mut entering = [f64::INFINITY, f64::NEG_INFINITY];
        for opening in &mut self.openings {
            let mixed = match self.crossings.get(opening.boundary) {
                Some([out, into]) if *into > 0.0 => (out / (MIXED * into)).min(1.0),
                _ => 0.0,
            };
            opening.full = FULLY_OPEN.max(mixed * FULLY_OPEN_IF_MIXED) * opening.conductance;
            let share = opening.share();
            self.robin[opening.number].weight = 1.0 - share;
            self.ghosts[opening.number].offset = share * opening.value;
            entering = if share > 0.0 { widened(entering, [opening.value; 2]) } else { entering };
        }
        let [lowest, most] = ranks::maxima([-entering[0], entering[1]]);
        (self.range, self.is_entered) = (widened(self.range, [-lowest, most]), -lowest <= most);
    }

    fn sum_crossings(&mut self) {
        if self.crossings.is_empty() {
            return;
        }
        self.crossings.fill([0.0; 2]);
        for Opening { boundary, inflow, .. } in &self.openings {
            self.crossings[*boundary][usize::from(*inflow > 0.0)] += inflow.abs();
        }
        ranks::all_reduce(Reduction::Sum, self.crossings.as_flattened_mut());
    }
}

/// Fluid that enters through a boundary.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Backflow {
    /// The place of its face among the grid's boundary faces.
    pub face: usize,
    /// The volume flow on which the value is imposed.
    pub flow: f64,
    /// The value at the face less that in its cell.
    pub jump: f64,
}

impl<const D: usize> Transport<D> {
    /// Tells [entering](super::ScalarCondition::entering) conditions where fluid comes in, and the swirl what carries it. All
    /// ranks must call it whenever the flux has changed, before any ghosts are filled.
    pub fn follow_flow(&mut self, flux: &[f64]) {
        self.moments.iter_mut().for_each(|own| own.follow(flux));
        self.dry.iter_mut().for_each(|own| own.follow(flux));
        for opening in &mut self.diffusion.openings {
            opening.inflow = opening.flux.1 * flux[opening.flux.0];
        }
        self.diffusion.open();
    }

    /// Says that the scalar acts on the flow.
    pub fn set_buoyant(&mut self) {
        self.diffusion.crossings = vec![[0.0; 2]; self.diffusion.scalar.conditions.len()];
    }

    /// This rank's faces with such a condition at which fluid enters; `None` if no rank has any.
    pub fn backflow(&self, values: &[f64]) -> Option<impl Iterator<Item = Backflow>> {
        let Diffusion { openings, robin, is_entered, .. } = &self.diffusion;
        let entered = openings.iter().filter(|opening| opening.inflow > 0.0);
        is_entered.then_some(entered.map(move |opening| Backflow {
            face: opening.number,
            flow: opening.share() * opening.inflow,
            jump: opening.share() * (opening.value - values[robin[opening.number].inner]),
        }))
    }
}
