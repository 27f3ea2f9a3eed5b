//! What is left of the equations, at any values of the unknowns.

use nsflow_assembly::{DataError, Inertia, Loads, agreed};
use nsflow_formula::Formula;
use nsflow_grid::BoundaryFace;
use nsflow_lattice::{Field, ranks};

use super::pointwise::Inputs;
use super::{Fields, Rotational, ScalarFields, System, Term, Unknown};

/// What acts on the fluid, besides its own motion and the terms.
#[derive(Clone, Copy)]
pub(crate) struct Loading<'a> {
    pub inertia: Inertia<'a>,
    /// Kinematic, with its ghosts filled.
    pub pressure: &'a [f64],
    /// The force per unit mass that holds each flow rate.
    pub driving: &'a [f64],
    /// As in [`nsflow_assembly::Momentum::residual_in`].
    pub weakened: Option<(f64, &'a [f64])>,
}

impl<const D: usize> System<D> {
    pub(super) fn values<'a>(&'a self, fields: Fields<'a>) -> Inputs<'a, D> {
        Inputs { fields, motion: self.kinematics.as_ref().map(|own| &own.base), time: self.time }
    }

    pub(super) fn changes<'a>(&'a self, fields: Fields<'a>) -> Inputs<'a, D> {
        Inputs { fields, motion: self.kinematics.as_ref().map(|own| &own.change), time: 0.0 }
    }

    /// Takes boundary values, forces and sources to another time.
    pub fn advance_to(&mut self, time: f64) -> Result<(), DataError> {
        self.time = time;
        self.momentum.advance_to(time)?;
        if self.momentum.body_velocities().iter().flatten().any(Formula::is_unsteady) {
            self.follow_bodies();
        }
        self.flow_rates.advance_to(time)?;
        self.gas.iter_mut().try_for_each(|own| own.advance_to(&self.grid, Some(time)))?;
        self.scalars.iter_mut().try_for_each(|scalar| scalar.transport.advance_to(time))
    }

    pub fn terms_of(&self, equation: Unknown) -> impl Iterator<Item = &dyn Term<D>> {
        self.terms.iter().map(|term| &**term).filter(move |term| term.equation() == equation)
    }

    /// Visits the terms of an equation, which may change the rest of the system.
    pub(super) fn visit_terms(
        &mut self,
        equation: Unknown,
        mut visit: impl FnMut(&mut dyn Term<D>, &mut Self),
    ) {
        let mut terms = std::mem::take(&mut self.terms);
        let own = terms.iter_mut().filter(|term| term.equation() == equation);
        own.for_each(|term| visit(&mut **term, self));
        self.terms = terms;
    }

    /// Whether a term of an equation reads an unknown.
    pub fn reads(&self, equation: Unknown, unknown: Unknown) -> bool {
        let is_of_gas = matches!((equation, unknown), (Unknown::Flux, Unknown::Scalar(own)) if self.is_gas_temperature(own));
        is_of_gas || self.terms_of(equation).any(|term| term.reads(unknown))
    }

    /// The scalars that an equation depends on, also through other scalars. One of its own is first,
    /// and the rest are in order.
    pub fn scalars_behind(&self, equation: Unknown) -> Vec<usize> {
        let (mut found, mut done) = (vec![equation], 0);
        while let Some(&reader) = found.get(done) {
            let all = (0..self.scalars.len()).map(Unknown::Scalar);
            let new = all.filter(|&own| self.reads(reader, own) && !found.contains(&own));
            found.extend(new.collect::<Vec<_>>());
            done += 1;
        }
        let number = |own| if let Unknown::Scalar(number) = own { Some(number) } else { None };
        found[1..].sort_by_key(|&own| number(own));
        found.into_iter().filter_map(number).collect()
    }

    /// Whether an equation has a term that must be evaluated anew for each residual.
    pub fn has_laws(&self, equation: Unknown) -> bool {
        self.terms_of(equation).any(|term| !term.is_linear())
    }

    pub fn has_any_laws(&self) -> bool {
        self.sums.is_some()
    }

    /// About how many arrays the terms need, if this share of the cells lies in curved blocks.
    pub fn arrays(&self, skewed: f64) -> f64 {
        let shared = self.kinematics.as_ref().map_or(0.0, |own| own.arrays(skewed));
        shared
            + self.gas.as_ref().map_or(0.0, |own| own.arrays(skewed))
            + self.terms.iter().map(|term| term.arrays(skewed)).sum::<f64>()
    }

    /// Brings the laws of an equation to these values.
    pub fn linearize(&mut self, equation: Unknown, at: Fields<'_>) {
        if !self.has_laws(equation) {
            return self.visit_terms(equation, |term, system| term.linearize(system, at));
        }
        let reads_flux = self.reads(equation, Unknown::Flux);
        if let Some(kinematics) = self.kinematics.as_mut().filter(|_| reads_flux) {
            kinematics.update(&self.grid, &self.momentum, at);
        }
        self.visit_terms(equation, |term, system| term.linearize(system, at));
        let [mut damping, mut load] = self.sums.take().expect("there are laws");
        damping.fill(0.0);
        let slots = if equation == Unknown::Flux { damping.len() } else { load.len() };
        self.terms_of(equation).for_each(|term| term.add_damping(self, &mut damping[..slots]));
        if let Unknown::Scalar(number) = equation {
            load.fill(0.0);
            self.terms_of(equation).for_each(|term| term.add_load(self, at, &mut load));
            self.weigh(number, &mut load);
            self.weigh(number, &mut damping[..slots]);
            self.scalars[number].transport.set_source(&load, &damping);
        } else {
            self.drag = ranks::max(damping.iter().fold(0.0, |most, own| own.max(most)));
            self.momentum.set_damping(&damping);
        }
        self.sums = Some([damping, load]);
    }

    /// As [`Term::follow_iteration`], for all terms of the momentum equations.
    pub fn follow_iteration(&mut self, step: Option<Fields<'_>>) -> f64 {
        let mut most = 0.0;
        self.visit_terms(Unknown::Flux, |term, system| {
            most = term.follow_iteration(system, step).max(most)
        });
        most
    }

    /// Whether the viscosity depends on the shear rate.
    pub fn is_non_newtonian(&self) -> bool {
        self.terms.iter().any(|term| term.is_non_newtonian())
    }

    /// Whether every law had a value in its range, when it was last evaluated.
    pub fn check_laws(&self) -> Result<(), DataError> {
        let fault = || self.terms.iter().find_map(|term| term.fault(self));
        if self.has_any_laws() { agreed(fault().map_or(Ok(()), Err)) } else { Ok(()) }
    }

    /// The kinematic viscosity at a boundary face: that of a wall law, or else its cell's.
    pub fn viscosity_at(&self, face: &BoundaryFace<D>) -> f64 {
        let has_law = self.eddies.as_ref().is_some_and(|own| own.walls.has(face));
        let slot = self.grid.lattice.slot(if has_law { face.ghost() } else { face.cell });
        self.viscosities.as_ref().map_or(self.viscosity, |all| all[slot])
    }

    /// A share of the viscosity, for the update of the pressure.
    pub fn rotational(&self, share: f64) -> Rotational<'_> {
        let viscosities = self.viscosities.as_deref();
        Rotational { factor: share * viscosities.map_or(self.viscosity, |_| 1.0), viscosities }
    }

    /// The share of a step's answer to a force that drags leave at each face, if they matter at its rate.
    pub fn mobility(&self, rate: f64) -> Option<Field> {
        let mut shares =
            (self.drag > 0.1 * rate || self.cut.is_some()).then(|| self.momentum.damping())?;
        shares.iter_mut().for_each(|own| *own = rate / (rate + *own));
        Some(shares)
    }

    /// The loads of the fused kernel.
    pub fn loads<'a>(&'a self, inertia: Inertia<'a>, pressure: &'a [f64]) -> Loads<'a, D> {
        Loads { inertia, pressure: (&self.projection.gradient, pressure), buoyant: None }
    }

    /// Adds the forces of all terms.
    pub fn add_forces(&self, at: Fields<'_>, r: &mut [f64]) {
        self.terms_of(Unknown::Flux).for_each(|term| term.add_load(self, at, r));
        self.add_dilatation_force(r);
    }

    /// It also fills the ghosts of `flux`. A Jacobian is then about these values.
    pub fn momentum_residual(
        &mut self,
        flux: &mut [f64],
        scalars: &dyn ScalarFields,
        Loading { inertia, pressure, driving, weakened }: Loading<'_>,
        r: &mut [f64],
    ) {
        self.linearize(Unknown::Flux, Fields { flux, scalars });
        let loads =
            Loads { inertia, pressure: (&self.projection.gradient, pressure), buoyant: None };
        self.momentum.residual_in(flux, weakened, loads, r);
        self.add_forces(Fields { flux, scalars }, r);
        self.flow_rates.add_force(driving, r);
    }

    /// Likewise for one of `scalars`, which `carrier` convects.
    pub fn scalar_residual(
        &mut self,
        number: usize,
        [flux, carrier]: [&[f64]; 2],
        scalars: &mut Vec<Field>,
        inertia: Inertia<'_>,
        r: &mut [f64],
    ) {
        self.linearize_scalar(number, flux, scalars);
        self.scalars[number].transport.residual(carrier, &mut scalars[number], inertia, r);
    }

    /// Its rate of change.
    pub fn tendency(
        &mut self,
        number: usize,
        flux: &[f64],
        scalars: &mut Vec<Field>,
        out: &mut [f64],
    ) {
        self.linearize_scalar(number, flux, scalars);
        self.scalars[number].transport.tendency(flux, &mut scalars[number], out);
    }

    fn linearize_scalar(&mut self, number: usize, flux: &[f64], scalars: &mut Vec<Field>) {
        // The swirl's viscosity may follow its gradient.
        if self.swirl == Some(number) && self.has_laws(Unknown::Scalar(number)) {
            self.scalars[number].transport.fill_ghosts(&mut scalars[number]);
        }
        self.linearize(Unknown::Scalar(number), Fields { flux, scalars });
    }

    /// How many scalars are unknowns of neither the swirl nor a turbulence model.
    pub fn given_scalars(&self) -> usize {
        self.swirl.unwrap_or(self.plain_scalars())
    }
}
