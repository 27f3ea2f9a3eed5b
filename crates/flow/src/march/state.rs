//! All that the next step needs to know of the past.

use nsflow_assembly::Inertia;
use nsflow_lattice::{Field, vector};

use super::clock::{Clock, Step};
use super::settling::Settling;

#[derive(Clone, Debug)]
pub(crate) struct State {
    pub clock: Clock,
    pub flux: Levels,
    /// Kinematic, with its ghosts filled.
    pub pressure: Field,
    /// The last step's, from which the next solve starts.
    pub pressure_increment: Field,
    pub scalars: Vec<Levels>,
    pub settling: Settling,
    /// The steps that were too long for Newton's linearisation.
    pub cautious_steps: usize,
}

/// An unknown at the last two times.
#[derive(Clone, Debug)]
pub(crate) struct Levels {
    pub now: Field,
    pub before: Field,
    /// Of `now`.
    pub spread: Spread,
    /// The largest scale that it has had.
    pub peak: f64,
}

/// The extremes of a quantity, and its largest change in a step.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Spread {
    pub least: f64,
    pub most: f64,
    pub change: f64,
}

impl Spread {
    pub fn magnitude(&self) -> f64 {
        self.most.max(-self.least)
    }
}

impl Levels {
    pub fn new(now: Field) -> Self {
        Self { before: now.clone(), now, spread: Spread::default(), peak: 0.0 }
    }

    pub fn inertia(&self, step: &Step) -> Inertia<'_> {
        Inertia { trend: step.trend(), now: &self.now, before: &self.before }
    }

    /// Writes the step's guess of the new level.
    pub fn extrapolate(&self, step: &Step, guess: &mut [f64]) {
        vector::sum_pieces(
            guess.len(),
            [guess],
            #[inline(always)]
            |piece, [guess]| {
                let levels = self.now[piece.clone()].iter().zip(&self.before[piece]);
                for (guess, (now, before)) in guess.iter_mut().zip(levels) {
                    *guess = now + step.reach * (now - before);
                }
                0.0
            },
        );
    }

    /// Makes `new` the present level, and leaves it as scratch.
    pub fn shift(&mut self, new: &mut Field) {
        std::mem::swap(&mut self.before, &mut self.now);
        std::mem::swap(&mut self.now, new);
    }
}
