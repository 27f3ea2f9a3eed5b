//! The manual's TOML is valid, and its cases give the numbers that it quotes.

use nsflow_case::{Case, Overlays};
use toml::{Table, Value};

use crate::book::{self, blocks, pages, read};
use crate::keys::{matches, reference};

/// The relative difference from a quoted number that another platform's round-off may make.
const TOLERANCE: f64 = 1e-4;

struct Example {
    page: String,
    text: String,
    table: Table,
    /// The monitors and their values, if a table of them comes before the page's next example.
    quoted: Vec<(String, f64)>,
}

impl Example {
    /// Whether it is a case, and not a part of one, and needs no mesh file.
    fn is_whole(&self) -> bool {
        let has = |keys: &[&str]| keys.iter().any(|&key| self.table.contains_key(key));
        has(&["block", "pipe", "around"]) && has(&["fluid"]) && has(&["time", "steady"])
    }
}

fn monitor_table(block: &str) -> Option<Vec<(String, f64)>> {
    let mut rows = block.lines().map(|line| line.split_whitespace().collect::<Vec<_>>());
    let is_table = rows.next()? == ["monitor", "value"];
    is_table.then(|| rows.map(|row| (row[0].into(), row[1].parse().unwrap())).collect())
}

fn examples() -> Vec<Example> {
    let mut all = Vec::new();
    for page in pages() {
        let text = read(&page);
        for run in blocks(&text).chunk_by(|_, (language, _)| *language != "toml") {
            let [("toml", text), later @ ..] = run else { continue };
            all.push(Example {
                table: text.parse().unwrap_or_else(|error| panic!("{page}: {error}")),
                quoted: later.iter().find_map(|(_, own)| monitor_table(own)).unwrap_or_default(),
                page: page.clone(),
                text: (*text).into(),
            });
        }
    }
    all
}

/// The dotted paths of the innermost keys. The items of a list have the path of the list.
fn leaves(path: &str, value: &Value) -> Vec<String> {
    match value {
        Value::Table(table) if !table.is_empty() => {
            table.iter().flat_map(|(key, own)| leaves(&format!("{path}.{key}"), own)).collect()
        }
        Value::Array(items) => items.iter().flat_map(|item| leaves(path, item)).collect(),
        _ => vec![path.into()],
    }
}

#[test]
fn every_key_of_an_example_is_in_the_reference() {
    let (reference, examples) = (reference(), examples());
    for Example { page, table, .. } in &examples {
        let tables = table.iter().filter(|(key, _)| *key != "parameters");
        for path in tables.flat_map(|(key, value)| leaves(key, value)) {
            // An inner solver has the keys of any solver.
            let key = path.replace("coupled.velocity.", "coupled.");
            let key = key.replace("coupled.pressure.", "coupled.");
            assert!(reference.keys().any(|pattern| matches(pattern, &key)), "{page}: `{path}`");
        }
    }
    assert!(examples.len() > 30, "{}", examples.len());
}

#[test]
fn every_whole_case_runs_with_no_warning_and_gives_the_quoted_numbers() {
    let mut count = 0;
    for Example { page, text, quoted, .. } in examples().into_iter().filter(Example::is_whole) {
        // It may use the files of the shipped cases.
        let case =
            Case::parse(&book::root().join("cases/example.toml"), &text, &Overlays::default())
                .unwrap_or_else(|error| panic!("{page}: {error}"));
        let mut simulation = case.simulation().unwrap_or_else(|error| panic!("{error}"));
        simulation.start().unwrap();
        while simulation.ending().is_none() {
            simulation.step().unwrap();
        }
        simulation.settle(&mut |_, _| true).unwrap_or_else(|error| panic!("{error} in\n{text}"));
        assert!(simulation.warnings().is_empty(), "{:?} in\n{text}", simulation.warnings());
        for (name, wanted) in quoted {
            let number = case.problem.monitors.iter().position(|own| own.name == name).unwrap();
            let value = simulation.reported()[number].value;
            assert!((value / wanted - 1.0).abs() < TOLERANCE, "{page}: `{name}` is {value}");
            count += 1;
        }
    }
    assert!(count >= 19, "{count}");
}
