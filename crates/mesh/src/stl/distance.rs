//! The distance from the nearest triangle, and the side by the crossings of a ray.

use nsflow_grid::Vector;
use rstar::primitives::CachedEnvelope;
use rstar::{AABB, PointDistance, RTree, RTreeObject};

pub struct Distance(RTree<CachedEnvelope<Corners>>);

struct Corners([Vector<3>; 3]);

impl Distance {
    pub(super) fn new(triangles: Vec<[Vector<3>; 3]>) -> Self {
        Self(RTree::bulk_load(
            triangles.into_iter().map(|own| CachedEnvelope::new(Corners(own))).collect(),
        ))
    }

    /// It is negative inside any of the surface's parts, which may overlap.
    pub fn at(&self, point: [f64; 3]) -> f64 {
        let nearest = self.0.nearest_neighbor_iter_with_distance_2(point).next();
        let distance = nearest.map_or(f64::INFINITY, |(_, square)| square.sqrt());
        if self.winding(Vector(point)) > 0 { -distance } else { distance }
    }

    /// How much more often the ray along x leaves than it enters.
    pub(super) fn winding(&self, point: Vector<3>) -> i32 {
        let ray = AABB::from_corners(point.0, [f64::MAX, point[1], point[2]]);
        self.0.locate_in_envelope_intersecting(ray).map(|own| own.crossing(point)).sum()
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
}

impl RTreeObject for Corners {
    type Envelope = AABB<[f64; 3]>;

    fn envelope(&self) -> Self::Envelope {
        AABB::from_points(&self.0.map(|own| own.0))
    }
}

impl PointDistance for Corners {
    fn distance_2(&self, point: &[f64; 3]) -> f64 {
        let cross = |a: Vector<3>, b| Vector::cofactor(&[a, a, b], 0);
        let [a, b, c] = self.0.map(|own| own - Vector(*point));
        let (normal, edges) = (cross(b - a, c - a), [[a, b], [b, c], [c, a]]);
        if edges.iter().all(|&[from, to]| cross(from, to - from).dot(normal) > 0.0) {
            return normal.dot(a).powi(2) / normal.dot(normal).max(f64::MIN_POSITIVE);
        }
        let of_edge = |[from, to]: [Vector<3>; 2]| {
            let way = to - from;
            let nearest =
                from + way * (-from.dot(way) / way.dot(way).max(f64::MIN_POSITIVE)).clamp(0.0, 1.0);
            nearest.dot(nearest)
        };
        edges.into_iter().map(of_edge).fold(f64::INFINITY, f64::min)
    }
}
