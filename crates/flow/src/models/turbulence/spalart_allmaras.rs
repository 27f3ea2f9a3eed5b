//! The model of Spalart and Allmaras, with its negative branch: "SA-neg" (Allmaras et al. 2012).
//!
//! ```text
//! Dν̃/Dt = cb1 (1 - ft2) S̃ ν̃ - (cw1 fw - cb1 ft2 / κ²) (ν̃ / d)² + [∇·((ν + ν̃) ∇ν̃) + cb2 |∇ν̃|²] / σ
//! ```
//!
//! Delayed detached-eddy simulation (Spalart et al. 2006) has another d, and no ft2 where ν̃ > 0.

use super::closure::{Budget, Closed, Local};
use super::jet::Jet;
use super::wall_law::{KARMAN, slope, virtual_origin};

pub(super) const SIGMA: f64 = 2.0 / 3.0;
const CB1: f64 = 0.1355;
const CB2: f64 = 0.622;
const CW1: f64 = CB1 / (KARMAN * KARMAN) + (1.0 + CB2) / SIGMA;
const CW2: f64 = 0.3;
const CW3_TO_6: f64 = 64.0;
const CV1_CUBED: f64 = 7.1 * 7.1 * 7.1;
const CT3: f64 = 1.2;
const CT4: f64 = 0.5;
const C_DES: f64 = 0.65;

/// fv1 = ν_t / ν̃, of χ = ν̃ / ν.
#[inline(always)]
pub(super) fn damping(chi: Jet) -> Jet {
    chi.powi(3) / (chi.powi(3) + CV1_CUBED)
}

#[inline(always)]
pub(super) fn close(at: &Local<'_>) -> Closed {
    let Local { unknowns: [own, _], viscosity, .. } = *at;
    let vorticity =
        at.wall.map_or(at.rate, |wall| slope(wall.y_plus) * wall.friction.powi(2) / viscosity);
    let (chi, spreading) = (own / viscosity, at.gradients * (CB2 / SIGMA));
    let scale = own.value.abs() + 3.0 * viscosity.value;
    let (eddy_viscosity, budget) = if own.value < 0.0 {
        let diffusivity = (viscosity + own * (16.0 + chi.powi(3)) / (16.0 - chi.powi(3))) / SIGMA;
        let gain = vorticity * own * (CB1 * (1.0 - CT3)) + (own / at.distance).powi(2) * CW1;
        let mut budget = Budget::new(diffusivity, [gain, spreading], scale);
        // What it gains takes it back to zero.
        (budget.growth, budget.decay) = (0.0, budget.growth);
        (Jet::ZERO, budget)
    } else {
        let fv1 = damping(chi);
        let eddy_viscosity = own * fv1;
        let distance = length(at, eddy_viscosity);
        let over_square = own / (distance * KARMAN).powi(2);
        let added = over_square * (1.0 - chi / (1.0 + chi * fv1));
        let modified = match added.value >= -0.7 * vorticity.value {
            true => vorticity + added,
            false => {
                vorticity
                    + vorticity * (vorticity * 0.49 + added * 0.9) / (vorticity * -0.5 - added)
            }
        };
        let is_capped = over_square.value >= 10.0 * modified.value;
        let r = if is_capped { 10.0.into() } else { over_square / modified };
        let g = r + (r.powi(6) - r) * CW2;
        let fw = g * ((1.0 + CW3_TO_6) / (g.powi(6) + CW3_TO_6)).sixth_root();
        let ft2 = (chi.powi(2) * -CT4).exp() * if at.resolution.is_some() { 0.0 } else { CT3 };
        let production = (1.0 - ft2) * modified * own * CB1;
        let destruction = (fw * CW1 - ft2 * (CB1 / (KARMAN * KARMAN))) * (own / distance).powi(2);
        let terms = [production, -destruction, spreading];
        (eddy_viscosity, Budget::new((viscosity + own) / SIGMA, terms, scale))
    };
    let budget = match at.wall.filter(|_| at.roughness > 0.0) {
        Some(wall) => budget.pinned(own, wall.y_plus * viscosity * KARMAN, wall),
        None => budget,
    };
    Closed { eddy_viscosity, equations: [budget, Budget::NONE] }
}

/// The d of the model.
#[inline(always)]
fn length(at: &Local<'_>, eddy_viscosity: Jet) -> Jet {
    let mut distance = Jet::from(at.distance);
    // From a rough wall's virtual origin, for the u_τ of ν̃ = κ u_τ d.
    for _ in 0..if at.roughness > 0.0 { 4 } else { 0 } {
        let grains = at.unknowns[0].max(at.viscosity * 1e-6) * at.roughness
            / (distance * KARMAN * at.viscosity);
        distance = at.distance + virtual_origin(grains) / grains * at.roughness;
    }
    let Some([edge, gradient]) = at.resolution else { return distance };
    let ratio = (at.viscosity + eddy_viscosity) / ((distance * KARMAN).powi(2) * gradient);
    let attached = (ratio.min(1.0) * 8.0).powi(3).tanh();
    // As a difference, this would cancel where there is no wall.
    attached * distance + (1.0 - attached) * distance.min(C_DES * edge)
}
