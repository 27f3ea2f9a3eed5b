//! Giving each face of the boundary to one of a case's boundaries, by the groups that it is in.

use std::cmp::Reverse;

use nsflow_grid::Position;
use rustc_hash::FxHashMap;

use crate::elements::{NONE, position};
use crate::error::Result;
use crate::{Cells, Group, MeshError, plane};

/// A face is on the axis if its radius is below this share of the mesh's largest.
const ON_AXIS: f64 = 1e-9;

/// The number of each face's boundary. Those of the case come first, then the [`Self::others`], and
/// last one for any [`Self::nameless`] faces.
#[derive(Debug, Default)]
pub struct Labels {
    pub(crate) faces: FxHashMap<u32, u32>,
    others: Vec<String>,
    nameless: Option<(usize, [Position; 2])>,
}

impl Labels {
    /// `given` has the names of the groups that make up each of the case's boundaries. Only the `thin`
    /// ones take faces inside the fluid. In an axisymmetric mesh, faces on y = 0 need no boundary.
    pub fn new(
        cells: &Cells,
        given: &[Vec<&str>],
        thin: &[usize],
        is_axisymmetric: bool,
    ) -> Result<Self> {
        let mut groups: Vec<_> = cells.groups().iter().collect();
        groups.sort_by_key(|group| Reverse(group.outer.len() + group.inner.len()));
        let boundary = |group: &Group| given.iter().position(|names| names.contains(&group.name()));
        let chosen = groups.iter().filter_map(|&group| {
            let boundary = boundary(group)?;
            let inner = if thin.contains(&boundary) { &group.inner[..] } else { &[] };
            Some((group.name(), boundary, [&group.outer[..], inner].concat()))
        });
        let mut labels = Self { faces: nest(cells, chosen.collect())?, ..Self::default() };

        let mesh = &cells.cells;
        let largest = mesh.points.iter().fold(0.0, |most, point| point[1].abs().max(most));
        let is_on_axis = |face: u32| {
            is_axisymmetric
                && mesh.corners(face).all(|own| mesh.point(own)[1].abs() <= ON_AXIS * largest)
        };
        let mut next = given.len() as u32;
        let mut claim = |faces: &mut dyn Iterator<Item = u32>| {
            let is_open = |&face: &u32| !labels.faces.contains_key(&face) && !is_on_axis(face);
            let open: Vec<_> = faces.filter(is_open).collect();
            labels.faces.extend(open.iter().map(|&face| (face, next)));
            next += u32::from(!open.is_empty());
            open
        };
        groups.retain(|group| !claim(&mut group.outer.iter().copied()).is_empty());
        let left =
            claim(&mut (0..mesh.face_count()).filter(|&own| cells.beyond[own as usize] == NONE));
        labels.others = groups.iter().map(|group| group.name().into()).collect();
        labels.nameless = (!left.is_empty()).then(|| {
            let corners = left.iter().flat_map(|&face| mesh.corners(face));
            let extent = plane::extent(corners.map(|own| mesh.point(own)));
            (left.len(), extent.map(|end| position(end, mesh.dimension)))
        });
        Ok(labels)
    }

    /// The groups that the case does not name, but that have faces which none of its boundaries has.
    pub fn others(&self) -> &[String] {
        &self.others
    }

    /// How many faces of the boundary are in no group, and their least and greatest coordinates.
    pub fn nameless(&self) -> Option<&(usize, [Position; 2])> {
        self.nameless.as_ref()
    }
}

/// The boundary of each face, given each group's name, boundary and faces. A group that is a part of
/// another takes its faces from that; any other overlap is refused.
fn nest(cells: &Cells, mut groups: Vec<(&str, usize, Vec<u32>)>) -> Result<FxHashMap<u32, u32>> {
    groups.sort_by_key(|(.., faces)| Reverse(faces.len()));
    let mut takers = FxHashMap::<u32, usize>::default();
    for (number, (name, _, faces)) in groups.iter().enumerate() {
        let taker = |face: &u32| takers.get(face).copied();
        let last = faces.iter().filter_map(|face| Some((taker(face)?, *face))).max();
        if let Some((other, face)) = last
            && (groups[other].2.len() == faces.len()
                || faces.iter().any(|own| taker(own) != Some(other)))
        {
            let at = cells.cells.face_position(cells.cells.key(face));
            return Err(MeshError::new(
                format!("both `{}` and `{name}` have the face at {at}", groups[other].0),
                "give only one of them a condition; two groups may share faces only if one is a part of the other",
            ));
        }
        takers.extend(faces.iter().map(|&face| (face, number)));
    }
    Ok(takers.into_iter().map(|(face, group)| (face, groups[group].1 as u32)).collect())
}
