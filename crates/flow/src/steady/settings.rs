//! The settings of a steady solve.

use nsflow_grid::Mesh;
use nsflow_solvers::Named;

/// A 3D grid of more cells gets a looser default tolerance.
const LARGE: usize = 30_000;

/// How the equations are linearised.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Approach {
    /// Picard's way at first, then Newton's, and if need be by continuation.
    #[default]
    Auto,
    Newton,
    Picard,
    /// Momentum is not convected: the flow creeps.
    Stokes,
}

impl Named for Approach {
    const NAMES: &[(&str, Self)] = &[
        ("auto", Self::Auto),
        ("newton", Self::Newton),
        ("picard", Self::Picard),
        ("stokes", Self::Stokes),
    ];
}

#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct SteadySettings {
    /// The share of its scale by which any unknown may be off in the end.
    pub tolerance: f64,
    /// On the problem's own grid.
    pub max_iterations: usize,
    pub linearization: Approach,
    /// Whether a start from rest goes by way of coarser grids.
    pub sequencing: bool,
}

impl SteadySettings {
    /// The defaults for a flow. Newton's method gives the last digits of a laminar flow for little, but not on
    /// a large grid in 3D, whose own error is far above the fourth; nor with a turbulence model's switches.
    pub fn for_flow(mesh: &Mesh, is_turbulent: bool) -> Self {
        match (mesh.dimension() == 3 && mesh.cell_count() > LARGE, is_turbulent) {
            (true, _) => Self { tolerance: 1e-4, ..Self::default() },
            (_, true) => Self { tolerance: 1e-5, ..Self::default() },
            _ => Self::default(),
        }
    }

    /// The same for a gas, whose limiters have switches too.
    pub fn for_gas(self) -> Self {
        Self { tolerance: self.tolerance.max(1e-6), ..self }
    }
}

impl Default for SteadySettings {
    fn default() -> Self {
        Self {
            tolerance: 1e-8,
            max_iterations: 300,
            linearization: Approach::Auto,
            sequencing: true,
        }
    }
}
