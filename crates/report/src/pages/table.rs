//! Rows of text, and the HTML table of them.

use crate::draw::text::Escaped;

/// A cell with more letters may take several lines.
const LONG: usize = 28;

/// Drops the columns that have nothing below their head.
pub(super) fn filled(rows: Vec<Vec<String>>) -> Vec<Vec<String>> {
    let is_filled = |column: usize| {
        rows[1..].iter().any(|row| row.get(column).is_some_and(|cell| !cell.is_empty()))
    };
    let kept: Vec<_> = (0..rows[0].len()).map(is_filled).collect();
    let keep = |row: Vec<String>| row.into_iter().zip(&kept).filter(|own| *own.1).map(|own| own.0);
    rows.into_iter().map(|row| keep(row).collect()).collect()
}

pub(super) fn row<const N: usize>(cells: [&str; N]) -> Vec<String> {
    cells.map(String::from).into()
}

/// The rows below a row of heads.
pub(super) fn headed<const N: usize>(
    heads: [&str; N],
    rows: impl IntoIterator<Item = Vec<String>>,
) -> Vec<Vec<String>> {
    [row(heads)].into_iter().chain(rows).collect()
}

/// The first row is the head; with no other, there is no table. A row that starts with a space is
/// a part of the one before.
pub(super) fn html(rows: &[Vec<String>]) -> Option<String> {
    let (heads, body) = rows.split_first().filter(|own| !own.1.is_empty())?;
    let is_number = |cell: &str| {
        let first = cell.trim_start_matches("< ").split(' ').next().unwrap_or_default();
        cell.is_empty() || cell == "none" || first.parse::<f64>().is_ok() && cell.len() < LONG
    };
    let has_numbers = |column: usize| {
        column > 0 && body.iter().filter_map(|row| row.get(column)).all(|cell| is_number(cell))
    };
    let numbers: Vec<_> = (0..heads.len()).map(has_numbers).collect();
    let line = |tag: &str, row: &[String]| {
        let cell = |(column, &has_numbers): (usize, &bool)| {
            let text = row.get(column).map_or("", |own| own.trim_start());
            let class = match text {
                _ if has_numbers => " class=\"number\"",
                "ok" if column > 0 => " class=\"met\"",
                "MISSED" if column > 0 => " class=\"missed\"",
                _ if text.chars().count() > LONG => " class=\"long\"",
                _ => "",
            };
            format!("<{tag}{class}>{}</{tag}>", Escaped(text))
        };
        let is_part = row.first().is_some_and(|own| own.starts_with(' '));
        let cells: String = numbers.iter().enumerate().map(cell).collect();
        format!("<tr{}>{cells}</tr>", if is_part { " class=\"part\"" } else { "" })
    };
    let body: String = body.iter().map(|row| line("td", row)).collect();
    Some(format!("<div class=\"table\"><table>{}{body}</table></div>", line("th", heads)))
}
