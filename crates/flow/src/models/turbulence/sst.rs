//! Menter's shear-stress transport model, as revised in 2003: "SST-2003m".
//!
//! ```text
//! Dk/Dt = P - β* k ω + ∇·((ν + σk ν_t) ∇k),                         P = min(ν_t S², 10 β* k ω)
//! Dω/Dt = γ P / ν_t - β ω² + ∇·((ν + σω ν_t) ∇ω) + (1 - F1) C,      C = 2 σω2 ∇k·∇ω / ω
//! ν_t = a1 k / max(a1 ω, S F2)
//! ```

use super::closure::{Budget, Closed, Local};
use super::jet::Jet;
use super::wall_law::{C_MU, KARMAN, slope};

const A1: f64 = 0.31;
/// Each near the wall, and far from it.
const SIGMA_K: [f64; 2] = [0.85, 1.0];
const SIGMA_OMEGA: [f64; 2] = [0.5, 0.856];
const BETA: [f64; 2] = [0.075, 0.0828];
const GAMMA: [f64; 2] = [5.0 / 9.0, 0.44];
/// In the viscous sublayer, ω is this times ν / d².
pub(crate) const SUBLAYER: f64 = 6.0 / BETA[0];
/// A source keeps ω from falling far below this share of that.
const LEAST: f64 = 0.1;
/// At a wall, u_τ counts as at least this share of the Cμ^¼ √k that it equals in a log layer.
const STIRRED: f64 = 0.8;
/// A ratio ν_t / ν that the flow does not feel.
const FAINT: f64 = 0.01;

#[inline(always)]
pub(super) fn close(at: &Local<'_>) -> Closed {
    let Local { unknowns: [signed, omega], viscosity, distance, .. } = *at;
    // On skewed cells, diffusion may take k a little below zero. It then only decays.
    let k = signed.max(0.0);
    let (rate, cross) = match at.wall {
        Some(wall) => (slope(wall.y_plus) * wall.friction.powi(2) / viscosity, Jet::ZERO),
        None => (at.rate, at.gradients * (2.0 * SIGMA_OMEGA[1])),
    };
    let turbulent = k.sqrt() / (omega * (C_MU * distance));
    let viscous = viscosity * (500.0 / (distance * distance)) / omega;
    // With a faint k added, F1 does not jump where k passes zero.
    let felt = k + viscosity * omega * FAINT;
    let crossed =
        felt * (4.0 * SIGMA_OMEGA[1] / (distance * distance)) / cross.max(omega.powi(2) * 1e-20);
    let f1 = turbulent.max(viscous).min(crossed).min(10.0).powi(4).tanh();
    let f2 = (turbulent * 2.0).max(viscous).min(10.0).powi(2).tanh();
    let blend = |[near, far]: [f64; 2]| f1 * (near - far) + far;

    // k / ν_t.
    let frequency = omega.max(rate * f2 / A1);
    let eddy_viscosity = k / frequency;
    let per_viscosity = rate.powi(2).min(omega * frequency * (10.0 * C_MU));
    let production = match at.wall {
        Some(wall) => rate * wall.friction.powi(2) * (1.0 - slope(wall.y_plus)),
        None => eddy_viscosity * per_viscosity,
    };
    let of_k = Budget::new(
        viscosity + blend(SIGMA_K) * eddy_viscosity,
        [production, -eddy_viscosity * at.stratification, signed * omega * -C_MU],
        signed.value.abs() + FAINT * viscosity.value * omega.value,
    );

    // Differences overrate the diffusion of ω ~ 1 / d² in the first cells of any grid, which would
    // make the friction of first order. The last sink takes the excess away, and vanishes with it.
    let excess = viscosity * omega * (6.0 * (at.overrating - 1.0) / (distance * distance));
    // Nor may it take ω far below the sublayer's, which no true solution is.
    let least = viscosity * (LEAST * SUBLAYER / (distance + 10.0 * at.roughness).powi(2));
    let guard = (least - omega).max(0.0).powi(2) * 100.0;
    let gain = blend(GAMMA) * (per_viscosity + (-at.stratification).max(0.0));
    let of_omega = Budget::new(
        viscosity + blend(SIGMA_OMEGA) * eddy_viscosity,
        [gain, (1.0 - f1) * cross, -blend(BETA) * omega.powi(2), -excess, guard],
        omega.value,
    );
    let of_omega = at.wall.map_or(of_omega, |wall| {
        let height = wall.height();
        let sublayer = viscosity * SUBLAYER / height.powi(2);
        // Where eddies are brought to a wall that has no stress, ν_t = k / ω would else have no bound.
        let friction = wall.friction.max((k.max(f64::MIN_POSITIVE) * C_MU.sqrt()).sqrt() * STIRRED);
        let logarithmic = friction / (height * (C_MU.sqrt() * KARMAN));
        of_omega.pinned(omega, (sublayer.powi(2) + logarithmic.powi(2)).sqrt(), wall)
    });
    Closed { eddy_viscosity, equations: [of_k, of_omega] }
}
