//! The solver of the coupled system: a Krylov method on the Jacobian itself, with no matrix.
//!
//! Only its preconditioner may need the entries. Complete factors are kept for as long as they
//! serve, since one solve with them takes a small part of the time of finding them.

use std::cell::RefCell;
use std::time::Instant;

use nsflow_grid::{Grid, Vector};
use nsflow_lattice::{Field, ranks, vector};
use nsflow_solvers::{
    Convergence, Method, MethodKind, Operator, Outcome, Precision, Preconditioner,
    PreconditionerKind as Kind, RecyclingGmres, Settings, SolverSetupError, Stop, reached,
};

use super::assembled::Assembled;
use super::blocks::Blocks;
use super::equations::Equations;
use super::scales::Scales;
use super::segregated::Segregated;
use crate::Problem;
use crate::linear::{SolverLog, Weighted, require_one_rank};
use crate::size::Size;
use crate::system::FlowRates;

/// `auto` factorises grids of up to so many cells, in 2D and in 3D.
const FACTORISED: [usize; 2] = [600_000, 1500];
/// Old factors may take so many iterations, which cost about as much as new ones.
const LAGGED: usize = 10;
/// A solve that takes this many iterations to halve its residual is given up.
const PATIENCE: usize = 100;
/// What `auto` spends on search directions, unless that leaves too few.
const DIRECTION_BYTES: usize = 350 << 20;
const FEWEST_DIRECTIONS: usize = 15;
/// In a turbulent flow, so many of them serve the next solve too.
const RECYCLED: usize = 8;

pub(super) struct Coupled<const D: usize> {
    method: Box<dyn Method>,
    inverse: Inverse<D>,
    /// For each flow rate that is held: what the preconditioner makes of its force.
    responses: Vec<Field>,
    /// The forces that meet given shortfalls, by those responses.
    border: [Vector<3>; 3],
    unweighted: Field,
    /// Whether the preconditioner is one that may be kept, and whether it has been made.
    may_lag: bool,
    is_made: bool,
    kind: Kind,
    is_gmres: bool,
    /// The settings to go on with if factors in single precision turn out too rough.
    fallback: Option<Settings>,
}

enum Inverse<const D: usize> {
    Blocks(Box<Blocks<D>>),
    Assembled(Box<Assembled<D>>),
    Segregated(Box<Segregated<D>>),
}

/// The preconditioner that the settings stand for on a grid.
fn chosen(settings: &Settings, dimension: usize, cells: usize, ranks: usize) -> Kind {
    match settings.preconditioner_kind() {
        Kind::Auto if cells <= FACTORISED[dimension - 2] && ranks == 1 => Kind::Lu,
        Kind::Auto => Kind::Msimpler,
        kind => kind,
    }
}

/// Passive scalars get complete factors if the flow does.
pub(super) fn for_passive_scalars<const D: usize>(coupled: &Settings, grid: &Grid<D>) -> Settings {
    let kind = chosen(coupled, D, grid.lattice.cell_count(), ranks::count());
    Settings::new(MethodKind::Auto, if kind == Kind::Lu { kind } else { Kind::Msimpler })
}

/// Whether a preconditioner can do without the matrix.
fn is_matrix_free(settings: &Settings, kind: Kind) -> bool {
    let has_inner = settings.velocity.is_some() || settings.pressure.is_some();
    matches!(kind, Kind::Auto | Kind::Msimpler | Kind::Lsc) && settings.is_flexible() && !has_inner
}

/// Whether it names a preconditioner that is passed over where there is no pressure.
pub(super) fn is_passed_over(settings: &Settings) -> bool {
    settings.preconditioner.is_for_saddles() && is_matrix_free(settings, settings.preconditioner)
}

/// Refuses what cannot be shared among the ranks.
pub(super) fn check(settings: &Settings) -> Result<(), SolverSetupError> {
    if is_matrix_free(settings, settings.preconditioner_kind()) {
        Ok(())
    } else {
        require_one_rank(settings)
    }
}

/// An estimate of what the solver keeps, in bytes; its factors were fitted to runs.
pub(crate) fn memory(
    problem: &Problem,
    size: &Size,
    coupled_scalars: usize,
    is_turbulent: bool,
) -> f64 {
    let of_flow = size.dimension + 1 + coupled_scalars;
    let (cells, fields) = (size.cells, if problem.fluid.frozen { 2.0 } else { of_flow as f64 });
    let vectors = 160.0 * fields * size.slots;
    let settings = &problem.solvers.coupled;
    if is_turbulent && settings.preconditioner_kind() == Kind::Auto {
        return 1.4 * vectors + (960.0 * fields * size.slots).min(DIRECTION_BYTES as f64);
    }
    if chosen(settings, size.dimension, cells as usize, size.ranks) != Kind::Lu {
        return 1.4 * vectors + (480.0 * fields * size.slots).min(DIRECTION_BYTES as f64);
    }
    // On a grid that is not Cartesian the stencil is wider, and so are the separators.
    let widening =
        if size.is_curved { 2.4 } else { 1.0 } * if problem.looks_far() { 1.6 } else { 1.0 };
    let fill = if size.dimension == 2 { cells.log2() } else { 6.0 * cells.cbrt() };
    vectors + 26.5 * widening * fields * fields * fill * cells
}

impl<const D: usize> Coupled<D> {
    pub fn new(
        equations: &mut Equations<'_, D>,
        scales: &Scales,
        settings: &Settings,
    ) -> Result<Self, SolverSetupError> {
        let (flow, shape, mut settings) = (&*equations.flow, equations.shape, settings.clone());
        let flow_rates = if shape.has_flow() { flow.system.flow_rates.len() } else { 0 };
        let is_open = equations.is_turbulent()
            && is_matrix_free(&settings, settings.preconditioner_kind())
            && settings.preconditioner_kind() == Kind::Auto;
        let kind = match is_open {
            true => Kind::Simpler,
            false => chosen(&settings, D, flow.grid.lattice.cell_count(), ranks::count()),
        };
        let is_gmres = is_open
            && settings.method == MethodKind::Auto
            && settings.restart.or(settings.truncate).is_none()
            && settings.reuse.is_none();
        settings.preconditioner = kind;
        // With no wall, a flow's mean is held only by a term too faint for single precision.
        let may_round = kind == Kind::Lu
            && settings.method != MethodKind::Direct
            && (flow.system.momentum.has_given_velocity() || !shape.has_flow())
            && equations.floating.iter().all(Vec::is_empty);
        let fallback = (may_round && settings.precision.is_none()).then(|| settings.clone());
        if fallback.is_some() {
            settings.precision = Some(Precision::Single);
        }
        if kind != Kind::Lu
            && settings.method == MethodKind::Auto
            && settings.restart.or(settings.truncate).is_none()
        {
            // Restarts make these preconditioners stagnate, so as much is kept as there is room for.
            match DIRECTION_BYTES / (2 * ranks::max(size_of_val(&*scales.weights) as f64) as usize)
            {
                room if room >= PATIENCE / 2 && settings.reuse.is_none() => {
                    settings.restart = Some(room.min(2 * PATIENCE))
                }
                room => settings.truncate = Some(room.clamp(FEWEST_DIRECTIONS, PATIENCE)),
            }
        }
        // Made first, it leaves room that the method can use.
        let inverse = Inverse::new(equations, scales, (&settings, is_open))?;
        let (len, directions) = (scales.weights.len(), settings.restart.or(settings.truncate));
        let directions = directions.unwrap_or(PATIENCE).max(2 * FEWEST_DIRECTIONS + RECYCLED);
        let method: Box<dyn Method> = match is_gmres {
            true if equations.has_flat_cells() => {
                Box::new(RecyclingGmres::<f64>::new(len, directions, RECYCLED))
            }
            true => Box::new(RecyclingGmres::<f32>::new(len, directions, RECYCLED)),
            false => settings.method_for(len),
        };
        Ok(Self {
            method,
            is_gmres,
            responses: (0..flow_rates).map(|_| shape.vector()).collect(),
            border: [Vector::ZERO; 3],
            unweighted: shape.vector(),
            may_lag: (kind == Kind::Lu || !shape.has_flow())
                && settings.method != MethodKind::Direct,
            is_made: false,
            fallback,
            inverse,
            kind,
        })
    }

    /// Finds the `step` for the residual `r`, which is used up, and returns the share of that which
    /// is left. If the Jacobian `is_near` the last one, old factors are tried first.
    pub fn solve(
        &mut self,
        (equations, scales): (&mut Equations<'_, D>, &Scales),
        [step, r]: [&mut [f64]; 2],
        (tolerance, is_near): (f64, bool),
        solver_log: &mut SolverLog,
    ) -> Result<f64, SolverSetupError> {
        let name = if equations.follows_flow() { equations.names("+") } else { "coupled".into() };
        equations.compactly(|own| solver_log.record(&name, (own, r), Equations::probe));
        if let Some([.., kept]) =
            solver_log.records.systems.as_deref_mut().filter(|_| equations.shape.has_flow())
        {
            kept.velocities = Some(kept.rhs.len() - equations.flow.grid.lattice.cell_count());
        }
        solver_log.is_gmres = self.is_gmres;
        let (started, mut seconds, mut result) = (Instant::now(), 0.0, Ok(1.0));
        let stop = solver_log
            .stop(solver_log.settings.tolerance.unwrap_or(tolerance))
            .with_patience(PATIENCE);
        vector::update(r, &scales.weights, |r, weight| r * weight);
        step.fill(0.0);
        let is_plain = matches!(self.inverse, Inverse::Blocks(_)) && !equations.shape.has_flow();
        let kind = if is_plain { Kind::CompactIlu } else { self.kind };
        // A solve that falls short still gives a step, which the line search then judges.
        let _ = solver_log.count(started, kind, stop, |stop| {
            let outcome =
                self.escalate((equations, scales), [step, r], (stop, is_near), &mut seconds);
            let ended = outcome.clone().unwrap_or(Ok(Convergence::default()));
            result = outcome.map(|_| reached(ended).residual / reached(ended).first_residual);
            ended
        });
        if is_plain && matches!(&self.inverse, Inverse::Blocks(blocks) if blocks.cycles_scalar()) {
            solver_log.note_preconditioner(Kind::Multigrid);
        }
        solver_log.usage.assembly_seconds += seconds;
        solver_log.usage.bytes = solver_log.usage.bytes.max(self.memory());
        result
    }

    /// Goes on with old factors, with new ones, and with ones in full precision, as far as need be.
    fn escalate(
        &mut self,
        (equations, scales): (&mut Equations<'_, D>, &Scales),
        [step, r]: [&mut [f64]; 2],
        (stop, is_near): (Stop<'_>, bool),
        seconds: &mut f64,
    ) -> Result<Outcome, SolverSetupError> {
        let (mut is_old, mut before) = (self.may_lag && self.is_made && is_near, None);
        loop {
            if !is_old {
                self.prepare(equations, scales, seconds)?;
            }
            // With laws, even new factors are of a part of the Jacobian alone.
            let has_laws = equations.has_laws();
            let is_last = !is_old && (self.fallback.is_none() || has_laws);
            let rest = before.map_or(stop, |before| stop.after(before));
            let patience = if has_laws { 6 } else { 3 };
            let rest = if is_last { rest } else { rest.within(LAGGED).with_patience(patience) };
            let outcome = self.iterate(equations, scales, [step, r], rest);
            let outcome = before.map_or(outcome, |before: Convergence| before.followed_by(outcome));
            let so_far = reached(outcome);
            if is_last
                || outcome.is_ok()
                || !so_far.residual.is_finite()
                || so_far.iterations >= stop.max_iterations
            {
                return Ok(outcome);
            }
            if let Some(settings) = self.fallback.take_if(|_| !is_old) {
                tracing::debug!("the factors are kept in double precision from here on");
                self.inverse = Inverse::new(equations, scales, (&settings, false))?;
            }
            (is_old, before) = (false, Some(so_far));
        }
    }

    fn prepare(
        &mut self,
        equations: &mut Equations<'_, D>,
        scales: &Scales,
        seconds: &mut f64,
    ) -> Result<(), SolverSetupError> {
        match &mut self.inverse {
            Inverse::Blocks(blocks) => blocks.update(equations, scales),
            Inverse::Assembled(assembled) => {
                assembled.update((equations, scales), &mut self.unweighted, seconds)?
            }
            Inverse::Segregated(own) => own.update((equations, scales), seconds)?,
        }
        self.is_made = true;
        let equations = RefCell::new(equations);
        for (number, response) in self.responses.iter_mut().enumerate() {
            self.unweighted.fill(0.0);
            let unit = [0, 1, 2].map(|n| f64::from(n == number));
            let fluxes = equations.borrow().shape.fluxes;
            equations
                .borrow()
                .flow
                .system
                .flow_rates
                .add_force(&unit, &mut self.unweighted[..fluxes]);
            self.inverse.apply((&equations, scales), &self.unweighted, response);
        }
        if !self.responses.is_empty() {
            self.border =
                equations.borrow().flow.system.flow_rates.invert(|number| &self.responses[number]);
        }
        Ok(())
    }

    fn iterate(
        &mut self,
        equations: &mut Equations<'_, D>,
        scales: &Scales,
        [step, r]: [&mut [f64]; 2],
        stop: Stop<'_>,
    ) -> Outcome {
        if let Inverse::Assembled(assembled) = &mut self.inverse {
            assembled.begin_solve();
        }
        let (Self { method, inverse, responses, border, unweighted, .. }, equations) =
            (self, &RefCell::new(equations));
        let system = &mut Weighted { system: &mut Shared(equations), weights: &scales.weights };
        method.matrix_changed();
        method.solve(
            system,
            &mut Bordered { inverse, responses, border, unweighted, equations, scales },
            step,
            r,
            stop,
        )
    }

    fn memory(&self) -> usize {
        self.method.memory()
            + match &self.inverse {
                Inverse::Blocks(blocks) => blocks.memory(),
                Inverse::Assembled(assembled) => assembled.memory(),
                Inverse::Segregated(own) => own.memory(),
            }
    }

    /// A correction of a turbulent flow's scalars alone, if the preconditioner has such a part.
    pub fn relax(&mut self, equations: &mut Equations<'_, D>, r: &[f64]) -> Option<&[f64]> {
        let Inverse::Segregated(own) = &mut self.inverse else { return None };
        own.relax(equations, r, &mut self.unweighted);
        Some(&self.unweighted)
    }
}

impl<const D: usize> Inverse<D> {
    /// The choice `is_open` for a turbulent flow whose settings name none.
    fn new(
        equations: &mut Equations<'_, D>,
        scales: &Scales,
        (settings, is_open): (&Settings, bool),
    ) -> Result<Self, SolverSetupError> {
        let kind = settings.preconditioner;
        let is_factorised = kind == Kind::Lu && settings.method != MethodKind::Direct;
        Ok(if is_open || equations.is_turbulent() && is_factorised {
            Self::Segregated(Segregated::new(equations, scales, settings)?.into())
        } else if is_matrix_free(settings, kind) {
            Self::Blocks(Blocks::new(equations, kind, settings.omega.unwrap_or(1.0)).into())
        } else {
            Self::Assembled(Assembled::new(equations, scales, settings)?.into())
        })
    }

    fn apply(
        &mut self,
        system: (&RefCell<&mut Equations<'_, D>>, &Scales),
        r: &[f64],
        z: &mut [f64],
    ) {
        match self {
            Self::Blocks(blocks) => blocks.apply(system, r, z),
            Self::Assembled(assembled) => assembled.apply(r, z),
            Self::Segregated(own) => own.apply(&mut system.0.borrow_mut(), r, z),
        }
    }
}

/// The Jacobian, which the preconditioner may use too.
struct Shared<'a, 'b, 'c, const D: usize>(&'a RefCell<&'b mut Equations<'c, D>>);

impl<const D: usize> Operator for Shared<'_, '_, '_, D> {
    fn apply(&mut self, x: &mut [f64], y: &mut [f64]) {
        self.0.borrow_mut().apply(x, y);
    }
}

/// The preconditioner for weighted residuals, with the forces that make the flow rates right.
struct Bordered<'a, 'b, 'c, const D: usize> {
    inverse: &'a mut Inverse<D>,
    responses: &'a [Field],
    border: &'a [Vector<3>; 3],
    unweighted: &'a mut [f64],
    equations: &'a RefCell<&'b mut Equations<'c, D>>,
    scales: &'a Scales,
}

impl<const D: usize> Preconditioner for Bordered<'_, '_, '_, D> {
    fn apply(&mut self, r: &[f64], z: &mut [f64]) {
        vector::copy(self.unweighted, r);
        vector::update(self.unweighted, &self.scales.weights, |r, weight| {
            if weight == 0.0 { 0.0 } else { r / weight }
        });
        self.inverse.apply((self.equations, self.scales), self.unweighted, z);
        if self.responses.is_empty() {
            return;
        }
        let equations = self.equations.borrow();
        let (flow_rates, fields): (&FlowRates, _) =
            (&equations.flow.system.flow_rates, equations.shape.fields);
        let shortfalls = Vector::from_slice(&self.unweighted[fields..][..3]) - flow_rates.flows(z);
        for (number, response) in self.responses.iter().enumerate() {
            let force = self.border[number].dot(shortfalls);
            vector::add(&mut z[..fields], force, response);
            z[fields + number] = force;
        }
    }
}
