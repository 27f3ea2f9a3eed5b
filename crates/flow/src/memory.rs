//! Estimates of the memory that a run takes.

use crate::Problem;
use crate::size::{Pace, Size};

/// In bytes: the program with its report; and for a face on a block's surface, what every rank keeps
/// and what its own does.
const PROGRAM: f64 = 20e6;
const WHOLE_FACE: f64 = 200.0;
const OWN_FACE: f64 = 900.0;

/// In bytes, on the rank that needs most.
#[derive(Clone, Copy, Debug)]
pub struct Memory {
    pub resident: f64,
    /// With the workspace that is set aside and may never be used. Only a limit on the address
    /// space counts that.
    pub reserved: f64,
}

/// What only the built equations can tell.
pub(crate) struct Load {
    pub pace: Pace,
    /// All scalars, and those that are solved with the flow.
    pub scalars: usize,
    pub coupled: usize,
    /// The arrays of the models' terms.
    pub of_terms: f64,
    /// Whether it is turbulent or a gas, whose steady solve takes local steps.
    pub is_paced: bool,
}

impl Problem {
    /// An estimate that builds nothing. It takes the steps to be short, and so may be low.
    pub fn memory(&self, ranks: usize) -> Memory {
        let coupled = usize::from(self.fluid.buoyancy.is_some());
        let load = Load {
            pace: Pace::Swept,
            scalars: self.scalars.len(),
            coupled,
            of_terms: 0.0,
            is_paced: false,
        };
        self.memory_with(&Size::of(self, ranks), load)
    }

    /// The counts of arrays were checked against runs.
    pub(crate) fn memory_with(&self, size: &Size, load: Load) -> Memory {
        let (Load { pace, scalars, coupled, of_terms, is_paced }, ranks) = (load, size.ranks);
        let (d, is_marched) = (size.dimension, self.time.is_some());
        let coefficients = [56, 136][d - 2] + scalars * 2 * d * d;
        let pressure = if size.is_separable { 0 } else { 14 };
        let fields = 35 + 5 * scalars + pressure + if size.is_curved { 2 * d } else { 0 };
        let of_system = |pace: Pace| match pace {
            Pace::Explicit | Pace::Swept => 0,
            Pace::Short => 12,
            Pace::Long => 19 + 3 * d,
            Pace::Stiff => 46 + 3 * d,
            Pace::Coupled => 90 + 5 * d,
        };
        let of_scalars = of_system(match pace {
            Pace::Swept => Pace::Short,
            Pace::Coupled => Pace::Stiff,
            other => other,
        });
        let solvers = usize::from(is_marched) * (d * of_system(pace) + scalars.min(1) * of_scalars);
        let arrays = (fields + solvers) as f64 + of_terms + size.irregular * coefficients as f64;
        let of_steady = self
            .steady
            .as_ref()
            .map_or(0.0, |_| crate::steady::memory(self, size, coupled, is_paced));
        let surface = size.surface * (WHOLE_FACE + OWN_FACE / ranks as f64);
        let resident = PROGRAM + 8.0 * size.slots * arrays + surface + of_steady;
        let spare = (d + scalars.min(1)) * (4 * d + 50) + 80;
        Memory { resident, reserved: resident + 8.0 * size.slots * spare as f64 }
    }
}
