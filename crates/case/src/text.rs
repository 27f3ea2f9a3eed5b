//! The one place where a file becomes text.

use std::borrow::Cow;
use std::fmt::Display;
use std::fs::{self, File};
use std::io::{self, BufRead, BufReader, Read};
use std::path::Path;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};
use nsflow_mesh::foam;

use crate::CaseError;
use crate::machine::machine_memory;
use crate::packed::{self, check_length};

/// Far above any case or table of points.
const MAX_BYTES: u64 = 16 << 20;
const MARK: char = '\u{feff}';
const NOT_TEXT: &str = "it is not a text file";

pub(crate) fn read(path: &Path) -> Result<String, CaseError> {
    read_up_to(path, MAX_BYTES)
}

/// The text of a file in any usual encoding, with `\n` as its line end.
pub fn read_up_to(path: &Path, max_bytes: u64) -> Result<String, CaseError> {
    let bytes = read_bytes(path, max_bytes).map_err(|error| unreadable(path, &error))?;
    let bytes = packed::unpack(&bytes, max_bytes).map_err(|error| unreadable(path, &error))?;
    decode(path, &bytes).map(Cow::into_owned)
}

/// An OpenFOAM file, unpacked, and decoded unless it is binary.
pub fn read_foam(path: &Path, max_bytes: u64) -> Result<Vec<u8>, CaseError> {
    let read = || {
        packed::file_length(path, max_bytes.min(machine_memory() as u64 / 4))?;
        packed::unpack(&fs::read(path)?, max_bytes).map(Cow::into_owned)
    };
    let bytes = read().map_err(|error| unreadable(path, &error))?;
    match foam::is_binary(&bytes) {
        true => Ok(bytes),
        false => decode(path, &bytes).map(|text| text.into_owned().into_bytes()),
    }
}

fn read_bytes(path: &Path, max_bytes: u64) -> io::Result<Vec<u8>> {
    let file = File::open(path)?;
    let length = file.metadata()?.len();
    check_length(length, max_bytes)?;
    // A pipe or a device has no length, and may have no end.
    let mut reader = BufReader::new(file.take(max_bytes + 1));
    let start = reader.fill_buf()?;
    if !packed::is_packed(start) && start.windows(8).any(|run| run == [0; 8]) {
        return Err(io::Error::other(NOT_TEXT));
    }
    let mut bytes = Vec::new();
    bytes.try_reserve_exact(length as usize)?;
    reader.read_to_end(&mut bytes)?;
    check_length(bytes.len() as u64, max_bytes).map(|()| bytes)
}

fn unreadable(path: &Path, why: &dyn Display) -> CaseError {
    CaseError::new(format!("cannot read `{}`: {why}", path.display()))
}

/// As [`read`], for a file whose bytes are at hand.
pub(crate) fn decode<'a>(path: &Path, bytes: &'a [u8]) -> Result<Cow<'a, str>, CaseError> {
    let text = from_utf32(bytes).map(Cow::Owned).or_else(|| match encoding(bytes) {
        wide if wide != UTF_8 => wide.decode_without_bom_handling_and_without_replacement(bytes),
        _ if bytes.contains(&0) => None,
        _ => {
            Some(str::from_utf8(bytes).map_or_else(|_| from_legacy(path, bytes).into(), Cow::from))
        }
    });
    let mut text =
        text.filter(|text| !text.contains('\0')).ok_or_else(|| unreadable(path, &NOT_TEXT))?;
    // Files that were joined have marks in the middle, and DOS editors end a file with Ctrl-Z.
    for (saved, plain) in [("\u{feff}", ""), ("\x1a", ""), ("\r\n", "\n"), ("\r", "\n")] {
        if text.contains(saved) {
            text = text.replace(saved, plain).into();
        }
    }
    Ok(text)
}

/// With no byte-order mark, a file is taken to start with a plain character.
fn encoding(bytes: &[u8]) -> &'static Encoding {
    match bytes {
        [0xff, 0xfe, ..] | [1..=255, 0, ..] => UTF_16LE,
        [0xfe, 0xff, ..] | [0, 1..=255, ..] => UTF_16BE,
        _ => UTF_8,
    }
}

/// `None` unless the whole file is text in that encoding, which `encoding_rs` lacks.
pub(crate) fn from_utf32(bytes: &[u8]) -> Option<String> {
    let (units @ [first, ..], []) = bytes.as_chunks() else { return None };
    [u32::from_le_bytes, u32::from_be_bytes].into_iter().find_map(|order| {
        let letter = |&unit| char::from_u32(order(unit)).filter(|&letter| letter != '\0');
        letter(first).filter(|&first| first == MARK || first.is_ascii())?;
        units.iter().map(letter).collect()
    })
}

/// A file does not say which code page it is in. What is UTF-8 in it stays so.
fn from_legacy(path: &Path, bytes: &[u8]) -> String {
    tracing::warn!(
        kind = "encoding",
        "`{}` is not UTF-8; its special letters are read as Windows-1252. If they are not, save it as UTF-8",
        path.display()
    );
    let pieces = bytes.utf8_chunks().flat_map(|chunk| {
        [chunk.valid().into(), WINDOWS_1252.decode_without_bom_handling(chunk.invalid()).0]
    });
    pieces.collect()
}
