//! Tables with a header, whose columns are coordinates and the values at those points.

use super::row::{Row, miscounted};
use super::text::{check_mark, lines, number};
use crate::CaseError;

const MAX_COLUMNS: usize = 100;
const AXES: [&str; 3] = ["x", "y", "z"];

pub(crate) struct Columns {
    /// Which coordinates the table has. The others are zero in its points.
    pub has_axis: [bool; 3],
    pub points: Vec<[f64; 3]>,
    pub values: Vec<(String, Vec<f64>)>,
}

/// A name may have its unit behind it, as in `u [m/s]` or `x(mm)`.
fn names<'a>(row: &Row<'a>) -> Vec<&'a str> {
    let stems =
        row.fields.iter().map(|field| field.split(['(', '[']).next().unwrap_or(field).trim());
    let mut names: Vec<_> =
        stems.filter(|own| row.delimiter.is_some() || !own.is_empty()).collect();
    while names.pop_if(|last| last.is_empty()).is_some() {}
    names
}

fn axis(name: &str) -> Option<usize> {
    AXES.iter().position(|own| own.eq_ignore_ascii_case(name))
}

pub(crate) fn parse(file: &str, text: &str) -> Result<Columns, CaseError> {
    let mut rows = lines(text).map(|(line, span)| (Row::split(line), span));
    let is_header = |row: &Row<'_>| {
        let names = names(row);
        names.len() > 1 && names.into_iter().any(|own| axis(own).is_some())
    };
    let Some((header, span)) = rows.find(|(row, _)| is_header(row)) else {
        let help = "name the columns in a line such as `x, y, u, v`";
        return Err(
            CaseError::new(format!("`{file}` has no header with `x`, `y` or `z`")).help(help)
        );
    };
    let names = names(&header);
    let is_repeated = |n: usize| {
        names[..n]
            .iter()
            .any(|&own| own == names[n] || axis(own).is_some() && axis(own) == axis(names[n]))
    };
    if names.len() > MAX_COLUMNS || (0..names.len()).any(|n| !names[n].is_empty() && is_repeated(n))
    {
        let message = format!("the header must have up to {MAX_COLUMNS} names, all different");
        return Err(CaseError::new(message).at(file, text, span));
    }

    // A line of units may follow the header, and a column may hold labels or nothing.
    let mut rows = rows.skip_while(|(row, _)| row.is_words()).peekable();
    let mut has_values = |n: usize| {
        let field = rows.peek().and_then(|(row, _)| row.fields.get(n)).copied();
        !Row { fields: field.into_iter().collect(), delimiter: None }.is_words()
    };
    let kept = (0..names.len())
        .filter(|&n| axis(names[n]).is_some() || !names[n].is_empty() && has_values(n));
    let (mut columns, mut mark): (Vec<_>, _) = (kept.map(|n| (n, Vec::new())).collect(), None);
    for (row, span) in rows {
        let count = row.fields.iter().rposition(|own| !own.is_empty()).map_or(0, |last| last + 1);
        let mut read = || {
            if count > names.len() || row.fields.len() < names.len() {
                return Err(miscounted(format!("the header has {} columns", names.len()), count));
            }
            columns.iter_mut().try_for_each(|(n, column)| {
                column.push(number(row.fields[*n])?);
                check_mark(row.fields[*n], &mut mark)
            })
        };
        read().map_err(|error| error.at(file, text, span))?;
    }
    let mut table = Columns {
        has_axis: [false; 3],
        points: vec![[0.0; 3]; columns[0].1.len()],
        values: Vec::new(),
    };
    for (n, column) in columns {
        match axis(names[n]) {
            Some(axis) => {
                table.has_axis[axis] = true;
                table.points.iter_mut().zip(column).for_each(|(point, x)| point[axis] = x);
            }
            None => table.values.push((names[n].into(), column)),
        }
    }
    match table.points.iter().flatten().any(|x| x.abs() > 1e30) {
        _ if table.points.is_empty() || table.values.is_empty() => {
            Err(CaseError::new(format!("`{file}` has no values")))
        }
        true => Err(CaseError::new(format!("`{file}` has a coordinate above 1e30"))),
        false => Ok(table),
    }
}
