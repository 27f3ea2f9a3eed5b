//! The solver of the pressure system, whose matrix never changes.

use std::time::Instant;

use nsflow_lattice::{Site, vector};
use nsflow_solvers::{
    CellMatrix, Gcr, Identity, Ilu, Jacobi, Method, MethodKind, Multigrid, Preconditioner,
    PreconditionerKind as Kind, Refusal, Settings, Smoother, SolveError, Stop,
};

use super::assembled::Assembled;
use super::{Ledger, MAX_ITERATIONS, SolverUsage, needs_entries, require_one_rank};
use crate::Archive;

/// Close to one, as Vuik (1993) advises for the pressure.
const ALPHA: f64 = 0.975;

pub(crate) struct PressureSolver<const D: usize> {
    pub matrix: CellMatrix<D>,
    pub ledger: Ledger,
    kind: Kind,
    engine: Engine<D>,
}

enum Engine<const D: usize> {
    OnLattice(Box<dyn Method>, Box<dyn Preconditioner + Send>),
    Assembled(Box<Assembled<D>>),
}

/// The settings, with the choices that the pressure makes by default.
fn completed(settings: &Settings) -> Settings {
    let mut settings = settings.clone();
    if settings.preconditioner_kind() == Kind::Auto {
        settings.preconditioner = if settings.is_single() { Kind::Ilu } else { Kind::Multigrid };
    }
    match settings.preconditioner_kind() {
        Kind::Ilu | Kind::Ilud => _ = settings.alpha.get_or_insert(ALPHA),
        Kind::Multigrid if !needs_entries(&settings) => {
            settings.smoother.get_or_insert(Smoother::Chebyshev);
        }
        _ => {}
    }
    settings
}

fn on_lattice<const D: usize>(
    matrix: &CellMatrix<D>,
    settings: &Settings,
) -> Option<Box<dyn Preconditioner + Send>> {
    let (stencil, alpha) = (matrix.stencil(), settings.alpha.unwrap_or(ALPHA));
    // The stencil's factors leave out the couplings across joins.
    let lattice = &stencil.lattice;
    let is_whole = || {
        !lattice.is_divided()
            && lattice.rim(Site::Cell).all(|(cell, side)| lattice.neighbour(cell, side).is_none())
    };
    Some(match settings.preconditioner_kind() {
        _ if needs_entries(settings) => return None,
        Kind::None => Box::new(Identity),
        Kind::Jacobi => Box::new(Jacobi::new(stencil)),
        Kind::Ilu if is_whole() => Box::new(Ilu::new(stencil, alpha)),
        Kind::Ilud if is_whole() => Box::new(Ilu::diagonal_only(stencil, alpha)),
        Kind::Multigrid if settings.smoother == Some(Smoother::Chebyshev) => {
            Box::new(Multigrid::new(matrix).with_cycle(settings.cycle.unwrap_or_default()))
        }
        _ => return None,
    })
}

impl<const D: usize> PressureSolver<D> {
    pub fn new(mut matrix: CellMatrix<D>, settings: &Settings) -> Result<Self, Refusal> {
        let (started, settings) = (Instant::now(), completed(settings));
        settings.check()?;
        let mut ledger = Ledger::new("pressure", &settings);
        let engine = if let Some(preconditioner) = on_lattice(&matrix, &settings) {
            // On several ranks, the method finds that out by itself.
            if settings.method == MethodKind::Cg && !matrix.stencil().lattice.is_divided() {
                matrix.to_sparse().0.require_symmetry()?;
            }
            Engine::OnLattice(settings.method_for(matrix.stencil().lattice.slots()), preconditioner)
        } else {
            require_one_rank(&settings)?;
            let mut assembled = Assembled::new(matrix.probe(), &settings)?;
            assembled.update(&mut matrix, &mut ledger.usage.assembly_seconds)?;
            Engine::Assembled(assembled.into())
        };
        ledger.usage.seconds = started.elapsed().as_secs_f64();
        Ok(Self { matrix, ledger, kind: settings.preconditioner_kind(), engine })
    }

    /// Brings the norm of the residual `r` down to `target`.
    pub fn solve(&mut self, x: &mut [f64], r: &mut [f64], target: f64) -> Result<(), SolveError> {
        let Self { matrix, ledger, kind, engine } = self;
        ledger.record("pressure", (matrix, r), CellMatrix::probe);
        let stop = ledger.stop(1e-13).or_below(target);
        ledger.count(Instant::now(), *kind, stop, |stop| match engine {
            Engine::OnLattice(method, inverse) => method.solve(matrix, &mut **inverse, x, r, stop),
            Engine::Assembled(assembled) => assembled.solve(x, r, stop),
        })
    }

    /// Solves to round-off for the initial state. That is not a step's work, so it is not counted,
    /// and is done by multigrid whatever the settings are.
    pub fn solve_initial(
        &mut self,
        x: &mut [f64],
        r: &mut [f64],
        floor: f64,
    ) -> Result<(), SolveError> {
        if vector::norm(r) <= floor {
            return Ok(());
        }
        let multigrid: &mut dyn Preconditioner = match &mut self.engine {
            Engine::OnLattice(_, own) if self.kind == Kind::Multigrid => &mut **own,
            _ => &mut Multigrid::new(&self.matrix),
        };
        let stop = Stop::new(1e-12, 100 * MAX_ITERATIONS).or_below(floor);
        Gcr::new(r.len(), 20).solve(&mut self.matrix, multigrid, x, r, stop).map(drop)
    }

    pub fn keep(&mut self, archive: &mut dyn Archive, with_guesses: bool) {
        let method: &mut dyn Method = match &mut self.engine {
            Engine::OnLattice(method, _) => &mut **method,
            Engine::Assembled(assembled) => assembled.method(),
        };
        self.ledger.keep(archive, with_guesses.then_some(method));
    }

    pub fn usage(&self) -> SolverUsage {
        self.ledger.usage(match &self.engine {
            Engine::OnLattice(method, preconditioner) => method.memory() + preconditioner.memory(),
            Engine::Assembled(assembled) => assembled.memory(),
        })
    }
}
