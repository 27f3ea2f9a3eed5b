//! Joining the two ends of a periodic boundary.

use nsflow_lattice::Lattice;

use crate::{BoundaryFace, Grid, GridError, Period, Vector, join};

/// One name may stand for several pairs of ends, if they face different ways.
pub(crate) fn join_ends<const D: usize>(
    grid: &mut Grid<D>,
    lattice: &mut Lattice<D>,
    boundary: usize,
) -> Result<(), GridError> {
    let (mut left, others): (Vec<_>, _) =
        grid.boundary_faces.iter().partition(|face| face.boundary == boundary);
    grid.boundary_faces = others;
    while !left.is_empty() {
        let attempt = |least_cosine| {
            let [low, high, rest] = split(grid, &left, least_cosine);
            let translation = mean_shift(grid, &low, &high);
            let matches = (low.len() == high.len())
                .then(|| join::match_ends(grid, &low, &high, translation))?;
            let is_whole = matches.len() == low.len() && !low.is_empty();
            is_whole.then_some((Period { boundary, faces: low, translation }, matches, rest))
        };
        let (period, matches, rest) =
            [0.0, 0.9].into_iter().find_map(attempt).ok_or(GridError::NotPeriodic { boundary })?;
        let laps = laps(grid, period.translation).ok_or(GridError::TooManyPeriods { boundary })?;
        join::link_ends(grid, lattice, &matches, laps);
        grid.periods.push(period);
        left = rest;
    }
    Ok(())
}

/// From the centroid of one end to the other's. A plain sum would leave round-off, and layers of cells
/// that repeat would no longer be found to.
fn mean_shift<const D: usize>(
    grid: &Grid<D>,
    low: &[BoundaryFace<D>],
    high: &[BoundaryFace<D>],
) -> Vector<D> {
    let shifts = || {
        low.iter().zip(high).map(|(low, high)| grid.centre(high.face()) - grid.centre(low.face()))
    };
    let first = shifts().next().unwrap_or(Vector::ZERO);
    first + shifts().map(|shift| shift - first).sum::<Vector<D>>() / low.len() as f64
}

/// The block sides that face one way, those that face the other, and the rest.
fn split<const D: usize>(
    grid: &Grid<D>,
    faces: &[BoundaryFace<D>],
    least_cosine: f64,
) -> [Vec<BoundaryFace<D>>; 3] {
    let sides = || faces.chunk_by(|a, b| (a.cell.block, a.side) == (b.cell.block, b.side));
    let area = |side: &[BoundaryFace<D>]| {
        side.iter().map(|face| grid.outward_area(face)).sum::<Vector<D>>()
    };
    let areas: Vec<_> = sides().map(area).collect();
    let facing = |area: Vector<D>, way: Vector<D>| match area.unit().dot(way.unit()) {
        cosine if cosine > least_cosine => 0,
        cosine if cosine < -least_cosine => 1,
        _ => 2,
    };
    // An end may be bent, so the first side's normal is only a start.
    let way = areas.iter().map(|&area| area * [1.0, -1.0, 0.0][facing(area, areas[0])]).sum();
    let mut parts: [Vec<_>; 3] = Default::default();
    sides().zip(&areas).for_each(|(side, &area)| parts[facing(area, way)].extend_from_slice(side));
    let at_low_index = |end: &[BoundaryFace<D>]| end.iter().filter(|face| !face.side.up).count();
    if at_low_index(&parts[1]) > at_low_index(&parts[0]) {
        parts.swap(0, 1);
    }
    parts
}

/// The translation as a lap of one of the grid's periods, which it becomes if it is new.
fn laps<const D: usize>(grid: &mut Grid<D>, translation: Vector<D>) -> Option<[i8; 3]> {
    for (period, known) in grid.translations.iter_mut().enumerate() {
        if *known == Vector::ZERO {
            *known = translation;
        }
        for sign in [1, -1] {
            if (*known * f64::from(sign) - translation).length() < 1e-9 * translation.length() {
                return Some(std::array::from_fn(|n| if n == period { sign } else { 0 }));
            }
        }
    }
    None
}
