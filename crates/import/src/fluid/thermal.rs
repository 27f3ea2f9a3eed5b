//! `thermophysicalProperties`: an ideal gas, or a liquid that carries heat.

use super::Fluid;
use crate::dictionary::Entry;
use crate::job::Job;
use crate::refusal::Result;
use crate::turbulence::MOMENTUM_TRANSPORT;
use crate::value::{Value, digits, quoted};

const FILES: [&str; 2] = ["constant/thermophysicalProperties", "constant/physicalProperties"];
/// In J / (kmol K).
const UNIVERSAL_CONSTANT: f64 = 8_314.462_618;
/// A gas with a higher molar mass is made up, for a case with no units.
const HEAVIEST: f64 = 1000.0;
const CHOICES: [(&str, &[&str]); 4] = [
    ("mixture", &["pureMixture"]),
    ("equationOfState", &["perfectGas", "rhoConst", "Boussinesq"]),
    ("thermo", &["hConst", "eConst"]),
    ("transport", &["const", "sutherland"]),
];

impl Job<'_> {
    pub(super) fn thermal(&self, fluid: &mut Fluid) -> Result<()> {
        // Whatever is refused here, the boundaries can then be judged.
        (fluid.is_gas, fluid.heat) = (true, Some((1.0.into(), 1.0)));
        let file = self.folder.required(&FILES)?;
        let kinds = file.require("thermoType")?.table()?;
        if let Some(entry) = kinds.get("properties") {
            return entry.refuse("a liquid's built-in properties have no counterpart; give constant ones, with `rhoConst` or `Boussinesq`");
        }
        let choice = |(key, known): (&str, &[&str])| {
            let entry = kinds.require(key)?;
            match entry.word()? {
                name if known.contains(&name) => Ok(name),
                name => entry.refuse(format!(
                    "`{key} {name}` has no counterpart; `{}` has",
                    known.join("` or `")
                )),
            }
        };
        let [Some(_), Some(state), Some(_), Some(transport)] =
            CHOICES.map(|own| self.keep(choice(own)))
        else {
            return Ok(());
        };
        let mixture = file.require("mixture")?.table()?;
        fluid.is_gas = state == "perfectGas";
        let molar_mass = mixture.require("specie")?.table()?.require("molWeight")?.positive()?;
        if molar_mass < HEAVIEST {
            self.set("", "units", quoted("SI"));
        }
        let constant = if fluid.is_gas { UNIVERSAL_CONSTANT / molar_mass } else { 0.0 };
        let heat = mixture.require("thermodynamics")?.table()?.require_any(&["Cp", "Cv"])?;
        let specific_heat = heat.positive()? + if heat.key == "Cv" { constant } else { 0.0 };

        let keys = mixture.require("transport")?.table()?;
        let (viscosity, prandtl) = match transport {
            "sutherland" => {
                let [factor, offset] = [keys.number("As")?, keys.number("Ts")?];
                let law = format!(
                    "{} * sqrt(temperature) / (1 + {} / temperature)",
                    digits(factor),
                    digits(offset)
                );
                // Eucken's conductivity is μ (1.32 c_v + 1.77 R).
                let prandtl = specific_heat / (1.32 * (specific_heat - constant) + 1.77 * constant);
                (
                    if factor == 0.0 { 0.0.into() } else { Value::formula(law, 13.0 * factor) },
                    prandtl,
                )
            }
            _ => {
                let (viscosity, given) = (keys.number("mu")?, keys.require_any(&["Pr", "kappa"])?);
                let prandtl = if given.key == "Pr" {
                    given.positive()?
                } else {
                    viscosity * specific_heat / given.positive()?
                };
                (viscosity.into(), prandtl)
            }
        };
        let conductivity = viscosity.clone() * (specific_heat / prandtl);
        fluid.heat = Some((conductivity.clone(), self.eddy_prandtl()?));
        if fluid.is_gas {
            self.set("fluid", "viscosity", &viscosity);
            return self.gas(
                fluid,
                viscosity,
                [constant, specific_heat / (specific_heat - constant), prandtl],
            );
        }
        let keys = mixture.require("equationOfState")?.table()?;
        fluid.density = keys.require_any(&["rho", "rho0"])?.positive()?.into();
        fluid.viscosity = self.generalised(viscosity / fluid.density.clone())?;
        self.set("fluid", "density", &fluid.density);
        self.set("fluid", "viscosity", fluid.density.clone() * fluid.viscosity.clone());
        self.set("fluid", "conductivity", conductivity);
        self.set("fluid", "specific_heat", digits(specific_heat));
        if state == "Boussinesq" {
            self.buoyancy(fluid, "temperature", [keys.number("beta")?, keys.number("T0")?]);
            self.changed("The density varies only in the weight of the fluid.");
        } else if fluid.gravity.is_some() {
            self.changed("The pressure leaves out the weight of the fluid, as `p_rgh` does.");
        }
        Ok(())
    }

    fn gas(&self, fluid: &mut Fluid, viscosity: Value, properties: [f64; 3]) -> Result<()> {
        for (key, value) in ["constant", "gamma", "prandtl"].into_iter().zip(properties) {
            self.set("gas", key, digits(value));
        }
        fluid.gravity.inspect(|&own| self.set("gas", "gravity", self.space.vector_text(own)));
        let level = |name: &str| {
            let field = self.field(name)?;
            match self.internal_mean(&field)? {
                mean if mean > 0.0 => Ok(mean),
                _ => field.internal()?.refuse(format!("a gas's `{name}` must be above zero; run `setFields` first if the case needs that")),
            }
        };
        let (pressure, temperature) = (level("p")?, level("T")?);
        let [constant, gamma, _] = properties;
        fluid.density = (pressure / (constant * temperature)).into();
        fluid.speed_of_sound = (gamma * constant * temperature).sqrt();
        fluid.expansion = [temperature.recip(), temperature];
        fluid.viscosity = viscosity / fluid.density.clone();
        match self.generalised(fluid.viscosity.clone())? == fluid.viscosity {
            true => Ok(()),
            false => self
                .folder
                .required(&MOMENTUM_TRANSPORT)?
                .require("laminar")?
                .refuse("a gas's viscosity cannot follow the shear rate"),
        }
    }

    /// The two lines of OpenFOAM have it in different files, and with different defaults.
    fn eddy_prandtl(&self) -> Result<f64> {
        let files =
            ["constant/thermophysicalTransport", MOMENTUM_TRANSPORT[0], MOMENTUM_TRANSPORT[1]];
        let file = self.folder.optional(&files)?.unwrap_or_default();
        let kind = file
            .tables()
            .filter(|own| file.word("simulationType").is_none_or(|kind| kind == own.name));
        let given = kind.flat_map(|own| own.tables().chain([own])).find_map(|own| own.get("Prt"));
        given.map_or(Ok(if self.is_of_foundation { 0.85 } else { 1.0 }), Entry::positive)
    }
}
