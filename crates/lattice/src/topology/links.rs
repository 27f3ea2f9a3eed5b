//! Which cell lies beyond each side of a block, and how its axes run.

use std::array;

use crate::{Direction, Point, Site};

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
    pub(super) fn face(self, direction: Direction) -> Self {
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

    #[inline(always)]
    pub fn has_joins(&self, block: usize, side: Direction) -> bool {
        !self.sides[2 * D * block + side.number()].is_empty()
    }

    pub fn get(&self, cell: Point<D>, direction: Direction) -> Option<Link<D>> {
        let (side, number, _) = self.locate(cell, direction);
        self.sides[side].get(number).copied().flatten()
    }
}
