//! HDF5 files of real arrays, through either of two back ends.
//!
//! The default needs no library on the system. The feature `libhdf5` uses the system's, which
//! takes less memory to compress a large snapshot.

mod filling;
#[cfg(feature = "libhdf5")]
mod library;
mod open;
mod plain;
#[cfg(any(test, not(feature = "libhdf5")))]
mod pure;
#[cfg(any(test, not(feature = "libhdf5")))]
mod skeleton;
mod stripes;

use ndarray::ArrayViewD;

#[cfg(feature = "libhdf5")]
pub(crate) use library::{reserve, write_compressed};
pub(crate) use {filling::Filling, open::Opened, plain::write_plain};
#[cfg(not(feature = "libhdf5"))]
pub(crate) use {pure::write_compressed, skeleton::reserve};

/// How arrays are stored.
#[derive(Clone, Copy, Debug, Default)]
pub struct Storage {
    pub single_precision: bool,
    pub compress: bool,
}

impl Storage {
    pub(crate) fn element(self) -> Element {
        if self.single_precision { Element::Single } else { Element::Double }
    }
}

/// The bytes of a group's attribute `name`, at most.
const LONGEST_NAME: usize = 1024;

/// A group's key in its file, and what the user calls it, which is its attribute `name`.
#[derive(Clone, PartialEq)]
pub(crate) struct Heading {
    pub key: String,
    pub name: String,
}

impl Heading {
    pub fn new(key: String, name: &str) -> Self {
        Self { key, name: name.replace('\0', " ").chars().take(LONGEST_NAME / 4).collect() }
    }
}

pub(crate) struct Group<'a> {
    pub heading: Heading,
    pub datasets: Vec<Dataset<'a>>,
}

pub(crate) struct Dataset<'a> {
    name: String,
    values: ArrayViewD<'a, f64>,
    /// What they are stored as.
    element: Element,
}

impl<'a> Dataset<'a> {
    pub fn new(name: &str, values: ArrayViewD<'a, f64>, element: Element) -> Self {
        Self { name: name.into(), values, element }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Element {
    Byte,
    Integer,
    Single,
    Double,
}

impl Element {
    pub fn size(self) -> usize {
        match self {
            Self::Byte => 1,
            Self::Integer | Self::Single => 4,
            Self::Double => 8,
        }
    }
}

/// A dataset whose values are written later, with the last index running fastest.
pub(crate) struct Outline {
    /// The datasets of a group follow each other.
    pub group: Option<Heading>,
    pub name: String,
    pub shape: Vec<usize>,
    pub element: Element,
}

impl Outline {
    pub fn flat(name: &str, len: usize, element: Element) -> Self {
        Self { group: None, name: name.into(), shape: vec![len], element }
    }

    #[cfg(feature = "libhdf5")]
    pub fn path(&self) -> String {
        self.group
            .as_ref()
            .map_or(self.name.clone(), |group| format!("{}/{}", group.key, self.name))
    }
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

    type Writer = fn(&Path, &[(&str, f64)], &[Group<'_>]) -> io::Result<()>;
    type Reserver = fn(&Path, &[(&str, f64)], &[Outline]) -> io::Result<Vec<u64>>;
    type Reader = fn(&Path, &str) -> ArrayD<f64>;

    fn read_pure(path: &Path, name: &str) -> ArrayD<f64> {
        let file = hdf5_pure::File::open(path).unwrap();
        let dataset = file.dataset(name).unwrap();
        let shape: Vec<_> = dataset.shape().unwrap().into_iter().map(|n| n as usize).collect();
        ArrayD::from_shape_vec(shape, dataset.read_f64().unwrap()).unwrap()
    }

    fn name_of(path: &Path, group: &str) -> String {
        let attributes =
            hdf5_pure::File::open(path).unwrap().group(group).unwrap().attrs().unwrap();
        attributes["name"].as_str().unwrap().into()
    }

    const BACK_ENDS: &[(Writer, Reserver, Reader)] = &[
        (pure::write_compressed, skeleton::reserve, read_pure),
        #[cfg(feature = "libhdf5")]
        (library::write_compressed, library::reserve, |path, name| {
            hdf5::File::open(path).unwrap().dataset(name).unwrap().read_dyn().unwrap()
        }),
    ];

    #[test]
    fn each_back_end_reads_what_was_put_in_the_room_that_each_reserved() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("test.h5");
        let outlines = [("long", 50_000), ("short", 3)]
            .map(|(name, len)| Outline::flat(name, len, Element::Double));
        for (_, reserve, _) in BACK_ENDS {
            let addresses = reserve(&path, &[("format", 1.0)], &outlines).unwrap();
            let mut filling = Filling::open(&path);
            addresses.iter().for_each(|at| filling.put_numbers(at + 16, &[0.5], Element::Double));
            filling.finish().unwrap();
            for ((_, _, read), outline) in
                BACK_ENDS.iter().flat_map(|one| outlines.iter().map(move |other| (one, other)))
            {
                let expected =
                    ArrayD::from_shape_fn(&*outline.shape, |i| if i[0] == 2 { 0.5 } else { 0.0 });
                assert_eq!(read(&path, &outline.name), expected);
            }
        }
    }

    #[test]
    fn each_back_end_reads_groups_of_every_element_and_length_of_header() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("test.h5");
        let outline = |n: usize| Outline {
            group: Some(Heading::new(format!("block{}", n / 3), &"θ".repeat(n / 3 * 50))),
            name: "a".repeat(1 + n),
            shape: vec![1; 1 + n % 4],
            element: [Element::Byte, Element::Integer, Element::Single, Element::Double][n % 4],
        };
        let outlines: Vec<_> = (0..36).map(outline).collect();
        for (_, reserve, _) in BACK_ENDS {
            let addresses = reserve(&path, &[("format", 1.0), ("time", 0.5)], &outlines).unwrap();
            let mut filling = Filling::open(&path);
            for (address, outline) in addresses.into_iter().zip(&outlines) {
                match outline.element {
                    Element::Byte => filling.at(address, 1)[0] = 200,
                    element => filling.put_numbers(address, &[200.0], element),
                }
            }
            filling.finish().unwrap();
            assert_eq!(Opened::open(path.clone()).unwrap().attribute("time").unwrap(), 0.5);
            assert_eq!(name_of(&path, "block1"), "θ".repeat(50));
            for Outline { group, name, shape, .. } in &outlines {
                let name = format!("{}/{name}", group.as_ref().unwrap().key);
                let expected = ArrayD::from_elem(&**shape, 200.0);
                assert!(BACK_ENDS.iter().all(|(.., read)| read(&path, &name) == expected));
            }
        }
    }

    #[test]
    fn each_back_end_reads_what_each_wrote() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("test.h5");
        let mut values = ArrayD::from_shape_fn(vec![5, 130, 101, 3], |i| {
            (i[0] * 7 + i[1] * i[2]) as f64 / 3.0 + i[3] as f64
        });
        values.invert_axis(Axis(0));
        for (element, expected) in [
            (Element::Double, values.clone()),
            (Element::Single, values.mapv(|x| f64::from(x as f32))),
            (Element::Integer, values.mapv(f64::trunc)),
        ] {
            for (write, ..) in BACK_ENDS {
                let heading = Heading::new("block0".into(), "θ");
                let datasets = vec![Dataset::new("velocity", values.view(), element)];
                write(&path, &[("time", 0.5)], &[Group { heading, datasets }]).unwrap();
                assert_eq!(name_of(&path, "block0"), "θ");
                assert!(
                    BACK_ENDS.iter().all(|(.., read)| read(&path, "block0/velocity") == expected)
                );
            }
        }
    }
}
