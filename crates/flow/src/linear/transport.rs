//! The solver of momentum and scalar systems, whose matrices change with every step.

use std::sync::Arc;
use std::time::Instant;

use nsflow_assembly::TransportSystem;
use nsflow_grid::Grid;
use nsflow_lattice::{Field, Site, vector};
use nsflow_solvers::{
    CellMatrix, Identity, Jacobi, Method, MethodKind, Multigrid, Preconditioner,
    PreconditionerKind as Kind, Probe, Settings, SolveError, Sparse,
};

use super::assembled::Assembled;
use super::factors::{Factors, Weighted};
use super::{SolverLog, SolverUsage, needs_entries, require_one_rank};
use crate::{Archive, SetupError};

const ALPHA: f64 = 0.9;
/// From a guess that is only as good as the time scheme.
pub(crate) const TOLERANCE: f64 = 1e-3;
/// From a guess that is an order better, whose residual is of the size of the scheme's error.
const GOOD_GUESS_TOLERANCE: f64 = 1e-2;
/// The same where Jacobi suffices, so that the residual is a true measure of the error.
const DOMINANT_TOLERANCE: f64 = 0.05;
/// `auto` factorises only if a Jacobi sweep could leave more than this share of the error.
const JACOBI_SUFFICES: f64 = 0.7;
/// A residual hides long waves by the factor of the diffusion number. Above this mean one, the
/// tolerance falls in proportion, down to the least.
const STIFF: f64 = 20.0;
const LEAST_TOLERANCE: f64 = 1e-7;
/// Above this one, incomplete factors alone are too slow for those waves.
const NEEDS_CYCLE: f64 = 200.0;

/// What the caller knows of a solve.
#[derive(Clone, Copy)]
pub(crate) struct Outlook<'a> {
    /// Of the equation.
    pub name: &'a str,
    /// The guess is an order better than the time scheme.
    pub is_good_guess: bool,
    /// As in [`nsflow_solvers::Stop`].
    pub patience: usize,
    /// If all but convection is fixed by the rate in the time derivative: that rate, and the
    /// most cells that the flow crosses per unit of time.
    pub steady_part: Option<(f64, f64)>,
}

impl<'a> Outlook<'a> {
    /// For a solve of which nothing is known but its name.
    pub fn plain(name: &'a str) -> Self {
        Self { name, is_good_guess: false, patience: usize::MAX, steady_part: None }
    }
}

pub(crate) struct Stiffness<const D: usize> {
    /// The factor of the default tolerance.
    tightening: f64,
    cycle: Option<Multigrid<D>>,
}

impl<const D: usize> Stiffness<D> {
    /// For a solve whose residual will count this many times.
    pub fn amplified(self, factor: f64) -> Self {
        Self { tightening: self.tightening.min(1.0 / factor), ..self }
    }
}

pub(crate) struct TransportSolver<const D: usize> {
    pub solver_log: SolverLog,
    engine: Engine<D>,
}

enum Engine<const D: usize> {
    OnLattice(Box<dyn Method>, Box<Preconditioners<D>>),
    Assembled(Box<Assembled<D>>),
}

/// Those that need no matrix, among which `auto` chooses anew in each solve.
struct Preconditioners<const D: usize> {
    wanted: Kind,
    sites: Vec<Site>,
    /// Under ILU, its field holds the weights of the rows.
    jacobi: Jacobi,
    /// If `jacobi` is that of a fluid at rest: for which rate, and how well it then does.
    at_rest: Option<(f64, f64)>,
    factors: Factors<D>,
}

impl<const D: usize> TransportSolver<D> {
    /// `probe` is called only if the settings need the systems' matrices.
    pub fn new(
        system: &'static str,
        (grid, sites): (&Arc<Grid<D>>, &[Site]),
        settings: &Settings,
        probe: impl FnOnce() -> (Probe<D>, Sparse),
    ) -> Result<Self, SetupError> {
        if settings.method == MethodKind::Cg {
            return Err(SetupError::Convected(system));
        }
        let (mut settings, lattice) = (settings.clone(), &grid.lattice);
        let refused = |refusal| SetupError::Solver { system, refusal };
        settings.check().map_err(|misfit| refused(misfit.into()))?;
        let wanted = settings.preconditioner_kind();
        let is_matrix_free =
            matches!(wanted, Kind::Auto | Kind::None | Kind::Jacobi | Kind::CompactIlu);
        let engine = if is_matrix_free && !needs_entries(&settings) && settings.scale_rows.is_none()
        {
            let preconditioners = Preconditioners {
                wanted,
                jacobi: Jacobi { inverse_diagonal: lattice.field(sites.len()) },
                factors: Factors::new(grid, sites, settings.alpha.unwrap_or(ALPHA)),
                sites: sites.to_vec(),
                at_rest: None,
            };
            Engine::OnLattice(
                settings.method_for(sites.len() * lattice.slots()),
                preconditioners.into(),
            )
        } else {
            // Cells of very different sizes would else count very differently in the residual.
            settings.scale_rows.get_or_insert(true);
            if wanted == Kind::Auto {
                settings.preconditioner = Kind::Ilu;
            }
            require_one_rank(&settings).map_err(refused)?;
            Engine::Assembled(Assembled::new(probe(), &settings).map_err(refused)?.into())
        };
        Ok(Self { solver_log: SolverLog::new(system, &settings), engine })
    }

    /// Reduces the residual `r` of `x` by the tolerance.
    pub fn solve(
        &mut self,
        system: &mut impl TransportSystem<D>,
        x: &mut [f64],
        r: &mut [f64],
        outlook: Outlook<'_>,
    ) -> Result<(), SolveError> {
        self.solve_stiff(system, [x, r], outlook, Stiffness { tightening: 1.0, cycle: None })
    }

    /// Whether it needs no entries, and so no operator that fits a pattern.
    pub fn takes_any_operator(&self) -> bool {
        matches!(self.engine, Engine::OnLattice(..)) && self.solver_log.records.systems.is_none()
    }

    /// Whether it solves only as closely as a step needs, and so may be given a simpler operator.
    pub fn is_rough(&self) -> bool {
        self.takes_any_operator() && self.solver_log.settings.tolerance.is_none()
    }

    /// What a scalar's solve needs at this mean diffusion number. `matrix` gives its symmetric part.
    pub fn stiffness(
        &self,
        diffusion: f64,
        matrix: impl FnOnce() -> CellMatrix<D>,
    ) -> Stiffness<D> {
        let is_open = matches!(&self.engine, Engine::OnLattice(_, own) if own.wanted == Kind::Auto);
        let needs_cycle =
            diffusion > NEEDS_CYCLE && is_open && self.solver_log.settings.is_flexible();
        let cycle = needs_cycle.then(|| Multigrid::new(&matrix()));
        Stiffness { tightening: (STIFF / diffusion).min(1.0), cycle }
    }

    pub fn solve_stiff(
        &mut self,
        system: &mut impl TransportSystem<D>,
        [x, r]: [&mut [f64]; 2],
        outlook: Outlook<'_>,
        Stiffness { tightening, cycle }: Stiffness<D>,
    ) -> Result<(), SolveError> {
        let Self { solver_log, engine } = self;
        solver_log.record(outlook.name, (system, r), TransportSystem::probe);
        let (started, wanted) = (Instant::now(), solver_log.settings.preconditioner_kind());
        let kind = match engine {
            Engine::OnLattice(_, preconditioners) => preconditioners.prepare(system, outlook),
            Engine::Assembled(assembled) => {
                let updated = assembled.update(system, &mut solver_log.usage.assembly_seconds);
                updated.unwrap_or_else(|refusal| {
                    tracing::warn!(kind = "solver", "{}: {refusal}", outlook.name)
                });
                wanted
            }
        };
        let is_dominant = wanted == Kind::Auto && kind == Kind::Jacobi;
        let usual = match (outlook.is_good_guess, is_dominant) {
            (false, _) => TOLERANCE,
            (true, false) => GOOD_GUESS_TOLERANCE,
            (true, true) => DOMINANT_TOLERANCE,
        };
        let tolerance =
            solver_log.settings.tolerance.unwrap_or((usual * tightening).max(LEAST_TOLERANCE));
        if cycle.is_some() && kind == Kind::CompactIlu {
            solver_log.note_preconditioner(kind);
            solver_log.note_preconditioner(Kind::Multigrid);
        }
        let stop = solver_log.stop(tolerance).with_patience(outlook.patience);
        solver_log.count(started, kind, stop, |stop| {
            let (method, Preconditioners { jacobi, factors, .. }) = match engine {
                Engine::OnLattice(method, preconditioners) => (method, &mut **preconditioners),
                Engine::Assembled(assembled) => return assembled.solve(x, r, stop),
            };
            method.matrix_changed();
            match kind {
                Kind::CompactIlu => {
                    let weights = &jacobi.inverse_diagonal;
                    vector::update(r, weights, |r, weight| r * weight);
                    let system = &mut Weighted { system, weights };
                    let Some(cycle) = cycle else {
                        return method.solve(system, factors, x, r, stop);
                    };
                    let (scratch, has_cycled) = (Field::zeros(r.len()), false);
                    let both = &mut InTurn { cycle, factors, weights, scratch, has_cycled };
                    method.solve(system, both, x, r, stop)
                }
                Kind::Jacobi if system.has_stiff_rows() => {
                    let weights = &jacobi.inverse_diagonal;
                    vector::update(r, weights, |r, weight| r * weight);
                    method.solve(&mut Weighted { system, weights }, &mut Identity, x, r, stop)
                }
                Kind::Jacobi => method.solve(system, jacobi, x, r, stop),
                _ => method.solve(system, &mut Identity, x, r, stop),
            }
        })
    }

    pub fn checkpoint(&mut self, archive: &mut dyn Archive, with_guesses: bool) {
        let method: &mut dyn Method = match &mut self.engine {
            Engine::OnLattice(method, _) => &mut **method,
            Engine::Assembled(assembled) => assembled.method(),
        };
        self.solver_log.checkpoint(archive, with_guesses.then_some(method));
    }

    pub fn usage(&self) -> SolverUsage {
        self.solver_log.usage(match &self.engine {
            Engine::OnLattice(method, own) => {
                method.memory() + own.jacobi.memory() + own.factors.memory()
            }
            Engine::Assembled(assembled) => assembled.memory(),
        })
    }
}

impl<const D: usize> Preconditioners<D> {
    /// Builds one, and says which it is.
    fn prepare(&mut self, system: &impl TransportSystem<D>, outlook: Outlook<'_>) -> Kind {
        let suffices = match (self.wanted, outlook.steady_part) {
            (Kind::Auto, Some((rate, crossing))) => {
                // Convection hardly changes the diagonal, so the one at rest serves step after step.
                let mut with_diffusion = |convective: f64| {
                    let known = self.at_rest.filter(|&(known, _)| known == rate);
                    let (_, diffusive) =
                        known.unwrap_or_else(|| (rate, self.invert_diagonal(system, true)));
                    self.at_rest = Some((rate, diffusive));
                    diffusive + (1.0 - diffusive) * convective
                };
                crossing / rate <= JACOBI_SUFFICES
                    && with_diffusion(crossing / rate) <= JACOBI_SUFFICES
            }
            (Kind::Auto, None) => self.invert_diagonal(system, false) <= JACOBI_SUFFICES,
            (Kind::Jacobi, _) => {
                self.invert_diagonal(system, false);
                true
            }
            (Kind::None, _) => return Kind::None,
            _ => false,
        };
        if suffices {
            return Kind::Jacobi;
        }
        self.at_rest = None;
        self.factors.prepare(system, &mut self.jacobi.inverse_diagonal);
        Kind::CompactIlu
    }

    /// Returns the largest share of the error that a Jacobi sweep could leave.
    fn invert_diagonal(&mut self, system: &impl TransportSystem<D>, at_rest: bool) -> f64 {
        let slots = self.jacobi.inverse_diagonal.len() / self.sites.len();
        let parts = self.sites.iter().zip(self.jacobi.inverse_diagonal.chunks_mut(slots));
        parts
            .map(|(&site, inverse)| system.approximation(site).invert_diagonal(inverse, at_rest))
            .fold(0.0, f64::max)
    }
}

/// Multigrid for diffusion, and the factors for convection, in turn. It takes weighted residuals.
struct InTurn<'a, const D: usize> {
    cycle: Multigrid<D>,
    factors: &'a mut Factors<D>,
    weights: &'a [f64],
    scratch: Field,
    /// Whether the cycle had the last turn.
    has_cycled: bool,
}

impl<const D: usize> Preconditioner for InTurn<'_, D> {
    fn apply(&mut self, r: &[f64], z: &mut [f64]) {
        self.has_cycled = !self.has_cycled;
        if !self.has_cycled {
            return self.factors.apply(r, z);
        }
        vector::copy(&mut self.scratch, r);
        vector::update(&mut self.scratch, self.weights, |r, w| if w == 0.0 { 0.0 } else { r / w });
        z.fill(0.0);
        self.cycle.apply(&self.scratch, z);
    }
}
