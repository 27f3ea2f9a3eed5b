//! Which cells each `[zone.NAME]` has, and carving the solid ones out of the mesh.

use std::sync::Arc;

use nsflow_formula::Formula;
use nsflow_grid::{Block, Mesh, SolidZone};
use nsflow_lattice::indices;
use rayon::prelude::*;

use super::context::Context;
use crate::MeshFile;
use crate::document::Document;
use crate::entry::{Entry, Result, Table};
use crate::error::nearest;

const KEYS: &[&str] =
    &["blocks", "where", "solid", "power", "heat_source", "force", "porous", "rotation"];
/// The share by which the cells of a `where` may miss its size without a warning.
const MISFIT: f64 = 0.02;
/// A grid with fewer cells than this is tested for that at several points in each.
const POINTS: usize = 200_000;

/// Whether a cell is in a zone, by the place of its block and its indices.
type Rule = Box<dyn Fn(usize, [usize; 3]) -> bool + Send + Sync>;

/// Gives each solid zone and each body a wall of its name, unless the case has that.
pub(super) fn add_walls(document: &mut Document) {
    let members =
        |key| document.root.get(key).and_then(toml::Value::as_table).into_iter().flatten();
    let solids = members("zone")
        .filter(|(_, own)| own.get("solid").is_some_and(|own| own.as_bool() != Some(false)));
    let names: Vec<_> = solids.chain(members("body")).map(|(name, _)| name.clone()).collect();
    for name in names {
        let table = || toml::Value::from(toml::Table::new());
        let all = document.root.entry("boundary").or_insert_with(table).as_table_mut();
        let own = all.and_then(|all| all.entry(name).or_insert_with(table).as_table_mut());
        own.map(|own| own.entry("type").or_insert("wall".into()));
    }
}

impl<'a> Context<'a> {
    pub fn zone_tables(&self) -> Result<Vec<Table<'a>>> {
        self.root.members("zone")?.iter().map(|(_, entry)| entry.table(KEYS)).collect()
    }

    /// Whether a boundary is the surface of a zone or of a body.
    pub fn is_surface(&self, name: &str) -> bool {
        let has = |key| self.root.get(key).and_then(|all| all.member(name));
        let solid = has("zone").and_then(|own| own.member("solid"));
        has("body").is_some() || solid.is_some_and(|own| own.value.as_bool() != Some(false))
    }

    pub fn zone_mesh(&self, mesh: &mut Mesh, file: Option<&MeshFile>) -> Result<()> {
        let (tables, blocks) = (self.zone_tables()?, Arc::<[_]>::from(mesh.blocks.clone()));
        if tables.is_empty() {
            return Ok(());
        }
        let rule = |(table, name): (&Table<'_>, &&str)| self.rule(table, name, &blocks, file);
        let rules = tables.iter().zip(&self.zones).map(rule).collect::<Result<Arc<[_]>>>()?;
        for (number, block) in mesh.blocks.iter_mut().enumerate() {
            let rules = rules.clone();
            block.set_zones(move |cell| {
                rules.iter().rev().fold(0, |bits, rule| bits << 1 | u64::from(rule(number, cell)))
            });
        }
        let solids = tables
            .iter()
            .enumerate()
            .filter_map(|(zone, table)| self.solid_zone(zone, table).transpose());
        mesh.carve(&solids.collect::<Result<Vec<_>>>()?);
        if mesh.blocks.first().is_none_or(|block| block.solid().is_some()) {
            let help = "keep some cells of fluid; with `fluid.frozen = true` they stay at rest";
            return Err(tables[0].error("the solid zones leave no fluid").help(help));
        }
        Ok(())
    }

    fn solid_zone(&self, zone: usize, table: &Table<'_>) -> Result<Option<SolidZone>> {
        let Some(entry) = table.get("solid").filter(|own| own.value.as_bool() != Some(false))
        else {
            return Ok(None);
        };
        let conducts = entry.value.is_table();
        if !conducts && !entry.value.is_bool() {
            return Err(entry.mismatch("`true`, or a table with its `material` or `conductivity`"));
        }
        ["force", "porous", "rotation"]
            .into_iter()
            .try_for_each(|key| table.forbid(key, "the zone is solid, and holds no fluid"))?;
        let why = "an obstacle has no temperature inside; give `solid` its `conductivity`, or its wall a `flux`";
        ["power", "heat_source"]
            .into_iter()
            .filter(|_| !conducts)
            .try_for_each(|key| table.forbid(key, why))?;
        let wall = self.wall_of(self.zones[zone], &entry)?;
        Ok(Some(SolidZone { zone, wall, conducts }))
    }

    /// The boundary that is the surface of the solid or the body with this name.
    pub fn wall_of(&self, name: &str, entry: &Entry<'_>) -> Result<usize> {
        let number = self.boundaries.iter().position(|&own| own == name);
        let number = number.ok_or_else(|| entry.error("`boundary` must be a table"))?;
        let own = self.root.require("boundary")?.member(name).and_then(|own| own.member("type"));
        match own.filter(|own| own.choice(&[("wall", ())]).is_err()) {
            Some(kind) => Err(kind.mismatch(&format!(
                "`wall`, as it is the surface of `{}`",
                entry.path.trim_end_matches(".solid")
            ))),
            None => Ok(number),
        }
    }

    fn rule(
        &self,
        table: &Table<'_>,
        name: &str,
        blocks: &Arc<[Block]>,
        file: Option<&MeshFile>,
    ) -> Result<Rule> {
        if table.get("blocks").or(table.get("where")).is_none() {
            let known: Vec<_> = file.iter().flat_map(|own| own.origins.zone_names()).collect();
            let Some((zone, file)) = known.iter().position(|&own| own == name).zip(file) else {
                let others = match known[..] {
                    [] => String::new(),
                    _ => format!("; the grid file's own zones are `{}`", known.join("`, `")),
                };
                return Err(table.error(format!("`zone.{name}` needs `where` or `blocks`{others}")));
            };
            return Ok(Box::new(file.origins.zone_rule(blocks, zone)));
        }
        let (key, entry) = table.one_of(&["blocks", "where"])?;
        if key == "blocks" {
            let is_named = named_blocks(&entry, blocks)?;
            return Ok(Box::new(move |block, _| is_named[block]));
        }
        let (formula, blocks) = (self.scope.spatial(&entry)?, blocks.clone());
        check_fit(&entry, &formula, &blocks)?;
        Ok(Box::new(move |block, cell| holds(&formula, blocks[block].point_in(cell, [0.5; 3]))))
    }
}

fn holds(formula: &Formula, position: [f64; 3]) -> bool {
    formula.at(&position, 0.0).abs() > 0.0
}

/// The name of a shape stands for all its blocks.
fn named_blocks(entry: &Entry<'_>, blocks: &[Block]) -> Result<Vec<bool>> {
    let mut is_named = vec![false; blocks.len()];
    for item in entry.list()? {
        let name = item
            .value
            .as_integer()
            .map_or_else(|| item.text().map(String::from), |own| Ok(own.to_string()))?;
        let is_own = |block: &Block| {
            block.name == name
                || block.name.rsplit_once('.').is_some_and(|(shape, _)| shape == name)
        };
        if !blocks.iter().any(is_own) {
            let guess = nearest(&name, blocks.iter().map(|own| &*own.name));
            let help = guess.map_or("`nsflow check` lists the blocks".into(), |own| {
                format!("did you mean `{own}`?")
            });
            return Err(item.error(format!("there is no block `{name}`")).help(help));
        }
        is_named.iter_mut().zip(blocks).for_each(|(is, block)| *is |= is_own(block));
    }
    if is_named.contains(&true) {
        Ok(is_named)
    } else {
        Err(entry.mismatch("a list of at least one block"))
    }
}

/// Compares the cells whose centres a formula takes with those of which it takes a scattered point.
fn check_fit(entry: &Entry<'_>, formula: &Formula, blocks: &[Block]) -> Result<()> {
    /// Their multiples, less whole numbers, fill a cube evenly.
    const STRIDES: [f64; 3] = [0.819_172_513_396, 0.671_043_606_704, 0.549_700_477_902];
    // A small grid has more points in each cell.
    let repeats = (POINTS / blocks.iter().map(Block::cell_count).sum::<usize>()).clamp(1, 64);
    let add = |a: [f64; 3], b: [f64; 3]| [0, 1, 2].map(|n| a[n] + b[n]);
    let of_block = |block: &Block| {
        let [along, across, layers] = [0, 1, 2].map(|axis| block.cells_along(axis));
        let of_row = |row: usize| {
            let of_cell = |[repeat, i]: [isize; 2]| {
                let (cell, number) = (
                    [i as usize, row % across, row / across],
                    ((row * along + i as usize) * repeats) as f64 + repeat as f64,
                );
                let points =
                    [[0.5; 3], STRIDES.map(|stride| 0.001 + 0.998 * (number * stride).fract())];
                let [taken, meant] =
                    points.map(|local| f64::from(holds(formula, block.point_in(cell, local))));
                [taken, meant, (taken - meant).abs()]
            };
            indices([repeats, along]).map(of_cell).fold([0.0; 3], add)
        };
        (0..across * layers).into_par_iter().map(of_row).reduce(|| [0.0; 3], add)
    };
    let [taken, meant, differing] = blocks.iter().map(of_block).fold([0.0; 3], add);
    if taken == 0.0 {
        let help = "it is tested at the centre of each cell; check its units, or refine the grid";
        return Err(entry.error(format!("`{}` holds in no cell", entry.path)).help(help));
    }
    // Chance alone makes a difference of up to the root of the count that differ.
    if (taken - meant).abs() > (MISFIT * taken).max(1.5 * differing.sqrt()) {
        let (share, way) = (
            (100.0 * (taken / meant.max(1.0) - 1.0)).abs(),
            if taken > meant { "large" } else { "small" },
        );
        tracing::warn!(
            kind = "zone",
            "`{}` does not follow the faces of the cells, which make the zone about {share:.0} % too {way}; choose the cells so that their faces lie on its surface",
            entry.path
        );
    }
    Ok(())
}
