//! Building a turbulence model for a system, closing it, and differentiating that.

use nsflow_assembly::Range;
use nsflow_grid::Metrics;
use nsflow_lattice::{Pack, Site, vector};

use super::carried::Carried;
use super::subgrid::Subgrid;
use super::transported::Transported;
use super::walls::{WallFace, Walls};
use super::{Closure, Eddies};
use crate::Problem;
use crate::models::turbulence::{By, Turbulence, TurbulenceModel};
use crate::models::{Declared, Role};
use crate::system::pointwise::{Extent, Pointwise};
use crate::system::{Fields, Kinematics, System};

impl<const D: usize> Eddies<D> {
    /// Also prepares the system's operators for it.
    pub(in crate::system) fn new(
        system: &mut System<D>,
        metrics: &Metrics<D>,
        problem: &Problem,
        (declared, of): (&Declared, &Turbulence),
    ) -> Self {
        let (grid, model) = (&*system.grid, of.model);
        let (first, field) =
            (problem.scalars.len() - model.unknowns().len(), || grid.lattice.field(1));
        let walls = Walls::new(grid, metrics, problem, of);
        system.momentum.interpolate_viscosity(&|face| walls.has(face));
        for (number, own) in system.scalars.iter_mut().enumerate() {
            own.transport.interpolate_diffusivity(&|face| walls.has(face));
            if number >= first {
                own.transport.set_reacting();
            }
        }
        let mut molecular = field();
        for cell in grid.lattice.points(Site::Cell) {
            molecular[grid.lattice.slot(cell)] = problem.fluid.viscosity / problem.fluid.density;
        }
        let law = declared.law(Role::Viscosity).map(|law| {
            (Pointwise::new(grid, metrics, law, Site::Cell, Range::Positive), problem.fluid.density)
        });
        let carried: Vec<_> = (0..first)
            .map(|own| Carried::new((grid, metrics), problem, (declared, of), own))
            .collect();
        let kinematics =
            Kinematics::new(grid, metrics, (&problem.conditions(), declared.swirl), true);
        Self {
            closure: match model.unknowns() {
                [] => Closure::Subgrid(Subgrid::new(grid, metrics, model).into()),
                _ => {
                    let buoyancy = declared.buoyancy.clone().map(|own| {
                        let prandtl = carried[own.scalar].prandtl;
                        (own, prandtl)
                    });
                    let own = Transported::new(grid, model, (first, law.is_some()), buoyancy);
                    Closure::Transported(own.into())
                }
            },
            kinematics: if model.has_nu_tilde() { kinematics.of_vorticity() } else { kinematics },
            has_start: of.initial_values().is_some() || model.unknowns().is_empty(),
            wall_changes: vec![Pack::ZERO; walls.faces.len()],
            eddy_viscosity: field(),
            changes: [field(), field()],
            scratch: field(),
            ghost_scratch: [field(), field()],
            fault: None,
            model,
            first,
            walls,
            molecular,
            law,
            carried,
        }
    }

    fn close_molecular(&mut self, system: &mut System<D>, at: Fields<'_>) {
        let grid = system.grid.clone();
        if let Some(shared) = &mut system.kinematics {
            shared.update(&grid, &system.momentum, at);
        }
        if let Some((law, density)) = &mut self.law {
            law.evaluate(&grid, system.values(at));
            vector::update(&mut self.molecular, &law.values, |_, dynamic| dynamic / *density);
            system.viscosity = grid.integrate(&self.molecular) / grid.total_volume();
        }
        if let Some(gas) = &system.gas {
            let (has_law, uniform) = (self.law.is_some(), Pack::splat(system.viscosity));
            grid.lattice.sweep(Site::Cell, [&mut self.molecular], |row, [out]| {
                for i in row.packs() {
                    let dynamic = if has_law { Pack::load(out, i) } else { uniform };
                    (dynamic / row.load(&gas.density, i))
                        .masked(grid.volumes.line(row).at(i))
                        .store(out, i);
                }
            });
        }
    }

    fn close(&mut self, system: &mut System<D>, at: Fields<'_>) {
        self.close_molecular(system, at);
        let grid = system.grid.clone();
        let Self { walls, molecular, kinematics, eddy_viscosity, .. } = self;
        match &self.closure {
            Closure::Transported(_) => kinematics.update(&grid, &system.momentum, at),
            Closure::Subgrid(_) => kinematics.find_velocity(&grid, &system.momentum, at, true),
        }
        let energy =
            (self.model == TurbulenceModel::KEpsilon).then(|| at.scalars.scalar(self.first));
        walls.update(&kinematics.base, molecular, energy);
        match &mut self.closure {
            Closure::Transported(own) => {
                own.close((&grid, system.time), at, (kinematics, walls, molecular), eddy_viscosity)
            }
            Closure::Subgrid(own) => {
                own.close(&grid, (kinematics, walls, molecular), eddy_viscosity)
            }
        }

        let total = system.viscosities.as_mut().expect("it varies");
        vector::combine(total, false, [(1.0, &**molecular), (1.0, eddy_viscosity)].into_iter());
        walls.faces.iter().for_each(|face| total[face.ghost] = face.layer.viscosity.value);
        system.gas.iter().for_each(|gas| gas.make_dynamic(&grid, total));
        system.momentum.set_viscosity(total);
        self.fault = None;
        (0..system.scalars.len()).for_each(|number| self.hand_over(system, at, number));
    }

    /// Gives a scalar its diffusivity.
    pub(super) fn hand_over(&mut self, system: &mut System<D>, at: Fields<'_>, number: usize) {
        let mut total = std::mem::take(&mut self.scratch);
        let energy = (self.model == TurbulenceModel::Sst).then(|| at.scalars.scalar(self.first));
        match self.carried.get_mut(number) {
            Some(own) => own.update(
                (&system.grid, system.values(at)),
                system.is_gas_temperature(number).then(|| &*system.gas().density),
                (&self.walls, &self.eddy_viscosity, energy),
                &mut total,
            ),
            None => {
                self.map_budgets((&system.grid, number), &mut total, |_, own, _, _| {
                    own.diffusivity
                });
                for WallFace { ghost, layer, .. } in &self.walls.faces {
                    total[*ghost] = self.model.wall_diffusivity() * layer.molecular.value;
                }
            }
        }
        system.gas.iter().for_each(|gas| gas.make_dynamic(&system.grid, &mut total));
        let outcome = system.scalars[number].transport.set_diffusivity(&total, system.time);
        (self.fault, self.scratch) = (self.fault.take().or(outcome.err()), total);
    }

    fn differentiate(&mut self, system: &mut System<D>, change: Fields<'_>) {
        let (grid, [of_molecular, of_eddy]) = (system.grid.clone(), &mut self.changes);
        if let Some((law, density)) = &self.law {
            if let Some(shared) = &mut system.kinematics {
                shared.differentiate(&grid, &system.momentum, change, true);
            }
            law.change(&grid, system.changes(change), Extent::Full, of_molecular);
            vector::scale(of_molecular, density.recip());
        }
        self.kinematics.differentiate(&grid, &system.momentum, change, true);
        let Closure::Transported(own) = &mut self.closure else { return };
        own.differentiate(&grid, change, (&self.kinematics, &self.walls, of_molecular), of_eddy);
        for (face, inputs) in self.walls.faces.iter().zip(&mut self.wall_changes) {
            inputs.0[By::First as usize] = change.scalars.scalar(self.first)[face.inner];
            inputs.0[By::Viscosity as usize] = of_molecular[face.inner];
            inputs.0[By::WallSpeed as usize] = face.speed_change(&self.kinematics.change);
        }
    }
}

impl<const D: usize> System<D> {
    pub(super) fn with_eddies(&mut self, work: impl FnOnce(&mut Eddies<D>, &mut Self)) {
        if let Some(mut eddies) = self.eddies.take() {
            work(&mut eddies, self);
            self.eddies = Some(eddies);
        }
    }

    /// Brings any turbulence model to these values, whose ghosts must be filled. It then holds for
    /// all residuals, until it is closed again.
    pub fn close(&mut self, at: Fields<'_>) {
        self.with_eddies(|eddies, system| eddies.close(system, at));
    }

    /// The same for the molecular viscosity alone, which a first guess needs.
    pub fn close_molecular(&mut self, at: Fields<'_>) {
        self.with_eddies(|eddies, system| eddies.close_molecular(system, at));
    }

    /// Finds what it makes of a change of the flux and of its own unknowns, for the terms' products.
    pub fn differentiate_closure(&mut self, change: Fields<'_>) {
        self.with_eddies(|eddies, system| eddies.differentiate(system, change));
    }

    /// The model, if the scalar with this number is one of its unknowns.
    pub fn closure_of(&self, number: usize) -> Option<&Eddies<D>> {
        self.eddies.as_deref().filter(|own| number >= own.first)
    }

    /// How many scalars are no unknowns of a turbulence model.
    pub fn plain_scalars(&self) -> usize {
        self.eddies.as_ref().map_or(self.scalars.len(), |own| own.first)
    }
}
