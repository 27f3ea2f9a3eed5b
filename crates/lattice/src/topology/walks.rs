//! Walks from point to point, within blocks and across their joins.

use std::array;

use crate::{Direction, Lattice, Link, Point, Site};

impl<const D: usize> Lattice<D> {
    /// The next point of the same kind, in this block or a joined one; `None` at a boundary.
    #[inline(always)]
    pub fn neighbour(&self, point: Point<D>, direction: Direction) -> Option<Link<D>> {
        let next = point.shifted(direction);
        if self.contains(next) { Some(Link::at(next)) } else { self.beyond(point, direction) }
    }

    #[inline(always)]
    fn beyond(&self, point: Point<D>, direction: Direction) -> Option<Link<D>> {
        let is_open = |side| self.links.has_joins(point.block, side);
        // A face on a join also has a cell in the other block.
        let is_alone = self.division.is_none()
            && !is_open(direction)
            && (point.site == Site::Cell
                || !Direction::both(point.site.family()).into_iter().any(is_open));
        if is_alone { None } else { self.across_join(point, direction) }
    }

    fn across_join(&self, point: Point<D>, direction: Direction) -> Option<Link<D>> {
        if point.site == Site::Cell {
            return match self.division {
                Some(_) => self.link_by_whole(point, direction),
                None => self.links.get(point, direction),
            };
        }
        // A face moves with either of its cells; along its own axis, with the one behind it.
        let mut cells = self.cells_at(point);
        let mut cells = [cells.next(), cells.next()];
        // Where a block has been cut for the ranks, it is the upper one, as it would be within the block.
        if cells[0].is_some_and(|(own, towards)| towards.up && self.is_cut(own.point, towards)) {
            cells.reverse();
        }
        cells
            .into_iter()
            .flatten()
            .filter(|&(_, towards_face)| towards_face != direction.reversed())
            .find_map(|(cell, towards_face)| Some(self.walk(cell, direction)?.face(towards_face)))
    }

    /// Whether a step leaves a point's block, but not the one that this was cut from.
    pub(crate) fn is_cut(&self, point: Point<D>, direction: Direction) -> bool {
        let next = point.shifted(direction);
        self.is_divided() && !self.contains(next) && self.whole().contains(self.in_whole(next))
    }

    fn link_by_whole(&self, cell: Point<D>, side: Direction) -> Option<Link<D>> {
        let link = self.whole().neighbour(self.in_whole(cell), side)?;
        Some(Link { point: self.in_piece(link.point), ..link })
    }

    /// One more step, in a direction of the block where the walk started.
    #[inline]
    pub fn walk(&self, from: Link<D>, direction: Direction) -> Option<Link<D>> {
        let step = self.neighbour(from.point, from.frame.turn(direction))?;
        let laps = array::from_fn(|period| from.laps[period] + step.laps[period]);
        Some(Link { point: step.point, frame: from.frame.then(step.frame), laps })
    }

    /// From a cell's `side` on the boundary, round its edge `along` to the next such side, be the edge flat, a
    /// corner or a tip. That side is given in its own block.
    pub fn round_edge(
        &self,
        mut cell: Link<D>,
        side: Direction,
        along: Direction,
    ) -> (Link<D>, Direction) {
        let mut ways = (side, along);
        while let Some(next) = self.walk(cell, ways.1) {
            (cell, ways) = (next, (ways.1.reversed(), ways.0));
        }
        (cell, cell.frame.turn(ways.1))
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
        let inner = ways.filter(|&(cell, _, up)| self.contains(cell.shifted(up)));
        inner.filter_map(|(cell, side, up)| {
            let (one, other) = (self.neighbour(cell, side), self.neighbour(cell.shifted(up), side));
            let goes_on = |one: &Link<D>| {
                other == Some(Link { point: one.point.shifted(one.frame.turn(up)), ..*one })
            };
            one.or(other)
                .map(|_| (cell.face(up), one.filter(goes_on).map(|one| one.face(up).point)))
        })
    }

    /// Each point that has a boundary next to it, with the direction of that boundary.
    pub fn boundary(&self, site: Site) -> impl Iterator<Item = (Point<D>, Direction)> + '_ {
        self.rim(site).filter(|&(point, direction)| self.beyond(point, direction).is_none())
    }
}
