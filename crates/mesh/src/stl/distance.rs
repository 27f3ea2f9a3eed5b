//! The distance from the nearest triangle, and the side by the crossings of a ray.
//!
//! Both search a tree of boxes, depth first. That is about ten times as fast as an R-tree's search by a heap.

use nsflow_grid::{Vector, cross};

/// A leaf has at least so many triangles, and fewer than twice as many.
const LEAF: usize = 3;

pub struct Distance {
    /// Each box, and then those of the two halves of its triangles.
    boxes: Vec<Bounds>,
    triangles: Vec<Corners>,
}

struct Corners([Vector<3>; 3]);

/// The least and the greatest coordinates.
#[derive(Clone, Copy)]
struct Bounds([f64; 3], [f64; 3]);

#[derive(Clone, Copy)]
struct Branch<'a>(&'a [Bounds], &'a [Corners]);

impl Distance {
    pub(super) fn new(triangles: Vec<[Vector<3>; 3]>) -> Self {
        let mut triangles: Vec<_> = triangles.into_iter().map(Corners).collect();
        let mut boxes = vec![Bounds::EMPTY; (2 << (triangles.len() / LEAF).max(1).ilog2()) - 1];
        sort(&mut boxes, &mut triangles);
        Self { boxes, triangles }
    }

    /// It is negative inside any of the surface's parts, which may overlap.
    pub fn at(&self, point: [f64; 3]) -> f64 {
        let distance =
            Branch(&self.boxes, &self.triangles).nearest(Vector(point), f64::INFINITY).sqrt();
        if self.winding(Vector(point)) > 0 { -distance } else { distance }
    }

    /// How much more often the ray along x leaves than it enters.
    pub(super) fn winding(&self, point: Vector<3>) -> i32 {
        Branch(&self.boxes, &self.triangles).winding(point)
    }
}

/// Halves the triangles across the longest side of their box, and so on.
fn sort(boxes: &mut [Bounds], triangles: &mut [Corners]) {
    let (own, rest) = boxes.split_first_mut().expect("a branch has a box");
    *own = triangles.iter().flat_map(|own| own.0).fold(Bounds::EMPTY, Bounds::with);
    if !rest.is_empty() {
        let length = |axis: &usize| own.1[*axis] - own.0[*axis];
        let axis = (0..3).max_by(|a, b| length(a).total_cmp(&length(b))).expect("there are axes");
        let (half, place) =
            (triangles.len() / 2, |Corners([a, b, c]): &Corners| a[axis] + b[axis] + c[axis]);
        triangles.select_nth_unstable_by(half, |a, b| place(a).total_cmp(&place(b)));
        let (boxes, triangles) = (rest.split_at_mut(rest.len() / 2), triangles.split_at_mut(half));
        rayon::join(|| sort(boxes.0, triangles.0), || sort(boxes.1, triangles.1));
    }
}

impl Bounds {
    const EMPTY: Self = Self([f64::INFINITY; 3], [f64::NEG_INFINITY; 3]);

    fn with(mut self, point: Vector<3>) -> Self {
        (0..3).for_each(|axis| {
            (self.0[axis], self.1[axis]) =
                (self.0[axis].min(point[axis]), self.1[axis].max(point[axis]))
        });
        self
    }

    /// How far a point is beyond it along an axis.
    fn gap(&self, point: Vector<3>, axis: usize) -> f64 {
        (self.0[axis] - point[axis]).max(point[axis] - self.1[axis]).max(0.0)
    }
}

impl Branch<'_> {
    fn halves(self) -> Option<[Self; 2]> {
        let (boxes, triangles) =
            (self.0[1..].split_at(self.0.len() / 2), self.1.split_at(self.1.len() / 2));
        (self.0.len() > 1).then_some([Self(boxes.0, triangles.0), Self(boxes.1, triangles.1)])
    }

    /// The square of the distance, if that is below the `least` so far.
    fn nearest(self, point: Vector<3>, least: f64) -> f64 {
        let Some([low, high]) = self.halves() else {
            return self.1.iter().fold(least, |least, own| least.min(own.squared_distance(point)));
        };
        let with_gap =
            |own: Self| (own, (0..3).map(|axis| own.0[0].gap(point, axis).powi(2)).sum::<f64>());
        let (low, high) = (with_gap(low), with_gap(high));
        let (near, far) = if low.1 <= high.1 { (low, high) } else { (high, low) };
        let least = if near.1 < least { near.0.nearest(point, least) } else { least };
        if far.1 < least { far.0.nearest(point, least) } else { least }
    }

    fn winding(self, point: Vector<3>) -> i32 {
        let bounds = &self.0[0];
        match self.halves() {
            _ if bounds.1[0] < point[0] || bounds.gap(point, 1) + bounds.gap(point, 2) > 0.0 => 0,
            Some([low, high]) => low.winding(point) + high.winding(point),
            None => self.1.iter().map(|own| own.crossing(point)).sum(),
        }
    }
}

impl Corners {
    /// 1 if the ray leaves by it, and -1 if it enters.
    fn crossing(&self, point: Vector<3>) -> i32 {
        let [a, b, c] = self.0.map(|own| own - point);
        // Two triangles find the same for their edge, but for the sign. A ray that meets the edge counts
        // as moved a little along y, and far less along z.
        let side = |from: Vector<3>, to: Vector<3>| {
            let turns = [from[1] * to[2] - from[2] * to[1], from[2] - to[2], to[1] - from[1]];
            (
                turns[0],
                turns.into_iter().find(|&own| own != 0.0).map_or(0, |own| own.signum() as i32),
            )
        };
        let [(u, first), (v, second), (w, third)] = [side(b, c), side(c, a), side(a, b)];
        let is_ahead = (u * a[0] + v * b[0] + w * c[0]) * f64::from(first) > 0.0;
        if first == second && second == third && is_ahead { first } else { 0 }
    }

    fn squared_distance(&self, point: Vector<3>) -> f64 {
        let [a, b, c] = self.0.map(|own| own - point);
        let normal = cross(b - a, c - a);
        let is_within = |from, to| cross(from, to - from).dot(normal) > 0.0;
        if is_within(a, b) && is_within(b, c) && is_within(c, a) {
            return normal.dot(a).powi(2) / normal.dot(normal).max(f64::MIN_POSITIVE);
        }
        let of_edge = |from: Vector<3>, to: Vector<3>| {
            let way = to - from;
            let nearest =
                from + way * (-from.dot(way) / way.dot(way).max(f64::MIN_POSITIVE)).clamp(0.0, 1.0);
            nearest.dot(nearest)
        };
        of_edge(a, b).min(of_edge(b, c)).min(of_edge(c, a))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_tree_finds_what_a_search_of_all_triangles_does() {
        let mut random = fastrand::Rng::with_seed(5);
        let mut point = |size: f64| Vector::<3>::from_fn(|_| size * random.f64());
        for count in [1, 2, 7, 300] {
            let triangles = (0..count).map(|_| {
                let first = point(1.0);
                [first, first + point(0.2), first - point(0.2)]
            });
            let tree = Distance::new(triangles.collect());
            for at in (0..200).map(|_| point(1.0)) {
                let least = tree
                    .triangles
                    .iter()
                    .map(|own| own.squared_distance(at))
                    .fold(f64::INFINITY, f64::min);
                assert_eq!(tree.at(at.0).abs(), least.sqrt());
                assert_eq!(
                    tree.winding(at),
                    tree.triangles.iter().map(|own| own.crossing(at)).sum()
                );
            }
        }
    }
}
