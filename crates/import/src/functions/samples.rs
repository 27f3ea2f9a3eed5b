//! Probes, lines, and means over patches and volumes.

use nsflow_grid::Vector;

use super::{Function, Scene};
use crate::dictionary::{Dictionary, Item};
use crate::job::Job;
use crate::refusal::Result;
use crate::sheet::{Keys, zone_table};
use crate::solver::Equations;
use crate::value::{digits, list, quoted};

/// More probes or lines of one function would bury the case.
const MAX_SAMPLES: usize = 50;

impl Job<'_> {
    /// The case's name of each component of a function's fields that it has.
    fn quantities(&self, keys: &Dictionary, scene: &Scene<'_>) -> Result<Vec<String>> {
        let mut all = Vec::new();
        for field in keys.require_any(&["fields", "field", "objects"])?.names()? {
            let scalar =
                scene.scalars.iter().find(|own| own.field.name == field).map(|own| &*own.name);
            let unknown = scene
                .model
                .and_then(|own| own.unknowns.iter().find(|own| own[0] == field))
                .map(|own| own[1]);
            let names = match field {
                "U" | "Urel" => ["u", "v", "w"][..self.space.dimension()].to_vec(),
                "p" | "p_rgh" if !self.solver.is_frozen() => vec!["p"],
                "rho" if scene.fluid.is_gas => vec!["density"],
                "Ma" if scene.fluid.is_gas => vec!["mach"],
                "nut" if scene.model.is_some() => vec!["nu_t"],
                _ => scalar.or(unknown).into_iter().collect(),
            };
            all.extend(names.into_iter().map(String::from));
        }
        all.dedup();
        Ok(all)
    }

    fn points(&self, name: &str, points: &[Item], quantities: &[String]) -> bool {
        let vectors = points.iter().filter_map(Item::numbers).filter(|own| own.len() == 3);
        let mut made = 0;
        for (point, number) in vectors.map(|own| Vector::from_slice(&own)).zip(0..MAX_SAMPLES) {
            if self.mesh.clip(point, point).is_none() {
                self.unneeded(format!("point {number} of `{name}`, which is outside the mesh"));
                continue;
            }
            for of in quantities {
                let keys = Keys::typed("probe")
                    .with("of", quoted(of))
                    .with("at", self.space.point_text(point));
                self.monitor(&format!("{name}_{number}_{of}"), keys);
                made += 1;
            }
        }
        if points.len() > MAX_SAMPLES {
            self.unneeded(format!("the points of `{name}` after the first {MAX_SAMPLES}"));
        }
        made > 0
    }

    pub(super) fn probes(&self, function: &Function<'_>, scene: &Scene<'_>) -> Result<bool> {
        let points = function.keys.require_any(&["probeLocations", "points"])?.list()?;
        Ok(self.points(function.name(), points, &self.quantities(function.keys, scene)?))
    }

    pub(super) fn lines(&self, function: &Function<'_>, scene: &Scene<'_>) -> Result<bool> {
        let (keys, quantities) = (function.keys, self.quantities(function.keys, scene)?);
        let sets: Vec<_> = match keys.get("sets").filter(|_| keys.get("start").is_none()) {
            Some(sets) => sets.table().map_or_else(
                |_| sets.list().map(|all| all.iter().filter_map(Item::table).collect()),
                |own| Ok(own.tables().collect()),
            )?,
            None => vec![keys],
        };
        let mut is_made = false;
        for set in sets.into_iter().take(MAX_SAMPLES) {
            if let Some(points) = set.get("points") {
                is_made |= self.points(&set.name, points.list()?, &quantities);
                continue;
            }
            let (start, end) = (set.require("start")?.vector()?, set.require("end")?.vector()?);
            let Some(part) = self.mesh.clip(start, end).filter(|[first, last]| last - first > 1e-3)
            else {
                self.unneeded(format!("the line `{}`, which is outside the mesh", set.name));
                continue;
            };
            // An end that was cut off is moved well within the mesh.
            let part = [(part[0] * 1e5).ceil() / 1e5, (part[1] * 1e5).floor() / 1e5];
            let line = list(part.map(|own| self.space.point_text(start + (end - start) * own)));
            for of in &quantities {
                let keys = Keys::typed("profile").with("of", quoted(of)).with("line", &line);
                self.monitor(
                    &format!("{}_{of}", set.name),
                    keys.with_any("points", set.number("nPoints").ok().filter(|&own| own >= 2.0)),
                );
                is_made = true;
            }
        }
        Ok(is_made)
    }

    /// A monitor of each quantity, for one of OpenFOAM's operations.
    fn reduce(
        &self,
        function: &Function<'_>,
        scene: &Scene<'_>,
        operation: &str,
        region: Option<(&str, &str)>,
    ) -> Result<bool> {
        let is_by_flow = function.keys.word("weightField") == Some("phi");
        let kind = match operation {
            "areaAverage" | "patchAverage" | "volAverage" => "mean",
            "weightedAverage" | "weightedAreaAverage" if is_by_flow => "mean",
            "areaIntegrate" | "patchIntegrate" | "volIntegrate" => "integral",
            "min" | "max" => operation,
            _ => return Ok(false),
        };
        let quantities = self.quantities(function.keys, scene)?;
        let scale =
            Some(self.space.fraction()).filter(|&own| kind == "integral" && own != 1.0).map(digits);
        for of in &quantities {
            let keys = region
                .iter()
                .fold(Keys::typed(kind).with("of", quoted(of)), |keys, (key, name)| {
                    keys.with(key, quoted(name))
                });
            let keys = keys
                .with_any("weight", operation.starts_with("weighted").then(|| quoted("flow")))
                .with_any("scale", scale.as_ref());
            let stem = if function.kind == "fieldMinMax" { kind } else { function.name() };
            self.monitor(&format!("{stem}_{of}"), keys);
        }
        Ok(!quantities.is_empty())
    }

    pub(super) fn on_patch(&self, function: &Function<'_>, scene: &Scene<'_>) -> Result<bool> {
        let keys = function.keys;
        let is_patch =
            keys.any(&["regionType", "select"]).is_none_or(|own| own.word() == Ok("patch"));
        let name = keys
            .word("patch")
            .or(keys.word("name"))
            .filter(|name| is_patch && scene.boundaries.iter().any(|own| own.0.name == *name));
        let Some(name) = name else { return Ok(false) };
        let operation = keys.word("operation").unwrap_or(function.kind);
        let has_flux = keys.get("fields").is_some_and(|own| own.names() == Ok(vec!["phi"]));
        if !(operation == "sum" && has_flux || function.kind.to_lowercase().contains("flowrate")) {
            return self.reduce(function, scene, operation, Some(("boundary", name)));
        }
        // OpenFOAM's flux is outwards, and with `thermophysicalProperties` it is one of mass.
        let is_of_mass = self.solver.equations == Equations::Thermal && !scene.fluid.is_gas;
        let scale =
            -self.space.fraction() * if is_of_mass { scene.fluid.density.typical } else { 1.0 };
        self.monitor(
            function.name(),
            Keys::typed("flux").with("boundary", quoted(name)).with("scale", digits(scale)),
        );
        Ok(true)
    }

    pub(super) fn in_volume(&self, function: &Function<'_>, scene: &Scene<'_>) -> Result<bool> {
        let keys = function.keys;
        if function.kind == "fieldMinMax" {
            return Ok(self.reduce(function, scene, "min", None)?
                && self.reduce(function, scene, "max", None)?);
        }
        let is_zone = keys
            .any(&["regionType", "select"])
            .map_or(keys.word("cellZone").is_some_and(|own| own != "all"), |own| {
                own.word() != Ok("all")
            });
        let zone = is_zone
            .then(|| self.zone(keys.require_any(&["cellZone", "name"])?))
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
