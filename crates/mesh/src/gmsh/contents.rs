//! Gathers the nodes and elements of either version. Those of the highest dimension are the cells.

use std::collections::{BTreeMap, HashMap};
use std::mem::take;

use nsflow_grid::Vector;

use super::kinds::{Kind, UNFIT};
use crate::cursor::Cursor;
use crate::elements::{Face, Lists, MAX_CELLS, MAX_NAMES, MAX_POINTS, NamedFaces, Zone, key};
use crate::error::{Result, check_kinds, check_limit};
use crate::{Elements, MeshError, plane};

const IN_A_GROUP: &str = "once there is any physical group, Gmsh saves only what is in one: add a `Physical Surface` in 2D, or a `Physical Volume` in 3D, and mesh with `-2` or `-3`";
const RECOMBINE: &str = "use `Transfinite` volumes, or `Extrude` with `Layers`, and `Recombine` all surfaces; `Mesh.SubdivisionAlgorithm = 2` cuts any cell into hexahedra. For a flat problem, use the 2D mesh itself";

/// The elements of one dimension.
#[derive(Default)]
struct Layer {
    elements: Lists,
    /// The elements of each physical group, by its tag.
    groups: BTreeMap<u64, Vec<u32>>,
}

#[derive(Default)]
pub(super) struct Contents {
    /// By dimension and tag.
    pub names: HashMap<(usize, u64), String>,
    /// Each node's tag and place, in rising order.
    tags: Vec<(usize, u32)>,
    points: Vec<Vector<3>>,
    layers: [Layer; 4],
    /// How many solids have each count of corners.
    solids: [usize; 9],
}

impl Contents {
    pub fn set_nodes(&mut self, tags: Vec<usize>, points: Vec<Vector<3>>) -> Result<()> {
        if !self.points.is_empty() {
            return Err(MeshError::damaged("it has two sections of `$Nodes`"));
        }
        check_limit(points.len(), MAX_POINTS, "nodes")?;
        (self.tags, self.points) = (tags.into_iter().zip(0..).collect(), points);
        self.tags.sort_unstable();
        match self.tags.windows(2).find(|pair| pair[0].0 == pair[1].0) {
            Some(pair) => Err(MeshError::damaged(format!("two nodes have the tag {}", pair[0].0))),
            None => Ok(()),
        }
    }

    fn node(&self, tag: usize) -> Option<u32> {
        // Tags mostly have no gaps.
        let guess = self.tags.get(tag.wrapping_sub(self.tags.first()?.0));
        let search = || self.tags.get(self.tags.partition_point(|own| own.0 < tag));
        guess.filter(|own| own.0 == tag).or_else(search).filter(|own| own.0 == tag).map(|own| own.1)
    }

    /// Reads the tags of an element's nodes.
    pub fn read_element(
        &mut self,
        cursor: &mut Cursor<'_>,
        kind: Kind,
        groups: &[u64],
    ) -> Result<()> {
        let nodes = &mut [0; 27][..kind.nodes];
        for node in nodes.iter_mut() {
            let tag = cursor.count()?;
            *node =
                self.node(tag).ok_or_else(|| cursor.error(format!("there is no node {tag}")))?;
        }
        let Layer { elements, groups: members } = &mut self.layers[kind.dimension];
        // Version 2.2 repeats an element for each group that it is in.
        if elements.len() == 0 || elements.get(elements.len() - 1) != nodes {
            elements.push(nodes);
            self.solids[kind.corners] += usize::from(kind.dimension == 3);
        }
        let number = elements.len() as u32 - 1;
        groups.iter().for_each(|&group| members.entry(group).or_default().push(number));
        check_limit(members.len(), MAX_NAMES, "physical groups of one dimension")?;
        check_limit(elements.len(), MAX_CELLS, "elements of one dimension")
    }

    /// A group with no name goes by its number, and groups with the same name are one.
    fn groups(&mut self, dimension: usize) -> Vec<(String, Vec<u32>)> {
        let mut groups = Vec::<(String, Vec<u32>)>::new();
        for (tag, members) in take(&mut self.layers[dimension].groups) {
            let name = self.names.get(&(dimension, tag)).filter(|name| !name.is_empty());
            let name = name.cloned().unwrap_or(tag.to_string());
            match groups.iter_mut().find(|(known, _)| *known == name) {
                Some((_, known)) => known.extend(members),
                None => groups.push((name, members)),
            }
        }
        groups
    }

    pub fn into_elements(mut self) -> Result<Elements> {
        let dimension = (2..=3).rfind(|&own| self.layers[own].elements.len() > 0);
        let dimension = dimension.ok_or(MeshError::new("it has no cells", IN_A_GROUP))?;
        let cells = take(&mut self.layers[dimension].elements);
        let unfit = UNFIT.map(|(name, corners)| (name, self.solids[corners]));
        check_kinds(&unfit, cells.len(), RECOMBINE)?;
        if dimension == 2 {
            let areas = cells.iter().map(|nodes| plane::area(&self.points, corners(nodes, 2)));
            // Surfaces differ in handedness.
            let normal = areas.fold(Vector::ZERO, |sum, own| sum + own * sum.dot(own).signum());
            if !plane::flatten(&mut self.points, normal, &cells.items) {
                return Err(MeshError::new("it has only a surface, which is not flat", IN_A_GROUP));
            }
        }
        let faces = take(&mut self.layers[dimension - 1].elements);
        let face = |number: u32| Face {
            corners: key(corners(faces.get(number as usize), dimension - 1).iter().copied()),
            owner: None,
        };
        let boundaries = self.groups(dimension - 1).into_iter().map(|(name, members)| NamedFaces {
            name,
            faces: members.into_iter().map(face).collect(),
            partner: None,
        });
        let zones = self.groups(dimension).into_iter().map(|(name, cells)| Zone { name, cells });
        let (boundaries, zones) = (boundaries.collect(), zones.collect());
        Ok(Elements { dimension, points: self.points, cells, boundaries, zones, is_wedge: false })
    }
}

/// Those of a line or a surface element.
fn corners(nodes: &[u32], dimension: usize) -> &[u32] {
    match (dimension, nodes.len()) {
        (1, _) => &nodes[..2],
        (_, 3 | 6) => &nodes[..3],
        _ => &nodes[..4],
    }
}
