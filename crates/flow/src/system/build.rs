//! Building the equations from what the models declare.

use nsflow_assembly::Momentum;
use nsflow_formula::Formula;

use super::buoyancy::BuoyancyForce;
use super::centrifugal::Centrifugal;
use super::diffusivity::DiffusivityLaw;
use super::force::ForceLaw;
use super::gas::Weight;
use super::pointwise::reads;
use super::source::SourceLaw;
use super::viscosity::ViscosityLaw;
use super::wall_flux::WallFlux;
use super::{
    Compressible, Domain, Eddies, FlowRates, Kinematics, Projection, ScalarEquation, System, Term,
    Unknown,
};
use crate::models::{Declared, Input, Role};
use crate::{Problem, SetupError};

impl<const D: usize> System<D> {
    /// The equations at time zero.
    pub fn new(
        domain: &Domain<D>,
        problem: &Problem,
        declared: &Declared,
    ) -> Result<Self, SetupError> {
        let (grid, metrics) = (&domain.norms.grid, &domain.metrics);
        let (fluid, conditions, lattice) = (&problem.fluid, problem.conditions(), &grid.lattice);
        let (is_turbulent, molecular) =
            (declared.turbulence.is_some(), fluid.viscosity / fluid.density);
        let viscosity = (!declared.has(Role::Viscosity) && !is_turbulent).then_some(molecular);
        let momentum = Momentum::of_fluid(
            grid,
            metrics,
            (fluid, &conditions),
            viscosity,
            declared.gas.is_some(),
        )?;
        let projection = Projection::new(grid, metrics, problem)?;
        let flow_rates = FlowRates::new(grid, &momentum, problem, &declared.flow_rates)?;
        let domains = domain.of_scalars(problem.scalars.len(), declared);
        let equation =
            |own: (usize, _)| ScalarEquation::new(&domains[own.0], own, (declared, fluid.density));
        let mut terms = Vec::<Box<dyn Term<D>>>::new();
        if let Some(definition) = declared.buoyancy.clone() {
            terms.push(Box::new(BuoyancyForce {
                definition,
                per_unit: momentum.accelerations()[1],
            }));
        }
        if let Some(swirl) = declared.swirl.filter(|_| !declared.is_creeping) {
            terms.push(Box::new(Centrifugal::new(grid, metrics, &momentum, swirl)));
        }
        // A wall's flux is found with the diffusivity there, so that comes first.
        let mut laws: Vec<_> = declared.laws.iter().collect();
        laws.sort_by_key(|(role, _)| matches!(role, Role::Flux { .. }));
        for (role, law) in laws {
            terms.push(match *role {
                Role::Viscosity | Role::Diffusivity(_) if is_turbulent => continue,
                Role::Viscosity => Box::new(ViscosityLaw::new(grid, metrics, law, fluid.density)),
                Role::Diffusivity(scalar) => {
                    Box::new(DiffusivityLaw::new(grid, metrics, law, scalar))
                }
                Role::Source(scalar) => Box::new(SourceLaw::new(&domains[scalar], law, scalar)),
                Role::Force(axis) => Box::new(ForceLaw::new(grid, metrics, law, axis)),
                Role::Flux { scalar, boundary } => {
                    Box::new(WallFlux::new(&domains[scalar].norms.grid, law, scalar, boundary))
                }
            });
        }
        let uses = |input| declared.laws.iter().any(|(_, law)| law.inputs.contains(&input));
        let mut system = Self {
            kinematics: (declared.laws.iter().any(|(_, law)| reads(law, Unknown::Flux))).then(
                || {
                    Kinematics::new(
                        grid,
                        metrics,
                        (&conditions, declared.swirl),
                        uses(Input::ShearRate),
                    )
                },
            ),
            sums: (!declared.laws.is_empty() || is_turbulent)
                .then(|| [lattice.field(D), lattice.field(1)]),
            viscosities: viscosity.is_none().then(|| lattice.field(1)),
            eddies: None,
            gas: Compressible::new((grid, metrics), problem, declared)?,
            swirl: declared.swirl,
            drag: 0.0,
            rotors: Vec::new(),
            cut: domain.cut.clone(),
            scalars: problem.scalars.iter().enumerate().map(equation).collect::<Result<_, _>>()?,
            viscosity: if molecular.is_nan() { 0.0 } else { molecular },
            frozen: declared.is_frozen,
            is_unsteady: problem.is_unsteady()
                || uses(Input::Time)
                || declared.supply_formulas().any(|(own, _)| own.is_unsteady())
                || declared.zone_sources().any(Formula::is_unsteady),
            time: 0.0,
            grid: grid.clone(),
            momentum,
            projection,
            flow_rates,
            terms,
        };
        if let Some(gas) = &system.gas {
            system.scalars[gas.temperature].transport.set_reacting();
            if !fluid.force.is_empty() {
                system.terms.push(Box::new(Weight::new(&system)));
            }
        }
        system.surround(problem, declared)?;
        system.turn(metrics, &conditions, declared)?;
        system.immerse(&conditions, declared)?;
        if let Some(turbulence) = &declared.turbulence {
            turbulence.check(grid)?;
            let eddies = Eddies::new(&mut system, metrics, problem, (declared, turbulence));
            system.terms.splice(
                ..0,
                eddies.terms([declared.buoyancy.as_ref().map(|own| own.scalar), declared.swirl]),
            );
            system.eddies = Some(eddies.into());
        }
        if !system.frozen && system.gas.is_none() {
            let plain = system.plain_scalars();
            for number in
                system.scalars_behind(Unknown::Flux).into_iter().filter(|&own| own < plain)
            {
                system.scalars[number].transport.set_buoyant();
            }
        }
        for (role, law) in &declared.laws {
            let reacts = law.unknowns().any(|input| matches!(input, Input::Scalar(_)));
            match *role {
                Role::Source(scalar) if reacts => system.scalars[scalar].transport.set_reacting(),
                Role::Flux { scalar, .. } => system.scalars[scalar].transport.set_flux_law(),
                _ => {}
            }
        }
        Ok(system)
    }
}
