//! `grid.extrude` and `grid.revolve`, which sweep a 2D grid into a 3D one.

use nsflow_grid::{Grading, Mesh};
use nsflow_shapes::{Spacing, revolve};

use super::Context;
use super::blocks::{MAX_CELLS_PER_AXIS, SIDES};
use crate::entry::{Entry, Result, Table};

const EXTRUSION_KEYS: &[&str] = &["length", "cells", "grading", "sides"];
const REVOLUTION_KEYS: &[&str] = &["angle", "cells", "sides"];

pub(super) struct Sweep<'a> {
    entry: Entry<'a>,
    table: Table<'a>,
    is_revolution: bool,
    refine: f64,
    /// The cells along `k`, after `grid.refine`.
    pub layers: usize,
}

impl Context<'_> {
    /// The one that `[grid]` asks for, if any.
    pub fn sweep_of<'a>(&self, grid: Option<&Table<'a>>) -> Result<Option<Sweep<'a>>> {
        const KINDS: &[&str] = &["extrude", "revolve"];
        let Some(grid) = grid.filter(|grid| KINDS.iter().any(|kind| grid.get(kind).is_some()))
        else {
            return Ok(None);
        };
        let ((kind, entry), refine) = (grid.one_of(KINDS)?, grid.get("refine"));
        let is_revolution = kind == "revolve";
        let table = entry.table(if is_revolution { REVOLUTION_KEYS } else { EXTRUSION_KEYS })?;
        let cells = self.scope.count(&table.require("cells")?, 1, MAX_CELLS_PER_AXIS)?;
        let layers = self.refined(cells, refine.as_ref(), &entry.path)?;
        let refine = self.refine_factor(refine.as_ref())?;
        Ok(Some(Sweep { entry, table, is_revolution, refine, layers }))
    }

    pub fn sweep(&self, sweep: &Sweep<'_>, mesh: &mut Mesh) -> Result<()> {
        if mesh.dimension() == 3 {
            let how = if sweep.is_revolution { "revolved" } else { "extruded" };
            return Err(sweep
                .entry
                .key_error(format!("only a 2D grid can be {how}, and this one is 3D")));
        }
        if sweep.is_revolution { self.revolve(sweep, mesh) } else { self.extrude(sweep, mesh) }
    }

    fn extrude(&self, sweep: &Sweep<'_>, mesh: &mut Mesh) -> Result<()> {
        let length = self.scope.positive(&sweep.table.require("length")?)?;
        let spacing = sweep.table.optional("grading", |entry| self.spacing(entry))?;
        let heights = spacing
            .unwrap_or(Spacing::Ratio(Grading::UNIFORM))
            .positions(length, sweep.layers, sweep.refine)
            .map_err(|fault| sweep.entry.blame(fault))?;
        mesh.blocks.iter_mut().for_each(|block| block.extrude(&heights));
        self.name_ends(&sweep.table, mesh)
    }

    fn revolve(&self, sweep: &Sweep<'_>, mesh: &mut Mesh) -> Result<()> {
        let angle = sweep.table.require("angle")?;
        let degrees = self.scope.positive(&angle)?;
        if degrees > 360.0 {
            return Err(angle.mismatch("at most 360 degrees"));
        }
        revolve(&mut mesh.blocks, degrees, sweep.layers)
            .map_err(|fault| sweep.entry.blame(fault))?;
        // The ends of a full turn are joined, unless they are named as a thin wall.
        if degrees == 360.0 && sweep.table.get("sides").is_none() {
            return Ok(());
        }
        self.name_ends(&sweep.table, mesh)
    }

    fn name_ends(&self, table: &Table<'_>, mesh: &mut Mesh) -> Result<()> {
        let sides = table.require("sides")?.table(&SIDES[4..])?;
        let ends = [self.patches(&sides.require("kmin")?)?, self.patches(&sides.require("kmax")?)?];
        mesh.blocks.iter_mut().for_each(|block| block.sides[4..].clone_from_slice(&ends));
        Ok(())
    }
}
