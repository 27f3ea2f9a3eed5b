//! Which of the file's cells each cell of the grid lies in, and so which zones.

use nsflow_grid::Block;
use nsflow_lattice::indices;

use crate::elements::Zone;

/// It holds for the blocks at any refinement, also once they are extruded.
#[derive(Clone, Debug)]
pub struct Origins {
    /// The counts of each block as it was grown, and the file's cell at each index.
    pub(crate) blocks: Vec<([usize; 3], Vec<u32>)>,
    pub(crate) zones: Vec<Zone>,
}

/// Of `count` cells in a row, the one at a share of its length.
pub(crate) fn cell_at(share: f64, count: usize) -> usize {
    ((share * count as f64) as usize).min(count - 1)
}

impl Origins {
    /// The place among the file's cells of the one that has the centre of a cell of the grid.
    pub fn file_cell(&self, blocks: &[Block], block: usize, index: [usize; 3]) -> usize {
        let (counts, cells) = &self.blocks[block];
        let [i, j, k] = [0, 1, 2].map(|axis| {
            cell_at(
                (index[axis] as f64 + 0.5) / blocks[block].cells_along(axis) as f64,
                counts[axis],
            )
        });
        cells[i + counts[0] * (j + counts[1] * k)] as usize
    }

    pub fn zone_names(&self) -> impl Iterator<Item = &str> {
        self.zones.iter().map(|zone| &*zone.name)
    }

    /// The block and indices of each cell of the grid in the zone with this place among the names.
    pub fn zone_cells(
        &self,
        blocks: &[Block],
        zone: usize,
    ) -> impl Iterator<Item = (usize, [usize; 3])> {
        let is_in = self.zone_rule(blocks, zone);
        let all = blocks.iter().enumerate().flat_map(|(number, block)| {
            let counts = [0, 1, 2].map(|axis| block.cells_along(axis));
            indices(counts).map(move |index| (number, index.map(|n| n as usize)))
        });
        all.filter(move |&(block, index)| is_in(block, index))
    }

    /// Whether the cell of a block with some indices is in that zone.
    pub fn zone_rule(
        &self,
        blocks: &[Block],
        zone: usize,
    ) -> impl Fn(usize, [usize; 3]) -> bool + Send + Sync + use<> {
        let cells = &self.zones[zone].cells;
        let mut is_in = vec![false; cells.iter().max().map_or(0, |&last| last as usize + 1)];
        cells.iter().for_each(|&cell| is_in[cell as usize] = true);
        let (own, blocks) =
            (Self { blocks: self.blocks.clone(), zones: Vec::new() }, blocks.to_vec());
        move |block, index| is_in.get(own.file_cell(&blocks, block, index)) == Some(&true)
    }
}
