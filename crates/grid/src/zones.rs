//! Zones: sets of cells, which a block keeps when it is cut or coarsened.

use std::sync::Arc;

use nsflow_lattice::{Field, Point, Site};

use crate::corners::in_3d;
use crate::{Block, Grid, Vector};

/// The zones of a cell are the bits of a word.
pub const MOST_ZONES: usize = u64::BITS as usize;

impl Block {
    /// The rule gives the zones of the cell with some indices: bit `n` is set if it is in zone `n`.
    pub fn set_zones(&mut self, rule: impl Fn([usize; 3]) -> u64 + Send + Sync + 'static) {
        self.zoning.of_cell = Some(Arc::new(rule));
    }

    pub(crate) fn zones_of(&self, cell: [usize; 3]) -> u64 {
        self.zoning.of_cell.as_ref().map_or(0, |rule| rule(cell))
    }

    /// Its zone, if it is a conducting solid.
    pub fn solid(&self) -> Option<usize> {
        self.zoning.solid
    }

    /// The point of a cell at these local coordinates, each from 0 to 1.
    pub fn point_in(&self, cell: [usize; 3], local: [f64; 3]) -> [f64; 3] {
        let part = |corner: usize| {
            let is_up = |axis: usize| corner >> axis & 1;
            let share = |axis: usize| [1.0 - local[axis], local[axis]][is_up(axis)];
            Vector(self.node([0, 1, 2].map(|axis| cell[axis] + is_up(axis))))
                * (0..self.dimension()).map(share).product::<f64>()
        };
        (0..1 << self.dimension()).map(part).sum::<Vector<3>>().0
    }
}

impl<const D: usize> Grid<D> {
    pub fn is_in_zone(&self, cell: Point<D>, zone: usize) -> bool {
        self.zones_of(cell) >> zone & 1 == 1
    }

    fn zones_of(&self, cell: Point<D>) -> u64 {
        let Point { block, index, .. } = self.lattice.in_whole(cell);
        self.blocks[block].zones_of(in_3d(index.map(|i| i as usize)))
    }

    /// One in the cells of a zone and in their ghosts at joins, and else zero. All ranks must call it.
    pub fn zone(&self, zone: usize) -> Field {
        let lattice = &*self.lattice;
        let all = self.zones.get_or_init(|| {
            let mut all = vec![0; lattice.slots()];
            lattice
                .points(Site::Cell)
                .for_each(|cell| all[lattice.slot(cell)] = self.zones_of(cell));
            all
        });
        let mut field = lattice.field(1);
        field.iter_mut().zip(all).for_each(|(out, own)| *out = f64::from(own >> zone & 1 == 1));
        self.cell_halo.exchange(&mut field);
        field
    }
}
