//! `[block.NAME]`.

use nsflow_flow::Range;
use nsflow_grid::{Block, Edge, Grading, Patch, Shape, ShapeError};
use nsflow_shapes::{Spacing, graded_block};
use toml::Value;

use super::Context;
use crate::entry::{Entry, Result, Table};
use crate::memory::check_memory;
use crate::points;

const KEYS: &[&str] = &["cells", "box", "corners", "map", "edges", "grading", "sides"];
pub(super) const SIDES: [&str; 6] = ["imin", "imax", "jmin", "jmax", "kmin", "kmax"];
pub(super) const MAX_CELLS_PER_AXIS: usize = 10_000_000;
const MAX_PATCHES: usize = 200;
/// Solvers number the unknowns, four to a cell, with 32 bits. A fuzzer needs small grids.
const MAX_CELLS: f64 = if cfg!(fuzzing) { 2e4 } else { 1e9 };

/// What all blocks have in common, and what they have taken of the limits so far.
pub(super) struct Shared<'a> {
    pub refine: Option<&'a Entry<'a>>,
    /// The value of `refine`.
    pub factor: f64,
    /// Each cell is to be swept into so many.
    pub layers: usize,
    pub cells: f64,
    pub points: usize,
}

impl Shared<'_> {
    /// Refuses so many cells more, if they do not fit.
    pub fn check_room(&self, cells: f64, entry: &Entry<'_>) -> Result<()> {
        check_cells((self.cells + cells) * self.layers as f64, entry)
    }

    pub fn add_points(&mut self, count: usize, table: &Table<'_>) -> Result<()> {
        self.points += count;
        let most = points::MAX_POINTS;
        match self.points > most {
            true => Err(table.error(format!("the edges have more than {most} points in all"))),
            false => Ok(()),
        }
    }
}

impl Context<'_> {
    /// Writes the points of any table that is read into `standalone`, in place of its file's name.
    pub fn shaped_blocks(
        &self,
        shared: &mut Shared<'_>,
        standalone: &mut toml::Table,
    ) -> Result<Vec<Block>> {
        let mut blocks = Vec::new();
        for (name, entry, cells) in self.count_cells(shared)? {
            let (table, dimension) = (entry.table(KEYS)?, cells.len());
            let spacings =
                |entry: &Entry<'_>| entry.list_of(dimension, "gradings", |axis| self.spacing(axis));
            let spacings = table.optional("grading", spacings)?;
            let spacings = spacings.unwrap_or(vec![Spacing::Ratio(Grading::UNIFORM); dimension]);
            let shape = self.shape(&table, dimension, &mut standalone["block"][name])?;
            shared.add_points(spline_points(&shape), &table)?;
            let unsound = |error: ShapeError| table.error(error.to_string());
            let ratios: Vec<_> = spacings.iter().map(|spacing| spacing.ratio()).collect();
            let mut block = shape.block(name, &cells, &ratios).map_err(unsound)?;
            if spacings.iter().any(|spacing| matches!(spacing, Spacing::Heights(_))) {
                let mapping = shape.mapping().map_err(unsound)?;
                block = graded_block(name, mapping, &cells, &spacings, shared.factor)
                    .map_err(|fault| entry.blame(fault))?;
            }
            self.name_sides(&table, &mut block)?;
            blocks.push(block);
        }
        Ok(blocks)
    }

    /// Each block's name, table and counts, so that their sum is checked before any is built.
    fn count_cells(&self, shared: &mut Shared<'_>) -> Result<Vec<(&str, Entry<'_>, Vec<usize>)>> {
        let (mut blocks, mut total) = (Vec::<(_, _, Vec<_>)>::new(), 0.0);
        for (name, entry) in self.root.members("block")? {
            let table = entry.table(KEYS)?;
            let counts = table.require("cells")?;
            let dimension = match (blocks.first(), counts.list().map_or(0, |counts| counts.len())) {
                (Some((.., first)), _) => first.len(),
                (None, given @ (2 | 3)) => given,
                _ => return Err(counts.mismatch("a list of two or three counts")),
            };
            let count = |count: &Entry<'_>| {
                self.refined(
                    self.scope.count(count, 1, MAX_CELLS_PER_AXIS)?,
                    shared.refine,
                    &entry.path,
                )
            };
            let cells = counts.list_of(dimension, "counts, as in the first block", count)?;
            total += cells.iter().map(|&count| count as f64).product::<f64>();
            blocks.push((name, entry, cells));
        }
        if let Some((_, largest, _)) = blocks
            .iter()
            .max_by_key(|(.., cells)| cells.iter().map(|&n| n as u128).product::<u128>())
        {
            shared.check_room(total, &largest.table(KEYS)?.require("cells")?)?;
        }
        shared.cells += total;
        Ok(blocks)
    }

    /// The `grading` of one axis.
    pub fn spacing(&self, entry: &Entry<'_>) -> Result<Spacing> {
        const KINDS: &[&str] = &["middle", "first_cell", "last_cell"];
        let positive = |entry: &Entry<'_>| self.scope.positive(entry);
        if !entry.value.is_table() {
            return Ok(Spacing::Ratio(Grading::Growing(positive(entry)?)));
        }
        let table = entry.table(KINDS)?;
        let heights = [table.optional(KINDS[1], positive)?, table.optional(KINDS[2], positive)?];
        Ok(match heights == [None; 2] || table.get("middle").is_some() {
            true => Spacing::Ratio(Grading::Middle(positive(&table.one_of(KINDS)?.1)?)),
            false => Spacing::Heights(heights),
        })
    }

    fn shape(&self, block: &Table<'_>, dimension: usize, standalone: &mut Value) -> Result<Shape> {
        let (kind, entry) = block.one_of(&["box", "corners", "map"])?;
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
        let point = |entry: &Entry<'_>| self.coordinates(entry);
        Ok(match entry.table(KINDS)?.one_of(KINDS)? {
            ("arc", through) => Edge::Arc(point(&through)?),
            ("points", list) => {
                Edge::Spline(list.list()?.iter().map(point).collect::<Result<_>>()?)
            }
            (_, file) => Edge::Spline(points::read_named(&file, standalone)?),
        })
    }

    pub fn name_sides(&self, table: &Table<'_>, block: &mut Block) -> Result<()> {
        let names: Vec<_> = block.axis_names[..block.dimension()]
            .iter()
            .flat_map(|axis| &SIDES[2 * axis..][..2])
            .copied()
            .collect();
        let Some(sides) = table.optional("sides", |entry| entry.table(&names))? else {
            return Ok(());
        };
        for (name, patches) in names.into_iter().zip(&mut block.sides) {
            *patches = sides.optional(name, |entry| self.patches(entry))?.unwrap_or_default();
        }
        Ok(())
    }

    /// A boundary's name, or a list of parts.
    pub fn patches(&self, entry: &Entry<'_>) -> Result<Vec<Patch>> {
        let parts = if entry.value.is_array() { entry.list()? } else { vec![entry.clone()] };
        if let Some(part) = parts.get(MAX_PATCHES) {
            return Err(part.error(format!("a side has at most {MAX_PATCHES} parts")));
        }
        parts.iter().map(|part| self.patch(part)).collect()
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

fn spline_points(shape: &Shape) -> usize {
    let Shape::Corners { edges, .. } = shape else { return 0 };
    edges.iter().map(|edge| if let Edge::Spline(points) = edge { points.len() } else { 0 }).sum()
}

/// Refuses a grid that is too large for this machine, or for any.
pub(super) fn check_cells(cells: f64, entry: &Entry<'_>) -> Result<()> {
    check_memory(cells, entry)?;
    if cells > MAX_CELLS {
        return Err(
            entry.error(format!("the grid has {cells} cells, and the limit is {MAX_CELLS}"))
        );
    }
    Ok(())
}
