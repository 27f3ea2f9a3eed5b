//! Bodies that are immersed in a grid, as the level of a function at each of its points.

use std::array;

use nsflow_formula::Formula;
use nsflow_lattice::{Field, Point, Row, Site, indices};
use rayon::prelude::*;

use crate::{Grid, Vector};

/// A surface moves out by this share of the domain, so that one which lies on faces covers them. That
/// is above the round-off of a file in single precision, and of a formula.
const SWELLING: [f64; 2] = [1e-6, 1e-11];
/// A box of up to so many cells along each axis is tested as a whole.
const TILE: usize = 16;
/// Stands for any level that is too large to compute with.
const LARGE: f64 = 1e100;

#[derive(Clone, Debug)]
pub struct Body {
    /// A formula of the position that is negative inside. Errors call the body by its label.
    pub level: Formula,
    /// Whether that is the true distance, so that it need be found only near the surface.
    pub is_distance: bool,
    /// The boundary that its wall is.
    pub boundary: usize,
}

/// The least level of all bodies. It is infinite where only its sign was found, and beyond boundaries.
#[derive(Debug)]
pub(crate) struct Levels {
    pub bodies: Vec<Body>,
    swellings: Vec<f64>,
    pub cells: Field,
    pub faces: Field,
    /// By the slot of the cell that each is the first corner of.
    pub nodes: Field,
    /// The body that has the level of each cell.
    pub owners: Vec<u16>,
}

impl Levels {
    /// Fails with the first body that has no value somewhere on this rank.
    pub fn new<const D: usize>(grid: &Grid<D>, bodies: &[Body]) -> (Self, Option<usize>) {
        let lattice = &*grid.lattice;
        let outside = |arrays| {
            let mut field = lattice.field(arrays);
            field.fill(f64::INFINITY);
            field
        };
        let swellings = bodies.iter().map(|own| own.swelling(grid)).collect();
        let (cells, faces, nodes, owners) =
            (outside(1), outside(D), outside(1), vec![0; lattice.slots()]);
        let mut this = Self { bodies: bodies.into(), swellings, cells, faces, nodes, owners };
        let mut undefined = None;
        for number in 0..bodies.len() {
            this.add(grid, number);
            let mut all =
                [&this.cells, &this.faces, &this.nodes].into_iter().flat_map(|own| own.iter());
            undefined = undefined.or(all.any(|own| own.is_nan()).then_some(number));
        }
        grid.cell_halo.exchange(&mut this.cells);
        grid.face_halo.exchange(&mut this.faces);
        (this, undefined)
    }

    fn of_body<const D: usize>(&self, number: usize, position: Vector<D>) -> f64 {
        self.bodies[number].level.at(&*position, 0.0).clamp(-LARGE, LARGE) - self.swellings[number]
    }

    /// The least level at a position, and the body that has it.
    pub fn at<const D: usize>(&self, position: Vector<D>) -> (f64, usize) {
        let all = (0..self.bodies.len()).map(|number| (self.of_body(number, position), number));
        all.min_by(|a, b| a.0.total_cmp(&b.0)).expect("there are bodies")
    }

    fn add<const D: usize>(&mut self, grid: &Grid<D>, number: usize) {
        let (lattice, sides) = (&*grid.lattice, self.sides(grid, number));
        let mut fields = [&mut self.cells, &mut self.faces, &mut self.nodes].map(std::mem::take);
        // A point lies between the cells below and above it along the axes that are bits of `between`.
        let lower = |row: &Row<D>, between: usize, out: &mut [f64]| {
            for (i, out) in out[..row.len].iter_mut().enumerate() {
                let point = row.point(Site::Cell, i);
                let cells =
                    (0..1 << D).filter(|step: &usize| step & !between == 0).map(|step| Point {
                        index: array::from_fn(|axis| {
                            point.index[axis] - (step >> axis & 1) as isize
                        }),
                        ..point
                    });
                let around = cells
                    .filter(|&cell| lattice.contains(cell))
                    .map(|cell| sides[lattice.slot(cell)]);
                let level = match around.reduce(|a, b| if a == b { a } else { 0 }).unwrap_or(0) {
                    0 => self.of_body(
                        number,
                        grid.mean_node(point.block, point.index, |axis| between >> axis & 1 == 0),
                    ),
                    side => f64::from(side) * f64::INFINITY,
                };
                *out = if level < *out || level.is_nan() { level } else { *out };
            }
        };
        let [cells, faces, nodes] = fields.each_mut();
        let earlier = cells.to_vec();
        lattice.sweep(Site::Cell, [cells], |row, [out]| lower(row, 0, out));
        lattice.sweep_faces([faces], |axis, row, [out]| lower(row, 1 << axis, out));
        lattice.sweep_nodes(nodes, |row, out| lower(row, (1 << D) - 1, out));
        [self.cells, self.faces, self.nodes] = fields;
        for ((owner, new), old) in self.owners.iter_mut().zip(&*self.cells).zip(earlier) {
            *owner = if *new < old { number as u16 } else { *owner };
        }
    }

    /// For each cell: 1 if it is all outside a body, -1 if all inside, and 0 if that is not known.
    fn sides<const D: usize>(&self, grid: &Grid<D>, number: usize) -> Vec<i8> {
        let (lattice, mut sides) = (&*grid.lattice, vec![0; grid.lattice.slots()]);
        let blocks = lattice.own_blocks().filter(|_| self.bodies[number].is_distance);
        let tiles = blocks.flat_map(|block| {
            let cells = lattice.cells(block);
            indices(cells.map(|count| count.div_ceil(TILE))).map(move |tile| {
                let first = tile.map(|own| own * TILE as isize);
                (
                    Point::cell(block, first),
                    array::from_fn(|axis| TILE.min(cells[axis] - first[axis] as usize)),
                )
            })
        });
        let settled = tiles
            .collect::<Vec<_>>()
            .into_par_iter()
            .flat_map_iter(|tile| self.settle(grid, number, tile));
        for ((first, counts), side) in settled.collect::<Vec<_>>() {
            indices(counts).for_each(|step| sides[lattice.slot(moved(first, step))] = side);
        }
        sides
    }

    /// The parts of a box that a body's surface keeps clear of, each with its side.
    fn settle<const D: usize>(
        &self,
        grid: &Grid<D>,
        number: usize,
        tile: Tile<D>,
    ) -> Vec<(Tile<D>, i8)> {
        let (mut waiting, mut settled) = (vec![tile], Vec::new());
        while let Some((first, counts)) = waiting.pop() {
            let nodes = || {
                indices(counts.map(|count| count + 1))
                    .map(|step| grid.node(first.block, moved(first, step).index))
            };
            let middle = nodes().sum::<Vector<D>>() / nodes().count() as f64;
            let radius = nodes().map(|node| (node - middle).length()).fold(0.0, f64::max);
            let level = self.of_body(number, middle);
            if level.abs() > radius {
                settled.push(((first, counts), if level > 0.0 { 1 } else { -1 }));
            } else if counts.iter().any(|&count| count > 2) {
                let half = counts.map(|count| if count > 2 { count.div_ceil(2) } else { count });
                waiting.extend(
                    indices(array::from_fn(|axis| counts[axis].div_ceil(half[axis]))).map(
                        |part: [isize; D]| {
                            let step = array::from_fn(|axis| part[axis] * half[axis] as isize);
                            (
                                moved(first, step),
                                array::from_fn(|axis| {
                                    half[axis].min(counts[axis] - step[axis] as usize)
                                }),
                            )
                        },
                    ),
                );
            }
        }
        settled
    }

    /// Those at the corners of a cell or a face, and the axes along which that extends, as bits.
    pub fn corners<const D: usize>(&self, row: &Row<D>, site: Site, i: usize) -> ([f64; 8], usize) {
        let axes = (1 << D) - 1 - if let Site::Face(axis) = site { 1 << axis } else { 0 };
        let level = |corner: usize| {
            let steps = (0..D).filter(|axis| (corner & axes) >> axis & 1 == 1);
            self.nodes[row.start + i + steps.map(|axis| row.strides[axis]).sum::<usize>()]
                .clamp(-LARGE, LARGE)
        };
        (array::from_fn(level), axes)
    }

    /// The level at a point of this rank.
    pub fn stored<const D: usize>(&self, grid: &Grid<D>, point: Point<D>) -> f64 {
        let field = if point.site == Site::Cell { &self.cells } else { &self.faces };
        field[grid.lattice.slot(point)]
    }
}

/// Its first cell, and its counts.
type Tile<const D: usize> = (Point<D>, [usize; D]);

fn moved<const D: usize>(cell: Point<D>, step: [isize; D]) -> Point<D> {
    Point { index: array::from_fn(|axis| cell.index[axis] + step[axis]), ..cell }
}

impl Body {
    fn swelling<const D: usize>(&self, grid: &Grid<D>) -> f64 {
        if self.is_distance {
            return SWELLING[0] * grid.size();
        }
        let levels = grid.blocks().iter().flat_map(|block| {
            let node = move |at: [isize; 3]| {
                block.node(
                    [0, 1, 2].map(|a| at[a] as usize * block.cells().get(a).unwrap_or(&0) / 2),
                )
            };
            indices([3; 3]).map(move |at| self.level.at(&node(at), 0.0).abs())
        });
        SWELLING[1] * levels.filter(|own| own.is_finite()).fold(0.0, f64::max)
    }
}
