//! What a turbulence model knows of a cell, and what it gives.

use super::jet::Jet;
use super::wall_law::WallLayer;

/// A value that the wall law gives is held by a source of this many times the cell's own rate.
const STIFFNESS: f64 = 1e6;

pub(crate) struct Local<'a> {
    pub unknowns: [Jet; 2],
    /// The shear rate √(2 S:S), or for Spalart and Allmaras the vorticity.
    pub rate: Jet,
    /// |∇ν̃|², or ∇k·∇ln ω.
    pub gradients: Jet,
    /// Molecular and kinematic.
    pub viscosity: Jet,
    /// N² / Pr_t, for the buoyancy frequency N. It is negative where the layers overturn.
    pub stratification: Jet,
    /// To the nearest wall, and the height of that wall's sand grains.
    pub distance: f64,
    pub roughness: f64,
    /// By how much the grid overrates the diffusion of 1 / distance².
    pub overrating: f64,
    /// For detached eddies: the cell's longest edge, and √(∇u:∇u).
    pub resolution: Option<[f64; 2]>,
    /// In a cell at a wall.
    pub wall: Option<&'a WallLayer>,
}

#[derive(Clone, Copy)]
pub(crate) struct Closed {
    pub eddy_viscosity: Jet,
    pub equations: [Budget; 2],
}

/// The terms of one transport equation, Dφ/Dt = ∇·(diffusivity ∇φ) + source.
#[derive(Clone, Copy)]
pub(crate) struct Budget {
    pub diffusivity: Jet,
    pub source: Jet,
    /// The size against which a change of φ is judged.
    pub scale: f64,
    /// The rates at which the source adds to φ and takes from it. Neither is negative.
    pub growth: f64,
    pub decay: f64,
}

impl Budget {
    pub const NONE: Self =
        Self { diffusivity: Jet::ZERO, source: Jet::ZERO, scale: 1.0, growth: 0.0, decay: 0.0 };

    #[inline(always)]
    pub fn new<const N: usize>(diffusivity: Jet, terms: [Jet; N], scale: f64) -> Self {
        let mut budget = Self { diffusivity, scale, ..Self::NONE };
        for term in terms {
            budget.source = budget.source + term;
            budget.growth += term.value.max(0.0) / scale;
            budget.decay -= term.value.min(0.0) / scale;
        }
        budget
    }

    /// Holds the unknown `own` of a wall's cell at a value.
    #[inline(always)]
    pub fn pinned(self, own: Jet, value: Jet, wall: &WallLayer) -> Self {
        let rate = (wall.molecular + wall.viscosity) * (STIFFNESS / (wall.depth * wall.depth));
        let scale = self.scale.max(value.value);
        Self { source: rate * (value - own), growth: 0.0, decay: 0.0, scale, ..self }
    }
}
