//! How the sides weigh convection, diffusion and the step against each other.

use nsflow_lattice::{Coefficient, Direction, Lattice, Pack, Point, Row};

use super::Sides;

impl<const D: usize> Sides<D> {
    /// The largest over all points of what `measure` makes of a row's pack, and where it is.
    fn largest(
        &self,
        lattice: &Lattice<D>,
        measure: impl Fn(&Row<D>, nsflow_lattice::At) -> Pack + Sync,
    ) -> (f64, Point<D>) {
        let larger = |a: (f64, Point<D>), b: (f64, Point<D>)| if b.0 > a.0 { b } else { a };
        lattice.highest(lattice.reduce(
            self.site,
            [],
            ((0.0, Point::cell(0, [0; D])), larger),
            |best, row, []| {
                let lanes = row.packs().flat_map(|i| (i.first()..row.len).zip(measure(row, i).0));
                lanes.map(|(i, value)| (value, row.point(self.site, i))).fold(best, larger)
            },
        ))
    }

    /// The largest cell Péclet number: the flux through an inner side over its conductance.
    pub fn peclet(&self, lattice: &Lattice<D>, flux: &[f64]) -> (f64, Point<D>) {
        let flux = lattice.split::<D>(flux);
        self.largest(lattice, |row, i| {
            let sides = self.around::<false>(row);
            Direction::all(D).fold(Pack::ZERO, |most, side| {
                let (near, conductance) = sides.two_point(i, side);
                let is_inner = near * (Pack::splat(1.0) - near);
                most.max((sides.outflow(&flux, i, side) / conductance).abs().masked(is_inner))
            })
        })
    }

    /// Gershgorin's bound on the rate at which diffusion acts. A point's balance is multiplied by
    /// `scale`, has `excess` added, and is divided by `mass`.
    pub fn diffusion_rate(
        &self,
        lattice: &Lattice<D>,
        [scale, excess, mass]: [&Coefficient; 3],
    ) -> f64 {
        let rate = self.largest(lattice, |row, i| {
            let sides = self.around::<false>(row);
            let sum = Direction::all(D).fold(Pack::ZERO, |sum, side| {
                let (near, conductance) = sides.two_point(i, side);
                sum + conductance + conductance.masked(near * (Pack::splat(1.0) - near))
            });
            (scale.line(row).at(i) * sum + excess.line(row).at(i)).over(mass.line(row).at(i))
        });
        rate.0
    }
}
