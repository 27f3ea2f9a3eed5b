//! The geometry of a cell, face or edge from its corners.
//!
//! Bit `a` of a corner's number is set at the high end of axis `a`.

use crate::Vector;

/// The mean of the corners with no bits but those of `mask`.
#[inline(always)]
pub(crate) fn mean<const D: usize>(node: impl Fn(usize) -> Vector<D>, mask: usize) -> Vector<D> {
    // Offsets from the first node, so that a coordinate shared by all comes out exactly.
    let (first, mut offsets) = (node(0), Vector::ZERO);
    for corner in 1..1 << D {
        if corner & !mask == 0 {
            offsets = offsets + (node(corner) - first);
        }
    }
    first + offsets * [1.0, 0.5, 0.25, 0.125][mask.count_ones() as usize % 4]
}

/// As [`crate::Grid::area_at`], for a right-handed block.
#[inline(always)]
pub(crate) fn area_at<const D: usize>(
    node: impl Fn(usize) -> Vector<D>,
    across: usize,
    local: [f64; D],
) -> (Vector<D>, Vector<D>) {
    let [a, b] = [(across + 1) % D, (across + 2) % D];
    let first = node(0);
    let (mut one, mut other) = (node(1 << a) - first, Vector::ZERO);
    let mut point = first + one * local[a];
    if D == 3 {
        let twist = node(1 << a | 1 << b) - node(1 << b) - one;
        other = node(1 << b) - first + twist * local[a];
        one = one + twist * local[b];
        point = point + other * local[b];
    }
    let basis = std::array::from_fn(|n| [one, one, other][n]);
    (point, Vector::cofactor(&basis, 0) * if D == 2 && across == 1 { -1.0 } else { 1.0 })
}

/// The index one higher along each axis whose bit is set in `corner`.
#[inline(always)]
pub(crate) fn corner_of<const D: usize>(index: [isize; D], corner: usize) -> [isize; D] {
    let mut index = index;
    for axis in 0..D {
        index[axis] += (corner >> axis & 1) as isize;
    }
    index
}

#[inline(always)]
pub(crate) fn in_3d<T: Copy + Default, const D: usize>(index: [T; D]) -> [T; 3] {
    [index[0], index[1], if D == 3 { index[D - 1] } else { T::default() }]
}
