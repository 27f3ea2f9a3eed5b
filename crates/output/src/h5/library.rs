//! The back end on the system's HDF5 library.

use std::io;
use std::path::Path;

use super::{DEFLATE_LEVEL, Group, Storage, chunk_shape};

pub(crate) fn write(
    path: &Path,
    attributes: &[(&str, f64)],
    groups: &[Group<'_>],
    storage: Storage,
) -> io::Result<()> {
    let file = hdf5::File::create(path)?;
    for (name, value) in attributes {
        file.new_attr::<f64>().create(*name)?.write_scalar(value)?;
    }
    for Group { name, datasets } in groups {
        let group = file.create_group(name)?;
        for (name, values) in datasets {
            let mut builder = group.new_dataset_builder();
            if storage.compress {
                builder =
                    builder.chunk(chunk_shape(values.shape())).shuffle().deflate(DEFLATE_LEVEL);
            }
            let builder = if storage.single_precision {
                builder.empty::<f32>()
            } else {
                builder.empty::<f64>()
            };
            builder.shape(values.shape()).create(*name)?.write(&values.as_standard_layout())?;
        }
    }
    Ok(file.close()?)
}
