//! Spreading nodes along an outline: closer where it is curved, and at its corners.
//!
//! The wanted size of a cell is h = 1 / (1 + a κ) where the curvature is κ, and 1 / (1 + b θ) at a
//! corner that turns by θ. Lengths are in radii of the circle with the same perimeter. The size is
//! then lowered until |dh/ds| is bounded, and smoothed. Nodes are even in the weight u = ∫ ds / h.

use std::f64::consts::TAU;

use libm::{exp, log};
use nsflow_grid::Vector;

use super::curve::{Curve, Point, turn};
use crate::diffusion::diffuse;
use crate::interpolation::Cubic;

/// The factors a and b of the sizes above.
const BY_CURVATURE: f64 = 0.75;
const BY_CORNER: f64 = 3.0;
/// Grid lines converge over a hollow, so it counts for less.
const CONCAVE: f64 = 0.1;
/// The bound of |dh/ds|.
const GROWTH: f64 = 1.5;
/// The width of the smoothing, in u.
const SMOOTHING: f64 = 0.3;
/// The turn that the ends of an open outline count as having.
const EDGE: f64 = 2.8;

struct Sample {
    t: f64,
    point: Point,
    size: f64,
}

/// Each piece with its weight, and with a parameter that is even in that.
pub(super) fn cluster(pieces: &[Curve], is_closed: bool) -> Vec<(f64, Curve)> {
    let radius = pieces.iter().map(Curve::length).sum::<f64>() / TAU;
    let corner = |piece: usize| match piece % pieces.len() {
        0 if !is_closed => EDGE,
        next => {
            let before = &pieces[(piece + pieces.len() - 1) % pieces.len()];
            turn(before.tangents()[1], pieces[next].tangents()[0])
        }
    };
    let sized = |(number, piece): (usize, &Curve)| {
        sizes(&piece.map(move |point| point / radius), [number, number + 1].map(corner))
    };
    let mut samples: Vec<_> = pieces.iter().enumerate().map(sized).collect();
    let mut nearest = [None; 2];
    for _ in 0..if is_closed { 2 } else { 1 } {
        samples.iter_mut().flatten().for_each(|sample| limit(sample, &mut nearest[0]));
        samples.iter_mut().flatten().rev().for_each(|sample| limit(sample, &mut nearest[1]));
    }
    let even = |(piece, mut samples): (&Curve, Vec<Sample>)| {
        smooth(&mut samples);
        let (piece, weights) = (piece.clone(), weights(&samples));
        let total = weights[weights.len() - 1];
        let parameter = move |share: f64| Cubic::new(&weights, share * total).of(|n| samples[n].t);
        (total, Curve::new(move |share| piece.at(parameter(share))))
    };
    pieces.iter().zip(samples).map(even).collect()
}

/// Samples of a piece whose corners turn by these angles, each with the size that it asks for.
fn sizes(piece: &Curve, corners: [f64; 2]) -> Vec<Sample> {
    const FIRST_CUTS: usize = 16;
    let sample = |t| Sample { t, point: piece.at(t), size: 1.0 };
    let mut samples = vec![sample(0.0)];
    for n in 1..=FIRST_CUTS {
        subdivide(&mut samples, sample(n as f64 / FIRST_CUTS as f64), &sample);
    }
    let size = |bending: f64| 1.0 / (1.0 + bending.max(-CONCAVE * bending));
    let last = samples.len() - 1;
    for n in 1..last {
        let [before, after] = [n, n + 1].map(|n| samples[n].point - samples[n - 1].point);
        let curvature = 2.0 * turn(before, after) / (before.length() + after.length());
        samples[n].size = size(BY_CURVATURE * curvature);
    }
    // A short piece, such as a blunt edge, is to have a few cells too.
    let most = 4.0 * piece.length();
    for (end, next, corner) in [(0, 1, corners[0]), (last, last - 1, corners[1])] {
        samples[end].size = size(BY_CORNER * corner).min(samples[next].size).min(most);
    }
    samples
}

/// Adds samples up to `end`, halving their distance until the curve is resolved.
fn subdivide(samples: &mut Vec<Sample>, end: Sample, sample: &impl Fn(f64) -> Sample) {
    let start = &samples[samples.len() - 1];
    let middle = sample(0.5 * (start.t + end.t));
    let is_coarse = (end.point - start.point).length() > 0.01
        || turn(middle.point - start.point, end.point - middle.point).abs() > 0.01;
    if is_coarse && end.t - start.t > 2e-5 {
        subdivide(samples, middle, sample);
        subdivide(samples, end, sample);
    } else {
        samples.extend([middle, end]);
    }
}

/// `before` has the point and the size of the sample that was limited last.
fn limit(sample: &mut Sample, before: &mut Option<(Point, f64)>) {
    if let Some((point, size)) = *before {
        sample.size = sample.size.min(size + GROWTH * (sample.point - point).length());
    }
    *before = Some((sample.point, sample.size));
}

/// Solves g - w² d²g/du² = ln h for the new logarithm g.
fn smooth(samples: &mut [Sample]) {
    let u = weights(samples);
    let mut logarithms: Vec<_> = samples.iter().map(|sample| Vector([log(sample.size)])).collect();
    diffuse(&mut logarithms, |n| {
        let factor = 2.0 * SMOOTHING * SMOOTHING / (u[n + 1] - u[n - 1]);
        [factor / (u[n] - u[n - 1]), factor / (u[n + 1] - u[n])]
    });
    samples.iter_mut().zip(logarithms).for_each(|(sample, own)| sample.size = exp(own[0]));
}

/// u at each sample.
fn weights(samples: &[Sample]) -> Vec<f64> {
    let sums = samples.windows(2).scan(0.0, |sum, ends| {
        *sum += 2.0 * (ends[1].point - ends[0].point).length() / (ends[0].size + ends[1].size);
        Some(*sum)
    });
    [0.0].into_iter().chain(sums).collect()
}
