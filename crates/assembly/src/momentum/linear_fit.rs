//! The velocity at a face as a sum of the fluxes around it that is exact for a linear flow.
//!
//! The plain mean over a face's two cells is off by O(h²) where they are twisted. Within a block that
//! error is smooth, but it jumps at a kink, and then acts as a force of O(h) along it. An unstructured
//! mesh is full of such kinks. So beside them, the mean's weights get the least change that makes
//!
//! ```text
//! Σ w ⊗ S = I,   Σ w ⊗ S ⊗ (x - x₀) = 0
//! ```
//!
//! for the faces' areas S and centres x.

use std::array;

use nsflow_grid::{Grid, Vector, dual_basis};
use nsflow_lattice::{Direction, Link, Point};

/// A condition counts only if the others leave this much of it, on cells of size one.
const INDEPENDENT: f64 = 1e-2;

/// A face with the laps that lead to it, and the weight of its flux.
type Term<const D: usize> = ((Point<D>, [i8; 3]), Vector<D>);

/// The faces that a fit has besides those of the plain mean: for one of a face's cells, the one opposite,
/// and those that go on from the face.
pub(super) fn further_faces<const D: usize>(
    grid: &Grid<D>,
    (cell, towards): (Link<D>, Direction),
) -> impl Iterator<Item = (Point<D>, [i8; 3])> {
    let along = Direction::all(D).filter(move |own| own.axis != towards.axis);
    let beside = along.filter_map(move |own| Some(face_of(grid.lattice.walk(cell, own)?, towards)));
    beside.chain([face_of(cell, towards.reversed())])
}

fn face_of<const D: usize>(cell: Link<D>, side: Direction) -> (Point<D>, [i8; 3]) {
    (cell.point.face(cell.frame.turn(side)), cell.laps)
}

/// Slots of fluxes with their weights. `None` on a boundary.
pub(super) fn terms<const D: usize>(
    grid: &Grid<D>,
    face: Point<D>,
) -> Option<Vec<(usize, Vector<D>)>> {
    let (axis, mut cells) = (face.site.family(), grid.lattice.cells_at(face));
    let cells = [cells.next()?, cells.next()?];
    let area =
        |(face, laps)| grid.turned(grid.flux_area(face), laps) / grid.girth(grid.centre(face));
    // The faces of the plain mean, each with the sense of its flux.
    let plain: [Vec<_>; D] = array::from_fn(|across| {
        let of_cell = |(cell, _): (Link<D>, _)| {
            Direction::both(across)
                .map(|side| (face_of(cell, side), cell.frame.0[across].sign() as f64))
        };
        if across == axis {
            vec![((face, [0; 3]), 1.0)]
        } else {
            cells.into_iter().flat_map(of_cell).collect()
        }
    });
    let sums = plain.each_ref().map(|all| all.iter().map(|&(own, sense)| area(own) * sense).sum());
    let duals = dual_basis(&sums)?;
    let weighted = plain
        .iter()
        .zip(duals)
        .flat_map(|(all, dual)| all.iter().map(move |&(own, sense)| (own, dual * sense)));
    let mut terms: Vec<Term<D>> = weighted.collect();
    for own in cells.into_iter().flat_map(|cell| further_faces(grid, cell)) {
        // Where three cells meet, a face comes twice, and on a join as either of its copies.
        let twin = grid.lattice.twin(own.0).map(|twin| (twin.point, own.1));
        let is_new = terms.iter().all(|&(known, _)| known != own && Some(known) != twin);
        terms.extend(is_new.then_some((own, Vector::ZERO)));
    }
    // In the frame of the mean areas, cells of any shape are cubes.
    let (centre, volume) =
        (grid.centre(face), grid.span(cells[0].0.point, cells[0].1).dot(sums[axis]).abs());
    let in_frame = |&(own @ (face, laps), _): &Term<D>| {
        let (area, offset) = (area(own), grid.moved(grid.centre(face), laps) - centre);
        [duals.map(|dual| dual.dot(area)), sums.map(|sum| sum.dot(offset) / volume)]
    };
    let geometry: Vec<_> = terms.iter().map(in_frame).collect();
    correct(&mut terms, &geometry);
    Some(terms.into_iter().map(|((face, _), weight)| (grid.lattice.slot(face), weight)).collect())
}

/// Meets the conditions one by one, each by a change at right angles to those before it. `geometry` has
/// each term's area and its offset.
fn correct<const D: usize>(terms: &mut [Term<D>], geometry: &[[[f64; D]; 2]]) {
    let dot = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>();
    let mut basis = Vec::<Vec<f64>>::new();
    // The plain mean already meets those of a uniform flow, which have no moment.
    for moment in [None].into_iter().chain((0..D).map(Some)) {
        for m in 0..D {
            let entry =
                |[area, offset]: &[[f64; D]; 2]| area[m] * moment.map_or(1.0, |n| offset[n]);
            let mut row: Vec<_> = geometry.iter().map(entry).collect();
            let miss: Vector<D> =
                terms.iter().zip(&row).map(|(&(_, weight), &own)| weight * own).sum();
            for known in &basis {
                let share = dot(&row, known) / dot(known, known);
                row.iter_mut().zip(known).for_each(|(own, known)| *own -= share * known);
            }
            let square = dot(&row, &row);
            if square > INDEPENDENT * INDEPENDENT {
                for ((_, weight), own) in terms.iter_mut().zip(&row).filter(|_| moment.is_some()) {
                    *weight = *weight - miss * (own / square);
                }
                basis.push(row);
            }
        }
    }
}
