//! Uncompressed files that one rank writes whole.

use std::io;
use std::path::Path;

use super::{Filling, Group, Outline, reserve};

pub(crate) fn write_plain(
    path: &Path,
    attributes: &[(&str, f64)],
    groups: &[Group<'_>],
) -> io::Result<()> {
    let all = || groups.iter().flat_map(|group| group.datasets.iter().map(move |own| (group, own)));
    let outlines = all().map(|(group, own)| Outline {
        group: Some(group.heading.clone()),
        name: own.name.clone(),
        shape: own.values.shape().into(),
        element: own.element,
    });
    let addresses = reserve(path, attributes, &Vec::from_iter(outlines))?;
    let mut filling = Filling::open(path);
    for ((_, own), address) in all().zip(addresses) {
        let values = own.values.as_standard_layout();
        filling.put_numbers(address, values.as_slice().expect("standard layout"), own.element);
    }
    filling.finish()
}
