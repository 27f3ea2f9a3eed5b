//! The distance from each cell's centre to the nearest point of some boundaries.

use nsflow_lattice::{Field, Site, indices};
use rstar::{AABB, PointDistance, RTree, RTreeObject};

use crate::{BoundaryFace, Grid, Vector};

/// A triangle of a boundary face. In 2D its last two corners are one.
pub(crate) struct Facet {
    pub corners: [Vector<3>; 3],
    pub boundary: usize,
}

impl RTreeObject for Facet {
    type Envelope = AABB<[f64; 3]>;

    fn envelope(&self) -> Self::Envelope {
        AABB::from_points(&self.corners.map(|corner| corner.0))
    }
}

impl PointDistance for Facet {
    fn distance_2(&self, point: &[f64; 3]) -> f64 {
        let (point, [a, b, c]) = (Vector(*point), self.corners);
        let cross = |u, v| Vector::cofactor(&[Vector::ZERO, u, v], 0);
        let (normal, edges) = (cross(b - a, c - a), [[a, b], [b, c], [c, a]]);
        if edges.iter().all(|&[from, to]| cross(to - from, point - from).dot(normal) > 0.0) {
            return normal.dot(point - a).powi(2) / normal.dot(normal);
        }
        let to_edge = |[from, to]: [Vector<3>; 2]| {
            let (edge, offset) = (to - from, point - from);
            let share = offset.dot(edge) / edge.dot(edge).max(f64::MIN_POSITIVE);
            let rest = offset - edge * share.clamp(0.0, 1.0);
            rest.dot(rest)
        };
        edges.into_iter().map(to_edge).fold(f64::INFINITY, f64::min)
    }
}

impl<const D: usize> Grid<D> {
    fn facets(&self, face: &BoundaryFace<D>) -> Vec<Facet> {
        let in_space = |point: Vector<D>| Vector::from_slice(&*point);
        let node = |index| in_space(self.node(face.cell.block, index));
        let nodes: Vec<_> = Self::corners(face.face()).map(node).collect();
        let (centre, boundary) = (in_space(self.centre(face.face())), face.boundary);
        match nodes[..] {
            [a, b, c, d] => [[a, b], [b, d], [d, c], [c, a]]
                .map(|[from, to]| Facet { corners: [centre, from, to], boundary })
                .into(),
            _ => vec![Facet { corners: [nodes[0], nodes[1], nodes[1]], boundary }],
        }
    }

    /// That distance, also across periods and ranks, and what `mark` makes of the boundary that is
    /// nearest. The distance is infinite if no boundary `is_wanted`. Ghosts are zero.
    pub fn distances(
        &self,
        is_wanted: impl Fn(usize) -> bool,
        mark: impl Fn(usize) -> f64 + Sync,
    ) -> [Field; 2] {
        let whole = self.whole();
        let faces = whole.boundary_faces().iter().filter(|face| is_wanted(face.boundary));
        let tree = RTree::bulk_load(faces.flat_map(|face| whole.facets(face)).collect());
        let laps = self.motions.map(|own| if own.is_none() { 1 } else { 3 });
        let images: Vec<_> = indices(laps).map(|lap| lap.map(|n| [0, 1, -1][n as usize])).collect();
        let [mut distances, mut marks] = [(); 2].map(|()| self.lattice.field(1));
        self.lattice.sweep(Site::Cell, [&mut distances, &mut marks], |row, [distances, marks]| {
            for i in 0..row.len {
                let mut square = f64::INFINITY;
                for &image in &images {
                    let point = Vector::from_slice(
                        &*self.moved(self.centre(row.point(Site::Cell, i)), image),
                    )
                    .0;
                    let may_be_nearer =
                        tree.size() > 0 && tree.root().envelope().distance_2(&point) < square;
                    let nearest = may_be_nearer.then(|| tree.nearest_neighbor(point)).flatten();
                    if let Some(facet) = nearest.filter(|own| own.distance_2(&point) < square) {
                        (square, marks[i]) = (facet.distance_2(&point), mark(facet.boundary));
                    }
                }
                distances[i] = square.sqrt();
            }
        });
        [distances, marks]
    }
}
