//! The boundaries of a flow, face by face, and the values that were stored on them.

use std::array;

use ndarray::ArrayD;
use nsflow_flow::CellData;
use nsflow_grid::{Grid, Mesh, Vector};
use nsflow_output::{Setup, StoredSurface};
use rustc_hash::FxHashSet;

use crate::draw::axis::range_of;
use crate::slice::plane::{polygon, step};

/// A body is smaller than this share of the domain along two axes, at least.
const SMALL: f64 = 0.6;
/// A duct is at least so many times as long as it is wide.
const LONG: f64 = 2.5;
/// Coordinates that differ by less than this share of the domain's size are the same.
const SAME: f64 = 1e-7;

/// The range of each coordinate.
pub(crate) type Bounds = [[f64; 2]; 3];

pub(crate) struct Face {
    /// In order; in 2D, two.
    pub corners: Vec<Vector<3>>,
    /// Out of the fluid.
    pub area: Vector<3>,
    /// Whether it is inside an immersed body, and so has no fluid.
    pub is_buried: bool,
}

pub(crate) struct Boundary {
    pub name: String,
    /// As a case has it. Early results do not tell.
    pub kind: Option<String>,
    pub is_immersed: bool,
    pub faces: Vec<Face>,
    /// In 2D, of a stored wall: the curve that each face is in, and the distance along that.
    pub segments: Vec<f64>,
    pub arc_lengths: Vec<f64>,
    /// By face, and for a vector then by its components.
    fields: Vec<(String, ArrayD<f64>)>,
}

pub(crate) struct Domain {
    /// In the case's order.
    pub boundaries: Vec<Boundary>,
    pub bounds: Bounds,
}

pub(crate) fn bounds_of<'a>(faces: impl Iterator<Item = &'a Face> + Clone) -> Bounds {
    let corners = faces.flat_map(|face| &face.corners);
    [0, 1, 2].map(|axis| range_of(corners.clone().map(|corner| corner[axis])))
}

/// The same for points that differ only by round-off, in a domain of this size.
pub(crate) fn key(point: Vector<3>, size: f64) -> [i64; 3] {
    // The offset keeps round numbers away from the edges of the rounding.
    point.0.map(|x| (x / (0.1 * SAME * size) + 0.37).floor() as i64)
}

impl Face {
    pub fn centre(&self) -> Vector<3> {
        self.corners.iter().copied().sum::<Vector<3>>() / self.corners.len() as f64
    }
}

impl Boundary {
    pub fn is(&self, kind: &str) -> bool {
        self.kind.as_deref() == Some(kind)
    }

    pub fn may_be_wall(&self) -> bool {
        !self.faces.is_empty() && (self.kind.is_none() || self.is("wall"))
    }

    pub fn bounds(&self) -> Bounds {
        bounds_of(self.faces.iter())
    }

    pub fn area(&self) -> f64 {
        self.faces.iter().filter(|face| !face.is_buried).map(|face| face.area.length()).sum()
    }

    /// Whether it faces both ways along some axis, as a thing does and a part of a side does not.
    fn has_two_sides(&self) -> bool {
        let sum =
            |of: &dyn Fn(Vector<3>) -> f64| self.faces.iter().map(|own| of(own.area)).sum::<f64>();
        (0..3).any(|axis| {
            let (net, all) = (sum(&|area| area[axis]), sum(&|area| area[axis].abs()));
            net.abs() < 0.1 * all && all > 1e-3 * self.area()
        })
    }

    fn field(&self, name: &str, rank: usize) -> Option<&ArrayD<f64>> {
        self.fields.iter().find(|own| own.0 == name && own.1.ndim() == rank).map(|own| &own.1)
    }

    pub fn scalar(&self, name: &str) -> Option<Vec<f64>> {
        Some(self.field(name, 1)?.iter().copied().collect())
    }

    pub fn vector(&self, name: &str) -> Option<Vec<Vector<3>>> {
        let rows = self.field(name, 2)?.outer_iter();
        Some(rows.map(|row| Vector::from_fn(|axis| row[axis])).collect())
    }

    fn take(&mut self, stored: StoredSurface, size: f64) {
        let buried = self.faces.iter().filter(|own| own.is_buried);
        let buried: FxHashSet<_> = buried.map(|own| key(own.centre(), size)).collect();
        let face = |(corners, area): (Vec<_>, _)| {
            let corners = corners.into_iter().map(Vector).collect();
            let face = Face { corners, area: Vector(area), is_buried: false };
            Face { is_buried: buried.contains(&key(face.centre(), size)), ..face }
        };
        (self.fields, self.is_immersed) = (stored.fields, self.faces.is_empty());
        (self.segments, self.arc_lengths) = (stored.segments, stored.arc_lengths);
        self.faces = stored.corners.into_iter().zip(stored.areas).map(face).collect();
    }
}

/// Each with its boundary's number.
fn faces<const D: usize>(mesh: &Mesh, solid: Option<&CellData>) -> Vec<(usize, Face)> {
    let Ok(grid) = Grid::<D>::outline(mesh) else { return Vec::new() };
    let mut all = Vec::new();
    for named in grid.named_faces() {
        // Of a periodic boundary, only one end is named.
        let twin = grid.lattice.twin(named.face()).map(|link| link.point);
        all.extend([named.face()].into_iter().chain(twin).map(|face| (named.boundary, face)));
    }
    // So that the pieces of a line follow each other.
    all.sort_by_key(|(_, own)| {
        (own.block, own.site.family(), own.index[own.site.family()], own.index)
    });
    let face = |(boundary, own): (usize, nsflow_lattice::Point<D>)| {
        let (axis, first) =
            (own.site.family(), array::from_fn(|n| own.index.get(n).copied().unwrap_or(0)));
        let corners = polygon(&mesh.blocks[own.block], axis, first).corners().into();
        let area = Vector::from_slice(&*grid.area(own)) * if first[axis] == 0 { -1.0 } else { 1.0 };
        let [i, j, k] = step(first, axis, -isize::from(first[axis] > 0)).map(|n| n as usize);
        let share = solid.and_then(|field| field.blocks.get(own.block)?.get(&[k, j, i][..]));
        (boundary, Face { corners, area, is_buried: share.is_some_and(|&own| own > 0.999) })
    };
    all.into_iter().map(face).collect()
}

impl Domain {
    /// The `stored` surfaces take the place of the mesh's, and add those of immersed bodies.
    /// `solid` is the share of each cell that such bodies fill.
    pub fn new(
        (mesh, names): (&Mesh, &[String]),
        setup: &Setup,
        stored: Vec<StoredSurface>,
        solid: Option<&CellData>,
    ) -> Self {
        let boundary = |name: &String| Boundary {
            name: name.clone(),
            kind: setup.boundaries.iter().find(|own| own.0 == *name).map(|own| own.1.kind.clone()),
            is_immersed: false,
            faces: Vec::new(),
            segments: Vec::new(),
            arc_lengths: Vec::new(),
            fields: Vec::new(),
        };
        let mut boundaries: Vec<_> = names.iter().map(boundary).collect();
        let faces =
            if mesh.dimension() == 2 { faces::<2>(mesh, solid) } else { faces::<3>(mesh, solid) };
        let bounds = bounds_of(faces.iter().map(|own| &own.1));
        for (number, face) in faces.into_iter().filter(|own| own.0 < names.len()) {
            boundaries[number].faces.push(face);
        }
        let mut domain = Self { boundaries, bounds };
        let size = domain.size();
        for surface in stored {
            let own = domain.boundaries.iter_mut().find(|own| own.name == surface.name);
            if let Some(own) = own.filter(|own| own.is("wall")) {
                own.take(surface, size);
            }
        }
        domain
    }

    pub fn sides(&self) -> [f64; 3] {
        self.bounds.map(|[low, high]| high - low)
    }

    pub fn size(&self) -> f64 {
        self.sides().into_iter().fold(0.0, f64::max)
    }

    /// Whether z is up in 3D, as it is for a flat thing that lies on its side. Otherwise y is, as in
    /// the 2D flow that it may extend.
    pub fn lies_flat(&self) -> bool {
        let [x, y, z] = self.sides();
        0.0 < z && z < 0.7 * x.min(y) && x.max(y) < 2.0 * x.min(y)
    }

    /// That along which it is a straight duct, if any.
    pub fn long_axis(&self) -> Option<usize> {
        let sides = self.sides();
        (0..3).find(|&axis| (0..3).all(|other| other == axis || sides[axis] > LONG * sides[other]))
    }

    pub fn middle(&self) -> Vector<3> {
        Vector(self.bounds.map(|[low, high]| 0.5 * (low + high)))
    }

    fn of_grid(&self) -> impl Iterator<Item = &Boundary> {
        self.boundaries.iter().filter(|own| !own.is_immersed)
    }

    /// That of the grid's surface.
    pub fn area(&self) -> f64 {
        self.of_grid().map(Boundary::area).sum()
    }

    /// That of a 3D grid, by Gauss's theorem.
    pub fn volume(&self) -> f64 {
        let (faces, middle) = (self.of_grid().flat_map(|own| &own.faces), self.middle());
        faces.map(|face| face.area.dot(face.centre() - middle)).sum::<f64>() / 3.0
    }

    /// The smallest wall that is a thing in the flow, and not a side of the domain.
    pub fn body(&self) -> Option<&Boundary> {
        let (whole, walls) = (self.sides(), self.boundaries.iter().filter(|own| own.may_be_wall()));
        let sized = walls.map(|own| (own, own.bounds().map(|[low, high]| high - low)));
        let small = sized.filter(|(own, sides)| {
            (0..3).filter(|&axis| sides[axis] < SMALL * whole[axis]).count() >= 2
                && own.has_two_sides()
        });
        let size = |sides: [f64; 3]| Vector(sides).length();
        small.min_by(|a, b| size(a.1).total_cmp(&size(b.1))).map(|own| own.0)
    }

    /// Whether a plane of symmetry lies across an axis at this coordinate.
    pub fn has_mirror(&self, axis: usize, at: f64) -> bool {
        let is_there = |corner: &Vector<3>| (corner[axis] - at).abs() < SAME * self.size();
        let mirrors = self.boundaries.iter().filter(|own| own.is("symmetry"));
        mirrors.flat_map(|own| &own.faces).any(|face| face.corners.iter().all(is_there))
    }
}
