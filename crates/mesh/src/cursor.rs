//! Words and raw numbers from the bytes of a file. Both formats mix the two.
//!
//! No memory is reserved from a count in the file, which may be wrong: lists grow as they are read.

use std::str::FromStr;

use nsflow_grid::Vector;

use crate::MeshError;
use crate::error::Result;

/// Products of four coordinates must stay finite.
const LARGEST: f64 = 1e30;
const MAX_NAME_BYTES: usize = 200;

/// How numbers are stored in a binary file.
#[derive(Clone, Copy)]
pub(crate) struct Binary {
    pub is_big_endian: bool,
    /// The bytes of each kind of number: 4 or 8.
    pub integer: usize,
    pub real: usize,
}

pub(crate) struct Cursor<'a> {
    bytes: &'a [u8],
    at: usize,
    pub binary: Option<Binary>,
}

fn ends_word(byte: u8) -> bool {
    byte <= b' ' || matches!(byte, b'(' | b')' | b'{' | b'}' | b';' | b'"' | b'/')
}

pub(crate) fn find(bytes: &[u8], wanted: &[u8]) -> Option<usize> {
    bytes.windows(wanted.len()).position(|window| window == wanted)
}

/// Text of a file, fit to be shown.
pub(crate) fn shown(bytes: &[u8]) -> String {
    let text = String::from_utf8_lossy(&bytes[..bytes.len().min(MAX_NAME_BYTES)]);
    text.replace(char::is_control, "\u{fffd}")
}

impl<'a> Cursor<'a> {
    pub fn new(bytes: &'a [u8]) -> Self {
        Self {
            bytes: bytes.strip_prefix("\u{feff}".as_bytes()).unwrap_or(bytes),
            at: 0,
            binary: None,
        }
    }

    fn rest(&self) -> &'a [u8] {
        &self.bytes[self.at..]
    }

    #[cold]
    pub fn error(&self, cause: impl std::fmt::Display) -> MeshError {
        let lines = || self.bytes[..self.at].iter().filter(|&&byte| byte == b'\n').count();
        MeshError::damaged(match self.binary {
            Some(_) => format!("at byte {}: {cause}", self.at),
            None => format!("on line {}: {cause}", lines() + 1),
        })
    }

    #[cold]
    pub fn unexpected(&self, found: &[u8], wanted: &str) -> MeshError {
        self.error(match found {
            [] => format!("the file ends where {wanted} should be"),
            _ => format!(
                "`{}` stands where {wanted} should be",
                shown(&found[..found.len().min(40)])
            ),
        })
    }

    /// Moves on to just after some bytes.
    pub fn skip_past(&mut self, end: &[u8]) -> Result<&'a [u8]> {
        let missing = || self.error(format!("no `{}` follows", shown(end)));
        let (rest, length) = (self.rest(), find(self.rest(), end).ok_or_else(missing)?);
        self.at += length + end.len();
        Ok(&rest[..length])
    }

    pub fn skip_line(&mut self) {
        self.at += find(self.rest(), b"\n").map_or(self.rest().len(), |length| length + 1);
    }

    /// The next byte that is neither blank nor in a comment.
    #[inline]
    pub fn peek(&mut self) -> Option<u8> {
        loop {
            match self.rest() {
                [b' ' | b'\t'..=b'\r', ..] => self.at += 1,
                [b'/', b'/', ..] => self.skip_line(),
                [b'/', b'*', rest @ ..] => {
                    self.at += 2 + find(rest, b"*/").map_or(rest.len(), |length| length + 2)
                }
                rest => return rest.first().copied(),
            }
        }
    }

    /// A word or a single sign; empty at the end.
    #[inline]
    pub fn word(&mut self) -> &'a [u8] {
        self.peek();
        let rest = self.rest();
        let length = rest.iter().position(|&byte| ends_word(byte)).map_or(rest.len(), |n| n.max(1));
        self.at += length;
        &rest[..length]
    }

    #[inline]
    pub fn expect(&mut self, wanted: &str) -> Result<()> {
        match self.word() {
            word if word == wanted.as_bytes() => Ok(()),
            word => Err(self.unexpected(word, &format!("`{wanted}`"))),
        }
    }

    /// A word, or anything in quotes.
    pub fn string(&mut self) -> Result<&'a [u8]> {
        match self.word() {
            b"\"" => self.skip_past(b"\""),
            word @ ([] | b"(" | b")" | b"{" | b"}" | b";") => Err(self.unexpected(word, "a name")),
            word => Ok(word),
        }
    }

    pub fn name(&mut self) -> Result<String> {
        match self.string()? {
            name if name.len() <= MAX_NAME_BYTES => Ok(shown(name)),
            _ => Err(self.error(format!("a name is longer than {MAX_NAME_BYTES} bytes"))),
        }
    }

    /// A number in text, also in a binary file.
    #[inline]
    pub fn parse<T: FromStr>(&mut self, wanted: &str) -> Result<T> {
        let word = self.word();
        let number = str::from_utf8(word).ok().and_then(|word| word.parse().ok());
        number.ok_or_else(|| self.unexpected(word, wanted))
    }

    /// The bits of a raw number, at the high end.
    #[inline]
    fn raw(&mut self, width: usize, binary: Binary) -> Result<u64> {
        let bytes = self.rest().get(..width).ok_or_else(|| self.unexpected(&[], "a number"))?;
        self.at += width;
        Ok(match binary.is_big_endian {
            true => bytes.iter().rev().fold(0, |bits, &byte| bits >> 8 | u64::from(byte) << 56),
            false => bytes.iter().fold(0, |bits, &byte| bits >> 8 | u64::from(byte) << 56),
        })
    }

    /// An integer that has this width if the file is binary.
    #[inline]
    pub fn integer_of(&mut self, width: usize) -> Result<i64> {
        match self.binary {
            Some(binary) => Ok(self.raw(width, binary)? as i64 >> (64 - 8 * width)),
            None => self.parse("a whole number"),
        }
    }

    #[inline]
    pub fn integer(&mut self) -> Result<i64> {
        self.integer_of(self.binary.map_or(0, |binary| binary.integer))
    }

    #[inline]
    pub fn count(&mut self) -> Result<usize> {
        let number = self.integer()?;
        usize::try_from(number).map_err(|_| self.error(format!("{number} cannot be negative")))
    }

    #[inline]
    pub fn real(&mut self) -> Result<f64> {
        match self.binary {
            Some(binary) if binary.real == 8 => Ok(f64::from_bits(self.raw(8, binary)?)),
            Some(binary) => Ok(f32::from_bits((self.raw(4, binary)? >> 32) as u32).into()),
            None => self.parse("a number"),
        }
    }

    #[inline]
    pub fn point(&mut self) -> Result<Vector<3>> {
        let point = [self.real()?, self.real()?, self.real()?];
        match point.iter().find(|x| x.is_nan() || x.abs() > LARGEST) {
            Some(x) => Err(self.error(format!("a coordinate is {x:e}"))),
            None => Ok(Vector(point)),
        }
    }
}
