//! What one iteration did.

use nsflow_assembly::Linearization;

#[derive(Clone, Copy, Debug)]
pub(super) struct Step {
    pub linearization: Linearization,
    /// In pseudo-time, or infinite.
    pub length: f64,
    /// The share of the correction that was taken; zero if none was.
    pub damping: f64,
    pub residual: f64,
    pub change: f64,
    /// An estimate of the largest share by which an unknown is still off.
    pub error: f64,
    /// Whether the linear solve got nowhere.
    pub has_stalled: bool,
    /// Whether only round-off is left, so that no tolerance can ask for more.
    pub is_exact: bool,
}

impl Step {
    /// One that changes nothing.
    pub fn new(linearization: Linearization, length: f64, residual: f64) -> Self {
        let (damping, change, error, has_stalled, is_exact) = (1.0, 0.0, 0.0, false, false);
        Self { linearization, length, damping, residual, change, error, has_stalled, is_exact }
    }
}
