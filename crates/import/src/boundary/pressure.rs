//! What a patch's condition says of the pressure.

use nsflow_grid::Vector;

use crate::field::{Condition, Rank};
use crate::fluid::Fluid;
use crate::job::Job;
use crate::refusal::Result;
use crate::solver::Equations;
use crate::space::Spin;
use crate::value::Value;

pub(super) enum Pressure {
    Free,
    Static(Value),
    Total(Value),
}

impl Pressure {
    pub fn value(&self) -> Option<&Value> {
        if let Self::Static(own) | Self::Total(own) = self { Some(own) } else { None }
    }
}

impl Job<'_> {
    /// That of the field which has the conditions.
    pub(super) fn pressure_name(&self) -> &'static str {
        let is_buoyant = self.solver.name.starts_with("buoyant")
            || self.solver.name == "fluid" && self.folder.has("constant/g");
        if is_buoyant && self.has_field("p_rgh") { "p_rgh" } else { "p" }
    }

    pub(super) fn pressure(
        &self,
        on: &Condition<'_>,
        fluid: &Fluid,
        frame: Option<&Spin>,
    ) -> Result<Pressure> {
        let function =
            |key| self.value(on, key).or_else(|_| self.scalar_function(on.keys, key, &on.label()));
        let (given, is_total) = match (self.fixed(on, Rank::Scalar), on.kind) {
            (Some(given), _) => (given?.remove(0), false),
            (
                _,
                "zeroGradient"
                | "fixedFluxPressure"
                | "fixedFluxExtrapolatedPressure"
                | "slip"
                | "symmetry"
                | "symmetryPlane",
            ) => {
                return Ok(Pressure::Free);
            }
            (_, "totalPressure" | "prghTotalPressure") => (function("p0")?, true),
            (_, "uniformTotalPressure") => {
                (self.scalar_function(on.keys, "p0", &on.label())?, true)
            }
            (_, "prghPressure") => (function("p")?, false),
            (_, "freestreamPressure") => (self.value(on, "freestreamValue")?, false),
            (_, "waveTransmissive") if fluid.is_gas => {
                self.changed(format!("`{}` holds its pressure wherever the flow out is subsonic, and reflects sound there.", on.patch.name));
                (
                    on.keys
                        .number("fieldInf")
                        .or_else(|_| self.internal_mean(&self.field("p")?))?
                        .into(),
                    false,
                )
            }
            _ => return on.unknown(),
        };
        let mut pressure = given;
        if let Some(gravity) = fluid.gravity.filter(|_| on.field == "p_rgh") {
            // A gas's pressure has its weight in it, and a liquid's has not.
            let weight = self.head(gravity)?
                * if self.solver.equations == Equations::Thermal {
                    fluid.density.typical
                } else {
                    1.0
                };
            match (fluid.is_gas, on.kind.starts_with("prgh")) {
                (true, false) => pressure = pressure + weight + self.reference_pressure()?,
                (false, true) => pressure = pressure - weight,
                _ => {}
            }
        }
        if let Some(frame) = frame {
            pressure = self
                .space
                .velocity_of(frame)
                .into_iter()
                .fold(pressure, |rest, own| rest - own.pow(2.0) * 0.5);
        }
        let pressure = fluid.pressure_unit.clone() * pressure;
        Ok(if is_total { Pressure::Total(pressure) } else { Pressure::Static(pressure) })
    }

    /// g · x, from the level `hRef`.
    fn head(&self, gravity: Vector<3>) -> Result<Value> {
        let level =
            self.folder.optional(&["constant/hRef"])?.map_or(Ok(0.0), |own| own.number("value"))?;
        let terms = self
            .space
            .offset_from(gravity.unit() * -level)
            .into_iter()
            .zip(self.space.turned(gravity).0);
        Ok(terms.fold(0.0.into(), |sum: Value, (offset, own)| sum + Value::from(own) * offset))
    }

    fn reference_pressure(&self) -> Result<f64> {
        self.folder.optional(&["constant/pRef"])?.map_or(Ok(0.0), |own| own.number("value"))
    }
}
