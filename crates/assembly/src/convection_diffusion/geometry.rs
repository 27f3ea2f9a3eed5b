//! The coefficients of each control face, from the positions of the points around it.

use std::array;

use nsflow_grid::{Grid, Metrics, Vector, VectorField, dual_basis};
use nsflow_lattice::{Coefficient, Direction, Lattice, Point, Points, Site};

use super::upwinding::spacing_ratios;
use super::{ControlFaces, Convection};
use crate::data::snap;

/// The coefficients of a control face in 3D, in the order of `row::FaceLines`.
pub(super) const PARTS: usize = 7;
/// Among them: the conductance, and the fluxes that only skewed cells have.
pub(super) const CONDUCTANCE: usize = 1;
pub(super) const CROSS_FLUXES: [usize; 3] = [2, 4, 6];
/// A control face this far from midway marks a jump in spacing. On a skewed grid it keeps its true place,
/// since weights of ½ would cost accuracy there and still not conserve energy.
const SPACING_JUMP: f64 = 0.11;

/// How a control face conducts.
pub(crate) struct Conduction<const D: usize> {
    /// The diffusivity times the control face's area vector: the flux is its product with the gradient.
    pub conormal: Vector<D>,
    /// The flux is to depend on the two points alone, which lie along the conormal.
    pub two_point: bool,
    pub refraction: Option<Refraction<D>>,
}

/// Where the diffusivity varies: what to add to the centred differences of the positions at the
/// lower point and at the upper, for the flux. Entry n belongs to the nth axis after the one across.
pub(crate) type Refraction<const D: usize> = [[Vector<D>; 2]; D];

/// A control face: its upper point, the axis that it lies across, its centre and its area vector.
type Material<'a, const D: usize> =
    dyn Fn(Point<D>, usize, Vector<D>, Vector<D>) -> Conduction<D> + Sync + 'a;

impl<const D: usize> ControlFaces<D> {
    /// `positions` are those of the site's points and all their ghosts.
    pub fn new(
        grid: &Grid<D>,
        metrics: &Metrics<D>,
        (points, convection): (Points<D>, Convection),
        positions: &VectorField<D>,
        material: &Material<'_, D>,
    ) -> Self {
        let lattice = &*grid.lattice;
        // With weights of ½, convection is skew-symmetric however the spacing varies, and so
        // conserves kinetic energy (Verstappen and Veldman 2003).
        let is_symmetric = points.site != Site::Cell && convection == Convection::Central;
        let parts: [[_; PARTS]; D] = array::from_fn(|axis| {
            Coefficient::several(lattice, points.and_above(axis), |upper| {
                let (centre, area) = locate(grid, metrics, upper, axis);
                let conduction = material(upper, axis, centre, area);
                let (slot, strides) = (lattice.slot(upper), lattice.strides(upper.block));
                let lower = positions.get(slot - strides[axis]);
                let across = positions.get(slot) - lower;
                let is_midway = is_symmetric && is_between_points(lattice, upper, axis);
                // Where the two points, the centre and the conormal are in line, nothing else matters.
                if let Some((share, conductance)) = (centre - lower)
                    .multiple_of(across)
                    .zip(conduction.conormal.multiple_of(across))
                {
                    return [
                        if is_midway { 0.5 } else { exact_at_ends(share) },
                        conductance,
                        2.0 * conductance,
                        0.0,
                        0.0,
                        0.0,
                        0.0,
                    ];
                }
                let around = Around::new(positions, slot, strides, axis);
                around.coefficients(centre, conduction, is_midway).unwrap_or([0.0; PARTS])
            })
        });
        let skewed_axes = |block| {
            let pairs = (0..D).flat_map(|axis| (1..D).map(move |n| (axis, n)));
            let is_used = |&(axis, n): &(usize, usize)| {
                parts[axis][2 * n + 1..][..2].iter().any(|own| !own.is_zero_in(block))
            };
            pairs.filter(is_used).map(|(axis, n)| 1 + axis.max((axis + n) % D)).max().unwrap_or(0)
        };
        let skewed_axes = (0..lattice.block_count()).map(skewed_axes).collect();
        Self {
            site: points.site,
            convection,
            softness: 0.0,
            weights: parts.map(|[share, ..]| share),
            ratios: spacing_ratios(lattice, points, positions, convection),
            skewed_axes,
        }
    }
}

/// Whether the control face below `upper` has no boundary's ghost beside it.
fn is_between_points<const D: usize>(lattice: &Lattice<D>, upper: Point<D>, axis: usize) -> bool {
    let [down, up] = Direction::both(axis);
    match lattice.contains(upper) {
        true => lattice.neighbour(upper, down).is_some(),
        false => lattice.neighbour(upper.shifted(down), up).is_some(),
    }
}

/// A share of exactly 0 or 1 marks a control face on a boundary.
fn exact_at_ends(share: f64) -> f64 {
    if snap(1.0 - share, 100.0) == 0.0 { 1.0 } else { snap(share, 100.0) }
}

/// The true centre and the area vector of the control face below `upper`.
#[inline(always)]
pub(crate) fn locate<const D: usize>(
    grid: &Grid<D>,
    metrics: &Metrics<D>,
    upper: Point<D>,
    axis: usize,
) -> (Vector<D>, Vector<D>) {
    let lattice = &*grid.lattice;
    let face = Point { site: Site::Face(axis), ..upper };
    let slot = lattice.slot(face);
    let Site::Face(family) = upper.site else {
        return (grid.centre(face), metrics.areas.get(slot));
    };
    let other = slot - lattice.strides(upper.block)[family];
    let area = (metrics.areas.get(slot) + metrics.areas.get(other)) * 0.5;
    if family != axis {
        return (grid.mean_node(upper.block, upper.index, |a| a != axis && a != family), area);
    }
    let cell = upper.beside(false);
    let centre = metrics.centres.get(lattice.slot(cell));
    if lattice.contains(cell) {
        return (centre, area);
    }
    let side = Direction { axis, up: upper.index[axis] > 0 };
    let own = cell.shifted(side.reversed());
    (centre, area - gap(grid, metrics, own, side) * side.sign() as f64)
}

/// What the sides of the control volume on a cell's join lack of closing, as the sum of their areas.
///
/// Where a block's side passes an irregular point, one ghost face stands for those of two cells. A control
/// volume that stayed open there would feel a force in a uniform shear.
fn gap<const D: usize>(
    grid: &Grid<D>,
    metrics: &Metrics<D>,
    cell: Point<D>,
    side: Direction,
) -> Vector<D> {
    let lattice = &*grid.lattice;
    let Some(beyond) = lattice.neighbour(cell, side) else { return Vector::ZERO };
    let of_side = |along: Direction| {
        let (own, face) = (cell.face(along), beyond.point.face(beyond.frame.turn(along)));
        (lattice.neighbour(own, side)?.point != face).then(|| {
            let area = grid.turned(grid.area(face), beyond.laps) * beyond.sense(own.site);
            (metrics.areas.get(lattice.slot(own.shifted(side))) - area)
                * (0.5 * along.sign() as f64)
        })
    };
    Direction::all(D).filter(|along| along.axis != side.axis).filter_map(of_side).sum()
}

/// The differences of the positions at a control face. Entry 0 belongs to the axis across it.
struct Around<const D: usize> {
    lower: Vector<D>,
    /// A, then each B.
    differences: [Vector<D>; D],
    /// Nothing, then each AB.
    mixed: [Vector<D>; D],
}

impl<const D: usize> Around<D> {
    fn new(positions: &VectorField<D>, upper: usize, strides: [usize; D], axis: usize) -> Self {
        let lower = upper - strides[axis];
        let (mut differences, mut mixed) = ([Vector::ZERO; D], [Vector::ZERO; D]);
        differences[0] = positions.get(upper) - positions.get(lower);
        for n in 1..D {
            let stride = strides[(axis + n) % D];
            let [low, high] =
                [lower, upper].map(|at| positions.get(at + stride) - positions.get(at - stride));
            (differences[n], mixed[n]) = (high + low, high - low);
        }
        Self { lower: positions.get(lower), differences, mixed }
    }

    /// `None` if the points span no volume, as beyond a face on the boundary.
    fn coefficients(
        &self,
        centre: Vector<D>,
        conduction: Conduction<D>,
        is_midway: bool,
    ) -> Option<[f64; PARTS]> {
        // The centre is at lower + offsets[0] A + Σ offsets[n] B[n].
        let offsets = dual_basis(&self.differences)?.map(|dual| dual.dot(centre - self.lower));
        let mut offsets = offsets.map(|offset| snap(offset, 1.0));
        if is_midway && (offsets[0] - 0.5).abs() < SPACING_JUMP {
            offsets[0] = 0.5;
        }
        // The differences, moved there. B spans four cells and AB two, hence the factor of two.
        let mut moved = self.differences;
        for n in 1..D {
            let [low, high] = conduction.refraction.map_or([Vector::ZERO; 2], |all| all[n]);
            // Along a curved interface the shifts turn, and so does the field. Left in, that turn would
            // give an error in proportion to the ratio of the diffusivities.
            let longer = if high.length() > low.length() { high } else { low };
            let along = (high - low).dot(longer) / longer.dot(longer).max(f64::MIN_POSITIVE);
            let mixed = self.mixed[n] + longer * along;
            moved[0] = moved[0] + mixed * (2.0 * offsets[n]);
            moved[n] = moved[n] + high + low + mixed * (2.0 * offsets[0] - 1.0);
        }
        let Conduction { conormal, two_point, .. } = conduction;
        let fluxes = dual_basis(&moved)?.map(|dual| dual.dot(conormal));

        let mut parts = [0.0; PARTS];
        parts[0] = exact_at_ends(offsets[0]);
        parts[1] =
            if two_point { conormal.length() / self.differences[0].length() } else { fluxes[0] };
        parts[2] = if two_point { 0.0 } else { 2.0 * fluxes[0] };
        for n in 1..D {
            let natural = conormal.length() / moved[n].length();
            parts[2 * n + 1] = offsets[n];
            parts[2 * n + 2] = if two_point { 0.0 } else { snap(fluxes[n], natural) };
        }
        Some(parts)
    }
}
