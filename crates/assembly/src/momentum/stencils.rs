//! The transport in the Jacobian as stencils in single precision, for a solver that applies it many times.

use nsflow_lattice::{Coefficient, Direction, Lattice, Pack, Row, SinglePack, Singles};

use crate::convection_diffusion::{ControlFaces, Entries};

/// A family's control faces, and the area vector over the volume.
type Geometry<'a, const D: usize> = (&'a ControlFaces<D>, &'a [Coefficient; D]);

/// For one family of faces.
#[derive(Debug)]
pub(super) struct Stencils<const D: usize> {
    entries: Entries<D>,
    /// Newton's term: the derivative of each equation by the outflow through each control face.
    departures: Singles<D>,
    /// They are kept as multiples of this rate.
    unit: f64,
}

impl<const D: usize> Stencils<D> {
    pub fn new(lattice: &Lattice<D>, faces: &ControlFaces<D>) -> Self {
        let departures = Singles::new(lattice, faces.site, |_| 2 * D);
        Self { entries: Entries::new(lattice, faces), departures, unit: 1.0 }
    }

    /// `units` are a rate and a flux. Newton's term needs this family's components of the `velocity`.
    pub fn update(
        &mut self,
        geometry: Geometry<'_, D>,
        (flux, velocity): (&[&[f64]; D], Option<&[&[f64]; D]>),
        [rate, unit]: [f64; 2],
    ) {
        self.entries.update(geometry.0, flux, unit);
        self.unit = rate;
        let Some(velocity) = velocity else { return };
        self.departures.fill(
            #[inline(always)]
            |row, out| write_departures((geometry, row), (flux, velocity), rate, out),
        );
    }

    pub fn memory(&self) -> usize {
        self.entries.memory() + self.departures.memory()
    }

    /// Adds the transport of a change of the `velocity`, of which this family's components are given.
    #[inline(always)]
    pub fn add_transport(
        &self,
        ((faces, projection), row): (Geometry<'_, D>, &Row<D>),
        velocity: &[&[f64]; D],
        out: &mut [f64],
    ) {
        for m in (0..D).filter(|&m| !projection[m].is_zero_in(row.block)) {
            let part = (projection[m].line(row), velocity[m]);
            match faces.is_skewed(row.block) {
                true => self.entries.add_loss::<true>(row, part, out),
                false => self.entries.add_loss::<false>(row, part, out),
            }
        }
    }

    /// Adds what a change of the `flux` carries of the velocity.
    #[inline(always)]
    pub fn add_carried(
        &self,
        (faces, row): (&ControlFaces<D>, &Row<D>),
        flux: &[&[f64]; D],
        out: &mut [f64],
    ) {
        let outflows = faces.outflows(row, flux);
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

#[inline(always)]
fn write_departures<const D: usize>(
    ((faces, projection), row): (Geometry<'_, D>, &Row<D>),
    (flux, velocity): (&[&[f64]; D], &[&[f64]; D]),
    unit: f64,
    out: &mut [SinglePack],
) {
    out.fill(SinglePack::default());
    for m in (0..D).filter(|&m| !projection[m].is_zero_in(row.block)) {
        let part = (projection[m].line(row).scaled(unit.recip()), velocity[m]);
        match faces.is_skewed(row.block) {
            true => faces.add_departures::<true>((row, flux), part, out),
            false => faces.add_departures::<false>((row, flux), part, out),
        }
    }
}
