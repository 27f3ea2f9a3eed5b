use std::fs;

use nsflow_case::{Case, Overlays};
use toml_parser::parser::{Event, EventKind, parse_document};

/// Where each key ends, also each part of a dotted one and of a header.
fn keys(text: &str) -> Vec<(&str, usize)> {
    let mut events = Vec::<Event>::new();
    parse_document(&toml_parser::Source::new(text).lex().into_vec(), &mut events, &mut ());
    let spans = events.iter().filter(|event| event.kind() == EventKind::SimpleKey).map(Event::span);
    spans.map(|span| (&text[span.start()..span.end()], span.end())).collect()
}

#[test]
fn misspelling_any_key_of_any_shipped_case_is_an_error_with_a_line() {
    let mut count = 0;
    for file in fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/../../cases")).unwrap() {
        let path = file.unwrap().path();
        if path.extension().is_some_and(|own| own != "toml") {
            continue;
        }
        let text = fs::read_to_string(&path).unwrap();
        let root: toml::Table = text.parse().unwrap();
        let is_in = |key: &str, tables: &[&str]| {
            tables.iter().any(|&table| root.get(table).and_then(|table| table.get(key)).is_some())
        };
        for (key, end) in keys(&text) {
            let misspelt = format!("{}q{}", &text[..end], &text[end..]);
            let line = Case::parse(&path, &misspelt, &Overlays::default())
                .err()
                .map(|error| error.line().unwrap());
            // Blocks, shapes, zones, bodies and monitors have free names. Other names are missed where they are used, and
            // `frozen` at an inflow that then needs a velocity.
            let follows = |table: &&str| text[..end - key.len()].ends_with(table);
            if ["[block.", "[pipe.", "[around.", "[zone.", "[body."].iter().any(follows)
                || is_in(key, &["monitor"])
            {
                continue;
            } else if key == "frozen" || is_in(key, &["parameters", "boundary", "scalar"]) {
                assert!(line.is_some(), "{key} in\n{text}");
            } else {
                assert_eq!(line, Some(text[..end].lines().count()), "{key} in\n{text}");
            }
            count += 1;
        }
    }
    assert!(count > 500, "{count}");
}
