//! What the state of a gas has besides.

use nsflow_lattice::{Field, Lattice};

/// Each pair is the present level and the one before. All are in the units of the equations.
#[derive(Clone, Debug)]
pub(crate) struct GasState {
    /// With their ghosts at joins.
    pub density: [Field; 2],
    /// These two are less those of the ambient pressure.
    pub pressure: [Field; 2],
    pub energy: [Field; 2],
    /// What passed the faces on the way here.
    pub mass_flux: Field,
    pub energy_flux: Field,
    /// The rates at which the domain's mass and energy grow; `None` before the first step.
    pub storage: Option<[f64; 2]>,
    /// That of the whole domain at the start.
    pub mass: f64,
    /// The least p / ρ^γ of the start and of the boundaries so far.
    pub least_entropy: f64,
    /// The steps that had to keep a pressure from falling below zero, and those that were shorter than the given one.
    pub floored: usize,
    pub shortened: usize,
    /// Whether its initial pressure varies by more than its motion and its weight explain.
    pub has_sound: bool,
    /// The greatest strength of a shock so far.
    pub strongest_shock: f64,
}

impl GasState {
    pub fn new<const D: usize>(lattice: &Lattice<D>) -> Self {
        let pair = || [(); 2].map(|()| lattice.field(1));
        Self {
            density: pair(),
            pressure: pair(),
            energy: pair(),
            mass_flux: lattice.field(D),
            energy_flux: lattice.field(D),
            storage: None,
            mass: 0.0,
            least_entropy: 0.0,
            floored: 0,
            shortened: 0,
            has_sound: false,
            strongest_shock: 0.0,
        }
    }
}
