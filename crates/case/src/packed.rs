//! Files that are compressed, and the limits on a file's length.

use std::borrow::Cow;
use std::fs;
use std::io::{self, Read};
use std::path::Path;

use flate2::bufread::MultiGzDecoder;

use crate::machine::machine_memory;

const GZIP: &[u8] = b"\x1f\x8b\x08";
/// The formats that are only recognised: each with its signature, and where that stands.
const OTHERS: [(&str, &[u8], usize); 6] = [
    ("bzip2", b"1AY&SY", 4),
    ("xz", b"\xfd7zXZ\0", 0),
    ("zstd", b"\x28\xb5\x2f\xfd", 0),
    ("zip", b"PK\x03\x04", 0),
    ("tar", b"ustar\0", 257),
    ("tar", b"ustar  \0", 257),
];

fn other_format(start: &[u8]) -> Option<&'static str> {
    let has =
        |signature, at: usize| start.get(at..).is_some_and(|rest| rest.starts_with(signature));
    OTHERS.into_iter().find(|&(_, signature, at)| has(signature, at)).map(|(name, ..)| name)
}

pub(crate) fn is_packed(start: &[u8]) -> bool {
    start.starts_with(GZIP) || other_format(start).is_some()
}

/// The contents of a gzip file, or else the bytes as they are.
pub(crate) fn unpack(bytes: &[u8], max_bytes: u64) -> io::Result<Cow<'_, [u8]>> {
    let mut contents = Cow::from(bytes);
    if bytes.starts_with(GZIP) {
        // A small file may stand for a thousand times its length.
        let (most, mut unpacked) = (max_bytes.min(machine_memory() as u64 / 4), Vec::new());
        (MultiGzDecoder::new(bytes).take(most + 1).read_to_end(&mut unpacked))
            .and_then(|length| check_length(length as u64, most))
            .map_err(|error| {
                io::Error::other(format!("it is gzipped, and cannot be unpacked: {error}"))
            })?;
        contents = unpacked.into();
    }
    match other_format(&contents) {
        Some(name) => Err(io::Error::other(format!("it is a {name} archive; unpack it first"))),
        None => Ok(contents),
    }
}

/// Refuses a file that is too long, and anything that is no regular file.
pub(crate) fn file_length(path: &Path, max_bytes: u64) -> io::Result<u64> {
    let about = fs::metadata(path)?;
    if !about.is_file() {
        return Err(io::Error::other("it is not a file"));
    }
    check_length(about.len(), max_bytes).map(|()| about.len())
}

pub(crate) fn check_length(length: u64, max_bytes: u64) -> io::Result<()> {
    let limit = match max_bytes >> 30 {
        _ if length <= max_bytes => return Ok(()),
        0 => format!("{} MiB", max_bytes >> 20),
        gibibytes => format!("{gibibytes} GiB"),
    };
    Err(io::Error::other(format!("it is larger than {limit}")))
}
