//! Joined blocks with named boundaries, and the geometry of single cells and faces.

use std::array;
use std::collections::HashMap;
use std::sync::{Arc, OnceLock};

use nsflow_lattice::{Coefficient, Direction, Halo, Lattice, Link, Point, Row, Site, ranks};
use rustc_hash::FxHashMap;

use crate::corners::{self, corner_of, in_3d};
use crate::motion::Motion;

use crate::{Block, Nodes, Place, Position, Vector};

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

/// Two ends of the domain that are one.
#[derive(Clone, Debug)]
pub struct Period<const D: usize> {
    pub boundary: usize,
    /// The end that lies at the low index, with the way out of its block.
    pub faces: Vec<BoundaryFace<D>>,
    /// From the centroid of that end to the other's.
    pub translation: Vector<D>,
}

#[derive(Debug)]
pub struct Grid<const D: usize> {
    pub lattice: Arc<Lattice<D>>,
    pub cell_halo: Halo,
    pub face_halo: Halo,
    pub volumes: Coefficient,
    pub periods: Vec<Period<D>>,
    /// What a lap of each period does.
    pub(crate) motions: [Motion<D>; 3],
    /// Above zero if it is axisymmetric.
    pub(crate) least_radius: f64,
    /// Those of the whole grid, as they were given.
    pub(crate) blocks: Vec<Block>,
    /// The nodes of each block of the lattice; empty for one that this rank does not hold.
    pub(crate) held: Vec<Nodes>,
    /// The nodes that joining has moved, in blocks that are not held.
    pub(crate) welds: HashMap<(usize, [isize; D]), Vector<D>>,
    /// The joins that thin walls have prevented, from both sides. Only the whole grid has them.
    pub(crate) contacts: Vec<(Point<D>, Direction, Link<D>)>,
    /// For each block as it was given, the number of its region. Only the whole grid has them.
    pub(crate) regions: Vec<usize>,
    pub(crate) whole: Option<Arc<Self>>,
    pub(crate) boundary_faces: Vec<BoundaryFace<D>>,
    /// The place of each boundary face among them, by slot.
    pub(crate) boundaries: FxHashMap<usize, usize>,
    pub(crate) size: OnceLock<f64>,
    /// Those of each cell, by slot.
    pub(crate) zones: OnceLock<Vec<u64>>,
    pub(crate) solids: Option<Solids<D>>,
}

/// See [`crate::solids`].
#[derive(Debug)]
pub(crate) struct Solids<const D: usize> {
    pub parted: Arc<Grid<D>>,
    pub joined: Arc<Grid<D>>,
}

impl<const D: usize> Grid<D> {
    pub fn blocks(&self) -> &[Block] {
        &self.blocks
    }

    /// The grid that this one is a share of, or else itself. It has the geometry of single cells
    /// and faces, the joins and the boundaries, but serves no field.
    pub fn whole(&self) -> &Self {
        self.whole.as_deref().unwrap_or(self)
    }

    /// -1 for a left-handed block.
    #[inline]
    pub fn handedness(&self, block: usize) -> f64 {
        if self.blocks[self.lattice.piece(block).block].is_left_handed { -1.0 } else { 1.0 }
    }

    pub fn boundary_faces(&self) -> &[BoundaryFace<D>] {
        &self.boundary_faces
    }

    /// The boundary faces, and the low ends of the periodic boundaries.
    pub fn named_faces(&self) -> impl Iterator<Item = &BoundaryFace<D>> + Clone {
        self.boundary_faces.iter().chain(self.periods.iter().flat_map(|period| &period.faces))
    }

    /// The area vector of a boundary face, pointing out of the domain.
    pub fn outward_area(&self, face: &BoundaryFace<D>) -> Vector<D> {
        self.area(face.face()) * face.outwards()
    }

    /// A vector less its parts along the periods.
    pub fn across_periods(&self, vector: Vector<D>) -> Vector<D> {
        let mut ways = [Vector::ZERO; D];
        let rest = |ways: &[Vector<D>], own| ways.iter().fold(own, |v, &way| v - way * way.dot(v));
        for period in &self.periods {
            let way = rest(&ways, period.translation.unit());
            let free = ways.iter_mut().find(|own| own.length() == 0.0);
            free.filter(|_| way.length() > 1e-6).into_iter().for_each(|own| *own = way.unit());
        }
        rest(&ways, vector)
    }

    /// The boundary that a face is on, if any.
    #[inline]
    pub fn boundary_of(&self, face: Point<D>) -> Option<usize> {
        if !self.lattice.holds(face.block) {
            return self.whole().boundary_of(self.lattice.in_whole(face));
        }
        self.number_of(face).map(|number| self.boundary_faces[number].boundary)
    }

    /// The place of a face among the boundary faces.
    #[inline]
    pub fn number_of(&self, face: Point<D>) -> Option<usize> {
        let axis = face.site.family();
        let inner = (1..self.lattice.cells(face.block)[axis] as isize).contains(&face.index[axis]);
        if inner { None } else { self.boundaries.get(&self.lattice.slot(face)).copied() }
    }

    #[inline]
    pub fn node(&self, block: usize, index: [isize; D]) -> Vector<D> {
        self.corners_from(block, index)(0)
    }

    /// Gives each corner of what starts at a node.
    #[inline(always)]
    pub(crate) fn corners_from(
        &self,
        block: usize,
        index: [isize; D],
    ) -> impl Fn(usize) -> Vector<D> {
        let (nodes, shape) =
            (self.held[block].as_slice().unwrap_or_default(), self.held[block].dim());
        #[inline(always)]
        move |corner| {
            let index = corner_of(index, corner);
            if nodes.is_empty() {
                return self.node_by_rule(block, index);
            }
            let [i, j, k] = in_3d(index.map(|i| i as usize));
            Vector(nodes.as_chunks().0[(k * shape.1 + j) * shape.2 + i])
        }
    }

    /// Gives a corner of the point with some number in a row of this rank.
    #[inline(always)]
    pub(crate) fn corners_along(&self, row: &Row<D>) -> impl Fn(usize, usize) -> Vector<D> {
        let nodes = &self.held[row.block];
        let strides = [1, nodes.dim().2, nodes.dim().2 * nodes.dim().1];
        let first: usize = (1..D).map(|axis| row.index[axis] as usize * strides[axis]).sum();
        let nodes = &nodes.as_slice().expect("nodes are in standard order").as_chunks().0[first..];
        #[inline(always)]
        move |i, corner| {
            let (di, dj, dk) = (corner & 1, corner >> 1 & 1, corner >> 2);
            Vector(nodes[i + di + dj * strides[1] + dk * strides[2]])
        }
    }

    #[inline(never)]
    fn node_by_rule(&self, block: usize, index: [isize; D]) -> Vector<D> {
        let Point { block, index, .. } = self.lattice.in_whole(Point::cell(block, index));
        self.whole().welds.get(&(block, index)).copied().unwrap_or_else(|| {
            Vector::from_slice(&self.blocks[block].node(in_3d(index.map(|i| i as usize)))[..D])
        })
    }

    pub(crate) fn move_node(&mut self, (block, index): (usize, [isize; D]), position: Vector<D>) {
        let [i, j, k] = in_3d(index.map(|i| i as usize));
        if !self.held[block].is_empty() {
            (0..D).for_each(|axis| self.held[block][[k, j, i, axis]] = position[axis]);
        } else if self.node(block, index) != position {
            self.welds.insert((block, index), position);
        }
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
        corners::mean(self.corners_from(block, index), mask)
    }

    #[inline]
    pub fn centre(&self, point: Point<D>) -> Vector<D> {
        self.mean_node(point.block, point.index, |axis| point.site != Site::Face(axis))
    }

    /// The vector across a cell, from the centre of one face to that of the opposite one.
    pub fn span(&self, cell: Point<D>, towards: Direction) -> Vector<D> {
        self.centre(cell.face(towards)) - self.centre(cell.face(towards.reversed()))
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
        // With the axis as a constant, the corners are found without a table.
        let across = |axis| Point { site: Site::Face(axis), ..face };
        match face.site.family() {
            0 => self.area_at(across(0), [0.5; D]).1,
            1 => self.area_at(across(1), [0.5; D]).1,
            _ => self.area_at(across(D - 1), [0.5; D]).1,
        }
    }

    /// The point of a face at these local coordinates, each from 0 to 1, and the area vector that
    /// the face would have if it were everywhere as it is there.
    #[inline(always)]
    pub fn area_at(&self, face: Point<D>, local: [f64; D]) -> (Vector<D>, Vector<D>) {
        let nodes = self.corners_from(face.block, face.index);
        let (point, area) = corners::area_at(nodes, face.site.family(), local);
        (point, area * (self.handedness(face.block) * self.girth(point)))
    }

    /// `V = Σ S·x / D` over the faces: the divergence theorem, exact for straight edges.
    pub(crate) fn volume(&self, cell: Point<D>) -> f64 {
        if self.is_axisymmetric() {
            return self.ring_volume(cell);
        }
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
        *self.size.get_or_init(|| {
            let [low, high] =
                self.extent(self.lattice.rim(Site::Cell).map(|(cell, side)| cell.face(side)));
            (Vector(ranks::maxima(high.0)) + Vector(ranks::maxima((-low).0))).length()
        })
    }

    /// The cell at a point, or one next to it.
    pub fn place(&self, point: Point<D>) -> Place {
        let cells = self.lattice.cells(point.block);
        let index = array::from_fn(|axis| point.index[axis].clamp(0, cells[axis] as isize - 1));
        let cell = Point::cell(point.block, index);
        let Point { block, index, .. } = self.lattice.in_whole(cell);
        Place {
            block: self.blocks[block].name.clone(),
            index: index.to_vec(),
            position: Position(self.centre(cell).to_vec()),
        }
    }
}
