//! Compressed files, in pure Rust.

use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::path::Path;

use hdf5_pure::{AttrValue, FileBuilder};

use super::{DEFLATE_LEVEL, Dataset, Element, Group, chunk_shape};

fn extents(shape: &[usize]) -> Vec<u64> {
    shape.iter().map(|&extent| extent as u64).collect()
}

pub(crate) fn write_compressed(
    path: &Path,
    attributes: &[(&str, f64)],
    groups: &[Group<'_>],
) -> io::Result<()> {
    let mut file = FileBuilder::new();
    for &(name, value) in attributes {
        file.set_attr(name, AttrValue::F64(value));
    }
    for Group { heading, datasets } in groups {
        let mut group = file.create_group(&heading.key);
        group.set_attr("name", AttrValue::String(heading.name.clone()));
        for Dataset { name, values, element } in datasets {
            let (dataset, all) = (group.create_dataset(name), values.iter());
            match element {
                Element::Byte => dataset.with_u8_data(&Vec::from_iter(all.map(|&x| x as u8))),
                Element::Integer => dataset.with_i32_data(&Vec::from_iter(all.map(|&x| x as i32))),
                Element::Single => dataset.with_f32_data(&Vec::from_iter(all.map(|&x| x as f32))),
                Element::Double => dataset.with_f64_data(
                    values.as_standard_layout().as_slice().expect("standard layout"),
                ),
            };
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
