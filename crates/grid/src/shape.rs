//! From a block's description to its nodes.

use crate::block::side_name;
use nsflow_formula::Formula;
use nsflow_lattice::Direction;

use crate::curve::Curve;
use crate::{Edge, Nodes, Position, Vector};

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
    /// The nodes for these cell counts, with one grading per axis.
    pub fn nodes(&self, cells: &[usize], grading: &[Grading]) -> Result<Nodes, ShapeError> {
        let dimension = cells.len();
        let mut ticks = [vec![0.0], vec![0.0], vec![0.0]];
        for (axis, &count) in cells.iter().enumerate() {
            ticks[axis] = grading[axis].ticks(count);
        }
        let own = |i: usize, j: usize, k: usize| [ticks[0][i], ticks[1][j], ticks[2][k]];
        let size = (ticks[2].len(), ticks[1].len(), ticks[0].len(), dimension);
        let nodes = match self {
            Self::Box { low, high } => Nodes::from_shape_fn(size, |(k, j, i, axis)| {
                between(low[axis], high[axis], own(i, j, k)[axis])
            }),
            Self::Map(formulas) => {
                Nodes::from_shape_fn(size, |(k, j, i, axis)| formulas[axis].at(&own(i, j, k), 0.0))
            }
            Self::Corners { corners, edges } => {
                let bulges = bulges(corners, edges, &ticks)?;
                Nodes::from_shape_fn(size, |(k, j, i, axis)| {
                    let [s, t, u] = own(i, j, k);
                    let across =
                        |a: usize, b: usize| between(corners[a][axis], corners[b][axis], s);
                    let layer = |c: usize| between(across(c, c + 1), across(c + 3, c + 2), t);
                    if dimension == 3 {
                        return between(layer(0), layer(4), u);
                    }
                    layer(0)
                        + between(bulges[0][j][axis], bulges[1][j][axis], s)
                        + between(bulges[2][i][axis], bulges[3][i][axis], t)
                })
            }
        };
        match nodes.indexed_iter().find(|(_, value)| !value.is_finite()) {
            Some(((k, j, i, _), _)) => {
                Err(ShapeError::NotFinite(Position(own(i, j, k)[..dimension].to_vec())))
            }
            None => Ok(nodes),
        }
    }
}

/// Exact at both ends, and everywhere if the ends are equal.
fn between(low: f64, high: f64, share: f64) -> f64 {
    if share == 1.0 { high } else { low + (high - low) * share }
}

/// How far each side lies from the straight line between its corners, at each of its nodes.
fn bulges(
    corners: &[Vec<f64>],
    edges: &[Edge; 4],
    ticks: &[Vec<f64>; 3],
) -> Result<Vec<Vec<Vector<2>>>, ShapeError> {
    let ends = [(0, 3), (1, 2), (0, 1), (3, 2)];
    let bulge = |side: Direction| {
        let (from, to) = ends[side.number()];
        let [from, to] = [from, to].map(|corner| Vector::from_slice(&corners[corner]));
        let curve = Curve::new(&edges[side.number()], from, to)
            .ok_or(ShapeError::StraightArc { side: side_name(side) })?;
        let offset = |&s: &f64| match s {
            0.0 | 1.0 => Vector::ZERO,
            _ => curve.at(s) - Curve::Line(from, to).at(s),
        };
        Ok(ticks[1 - side.axis].iter().map(offset).collect())
    };
    Direction::all(2).map(bulge).collect()
}
