//! Quadrilaterals or hexahedra with their neighbours, and the groups that their faces are in.

use nsflow_grid::{Vector, cross};

use crate::elements::{NONE, NamedFaces, Zone};
use crate::error::Result;
use crate::faces::Faces;
use crate::plane::{self, ROUND_OFF};
use crate::tensor::TensorCells;
use crate::{Elements, split};

/// Faces that the file has a name for.
#[derive(Debug)]
pub struct Group {
    name: String,
    partner: Option<String>,
    /// Those on the boundary,
    pub(crate) outer: Vec<u32>,
    /// and those between two cells, from both sides.
    pub(crate) inner: Vec<u32>,
    /// How many of them each of the file's faces is cut into.
    parts: usize,
}

impl Group {
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The name of the other half, if the file has it as one of a cyclic pair.
    pub fn partner(&self) -> Option<&str> {
        self.partner.as_deref()
    }

    /// How many of the file's faces are on the boundary, and how many inside the fluid.
    pub fn face_counts(&self) -> [usize; 2] {
        [self.outer.len(), self.inner.len() / 2].map(|count| count / self.parts)
    }

    fn find(
        named: NamedFaces,
        faces: &Faces<'_>,
        cells: &TensorCells,
        parents: &[u32],
        is_split: bool,
    ) -> Self {
        let NamedFaces { name, faces: given, partner } = named;
        let (mut outer, mut inner) = (Vec::new(), Vec::new());
        for face in given {
            let is_own = |&own: &u32| {
                face.owner.is_none_or(|owner| owner == parents[cells.cell_and_side(own).0])
            };
            for own in faces.with_corners(face.corners).filter(is_own) {
                let is_outer = face.owner.is_some() || faces.beyond[own as usize] == NONE;
                if is_outer { &mut outer } else { &mut inner }.push(own);
            }
        }
        for faces in [&mut outer, &mut inner] {
            faces.sort_unstable();
            faces.dedup();
        }
        let partner = partner.filter(|_| !outer.is_empty());
        Self { name, partner, outer, inner, parts: 1 + usize::from(is_split) }
    }
}

/// A mesh that blocks can be grown in.
#[derive(Debug)]
pub struct Cells {
    pub(crate) cells: TensorCells,
    /// For each face, that of the neighbour, or [`NONE`].
    pub(crate) beyond: Vec<u32>,
    /// For each cell, the file's element that it is, or is a patch of.
    pub(crate) parents: Vec<u32>,
    pub(crate) zones: Vec<Zone>,
    groups: Vec<Group>,
    is_split: bool,
    is_wedge: bool,
}

impl Cells {
    /// The elements of a 2D mesh are cut into patches if any is a triangle, or if it `must_split`.
    pub fn new(elements: Elements, must_split: bool) -> Result<Self> {
        elements.check_size()?;
        let is_split = elements.dimension == 2 && (must_split || elements.has_triangles());
        let Elements { dimension, points, cells: given, mut boundaries, zones, is_wedge } =
            elements;
        let (cells, parents) = match is_split {
            true => split::split(points, &given, &mut boundaries),
            false => {
                (TensorCells::new(dimension, points, &given), (0..given.len() as u32).collect())
            }
        };
        drop(given);
        let faces = Faces::new(&cells)?;
        faces.check_connected()?;
        let groups = boundaries
            .into_iter()
            .map(|named| Group::find(named, &faces, &cells, &parents, is_split));
        let mut groups = groups.collect::<Vec<_>>();
        // Such as those round a solid that is not in the mesh.
        groups.retain(|group| group.face_counts() != [0, 0]);
        let beyond = faces.beyond;
        Ok(Self { cells, beyond, parents, zones, groups, is_split, is_wedge })
    }

    pub fn groups(&self) -> &[Group] {
        &self.groups
    }

    pub fn is_split(&self) -> bool {
        self.is_split
    }

    /// Whether it is the meridian plane of OpenFOAM's wedge, with x the axis and y the radius.
    pub fn is_wedge(&self) -> bool {
        self.is_wedge
    }

    /// If two groups may be the ends of a period, by their faces' count and area: whether they look
    /// opposite ways, as those of a translation do.
    pub fn are_opposite(&self, one: &Group, other: &Group) -> Option<bool> {
        if one.outer.len() != other.outer.len() {
            return None;
        }
        let areas =
            |group: &Group| -> Vec<_> { group.outer.iter().map(|&own| self.area(own)).collect() };
        let [one, other] = [one, other].map(areas);
        let tolerance = 100.0 * ROUND_OFF * one.iter().map(|area| area.length()).sum::<f64>();
        let [one, other] = [one, other].map(|areas| areas.into_iter().sum::<Vector<3>>());
        let are_alike =
            one.length() > tolerance && (one.length() - other.length()).abs() <= tolerance;
        are_alike.then_some((one + other).length() <= tolerance)
    }

    /// The area vector of a face, out of its cell.
    fn area(&self, face: u32) -> Vector<3> {
        let (cells, corners) = (&self.cells, self.cells.corners(face).collect::<Vec<_>>());
        let area = match corners[..] {
            [from, to] => cross(cells.point(to) - cells.point(from), Vector::along(2)),
            _ => plane::area(&cells.points, &corners),
        };
        let out = cells.face_centre(face) - cells.centre(cells.cell_and_side(face).0);
        area * area.dot(out).signum()
    }
}
