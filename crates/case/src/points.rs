//! Tables of points: two numbers to a line, as aerofoil files and spreadsheets have them.

use std::ops::Range;
use std::path::Path;

use nsflow_formula::read_number;

use crate::{CaseError, text};

/// In one table, and in all edges together: a result keeps them in its copy of the case.
pub(crate) const MAX_POINTS: usize = 50_000;
const MAX_LINE_LENGTH: usize = 10_000;

/// What spreadsheets and programs write in place of a number, in capitals.
const LOST: [&str; 5] = ["N/A", "NA", "NAN", "INF", "INFINITY"];
const ERRORS: [&str; 7] = ["#N/A", "#DIV/0!", "#VALUE!", "#REF!", "#NUM!", "#NAME?", "#NULL!"];

type Point = [f64; 2];

pub(crate) fn read(path: &Path) -> Result<Vec<Point>, CaseError> {
    parse(&path.display().to_string(), &text::read(path)?)
}

fn parse(file: &str, text: &str) -> Result<Vec<Point>, CaseError> {
    let at = |(error, span): (CaseError, Range<usize>)| error.at(file, text, span);
    let (mut table, mut points, mut first_span) = (Table::default(), Vec::new(), 0..0);
    // A line that is a damaged point, unless a header follows it.
    let mut doubtful = None;
    for (n, (line, span)) in lines(text).enumerate() {
        if line.len() > MAX_LINE_LENGTH {
            let message = format!("the line is longer than {MAX_LINE_LENGTH} bytes");
            return Err(at((CaseError::new(message), span)));
        }
        let row = Row::split(line);
        match table.point(&row) {
            Ok(_) if points.len() == MAX_POINTS => {
                let message = format!("the table has more than {MAX_POINTS} points");
                return Err(at((CaseError::new(message), span)));
            }
            Ok(point) => {
                first_span = if points.is_empty() { span } else { first_span };
                points.push(point);
            }
            Err(error) if !points.is_empty() => return Err(at(doubtful.unwrap_or((error, span)))),
            Err(error) => match row.header() {
                Some(header) => (table.header, doubtful) = (Some(header), None),
                None if row.is_words() || n == 0 && row.is_title() => {}
                None => doubtful = doubtful.or(Some((error, span))),
            },
        }
    }
    match doubtful {
        Some(flaw) => Err(at(flaw)),
        None if points.is_empty() => {
            Err(CaseError::new(format!("`{file}` has no points"))
                .help("write x and y on each line"))
        }
        None => unfold_lednicer(points).map_err(|error| at((error, first_span))),
    }
}

/// Those with more than separators and comments, each with its place in the text.
fn lines(text: &str) -> impl Iterator<Item = (&str, Range<usize>)> {
    let all = text.split('\n').scan(0, |start, line| {
        let span = *start..*start + line.len();
        *start = span.end + 1;
        Some((without_comment(line).trim(), span))
    });
    all.filter(|(line, _)| line.contains(|c: char| !c.is_whitespace() && !",;|\"".contains(c)))
}

/// A spreadsheet's error value starts like a comment, but stands for a lost number.
fn without_comment(line: &str) -> &str {
    match line.find('#') {
        _ if line.trim_start().starts_with(['%', '!']) => "",
        Some(at) if !ERRORS.iter().any(|error| line[at..].starts_with(error)) => &line[..at],
        _ => line,
    }
}

/// Lednicer's layout has the counts of both surfaces, then each from the nose to the tail. That
/// becomes one curve round the nose; any other table stays as it is.
fn unfold_lednicer(points: Vec<Point>) -> Result<Vec<Point>, CaseError> {
    let (counts, rest) = (points[0], &points[1..]);
    let from_nose = |n: usize| (rest[n][0] - rest[0][0]).hypot(rest[n][1] - rest[0][1]);
    let jump = (2..rest.len().saturating_sub(1)).find(|&n| from_nose(n) < 0.1 * from_nose(n - 1));
    let are_counts = counts.iter().all(|&count| count >= 2.0 && count.fract() == 0.0);
    let Some((upper, lower)) = jump.filter(|_| are_counts).map(|n| rest.split_at(n)) else {
        return Ok(points);
    };
    if counts != [upper.len() as f64, lower.len() as f64] {
        return Err(CaseError::new(format!(
            "these seem to be the counts of Lednicer's layout, but the surfaces have {} and {} points",
            upper.len(),
            lower.len()
        )));
    }
    let lower = lower.strip_prefix(&upper[..1]).unwrap_or(lower);
    Ok(upper.iter().rev().chain(lower).copied().collect())
}

/// The number of columns, and those of x and y.
#[derive(Clone, Copy)]
struct Header {
    width: usize,
    columns: [usize; 2],
}

/// What the lines so far have shown, and the others must keep to.
#[derive(Default)]
struct Table {
    header: Option<Header>,
    /// The count of values in the last point's line, and its delimiter.
    last: Option<(usize, Option<char>)>,
    decimal_mark: Option<char>,
}

impl Table {
    fn point(&mut self, row: &Row<'_>) -> Result<Point, CaseError> {
        // Above two bare columns, a longer line that speaks of x and y is only a title.
        let is_bare = self.last.is_none() && row.fields.len() == 2;
        let header = self.header.filter(|h| !(is_bare && h.width > 2 && h.columns.is_sorted()));
        let count = row.filled().count();
        let (last_count, delimiter) = self.last.unwrap_or((count, row.delimiter));
        let fields = match header {
            Some(header) => row.under(header)?,
            None if count == last_count => row.bare()?,
            None => {
                return Err(miscounted(format!("expected {last_count} values, as above"), count));
            }
        };
        let point = [number(fields[0])?, number(fields[1])?];
        if row.delimiter != delimiter {
            return Err(CaseError::new("this line has another separator than those above"));
        }
        for field in fields {
            let mark = field.chars().find(|c| ",.".contains(*c));
            if mark.is_some_and(|mark| *self.decimal_mark.get_or_insert(mark) != mark) {
                let message =
                    format!("`{field}` has another decimal mark than the numbers before it");
                return Err(CaseError::new(message).help("leave out marks between thousands"));
            }
        }
        (self.header, self.last) = (header, Some((count, delimiter)));
        Ok(point)
    }
}

fn miscounted(expected: String, found: usize) -> CaseError {
    CaseError::new(format!("{expected}, and this line has {found}")).help(
        "separate values by spaces, a comma, or with decimal commas a semicolon; put `#` before other text",
    )
}

fn number(field: &str) -> Result<f64, CaseError> {
    read_number(field).filter(|value| value.is_finite()).ok_or_else(|| match field {
        "" => CaseError::new("x or y is missing"),
        _ => CaseError::new(format!("`{field}` is not a finite number"))
            .help("write numbers such as -1234.5, with no units or marks between thousands")
            .mind_lookalikes(field),
    })
}

struct Row<'a> {
    fields: Vec<&'a str>,
    /// The sign between the fields, if it is not white space. With one, fields may be empty.
    delimiter: Option<char>,
}

impl<'a> Row<'a> {
    /// Commas separate fields, unless something else does and they all stand between digits.
    fn split(line: &'a str) -> Self {
        // The rows of a matrix in MATLAB end so.
        let row = line.strip_suffix(';').filter(|row| row.contains(' ') && !row.contains(';'));
        let line = row.unwrap_or(line);
        let is_decimal = |(at, _)| {
            line[..at].ends_with(char::is_numeric) && line[at + 1..].starts_with(char::is_numeric)
        };
        let has_decimal_commas =
            line.contains(char::is_whitespace) && line.match_indices(',').all(is_decimal);
        let delimiter = [';', '|', ',']
            .into_iter()
            .find(|&sign| line.contains(sign) && !(sign == ',' && has_decimal_commas));
        let mut is_quoted = false;
        let pieces = line.split(|c: char| {
            is_quoted ^= c == '"';
            !is_quoted && delimiter.map_or(c.is_whitespace(), |sign| c == sign)
        });
        let fields = pieces
            .map(|field| field.trim_matches(|c: char| c.is_whitespace() || "\"'".contains(c)))
            .filter(|field| delimiter.is_some() || !field.is_empty())
            .collect();
        Self { fields, delimiter }
    }

    fn filled(&self) -> impl Iterator<Item = &'a str> {
        self.fields.iter().copied().filter(|field| !field.is_empty())
    }

    /// The fields for x and y.
    fn under(&self, Header { width, columns }: Header) -> Result<[&'a str; 2], CaseError> {
        let found = self.fields.iter().rposition(|field| !field.is_empty()).map_or(0, |n| n + 1);
        if found > width || found < width && self.delimiter.is_none() {
            return Err(miscounted(format!("the header has {width} columns"), found));
        }
        Ok(columns.map(|column| self.fields.get(column).copied().unwrap_or_default()))
    }

    /// The same with no header, where a z of zero may follow.
    fn bare(&self) -> Result<[&'a str; 2], CaseError> {
        match self.filled().collect::<Vec<_>>()[..] {
            [x, y] => Ok([x, y]),
            [x, y, z] if read_number(z) == Some(0.0) => Ok([x, y]),
            ref all => Err(miscounted("expected two numbers, x and y".into(), all.len())),
        }
    }

    /// The names may have units, as in `X(mm)`, `x [m]` or `x/c`.
    fn header(&self) -> Option<Header> {
        let is_unit = |field: &str| self.delimiter.is_none() && field.starts_with(['(', '[']);
        let names: Vec<_> = self.fields.iter().filter(|field| !is_unit(field)).collect();
        let column = |axis: &str| {
            let stem = |name: &str| {
                name.split(|c: char| !c.is_alphanumeric())
                    .next()
                    .is_some_and(|stem| stem.eq_ignore_ascii_case(axis))
            };
            let exact = names.iter().position(|name| name.eq_ignore_ascii_case(axis));
            exact.or_else(|| names.iter().position(|name| stem(name)))
        };
        Some(Header { width: names.len(), columns: [column("x")?, column("y")?] })
    }

    /// Whether nothing in it is a number, starts like one, or stands for one.
    fn is_words(&self) -> bool {
        self.filled().all(|field| !starts_as_number(field) && !is_lost(field))
    }

    /// A title may have numbers, as in `NACA 0012` or `20-32C aerofoil`, if it is unlike a point.
    fn is_title(&self) -> bool {
        let is_word = |field: &str| field.starts_with(char::is_alphabetic) && !is_lost(field);
        match self.filled().collect::<Vec<_>>()[..] {
            [_, y] if y.contains(['.', ',']) && read_number(y).is_some() => false,
            [first, ..] => read_number(first).is_none() && self.filled().any(is_word),
            [] => false,
        }
    }
}

fn starts_as_number(field: &str) -> bool {
    field.trim_start_matches(['+', '-', '\u{2212}', '.', ',']).starts_with(char::is_numeric)
}

fn is_lost(field: &str) -> bool {
    let name = field.trim_start_matches(['+', '-']);
    LOST.iter().chain(&ERRORS).any(|lost| lost.eq_ignore_ascii_case(name))
}
