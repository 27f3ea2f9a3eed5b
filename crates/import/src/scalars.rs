//! The temperature and any transported scalars, with their conditions.

use nsflow_case::toml_key;
use nsflow_mesh::foam::Surface;

use crate::dictionary::{Dictionary, Entry};
use crate::field::{Condition, Field, Rank};
use crate::fluid::Fluid;
use crate::job::Job;
use crate::refusal::Result;
use crate::sheet::Keys;
use crate::solver::Equations;
use crate::turbulence::Model;
use crate::value::{Value, digits, quoted};

pub(crate) const TEMPERATURE: &str = "temperature";
/// A turbulent Prandtl number that leaves a scalar no eddy diffusivity.
const NO_EDDIES: f64 = 1e30;
const STEFAN_BOLTZMANN: f64 = 5.670_374_419e-8;

pub(crate) struct Scalar {
    /// Its name in nsflow's case.
    pub name: String,
    pub field: Field,
    /// Its flux per gradient, with no eddies.
    diffusivity: Value,
    is_turbulent: bool,
    /// The sources that its function object has.
    pub sources: Option<Dictionary>,
}

/// What a boundary says of a scalar.
pub(crate) enum Held {
    Free,
    Value(Value),
    Entering(Value),
    /// A gas's total temperature.
    Total(Value),
    Flux(Value),
    Transfer {
        coefficient: Value,
        ambient: Value,
    },
}

impl Scalar {
    pub fn is_heat(&self) -> bool {
        self.name == TEMPERATURE
    }

    pub fn table(&self) -> String {
        if self.is_heat() { "heat".into() } else { format!("scalar.{}", toml_key(&self.name)) }
    }
}

impl Held {
    /// Adds it to a boundary's keys.
    pub fn added_to(self, keys: Keys, scalar: &str) -> Keys {
        let dotted = |kind: &str| format!("{}.{kind}", toml_key(scalar));
        match self {
            Self::Free => keys,
            Self::Value(own) | Self::Total(own) => keys.with(&dotted("value"), own),
            Self::Entering(own) => keys.with(&dotted("entering"), own),
            Self::Flux(own) => keys.with(&dotted("flux"), own),
            Self::Transfer { coefficient, ambient } => keys.with(
                &toml_key(scalar),
                Keys::default().with("transfer", coefficient).with("ambient", ambient),
            ),
        }
    }
}

impl Job<'_> {
    pub fn scalars(&self, fluid: &Fluid, model: Option<&Model>) -> Vec<Scalar> {
        let name = if self.solver.equations == Equations::Thermal { TEMPERATURE } else { "T" };
        let add = |[field, name]: [&str; 2],
                   (diffusivity, prandtl): (Value, f64),
                   sources: Option<&Dictionary>| {
            let scalar = Scalar {
                name: name.into(),
                field: self.field(field)?,
                diffusivity,
                is_turbulent: model.is_some(),
                sources: sources.cloned(),
            };
            let table = scalar.table();
            if !scalar.is_heat() {
                self.set(&table, "diffusivity", &scalar.diffusivity);
                self.set(&table, "convection", quoted("limited"));
            }
            if !(scalar.is_heat() && fluid.is_gas) {
                self.set(&table, "initial", self.internal_value(&scalar.field)?);
            }
            model.inspect(|_| self.set(&table, "turbulent_prandtl", digits(prandtl)));
            Ok(scalar)
        };
        let mut all = Vec::from_iter(
            fluid.heat.clone().and_then(|own| self.keep(add(["T", name], own, None))),
        );
        for function in self
            .functions()
            .iter()
            .filter(|own| ["scalarTransport", "energyTransport"].contains(&own.kind))
        {
            let (keys, is_energy) = (function.keys, function.kind == "energyTransport");
            let name = keys.word("field").unwrap_or(if is_energy { "T" } else { "s" });
            let diffusion =
                match keys.any(&["phase", "nut", "phaseThermos", "timeStart", "startTime"]) {
                    Some(entry) => entry.refuse(format!(
                        "`{}` has no counterpart in `{}`",
                        entry.key, function.kind
                    )),
                    None if is_energy => conduction(keys),
                    None => diffusion(keys, fluid),
                };
            all.extend(
                self.keep(diffusion.and_then(|own| add([name; 2], own, keys.table("fvOptions")))),
            );
        }
        all
    }

    pub fn held(&self, scalar: &Scalar, patch: &Surface) -> Result<Held> {
        let on = scalar.field.on(patch)?;
        if let Some(values) = self.fixed(&on, Rank::Scalar) {
            return Ok(Held::Value(values?.remove(0)));
        }
        Ok(match on.kind {
            "zeroGradient" | "slip" | "symmetry" | "symmetryPlane" => Held::Free,
            "inletOutlet" => Held::Entering(self.value(&on, "inletValue")?),
            "uniformInletOutlet" => {
                Held::Entering(self.scalar_function(on.keys, "uniformInletValue", &on.label())?)
            }
            "freestream" => Held::Entering(self.value(&on, "freestreamValue")?),
            "totalTemperature" | "inletOutletTotalTemperature" => {
                Held::Total(self.value(&on, "T0")?)
            }
            "fixedGradient" => self.gradient(scalar, &on, self.value(&on, "gradient")?)?,
            "uniformFixedGradient" => self.gradient(
                scalar,
                &on,
                self.scalar_function(on.keys, "uniformGradient", &on.label())?,
            )?,
            "externalWallHeatFluxTemperature" | "externalTemperature" if scalar.is_heat() => {
                self.external(&on)?
            }
            _ => return on.unknown(),
        })
    }

    fn gradient(&self, scalar: &Scalar, on: &Condition<'_>, gradient: Value) -> Result<Held> {
        if gradient.is_zero() {
            return Ok(Held::Free);
        } else if scalar.is_turbulent {
            self.changed(format!("The flux through `{}` is its gradient times the molecular diffusivity; a wall function would add to it.", on.patch.name));
        }
        Ok(Held::Flux(scalar.diffusivity.clone() * gradient))
    }

    /// A wall with a given power, heat flux, or coefficient of transfer to its surroundings.
    fn external(&self, on: &Condition<'_>) -> Result<Held> {
        let keys = on.keys;
        let is_used = |key: &str, mode: &str| {
            keys.word("mode").map_or(keys.get(key).is_some(), |own| own == mode)
        };
        let value = |key: &str| self.value_or_function(on, key);
        if keys.word("qr").is_some_and(|own| own != "none") {
            return keys.require("qr")?.refuse("radiation between surfaces has no counterpart");
        }
        let power = if is_used("Q", "power") { value("Q")? / on.patch.area() } else { 0.0.into() };
        let flux = power + if is_used("q", "flux") { value("q")? } else { 0.0.into() };
        if !is_used("h", "coefficient") {
            return Ok(Held::Flux(flux));
        }
        let layers =
            |key| keys.get(key).and_then(|own| own.items.last()?.numbers()).unwrap_or_default();
        let resistance: f64 = layers("thicknessLayers")
            .iter()
            .zip(layers("kappaLayers"))
            .map(|(depth, own)| depth / own)
            .sum();
        let (outer, ambient, emissivity) =
            (value("h")?, value("Ta")?, keys.number_or("emissivity", 0.0)?);
        if resistance > 0.0 && (emissivity > 0.0 || !flux.is_zero()) {
            return on
                .refuse("has no counterpart with layers and also an `emissivity` or a heat flux");
        } else if emissivity == 0.0 && flux.is_zero() {
            return Ok(Held::Transfer {
                coefficient: outer.clone() / (outer * resistance + 1.0),
                ambient,
            });
        }
        let own = Value::named(TEMPERATURE, ambient.typical);
        let radiated = (ambient.pow(4.0) - own.pow(4.0)) * (emissivity * STEFAN_BOLTZMANN);
        Ok(Held::Flux(flux + outer * (ambient - own) + radiated))
    }
}

/// The diffusivity and the turbulent Prandtl number of `energyTransport`.
fn conduction(keys: &Dictionary) -> Result<(Value, f64)> {
    let [conductivity, specific_heat, density] =
        ["kappa", "Cp", "rhoInf"].map(|key| keys.require(key).and_then(Entry::positive));
    Ok(((conductivity? / (specific_heat? * density?)).into(), keys.number_or("Prt", 1.0)?))
}

/// The same of `scalarTransport`: a constant, or multiples of the viscosity and of the eddy viscosity.
fn diffusion(keys: &Dictionary, fluid: &Fluid) -> Result<(Value, f64)> {
    let number = |names: &[&str]| keys.any(names).map_or(Ok(1.0), Entry::number);
    match (keys.any(&["diffusion", "diffusivity"]).map(Entry::word).transpose()?, keys.get("D")) {
        (Some("none"), _) => Ok((0.0.into(), NO_EDDIES)),
        (Some("constant") | None, Some(own)) => Ok((own.number()?.into(), NO_EDDIES)),
        _ if fluid.is_gas => {
            keys.place.refuse(format!("in a gas, `{}` needs a constant `D`", keys.name))
        }
        _ => Ok((
            fluid.viscosity.clone() * number(&["alphaD", "alphal"])?,
            number(&["alphaDt", "alphat"])?.recip().min(NO_EDDIES),
        )),
    }
}
