//! The parts of a gas's equations that are a liquid's operators.

use nsflow_assembly::{Inertia, Loads};
use nsflow_lattice::{Field, vector};

use super::Compressible;
use crate::system::{Fields, Stacked, System, Unknown};

impl<const D: usize> System<D> {
    /// # Panics
    /// If the fluid is no gas.
    pub fn gas(&self) -> &Compressible<D> {
        self.gas.as_deref().expect("the fluid is a gas")
    }

    /// Likewise.
    pub fn gas_mut(&mut self) -> &mut Compressible<D> {
        self.gas.as_deref_mut().expect("the fluid is a gas")
    }

    /// Whether a scalar is a gas's temperature, which has no transport equation of its own.
    pub fn is_gas_temperature(&self, number: usize) -> bool {
        self.gas.as_ref().is_some_and(|own| own.temperature == number)
    }

    /// Multiplies a scalar's source or diffusivity by the density, if a gas carries that scalar.
    pub fn weigh(&self, number: usize, values: &mut [f64]) {
        if let Some(gas) = self.gas.as_ref().filter(|own| own.temperature != number) {
            vector::update(values, &gas.density, |own, density| own * density);
        }
    }

    /// Gives the other scalars the gas's density. Their capacity may have another.
    pub fn weigh_scalars(&mut self, of_capacity: Option<&[f64]>) {
        let Self { gas: Some(gas), scalars, .. } = self else { return };
        for (_, own) in
            scalars.iter_mut().enumerate().filter(|(number, _)| *number != gas.temperature)
        {
            own.transport.set_densities([of_capacity.unwrap_or(&gas.density), &gas.density]);
        }
    }

    /// Writes r = S·(ρ f - M·∇u - ∇Π + ∇·τ) for the viscosity as it is, and fills the ghosts of `flux`.
    pub fn gas_momentum(&mut self, flux: &mut [f64], [carrier, total]: [&[f64]; 2], r: &mut [f64]) {
        let loads = Loads {
            inertia: Inertia::none(carrier),
            pressure: (&self.projection.gradient, total),
            buoyant: None,
        };
        self.momentum.hold_viscosity(true);
        self.momentum.residual_in(flux, Some((1.0, carrier)), loads, r);
        for port in self.gas().ports.iter().filter(|own| own.brake > 0.0) {
            r[port.face] += port.outwards * port.area * port.brake / port.depth;
        }
        self.add_forces(Fields { flux, scalars: &Stacked::NONE }, r);
    }

    /// Finds the heat at a temperature whose ghosts are filled, with the laws as they are.
    pub fn conduct(&mut self, temperature: &[f64]) {
        let Self { gas: Some(gas), scalars, .. } = self else { return };
        if gas.is_heated {
            scalars[gas.temperature].transport.gain_at_rest(&gas.still, temperature, &mut gas.heat);
        }
    }

    /// Brings the laws of the temperature to these values, and fills its ghosts.
    pub fn linearize_heat(&mut self, flux: &[f64], scalars: &mut Vec<Field>) {
        let number = self.gas().temperature;
        self.scalars[number].transport.follow_flow(flux);
        self.linearize(Unknown::Scalar(number), Fields { flux, scalars });
        self.scalars[number].transport.fill_ghosts(&mut scalars[number]);
    }

    /// Takes a pressure less the ambient one, and a temperature.
    pub fn set_gas(&mut self, pressure: &[f64], temperature: &[f64]) {
        let Self { gas: Some(gas), grid, .. } = self else { return };
        vector::copy(&mut gas.pressure, pressure);
        gas.find_density(grid, temperature);
    }
}
