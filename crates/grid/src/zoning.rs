//! What a block knows of its zones, and of the solids beside it.

use std::fmt;
use std::sync::Arc;

use nsflow_lattice::Direction;

/// A face with a solid on one side or on both.
#[derive(Clone, Copy)]
pub(crate) struct Contact {
    pub boundary: usize,
    /// Whether heat passes, as neither side is an obstacle.
    pub conducts: bool,
}

type Contacts = dyn Fn([usize; 3], Direction) -> Option<Contact> + Send + Sync;

#[derive(Clone, Default)]
pub(crate) struct Zoning {
    pub of_cell: Option<Arc<dyn Fn([usize; 3]) -> u64 + Send + Sync>>,
    /// For the sides of a block that was carved out of another.
    pub contacts: Option<Arc<Contacts>>,
    /// The zone of a block that is a conducting solid.
    pub solid: Option<usize>,
    /// Whether the contacts that conduct are joins, and not walls.
    pub is_joined: bool,
    /// The boundaries that the mesh had before it was carved.
    pub named: Arc<[usize]>,
}

impl fmt::Debug for Zoning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Zoning")
    }
}

impl Zoning {
    /// That of the block with only these planes of nodes. A cell takes after its middle.
    pub fn with_planes(&self, planes: &[Vec<usize>]) -> Self {
        let planes: Arc<[_]> = planes.into();
        let middle = move |index: [usize; 3]| {
            let along =
                |axis: usize, kept: &Vec<usize>| (kept[index[axis]] + kept[index[axis] + 1]) / 2;
            [0, 1, 2].map(|axis| planes.get(axis).map_or(0, |kept| along(axis, kept)))
        };
        let same = middle.clone();
        Self {
            of_cell: self.of_cell.clone().map(|rule| Arc::new(move |cell| rule(same(cell))) as _),
            contacts: (self.contacts.clone())
                .map(|rule| Arc::new(move |cell, side| rule(middle(cell), side)) as _),
            ..self.clone()
        }
    }

    pub fn wall_at(&self, cell: [usize; 3], side: Direction) -> Option<usize> {
        let contact = self.contacts.as_ref()?(cell, side)?;
        (!(contact.conducts && self.is_joined)).then_some(contact.boundary)
    }
}
