//! The eddy viscosity of a large-eddy simulation, from the velocity gradient G in a cell.

use nsflow_lattice::Pack;

const C_SMAGORINSKY: f64 = 0.1;
const VAN_DRIEST: f64 = 26.0;
const C_WALE: f64 = 0.325;
const C_VREMAN: f64 = 0.07;

/// Entry `[m][n]` belongs to the velocity's component `m` and the direction `n`.
pub(crate) type Tensor<const D: usize> = [[Pack; D]; D];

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
    let y_plus = reynolds.sqrt().max(outer.over(outer.sqrt().sqrt().sqrt()));
    // The series of exp(-y⁺ / 26) for a 256th of the argument, squared eight times. A call for each
    // cell would take longer than all the rest.
    let small = (y_plus * (1.0 / (256.0 * VAN_DRIEST))).min(Pack::splat(0.2));
    let mut decay = Pack::splat(1.0);
    for term in [6.0, 5.0, 4.0, 3.0, 2.0, 1.0] {
        decay = Pack::splat(1.0) - small * (1.0 / term) * decay;
    }
    for _ in 0..8 {
        decay = decay * decay;
    }
    let damping = Pack::splat(1.0) - decay;
    let length = width * damping * C_SMAGORINSKY;
    length * length * (square(&symmetric(g)) * 2.0).sqrt()
}

/// (Cw Δ)² (D:D)^(3/2) / ((S:S)^(5/2) + (D:D)^(5/4)), with D the traceless symmetric part of G G
/// (Nicoud and Ducros 1999).
#[inline(always)]
pub(crate) fn wale<const D: usize>(g: &Tensor<D>, width: Pack) -> Pack {
    let mut traceless = symmetric(&product(g, g));
    let mut mean = Pack::ZERO;
    for m in 0..D {
        mean += traceless[m][m] * (1.0 / 3.0);
    }
    for m in 0..D {
        traceless[m][m] -= mean;
    }
    let (d, s) = (square(&traceless), square(&symmetric(g)));
    let (d_root, length) = (d.sqrt(), width * C_WALE);
    (length * length * d * d_root).over(s * s * s.sqrt() + d * d_root.sqrt())
}

/// c √(B / G:G), with B the second invariant of R Rᵀ (Vreman 2004). R has the `rises` of the
/// velocity across the cell along each axis.
#[inline(always)]
pub(crate) fn vreman<const D: usize>(g: &Tensor<D>, rises: &Tensor<D>) -> Pack {
    let mut transposed = *rises;
    for n in 0..D * D {
        transposed[n / D][n % D] = rises[n % D][n / D];
    }
    let b = product(rises, &transposed);
    let mut invariant = Pack::ZERO;
    for m in 0..D {
        for n in 0..m {
            invariant += b[m][m] * b[n][n] - b[m][n] * b[m][n];
        }
    }
    invariant.max(Pack::ZERO).over(square(g)).sqrt() * C_VREMAN
}
