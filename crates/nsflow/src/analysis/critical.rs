//! The value of a parameter at which the first mode is neutral.
//!
//! The secant method follows the least stable mode to zero growth. A whole search there tells whether another has come first.

use nsflow_case::Case;
use nsflow_flow::{Mode, Simulation};
use nsflow_output::Critical;

use super::states;
use crate::console::short;
use crate::failure::Failure;
use crate::progress::Display;
use crate::steps::step_until;
use crate::stop::Stop;

/// As shares of the parameter: the first step, the farthest that one mode is followed, and the tolerance.
const FIRST: f64 = 0.01;
const FARTHEST: f64 = 0.3;
const TOLERANCE: f64 = 1e-6;
/// The tolerance for a fold, where the steady state ends.
const FOLD: f64 = 1e-4;
/// The most modes that are followed, and the most steps with each.
const ROUNDS: usize = 16;
const STEPS: usize = 40;
/// A mode counts as independent of the parameter if the secant step exceeds this multiple of the
/// parameter: the first for a mode that decays, the second for any other.
const REACH: [f64; 2] = [4.0, 1e3];
/// So many modes are tried, for one that depends on the parameter.
const CANDIDATES: usize = 3;

pub(super) struct Search<'a> {
    pub case: &'a Case,
    pub parameter: &'a str,
    pub wavenumber: f64,
    pub display: Display,
    pub stop: &'a Stop,
}

/// Where following a mode has led: the value, the steady state there, and the mode if it is neutral, with the growth
/// that counts as none.
type Reached = (f64, Simulation, Option<(Mode, f64)>);

impl Search<'_> {
    fn start(&self) -> f64 {
        self.case.parameters.iter().find(|own| own.0 == self.parameter).map_or(0.0, |own| own.1)
    }

    fn solve(&self, value: f64) -> Result<Simulation, Failure> {
        self.stop.heed_in_search()?;
        let solved = states::shifted(self.case, self.parameter, value - self.start())
            .and_then(|(_, mut own)| step_until(&mut own, usize::MAX).map(|()| own));
        solved.map_err(|failure| match failure {
            Failure::Interrupted => failure,
            _ => Failure::NotFound(format!(
                "no mode was neutral before {} = {}, where the search ended: {}",
                self.parameter,
                short(value),
                failure.brief()
            )),
        })
    }

    fn tell(&self, value: f64, mode: &Mode) {
        if self.display != Display::Hidden {
            tracing::info!(
                "{} = {}: growth rate {}, angular frequency {}",
                self.parameter,
                short(value),
                short(mode.growth),
                short(mode.frequency)
            );
        }
    }

    fn modes(&self, simulation: &mut Simulation) -> Result<Vec<Mode>, Failure> {
        states::least_stable(simulation, CANDIDATES, self.wavenumber, false, self.stop)
    }

    /// From the least stable modes of the case as it is.
    pub fn run(&self, mut modes: Vec<Mode>) -> Result<Critical, Failure> {
        let mut value = self.start();
        for _ in 0..ROUNDS {
            let first = modes
                .iter()
                .take(CANDIDATES)
                .find_map(|own| self.follow(value, own.clone()).transpose());
            let (reached, mut simulation, neutral) = match first {
                Some(own) => own?,
                None if modes[0].growth > 0.0 || value == 0.0 => {
                    return Err(Failure::NotFound(format!(
                        "the least stable modes do not depend on `{}` at {}; start from another value",
                        self.parameter,
                        short(value)
                    )));
                }
                // Modes of mere diffusion may hide the one that is to grow.
                None => (2.0 * value, self.solve(2.0 * value)?, None),
            };
            (value, modes) = (reached, self.modes(&mut simulation)?);
            if let Some((neutral, _)) = neutral.filter(|own| modes[0].growth <= own.1) {
                return Ok(Critical {
                    parameter: self.parameter.into(),
                    value,
                    frequency: neutral.frequency,
                });
            }
        }
        Err(Failure::NotFound(format!(
            "no mode is neutral between {} = {} and {}; if the flow is unstable at some value, start from there",
            self.parameter,
            short(self.start()),
            short(value)
        )))
    }

    /// `None` if the mode does not depend on the parameter.
    fn follow(&self, from: f64, mut mode: Mode) -> Result<Option<Reached>, Failure> {
        let size = if from == 0.0 { 1.0 } else { from.abs().max(0.1 * self.start().abs()) };
        let (mut value, mut step, mut slopes, first) = (from, FIRST * size, [0.0; 2], mode.growth);
        // The nearest value with no steady state.
        let mut beyond = None::<(f64, Failure)>;
        for _ in 0..STEPS {
            let mut simulation = match self.solve(value + step) {
                Err(failure @ Failure::NotFound(_)) => {
                    beyond = Some((value + step, failure));
                    step *= if slopes[0] == 0.0 && step > 0.0 { -1.0 } else { 0.5 };
                    continue;
                }
                other => other?,
            };
            let guess = [mode.growth + slopes[0] * step, mode.frequency + slopes[1] * step];
            let next = simulation.follow_mode(&mode, guess, self.wavenumber)?;
            slopes = [(next.growth - mode.growth) / step, (next.frequency - mode.frequency) / step];
            (value, step, mode) = (value + step, -next.growth / slopes[0], next);
            let reach = if mode.growth < 0.0 && from != 0.0 { REACH[0] } else { REACH[1] };
            if !step.is_finite() || step.abs() > reach * size {
                return Ok(None);
            }
            self.tell(value, &mode);
            if beyond.is_some() && value.abs() < 1e-3 * self.start().abs() {
                // All rates vanish with a viscosity, which is no onset.
                break;
            } else if step.abs() < TOLERANCE * size {
                return Ok(Some((
                    value + step,
                    simulation,
                    Some((mode, 100.0 * TOLERANCE * size * slopes[0].abs())),
                )));
            } else if (value - from).abs() > 0.99 * FARTHEST * size {
                return Ok(Some((value, simulation, None)));
            }
            step = (value + step).clamp(from - FARTHEST * size, from + FARTHEST * size) - value;
            let Some(gap) = beyond.as_ref().map(|own| own.0 - value).filter(|gap| step / gap > 0.5)
            else {
                continue;
            };
            if gap.abs() > FOLD * size {
                step = 0.5 * gap;
            } else if mode.growth.abs() < 0.2 * first.abs() {
                // At a fold the steady state ends, just as its mode turns neutral.
                return Ok(Some((value, simulation, Some((mode, 0.0)))));
            } else {
                break;
            }
        }
        match beyond {
            Some((_, failure)) => Err(failure),
            None => Ok(Some((value, self.solve(value)?, None))),
        }
    }
}
