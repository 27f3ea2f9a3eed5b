//! The headers, lists and dictionaries of OpenFOAM's files.

use crate::cursor::{Binary, Cursor, shown};
use crate::error::Result;

/// Sets the cursor's encoding, and returns the file's class.
pub(super) fn header(cursor: &mut Cursor<'_>) -> Result<String> {
    let (mut format, mut class, mut arch) = (String::new(), String::new(), String::new());
    cursor.expect("FoamFile")?;
    dictionary(cursor, |cursor, key| {
        match key {
            b"format" => format = cursor.name()?,
            b"class" => class = cursor.name()?,
            b"arch" => arch = cursor.name()?,
            _ => {}
        }
        Ok(())
    })?;
    let width =
        |key: &str, usual: usize| match arch.split(';').find_map(|part| part.strip_prefix(key)) {
            None => Ok(usual),
            Some("32") => Ok(4),
            Some("64") => Ok(8),
            Some(other) => Err(cursor.error(format!("`{key}{other}` is neither 32 nor 64"))),
        };
    cursor.binary = match &*format {
        "ascii" => None,
        "binary" => Some(Binary {
            is_big_endian: arch.starts_with("MSB"),
            integer: width("label=", 4)?,
            real: width("scalar=", 8)?,
        }),
        _ => return Err(cursor.error("the `format` is neither `ascii` nor `binary`")),
    };
    Ok(class)
}

/// Reads `{ key value; ... }`. What `entry` leaves of a value is skipped.
pub(super) fn dictionary<'a>(
    cursor: &mut Cursor<'a>,
    mut entry: impl FnMut(&mut Cursor<'a>, &[u8]) -> Result<()>,
) -> Result<()> {
    cursor.expect("{")?;
    loop {
        match cursor.peek() {
            Some(b'}') => return cursor.expect("}"),
            Some(b';') => cursor.expect(";")?,
            _ => {
                let key = cursor.string()?;
                entry(cursor, key)?;
                skip_value(cursor)?;
            }
        }
    }
}

/// Up to its semicolon, or to the end of a dictionary.
fn skip_value(cursor: &mut Cursor<'_>) -> Result<()> {
    let (is_dictionary, mut depth) = (cursor.peek() == Some(b'{'), 0_usize);
    loop {
        match (cursor.word(), depth) {
            (b";", 0) => return Ok(()),
            (b"}", 1) if is_dictionary => return Ok(()),
            (word @ [], _) | (word @ (b")" | b"}"), 0) => {
                return Err(cursor.unexpected(word, "`;`"));
            }
            (b"(" | b"{", _) => depth += 1,
            (b")" | b"}", _) => depth -= 1,
            (b"\"", _) => drop(cursor.skip_past(b"\"")?),
            _ => {}
        }
    }
}

/// The count before a list, which only text may leave out.
fn length(cursor: &mut Cursor<'_>) -> Result<Option<usize>> {
    match cursor.peek() {
        Some(b'(') if cursor.binary.is_none() => Ok(None),
        _ => cursor.parse("the length of a list").map(Some),
    }
}

/// Reads `N ( item ... )`.
pub(super) fn list<'a>(
    cursor: &mut Cursor<'a>,
    item: impl FnMut(&mut Cursor<'a>) -> Result<()>,
) -> Result<()> {
    length(cursor).and_then(|length| items(cursor, length, item))
}

fn items<'a>(
    cursor: &mut Cursor<'a>,
    length: Option<usize>,
    mut item: impl FnMut(&mut Cursor<'a>) -> Result<()>,
) -> Result<()> {
    // An empty list of raw numbers has no brackets.
    if length == Some(0) && cursor.peek() != Some(b'(') {
        return Ok(());
    }
    cursor.expect("(")?;
    match length {
        Some(length) => (0..length).try_for_each(|_| item(cursor))?,
        None => {
            while cursor.peek() != Some(b')') {
                item(cursor)?;
            }
        }
    }
    cursor.expect(")")
}

/// Adds a list of labels to `labels`; -1 becomes the largest. `N{label}` may stand for up to `repeats` of
/// them.
pub(super) fn labels(cursor: &mut Cursor<'_>, repeats: usize, labels: &mut Vec<u32>) -> Result<()> {
    let label = |cursor: &mut Cursor<'_>| match cursor.integer()? {
        label @ -1..0xffff_ffff => Ok(label as u32),
        label => Err(cursor.error(format!("the label {label} is out of range"))),
    };
    match length(cursor)? {
        Some(length) if length <= repeats && cursor.peek() == Some(b'{') => {
            cursor.expect("{")?;
            labels.extend(std::iter::repeat_n(label(cursor)?, length));
            cursor.expect("}")
        }
        length => items(cursor, length, |cursor| label(cursor).map(|own| labels.push(own))),
    }
}

/// Nothing but comments may follow a file's data.
pub(super) fn end(cursor: &mut Cursor<'_>) -> Result<()> {
    if cursor.peek() == Some(b';') {
        cursor.word();
    }
    match cursor.word() {
        [] => Ok(()),
        word => Err(cursor.error(format!("`{}` follows the end of the list", shown(word)))),
    }
}
