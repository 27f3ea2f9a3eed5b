//! The rigid motions by which a periodic grid repeats.

use crate::{Vector, cross};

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
    pub(crate) fn turn<const D: usize>(&self, vector: Vector<D>, times: i8) -> Vector<D> {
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
