//! Joined blocks with named boundaries, and the geometry of single cells and faces.

use std::array;
use std::collections::HashMap;
use std::sync::Arc;

use nsflow_lattice::{Coefficient, Direction, Halo, Lattice, Point, Site};

use crate::{Block, GridError, Place, Position, Vector, join, side_name};

/// A face that has a cell on one side only.
#[derive(Clone, Copy, Debug)]
pub struct BoundaryFace<const D: usize> {
    pub cell: Point<D>,
    /// The way out of the domain.
    pub side: Direction,
    pub boundary: usize,
}

impl<const D: usize> BoundaryFace<D> {
    pub fn face(&self) -> Point<D> {
        self.cell.face(self.side)
    }

    /// The ghost cell that stands for the boundary here.
    pub fn ghost(&self) -> Point<D> {
        self.cell.shifted(self.side)
    }

    /// Turns a flux towards rising index into one out of the domain.
    pub fn outwards(&self) -> f64 {
        self.side.sign() as f64
    }
}

#[derive(Debug)]
pub struct Grid<const D: usize> {
    pub lattice: Arc<Lattice<D>>,
    pub cell_halo: Halo,
    pub face_halo: Halo,
    pub volumes: Coefficient,
    pub(crate) blocks: Vec<Block>,
    /// -1 for a left-handed block.
    handedness: Vec<f64>,
    boundary_faces: Vec<BoundaryFace<D>>,
    /// The boundary of each boundary face, by slot.
    boundaries: HashMap<usize, usize>,
}

impl<const D: usize> Grid<D> {
    /// Checks, joins and names `blocks`, which must have `D` dimensions.
    pub fn new(blocks: Vec<Block>) -> Result<Self, GridError> {
        let cells: Vec<[usize; D]> =
            blocks.iter().map(|block| block.cells().try_into().expect("D dimensions")).collect();
        let lattice = Lattice::new(&cells);
        let mut grid = Self {
            cell_halo: Halo::default(),
            face_halo: Halo::default(),
            volumes: Coefficient::zero(&lattice),
            lattice: Arc::new(lattice),
            handedness: vec![1.0; blocks.len()],
            blocks,
            boundary_faces: Vec::new(),
            boundaries: HashMap::new(),
        };
        grid.handedness = grid.orient()?;
        grid.lattice = Arc::new(join::join(&mut grid, &cells)?);
        grid.name_boundaries()?;
        grid.check_connected()?;
        grid.cell_halo = Halo::of_cells(&grid.lattice);
        grid.face_halo = Halo::of_faces(&grid.lattice);
        grid.volumes = Coefficient::from_fn(&grid.lattice, Site::Cell, |cell| grid.volume(cell));
        Ok(grid)
    }

    /// Each block's handedness is that of most of its cells; the others are folded.
    fn orient(&self) -> Result<Vec<f64>, GridError> {
        let signs = Coefficient::from_fn(&self.lattice, Site::Cell, |cell| self.orientation(cell));
        let mut votes = vec![0.0; self.blocks.len()];
        for row in self.lattice.rows(Site::Cell) {
            votes[row.block] += signs.line(&row).values(row.len).sum::<f64>();
        }
        let handedness: Vec<_> =
            votes.iter().map(|&vote| if vote < 0.0 { -1.0 } else { 1.0 }).collect();
        let mut folded = (self.lattice.points(Site::Cell))
            .filter(|&cell| signs.get(&self.lattice, cell) != handedness[cell.block]);
        match folded.next() {
            Some(cell) => {
                Err(GridError::Folded { place: self.place(cell), count: 1 + folded.count() })
            }
            None => Ok(handedness),
        }
    }

    /// 1 or -1 if the cell turns one way at all its corners, and 0 if it is folded or collapsed.
    fn orientation(&self, cell: Point<D>) -> f64 {
        let mut nodes = [Vector::<D>::ZERO; 8];
        for corner in 0..1 << D {
            nodes[corner] = self.node(cell.block, corner_of(cell.index, corner));
        }
        let (mut least, mut most) = (f64::INFINITY, f64::NEG_INFINITY);
        for corner in 0..1 << D {
            let edges =
                array::from_fn(|axis| nodes[corner | 1 << axis] - nodes[corner & !(1 << axis)]);
            let squares: f64 = edges.iter().map(|edge: &Vector<D>| edge.dot(*edge)).product();
            let sine = Vector::cofactor(&edges, 0).dot(edges[0]) / squares.sqrt();
            if sine.is_nan() {
                return 0.0;
            }
            (least, most) = (least.min(sine), most.max(sine));
        }
        // A straight angle is allowed: it is what a block's corner has on a smooth boundary.
        const STRAIGHT: f64 = 1e-9;
        f64::from(most > STRAIGHT) - f64::from(least < -STRAIGHT)
    }

    fn name_boundaries(&mut self) -> Result<(), GridError> {
        let name = |cell: Point<D>, side: Direction| {
            let centre = self.centre(cell.face(side));
            let mut patches = self.blocks[cell.block].sides[side.number()].iter();
            patches
                .find(|patch| {
                    patch.condition.as_ref().is_none_or(|c| c.at(&*centre, 0.0).abs() > 0.0)
                })
                .map(|patch| BoundaryFace { cell, side, boundary: patch.boundary })
        };
        let mut faces = Vec::new();
        for (cell, side) in self.lattice.boundary(Site::Cell) {
            let Some(face) = name(cell, side) else {
                let unnamed: Vec<_> = (self.lattice.boundary(Site::Cell))
                    .filter(|&(c, s)| (c.block, s) == (cell.block, side) && name(c, s).is_none())
                    .map(|(cell, side)| cell.face(side))
                    .collect();
                let [low, high] =
                    self.extent(unnamed.iter().copied()).map(|end| Position(end.to_vec()));
                let (block, side) = (self.blocks[cell.block].name.clone(), side_name(side));
                return Err(GridError::Unnamed { block, side, count: unnamed.len(), low, high });
            };
            faces.push(face);
        }
        self.boundaries = faces.iter().map(|f| (self.lattice.slot(f.face()), f.boundary)).collect();
        self.boundary_faces = faces;
        Ok(())
    }

    fn check_connected(&self) -> Result<(), GridError> {
        let mut reached = vec![false; self.blocks.len()];
        reached[0] = true;
        for (_, _, link) in self.spanning_joins() {
            reached[link.block] = true;
        }
        let name = |block: usize| self.blocks[block].name.clone();
        match reached.iter().position(|&reached| !reached) {
            Some(block) => Err(GridError::Disconnected { block: name(block), first: name(0) }),
            None => Ok(()),
        }
    }

    /// One join into each block that can be reached from the first, each from a block that came
    /// before: a cell, its side, and the face on the other block that this side is.
    pub fn spanning_joins(&self) -> Vec<(Point<D>, Direction, Point<D>)> {
        let mut exits = vec![Vec::new(); self.blocks.len()];
        for (cell, side) in self.lattice.rim(Site::Cell) {
            if let Some(link) = self.lattice.neighbour(cell, side) {
                exits[cell.block].push((
                    cell,
                    side,
                    link.point.face(link.frame.turn(side.reversed())),
                ));
            }
        }
        let (mut joins, mut waiting) = (Vec::new(), vec![0]);
        let mut reached: Vec<_> = (0..self.blocks.len()).map(|block| block == 0).collect();
        while let Some(block) = waiting.pop() {
            for &join in &exits[block] {
                if !std::mem::replace(&mut reached[join.2.block], true) {
                    waiting.push(join.2.block);
                    joins.push(join);
                }
            }
        }
        joins
    }

    pub fn blocks(&self) -> &[Block] {
        &self.blocks
    }

    pub fn handedness(&self, block: usize) -> f64 {
        self.handedness[block]
    }

    pub fn boundary_faces(&self) -> &[BoundaryFace<D>] {
        &self.boundary_faces
    }

    /// The boundary that a face is on, if any.
    pub fn boundary_of(&self, face: Point<D>) -> Option<usize> {
        let inner = [false, true].iter().all(|&up| self.lattice.contains(face.beside(up)));
        if inner { None } else { self.boundaries.get(&self.lattice.slot(face)).copied() }
    }

    #[inline]
    pub fn node(&self, block: usize, index: [isize; D]) -> Vector<D> {
        let nodes = &self.blocks[block].nodes;
        let first: isize = (0..D).map(|axis| index[axis] * nodes.strides()[2 - axis]).sum();
        let values = &nodes.as_slice().expect("nodes are in standard order")[first as usize..][..D];
        Vector::from_fn(|axis| values[axis])
    }

    /// The mean of the nodes of what starts at `index` and extends one cell along each axis for
    /// which `extends` holds: a cell, a face, an edge or a single node.
    #[inline]
    pub fn mean_node(
        &self,
        block: usize,
        index: [isize; D],
        extends: impl Fn(usize) -> bool,
    ) -> Vector<D> {
        let mask: usize = (0..D).map(|axis| usize::from(extends(axis)) << axis).sum();
        let first = self.node(block, index);
        // Offsets from the first node, so that a coordinate shared by all comes out exactly.
        let others = (1..1 << D).filter(|corner| corner & !mask == 0);
        let offsets = others.map(|corner| self.node(block, corner_of(index, corner)) - first);
        first + offsets.sum::<Vector<D>>() * (1.0 / f64::from(1 << mask.count_ones()))
    }

    #[inline]
    pub fn centre(&self, point: Point<D>) -> Vector<D> {
        self.mean_node(point.block, point.index, |axis| point.site != Site::Face(axis))
    }

    /// The node indices at the corners of a face, the first of its two axes running fastest.
    pub fn corners(face: Point<D>) -> impl Iterator<Item = [isize; D]> + Clone {
        let across = 1 << face.site.family();
        (0..1 << D)
            .filter(move |corner| corner & across == 0)
            .map(move |c| corner_of(face.index, c))
    }

    /// The area vector of a face, towards rising index.
    #[inline]
    pub fn area(&self, face: Point<D>) -> Vector<D> {
        self.area_at(face, [0.5; D]).1
    }

    /// The point of a face at these local coordinates, each from 0 to 1, and the area vector that
    /// the face would have if it were everywhere as it is there.
    #[inline]
    pub fn area_at(&self, face: Point<D>, local: [f64; D]) -> (Vector<D>, Vector<D>) {
        let across = face.site.family();
        let [a, b] = [(across + 1) % D, (across + 2) % D];
        let node = |corner| self.node(face.block, corner_of(face.index, corner));
        let (first, mut tangents) = (node(0), [Vector::ZERO; D]);
        tangents[a] = node(1 << a) - first;
        let mut point = first + tangents[a] * local[a];
        if D == 3 {
            let twist = node(1 << a | 1 << b) - node(1 << b) - tangents[a];
            tangents[b] = node(1 << b) - first + twist * local[a];
            tangents[a] = tangents[a] + twist * local[b];
            point = point + tangents[b] * local[b];
        }
        (point, Vector::cofactor(&tangents, across) * self.handedness[face.block])
    }

    /// By the divergence theorem, which is exact for faces with straight edges.
    fn volume(&self, cell: Point<D>) -> f64 {
        let origin = self.node(cell.block, cell.index);
        let moment = |side: Direction| {
            let (centre, area) = self.area_at(cell.face(side), [0.5; D]);
            side.sign() as f64 * area.dot(centre - origin)
        };
        Direction::all(D).map(moment).sum::<f64>() / D as f64
    }

    /// The least and greatest coordinates of some faces.
    pub fn extent(&self, faces: impl Iterator<Item = Point<D>>) -> [Vector<D>; 2] {
        let nodes =
            faces.flat_map(|face| Self::corners(face).map(move |i| self.node(face.block, i)));
        nodes.fold(
            [f64::INFINITY, f64::NEG_INFINITY].map(|end| Vector([end; D])),
            |[low, high], x| {
                [Vector::from_fn(|a| low[a].min(x[a])), Vector::from_fn(|a| high[a].max(x[a]))]
            },
        )
    }

    /// The diagonal of the box around the grid.
    pub fn size(&self) -> f64 {
        let [low, high] =
            self.extent(self.lattice.rim(Site::Cell).map(|(cell, side)| cell.face(side)));
        (high - low).length()
    }

    /// The cell at a point, or one next to it.
    pub fn place(&self, point: Point<D>) -> Place {
        let cells = self.lattice.cells(point.block);
        let index = array::from_fn(|axis| point.index[axis].clamp(0, cells[axis] as isize - 1));
        Place {
            block: self.blocks[point.block].name.clone(),
            index: index.to_vec(),
            position: Position(self.centre(Point::cell(point.block, index)).to_vec()),
        }
    }
}

/// The index one higher along each axis whose bit is set in `corner`.
#[inline]
pub(crate) fn corner_of<const D: usize>(index: [isize; D], corner: usize) -> [isize; D] {
    array::from_fn(|axis| index[axis] + (corner >> axis & 1) as isize)
}
