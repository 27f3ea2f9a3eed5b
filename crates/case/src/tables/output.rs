//! `[output]`.

use std::time::Duration;

use nsflow_flow::Derived;
use nsflow_output::{Checkpoints, Storage};

use super::Context;
use super::time::MAX_STEPS;
use crate::entry::{Entry, Result, Table};

const KEYS: &[&str] = &[
    "every",
    "fields",
    "precision",
    "compress",
    "report",
    "checkpoint",
    "checkpoint_steps",
    "checkpoint_minutes",
];
const CHECKPOINT_MINUTES: f64 = 10.0;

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
            match item.choice(Derived::NAMES)? {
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
