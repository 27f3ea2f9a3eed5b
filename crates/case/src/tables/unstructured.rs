//! A Gmsh or OpenFOAM mesh with the case's boundaries, and `grid.split`.

use nsflow_grid::Mesh;
use nsflow_mesh::{Blocks, Cells, Labels};

use super::Context;
use super::grid_source::unfit;
use super::halves::Pair;
use crate::entry::{Result, Table};
use crate::{MeshFile, nearest, toml_key};

const USUAL_SPLIT: usize = 2;
const MAX_SPLIT: usize = 10_000;

impl Context<'_> {
    pub fn unstructured(
        &self,
        cells: Cells,
        pairs: &[Pair],
        grid: &Table<'_>,
        layers: usize,
    ) -> Result<(Mesh, MeshFile)> {
        let why = "the blocks of a mesh are found by themselves, and its boundaries have the file's names";
        self.root.forbid("block", why)?;
        let (file, split, is_wedge) =
            (grid.require("file")?, self.split(&cells, grid)?, cells.is_wedge());
        if is_wedge {
            let why = "the mesh is a wedge, which stands for the whole body of revolution";
            ["extrude", "revolve"].into_iter().try_for_each(|key| grid.forbid(key, why))?;
        }
        let is_axisymmetric =
            is_wedge || grid.optional("axisymmetric", |own| own.boolean())?.unwrap_or(false);
        let names = self.boundaries.iter().map(|&name| {
            let pair = pairs.iter().find(|pair| pair[0] == name);
            pair.map_or(vec![name], |pair| pair.iter().map(String::as_str).collect())
        });
        let labels =
            Labels::new(&cells, &names.collect::<Vec<_>>(), &self.thin()?, is_axisymmetric)
                .map_err(|error| unfit(&file, &error))?;
        let groups =
            cells.groups().iter().map(|own| (own.name().into(), own.face_counts())).collect();
        let blocks = Blocks::new(cells, &labels).map_err(|error| unfit(&file, &error))?;

        let counts =
            blocks.counts().map(|counts| counts.iter().map(|count| count * split).collect());
        let factor = split as f64 * self.refinement(counts, grid, layers)?.unwrap_or(1.0);
        let memory = blocks.memory();
        let (mut mesh, origins) = blocks.into_mesh(factor, self.periodic()?);
        if is_wedge {
            mesh.set_axisymmetric();
        }
        let (unmet, nameless) = (labels.others().to_vec(), labels.nameless().cloned());
        Ok((mesh, MeshFile { groups, origins, zone_cells: Vec::new(), unmet, nameless, memory }))
    }

    /// The cells along each side of a patch; one if there are no patches.
    fn split(&self, cells: &Cells, grid: &Table<'_>) -> Result<usize> {
        if !cells.is_split() {
            return grid.forbid("split", "only a 2D mesh is split; use `refine`").map(|()| 1);
        }
        let split = grid.optional("split", |entry| self.scope.count(entry, 1, MAX_SPLIT))?;
        let split = split.unwrap_or(USUAL_SPLIT);
        self.refined(split, grid.get("refine").as_ref(), "grid.split").map(|_| split)
    }

    /// Each of the case's boundaries must have faces, and each face one of the case's boundaries.
    pub fn check_names(&self, file: &MeshFile, mesh: &Mesh) -> Result<()> {
        let thin = self.thin()?;
        let ends = || {
            mesh.blocks
                .iter()
                .flat_map(|own| own.sides.iter().flatten())
                .map(|patch| patch.boundary)
        };
        for (number, (name, entry)) in self.root.members("boundary")?.into_iter().enumerate() {
            match file.groups.iter().find(|(own, _)| own == name) {
                _ if self.is_surface(name) => {}
                None if ends().all(|own| own != number) => {
                    let close = nearest(name, file.groups.iter().map(|(own, _)| &**own));
                    let guess =
                        close.map_or(String::new(), |own| format!("did you mean `{own}`?\n"));
                    let error = entry.key_error(format!("the mesh has no boundary `{name}`"));
                    return Err(error.help(guess + &file.listed()));
                }
                Some((_, [0, _])) if !thin.contains(&number) => {
                    let error = entry.key_error(format!("`{name}` lies inside the fluid"));
                    return Err(error.help("for a baffle, add `thin = true`; else leave it out"));
                }
                Some((_, [_, inner])) if *inner > 0 && !thin.contains(&number) => tracing::warn!(
                    kind = "joined",
                    "`{name}` has {} inside the fluid, which passes freely there. For a boundary with fluid on both sides, give it `thin = true`",
                    nsflow_grid::counted(*inner, "face")
                ),
                _ => {}
            }
        }
        let entry = self.root.require("grid")?.member("file").expect("the mesh is from it");
        if let Some(first) = file.unmet.first() {
            let error =
                entry.error(format!("the case has no condition for `{}`", file.unmet.join("`, `")));
            let table = format!("[boundary.{}]", toml_key(first));
            return Err(error.help(format!(
                "add a table such as `{table}`, with its `type`\n{}",
                file.listed()
            )));
        }
        file.require_names(entry.document)
    }
}
