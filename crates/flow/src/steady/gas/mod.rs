//! The steady equations of a gas, for the flux, the temperature and the pressure.
//!
//! The pressure's equation is that of mass. The temperature's is that of energy less the total enthalpy H
//! times that of mass, so that in a slow flow they become those of a liquid with heat.
//!
//! A sealed vessel keeps its mass. That sets its ambient pressure, and the unknown one has no mean.

mod compression;
mod differences;
mod rows;

use nsflow_assembly::Inertia;
use nsflow_lattice::vector;

use super::equations::Equations;
use super::{Approach, SteadySettings};
use crate::SetupError;
use crate::solution::Flow;
use crate::system::{Detail, Fields, Unknown, roughened};
pub(super) use compression::Compression;
pub(super) use rows::GasRows;
use rows::{Variation, is_sealed};

const WHOLE: Variation = Variation { detail: Detail::Full, has_laws: true, has_carrier: true };

/// Refuses a gas whose steady state depends on how it was reached.
pub(super) fn check<const D: usize>(
    flow: &Flow<D>,
    settings: &SteadySettings,
) -> Result<(), SetupError> {
    let Some(gas) = &flow.system.gas else { return Ok(()) };
    let is_insulated = !gas.is_viscous()
        || !gas.has_heat_laws && flow.system.scalars[gas.temperature].transport.is_floating();
    let why = if flow.grid.region_count() > 1 && !gas.sealed.is_empty() {
        "cannot be solved for a gas in a sealed part of a domain that has several; use `[time]`, or make a case of each part"
    } else if is_insulated && is_sealed(flow) {
        "has no one state for a sealed gas whose temperature no wall holds; use `[time]`"
    } else if settings.linearization == Approach::Picard {
        "cannot have `linearization = \"picard\"` for a gas"
    } else {
        return Ok(());
    };
    Err(SetupError::Law { name: "steady".into(), why })
}

impl<const D: usize> Equations<'_, D> {
    /// With no `old` point, the next step in pseudo-time begins at this one.
    pub(super) fn gas_residual(&mut self, old: Option<&[f64]>, r: &mut [f64]) {
        let (mut own, mut point) =
            (self.gas.take().expect("it is a gas"), std::mem::take(&mut self.point));
        self.find_gas(&mut own, &mut point, WHOLE);
        vector::copy(&mut self.carrier, &own.passing.mass);
        if old.is_none() {
            own.begin_step(self.flow, self.shape.scalar(&point, own.place));
        }
        self.write_gas_rows(&mut own, (&mut point, old), WHOLE, r);
        own.base.0 = None;
        (self.gas, self.point) = (Some(own), point);
    }

    /// Brings the gas to a point, up to what passes its faces.
    fn find_gas(
        &mut self,
        own: &mut GasRows,
        point: &mut [f64],
        Variation { detail, has_laws, .. }: Variation,
    ) {
        let Self { flow: Flow { grid, system, cell_scratch, .. }, shape, scalars, values, .. } =
            self;
        let ([flux, stacked, pressure, _], number) = (shape.split(point), system.gas().temperature);
        grid.face_halo.exchange_fluxes(flux);
        scalars
            .iter()
            .zip(stacked.chunks(shape.slots))
            .for_each(|(&number, own)| vector::copy(&mut values[number], own));
        if let Some(mass) = own.mass.filter(|_| detail == Detail::Full) {
            // m = ∫ (P + p) / (R T) dV.
            let constant = system.gas().gas.constant;
            vector::update(cell_scratch, &values[number], |_, own| {
                if own > 0.0 { 1.0 / (constant * own) } else { 0.0 }
            });
            let per_pressure = grid.integrate(cell_scratch);
            vector::update(cell_scratch, pressure, |own, pressure| own * pressure);
            system.gas_mut().ambient = (mass - grid.integrate(cell_scratch)) / per_pressure;
        }
        system.set_gas(pressure, &values[number]);
        if has_laws {
            if scalars.len() > 1 {
                for &number in &*scalars {
                    system.scalars[number].transport.follow_flow(flux);
                    system.scalars[number].transport.fill_ghosts(&mut values[number]);
                }
                system.weigh_scalars(None);
            }
            system.close(Fields { flux, scalars: values });
            system.linearize_heat(flux, values);
        } else {
            system.scalars[number].transport.fill_ghosts(&mut values[number]);
        }
        system.close_ports(flux, &values[number]);
        if has_laws {
            system.linearize(Unknown::Flux, Fields { flux, scalars: values });
        }
        system.find_passing([flux, &values[number]], detail, &mut own.passing);
    }

    /// Writes what is left of the equations, after [`Self::find_gas`]. The other scalars' are left out without the laws.
    fn write_gas_rows(
        &mut self,
        own: &mut GasRows,
        (point, old): (&mut [f64], Option<&[f64]>),
        variation: Variation,
        r: &mut [f64],
    ) {
        let Self {
            flow: Flow { grid, system, flux_residual: room, .. },
            shape,
            scalars,
            values,
            pace,
            carrier,
            floating,
            ..
        } = self;
        let ([flux, stacked, ..], [r_flux, r_scalars, r_mass, _]) =
            (shape.split(point), shape.split(r));
        let carrier = match variation {
            Variation { has_carrier: false, .. } => &**carrier,
            Variation { detail: Detail::Full, .. } => &own.passing.mass,
            _ => {
                system.gas().write_mass_flux(grid, [flux, &own.side_density], room);
                &**room
            }
        };
        let (scheme, softness) = (system.gas().of_momentum, system.gas().momentum_softness);
        system
            .momentum
            .set_convection(roughened(scheme, variation.detail == Detail::Rough), softness);
        system.gas_momentum(flux, [carrier, &own.passing.total], r_flux);
        system.momentum.set_convection(scheme, softness);
        for (place, (r, stacked)) in
            r_scalars.chunks_mut(shape.slots).zip(stacked.chunks_mut(shape.slots)).enumerate()
        {
            if place == own.place {
                own.write_balances(
                    system.gas(),
                    grid,
                    old.map(|_| shape.scalar(pace, place)),
                    [r, r_mass],
                );
                if own.is_sealed() && variation.detail == Detail::Full && old.is_some() {
                    // The steps differ from cell to cell, and so would not keep the mass.
                    grid.remove_mean(0, false, r_mass);
                }
            } else if variation.has_laws {
                system.scalar_residual(
                    scalars[place],
                    [flux, carrier],
                    values,
                    Inertia::none(carrier),
                    r,
                );
                floating[place].iter().for_each(|(part, _)| {
                    system.scalars[scalars[place]].transport.remove_gain(part, r)
                });
            } else {
                r.fill(0.0);
            }
            vector::copy(stacked, &values[scalars[place]]);
        }
        let Some(old) = old else { return };
        let of_temperature = shape.fluxes + own.place * shape.slots;
        for part in [0..of_temperature, of_temperature + shape.slots..shape.velocities] {
            let (pace, new, old) = (&pace[part.clone()], &point[part.clone()], &old[part.clone()]);
            r[part]
                .iter_mut()
                .zip(pace)
                .zip(new.iter().zip(old))
                .for_each(|((r, pace), (new, old))| *r -= pace * (new - old));
        }
    }

    /// Makes the point the flow's state.
    pub(super) fn store_gas(&mut self) {
        let (mut own, mut point) =
            (self.gas.take().expect("it is a gas"), std::mem::take(&mut self.point));
        self.find_gas(&mut own, &mut point, WHOLE);
        let [flux, values, pressure, driving] = self.shape.split(&mut point);
        self.flow.hold_flow(flux, pressure, driving);
        let (gas, state) =
            (self.flow.system.gas(), self.flow.state.gas.as_deref_mut().expect("it is a gas"));
        let rise = gas.ambient - gas.gas.ambient / gas.unit;
        vector::update(&mut state.pressure[0], pressure, |_, own| own + rise);
        vector::copy(&mut state.density[0], &gas.density);
        state.storage = Some([0.0; 2]);
        self.flow.hold_scalars(self.scalars.iter().copied().zip(values.chunks(self.shape.slots)));
        self.flow.complete_gas();
        own.base.0 = None;
        (self.gas, self.point) = (Some(own), point);
    }
}
