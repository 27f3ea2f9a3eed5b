//! The wall of an immersed body, as VTK's polygons.

use std::fs;
use std::io::{self, Write};
use std::path::Path;

use nsflow_flow::BodySurface;

use crate::files::replace_buffered;
use crate::{OutputError, names};

/// How such a file starts, with the version of its contents.
const START: &str = "<?xml version=\"1.0\"?>\n<!-- An immersed wall of nsflow, format ";

pub(super) fn is_own(path: &Path) -> bool {
    let mut start = [0; START.len()];
    fs::File::open(path).and_then(|mut file| io::Read::read_exact(&mut file, &mut start)).is_ok()
        && start == START.as_bytes()
}

pub(crate) fn write(
    path: &Path,
    BodySurface { data, corners, .. }: &BodySurface,
) -> Result<(), OutputError> {
    let (points, pieces) = (corners.concat(), corners.len());
    let kind = if corners.iter().all(|own| own.len() == 2) { "Lines" } else { "Polys" };
    replace_buffered(path, |file| {
        writeln!(file, "{START}1 -->\n<VTKFile type=\"PolyData\" version=\"1.0\"><PolyData>")?;
        writeln!(
            file,
            "<Piece NumberOfPoints=\"{}\" NumberOf{kind}=\"{pieces}\">\n<Points>",
            points.len()
        )?;
        array(file, ("Float64", "points", 3), points.as_flattened().iter())?;
        writeln!(file, "</Points>\n<{kind}>")?;
        array(file, ("Int64", "connectivity", 1), 0..points.len())?;
        array(
            file,
            ("Int64", "offsets", 1),
            corners.iter().scan(0, |end, own| {
                *end += own.len();
                Some(*end)
            }),
        )?;
        writeln!(file, "</{kind}>\n<CellData>")?;
        // The columns after the place are identifiers, and need no escapes.
        for (column, name) in names::distinct(&data.columns)
            .iter()
            .enumerate()
            .skip_while(|(_, name)| *name != "area")
        {
            array(file, ("Float64", name, 1), data.rows.iter().map(|row| row[column]))?;
        }
        writeln!(file, "</CellData>\n</Piece></PolyData></VTKFile>")
    })
}

fn array(
    file: &mut impl Write,
    (kind, name, components): (&str, &str, usize),
    mut values: impl Iterator<Item: std::fmt::Debug>,
) -> io::Result<()> {
    write!(
        file,
        "<DataArray type=\"{kind}\" Name=\"{name}\" NumberOfComponents=\"{components}\" format=\"ascii\">"
    )?;
    values.try_for_each(|own| write!(file, " {own:?}"))?;
    writeln!(file, "</DataArray>")
}
