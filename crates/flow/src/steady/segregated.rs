//! The preconditioner of a turbulent flow or a gas: the flow with any eddy viscosity held, and then
//! each of the model's equations in that flow.
//!
//! Those take their sinks, but not the derivative of their production. With the flow's answer, more
//! turbulence means less shear, so that is nearer to the Schur complement than the true block is.

use nsflow_assembly::Linearization;
use nsflow_lattice::{Field, vector};
use nsflow_solvers::{Operator, PreconditionerKind as Kind, Settings, SolverSetupError};

use super::assembled::Assembled;
use super::correction::PressureCorrection;
use super::equations::{Equations, Rows};
use super::scales::Scales;
use super::smoother::Smoother;
use crate::system::Unknown;

pub(super) struct Segregated<const D: usize> {
    flow: FlowPart<D>,
    /// With their places, in the order of solving: ε or ω comes before k, which it limits.
    scalars: Vec<(usize, Smoother<D>)>,
    rest: Field,
}

enum FlowPart<const D: usize> {
    /// Factors of its matrix, which take in the scalars that act on the flow.
    Complete(Box<Assembled<D>>),
    Corrected(Box<PressureCorrection<D>>),
}

impl<const D: usize> Segregated<D> {
    pub fn new(
        equations: &mut Equations<'_, D>,
        scales: &Scales,
        settings: &Settings,
    ) -> Result<Self, SolverSetupError> {
        let is_complete = settings.preconditioner != Kind::Simpler;
        let flow = match is_complete {
            true => FlowPart::Complete(
                equations.on_rows(Rows::Flow, |own| Assembled::new(own, scales, settings))?.into(),
            ),
            false => FlowPart::Corrected(PressureCorrection::new(equations).into()),
        };
        let system = &equations.flow.system;
        let scalars = (equations.scalars.iter().enumerate().rev())
            .filter(|&(_, &number)| {
                !is_complete && !system.is_gas_temperature(number)
                    || system.closure_of(number).is_some()
            })
            .map(|(place, &number)| (place, Smoother::new(equations, Unknown::Scalar(number))))
            .collect();
        Ok(Self { flow, scalars, rest: equations.shape.vector() })
    }

    pub fn update(
        &mut self,
        (equations, scales): (&mut Equations<'_, D>, &Scales),
        seconds: &mut f64,
    ) -> Result<(), SolverSetupError> {
        match &mut self.flow {
            FlowPart::Complete(own) => equations.on_rows(Rows::Flow, |equations| {
                own.update((equations, scales), &mut self.rest, seconds)
            })?,
            FlowPart::Corrected(own) => own.update(equations, scales),
        }
        self.update_scalars(equations);
        Ok(())
    }

    fn update_scalars(&mut self, equations: &mut Equations<'_, D>) {
        for (place, own) in &mut self.scalars {
            own.pace.copy_from_slice(equations.shape.scalar(&equations.pace, *place));
            own.update(equations);
        }
    }

    pub fn apply(&mut self, equations: &mut Equations<'_, D>, r: &[f64], z: &mut [f64]) {
        z.fill(0.0);
        match &mut self.flow {
            FlowPart::Complete(own) => own.apply(r, z),
            FlowPart::Corrected(own) => own.apply(equations, r, z),
        }
        if self.scalars.is_empty() {
            return;
        }
        // In Picard's method, the scalars do not answer a change of the flow.
        if equations.form.linearization == Linearization::Newton {
            equations.on_rows(Rows::Scalars, |own| own.apply(z, &mut self.rest));
            vector::update(&mut self.rest, r, |made, wanted| wanted - made);
        } else {
            vector::copy(&mut self.rest, r);
        }
        self.solve_scalars(equations, z);
    }

    /// Corrects the scalars alone for the residual `r`, in the flow as it now is.
    pub fn relax(&mut self, equations: &mut Equations<'_, D>, r: &[f64], z: &mut [f64]) {
        self.update_scalars(equations);
        vector::copy(&mut self.rest, r);
        z.fill(0.0);
        self.solve_scalars(equations, z);
    }

    fn solve_scalars(&mut self, equations: &mut Equations<'_, D>, z: &mut [f64]) {
        let (shape, mut partner) = (equations.shape, None);
        for (place, own) in &mut self.scalars {
            let (number, system) = (equations.scalars[*place], &equations.flow.system);
            let range =
                shape.fluxes + *place * shape.slots..shape.fluxes + (*place + 1) * shape.slots;
            let rest = &mut self.rest[range.clone()];
            if let Some(eddies) = system.closure_of(number)
                && let Some(other) = partner.replace(*place)
            {
                eddies.add_coupling((&system.grid, number), (1.0, shape.scalar(z, other)), rest);
            }
            own.solve(rest, &mut z[range]);
        }
    }

    pub fn memory(&self) -> usize {
        self.scalars.iter().map(|(_, own)| own.memory()).sum::<usize>()
            + match &self.flow {
                FlowPart::Complete(own) => own.memory(),
                FlowPart::Corrected(own) => own.memory(),
            }
    }
}
