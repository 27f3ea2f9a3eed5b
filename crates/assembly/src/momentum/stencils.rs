//! The transport in the Jacobian as stencils in single precision, for a solver that applies it many times.

use nsflow_lattice::{Direction, Lattice, Pack, Row, SinglePack, Singles};

use super::{Family, Linearization, Momentum};
use crate::convection_diffusion::Entries;

/// For one family of faces.
#[derive(Debug)]
pub(super) struct Stencils<const D: usize> {
    entries: Entries<D>,
    /// Newton's term: the derivative of each equation by the outflow through each control face.
    departures: Singles<D>,
    /// They are kept as multiples of this rate.
    unit: f64,
}

impl<const D: usize> Momentum<D> {
    /// Until the next residual, each [`Self::jacobian`] must be about this `flux`, and is then several times
    /// as fast and good to seven digits. `rate` is about that at which the flow crosses the domain.
    pub fn assemble(&mut self, flux: &[f64], linearization: Linearization, rate: f64) {
        let (lattice, velocity) = (&*self.grid.lattice, &*self.velocity);
        let (flux, unit) = (lattice.split::<D>(flux), rate * self.grid.size().powi(D as i32));
        if self.stencils.is_empty() {
            self.stencils.extend(self.families.iter().map(|own| Stencils::new(lattice, own)));
        }
        for (family, own) in self.families.iter().zip(&mut self.stencils) {
            own.entries.update(&family.faces, &flux, unit);
            own.unit = rate;
            if linearization == Linearization::Newton {
                own.departures.fill(
                    #[inline(always)]
                    |row, out| {
                        family.write_departures((lattice, row), (&flux, velocity), rate, out)
                    },
                );
            }
        }
        self.assembled = Some(linearization);
    }

    /// The bytes that [`Self::assemble`] has taken.
    pub fn stencil_memory(&self) -> usize {
        self.stencils.iter().map(|own| own.entries.memory() + own.departures.memory()).sum()
    }
}

impl<const D: usize> Stencils<D> {
    fn new(lattice: &Lattice<D>, family: &Family<D>) -> Self {
        let departures = Singles::new(lattice, family.faces.site, |_| 2 * D);
        Self { entries: Entries::new(lattice, &family.faces), departures, unit: 1.0 }
    }

    /// Adds the transport of a change of the `velocity`, of which this family's components are given.
    #[inline(always)]
    pub fn add_transport(
        &self,
        (family, row): (&Family<D>, &Row<D>),
        velocity: &[&[f64]; D],
        out: &mut [f64],
    ) {
        for m in (0..D).filter(|&m| !family.projection[m].is_zero_in(row.block)) {
            let part = (family.projection[m].line(row), velocity[m]);
            match family.faces.is_skewed(row.block) {
                true => self.entries.add_loss::<true>(row, part, out),
                false => self.entries.add_loss::<false>(row, part, out),
            }
        }
    }

    /// Adds what a change of the `flux` carries of the velocity.
    #[inline(always)]
    pub fn add_carried(
        &self,
        (family, row): (&Family<D>, &Row<D>),
        flux: &[&[f64]; D],
        out: &mut [f64],
    ) {
        let outflows = family.faces.outflows(row, flux);
        for (i, departures) in row.packs().zip(self.departures.row(row).chunks_exact(2 * D)) {
            let (before, mut sum) = (Pack::load(out, i), Pack::ZERO);
            for axis in 0..D {
                let [low, high] = Direction::both(axis);
                sum += departures[low.number()].widened() * outflows.at(i, low)
                    + departures[high.number()].widened() * outflows.at(i, high);
            }
            (before + sum * self.unit).store(out, i);
        }
    }
}

impl<const D: usize> Family<D> {
    #[inline(always)]
    fn write_departures(
        &self,
        (lattice, row): (&Lattice<D>, &Row<D>),
        (flux, velocity): (&[&[f64]; D], &[f64]),
        unit: f64,
        out: &mut [SinglePack],
    ) {
        out.fill(SinglePack::default());
        for m in (0..D).filter(|&m| !self.projection[m].is_zero_in(row.block)) {
            let first = (m * D + self.faces.site.family()) * lattice.slots();
            let weight = self.projection[m].line(row).scaled(unit.recip());
            let part = (weight, &velocity[first..][..lattice.slots()]);
            match self.faces.is_skewed(row.block) {
                true => self.faces.add_departures::<true>((row, flux), part, out),
                false => self.faces.add_departures::<false>((row, flux), part, out),
            }
        }
    }
}
