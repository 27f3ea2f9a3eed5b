//! `[turbulence]`, and the keys that it gives boundaries, scalars and `[initial]`.

use nsflow_flow::{Convection, Range, Turbulence, TurbulenceLevel, TurbulenceModel};

use super::Context;
use crate::document::kind;
use crate::entry::{Entry, Result};

const LAMINAR: &str = "the flow is laminar; write `turbulence.model = \"sst\"`";
const NO_UNKNOWNS: &str = "this model has no fields of its own";

impl<'a> Context<'a> {
    pub fn turbulence(&self) -> Result<Option<Turbulence>> {
        let mut turbulence = Turbulence::new(self.model.unwrap_or(TurbulenceModel::Sst));
        let has_unknowns = !turbulence.model.unknowns().is_empty();
        let refuse = |entry: &Entry<'_>, why| {
            Err(entry.key_error(format!("`{}` has no effect", entry.path)).help(why))
        };
        // A scalar may have the name of such a key.
        let find = |table: &Entry<'a>, key: &str| match table.member(key) {
            Some(_) if table.path.starts_with("boundary.") && self.scalars.contains(&key) => {
                Ok(None)
            }
            Some(entry) if self.model.is_none() => refuse(&entry, LAMINAR),
            Some(entry) if !has_unknowns && key == "convection" => refuse(&entry, NO_UNKNOWNS),
            found => Ok(found),
        };
        for (_, table) in self.root.members("boundary")? {
            let kind = &*kind(table.value);
            let (level, roughness) = (find(&table, "turbulence")?, find(&table, "roughness")?);
            if let Some(entry) =
                level.as_ref().filter(|_| !["inflow", "outflow", "farfield"].contains(&kind))
            {
                refuse(entry, "no fluid enters here")?;
            }
            if let Some(entry) = roughness.as_ref().filter(|_| kind != "wall") {
                refuse(entry, "only a wall can be rough")?;
            }
            let is_inlet = kind != "outflow"
                || table.member("total_pressure").is_some()
                    && !self.scalars.contains(&"total_pressure");
            let level =
                level.map(|own| self.level(&own, turbulence.model, is_inlet)).transpose()?;
            turbulence
                .levels
                .push(level.or((kind == "farfield").then_some(TurbulenceLevel::FARFIELD)));
            turbulence.roughness.push(
                roughness.map_or(Ok(0.0), |own| self.scope.number(&own, Range::NotNegative))?,
            );
        }
        let scalars = self.root.members("scalar")?.into_iter().map(|(_, table)| table);
        for table in scalars.chain(self.root.get("heat")) {
            let given = find(&table, "turbulent_prandtl")?;
            turbulence
                .prandtl
                .push(given.map_or(Ok(Turbulence::PRANDTL), |own| self.scope.positive(&own))?);
        }
        if let Some(table) = self.root.get("initial") {
            let has = |key| table.member(key).is_some();
            let moves = |own: &Entry<'_>| {
                has("velocity") || has("from") && is_resolved(own, turbulence.model)
            };
            let level = find(&table, "turbulence")?
                .map(|own| self.level(&own, turbulence.model, moves(&own)));
            turbulence.initial = level.transpose()?;
        }
        let Some(table) = self.root.get("turbulence") else { return Ok(None) };
        if let Some(entry) = find(&table, "convection")? {
            turbulence.convection = entry
                .choice(&[("upwind", Convection::Upwind), ("limited", Convection::Limited)])?;
        }
        Ok(Some(turbulence))
    }

    /// An intensity needs a velocity that `is_given`.
    fn level(
        &self,
        entry: &Entry<'_>,
        model: TurbulenceModel,
        is_given: bool,
    ) -> Result<TurbulenceLevel> {
        const ALL: [&str; 8] = [
            "intensity",
            "viscosity_ratio",
            "length",
            "k",
            "omega",
            "epsilon",
            "nu_tilde",
            "resolved",
        ];
        let table = entry.table(&ALL)?;
        if let Some(given) = table.get("resolved") {
            let is_set = given.boolean()?;
            if model != TurbulenceModel::Ddes && is_set != model.resolves_eddies() {
                let error = given.key_error("only `ddes` may either resolve or model these eddies");
                return Err(error.help("leave the key out"));
            }
        }
        let is_resolved = is_resolved(entry, model);
        let own = if is_resolved { &[] } else { model.unknowns() };
        let help = match is_resolved {
            true => "synthetic eddies take `intensity` and `length`".into(),
            false => format!(
                "this model takes `{}`, or `intensity` with `viscosity_ratio` or `length`",
                own.join("` and `")
            ),
        };
        if is_resolved {
            table.forbid("viscosity_ratio", &help)?;
        }
        ALL[3..7]
            .iter()
            .filter(|key| !own.contains(key))
            .try_for_each(|key| table.forbid(key, &help))?;
        if own.iter().any(|key| table.get(key).is_some()) {
            ALL[..3].iter().try_for_each(|key| table.forbid(key, &help))?;
            let range = if own.len() == 1 { Range::NotNegative } else { Range::Positive };
            let values = own.iter().map(|key| self.scope.field(&table.require(key)?, range));
            return values.collect::<Result<_>>().map(TurbulenceLevel::Values);
        }
        if !is_given {
            let error =
                entry.error("an intensity is a fraction of a velocity, and none is given here");
            return Err(error.help(match is_resolved {
                true => "synthetic eddies need an inflow, or `initial.velocity` or `initial.from`"
                    .into(),
                false => format!(
                    "give `{}`; in `[initial]`, a `velocity` will also do",
                    own.join("` and `")
                ),
            }));
        }
        let given = table.require("intensity")?;
        let intensity = self.scope.positive(&given)?;
        if intensity >= 1.0 {
            return Err(given
                .mismatch("below 1")
                .help("it is a fraction of the speed: write 5 % as 0.05"));
        }
        if is_resolved {
            let length = self.scope.positive(&table.require("length")?)?;
            return Ok(TurbulenceLevel::Resolved { intensity, length });
        }
        let (key, scale) = table.one_of(&["viscosity_ratio", "length"])?;
        let scale = self.scope.positive(&scale)?;
        Ok(match key {
            "length" => TurbulenceLevel::Length { intensity, length: scale },
            _ => TurbulenceLevel::Ratio { intensity, viscosity_ratio: scale },
        })
    }
}

/// Whether a `turbulence` table is one of synthetic eddies.
fn is_resolved(entry: &Entry<'_>, model: TurbulenceModel) -> bool {
    let is_set = entry.member("resolved").is_some_and(|own| own.boolean().unwrap_or(false));
    model.unknowns().is_empty() || is_set
}
