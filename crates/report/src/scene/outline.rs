//! The corners that faces share, and the edges that are worth a line.

use nsflow_grid::Vector;
use rustc_hash::FxHashMap;

use super::camera::Camera;
use crate::domain::{Boundary, Face, key};

/// Faces meet in a crease if the cosine between their normals is below this.
const CREASE: f64 = 0.8;

type Key = [i64; 3];

/// For each corner of each face, the mean of the values of the faces there. A face with none keeps none.
pub(super) fn at_corners(faces: &[Face], values: &[f64], size: f64) -> Vec<Vec<f64>> {
    let mut sums = FxHashMap::<Key, [f64; 2]>::default();
    for (face, value) in faces.iter().zip(values).filter(|own| own.1.is_finite()) {
        for &corner in &face.corners {
            let [sum, count] = sums.entry(key(corner, size)).or_default();
            (*sum, *count) = (*sum + value, *count + 1.0);
        }
    }
    let of_face = |(face, value): (&Face, &f64)| {
        let sum = |&corner| sums.get(&key(corner, size)).filter(|_| value.is_finite());
        face.corners
            .iter()
            .map(|corner| sum(corner).map_or(f64::NAN, |own| own[0] / own[1]))
            .collect()
    };
    faces.iter().zip(values).map(of_face).collect()
}

/// Where boundaries end, have a crease, or turn away from the eye. Immersed ones have too many.
pub(super) fn edges(boundaries: &[&Boundary], camera: &Camera, size: f64) -> Vec<[Vector<3>; 2]> {
    // With the boundary and the normal of the first face at each, until a like one takes it away.
    let mut edges = Vec::<Option<([Vector<3>; 2], usize, Vector<3>)>>::new();
    let mut numbers = FxHashMap::<[Key; 2], usize>::default();
    for (boundary, own) in boundaries.iter().enumerate().filter(|own| !own.1.is_immersed) {
        for Face { corners, area, .. } in &own.faces {
            let normal = camera.normal(*area);
            for ends in (0..corners.len()).map(|n| [corners[n], corners[(n + 1) % corners.len()]]) {
                let mut keys = ends.map(|end| key(end, size));
                keys.sort();
                let Some(number) = numbers.remove(&keys) else {
                    numbers.insert(keys, edges.len());
                    edges.push(Some((ends, boundary, normal)));
                    continue;
                };
                edges[number].take_if(|&mut (_, other, beside)| {
                    other == boundary && normal.dot(beside) > CREASE && normal[2] * beside[2] >= 0.0
                });
            }
        }
    }
    edges.into_iter().flatten().map(|own| own.0).collect()
}
