//! The quantities of a gas. Where it enters or leaves, they are those of its ports.

use nsflow_lattice::vector;

use super::{Quantity, Samples, with_velocity};
use crate::solution::Flow;
use crate::system::PortKind;

/// On a wall, an extrapolated pressure or temperature is within this factor of its cell's.
const REACH: f64 = 1.25;

impl<const D: usize> Samples<D> {
    pub(super) fn sample_gas(&mut self, flow: &mut Flow<D>, quantity: Quantity) {
        let Some(gas) = flow.system.gas.as_deref() else { return };
        let (velocity, [field, ..]) = with_velocity(&mut self.fields, quantity) else { return };
        let (constant, temperature) = (gas.gas.constant, &mut *flow.cell_scratch);
        let is_pressure = quantity == Quantity::Pressure;
        if !is_pressure {
            self.boundary.fill_scalar(
                (&flow.grid, &flow.system, &flow.state),
                gas.temperature,
                temperature,
            );
            for port in &gas.ports {
                let own = temperature[port.inner];
                temperature[port.ghost] = match port.kind {
                    PortKind::Shut if gas.is_viscous() => temperature[port.ghost].max(0.01 * own),
                    PortKind::Shut => temperature[port.ghost].max(own / REACH).min(own * REACH),
                    _ => {
                        (gas.ambient + gas.pressure[port.ghost])
                            / (constant * gas.density[port.ghost])
                    }
                };
            }
            self.grid.cell_halo.complete(temperature);
        }
        match quantity {
            Quantity::Pressure | Quantity::Density => {
                vector::update(field, &gas.pressure, |_, own| gas.gas.ambient + gas.unit * own);
                for (number, port) in
                    gas.ports.iter().enumerate().filter(|(_, own)| own.kind == PortKind::Shut)
                {
                    let (own, reach) = (field[port.inner], self.boundary.geometry(number).1);
                    field[port.ghost] = (own + self.boundary.change(number, field, reach))
                        .max(own / REACH)
                        .min(own * REACH);
                }
                self.grid.cell_halo.complete(field);
                if !is_pressure {
                    vector::update(field, temperature, |pressure, own| {
                        if own > 0.0 { pressure / (constant * own) } else { 0.0 }
                    });
                }
            }
            Quantity::Mach => {
                field.fill(0.0);
                velocity[..D]
                    .iter()
                    .for_each(|own| vector::update(field, own, |sum, own| sum + own * own));
                vector::update(field, temperature, |square, own| {
                    if own > 0.0 { (square / (gas.gas.gamma * constant * own)).sqrt() } else { 0.0 }
                });
            }
            _ => vector::copy(field, temperature),
        }
        self.grid.clear_solids(field);
    }
}
