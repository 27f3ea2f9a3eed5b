//! The value of a parameter at which the first mode is neutral.
//!
//! The secant method follows the least stable mode to zero growth. A whole search there tells whether another has come first.

use nsflow_case::Case;
use nsflow_flow::{Mode, Simulation};
use nsflow_output::Critical;
use nsflow_report::short;

use crate::failure::Failure;
use crate::progress::Display;
use crate::runner::step_until;

/// As shares of the parameter: the first step, the farthest that one mode is followed, and the tolerance.
const FIRST: f64 = 0.01;
const FARTHEST: f64 = 0.3;
const TOLERANCE: f64 = 1e-6;
/// The most modes that are followed, and the most steps with each.
const ROUNDS: usize = 16;
const STEPS: usize = 12;

pub(super) struct Search<'a> {
    pub case: &'a Case,
    pub parameter: &'a str,
    pub wavenumber: f64,
    pub display: Display,
}

/// Where following a mode has led: the value, the steady state there, and the mode if it is neutral, with the growth
/// that counts as none.
type Reached = (f64, Simulation, Option<(Mode, f64)>);

impl Search<'_> {
    fn start(&self) -> f64 {
        self.case.parameters.iter().find(|own| own.0 == self.parameter).map_or(0.0, |own| own.1)
    }

    fn solve(&self, value: f64) -> Result<Simulation, Failure> {
        let solved = super::shifted(self.case, self.parameter, value - self.start())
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

    /// From the least stable mode of the case as it is.
    pub fn run(&self, mut mode: Mode) -> Result<Critical, Failure> {
        let mut value = self.start();
        for _ in 0..ROUNDS {
            self.tell(value, &mode);
            let (reached, mut simulation, neutral) = self.follow(value, mode)?;
            (value, mode) = (
                reached,
                super::least_stable(&mut simulation, 1, self.wavenumber, false)?.remove(0),
            );
            if let Some((neutral, _)) = neutral.filter(|own| mode.growth <= own.1) {
                return Ok(Critical {
                    parameter: self.parameter.into(),
                    value,
                    frequency: neutral.frequency,
                });
            }
        }
        Err(Failure::NotFound(format!(
            "no mode is neutral between {} = {} and {}; start nearer to where one is",
            self.parameter,
            short(self.start()),
            short(value)
        )))
    }

    fn follow(&self, from: f64, mut mode: Mode) -> Result<Reached, Failure> {
        let size = if from == 0.0 { 1.0 } else { from.abs().max(0.1 * self.start().abs()) };
        let (mut value, mut step, mut slopes) = (from, FIRST * size, [0.0; 2]);
        for count in 1.. {
            let guess = [mode.growth + slopes[0] * step, mode.frequency + slopes[1] * step];
            let mut simulation = self.solve(value + step)?;
            let next = simulation.follow_mode(&mode, guess, self.wavenumber)?;
            slopes = [(next.growth - mode.growth) / step, (next.frequency - mode.frequency) / step];
            (value, step, mode) = (value + step, -next.growth / slopes[0], next);
            self.tell(value, &mode);
            if !step.is_finite() || slopes[0].abs() * size < TOLERANCE * mode.growth.abs() {
                return Err(Failure::NotFound(format!(
                    "the least stable mode does not depend on `{}`",
                    self.parameter
                )));
            } else if step.abs() < TOLERANCE * size {
                return Ok((
                    value + step,
                    simulation,
                    Some((mode, 100.0 * TOLERANCE * size * slopes[0].abs())),
                ));
            } else if (value + step - from).abs() > FARTHEST * size || count == STEPS {
                let value = (value + step).clamp(from - FARTHEST * size, from + FARTHEST * size);
                return Ok((value, self.solve(value)?, None));
            }
        }
        unreachable!("the steps are counted")
    }
}
