//! Matrix Market files: real or integer, as coordinates or arrays, and general or symmetric.
//!
//! ```
//! use nsflow_solvers::market;
//!
//! let text = "%%MatrixMarket matrix coordinate integer symmetric\n2 2 3\n1 1 4\n2 1 -1\n2 2 3\n";
//! assert_eq!(market::read_matrix(text)?.get(0, 1), -1.0);
//! # Ok::<(), market::Malformed>(())
//! ```

use std::io::{self, Write};

use crate::Sparse;

const MAX_SIZE: usize = 1_000_000_000;

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("line {line}: {cause}")]
pub struct Malformed {
    /// From one.
    pub line: usize,
    pub cause: String,
}

/// Reads a square matrix. Entries that are given twice are summed.
pub fn read_matrix(text: &str) -> Result<Sparse, Malformed> {
    let File { shape: shape @ [height, width], shape_line: line, entries } = File::read(text)?;
    let cause = if height != width {
        format!("the matrix is {height} by {width}, and a system needs a square one")
    } else if entries.len() < height {
        format!("{height} rows with only {} entries make a singular matrix", entries.len())
    } else {
        let matrix = Sparse::from_entries(shape, entries);
        return check_sums(&matrix.values, line).map(|()| matrix);
    };
    Err(Malformed { line, cause })
}

/// Reads one column, or one row, of this length.
pub fn read_vector(text: &str, len: usize) -> Result<Vec<f64>, Malformed> {
    let File { shape: shape @ [height, width], shape_line: line, entries } = File::read(text)?;
    if shape != [len, 1] && shape != [1, len] {
        let cause = format!("this is {height} by {width}, and a vector of length {len} is needed");
        return Err(Malformed { line, cause });
    }
    let mut vector = vec![0.0; len];
    entries.into_iter().for_each(|(i, j, value)| vector[i + j] += value);
    check_sums(&vector, line).map(|()| vector)
}

/// Reads a diagonal of this length: as a vector, or from a square matrix.
pub fn read_diagonal(text: &str, len: usize) -> Result<Vec<f64>, Malformed> {
    let File { shape, shape_line: line, entries } = File::read(text)?;
    if shape != [len; 2] {
        return read_vector(text, len);
    }
    let mut diagonal = vec![0.0; len];
    entries.into_iter().filter(|(i, j, _)| i == j).for_each(|(i, _, value)| diagonal[i] += value);
    check_sums(&diagonal, line).map(|()| diagonal)
}

fn check_sums(values: &[f64], line: usize) -> Result<(), Malformed> {
    let cause = "entries that are given twice have a sum that is not finite".into();
    values.iter().all(|value| value.is_finite()).then_some(()).ok_or(Malformed { line, cause })
}

/// Writes the entries that are not zero, with the digits to read them back exactly.
pub fn write_matrix(matrix: &Sparse, comment: &str, out: &mut dyn Write) -> io::Result<()> {
    let mut entries = matrix.entries().filter(|&(.., value)| value != 0.0);
    write_head("coordinate", comment, out)?;
    writeln!(out, "{} {} {}", matrix.size(), matrix.width(), entries.clone().count())?;
    entries.try_for_each(|(i, j, value)| writeln!(out, "{} {} {value:e}", i + 1, j + 1))
}

pub fn write_vector(vector: &[f64], comment: &str, out: &mut dyn Write) -> io::Result<()> {
    write_head("array", comment, out)?;
    writeln!(out, "{} 1", vector.len())?;
    vector.iter().try_for_each(|value| writeln!(out, "{value:e}"))
}

fn write_head(format: &str, comment: &str, out: &mut dyn Write) -> io::Result<()> {
    writeln!(out, "%%MatrixMarket matrix {format} real general")?;
    comment.lines().try_for_each(|line| writeln!(out, "% {line}"))
}

struct File {
    shape: [usize; 2],
    shape_line: usize,
    entries: Vec<(usize, usize, f64)>,
}

#[derive(Clone, Copy)]
struct Header {
    is_array: bool,
    is_integer: bool,
    /// What an entry is multiplied by to give its mirror image, if only one of them is stored.
    mirror: Option<f64>,
}

impl Header {
    fn read(line: &str) -> Result<Self, String> {
        let line = line.to_lowercase();
        let words: Vec<_> = words(line.trim_start_matches('%'), true).collect();
        let ["matrixmarket", "matrix", format, field, symmetry] = words[..] else {
            return Err("a Matrix Market file starts with a line such as \
                `%%MatrixMarket matrix coordinate real general`"
                .into());
        };
        let fields = [("real", false), ("integer", true), ("double", false)];
        let mirrors = [("general", None), ("symmetric", Some(1.0)), ("skew-symmetric", Some(-1.0))];
        Ok(Self {
            is_array: choose(format, &[("coordinate", false), ("array", true)])?,
            is_integer: choose(field, &fields)?,
            mirror: choose(symmetry, &mirrors)?,
        })
    }

    /// The first row of a column that an array holds.
    fn top(&self, column: usize) -> usize {
        self.mirror.map_or(0, |sign| column + usize::from(sign < 0.0))
    }

    /// The shape, and the number of entries.
    fn read_shape(&self, line: &str) -> Result<([usize; 2], usize), String> {
        let counts = words(line, true).map(count).collect::<Result<Vec<_>, _>>()?;
        let (height, width, entries) = match (self.is_array, &counts[..]) {
            (false, &[height, width, entries]) => (height, width, entries),
            (true, &[n, width]) if self.mirror.is_some() => {
                let side = n.saturating_sub(self.top(0));
                (n, width, side.saturating_mul(side.saturating_add(1)) / 2)
            }
            (true, &[height, width]) => (height, width, height.saturating_mul(width)),
            (false, _) => return Err("expected the numbers of rows, columns and entries".into()),
            (true, _) => return Err("expected the numbers of rows and columns".into()),
        };
        if height == 0 || width == 0 {
            Err("there must be at least one row and one column".into())
        } else if height.max(width) > MAX_SIZE {
            Err(format!("a matrix has at most {MAX_SIZE} rows and columns"))
        } else if self.mirror.is_some() && height != width {
            Err(format!("a symmetric matrix cannot be {height} by {width}"))
        } else {
            Ok(([height, width], entries))
        }
    }
}

impl File {
    fn read(text: &str) -> Result<Self, Malformed> {
        let at = |line: usize| move |cause: String| Malformed { line, cause };
        let lines = (1..).zip(text.trim_start_matches('\u{feff}').lines().map(str::trim));
        let mut lines = lines.filter(|(_, text)| words(text, true).next().is_some());
        let (mut last, first) = lines.next().unwrap_or((1, ""));
        let header = Header::read(first).map_err(at(last))?;
        let mut lines = lines.filter(|(_, text)| !text.starts_with('%'));
        let (shape_line, sizes) = lines.next().unwrap_or((last + 1, ""));
        let (shape, promised) = header.read_shape(sizes).map_err(at(shape_line))?;

        let mut reader =
            Reader { header, shape, next: (header.top(0), 0), decimal: None, is_upper: None };
        let (mut entries, mut found) = (Vec::new(), 0);
        last = shape_line;
        for (line, text) in lines {
            (last, found) = (line, found + 1);
            if found > promised {
                return Err(at(line)(format!(
                    "line {shape_line} promised only {promised} entries"
                )));
            }
            let (i, j, value) = reader.entry(text).map_err(at(line))?;
            entries.push((i, j, value));
            entries.extend(header.mirror.filter(|_| i != j).map(|sign| (j, i, sign * value)));
        }
        if found < promised {
            let cause = format!("the file ends after {found} of its {promised} entries");
            return Err(at(last)(cause));
        }
        Ok(Self { shape, shape_line, entries })
    }
}

struct Reader {
    header: Header,
    shape: [usize; 2],
    /// The place of an array's next value.
    next: (usize, usize),
    /// The decimal mark, and the stored triangle, that the file has shown so far.
    decimal: Option<char>,
    is_upper: Option<bool>,
}

impl Reader {
    fn entry(&mut self, line: &str) -> Result<(usize, usize, f64), String> {
        if self.header.is_array {
            let [value] = exactly(line).ok_or("expected one value on each line")?;
            let (i, j) = self.next;
            self.next =
                if i + 1 < self.shape[0] { (i + 1, j) } else { (self.header.top(j + 1), j + 1) };
            return Ok((i, j, self.value(value)?));
        }
        let [i, j, value] = exactly(line).ok_or("expected a row, a column and a value")?;
        let index = |word: &str, what: &str, most: usize| match count(word)? {
            0 => Err(format!("{what}s are counted from 1, not from 0")),
            index if index > most => Err(format!("{what} {index} is beyond the last, {most}")),
            index => Ok(index - 1),
        };
        let (i, j) = (index(i, "row", self.shape[0])?, index(j, "column", self.shape[1])?);
        let value = self.value(value)?;
        match self.header.mirror {
            Some(sign) if i == j && sign * value != value => {
                Err("the diagonal of a skew-symmetric matrix is zero".into())
            }
            Some(_) if i != j && *self.is_upper.get_or_insert(i < j) != (i < j) => {
                Err("a symmetric file holds one triangle, and this entry is in the other".into())
            }
            _ => Ok((i, j, value)),
        }
    }

    fn value(&mut self, word: &str) -> Result<f64, String> {
        let mark = word.chars().find(|c| ",.".contains(*c));
        if mark.is_some_and(|mark| *self.decimal.get_or_insert(mark) != mark) {
            return Err(format!("`{word}` has another decimal mark than the values before it"));
        }
        let value = word.parse().or_else(|_| respelt(word).parse());
        match value.ok().filter(|value: &f64| value.is_finite()) {
            None => Err(format!("`{}` is not a finite number", shortened(word))),
            Some(value)
                if self.header.is_integer && (value.fract() != 0.0 || mark == Some(',')) =>
            {
                Err(format!("`{word}` is not an integer, as the first line says"))
            }
            Some(value) => Ok(value),
        }
    }
}

/// A number with a decimal comma, a typeset minus or Fortran's exponent, as Rust spells it.
fn respelt(word: &str) -> String {
    let mut word = word.replace(['d', 'D'], "e").replace(',', ".").replace('\u{2212}', "-");
    // Fortran leaves the letter out of an exponent of three digits.
    if let [.., b'0'..=b'9' | b'.', b'+' | b'-', _, _, _] = word.as_bytes()
        && word.contains('.')
    {
        word.insert(word.len() - 4, 'e');
    }
    word
}

fn words(line: &str, at_commas: bool) -> impl Iterator<Item = &str> {
    let is_gap = move |c: char| c.is_whitespace() || c == ';' || at_commas && c == ',';
    line.split(is_gap).map(|word| word.trim_matches(',')).filter(|word| !word.is_empty())
}

/// A comma is a decimal mark, unless the line needs it to have `N` words.
fn exactly<const N: usize>(line: &str) -> Option<[&str; N]> {
    let split = |at_commas| {
        let mut words = words(line, at_commas);
        let found = [(); N].map(|()| words.next().unwrap_or_default());
        (!found[N - 1].is_empty() && words.next().is_none()).then_some(found)
    };
    split(false).or_else(|| split(true).filter(|_| !line.contains([' ', '\t', ';'])))
}

fn count(word: &str) -> Result<usize, String> {
    word.parse().map_err(|_| format!("expected a whole number, not `{}`", shortened(word)))
}

fn choose<T: Copy>(word: &str, choices: &[(&str, T)]) -> Result<T, String> {
    choices.iter().find(|(name, _)| *name == word).map(|&(_, choice)| choice).ok_or_else(|| {
        let names: Vec<_> = choices.iter().map(|(name, _)| *name).collect();
        format!("`{}` cannot be read; expected `{}`", shortened(word), names.join("` or `"))
    })
}

fn shortened(word: &str) -> String {
    word.chars().take(40).collect()
}
