//! Tables of points: two numbers to a line, as aerofoil files and spreadsheets have them.

use std::path::Path;

use crate::{CaseError, text};

pub(crate) fn read(path: &Path) -> Result<Vec<[f64; 2]>, CaseError> {
    parse(&path.display().to_string(), &text::read(path)?)
}

fn parse(file: &str, text: &str) -> Result<Vec<[f64; 2]>, CaseError> {
    let (mut points, mut start) = (Vec::new(), 0);
    for line in text.split('\n') {
        let span = start..start + line.len();
        start = span.end + 1;
        let fields = fields(line.split('#').next().unwrap_or_default());
        let numbers: Vec<_> = fields.iter().map(|field| number(field)).collect();
        match numbers[..] {
            [] => {}
            [Some(x), Some(y)] | [Some(x), Some(y), Some(0.0)] => points.push([x, y]),
            // A title or a header.
            [None, ..]
                if points.is_empty()
                    && !fields[0]
                        .starts_with(|c: char| c.is_ascii_digit() || "+-.".contains(c)) => {}
            _ => {
                let error = CaseError::new("expected two numbers, x and y").at(file, text, span);
                return Err(error
                    .help("separate them by spaces, a comma, or with decimal commas a semicolon"));
            }
        }
    }
    if points.is_empty() {
        return Err(
            CaseError::new(format!("`{file}` has no points")).help("write x and y on each line")
        );
    }
    Ok(points)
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
            "\"0.5\",\"-1\"\n2,0.25,0",
        ] {
            assert_eq!(parse("t", text).unwrap(), [[0.5, -1.0], [2.0, 0.25]], "{text}");
        }
    }

    #[test]
    fn a_bad_line_is_named() {
        for bad in ["1", "1 2 3", "1 x", "end", "1 nan", "0,5,1,5"] {
            assert_eq!(
                parse("t", &format!("title\n0 0\n{bad}\n")).unwrap_err().line(),
                Some(3),
                "{bad}"
            );
        }
    }
}
