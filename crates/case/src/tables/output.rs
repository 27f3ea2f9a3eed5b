//! `[output]`, and the `units` that results are labelled with.

use std::time::Duration;

use nsflow_flow::{Derived, Range};
use nsflow_grid::Mesh;
use nsflow_output::{Checkpoints, Slice, Storage, Units};

use super::Context;
use super::time::MAX_STEPS;
use crate::entry::{Entry, Result, Table};

const KEYS: &[&str] = &[
    "every",
    "boundaries",
    "average_after",
    "fields",
    "precision",
    "compress",
    "report",
    "slices",
    "checkpoint",
    "checkpoint_steps",
    "checkpoint_minutes",
];
const CHECKPOINT_MINUTES: f64 = 10.0;
const AXES: &[(&str, [f64; 3])] =
    &[("x", [1.0, 0.0, 0.0]), ("y", [0.0, 1.0, 0.0]), ("z", [0.0, 0.0, 1.0])];

pub(super) struct Output<'a, 'c> {
    context: &'c Context<'a>,
    table: Option<Table<'a>>,
}

impl<'a, 'c> Output<'a, 'c> {
    pub fn of(context: &'c Context<'a>) -> Result<Self> {
        Ok(Self { context, table: context.root.optional("output", |entry| entry.table(KEYS))? })
    }

    pub fn get(&self, key: &str) -> Option<Entry<'a>> {
        self.table.as_ref()?.get(key)
    }

    pub fn switch(&self, key: &str, default: bool) -> Result<bool> {
        self.get(key).map_or(Ok(default), |entry| entry.boolean())
    }

    /// A material's properties are in SI units, so a case that names one is too.
    pub fn units(&self) -> Result<Option<Units>> {
        let choices = [("SI", Some(Units::Si)), ("none", None)];
        match self.context.root.get("units") {
            Some(entry) => entry.choice(&choices),
            None => Ok(self.context.fluid_table()?.get("material").map(|_| Units::Si)),
        }
    }

    pub fn average_after(&self) -> Result<Option<f64>> {
        let Some(entry) = self.get("average_after") else { return Ok(None) };
        let is_taken = |name: &&&str| name.starts_with("mean_") || **name == "reynolds_stress";
        if let Some(name) = self.context.scalars.iter().find(is_taken) {
            return Err(entry
                .key_error(format!("the scalar `{name}` is named like one of the means"))
                .help("rename it"));
        }
        if self.context.stage("steady").is_some() {
            return Err(entry
                .key_error("`average_after` has no effect with `[steady]`")
                .help("a steady state is its own mean"));
        }
        self.context.scope.number(&entry, Range::NotNegative).map(Some)
    }

    /// Whether only the last snapshot has the values on the boundaries.
    pub fn spares_boundaries(&self) -> Result<bool> {
        let Some(entry) = self.get("boundaries") else { return Ok(false) };
        if self.get("every").is_none() {
            return Err(entry
                .key_error("`boundaries` has no effect without `every`")
                .help("the last state always has them; leave the key out"));
        }
        entry.choice(&[("all", false), ("last", true)])
    }

    pub fn slices(&self, mesh: &Mesh) -> Result<Vec<Slice>> {
        let Some(entry) = self.get("slices") else { return Ok(Vec::new()) };
        if self.context.dimension == 2 {
            return Err(entry
                .key_error("`slices` has no effect in 2D")
                .help("the report shows the whole plane; leave the key out"));
        }
        let items = entry.list()?;
        if items.len() > Slice::MOST {
            return Err(entry.error(format!("a report has at most {} slices", Slice::MOST)));
        }
        let point = |entry: &Entry<'_>| {
            self.context.scope.point(entry, 3).map(|point| [0, 1, 2].map(|axis| point[axis]))
        };
        let slice = |item: &Entry<'_>| {
            let table = item.table(&["at", "normal"])?;
            let (at, given) = (table.require("at")?, table.require("normal")?);
            let normal = match given.value.is_str() {
                true => given.choice(AXES)?,
                false => self.context.direction(&given).and_then(|_| point(&given))?,
            };
            let slice = Slice::new(point(&at)?, normal);
            match slice.meets(mesh) {
                true => Ok(slice),
                false => Err(at.error("the slice does not pass through the domain")),
            }
        };
        items.iter().map(slice).collect()
    }

    pub fn storage(&self) -> Result<Storage> {
        let precisions = [("double", false), ("single", true), ("f64", false), ("f32", true)];
        let single_precision =
            self.get("precision").map_or(Ok(false), |entry| entry.choice(&precisions))?;
        let compress = self.switch("compress", false)?;
        match self.get("compress").filter(|_| compress && nsflow_lattice::ranks::count() > 1) {
            Some(entry) => Err(entry
                .key_error("`compress` works on one rank only")
                .help(r#"`precision = "single"` halves the snapshots"#)),
            None => Ok(Storage { single_precision, compress }),
        }
    }

    pub fn checkpoints(&self) -> Result<Option<Checkpoints>> {
        if let (false, Some(table)) = (self.switch("checkpoint", true)?, &self.table) {
            let forbid = |key| table.forbid(key, "`checkpoint` is `false`");
            return ["checkpoint_steps", "checkpoint_minutes"]
                .into_iter()
                .try_for_each(forbid)
                .map(|()| None);
        }
        let scope = &self.context.scope;
        let steps = self.get("checkpoint_steps").map(|entry| scope.count(&entry, 1, MAX_STEPS));
        let minutes = self.get("checkpoint_minutes").map(|entry| scope.positive(&entry));
        let minutes = minutes.transpose()?.or(steps.is_none().then_some(CHECKPOINT_MINUTES));
        let interval = minutes.and_then(|minutes| Duration::try_from_secs_f64(60.0 * minutes).ok());
        Ok(Some(Checkpoints { steps: steps.transpose()?, interval }))
    }

    pub fn derived(&self) -> Result<Vec<Derived>> {
        let mut all = Vec::new();
        for item in self.get("fields").map_or(Ok(Vec::new()), |entry| entry.list())? {
            // Snapshots always hold a turbulence model's unknowns.
            let unknowns = &self.context.transported()[self.context.scalars.len()..];
            let is_of_gas =
                |name| self.context.is_gas() && ["density", "temperature", "mach"].contains(&name);
            if item.value.as_str().is_some_and(|name| unknowns.contains(&name) || is_of_gas(name)) {
                continue;
            }
            match item.choice(Derived::NAMES)? {
                Derived::EddyViscosity | Derived::WallDistance | Derived::YPlus
                    if self.context.model.is_none() =>
                {
                    return Err(item.error("there is no turbulence model to give that"));
                }
                Derived::ShearRate | Derived::WallDistance | Derived::YPlus
                    if self.context.scalars.contains(&item.text()?) =>
                {
                    return Err(item.error("a scalar has that name"));
                }
                Derived::StreamFunction if self.context.dimension == 3 => {
                    return Err(item.error("there is a stream function in 2D only"));
                }
                Derived::WallHeatFlux if self.context.scalars.is_empty() => {
                    return Err(item.error("there is no scalar to have a flux"));
                }
                derived if !all.contains(&derived) => all.push(derived),
                _ => {}
            }
        }
        Ok(all)
    }
}
