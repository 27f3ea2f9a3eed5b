//! Equations whose time derivative has another factor at each point.

use nsflow_assembly::{Approximation, TransportSystem};
use nsflow_lattice::{Coefficient, Site};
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
            lattice.sweep_slots(y, |piece, y| {
                y.iter_mut()
                    .zip(&rates.values()[piece.clone()])
                    .zip(&x[piece])
                    .for_each(|((y, rate), x)| *y += rate * x);
            });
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
