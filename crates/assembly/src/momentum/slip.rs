//! No shear stress on a curved `symmetry` boundary.
//!
//! With u·n = 0 all along it, the tangential stress vanishes where ∂u/∂n = K u. K = ∇n is the
//! boundary's curvature tensor, for the normal n that points out of the fluid.

use std::array;

use nsflow_grid::{BoundaryFace, Grid, Vector, dual_basis};
use nsflow_lattice::Direction;

/// The cosine of the sharpest bend that a boundary goes on across.
const CORNER: f64 = 0.75;
/// A cell may be deeper than the radius of curvature. Depth times curvature is cut off here.
const DEEPEST: f64 = 0.5;

/// The neighbours of a boundary face along its boundary, for derivatives in the surface.
#[derive(Clone, Copy, Debug)]
pub struct Surface<const D: usize> {
    /// For each axis, the faces below and above. The face stands in for one that it lacks.
    pairs: [[(BoundaryFace<D>, Option<Direction>); 2]; D],
    /// The unit normals of those, as this face sees them.
    normals: [[Vector<D>; 2]; D],
    /// The weight of each pair's difference in the gradient.
    duals: [Vector<D>; D],
}

impl<const D: usize> Surface<D> {
    pub fn at(grid: &Grid<D>, face: &BoundaryFace<D>) -> Self {
        let (normal, centre) = (grid.outward_area(face).unit(), grid.centre(face.face()));
        let neighbour = |along: Direction| {
            let link = grid.lattice.neighbour(face.cell, along)?;
            let next = BoundaryFace { cell: link.point, side: link.frame.turn(face.side), ..*face };
            let other = grid.turned(grid.outward_area(&next).unit(), link.laps);
            let goes_on =
                grid.boundary_of(next.face()) == Some(face.boundary) && normal.dot(other) > CORNER;
            goes_on.then(|| (next, other, grid.moved(grid.centre(next.face()), link.laps)))
        };
        let (mut pairs, mut normals, mut spans) =
            ([[(*face, None); 2]; D], [[normal; 2]; D], [normal; D]);
        for axis in (0..D).filter(|&axis| axis != face.side.axis) {
            let ends = Direction::both(axis).map(|along| {
                let (next, other, position) = neighbour(along)?;
                normals[axis][usize::from(along.up)] = other;
                pairs[axis][usize::from(along.up)] = (next, Some(along));
                Some(position)
            });
            spans[axis] = match ends {
                [None, None] => grid.span(face.cell, Direction::up(axis)),
                [low, high] => high.unwrap_or(centre) - low.unwrap_or(centre),
            };
        }
        Self { pairs, normals, duals: dual_basis(&spans).unwrap_or([Vector::ZERO; D]) }
    }

    /// Row `m` is the surface gradient of component `m`. `value` is given a face, and the way to it.
    pub fn gradient(
        &self,
        value: impl Fn(&BoundaryFace<D>, Option<Direction>) -> Vector<D>,
    ) -> [Vector<D>; D] {
        let rises = self.pairs.map(|[(low, down), (high, up)]| match down.or(up) {
            Some(_) => value(&high, up) - value(&low, down),
            None => Vector::ZERO,
        });
        self.weigh(rises)
    }

    /// The surface gradient of the normal.
    fn curvature(&self) -> [Vector<D>; D] {
        self.weigh(self.normals.map(|[low, high]| high - low))
    }

    fn weigh(&self, rises: [Vector<D>; D]) -> [Vector<D>; D] {
        array::from_fn(|m| (0..D).map(|axis| self.duals[axis] * rises[axis][m]).sum())
    }
}

/// Of some faces, each as it is seen from so many laps away.
pub(super) fn mean_normal<const D: usize>(
    grid: &Grid<D>,
    faces: impl Iterator<Item = (BoundaryFace<D>, [i8; 3])>,
) -> Vector<D> {
    let area = |(face, laps)| {
        grid.turned(grid.outward_area(&face), laps) / grid.girth(grid.centre(face.face()))
    };
    faces.map(area).sum::<Vector<D>>().unit()
}

/// What the velocity gains from a point inside to the boundary, as a matrix.
#[derive(Clone, Copy, Debug)]
pub(super) struct Slip<const D: usize>([Vector<D>; D]);

impl<const D: usize> Slip<D> {
    /// For the foot of the normal from a point, given the `reach` from that point to where some faces
    /// meet. `None` if they are flat.
    pub fn new(
        grid: &Grid<D>,
        faces: &[(BoundaryFace<D>, [i8; 3])],
        reach: Vector<D>,
    ) -> Option<Self> {
        let normal = mean_normal(grid, faces.iter().copied());
        let (depth, mut bend) = (normal.dot(reach), [Vector::ZERO; D]);
        for (face, laps) in faces {
            // R K Rᵀ: the rows are turned, and then the columns.
            let turn = |rows: [Vector<D>; D]| {
                let rows = rows.map(|row| grid.turned(row, *laps));
                array::from_fn(|m| Vector::from_fn(|n| rows[n][m]))
            };
            let curvature: [_; D] = turn(turn(Surface::at(grid, face).curvature()));
            (0..D).for_each(|m| bend[m] = bend[m] + curvature[m] * (depth / faces.len() as f64));
        }
        let size = bend.iter().map(|row| row.dot(*row)).sum::<f64>().sqrt();
        if size < 1e-10 {
            return None;
        }
        // u_wall - u = depth K u_wall, so u_wall = (I - depth K)⁻¹ u.
        let unit = Vector::<D>::along;
        let bend = bend.map(|row| row * (DEEPEST / size).min(1.0));
        let inverse = dual_basis(&array::from_fn(|n| unit(n) - Vector::from_fn(|m| bend[m][n])))?;
        // On a skewed grid the foot lies aside by s, where the normal has turned by K s.
        let turn = Vector(bend.map(|row| row.dot(normal - reach / depth)));
        let turn: Vector<D> = (0..D).map(|m| inverse[m] * turn[m]).sum();
        Some(Self(array::from_fn(|m| inverse[m] - unit(m) - turn * normal[m])))
    }

    pub fn gain(&self, velocity: Vector<D>) -> Vector<D> {
        Vector(self.0.map(|row| row.dot(velocity)))
    }
}
