//! Equations whose time derivative has another factor at each point.

use nsflow_assembly::{Approximation, TransportSystem};
use nsflow_lattice::{Chunk, Coefficient, Pack, Site, vector};
use nsflow_solvers::{Operator, Probe, Sparse};

use crate::system::Block;

pub(super) struct Paced<'a, const D: usize> {
    /// With no time derivative.
    pub block: Block<'a, D>,
    /// One for each of its sites.
    pub rates: &'a [Coefficient],
}

impl<const D: usize> Operator for Paced<'_, D> {
    fn apply(&mut self, x: &mut [f64], y: &mut [f64]) {
        self.block.apply(x, y);
        let lattice = &*self.block.system.grid.lattice;
        for (rates, (x, y)) in
            self.rates.iter().zip(x.chunks(lattice.slots()).zip(y.chunks_mut(lattice.slots())))
        {
            vector::sum_pieces(
                y.len(),
                [y],
                #[inline(always)]
                |piece, [y]| {
                    for i in Chunk::all(piece.len()) {
                        let product = Pack::load_from(rates.values(), piece.start, i)
                            * Pack::load_from(x, piece.start, i);
                        (Pack::load(y, i) + product).store(y, i);
                    }
                    []
                },
            );
        }
    }
}

impl<const D: usize> TransportSystem<D> for Paced<'_, D> {
    fn approximation(&self, site: Site) -> Approximation<'_, D> {
        self.block.approximation(site).with_rates(&self.rates[site.family()])
    }

    fn probe(&self) -> (Probe<D>, Sparse) {
        self.block.probe()
    }
}
