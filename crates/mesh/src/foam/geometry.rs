//! Where the cells and faces of a `polyMesh` lie, in the file's own order, for the fields that go with it.

use nsflow_grid::Vector;

use super::files::{Patch, PolyMesh};
use super::flat::Section;
use crate::plane::{self, ROUND_OFF};

/// A patch that has faces.
#[derive(Debug)]
#[non_exhaustive]
pub struct Surface {
    pub name: String,
    pub kind: String,
    pub groups: Vec<String>,
    /// The other half of a cyclic pair.
    pub partner: Option<String>,
    /// Of each face: its centre, its area out of the fluid, and its cell.
    pub centres: Vec<Vector<3>>,
    pub areas: Vec<Vector<3>>,
    pub cells: Vec<u32>,
}

impl Surface {
    pub fn area(&self) -> f64 {
        self.areas.iter().map(|own| own.length()).sum()
    }
}

#[non_exhaustive]
pub struct Geometry {
    /// If the mesh runs as 2D.
    pub section: Option<Section>,
    pub patches: Vec<Surface>,
    /// Each with its cells.
    pub zones: Vec<(String, Vec<u32>)>,
    pub centres: Vec<Vector<3>>,
    pub volumes: Vec<f64>,
    /// Each cell's volume over its largest face that is not `empty` or `wedge`.
    pub widths: Vec<f64>,
    /// Of each face: its centre and area, the cell that this leaves, and any that it enters.
    faces: Vec<[Vector<3>; 2]>,
    owner: Vec<u32>,
    neighbour: Vec<u32>,
}

impl Geometry {
    pub(super) fn new(mesh: &PolyMesh, section: Option<Section>) -> Self {
        let face = |corners: &[u32]| {
            let sum: Vector<3> = corners.iter().map(|&own| mesh.points[own as usize]).sum();
            [sum / corners.len() as f64, plane::area(&mesh.points, corners)]
        };
        let faces: Vec<_> = mesh.faces.iter().map(face).collect();
        let mut is_flat = vec![false; faces.len()];
        let patches = || mesh.patches.iter().filter(|own| !own.faces.is_empty());
        for patch in patches().filter(|own| matches!(&*own.kind, "empty" | "wedge")) {
            is_flat[patch.faces.clone()].fill(true);
        }
        let surface = |patch: &Patch| Surface {
            name: patch.name.clone(),
            kind: patch.kind.clone(),
            groups: patch.groups.clone(),
            partner: patch.partner.clone(),
            centres: faces[patch.faces.clone()].iter().map(|own| own[0]).collect(),
            areas: faces[patch.faces.clone()].iter().map(|own| own[1]).collect(),
            cells: mesh.owner[patch.faces.clone()].to_vec(),
        };
        let mut geometry = Self {
            section,
            patches: patches().map(surface).collect(),
            zones: mesh.zones.iter().map(|zone| (zone.name.clone(), zone.cells.clone())).collect(),
            centres: Vec::new(),
            volumes: Vec::new(),
            widths: Vec::new(),
            faces,
            owner: mesh.owner.clone(),
            neighbour: mesh.neighbour.clone(),
        };
        geometry.measure_cells(mesh.cell_count, &is_flat);
        geometry
    }

    /// Each face from each of its cells: its number, the cell, its centre and its outward area.
    fn sides(&self) -> impl Iterator<Item = (usize, usize, Vector<3>, Vector<3>)> {
        let from = |cells, sign: f64| {
            let all = std::iter::zip(cells, &self.faces).enumerate();
            all.map(move |(face, (&cell, &[centre, area])): (_, (&u32, _))| {
                (face, cell as usize, centre, area * sign)
            })
        };
        from(&self.owner, 1.0).chain(from(&self.neighbour, -1.0))
    }

    fn measure_cells(&mut self, count: usize, is_flat: &[bool]) {
        // A wedge's prisms have the centre of their quadrilateral, as in the 2D grid.
        let is_wedge = matches!(self.section, Some(Section::Wedge { .. }));
        let mut sums = vec![(Vector::ZERO, 0.0); count];
        for (_, cell, centre, _) in self.sides().filter(|own| !is_wedge || is_flat[own.0]) {
            sums[cell] = (sums[cell].0 + centre, sums[cell].1 + 1.0);
        }
        self.centres = sums.into_iter().map(|(sum, faces)| sum / faces).collect();
        let (mut volumes, mut largest) = (vec![0.0; count], vec![0.0_f64; count]);
        for (face, cell, centre, area) in self.sides() {
            volumes[cell] += area.dot(centre - self.centres[cell]) / 3.0;
            largest[cell] = largest[cell].max(if is_flat[face] { 0.0 } else { area.length() });
        }
        self.widths = volumes.iter().zip(largest).map(|(volume, area)| volume / area).collect();
        self.volumes = volumes;
    }

    /// The first and the last fraction of a line that lie in the mesh, if any do.
    pub fn clip(&self, from: Vector<3>, to: Vector<3>) -> Option<[f64; 2]> {
        let mut parts = vec![[0.0, 1.0_f64]; self.centres.len()];
        let across = match self.section {
            Some(Section::Plane { axes, .. }) => axes[2],
            _ => Vector::ZERO,
        };
        for (_, cell, centre, area) in
            self.sides().filter(|own| own.3.unit().dot(across).abs() < 0.9)
        {
            let (normal, [first, last]) = (area.unit(), &mut parts[cell]);
            let room = normal.dot(centre - from) + ROUND_OFF * self.widths[cell];
            match normal.dot(to - from) {
                0.0 if room < 0.0 => *last = -1.0,
                rate @ ..0.0 => *first = first.max(room / rate),
                rate if rate > 0.0 => *last = last.min(room / rate),
                _ => {}
            }
        }
        let inside = parts.into_iter().filter(|[first, last]| first <= last);
        inside.reduce(|all, own| [all[0].min(own[0]), all[1].max(own[1])])
    }
}
