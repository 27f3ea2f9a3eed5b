//! An ideal gas, p = ρ R T, with constant specific heats.
//!
//! The fluid's `density` is then only a unit: the equations hold the density, the pressure, the viscosity and
//! the energy divided by it. The scalar of the [`Heat`](super::Heat) model is the temperature.

use nsflow_formula::Formula;

#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Gas {
    /// R, and the ratio of the specific heats.
    pub constant: f64,
    pub gamma: f64,
    pub prandtl: f64,
    /// The initial one, which is absolute, as all its pressures are.
    pub pressure: Formula,
    /// Pressures are kept as differences from this one, so that a slow flow loses no digits.
    pub ambient: f64,
    /// By boundary: what lies beyond it, if its condition does not say all.
    pub supplies: Vec<(usize, Supply)>,
}

/// The gas that a boundary lets in.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Supply {
    /// For an inflow: the pressure where it is supersonic.
    Supersonic(Formula),
    /// For an outflow with a [total pressure](super::TotalPressure): the total temperature.
    Reservoir(Formula),
    /// For an inflow: its velocity is that of the same mass flow at the fluid's `density`.
    Metered,
    /// For a [far field](super::Farfield).
    Stream { velocity: Vec<Formula>, pressure: Formula, temperature: Formula },
}

impl Gas {
    pub fn new([constant, gamma, prandtl]: [f64; 3], pressure: Formula, ambient: f64) -> Self {
        Self { constant, gamma, prandtl, pressure, ambient, supplies: Vec::new() }
    }

    /// At constant pressure.
    pub fn specific_heat(&self) -> f64 {
        self.gamma * self.constant / (self.gamma - 1.0)
    }

    pub(crate) fn supply(&self, boundary: usize) -> Option<&Supply> {
        self.supplies.iter().find(|(own, _)| *own == boundary).map(|(_, own)| own)
    }

    /// Whether a boundary is an inflow with a given mass flow.
    pub(crate) fn is_metered(&self, boundary: usize) -> bool {
        matches!(self.supply(boundary), Some(Supply::Metered))
    }

    /// The formulas of its supplies that no boundary condition holds, each with its boundary.
    pub fn formulas(&self) -> impl Iterator<Item = (&Formula, usize)> {
        self.supplies.iter().filter_map(|(boundary, own)| match own {
            Supply::Supersonic(own)
            | Supply::Reservoir(own)
            | Supply::Stream { pressure: own, .. } => Some((own, *boundary)),
            Supply::Metered => None,
        })
    }

    /// For a far field: its pressure, and its speed of sound.
    pub(super) fn far(&self, boundary: usize) -> Option<[Formula; 2]> {
        let Supply::Stream { pressure, temperature, .. } = self.supply(boundary)? else {
            return None;
        };
        let (factor, temperature) = (self.gamma * self.constant, temperature.clone());
        Some([
            pressure.clone(),
            Formula::of_position(move |at| (factor * temperature.at(&at, 0.0)).max(0.0).sqrt()),
        ])
    }
}
