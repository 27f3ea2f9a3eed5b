//! The turbulence model, and what its fields are on the boundaries.

use nsflow_mesh::foam::Surface;

use crate::dictionary::Dictionary;
use crate::field::{Condition, Field, Rank};
use crate::job::Job;
use crate::refusal::Result;
use crate::sheet::Keys;
use crate::solver::Trait;
use crate::value::{Value, digits, quoted};

pub(crate) const MOMENTUM_TRANSPORT: [&str; 2] =
    ["constant/turbulenceProperties", "constant/momentumTransport"];
const C_MU: f64 = 0.09;

pub(crate) struct Model {
    foam: &'static str,
    name: &'static str,
    /// OpenFOAM's name of each unknown, and the case's.
    pub unknowns: &'static [[&'static str; 2]],
    /// The standard constants. A case may state these, with these values.
    constants: &'static [(&'static str, f64)],
    /// A note on how nsflow's model differs, or empty.
    difference: &'static str,
}

const NU_TILDE: &[[&str; 2]] = &[["nuTilda", "nu_tilde"]];
const OF_SPALART: &[(&str, f64)] = &[
    ("sigmaNut", 0.66666),
    ("kappa", 0.41),
    ("Cb1", 0.1355),
    ("Cb2", 0.622),
    ("Cw2", 0.3),
    ("Cw3", 2.0),
    ("Cv1", 7.1),
    ("Cs", 0.3),
    ("CDES", 0.65),
];

#[rustfmt::skip]
const MODELS: [Model; 6] = [
    Model {
        foam: "kEpsilon", name: "k-epsilon", unknowns: &[["k", "k"], ["epsilon", "epsilon"]], difference: "",
        constants: &[("Cmu", C_MU), ("C1", 1.44), ("C2", 1.92), ("C3", 0.0), ("sigmak", 1.0), ("sigmaEps", 1.3)],
    },
    Model {
        foam: "kOmegaSST", name: "sst", unknowns: &[["k", "k"], ["omega", "omega"]], difference: "",
        constants: &[
            ("alphaK1", 0.85), ("alphaK2", 1.0), ("alphaOmega1", 0.5), ("alphaOmega2", 0.856), ("gamma1", 5.0 / 9.0),
            ("gamma2", 0.44), ("beta1", 0.075), ("beta2", 0.0828), ("betaStar", C_MU), ("a1", 0.31), ("b1", 1.0), ("c1", 10.0),
        ],
    },
    Model { foam: "SpalartAllmaras", name: "spalart-allmaras", unknowns: NU_TILDE, constants: OF_SPALART, difference: "" },
    Model { foam: "SpalartAllmarasDDES", name: "ddes", unknowns: NU_TILDE, constants: OF_SPALART, difference: "" },
    Model { foam: "WALE", name: "wale", unknowns: &[], constants: &[("Cw", 0.325), ("Ck", 0.094), ("Ce", 1.048)], difference: "" },
    Model {
        foam: "Smagorinsky", name: "smagorinsky", unknowns: &[], constants: &[("Ck", 0.094), ("Ce", 1.048)],
        difference: "Smagorinsky's constant is 0.1, with van Driest's damping; OpenFOAM's comes to 0.17.",
    },
];

/// What a boundary says of one unknown.
enum Level {
    Free,
    Given(Value),
    Intensity(f64),
    Length(f64),
}

impl Job<'_> {
    pub fn turbulence(&self) -> Option<&'static Model> {
        self.solver.has(Trait::Turbulence).then(|| self.keep(self.model()))??
    }

    fn model(&self) -> Result<Option<&'static Model>> {
        let file = self.folder.required(&MOMENTUM_TRANSPORT)?;
        let kind = file.require("simulationType")?.word()?;
        if kind == "laminar" {
            return Ok(None);
        }
        let keys = file.require(kind)?.table()?;
        let entry = keys.require_any(&["model", "RASModel", "LESModel"])?;
        let name = entry.word()?;
        let Some(model) = MODELS.iter().find(|own| own.foam == name) else {
            let names: Vec<_> = MODELS.iter().map(|own| own.foam).collect();
            return entry.refuse(format!(
                "the turbulence model `{name}` has no counterpart; these have: {}",
                names.join(", ")
            ));
        };
        if !keys.switch_or("turbulence", true)? {
            self.keep::<()>(keys.require("turbulence")?.refuse("`turbulence off` freezes the eddy viscosity, which has no counterpart; write `simulationType laminar` for none"));
        }
        self.check_constants(keys, model);
        self.set("turbulence", "model", quoted(model.name));
        if kind == "LES" {
            self.changed("The filter width is nsflow's own for this model, whatever `delta` says.");
        }
        if !model.unknowns.is_empty() {
            self.changed("All walls have nsflow's own wall treatment, for any y+, in place of OpenFOAM's wall functions.");
        }
        Some(model.difference).filter(|own| !own.is_empty()).inspect(|&own| self.changed(own));
        Ok(Some(model))
    }

    fn check_constants(&self, keys: &Dictionary, model: &Model) {
        let own = keys.table(&format!("{}Coeffs", model.foam));
        for entry in own.unwrap_or(keys).entries().filter(|own| own.key != "Prt") {
            let is_standard = match model.constants.iter().find(|own| own.0 == entry.key) {
                Some((_, usual)) => {
                    entry.number().is_ok_and(|own| (own - usual).abs() <= 1e-3 * usual)
                }
                None if own.is_none() && !["F3", "decayControl"].contains(&&*entry.key) => true,
                None => entry.word().is_ok() && entry.switch() == Ok(false),
            };
            if !is_standard {
                self.keep::<()>(entry.refuse(format!(
                    "`{}` changes `{}`, which nsflow has only with its standard constants",
                    entry.key, model.foam
                )));
            }
        }
    }

    fn level(&self, on: &Condition<'_>) -> Result<Level> {
        if let Some(values) = self.fixed(on, Rank::Scalar) {
            return Ok(Level::Given(values?.remove(0)));
        }
        Ok(match on.kind {
            "inletOutlet" => Level::Given(self.value(on, "inletValue")?),
            "freestream" => Level::Given(self.value(on, "freestreamValue")?),
            "turbulentIntensityKineticEnergyInlet" => {
                Level::Intensity(on.keys.require("intensity")?.positive()?)
            }
            "turbulentMixingLengthDissipationRateInlet" | "turbulentMixingLengthFrequencyInlet" => {
                Level::Length(on.keys.require("mixingLength")?.positive()?)
            }
            "zeroGradient"
            | "calculated"
            | "slip"
            | "symmetry"
            | "symmetryPlane"
            | "kqRWallFunction"
            | "kLowReWallFunction"
            | "epsilonWallFunction"
            | "epsilonLowReWallFunction"
            | "omegaWallFunction" => Level::Free,
            _ => return on.unknown(),
        })
    }

    /// The `turbulence` of a boundary. `speed` is that of what enters: none on a plain outflow, and not
    /// finite where it is yet to be found.
    pub fn inflow_turbulence(
        &self,
        model: &Model,
        fields: &[Field],
        patch: &Surface,
        speed: Option<f64>,
    ) -> Option<Keys> {
        let levels: Vec<_> = fields
            .iter()
            .map(|field| self.keep(field.on(patch).and_then(|on| self.level(&on))))
            .collect();
        let energy = |level: &Level| match level {
            Level::Given(own) => Some(own.clone()),
            Level::Intensity(own) => speed
                .filter(|own| own.is_finite())
                .map(|speed| (1.5 * (own * speed).powi(2)).into()),
            _ => None,
        };
        let values = match &levels.into_iter().collect::<Option<Vec<_>>>()?[..] {
            [Level::Intensity(intensity), Level::Length(length)] => {
                return speed.map(|_| {
                    Keys::default()
                        .with("intensity", digits(*intensity))
                        .with("length", digits(*length))
                });
            }
            [Level::Given(own)] => return Some(Keys::default().with(model.unknowns[0][1], own)),
            [k, Level::Given(own)] => [energy(k)?, own.clone()],
            [k, Level::Length(length)] if model.name == "sst" => {
                [energy(k)?, energy(k)?.pow(0.5) / (C_MU.powf(0.25) * length)]
            }
            [k, Level::Length(length)] => {
                [energy(k)?, energy(k)?.pow(1.5) * (C_MU.powf(0.75) / length)]
            }
            _ => return None,
        };
        model.keys(values.into())
    }

    /// The height of the equivalent sand grains, if a wall is rough.
    pub fn roughness(&self, eddy_viscosity: &Field, patch: &Surface) -> Result<Option<f64>> {
        let on = eddy_viscosity.on(patch)?;
        match on.kind {
            "nutkRoughWallFunction" => {
                Ok(Some(on.keys.number("Ks")? * on.keys.number("Cs")? / 0.5))
            }
            "nutURoughWallFunction" => Ok(Some(
                on.keys.number("roughnessHeight")? * on.keys.number("roughnessConstant")? / 0.5,
            )),
            "nutkWallFunction"
            | "nutUWallFunction"
            | "nutUSpaldingWallFunction"
            | "nutUBlendedWallFunction"
            | "nutLowReWallFunction"
            | "calculated"
            | "fixedValue"
            | "zeroGradient" => Ok(None),
            _ => on.unknown(),
        }
    }
}

impl Model {
    /// The keys that give its unknowns these values. `None` unless all are positive.
    pub fn keys(&self, values: Vec<Value>) -> Option<Keys> {
        let is_sound = !values.is_empty() && values.iter().all(|own| own.typical > 0.0);
        is_sound.then(|| {
            self.unknowns
                .iter()
                .zip(values)
                .fold(Keys::default(), |keys, (name, own)| keys.with(name[1], own))
        })
    }
}
