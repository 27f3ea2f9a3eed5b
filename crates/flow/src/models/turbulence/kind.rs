//! The choice of turbulence model, and what differs between the models.

use super::closure::{Budget, Closed, Local};
use super::jet::{By, Jet};
use super::wall_law::C_MU;
use super::{k_epsilon, spalart_allmaras, sst};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum TurbulenceModel {
    SpalartAllmaras,
    Sst,
    KEpsilon,
    Wale,
    Vreman,
    Smagorinsky,
    Ddes,
}

impl TurbulenceModel {
    pub const NAMES: &[(&str, Self)] = &[
        ("spalart-allmaras", Self::SpalartAllmaras),
        ("sst", Self::Sst),
        ("k-epsilon", Self::KEpsilon),
        ("wale", Self::Wale),
        ("vreman", Self::Vreman),
        ("smagorinsky", Self::Smagorinsky),
        ("ddes", Self::Ddes),
    ];

    /// Its name in the literature.
    pub fn variant(self) -> &'static str {
        match self {
            Self::SpalartAllmaras => "SA-neg",
            Self::Sst => "SST-2003m",
            Self::KEpsilon => "standard k-epsilon",
            Self::Wale => "WALE",
            Self::Vreman => "Vreman",
            Self::Smagorinsky => "Smagorinsky with van Driest damping",
            Self::Ddes => "SA-noft2 DDES",
        }
    }

    /// The fields that it transports.
    pub fn unknowns(self) -> &'static [&'static str] {
        match self {
            Self::SpalartAllmaras | Self::Ddes => &["nu_tilde"],
            Self::Sst => &["k", "omega"],
            Self::KEpsilon => &["k", "epsilon"],
            Self::Wale | Self::Vreman | Self::Smagorinsky => &[],
        }
    }

    /// Whether the large eddies are simulated, and not averaged away.
    pub fn resolves_eddies(self) -> bool {
        !matches!(self, Self::SpalartAllmaras | Self::Sst | Self::KEpsilon)
    }

    pub(crate) fn has_nu_tilde(self) -> bool {
        self.unknowns().len() == 1
    }

    /// `speed` is that along the wall, in a cell at one.
    #[inline(always)]
    pub(crate) fn close(self, at: &Local<'_>, speed: Jet) -> Closed {
        let mut closed = match self {
            Self::Sst => sst::close(at),
            Self::KEpsilon => k_epsilon::close(at, speed),
            _ => spalart_allmaras::close(at),
        };
        for budget in closed.equations.iter_mut().filter(|own| !own.source.value.is_finite()) {
            *budget = Budget { source: f64::NAN.into(), ..Budget::NONE };
        }
        closed
    }

    /// The diffusivity of its unknowns on a wall, over the molecular viscosity.
    pub(crate) fn wall_diffusivity(self) -> f64 {
        if self.has_nu_tilde() { 1.0 / spalart_allmaras::SIGMA } else { 1.0 }
    }

    /// Its unknowns for a kinetic energy and an eddy viscosity, at a distance from the wall.
    pub(crate) fn state(self, k: f64, eddy: f64, molecular: f64, distance: f64) -> [f64; 2] {
        match self {
            Self::Sst => [k, libm::hypot(k / eddy, sst::SUBLAYER * molecular / distance.powi(2))],
            Self::KEpsilon => [k, C_MU * k * k / eddy],
            _ => [molecular * chi_of(eddy / molecular), 0.0],
        }
    }
}

/// Solves χ fv1(χ) = ν_t / ν.
pub(super) fn chi_of(ratio: f64) -> f64 {
    (0..8).fold(ratio.max((358.0 * ratio).sqrt().sqrt()).max(1e-20), |chi, _| {
        let own = Jet::input(chi, By::First);
        let found = own * spalart_allmaras::damping(own);
        chi - (found.value - ratio) / found.slopes.0[By::First as usize]
    })
}
