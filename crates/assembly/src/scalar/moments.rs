//! The fluxes that carry angular momentum.

use std::sync::Mutex;

use nsflow_lattice::{Field, vector};

#[derive(Debug)]
pub(super) struct Moments {
    /// r² at each face; zero if nothing is convected.
    pub squares: Field,
    /// That times the flux which was last followed, and times a change of it.
    pub carrier: Field,
    pub change: Mutex<Field>,
}

impl Moments {
    pub fn follow(&mut self, flux: &[f64]) {
        vector::multiply(&mut self.carrier, flux, &self.squares);
    }
}
