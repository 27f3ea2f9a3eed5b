//! How a gas's step treats viscosity and conduction, given their stiffness λ: the fastest rate over the step's.
//!
//! Each pass is a sweep that multiplies the error of a wave by -λ. If the first takes only the share
//! 1 / (1 + σ) of its change, the two leave λ (λ - σ) / (1 + σ). A step is stable if that is below a third.

use super::GasStep;

/// Plain sweeps serve up to the first of these, and damped ones up to the second.
const STIFFNESSES: [f64; 2] = [0.5, 1.4];
/// σ over the greatest λ.
const DAMPING: f64 = 0.8;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Treatment {
    Explicit { share: f64 },
    Implicit,
}

impl<const D: usize> GasStep<D> {
    /// In the present pass. A damped pass keeps the order only from an extrapolated guess.
    pub(super) fn treatment(&self, stiffness: f64) -> Treatment {
        if stiffness > STIFFNESSES[usize::from(self.is_extrapolated)] {
            Treatment::Implicit
        } else if stiffness > STIFFNESSES[0] && !self.is_last_pass {
            Treatment::Explicit { share: 1.0 / (1.0 + DAMPING * stiffness) }
        } else {
            Treatment::Explicit { share: 1.0 }
        }
    }
}
