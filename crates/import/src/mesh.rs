//! Finding and reading the case's `polyMesh`, and copying it.

use nsflow_mesh::foam::{self, FILES, Geometry, Surface};
use nsflow_mesh::{Cells, MeshError};

use crate::folder::Folder;
use crate::refusal::{Place, Result};

/// The folder of the mesh's copy, beside the new case.
pub(crate) const MESH_COPY: &str = "polyMesh";

/// The paths in the new folder that the copy of a mesh may have.
pub fn mesh_copies() -> [String; 6] {
    FILES.map(|name| format!("{MESH_COPY}/{name}"))
}

pub(crate) struct MeshFiles {
    /// The path of their folder in OpenFOAM's case.
    path: String,
    /// The bytes of each of [`FILES`].
    contents: [Option<Vec<u8>>; 6],
}

impl MeshFiles {
    /// Takes the latest mesh at or before a time, or else the constant one.
    pub fn find(folder: &Folder, time: f64) -> Result<Self> {
        let times = folder.times("").into_iter().rev().filter(|own| own.0 <= time).map(|own| own.1);
        let mut paths = times.chain(["constant".into()]).map(|own| format!("{own}/polyMesh"));
        let Some(path) = paths.find(|own| folder.has(&format!("{own}/faces"))) else {
            let remedy = if folder.has("processor0") { "reconstructParMesh" } else { "blockMesh" };
            return Place::of("constant/polyMesh").refuse(format!(
                "the case has no mesh; run `{remedy}` first, or what its `Allrun` says"
            ));
        };
        let mut contents: [_; 6] = Default::default();
        for (bytes, name) in contents.iter_mut().zip(FILES) {
            *bytes = folder.bytes(&format!("{path}/{name}"))?;
        }
        Ok(Self { path, contents })
    }

    /// The geometry, and whether the cells will be split. Cells that make no grid are noted as a
    /// refusal, so that the rest of the case can still be judged.
    pub fn read(&self, folder: &Folder) -> Result<(Geometry, bool)> {
        let unfit = |error: MeshError| {
            Place::of(&self.path).refusal(format!("{error}; {}", error.remedy()))
        };
        let contents = self.contents.each_ref().map(Option::as_deref);
        let (geometry, elements) = foam::read_with_geometry(contents).map_err(unfit)?;
        let cells = folder.keep(elements.and_then(|own| Cells::new(own, false)).map_err(unfit));
        Ok((geometry, cells.is_some_and(|own| own.is_split())))
    }

    /// Where the file `boundary` has a patch.
    pub fn place_of(&self, patch: &Surface) -> Place {
        let [.., boundary, _] = &self.contents;
        let text = String::from_utf8_lossy(boundary.as_deref().unwrap_or_default());
        let line = text.lines().position(|own| own.split_whitespace().next() == Some(&patch.name));
        Place { line: line.map(|own| own + 1), ..Place::of(&format!("{}/boundary", self.path)) }
    }

    /// Each file that is there, by its path in the new folder.
    pub fn into_copies(self) -> Vec<(String, Vec<u8>)> {
        let files = mesh_copies().into_iter().zip(self.contents);
        files.filter_map(|(path, bytes)| Some((path, bytes?))).collect()
    }
}
