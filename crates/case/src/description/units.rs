//! The SI units of fields, balances and monitors. What is not certain gets none.

use nsflow_flow::{Measure, Monitor, Operation, Quantity, Reduction, Statistic};
use nsflow_formula::Formula;

use crate::Case;
use crate::tables::TEMPERATURE;

const OF_FIELDS: &[(&str, &str)] = &[
    ("velocity", "m/s"),
    ("pressure", "Pa"),
    ("vorticity", "1/s"),
    ("shear_rate", "1/s"),
    ("wall_shear", "Pa"),
    ("wall_distance", "m"),
    ("density", "kg/m³"),
    ("nu_t", "m²/s"),
    ("k", "m²/s²"),
];
const OF_HEAT: &[(&str, &str)] = &[(TEMPERATURE, "K"), ("wall_flux_temperature", "W/m²")];

/// Each is that of a total, and then that per metre of depth, as a plane flow has it.
const FORCE: [&str; 2] = ["N", "N/m"];
const TORQUE: [&str; 2] = ["N m", "N m/m"];
const POWER: [&str; 2] = ["W", "W/m"];
const VOLUME_FLOW: [&str; 2] = ["m³/s", "m²/s"];
const MASS_FLOW: [&str; 2] = ["kg/s", "kg/(m s)"];

impl Case {
    /// A mere scalar that is called `temperature` has no known unit.
    fn has_heat(&self) -> bool {
        self.is_gas || self.document.root.contains_key("heat")
    }

    fn is_planar(&self) -> bool {
        self.problem.mesh.dimension() == 2 && !self.problem.mesh.is_axisymmetric()
    }

    fn total(&self, units: [&'static str; 2]) -> &'static str {
        units[usize::from(self.is_planar())]
    }

    fn known_fields(&self) -> impl Iterator<Item = (&'static str, &'static str)> {
        let is_free = |name: &str| self.problem.scalars.iter().all(|own| own.name != name);
        let stream = (self.is_planar() && !self.is_gas).then_some(("stream_function", "m²/s"));
        let plain = OF_FIELDS.iter().copied().chain(stream).filter(move |own| is_free(own.0));
        let of_heat = OF_HEAT.iter().copied().filter(|_| self.has_heat());
        plain.chain(of_heat).filter(|_| self.units.is_some())
    }

    pub(super) fn field_units(&self) -> Vec<(String, String)> {
        self.known_fields().map(|(name, unit)| (name.into(), unit.into())).collect()
    }

    pub(super) fn balance_unit(&self, name: &str) -> Option<&'static str> {
        let units = match name {
            TEMPERATURE if self.has_heat() => POWER,
            _ if self.problem.scalars.iter().any(|own| own.name == name) => return None,
            "volume" => VOLUME_FLOW,
            "mass" => MASS_FLOW,
            "momentum_x" | "momentum_y" | "momentum_z" => FORCE,
            "angular_momentum" => TORQUE,
            _ => return None,
        };
        self.units.map(|_| self.total(units))
    }

    /// Only a formula that is one quantity alone has one, since its numbers may have any.
    fn formula_unit(&self, of: &Formula) -> Option<&'static str> {
        let variable = of.variables().pop().filter(|_| of.size() == 1)?;
        let scalars = (0..self.problem.scalars.len()).map(Quantity::Scalar);
        let named = [Quantity::NAMES, Quantity::TURBULENT, Quantity::OF_GAS].concat();
        let mut all = (named.into_iter().map(|own| own.1).chain(scalars))
            .chain([Quantity::ShearRate, Quantity::HeatFlux]);
        let field = match all.find(|own| own.variable() == variable)? {
            Quantity::Velocity(_) => "velocity",
            Quantity::Pressure => "pressure",
            Quantity::StreamFunction => "stream_function",
            Quantity::Vorticity(_) => "vorticity",
            Quantity::WallShear(_) => "wall_shear",
            Quantity::ShearRate => "shear_rate",
            Quantity::EddyViscosity => "nu_t",
            Quantity::WallDistance => "wall_distance",
            Quantity::HeatFlux => "wall_flux_temperature",
            Quantity::Density => "density",
            Quantity::Scalar(number) => &self.problem.scalars[number].name,
            _ => return None,
        };
        self.known_fields().find(|own| own.0 == field).map(|own| own.1)
    }

    pub(super) fn monitor_unit(&self, monitor: &Monitor) -> Option<&'static str> {
        // A scale may make a coefficient of it.
        self.units.filter(|_| monitor.scale.abs() == 1.0)?;
        Some(match &monitor.measure {
            _ if monitor.statistic == Statistic::Frequency => "Hz",
            _ if monitor.derivative => return None,
            Measure::Reduce { reduction: Reduction::Integral, .. }
            | Measure::Over { operation: Operation::Reduce(Reduction::Integral), .. } => {
                return None;
            }
            Measure::Probe { of, .. }
            | Measure::Reduce { of, .. }
            | Measure::Extreme { of, .. }
            | Measure::Over { of, .. }
            | Measure::Profile { of, .. } => self.formula_unit(of)?,
            Measure::Flux { scalar, .. } | Measure::PlaneFlux { scalar, .. } => match scalar {
                Some(number) => self.balance_unit(&self.problem.scalars[*number].name)?,
                None => self.total(if self.is_gas { MASS_FLOW } else { VOLUME_FLOW }),
            },
            Measure::Force { .. } => self.total(FORCE),
            Measure::Torque { .. } => self.total(TORQUE),
            Measure::PressureDrop { .. } | Measure::PressureDifference { .. } => "Pa",
            Measure::Separation { .. } | Measure::SeparationFacing { .. } => "m",
            _ => return None,
        })
    }
}
