//! A case as it is put together from its file and its overlays.

use std::path::{Path, PathBuf};

use nsflow_grid::{GridError, Mesh};

use crate::document::Document;
use crate::{Case, CaseError, Outline, memory, setup, tables, text};

/// Changes to a case, applied in this order.
#[derive(Clone, Debug, Default)]
pub struct Overlays {
    /// TOML files to lay over it.
    pub configs: Vec<PathBuf>,
    /// Each `KEY=VALUE`.
    pub settings: Vec<String>,
}

/// One solver's settings from the command line: each the flag that it came by, and `KEY=VALUE`.
pub fn read_solver(settings: &[(&str, String)]) -> Result<nsflow_solvers::Settings, CaseError> {
    let mut document = Document::default();
    settings.iter().try_for_each(|(flag, setting)| document.set(flag, setting))?;
    tables::read_solver(&document)
}

/// A case as it was written, with its overlays, but not yet checked.
#[derive(Clone, Debug)]
pub struct Draft(Document);

impl Draft {
    pub fn read(path: &Path, overlays: &Overlays) -> Result<Self, CaseError> {
        Self::parse(path, &text::read(path)?, overlays)
    }

    /// As [`Self::read`], for a file whose text is at hand.
    pub fn parse(path: &Path, text: &str, overlays: &Overlays) -> Result<Self, CaseError> {
        let mut draft = Self(Document::default());
        draft.lay_over(path, Some(text))?;
        overlays.configs.iter().try_for_each(|config| draft.lay_over(config, None))?;
        overlays.settings.iter().try_for_each(|setting| draft.set(setting))?;
        Ok(draft)
    }

    /// Lays one more file over it, whose text is at hand or else is read.
    pub fn lay_over(&mut self, path: &Path, text: Option<&str>) -> Result<(), CaseError> {
        match text {
            Some(text) => self.0.lay_over(path, text),
            None => self.0.lay_over(path, &text::read(path)?),
        }
    }

    /// Changes one key, given `KEY=VALUE`.
    pub fn set(&mut self, setting: &str) -> Result<(), CaseError> {
        self.set_by("--set", setting)
    }

    /// The same, for errors to name another flag.
    pub fn set_by(&mut self, flag: &str, setting: &str) -> Result<(), CaseError> {
        self.0.set(flag, setting)
    }

    /// Sets a key to any text.
    pub fn set_text(&mut self, key: &str, text: &str) -> Result<(), CaseError> {
        self.set(&format!("{key}={}", toml::Value::from(text)))
    }

    /// The number or formula of a dotted key.
    fn formula(&self, key: &str) -> Option<String> {
        let mut keys = key.split('.');
        let table = keys.next().and_then(|first| self.0.root.get(first));
        let value = keys.fold(table, |value, key| value?.get(key))?;
        Some(value.as_str().map_or_else(|| value.to_string(), String::from))
    }

    /// Whether a dotted key is given.
    pub fn has(&self, key: &str) -> bool {
        self.formula(key).is_some_and(|own| own != "false")
    }

    /// Multiplies the number or formula of a dotted key, and returns whether there is one.
    pub fn scale(&mut self, key: &str, factor: f64) -> Result<bool, CaseError> {
        match self.formula(key) {
            Some(formula) if factor != 1.0 => {
                self.set_text(key, &format!("({formula}) * {factor:?}")).map(|()| true)
            }
            other => Ok(other.is_some()),
        }
    }

    /// Adds a number to a parameter.
    pub fn shift(&mut self, parameter: &str, change: f64) -> Result<(), CaseError> {
        let formula = self.formula(&format!("parameters.{parameter}")).unwrap_or("0".into());
        self.set_text(&format!("parameters.'{parameter}'"), &format!("({formula}) + ({change:?})"))
    }

    pub fn scalar_names(&self) -> Vec<&str> {
        let scalars = self.0.root.get("scalar").and_then(toml::Value::as_table);
        let names = scalars.into_iter().flatten().map(|(name, _)| name.as_str());
        let is_heated = ["heat", "gas"].iter().any(|&key| self.0.root.contains_key(key));
        names.chain(is_heated.then_some(tables::TEMPERATURE)).collect()
    }

    /// The mesh and the names of the boundaries, even if the case has nothing else yet.
    pub fn mesh(&self) -> Result<(Mesh, Vec<String>), CaseError> {
        self.outline().map(|outline| (outline.mesh, outline.boundaries))
    }

    /// The same, with what a mesh file tells besides.
    pub fn outline(&self) -> Result<Outline, CaseError> {
        let outline = tables::read_outline(self.0.clone())?;
        memory::check_survey(&self.0, &outline.mesh).map(|()| outline)
    }

    /// Lets the grid be as large as so many machines like this one could hold.
    pub fn plan_for(&mut self, ranks: usize) {
        self.0.planned_ranks = ranks;
    }

    /// Makes it need all that the modes of its steady state depend on, such as a solid's heat capacity.
    pub fn plan_modes(&mut self) {
        self.0.has_modes = true;
    }

    /// Points a fault of that mesh at its line.
    pub fn explain(&self, fault: &GridError) -> CaseError {
        setup::explain_grid(&self.0, fault)
    }

    pub fn check(self) -> Result<Case, CaseError> {
        tables::read(self.0, true)
    }

    /// For a run that goes on from a checkpoint, and so does not need the result that it started from.
    pub fn check_resumed(self) -> Result<Case, CaseError> {
        tables::read(self.0, false)
    }
}

impl Case {
    /// As it was before it was checked.
    pub fn draft(&self) -> Draft {
        Draft(self.document.clone())
    }

    pub fn read(path: &Path, overlays: &Overlays) -> Result<Self, CaseError> {
        Draft::read(path, overlays)?.check()
    }

    /// As [`Self::read`], for a file whose text is at hand.
    pub fn parse(path: &Path, text: &str, overlays: &Overlays) -> Result<Self, CaseError> {
        Draft::parse(path, text, overlays)?.check()
    }
}
