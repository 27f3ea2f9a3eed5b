//! From a block's description to its nodes.

use std::array;

use nsflow_formula::Formula;
use nsflow_lattice::{Direction, indices};

use crate::block::side_name;
use crate::curve::Curve;
use crate::{Block, Edge, Nodes, Position, Vector};

/// A shape is tried at so many nodes along each axis. One between them that is not finite shows as
/// a collapsed cell.
const SAMPLES: usize = 9;

/// A mapping from a block's own coordinates, each from 0 to 1, into space.
#[derive(Clone, Debug)]
pub enum Shape {
    Box {
        low: Vec<f64>,
        high: Vec<f64>,
    },
    /// Transfinite interpolation. The corners go round the side `kmin`, then round `kmax`.
    /// The edges, by [`Direction::number`], bend the sides of a 2D block.
    Corners {
        corners: Vec<Vec<f64>>,
        edges: [Edge; 4],
    },
    /// Each coordinate as a formula whose variables 0, 1 and 2 are the block's own.
    Map(Vec<Formula>),
}

/// How the spacing varies along an axis.
#[derive(Clone, Copy, Debug)]
pub enum Grading {
    /// Grows exponentially, to this many times its start.
    Growing(f64),
    /// The same from both ends to the middle.
    Middle(f64),
}

#[derive(Clone, Debug, thiserror::Error)]
#[non_exhaustive]
pub enum ShapeError {
    #[error("no arc passes through this point and the two corners of `{side}`: they are in a line")]
    StraightArc { side: &'static str },
    #[error("the shape is not finite at the block coordinates {0}")]
    NotFinite(Position),
}

impl Grading {
    pub const UNIFORM: Self = Self::Growing(1.0);

    /// Where each node of so many cells lies, from 0 to 1.
    pub fn ticks(self, cells: usize) -> Vec<f64> {
        (0..=cells).map(|n| self.map(n as f64 / cells as f64)).collect()
    }

    fn map(self, s: f64) -> f64 {
        match self {
            Self::Growing(1.0) => s,
            Self::Growing(ratio) => (s * ratio.ln()).exp_m1() / ratio.ln().exp_m1(),
            Self::Middle(ratio) if s <= 0.5 => 0.5 * Self::Growing(ratio).map(2.0 * s),
            Self::Middle(_) => 1.0 - self.map(1.0 - s),
        }
    }
}

impl Shape {
    /// A block with these cell counts, and one grading per axis.
    pub fn block(
        &self,
        name: &str,
        cells: &[usize],
        grading: &[Grading],
    ) -> Result<Block, ShapeError> {
        let (dimension, mut ticks) = (cells.len(), [vec![0.0], vec![0.0], vec![0.0]]);
        for (axis, &count) in cells.iter().enumerate() {
            ticks[axis] = grading[axis].ticks(count);
        }
        let along = |(side, bulge): (usize, &Bulge)| -> Vec<_> {
            ticks[1 - side / 2].iter().map(|&share| bulge.at(share)).collect()
        };
        let bulges: Vec<_> = self.bulges()?.iter().enumerate().map(along).collect();
        let counts = ticks.each_ref().map(|ticks| ticks.len().min(SAMPLES));
        let spread = |sample: [isize; 3]| -> [usize; 3] {
            array::from_fn(|a| sample[a] as usize * (ticks[a].len() - 1) / (counts[a] - 1).max(1))
        };
        let is_finite =
            |&index: &[usize; 3]| self.node(&ticks, &bulges, index).iter().all(|x| x.is_finite());
        if let Some(index) = indices(counts).map(spread).find(|index| !is_finite(index)) {
            return Err(ShapeError::NotFinite(Position(
                (0..dimension).map(|a| ticks[a][index[a]]).collect(),
            )));
        }
        let shape = self.clone();
        Ok(Block::from_fn(name, cells.into(), move |index| shape.node(&ticks, &bulges, index)))
    }

    pub fn nodes(&self, cells: &[usize], grading: &[Grading]) -> Result<Nodes, ShapeError> {
        self.block("", cells, grading).map(|block| block.nodes())
    }

    /// The point at any of the block's own coordinates. In 2D, the third and z are zero.
    pub fn mapping(
        &self,
    ) -> Result<impl Fn([f64; 3]) -> [f64; 3] + Send + Sync + use<>, ShapeError> {
        let (shape, bulges) = (self.clone(), self.bulges()?);
        Ok(move |own: [f64; 3]| {
            let offset = |side: usize| bulges[side].at(own[1 - side / 2]);
            shape.point(own, (!bulges.is_empty()).then(|| array::from_fn(offset)))
        })
    }

    /// Those of the four sides of a 2D block that is given by corners, and else none.
    fn bulges(&self) -> Result<Vec<Bulge>, ShapeError> {
        let Self::Corners { corners, edges } = self else { return Ok(Vec::new()) };
        let bulge = |side: Direction| {
            let (from, to) = [(0, 3), (1, 2), (0, 1), (3, 2)][side.number()];
            let [from, to] = [from, to].map(|corner| Vector::from_slice(&corners[corner]));
            let curve = Curve::new(&edges[side.number()], from, to)
                .ok_or(ShapeError::StraightArc { side: side_name(side) })?;
            Ok(Bulge { curve, chord: Curve::Line(from, to) })
        };
        Direction::all(2).filter(|_| corners.len() == 4).map(bulge).collect()
    }

    fn node(
        &self,
        ticks: &[Vec<f64>; 3],
        bulges: &[Vec<Vector<2>>],
        index: [usize; 3],
    ) -> [f64; 3] {
        let offset = |side: usize| bulges[side][index[1 - side / 2]];
        let own = array::from_fn(|axis| ticks[axis][index[axis]]);
        self.point(own, (!bulges.is_empty()).then(|| array::from_fn(offset)))
    }

    /// `offsets` are the sides' bulges there.
    fn point(&self, own @ [s, t, u]: [f64; 3], offsets: Option<[Vector<2>; 4]>) -> [f64; 3] {
        if let Self::Box { low, high } = self {
            let along = |axis: usize| between(low[axis], high[axis], own[axis]);
            return [along(0), along(1), if low.len() == 3 { along(2) } else { 0.0 }];
        }
        array::from_fn(|axis| match self {
            Self::Map(formulas) if axis < formulas.len() => formulas[axis].at(&own, 0.0),
            Self::Corners { corners, .. } if axis < corners[0].len() => {
                let across = |a: usize, b: usize| between(corners[a][axis], corners[b][axis], s);
                let layer = |c: usize| between(across(c, c + 1), across(c + 3, c + 2), t);
                let Some([imin, imax, jmin, jmax]) = offsets else {
                    return between(layer(0), layer(4), u);
                };
                layer(0) + between(imin[axis], imax[axis], s) + between(jmin[axis], jmax[axis], t)
            }
            _ => 0.0,
        })
    }
}

/// Exact at both ends, and everywhere if the ends are equal.
fn between(low: f64, high: f64, share: f64) -> f64 {
    if share == 1.0 { high } else { low + (high - low) * share }
}

/// How far a side lies from the straight line between its corners.
struct Bulge {
    curve: Curve,
    chord: Curve,
}

impl Bulge {
    fn at(&self, share: f64) -> Vector<2> {
        match share {
            0.0 | 1.0 => Vector::ZERO,
            _ => self.curve.at(share) - self.chord.at(share),
        }
    }
}
