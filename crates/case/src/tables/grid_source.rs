//! Opening `grid.file`, and telling its format from its contents.

use std::borrow::Cow;
use std::fmt::Display;
use std::fs;
use std::path::{Path, PathBuf};

use nsflow_grid::{Nodes, plot3d};
use nsflow_lattice::ranks;
use nsflow_mesh::{Cells, Elements, MeshError, foam, gmsh};

use super::halves::{self, Pair};
use super::poly_mesh;
use crate::document::Document;
use crate::entry::{Entry, Result};
use crate::memory::check_memory;
use crate::{CaseError, packed, text};

const MAX_FILE_BYTES: u64 = 16 << 30;
const FORMATS: &str = "a grid file is Plot3D (text, Fortran records or raw numbers), Gmsh's `.msh`, or OpenFOAM's `polyMesh` folder";
const BLOCK_MESH: &str =
    "for OpenFOAM's mesh, run `blockMesh` first; else name a Plot3D or Gmsh file";

pub(super) enum Contents {
    Plot3d(Vec<Nodes>),
    /// With its periodic pairs.
    Unstructured(Box<Cells>, Vec<Pair>),
}

pub(super) struct Source {
    /// Only the first rank keeps them, for the result's copy.
    pub bytes: Vec<u8>,
    /// How many there are on that rank.
    pub length: usize,
    pub contents: Contents,
}

/// Reads the case's grid file, if it has one. That comes before its tables, since the file decides which
/// of its boundaries are one.
pub(super) fn open(document: &mut Document) -> Result<Option<Source>> {
    let Some(grid) = document.root.get("grid") else { return Ok(None) };
    let grid = Entry { document, path: "grid".into(), value: grid };
    let Some(entry) = grid.member("file") else { return Ok(None) };
    let file = File { path: entry.file()?, entry };
    let bytes = match file.path.is_dir() {
        true => {
            let empty = || {
                file.unreadable(&file.path, "it is a folder with no `polyMesh`").help(BLOCK_MESH)
            };
            poly_mesh::bundle(poly_mesh::find(&file.path).ok_or_else(empty)?, |path| {
                file.read(path)
            })?
        }
        false => file.read(&file.path)?,
    };
    let mut contents = file.contents(&bytes, grid.member("split").is_some())?;
    if let Contents::Unstructured(cells, pairs) = &mut contents {
        *pairs = halves::unite(document, cells)?;
    }
    let length = bytes.len();
    Ok(Some(Source {
        bytes: if ranks::rank() == 0 { bytes } else { Vec::new() },
        length,
        contents,
    }))
}

struct File<'a> {
    entry: Entry<'a>,
    path: PathBuf,
}

pub(super) fn unfit(file: &Entry<'_>, error: &MeshError) -> CaseError {
    let name = file.value.as_str().unwrap_or_default();
    file.error(format!("cannot use the mesh `{name}`: {error}")).help(error.remedy())
}

impl File<'_> {
    fn unreadable(&self, path: &Path, why: impl Display) -> CaseError {
        self.entry.error(format!("cannot read the grid `{}`: {why}", path.display()))
    }

    fn read(&self, path: &Path) -> Result<Vec<u8>> {
        let length =
            packed::file_length(path, MAX_FILE_BYTES).map_err(|why| self.unreadable(path, why))?;
        // No dialect of Plot3D takes more than 100 bytes for a node. Reading any file takes twice its size.
        check_memory(length as f64 / 100.0, &self.entry)?;
        fs::read(path).map_err(|why| self.unreadable(path, why))
    }

    /// `held` bytes are unpacked already.
    fn unpack<'b>(&self, path: &Path, bytes: &'b [u8], held: usize) -> Result<Cow<'b, [u8]>> {
        let contents =
            packed::unpack(bytes, MAX_FILE_BYTES).map_err(|why| self.unreadable(path, why))?;
        check_memory((held + contents.len()) as f64 / 100.0, &self.entry).map(|()| contents)
    }

    fn decode<'b>(&self, path: &Path, bytes: &'b [u8]) -> Result<Cow<'b, str>> {
        text::decode(path, bytes).map_err(|error| self.entry.locate(error))
    }

    fn contents(&self, bytes: &[u8], must_split: bool) -> Result<Contents> {
        let bytes = self.unpack(&self.path, bytes, 0)?;
        let of_plot3d = |nodes: std::result::Result<_, _>| {
            nodes
                .map(Contents::Plot3d)
                .map_err(|why| self.unreadable(&self.path, why).help(FORMATS))
        };
        let elements = if poly_mesh::is_bundle(&bytes) {
            self.poly_mesh(&bytes)?
        } else if gmsh::is_binary(&bytes) {
            gmsh::read(&bytes)
        } else if plot3d::is_binary(&bytes) && text::from_utf32(&bytes).is_none() {
            return of_plot3d(plot3d::read_binary(&bytes));
        } else {
            let text = self.decode(&self.path, &bytes)?;
            if !gmsh::is_gmsh(text.as_bytes()) {
                return of_plot3d(plot3d::read_text(&text));
            }
            gmsh::read(text.as_bytes())
        };
        drop(bytes);
        let cells = elements.and_then(|elements| Cells::new(elements, must_split));
        Ok(Contents::Unstructured(
            cells.map_err(|why| unfit(&self.entry, &why))?.into(),
            Vec::new(),
        ))
    }

    fn poly_mesh(&self, bundle: &[u8]) -> Result<std::result::Result<Elements, MeshError>> {
        let files = poly_mesh::unbundle(bundle).map_err(|why| self.unreadable(&self.path, why))?;
        let (mut plain, mut held): ([Option<Cow<'_, [u8]>>; 6], _) = Default::default();
        for ((name, bytes), plain) in foam::FILES.into_iter().zip(files).zip(&mut plain) {
            let (path, Some(bytes)) = (self.path.join(name), bytes) else { continue };
            let mut bytes = self.unpack(&path, bytes, held)?;
            held += bytes.len();
            if !foam::is_binary(&bytes)
                && let Cow::Owned(text) = self.decode(&path, &bytes)?
            {
                bytes = text.into_bytes().into();
            }
            *plain = Some(bytes);
        }
        Ok(foam::read(plain.each_ref().map(Option::as_deref)))
    }
}
