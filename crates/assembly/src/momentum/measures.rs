//! The rates at which the terms of the momentum equation act, which bound the step.

use nsflow_lattice::{Coefficient, Direction, Pack, Point, ranks};

use super::{Family, Momentum};

impl<const D: usize> Momentum<D> {
    pub fn convection(&self) -> crate::Convection {
        self.families[0].faces.convection
    }

    /// The largest cell Péclet number, and where it is.
    pub fn peclet(&self, flux: &[f64]) -> (f64, Point<D>) {
        let each = self.families.iter().map(|family| family.faces.peclet(&self.grid.lattice, flux));
        each.max_by(|a, b| a.0.total_cmp(&b.0)).expect("there are families")
    }

    /// A bound on how fast viscosity changes the fluxes.
    pub fn diffusion_rate(&self) -> f64 {
        let each = self.families.iter().map(|own| {
            let terms = [&own.inverse_volume, &own.damping, &own.unknown];
            // The transposed stress doubles the normal one.
            own.faces.diffusion_rate(&self.grid.lattice, terms)
                * (1.0 + f64::from(own.stress.is_some()))
        });
        each.fold(0.0, f64::max)
    }

    /// Viscosity's part of the diagonal, for the faces across an axis, and half the rate at which it
    /// damps the shortest waves.
    pub fn stiffness(&self, axis: usize) -> (Coefficient, f64) {
        let Family { faces, inverse_volume, .. } = &self.families[axis];
        faces.stiffness(&self.grid.lattice, inverse_volume)
    }

    /// The same for a viscosity that varies, with the diagonal written to a field.
    pub fn write_stiffness(&self, axis: usize, diagonal: &mut [f64]) -> f64 {
        let Family { faces, inverse_volume, .. } = &self.families[axis];
        faces.write_stiffness(&self.grid.lattice, inverse_volume, diagonal)
    }

    /// How many cells the velocities of walls and inflows would cross per unit of time, at most.
    pub fn boundary_crossing_rate(&self) -> f64 {
        self.prescribed.crossing_rate.max(self.bodies.as_ref().map_or(0.0, |own| own.crossing_rate))
    }

    /// The largest acceleration by the body force, and by buoyancy per unit of its scalar.
    pub fn accelerations(&self) -> [f64; 2] {
        let (lattice, mut most) = (&*self.grid.lattice, [0.0_f64; 2]);
        for family in &self.families {
            for (most, term) in most.iter_mut().zip([&family.force, &family.buoyancy]) {
                for face in
                    lattice.points(family.faces.site).take_while(|_| !term.values().is_zero())
                {
                    *most = most.max(
                        term.values().get(lattice, face).abs() / self.grid.area(face).length(),
                    );
                }
            }
        }
        ranks::maxima(most)
    }

    /// Whether there is any wall or inflow.
    pub fn has_given_velocity(&self) -> bool {
        self.prescribed.conditions.iter().any(|condition| condition.velocity().is_some())
    }

    /// The highest speed of a wall or an inflow.
    pub fn boundary_speed(&self) -> f64 {
        let of_bodies = self.bodies.as_ref().map_or(0.0, |own| own.speed);
        ranks::max(
            self.prescribed
                .velocities
                .iter()
                .map(|velocity| velocity.length())
                .fold(of_bodies, f64::max),
        )
    }

    /// Writes the square of the buoyancy frequency at each face where the layers are stable, and else zero.
    pub fn stratification(&self, values: &[f64], out: &mut [f64]) {
        self.grid.lattice.sweep_faces([out], |axis, row, [out]| {
            let family = &self.families[axis];
            let (lift, inverse_volume) =
                (family.buoyancy.line(row), family.inverse_volume.line(row));
            for i in row.packs() {
                let jump = row.load(values, i) - row.beside(values, Direction::down(axis), i);
                Pack::ZERO.max(lift.at(i) * inverse_volume.at(i) * jump).store(out, i);
            }
        });
    }

    /// The highest frequency at which the buoyant scalar's layers could swing, or overturn.
    pub fn buoyancy_frequency(&self, values: &[f64]) -> f64 {
        let squares = self.families.iter().map(|family| {
            let below = Direction::down(family.faces.site.family());
            self.grid.lattice.reduce(
                family.faces.site,
                [],
                (Pack::ZERO, Pack::max),
                #[inline(always)]
                |mut most, row, []| {
                    let (lift, inverse_volume) =
                        (family.buoyancy.line(row), family.inverse_volume.line(row));
                    for i in row.packs() {
                        let jump = row.load(values, i) - row.beside(values, below, i);
                        most = most.max((lift.at(i) * inverse_volume.at(i) * jump).abs());
                    }
                    most
                },
            )
        });
        ranks::max(squares.map(Pack::largest).fold(0.0, f64::max)).sqrt()
    }
}
