//! Bodies of revolution: a 2D grid whose x is the axis and y the radius r.
//!
//! Each face and each cell stands for the whole ring that it sweeps, so areas and volumes have the
//! factor 2πr. Faces on the axis keep a trace of area, so that they still have a normal.

use std::f64::consts::TAU;

use nsflow_lattice::{Direction, Field, Point, Site};

use crate::{Block, BoundaryFace, Grid, GridError, Mesh, Metrics, Vector, VectorField};

/// No radius counts as less than this share of the grid's.
const LEAST_RADIUS: f64 = 1e-15;
/// A node is on the axis if it is within this share of its cell's largest radius.
const ON_AXIS: f64 = 1e-6;

impl Mesh {
    /// Gives the faces on the axis that have no name to this boundary. Else they are on none.
    pub fn name_axis(&mut self, boundary: usize) {
        self.blocks.iter_mut().for_each(|block| block.axis = Some(boundary));
    }
}

/// Zero unless the blocks are axisymmetric.
pub(crate) fn least_radius(blocks: &[Block]) -> f64 {
    let middle =
        |own: &Block| own.node([own.cells_along(0) / 2, own.cells_along(1).div_ceil(2), 0]);
    let radii = blocks.iter().filter(|own| own.is_axisymmetric).map(|own| middle(own)[1].abs());
    radii.fold(0.0, |most, radius| (LEAST_RADIUS * radius).max(1e-100).max(most))
}

impl<const D: usize> Grid<D> {
    #[inline(always)]
    pub fn is_axisymmetric(&self) -> bool {
        D == 2 && self.least_radius > 0.0
    }

    /// The circumference 2πr of the ring through a position; one if the grid is not axisymmetric.
    #[inline(always)]
    pub fn girth(&self, position: Vector<D>) -> f64 {
        if self.is_axisymmetric() { TAU * position[1].max(self.least_radius) } else { 1.0 }
    }

    /// The volume of the cell in a slot, or if it is a ring, the area of its section.
    #[inline]
    pub fn section(&self, metrics: &Metrics<D>, slot: usize) -> f64 {
        match self.is_axisymmetric() {
            true => metrics.volumes[slot] / self.girth(metrics.centres.get(slot)),
            false => metrics.volumes[slot],
        }
    }

    /// The vector whose product with the velocity at a face's centre is its flux. That is the area, but
    /// that the outer part of a slanted ring weighs more; near the axis, ∂v/∂r = -½ ∂u/∂x = v / r.
    #[inline]
    pub fn flux_area(&self, face: Point<D>) -> Vector<D> {
        let mut area = self.area(face);
        if self.is_axisymmetric() {
            let node = self.corners_from(face.block, face.index);
            let [inner, outer] =
                [0, 2 >> face.site.family()].map(|own| node(own)[1].max(self.least_radius));
            area[1] *= 1.0 + ((outer - inner) / (outer + inner)).powi(2);
        }
        area
    }

    /// If it is axisymmetric: each [`Self::flux_area`] over its girth, with the ghosts.
    pub fn plane_areas(&self) -> Option<VectorField<D>> {
        let component = |m: usize| {
            let mut field =
                self.on_faces(|face| self.flux_area(face)[m] / self.girth(self.centre(face)));
            self.face_halo.exchange_fluxes(&mut field);
            field
        };
        self.is_axisymmetric().then(|| VectorField(std::array::from_fn(component)))
    }

    /// If it is axisymmetric: what turns each face's flux into that of a plane flow.
    pub fn inverse_girths(&self) -> Option<Field> {
        self.is_axisymmetric().then(|| self.on_faces(|face| self.girth(self.centre(face)).recip()))
    }

    /// The mean of r² over the ring of a face or a cell. It is exact for a face and for a rectangle.
    pub fn square_radius(&self, point: Point<D>) -> f64 {
        let node = self.corners_from(point.block, point.index);
        let across = if let Site::Face(axis) = point.site { 1 << axis } else { 0 };
        let squares = (0..1 << D).map(|corner| node(corner & !across)[1].powi(2));
        squares.sum::<f64>() / f64::from(1 << D)
    }

    /// `V = ∮ x n_x dA`, by Simpson's rule, which is exact for straight edges.
    pub(crate) fn ring_volume(&self, cell: Point<D>) -> f64 {
        let origin = self.node(cell.block, cell.index);
        let moment = |side: Direction| {
            let parts = [(0.0, 1.0), (0.5, 4.0), (1.0, 1.0)].map(|(local, weight)| {
                let (point, area) = self.area_at(cell.face(side), [local; D]);
                weight * area[0] * (point[0] - origin[0])
            });
            side.sign() as f64 * parts.iter().sum::<f64>() / 6.0
        };
        Direction::all(D).map(moment).sum()
    }

    /// The radii of a face's nodes, as shares of the largest of its cell.
    fn radii(&self, cell: Point<D>, side: Direction) -> impl Iterator<Item = f64> {
        let largest = self.nodes_of(cell).iter().fold(0.0, |most, node| node[1].abs().max(most));
        Self::corners(cell.face(side)).map(move |index| self.node(cell.block, index)[1] / largest)
    }

    pub fn is_on_axis(&self, cell: Point<D>, side: Direction) -> bool {
        self.is_axisymmetric() && self.radii(cell, side).all(|share| share.abs() < ON_AXIS)
    }

    /// The boundary that the faces on the axis have, if they have no other.
    pub fn axis(&self) -> Option<usize> {
        self.blocks[0].axis
    }

    /// A face on the axis as one of that boundary, if the axis has been named.
    pub(crate) fn on_axis(&self, cell: Point<D>, side: Direction) -> Option<BoundaryFace<D>> {
        self.axis().map(|boundary| BoundaryFace { cell, side, boundary })
    }

    pub(crate) fn find_negative_radius(&self) -> Option<GridError> {
        let mut rim = self.lattice.rim(Site::Cell).take_while(|_| self.is_axisymmetric());
        let (cell, _) =
            rim.find(|&(cell, side)| self.radii(cell, side).any(|own| own < -ON_AXIS))?;
        Some(GridError::BelowAxis(self.place(cell)))
    }
}
