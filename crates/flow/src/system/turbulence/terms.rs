//! The terms that a turbulence model adds to each equation.

use nsflow_assembly::DataError;
use nsflow_grid::Grid;
use nsflow_lattice::{Pack, Site, vector};

use super::cells::Cells;
use super::{Closure, Eddies};
use crate::system::diffusivity::varying_arrays;
use crate::system::source::add_integral;
use crate::system::viscosity::stress_arrays;
use crate::system::{Change, Extent, Fields, System, Term, Unknown};

/// The eddies' part of one equation. The system's [`Eddies`] hold its values.
struct EddyTerm {
    equation: Unknown,
    reads: Vec<Unknown>,
    /// Whether it is linear once the model is closed.
    is_linear: bool,
    /// Whether the equation is one of the model's own.
    is_own: bool,
}

impl<const D: usize> Eddies<D> {
    /// One for each equation. `buoyant` is the scalar that gives buoyancy, and `swirl` is Ω.
    pub(in crate::system) fn terms(
        &self,
        [buoyant, swirl]: [Option<usize>; 2],
    ) -> Vec<Box<dyn Term<D>>> {
        let count = self.first + self.model.unknowns().len();
        let all = || (0..count).map(Unknown::Scalar).chain([Unknown::Flux]);
        let is_own = |unknown| matches!(unknown, Unknown::Scalar(number) if number >= self.first);
        let term = |equation| {
            let law = match equation {
                Unknown::Scalar(number) => self.carried.get(number).map(|own| &own.molecular),
                Unknown::Flux => None,
            };
            let is_read = |&unknown: &Unknown| {
                unknown == Unknown::Flux
                    || is_own(unknown)
                    || swirl.map(Unknown::Scalar) == Some(unknown)
                    || self.law_reads(unknown)
                    || law.is_some_and(|law| law.reads(unknown))
                    || is_own(equation) && buoyant.map(Unknown::Scalar) == Some(unknown)
            };
            Box::new(EddyTerm {
                equation,
                reads: all().filter(is_read).collect(),
                is_linear: !is_own(equation) && law.is_none_or(|law| law.slopes.is_empty()),
                is_own: is_own(equation),
            }) as _
        };
        all().map(term).collect()
    }

    fn subtract_stress_change(&mut self, system: &mut System<D>, y: &mut [f64]) {
        let parts = self.changes.each_ref().map(|own| (1.0, &**own));
        vector::combine(&mut self.scratch, false, parts.into_iter());
        for (face, &inputs) in self.walls.faces.iter().zip(&self.wall_changes) {
            self.scratch[face.ghost] = face.layer.viscosity.change(inputs);
        }
        system.momentum.subtract_viscosity_change(&self.scratch, y);
    }

    fn subtract_transport_change(
        &mut self,
        system: &mut System<D>,
        (number, change): (usize, Change<'_>),
        y: &mut [f64],
    ) {
        match (self.carried.get(number), &self.closure) {
            (Some(own), _) => {
                let of_flow = (!change.fields.flux.is_empty())
                    .then_some((&*self.changes[1], &*self.wall_changes));
                own.differentiate(
                    (&system.grid, system.changes(change.fields)),
                    &self.walls,
                    of_flow,
                    &mut self.scratch,
                );
            }
            (None, Closure::Transported(own)) => {
                let changes = &own.changes[2 * (number - self.first)..];
                add_integral(&system.grid, -1.0, &changes[1], y);
                vector::copy(&mut self.scratch, &changes[0]);
                for face in &self.walls.faces {
                    self.scratch[face.ghost] =
                        self.model.wall_diffusivity() * self.changes[0][face.inner];
                }
            }
            (None, Closure::Subgrid(_)) => return,
        }
        let transport = &mut system.scalars[number].transport;
        transport.subtract_diffusivity_change(
            change.about,
            &self.scratch,
            &mut self.ghost_scratch,
            y,
        );
    }

    /// Adds a multiple of what a change of the other unknown does to an equation's source, as far as
    /// that steadies the two.
    pub fn add_coupling(
        &self,
        (grid, number): (&Grid<D>, usize),
        (factor, other): (f64, &[f64]),
        out: &mut [f64],
    ) {
        self.map_budgets((grid, number), out, |sum, own, volume, (row, i)| {
            sum + volume * own.coupling * row.load(other, i) * factor
        });
    }
}

impl EddyTerm {
    /// The model and the scalar's number, for one of the model's own equations.
    fn own<'a, const D: usize>(&self, system: &'a System<D>) -> Option<(&'a Eddies<D>, usize)> {
        let Unknown::Scalar(number) = self.equation else { return None };
        Some((system.closure_of(number)?, number))
    }
}

impl<const D: usize> Term<D> for EddyTerm {
    fn equation(&self) -> Unknown {
        self.equation
    }

    fn reads(&self, unknown: Unknown) -> bool {
        self.reads.contains(&unknown)
    }

    fn is_linear(&self) -> bool {
        self.is_linear
    }

    fn arrays(&self, skewed: f64) -> f64 {
        let squares = (D * D) as f64;
        match self.equation {
            Unknown::Flux => 8.0 + stress_arrays::<D>(skewed) + (1.0 + 3.0 * skewed) * squares,
            _ if self.is_own => varying_arrays::<D>(skewed) + Cells::ARRAYS as f64 + 8.0,
            _ => varying_arrays::<D>(skewed) + 2.0,
        }
    }

    fn linearize(&mut self, system: &mut System<D>, at: Fields<'_>) {
        if let (Unknown::Scalar(number), false, false) =
            (self.equation, self.is_linear, self.is_own)
        {
            system.with_eddies(|eddies, system| eddies.hand_over(system, at, number));
        }
    }

    fn add_load(&self, system: &System<D>, _: Fields<'_>, r: &mut [f64]) {
        if let Some((eddies, number)) = self.own(system) {
            eddies.map_budgets((&system.grid, number), r, |r, own, volume, _| {
                r + volume * own.source
            });
        }
    }

    fn add_damping(&self, system: &System<D>, out: &mut [f64]) {
        if let Some((eddies, number)) = self.own(system) {
            eddies.map_budgets((&system.grid, number), out, |sum, own, volume, _| {
                sum + volume * own.sink
            });
        }
    }

    fn subtract_change(&mut self, system: &mut System<D>, change: Change<'_>, y: &mut [f64]) {
        let moves = change.extent == Extent::Full && !change.fields.flux.is_empty();
        match self.equation {
            Unknown::Flux if moves => {
                system.with_eddies(|eddies, system| eddies.subtract_stress_change(system, y));
            }
            Unknown::Scalar(number)
                if moves || change.extent == Extent::Full && !self.is_linear && !self.is_own =>
            {
                system.with_eddies(|own, system| {
                    own.subtract_transport_change(system, (number, change), y)
                });
            }
            Unknown::Scalar(number) if self.is_own => {
                let eddies = system.closure_of(number).expect("it is the model's");
                if eddies.model.unknowns().len() == 2 {
                    let other = change.fields.scalars.scalar(2 * eddies.first + 1 - number);
                    if !other.is_empty() {
                        eddies.add_coupling((&system.grid, number), (-1.0, other), y);
                    }
                }
                let (sink, values) =
                    (system.scalars[number].transport.sink(), change.fields.scalars.scalar(number));
                system.grid.lattice.sweep(
                    Site::Cell,
                    [y],
                    #[inline(always)]
                    |row, [y]| {
                        let sink = sink.line(row);
                        for i in row.packs() {
                            (Pack::load(y, i) + sink.at(i) * row.load(values, i)).store(y, i);
                        }
                    },
                );
            }
            _ => {}
        }
    }

    fn fault(&self, system: &System<D>) -> Option<DataError> {
        let eddies = system.eddies.as_ref().filter(|_| self.equation == Unknown::Flux)?;
        let laws = eddies.law.iter().map(|(law, _)| law);
        let mut laws = laws.chain(eddies.carried.iter().map(|own| &own.molecular));
        laws.find_map(|law| law.fault(&system.grid, system.time)).or_else(|| eddies.fault.clone())
    }
}
