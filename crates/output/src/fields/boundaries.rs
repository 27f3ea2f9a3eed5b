//! The folder `boundaries`: each named boundary as a surface, with its own values in each snapshot.
//!
//! They have files and an index apart from the cells', so that no integral over the volume counts
//! them. They are small beside those, and the first rank writes them alone.

use std::collections::HashMap;
use std::fs;
use std::path::{Path, PathBuf};

use ndarray::{Array1, Array2, ArrayD};
use nsflow_flow::{BoundarySurface, Problem, Simulation};

use super::blocks::Layout;
use super::xdmf::{Field, Index, Mesh, Part};
use super::{BOUNDARIES, BOUNDARY_INDEX, GRID, file_name};
use crate::files::{remove, replace, replace_text};
use crate::h5::{self, Dataset, Element, Group, Heading, Storage};
use crate::together::lead;
use crate::{FORMAT, OutputError, names};

/// XDMF's code for a polygon, in a list of mixed elements.
const POLYGON: usize = 3;

pub(crate) struct Boundaries {
    /// That of the result.
    folder: PathBuf,
    storage: Storage,
    /// Of all boundaries, by their numbers.
    headings: Vec<Heading>,
    /// `None` until the geometry is written. Only the first rank has any.
    parts: Option<Vec<Part>>,
    /// The steps of a resumed run's snapshots that have no file here, as version 0.1.0 wrote none.
    lacking: Vec<usize>,
}

impl Boundaries {
    pub fn new(folder: &Path, storage: Storage, problem: &Problem) -> Self {
        let names = || problem.boundaries.iter().map(|own| &*own.name);
        let keys = names::distinct(names().map(|name| names::dataset(&names::escaped(name))));
        let headings = keys.into_iter().zip(names()).map(|(key, name)| Heading::new(key, name));
        let headings = headings.collect();
        Self { folder: folder.into(), storage, headings, parts: None, lacking: Vec::new() }
    }

    fn path(&self, file: &str) -> PathBuf {
        self.folder.join(BOUNDARIES).join(file)
    }

    /// Takes up a run that has these snapshots.
    pub fn resume(
        &mut self,
        simulation: &mut Simulation,
        snapshots: &[(usize, f64)],
    ) -> Result<(), OutputError> {
        let values = simulation.boundary_values();
        self.write_geometry(simulation, &values)?;
        let steps = snapshots.iter().filter(|_| !values.is_empty()).map(|own| own.0);
        self.lacking = steps.filter(|&step| !self.path(&file_name(step)).exists()).collect();
        Ok(())
    }

    pub fn write(&mut self, simulation: &mut Simulation) -> Result<(), OutputError> {
        let (values, step) = (simulation.boundary_values(), simulation.steps());
        self.write_geometry(simulation, &values)?;
        self.lacking.retain(|&earlier| earlier != step);
        let groups: Vec<_> = values.iter().map(|surface| self.group(surface)).collect();
        let attributes = [("step", step as f64), ("time", simulation.time())];
        lead(|| self.write_file(&file_name(step), &attributes, &groups)).map(drop)
    }

    /// It is for the first rank.
    pub fn write_index(&self, snapshots: &[(usize, f64)]) -> Result<(), OutputError> {
        let (path, parts) = (self.folder.join(BOUNDARY_INDEX), self.parts.as_deref());
        let has_file = |own: &(usize, f64)| self.lacking.binary_search(&own.0).is_err();
        let index = Index {
            name: BOUNDARIES,
            folder: BOUNDARIES,
            parts: parts.unwrap_or_default(),
            snapshots: &Vec::from_iter(snapshots.iter().copied().filter(has_file)),
            unescaped: &[],
            single_precision: self.storage.single_precision,
        };
        match index.parts.is_empty() || index.snapshots.is_empty() {
            true => remove(&path),
            false => replace_text(&path, &index.by_part()),
        }
    }

    /// Does so once. `values` are like those of the snapshots.
    fn write_geometry(
        &mut self,
        simulation: &Simulation,
        values: &[BoundarySurface],
    ) -> Result<(), OutputError> {
        if self.parts.is_some() {
            return Ok(());
        }
        let thickness =
            Layout { blocks: simulation.blocks(), tiles: &simulation.tiles() }.thickness();
        let surfaces = simulation.boundary_geometry();
        let meshes: Vec<_> = surfaces.iter().map(|own| polygons(&own.corners, thickness)).collect();
        let (mut groups, mut parts) = (Vec::new(), Vec::new());
        for ((surface, [points, connectivity]), values) in surfaces.iter().zip(&meshes).zip(values)
        {
            let mut group = self.group(surface);
            group.datasets.push(Dataset::new("points", points.view(), Element::Double));
            group.datasets.push(Dataset::new(
                "connectivity",
                connectivity.view(),
                Element::Integer,
            ));
            parts.push(Part {
                name: group.heading.name.clone(),
                group: group.heading.key.clone(),
                mesh: Mesh::Faces {
                    faces: surface.corners.len(),
                    points: points.shape()[0],
                    connectivity: connectivity.shape().into(),
                },
                fields: listed(surface, values),
            });
            groups.push(group);
        }
        self.parts = Some(parts);
        lead(|| self.write_file(GRID, &[], &groups)).map(drop)
    }

    fn group<'a>(&self, surface: &'a BoundarySurface) -> Group<'a> {
        let dataset = |(name, values): &'a (String, ArrayD<f64>)| {
            Dataset::new(&names::dataset(name), values.view(), self.storage.element())
        };
        let heading = self.headings[surface.boundary].clone();
        Group { heading, datasets: surface.fields.iter().map(dataset).collect() }
    }

    /// A domain that is periodic all round gets no file.
    fn write_file(
        &self,
        name: &str,
        attributes: &[(&str, f64)],
        groups: &[Group<'_>],
    ) -> Result<(), OutputError> {
        if groups.is_empty() {
            return Ok(());
        }
        let folder = self.folder.join(BOUNDARIES);
        fs::create_dir_all(&folder).map_err(OutputError::at(&folder))?;
        let attributes = [&[("format", f64::from(FORMAT))], attributes].concat();
        let write = if self.storage.compress { h5::write_compressed } else { h5::write_plain };
        replace(&self.path(name), |partial| write(partial, &attributes, groups))
    }
}

/// The fields that a viewer is shown. It finds the centres itself, and a scalar keeps its name.
fn listed(geometry: &BoundarySurface, values: &BoundarySurface) -> Vec<Field> {
    let is_free = |name: &str| name != "centre" && values.fields.iter().all(|own| own.0 != name);
    let constant = geometry.fields.iter().filter(|own| is_free(&own.0));
    let all = values.fields.iter().map(|own| (own, false)).chain(constant.map(|own| (own, true)));
    all.map(|((name, array), is_constant)| Field {
        name: name.clone(),
        components: array.shape().get(1).copied().unwrap_or(1),
        is_constant,
    })
    .collect()
}

/// The points, each once, and the connectivity. An edge in 2D becomes a side of the thin layer of cells.
fn polygons(faces: &[Vec<[f64; 3]>], thickness: Option<f64>) -> [ArrayD<f64>; 2] {
    let (mut points, mut numbers, mut list) = (Vec::new(), HashMap::new(), Vec::new());
    let are_quadrilaterals = thickness.is_some() || faces.iter().all(|own| own.len() == 4);
    for corners in faces {
        if !are_quadrilaterals {
            list.extend([POLYGON, corners.len()]);
        }
        let lifted = corners.iter().rev().filter_map(|&[x, y, _]| Some([x, y, thickness?]));
        for point in corners.iter().copied().chain(lifted) {
            // Adding zero turns -0 into 0.
            list.push(*numbers.entry(point.map(|own| (own + 0.0).to_bits())).or_insert_with(
                || {
                    points.push(point);
                    points.len() - 1
                },
            ));
        }
    }
    let list: Vec<_> = list.into_iter().map(|number| number as f64).collect();
    let connectivity = match are_quadrilaterals {
        true => Array2::from(list.as_chunks::<4>().0.to_vec()).into_dyn(),
        false => Array1::from(list).into_dyn(),
    };
    [Array2::from(points).into_dyn(), connectivity]
}
