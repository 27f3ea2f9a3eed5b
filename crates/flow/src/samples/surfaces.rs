//! The named boundaries with their values, for writing: as surfaces, and walls as tables.

use ndarray::{Array1, Array2, ArrayD};
use nsflow_grid::BoundaryFace;
use nsflow_lattice::ranks;

use super::Samples;
use super::faces::{Face, Gathering, Patch};
use super::on_faces::OnFaces;
use crate::solution::Flow;

/// The values on each face of one wall.
#[derive(Clone, Debug)]
pub struct WallData {
    pub boundary: usize,
    pub columns: Vec<String>,
    pub rows: Vec<Vec<f64>>,
}

/// The wall of an immersed body, in the pieces that the cells cut it into.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct BodySurface {
    /// A row for each piece.
    pub data: WallData,
    /// Those of each: a polygon, or in 2D a segment.
    pub corners: Vec<Vec<[f64; 3]>>,
}

/// Quantities on the faces of one named boundary, in an order that does not depend on the ranks.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct BoundarySurface {
    pub boundary: usize,
    /// With the geometry only: each face's polygon, anticlockwise about the normal, or in 2D its two ends.
    pub corners: Vec<Vec<[f64; 3]>>,
    /// By name, indexed by the face, and for a vector then by its three components.
    pub fields: Vec<(String, ArrayD<f64>)>,
}

/// Each face's centre, area, and unit normal out of the fluid.
fn geometry<const D: usize>(faces: &[Face<'_, D>]) -> [OnFaces; 3] {
    let on_faces = |name: &str, columns: &[&str], value: &dyn Fn(&Face<'_, D>, usize) -> f64| {
        let component = |(m, &column): (usize, &&str)| {
            (Some(column.into()), faces.iter().map(|face| value(face, m)).collect())
        };
        OnFaces {
            name: name.into(),
            components: columns.iter().enumerate().map(component).collect(),
        }
    };
    // Adding zero turns -0 into 0.
    let normal =
        |face: &Face<'_, D>, m| face.area[m] / face.area.length().max(f64::MIN_POSITIVE) + 0.0;
    [
        on_faces("centre", &["x", "y", "z"][..D], &|face, m| face.centre[m]),
        on_faces("area", &["area"], &|face, _| face.area.length()),
        on_faces("normal", &["n_x", "n_y", "n_z"][..D], &normal),
    ]
}

fn along_curves<const D: usize>(patch: &Patch) -> impl Iterator<Item = (String, Vec<f64>)> {
    let both = [("arc_length", &patch.arc_lengths), ("segment", &patch.segments)];
    both.into_iter().filter(|_| D == 2).map(|(name, values)| (name.into(), values.clone()))
}

fn tables<const D: usize>(
    faces: &[Face<'_, D>],
    patches: &[Patch],
    values: Vec<OnFaces>,
) -> Vec<WallData> {
    let [centre, area, normal] = geometry(faces);
    let all = [centre, area].into_iter().chain(values).chain([normal]);
    let columns: Vec<_> = (all.flat_map(|own| own.components))
        .filter_map(|(name, values)| Some((name?, Gathering(true).numbers(values))))
        .collect();
    let table = |patch: &Patch| {
        let picked = columns.iter().map(|(name, all)| (name.clone(), patch.pick(all)));
        let (columns, values): (_, Vec<_>) = picked.chain(along_curves::<D>(patch)).unzip();
        let rows = (0..values[0].len()).map(|n| values.iter().map(|own| own[n]).collect());
        WallData { boundary: patch.boundary, columns, rows: rows.collect() }
    };
    patches.iter().map(table).collect()
}

/// The surfaces with these values, on the first rank.
fn surfaces(patches: &[Patch], values: impl IntoIterator<Item = OnFaces>) -> Vec<BoundarySurface> {
    let empty =
        |own: &Patch| BoundarySurface { boundary: own.boundary, corners: vec![], fields: vec![] };
    let mut surfaces: Vec<_> = patches.iter().map(empty).collect();
    for OnFaces { name, components } in values {
        let all: Vec<_> = components.into_iter().map(|own| to_first().numbers(own.1)).collect();
        for (patch, surface) in patches.iter().zip(&mut surfaces) {
            let array = match &*Vec::from_iter(all.iter().map(|all| patch.pick(all))) {
                [scalar] => Array1::from(scalar.clone()).into_dyn(),
                vector => {
                    let component = |(n, m)| vector.get(m).map_or(0.0, |own: &Vec<_>| own[n]);
                    Array2::from_shape_fn((vector[0].len(), 3), component).into_dyn()
                }
            };
            surface.fields.push((name.clone(), array));
        }
    }
    surfaces
}

fn to_first() -> Gathering {
    Gathering(ranks::rank() == 0)
}

impl<const D: usize> Samples<D> {
    /// All but periodic ends and the axis, which bound nothing.
    fn outer_faces(&self) -> Vec<BoundaryFace<D>> {
        let grid = self.grid.with_solids();
        self.grid
            .outer_faces()
            .filter(|own| !grid.is_on_axis(own.cell, own.side))
            .copied()
            .collect()
    }

    fn faces<'a>(&'a self, faces: &'a [BoundaryFace<D>]) -> Vec<Face<'a, D>> {
        faces.iter().map(|face| Face::of_grid(self.grid.with_solids(), face)).collect()
    }

    fn facets(&self) -> Option<Vec<Face<'_, D>>> {
        let cut = &self.immersed.as_ref()?.cut;
        let facets = cut.facets.iter();
        Some(
            facets
                .map(|own| Face::of_body(&self.grid, cut.bodies()[own.body].boundary, own))
                .collect(),
        )
    }

    /// A table for each wall. In 3D they are long, and made only if a wall's field is asked for.
    pub fn wall_data(&mut self, flow: &mut Flow<D>) -> Vec<WallData> {
        if D == 3 && !self.wants_wall_fields() {
            return Vec::new();
        }
        let walls = self.walls.clone();
        let (values, faces) = (self.on_faces(flow, &walls), self.faces(&walls));
        tables(&faces, &Gathering(true).patches(&faces), values)
    }

    pub fn body_surfaces(&mut self, flow: &mut Flow<D>) -> Vec<BodySurface> {
        let values = self.immersed.is_some().then(|| self.on_bodies(flow));
        let Some((faces, values)) = self.facets().zip(values) else { return Vec::new() };
        let (patches, corners) = (Gathering(true).patches(&faces), Gathering(true).corners(&faces));
        let tables = tables(&faces, &patches, values).into_iter().zip(&patches);
        tables.map(|(data, patch)| BodySurface { data, corners: corners.of(patch) }).collect()
    }

    pub fn boundary_geometry(&self) -> Vec<BoundarySurface> {
        let shapes = |faces: Vec<Face<'_, D>>| {
            let patches = to_first().patches(&faces);
            let mut surfaces = surfaces(&patches, geometry(&faces));
            let corners = to_first().corners(&faces);
            drop(faces);
            for (surface, patch) in surfaces.iter_mut().zip(&patches) {
                let array = |(name, values)| (name, Array1::from_vec(values).into_dyn());
                surface.fields.extend(along_curves::<D>(patch).map(array));
                surface.corners = corners.of(patch);
            }
            surfaces
        };
        let outer = self.outer_faces();
        [self.faces(&outer)].into_iter().chain(self.facets()).flat_map(shapes).collect()
    }

    pub fn boundary_values(&mut self, flow: &mut Flow<D>) -> Vec<BoundarySurface> {
        let outer = self.outer_faces();
        let [of_grid, of_bodies] = self.patches.take().unwrap_or_else(|| {
            [Some(self.faces(&outer)), self.facets()]
                .map(|faces| faces.map_or(Vec::new(), |faces| to_first().patches(&faces)))
        });
        let mut all = surfaces(&of_grid, self.on_faces(flow, &outer));
        if self.immersed.is_some() {
            all.extend(surfaces(&of_bodies, self.on_bodies(flow)));
        }
        self.patches = Some([of_grid, of_bodies]);
        all
    }
}
