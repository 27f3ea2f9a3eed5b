//! The matrices of single axes that a separable stencil is made of.

use std::array;

use nsflow_lattice::ranks::{self, Reduction};
use nsflow_lattice::{Direction, Frame, Lattice, Pack, Point, Site, vectorized};

use super::batch::Batch;
use crate::Stencil;

/// The relative round-off in a grid's couplings.
const SAME: f64 = 1e-10;

/// `(A x)[i] = c[i] (x[i] - x[i-1]) + c[i+1] (x[i] - x[i+1])`, with `c` the couplings. The stencil
/// is the sum over the axes of this operator times the cell's weights along the other axes.
#[derive(Clone, Debug)]
pub(super) struct Operator1d {
    /// One more than the cells. An end that is insulated has zero.
    pub couplings: Vec<f64>,
    pub weights: Vec<f64>,
    pub is_periodic: bool,
}

fn agree(one: f64, other: f64) -> bool {
    (one - other).abs() <= SAME * one.abs()
}

/// For each axis, whether the block wraps round it; `None` if it is joined in any other way.
fn periodic_axes<const D: usize>(lattice: &Lattice<D>) -> Option<[bool; D]> {
    let (cells, origin) = (lattice.cells(0), Point::cell(0, [0; D]));
    let periodic: [_; D] =
        array::from_fn(|axis| lattice.neighbour(origin, Direction::down(axis)).is_some());
    let fits = |(cell, side): (Point<D>, Direction)| {
        let mut opposite = cell;
        opposite.index[side.axis] = cells[side.axis] as isize - 1 - cell.index[side.axis];
        let beyond = lattice.neighbour(cell, side).map(|link| (link.point, link.frame));
        beyond == periodic[side.axis].then(|| (opposite, Frame::identity()))
    };
    lattice.rim_of(0..1, Site::Cell).all(fits).then_some(periodic)
}

/// One for each axis, and the excess over the product of the weights; or why there are none. All ranks
/// get the same.
pub(super) fn operators<const D: usize>(
    matrix: &Stencil<D>,
) -> Result<([Operator1d; D], f64), &'static str> {
    let (lattice, whole) = (&*matrix.lattice, matrix.lattice.whole());
    if whole.block_count() > 1 {
        return Err("this one has several blocks");
    } else if ranks::any(matrix.couplings.len() > 2 * D) {
        return Err("its lines do not cross at right angles");
    }
    let (periodic, cells) =
        (periodic_axes(whole).ok_or("its block is joined to itself")?, whole.cells(0));
    // The couplings of the cells on the edge from the first along an axis.
    let along = |axis: usize, side: Direction| {
        let coupling = |n: usize| {
            let index = array::from_fn(|a| if a == axis { n as isize } else { 0 });
            let cell = Some(lattice.in_piece(Point::cell(0, index)));
            let own = cell.filter(|cell| lattice.holds(cell.block));
            own.map_or(0.0, |cell| matrix.couplings[side.number()].get(lattice, cell))
        };
        let mut couplings: Vec<_> = (0..cells[axis]).map(coupling).collect();
        ranks::all_reduce(Reduction::Sum, &mut couplings);
        couplings
    };
    let operators: [_; D] = array::from_fn(|axis| {
        let [down, up] = Direction::both(axis).map(|side| along(axis, side));
        let mut across = Direction::all(D).filter(|side| side.axis != axis).map(|s| along(axis, s));
        let weights = across.find(|areas| areas[0] != 0.0).unwrap_or(vec![1.0; cells[axis]]);
        Operator1d {
            couplings: [&down[..1], &up].concat(),
            weights: weights.iter().map(|weight| weight / weights[0]).collect(),
            is_periodic: periodic[axis],
        }
    });
    let first =
        Some(lattice.in_piece(Point::cell(0, [0; D]))).filter(|own| lattice.holds(own.block));
    let shift = ranks::sum(first.map_or(0.0, |cell| matrix.excess.get(lattice, cell)));
    let is_sound = shift >= 0.0 && operators.iter().all(Operator1d::is_sound);
    match ranks::any(!(is_sound && is_product(matrix, &operators, shift))) {
        true => Err("the sizes of its cells, or its outflows, vary from line to line"),
        false => Ok((operators, shift)),
    }
}

fn is_product<const D: usize>(
    matrix: &Stencil<D>,
    operators: &[Operator1d; D],
    shift: f64,
) -> bool {
    let lattice = &*matrix.lattice;
    lattice.reduce(
        Site::Cell,
        [],
        (true, |a, b| a && b),
        #[inline(always)]
        |mut holds, row, []| {
            let first = lattice.in_whole(row.point(Site::Cell, 0)).index.map(|i| i as usize);
            for side in Direction::all(D) {
                let factors = |axis: usize| match axis == side.axis {
                    true => &operators[axis].couplings[first[axis] + usize::from(side.up)..],
                    false => &operators[axis].weights[first[axis]..],
                };
                let across: f64 = (1..D).map(|axis| factors(axis)[0]).product();
                let couplings = matrix.couplings[side.number()].line(row).values(row.len);
                couplings
                    .zip(factors(0))
                    .for_each(|(c, factor)| holds &= agree(c, across * factor));
            }
            let weights = |axis: usize| &operators[axis].weights[first[axis]..];
            let across = (1..D).fold(shift, |product, axis| product * weights(axis)[0]);
            let mut excesses = matrix.excess.line(row).values(row.len).zip(weights(0));
            holds
                && (matrix.excess.is_zero()
                    || excesses.all(|(own, weight)| agree(own, across * weight)))
        },
    )
}

impl Operator1d {
    pub fn len(&self) -> usize {
        self.weights.len()
    }

    fn ends(&self) -> [f64; 2] {
        [self.couplings[0], self.couplings[self.len()]]
    }

    fn inner(&self) -> &[f64] {
        &self.couplings[1..self.len()]
    }

    fn is_sound(&self) -> bool {
        let [first, last] = self.ends();
        self.weights.iter().chain(self.inner()).all(|&value| value > 0.0)
            && first.min(last) >= 0.0
            && (!self.is_periodic || agree(first, last))
    }

    /// Whether constants are its null space.
    pub fn is_singular(&self) -> bool {
        self.is_periodic || self.ends() == [0.0; 2]
    }

    /// If it is singular and all its cells are alike: their coupling.
    pub fn uniform_coupling(&self) -> Option<f64> {
        let (coupling, end) = (self.couplings[1], self.is_periodic.then_some(&self.couplings[0]));
        let is_uniform = self.inner().iter().chain(end).all(|&other| agree(coupling, other))
            && self.weights.iter().all(|&weight| agree(1.0, weight));
        (is_uniform && self.is_singular()).then_some(coupling)
    }

    /// Solves with `shifts` times the weights added to the diagonal; it must not be periodic. The
    /// pivots are sums with no difference in them, so that of a singular system is exactly zero.
    pub fn solve(&self, shifts: Batch, values: &mut [Batch], spare: &mut [Batch]) {
        vectorized(
            #[inline(always)]
            || {
                // What the cell before holds on to of its pivot, and its value so far.
                let (mut held, mut last) = ([Pack::splat(1.0); 2], [Pack::ZERO; 2]);
                let cells = self.couplings.windows(2).zip(&self.weights);
                for ((value, passed), (faces, &weight)) in
                    values.iter_mut().zip(&mut *spare).zip(cells)
                {
                    for half in 0..2 {
                        let excess = shifts.0[half] * weight + held[half] * faces[0];
                        let inverse = Pack::splat(1.0).over(excess + faces[1]);
                        last[half] = (value.0[half] + last[half] * faces[0]) * inverse;
                        (held[half], passed.0[half]) = (excess * inverse, inverse * faces[1]);
                    }
                    value.0 = last;
                }
                last = [Pack::ZERO; 2];
                for (value, passed) in values.iter_mut().zip(spare).rev() {
                    for half in 0..2 {
                        last[half] = value.0[half] + passed.0[half] * last[half];
                    }
                    value.0 = last;
                }
            },
        );
    }
}
