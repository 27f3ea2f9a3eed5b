//! `[data.NAME]`: values at scattered points, such as a measured profile or another program's field.

use std::array;
use std::collections::BTreeMap;
use std::sync::Arc;

use nsflow_formula::Formula;
use nsflow_lattice::ranks;
use nsflow_mesh::Scattered;

use crate::entry::{Result, Table};
use crate::points::columns::{self, Columns};
use crate::scope::is_identifier;
use crate::text;

const MAX_BYTES: u64 = 4 << 30;

/// The name of a file's copy in a result, and its bytes.
pub(super) type Kept = (String, Vec<u8>);

/// Each column as a formula of the position, called `NAME_COLUMN`. Gives each file the name of its copy
/// in `standalone`.
pub(super) fn read(
    root: &Table<'_>,
    standalone: &mut toml::Table,
) -> Result<(BTreeMap<String, Formula>, Vec<Kept>)> {
    let (mut formulas, mut copies) = (BTreeMap::new(), Vec::new());
    for (name, entry) in root.members("data")? {
        let file = entry.table(&["file"])?.require("file")?;
        let path = file.file()?;
        let located = |error| file.locate(error);
        let text = text::read_up_to(&path, MAX_BYTES).map_err(located)?;
        let Columns { has_axis, points, values } =
            columns::parse(&path.display().to_string(), &text).map_err(located)?;
        let points = Arc::new(Scattered::new(points));
        for (column, values) in values {
            let (whole, points) = (format!("{name}_{column}"), points.clone());
            if !is_identifier(&whole) || formulas.contains_key(&whole) {
                let help =
                    "use letters, digits and `_` for the table and its columns, and each name once";
                return Err(entry.key_error(format!("`{whole}` cannot name a column")).help(help));
            }
            let formula = Formula::of_position(move |at| {
                points
                    .interpolate(&values, array::from_fn(|m| if has_axis[m] { at[m] } else { 0.0 }))
            });
            formulas.insert(whole, formula);
        }
        let copy = format!("data-{:08x}.csv", crc32fast::hash(text.as_bytes()));
        standalone["data"][name]["file"] = copy.clone().into();
        copies.extend((ranks::rank() == 0).then(|| (copy, text.into_bytes())));
    }
    Ok((formulas, copies))
}
