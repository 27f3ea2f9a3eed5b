//! Estimates of the memory that a run takes.

use std::array;

use nsflow_grid::{Block, Vector};
use nsflow_lattice::{LANES, indices};

use crate::Problem;

const PROGRAM: f64 = 10e6;
/// The geometry of a block is judged by so many cells along each axis.
const SAMPLES: usize = 5;

/// In bytes, on the rank that needs most.
#[derive(Clone, Copy, Debug)]
pub struct Memory {
    pub resident: f64,
    /// With the workspace that is set aside and may never be used. Only a limit on the address
    /// space counts that.
    pub reserved: f64,
}

/// What the size of a run depends on.
pub(crate) struct Size {
    pub dimension: usize,
    pub cells: f64,
    /// The length of an array on one rank.
    pub slots: f64,
    /// Whether any face is not normal to a coordinate axis.
    pub is_curved: bool,
    /// The share of the cells in blocks whose rows all differ, so that each stores its metrics.
    irregular: f64,
    surface: f64,
    pub ranks: usize,
}

fn samples(block: &Block) -> impl Iterator<Item = [usize; 3]> {
    let cells = block.cells();
    indices([SAMPLES; 3]).map(move |sample| {
        array::from_fn(|axis| {
            cells.get(axis).map_or(0, |n| (2 * sample[axis] as usize + 1) * n / (2 * SAMPLES))
        })
    })
}

/// The edge along an axis from a node.
fn edge(block: &Block, index: [usize; 3], axis: usize) -> Vector<3> {
    let next = array::from_fn(|a| index[a] + usize::from(a == axis));
    Vector(block.node(next)) - Vector(block.node(index))
}

fn is_curved(block: &Block) -> bool {
    let is_slanted =
        |edge: Vector<3>| edge.iter().filter(|x| x.abs() > 1e-9 * edge.length()).count() > 1;
    samples(block)
        .any(|index| (0..block.dimension()).any(|axis| is_slanted(edge(block, index, axis))))
}

/// Whether there is no axis across the rows along which the block is swept in a straight line.
fn is_irregular(block: &Block) -> bool {
    let is_swept = |axis: usize| {
        samples(block).all(|index| {
            let first = edge(block, array::from_fn(|a| if a == axis { index[a] } else { 0 }), axis);
            let is_straight = first.unit().dot(edge(block, [0; 3], axis).unit()) > 1.0 - 1e-12;
            is_straight && (edge(block, index, axis) - first).length() < 1e-9 * first.length()
        })
    };
    !(1..block.dimension()).any(is_swept)
}

impl Size {
    fn of(problem: &Problem, ranks: usize) -> Self {
        let (blocks, dimension) = (&problem.mesh.blocks, problem.mesh.dimension());
        let padding = if problem.looks_far() { 5.0 } else { 3.0 };
        let count = |block: &Block| block.cells().iter().map(|&n| n as f64).product::<f64>();
        let cells: f64 = blocks.iter().map(count).sum();
        let slots = |block: &Block| {
            let cuts = (ranks as f64 * count(block) / cells).max(1.0).powf(1.0 / dimension as f64);
            let padded = block.cells().into_iter().enumerate().map(|(axis, n)| match axis {
                0 => cuts * ((n as f64 / cuts + padding) / LANES as f64).ceil() * LANES as f64,
                _ => n as f64 + cuts * padding,
            });
            padded.product::<f64>()
        };
        let surface = |block: &Block| {
            block.cells().iter().map(|&n| 2.0 * count(block) / n as f64).sum::<f64>()
        };
        Self {
            slots: blocks.iter().map(slots).sum::<f64>() / ranks as f64,
            is_curved: blocks.iter().any(is_curved),
            irregular: blocks.iter().filter(|block| is_irregular(block)).map(count).sum::<f64>()
                / cells,
            surface: blocks.iter().map(surface).sum(),
            dimension,
            cells,
            ranks,
        }
    }
}

impl Problem {
    /// An estimate that builds nothing. It takes the steps to be short, and so may be low.
    pub fn memory(&self, ranks: usize) -> Memory {
        self.memory_with(ranks, false)
    }

    pub(crate) fn memory_with(&self, ranks: usize, takes_long_steps: bool) -> Memory {
        let (size, scalars) = (Size::of(self, ranks), self.scalars.len());
        let d = size.dimension;
        let sides = d * (3 * d - 1);
        let coefficients = (d + scalars) * sides + d * (5 * d + 1) + 3 * d * d + 6;
        let velocities = 2 * d * if size.is_curved { d } else { 1 };
        let systems = d + scalars.min(1);
        // Long steps need factors, and more search directions.
        let solvers = systems * if takes_long_steps { 4 * d + 34 } else { 7 };
        let fields = 12 * d + 36 + 5 * scalars + velocities + solvers;
        let arrays = fields as f64 + size.irregular * coefficients as f64;
        let of_steady = self.steady.as_ref().map_or(0.0, |_| crate::steady::memory(self, &size));
        let resident = PROGRAM + 8.0 * size.slots * arrays + 100.0 * size.surface + of_steady;
        Memory {
            resident,
            reserved: resident + 8.0 * size.slots * (systems * (4 * d + 44) + 60) as f64,
        }
    }
}
