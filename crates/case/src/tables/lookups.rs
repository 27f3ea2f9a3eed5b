//! `[table.NAME]`: functions that are given by points.

use nsflow_formula::function_names;

use crate::entry::{Entry, Result, Table};
use crate::points;
use crate::scope::{Scope, is_identifier};

const KEYS: &[&str] = &["points", "file"];

/// Writes the points of each file into `standalone`, in place of its name.
pub(super) fn read<'a>(
    root: &Table<'a>,
    standalone: &mut toml::Table,
) -> Result<Vec<(&'a str, nsflow_formula::Table)>> {
    // Parameters may use tables, so tables use no parameters.
    let (numbers, mut total) = (Scope::default(), 0);
    let read = |(name, entry): (&'a str, Entry<'a>)| {
        if !is_identifier(name) || function_names().any(|known| known == name) {
            let error = entry.key_error(format!("`{name}` cannot name a table"));
            return Err(error.help("use letters, digits and `_`, and no built-in function's name"));
        }
        let (kind, given) = entry.table(KEYS)?.one_of(KEYS)?;
        let rows = match kind {
            "file" => points::read_named(&given, &mut standalone["table"][name])?,
            _ => {
                let row = |row: &Entry<'_>| numbers.point(row, 2).map(|row| [row[0], row[1]]);
                given.list()?.iter().map(row).collect::<Result<_>>()?
            }
        };
        total += rows.len();
        if total > points::MAX_POINTS {
            let most = points::MAX_POINTS;
            return Err(given.error(format!("the tables have more than {most} rows in all")));
        }
        let table = nsflow_formula::Table::new(rows).map_err(|row| match row {
            0 => given.error(format!("the table `{name}` has no rows")),
            _ => given
                .error(format!(
                    "the first column of the table `{name}` turns back in row {}",
                    row + 1
                ))
                .help("sort the rows by it"),
        });
        Ok((name, table?))
    };
    root.members("table")?.into_iter().map(read).collect()
}
