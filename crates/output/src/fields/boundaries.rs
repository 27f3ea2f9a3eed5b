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
    /// The steps of the snapshots that have a file here, in order.
    steps: Vec<usize>,
    /// Whether all snapshots get one, or only that at the end of a run.
    pub in_each_snapshot: bool,
}

impl Boundaries {
    pub fn new(folder: &Path, storage: Storage, problem: &Problem) -> Self {
        let names = || problem.boundaries.iter().map(|own| &*own.name);
        let keys = names::groups(names());
        let headings = keys.into_iter().zip(names()).map(|(key, name)| Heading::new(key, name));
        Self {
            folder: folder.into(),
            storage,
            headings: headings.collect(),
            parts: None,
            steps: Vec::new(),
            in_each_snapshot: true,
        }
    }

    fn path(&self, file: &str) -> PathBuf {
        self.folder.join(BOUNDARIES).join(file)
    }

    /// Takes up a run that has these snapshots. Those of version 0.1.0 have no file here.
    pub fn resume(
        &mut self,
        simulation: &mut Simulation,
        snapshots: &[(usize, f64)],
    ) -> Result<(), OutputError> {
        let steps = snapshots.iter().map(|own| own.0);
        self.steps = steps.filter(|&step| self.path(&file_name(step)).exists()).collect();
        self.sample(simulation).map(drop)
    }

    pub fn write(&mut self, simulation: &mut Simulation) -> Result<(), OutputError> {
        let (values, step) = (self.sample(simulation)?, simulation.steps());
        self.steps.pop_if(|&mut last| last == step);
        self.steps.push(step);
        let groups: Vec<_> = values.iter().map(|surface| self.group(surface)).collect();
        let attributes = [("step", step as f64), ("time", simulation.time())];
        lead(|| self.write_file(&file_name(step), &attributes, &groups)).map(drop)
    }

    /// It is for the first rank.
    pub fn write_index(&self, snapshots: &[(usize, f64)]) -> Result<(), OutputError> {
        let (path, parts) = (self.folder.join(BOUNDARY_INDEX), self.parts.as_deref());
        let has_file = |own: &(usize, f64)| self.steps.binary_search(&own.0).is_ok();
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

    /// The present values. The first call writes the geometry before, so that both are never held at once.
    fn sample(&mut self, simulation: &mut Simulation) -> Result<Vec<BoundarySurface>, OutputError> {
        if self.parts.is_some() {
            return Ok(simulation.boundary_values());
        }
        let mut parts = self.write_geometry(simulation)?;
        let values = simulation.boundary_values();
        for (part, surface) in parts.iter_mut().zip(&values) {
            // A viewer finds the centres itself, and a scalar keeps its name.
            let is_free =
                |name: &str| name != "centre" && surface.fields.iter().all(|own| own.0 != name);
            part.fields.retain(|own| is_free(&own.name));
            part.fields.splice(..0, listed(surface, false));
        }
        self.parts = Some(parts);
        Ok(values)
    }

    fn write_geometry(&self, simulation: &Simulation) -> Result<Vec<Part>, OutputError> {
        let thickness =
            Layout { blocks: simulation.blocks(), tiles: &simulation.tiles() }.thickness();
        let mut surfaces = simulation.boundary_geometry();
        let corners = surfaces.iter_mut().map(|own| std::mem::take(&mut own.corners));
        let meshes: Vec<_> = corners.map(|own| (own.len(), polygons(&own, thickness))).collect();
        let (mut groups, mut parts) = (Vec::new(), Vec::new());
        for (surface, &(faces, [ref points, ref connectivity])) in surfaces.iter().zip(&meshes) {
            let mut group = self.group(surface);
            group.datasets.extend([
                Dataset::new("points", points.view(), Element::Double),
                Dataset::new("connectivity", connectivity.view(), Element::Integer),
            ]);
            parts.push(Part {
                name: group.heading.name.clone(),
                group: group.heading.key.clone(),
                mesh: Mesh::Faces {
                    faces,
                    points: points.shape()[0],
                    connectivity: connectivity.shape().into(),
                },
                fields: listed(surface, true).collect(),
            });
            groups.push(group);
        }
        lead(|| self.write_file(GRID, &[], &groups)).map(|_| parts)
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

fn listed(surface: &BoundarySurface, is_constant: bool) -> impl Iterator<Item = Field> {
    surface.fields.iter().map(move |(name, array)| Field {
        name: name.clone(),
        components: array.shape().get(1).copied().unwrap_or(1),
        is_constant,
    })
}

/// The points, each once, and the connectivity. An edge in 2D becomes a side of the thin layer of cells.
fn polygons(faces: &[Vec<[f64; 3]>], thickness: Option<f64>) -> [ArrayD<f64>; 2] {
    let (mut points, mut list) = (Vec::new(), Vec::with_capacity(4 * faces.len()));
    let mut numbers = HashMap::with_capacity(faces.len());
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
        true => Array2::from_shape_vec((faces.len(), 4), list).expect("each has four").into_dyn(),
        false => Array1::from(list).into_dyn(),
    };
    [Array2::from(points).into_dyn(), connectivity]
}
