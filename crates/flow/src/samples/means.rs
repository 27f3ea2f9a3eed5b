//! Means over time of the samples, and the Reynolds stress.

use nsflow_lattice::{Atlas, Field, Lattice};

use super::Quantity;
use crate::archive::{Archive, Plain};
use crate::state::Window;

/// The entries of a symmetric tensor.
const PAIRS: [[usize; 2]; 6] = [[0, 0], [1, 1], [2, 2], [0, 1], [1, 2], [0, 2]];

pub(super) struct Means {
    pub window: Window,
    /// The first three are the velocity.
    quantities: Vec<Quantity>,
    /// One for each of those, and then one for each scalar's flux through the walls.
    means: Vec<Field>,
    stress: [Field; 6],
}

impl Means {
    pub fn new<const D: usize>(
        lattice: &Lattice<D>,
        start: f64,
        quantities: Vec<Quantity>,
        wall_fluxes: usize,
    ) -> Self {
        Self {
            window: Window::after(start),
            means: (0..quantities.len() + wall_fluxes).map(|_| lattice.field(1)).collect(),
            stress: PAIRS.map(|_| lattice.field(1)),
            quantities,
        }
    }

    pub fn wall_fluxes(&self) -> &[Field] {
        &self.means[self.quantities.len()..]
    }

    /// Welford's update, which loses no digits to a large mean. `fields` are by their variables.
    pub fn add(&mut self, time: f64, fields: &[Field], wall_fluxes: &[Field]) {
        let share = self.window.extend(time);
        let velocity = &fields[Quantity::Velocity(0).variable()..];
        for (stress, pair) in self.stress.iter_mut().zip(PAIRS) {
            let [a, b] =
                pair.map(|m| velocity[m].iter().zip(&*self.means[m]).map(|(u, mean)| u - mean));
            for (stress, (a, b)) in stress.iter_mut().zip(a.zip(b)) {
                *stress = (1.0 - share) * (*stress + share * a * b);
            }
        }
        let samples = self.quantities.iter().map(|own| &fields[own.variable()]).chain(wall_fluxes);
        for (means, samples) in self.means.iter_mut().zip(samples) {
            means.iter_mut().zip(&**samples).for_each(|(mean, own)| *mean += share * (own - *mean));
        }
    }

    pub fn of(&self, quantity: Quantity) -> Option<&[f64]> {
        Some(&self.means[self.quantities.iter().position(|&own| own == quantity)?])
    }

    /// Row by row, since readers disagree on the order of a symmetric tensor's six entries.
    pub fn stress(&self) -> [&[f64]; 9] {
        [0, 3, 5, 3, 1, 4, 5, 4, 2].map(|entry| &*self.stress[entry])
    }

    pub fn checkpoint<const D: usize>(&mut self, lattice: &Lattice<D>, archive: &mut dyn Archive) {
        self.window.checkpoint(archive, "means");
        let atlas = Atlas::of(lattice);
        for (number, field) in self.stress.iter_mut().chain(&mut self.means).enumerate() {
            archive.array(&format!("mean{number}"), &atlas, field);
        }
    }
}
