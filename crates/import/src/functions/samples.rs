//! Probes and lines.

use nsflow_grid::Vector;

use super::{Function, Scene};
use crate::dictionary::{Dictionary, Item};
use crate::job::Job;
use crate::refusal::Result;
use crate::sheet::Keys;
use crate::value::{list, quoted};

/// More probes or lines of one function would bury the case.
const MAX_SAMPLES: usize = 50;

impl Job<'_> {
    /// The case's name of each component of a function's fields that it has.
    pub(super) fn quantities(&self, keys: &Dictionary, scene: &Scene<'_>) -> Result<Vec<String>> {
        let mut all = Vec::new();
        for field in keys.require_any(&["fields", "field", "objects"])?.names()? {
            let scalar =
                scene.scalars.iter().find(|own| own.field.name == field).map(|own| &*own.name);
            let unknown = scene
                .model
                .and_then(|own| own.unknowns.iter().find(|own| own[0] == field))
                .map(|own| own[1]);
            let names = match field {
                _ if field == self.solver.velocity() => self.velocities().to_vec(),
                "p" | "p_rgh" if !self.solver.is_frozen() => vec!["p"],
                "rho" if scene.fluid.is_gas => vec!["density"],
                "Ma" if scene.fluid.is_gas => vec!["mach"],
                "nut" if scene.model.is_some() => vec!["nu_t"],
                _ => scalar.or(unknown).into_iter().collect(),
            };
            all.extend(names.into_iter().map(String::from));
        }
        Ok(Vec::from_iter(indexmap::IndexSet::<String>::from_iter(all)))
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
        Ok(self.points(&function.name(), points, &self.quantities(function.keys, scene)?))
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
            let name = Function { keys: set, ..*function }.name();
            if let Some(points) = set.get("points") {
                is_made |= self.points(&name, points.list()?, &quantities);
                continue;
            }
            let (start, end) = (set.require("start")?.vector()?, set.require("end")?.vector()?);
            let Some(part) = self.mesh.clip(start, end).filter(|[first, last]| last - first > 1e-3)
            else {
                self.unneeded(format!("the line `{name}`, which is outside the mesh"));
                continue;
            };
            // An end that was cut off is moved well within the mesh.
            let part = [(part[0] * 1e5).ceil() / 1e5, (part[1] * 1e5).floor() / 1e5];
            let line = list(part.map(|own| self.space.point_text(start + (end - start) * own)));
            for of in &quantities {
                let keys = Keys::typed("profile").with("of", quoted(of)).with("line", &line);
                self.monitor(
                    &format!("{name}_{of}"),
                    keys.with_any("points", set.number("nPoints").ok().filter(|&own| own >= 2.0)),
                );
                is_made = true;
            }
        }
        Ok(is_made)
    }
}
