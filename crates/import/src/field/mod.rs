//! The files of the initial fields, and the values that they give.

mod condition;
mod function;
mod profile;

use nsflow_mesh::foam::Surface;
use regex_lite::Regex;

use crate::dictionary::{Dictionary, Entry, Item, pattern};
use crate::job::Job;
use crate::refusal::Result;
use crate::value::{Value, list};
pub(crate) use condition::Condition;
pub(crate) use profile::Rank;

pub(crate) struct Field {
    pub name: String,
    file: Dictionary,
    /// Each quoted key of `boundaryField`, from the last.
    patterns: Vec<(Regex, String)>,
}

impl Field {
    pub fn internal(&self) -> Result<&Entry> {
        self.file.require("internalField")
    }

    /// In the cells, and on each patch.
    pub fn is_uniform(&self) -> bool {
        let patches = self.file.tables().flat_map(Dictionary::tables).flat_map(Dictionary::entries);
        let mut items = self.file.entries().chain(patches).flat_map(|own| &own.items);
        !items.any(|own| own.text() == Some("nonuniform"))
    }

    /// By the patch's name, else by its groups, else by a pattern.
    pub fn on<'a>(&'a self, patch: &'a Surface) -> Result<Condition<'a>> {
        let all = self.file.require("boundaryField")?.table()?;
        let is_group = |own: &&Entry| {
            patch.groups.contains(&own.key) || own.key == patch.kind && own.key != "patch"
        };
        let matched = || {
            self.patterns
                .iter()
                .find(|own| own.0.is_match(&patch.name))
                .and_then(|own| all.get(&own.1))
        };
        let Some(entry) =
            all.get(&patch.name).or_else(|| all.entries().rfind(is_group)).or_else(matched)
        else {
            return all.place.refuse(format!(
                "`{}` has no condition for the patch `{}`",
                self.name, patch.name
            ));
        };
        let keys = entry.table()?;
        Ok(Condition { field: &self.name, patch, kind: keys.require("type")?.word()?, keys })
    }
}

impl Job<'_> {
    pub fn has_field(&self, name: &str) -> bool {
        self.folder.has(&format!("{}/{name}", self.start_folder))
    }

    pub fn field(&self, name: &str) -> Result<Field> {
        let file = self.folder.required(&[&format!("{}/{name}", self.start_folder)])?;
        if let Some(entry) =
            file.get("dimensions").filter(|own| own.unit().is_ok_and(|unit| unit != 1.0))
        {
            return entry.refuse("the field should be in SI units");
        }
        if let Some(entry) = file.get("referenceLevel") {
            return entry
                .refuse("`referenceLevel` has no counterpart; add it to the field's values");
        }
        let quoted =
            file.require("boundaryField")?.table()?.entries().rev().filter(|own| own.is_pattern);
        let patterns = quoted
            .map(|own| Ok((pattern(&own.key, &own.place)?, own.key.clone())))
            .collect::<Result<_>>()?;
        Ok(Field { name: name.into(), file, patterns })
    }

    /// A scalar's initial value in the cells.
    pub fn internal_value(&self, field: &Field) -> Result<Value> {
        Ok(self
            .profile(field.internal()?, Rank::Scalar, &self.mesh.centres, ["initial", &field.name])?
            .remove(0))
    }

    pub fn internal_mean(&self, field: &Field) -> Result<f64> {
        match field.internal()?.items.last() {
            Some(Item::Rows { values, .. }) => Ok(values.iter().sum::<f64>() / values.len() as f64),
            _ => field.internal()?.number(),
        }
    }

    /// The components of a condition's key, on its patch's faces.
    pub fn values(&self, on: &Condition<'_>, key: &str, rank: Rank) -> Result<Vec<Value>> {
        self.profile(on.keys.require(key)?, rank, &on.patch.centres, [&on.patch.name, on.field])
    }

    pub fn value(&self, on: &Condition<'_>, key: &str) -> Result<Value> {
        Ok(self.values(on, key, Rank::Scalar)?.remove(0))
    }

    /// A scalar key that some versions of OpenFOAM have as a field, and others as a function of time.
    pub fn value_or_function(&self, on: &Condition<'_>, key: &str) -> Result<Value> {
        self.value(on, key).or_else(|_| self.scalar_function(on.keys, key, &on.label()))
    }

    /// What a condition holds a field to, if it is one of those that give its value.
    pub fn fixed(&self, on: &Condition<'_>, rank: Rank) -> Option<Result<Vec<Value>>> {
        Some(match on.kind {
            "fixedValue" => self.values(on, "value", rank),
            "uniformFixedValue" => self.function(on.keys, "uniformValue", rank, &on.label()),
            "timeVaryingMappedFixedValue" => self.mapped(on, rank),
            _ => return None,
        })
    }

    /// A velocity or a force as a list. One that points round a wedge's axis makes the flow swirl.
    pub fn components(&self, mut parts: Vec<Value>) -> String {
        if self.space.is_wedge() && parts.pop_if(|last| last.is_zero()).is_none() {
            self.set_swirl();
        }
        list(parts)
    }
}
