//! The rigid motions by which a periodic grid repeats, and what they do to ghosts.

use std::array;
use std::f64::consts::TAU;
use std::ops::DerefMut;

use nsflow_lattice::Halo;

use crate::{Grid, Period, Vector};

/// A turn about an axis, by the right-hand rule. In 2D the axis is z.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Rotation {
    /// A unit vector along the axis, and a point on it.
    pub axis: Vector<3>,
    pub centre: Vector<3>,
    /// In radians, above zero.
    pub angle: f64,
    sine: f64,
    cosine: f64,
}

/// What a lap of a period does.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Motion<const D: usize> {
    Translation(Vector<D>),
    Rotation(Rotation),
}

pub(crate) fn cross(a: Vector<3>, b: Vector<3>) -> Vector<3> {
    Vector::cofactor(&[a, a, b], 0)
}

impl Rotation {
    /// The one that takes a point to another, and a direction to another. `None` if there is none, or
    /// if they leave its axis open.
    pub(crate) fn taking([from, to]: [Vector<3>; 2], ways: [Vector<3>; 2]) -> Option<Self> {
        let (chord, bend) = (to - from, ways[1].unit() - ways[0].unit());
        let axis = cross(chord, bend);
        if axis.length() <= 1e-6 * chord.length() {
            return None;
        }
        let axis = axis.unit();
        let [one, other] = ways.map(|way| (way - axis * axis.dot(way)).unit());
        let (sine, cosine) = (cross(one, other).dot(axis), one.dot(other));
        let (axis, sine) = (axis * sine.signum(), sine.abs());
        let centre = (from + to) * 0.5 + cross(axis, chord) * (0.5 * sine / (1.0 - cosine));
        Some(Self { axis, centre, angle: sine.atan2(cosine), sine, cosine })
    }

    /// Rodrigues's formula, so many times; backwards if that is negative.
    pub fn turn<const D: usize>(&self, vector: Vector<D>, times: i8) -> Vector<D> {
        let (along, sine) = (self.axis, self.sine * f64::from(times.signum()));
        let once = |own: Vector<3>, _| {
            let kept = along * along.dot(own);
            kept + (own - kept) * self.cosine + cross(along, own) * sine
        };
        Vector::from_slice(&(0..times.abs()).fold(Vector::from_slice(&*vector), once)[..D])
    }

    /// The way from the axis to a position, at right angles to it.
    pub fn radius<const D: usize>(&self, position: Vector<D>) -> Vector<3> {
        let offset = Vector::from_slice(&*position) - self.centre;
        offset - self.axis * self.axis.dot(offset)
    }

    /// The velocity there of a turn at a rate of one.
    pub fn tangent<const D: usize>(&self, position: Vector<D>) -> Vector<3> {
        cross(self.axis, self.radius(position))
    }
}

impl<const D: usize> Motion<D> {
    pub const NONE: Self = Self::Translation(Vector::ZERO);

    pub fn is_none(&self) -> bool {
        matches!(self, Self::Translation(own) if *own == Vector::ZERO)
    }

    pub fn apply(&self, position: Vector<D>, times: i8) -> Vector<D> {
        match self {
            _ if times == 0 => position,
            Self::Translation(translation) => position + *translation * f64::from(times),
            Self::Rotation(rotation) => {
                let centre = Vector::from_slice(&rotation.centre[..D]);
                centre + rotation.turn(position - centre, times)
            }
        }
    }
}

impl<const D: usize> Grid<D> {
    /// The period that is a rotation, if any is: its place among the laps, and what a lap does.
    #[inline]
    pub fn rotation(&self) -> Option<(usize, &Rotation)> {
        self.motions.iter().enumerate().find_map(|(period, own)| match own {
            Motion::Rotation(rotation) => Some((period, rotation)),
            Motion::Translation(_) => None,
        })
    }

    /// The direction of the axis, if the grid is axisymmetric or repeats by a rotation. The whole body has
    /// a force only along it.
    pub fn symmetry_axis(&self) -> Option<Vector<3>> {
        self.rotation()
            .map(|(_, own)| own.axis)
            .or(self.is_axisymmetric().then_some(Vector([1.0, 0.0, 0.0])))
    }

    /// If one of the whole grid's periods is the rotation: the angle through the domain from its end to
    /// the other, about the rotation's axis.
    pub fn sweep(&self, period: &Period<D>) -> Option<f64> {
        let (whole, (number, rotation), face) = (self.whole(), self.rotation()?, &period.faces[0]);
        let laps = whole.lattice.neighbour(face.cell, face.side)?.laps[number];
        let inwards = -Vector::from_slice(&*whole.outward_area(face));
        let sense = rotation.tangent(whole.centre(face.face())).dot(inwards).signum();
        (laps != 0).then(|| {
            sense
                * if sense * f64::from(laps) < 0.0 { rotation.angle } else { TAU - rotation.angle }
        })
    }

    /// How far the point that a walk reaches lies from where it is stored, by the periods that are
    /// translations.
    pub fn displacement(&self, laps: [i8; 3]) -> Vector<D> {
        let shifts = self.motions.iter().zip(laps);
        let shifts = shifts.filter(|(own, _)| matches!(own, Motion::Translation(_)));
        shifts.map(|(own, laps)| own.apply(Vector::ZERO, laps)).sum()
    }

    /// Where a walk with these laps sees a position.
    pub fn moved(&self, position: Vector<D>, laps: [i8; 3]) -> Vector<D> {
        (0..3).fold(position, |own, period| self.motions[period].apply(own, laps[period]))
    }

    /// How it sees a vector.
    #[inline]
    pub fn turned(&self, vector: Vector<D>, laps: [i8; 3]) -> Vector<D> {
        self.rotation().map_or(vector, |(period, own)| own.turn(vector, laps[period]))
    }

    /// [`Halo::exchange`] for the components of a vector.
    pub fn exchange_vectors(&self, halo: &Halo, components: &mut [impl DerefMut<Target = [f64]>]) {
        components.iter_mut().for_each(|own| halo.exchange(own));
        self.turn_ghosts((halo, false), components);
    }

    /// [`Halo::complete`] for them.
    pub fn complete_vectors(&self, halo: &Halo, components: &mut [impl DerefMut<Target = [f64]>]) {
        components.iter_mut().for_each(|own| halo.complete(own));
        self.turn_ghosts((halo, true), components);
    }

    /// Turns what has just been copied into the ghosts beyond a rotation.
    pub(crate) fn turn_ghosts(
        &self,
        ghosts: (&Halo, bool),
        components: &mut [impl DerefMut<Target = [f64]>],
    ) {
        if self.rotation().is_some() {
            map_lapped(ghosts, components, |vector, laps| self.turned(vector, laps));
        }
    }
}

/// Changes the vectors beyond the periods, of a halo that may have been completed.
pub(crate) fn map_lapped<const D: usize>(
    (halo, is_complete): (&Halo, bool),
    components: &mut [impl DerefMut<Target = [f64]>],
    change: impl Fn(Vector<D>, [i8; 3]) -> Vector<D>,
) {
    for (slot, laps) in halo.lapped(is_complete) {
        let new = change(Vector(array::from_fn(|m| components[m][slot])), laps);
        (0..D).for_each(|m| components[m][slot] = new[m]);
    }
    components.iter_mut().filter(|_| is_complete).for_each(|own| halo.extrapolate(own));
}
