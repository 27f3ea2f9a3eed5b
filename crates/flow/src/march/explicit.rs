//! Runge-Kutta schemes, with a projection in each stage.
//!
//! Each stage is an Euler step from the last one, blended with the old level, so that the schemes
//! keep any bound that an Euler step keeps.

use nsflow_lattice::vector;

use super::Stepper;
use super::stepper::PressureUpdate;
use crate::solution::Flow;
use crate::state::Step;
use crate::{Cause, Scheme};

/// Times are shares of the step.
struct Stage {
    from: f64,
    to: f64,
    /// The share of the Euler step in the blend.
    share: f64,
    /// The share of this stage's slope in the whole step.
    weight: f64,
}

const HEUN: &[Stage] = &[
    Stage { from: 0.0, to: 1.0, share: 1.0, weight: 0.5 },
    Stage { from: 1.0, to: 1.0, share: 0.5, weight: 0.5 },
];
const SHU_OSHER: &[Stage] = &[
    Stage { from: 0.0, to: 1.0, share: 1.0, weight: 1.0 / 6.0 },
    Stage { from: 1.0, to: 0.5, share: 0.25, weight: 1.0 / 6.0 },
    Stage { from: 0.5, to: 1.0, share: 2.0 / 3.0, weight: 2.0 / 3.0 },
];

impl Scheme {
    /// The largest product of a step and a rate of decay that an explicit scheme bears.
    pub(super) fn diffusion_limit(self) -> f64 {
        if self == Self::Rk3 { 2.51 } else { 2.0 }
    }
}

impl<const D: usize> Stepper<D> {
    pub(super) fn take_stages(
        &mut self,
        flow: &mut Flow<D>,
        step: &Step,
    ) -> Result<PressureUpdate, Cause> {
        let length = step.end.last_step;
        let time = |share: f64| step.end.time - (1.0 - share) * length;
        self.copy_present(flow);
        // The old pressure lies half a step back. A stage's increment is how far it has moved
        // since, so it is a known multiple of the last one, and a good guess for the next.
        let mut moved = 1.0;
        let stages = if flow.time.scheme == Scheme::Rk3 { SHU_OSHER } else { HEUN };
        for (number, stage) in stages.iter().enumerate() {
            self.take_stage(flow, stage, length);
            flow.system.advance_to(time(stage.to))?;
            if !flow.system.frozen {
                flow.system.momentum.impose(&mut self.new_flux);
                let growth = (stage.from + 0.5) / std::mem::replace(&mut moved, stage.from + 0.5);
                if flow.system.projection.guesses() {
                    vector::scale(&mut flow.state.pressure_increment, growth);
                }
                self.project(flow, 1.0 / (stage.share * length), time(stage.from), stage.weight)?;
                let part = [(stage.weight, &flow.state.pressure_increment[..])];
                vector::combine(&mut flow.cell_scratch, number > 0, part.into_iter());
            }
        }
        std::mem::swap(&mut flow.state.pressure_increment, &mut flow.cell_scratch);
        Ok(PressureUpdate { time: time(0.5), rotational: 0.0 })
    }

    fn take_stage(&mut self, flow: &mut Flow<D>, stage: &Stage, length: f64) {
        flow.system.scalars.iter_mut().for_each(|own| own.transport.follow_flow(&self.new_flux));
        self.find_tendencies(flow, 1.0 / length);
        let scalars = self.new_scalars.iter_mut().zip(&self.scalars).zip(&flow.state.scalars);
        let scalars = scalars.map(|((new, own), levels)| (new, &own.slope, levels));
        let flux = (&mut self.new_flux, &flow.flux_residual, &flow.state.flux);
        for (x, slope, levels) in scalars.chain((!flow.system.frozen).then_some(flux)) {
            // An Euler step, of whose distance from the old level a share is kept.
            flow.grid.lattice.sweep_slots(
                x,
                #[inline(always)]
                |piece, x| {
                    let (slope, old) = (&slope[piece.clone()], &levels.now[piece]);
                    for ((x, slope), old) in x.iter_mut().zip(slope).zip(old) {
                        *x = old + stage.share * (*x - old + length * slope);
                    }
                },
            );
        }
    }
}
