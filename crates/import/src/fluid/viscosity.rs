//! OpenFOAM's transport models, as formulas of the shear rate.

use crate::dictionary::{Dictionary, Entry};
use crate::job::Job;
use crate::refusal::Result;
use crate::solver::Trait;
use crate::turbulence::MOMENTUM_TRANSPORT;
use crate::value::{Value, digits};

/// Each with the constants that stand in braces.
const LAWS: [(&str, &str); 5] = [
    ("CrossPowerLaw", "{nuInf} + ({nu0} - {nuInf}) / (1 + ({m} * shear_rate)^{n})"),
    ("BirdCarreau", "{nuInf} + ({nu0} - {nuInf}) * (1 + ({k} * shear_rate)^{a})^(({n} - 1) / {a})"),
    ("powerLaw", "max({nuMin}, min({nuMax}, {k} * shear_rate^({n} - 1)))"),
    ("HerschelBulkley", "min({nu0}, ({tau0} + {k} * shear_rate^{n}) / shear_rate)"),
    ("Casson", "max({nuMin}, min({nuMax}, (sqrt({tau0} / shear_rate) + sqrt({m}))^2))"),
];

/// `at_rest` is `nu0` for a model that has none of its own.
fn law(entry: &Entry, name: &str, owner: &Dictionary, at_rest: Option<f64>) -> Result<Value> {
    let Some((_, formula)) = LAWS.iter().find(|own| own.0 == name) else {
        return entry.refuse(format!("the viscosity model `{}` has no counterpart; import the case as Newtonian, and then write `fluid.viscosity` as a formula", entry.word()?));
    };
    let keys = owner.table(&format!("{}Coeffs", entry.word()?)).unwrap_or(owner.coefficients(name));
    let constant = |key: &str| match (key, at_rest) {
        ("a", _) => keys.number_or(key, 2.0),
        ("nu0", Some(own)) => Ok(own),
        ("k" | "m", _) if keys.get("tauStar").is_some() => {
            Ok(at_rest.map_or_else(|| keys.number("nu0"), Ok)? / keys.number("tauStar")?)
        }
        _ => keys.number(key),
    };
    let typical = ["nu0", "k", "m"].into_iter().find_map(|key| constant(key).ok()).unwrap_or(1.0);
    if name == "BirdCarreau" && (constant("k")? == 0.0 || constant("n")? == 1.0) {
        return Ok(typical.into());
    }
    let parts = formula
        .split(['{', '}'])
        .enumerate()
        .map(|(n, part)| if n % 2 == 0 { Ok(part.into()) } else { constant(part).map(digits) });
    Ok(Value::formula(parts.collect::<Result<String>>()?, typical))
}

impl Job<'_> {
    /// The kinematic viscosity of an incompressible solver.
    pub(super) fn viscosity(&self, transport: &Dictionary) -> Result<Value> {
        let model = transport
            .any(&["transportModel", "viscosityModel"])
            .filter(|_| !self.solver.has(Trait::Newtonian));
        let newtonian =
            || Ok(self.sheet().parameter("nu", transport.number("nu")?, "kinematic viscosity"));
        let Some(entry) = model else { return self.generalised(newtonian()?) };
        match entry.word()? {
            "Newtonian" | "constant" => self.generalised(newtonian()?),
            name => {
                let Some(plain) = name.strip_prefix("Arrhenius") else {
                    return law(entry, name, transport, None);
                };
                let keys = transport.coefficients(name);
                if keys.word("field").is_some_and(|own| own != "T") {
                    return keys
                        .require("field")?
                        .refuse("the viscosity can follow only the field `T`");
                }
                let [slope, level] = [keys.number("alpha")?, keys.number("Talpha")?].map(digits);
                let base = if plain == "Newtonian" {
                    newtonian()?
                } else {
                    law(entry, plain, transport, None)?
                };
                Ok(base * Value::named(format!("exp(-({slope}) * (T - {level}))"), 1.0))
            }
        }
    }

    /// What a laminar model makes of the viscosity at rest.
    pub(super) fn generalised(&self, at_rest: Value) -> Result<Value> {
        let file = self
            .folder
            .optional(&MOMENTUM_TRANSPORT)?
            .filter(|_| self.solver.has(Trait::Turbulence));
        let laminar = file
            .as_ref()
            .filter(|own| own.word("simulationType") == Some("laminar"))
            .and_then(|own| own.table("laminar"));
        let Some((laminar, model)) =
            laminar.and_then(|own| Some((own, own.any(&["model", "laminarModel"])?)))
        else {
            return Ok(at_rest);
        };
        match model.word()? {
            "Stokes" => Ok(at_rest),
            name @ ("generalisedNewtonian" | "generalizedNewtonian") => {
                let keys = laminar.coefficients(name);
                let entry = keys.require("viscosityModel")?;
                law(entry, entry.word()?, keys, Some(at_rest.typical))
            }
            name => model.refuse(format!("the laminar model `{name}` has no counterpart")),
        }
    }
}
