//! `grid.extrude`.

use nsflow_grid::{Grading, Mesh};

use super::Context;
use super::blocks::{MAX_CELLS_PER_AXIS, SIDES};
use crate::entry::{Entry, Result};

const EXTRUSION_KEYS: &[&str] = &["length", "cells", "grading", "sides"];

impl Context<'_> {
    /// The cells along z of an extrusion.
    pub fn layers(&self, entry: &Entry<'_>, refine: Option<&Entry<'_>>) -> Result<usize> {
        let cells = entry.table(EXTRUSION_KEYS)?.require("cells")?;
        self.refined(self.scope.count(&cells, 1, MAX_CELLS_PER_AXIS)?, refine, &entry.path)
    }

    pub fn extrude(&self, entry: &Entry<'_>, layers: usize, mesh: &mut Mesh) -> Result<()> {
        let table = entry.table(EXTRUSION_KEYS)?;
        if mesh.dimension() == 3 {
            return Err(entry.key_error("only a 2D grid can be extruded, and this one is 3D"));
        }
        let length = self.scope.positive(&table.require("length")?)?;
        let grading =
            table.optional("grading", |entry| self.grading(entry))?.unwrap_or(Grading::UNIFORM);
        let heights: Vec<_> = grading.ticks(layers).into_iter().map(|tick| length * tick).collect();
        let sides = table.require("sides")?.table(&SIDES[4..])?;
        let ends = [self.patches(&sides.require("kmin")?)?, self.patches(&sides.require("kmax")?)?];
        for block in &mut mesh.blocks {
            block.extrude(&heights);
            block.sides[4..].clone_from_slice(&ends);
        }
        Ok(())
    }
}
