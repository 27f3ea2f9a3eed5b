//! Finding an outline's trailing edge.

use nsflow_grid::Vector;

use super::curve::{Curve, Point, left, turn};

/// An outline turns by more than this at an edge, in radians: 110 degrees.
const SHARP: f64 = 1.92;
/// A blunt edge is at most this share of the perimeter.
const BLUNT: f64 = 0.06;

/// Where the cut of a C-grid leaves the body: at a corner, or along a straight side, the base.
#[derive(Clone)]
pub(super) struct Tail {
    /// The outline without the base, from one side of the tail round to the other.
    pub body: Vec<Curve>,
    pub centre: Point,
    /// From the start of `body` to its end; `None` at a corner.
    pub base: Option<Point>,
    /// It bisects the two surfaces.
    pub direction: Point,
    is_edge: bool,
}

impl Tail {
    /// The one that lies and points farthest downstream. Unless one `is_needed`, it must be a clear
    /// edge. If the outline `is_halved`, it points along the axis.
    pub fn find(pieces: &[Curve], is_needed: bool, is_halved: bool) -> Option<Self> {
        let perimeter: f64 = pieces.iter().map(Curve::length).sum();
        let places = (0..pieces.len()).flat_map(|first| [(first, false), (first, true)]);
        let mut tails: Vec<_> = places
            .filter_map(|(first, is_blunt)| Self::before(pieces, first, is_blunt, perimeter))
            .filter(|tail| is_needed || tail.is_edge)
            .collect();
        if is_halved {
            tails.retain(|tail| tail.centre[1].abs() < 1e-4 * perimeter && tail.direction[0] > 0.9);
        } else if tails.len() > 1 && !is_needed {
            // The rear corners of a wedge point sideways, and one of them is as good as the other.
            tails.retain(|tail| tail.direction[0].abs() > 0.7);
        }
        let rank = |tail: &Self| tail.centre[0] + perimeter * tail.direction[0];
        let tail = tails.into_iter().max_by(|a, b| rank(a).total_cmp(&rank(b)))?;
        Some(if is_halved { tail.on_axis() } else { tail })
    }

    /// At the corner before the piece `first`, or along the piece before that.
    fn before(pieces: &[Curve], first: usize, is_blunt: bool, perimeter: f64) -> Option<Self> {
        let mut body = pieces.to_vec();
        body.rotate_left(first);
        let side = body.pop_if(|_| is_blunt);
        let (start, end) = (body.first()?, body.last()?);
        let (leaving, arriving) = (start.tangents()[0], end.tangents()[1]);
        let (centre, base) = ((start.at(0.0) + end.at(1.0)) * 0.5, end.at(1.0) - start.at(0.0));
        let angle = match side {
            None => turn(arriving, leaving),
            Some(side) => {
                let turns = [turn(arriving, -base), turn(-base, leaving)];
                let is_straight = side.length() < 1.001 * base.length();
                (is_straight && turns[0].min(turns[1]) > 0.3).then_some(turns[0] + turns[1])?
            }
        };
        // Round-off may make the surfaces of a cusp seem to turn the other way.
        let is_cusp = angle < -3.0;
        let is_edge = (angle > SHARP || is_cusp) && base.length() < BLUNT * perimeter;
        let direction = (arriving - leaving + left(arriving + leaving)).unit();
        Some(Self { body, centre, base: is_blunt.then_some(base), direction, is_edge })
    }

    fn on_axis(self) -> Self {
        Self {
            centre: Vector([self.centre[0], 0.0]),
            base: self.base.map(|base| Vector([0.0, base[1]])),
            direction: Vector([1.0, 0.0]),
            ..self
        }
    }
}
