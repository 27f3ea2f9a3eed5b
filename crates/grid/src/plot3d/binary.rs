//! Raw numbers, or Fortran records: pieces with their length before and after them.

use std::borrow::Cow;

use super::Numbers;

pub(super) struct Bytes<'a> {
    data: Cow<'a, [u8]>,
    big_endian: bool,
    first_record: Option<usize>,
}

/// The unsigned integer in up to eight bytes.
fn unsigned(bytes: &[u8], big_endian: bool) -> u64 {
    let push = |sum: u64, &byte: &u8| sum << 8 | u64::from(byte);
    if big_endian { bytes.iter().fold(0, push) } else { bytes.iter().rfold(0, push) }
}

impl<'a> Bytes<'a> {
    /// The file as raw numbers, and without its record markers if it seems to have any, in each
    /// byte order.
    pub fn readings(bytes: &'a [u8]) -> Vec<Self> {
        let orders = [false, true].into_iter();
        let records = orders.clone().flat_map(|big_endian| {
            [4, 8].into_iter().filter_map(move |marker| {
                let first_record = Some(unsigned(bytes.get(..marker)?, big_endian) as usize);
                Some(Self {
                    data: unwrap(bytes, marker, big_endian)?.into(),
                    big_endian,
                    first_record,
                })
            })
        });
        let raw =
            orders.map(|big_endian| Self { data: bytes.into(), big_endian, first_record: None });
        records.chain(raw).collect()
    }
}

/// The contents of the records, end to end. The last may be cut short, but the first may not.
fn unwrap(mut bytes: &[u8], marker: usize, big_endian: bool) -> Option<Vec<u8>> {
    let mut contents = Vec::new();
    while let Some(head) = bytes.split_off(..marker) {
        let length =
            usize::try_from(unsigned(head, big_endian)).ok().filter(|&length| length > 0)?;
        if !contents.is_empty() && bytes.len() < length.saturating_add(marker) {
            contents.extend_from_slice(&bytes[..bytes.len().min(length)]);
            break;
        }
        contents.extend_from_slice(bytes.split_off(..length)?);
        bytes.split_off(..marker).filter(|&tail| tail == head)?;
    }
    Some(contents)
}

impl Numbers for Bytes<'_> {
    const UNIT: &'static str = "bytes of data";
    const INTEGER: usize = 4;
    const REALS: &'static [usize] = &[8, 4];

    fn len(&self) -> usize {
        self.data.len()
    }

    fn first_record(&self) -> Option<usize> {
        self.first_record
    }

    fn integer(&self, at: usize) -> Option<i64> {
        Some((unsigned(self.data.get(at..at + 4)?, self.big_endian) as i32).into())
    }

    fn reals(&self, at: usize, size: usize, values: &mut [f64]) {
        for (value, bytes) in values.iter_mut().zip(self.data[at..].chunks_exact(size)) {
            let bits = unsigned(bytes, self.big_endian);
            *value =
                if size == 8 { f64::from_bits(bits) } else { f32::from_bits(bits as u32).into() };
        }
    }
}
