//! The length of the step: as given, or adapted to a Courant number.

use super::Stepper;
use crate::size::Pace;
use crate::solution::Flow;
use crate::state::Step;
use crate::system::System;
use crate::{Cause, SetupError};

/// An adaptive step grows by at most this factor.
const GROWTH: f64 = 1.2;
/// A step that has shrunk to this share of its longest is following a blow-up.
const SHRUNK: f64 = 5e-4;
/// With no longest step given, a march to an end time takes at least this many.
const LEAST_STEPS: f64 = 50.0;
/// The first step where nothing at all sets a time scale.
const TOKEN_STEP: f64 = 1e-6;
/// The step times the buoyancy frequency, for the schemes that feed waves.
pub(crate) const WAVE_PHASE: f64 = 0.25;
/// The Courant number at which explicit schemes have no stability left for diffusion.
const EXPLICIT_COURANT: f64 = 1.73;

impl<const D: usize> System<D> {
    /// A bound on how fast diffusion, decay and drag change any unknown.
    fn diffusion_rate(&self) -> f64 {
        let of_flow = if self.frozen { 0.0 } else { self.momentum.diffusion_rate() };
        self.scalars.iter().map(|own| own.transport.diffusion_rate()).fold(of_flow, f64::max)
    }
}

impl<const D: usize> Stepper<D> {
    /// Refuses an explicit step that diffusion or convection makes unstable.
    pub(super) fn prepare_pacing(&mut self, flow: &Flow<D>) -> Result<(), SetupError> {
        let settings = &flow.time;
        if settings.scheme.is_explicit() || settings.courant.is_some() {
            self.diffusion_rate = flow.system.diffusion_rate();
        }
        if settings.scheme.is_explicit() && flow.system.is_non_newtonian() {
            let advice = "an explicit scheme must follow the highest viscosity, which a fluid that thins has where it is hardly sheared; if the steps are very short, use `time.scheme = \"bdf2\"`";
            tracing::warn!(kind = "step", "{advice}");
        }
        // Both rates are bounds, which a stretched grid does not reach.
        let longest = settings.scheme.diffusion_limit() / self.diffusion_rate;
        let limits =
            [("diffusion", longest), ("convection", EXPLICIT_COURANT / flow.crossing_rate())];
        let is_fixed = settings.scheme.is_explicit() && settings.courant.is_none();
        let step = settings.step.filter(|_| is_fixed).unwrap_or(0.0);
        let broken = limits.into_iter().find(|&(_, longest)| step > 1.4 * longest);
        broken.map_or(Ok(()), |(term, longest)| Err(SetupError::UnstableStep { term, longest }))
    }

    fn present_diffusion_rate(&self, flow: &Flow<D>) -> f64 {
        if flow.system.has_any_laws() { flow.system.diffusion_rate() } else { self.diffusion_rate }
    }

    /// The longest step that the settings allow the present flow.
    fn stable_step(&self, flow: &Flow<D>) -> f64 {
        let settings = &flow.time;
        let longest =
            settings.step.or(settings.end.map(|end| end / LEAST_STEPS)).unwrap_or(f64::INFINITY);
        let longest = self.gas.as_ref().map_or(longest, |own| own.longest_step(flow, longest));
        let Some(courant) = settings.courant else { return longest };

        let crossing = flow.crossing_rate();
        // A term that carries waves is explicit, so their frequency bounds the step, whatever the Courant number.
        let (system, now) = (&flow.system, flow.state.fields());
        let swing = system.terms.iter().map(|term| term.frequency(system, now)).fold(0.0, f64::max);
        let phase = courant.min(1.0) * if settings.scheme.feeds_waves() { WAVE_PHASE } else { 1.0 };
        let mut step = (courant / crossing).min(phase / swing).min(longest);
        if settings.scheme.is_explicit() {
            let rate = self.present_diffusion_rate(flow);
            let spare = 1.0 - (crossing * step / EXPLICIT_COURANT).min(0.5);
            step = step.min(0.9 * spare * settings.scheme.diffusion_limit() / rate);
        }
        step
    }

    pub(super) fn wanted_step(&self, flow: &Flow<D>) -> f64 {
        let (settings, clock, step) = (&flow.time, &flow.state.clock, self.stable_step(flow));
        let step = match clock.steps {
            // A gas's step may have been cut, and must then grow as slowly as any.
            1.. if settings.courant.is_none() && self.gas.is_some() => {
                return step.min(GROWTH * clock.wanted);
            }
            _ if settings.courant.is_none() => return step,
            0 if flow.crossing_rate() > 0.0 && !flow.system.has_any_laws() => step,
            // Nothing moves yet, or a law may act at once. So start from the fastest damping in a cell.
            0 => Some(step.min(1.0 / self.present_diffusion_rate(flow)))
                .filter(|step| step.is_finite())
                .unwrap_or(TOKEN_STEP),
            _ => step.min(GROWTH * clock.wanted),
        };
        self.forcing.resolve(clock, settings, step)
    }

    pub(super) fn check_pace(&self, flow: &Flow<D>, step: &Step) -> Result<(), Cause> {
        // A step may also have been cut to follow a pulse in the data.
        let has_shrunk = |wanted: f64| wanted < SHRUNK * step.end.longest;
        if !has_shrunk(step.end.wanted) || !has_shrunk(self.stable_step(flow)) {
            return Ok(());
        }
        Err(Cause::Shrunk {
            step: step.end.wanted,
            place: flow.norms.largest(&flow.state.flux.now),
        })
    }

    /// By how many cells a step is likely to cross, by convection and diffusion.
    pub fn pace(&self, flow: &Flow<D>) -> Pace {
        let (settings, rate) = (&flow.time, flow.crossing_rate());
        let by_courant = settings.courant.map_or(f64::INFINITY, |courant| courant / rate);
        let step = by_courant.min(settings.step.unwrap_or(f64::INFINITY));
        // The first step is Euler's, and is taken before a moving wall has stirred the fluid.
        let is_swept = self.sweeps.as_ref().is_some_and(|sweeps| {
            sweeps.converge(1.0 / step, flow.state.crossing_rate)
                && sweeps.converge(settings.scheme.implicit_rate() / step, rate)
        });
        match step * (rate + 0.15 * flow.system.momentum.diffusion_rate()) {
            _ if settings.scheme.is_explicit() => Pace::Explicit,
            _ if self.splitting.is_large(&flow.system, settings.scheme.implicit_rate() / step) => {
                Pace::Coupled
            }
            _ if is_swept => Pace::Swept,
            ..=1.0 => Pace::Short,
            ..=60.0 => Pace::Long,
            _ => Pace::Stiff,
        }
    }
}
