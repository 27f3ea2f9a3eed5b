//! The layer between a wall and the centre of its cell, at any y⁺.
//!
//! The velocity follows the closed form of Spalart and Allmaras's own profile (Allmaras, Johnson and
//! Spalart 2012), which is y⁺ at the wall and logarithmic far from it. A rough wall is a smooth one
//! that lies deeper by Δ and slides backwards: u⁺ = f(y⁺ + Δ⁺) - f(Δ⁺) (Rotta 1962).

use super::jet::{By, Jet};

pub(crate) const KARMAN: f64 = 0.41;
/// Also known as β*.
pub(crate) const C_MU: f64 = 0.09;
/// Below this y⁺ the closed form cancels, and the profile is straight.
const STRAIGHT: f64 = 0.05;
/// The log law is u⁺ = ln(E y⁺) / κ, and meets the sublayer's at this y⁺.
const E: f64 = 9.8;
const SUBLAYER: f64 = 11.53;
/// Roughness lowers u⁺ by ln(1 + COLEBROOK k⁺) / κ.
const COLEBROOK: f64 = 0.3;
const MOST_ITERATIONS: usize = 40;

#[derive(Clone, Copy)]
pub(crate) struct WallLayer {
    pub depth: f64,
    pub molecular: Jet,
    /// The wall's stress is this times the cell's speed over the depth.
    pub viscosity: Jet,
    /// u_τ, or for k-ε the u* that k gives.
    pub friction: Jet,
    /// Of the cell's centre, from the wall's virtual origin; and that origin's Δ⁺.
    pub y_plus: Jet,
    pub shift: Jet,
}

/// du⁺/dy⁺ = 1 / (1 + ν_t / ν), with ν̃ = κ u_τ y.
pub(super) fn slope(y_plus: Jet) -> Jet {
    let chi = y_plus * KARMAN;
    1.0 / (1.0 + chi.powi(4) / (chi.powi(3) + 357.911))
}

fn profile(y_plus: Jet) -> Jet {
    const POLES: [[f64; 4]; 2] = [
        [8.148221580024245, 7.4600876082527945, 2.5496773539754747, -3.599459109332379],
        [-6.9287093849022945, 7.468145790401841, -1.3301651588535228, -3.6397531868684494],
    ];
    let y = y_plus.value;
    if y < STRAIGHT {
        return y_plus;
    }
    let part = |[a, b, of_log, of_angle]: [f64; 4]| {
        of_log * libm::log((y + a) * (y + a) + b * b) + of_angle * libm::atan2(b, y + a)
    };
    y_plus.chain(5.033390879050558 + part(POLES[0]) + part(POLES[1]), slope(y.into()).value)
}

/// Δ⁺ for sand grains of the height k⁺. The fit gives Colebrook's loss of u⁺ within 0.13.
pub(super) fn virtual_origin(grains: Jet) -> Jet {
    if grains.value == 0.0 {
        return Jet::ZERO;
    }
    let fading = (1.0 + (grains * 0.005254).powi(2)).powf(-0.8133);
    grains * 0.0381 + (1.0 + grains * 0.4625).ln() * fading * 1.71
}

impl WallLayer {
    /// Solves y⁺ u⁺(y⁺) = U y / ν for the speed U along the wall.
    pub fn new(speed: Jet, molecular: Jet, depth: f64, roughness: f64) -> Self {
        let reynolds = (speed * depth / molecular).max(1e-20);
        let shift = |y: Jet| virtual_origin(y * (roughness / depth));
        // Newton's method on the logarithms, in which the law is nearly straight.
        let (mut y, mut power) = (reynolds.value.sqrt(), 2.0);
        for _ in 0..MOST_ITERATIONS {
            let own = Jet::input(y, By::First);
            let shift = shift(own);
            let found = own * (profile(own + shift) - profile(shift));
            power = y * found.slopes.0[By::First as usize] / found.value;
            let step = libm::log(reynolds.value / found.value) / power.max(0.5);
            y *= libm::exp(step);
            if step.abs() < 1e-10 || step.is_nan() {
                break;
            }
        }
        let y = reynolds.chain(y, y / (power * reynolds.value));
        let (friction, shift) = (y * molecular / depth, shift(y));
        let viscosity = molecular * y * y / reynolds;
        Self { depth, molecular, viscosity, friction, y_plus: y + shift, shift }
    }

    /// Launder and Spalding's, τ = κ u* U / ln(E y*). A cell inside the sublayer counts as lying at
    /// its edge (Grotjans and Menter 1998), so that the law has no jump.
    pub fn of_energy(k: Jet, molecular: Jet, depth: f64, roughness: f64) -> Self {
        let friction = (k.max(f64::MIN_POSITIVE) * C_MU.sqrt()).sqrt();
        let grains = friction * roughness / molecular;
        let shift = grains * (COLEBROOK / E);
        let y_plus = (friction * depth / molecular).max(SUBLAYER).max(grains * 0.5) + shift;
        let u_plus = (y_plus * E / (1.0 + grains * COLEBROOK)).ln() / KARMAN;
        Self { depth, molecular, viscosity: friction * depth / u_plus, friction, y_plus, shift }
    }

    /// The wall's flux of a scalar is this times its difference over the depth, by Kader's (1981)
    /// profile T⁺. Grains spare heat less than they do momentum, so half of T⁺(Δ⁺) stays.
    pub fn diffusivity(&self, molecular: Jet) -> Jet {
        let prandtl = self.molecular / molecular.max(self.molecular * 1e-9);
        let offset = (prandtl.powf(1.0 / 3.0) * 3.85 - 1.3).powi(2) + prandtl.ln() * 2.12;
        let profile = |y: Jet| {
            let blend = (prandtl * y).powi(4) * 0.01 / (1.0 + prandtl.powi(3) * y * 5.0);
            let outer = (-1.0 / blend.max(1e-3)).exp() * ((1.0 + y).ln() * 2.12 + offset);
            prandtl * y * (-blend).exp() + outer
        };
        self.friction * self.depth / (profile(self.y_plus) - profile(self.shift) * 0.5)
    }

    /// The same layer as a scalar feels it, where turbulence of this k is brought to the wall. At a
    /// point of reattachment there is no stress, and yet most heat transfer.
    pub fn stirred(self, k: Jet) -> Self {
        let friction = (k.max(0.0) * C_MU.sqrt()).sqrt();
        if friction.value <= self.friction.value {
            return self;
        }
        Self { friction, y_plus: friction * self.depth / self.molecular + self.shift, ..self }
    }

    /// The distance of the cell's centre from the virtual origin.
    pub fn height(&self) -> Jet {
        self.y_plus * self.molecular / self.friction
    }
}
