//! The eddy viscosity of a large-eddy simulation, from the velocity gradient G in a cell.

use std::array::from_fn;

use nsflow_lattice::Pack;

const C_SMAGORINSKY: f64 = 0.1;
const VAN_DRIEST: f64 = 26.0;
const C_WALE: f64 = 0.325;
const C_VREMAN: f64 = 0.07;

/// Entry `[m][n]` belongs to the velocity's component `m` and the direction `n`.
pub(crate) type Tensor<const D: usize> = [[Pack; D]; D];

#[inline(always)]
fn root(x: Pack) -> Pack {
    Pack(x.0.map(f64::sqrt))
}

#[inline(always)]
pub(crate) fn square<const D: usize>(a: &Tensor<D>) -> Pack {
    let mut sum = Pack::ZERO;
    for own in a.as_flattened() {
        sum += *own * *own;
    }
    sum
}

#[inline(always)]
pub(crate) fn product<const D: usize>(a: &Tensor<D>, b: &Tensor<D>) -> Tensor<D> {
    let mut out = [[Pack::ZERO; D]; D];
    for m in 0..D {
        for n in 0..D {
            for l in 0..D {
                out[m][n] += a[m][l] * b[l][n];
            }
        }
    }
    out
}

#[inline(always)]
fn symmetric<const D: usize>(a: &Tensor<D>) -> Tensor<D> {
    let mut out = *a;
    for m in 0..D {
        for n in 0..D {
            out[m][n] = (a[m][n] + a[n][m]) * 0.5;
        }
    }
    out
}

/// (Cs Δ (1 - exp(-y⁺ / 26)))² √(2 S:S) (Smagorinsky 1963, van Driest 1956). The y⁺ is from the cell's
/// own `reynolds`, speed times wall distance over ν, by the power law of Werner and Wengle (1991).
#[inline(always)]
pub(crate) fn smagorinsky<const D: usize>(g: &Tensor<D>, width: Pack, reynolds: Pack) -> Pack {
    let outer = reynolds / 8.3;
    let y_plus = root(reynolds).max(outer.over(root(root(root(outer)))));
    let damping = Pack(y_plus.0.map(|own| -libm::expm1(-own / VAN_DRIEST)));
    let length = width * damping * C_SMAGORINSKY;
    length * length * root(square(&symmetric(g)) * 2.0)
}

/// (Cw Δ)² (D:D)^(3/2) / ((S:S)^(5/2) + (D:D)^(5/4)), with D the traceless symmetric part of G G
/// (Nicoud and Ducros 1999).
#[inline(always)]
pub(crate) fn wale<const D: usize>(g: &Tensor<D>, width: Pack) -> Pack {
    let mut traceless = symmetric(&product(g, g));
    let mean = (0..D).fold(Pack::ZERO, |sum, m| sum + traceless[m][m]) / 3.0;
    (0..D).for_each(|m| traceless[m][m] -= mean);
    let (d, s) = (square(&traceless), square(&symmetric(g)));
    let (d_root, length) = (root(d), width * C_WALE);
    (length * length * d * d_root).over(s * s * root(s) + d * root(d_root))
}

/// c √(B / G:G), with B the second invariant of R Rᵀ (Vreman 2004). R has the `rises` of the
/// velocity across the cell along each axis.
#[inline(always)]
pub(crate) fn vreman<const D: usize>(g: &Tensor<D>, rises: &Tensor<D>) -> Pack {
    let b = product(rises, &from_fn(|m| from_fn(|n| rises[n][m])));
    let mut invariant = Pack::ZERO;
    for m in 0..D {
        for n in 0..m {
            invariant += b[m][m] * b[n][n] - b[m][n] * b[m][n];
        }
    }
    root(invariant.max(Pack::ZERO).over(square(g))) * C_VREMAN
}
