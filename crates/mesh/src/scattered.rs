//! Interpolation between points that have no cells.

use nsflow_grid::Vector;
use rstar::RTree;
use rstar::primitives::GeomWithData;

/// The second point is looked for up to 2 to this power times as far away as the first.
const DOUBLINGS: i32 = 12;

pub struct Scattered(RTree<GeomWithData<[f64; 3], usize>>);

impl Scattered {
    pub fn new(points: Vec<[f64; 3]>) -> Self {
        let numbered = points.into_iter().zip(0..).map(|(point, n)| GeomWithData::new(point, n));
        Self(RTree::bulk_load(numbered.collect()))
    }

    fn nearest(&self, at: Vector<3>) -> Option<(Vector<3>, usize)> {
        let found = at.iter().all(|x| x.abs() < 1e100).then(|| self.0.nearest_neighbor(at.0));
        found.flatten().map(|own| (Vector(*own.geom()), own.data))
    }

    /// Linear between the nearest point and the next one beyond `at`, given a value for each point.
    /// That is exact for linear data on a line, and on a face between two cells' centres. It never
    /// leaves the range of the values.
    pub fn interpolate(&self, values: &[f64], at: [f64; 3]) -> f64 {
        let Some((near, first)) = self.nearest(Vector(at)) else { return f64::NAN };
        let offset = Vector(at) - near;
        let doublings = if offset.dot(offset) > 0.0 { DOUBLINGS } else { 0 };
        let mut beyond =
            (1..=doublings).filter_map(|n| self.nearest(near + offset * 2_f64.powi(n)));
        let Some((far, second)) = beyond.find(|(far, _)| far.0 != near.0) else {
            return values[first];
        };
        let span = far - near;
        let weight = (offset.dot(span) / span.dot(span)).clamp(0.0, 1.0);
        values[first] + weight * (values[second] - values[first])
    }
}
