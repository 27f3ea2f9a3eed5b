//! A mesh file has a name for each end of a period, and a problem has one boundary for both.

use nsflow_mesh::{Cells, Group};
use toml::{Table, Value};

use crate::CaseError;
use crate::document::{Document, child_path, kind};
use crate::entry::{Entry, Result};

/// The name that the boundary goes by, that of its other half, and those of any pairs that it `also` has.
pub(super) type Pair = Vec<String>;

pub(super) fn is_periodic(boundary: &Value) -> bool {
    kind(boundary) == "periodic"
}

/// Leaves the document one table for each pair, whether it had one, two or none.
pub(super) fn unite(document: &mut Document, cells: &Cells) -> Result<Vec<Pair>> {
    let given = document.root.get("boundary").cloned().unwrap_or(Table::new().into());
    let Value::Table(mut tables) = given else { return Ok(Vec::new()) };
    let pairs = find(&tables, cells);
    for [kept, other] in &pairs {
        let periodic = || Table::from_iter([("type".into(), "periodic".into())]).into();
        tables.entry(kept).or_insert_with(periodic);
        let dropped = tables.remove(other);
        let mut keys = dropped.iter().filter_map(Value::as_table).flat_map(Table::keys);
        if let Some(key) = keys.find(|&key| key != "type") {
            let error =
                CaseError::new(format!("`{kept}` and `{other}` are the ends of one period"));
            let error = error.help(format!("give `{key}` for only one of them"));
            return Err(document.at_key(&format!("boundary.{other}.{key}"), error));
        }
        let monitors = document.root.get_mut("monitor").and_then(Value::as_table_mut);
        let names = monitors.into_iter().flatten().filter_map(|(_, own)| own.get_mut("boundary"));
        names
            .filter(|name| name.as_str() == Some(other))
            .for_each(|name| *name = kept.as_str().into());
    }
    let pairs = merge(document, &mut tables, pairs)?;
    document.root.insert("boundary".into(), tables.into());
    Ok(pairs)
}

/// Gives each pair those that its table names under `also`.
fn merge(document: &Document, tables: &mut Table, pairs: Vec<[String; 2]>) -> Result<Vec<Pair>> {
    let mut merged: Vec<Pair> = pairs.iter().map(Vec::from).collect();
    for (number, [kept, _]) in pairs.iter().enumerate() {
        let table = tables.get_mut(kept).and_then(Value::as_table_mut);
        let Some(value) = table.and_then(|own| own.remove("also")) else { continue };
        let also = Entry {
            document,
            path: child_path(&child_path("boundary", kept), "also"),
            value: &value,
        };
        for entry in also.list()? {
            let name = entry.text()?;
            let is_bare = |pair: &Pair| {
                pair.len() == 2
                    && tables
                        .get(&pair[0])
                        .and_then(Value::as_table)
                        .is_some_and(|own| own.len() == 1)
            };
            let other = merged.iter().position(|pair| pair.iter().any(|own| own == name));
            let Some(other) = other.filter(|&other| other != number && is_bare(&merged[other]))
            else {
                let help =
                    "name one end of each further cyclic pair, and give those no keys of their own";
                return Err(entry
                    .error(format!("`{name}` is no other periodic pair of the mesh"))
                    .help(help));
            };
            let names = std::mem::take(&mut merged[other]);
            tables.remove(&names[0]);
            merged[number].extend(names);
        }
    }
    merged.retain(|pair| !pair.is_empty());
    Ok(merged)
}

/// The file's cyclic pairs, unless the case makes something else of them, and the groups that it makes
/// periodic and that are alike: first those that lie opposite each other, and then those of a rotation.
fn find(tables: &Table, cells: &Cells) -> Vec<[String; 2]> {
    let table = |group: &Group| tables.get(group.name());
    let are_halves =
        |one: &Group, other: &Group, is_opposite| match one.partner().or(other.partner()) {
            Some(_) => one.partner() == Some(other.name()),
            None => {
                table(one).and(table(other)).is_some()
                    && cells.are_opposite(one, other) == Some(is_opposite)
            }
        };
    let may_repeat = |group: &&Group| table(group).is_none_or(is_periodic);
    let mut free: Vec<_> = cells.groups().iter().filter(may_repeat).rev().collect();
    let mut pairs = Vec::new();
    for is_opposite in [true, false] {
        let mut left = Vec::new();
        while let Some(one) = free.pop() {
            let Some(place) = free.iter().rposition(|other| are_halves(one, other, is_opposite))
            else {
                left.insert(0, one);
                continue;
            };
            // The half that the case says more of is kept.
            let mut pair = [one, free.remove(place)];
            let keys = |group| table(group).and_then(Value::as_table).map(Table::len);
            pair.sort_by_key(|&group| std::cmp::Reverse(keys(group)));
            pairs.push(pair.map(|group| group.name().into()));
        }
        free = left;
    }
    pairs
}
