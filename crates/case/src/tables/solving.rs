//! `[time]` and `[solver.SYSTEM]`.

use nsflow_flow::{
    Guess, MethodKind, PreconditionerKind, Scheme, SolverSettings, Solvers, TimeSettings,
};

use super::Context;
use crate::entry::{Entry, Result};

const MAX_STEPS: usize = 1 << 50;
const MAX_RESTART: usize = 1000;

impl Context<'_> {
    /// `every` is the time between snapshots.
    pub fn time(&self, every: Option<Entry<'_>>) -> Result<TimeSettings> {
        let table = self.root.require("time")?.table(&[
            "step",
            "courant",
            "end",
            "steps",
            "steady_tolerance",
            "scheme",
        ])?;
        let positive = |key| table.optional(key, |entry| self.scope.positive(entry));
        let time = TimeSettings {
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
        Ok(time)
    }

    pub fn solvers(&self) -> Result<Solvers> {
        let Some(table) = self
            .root
            .optional("solver", |entry| entry.table(&["momentum", "pressure", "transport"]))?
        else {
            return Ok(Solvers::default());
        };
        let read = |system| {
            Ok(table.optional(system, |entry| self.solver(entry, system))?.unwrap_or_default())
        };
        Ok(Solvers {
            momentum: read("momentum")?,
            pressure: read("pressure")?,
            transport: read("transport")?,
        })
    }

    fn solver(&self, entry: &Entry<'_>, system: &str) -> Result<SolverSettings> {
        let table = entry.table(&[
            "method",
            "preconditioner",
            "tolerance",
            "max_iterations",
            "restart",
            "alpha",
            "guess",
        ])?;
        let share = |entry: &Entry<'_>, allowed: fn(f64) -> bool, wording| match self
            .scope
            .finite(entry)?
        {
            share if allowed(share) => Ok(share),
            _ => Err(entry.mismatch(wording)),
        };
        let settings = SolverSettings {
            method: table
                .optional("method", |entry| entry.choice(MethodKind::NAMES))?
                .unwrap_or_default(),
            preconditioner: table
                .optional("preconditioner", |entry| entry.choice(PreconditionerKind::NAMES))?
                .unwrap_or_default(),
            tolerance: table.optional("tolerance", |entry| {
                share(entry, |t| t > 0.0 && t < 1.0, "above 0 and below 1")
            })?,
            max_iterations: table
                .optional("max_iterations", |entry| self.scope.count(entry, 1, MAX_STEPS))?,
            restart: table.optional("restart", |entry| self.scope.count(entry, 1, MAX_RESTART))?,
            alpha: table.optional("alpha", |entry| {
                share(entry, |a| (0.0..=1.0).contains(&a), "from 0 to 1")
            })?,
            guess: table.optional("guess", |entry| entry.choice(Guess::NAMES))?.unwrap_or_default(),
        };
        if settings.method == MethodKind::Multigrid {
            let why = "multigrid as the method runs alone; to accelerate it, make it the preconditioner of `gcr`";
            table.forbid("restart", why)?;
            if settings.preconditioner != PreconditionerKind::Auto {
                table.forbid("preconditioner", why)?;
            }
        }
        if settings.preconditioner != PreconditionerKind::Ilu {
            table.forbid("alpha", "`alpha` goes with `preconditioner = \"ilu\"`")?;
        }
        if system != "pressure" {
            table.forbid("guess", "only the pressure solver has a choice of first guess")?;
        }
        Ok(settings)
    }
}
