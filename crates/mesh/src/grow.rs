//! Finding structured blocks by growing boxes.
//!
//! A box starts as the first cell that is still free, and takes on whole layers of cells along one
//! axis after the other, until a layer is not a lattice. A ring stops on meeting itself. The cost is
//! linear, and no search for singular edges is needed.

use nsflow_lattice::{Direction, indices};

use crate::elements::NONE;
use crate::error::{Result, check_limit};
use crate::tensor::TensorCells;

const MAX_BLOCKS: usize = 100_000;

/// A cell as it lies in a block.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct Placed {
    pub cell: u32,
    /// Its corner at the low end of all the block's axes.
    origin: u8,
    /// Its own axis along each of the block's.
    axes: [u8; 3],
}

impl Placed {
    /// The cell's own side that is on a side of the block.
    #[inline]
    pub fn side(self, side: Direction) -> Direction {
        let axis = self.axes[side.axis];
        Direction { axis: axis.into(), up: side.up != (self.origin >> axis & 1 == 1) }
    }

    /// The place among the cell's nodes of the one with this index in the block, counted from the cell.
    #[inline]
    pub fn node(self, index: [usize; 3], order: usize) -> usize {
        let part = |axis: usize| {
            let own = self.side(Direction::up(axis));
            (order + 1).pow(own.axis as u32)
                * if own.up { index[axis] } else { order - index[axis] }
        };
        (0..3).map(part).sum()
    }
}

/// A box of cells, with the first axis running fastest.
pub(crate) struct Grown {
    pub counts: [usize; 3],
    pub cells: Vec<Placed>,
}

struct Grower<'a> {
    cells: &'a TensorCells,
    beyond: &'a [u32],
    is_taken: Vec<bool>,
}

/// `beyond` has, for each face, that of the neighbour which it may be joined to.
pub(crate) fn grow(cells: &TensorCells, beyond: &[u32]) -> Result<Vec<Grown>> {
    let mut grower = Grower { cells, beyond, is_taken: vec![false; cells.len()] };
    let mut boxes = Vec::new();
    for seed in 0..cells.len() {
        if !std::mem::replace(&mut grower.is_taken[seed], true) {
            boxes.push(grower.grow(seed));
            check_limit(boxes.len(), MAX_BLOCKS, "structured blocks")?;
        }
    }
    Ok(boxes)
}

impl Grower<'_> {
    fn grow(&mut self, seed: usize) -> Grown {
        let mut grown = Grown { counts: [1; 3], cells: vec![self.upright(seed)] };
        for axis in 0..self.cells.dimension {
            let [below, above] = Direction::both(axis).map(|side| self.layers(&grown, side));
            let layer = grown.cells.len();
            let below = below.rchunks(layer).flatten();
            grown.cells = below.chain(&grown.cells).chain(&above).copied().collect();
            grown.counts[axis] = grown.cells.len() / layer;
        }
        grown
    }

    /// A cell with its axes as near to x, y and z as can be, so that a box comes out as one.
    fn upright(&self, cell: usize) -> Placed {
        let (cells, mut placed) =
            (self.cells, Placed { cell: cell as u32, origin: 0, axes: [0, 1, 2] });
        let centre = |side| cells.face_centre(cells.face(cell, side));
        let way = |own: u8| {
            let [low, high] = Direction::both(own.into()).map(centre);
            (high - low).unit()
        };
        for axis in (0..cells.dimension).rev() {
            let along = |place: usize| way(placed.axes[place])[axis].abs();
            let best = (0..=axis).max_by(|&a, &b| along(a).total_cmp(&along(b))).unwrap_or(axis);
            placed.axes.swap(best, axis);
            placed.origin |= u8::from(way(placed.axes[axis])[axis] < 0.0) << placed.axes[axis];
        }
        placed
    }

    /// Takes all layers that follow a box which is one layer thick, the nearest first.
    fn layers(&mut self, first: &Grown, side: Direction) -> Vec<Placed> {
        let (mut layers, size) = (Vec::new(), first.cells.len());
        loop {
            let start = layers.len();
            for number in 0..size {
                let from =
                    if start == 0 { first.cells[number] } else { layers[start - size + number] };
                let next = self.step(from, side);
                let Some(next) = next.filter(|next| !self.is_taken[next.cell as usize]) else {
                    break;
                };
                self.is_taken[next.cell as usize] = true;
                layers.push(next);
            }
            if layers.len() < start + size || !self.is_lattice(&layers[start..], first.counts) {
                layers.drain(start..).for_each(|own| self.is_taken[own.cell as usize] = false);
                return layers;
            }
        }
    }

    /// Whether the cells that are next to each other in a layer are neighbours.
    fn is_lattice(&self, layer: &[Placed], counts: [usize; 3]) -> bool {
        indices(counts).enumerate().all(|(number, index)| {
            [(0, 1), (1, counts[0])].into_iter().all(|(axis, stride)| {
                index[axis] == 0
                    || self.step(layer[number - stride], Direction::up(axis)) == Some(layer[number])
            })
        })
    }

    /// The neighbour on a side, as it would lie in the same block.
    fn step(&self, from: Placed, side: Direction) -> Option<Placed> {
        let (cells, own) = (self.cells, from.side(side));
        let face = self.beyond[cells.face(from.cell as usize, own) as usize];
        let (cell, entry) = cells.cell_and_side((face != NONE).then_some(face)?);
        let twin = |corner: u8| {
            let point = cells.corner(from.cell as usize, corner.into());
            (0..1 << cells.dimension).find(|&other: &u8| cells.corner(cell, other.into()) == point)
        };
        let shared = from.origin ^ u8::from(side.up) << own.axis;
        let (base, mut axes) = (twin(shared)?, from.axes);
        for axis in (0..cells.dimension).filter(|&axis| axis != side.axis) {
            // Faces with the same corners may yet go round them in different orders.
            let edge = Some(twin(shared ^ 1 << from.axes[axis])? ^ base);
            axes[axis] = edge.filter(|bits| bits.is_power_of_two())?.trailing_zeros() as u8;
        }
        axes[side.axis] = entry.axis as u8;
        Some(Placed { cell: cell as u32, origin: base ^ u8::from(!side.up) << entry.axis, axes })
    }
}
