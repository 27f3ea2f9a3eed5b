//! Tables of points: two numbers to a line, as aerofoil files and spreadsheets have them.

pub(crate) mod columns;
mod row;
mod text;

use std::ops::Range;

use crate::CaseError;
use crate::entry::Entry;
use crate::text::read;
use row::{Header, Row, miscounted};
use text::{check_mark, lines, number};

/// In one table, and in all edges together: a result keeps them in its copy of the case.
pub(crate) const MAX_POINTS: usize = 50_000;
const MAX_LINE_LENGTH: usize = 10_000;

/// What parts the elements of an aerofoil in an MSES file.
const NEXT_ELEMENT: Point = [999.0; 2];

type Point = [f64; 2];

/// Those of the file that an entry names. They take its table's place in the `standalone` case.
pub(crate) fn read_named(
    file: &Entry<'_>,
    standalone: &mut toml::Value,
) -> Result<Vec<Point>, CaseError> {
    let path = file.file()?;
    let points = read(&path).and_then(|text| parse(&path.display().to_string(), &text));
    let points = points.map_err(|error| file.locate(error))?;
    let rows: Vec<_> = points.iter().map(|point| point.to_vec()).collect();
    *standalone = toml::Table::from_iter([("points".into(), rows.into())]).into();
    Ok(points)
}

fn parse(file: &str, text: &str) -> Result<Vec<Point>, CaseError> {
    let at = |(error, span): (CaseError, Range<usize>)| error.at(file, text, span);
    let (mut table, mut points, mut first_span) = (Table::default(), Vec::new(), 0..0);
    // A line that is a damaged point, unless a header follows it.
    let mut doubtful = None;
    // The first line of the notes, which is an error if a point follows it.
    let (mut notes, mut domain) = (None, None);
    for (n, (line, span)) in lines(text).enumerate() {
        if line.len() > MAX_LINE_LENGTH {
            let message = format!("the line is longer than {MAX_LINE_LENGTH} bytes");
            return Err(at((CaseError::new(message), span)));
        }
        let row = Row::split(line);
        let outcome = table.point(&row);
        if let Some(flaw) = notes.take_if(|_| outcome.is_ok() || row.is_bare_point()) {
            return Err(at(flaw));
        }
        match outcome {
            _ if notes.is_some() => {}
            Ok(NEXT_ELEMENT)
                if points.len() > 1 && points.iter().flatten().all(|x: &f64| x.abs() < 100.0) =>
            {
                let error = CaseError::new("another element of the aerofoil starts here");
                notes = Some((error.help("give each element a file of its own"), span));
            }
            Ok(_) if points.len() == MAX_POINTS => {
                let message = format!("the table has more than {MAX_POINTS} points");
                return Err(at((CaseError::new(message), span)));
            }
            Ok(point) => {
                first_span = if points.is_empty() { span } else { first_span };
                points.push(point);
            }
            Err(error) if points.len() > 1 && !row.is_damaged_point() => {
                notes = Some((error, span))
            }
            Err(error) if !points.is_empty() => return Err(at(doubtful.unwrap_or((error, span)))),
            Err(error) => match row.header() {
                Some(header) => (table.header, doubtful) = (Some(header), None),
                None if row.is_words() || n == 0 && row.is_title() => {}
                None => {
                    domain = row.domain().filter(|_| doubtful.is_none());
                    doubtful = doubtful.or(Some((error, span)));
                }
            },
        }
    }
    if let Some((_, span)) = notes {
        let (line, start) = (text[..span.start].matches('\n').count() + 1, text[span].trim());
        tracing::warn!(
            kind = "notes",
            "the points of `{file}` end before line {line}, `{start:.60}`, and the rest is taken for notes; put `#` before each line of those"
        );
    }
    let holds = |domain: [[f64; 2]; 2], point: &Point| {
        domain.iter().zip(point).all(|([low, high], x)| low < x && x < high)
    };
    let is_mses = domain
        .is_some_and(|domain| points.len() > 1 && points.iter().all(|point| holds(domain, point)));
    match doubtful.filter(|_| !is_mses) {
        Some(flaw) => Err(at(flaw)),
        None if points.is_empty() => {
            Err(CaseError::new(format!("`{file}` has no points"))
                .help("write x and y on each line"))
        }
        None => unfold_lednicer(points).map_err(|error| at((error, first_span))),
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
        fields.into_iter().try_for_each(|field| check_mark(field, &mut self.decimal_mark))?;
        (self.header, self.last) = (header, Some((count, delimiter)));
        Ok(point)
    }
}
