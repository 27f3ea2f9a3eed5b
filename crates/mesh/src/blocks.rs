//! The boxes that were grown, as the blocks of a grid.

use nsflow_grid::{Block, Mesh, Vector};
use nsflow_lattice::{Direction, indices};

use crate::elements::NONE;
use crate::error::Result;
use crate::grow::{Grown, grow};
use crate::origins::cell_at;
use crate::tensor::TensorCells;
use crate::{Cells, Labels, Origins, quadratic};

/// One block, with a cell for each element or patch.
#[derive(Debug)]
struct Coarse {
    counts: [usize; 3],
    /// The nodes of all its cells, as one lattice with `shape[a]` of them along axis `a`.
    nodes: Vec<Vector<3>>,
    shape: [usize; 3],
    /// The boundary of each face of each side; empty if none has any.
    sides: [Vec<u32>; 6],
}

/// A mesh as structured blocks, named by their numbers from 1.
#[derive(Debug)]
pub struct Blocks {
    dimension: usize,
    order: usize,
    blocks: Vec<Coarse>,
    origins: Origins,
}

fn place([i, j, k]: [usize; 3], counts: [usize; 3]) -> usize {
    i + counts[0] * (j + counts[1] * k)
}

fn all_indices(counts: [usize; 3]) -> impl Iterator<Item = [usize; 3]> {
    indices(counts).map(|index| index.map(|n| n as usize))
}

/// The counts of the cells on a side.
fn layer(mut counts: [usize; 3], side: Direction) -> [usize; 3] {
    counts[side.axis] = 1;
    counts
}

impl Blocks {
    /// No block grows through a face that has a label.
    pub fn new(cells: Cells, labels: &Labels) -> Result<Self> {
        let Cells { cells, mut beyond, parents, zones, .. } = cells;
        for &face in labels.faces.keys() {
            let other = std::mem::replace(&mut beyond[face as usize], NONE);
            beyond.get_mut(other as usize).into_iter().for_each(|back| *back = NONE);
        }
        let boxes = grow(&cells, &beyond)?;
        let origins = |Grown { counts, cells }: &Grown| {
            (*counts, cells.iter().map(|own| parents[own.cell as usize]).collect())
        };
        Ok(Self {
            dimension: cells.dimension,
            order: cells.order,
            blocks: boxes.iter().map(|own| Coarse::new(own, &cells, labels)).collect(),
            origins: Origins { blocks: boxes.iter().map(origins).collect(), zones },
        })
    }

    /// The elements or patches along each axis of each block.
    pub fn counts(&self) -> impl Iterator<Item = &[usize]> {
        self.blocks.iter().map(|block| &block.counts[..self.dimension])
    }

    /// The bytes that the mesh and its origins will take before any refinement.
    pub fn memory(&self) -> usize {
        let nodes: usize = self.blocks.iter().map(|block| block.nodes.len()).sum();
        nodes * (size_of::<Vector<3>>() + size_of::<u32>())
    }

    /// The grid with `factor` times those counts, which must stay whole. Its nodes lie on the curved
    /// or split elements; where there are none, on cubics through the grid lines.
    pub fn into_mesh(self, factor: f64, periodic: Vec<usize>) -> (Mesh, Origins) {
        let Self { dimension, order, blocks, origins } = self;
        let block = |(coarse, number): (Coarse, usize)| {
            coarse.into_block(&number.to_string(), dimension, (order == 2).then_some(factor))
        };
        let mut mesh = Mesh { blocks: blocks.into_iter().zip(1..).map(block).collect(), periodic };
        if order == 1 && factor != 1.0 {
            mesh.refine(factor);
        }
        (mesh, origins)
    }
}

impl Coarse {
    fn new(grown: &Grown, cells: &TensorCells, labels: &Labels) -> Self {
        let (counts, order) = (grown.counts, cells.order);
        let steps = [0, 1, 2].map(|axis| if axis < cells.dimension { order } else { 0 });
        let shape = [0, 1, 2].map(|axis| steps[axis] * counts[axis] + 1);
        let node = |index: [usize; 3]| {
            let cell = [0, 1, 2].map(|axis| (index[axis] / order).min(counts[axis] - 1));
            let own = grown.cells[place(cell, counts)];
            let local = own.node([0, 1, 2].map(|axis| index[axis] - order * cell[axis]), order);
            cells.point(cells.nodes[own.cell as usize * cells.nodes_per_cell() + local])
        };
        let mut sides: [Vec<u32>; 6] = Default::default();
        for side in Direction::all(cells.dimension) {
            let label = |mut index: [usize; 3]| {
                index[side.axis] = if side.up { counts[side.axis] - 1 } else { 0 };
                let own = grown.cells[place(index, counts)];
                let face = cells.face(own.cell as usize, own.side(side));
                labels.faces.get(&face).copied().unwrap_or(NONE)
            };
            let all: Vec<_> = all_indices(layer(counts, side)).map(label).collect();
            if all.iter().any(|&own| own != NONE) {
                sides[side.number()] = all;
            }
        }
        Self { counts, nodes: all_indices(shape).map(node).collect(), shape, sides }
    }

    /// Cells of the second order are `refined` by a factor.
    fn into_block(self, name: &str, dimension: usize, refined: Option<f64>) -> Block {
        let Self { counts, nodes, shape, sides } = self;
        let fine =
            counts.map(|count| (count as f64 * refined.unwrap_or(1.0)).round().max(1.0) as usize);
        let mut block = Block::from_fn(name, fine[..dimension].to_vec(), move |index| {
            if refined.is_none() {
                return nodes[place(index, shape)].0;
            }
            let axes = [0, 1, 2];
            let cell = axes.map(|a| (index[a] * counts[a] / fine[a]).min(counts[a] - 1));
            let local =
                axes.map(|a| (index[a] * counts[a] - cell[a] * fine[a]) as f64 / fine[a] as f64);
            quadratic::interpolate(local, |own| {
                nodes[place(axes.map(|a| 2 * cell[a] + own[a]), shape)]
            })
            .0
        });
        block.label_faces(move |side, centre| {
            let counts = layer(counts, side);
            let face = place([0, 1, 2].map(|axis| cell_at(centre[axis], counts[axis])), counts);
            sides[side.number()].get(face).filter(|&&own| own != NONE).map(|&own| own as usize)
        });
        block
    }
}
