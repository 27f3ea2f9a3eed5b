//! One implicit step of diffusion along a line of points.

use nsflow_grid::Vector;

/// Solves x[i] + a (x[i] - x[i - 1]) + b (x[i] - x[i + 1]) = values[i] by Thomas's algorithm, with
/// [a, b] = `couplings(i)`. The two ends stay as they are.
pub(crate) fn diffuse<const D: usize>(
    values: &mut [Vector<D>],
    couplings: impl Fn(usize) -> [f64; 2],
) {
    let last = values.len() - 1;
    let mut factors = vec![0.0; last];
    for i in 1..last {
        let [before, after] = couplings(i);
        let pivot = 1.0 + before * (1.0 - factors[i - 1]) + after;
        factors[i] = after / pivot;
        values[i] = (values[i] + values[i - 1] * before) / pivot;
    }
    for i in (1..last).rev() {
        values[i] = values[i] + values[i + 1] * factors[i];
    }
}

/// The same on a ring, whose last point is its first again.
pub(crate) fn diffuse_ring(points: &mut [Vector<2>], couplings: impl Fn(usize) -> [f64; 2]) {
    // The third component is the response to the seam, whose own equation is solved last.
    let last = points.len() - 1;
    let mut parts: Vec<_> = points.iter().map(|point| Vector::<3>::from_slice(&**point)).collect();
    (parts[0], parts[last]) = (Vector([0.0, 0.0, 1.0]), Vector([0.0, 0.0, 1.0]));
    diffuse(&mut parts, &couplings);
    let [before, after] = couplings(0);
    let pull = parts[last - 1] * before + parts[1] * after;
    let seam = (points[0] + Vector::from_slice(&*pull)) / (1.0 + before + after - pull[2]);
    for (point, part) in points.iter_mut().zip(parts) {
        *point = Vector::from_slice(&*part) + seam * part[2];
    }
}
