//! What is noted of each solve.

use std::cell::RefCell;
use std::time::Instant;

use nsflow_solvers::{
    Convergence, Method, Operator, Outcome, PreconditionerKind, Probe, Settings, SolveError,
    Sparse, Stop, reached,
};

use super::{MAX_ITERATIONS, NEGLIGIBLE};
use crate::archive::{Archive, Plain, each_of_choice, plain};

const SWEEPS: &str = "sweeps";

/// The work done on one kind of system.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct SolverUsage {
    pub system: &'static str,
    /// The method and each preconditioner that it has used, as in `gcr + multigrid`.
    pub method: String,
    pub solves: usize,
    pub iterations: usize,
    /// With the preparation of the preconditioner.
    pub seconds: f64,
    /// The part of that which went into finding a matrix's entries.
    pub assembly_seconds: f64,
    /// What the solver keeps: its workspace, its preconditioner, and any matrix made for them.
    pub bytes: usize,
}

/// A system as a solver met it: the unknown is the correction to a guess.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct LinearSystem {
    /// `momentum`, `pressure`, `coupled`, or a scalar's name.
    pub name: String,
    pub matrix: Sparse,
    pub rhs: Vec<f64>,
    /// If it is a saddle-point system: how many unknowns come before the pressures.
    pub velocities: Option<usize>,
}

/// What the solvers keep when they are asked to; `None` is not kept.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Records {
    /// For each solve, its kind of system and its residuals from the first on.
    pub residuals: Option<Vec<(&'static str, Vec<f64>)>>,
    /// The last of each name.
    pub systems: Option<Vec<LinearSystem>>,
}

impl Records {
    pub(crate) fn append(&mut self, other: &mut Self) {
        if let Some(residuals) = &mut other.residuals {
            self.residuals.get_or_insert_default().append(residuals);
        }
        if let Some(systems) = &mut other.systems {
            self.systems.get_or_insert_default().append(systems);
        }
    }
}

pub(crate) struct SolverLog {
    pub settings: Settings,
    pub records: Records,
    pub usage: SolverUsage,
    preconditioners: Vec<PreconditionerKind>,
    has_swept: bool,
    /// The method that runs in place of GCR.
    pub stand_in: Option<&'static str>,
}

plain!(SolverLog: usage, preconditioners, has_swept);
plain!(SolverUsage: solves, iterations, seconds, assembly_seconds, bytes);

impl Plain for PreconditionerKind {
    fn each(&mut self, visit: &mut dyn FnMut(&mut f64)) {
        each_of_choice(self, visit);
    }
}

impl SolverLog {
    pub fn new(system: &'static str, settings: &Settings) -> Self {
        Self {
            settings: settings.clone(),
            records: Records::default(),
            usage: SolverUsage { system, ..SolverUsage::default() },
            preconditioners: Vec::with_capacity(4),
            has_swept: false,
            stand_in: None,
        }
    }

    pub fn stop(&self, tolerance: f64) -> Stop<'static> {
        Stop::new(tolerance, self.settings.max_iterations.unwrap_or(MAX_ITERATIONS))
            .or_below(NEGLIGIBLE)
    }

    /// Runs a solve with a preconditioner of this kind, and counts the time from `started` on.
    pub fn count(
        &mut self,
        started: Instant,
        kind: PreconditionerKind,
        stop: Stop<'_>,
        solve: impl FnOnce(Stop<'_>) -> Outcome,
    ) -> Result<(), SolveError> {
        let (system, history) = (self.usage.system, RefCell::new(Vec::new()));
        let watcher = |residual| history.borrow_mut().push(residual);
        let outcome =
            solve(if self.records.residuals.is_some() { stop.watched_by(&watcher) } else { stop });
        let reached = reached(outcome);
        if let Some(residuals) = &mut self.records.residuals {
            residuals.push((system, [vec![reached.first_residual], history.take()].concat()));
        }
        self.note(started, Some(kind), reached);
        outcome.map(drop)
    }

    /// Counts a solve. One with no preconditioner was by sweeps.
    pub fn note(
        &mut self,
        started: Instant,
        kind: Option<PreconditionerKind>,
        reached: Convergence,
    ) {
        match kind {
            Some(kind) => self.note_preconditioner(kind),
            None if !std::mem::replace(&mut self.has_swept, true) => {
                tracing::debug!("{} is solved by {SWEEPS}", self.usage.system);
            }
            _ => {}
        }
        self.tally(started, reached);
    }

    /// Counts a solve, whatever its method.
    pub fn tally(&mut self, started: Instant, reached: Convergence) {
        tracing::trace!(
            "{}: {} iterations, residual {:.2e} to {:.2e}",
            self.usage.system,
            reached.iterations,
            reached.first_residual,
            reached.residual
        );
        self.usage.solves += 1;
        self.usage.iterations += reached.iterations;
        self.usage.seconds += started.elapsed().as_secs_f64();
    }

    pub fn note_preconditioner(&mut self, kind: PreconditionerKind) {
        if !self.preconditioners.contains(&kind) {
            self.preconditioners.push(kind);
            let (system, settings) = (self.usage.system, &self.settings);
            tracing::debug!("{system} is solved by {}", settings.describe(&[kind]));
        }
    }

    /// Whether systems or residuals are kept, which a solve with neither cannot give.
    pub fn is_recording(&self) -> bool {
        self.records.systems.is_some() || self.records.residuals.is_some()
    }

    /// Keeps a system with the residual `r`, if that is asked for.
    pub fn record<const D: usize, O: Operator>(
        &mut self,
        name: &str,
        (operator, r): (&mut O, &[f64]),
        probe: impl FnOnce(&O) -> (Probe<D>, Sparse),
    ) {
        let Some(systems) = &mut self.records.systems else { return };
        let (mut probe, mut matrix) = probe(operator);
        let mut rhs = vec![0.0; matrix.size()];
        probe.assemble(operator, &mut matrix);
        probe.unknowns.gather(r, &mut rhs);
        systems.retain(|system| system.name != name);
        systems.push(LinearSystem { name: name.into(), matrix, rhs, velocities: None });
    }

    /// Shows an archive the counts, and what a method has learnt.
    pub fn checkpoint(&mut self, archive: &mut dyn Archive, method: Option<&mut dyn Method>) {
        let (system, mut count) = (self.usage.system, 0);
        Plain::checkpoint(self, archive, &format!("{system}.usage"));
        let Some(method) = method else { return };
        method.learnt(&mut |values| {
            let mut stored = values.to_vec();
            archive.numbers(&format!("{system}.learnt{count}"), &mut stored);
            if stored.len() == values.len() {
                values.copy_from_slice(&stored);
            }
            count += 1;
        });
    }

    pub fn usage(&self, bytes: usize) -> SolverUsage {
        let method = match (self.has_swept, self.settings.describe(&self.preconditioners)) {
            (false, method) => method.replacen("gcr", self.stand_in.unwrap_or("gcr"), 1),
            (true, _) if self.preconditioners.is_empty() => SWEEPS.into(),
            (true, method) => format!("{SWEEPS}; {method}"),
        };
        SolverUsage { method, bytes, ..self.usage.clone() }
    }
}
