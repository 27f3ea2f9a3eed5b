//! What a scalar's account shows: backflow with no value, and a balance that had to be mended.

use super::Warning;
use crate::solution::Flow;
use crate::wording::figure;

impl<const D: usize> Flow<D> {
    /// `boundaries` are the names of all.
    pub fn scalar_warnings(&self, boundaries: &[String]) -> Vec<Warning> {
        let mut all = Vec::new();
        let plain = self.system.scalars[..self.system.given_scalars()].iter();
        for (scalar, levels) in plain.zip(&self.state.scalars) {
            let (name, account) = (&scalar.name, &scalar.account);
            if let Some(number) = scalar.transport.runaway(self.state.carrier(), &levels.now)
                && !(scalar.is_heat && self.system.gas.is_some())
            {
                let boundary = &boundaries[number];
                let message = format!(
                    "fluid enters through `{boundary}`, where only a `flux` of `{name}` is given, and brings in far more of it than all sources do; write `boundary.{boundary}.{name} = {{ entering = v }}`"
                );
                all.push(Warning::new("backflow", message));
            }
            for (boundary, share) in boundaries.iter().zip(&account.backflow) {
                all.extend((*share > 0.0).then(|| {
                    let message = format!(
                        "fluid enters through the outflow `{boundary}`, which says nothing of `{name}`, so {} % of the inflow has brought in the initial value; say what enters with `boundary.{boundary}.{name}.entering`",
                        figure(100.0 * share, 2)
                    );
                    Warning::new("backflow", message)
                }));
            }
            if account.mended_share > 0.0 {
                let message = format!(
                    "nothing fixes the level of `{name}`, and its sources and fluxes miss their balance by {:.1e} of their total, so a uniform source of {:.3e} in all was added; make them add up to zero, or give a boundary a `value` or a `transfer`",
                    account.mended_share,
                    scalar.unit * account.mended
                );
                all.push(Warning::new("imbalance", message));
            }
        }
        all
    }
}
