//! An HDF5 file with room for contiguous datasets, after version 3.0 of the format's specification.
//!
//! `hdf5-pure` wants the values of every dataset in memory, which one rank of many cannot afford.
//! So the few structures of such a file are written here: the superblock, the object headers, and
//! then a hole for the values.

use std::fs::File;
use std::io::{self, Write};
use std::path::Path;

use super::{Element, Heading, Outline};

const SIGNATURE: &[u8] = b"\x89HDF\r\n\x1a\n";
const SUPERBLOCK_LENGTH: u64 = 48;
const UNDEFINED: [u8; 8] = [0xff; 8];

/// The types of the messages in an object header.
#[derive(Clone, Copy)]
enum Message {
    Dataspace = 0x01,
    LinkInfo = 0x02,
    Datatype = 0x03,
    FillValue = 0x05,
    Link = 0x06,
    Layout = 0x08,
    GroupInfo = 0x0a,
    Attribute = 0x0c,
    AttributeInfo = 0x15,
}

/// Makes a file with room for these datasets, and returns where each starts.
pub(crate) fn reserve(
    path: &Path,
    attributes: &[(&str, f64)],
    outlines: &[Outline],
) -> io::Result<Vec<u64>> {
    // The length of the headers does not depend on the addresses in them.
    let headers_end = metadata(attributes, outlines, &vec![0; outlines.len()], 0).len() as u64;
    let mut end = headers_end;
    let place = |outline: &Outline| {
        let start = end.next_multiple_of(8);
        end = start + length(outline);
        start
    };
    let addresses: Vec<_> = outlines.iter().map(place).collect();
    let mut file = File::create(path)?;
    file.write_all(&metadata(attributes, outlines, &addresses, end))?;
    file.set_len(end).map(|()| addresses)
}

fn length(outline: &Outline) -> u64 {
    (outline.shape.iter().product::<usize>() * outline.element.size()) as u64
}

/// The superblock and all object headers. Each object comes before the group that links to it.
fn metadata(attributes: &[(&str, f64)], outlines: &[Outline], starts: &[u64], end: u64) -> Vec<u8> {
    let mut headers = Vec::new();
    let mut add = |messages: Vec<(Message, Vec<u8>)>| {
        let address = SUPERBLOCK_LENGTH + headers.len() as u64;
        headers.extend(object_header(&messages));
        address
    };
    let (mut root, mut starts) = (empty_group(), starts.iter());
    for members in outlines.chunk_by(|a, b| a.group == b.group) {
        let links = members.iter().zip(&mut starts);
        let links: Vec<_> =
            links.map(|(of, &start)| link(&of.name, add(dataset(of, start)))).collect();
        match &members[0].group {
            Some(Heading { key, name }) => {
                let attributes = vec![(Message::AttributeInfo, no_index()), text("name", name)];
                root.push(link(key, add([empty_group(), links, attributes].concat())));
            }
            None => root.extend(links),
        }
    }
    root.push((Message::AttributeInfo, no_index()));
    root.extend(attributes.iter().map(|&(name, value)| number(name, value)));
    let [root, end] = [add(root), end].map(u64::to_le_bytes);
    // Version 2, with addresses and lengths of 8 bytes, a base address of zero and no extension.
    let superblock = [SIGNATURE, &[2, 8, 8, 0], &[0; 8], &UNDEFINED, &end, &root].concat();
    [with_checksum(superblock), headers].concat()
}

/// Version 2, in one chunk whose length takes four bytes.
fn object_header(messages: &[(Message, Vec<u8>)]) -> Vec<u8> {
    let mut chunk = Vec::new();
    for (kind, data) in messages {
        let length = u16::try_from(data.len()).expect("names are short").to_le_bytes();
        chunk.extend([&[*kind as u8][..], &length, &[0], data].concat());
    }
    with_checksum([&b"OHDR\x02\x02"[..], &(chunk.len() as u32).to_le_bytes(), &chunk].concat())
}

/// Says that links or attributes are in the object header, with no heap and no B-tree.
fn no_index() -> Vec<u8> {
    [&[0, 0][..], &UNDEFINED, &UNDEFINED].concat()
}

fn empty_group() -> Vec<(Message, Vec<u8>)> {
    vec![(Message::LinkInfo, no_index()), (Message::GroupInfo, vec![0, 0])]
}

/// A hard link, with two bytes for the length of its name.
fn link(name: &str, address: u64) -> (Message, Vec<u8>) {
    let length = (name.len() as u16).to_le_bytes();
    (Message::Link, [&[1, 1][..], &length, name.as_bytes(), &address.to_le_bytes()].concat())
}

fn dataset(outline: &Outline, start: u64) -> Vec<(Message, Vec<u8>)> {
    let [start, length] = [start, length(outline)].map(u64::to_le_bytes);
    vec![
        (Message::Dataspace, dataspace(&outline.shape)),
        (Message::Datatype, datatype(outline.element).into()),
        // Allocated early, and never filled.
        (Message::FillValue, vec![3, 0b0101]),
        (Message::Layout, [&[3, 1][..], &start, &length].concat()),
    ]
}

fn number(name: &str, value: f64) -> (Message, Vec<u8>) {
    attribute(name, datatype(Element::Double), &value.to_le_bytes())
}

/// A string of a fixed length, in UTF-8 and ended by a zero.
fn text(name: &str, value: &str) -> (Message, Vec<u8>) {
    let bytes = [value.as_bytes(), &[0]].concat();
    attribute(name, &[[0x13, 0x10, 0, 0], (bytes.len() as u32).to_le_bytes()].concat(), &bytes)
}

fn attribute(name: &str, datatype: &[u8], value: &[u8]) -> (Message, Vec<u8>) {
    let parts = [&[name.as_bytes(), &[0]].concat(), datatype, &dataspace(&[])];
    let lengths = parts.map(|part| (part.len() as u16).to_le_bytes()).concat();
    (Message::Attribute, [&[3, 0][..], &lengths, &[0], &parts.concat(), value].concat())
}

/// With no extents, it is that of a scalar.
fn dataspace(shape: &[usize]) -> Vec<u8> {
    let extents = shape.iter().flat_map(|&extent| (extent as u64).to_le_bytes());
    [2, shape.len() as u8, 0, u8::from(!shape.is_empty())].into_iter().chain(extents).collect()
}

/// The class and its flags, the size, and the first bit and count of bits; for IEEE numbers then
/// those of the exponent and the mantissa, and the bias.
fn datatype(element: Element) -> &'static [u8] {
    match element {
        Element::Byte => &[0x10, 0, 0, 0, 1, 0, 0, 0, 0, 0, 8, 0],
        Element::Integer => &[0x10, 8, 0, 0, 4, 0, 0, 0, 0, 0, 32, 0],
        Element::Single => {
            &[0x11, 0x20, 31, 0, 4, 0, 0, 0, 0, 0, 32, 0, 23, 8, 0, 23, 127, 0, 0, 0]
        }
        Element::Double => {
            &[0x11, 0x20, 63, 0, 8, 0, 0, 0, 0, 0, 64, 0, 52, 11, 0, 52, 255, 3, 0, 0]
        }
    }
}

/// Appends the hash that the format prescribes, Jenkins's lookup3.
fn with_checksum(mut bytes: Vec<u8>) -> Vec<u8> {
    let mut state = [0xdead_beef_u32.wrapping_add(bytes.len() as u32); 3];
    for (number, block) in bytes.chunks(12).enumerate() {
        for (n, turn) in [4, 6, 8, 16, 19, 4].into_iter().enumerate().filter(|_| number > 0) {
            let [a, b, c] = [n % 3, (n + 1) % 3, (n + 2) % 3];
            state[a] = state[a].wrapping_sub(state[c]) ^ state[c].rotate_left(turn);
            state[c] = state[c].wrapping_add(state[b]);
        }
        for (n, &byte) in block.iter().enumerate() {
            state[n / 4] = state[n / 4].wrapping_add(u32::from(byte) << (8 * (n % 4)));
        }
    }
    for (n, turn) in [14, 11, 25, 16, 4, 14, 24].into_iter().enumerate() {
        let [b, c] = [(n + 1) % 3, (n + 2) % 3];
        state[c] = (state[c] ^ state[b]).wrapping_sub(state[b].rotate_left(turn));
    }
    bytes.extend(state[2].to_le_bytes());
    bytes
}
