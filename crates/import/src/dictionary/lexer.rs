//! The words, numbers and brackets of a dictionary, and its lists of raw numbers.

use std::rc::Rc;

use super::Item;
use crate::refusal::{Place, Result};

const MAX_WORD_BYTES: usize = 1 << 16;

pub(super) enum Token {
    Item(Item),
    /// A number that a list follows at once, as in `3(1 2 3)`.
    Count,
    /// With no `$` or `#`.
    Macro(String),
    Directive(String),
    /// One of `(){};`.
    Bracket(u8),
    End,
}

/// How a binary file stores a real number.
#[derive(Clone, Copy)]
pub(super) struct Binary {
    pub is_big_endian: bool,
    pub is_single: bool,
}

pub(super) struct Lexer<'a> {
    rest: &'a [u8],
    file: Rc<str>,
    line: usize,
    pub binary: Option<Binary>,
}

fn text(bytes: &[u8]) -> Rc<str> {
    String::from_utf8_lossy(bytes).into()
}

impl<'a> Lexer<'a> {
    pub fn new(file: &str, bytes: &'a [u8], line: usize) -> Self {
        Self { rest: bytes, file: file.into(), line, binary: None }
    }

    pub fn place(&self) -> Place {
        Place { file: self.file.clone(), line: Some(self.line) }
    }

    fn take(&mut self, length: usize) -> &'a [u8] {
        let (taken, rest) = self.rest.split_at(length);
        self.line += taken.iter().filter(|&&byte| byte == b'\n').count();
        self.rest = rest;
        taken
    }

    /// What lies between an opening of this length and the `end`.
    fn enclosed(&mut self, opening: usize, end: &str) -> Result<&'a [u8]> {
        let found = self.rest[opening..].windows(end.len()).position(|own| own == end.as_bytes());
        let length =
            found.ok_or_else(|| self.place().refusal(format!("no `{end}` closes this")))?;
        Ok(&self.take(opening + length + end.len())[opening..][..length])
    }

    /// The next byte that is neither blank nor in a comment.
    pub fn peek(&mut self) -> Result<Option<u8>> {
        loop {
            match self.rest {
                [b' ' | b'\t'..=b'\r', ..] => self.take(1),
                [b'/', b'/', ..] => self.take(
                    self.rest.iter().position(|&own| own == b'\n').unwrap_or(self.rest.len()),
                ),
                [b'/', b'*', ..] => self.enclosed(2, "*/")?,
                rest => return Ok(rest.first().copied()),
            };
        }
    }

    /// What stands between the bracket that is next and its match.
    pub fn bracketed(&mut self, [open, close]: [u8; 2]) -> Result<Rc<str>> {
        let mut depth = 0_usize;
        let end = self.rest.iter().position(|&byte| {
            depth = (depth + usize::from(byte == open)).saturating_sub(usize::from(byte == close));
            depth == 0
        });
        let unclosed = || self.place().refusal(format!("no `{}` closes this", char::from(close)));
        let end = end.filter(|&end| end > 0).ok_or_else(unclosed)?;
        Ok(text(&self.take(end + 1)[1..end]))
    }

    /// Up to a blank or a bracket. With `has_brackets` it may hold matched ones, as in `div(phi,U)`.
    pub fn word(&mut self, has_brackets: bool) -> Result<&'a [u8]> {
        let (mut depth, rest) = (0, self.rest);
        let ends = |(at, &byte): (usize, &u8)| match byte {
            b'(' if has_brackets => (depth += 1, false).1,
            b')' if depth > 0 => (depth -= 1, false).1,
            b'/' => matches!(rest.get(at + 1), Some(b'/' | b'*')),
            _ => byte <= b' ' || b"(){};\"[".contains(&byte),
        };
        match rest.iter().enumerate().position(ends).unwrap_or(rest.len()) {
            0 => self.place().refuse("a word is missing here, or the file is not text"),
            length if length > MAX_WORD_BYTES => {
                self.place().refuse(format!("a word is longer than {MAX_WORD_BYTES} bytes"))
            }
            length => Ok(self.take(length)),
        }
    }

    fn quoted(&mut self) -> Result<Item> {
        let mut is_escaped = false;
        let length = self.rest[1..].iter().position(|&byte| {
            let ends = byte == b'"' && !is_escaped;
            is_escaped = byte == b'\\' && !is_escaped;
            ends
        });
        let length = length.ok_or_else(|| self.place().refusal("no `\"` closes this"))?;
        Ok(Item::Quoted(text(&self.take(length + 2)[1..=length])))
    }

    pub fn next(&mut self) -> Result<Token> {
        self.peek()?;
        Ok(match self.rest {
            [] => Token::End,
            [b'(' | b')' | b'{' | b'}' | b';', ..] => Token::Bracket(self.take(1)[0]),
            [b'"', ..] => Token::Item(self.quoted()?),
            [b'[', ..] => Token::Item(Item::Units(text(self.enclosed(1, "]")?))),
            [b'#', b'{', ..] => Token::Item(Item::Quoted(text(self.enclosed(2, "#}")?))),
            [b'$', b'{', ..] => {
                self.take(1);
                Token::Macro(self.bracketed(*b"{}")?.to_string())
            }
            [b'$', ..] => Token::Macro(text(&self.word(true)?[1..]).to_string()),
            [b'#', ..] => Token::Directive(text(&self.word(false)?[1..]).to_string()),
            [b'0'..=b'9' | b'-' | b'+' | b'.', ..] => {
                let word = text(self.word(false)?);
                match word.parse::<f64>() {
                    Ok(_) if self.rest.starts_with(b"(") && word.parse::<usize>().is_ok() => {
                        Token::Count
                    }
                    Ok(number) if number.is_finite() => Token::Item(Item::Number(number)),
                    _ => Token::Item(Item::Word(word)),
                }
            }
            _ => Token::Item(Item::Word(text(self.word(true)?))),
        })
    }

    fn expect(&mut self, bracket: u8) -> Result<()> {
        if self.peek()? != Some(bracket) {
            let bracket = char::from(bracket);
            return self.place().refuse(format!(
                "`{bracket}` should stand here; the list is cut short, or its count is wrong"
            ));
        }
        self.take(1);
        Ok(())
    }

    fn row(&mut self, width: usize, values: &mut Vec<f64>) -> Result<()> {
        (width > 1).then(|| self.expect(b'(')).transpose()?;
        for _ in 0..width {
            self.peek()?;
            let number =
                self.word(false).ok().and_then(|word| str::from_utf8(word).ok()?.parse().ok());
            let wrong = || {
                self.place().refusal(
                    "a number should stand here; the list is damaged, or its count is wrong",
                )
            };
            values.push(number.ok_or_else(wrong)?);
        }
        (width > 1).then(|| self.expect(b')')).transpose().map(drop)
    }

    fn raw(
        &mut self,
        count: usize,
        Binary { is_big_endian, is_single }: Binary,
    ) -> Result<Vec<f64>> {
        let size = if is_single { 4 } else { 8 };
        let split = self.rest.split_at_checked(count.saturating_mul(size));
        let (bytes, rest) = split.ok_or_else(|| self.place().refusal("the list is cut short"))?;
        self.rest = rest;
        let number = |bytes: &[u8]| {
            let push = |bits: u64, byte: &u8| bits << 8 | u64::from(*byte);
            let bits = if is_big_endian {
                bytes.iter().fold(0, push)
            } else {
                bytes.iter().rev().fold(0, push)
            };
            if is_single { f32::from_bits(bits as u32).into() } else { f64::from_bits(bits) }
        };
        Ok(bytes.chunks(size).map(number).collect())
    }

    /// What follows `List<scalar>` or `List<vector>`. No memory is reserved from its count, which may be wrong.
    pub fn rows(&mut self, width: usize) -> Result<Item> {
        let given = match self.peek()? {
            Some(b'0'..=b'9') => text(self.word(false)?).parse::<usize>().ok(),
            _ => None,
        };
        let (mut values, place) = (Vec::new(), self.place());
        match (self.peek()?, given, self.binary) {
            (Some(b';'), Some(0), _) => {}
            (Some(b'{'), Some(_), _) => {
                self.take(1);
                self.row(width, &mut values)?;
                self.expect(b'}')?;
            }
            (_, Some(count), Some(binary)) => {
                self.expect(b'(')?;
                values = self.raw(count.saturating_mul(width), binary)?;
                self.expect(b')')?;
            }
            _ => {
                self.expect(b'(')?;
                while given.map_or(self.peek()? != Some(b')'), |count| values.len() / width < count)
                {
                    self.row(width, &mut values)?;
                }
                self.expect(b')')?;
            }
        }
        if values.iter().any(|own| !own.is_finite()) {
            return place.refuse("the list has a value that is not finite");
        }
        Ok(Item::Rows {
            count: given.unwrap_or(values.len() / width),
            width,
            values: values.into(),
        })
    }
}
