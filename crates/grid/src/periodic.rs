//! Joining the two ends of a periodic boundary.

use std::collections::HashMap;

use nsflow_lattice::{Direction, Lattice, Link};

use crate::motion::{Motion, Rotation};
use crate::{BoundaryFace, Grid, GridError, Period, Vector, cross, join};

/// The cosine of the sharpest bend that an end goes on across.
const CORNER: f64 = 0.75;

/// Faces that a motion may take to others, and the rest of their boundary.
type Trial<const D: usize> = (Motion<D>, [Vec<BoundaryFace<D>>; 3]);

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
        let shifted = [0.0, 0.9].map(|least_cosine| {
            let ends = split(grid, &left, least_cosine);
            (Motion::Translation(mean_shift(grid, &ends[0], &ends[1])), ends)
        });
        left = match join_first(grid, lattice, shifted.into())? {
            Some(rest) => rest,
            None => {
                let turned = rotations(grid, lattice, &left);
                join_first(grid, lattice, turned)?.ok_or(GridError::NotPeriodic { boundary })?
            }
        };
    }
    if are_compatible(grid) { Ok(()) } else { Err(GridError::AcrossAxis { boundary }) }
}

/// Joins the ends of the first trial whose faces all match, and returns its other faces.
fn join_first<const D: usize>(
    grid: &mut Grid<D>,
    lattice: &mut Lattice<D>,
    trials: Vec<Trial<D>>,
) -> Result<Option<Vec<BoundaryFace<D>>>, GridError> {
    for (motion, [low, high, rest]) in trials {
        if low.len() != high.len() || low.is_empty() {
            continue;
        }
        let (known, boundary) = (grid.motions, low[0].boundary);
        let laps = laps(grid, motion, &low[0]).ok_or(GridError::TooManyPeriods { boundary })?;
        let matches = join::match_ends(grid, &low, &high, laps);
        if matches.len() < low.len() {
            grid.motions = known;
            continue;
        }
        let translation = mean_shift(grid, &low, &high);
        join::link_ends(grid, lattice, &matches, laps);
        // The ends of a rotation are found piece by piece.
        let beyond =
            |face: &BoundaryFace<D>| lattice.neighbour(face.cell, face.side).map(|own| own.laps);
        let earlier =
            grid.periods.iter_mut().filter(|own| own.boundary == boundary).find_map(|own| {
                let end = [&low, &high]
                    .into_iter()
                    .find(|end| beyond(&end[0]) == beyond(&own.faces[0]))?;
                Some((own, end))
            });
        match earlier {
            Some((period, end)) => period.faces.extend(end),
            None => grid.periods.push(Period { boundary, faces: low, translation }),
        }
        return Ok(Some(rest));
    }
    Ok(None)
}

/// Motions that are made one after the other must not depend on their order.
fn are_compatible<const D: usize>(grid: &Grid<D>) -> bool {
    let turning = grid.rotation();
    let Some(axis) = grid.symmetry_axis() else { return true };
    grid.motions.iter().enumerate().all(|(period, own)| match own {
        Motion::Translation(own) => {
            cross(Vector::from_slice(&**own), axis).length() <= 1e-6 * own.length()
        }
        Motion::Rotation(_) => {
            !grid.is_axisymmetric() && turning.is_some_and(|(first, _)| first == period)
        }
    })
}

/// The rotations that may take the first connected piece of some faces to another, the least first.
fn rotations<const D: usize>(
    grid: &Grid<D>,
    lattice: &Lattice<D>,
    faces: &[BoundaryFace<D>],
) -> Vec<Trial<D>> {
    let pieces = connected(grid, lattice, faces);
    let moments = |piece: &[BoundaryFace<D>]| {
        let (mut moment, mut facing, mut total) = (Vector::ZERO, Vector::ZERO, 0.0);
        for face in piece {
            let area = grid.outward_area(face);
            moment = moment + grid.centre(face.face()) * area.length();
            (facing, total) = (facing + area, total + area.length());
        }
        [moment / total, facing].map(|own| Vector::<3>::from_slice(&*own))
    };
    let [from, out] = moments(&pieces[0]);
    let trial = |number: usize| {
        let [to, into] = moments(&pieces[number]);
        let rotation = Rotation::taking([from, to], [out, -into])?;
        let others = (1..pieces.len()).filter(|&own| own != number);
        let rest = others.flat_map(|own| pieces[own].iter().copied()).collect();
        let [one, other] = [pieces[0].clone(), pieces[number].clone()];
        // The blocks of a mesh mean nothing to its user, so its flow counts as right-handed about x, y or z.
        let nearest = rotation.axis.0.into_iter().max_by(|a, b| a.abs().total_cmp(&b.abs()))?;
        if grid.blocks[0].has_labels() && nearest * rotation.tangent(from).dot(out) > 0.0 {
            return Some((Rotation::taking([to, from], [into, -out])?, [other, one, rest]));
        }
        Some((rotation, [one, other, rest]))
    };
    let alike = (1..pieces.len()).filter(|&own| pieces[own].len() == pieces[0].len());
    let mut all: Vec<_> = alike.filter_map(trial).collect();
    all.sort_by(|a, b| a.0.angle.total_cmp(&b.0.angle));
    all.into_iter().map(|(rotation, ends)| (Motion::Rotation(rotation), ends)).collect()
}

/// The faces in pieces that end at a corner or at another boundary, each in their order.
fn connected<const D: usize>(
    grid: &Grid<D>,
    lattice: &Lattice<D>,
    faces: &[BoundaryFace<D>],
) -> Vec<Vec<BoundaryFace<D>>> {
    let mut unseen: HashMap<_, _> =
        faces.iter().map(|own| lattice.slot(own.face())).zip(0..).collect();
    let mut pieces = Vec::new();
    for first in faces {
        let mut piece = Vec::<usize>::from_iter(unseen.remove(&lattice.slot(first.face())));
        let mut done = 0;
        while let Some(face) = piece.get(done).map(|&own| &faces[own]) {
            let ways = Direction::all(D).filter(|along| along.axis != face.side.axis);
            let beside =
                ways.map(|along| lattice.round_edge(Link::at(face.cell), face.side, along));
            let beside =
                beside.map(|(cell, side)| BoundaryFace { cell: cell.point, side, ..*face });
            let normal = |own: &BoundaryFace<D>| grid.outward_area(own).unit();
            let smooth = beside.filter(|own| normal(own).dot(normal(face)) > CORNER);
            piece.extend(smooth.filter_map(|own| unseen.remove(&lattice.slot(own.face()))));
            done += 1;
        }
        piece.sort_unstable();
        pieces.extend((done > 0).then(|| piece.iter().map(|&own| faces[own]).collect()));
    }
    pieces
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
    // A block that was found in a mesh may wind from one end to the other, and its indices mean nothing.
    let is_found = grid.blocks[0].has_labels();
    let sides =
        || faces.chunk_by(|a, b| !is_found && (a.cell.block, a.side) == (b.cell.block, b.side));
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
    let way: Vector<D> =
        areas.iter().map(|&area| area * [1.0, -1.0, 0.0][facing(area, areas[0])]).sum();
    let mut parts: [Vec<_>; 3] = Default::default();
    sides().zip(&areas).for_each(|(side, &area)| parts[facing(area, way)].extend_from_slice(side));
    let at_low_index = |end: &[BoundaryFace<D>]| end.iter().filter(|face| !face.side.up).count();
    let is_reversed = match is_found {
        true => way.iter().max_by(|a, b| a.abs().total_cmp(&b.abs())).is_some_and(|&x| x > 0.0),
        false => at_low_index(&parts[1]) > at_low_index(&parts[0]),
    };
    if is_reversed {
        parts.swap(0, 1);
    }
    parts
}

/// The motion as a lap of one of the grid's periods, which it becomes if it is new. Two are the same
/// if they take the cell at a face to the same place.
fn laps<const D: usize>(
    grid: &mut Grid<D>,
    motion: Motion<D>,
    face: &BoundaryFace<D>,
) -> Option<[i8; 3]> {
    let points = [face.face(), face.cell].map(|own| grid.centre(own));
    let close = if matches!(motion, Motion::Rotation(_)) { 1e-5 } else { 1e-9 };
    for (period, known) in grid.motions.iter_mut().enumerate() {
        if known.is_none() {
            *known = motion;
        }
        for sign in [1, -1] {
            let agrees = |&point: &Vector<D>| {
                let there = motion.apply(point, 1);
                (known.apply(point, sign) - there).length() <= close * (there - point).length()
            };
            if points.iter().all(agrees) {
                return Some(std::array::from_fn(|n| if n == period { sign } else { 0 }));
            }
        }
    }
    None
}
