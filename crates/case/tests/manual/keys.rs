//! `docs/keys.md` lists the keys that the reader accepts, and no others.
//!
//! The reader is asked: its error for an unknown key or choice lists the known ones. So a new key
//! needs only its row. A table that shows only beside other keys needs a place in [`CASES`] too.

use std::collections::BTreeMap;
use std::path::Path;

use nsflow_case::{Case, Overlays};

use crate::book::{self, code_spans};

/// Too far from every key for the reader to suggest one.
const UNKNOWN: &str = "zzzzzzzzzzzz";

const PHYSICS: &str = "
fluid = { material = 'air' }
boundary.wall = { type = 'wall' }
steady = {}
";

/// Each is valid with [`PHYSICS`]. Between them they have a member of each table of named things.
const CASES: [&str; 5] = [
    "block.a = { corners = [[0, 0], [1, 0], [1, 1], [0, 1]], cells = [2, 2], edges = {}, sides = {} }
     table.f.points = [[0, 0]]
     data.d.file = 'tests/manual/points.csv'
     heat = {}
     scalar.SCALAR.diffusivity = 1
     buoyancy.gravity = [0, -1]
     turbulence.model = 'sst'
     zone.a.where = 'x < 0.5'
     body.ball.distance = 'x'
     boundary.inlet = { type = 'inflow', flow_rate = 1, temperature.value = 1, SCALAR.value = 1 }
     monitor.mean = { type = 'mean', of = 'p', boundary = 'wall' }
     monitor.plane = { type = 'mean', of = 'p' }
     monitor.drop = { type = 'pressure_drop', from = 'wall', to = 'inlet' }
     time = { step = 1, end = 1 }",
    "block.a = { box = [[0, 0, 0], [1, 1, 1]], cells = [2, 2, 2] }
     gas = {}
     initial = { pressure = 1e5, temperature = 300 }",
    "pipe.a = { radius = 1, path = [{ straight = 1 }], cells = [4, 1] }",
    "around.a = { outline.circle = 1, distance = 2, cells = [8, 2] }
     grid.extrude = { length = 1, cells = 1, sides = { kmin = 'wall', kmax = 'wall' } }",
    "block.a = { box = [[0, 1], [1, 2]], cells = [2, 2] }
     grid.revolve = { angle = 10, cells = 1, sides = { kmin = 'wall', kmax = 'wall' } }",
];

/// Each key of the reference, as a dotted path, with the text of its row.
pub fn reference() -> BTreeMap<String, String> {
    let (mut rows, mut tables, mut is_listing) = (BTreeMap::new(), Vec::new(), false);
    for line in book::read("docs/keys.md").lines() {
        if line.starts_with("Keys ") {
            let headers = code_spans(line).filter_map(|own| own.strip_prefix('['));
            tables = headers.map(|header| header.replace(']', ".")).collect();
            tables.resize(tables.len().max(1), String::new());
        }
        is_listing = line.starts_with("| key |") || is_listing && line.starts_with('|');
        for key in line.split('|').nth(1).filter(|_| is_listing).into_iter().flat_map(code_spans) {
            rows.extend(tables.iter().map(|table| (format!("{table}{key}"), line.to_owned())));
        }
    }
    rows
}

/// A word in capitals stands for any name, unless it is the key itself.
pub fn matches(pattern: &str, path: &str) -> bool {
    match (pattern.split_once('.'), path.split_once('.')) {
        (Some((wanted, pattern)), Some((name, path))) => {
            (wanted == name || wanted.chars().all(char::is_uppercase)) && matches(pattern, path)
        }
        _ => pattern == path,
    }
}

/// What the reader would accept in place of [`UNKNOWN`], which one of these values of a key has.
fn alternatives(case: &str, path: &str, values: &[String], complaint: &str) -> Vec<String> {
    let ask = |value: &String| {
        let setting = if path.is_empty() { value.clone() } else { format!("{path}={value}") };
        let overlays = Overlays { settings: vec![setting], ..Overlays::default() };
        let error = Case::parse(Path::new("case.toml"), case, &overlays).err()?.to_string();
        let (_, names) = error.split_once(complaint)?.1.split_once("expected one of")?;
        Some(code_spans(names).map(String::from).collect())
    };
    values.iter().find_map(ask).unwrap_or_default()
}

fn keys_of(case: &str, path: &str) -> Vec<String> {
    let key = format!("{UNKNOWN}=0");
    let values = [format!("{{{key}}}"), format!("[{{{key}}},{{{key}}}]"), key];
    let values = if path.is_empty() { &values[2..] } else { &values[..2] };
    alternatives(case, path, values, &format!("unknown key `{UNKNOWN}`"))
}

fn choices_of(case: &str, path: &str) -> Vec<String> {
    alternatives(case, path, &[UNKNOWN.into()], &format!("`{UNKNOWN}` is not a choice"))
}

/// Each key that the reader accepts in one of the cases, with its choices.
fn accepted() -> Vec<(String, Vec<String>)> {
    let mut all = Vec::new();
    for case in CASES.map(|case| format!("{PHYSICS}{case}")) {
        Case::parse(Path::new("case.toml"), &case, &Overlays::default())
            .unwrap_or_else(|error| panic!("{error}"));
        let root = toml::Value::Table(case.parse().unwrap());
        let mut open = vec![(String::new(), Vec::new())];
        while let Some((path, siblings)) = open.pop() {
            let keys = keys_of(&case, &path);
            let child = |key: &String| format!("{path}.{key}").trim_start_matches('.').to_owned();
            if keys.is_empty() {
                // Its members, if it has any, bear the user's names.
                let given = path.split('.').try_fold(&root, |value, key| value.get(key));
                let names = given.and_then(toml::Value::as_table).into_iter().flatten();
                open.extend(names.map(|(name, _)| (child(name), Vec::new())));
            } else if keys != siblings {
                // Solvers have inner solvers without end, with the keys of their own table.
                all.extend(keys.iter().map(|key| (child(key), choices_of(&case, &child(key)))));
                open.extend(keys.iter().map(|key| (child(key), keys.clone())));
            }
        }
    }
    all
}

#[test]
fn the_reference_has_the_keys_and_choices_that_the_reader_accepts_and_no_other_keys() {
    let (reference, accepted, mut faults) = (reference(), accepted(), Vec::new());
    for (path, choices) in &accepted {
        let Some((_, row)) = reference.iter().find(|(pattern, _)| matches(pattern, path)) else {
            faults.push(format!("`{path}` has no row"));
            continue;
        };
        let missing = choices.iter().filter(|choice| !row.contains(&format!("\"{choice}\"")));
        faults.extend(missing.map(|choice| format!("the row of `{path}` lacks \"{choice}\"")));
    }
    let is_accepted = |pattern: &&String| accepted.iter().any(|(path, _)| matches(pattern, path));
    let unknown = reference.keys().filter(|pattern| !is_accepted(pattern));
    faults.extend(unknown.map(|pattern| format!("the reader does not accept `{pattern}`")));
    assert!(faults.is_empty(), "docs/keys.md:\n{}", faults.join("\n"));
    assert!(reference.len() > 200, "{}", reference.len());
}
