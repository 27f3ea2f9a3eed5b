//! All that the next step needs to know of the past.

mod clock;
mod gas;
mod levels;
mod window;

use nsflow_lattice::Field;

use crate::system::Fields;
pub(crate) use clock::{Clock, Step};
pub use clock::{Ending, Scheme, TimeSettings};
pub(crate) use gas::GasState;
pub(crate) use levels::Levels;
pub(crate) use window::Window;

#[derive(Clone, Debug)]
pub(crate) struct State {
    pub clock: Clock,
    pub flux: Levels,
    /// The most cells that the flow crosses per unit of time.
    pub crossing_rate: f64,
    /// Kinematic, with its ghosts filled. In a gas it is Π, less the ambient pressure.
    pub pressure: Field,
    /// The time that it belongs to, which for some schemes is the middle of the last step.
    pub pressure_time: f64,
    /// For those schemes, the pressure before it, and its time.
    pub earlier_pressure: (Field, f64),
    /// The force per unit mass that holds each given flow rate.
    pub driving: Vec<f64>,
    /// Those that go with the earlier pressure.
    pub earlier_driving: Vec<f64>,
    /// The last step's, from which the next solve starts.
    pub pressure_increment: Field,
    /// The one before it, if the guess is extrapolated.
    pub earlier_increment: Field,
    pub scalars: Vec<Levels>,
    pub gas: Option<Box<GasState>>,
    pub settling: Settling,
    /// The steps that were too long for Newton's linearisation.
    pub cautious_steps: usize,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Settling {
    /// The share of its scale by which any unknown would change at its present rate, over the
    /// time so far or its own time scale, whichever is longer. Neither the units nor the length
    /// of the step affect it.
    pub unsteadiness: f64,
    /// When the rate of change last halved, and what it then was.
    pub halved: (Clock, f64),
}

impl Default for Settling {
    fn default() -> Self {
        Self { unsteadiness: f64::INFINITY, halved: (Clock::default(), f64::INFINITY) }
    }
}

impl State {
    /// The flux that carries the scalars: of the volume, or of a gas's mass.
    pub fn carrier(&self) -> &[f64] {
        self.gas.as_ref().map_or(&self.flux.now, |own| &own.mass_flux)
    }

    /// The unknowns as they are now.
    pub fn fields(&self) -> Fields<'_> {
        Fields { flux: &self.flux.now, scalars: &self.scalars }
    }
}
