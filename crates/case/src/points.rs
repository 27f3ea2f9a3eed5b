//! Tables of points: two numbers to a line, as aerofoil files and spreadsheets have them.

use std::path::Path;

use crate::{CaseError, text};

pub(crate) fn read(path: &Path) -> Result<Vec<[f64; 2]>, CaseError> {
    parse(&path.display().to_string(), &text::read(path)?)
}

fn parse(file: &str, text: &str) -> Result<Vec<[f64; 2]>, CaseError> {
    let (mut points, mut start, mut header) = (Vec::new(), 0, None);
    for line in text.split('\n') {
        let span = start..start + line.len();
        start = span.end + 1;
        let fields = fields(without_comment(line));
        let numbers: Vec<_> = fields.iter().map(|field| number(field)).collect();
        let point = match (header, &numbers[..]) {
            (_, []) => continue,
            (Some((count, x, y)), _) if numbers.len() == count => {
                Option::zip(numbers[x], numbers[y])
            }
            (None, &([Some(x), Some(y)] | [Some(x), Some(y), Some(0.0)])) => Some((x, y)),
            _ => None,
        };
        if let Some((x, y)) = point {
            points.push([x, y]);
        } else if points.is_empty() && is_words(&fields, span.start == 0) {
            let column =
                |name: &str| fields.iter().position(|field| field.eq_ignore_ascii_case(name));
            header = column("x").zip(column("y")).map(|(x, y)| (fields.len(), x, y)).or(header);
        } else {
            let error = CaseError::new("expected two numbers, x and y").at(file, text, span);
            return Err(
                error.help("separate them by spaces, a comma, or with decimal commas a semicolon")
            );
        }
    }
    if points.is_empty() {
        return Err(
            CaseError::new(format!("`{file}` has no points")).help("write x and y on each line")
        );
    }
    Ok(points)
}

/// A spreadsheet's error value starts like a comment, but stands for a lost number.
fn without_comment(line: &str) -> &str {
    const ERRORS: [&str; 7] = ["N/A", "DIV/0!", "VALUE!", "REF!", "NUM!", "NAME?", "NULL!"];
    match line.split_once('#') {
        Some((before, after)) if !ERRORS.iter().any(|error| after.starts_with(error)) => before,
        _ => line,
    }
}

/// Whether a line is a title or a header, and not a damaged point. Only a title on the first
/// line may have numbers in it, as in `NACA 0012`, and only after a word.
fn is_words(fields: &[String], is_first: bool) -> bool {
    let starts_with_word = fields[0].starts_with(|c: char| c.is_alphabetic() || "([".contains(c));
    let is_point = fields.len() == 2 && fields[1].contains('.') && number(&fields[1]).is_some();
    let has_numbers = fields.iter().any(|field| number(field).is_some());
    starts_with_word && (!has_numbers || is_first && !is_point)
}

/// A comma separates fields, unless something else does; then it is a decimal comma.
fn fields(line: &str) -> Vec<String> {
    let split = |separators: &[char]| -> Vec<&str> {
        let fields = line.split(|c: char| c.is_whitespace() || separators.contains(&c));
        fields
            .map(|field| field.trim_matches(['"', '\'']))
            .filter(|field| !field.is_empty())
            .collect()
    };
    let without_commas = split(&[';', '|']);
    let is_inner = |field: &&str| !field.starts_with(',') && !field.ends_with(',');
    let decimal_commas = without_commas.len() > 1 && without_commas.iter().all(is_inner);
    let fields = if decimal_commas { without_commas } else { split(&[';', '|', ',']) };
    fields.into_iter().map(|field| field.replace(',', ".").replace('\u{2212}', "-")).collect()
}

/// Fortran writes `D` for the exponent.
fn number(field: &str) -> Option<f64> {
    field.replace(['d', 'D'], "e").parse().ok().filter(|value: &f64| value.is_finite())
}

#[cfg(test)]
mod tests {
    use super::parse;

    #[test]
    fn every_dialect_gives_the_same_points() {
        for text in [
            "0.5 -1\n2 0.25",
            "NACA 0012\n\n  0.5\t-1.0 # nose\n  2.0D0  2.5d-1\n",
            "x,y\n0.5,-1\n2, 0.25\n,\n",
            "x;y\n0,5;-1\n2;0,25\n",
            "name,Y,X\n(-),(m),(m)\na,-1,0.5\nb,0.25,2",
            "\"0.5\",\"-1\"\n2,0.25,0",
        ] {
            assert_eq!(parse("t", text).unwrap(), [[0.5, -1.0], [2.0, 0.25]], "{text}");
        }
    }

    #[test]
    fn a_damaged_first_point_is_not_taken_for_a_title() {
        assert_eq!(parse("t", "x,y\nn/a,1\n2,3").unwrap_err().line(), Some(2));
        assert_eq!(parse("t", "NaN 0.5\n2 3").unwrap_err().line(), Some(1));
    }

    #[test]
    fn a_bad_line_is_named() {
        for bad in ["1", "1 2 3", "1 x", "end", "1 nan", "0,5,1,5", "#N/A,1"] {
            assert_eq!(
                parse("t", &format!("title\n0 0\n{bad}\n")).unwrap_err().line(),
                Some(3),
                "{bad}"
            );
        }
    }
}
