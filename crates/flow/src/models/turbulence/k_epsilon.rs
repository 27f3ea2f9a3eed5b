//! The standard k-ε model (Launder and Spalding 1974).
//!
//! ```text
//! Dk/Dt = P - ε + ∇·((ν + ν_t / σk) ∇k),                  P = ν_t S²
//! Dε/Dt = (C1 P - C2 ε) ε / k + ∇·((ν + ν_t / σε) ∇ε),    ν_t = Cμ k² / ε
//! ```

use super::closure::{Budget, Closed, Local};
use super::jet::Jet;
use super::wall_law::{C_MU, KARMAN};

const C1: f64 = 1.44;
const C2: f64 = 1.92;
const SIGMA_K: f64 = 1.0;
const SIGMA_EPSILON: f64 = 1.3;

/// `speed` is that along the wall, in a cell at one.
#[inline(always)]
pub(super) fn close(at: &Local<'_>, speed: Jet) -> Closed {
    let Local { unknowns: [k, epsilon], viscosity, .. } = *at;
    // The log law's shear rate, and its dissipation.
    let at_wall = at.wall.map(|wall| {
        let rate = wall.friction / (wall.height() * KARMAN);
        (wall, wall.viscosity * speed / wall.depth * rate, wall.friction.powi(2) * rate)
    });
    let dissipation = at_wall.map_or(epsilon, |(.., loss)| loss);
    let eddy_viscosity = k.powi(2) * C_MU / dissipation;
    let production = at_wall.map_or(eddy_viscosity * at.rate.powi(2), |(_, gain, _)| gain);
    let buoyant = -eddy_viscosity * at.stratification;
    let of_k = Budget::new(
        viscosity + eddy_viscosity / SIGMA_K,
        [production, buoyant, -dissipation],
        k.value,
    );
    let of_epsilon = Budget::new(
        viscosity + eddy_viscosity / SIGMA_EPSILON,
        [(production + buoyant.max(0.0)) * C1 * epsilon / k, epsilon.powi(2) * -C2 / k],
        epsilon.value,
    );
    let of_epsilon =
        at_wall.map_or(of_epsilon, |(wall, ..)| of_epsilon.pinned(epsilon, dissipation, wall));
    Closed { eddy_viscosity, equations: [of_k, of_epsilon] }
}
