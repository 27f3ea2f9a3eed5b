//! Numbers and formulas, and the names that they may use.

use std::cell::{Cell, RefCell};
use std::collections::{BTreeMap, HashMap};

use nsflow_flow::Range;
use nsflow_formula::{COORDINATES, Fault, Formula, TIME, Table, function_names};
use toml::Value;

use crate::entry::{Entry, Result};

/// A parsed formula takes up to fifty times the room of its text.
const MAX_LENGTH_IN_ALL: usize = 4_000_000;

/// Names with the numbers of their variables.
pub(crate) type Variables<'v> = [(&'v str, usize)];

struct Parameter<'a> {
    name: &'a str,
    entry: Entry<'a>,
    /// Its variables are numbered by their place in [`Scope::free`].
    value: Option<Formula>,
    used: Cell<bool>,
}

/// The parameters and the tables of a case.
#[derive(Default)]
pub(crate) struct Scope<'a> {
    parameters: Vec<Parameter<'a>>,
    /// The place of each among them.
    numbers: HashMap<&'a str, usize>,
    /// Each with whether it is used.
    tables: HashMap<&'a str, (Table, Cell<bool>)>,
    /// The columns of `[data]`, as formulas of the position.
    columns: BTreeMap<String, Formula>,
    /// The variables that a parameter may use, and that it then stands for a formula of.
    free: Vec<&'a str>,
    /// Of all formulas so far.
    length: Cell<usize>,
}

pub(crate) fn is_identifier(name: &str) -> bool {
    name.starts_with(|c: char| c.is_alphabetic() || c == '_')
        && name.chars().all(|c| c.is_alphanumeric() || c == '_')
}

/// `x`, `y`, `z` and `t`. In 2D, `z` is zero.
pub(crate) fn space_time() -> Vec<(&'static str, usize)> {
    COORDINATES.into_iter().zip(0..).collect()
}

/// A formula of some others, which are called `a`, `b` and `c`.
pub(crate) fn composed(text: &str, parts: &[&Formula]) -> Formula {
    let value = |name: &str| {
        ["a", "b", "c"].iter().position(|&own| own == name).map(|place| parts[place].clone())
    };
    // One that is too large to be put together has no value.
    Formula::parse_with(text, &value, &|_| None).unwrap_or(f64::NAN.into())
}

fn warn_of_hiding(name: &str) {
    tracing::warn!(
        kind = "hidden",
        "`{name}` is a parameter, so formulas take that and not the field of this name; rename the parameter"
    );
}

impl<'a> Scope<'a> {
    /// Parameters may use each other, in any order.
    pub fn new(
        members: Vec<(&'a str, Entry<'a>)>,
        tables: Vec<(&'a str, Table)>,
        columns: BTreeMap<String, Formula>,
        scalars: &[&'a str],
    ) -> Result<Self> {
        let parameter =
            |(name, entry): (&'a str, Entry<'a>)| match is_identifier(name) && name != "pi" {
                true => Ok(Parameter { name, entry, value: None, used: Cell::new(false) }),
                false => Err(entry
                    .key_error(format!("`{name}` cannot name a parameter"))
                    .help("use letters, digits and `_`; `pi` is built in")),
            };
        let numbers = members.iter().map(|&(name, _)| name).zip(0..).collect();
        let parameters = members.into_iter().map(parameter).collect::<Result<_>>()?;
        let tables = tables.into_iter().map(|(name, own)| (name, (own, false.into()))).collect();
        let free = [&COORDINATES[..], &["xi", "eta", "zeta", "u", "v", "w", "shear_rate"], scalars];
        let (free, length) = (free.concat(), 0.into());
        let mut scope = Self { parameters, numbers, tables, columns, free, length };
        scalars
            .iter()
            .filter(|own| scope.numbers.contains_key(*own))
            .for_each(|own| warn_of_hiding(own));
        scope.work_out()?;
        Ok(scope)
    }

    /// Turns each parameter into a number or a formula, once, after those that it needs.
    fn work_out(&mut self) -> Result<()> {
        let mut needs: Vec<_> =
            self.parameters.iter().map(|own| self.named_by(&own.entry).into_iter()).collect();
        let mut is_begun = vec![false; needs.len()];
        for first in 0..needs.len() {
            let mut waiting = Vec::from_iter((!is_begun[first]).then_some(first));
            while let Some(&number) = waiting.last() {
                is_begun[number] = true;
                let entry = &self.parameters[number].entry;
                match needs[number].find(|&other| self.parameters[other].value.is_none()) {
                    Some(other) if is_begun[other] => {
                        let circle = waiting.iter().skip_while(|&&n| n != other).chain([&other]);
                        let names: Vec<_> = circle.map(|&n| self.parameters[n].name).collect();
                        let error =
                            entry.error("these parameters depend on each other in a circle");
                        return Err(error.help(names.join(" needs ")));
                    }
                    Some(other) => waiting.push(other),
                    None => {
                        let free = self.free.iter().copied().zip(0..).collect::<Vec<_>>();
                        let value = self.yielding(entry, &free, 0, Range::Finite)?;
                        self.parameters[number].value = Some(value);
                        waiting.pop();
                    }
                }
            }
        }
        Ok(())
    }

    /// The parameters in an entry's formula; none if it has a mistake, which is reported later.
    fn named_by(&self, entry: &Entry<'_>) -> Vec<usize> {
        let named = RefCell::new(Vec::new());
        let value = |name: &str| {
            named.borrow_mut().extend(self.numbers.get(name));
            let is_given = self.numbers.contains_key(name) || self.columns.contains_key(name);
            (is_given || self.free.contains(&name)).then(|| 1.0.into())
        };
        let table = |name: &str| self.tables.get(name).map(|(table, _)| table.clone());
        let parsed = Formula::parse_with(entry.value.as_str().unwrap_or_default(), &value, &table);
        parsed.map(|_| named.into_inner()).unwrap_or_default()
    }

    /// The parameters that are numbers, and have been used.
    pub fn numbers(&self) -> Vec<(String, f64)> {
        let used = self.parameters.iter().filter(|own| own.used.get());
        used.filter_map(|own| Some((own.name.into(), own.value.as_ref()?.constant()?))).collect()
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
            tracing::warn!(kind = "unused", "nothing uses the parameter `{name}`");
        }
        let mut unused: Vec<_> = self.tables.iter().filter(|(_, (_, used))| !used.get()).collect();
        unused.sort_by_key(|&(name, _)| name);
        for (name, _) in unused {
            tracing::warn!(kind = "unused", "nothing uses the table `{name}`");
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
        self.yielding(entry, variables, variables.len(), range)
    }

    /// The same, where all but the first `firm` variables give way to a parameter of their name.
    pub fn yielding(
        &self,
        entry: &Entry<'_>,
        variables: &Variables<'_>,
        firm: usize,
        range: Range,
    ) -> Result<Formula> {
        self.with_constant(entry, variables, firm, None, range)
    }

    /// The same with a named constant, which gives way to all else of its name.
    pub fn with_constant(
        &self,
        entry: &Entry<'_>,
        variables: &Variables<'_>,
        firm: usize,
        constant: Option<(&str, f64)>,
        range: Range,
    ) -> Result<Formula> {
        let formula = match *entry.value {
            Value::Integer(value) => Formula::from(value as f64),
            Value::Float(value) => Formula::from(value),
            Value::String(ref text) => self.parse(entry, text, variables, firm, constant)?,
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

    fn parse(
        &self,
        entry: &Entry<'_>,
        text: &str,
        variables: &Variables<'_>,
        firm: usize,
        constant: Option<(&str, f64)>,
    ) -> Result<Formula> {
        if self.length.get() > MAX_LENGTH_IN_ALL {
            return Err(entry.error(format!(
                "the formulas have more than {MAX_LENGTH_IN_ALL} characters in all"
            )));
        }
        self.length.set(self.length.get() + text.chars().count());
        let (misuse, place) =
            (RefCell::new(None), |name: &str| variables.iter().position(|own| own.0 == name));
        let value = |name: &str| {
            let formula = match (self.numbers.get(name).map(|&n| &self.parameters[n]), place(name))
            {
                (Some(parameter), _) => {
                    parameter.used.set(true);
                    parameter.value.clone().unwrap_or(f64::NAN.into())
                }
                (_, Some(place)) => return Some(Formula::variable(variables[place].1)),
                _ => match self.columns.get(name) {
                    Some(column) => column.clone(),
                    None => constant.filter(|own| own.0 == name)?.1.into(),
                },
            };
            if place(name).is_some_and(|place| place < firm) {
                let error =
                    entry.error(format!("`{name}` is both a parameter and a variable here"));
                misuse.replace(Some(error.help("rename the parameter")));
            }
            if firm > 0 && place(name).is_some_and(|place| place >= firm) {
                warn_of_hiding(name);
            }
            self.length.set(self.length.get() + formula.size() - 1);
            Some(formula.renumbered(&|free| {
                place(self.free[free]).map_or_else(
                    || {
                        let (path, free) = (&entry.path, self.free[free]);
                        let kind =
                            if self.numbers.contains_key(name) { "parameter" } else { "column" };
                        let message = format!(
                            "`{path}` cannot depend on `{free}`, which the {kind} `{name}` uses"
                        );
                        misuse.replace(Some(entry.error(message)));
                        0
                    },
                    |place| variables[place].1,
                )
            }))
        };
        let table = |name: &str| {
            self.tables.get(name).inspect(|(_, used)| used.set(true)).map(|own| own.0.clone())
        };
        let parsed = Formula::parse_with(text, &value, &table);
        misuse.into_inner().map_or(Ok(()), Err)?;
        parsed.map_err(|error| {
            let message = format!("in the formula for `{}`: {error}", entry.path);
            let mistake = entry.document.within(
                &entry.path,
                text,
                error.span.clone(),
                crate::CaseError::new(message),
            );
            let known = variables
                .iter()
                .map(|&(name, _)| name)
                .chain(self.parameters.iter().map(|p| p.name))
                .chain(self.columns.keys().map(String::as_str))
                .chain(constant.map(|(name, _)| name));
            match error.fault {
                Fault::UnknownName(name) if self.free.contains(&&*name) => {
                    mistake.help(format!("this value cannot depend on `{name}`"))
                }
                Fault::UnknownName(name) if self.tables.contains_key(&*name) => {
                    mistake.help(format!("a table is a function, as in `{name}(x)`"))
                }
                Fault::UnknownName(name) => mistake.suggest(&name, known.chain(["pi"])),
                Fault::UnknownFunction(name) if name == "ln" => {
                    mistake.help("the natural logarithm is `log`")
                }
                Fault::UnknownFunction(name) => {
                    let mut known: Vec<_> = self.tables.keys().copied().collect();
                    known.sort_unstable();
                    mistake.suggest(&name, function_names().map(|own| own as &str).chain(known))
                }
                _ => mistake.mind_lookalikes(&text[error.span]),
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
