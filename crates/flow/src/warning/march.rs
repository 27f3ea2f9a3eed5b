//! What a march has to say of its own course.

use nsflow_grid::counted;

use super::peclet::OVERSHOOT;
use crate::solution::Flow;
use crate::state::Levels;
use crate::system::ScalarEquation;
use crate::wording::figure;
use crate::{Convection, Ending, Equation, Warning};

/// A smaller imbalance of the prescribed flows is round-off.
const BALANCED: f64 = 1e-12;
/// A step may be left with a splitting error of this share of the speed.
const UNSPLIT: f64 = 5e-3;

/// How a scalar has left its range, if it has by much.
fn out_of_range(levels: &Levels) -> Option<String> {
    (levels.overshoot() > OVERSHOOT).then(|| {
        format!(
            "runs from {} to {}, which is {:.0} % outside the range of its initial and boundary values",
            figure(levels.spread.least, 4),
            figure(levels.spread.most, 4),
            100.0 * levels.overshoot()
        )
    })
}

/// What to write in the case, so that a scalar is convected within its range.
fn limiting<const D: usize>(scalar: &ScalarEquation<D>) -> String {
    let table = match scalar {
        _ if scalar.is_heat => "heat".into(),
        _ if scalar.transport.is_swirl() => "numerics".into(),
        _ => format!("scalar.{}", scalar.name),
    };
    format!("`{table}.convection = \"limited\"`")
}

impl<const D: usize> Flow<D> {
    /// `is_final` unless a steady solve follows. `shortfall` is the largest splitting error left.
    pub fn warnings(&self, is_final: bool, shortfall: f64) -> Vec<Warning> {
        let mut all = Vec::new();
        let share = self.system.momentum.mended_imbalance();
        if share > BALANCED {
            let message = format!(
                "the prescribed flows in and out differed by {share:.1e} of the total, and were adjusted to balance"
            );
            all.push(Warning::new("imbalance", message));
        }
        if self.ending() == Some(Ending::Finished) && is_final {
            if let count @ 1.. = self.state.cautious_steps {
                let message = format!(
                    "{} changed the flow so much that first order had to be used; a smaller `time.step` or `time.courant` avoids that",
                    counted(count, "step")
                );
                all.push(Warning::new("step", message));
            }
            if let Some(tolerance) = self.time.steady_tolerance {
                let message = format!(
                    "a steady state was not reached: the unsteadiness is {:.1e}, above {tolerance:e}; run for longer, or add `[steady]`",
                    self.state.settling.unsteadiness
                );
                all.push(Warning::new("unsettled", message));
            }
        }
        if shortfall > UNSPLIT {
            let message = format!(
                "in a narrow gap or under a strong drag, a step's pressure and velocity were left {:.1e} of the speed apart; a smaller `time.step` avoids that",
                shortfall
            );
            all.push(Warning::new("step", message));
        }
        let scalars = || self.system.scalars.iter().zip(&self.state.scalars);
        let is_resolving =
            self.system.eddies.as_ref().is_some_and(|own| own.model.resolves_eddies());
        all.extend(self.wiggles().into_iter().map(|wiggles| {
            let scalar = match &wiggles.equation {
                Equation::Transport(name) => scalars().find(|(own, _)| own.name == *name),
                _ => None,
            };
            let range = scalar.and_then(|(_, levels)| out_of_range(levels));
            let range = range.map_or(String::new(), |how| format!(". It {how}"));
            let advice = match scalar {
                Some((own, _)) => format!("or {}", limiting(own)),
                None if is_resolving => "since any other scheme would damp the eddies too".into(),
                None => "or `numerics.convection = \"quick\"`".into(),
            };
            Warning::new("peclet", format!("{wiggles}{range}; use finer cells there, {advice}"))
        }));
        for (scalar @ ScalarEquation { name, transport, .. }, levels) in scalars() {
            let how = out_of_range(levels).filter(|_| transport.convection() == Convection::Quick);
            all.extend(how.map(|how| {
                let advice = format!("use finer cells, or {}", limiting(scalar));
                Warning::new("overshoot", format!("`{name}` {how}; {advice}"))
            }));
        }
        all
    }
}
