//! The least and greatest values of a field, also between its samples.

use std::array;

use nsflow_grid::{BoundaryFace, Grid, Vector, dual_basis};
use nsflow_lattice::{Direction, Field, Link, Point, Site, own_value, ranks};

use super::Extreme;

/// A peak is smooth if its neighbours bend the same way by at least this share. A parabola
/// through a step would overshoot.
const SMOOTH: f64 = 0.25;

impl Extreme {
    /// Turns the search for a minimum into one for a maximum.
    pub(super) fn sign(self) -> f64 {
        if self == Self::Max { 1.0 } else { -1.0 }
    }
}

/// The parabola through three samples.
pub(super) struct Parabola {
    /// Half its curvature.
    pub bend: f64,
    /// Its value where it is level.
    pub vertex: f64,
}

impl Parabola {
    pub fn through([(a, fa), (b, fb), (c, fc)]: [(f64, f64); 3]) -> Self {
        let (before, after) = ((fb - fa) / (b - a), (fc - fb) / (c - b));
        let bend = (after - before) / (c - a);
        let slope = before + bend * (b - a);
        Self { bend, vertex: fb - slope * slope / (4.0 * bend) }
    }

    /// Whether it bends as the parabola of a neighbouring sample does.
    pub fn is_smooth(&self, bend_beside: f64) -> bool {
        bend_beside / self.bend > SMOOTH
    }
}

/// `sample` gives the place and the value at each of `count` stations that is in the domain.
pub(super) fn along_line(
    extreme: Extreme,
    count: usize,
    sample: impl Fn(usize) -> Option<(f64, f64)>,
) -> f64 {
    let sample = |n: usize| {
        (n < count).then(|| sample(n)).flatten().map(|(s, value)| (s, extreme.sign() * value))
    };
    let mut best = (0, f64::NEG_INFINITY);
    for (n, (_, value)) in (0..count).filter_map(|n| Some((n, sample(n)?))) {
        if value.is_nan() {
            return value;
        }
        best = if value > best.1 { (n, value) } else { best };
    }
    let parabola = |n: usize| {
        Some(Parabola::through([sample(n.wrapping_sub(1))?, sample(n)?, sample(n + 1)?]))
    };
    let (n, value) = best;
    let is_smooth = |peak: &Parabola| {
        [n - 1, n + 1].into_iter().filter_map(parabola).all(|other| peak.is_smooth(other.bend))
    };
    let peak = parabola(n).filter(|peak| peak.bend < 0.0 && is_smooth(peak));
    extreme.sign() * peak.map_or(value, |peak| peak.vertex)
}

/// A boundary face at a corner of the domain, where the corner itself may hold the extremum.
struct Corner {
    ghost: usize,
    inner: usize,
    /// For each other boundary of the cell: its ghost, and this boundary's next ghost away from it.
    towards: Vec<[usize; 2]>,
}

pub(super) struct DomainSearch {
    ghosts: Vec<usize>,
    corners: Vec<Corner>,
    /// Above zero in the cells that count, if not all do.
    shares: Option<Field>,
}

impl DomainSearch {
    pub fn new<const D: usize>(grid: &Grid<D>, shares: Option<Field>) -> Self {
        let lattice = &*grid.lattice;
        let mut search = Self { ghosts: Vec::new(), corners: Vec::new(), shares: None };
        let counts = |face: &&BoundaryFace<D>| {
            shares.as_ref().is_none_or(|own| own[lattice.slot(face.cell)] > 0.0)
        };
        for face in grid.boundary_faces().iter().filter(counts) {
            let ghost = lattice.slot(face.ghost());
            let is_open = |side| lattice.neighbour(face.cell, side).is_none();
            let towards: Vec<_> = Direction::all(D)
                .filter(|&side| {
                    side.axis != face.side.axis && is_open(side) && !is_open(side.reversed())
                })
                .map(|side| {
                    [face.cell.shifted(side), face.ghost().shifted(side.reversed())]
                        .map(|p| lattice.slot(p))
                })
                .collect();
            search.ghosts.push(ghost);
            if !towards.is_empty() {
                search.corners.push(Corner { ghost, inner: lattice.slot(face.cell), towards });
            }
        }
        Self { shares, ..search }
    }

    /// `values` are those in all cells and ghosts; they are left changed.
    pub fn extremum<const D: usize>(
        &self,
        grid: &Grid<D>,
        extreme: Extreme,
        values: &mut [f64],
    ) -> f64 {
        if extreme == Extreme::Min {
            values.iter_mut().for_each(|value| *value = -*value);
        }
        if let Some(shares) = &self.shares {
            let cells =
                grid.lattice.rows(Site::Cell).flat_map(|row| row.start..row.start + row.len);
            cells
                .filter(|&slot| shares[slot] == 0.0)
                .for_each(|slot| values[slot] = f64::NEG_INFINITY);
        }
        let values = &*values;
        // An undefined value wins, so that it is not hidden.
        let better =
            |a: (f64, Point<D>), b: (f64, Point<D>)| if b.0 > a.0 || b.0.is_nan() { b } else { a };
        let start = (f64::NEG_INFINITY, Point::cell(0, [0; D]));
        let own = grid.lattice.reduce(Site::Cell, [], (start, better), |best, row, []| {
            let values = row.of(values);
            if values.iter().fold(true, |all, &value| all & (value <= best.0)) {
                return best;
            }
            values
                .iter()
                .enumerate()
                .map(|(i, &value)| (value, row.point(Site::Cell, i)))
                .fold(best, better)
        });
        let (value, cell) = grid.lattice.highest(own);
        let on_faces = self.ghosts.iter().map(|&ghost| values[ghost]);
        let at_corners = self.corners.iter().map(|corner| corner.value(values));
        let inside = value + rise(grid, cell, values);
        let own =
            on_faces.chain(at_corners).fold(inside, |a, b| if b > a || b.is_nan() { b } else { a });
        extreme.sign() * ranks::best(own, [own])[0]
    }
}

impl Corner {
    /// Goes on from the face's centre only as far as the trend along the boundary bears out.
    fn value(&self, values: &[f64]) -> f64 {
        let own = values[self.ghost];
        let rise = |&[other, next]: &[usize; 2]| {
            (values[other] - values[self.inner]).min(own - values[next]).max(0.0)
        };
        own + self.towards.iter().map(rise).sum::<f64>()
    }
}

/// How far a quadratic through the neighbours of the greatest cell rises above it.
fn rise<const D: usize>(grid: &Grid<D>, cell: Point<D>, values: &[f64]) -> f64 {
    let lattice = &*grid.lattice;
    let value = |link: Option<Link<D>>| {
        link.map_or(f64::NAN, |link| own_value(values, lattice.slot(link.point)))
    };
    // For each axis: the five cells along it, and the four on its diagonals with the next axis.
    let mut patch: [[f64; 9]; D] = array::from_fn(|axis| {
        let ([down, up], [below, above]) = (Direction::both(axis), Direction::both((axis + 1) % D));
        let near = |side| lattice.neighbour(cell, side);
        let far = |side| lattice.walk(near(side)?, side);
        let diagonal = |a, b| lattice.diagonal(cell, a, b);
        let (a, b, c, d) = (
            diagonal(down, below),
            diagonal(down, above),
            diagonal(up, below),
            diagonal(up, above),
        );
        [far(down), near(down), Some(Link::at(cell)), near(up), far(up), a, b, c, d].map(value)
    });
    ranks::all_reduce(ranks::Reduction::Sum, patch.as_flattened_mut());
    let smooth = patch.map(|line| {
        let [before, bend, after] = [1, 2, 3].map(|n| 2.0 * line[n] - line[n + 1] - line[n - 1]);
        let is_smooth =
            [before, after].iter().all(|other| other.is_nan() || *other > SMOOTH * bend);
        (bend > 0.0 && bend.is_finite() && is_smooth).then(|| (0.5 * (line[3] - line[1]), bend))
    });
    let twist = |a: usize, b: usize| {
        let [.., lows, down_up, up_down, highs] = patch[if (a + 1) % D == b { a } else { b }];
        Some(0.25 * ((down_up + up_down) - (lows + highs)))
            .filter(|twist| twist.is_finite())
            .unwrap_or(0.0)
    };
    let slope = Vector::<D>::from_fn(|axis| smooth[axis].map_or(0.0, |(slope, _)| slope));
    let bends = array::from_fn(|a| {
        Vector::from_fn(|b| match (smooth[a], smooth[b]) {
            (Some((_, bend)), _) if a == b => bend,
            (Some(_), Some(_)) => twist(a, b),
            _ => f64::from(a == b),
        })
    });
    let step = dual_basis(&bends).map(|duals| Vector(duals.map(|dual| dual.dot(slope))));
    step.filter(|step| step.iter().all(|x| x.abs() <= 1.5))
        .map_or(0.0, |step| (0.5 * step.dot(slope)).max(0.0))
}
