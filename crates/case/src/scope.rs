//! Numbers and formulas, and the names that they may use.

use std::cell::{Cell, RefCell};

use nsflow_flow::Range;
use nsflow_formula::{COORDINATES, Fault, Formula, Meaning, TIME, function_names};
use toml::Value;

use crate::entry::{Entry, Result};

/// Names with the numbers of their variables.
pub(crate) type Variables<'v> = [(&'v str, usize)];

struct Parameter<'a> {
    name: &'a str,
    entry: Entry<'a>,
    value: Option<f64>,
    used: Cell<bool>,
}

/// The parameters of a case.
pub(crate) struct Scope<'a> {
    parameters: Vec<Parameter<'a>>,
}

pub(crate) fn is_identifier(name: &str) -> bool {
    name.starts_with(|c: char| c.is_alphabetic() || c == '_')
        && name.chars().all(|c| c.is_alphanumeric() || c == '_')
}

/// `x`, `y`, `z` and `t`. In 2D, `z` is zero.
pub(crate) fn space_time() -> Vec<(&'static str, usize)> {
    COORDINATES.into_iter().zip(0..).collect()
}

impl<'a> Scope<'a> {
    /// Parameters may use each other, in any order.
    pub fn new(members: Vec<(&'a str, Entry<'a>)>) -> Result<Self> {
        let parameter =
            |(name, entry): (&'a str, Entry<'a>)| match is_identifier(name) && name != "pi" {
                true => Ok(Parameter { name, entry, value: None, used: Cell::new(false) }),
                false => Err(entry
                    .key_error(format!("`{name}` cannot name a parameter"))
                    .help("use letters, digits and `_`; `pi` is built in")),
            };
        let mut scope =
            Self { parameters: members.into_iter().map(parameter).collect::<Result<_>>()? };
        for first in 0..scope.parameters.len() {
            let mut waiting = vec![first];
            while let Some(&number) = waiting.last() {
                let entry = scope.parameters[number].entry.clone();
                match scope.first_unknown(&entry) {
                    Some(other) if waiting.contains(&other) => {
                        let names: Vec<_> = waiting
                            .iter()
                            .chain([&other])
                            .map(|&n| scope.parameters[n].name)
                            .collect();
                        let error =
                            entry.error("these parameters depend on each other in a circle");
                        return Err(error.help(names.join(" needs ")));
                    }
                    Some(other) => waiting.push(other),
                    None => {
                        scope.parameters[number].value = Some(scope.number(&entry, Range::Finite)?);
                        waiting.pop();
                    }
                }
            }
        }
        Ok(scope)
    }

    /// A parameter that the entry names and that has no value yet.
    fn first_unknown(&self, entry: &Entry<'_>) -> Option<usize> {
        let unknown = Cell::new(None);
        Formula::parse(entry.value.as_str()?, &|name| {
            let pending = self.parameters.iter().position(|p| p.name == name && p.value.is_none());
            unknown.set(unknown.get().or(pending));
            Some(Meaning::Constant(1.0))
        })
        .ok()?;
        unknown.get()
    }

    /// A parameter that an overlay sets and nothing uses is a slip that would go unnoticed.
    pub fn check_used(&self) -> Result<()> {
        for Parameter { name, entry, .. } in
            self.parameters.iter().filter(|parameter| !parameter.used.get())
        {
            if entry.document.is_from_overlay(&entry.path) {
                let used =
                    self.parameters.iter().filter(|parameter| parameter.used.get()).map(|p| p.name);
                return Err(entry
                    .key_error(format!("nothing uses the parameter `{name}`"))
                    .suggest(name, used));
            }
            tracing::warn!("nothing uses the parameter `{name}`");
        }
        Ok(())
    }

    /// A number, or a formula of the parameters and these variables.
    pub fn formula(
        &self,
        entry: &Entry<'_>,
        variables: &Variables<'_>,
        range: Range,
    ) -> Result<Formula> {
        let formula = match *entry.value {
            Value::Integer(value) => Formula::from(value as f64),
            Value::Float(value) => Formula::from(value),
            Value::String(ref text) => self.parse(entry, text, variables)?,
            _ => return Err(entry.mismatch("a number, or a formula in quotes")),
        };
        match formula.constant() {
            Some(value) if !range.holds(value) => Err(entry.error(format!(
                "`{}` is {value}; it must be {}",
                entry.path,
                range.wording()
            ))),
            _ => Ok(formula.labelled(&entry.path)),
        }
    }

    fn parse(&self, entry: &Entry<'_>, text: &str, variables: &Variables<'_>) -> Result<Formula> {
        let ambiguous = RefCell::new(None);
        let parsed = Formula::parse(text, &|name| {
            let variable = variables
                .iter()
                .find(|(known, _)| *known == name)
                .map(|&(_, n)| Meaning::Variable(n));
            let Some(parameter) = self.parameters.iter().find(|parameter| parameter.name == name)
            else {
                return variable;
            };
            parameter.used.set(true);
            if variable.is_some() {
                ambiguous.replace(Some(parameter.name));
            }
            Some(Meaning::Constant(parameter.value.unwrap_or(f64::NAN)))
        });
        if let Some(name) = ambiguous.into_inner() {
            return Err(entry
                .error(format!("`{name}` is both a parameter and a variable here"))
                .help("rename the parameter"));
        }
        parsed.map_err(|error| {
            let message = format!("in the formula for `{}`: {error}", entry.path);
            let mistake = entry.document.within(
                &entry.path,
                text,
                error.span,
                crate::CaseError::new(message),
            );
            let known = variables
                .iter()
                .map(|&(name, _)| name)
                .chain(self.parameters.iter().map(|p| p.name));
            match error.fault {
                Fault::UnknownName(name) if COORDINATES.contains(&&*name) => {
                    mistake.help(format!("this value cannot depend on `{name}`"))
                }
                Fault::UnknownName(name) => mistake.suggest(&name, known.chain(["pi"])),
                Fault::UnknownFunction(name) if name == "ln" => {
                    mistake.help("the natural logarithm is `log`")
                }
                Fault::UnknownFunction(name) => mistake.suggest(&name, function_names()),
                _ => mistake,
            }
        })
    }

    pub fn number(&self, entry: &Entry<'_>, range: Range) -> Result<f64> {
        Ok(self
            .formula(entry, &[], range)?
            .constant()
            .expect("a formula of no variables is constant"))
    }

    pub fn positive(&self, entry: &Entry<'_>) -> Result<f64> {
        self.number(entry, Range::Positive)
    }

    pub fn finite(&self, entry: &Entry<'_>) -> Result<f64> {
        self.number(entry, Range::Finite)
    }

    /// A whole number within limits.
    pub fn whole(&self, entry: &Entry<'_>, least: i64, most: i64) -> Result<i64> {
        let value = self.finite(entry)?;
        if (value - value.round()).abs() > 1e-9
            || !(least as f64..=most as f64).contains(&value.round())
        {
            return Err(entry.error(format!(
                "`{}` is {value}; it must be a whole number from {least} to {most}",
                entry.path
            )));
        }
        Ok(value.round() as i64)
    }

    pub fn count(&self, entry: &Entry<'_>, least: usize, most: usize) -> Result<usize> {
        Ok(self.whole(entry, least as i64, most as i64)? as usize)
    }

    pub fn point(&self, entry: &Entry<'_>, dimension: usize) -> Result<Vec<f64>> {
        entry.list_of(dimension, "coordinates", |coordinate| self.finite(coordinate))
    }

    /// A formula of space and time.
    pub fn field(&self, entry: &Entry<'_>, range: Range) -> Result<Formula> {
        self.formula(entry, &space_time(), range)
    }

    /// A formula of space alone.
    pub fn spatial(&self, entry: &Entry<'_>) -> Result<Formula> {
        self.formula(entry, &space_time()[..TIME], Range::Finite)
    }

    pub fn vector_field(&self, entry: &Entry<'_>, dimension: usize) -> Result<Vec<Formula>> {
        entry.list_of(dimension, "components", |component| self.field(component, Range::Finite))
    }
}
