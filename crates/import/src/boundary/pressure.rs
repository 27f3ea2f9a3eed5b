//! What a patch's condition says of the pressure.

use nsflow_grid::Vector;

use crate::field::{Condition, Rank};
use crate::fluid::Fluid;
use crate::job::Job;
use crate::refusal::Result;
use crate::solver::Equations;
use crate::space::Spin;
use crate::value::{Value, digits};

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
    /// The name of the field that has the pressure's conditions.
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
        let function = |key| self.value_or_function(on, key);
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
            pressure = pressure + self.weight(on, fluid, gravity)?;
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

    /// What turns a condition on `p_rgh` = p - ρ g · x into the case's pressure. A gas's is p, and a
    /// liquid's leaves out the weight at its reference density.
    fn weight(&self, on: &Condition<'_>, fluid: &Fluid, gravity: Vector<3>) -> Result<Value> {
        let density =
            if self.solver.equations == Equations::Thermal { fluid.density.typical } else { 1.0 };
        let [expansion, reference] = fluid.expansion;
        let ratio = match self.entering_temperature()? {
            _ if on.kind.starts_with("prgh") => 0.0,
            own if fluid.is_gas => reference / own,
            own => 1.0 - expansion * (own - reference),
        };
        let left_out = if fluid.is_gas { 0.0 } else { 1.0 };
        let level = if fluid.is_gas && ratio > 0.0 { self.reference_pressure()? } else { 0.0 };
        Ok(Value::from(density * (ratio - left_out)) * self.head(gravity)? + level)
    }

    /// The temperature of the first inlet, or else the mean initial one.
    fn entering_temperature(&self) -> Result<f64> {
        let field = self.field("T")?;
        let inlets = self
            .mesh
            .patches
            .iter()
            .filter(|own| own.kind == "patch")
            .filter_map(|own| field.on(own).ok());
        let mut given = inlets
            .filter(|own| own.kind == "fixedValue")
            .filter_map(|own| own.keys.number("value").ok());
        given.next().map_or_else(|| self.internal_mean(&field), Ok)
    }

    /// A given `p_rgh` makes the pressure outside follow the density of the fluid that passes, which no
    /// boundary does here. At one opening that is a local matter, but between two it sets the draught.
    pub(super) fn check_weight(
        &self,
        on: &Condition<'_>,
        fluid: &Fluid,
        is_alone: bool,
    ) -> Result<()> {
        if on.field != "p_rgh"
            || on.kind.starts_with("prgh")
            || fluid.gravity.is_none()
            || fluid.expansion[0] == 0.0
        {
            return Ok(());
        } else if !is_alone {
            return on.refuse("gives the fluid outside the density of that which passes; with several openings that has no counterpart. State the pressure outside, by `prghPressure` or `prghTotalPressure`");
        }
        self.changed(format!(
            "The pressure outside `{}` is that of still fluid at the temperature {}. OpenFOAM's `p_rgh` follows the fluid that leaves, so where that is warmer or colder, the flow near this outlet differs and may turn back.",
            on.patch.name, digits(self.entering_temperature()?)
        ));
        Ok(())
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
