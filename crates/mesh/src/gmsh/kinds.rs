//! Gmsh's types of element, of the first and second order.

use crate::MeshError;
use crate::cursor::Cursor;
use crate::error::Result;

/// The solids that no block can be made of, each with its count of corners.
pub(super) const UNFIT: [(&str, usize); 3] = [("tetrahedra", 4), ("pyramids", 5), ("prisms", 6)];

#[derive(Clone, Copy)]
pub(super) struct Kind {
    pub dimension: usize,
    pub corners: usize,
    pub nodes: usize,
}

impl Kind {
    pub fn read(cursor: &mut Cursor<'_>) -> Result<Self> {
        let (dimension, corners, nodes) = match cursor.integer_of(4)? {
            15 => (0, 1, 1),
            1 => (1, 2, 2),
            8 => (1, 2, 3),
            2 => (2, 3, 3),
            9 => (2, 3, 6),
            3 => (2, 4, 4),
            16 => (2, 4, 8),
            10 => (2, 4, 9),
            4 => (3, 4, 4),
            11 => (3, 4, 10),
            7 => (3, 5, 5),
            19 => (3, 5, 13),
            14 => (3, 5, 14),
            6 => (3, 6, 6),
            18 => (3, 6, 15),
            13 => (3, 6, 18),
            5 => (3, 8, 8),
            17 => (3, 8, 20),
            12 => (3, 8, 27),
            other @ 20..=140 => {
                let cause =
                    format!("it has elements of type {other}, which is not of order 1 or 2");
                return Err(MeshError::new(cause, "mesh it with `-order 2`"));
            }
            other => return Err(cursor.error(format!("{other} is no type of element"))),
        };
        Ok(Self { dimension, corners, nodes })
    }
}
