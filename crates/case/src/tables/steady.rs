//! `[steady]`, and the result that `[initial]` may start from.

use std::sync::Arc;

use nsflow_flow::{Approach, Snapshot, SteadySettings};
use nsflow_grid::Mesh;
use nsflow_solvers::Named;

use super::Context;
use super::time::MAX_STEPS;
use crate::entry::{Entry, Result};

impl<'a> Context<'a> {
    /// `[time]` or `[steady]`, unless it is absent or an overlay has set it to `false`.
    pub fn stage(&self, key: &str) -> Option<Entry<'a>> {
        self.root.get(key).filter(|entry| entry.value.as_bool() != Some(false))
    }

    pub fn steady(&self, mesh: &Mesh) -> Result<Option<SteadySettings>> {
        let Some(entry) = self.stage("steady") else { return Ok(None) };
        let steady = SteadySettings::for_flow(mesh, self.model.is_some());
        let mut steady = if self.gas.is_some() { steady.for_gas() } else { steady };
        if entry.value.as_bool() == Some(true) {
            return Ok(Some(steady));
        }
        let table = entry.table(&["tolerance", "max_iterations", "linearization", "sequencing"])?;
        if let Some(entry) = table.get("tolerance") {
            steady.tolerance = self.scope.positive(&entry)?;
            if steady.tolerance >= 1.0 {
                return Err(entry.mismatch("above 0 and below 1"));
            }
        }
        let limit =
            table.optional("max_iterations", |entry| self.scope.count(entry, 1, MAX_STEPS))?;
        steady.max_iterations = limit.unwrap_or(steady.max_iterations);
        steady.linearization = table
            .optional("linearization", |entry| entry.choice(Approach::NAMES))?
            .unwrap_or_default();
        steady.sequencing = table.optional("sequencing", Entry::boolean)?.unwrap_or(true);
        Ok(Some(steady))
    }

    pub fn starts_from(&self) -> Result<Option<Entry<'a>>> {
        let initial = self.root.optional("initial", |entry| entry.table(self.initial_keys()))?;
        Ok(initial.and_then(|table| table.get("from")))
    }

    /// Changes `standalone` so that it finds that result from anywhere.
    pub fn start(
        &self,
        standalone: &mut toml::Table,
        is_read: bool,
    ) -> Result<Option<Arc<Snapshot>>> {
        let Some(from) = self.starts_from()? else { return Ok(None) };
        let path = from.file()?;
        let whole = std::path::absolute(&path).unwrap_or(path.clone());
        standalone["initial"]["from"] = whole.to_string_lossy().into_owned().into();
        if !is_read {
            return Ok(None);
        }
        let snapshot = nsflow_output::read_snapshot(
            &path,
            &[&self.transported()[..], &["density"][..usize::from(self.gas.is_some())]].concat(),
        )
        .map_err(|error| from.error(error.to_string()))?;
        for name in self
            .scalars
            .iter()
            .filter(|&&name| snapshot.fields.iter().all(|field| field.name != name))
        {
            tracing::warn!(
                kind = "start",
                "`{}` has no `{name}`, which starts from its `initial` value",
                path.display()
            );
        }
        Ok(Some(Arc::new(snapshot)))
    }
}
