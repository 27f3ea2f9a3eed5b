//! `[block.NAME]` and `[grid]`.

use std::array;

use nsflow_flow::Range;
use nsflow_grid::{Block, Edge, Grading, Patch, Shape};
use toml::Value;

use super::Context;
use crate::entry::{Entry, Result, Table};
use crate::points;

const KEYS: &[&str] = &["cells", "box", "corners", "map", "edges", "grading", "sides"];
const SIDES: [&str; 6] = ["imin", "imax", "jmin", "jmax", "kmin", "kmax"];
const MAX_CELLS_PER_AXIS: usize = 10_000_000;
/// Less than any simulation needs, in bytes.
const LEAST_MEMORY_PER_CELL: f64 = 200.0;

/// The number of cell counts that the first block has.
pub(super) fn dimension(root: &Table<'_>) -> Result<usize> {
    let blocks = root.members("block")?;
    let (_, first) = blocks.first().ok_or_else(|| root.missing("block.NAME"))?;
    let cells = first.table(KEYS)?.require("cells")?;
    let count = cells.list().map_or(0, |counts| counts.len());
    if matches!(count, 2 | 3) {
        Ok(count)
    } else {
        Err(cells.mismatch("a list of two or three counts"))
    }
}

impl Context<'_> {
    /// Writes the points of any table that is read into `standalone`, in place of its file's name.
    pub fn blocks(&self, standalone: &mut toml::Table) -> Result<Vec<Block>> {
        let grid = self.root.optional("grid", |entry| entry.table(&["refine"]))?;
        let refine = grid.and_then(|grid| grid.get("refine"));
        let mut total = 0.0;
        let mut block = |(name, entry): (&str, Entry<'_>)| {
            let table = entry.table(KEYS)?;
            let cells = self.cells(&table.require("cells")?, refine.as_ref())?;
            total += cells.iter().map(|&count| count as f64).product::<f64>();
            check_memory(total, &table.require("cells")?)?;

            let uniform = vec![Grading::UNIFORM; self.dimension];
            let gradings = |entry: &Entry<'_>| {
                entry.list_of(self.dimension, "gradings", |axis| self.grading(axis))
            };
            let grading = table.optional("grading", gradings)?.unwrap_or(uniform);
            let shape = self.shape(&table, &mut standalone["block"][name])?;
            let nodes =
                shape.nodes(&cells, &grading).map_err(|error| table.error(error.to_string()))?;
            Ok(Block { name: name.into(), nodes, sides: self.sides(&table)? })
        };
        self.root.members("block")?.into_iter().map(&mut block).collect()
    }

    fn cells(&self, entry: &Entry<'_>, refine: Option<&Entry<'_>>) -> Result<Vec<usize>> {
        entry.list_of(self.dimension, "counts, as in the first block", |count| {
            let count = self.scope.count(count, 1, MAX_CELLS_PER_AXIS)?;
            let Some(refine) = refine else { return Ok(count) };
            let refined = count as f64 * self.scope.positive(refine)?;
            if (refined - refined.round()).abs() > 1e-6 || refined < 0.5 {
                let error = refine.error(format!(
                    "refining turns {count} cells of `{}` into {refined}",
                    entry.path
                ));
                return Err(error.help("each count must stay a whole number"));
            }
            Ok(refined.round() as usize)
        })
    }

    fn grading(&self, entry: &Entry<'_>) -> Result<Grading> {
        Ok(match entry.value {
            Value::Table(_) => {
                Grading::Middle(self.scope.positive(&entry.table(&["middle"])?.require("middle")?)?)
            }
            _ => Grading::Growing(self.scope.positive(entry)?),
        })
    }

    fn shape(&self, block: &Table<'_>, standalone: &mut Value) -> Result<Shape> {
        let (dimension, (kind, entry)) =
            (self.dimension, block.one_of(&["box", "corners", "map"])?);
        let points =
            |count| entry.list_of(count, "points", |point| self.scope.point(point, dimension));
        if kind != "corners" || dimension != 2 {
            block.forbid(
                "edges",
                "`edges` bends the sides of a 2D block that is given by `corners`",
            )?;
        }
        Ok(match kind {
            "box" => {
                let [low, high] = <[_; 2]>::try_from(points(2)?).expect("there are two");
                Shape::Box { low, high }
            }
            "corners" => {
                let mut edges: [Edge; 4] = Default::default();
                if let Some(table) = block.optional("edges", |entry| entry.table(&SIDES[..4]))? {
                    for (side, edge) in SIDES.into_iter().zip(&mut edges) {
                        let read =
                            |entry: &Entry<'_>| self.edge(entry, &mut standalone["edges"][side]);
                        *edge = table.optional(side, read)?.unwrap_or_default();
                    }
                }
                Shape::Corners { corners: points(1 << dimension)?, edges }
            }
            _ => {
                let own = [("xi", 0), ("eta", 1), ("zeta", 2)];
                let coordinate =
                    |entry: &Entry<'_>| self.scope.formula(entry, &own[..dimension], Range::Finite);
                Shape::Map(entry.list_of(dimension, "formulas", coordinate)?)
            }
        })
    }

    fn edge(&self, entry: &Entry<'_>, standalone: &mut Value) -> Result<Edge> {
        const KINDS: &[&str] = &["arc", "points", "file"];
        let point =
            |entry: &Entry<'_>| self.scope.point(entry, 2).map(|point| [point[0], point[1]]);
        Ok(match entry.table(KINDS)?.one_of(KINDS)? {
            ("arc", through) => Edge::Arc(point(&through)?),
            ("points", list) => {
                Edge::Spline(list.list()?.iter().map(point).collect::<Result<_>>()?)
            }
            (_, file) => {
                let points = points::read(&file.document.resolve(&file.path, file.text()?));
                // A file that cannot be read has no line of its own to show.
                let points = points.map_err(|e| {
                    if e.line().is_some() { e } else { file.document.at_value(&file.path, e) }
                })?;
                let rows: Vec<_> = points.iter().map(|point| point.to_vec()).collect();
                *standalone = toml::Table::from_iter([("points".into(), rows.into())]).into();
                Edge::Spline(points)
            }
        })
    }

    fn sides(&self, block: &Table<'_>) -> Result<[Vec<Patch>; 6]> {
        let mut sides = array::from_fn(|_| Vec::new());
        let Some(table) =
            block.optional("sides", |entry| entry.table(&SIDES[..2 * self.dimension]))?
        else {
            return Ok(sides);
        };
        for (side, patches) in SIDES.into_iter().zip(&mut sides) {
            let Some(entry) = table.get(side) else { continue };
            let parts = if entry.value.is_array() { entry.list()? } else { vec![entry] };
            *patches = parts.iter().map(|part| self.patch(part)).collect::<Result<_>>()?;
        }
        Ok(sides)
    }

    fn patch(&self, entry: &Entry<'_>) -> Result<Patch> {
        if !entry.value.is_table() {
            return Ok(Patch {
                boundary: entry.reference("boundary", &self.boundaries)?,
                condition: None,
            });
        }
        let table = entry.table(&["name", "where"])?;
        Ok(Patch {
            boundary: table.require("name")?.reference("boundary", &self.boundaries)?,
            condition: table.optional("where", |entry| self.scope.spatial(entry))?,
        })
    }
}

/// Refuses a grid that surely does not fit, before any of it is allocated.
fn check_memory(cells: f64, entry: &Entry<'_>) -> Result<()> {
    let installed = std::fs::read_to_string("/proc/meminfo").ok().and_then(|info| {
        let kibibytes: f64 =
            info.strip_prefix("MemTotal:")?.split_whitespace().next()?.parse().ok()?;
        Some(1024.0 * kibibytes)
    });
    let (needed, installed) = (cells * LEAST_MEMORY_PER_CELL, installed.unwrap_or(1e12));
    if needed <= installed {
        return Ok(());
    }
    let [needed, installed] = [needed, installed].map(|bytes| bytes / 1e9);
    let error = entry.error(format!(
        "{cells:.3e} cells need more than {needed:.0} GB of memory, and there are {installed:.0} GB"
    ));
    Err(error.help("use fewer cells"))
}
