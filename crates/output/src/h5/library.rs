//! The back end on the system's HDF5 library.

use std::io;
use std::path::Path;

use hdf5::dataset::{AllocTime, FillTime};

use super::{DEFLATE_LEVEL, Element, Group, Outline, chunk_shape};

fn create(path: &Path, attributes: &[(&str, f64)]) -> io::Result<hdf5::File> {
    let file = hdf5::File::create(path)?;
    for (name, value) in attributes {
        file.new_attr::<f64>().create(*name)?.write_scalar(value)?;
    }
    Ok(file)
}

/// Makes a file with room for these datasets, and returns where each starts.
pub(crate) fn reserve(
    path: &Path,
    attributes: &[(&str, f64)],
    outlines: &[Outline],
) -> io::Result<Vec<u64>> {
    let file = create(path, attributes)?;
    let address = |outline @ Outline { shape, element, .. }: &Outline| {
        let builder = file.new_dataset_builder().alloc_time(Some(AllocTime::Early));
        let builder = match element {
            Element::Byte => builder.empty::<u8>(),
            Element::Single => builder.empty::<f32>(),
            Element::Double => builder.empty::<f64>(),
        };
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
    single_precision: bool,
) -> io::Result<()> {
    let file = create(path, attributes)?;
    for Group { name, datasets } in groups {
        let group = file.create_group(name)?;
        for (name, values) in datasets {
            let builder = group
                .new_dataset_builder()
                .chunk(chunk_shape(values.shape()))
                .shuffle()
                .deflate(DEFLATE_LEVEL);
            let builder =
                if single_precision { builder.empty::<f32>() } else { builder.empty::<f64>() };
            builder.shape(values.shape()).create(*name)?.write(&values.as_standard_layout())?;
        }
    }
    Ok(file.close()?)
}
