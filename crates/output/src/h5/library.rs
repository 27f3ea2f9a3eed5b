//! The back end on the system's HDF5 library.

use std::io;
use std::path::Path;

use hdf5::dataset::{AllocTime, FillTime};
use hdf5::types::{FixedUnicode, H5Type, TypeDescriptor};

use super::{DEFLATE_LEVEL, Dataset, Element, Group, Heading, LONGEST_NAME, Outline, chunk_shape};

fn create(path: &Path, attributes: &[(&str, f64)]) -> io::Result<hdf5::File> {
    let file = hdf5::File::create(path)?;
    for (name, value) in attributes {
        file.new_attr::<f64>().create(*name)?.write_scalar(value)?;
    }
    Ok(file)
}

fn create_group(file: &hdf5::File, heading: &Heading) -> io::Result<hdf5::Group> {
    let group = file.create_group(&heading.key)?;
    let name: FixedUnicode<LONGEST_NAME> = heading.name.parse().map_err(io::Error::other)?;
    let kind = TypeDescriptor::FixedUnicode(heading.name.len() + 1);
    group.new_attr_builder().empty_as(&kind).create("name")?.write_scalar(&name)?;
    Ok(group)
}

fn descriptor(element: Element) -> TypeDescriptor {
    match element {
        Element::Byte => u8::type_descriptor(),
        Element::Integer => i32::type_descriptor(),
        Element::Single => f32::type_descriptor(),
        Element::Double => f64::type_descriptor(),
    }
}

/// Makes a file with room for these datasets, and returns where each starts.
pub(crate) fn reserve(
    path: &Path,
    attributes: &[(&str, f64)],
    outlines: &[Outline],
) -> io::Result<Vec<u64>> {
    let file = create(path, attributes)?;
    for members in outlines.chunk_by(|a, b| a.group == b.group) {
        members[0].group.iter().try_for_each(|heading| create_group(&file, heading).map(drop))?;
    }
    let address = |outline @ Outline { shape, element, .. }: &Outline| {
        let builder = file.new_dataset_builder().alloc_time(Some(AllocTime::Early));
        let builder = builder.empty_as(descriptor(*element));
        let dataset = builder.fill_time(FillTime::Never).shape(shape).create(&*outline.path())?;
        dataset.offset().ok_or_else(|| io::Error::other("the library gave a dataset no room"))
    };
    let addresses = outlines.iter().map(address).collect::<io::Result<_>>()?;
    file.close()?;
    Ok(addresses)
}

pub(crate) fn write_compressed(
    path: &Path,
    attributes: &[(&str, f64)],
    groups: &[Group<'_>],
) -> io::Result<()> {
    let file = create(path, attributes)?;
    for Group { heading, datasets } in groups {
        let group = create_group(&file, heading)?;
        for Dataset { name, values, element } in datasets {
            let builder = group
                .new_dataset_builder()
                .chunk(chunk_shape(values.shape()))
                .shuffle()
                .deflate(DEFLATE_LEVEL);
            let builder = builder.empty_as(descriptor(*element)).shape(values.shape());
            builder.create(&**name)?.write(&values.as_standard_layout())?;
        }
    }
    Ok(file.close()?)
}
