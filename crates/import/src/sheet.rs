//! The case that is being written, with its notes and the files beside it.

use std::fmt::{self, Display};

use indexmap::{IndexMap, IndexSet};
use nsflow_case::toml_key;

use crate::refusal::plain;
use crate::space::AXES;
use crate::value::{Value, digits, list, quoted};

pub const CASE_FILE: &str = "case.toml";
const WIDTH: usize = 100;
/// The order of the tables, by the start of their names.
const ORDER: [&str; 18] = [
    "",
    "parameters",
    "table",
    "data",
    "fluid",
    "gas",
    "heat",
    "scalar",
    "buoyancy",
    "turbulence",
    "numerics",
    "frame",
    "zone",
    "boundary",
    "initial",
    "steady",
    "time",
    "output",
];

#[derive(Debug)]
#[non_exhaustive]
pub struct Imported {
    /// Each by its path in the new folder. The case is the last.
    pub files: Vec<(String, Vec<u8>)>,
    /// What means something else than in OpenFOAM, or is done otherwise.
    pub changed: Vec<String>,
    /// What nsflow has no need of, and output that it does not make.
    pub unneeded: Vec<String>,
}

/// The keys of one table, which is shown inline.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Keys(Vec<String>);

impl Keys {
    pub fn typed(kind: &str) -> Self {
        Self::default().with("type", quoted(kind))
    }

    pub fn is_typed(&self, kind: &str) -> bool {
        self.0.starts_with(&Self::typed(kind).0)
    }

    pub fn with(mut self, key: &str, value: impl Display) -> Self {
        self.0.push(format!("{key} = {value}"));
        self
    }

    pub fn with_any(self, key: &str, value: Option<impl Display>) -> Self {
        value.into_iter().fold(self, |keys, value| keys.with(key, value))
    }
}

impl Display for Keys {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{{ {} }}", self.0.join(", "))
    }
}

pub(crate) fn zone_table(name: &str) -> String {
    format!("zone.{}", toml_key(name))
}

/// The nearest name that a formula can use, and that is not taken.
fn identifier(name: &str, is_taken: impl Fn(&str) -> bool) -> String {
    let words = name.split(|own: char| !own.is_ascii_alphanumeric()).filter(|own| !own.is_empty());
    let mut stem: String = words.collect::<Vec<_>>().join("_").chars().take(60).collect();
    if !stem.starts_with(char::is_alphabetic) {
        stem.insert(0, '_');
    }
    let mut names = (1..).map(|n| if n == 1 { stem.clone() } else { format!("{stem}_{n}") });
    names.find(|own| !is_taken(own)).unwrap_or_default()
}

fn comment(text: &str, indent: &str) -> String {
    let mut lines = vec![String::from("#")];
    for word in text.split(' ') {
        if lines[lines.len() - 1].len() + word.len() >= WIDTH {
            lines.push(format!("#{indent}"));
        }
        lines.last_mut().into_iter().for_each(|line| *line += &format!(" {word}"));
    }
    lines.join("\n") + "\n"
}

/// The values of some columns at the same points.
pub(crate) struct Data {
    pub points: Vec<Vec<f64>>,
    pub columns: Vec<(String, Vec<f64>)>,
}

impl Data {
    fn csv(&self) -> Vec<u8> {
        let axes = AXES.into_iter().take(self.points[0].len());
        let names: Vec<_> = axes.chain(self.columns.iter().map(|own| &*own.0)).collect();
        let rows = self.points.iter().enumerate().map(|(row, point)| {
            let values = point.iter().chain(self.columns.iter().map(|own| &own.1[row]));
            values.map(|&own| digits(own)).collect::<Vec<_>>().join(",") + "\n"
        });
        std::iter::once(names.join(",") + "\n").chain(rows).collect::<String>().into_bytes()
    }
}

#[derive(Default)]
pub(crate) struct Sheet {
    /// Each key of each table, with the rest of its line.
    tables: IndexMap<String, IndexMap<String, String>>,
    data: IndexMap<String, Data>,
    /// Whether any monitor gives a number, as a profile does not.
    pub has_numbers: bool,
    pub changed: IndexSet<String>,
    pub unneeded: IndexSet<String>,
}

impl Sheet {
    /// Makes the table, even if it stays empty.
    pub fn table(&mut self, table: &str) -> &mut IndexMap<String, String> {
        self.tables.entry(table.into()).or_default()
    }

    pub fn get(&self, table: &str, key: &str) -> Option<&str> {
        self.tables.get(table)?.get(key).map(String::as_str)
    }

    /// A name that no formula knows yet.
    pub fn new_name(&self, wanted: &str) -> String {
        identifier(wanted, |name| {
            ["t", "pi", "step", "time"].contains(&name)
                || ["parameters", "table", "monitor"]
                    .iter()
                    .any(|table| self.get(table, name).is_some())
                || self.data.keys().any(|own| own.eq_ignore_ascii_case(name))
        })
    }

    pub fn parameter(&mut self, name: &str, value: f64, meaning: &str) -> Value {
        self.table("parameters").insert(name.into(), format!("{}   # {meaning}", digits(value)));
        Value::named(name, value)
    }

    /// Defines a function by its rows, and returns its name.
    pub fn function(&mut self, wanted: &str, rows: impl Iterator<Item = [f64; 2]>) -> String {
        let (name, rows) = (self.new_name(wanted), list(rows.map(|row| list(row.map(digits)))));
        self.table("table").insert(name.clone(), Keys::default().with("points", rows).to_string());
        name
    }

    /// Adds a column to the file with these points, and returns its name in formulas.
    pub fn column(
        &mut self,
        wanted: &str,
        points: &[Vec<f64>],
        column: &str,
        values: Vec<f64>,
    ) -> String {
        let known = self.data.iter().find(|(_, own)| own.points == points).map(|own| own.0.clone());
        let name = known.unwrap_or_else(|| self.new_name(wanted));
        let file = Keys::default().with("file", quoted(&format!("{name}.csv")));
        self.table("data").insert(name.clone(), file.to_string());
        let new = || Data { points: points.into(), columns: Vec::new() };
        let columns = &mut self.data.entry(name.clone()).or_insert_with(new).columns;
        let is_taken = |name: &str| {
            AXES.contains(&&*name.to_lowercase()) || columns.iter().any(|own| own.0 == name)
        };
        let column = identifier(column, is_taken);
        columns.push((column.clone(), values));
        format!("{name}_{column}")
    }

    /// A parameter or a table that nothing uses would draw a warning.
    fn drop_unused(&mut self) {
        let defines = |table: &str| ["parameters", "table"].contains(&table);
        let users = self.tables.iter().filter(|own| !defines(own.0)).flat_map(|own| own.1.values());
        let formulas = users.flat_map(|own| own.split('"').skip(1).step_by(2));
        let words =
            formulas.flat_map(|own| own.split(|own: char| !own.is_alphanumeric() && own != '_'));
        let used: IndexSet<String> = words.map(String::from).collect();
        self.tables.retain(|table, keys| {
            keys.retain(|name, _| !defines(table) || used.contains(name));
            !defines(table) || !keys.is_empty()
        });
    }

    pub fn finish(mut self, mut files: Vec<(String, Vec<u8>)>) -> Imported {
        self.drop_unused();
        let place = |name: &str| ORDER.iter().position(|&own| name.split('.').next() == Some(own));
        self.tables.sort_by_cached_key(|name, _| place(name).unwrap_or(ORDER.len()));
        let [changed, unneeded] = [self.changed, self.unneeded]
            .map(|all| all.iter().map(|own| plain(own)).collect::<Vec<_>>());
        let mut text = String::from("# Imported from OpenFOAM. These things were changed:\n");
        text.extend(changed.iter().map(|own| comment(&format!("- {own}"), "  ")));
        text += &comment(&format!("Not needed, or left out: {}.", unneeded.join("; ")), "");
        for (name, keys) in &self.tables {
            text += &if name.is_empty() { "\n".into() } else { format!("\n[{name}]\n") };
            text.extend(keys.iter().map(|(key, value)| format!("{key} = {value}\n")));
        }
        files.extend(self.data.iter().map(|(name, data)| (format!("{name}.csv"), data.csv())));
        files.push((CASE_FILE.into(), text.into_bytes()));
        Imported { files, changed, unneeded }
    }
}
