//! The course of the iteration for a turbulent flow or a gas: when Picard's steps serve, and how long
//! the local steps in pseudo-time are.
//!
//! A front of turbulence moves by about a cell in a step of either kind, and Picard's are far cheaper.
//! They also pass the model's switches, at which Newton's method may stick.

use super::step::Step;

/// The first steps from rest, in which the model waits for the flow to take shape.
const WAITING_STEPS: usize = 2;
/// From this Courant number on, pseudo-time hides no error.
const ENDLESS: f64 = 1e5;
const SHORTEST: f64 = 0.01;
/// No front is on the move if no cell's value changes by this share in a step.
const AT_REST: f64 = 0.7;
/// After so many steps in a row that gain little, Newton's method is stuck.
const SETBACKS: usize = 6;
/// The share of the Courant number that is left after a step that was too long.
const CUT: f64 = 0.2;

/// What a step has made of its own equations.
#[derive(Clone, Copy)]
pub(super) struct Outcome {
    /// The share of their residual that is left; zero if that is round-off.
    pub left: f64,
    /// The share of the cells in which the model's change had to be limited.
    pub limited: f64,
}

#[derive(Default)]
pub(super) struct Pacing {
    pub courant: f64,
    /// Whether it has started far from the solution.
    pub is_far: bool,
    pub waiting_steps: usize,
    /// Those that may still be taken, and the least residual that these have reached.
    pub picard_steps: usize,
    lowest: f64,
    /// How many of Newton's steps in a row have gained little.
    setbacks: usize,
    /// Whether Newton's method has stuck before.
    is_wary: bool,
    /// Whether its first step, which is still to come, was too long on a coarser grid.
    pub is_warned: bool,
    /// Whether a gas could not even take the shortest step.
    pub is_stuck: bool,
}

impl Pacing {
    /// For a start that `is_far` from the solution, or else near it.
    pub fn new(is_far: bool) -> Self {
        let (waiting_steps, picard_steps, courant) =
            if is_far { (WAITING_STEPS, 30, 20.0) } else { (0, 8, 100.0) };
        Self {
            courant,
            is_far,
            waiting_steps,
            picard_steps,
            lowest: f64::INFINITY,
            setbacks: 0,
            is_wary: false,
            is_warned: false,
            is_stuck: false,
        }
    }

    /// For a gas with no turbulence model. Its short first steps are a march that places the shocks.
    pub fn laminar(is_far: bool) -> Self {
        Self {
            courant: if is_far { 2.0 } else { 10.0 },
            waiting_steps: 0,
            picard_steps: 0,
            ..Self::new(is_far)
        }
    }

    pub fn adapt_laminar(&mut self, step: &Step, Outcome { left, limited }: Outcome) {
        self.is_stuck = step.damping == 0.0 && self.courant == SHORTEST;
        self.courant *= match step.damping {
            0.0 => CUT,
            _ if step.has_stalled || step.damping < 1.0 || limited > 0.01 => 0.5,
            _ if limited > 0.0 => 0.9,
            _ => (0.6 / left).clamp(0.7, 10.0),
        };
        self.courant = self.courant.clamp(SHORTEST, 1e8);
    }

    /// As a share of the flow's own rate, for a cell that is one hundredth of the domain long.
    pub fn rate(&self) -> f64 {
        if self.courant < ENDLESS { 100.0 / self.courant } else { 0.0 }
    }

    pub fn adapt(&mut self, step: &Step, is_picard: bool, Outcome { left, limited }: Outcome) {
        let is_waiting = self.waiting_steps > 0;
        self.courant *= match step.damping {
            0.0 => CUT,
            _ if limited > 0.2 => 0.5,
            _ if is_picard || is_waiting => 1.0,
            1.0 if limited > 0.02 => 1.0,
            _ if step.has_stalled => 0.5,
            1.0 => (0.7 / left).clamp(1.5, if self.is_wary { 3.0 } else { 30.0 }),
            _ if left > 0.8 => CUT,
            _ => 1.0,
        };
        self.courant = self.courant.clamp(SHORTEST, 1e8);
        if is_waiting {
            self.waiting_steps -= 1;
        } else if is_picard {
            self.after_picard(step);
        } else {
            self.after_newton(step, left == 0.0);
        }
    }

    /// Newton's method takes over once the fronts are at rest, or Picard's has turned back.
    fn after_picard(&mut self, step: &Step) {
        self.lowest = self.lowest.min(step.residual);
        let is_done =
            step.change < AT_REST && self.setbacks == 0 || step.residual > 1.5 * self.lowest;
        self.picard_steps = if is_done { 0 } else { self.picard_steps.saturating_sub(1) };
        if self.picard_steps == 0 {
            (self.setbacks, self.lowest) = (0, f64::INFINITY);
            self.courant *= if std::mem::take(&mut self.is_warned) { CUT } else { 1.0 };
        }
    }

    /// If Newton's method sticks, a few of Picard's steps come between. Its steps then grow slowly, or
    /// the same course would repeat.
    fn after_newton(&mut self, step: &Step, is_exact: bool) {
        if step.residual < 0.9 * self.lowest || is_exact {
            (self.setbacks, self.lowest) = (0, step.residual);
            return;
        }
        self.setbacks += if step.damping == 0.0 { SETBACKS / 2 } else { 1 };
        if self.setbacks >= SETBACKS {
            (self.picard_steps, self.courant, self.lowest) = (4, 10.0, f64::INFINITY);
            self.is_wary = true;
        }
    }
}
