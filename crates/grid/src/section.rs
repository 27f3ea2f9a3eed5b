//! A boundary as a surface of its own, to describe what flows through it.

use std::collections::HashMap;

use nsflow_lattice::{Direction, Link};
use rstar::primitives::GeomWithData;
use rstar::{PointDistance, RTree};

use crate::distance::Facet;
use crate::vector::in_space;
use crate::{BoundaryFace, Grid, Vector, cross};

/// Distances are the same within this share of a facet's size.
const TIE: f64 = 1e-9;

/// The faces of a boundary, each cut about its centre: into two segments, or four triangles.
pub struct Section {
    nodes: Vec<Vector<3>>,
    /// For each node, whether it lies on one of the boundaries that were asked for.
    pub is_on_rim: Vec<bool>,
    pub elements: Vec<Element>,
    tree: RTree<GeomWithData<Facet, usize>>,
}

/// A linear finite element. A segment has two nodes, and a third of no weight.
#[non_exhaustive]
pub struct Element {
    pub nodes: [usize; 3],
    /// Of each node's shape function, with its integral.
    pub gradients: [Vector<3>; 3],
    pub integrals: [f64; 3],
    /// Into the domain.
    normal: Vector<3>,
}

impl<const D: usize> Grid<D> {
    /// The boundary face beyond an edge of another, be that flat, a corner or a tip; with its laps.
    pub fn beyond_edge(
        &self,
        face: &BoundaryFace<D>,
        along: Direction,
        laps: [i8; 3],
    ) -> Option<(usize, [i8; 3])> {
        let (cell, side) =
            self.lattice.round_edge(Link { laps, ..Link::at(face.cell) }, face.side, along);
        Some((self.number_of(cell.point.face(side))?, cell.laps))
    }
}

impl Section {
    /// `grid` is a whole one, and the rim lies on the boundaries that `is_rim`.
    pub fn new<const D: usize>(
        grid: &Grid<D>,
        boundary: usize,
        is_rim: impl Fn(usize) -> bool,
    ) -> Self {
        let (mut nodes, mut numbers) = (Vec::new(), HashMap::new());
        // Joining has given twin nodes the very same coordinates.
        let mut number = |node: Vector<3>| {
            *numbers.entry(node.0.map(|x| (x + 0.0).to_bits())).or_insert_with(|| {
                nodes.push(node);
                nodes.len() - 1
            })
        };
        let (mut elements, mut facets, mut rim) = (Vec::new(), Vec::new(), Vec::new());
        for face in grid.boundary_faces().iter().filter(|own| own.boundary == boundary) {
            let (centre, normal) =
                (in_space(grid.centre(face.face())), -in_space(grid.outward_area(face)).unit());
            for along in Direction::all(D).filter(|own| own.axis != face.side.axis) {
                let level = face.cell.face(along).index[along.axis];
                let mut ends =
                    Grid::corners(face.face()).filter(|index| index[along.axis] == level);
                let first = ends.next().expect("an edge has a node");
                let [one, other] = [first, ends.next().unwrap_or(first)]
                    .map(|own| in_space(grid.node(face.cell.block, own)));
                let corners = [centre, one, other];
                let element = Element::new(grid, corners, corners.map(&mut number), normal);
                let beyond = grid.beyond_edge(face, along, [0; 3]);
                if beyond.is_some_and(|(own, _)| is_rim(grid.boundary_faces()[own].boundary)) {
                    rim.extend_from_slice(&element.nodes[1..]);
                }
                facets.push(GeomWithData::new(Facet { corners, boundary }, elements.len()));
                elements.push(element);
            }
        }
        let mut is_on_rim = vec![false; nodes.len()];
        rim.into_iter().for_each(|own| is_on_rim[own] = true);
        Self { nodes, is_on_rim, elements, tree: RTree::bulk_load(facets) }
    }

    /// The elements that are nearest to a position.
    fn nearest(&self, position: [f64; 3]) -> impl Iterator<Item = &Element> {
        let mut reach = None;
        let all = self.tree.nearest_neighbor_iter(position).take_while(move |own| {
            let ([centre, corner, _], distance) =
                (own.geom().corners, own.distance_2(&position).sqrt());
            distance <= *reach.get_or_insert(distance + TIE * (corner - centre).length())
        });
        all.map(|own| &self.elements[own.data])
    }

    /// The unit normal into the domain, if it is the same everywhere.
    pub fn flat_normal(&self) -> Option<Vector<3>> {
        let first = self.elements.first()?.normal;
        self.elements.iter().all(|own| (own.normal - first).length() < 1e-9).then_some(first)
    }

    /// That of the nearest face; at an edge, the mean of two.
    pub fn normal_at(&self, position: [f64; 3]) -> Vector<3> {
        self.nearest(position).map(|own| own.normal).sum::<Vector<3>>().unit()
    }

    /// Interpolates values at the nodes to the nearest point.
    pub fn interpolate(&self, values: &[f64], position: [f64; 3]) -> f64 {
        self.nearest(position).next().map_or(0.0, |Element { nodes, gradients, .. }| {
            let offset = Vector(position) - self.nodes[nodes[0]];
            values[nodes[0]]
                + (0..3).map(|n| values[nodes[n]] * gradients[n].dot(offset)).sum::<f64>()
        })
    }
}

impl Element {
    fn new<const D: usize>(
        grid: &Grid<D>,
        [a, b, c]: [Vector<3>; 3],
        nodes: [usize; 3],
        normal: Vector<3>,
    ) -> Self {
        let (gradients, integrals) = if D == 2 {
            let (length, girths) =
                ((b - a).length(), [a, b].map(|own| grid.girth(Vector::from_slice(&own[..D]))));
            let (slope, sum) = ((b - a) / (length * length), girths[0] + girths[1]);
            (
                [-slope, slope, Vector::ZERO],
                [sum + girths[0], sum + girths[1], 0.0].map(|own| own * length / 6.0),
            )
        } else {
            let twice = cross(b - a, c - a);
            (
                [c - b, a - c, b - a].map(|edge| cross(twice, edge) / twice.dot(twice)),
                [twice.length() / 6.0; 3],
            )
        };
        Self { nodes, gradients, integrals, normal }
    }
}
