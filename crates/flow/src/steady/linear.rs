//! The solver of the coupled system: a Krylov method on the Jacobian itself, with no matrix.
//!
//! Only its preconditioner may need the entries. Complete factors are kept for as long as they
//! serve, since one solve with them takes a small part of the time of finding them.

use std::cell::RefCell;
use std::time::Instant;

use nsflow_grid::Vector;
use nsflow_lattice::{Field, vector};
use nsflow_solvers::{
    Convergence, Method, MethodKind, Operator, Outcome, Preconditioner, PreconditionerKind as Kind,
    Settings, SolverSetupError, Stop, reached,
};

use super::assembled::Assembled;
use super::blocks::Blocks;
use super::choice::{Choice, Design, PATIENCE, is_matrix_free};
use super::equations::Equations;
use super::projected::Projected;
use super::scales::Scales;
use super::segregated::Segregated;
use crate::linear::{SolverLog, Weighted};
use crate::system::FlowRates;

/// Old factors may take so many iterations, which cost about as much as new ones.
const LAGGED: usize = 10;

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
    design: Design,
    /// The settings to go on with if factors in single precision turn out too rough.
    fallback: Option<Settings>,
}

enum Inverse<const D: usize> {
    Blocks(Box<Blocks<D>>),
    Assembled(Box<Assembled<D>>),
    Segregated(Box<Segregated<D>>),
    Projected(Box<Projected<D>>),
}

impl<const D: usize> Coupled<D> {
    pub fn new(
        equations: &mut Equations<'_, D>,
        scales: &Scales,
        settings: &Settings,
    ) -> Result<Self, SolverSetupError> {
        let (flow, shape) = (&*equations.flow, equations.shape);
        let flow_rates = if shape.has_flow() { flow.system.flow_rates.len() } else { 0 };
        let Choice { settings, design, fallback } = Choice::new(equations, scales, settings);
        let kind = settings.preconditioner;
        // Made first, it leaves room that the method can use.
        let inverse = Inverse::new(equations, scales, (&settings, design))?;
        Ok(Self {
            method: design.method(equations, &settings),
            design,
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
        solver_log.stand_in = self.design.stand_in();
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
        solver_log.usage.bytes = solver_log
            .usage
            .bytes
            .max(self.memory() + equations.flow.system.momentum.stencil_memory());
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
                self.inverse = Inverse::new(equations, scales, (&settings, Design::Given))?;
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
        if self.kind != Kind::Lu && !matches!(self.inverse, Inverse::Assembled(_)) {
            equations.assemble_momentum(scales.rate);
        }
        match &mut self.inverse {
            Inverse::Projected(own) => own.update(equations, scales),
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
            self.inverse.apply((&equations, scales), &mut self.unweighted, response);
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
                Inverse::Projected(own) => own.memory(),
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
    fn new(
        equations: &mut Equations<'_, D>,
        scales: &Scales,
        (settings, design): (&Settings, Design),
    ) -> Result<Self, SolverSetupError> {
        let kind = settings.preconditioner;
        let is_factorised =
            (kind == Kind::Lu || equations.gas.is_some()) && settings.method != MethodKind::Direct;
        let is_segregated = matches!(design, Design::Segregated { .. });
        Ok(if design == Design::Projected {
            Self::Projected(Projected::new(equations).into())
        } else if is_segregated || equations.is_turbulent() && is_factorised {
            Self::Segregated(Segregated::new(equations, scales, settings)?.into())
        } else if is_matrix_free(settings, kind) {
            Self::Blocks(Blocks::new(equations, kind, settings.omega.unwrap_or(1.0)).into())
        } else {
            Self::Assembled(Assembled::new(equations, scales, settings)?.into())
        })
    }

    /// The fields of `r` may be used up.
    fn apply(
        &mut self,
        system: (&RefCell<&mut Equations<'_, D>>, &Scales),
        r: &mut [f64],
        z: &mut [f64],
    ) {
        match self {
            Self::Blocks(blocks) => blocks.apply(system, r, z),
            Self::Assembled(assembled) => assembled.apply(r, z),
            Self::Projected(own) => own.apply(&system.0.borrow(), r, z),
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
        let weights = &*self.scales.weights;
        vector::sum_pieces(
            r.len(),
            [self.unweighted],
            #[inline(always)]
            |piece, [out]| {
                for ((out, r), &weight) in
                    out.iter_mut().zip(&r[piece.clone()]).zip(&weights[piece])
                {
                    *out = if weight == 0.0 { 0.0 } else { r / weight };
                }
                []
            },
        );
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
