//! The case of each level.

use std::path::Path;

use nsflow_case::{Case, CaseError, Draft};
use nsflow_flow::{Convection, Measure, Monitor, Problem, ScalarCondition, Scheme, Statistic};
use nsflow_output::{Refined, WarningSummary};

use super::estimate::Refinement;
use super::sweep::Choice;
use crate::arguments::Study;
use crate::input::read_draft;
use crate::warnings;

/// The tolerances of a steady solve and of a step's solvers, unless the case's own are tighter.
const STEADY: f64 = 1e-10;
const STEP: f64 = 1e-5;
/// The check of the iteration error has tolerances of this share of those.
const CLOSER: f64 = 0.01;

/// Which run of a series.
#[derive(Clone, Copy)]
pub enum Run<'a> {
    /// Counted from 0, and with the folder of the one before.
    Level(i32, Option<&'a Path>),
    /// The coarsest again, solved more closely.
    Check,
}

pub struct Levels<'a> {
    pub arguments: &'a Study,
    choice: &'a Choice,
    /// As it was written.
    pub case: Case,
    /// Whether the answer is a steady state.
    pub is_steady: bool,
    /// Whether a grid is refined that has points where three, five or more cells meet.
    pub has_irregular_points: bool,
    /// Those of reading it. What a level adds to it is not the user's to change.
    warnings: Vec<WarningSummary>,
}

fn draft(arguments: &Study, choice: &Choice) -> Result<Draft, CaseError> {
    let mut draft = read_draft(&arguments.case, &arguments.changes, None)?;
    choice.iter().try_for_each(|(key, value)| draft.set_by("--vary", &format!("{key}={value}")))?;
    arguments.wanted().iter().try_for_each(|own| own.prepare(&mut draft))?;
    Ok(draft)
}

impl<'a> Levels<'a> {
    pub fn new(arguments: &'a Study, choice: &'a Choice) -> Result<Self, CaseError> {
        warnings::next_run(Vec::new());
        let case = draft(arguments, choice)?.check()?;
        let has_irregular_points =
            arguments.refined() == Refined::Grid && case.problem.mesh.has_irregular_points();
        let mut levels = Self {
            arguments,
            choice,
            case,
            has_irregular_points,
            is_steady: false,
            warnings: warnings::logged(),
        };
        let time = levels.case.problem.time.as_ref();
        let has_end = time.is_some_and(|time| time.end.is_some() || time.steps.is_some());
        levels.is_steady = levels.case.problem.steady.is_some() || levels.may_settle() && !has_end;
        Ok(levels)
    }

    pub fn is_varied(&self) -> bool {
        !self.choice.is_empty()
    }

    /// Whether the march stops at a steady state if it finds one, and only that state counts.
    pub fn may_settle(&self) -> bool {
        let Problem { time, monitors, .. } = &self.case.problem;
        time.as_ref().is_some_and(|time| time.steady_tolerance.is_some())
            && monitors
                .iter()
                .all(|monitor| monitor.statistic == Statistic::Last && !monitor.derivative)
    }

    /// Refuses what would show only on a finer level.
    pub fn check(&self) -> Result<(), CaseError> {
        let Problem { monitors, time, .. } = &self.case.problem;
        let numbers = monitors.iter().filter(|monitor| monitor.is_number());
        let mut names: Vec<_> = numbers.map(|monitor| &*monitor.name).collect();
        names.extend(super::modes::names(self.arguments));
        self.arguments.wanted().iter().try_for_each(|own| own.check(&self.case))?;
        if names.is_empty() {
            return Err(CaseError::new("the case has no monitor to study")
                .help("add a `[monitor.NAME]` that gives a number"));
        }
        if let Some(unknown) =
            self.arguments.monitor.iter().find(|name| !names.contains(&name.as_str()))
        {
            let error =
                CaseError::new(format!("`--monitor {unknown}` is not one that gives a number"));
            return Err(error.help(format!("those are `{}`", names.join("`, `"))));
        }
        if self.arguments.most_levels() == 1 {
            return Ok(());
        }
        if self.is_steady && self.arguments.refined() == Refined::Step {
            return Err(CaseError::new("a steady state does not depend on the step")
                .help("leave out `--step-only`"));
        }
        if !self.is_steady
            && time.as_ref().is_some_and(|time| time.courant.is_some() && time.steps.is_some())
        {
            let error = CaseError::new(
                "with `time.courant` and `time.steps`, the levels would end at different times",
            );
            return Err(error.help("give `time.end` in place of `time.steps`"));
        }
        // Only the counts matter here, and a large grid is not built to check them.
        let last = self.arguments.levels.map_or(3, i32::from) - 1;
        let counts = self.case.problem.mesh.blocks.iter().flat_map(|block| block.cells());
        let counts = counts.filter(|_| self.arguments.refined() == Refined::Grid);
        let steps = time.as_ref().and_then(|time| time.steps).filter(|_| !self.is_steady);
        for (count, what) in
            counts.map(|count| (count, "cells")).chain(steps.map(|count| (count, "steps")))
        {
            let mut refined =
                (1..=last).map(|level| count as f64 * self.arguments.ratio.powi(level));
            if let Some(broken) = refined.find(|count| (count - count.round()).abs() > 1e-6) {
                let error = CaseError::new(format!(
                    "`--ratio {}` turns {count} {what} into {}",
                    self.arguments.ratio,
                    (broken * 1e6).round() / 1e6
                ));
                return Err(error.help(
                    "each count must stay a whole number on every level; try fewer `--levels`",
                ));
            }
        }
        Ok(())
    }

    /// For a monitor, or else for a mode.
    pub fn refinement(&self, monitor: Option<&Monitor>) -> Refinement {
        let Problem { fluid, scalars, time, monitors, .. } = &self.case.problem;
        let of_flow = (!fluid.frozen).then_some(fluid.convection);
        let mut schemes = scalars.iter().map(|scalar| scalar.convection).chain(of_flow);
        // A turbulence model is of first order at walls, in its own convection, and in time.
        let is_turbulent = self.case.turbulence.is_some();
        let is_upwind = is_turbulent || schemes.any(|scheme| scheme == Convection::Upwind);
        // The rate over a step is half a step late.
        let is_rate = monitor.is_some_and(|own| {
            own.derivative
                || matches!(own.measure, Measure::Formula(_))
                    && monitors.iter().any(|other| other.derivative)
        });
        let in_time = match time.as_ref().filter(|_| !self.is_steady).map(|time| time.scheme) {
            Some(_) if is_rate || is_turbulent => 1.0,
            Some(Scheme::Euler) => 1.0,
            Some(Scheme::Rk3) => 3.0,
            _ => 2.0,
        };
        let order = match self.arguments.refined() {
            Refined::Step => in_time,
            Refined::Grid => f64::min(in_time, if is_upwind { 1.0 } else { 2.0 }),
        };
        Refinement { ratio: self.arguments.ratio, order }
    }

    /// The factors by which the cells and the steps grow in number from level to level.
    pub fn growth(&self) -> [f64; 2] {
        let (ratio, dimension) = (self.arguments.ratio, self.case.problem.mesh.dimension());
        let cells = if self.arguments.refined() == Refined::Grid {
            ratio.powi(dimension as i32)
        } else {
            1.0
        };
        [cells, if self.is_steady { 1.0 } else { ratio }]
    }

    pub fn case(&self, run: Run<'_>) -> Result<Case, CaseError> {
        warnings::next_run(self.warnings.clone());
        warnings::muted(|| self.read(run))
    }

    fn read(&self, run: Run<'_>) -> Result<Case, CaseError> {
        let (mut draft, problem) = (draft(self.arguments, self.choice)?, &self.case.problem);
        if self.arguments.most_levels() == 1 {
            return draft.check();
        }
        let (factor, before, closer) = match run {
            Run::Level(level, before) => (self.arguments.ratio.powi(level), before, 1.0),
            Run::Check => (1.0, None, CLOSER),
        };
        if self.arguments.refined() == Refined::Step {
            match problem.time.as_ref().and_then(|time| time.courant) {
                // A gas has a default and a cap, so its number may not be the one that is written.
                Some(courant) if self.case.is_gas && factor > 1.0 => {
                    draft.set(&format!("time.courant={:?}", courant / factor))?;
                }
                _ => _ = draft.scale("time.courant", 1.0 / factor)?,
            }
        } else if factor > 1.0 && !draft.scale("grid.refine", factor)? {
            draft.set(&format!("grid.refine={factor}"))?;
        }
        draft.scale("time.step", 1.0 / factor)?;
        draft.scale("time.steps", factor)?;

        let mut settings = Vec::new();
        let tolerance = |key: &str, own: Option<f64>, most: f64| {
            format!("{key}.tolerance={:e}", closer * own.unwrap_or(most).min(most))
        };
        if self.is_steady {
            let own = problem.steady.as_ref().map(|steady| steady.tolerance);
            settings.push(tolerance("steady", own, STEADY));
        } else {
            let solvers = &problem.solvers;
            let systems = [
                ("momentum", &solvers.momentum),
                ("pressure", &solvers.pressure),
                ("transport", &solvers.transport),
            ];
            settings.extend(
                systems
                    .map(|(name, own)| tolerance(&format!("solver.{name}"), own.tolerance, STEP)),
            );
        }
        if matches!(run, Run::Check) {
            settings.push("output.report=false".into());
        }
        if let Some(before) = before.filter(|_| self.inherits()) {
            draft.set_text("initial.from", &before.to_string_lossy())?;
            settings.extend(problem.time.as_ref().map(|_| "time.steps=0".into()));
        }
        settings.iter().try_for_each(|setting| draft.set(setting))?;
        draft.check()
    }

    /// Whether a level may start from the one before: not if its answer keeps any of its start.
    fn inherits(&self) -> bool {
        let problem = &self.case.problem;
        let keeps_amount = problem.scalars.iter().any(|scalar| {
            scalar.decay.constant() == Some(0.0)
                && scalar.conditions.iter().all(|condition| {
                    matches!(condition, ScalarCondition::Flux(_)) || condition.is_entering()
                })
        });
        // Flat cells at a curved wall do not overlap those of another grid.
        // A gas is solved on coarser grids first anyway, and in a sealed vessel it keeps its mass.
        self.case.turbulence.is_none()
            && !self.case.is_gas
            && self.is_steady
            && !problem.fluid.frozen
            && !problem.is_unsteady()
            && !keeps_amount
    }
}
