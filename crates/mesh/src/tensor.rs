//! Quadrilaterals or hexahedra whose nodes are in the order of a block's: the first axis runs fastest.
//!
//! Bit `a` of a corner's number is set at the high end of axis `a`.

use nsflow_grid::{Position, Vector};
use nsflow_lattice::Direction;

use crate::elements::{Key, Lists, NONE, key, position};
use crate::quadratic;

/// The place of each corner among the nodes of a cell of the first order, and of the second.
const CORNERS: [[usize; 8]; 2] = [[0, 1, 2, 3, 4, 5, 6, 7], [0, 2, 6, 8, 18, 20, 24, 26]];
/// The place of each corner in a list that goes round the bottom and then the top.
const ROUND: [usize; 8] = [0, 1, 3, 2, 4, 5, 7, 6];

#[derive(Debug)]
pub(crate) struct TensorCells {
    pub dimension: usize,
    /// 1 for straight edges, and 2 for parabolas.
    pub order: usize,
    pub points: Vec<Vector<3>>,
    /// `order + 1` along each axis, for one cell after the other.
    pub nodes: Vec<u32>,
}

impl TensorCells {
    pub fn new(dimension: usize, mut points: Vec<Vector<3>>, cells: &Lists) -> Self {
        let is_curved = cells.iter().any(|nodes| nodes.len() > 1 << dimension);
        let mut nodes = Vec::with_capacity(cells.items.len());
        for given in cells.iter() {
            if is_curved {
                nodes.extend(
                    &quadratic::nodes(given, dimension, &mut points)
                        [..3_usize.pow(dimension as u32)],
                );
            } else {
                nodes.extend(ROUND[..given.len()].iter().map(|&place| given[place]));
            }
        }
        Self { dimension, order: 1 + usize::from(is_curved), points, nodes }
    }

    #[inline]
    pub fn nodes_per_cell(&self) -> usize {
        CORNERS[self.order - 1][(1 << self.dimension) - 1] + 1
    }

    pub fn len(&self) -> usize {
        self.nodes.len() / self.nodes_per_cell()
    }

    #[inline]
    pub fn corner(&self, cell: usize, corner: usize) -> u32 {
        self.nodes[cell * self.nodes_per_cell() + CORNERS[self.order - 1][corner]]
    }

    pub fn point(&self, number: u32) -> Vector<3> {
        self.points[number as usize]
    }

    /// A *face* is a side of one cell. They are numbered cell by cell.
    #[inline]
    pub fn face(&self, cell: usize, side: Direction) -> u32 {
        (2 * self.dimension * cell + side.number()) as u32
    }

    pub fn face_count(&self) -> u32 {
        (2 * self.dimension * self.len()) as u32
    }

    #[inline]
    pub fn cell_and_side(&self, face: u32) -> (usize, Direction) {
        let sides = 2 * self.dimension as u32;
        (
            (face / sides) as usize,
            Direction { axis: (face % sides / 2) as usize, up: face % 2 == 1 },
        )
    }

    /// The corners of a face, going round it.
    #[inline]
    pub fn corners(&self, face: u32) -> impl Iterator<Item = u32> {
        let (cell, Direction { axis, up }) = self.cell_and_side(face);
        ROUND[..1 << (self.dimension - 1)].iter().map(move |&bits| {
            let below = bits & ((1 << axis) - 1);
            self.corner(cell, (bits - below) << 1 | usize::from(up) << axis | below)
        })
    }

    #[inline]
    pub fn key(&self, face: u32) -> Key {
        key(self.corners(face))
    }

    fn mean(&self, points: impl Iterator<Item = u32>) -> Vector<3> {
        let add = |(sum, count), own| (sum + self.point(own), count + 1.0);
        let (sum, count) = points.filter(|&own| own != NONE).fold((Vector::ZERO, 0.0), add);
        sum / count
    }

    pub fn centre(&self, cell: usize) -> Vector<3> {
        self.mean((0..1 << self.dimension).map(|corner| self.corner(cell, corner)))
    }

    pub fn face_centre(&self, face: u32) -> Vector<3> {
        self.mean(self.corners(face))
    }

    pub fn cell_position(&self, cell: usize) -> Position {
        position(self.centre(cell), self.dimension)
    }

    pub fn face_position(&self, corners: Key) -> Position {
        position(self.mean(corners.into_iter()), self.dimension)
    }
}
