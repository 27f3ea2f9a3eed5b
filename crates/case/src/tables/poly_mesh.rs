//! The files of a `polyMesh` folder as one, which is how a result keeps them.
//!
//! After a mark, each file that is there has a line with its name and length, and then its bytes.

use std::io;
use std::path::{Path, PathBuf};

use nsflow_mesh::foam::FILES;

const MARK: &[u8] = b"nsflow polyMesh\n";

/// The bytes of each of [`FILES`].
pub(super) type Files<'a> = [Option<&'a [u8]>; 6];

/// The path of each of them, given the folder itself, `constant` or OpenFOAM's case.
pub(super) fn find(folder: &Path) -> Option<[Option<PathBuf>; 6]> {
    let places = ["", "polyMesh", "constant/polyMesh"].into_iter();
    let mut found = places.map(|place| {
        FILES.map(|name| {
            let paths = ["", ".gz"].map(|end| folder.join(place).join(format!("{name}{end}")));
            paths.into_iter().find(|path| path.is_file())
        })
    });
    found.find(|paths| paths.iter().any(Option::is_some))
}

pub(super) fn bundle<E>(
    paths: [Option<PathBuf>; 6],
    read: impl Fn(&Path) -> Result<Vec<u8>, E>,
) -> Result<Vec<u8>, E> {
    let mut all = MARK.to_vec();
    for (name, path) in FILES.into_iter().zip(paths) {
        if let Some(bytes) = path.as_deref().map(&read).transpose()? {
            all.extend(format!("{name} {}\n", bytes.len()).bytes());
            all.extend(bytes);
        }
    }
    Ok(all)
}

pub(super) fn is_bundle(bytes: &[u8]) -> bool {
    bytes.starts_with(MARK)
}

pub(super) fn unbundle(bytes: &[u8]) -> io::Result<Files<'_>> {
    let mut rest = bytes.strip_prefix(MARK).unwrap_or(bytes);
    let files = FILES.map(|name| {
        let line = rest.strip_prefix(name.as_bytes())?;
        let (length, after) = line.split_at(line.iter().position(|&byte| byte == b'\n')? + 1);
        let (file, after) =
            after.split_at_checked(str::from_utf8(length).ok()?.trim().parse().ok()?)?;
        rest = after;
        Some(file)
    });
    let damaged = || io::Error::other("this copy of a `polyMesh` is damaged or cut short");
    rest.is_empty().then_some(files).ok_or_else(damaged)
}
