//! The blocks of a case with no grid file, from `[block.NAME]`, `[pipe.NAME]` and `[around.NAME]`.

use nsflow_grid::{Block, Patch};

use super::Context;
use super::blocks::{MAX_CELLS_PER_AXIS, Shared};
use crate::entry::{Entry, Result, Table};

pub(super) const SHAPES: [&str; 2] = ["pipe", "around"];

impl Context<'_> {
    /// Writes the points of any table that is read into `standalone`, in place of its file's name.
    pub fn built_blocks(
        &self,
        refine: Option<&Entry<'_>>,
        layers: usize,
        standalone: &mut toml::Table,
    ) -> Result<Vec<Block>> {
        let factor = self.refine_factor(refine)?;
        let mut shared = Shared { refine, factor, layers, cells: 0.0, points: 0 };
        let mut blocks = self.shaped_blocks(&mut shared, standalone)?;
        for kind in SHAPES {
            for (name, entry) in self.root.members(kind)? {
                let new = match kind {
                    "pipe" => self.pipe(name, &entry, &shared)?,
                    _ => self.around(name, &entry, &mut shared, &mut standalone[kind][name])?,
                };
                new.iter().try_for_each(|block| check_beside(block, &blocks, &entry))?;
                let cells = new.iter().map(|block| block.cell_count() as f64).sum();
                shared.check_room(cells, &entry)?;
                shared.cells += cells;
                blocks.extend(new);
            }
        }
        if blocks.is_empty() { Err(self.root.missing("block.NAME")) } else { Ok(blocks) }
    }

    pub fn refine_factor(&self, refine: Option<&Entry<'_>>) -> Result<f64> {
        refine.map_or(Ok(1.0), |entry| self.scope.positive(entry))
    }

    /// A shape's two counts as they are written, if `refine` leaves them whole.
    pub fn two_counts(
        &self,
        entry: &Entry<'_>,
        least: usize,
        shared: &Shared<'_>,
    ) -> Result<[usize; 2]> {
        let counts =
            entry.list_of(2, "counts", |count| self.scope.count(count, 1, MAX_CELLS_PER_AXIS))?;
        for &count in &counts {
            self.refined(count, shared.refine, &entry.path)?;
        }
        if counts[0] < least || (counts[0] as f64 * shared.factor).round() < least as f64 {
            let path = &entry.path;
            return Err(
                entry.error(format!("`{path}[0]` must be {least} or more, also after `refine`"))
            );
        }
        Ok([counts[0], counts[1]])
    }

    /// The parts of each of these sides; none for one that is not named.
    pub fn named_sides<const N: usize>(
        &self,
        table: &Table<'_>,
        names: [&str; N],
    ) -> Result<[Vec<Patch>; N]> {
        let mut all = names.map(|_| Vec::new());
        if let Some(sides) = table.optional("sides", |entry| entry.table(&names))? {
            for (name, patches) in names.into_iter().zip(&mut all) {
                *patches = sides.optional(name, |entry| self.patches(entry))?.unwrap_or_default();
            }
        }
        Ok(all)
    }

    pub fn coordinates<const D: usize>(&self, entry: &Entry<'_>) -> Result<[f64; D]> {
        self.scope.point(entry, D).map(|point| std::array::from_fn(|axis| point[axis]))
    }
}

fn check_beside(block: &Block, others: &[Block], entry: &Entry<'_>) -> Result<()> {
    if let Some(other) = others.first().filter(|other| other.dimension() != block.dimension()) {
        let (path, [own, its]) = (&entry.path, [block, other].map(Block::dimension));
        let message = format!("`{path}` is {own}D, but block `{}` is {its}D", other.name);
        return Err(entry.key_error(message));
    }
    if others.iter().any(|other| other.name == block.name) {
        let error = entry.key_error(format!("two blocks are called `{}`", block.name));
        return Err(error.help("rename one"));
    }
    Ok(())
}
