//! `[time]`.

use nsflow_flow::{Scheme, TimeSettings};

use super::Context;
use crate::entry::{Entry, Result};

pub(super) const MAX_STEPS: usize = 1 << 50;
/// The highest Courant number at which a gas is marched.
pub const GAS_COURANT: f64 = 0.5;

impl Context<'_> {
    /// `every` is the time between snapshots.
    pub fn time(&self, every: Option<Entry<'_>>) -> Result<Option<TimeSettings>> {
        let Some(entry) = self.stage("time") else {
            return match (self.stage("steady"), every) {
                (None, _) => Err(self
                    .root
                    .missing("time")
                    .help("add `[time]` for a transient run, or `[steady]` for a steady state")),
                (_, Some(every)) => Err(every
                    .key_error("`every` has no effect here")
                    .help("a steady case has one state to write")),
                _ => Ok(None),
            };
        };
        let table =
            entry.table(&["step", "courant", "end", "steps", "steady_tolerance", "scheme"])?;
        let positive = |key| table.optional(key, |entry| self.scope.positive(entry));
        let mut time = TimeSettings {
            scheme: table
                .optional("scheme", |entry| entry.choice(Scheme::NAMES))?
                .unwrap_or_default(),
            step: positive("step")?,
            courant: positive("courant")?,
            end: positive("end")?,
            steps: table.optional("steps", |entry| self.scope.count(entry, 0, MAX_STEPS))?,
            steady_tolerance: positive("steady_tolerance")?,
            snapshot_interval: every.map(|entry| self.scope.positive(&entry)).transpose()?,
        };
        if self.gas.is_some() {
            if time.courant.is_some_and(|own| own > GAS_COURANT) {
                tracing::warn!(
                    kind = "step",
                    "a gas bears a Courant number of {GAS_COURANT}, which is taken in place of `time.courant`"
                );
            }
            time.courant = time
                .courant
                .or(time.step.is_none().then_some(GAS_COURANT))
                .map(|own| own.min(GAS_COURANT));
        }
        if time.step.is_none() && time.courant.is_none() {
            return Err(table
                .missing("step")
                .help("add `step`, or `courant` for a step that adapts"));
        }
        if time.end.is_none() && time.steps.is_none() && time.steady_tolerance.is_none() {
            return Err(table
                .error("nothing says when to stop")
                .help("add `end`, `steps` or `steady_tolerance`"));
        }
        Ok(Some(time))
    }
}
