//! Means, integrals and extremes over patches and volumes.

use super::{Function, Scene};
use crate::dictionary::TEMPLATE;
use crate::job::Job;
use crate::refusal::Result;
use crate::sheet::{Keys, zone_table};
use crate::solver::Equations;
use crate::value::{digits, quoted};

impl Function<'_> {
    /// The factor on its value, unless it does more to that.
    fn factor(&self) -> Result<f64> {
        match self.keys.get("postOperation").filter(|own| own.word() != Ok("none")) {
            Some(entry) => entry.refuse("it has a `postOperation`"),
            None => self.keys.number_or("scaleFactor", 1.0),
        }
    }

    /// Whether it takes the extremes of a vector's length, and not of its components.
    fn is_of_magnitude(&self) -> bool {
        let usual = self.keys.word(TEMPLATE).is_none_or(|own| own.contains("Mag"));
        self.kind == "fieldMinMax" && self.keys.word("mode").map_or(usual, |own| own == "magnitude")
    }
}

impl Job<'_> {
    /// A monitor of each quantity, for one of OpenFOAM's operations.
    fn reduce(
        &self,
        function: &Function<'_>,
        scene: &Scene<'_>,
        operation: &str,
        region: Option<(&str, &str)>,
    ) -> Result<bool> {
        let is_weighted = operation.starts_with("weighted") || self.is_of_foundation;
        let weight = function
            .keys
            .any(&["weightField", "weightFields"])
            .filter(|own| is_weighted && own.word() != Ok("none"));
        let kind = match (operation, weight.map(|own| own.names()).transpose()?.as_deref()) {
            ("weightedAverage" | "average", Some(["phi"])) => "mean",
            (_, Some(_)) => return Ok(false),
            ("areaAverage" | "patchAverage" | "volAverage", _) => "mean",
            ("areaIntegrate" | "patchIntegrate" | "volIntegrate", _) => "integral",
            ("min" | "max", _) => operation,
            _ => return Ok(false),
        };
        let scale =
            function.factor()? * if kind == "integral" { self.space.fraction() } else { 1.0 };
        let stem = if function.kind == "fieldMinMax" { kind.into() } else { function.name() };
        let quantities = self.quantities(function.keys, scene)?;
        for name in &quantities {
            let (name, of) = match &**name {
                "u" if function.is_of_magnitude() => ("speed", self.speed()),
                "v" | "w" if function.is_of_magnitude() => continue,
                _ => (&**name, name.clone()),
            };
            let keys = Keys::typed(kind).with("of", quoted(&of));
            let keys = region.iter().fold(keys, |keys, (key, name)| keys.with(key, quoted(name)));
            let keys = keys.with_any("weight", weight.map(|_| quoted("flow")));
            self.monitor(
                &format!("{stem}_{name}"),
                keys.with_any("scale", (scale != 1.0).then(|| digits(scale))),
            );
        }
        Ok(!quantities.is_empty())
    }

    pub(super) fn on_patch(&self, function: &Function<'_>, scene: &Scene<'_>) -> Result<bool> {
        let keys = function.keys;
        let is_patch =
            keys.any(&["regionType", "select"]).is_none_or(|own| own.word() == Ok("patch"));
        let is_bounding =
            |name: &&str| is_patch && scene.boundaries.iter().any(|own| own.0.name == *name);
        let Some(name) = keys.word("patch").or(keys.word("name")).filter(is_bounding) else {
            return Ok(false);
        };
        let operation = keys.word("operation").unwrap_or(function.kind);
        let has_flux = keys.get("fields").is_some_and(|own| own.names() == Ok(vec!["phi"]));
        if !(operation == "sum" && has_flux || function.kind.to_lowercase().contains("flowrate")) {
            return self.reduce(function, scene, operation, Some(("boundary", name)));
        }
        // OpenFOAM's flux is outwards, and with `thermophysicalProperties` it is one of mass.
        let is_of_mass = self.solver.equations == Equations::Thermal && !scene.fluid.is_gas;
        let density = if is_of_mass { scene.fluid.density.typical } else { 1.0 };
        let scale = digits(-self.space.fraction() * density * function.factor()?);
        self.monitor(
            &function.name(),
            Keys::typed("flux").with("boundary", quoted(name)).with("scale", scale),
        );
        Ok(true)
    }

    pub(super) fn in_volume(&self, function: &Function<'_>, scene: &Scene<'_>) -> Result<bool> {
        let keys = function.keys;
        if function.kind == "fieldMinMax" {
            return Ok(self.reduce(function, scene, "min", None)?
                && self.reduce(function, scene, "max", None)?);
        }
        let region =
            keys.any(&["regionType", "select", "cellZone"]).filter(|own| own.word() != Ok("all"));
        let zone = region
            .map(|_| self.zone(keys.require_any(&["cellZone", "name"])?))
            .transpose()?
            .map(|own| own.0);
        if let Some(name) = zone {
            self.sheet().table(&zone_table(name));
        }
        self.reduce(
            function,
            scene,
            keys.word("operation").unwrap_or(function.kind),
            zone.map(|own| ("zone", own)),
        )
    }
}
