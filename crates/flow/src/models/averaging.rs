//! The request for means over time.

use super::{Builder, Model};
use crate::SetupError;

/// Has snapshots and wall tables hold the means from this time on.
#[derive(Clone, Copy, Debug)]
pub struct AverageAfter(pub f64);

impl Model for AverageAfter {
    fn declare(&self, equations: &mut Builder) -> Result<(), SetupError> {
        equations.declared.average_after = Some(self.0);
        Ok(())
    }
}
