//! The models that a problem names by its own fields.

use nsflow_assembly::ZoneSource;
use nsflow_formula::Formula;
use nsflow_lattice::Pack;

use super::{Builder, Declared, Heat, Input, Law, Model, Models, Role, Turbulence};
use crate::{Boundary, Buoyancy, FlowCondition, Problem, ScalarCondition, SetupError};

#[derive(Debug)]
struct FlowRate<'a> {
    boundary: usize,
    flow: &'a Formula,
}

#[derive(Debug)]
struct Frozen;

impl Model for Buoyancy {
    fn declare(&self, equations: &mut Builder) -> Result<(), SetupError> {
        equations.declared.buoyancy = Some(self.clone());
        Ok(())
    }
}

impl Model for FlowRate<'_> {
    fn declare(&self, equations: &mut Builder) -> Result<(), SetupError> {
        equations.declared.flow_rates.push((self.boundary, self.flow.clone()));
        Ok(())
    }
}

impl Model for Frozen {
    fn declare(&self, equations: &mut Builder) -> Result<(), SetupError> {
        equations.declared.is_frozen = true;
        Ok(())
    }
}

impl Model for Turbulence {
    fn declare(&self, equations: &mut Builder) -> Result<(), SetupError> {
        let earlier = equations.declared.turbulence.replace(self.clone());
        earlier.map_or(Ok(()), |_| Err(refusal("is given twice")))
    }
}

impl Model for Heat {
    fn declare(&self, equations: &mut Builder) -> Result<(), SetupError> {
        let mut heat = Self { sources: Vec::new(), ..self.clone() };
        for source @ ZoneSource { zone, formula, is_total } in &self.sources {
            match Law::of_formula(formula).filter(|law| law.unknowns().next().is_some()) {
                Some(law) if *is_total => {
                    equations.add(Role::Source(self.scalar), law.shared_by(*zone))?
                }
                Some(law) => equations.add(Role::Source(self.scalar), law.within(*zone))?,
                None => heat.sources.push(source.clone()),
            }
        }
        equations.declared.heat = Some(heat);
        Ok(())
    }
}

fn refusal(why: &'static str) -> SetupError {
    SetupError::Law { name: "turbulence.model".into(), why }
}

impl Builder {
    /// Comes last, so that all laws are known and the model's unknowns follow all other scalars.
    fn add_turbulence(&mut self, problem: &Problem, of: &Turbulence) -> Result<(), SetupError> {
        let problem = &self.declared.applied_to(problem);
        of.conflict(problem).map_or(Ok(()), |why| Err(refusal(why)))?;
        // A viscosity that varies counts as it starts in a corner of the grid, at a shear rate of one.
        let corner = problem.mesh.blocks[0].node([0; 3]);
        let at_start = |input| {
            Pack::splat(match input {
                Input::Position(axis) => corner[axis],
                Input::Scalar(number) => problem.scalars[number].initial.at(&corner, 0.0),
                Input::ShearRate => 1.0,
                Input::Time | Input::Velocity(_) => 0.0,
            })
        };
        let law = self.declared.law(Role::Viscosity);
        let dynamic =
            law.map_or(problem.fluid.viscosity, |law| law.evaluate(None, at_start).value.0[0]);
        let viscosity = dynamic / problem.fluid.density;
        self.declared.notes.extend(of.notes(problem, viscosity));
        of.scalars(problem, viscosity)
            .into_iter()
            .try_for_each(|own| self.add_scalar(own).map(drop))
    }
}

impl Declared {
    fn applied_to(&self, problem: &Problem) -> Problem {
        let mut problem = problem.clone();
        problem.scalars.extend_from_slice(&self.scalars);
        for (boundary, velocity) in &self.inflows {
            problem.boundaries[*boundary].condition =
                FlowCondition::Inflow { velocity: velocity.clone() };
        }
        problem
    }

    fn check_solids(&self, problem: &Problem) -> Result<(), SetupError> {
        let is_known =
            |zone| self.heat.iter().flat_map(|own| &own.solids).any(|own| own.zone == zone);
        match problem.mesh.blocks.iter().find(|own| own.solid().is_some_and(|zone| !is_known(zone)))
        {
            Some(block) => Err(SetupError::Law {
                name: block.name.clone(),
                why: "is a solid that no model gives properties",
            }),
            None => Ok(()),
        }
    }

    /// The problem with the models' scalars and boundaries.
    pub fn complete(&self, problem: &Problem) -> Result<Problem, SetupError> {
        let mut problem = self.applied_to(problem);
        self.open_metered(&mut problem);
        self.divide_farfields(&mut problem)?;
        self.divide_walls(&mut problem);
        self.slip_walls
            .iter()
            .for_each(|&own| problem.boundaries[own].condition = FlowCondition::Symmetry);
        if problem.mesh.is_axisymmetric() {
            // The force round the axis has become the source of the swirl.
            problem.fluid.force.truncate(2);
            problem.mesh.name_axis(problem.boundaries.len());
            problem
                .boundaries
                .push(Boundary { name: String::new(), condition: FlowCondition::Symmetry });
            problem
                .scalars
                .iter_mut()
                .for_each(|own| own.conditions.push(ScalarCondition::Flux(0.0.into())));
        }
        Ok(problem)
    }

    pub fn of(problem: &Problem, models: &Models) -> Result<Self, SetupError> {
        let equations = &mut Builder {
            declared: Self {
                is_marched: problem.time.as_ref().is_some_and(|own| own.steps != Some(0)),
                ..Self::default()
            },
            dimension: problem.mesh.dimension(),
            scalars: problem.scalars.iter().map(|own| own.name.clone()).collect(),
            boundaries: (0..problem.boundaries.len())
                .map(|own| problem.mesh.periodic.contains(&own))
                .collect(),
            is_axisymmetric: problem.mesh.is_axisymmetric(),
            has_swirl: false,
            is_creeping: problem.time.is_none() && problem.is_creeping(),
            density: problem.fluid.density,
            own_viscosity: problem.fluid.viscosity,
            inlets: Vec::new(),
        };
        problem.fluid.buoyancy.iter().try_for_each(|model| model.declare(equations))?;
        problem.fluid.frozen.then_some(Frozen).iter().try_for_each(|own| own.declare(equations))?;
        for (boundary, own) in problem.boundaries.iter().enumerate() {
            if let FlowCondition::Periodic { flow_rate: Some(flow) } = &own.condition {
                FlowRate { boundary, flow }.declare(equations)?;
            }
        }
        models.0.iter().try_for_each(|model| model.declare(equations))?;
        if problem.fluid.viscosity.is_nan() && !equations.declared.has(Role::Viscosity) {
            return Err(SetupError::Law { name: "viscosity".into(), why: "is given by no model" });
        }
        if equations.declared.gas.is_some() {
            equations.add_gas(problem)?;
        }
        equations.declared.check_solids(problem)?;
        equations.declared.given_flows =
            equations.inlets.iter().filter_map(|own| Some((own.boundary, own.profile?))).collect();
        equations.add_inlets(problem)?;
        if equations.has_swirl {
            equations.add_swirl(&equations.declared.applied_to(problem))?;
        }
        equations.declared.check_bodies(problem)?;
        if let Some(mut turbulence) = equations.declared.turbulence.clone() {
            turbulence.reservoirs.clone_from(&equations.declared.total_pressures);
            equations.add_turbulence(problem, &turbulence)?;
        }
        Ok(std::mem::take(&mut equations.declared))
    }
}
