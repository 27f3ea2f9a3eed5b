//! The two forms of an STL file. The normals in it are passed over, as the order of the corners says the same.

use super::StlError;

const MAX_TRIANGLES: usize = 20_000_000;
/// The bytes of a binary file's title with its count, and of each triangle.
const HEADER: usize = 84;
const RECORD: usize = 50;
/// The products of three coordinates must stay finite.
const LARGEST: f64 = 1e30;

pub type Triangle = [[f64; 3]; 3];

fn count(bytes: &[u8]) -> Option<u64> {
    Some(u32::from_le_bytes(*bytes.get(HEADER - 4..)?.first_chunk()?).into())
}

/// A binary file may start with `solid` too, so its length decides. A damaged one shows by the last byte
/// of its count, which is no letter; in text of several bytes a letter, that may be zero too.
pub fn is_binary(bytes: &[u8]) -> bool {
    let Some(count) = count(bytes) else { return false };
    let is_wide_text =
        bytes[..8].contains(&0) && bytes[4..HEADER].chunks(4).all(|own| own != [0; 4]);
    bytes.len() as u64 == HEADER as u64 + RECORD as u64 * count
        || bytes[HEADER - 1] < 2 && !is_wide_text
}

pub fn read_binary(bytes: &[u8]) -> Result<Vec<Triangle>, StlError> {
    let (count, length) = (count(bytes).ok_or(StlError::Empty)?, bytes.len());
    // Some programs pad the file, by less than a triangle.
    let (records, _) = bytes[HEADER..].as_chunks::<RECORD>();
    if records.len() as u64 != count {
        return Err(StlError::Length { count, length });
    } else if records.len() > MAX_TRIANGLES {
        return Err(StlError::TooLarge(MAX_TRIANGLES));
    }
    let triangle = |record: &[u8; RECORD]| {
        let number = |n: usize| f64::from(f32::from_le_bytes(record.as_chunks().0[n]));
        [3, 6, 9].map(|first| [0, 1, 2].map(|axis| number(first + axis)))
    };
    checked(records.iter().map(triangle).collect())
}

/// It may have several solids, and words in either case.
pub fn read_text(text: &str) -> Result<Vec<Triangle>, StlError> {
    let lines = text.lines().zip(1..).flat_map(|(line, number)| {
        // The rest of such a line is a name.
        let is_named = line
            .split_whitespace()
            .next()
            .is_some_and(|first| is(first, "solid") || is(first, "endsolid"));
        line.split_whitespace()
            .take(if is_named { 1 } else { usize::MAX })
            .map(move |word| (word, number))
    });
    let (mut words, mut triangles) = (Words { rest: lines, last: ("", 1) }, Vec::new());
    words.expect(&["solid"], "`solid`")?;
    loop {
        if words.expect(&["facet", "endsolid"], "`facet` or `endsolid`")? == 1 {
            match words.advance() {
                "" => return checked(triangles),
                word if is(word, "solid") => continue,
                _ => return Err(words.fault("`solid`, or the end")),
            }
        } else if triangles.len() == MAX_TRIANGLES {
            return Err(StlError::TooLarge(MAX_TRIANGLES));
        }
        if words.expect(&["normal", "outer"], "`normal`")? == 0 {
            words.rest.nth(2);
            words.expect(&["outer"], "`outer loop`")?;
        }
        words.expect(&["loop"], "`outer loop`")?;
        let mut corner = || {
            words.expect(&["vertex"], "`vertex`")?;
            Ok([words.number()?, words.number()?, words.number()?])
        };
        triangles.push([corner()?, corner()?, corner()?]);
        words.expect(&["endloop"], "`endloop`")?;
        words.expect(&["endfacet"], "`endfacet`")?;
    }
}

fn is(word: &str, known: &str) -> bool {
    word.eq_ignore_ascii_case(known)
}

struct Words<'a, I> {
    rest: I,
    /// With its line. It is empty at the end.
    last: (&'a str, usize),
}

impl<'a, I: Iterator<Item = (&'a str, usize)>> Words<'a, I> {
    fn advance(&mut self) -> &'a str {
        self.last = self.rest.next().unwrap_or(("", self.last.1));
        self.last.0
    }

    fn fault(&self, wanted: &'static str) -> StlError {
        let found = match self.last.0 {
            "" => "the end of the file".into(),
            word => format!(
                "`{}`",
                word.chars().take(40).flat_map(char::escape_debug).collect::<String>()
            ),
        };
        StlError::Syntax { line: self.last.1, found, wanted }
    }

    /// Which of some words is next.
    fn expect(&mut self, known: &[&str], wanted: &'static str) -> Result<usize, StlError> {
        let word = self.advance();
        known.iter().position(|own| is(word, own)).ok_or_else(|| self.fault(wanted))
    }

    /// Fortran's exponents start with a `D`.
    fn number(&mut self) -> Result<f64, StlError> {
        let word = self.advance();
        let wanted = if word.contains(',') { "a number with a decimal point" } else { "a number" };
        word.parse()
            .or_else(|_| word.replace(['d', 'D'], "e").parse())
            .map_err(|_| self.fault(wanted))
    }
}

fn checked(triangles: Vec<Triangle>) -> Result<Vec<Triangle>, StlError> {
    match triangles.iter().position(|own| !own.as_flattened().iter().all(|x| x.abs() < LARGEST)) {
        Some(place) => Err(StlError::Coordinate(place + 1)),
        None if triangles.is_empty() => Err(StlError::Empty),
        None => Ok(triangles),
    }
}
