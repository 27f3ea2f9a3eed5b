//! A scalar's equations, linearised.

use nsflow_lattice::{Direction, Pack, Point, Site};
use nsflow_solvers::{Operator, Probe, Sparse, Unknowns};

use super::{Storage, Transport};
use crate::approximation::{Approximation, TransportSystem};
use crate::sides::Carried;

impl<const D: usize> Transport<D> {
    /// The equations for a change of the values; `rate` is its factor in the time derivative.
    /// Only the limited scheme reads `base`, the values of the last [`Self::residual`].
    pub fn system<'a>(
        &'a self,
        flux: &'a [f64],
        base: &'a [f64],
        rate: f64,
    ) -> ScalarSystem<'a, D> {
        ScalarSystem { transport: self, flux, base, rate, is_exact: false }
    }

    /// Finds the entries of the systems of any of these scalars, of which there must be one.
    pub fn probe(all: &[&Self]) -> (Probe<D>, Sparse) {
        Probe::new(Unknowns::of_cells(&all[0].grid.lattice), |_, cell, visit| {
            all.iter().for_each(|transport| transport.couplings(cell, |other| visit(0, other)));
        })
    }

    /// Visits the cells whose values the equation of `cell` reads.
    pub fn couplings(&self, cell: Point<D>, visit: impl FnMut(Point<D>)) {
        let (lattice, sides) = (&*self.grid.lattice, &self.diffusion.sides);
        // At a seam, a cell has a share of its neighbour's cross terms.
        let at_seam = || {
            !self.seams.is_empty()
                && Direction::all(D).any(|side| !lattice.contains(cell.shifted(side)))
        };
        let skewed = sides.is_skewed(cell.block) || self.diffusion.may_turn() || at_seam();
        lattice.around(cell, skewed, sides.looks_far(), visit);
    }
}

pub struct ScalarSystem<'a, const D: usize> {
    transport: &'a Transport<D>,
    flux: &'a [f64],
    base: &'a [f64],
    rate: f64,
    is_exact: bool,
}

impl<const D: usize> ScalarSystem<'_, D> {
    /// With the limiter differentiated, if `is_exact`, and not just held at its choices.
    pub fn exact(self, is_exact: bool) -> Self {
        Self { is_exact, ..self }
    }

    /// Adds `factor` times the loss by a change of the flux, which carries the base values.
    pub fn add_carried_by(&self, change: &[f64], factor: f64, out: &mut [f64]) {
        let (Transport { grid, diffusion, inside, seams, .. }, base) = (self.transport, self.base);
        let changes = grid.lattice.split::<D>(change);
        grid.lattice.sweep(
            Site::Cell,
            [&mut *out],
            #[inline(always)]
            |row, [out]| {
                let (sides, inside) =
                    (diffusion.sides.around::<true>(row), inside.line(row).scaled(factor));
                let (changes, base) = (diffusion.sides.outflows(row, &changes), row.near(base));
                for i in row.packs() {
                    (Pack::load(out, i) + inside.at(i) * sides.convection(&changes, &(base, i), i))
                        .store(out, i);
                }
            },
        );
        let carried = Carried { carrier: change, ..Carried::plain(self.flux, base) };
        diffusion.sides.add_upwinding(&grid.lattice, carried, (factor, inside), out);
        for exit in diffusion.exits.iter().filter(|exit| exit.added(self.flux) > 0.0) {
            out[exit.inner] += factor * exit.carried(change) * exit.drop(base);
        }
        seams.mend(self.transport, &carried, [factor, 0.0], out);
    }
}

impl<const D: usize> Operator for ScalarSystem<'_, D> {
    fn apply(&mut self, x: &mut [f64], y: &mut [f64]) {
        let transport = self.transport;
        transport.diffusion.fill(&transport.grid, x, false);
        let x = &*x;
        transport.sweep((self.flux, x), Storage::Rate(self.rate), y);
        transport.add_corrections(
            Carried { base: self.base, is_exact: self.is_exact, ..Carried::plain(self.flux, x) },
            1.0,
            y,
        );
    }
}

impl<const D: usize> TransportSystem<D> for ScalarSystem<'_, D> {
    fn probe(&self) -> (Probe<D>, Sparse) {
        Transport::probe(&[self.transport])
    }

    fn approximation(&self, _: Site) -> Approximation<'_, D> {
        let Transport { grid, diffusion, inside, capacity, decay, .. } = self.transport;
        Approximation {
            lattice: &grid.lattice,
            sides: &diffusion.sides,
            flux: self.flux,
            row_scale: inside,
            excess: [(self.rate, capacity.values()), (1.0, decay.values())],
            followers: &diffusion.followers,
            exits: &diffusion.exits,
        }
    }
}
