//! `[grid]`: where the blocks come from, and what is done to them all.

use nsflow_grid::Mesh;

use super::Context;
use super::blocks::MAX_CELLS_PER_AXIS;
use super::grid_file::GridFile;
use super::grid_source::Source;
use super::halves::is_periodic;
use super::shapes::SHAPES;
use crate::entry::{Entry, Result};

const KEYS: &[&str] = &["file", "split", "scale", "refine", "extrude", "revolve", "axisymmetric"];

/// The name under which a result keeps its copy of the grid file.
const GRID_COPY: &str = "grid.p3d";

/// A mesh, and the file that it was read from, if any.
pub(super) type Loaded = (Mesh, Option<GridFile>);

impl Context<'_> {
    /// Changes `standalone` so that it names no file but [`GRID_COPY`].
    pub fn mesh(&self, source: Option<Source>, standalone: &mut toml::Table) -> Result<Loaded> {
        let grid = self.root.optional("grid", |entry| entry.table(KEYS))?;
        let key = |key| grid.as_ref().and_then(|grid| grid.get(key));
        let refine = key("refine");
        let sweep = self.sweep_of(grid.as_ref())?;
        let layers = sweep.as_ref().map_or(1, |sweep| sweep.layers);
        let (mut mesh, mut grid_file) = match source.zip(grid.as_ref()) {
            Some((source, grid)) => {
                SHAPES
                    .iter()
                    .try_for_each(|kind| self.root.forbid(kind, "the grid is the file's"))?;
                standalone["grid"]["file"] = GRID_COPY.into();
                let (mesh, file) = self.imported(source, grid, layers)?;
                (mesh, Some(file))
            }
            None => {
                grid.iter().try_for_each(|grid| {
                    grid.forbid("split", "`split` is for a 2D mesh that is read from a `file`")?;
                    grid.forbid("scale", "`scale` is for a grid that is read from a `file`")
                })?;
                (
                    Mesh {
                        blocks: self.built_blocks(refine.as_ref(), layers, standalone)?,
                        periodic: self.periodic()?,
                    },
                    None,
                )
            }
        };
        mesh.set_thin(&self.thin()?);
        if let Some(scale) = key("scale").map(|entry| self.scope.positive(&entry)).transpose()? {
            mesh.blocks.iter_mut().for_each(|block| block.scale(scale));
        }
        if let Some(sweep) = sweep {
            self.sweep(&sweep, &mut mesh)?;
        }
        if let Some(entry) = key("axisymmetric") {
            match entry.boolean()? {
                true if mesh.dimension() == 3 => {
                    return Err(
                        entry.key_error("only a 2D grid can be axisymmetric, and this one is 3D")
                    );
                }
                true => mesh.set_axisymmetric(),
                false if mesh.is_axisymmetric() => {
                    return Err(entry.error("a wedge is axisymmetric"));
                }
                false => {}
            }
        }
        let file = grid_file.as_mut().and_then(|own| own.mesh.as_mut());
        let file = file.map(|file| {
            file.count_zones(&mesh.blocks);
            &*file
        });
        self.zone_mesh(&mut mesh, file)?;
        Ok((mesh, grid_file))
    }

    /// The periodic boundaries. Only their `type` is read, so that an unfinished case has a grid.
    pub fn periodic(&self) -> Result<Vec<usize>> {
        let boundaries = self.root.members("boundary")?.into_iter().enumerate();
        Ok(boundaries
            .filter(|(_, (_, entry))| is_periodic(entry.value))
            .map(|(number, _)| number)
            .collect())
    }

    /// The boundaries whose faces are never joined.
    pub fn thin(&self) -> Result<Vec<usize>> {
        let mut thin = Vec::new();
        for (number, (_, boundary)) in self.root.members("boundary")?.into_iter().enumerate() {
            let Some(entry) = boundary.member("thin") else { continue };
            let is_of_scalar = self.scalars.contains(&"thin");
            if !is_of_scalar && entry.boolean()? {
                if self.periodic()?.contains(&number) {
                    return Err(entry.key_error("a periodic boundary cannot be thin"));
                }
                thin.push(number);
            }
        }
        Ok(thin)
    }

    /// A count of cells of `owner`, after `grid.refine`.
    pub fn refined(&self, count: usize, refine: Option<&Entry<'_>>, owner: &str) -> Result<usize> {
        let Some(refine) = refine else { return Ok(count) };
        let refined = count as f64 * self.scope.positive(refine)?;
        if (refined - refined.round()).abs() > 1e-6 || refined < 0.5 {
            let refined = (refined * 1e6).round() / 1e6;
            let error =
                refine.error(format!("refining turns {count} cells of `{owner}` into {refined}"));
            return Err(error.help("each count must stay a whole number"));
        }
        if refined.round() > MAX_CELLS_PER_AXIS as f64 {
            return Err(refine.error(format!(
                "refining gives `{owner}` more than {MAX_CELLS_PER_AXIS} cells along an axis"
            )));
        }
        Ok(refined.round() as usize)
    }
}
