//! HDF5 files of real arrays, through either of two back ends.
//!
//! The default needs no library on the system. The feature `libhdf5` uses the system's, which
//! takes less memory for a large snapshot.

#[cfg(feature = "libhdf5")]
mod library;
#[cfg(any(test, not(feature = "libhdf5")))]
mod pure;

use ndarray::ArrayViewD;

#[cfg(feature = "libhdf5")]
pub(crate) use library::write;
#[cfg(not(feature = "libhdf5"))]
pub(crate) use pure::write;

/// How arrays are stored.
#[derive(Clone, Copy, Debug, Default)]
pub struct Storage {
    pub single_precision: bool,
    pub compress: bool,
}

pub(crate) struct Group<'a> {
    pub name: String,
    pub datasets: Vec<(&'a str, ArrayViewD<'a, f64>)>,
}

const DEFLATE_LEVEL: u8 = 4;

/// The shape of the pieces that are compressed: whole trailing axes, about a megabyte in all.
fn chunk_shape(shape: &[usize]) -> Vec<usize> {
    let mut room = 1 << 17;
    let mut chunk = shape.to_vec();
    for extent in chunk.iter_mut().rev() {
        *extent = room.min(*extent).max(1);
        room /= *extent;
    }
    chunk
}

#[cfg(test)]
mod tests {
    use std::io;
    use std::path::Path;

    use ndarray::{ArrayD, Axis};

    use super::*;

    type Writer = fn(&Path, &[(&str, f64)], &[Group<'_>], Storage) -> io::Result<()>;
    type Reader = fn(&Path, &str) -> ArrayD<f64>;

    fn read_pure(path: &Path, name: &str) -> ArrayD<f64> {
        let file = hdf5_pure::File::open(path).unwrap();
        let dataset = file.dataset(name).unwrap();
        let shape: Vec<_> = dataset.shape().unwrap().into_iter().map(|n| n as usize).collect();
        ArrayD::from_shape_vec(shape, dataset.read_f64().unwrap()).unwrap()
    }

    #[test]
    fn each_back_end_reads_what_each_wrote() {
        let back_ends: &[(Writer, Reader)] = &[
            (pure::write, read_pure),
            #[cfg(feature = "libhdf5")]
            (library::write, |path, name| {
                hdf5::File::open(path).unwrap().dataset(name).unwrap().read_dyn().unwrap()
            }),
        ];
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("test.h5");
        let mut values = ArrayD::from_shape_fn(vec![5, 130, 101, 3], |i| {
            (i[0] * 7 + i[1] * i[2]) as f64 / 3.0 + i[3] as f64
        });
        values.invert_axis(Axis(0));
        for (single_precision, compress) in
            [(false, false), (true, false), (false, true), (true, true)]
        {
            let expected = values.mapv(|x| if single_precision { f64::from(x as f32) } else { x });
            for (write, _) in back_ends {
                let groups =
                    [Group { name: "block0".into(), datasets: vec![("velocity", values.view())] }];
                write(&path, &[("time", 0.5)], &groups, Storage { single_precision, compress })
                    .unwrap();
                assert!(
                    back_ends.iter().all(|(_, read)| read(&path, "block0/velocity") == expected)
                );
            }
        }
    }
}
