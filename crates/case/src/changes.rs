//! Which changes to a case a run can be resumed with.

use std::collections::HashSet;

use toml::{Table, Value};

use crate::document::child_path;
use crate::{Case, CaseError};

const HELP: &str = "a resumed run may change `time`, `steady`, `solver`, each `expect`, and when output is written; for other changes use `--overwrite`, or start from this result with `initial.from` and another `--out`";

/// The tables whose members are stored by their place.
const ORDERED: &[&str] = &["block", "pipe", "around", "zone", "body", "scalar", "monitor"];

/// What a change to a key means for a run that is under way.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Effect {
    None,
    /// It changes the rest of the march.
    March,
    /// It changes the solvers or the steady settings, so their saved state no longer holds.
    Methods,
    Unsafe,
}

fn effect(path: &str) -> Effect {
    match path.split('.').collect::<Vec<_>>()[..] {
        ["output", "fields" | "precision" | "average_after"] => Effect::Unsafe,
        ["title" | "units" | "parameters" | "output", ..] => Effect::None,
        ["monitor", _, "expect", ..] => Effect::None,
        ["time", _] => Effect::March,
        ["steady" | "solver", ..] => Effect::Methods,
        _ => Effect::Unsafe,
    }
}

/// Visits each value that is not a table, with its path.
fn leaves<'a>(path: &str, table: &'a Table, visit: &mut impl FnMut(String, &'a Value)) {
    for (key, value) in table {
        match value {
            Value::Table(table) => leaves(&child_path(path, key), table, visit),
            _ => visit(child_path(path, key), value),
        }
    }
}

fn flattened(root: &Table) -> Table {
    let mut flat = Table::new();
    leaves("", root, &mut |path, value| drop(flat.insert(path, value.clone())));
    flat
}

/// Equality that ignores spaces, and whether a number is written with a point.
fn is_same(a: &Value, b: &Value) -> bool {
    match (a, b) {
        (Value::Integer(a), Value::Float(b)) | (Value::Float(b), Value::Integer(a)) => {
            *a as f64 == *b
        }
        (Value::String(a), Value::String(b)) => a.replace(' ', "") == b.replace(' ', ""),
        (Value::Array(a), Value::Array(b)) => {
            a.len() == b.len() && a.iter().zip(b).all(|(a, b)| is_same(a, b))
        }
        _ => a == b,
    }
}

fn names_any(value: &Value, names: &HashSet<&str>) -> bool {
    let is_break = |letter: char| !letter.is_alphanumeric() && letter != '_';
    value.to_string().split(is_break).any(|word| names.contains(word))
}

/// The strongest effect of a parameter on the keys that use it, also through other parameters.
fn effect_of_parameter(name: &str, case: &Table) -> Effect {
    let mut names = HashSet::from([name]);
    loop {
        let (known, mut strongest) = (names.len(), Effect::None);
        for (path, value) in case {
            if names_any(value, &names) {
                names.extend(path.strip_prefix("parameters."));
                strongest = strongest.max(effect(path));
            }
        }
        if names.len() == known {
            return strongest;
        }
    }
}

impl Case {
    /// Refuses to go on from a run of the case with the text `earlier`, unless that is safe.
    /// Returns whether its solvers and steady settings are the same. A run that `is_settling` has
    /// left its march behind.
    pub fn may_resume(&self, earlier: &str, is_settling: bool) -> Result<bool, CaseError> {
        let roots = [earlier, &self.text].map(|text| text.parse::<Table>().unwrap_or_default());
        let refuse = |path: &str, how: String| {
            let error = CaseError::new(format!("the run cannot be resumed: `{path}` {how}"));
            let error = error.help(HELP);
            Err(if self.document.has(path) { self.document.at_key(path, error) } else { error })
        };
        let [old, new] = roots.each_ref().map(flattened);
        let mut same_methods = true;
        for path in new.keys().chain(old.keys()) {
            let [was, is] = [old.get(path), new.get(path)];
            if was.zip(is).is_some_and(|(was, is)| is_same(was, is)) {
                continue;
            }
            let parameter = path.strip_prefix("parameters.");
            let effect = parameter.map_or(effect(path), |name| effect_of_parameter(name, &new));
            if effect == Effect::Unsafe || effect == Effect::March && is_settling {
                let [was, is] =
                    [was, is].map(|value| value.map_or("not set".into(), Value::to_string));
                return refuse(path, format!("was {was}, and is {is}"));
            }
            same_methods &= effect != Effect::Methods;
        }
        let members = |root: &'_ Table, key: &str| -> Vec<String> {
            root.get(key)
                .and_then(Value::as_table)
                .into_iter()
                .flat_map(Table::keys)
                .cloned()
                .collect()
        };
        match ORDERED.iter().find(|key| members(&roots[0], key) != members(&roots[1], key)) {
            Some(key) => refuse(key, "has its members in another order".into()),
            None if is_settling && self.problem.steady.is_none() => {
                refuse("steady", "is gone".into())
            }
            None if roots[0].contains_key("time") != roots[1].contains_key("time") => {
                refuse("time", "has come or gone".into())
            }
            None => Ok(same_methods),
        }
    }

    /// The refusal of a grid file that is not the one that a run began with.
    pub fn other_grid(&self) -> CaseError {
        let error =
            CaseError::new("the run cannot be resumed: the file of `grid.file` has changed");
        self.document.at_value("grid.file", error.help(HELP))
    }
}
