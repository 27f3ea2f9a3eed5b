//! MSIMPLER and LSC with no matrix, for grids too large to factorise.
//!
//! The mass matrix of the fluxes is the identity, so the pressure solves are those of a time step:
//! a cycle of multigrid. The velocity solves are a few steps of GCR with the compact ILU.
//! Those cannot carry diffusion along a duct with insulated walls, so a scalar also gets multigrid.

use std::cell::RefCell;
use std::sync::Arc;

use nsflow_assembly::Linearization;
use nsflow_grid::Grid;
use nsflow_lattice::{Field, Site, vector};
use nsflow_solvers::{
    BlockSteps, Gcr, Method, Multigrid, Operator, Preconditioner, PreconditionerKind, Saddle, Stop,
};

use super::conduction::Conduction;
use super::equations::{Equations, add_divergence};
use super::scales::Scales;
use crate::linear::{Factors, Weighted};

/// The tolerance of the velocity solves, and the most steps that they take.
const TOLERANCE: f64 = 0.1;
const STEPS: usize = 3;
/// Relaxed factors are better for the velocity alone, but worse for the whole.
const ALPHA: f64 = 0.0;
/// The scalar's multigrid has at least this share of the rate, so that it is never singular.
const SHIFT: f64 = 1e-6;
/// A buoyant scalar gets it only below this Péclet number of the domain. Above, its long waves are
/// tied to the flow, and to solve for them alone misleads the outer method.
const CONDUCTING: f64 = 20.0;
/// The mass matrix counts with this multiple of the flow's own rate.
pub(super) const MASS: f64 = 3.0;

pub(super) struct Blocks<const D: usize> {
    kind: PreconditionerKind,
    /// It relaxes the pressure.
    omega: f64,
    steps: BlockSteps,
    solvers: Solvers<D>,
}

struct Solvers<const D: usize> {
    method: Gcr,
    factors: AllFactors<D>,
    /// For the pressure, if there is one.
    multigrid: Option<Multigrid<D>>,
    /// The multiple of the identity that stands for the mass matrix.
    mass: f64,
    /// Where there is drag, that is divided by these.
    mobility: Option<Field>,
}

/// For the weighted equations of momentum and of the scalars.
struct AllFactors<const D: usize> {
    of_flux: Option<Factors<D>>,
    of_scalars: Vec<ScalarFactors<D>>,
    steps: usize,
    /// Where the scalars begin.
    fluxes: usize,
    /// The factors' own weights over those of the equations, and one over the latter.
    ratios: Field,
    inverse_weights: Field,
    scratch: Field,
}

struct ScalarFactors<const D: usize> {
    factors: Factors<D>,
    /// It takes their place in the second step of each solve. Where convection makes it a poor
    /// guide, GCR gives that step little weight.
    cycle: Option<Multigrid<D>>,
    /// For heat among solids, this ends each solve instead.
    conduction: Option<Conduction<D>>,
}

impl<const D: usize> AllFactors<D> {
    /// Takes what is left of a weighted residual to any heat among solids.
    fn conduct(&mut self, r: &mut [f64], z: &mut [f64]) {
        let slots = (self.inverse_weights.len() / self.of_scalars.len().max(1)).max(1);
        let [r, z] = [r, z].map(|own| own[self.fluxes..].chunks_mut(slots));
        for ((own, inverse_weights), (r, z)) in
            self.of_scalars.iter_mut().zip(self.inverse_weights.chunks(slots)).zip(r.zip(z))
        {
            if let Some(conduction) = &mut own.conduction {
                vector::update(r, inverse_weights, |r, inverse| r * inverse);
                conduction.improve(&mut own.factors, r, z);
            }
        }
    }
}

impl<const D: usize> Preconditioner for AllFactors<D> {
    fn apply(&mut self, r: &[f64], z: &mut [f64]) {
        self.steps += 1;
        vector::multiply(&mut self.scratch, r, &self.ratios);
        let (fluxes, slots) =
            (self.fluxes, self.inverse_weights.len() / self.of_scalars.len().max(1));
        self.of_flux
            .iter_mut()
            .for_each(|own| own.apply(&self.scratch[..fluxes], &mut z[..fluxes]));
        for (place, ScalarFactors { factors, cycle, .. }) in self.of_scalars.iter_mut().enumerate()
        {
            let own = fluxes + place * slots..fluxes + (place + 1) * slots;
            let (scratch, z) = (&mut self.scratch[own.clone()], &mut z[own.clone()]);
            match cycle.as_mut().filter(|_| self.steps == 2) {
                Some(cycle) => {
                    vector::multiply(
                        scratch,
                        &r[own],
                        &self.inverse_weights[place * slots..][..slots],
                    );
                    z.fill(0.0);
                    cycle.apply(scratch, z);
                }
                None => factors.apply(scratch, z),
            }
        }
    }

    fn memory(&self) -> usize {
        let of_scalar = |own: &ScalarFactors<D>| {
            own.factors.memory()
                + own.conduction.as_ref().map_or(0, Conduction::memory)
                + own.cycle.as_ref().map_or(0, Multigrid::memory)
        };
        self.of_flux.as_ref().map_or(0, Factors::memory)
            + self.of_scalars.iter().map(of_scalar).sum::<usize>()
            + 2 * size_of_val(&*self.ratios)
    }
}

impl<const D: usize> Blocks<D> {
    pub fn new(equations: &Equations<'_, D>, kind: PreconditionerKind, omega: f64) -> Self {
        let (flow, shape) = (&*equations.flow, equations.shape);
        let factors = |grid, sites: &[Site]| Factors::new(grid, sites, ALPHA);
        let solvers = Solvers {
            method: Gcr::new(shape.velocities, STEPS),
            factors: AllFactors {
                of_flux: shape.has_flow().then(|| factors(&flow.grid, &Grid::<D>::face_sites())),
                of_scalars: (equations.scalars.iter())
                    .map(|&own| ScalarFactors {
                        factors: factors(flow.system.scalars[own].grid(), &[Site::Cell]),
                        cycle: None,
                        conduction: None,
                    })
                    .collect(),
                steps: 0,
                fluxes: shape.fluxes,
                ratios: Field::zeros(shape.velocities),
                inverse_weights: Field::zeros(shape.velocities - shape.fluxes),
                scratch: Field::zeros(shape.velocities),
            },
            multigrid: shape
                .has_flow()
                .then(|| Multigrid::new(&flow.system.projection.solver.matrix)),
            mass: 1.0,
            mobility: None,
        };
        let steps = BlockSteps::new(shape.velocities, shape.fields - shape.velocities);
        Self { kind, omega, steps, solvers }
    }

    pub fn update(&mut self, equations: &mut Equations<'_, D>, scales: &Scales) {
        let Equations { flow, shape, carrier, still, form, scalars, .. } = equations;
        let (all, rate) = (&mut self.solvers.factors, form.rate);
        let (of_flux, of_scalars) = all.ratios.split_at_mut(shape.fluxes);
        if let Some(factors) = &mut all.of_flux {
            let about = if form.is_creeping { &*still } else { &*carrier };
            factors.prepare(
                &flow.system.momentum.jacobian(about, rate, Linearization::Picard),
                of_flux,
            );
        }
        for (place, ratios) in of_scalars.chunks_mut(shape.slots).enumerate() {
            let (own, scalar) = (&mut all.of_scalars[place], &flow.system.scalars[scalars[place]]);
            own.factors.prepare(&scalar.transport.system(carrier, carrier, rate), ratios);
            let peclet = scales.speed * scalar.time_scale / flow.norms.size;
            let is_wanted = peclet < if shape.has_flow() { CONDUCTING } else { f64::INFINITY };
            let has_solids = !Arc::ptr_eq(scalar.grid(), &flow.grid);
            own.cycle = (is_wanted || has_solids).then(|| {
                let rate = rate.max(SHIFT * scales.rate);
                Multigrid::new(&scalar.transport.system(carrier, carrier, rate).symmetric_part())
            });
            own.conduction =
                own.cycle.take_if(|_| has_solids).map(|cycle| Conduction::new(&own.factors, cycle));
        }
        let over = |own: f64, weight: f64| if weight == 0.0 { 0.0 } else { own / weight };
        vector::update(&mut all.ratios, &scales.weights, over);
        vector::update(&mut all.inverse_weights, shape.scalars(&scales.weights), |_, weight| {
            over(1.0, weight)
        });
        self.solvers.mass = rate + MASS * scales.rate;
        if let Some(mobility) =
            shape.has_flow().then(|| flow.system.mobility(self.solvers.mass)).flatten()
        {
            let gradient = flow.system.projection.gradient.weighted(&flow.grid, &mobility);
            self.solvers.multigrid = Some(Multigrid::new(&gradient.matrix(&flow.grid)));
            self.solvers.mobility = Some(mobility);
        }
    }

    /// Whether a scalar has multigrid.
    pub fn cycles_scalar(&self) -> bool {
        self.solvers
            .factors
            .of_scalars
            .iter()
            .any(|own| own.cycle.is_some() || own.conduction.is_some())
    }

    pub fn apply(
        &mut self,
        (equations, scales): (&RefCell<&mut Equations<'_, D>>, &Scales),
        r: &[f64],
        z: &mut [f64],
    ) {
        let equations = &mut **equations.borrow_mut();
        let shape = equations.shape;
        let blocks = &mut Parts { solvers: &mut self.solvers, equations, weights: &scales.weights };
        let (r, z) = (&r[..shape.fields], &mut z[..shape.fields]);
        match self.kind {
            _ if !shape.has_flow() => self.steps.without_pressure(blocks, r, z),
            PreconditionerKind::Lsc => self.steps.lsc(blocks, r, z),
            _ => self.steps.simpler(blocks, self.omega, r, z),
        }
    }

    pub fn memory(&self) -> usize {
        let Solvers { method, factors, multigrid, .. } = &self.solvers;
        self.steps.memory()
            + method.memory()
            + factors.memory()
            + multigrid.as_ref().map_or(0, Multigrid::memory)
    }
}

struct Parts<'a, 'b, const D: usize> {
    solvers: &'a mut Solvers<D>,
    equations: &'a mut Equations<'b, D>,
    weights: &'a [f64],
}

/// The Jacobian among the fluxes and the scalars, but for Newton's term in momentum. With it and
/// without the pressure, the matrix is far from definite, and its inverse is of no use.
struct Velocities<'a, 'b, const D: usize>(&'a mut Equations<'b, D>);

impl<const D: usize> Operator for Velocities<'_, '_, D> {
    fn apply(&mut self, x: &mut [f64], y: &mut [f64]) {
        self.0.apply_velocities(Linearization::Picard, x, y);
    }
}

impl<const D: usize> Saddle for Parts<'_, '_, D> {
    fn solve_velocity(&mut self, r: &mut [f64], z: &mut [f64]) {
        let (Solvers { method, factors, .. }, weights) = (&mut *self.solvers, self.weights);
        let system = &mut Weighted { system: &mut Velocities(self.equations), weights };
        vector::update(r, weights, |r, weight| r * weight);
        z.fill(0.0);
        factors.steps = 0;
        if factors.fluxes > 0 || factors.of_scalars.iter().any(|own| own.conduction.is_none()) {
            // What it has reached will do: the outer method goes by the true residual.
            let _ = method.solve(system, factors, z, r, Stop::new(TOLERANCE, STEPS));
        }
        factors.conduct(r, z);
    }

    fn solve_pressure(&mut self, r: &mut [f64], z: &mut [f64]) {
        self.solvers.multigrid.iter_mut().for_each(|multigrid| multigrid.apply(r, z));
        vector::scale(z, self.solvers.mass);
    }

    fn multiply_velocity(&mut self, x: &mut [f64], y: &mut [f64]) {
        self.equations.apply_velocities(self.equations.form.linearization, x, y);
    }

    fn subtract_gradient(&mut self, p: &mut [f64], y: &mut [f64]) {
        self.equations.add_gradient(-1.0, p, y);
    }

    fn subtract_divergence(&mut self, u: &[f64], _: Option<&[f64]>, y: &mut [f64]) {
        add_divergence(&self.equations.flow.grid, -1.0, u, y);
    }

    fn divide(&self, u: &mut [f64]) {
        vector::scale(u, 1.0 / self.solvers.mass);
        self.solvers
            .mobility
            .iter()
            .for_each(|own| vector::update(&mut u[..own.len()], own, |u, share| u * share));
    }
}
