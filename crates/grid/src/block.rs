//! A block as it is given: its nodes and the names of its sides.

use std::fmt;
use std::sync::Arc;

use ndarray::Array4;
use nsflow_formula::Formula;
use nsflow_lattice::Direction;
use rayon::prelude::*;

use crate::zoning::Zoning;

/// Coordinates, indexed `[k, j, i, axis]`. In 2D there is one `k` and there are two axes.
pub type Nodes = Array4<f64>;

/// Gives the position of the node with the indices `i`, `j` and `k`. In 2D, `k` and z are zero.
#[derive(Clone)]
struct Rule(Arc<dyn Fn([usize; 3]) -> [f64; 3] + Send + Sync>);

impl fmt::Debug for Rule {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Rule")
    }
}

/// See [`Block::label_faces`].
#[derive(Clone)]
struct Labels(Arc<Labelling>);
type Labelling = dyn Fn(Direction, [f64; 3]) -> Option<usize> + Send + Sync;

impl fmt::Debug for Labels {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Labels")
    }
}

/// So many nodes along `i`, `j` and `k`.
pub(crate) fn tabulate(
    counts: [usize; 3],
    dimension: usize,
    node: impl Fn([usize; 3]) -> [f64; 3] + Sync,
) -> Nodes {
    let mut values = vec![0.0; counts.iter().product::<usize>() * dimension];
    let rows = values.par_chunks_mut((counts[0] * dimension).max(1)).with_min_len(16);
    rows.enumerate().for_each(|(number, row)| {
        for (i, values) in row.chunks_exact_mut(dimension).enumerate() {
            let position = node([i, number % counts[1], number / counts[1]]);
            values.iter_mut().zip(position).for_each(|(value, x)| *value = x);
        }
    });
    Nodes::from_shape_vec((counts[2], counts[1], counts[0], dimension), values)
        .expect("each has a position")
}

/// Its nodes are found only when they are asked for, so that each rank need find only its own.
#[derive(Clone, Debug)]
pub struct Block {
    pub name: String,
    cells: Vec<usize>,
    rule: Rule,
    labels: Option<Labels>,
    /// For each side, by [`Direction::number`]. A face belongs to the first patch that takes it.
    pub sides: [Vec<Patch>; 6],
    /// What users call each axis: 0 for `i`, 1 for `j`, 2 for `k`. They differ from the block's
    /// own where a flat grid was read as a 2D one.
    pub axis_names: [usize; 3],
    /// The boundaries whose faces are never joined.
    pub(crate) thin: Vec<usize>,
    pub(crate) divisions: Vec<Division>,
    pub(crate) zoning: Zoning,
    pub(crate) is_axisymmetric: bool,
    /// The boundary of its faces on the axis that have no other.
    pub(crate) axis: Option<usize>,
    /// Found when the block becomes part of a grid.
    pub(crate) is_left_handed: bool,
}

/// Some faces of `boundary` are those of `part`.
#[derive(Clone, Debug)]
pub(crate) struct Division {
    pub boundary: usize,
    pub part: usize,
    pub by: Divider,
}

#[derive(Clone, Debug)]
pub(crate) enum Divider {
    /// Those that this velocity does not enter by, faster than that speed.
    Stream(Vec<Formula>, Formula),
    /// Those of this zone's cells.
    Zone(usize),
}

/// Blocks, and what is needed to join them.
#[derive(Clone, Debug, Default)]
pub struct Mesh {
    pub blocks: Vec<Block>,
    /// The boundaries whose two ends are one and the same.
    pub periodic: Vec<usize>,
}

impl Mesh {
    pub fn dimension(&self) -> usize {
        self.blocks.first().map_or(0, Block::dimension)
    }

    pub fn cell_count(&self) -> usize {
        self.blocks.iter().map(Block::cell_count).sum()
    }

    /// Keeps the faces of these boundaries from being joined, so that fluid lies on both sides.
    pub fn set_thin(&mut self, boundaries: &[usize]) {
        self.blocks.iter_mut().for_each(|block| block.thin = boundaries.into());
    }

    /// Makes a 2D mesh the meridian plane of a body of revolution: x is the axis and y the radius.
    pub fn set_axisymmetric(&mut self) {
        self.blocks.iter_mut().for_each(|block| block.is_axisymmetric = true);
    }

    pub fn is_axisymmetric(&self) -> bool {
        self.blocks.first().is_some_and(Block::is_axisymmetric)
    }
}

/// The faces of a side that belong to one boundary.
#[derive(Clone, Debug)]
pub struct Patch {
    pub boundary: usize,
    /// Takes the faces at whose centre it is not zero; `None` takes all.
    pub condition: Option<Formula>,
}

impl Block {
    /// With no side named.
    pub fn new(name: &str, nodes: Nodes) -> Self {
        let dimension = nodes.dim().3;
        let cells = (0..dimension).map(|axis| nodes.shape()[2 - axis] - 1).collect();
        let (_, rows, len, _) = nodes.dim();
        let values = match nodes.is_standard_layout() {
            true => nodes.into_raw_vec_and_offset(),
            false => (nodes.iter().copied().collect(), None),
        };
        Self::from_fn(name, cells, move |[i, j, k]| {
            let node = &values.0[values.1.unwrap_or(0) + ((k * rows + j) * len + i) * dimension..];
            [node[0], node[1], if dimension == 3 { node[2] } else { 0.0 }]
        })
    }

    /// With so many cells along each axis, and a rule that gives the node with the indices `i`, `j`
    /// and `k`. In 2D, `k` and z are zero.
    pub fn from_fn(
        name: &str,
        cells: Vec<usize>,
        rule: impl Fn([usize; 3]) -> [f64; 3] + Send + Sync + 'static,
    ) -> Self {
        Self {
            name: name.into(),
            cells,
            rule: Rule(Arc::new(rule)),
            labels: None,
            sides: Default::default(),
            axis_names: [0, 1, 2],
            thin: Vec::new(),
            divisions: Vec::new(),
            zoning: Zoning::default(),
            is_axisymmetric: false,
            axis: None,
            is_left_handed: false,
        }
    }

    /// By its indices `i`, `j` and `k`. In 2D, `k` and z are zero.
    #[inline]
    pub fn node(&self, index: [usize; 3]) -> [f64; 3] {
        (self.rule.0)(index)
    }

    pub fn nodes(&self) -> Nodes {
        let counts = [0, 1, 2].map(|axis| self.cells.get(axis).map_or(1, |cells| cells + 1));
        tabulate(counts, self.dimension(), |index| self.node(index))
    }

    pub fn set_nodes(&mut self, nodes: Nodes) {
        let Self { cells, rule, .. } = Self::new("", nodes);
        (self.cells, self.rule) = (cells, rule);
    }

    pub fn scale(&mut self, factor: f64) {
        let Rule(rule) = self.rule.clone();
        self.rule = Rule(Arc::new(move |index| rule(index).map(|x| factor * x)));
    }

    pub fn is_axisymmetric(&self) -> bool {
        self.is_axisymmetric
    }

    pub fn is_left_handed(&self) -> bool {
        self.is_left_handed
    }

    pub fn side_name(&self, side: Direction) -> &'static str {
        side_name(Direction { axis: self.axis_names[side.axis], ..side })
    }

    /// The place, among a side's patches, of the one that takes the face with this centre.
    pub fn patch_at(&self, side: Direction, centre: &[f64]) -> Option<usize> {
        let takes = |patch: &Patch| {
            patch.condition.as_ref().is_none_or(|condition| condition.at(centre, 0.0).abs() > 0.0)
        };
        self.sides[side.number()].iter().position(takes)
    }

    /// Names single faces, as a mesh file does. The rule takes a side, and the centre of a cell on it,
    /// from 0 to 1 along each axis, so it holds for any refinement. A face that it names is never
    /// joined; the others go by `sides`.
    pub fn label_faces(
        &mut self,
        rule: impl Fn(Direction, [f64; 3]) -> Option<usize> + Send + Sync + 'static,
    ) {
        self.labels = Some(Labels(Arc::new(rule)));
    }

    pub(crate) fn has_labels(&self) -> bool {
        self.labels.is_some()
    }

    /// Leaves the other sides without names.
    pub(crate) fn keep_sides(
        &mut self,
        is_kept: impl Fn(Direction) -> bool + Send + Sync + 'static,
    ) {
        Direction::all(3)
            .filter(|&side| !is_kept(side))
            .for_each(|side| self.sides[side.number()].clear());
        if let Some(Labels(rule)) = self.labels.clone() {
            self.label_faces(move |side, centre| is_kept(side).then(|| rule(side, centre))?);
        }
    }

    /// The boundary of a single face: a solid's surface, or else what the mesh file names.
    pub(crate) fn label(&self, cell: &[isize], side: Direction) -> Option<usize> {
        let index = [0, 1, 2].map(|axis| cell.get(axis).map_or(0, |&own| own as usize));
        self.zoning.wall_at(index, side).or_else(|| self.given_label(cell, side))
    }

    fn given_label(&self, cell: &[isize], side: Direction) -> Option<usize> {
        let Labels(rule) = self.labels.as_ref()?;
        let centre = |axis| cell.get(axis).map_or(0.5, |&n| n as f64 + 0.5);
        rule(side, [0, 1, 2].map(|axis| centre(axis) / self.cells_along(axis) as f64))
    }

    /// Turns a 2D block into a 3D one, with a layer of nodes at each of these heights.
    pub fn extrude(&mut self, heights: &[f64]) {
        let heights = heights.to_vec();
        self.sweep(heights.len() - 1, move |[x, y], k| [x, y, heights[k]]);
    }

    /// Turns a 2D block into so many `layers` of cells. `place` puts a node into the plane `k`.
    pub fn sweep(
        &mut self,
        layers: usize,
        place: impl Fn([f64; 2], usize) -> [f64; 3] + Send + Sync + 'static,
    ) {
        let Rule(flat) = self.rule.clone();
        self.cells.push(layers);
        self.rule = Rule(Arc::new(move |[i, j, k]| {
            let [x, y, _] = flat([i, j, 0]);
            place([x, y], k)
        }));
    }

    /// The block with only these planes of nodes along each axis.
    pub fn with_planes(&self, planes: &[Vec<usize>]) -> Self {
        let mut coarse = Self { zoning: self.zoning.with_planes(planes), ..self.clone() };
        if self.has_labels() {
            let (fine, planes) = (self.clone(), planes.to_vec());
            coarse.label_faces(move |side, centre| {
                let middle = |axis: usize| {
                    let Some(kept) = planes.get(axis) else { return 0 };
                    let cell = (centre[axis] * (kept.len() - 1) as f64) as usize;
                    (kept[cell] + kept[cell + 1]) as isize / 2
                };
                fine.given_label(&[0, 1, 2].map(middle), side)
            });
        }
        let (Rule(fine), planes) = (self.rule.clone(), planes.to_vec());
        let cells = planes.iter().map(|kept| kept.len() - 1).collect();
        let rule = move |index: [usize; 3]| {
            fine(std::array::from_fn(|axis| planes.get(axis).map_or(0, |kept| kept[index[axis]])))
        };
        Self { cells, rule: Rule(Arc::new(rule)), ..coarse }
    }

    pub fn dimension(&self) -> usize {
        self.cells.len()
    }

    /// Cells along `i`, `j` and, in 3D, `k`.
    pub fn cells(&self) -> Vec<usize> {
        self.cells.clone()
    }

    /// One along `k` in 2D.
    #[inline]
    pub fn cells_along(&self, axis: usize) -> usize {
        self.cells.get(axis).copied().unwrap_or(1)
    }

    pub fn cell_count(&self) -> usize {
        self.cells.iter().product()
    }
}

pub(crate) fn side_name(side: Direction) -> &'static str {
    ["imin", "imax", "jmin", "jmax", "kmin", "kmax"][side.number()]
}
