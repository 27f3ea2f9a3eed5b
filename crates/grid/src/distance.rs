//! The distance from each cell's centre to the nearest point of some boundaries.

use nsflow_lattice::{Field, Site, indices};
use rstar::{AABB, ParentNode, PointDistance, RTree, RTreeNode, RTreeObject};

use crate::vector::in_space;
use crate::{BoundaryFace, Grid, Vector, cross};

/// What a lower bound is reduced by, so that round-off passes over no face.
const SURELY: f64 = 1.0 - 1e-9;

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

/// A boundary face, within a disc of some thickness.
struct Panel {
    facets: Vec<Facet>,
    envelope: AABB<[f64; 3]>,
    centre: Vector<3>,
    normal: Vector<3>,
    radius: f64,
    half_thickness: f64,
}

impl RTreeObject for Panel {
    type Envelope = AABB<[f64; 3]>;

    fn envelope(&self) -> Self::Envelope {
        self.envelope
    }
}

impl Panel {
    fn new<const D: usize>(grid: &Grid<D>, face: &BoundaryFace<D>) -> Self {
        let node = |index| in_space(grid.node(face.cell.block, index));
        let nodes: Vec<_> = Grid::corners(face.face()).map(node).collect();
        let (centre, boundary) = (in_space(grid.centre(face.face())), face.boundary);
        let facets = match nodes[..] {
            [a, b, c, d] => [[a, b], [b, d], [d, c], [c, a]]
                .map(|[from, to]| Facet { corners: [centre, from, to], boundary })
                .into(),
            _ => vec![Facet { corners: [nodes[0], nodes[1], nodes[1]], boundary }],
        };
        let area = in_space(grid.area(face.face()));
        let normal = if area.length() > 0.0 { area.unit() } else { Vector([1.0, 0.0, 0.0]) };
        let offsets = || nodes.iter().map(|&node| node - centre);
        Self {
            envelope: AABB::from_points(nodes.iter().map(|node| &node.0)),
            radius: offsets().map(Vector::length).fold(0.0, f64::max),
            half_thickness: offsets().map(|own| own.dot(normal).abs()).fold(0.0, f64::max),
            facets,
            centre,
            normal,
        }
    }

    /// The square of the distance to the disc. Beside a slanted wall, many boxes are nearer than the wall.
    fn least_square(&self, point: Vector<3>) -> f64 {
        let height = (point - self.centre).dot(self.normal);
        let aside = (point - self.centre - self.normal * height).length();
        (height.abs() - self.half_thickness).max(0.0).powi(2)
            + (aside - self.radius).max(0.0).powi(2)
    }
}

/// The nearest face so far. Of two that are as near, it is that of the lower boundary.
#[derive(Clone, Copy)]
struct Nearest<'a> {
    square: f64,
    boundary: usize,
    panel: Option<&'a Panel>,
}

impl<'a> Nearest<'a> {
    const NONE: Self = Self { square: f64::INFINITY, boundary: 0, panel: None };

    fn try_panel(&mut self, panel: &'a Panel, point: Vector<3>) {
        for facet in &panel.facets {
            let (square, boundary) = (facet.distance_2(&point.0), facet.boundary);
            if (square, boundary) < (self.square, self.boundary) {
                *self = Self { square, boundary, panel: Some(panel) };
            }
        }
    }

    fn search(&mut self, node: &'a ParentNode<Panel>, point: Vector<3>) {
        for child in node.children() {
            match child {
                _ if SURELY * to_box(child, point) > self.square => {}
                RTreeNode::Parent(own) => self.search(own, point),
                RTreeNode::Leaf(own) if SURELY * own.least_square(point) > self.square => {}
                RTreeNode::Leaf(own) => self.try_panel(own, point),
            }
        }
    }
}

/// The square of the distance to a node's box.
#[inline(always)]
fn to_box(node: &RTreeNode<Panel>, point: Vector<3>) -> f64 {
    let envelope = node.envelope();
    let (low, high) = (envelope.lower(), envelope.upper());
    let rest = Vector::<3>::from_fn(|m| (low[m] - point[m]).max(point[m] - high[m]).max(0.0));
    rest.dot(rest)
}

/// A face that is near a point, by way of the nearest box on each level.
fn near(node: &ParentNode<Panel>, point: Vector<3>) -> Option<&Panel> {
    match node.children().iter().min_by(|a, b| to_box(a, point).total_cmp(&to_box(b, point)))? {
        RTreeNode::Parent(own) => near(own, point),
        RTreeNode::Leaf(own) => Some(own),
    }
}

impl<const D: usize> Grid<D> {
    /// Each cell's distance from the nearest boundary that `is_wanted`, also across periods and ranks,
    /// and what `mark` makes of that boundary. It is infinite if there is none. Ghosts are zero.
    pub fn distances(
        &self,
        is_wanted: impl Fn(usize) -> bool,
        mark: impl Fn(usize) -> f64 + Sync,
    ) -> [Field; 2] {
        let whole = self.whole();
        let faces = whole.boundary_faces().iter().filter(|face| is_wanted(face.boundary));
        let tree = RTree::bulk_load(faces.map(|face| Panel::new(whole, face)).collect());
        let laps = self.motions.map(|own| if own.is_none() { 1 } else { 3 });
        let images: Vec<_> = indices(laps).map(|lap| lap.map(|n| [0, 1, -1][n as usize])).collect();
        let [mut distances, mut marks] = [(); 2].map(|()| self.lattice.field(1));
        self.lattice.sweep(Site::Cell, [&mut distances, &mut marks], |row, [distances, marks]| {
            // The face that was nearest to the cell before rules out most of the tree.
            let mut before = near(tree.root(), in_space(self.centre(row.point(Site::Cell, 0))));
            for i in 0..row.len {
                let (centre, mut nearest) = (self.centre(row.point(Site::Cell, i)), Nearest::NONE);
                before.inspect(|own| nearest.try_panel(own, in_space(centre)));
                for &image in &images {
                    nearest.search(tree.root(), in_space(self.moved(centre, image)));
                }
                (before, distances[i]) = (nearest.panel, nearest.square.sqrt());
                marks[i] = before.map_or(0.0, |_| mark(nearest.boundary));
            }
        });
        [distances, marks]
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Block, Mesh, Nodes, Patch};

    #[test]
    fn the_search_passes_over_no_warped_face() {
        let nodes = Nodes::from_shape_fn((8, 9, 12, 3), |(k, j, i, axis)| {
            let [a, b, c] = [i, j, k].map(|index| index as f64 / 8.0);
            [a + 0.3 * b * c, b + 0.1 * (5.0 * a + c).sin(), c + 0.2 * a * b][axis]
        });
        let mut block = Block::new("twisted", nodes);
        (0..6).for_each(|boundary| block.sides[boundary].push(Patch { boundary, condition: None }));
        let grid =
            Grid::<3>::new(&Mesh { blocks: vec![block], periodic: Vec::new() }, false).unwrap();
        let [distances, marks] = grid.distances(|own| own > 1, |own| own as f64);
        let walls = grid.boundary_faces().iter().filter(|face| face.boundary > 1);
        let facets: Vec<_> = walls.flat_map(|face| Panel::new(&grid, face).facets).collect();
        for cell in grid.lattice.points(Site::Cell) {
            let each =
                facets.iter().map(|own| (own.distance_2(&grid.centre(cell).0), own.boundary));
            let (square, boundary) = each.min_by(|a, b| a.partial_cmp(b).unwrap()).unwrap();
            let slot = grid.lattice.slot(cell);
            assert_eq!((distances[slot], marks[slot]), (square.sqrt(), boundary as f64));
        }
    }
}
