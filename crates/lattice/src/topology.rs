//! Which cell lies beyond each side of a block, and walks from point to point.

use std::array;

use crate::{Lattice, Point, Site};

/// Up or down along an index axis; also the side of a block or cell that lies that way.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Direction {
    pub axis: usize,
    pub up: bool,
}

impl Direction {
    #[inline(always)]
    pub fn up(axis: usize) -> Self {
        Self { axis, up: true }
    }

    #[inline(always)]
    pub fn down(axis: usize) -> Self {
        Self { axis, up: false }
    }

    #[inline(always)]
    pub fn both(axis: usize) -> [Self; 2] {
        [Self::down(axis), Self::up(axis)]
    }

    /// All directions, in the order of [`Self::number`].
    pub fn all(dimension: usize) -> impl Iterator<Item = Self> + Clone {
        (0..dimension).flat_map(Self::both)
    }

    #[inline(always)]
    pub fn number(self) -> usize {
        2 * self.axis + usize::from(self.up)
    }

    #[inline(always)]
    pub fn sign(self) -> isize {
        if self.up { 1 } else { -1 }
    }

    /// An index, one step further this way.
    #[inline(always)]
    pub fn from<const D: usize>(self, mut index: [isize; D]) -> [isize; D] {
        for axis in 0..D {
            index[axis] += if axis == self.axis { self.sign() } else { 0 };
        }
        index
    }

    #[inline(always)]
    pub fn reversed(self) -> Self {
        Self { axis: self.axis, up: !self.up }
    }
}

/// How one block's axes run in another: entry `a` is what "up along `a`" becomes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Frame<const D: usize>(pub [Direction; D]);

impl<const D: usize> Frame<D> {
    pub fn identity() -> Self {
        Self(array::from_fn(Direction::up))
    }

    pub fn turn(self, direction: Direction) -> Direction {
        let turned = self.0[direction.axis];
        if direction.up { turned } else { turned.reversed() }
    }

    /// This change of axes followed by `next`.
    pub fn then(self, next: Self) -> Self {
        Self(self.0.map(|direction| next.turn(direction)))
    }
}

/// A point reached by a walk, and how the starting block's axes run there.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Link<const D: usize> {
    pub point: Point<D>,
    pub frame: Frame<D>,
    /// How often the walk has gone round each of up to three periods of the domain.
    pub laps: [i8; 3],
}

impl<const D: usize> Link<D> {
    /// The start of a walk.
    pub fn at(point: Point<D>) -> Self {
        Self { point, frame: Frame::identity(), laps: [0; 3] }
    }

    /// For a walk from a face: -1 if its flux counts the other way here. Else 1.
    pub fn sense(self, start: Site) -> f64 {
        if matches!(start, Site::Face(axis) if !self.frame.0[axis].up) { -1.0 } else { 1.0 }
    }

    /// The face of this cell in a direction of the starting block.
    fn face(self, direction: Direction) -> Self {
        Self { point: self.point.face(self.frame.turn(direction)), ..self }
    }
}

/// For each side of each block, what lies beyond each face. A side with no join stays empty.
#[derive(Clone, Debug)]
pub(crate) struct Links<const D: usize> {
    cells: Vec<[usize; D]>,
    sides: Vec<Vec<Option<Link<D>>>>,
}

impl<const D: usize> Links<D> {
    pub fn new(cells: &[[usize; D]]) -> Self {
        Self { cells: cells.to_vec(), sides: vec![Vec::new(); 2 * D * cells.len()] }
    }

    /// The side, the face's number on it, and the side's count of faces.
    fn locate(&self, cell: Point<D>, direction: Direction) -> (usize, usize, usize) {
        let (mut number, mut count) = (0, 1);
        for axis in (0..D).filter(|&axis| axis != direction.axis) {
            number += count * cell.index[axis] as usize;
            count *= self.cells[cell.block][axis];
        }
        (2 * D * cell.block + direction.number(), number, count)
    }

    pub fn set(&mut self, cell: Point<D>, direction: Direction, link: Link<D>) {
        let (side, number, count) = self.locate(cell, direction);
        self.sides[side].resize(count, None);
        self.sides[side][number] = Some(link);
    }

    fn get(&self, cell: Point<D>, direction: Direction) -> Option<Link<D>> {
        let (side, number, _) = self.locate(cell, direction);
        self.sides[side].get(number).copied().flatten()
    }
}

impl<const D: usize> Lattice<D> {
    /// The next point of the same kind, in this block or a joined one; `None` at a boundary.
    #[inline]
    pub fn neighbour(&self, point: Point<D>, direction: Direction) -> Option<Link<D>> {
        let next = point.shifted(direction);
        if self.contains(next) { Some(Link::at(next)) } else { self.beyond(point, direction) }
    }

    fn beyond(&self, point: Point<D>, direction: Direction) -> Option<Link<D>> {
        if point.site == Site::Cell {
            return match self.division {
                Some(_) => self.link_by_whole(point, direction),
                None => self.links.get(point, direction),
            };
        }
        // A face moves with either of its cells; along its own axis, with the one behind it.
        self.cells_at(point)
            .filter(|&(_, towards_face)| towards_face != direction.reversed())
            .find_map(|(cell, towards_face)| Some(self.walk(cell, direction)?.face(towards_face)))
    }

    /// One more step, in a direction of the block where the walk started.
    #[inline]
    pub fn walk(&self, from: Link<D>, direction: Direction) -> Option<Link<D>> {
        let step = self.neighbour(from.point, from.frame.turn(direction))?;
        let laps = array::from_fn(|period| from.laps[period] + step.laps[period]);
        Some(Link { point: step.point, frame: from.frame.then(step.frame), laps })
    }

    /// The one or two cells at a face, its own block's first, each with the way to the face.
    pub fn cells_at(&self, face: Point<D>) -> impl Iterator<Item = (Link<D>, Direction)> + use<D> {
        let up = !self.contains(face.beside(true));
        let (own, towards_face) = (face.beside(!up), Direction { axis: face.site.family(), up });
        let other = self.neighbour(own, towards_face).map(|cell| (cell, towards_face.reversed()));
        [(Link::at(own), towards_face)].into_iter().chain(other)
    }

    /// The other copy of a face that lies on a join.
    #[inline]
    pub fn twin(&self, face: Point<D>) -> Option<Link<D>> {
        let is_inner = |up| self.contains(face.beside(up));
        if face.site == Site::Cell || is_inner(false) && is_inner(true) {
            return None;
        }
        self.cells_at(face).nth(1).map(|(cell, towards_face)| cell.face(towards_face))
    }

    /// Visits a point and its neighbours along the axes; if `skewed`, also those one step further
    /// along another axis, and if `far`, along the same. Some may be visited more than once.
    pub fn around(
        &self,
        point: Point<D>,
        skewed: bool,
        far: bool,
        mut visit: impl FnMut(Point<D>),
    ) {
        visit(point);
        for first in Direction::all(D) {
            let Some(next) = self.neighbour(point, first) else { continue };
            visit(next.point);
            let goes_on = |second: &Direction| {
                if second.axis == first.axis { far && *second == first } else { skewed }
            };
            let further = Direction::all(D).filter(goes_on).filter_map(|way| self.walk(next, way));
            further.for_each(|link| visit(link.point));
        }
    }

    /// The cell two steps away, if both orders of the steps lead to it. They do not where the
    /// boundary turns inwards, or where three or five cells meet.
    pub fn diagonal(&self, cell: Point<D>, first: Direction, second: Direction) -> Option<Link<D>> {
        let within = cell.shifted(first).shifted(second);
        if self.contains(within) {
            return Some(Link::at(within));
        }
        let one = self.walk(self.neighbour(cell, first)?, second)?;
        let other = self.walk(self.neighbour(cell, second)?, first)?;
        (one == other).then_some(one)
    }

    /// A *plane* is the faces between two layers of a block. For each of their faces that touches
    /// a join: the face that goes on from it in the other block, or `None` if the join ends there.
    pub fn continuations(&self) -> impl Iterator<Item = (Point<D>, Option<Point<D>>)> + '_ {
        let ways = self.rim(Site::Cell).flat_map(|(cell, side)| {
            (0..D)
                .filter(move |&axis| axis != side.axis)
                .map(move |axis| (cell, side, Direction::up(axis)))
        });
        ways.filter(|&(cell, _, up)| self.contains(cell.shifted(up))).filter_map(
            |(cell, side, up)| {
                let (one, other) =
                    (self.neighbour(cell, side), self.neighbour(cell.shifted(up), side));
                let goes_on = |one: &Link<D>| {
                    other == Some(Link { point: one.point.shifted(one.frame.turn(up)), ..*one })
                };
                one.or(other)
                    .map(|_| (cell.face(up), one.filter(goes_on).map(|one| one.face(up).point)))
            },
        )
    }

    /// Each point that has a boundary next to it, with the direction of that boundary.
    pub fn boundary(&self, site: Site) -> impl Iterator<Item = (Point<D>, Direction)> + '_ {
        self.rim(site).filter(|&(point, direction)| self.beyond(point, direction).is_none())
    }
}
