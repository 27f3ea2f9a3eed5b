//! The back end in pure Rust.

use std::collections::HashSet;
use std::fs::File;
use std::io::{self, BufWriter, Seek, Write};
use std::path::Path;

use hdf5_pure::{
    AttrValue, DatasetBuilder, FileBuilder, make_f32_type, make_f64_type, make_u8_type,
};

use super::{DEFLATE_LEVEL, Element, Group, Opened, Outline, chunk_shape};

fn builder(attributes: &[(&str, f64)]) -> FileBuilder {
    let mut file = FileBuilder::new();
    for &(name, value) in attributes {
        file.set_attr(name, AttrValue::F64(value));
    }
    file
}

fn extents(shape: &[usize]) -> Vec<u64> {
    shape.iter().map(|&extent| extent as u64).collect()
}

pub(crate) fn write_compressed(
    path: &Path,
    attributes: &[(&str, f64)],
    groups: &[Group<'_>],
    single_precision: bool,
) -> io::Result<()> {
    let mut file = builder(attributes);
    for Group { name, datasets } in groups {
        let mut group = file.create_group(name);
        for (name, values) in datasets {
            let dataset = group.create_dataset(name);
            if single_precision {
                dataset
                    .with_f32_data(&values.iter().map(|&value| value as f32).collect::<Vec<_>>());
            } else {
                dataset.with_f64_data(
                    values.as_standard_layout().as_slice().expect("standard layout"),
                );
            }
            dataset
                .with_shape(&extents(values.shape()))
                .with_chunks(&extents(&chunk_shape(values.shape())));
            dataset.with_shuffle().with_deflate(DEFLATE_LEVEL.into());
        }
        file.add_group(group.finish());
    }
    let mut writer = BufWriter::new(File::create(path)?);
    file.finish_to(&mut writer).map_err(io::Error::other)?;
    writer.flush()
}

/// Makes a file with room for these datasets, and returns where each starts.
///
/// The builder wants their values, so it is given zeros that are neither touched nor written.
pub(crate) fn reserve(
    path: &Path,
    attributes: &[(&str, f64)],
    outlines: &[Outline],
) -> io::Result<Vec<u64>> {
    let (mut file, mut blanks) = (builder(attributes), HashSet::new());
    let mut blank = |dataset: &mut DatasetBuilder, Outline { shape, element, .. }: &Outline| {
        let datatype = match element {
            Element::Byte => make_u8_type(),
            Element::Single => make_f32_type(),
            Element::Double => make_f64_type(),
        };
        let count: usize = shape.iter().product();
        let zeros = vec![0_u8; count * element.size()];
        blanks.insert((zeros.as_ptr(), zeros.len()));
        dataset.with_shape(&extents(shape)).with_raw_data(datatype, zeros, count as u64);
    };
    for members in outlines.chunk_by(|a, b| a.group == b.group) {
        let Some(name) = &members[0].group else {
            members.iter().for_each(|outline| blank(file.create_dataset(&outline.name), outline));
            continue;
        };
        let mut group = file.create_group(name);
        members.iter().for_each(|outline| blank(group.create_dataset(&outline.name), outline));
        file.add_group(group.finish());
    }
    let mut sparse = Sparse { file: File::create(path)?, blanks };
    file.finish_to(&mut sparse).map_err(|error| match error {
        hdf5_pure::Error::Io(error) => error,
        error => io::Error::other(error),
    })?;
    let end = sparse.file.stream_position()?;
    sparse.file.set_len(end)?;
    let opened = Opened::open(path.into()).map_err(io::Error::other)?;
    let address = |outline: &Outline| opened.extent(&outline.path()).map(|[address, _]| address);
    outlines.iter().map(address).collect::<Result<_, _>>().map_err(io::Error::other)
}

/// Leaves a hole in place of each of some slices.
struct Sparse {
    file: File,
    blanks: HashSet<(*const u8, usize)>,
}

impl Write for Sparse {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        // Shorter ones have come through the builder's own buffer.
        if bytes.len() > 1 << 16 && self.blanks.remove(&(bytes.as_ptr(), bytes.len())) {
            return self.file.seek_relative(bytes.len() as i64).map(|()| bytes.len());
        }
        self.file.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.file.flush()
    }
}
