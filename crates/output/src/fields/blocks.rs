//! HDF5 files with a group for each block: the grid, and the snapshots.
//!
//! A 2D grid becomes one thin layer of cells, and a left-handed block has its last axis reversed:
//! viewers need both to get gradients and volumes right.

use std::path::Path;

use ndarray::{Array4, ArrayViewD, Axis, CowArray, IxDyn};
use nsflow_flow::CellData;
use nsflow_grid::{Block, Tile};
use nsflow_lattice::{indices, ranks};

use crate::files::{Staged, replace};
use crate::h5::{self, Dataset, Element, Filling, Group, Heading, Outline, Storage};
use crate::together::{lead, stage_arrays};
use crate::{FORMAT, OutputError, names};

/// All blocks of a grid, and the parts of them that this rank holds.
#[derive(Clone, Copy)]
pub(crate) struct Layout<'a> {
    pub blocks: &'a [Block],
    pub tiles: &'a [Tile<'a>],
}

/// A dataset of each block, with its values on each tile, indexed `[k, j, i]` and perhaps further.
struct Column<'a> {
    name: String,
    /// One more than the cells along each axis, or as many.
    extra: usize,
    element: Element,
    tiles: Vec<CowArray<'a, f64, IxDyn>>,
}

impl<'a> Column<'a> {
    fn of_cells(fields: &'a [CellData], storage: Storage) -> impl Iterator<Item = Self> {
        fields.iter().map(move |field| Self {
            name: names::dataset(&field.name),
            extra: 0,
            element: storage.element(),
            tiles: field.blocks.iter().map(|values| values.view().into()).collect(),
        })
    }
}

pub(crate) fn group_name(block: usize) -> String {
    format!("block{block}")
}

/// In the order k, j, i.
pub(crate) fn cell_counts(block: &Block) -> [usize; 3] {
    [2, 1, 0].map(|axis| block.cells().get(axis).copied().unwrap_or(1))
}

impl Layout<'_> {
    pub fn write_grid(
        self,
        path: &Path,
        cells: &[CellData],
        storage: Storage,
    ) -> Result<(), OutputError> {
        let thickness = self.thickness();
        let tiles = self.tiles.iter().map(|&Tile { nodes, .. }| match thickness {
            None => nodes.view().into_dyn().into(),
            Some(thickness) => {
                let point = |(k, j, i, axis)| {
                    if axis < 2 { nodes[[0, j, i, axis]] } else { k as f64 * thickness }
                };
                Array4::from_shape_fn((2, nodes.dim().1, nodes.dim().2, 3), point).into_dyn().into()
            }
        });
        let points = Column {
            name: "points".into(),
            extra: 1,
            element: Element::Double,
            tiles: tiles.collect(),
        };
        let columns: Vec<_> =
            [points].into_iter().chain(Column::of_cells(cells, storage)).collect();
        self.write(path, &[], &columns, storage)
    }

    pub fn write_fields(
        self,
        path: &Path,
        attributes: &[(&str, f64)],
        fields: &[CellData],
        storage: Storage,
    ) -> Result<(), OutputError> {
        self.write(path, attributes, &Vec::from_iter(Column::of_cells(fields, storage)), storage)
    }

    fn write(
        self,
        path: &Path,
        attributes: &[(&str, f64)],
        columns: &[Column<'_>],
        storage: Storage,
    ) -> Result<(), OutputError> {
        let attributes = [&[("format", f64::from(FORMAT))], attributes].concat();
        let heading = |block: usize| Heading::new(group_name(block), &self.blocks[block].name);
        if storage.compress {
            // That is for a single rank, whose tiles are the blocks.
            let group = |block: usize| {
                let datasets = columns
                    .iter()
                    .map(|own| Dataset::new(&own.name, self.values(own, block), own.element));
                Group { heading: heading(block), datasets: datasets.collect() }
            };
            let groups: Vec<_> = (0..self.blocks.len()).map(group).collect();
            return replace(path, |partial| h5::write_compressed(partial, &attributes, &groups));
        }
        let outline = |block: usize, column: &Column<'_>| {
            let counts = cell_counts(&self.blocks[block]).map(|cells| cells + column.extra);
            let shape = [&counts, &column.tiles[0].shape()[3..]].concat();
            let (name, element) = (column.name.clone(), column.element);
            Outline { group: Some(heading(block)), name, shape, element }
        };
        let outlines = (0..self.blocks.len())
            .flat_map(|block| columns.iter().map(move |column| outline(block, column)));
        let outlines: Vec<_> = outlines.collect();
        let staged = stage_arrays(path, &attributes, &outlines, |filling, addresses| {
            for [n, tile] in
                indices([columns.len(), self.tiles.len()]).map(|at| at.map(|n| n as usize))
            {
                let dataset = self.tiles[tile].block * columns.len() + n;
                self.fill(filling, (addresses[dataset], &outlines[dataset]), &columns[n], tile);
            }
        })?;
        lead(|| staged.map_or(Ok(()), Staged::commit)).map(drop)
    }

    fn values<'c>(self, column: &'c Column<'_>, tile: usize) -> ArrayViewD<'c, f64> {
        let mut values = column.tiles[tile].view();
        if self.blocks[self.tiles[tile].block].is_left_handed() {
            values.invert_axis(Axis(0));
        }
        values
    }

    /// Puts a tile's rows where they belong in its block's dataset.
    fn fill(
        self,
        filling: &mut Filling,
        (address, Outline { shape, element, .. }): (u64, &Outline),
        column: &Column<'_>,
        tile: usize,
    ) {
        let (Tile { block, start: [i, j, k], .. }, values) =
            (self.tiles[tile], self.values(column, tile));
        let (layers, rows) = (values.shape()[0], values.shape()[1]);
        let k = if self.blocks[block].is_left_handed() { shape[0] - k - layers } else { k };
        let width = element.size() * shape[3..].iter().product::<usize>();
        for [row, layer] in indices([rows, layers]).map(|index| index.map(|n| n as usize)) {
            let first = ((k + layer) * shape[1] + j + row) * shape[2] + i;
            let row = values.index_axis(Axis(0), layer).index_axis_move(Axis(0), row);
            let row = row.as_standard_layout();
            let numbers = row.as_slice().expect("standard layout");
            filling.put_numbers(address + (first * width) as u64, numbers, *element);
        }
    }

    /// That of a 2D grid's layer: a power of ten, at most a hundredth of its lesser extent.
    pub fn thickness(self) -> Option<f64> {
        let extent = |axis: usize| {
            let coordinates =
                self.tiles.iter().flat_map(|tile| tile.nodes.index_axis(Axis(3), axis));
            let ends = coordinates
                .fold([f64::NEG_INFINITY; 2], |[low, high], &x| [low.max(-x), high.max(x)]);
            ranks::maxima(ends).iter().sum::<f64>()
        };
        (self.blocks[0].dimension() == 2)
            .then(|| 10_f64.powi((extent(0).min(extent(1)).log10() + 1e-9).floor() as i32 - 2))
    }
}
