//! The steady equations as one system: those of a time step, with no time derivative.
//!
//! It is that of the flow with the scalars that act on it, or that of scalars which depend on each
//! other in a flow that is known. A vector holds what it has of the fluxes, the scalars and the
//! pressure, and last the forces that hold flow rates.

use nsflow_assembly::{FloatingPart, Inertia, Linearization, Transport, divergence};
use nsflow_grid::Grid;
use nsflow_lattice::{Field, Pack, Site, ranks, vector};

use super::gas::GasRows;
use super::shape::Shape;
use crate::solution::Flow;
use crate::system::{Extent, Fields, Loading};

/// See [`Equations::has_flat_cells`]: an aspect ratio.
const FLAT: f64 = 3e4;

/// The unknowns that are solved for together.
#[derive(Clone, Debug)]
pub(super) struct Group {
    pub has_flow: bool,
    /// By their numbers.
    pub scalars: Vec<usize>,
}

/// Which equations are solved, and how they are linearised.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Form {
    /// The factor of all convection. Below one, it is as if viscosity and diffusion were higher
    /// and buoyancy weaker: the Reynolds and Rayleigh numbers have this factor.
    pub strength: f64,
    /// Momentum is not convected at all.
    pub is_creeping: bool,
    pub linearization: Linearization,
    pub extent: Extent,
    /// One over the step in pseudo-time.
    pub rate: f64,
    pub rows: Rows,
}

/// The equations whose part of a product is wanted.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Rows {
    All,
    /// All but those of a turbulence model.
    Flow,
    /// Those of the scalars, for a change of the flow in which they stay as they are.
    Scalars,
}

pub(super) struct Equations<'a, const D: usize> {
    pub flow: &'a mut Flow<D>,
    pub shape: Shape,
    pub form: Form,
    /// Where the residual was last found, and the Jacobian is taken.
    pub point: Field,
    /// The flux that convects, and one of zeros.
    pub carrier: Field,
    pub still: Field,
    /// In a turbulent flow or a gas: what a local step in pseudo-time adds to the diagonal.
    pub pace: Field,
    /// The numbers of its scalars.
    pub scalars: Vec<usize>,
    /// All scalars there, its own and the others.
    pub values: Vec<Field>,
    pub gas: Option<Box<GasRows>>,
    /// For each of its own: where only the start can set its level, with its mean there.
    pub floating: Vec<Vec<(FloatingPart, f64)>>,
}

impl<'a, const D: usize> Equations<'a, D> {
    /// Those of a group, at the flow's state.
    pub fn new(
        flow: &'a mut Flow<D>,
        Group { has_flow, scalars }: Group,
        is_creeping: bool,
    ) -> Self {
        let (slots, linearization) = (flow.grid.lattice.slots(), Linearization::Newton);
        let fluxes = usize::from(has_flow) * D * slots;
        let velocities = fluxes + scalars.len() * slots;
        let shape = Shape { slots, fluxes, velocities, fields: velocities + fluxes / D };
        let (mut point, mut floating) = (shape.vector(), Vec::new());
        let [flux, values, pressure, driving] = shape.split(&mut point);
        for (&number, values) in scalars.iter().zip(values.chunks_mut(slots)) {
            values.copy_from_slice(&flow.state.scalars[number].now);
            let parts = flow.floating_means(number, !has_flow);
            flow.system.scalars[number].account.mend(parts.iter().map(|(part, _)| part));
            floating.push(parts);
        }
        if has_flow {
            flux.copy_from_slice(&flow.state.flux.now);
            pressure.copy_from_slice(&flow.state.pressure);
            driving[..flow.state.driving.len()].copy_from_slice(&flow.state.driving);
        }
        flow.system.momentum.hold_viscosity(false);
        let gas = (has_flow && flow.system.gas.is_some())
            .then(|| GasRows::new(flow, (shape, &scalars), pressure).into());
        Self {
            form: Form {
                strength: 1.0,
                is_creeping,
                linearization,
                extent: Extent::Full,
                rate: 0.0,
                rows: Rows::All,
            },
            carrier: flow
                .state
                .gas
                .as_ref()
                .map_or(&flow.state.flux.now, |own| &own.mass_flux)
                .clone(),
            still: Field::zeros(fluxes),
            pace: Field::zeros(if has_flow && flow.system.eddies.is_some() || gas.is_some() {
                velocities
            } else {
                0
            }),
            values: flow.state.scalars.iter().map(|levels| levels.now.clone()).collect(),
            flow,
            shape,
            point,
            scalars,
            floating,
            gas,
        }
    }

    /// Those of its scalars, in their order.
    pub fn transports(&self) -> impl Iterator<Item = &Transport<D>> {
        self.scalars.iter().map(|&number| &self.flow.system.scalars[number].transport)
    }

    /// Whether a turbulence model is solved for with the flow.
    pub fn is_turbulent(&self) -> bool {
        self.is_paced() && self.flow.system.eddies.is_some()
    }

    /// Whether each cell has its own step in pseudo-time.
    pub fn is_paced(&self) -> bool {
        !self.pace.is_empty()
    }

    /// Whether the couplings across some cells and along them are too far apart for single precision.
    pub fn has_flat_cells(&self) -> bool {
        self.aspect_ratio() > FLAT
    }

    /// The largest of any cell.
    pub fn aspect_ratio(&self) -> f64 {
        let (grid, inverse_areas) = (&self.flow.grid, &self.flow.norms.inverse_areas);
        let most = grid.lattice.reduce(Site::Cell, [], (Pack::ZERO, Pack::max), |most, row, []| {
            row.packs().fold(most, |most, i| {
                let each = inverse_areas.each_ref().map(|own| own.line(row).at(i));
                let [least, largest] =
                    [Pack::min, Pack::max].map(|pick| each.into_iter().fold(each[0], pick));
                most.max(largest.over(least).masked(grid.volumes.line(row).at(i)))
            })
        });
        ranks::max(most.largest())
    }

    /// The flux that convects momentum.
    pub fn convecting(&self) -> &[f64] {
        if self.form.is_creeping { &self.still } else { &self.carrier }
    }

    pub fn wants_flow(&self) -> bool {
        self.shape.has_flow() && matches!(self.form.rows, Rows::All | Rows::Flow)
    }

    /// How many of the scalars, from the first. A model's own are the last.
    pub fn wanted_scalars(&self) -> usize {
        let is_other = |own: &&usize| self.flow.system.closure_of(**own).is_none();
        match self.form.rows {
            Rows::All | Rows::Scalars => self.scalars.len(),
            Rows::Flow => self.scalars.iter().filter(is_other).count(),
        }
    }

    /// Whether they are those of scalars in a flow that was solved for.
    pub fn follows_flow(&self) -> bool {
        !self.shape.has_flow() && !self.flow.system.frozen
    }

    /// The names of its scalars, between a separator.
    pub fn names(&self, separator: &str) -> String {
        let names = self.scalars.iter().map(|&number| &*self.flow.system.scalars[number].name);
        names.collect::<Vec<_>>().join(separator)
    }

    /// Makes the point the flow's state.
    pub fn store(&mut self) {
        if self.gas.is_some() {
            return self.store_gas();
        }
        let [flux, values, pressure, driving] = self.shape.split(&mut self.point);
        if self.shape.has_flow() {
            self.flow.hold_flow(flux, pressure, driving);
        }
        self.flow.hold_scalars(self.scalars.iter().copied().zip(values.chunks(self.shape.slots)));
    }

    /// Restores the means that the equations leave free.
    pub fn level(&mut self) {
        let ([_, values, pressure, _], system) =
            (self.shape.split(&mut self.point), &self.flow.system);
        if self.shape.has_flow() && self.gas.as_ref().is_none_or(|own| own.is_sealed()) {
            system.projection.level(pressure);
        }
        for (place, values) in values.chunks_mut(self.shape.slots).enumerate() {
            for (part, mean) in &self.floating[place] {
                system.scalars[self.scalars[place]].transport.shift_to_mean_in(part, values, *mean);
            }
        }
    }

    /// The residual at the point; with `old`, that of a step in pseudo-time from there.
    pub fn residual(&mut self, old: Option<&[f64]>, r: &mut [f64]) {
        if self.gas.is_some() {
            return self.gas_residual(old, r);
        }
        let Self {
            flow, shape, carrier, still, point, form, scalars, values, floating, pace, ..
        } = self;
        let (Form { strength, is_creeping, rate, .. }, system) = (*form, &mut flow.system);
        let ([flux, stacked, pressure, driving], [r_flux, r_scalars, r_pressure, r_driving]) =
            (shape.split(point), shape.split(r));
        if shape.has_flow() {
            flow.grid.face_halo.exchange_fluxes(flux);
            vector::update(carrier, flux, |_, flux| strength * flux);
        }
        let carrier = &**carrier;
        let inertia = |first: usize| match old {
            Some(old) => Inertia { rate, ..Inertia::none(&old[first..]) },
            None => Inertia::none(carrier),
        };
        for (&number, own) in scalars.iter().zip(stacked.chunks(shape.slots)) {
            vector::copy(&mut values[number], own);
            system.scalars[number].transport.follow_flow(carrier);
            if scalars.len() > 1 || !pace.is_empty() {
                system.scalars[number].transport.fill_ghosts(&mut values[number]);
            }
        }
        if !pace.is_empty() {
            system.close(Fields { flux, scalars: values });
        }
        let parts = stacked.chunks_mut(shape.slots).zip(r_scalars.chunks_mut(shape.slots));
        for (place, (own, r)) in parts.enumerate() {
            let (number, inertia) = (scalars[place], inertia(shape.fluxes + place * shape.slots));
            let fluxes = [if shape.has_flow() { &*flux } else { &flow.state.flux.now }, carrier];
            system.scalar_residual(number, fluxes, values, inertia, r);
            vector::copy(own, &values[number]);
            let transport = &system.scalars[number].transport;
            floating[place].iter().for_each(|(part, _)| transport.remove_gain(part, r));
        }
        if !shape.has_flow() {
            return;
        }

        flow.grid.cell_halo.exchange(pressure);
        let weakened = Some(if is_creeping { (0.0, &**still) } else { (strength, carrier) });
        let loading = Loading { inertia: inertia(0), pressure, driving, weakened };
        system.momentum_residual(flux, values, loading, r_flux);
        r_driving[..3].copy_from_slice(&*system.flow_rates.shortfalls(flux));
        r_pressure.fill(0.0);
        add_divergence(&flow.grid, -1.0, flux, r_pressure);
        for (((r, pace), new), old) in
            r.iter_mut().zip(&**pace).zip(&**point).zip(old.unwrap_or(&[]))
        {
            *r -= pace * (new - old);
        }
    }
}

/// `y += factor B flux`.
pub(super) fn add_divergence<const D: usize>(
    grid: &Grid<D>,
    factor: f64,
    flux: &[f64],
    y: &mut [f64],
) {
    let flux = grid.lattice.split::<D>(flux);
    grid.lattice.sweep(
        Site::Cell,
        [y],
        #[inline(always)]
        |row, [y]| {
            let volumes = grid.volumes.line(row);
            for i in row.packs() {
                (Pack::load(y, i) + divergence(row, &flux, i).masked(volumes.at(i)) * factor)
                    .store(y, i);
            }
        },
    );
}
