//! A mesh that is one cell thick: the faces on one side of it are the cells of a 2D one.

use nsflow_grid::{Vector, cross};

use super::files::{PolyMesh, REMESH};
use crate::elements::Lists;
use crate::error::{Result, check_kinds};
use crate::plane::{self, ROUND_OFF, direction};
use crate::{Elements, MeshError};

/// The cosine above which two faces look the same way.
const ALIKE: f64 = 0.9;

/// How a 2D grid lies in a mesh that is one cell thick. `axes` are its x and y, and the direction across it.
#[derive(Clone, Copy, Debug)]
pub enum Section {
    Plane {
        axes: [Vector<3>; 3],
        thickness: f64,
    },
    /// With a point on the axis, and the sine of its angle.
    Wedge {
        axes: [Vector<3>; 3],
        origin: Vector<3>,
        sine: f64,
    },
}

/// One flat side of the mesh.
pub(super) struct Front {
    /// The face of each cell on it.
    faces: Vec<usize>,
    /// The other side of a wedge.
    back: Option<Vec<usize>>,
}

fn area(mesh: &PolyMesh, face: usize) -> Vector<3> {
    plane::area(&mesh.points, mesh.faces.get(face))
}

fn normal(mesh: &PolyMesh, faces: &[usize]) -> Vector<3> {
    faces.iter().map(|&face| area(mesh, face)).sum::<Vector<3>>().unit()
}

/// The faces in the order of their cells, if each cell has just one.
fn one_each(mesh: &PolyMesh, faces: impl Iterator<Item = usize>) -> Option<Vec<usize>> {
    let mut faces: Vec<_> = faces.collect();
    faces.sort_by_key(|&face| mesh.owner[face]);
    faces.iter().map(|&face| mesh.owner[face] as usize).eq(0..mesh.cell_count).then_some(faces)
}

/// Whether each point is on one of these faces.
fn marked(mesh: &PolyMesh, faces: &[usize]) -> Vec<bool> {
    let mut is_on = vec![false; mesh.points.len()];
    faces.iter().flat_map(|&face| mesh.faces.get(face)).for_each(|&own| is_on[own as usize] = true);
    is_on
}

impl Front {
    pub fn find(mesh: &PolyMesh) -> Result<Option<Self>> {
        let patches = |kind: &'static str| {
            let patches = mesh.patches.iter().filter(move |patch| patch.kind == kind);
            patches.map(|patch| patch.faces.clone()).filter(|faces| !faces.is_empty())
        };
        // The axis of a wedge is an `empty` patch too.
        let sides: Vec<_> = patches("wedge").map(|faces| one_each(mesh, faces)).collect();
        if !sides.is_empty() {
            let Ok([Some(faces), back @ Some(_)]) = <[_; 2]>::try_from(sides) else {
                let remedy = "a wedge has two `wedge` patches, and each cell has a face on both";
                return Err(MeshError::new(
                    "it is not one cell thick between its `wedge` patches",
                    remedy,
                ));
            };
            return Ok(Some(Self { faces, back }));
        }
        let empty = || patches("empty").flatten();
        let first = empty().next().map(|face| area(mesh, face).unit());
        // A mesh in one dimension has four such sides.
        let mut ways = [2, 1, 0].map(|axis| -Vector::along(axis)).into_iter().chain(first);
        Ok(ways.find_map(|way| {
            let facing = empty().filter(|&face| area(mesh, face).unit().dot(way) > ALIKE);
            one_each(mesh, facing).map(|faces| Self { faces, back: None })
        }))
    }

    pub fn elements(self, mut mesh: PolyMesh) -> Result<Elements> {
        let mut cells = Lists::default();
        self.faces.iter().for_each(|&face| cells.push(mesh.faces.get(face)));
        let polygons = cells.iter().filter(|corners| corners.len() > 4).count();
        check_kinds(&[("polygons with more than four sides", polygons)], cells.len(), REMESH)?;

        let is_on_front = marked(&mesh, &self.faces);
        let is_back = |face: usize| {
            self.back.as_ref().is_some_and(|back| back[mesh.owner[face] as usize] == face)
        };
        let boundaries = mesh.boundaries(|face| {
            let mut edge = mesh.faces.get(face).to_vec();
            edge.retain(|&point| is_on_front[point as usize]);
            edge.sort_unstable();
            edge.dedup();
            (edge.len() == 2 && !is_back(face)).then_some(edge)
        });
        let front = normal(&mesh, &self.faces);
        let is_flat = match &self.back {
            Some(back) => self.unwrap_wedge(&mut mesh, back),
            None => plane::flatten(&mut mesh.points, front, &cells.items),
        };
        if !is_flat {
            let remedy = "make them plane, or give them another type for a 3D grid";
            return Err(MeshError::new("its `empty` or `wedge` sides are not flat", remedy));
        }
        let PolyMesh { points, zones, .. } = mesh;
        Ok(Elements {
            dimension: 2,
            points,
            cells,
            boundaries,
            zones,
            is_wedge: self.back.is_some(),
        })
    }

    /// The line where the two sides of a wedge meet, as its direction and a point. `None` unless the
    /// front lies in a plane through such a line.
    fn wedge_axis(&self, mesh: &PolyMesh, back: &[usize]) -> Option<[Vector<3>; 2]> {
        let sides = [&self.faces[..], back];
        let [one, other] = sides.map(|faces| normal(mesh, faces));
        let used = || self.faces.iter().flat_map(|&face| mesh.faces.get(face));
        let point = |own: &u32| mesh.points[*own as usize];
        let [low, high] = plane::extent(used().map(point));
        let (meeting, tolerance) = (cross(one, other), 10.0 * ROUND_OFF * (high - low).length());
        let [a, b] = sides.map(|faces| point(&mesh.faces.get(faces[0])[0]));
        let is_flat = used().all(|own| one.dot(point(own) - a).abs() <= tolerance);
        let is_on_back = marked(mesh, back);
        let origin =
            used().find(|&&own| is_on_back[own as usize]).map(point).unwrap_or_else(|| {
                let nearest = cross(other * one.dot(a) - one * other.dot(b), meeting);
                let nearest = nearest / meeting.dot(meeting);
                if nearest.length() <= tolerance { Vector::ZERO } else { nearest }
            });
        (is_flat && meeting.length() > ROUND_OFF).then(|| [direction(meeting), origin])
    }

    /// Makes x the coordinate along a wedge's axis, and y the distance from it. Returns whether it has one.
    fn unwrap_wedge(&self, mesh: &mut PolyMesh, back: &[usize]) -> bool {
        let Some([axis, origin]) = self.wedge_axis(mesh, back) else { return false };
        let is_on_back = marked(mesh, back);
        for (point, is_on_axis) in mesh.points.iter_mut().zip(is_on_back) {
            let radius = if is_on_axis { 0.0 } else { cross(axis, *point - origin).length() };
            *point = Vector([axis.dot(*point), radius, 0.0]);
        }
        true
    }

    pub fn section(&self, mesh: &PolyMesh) -> Section {
        let front = normal(mesh, &self.faces);
        let wedge = self.back.as_ref().and_then(|back| Some((back, self.wedge_axis(mesh, back)?)));
        let Some((back, [axis, origin])) = wedge else {
            let axes = plane::axes(front);
            let [low, high] =
                plane::extent(mesh.points.iter().map(|own| axes[2] * axes[2].dot(*own)));
            return Section::Plane { axes, thickness: (high - low).length() };
        };
        let back = normal(mesh, back);
        // The normals point out of the wedge, and so towards its edge.
        let outwards = -(front + back).unit();
        let axes = [axis, outwards, cross(axis, outwards)];
        Section::Wedge { axes, origin, sine: cross(front, back).length() }
    }
}
