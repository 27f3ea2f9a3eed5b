//! Evenly spaced streamlines, after Jobard and Lefer: a line ends where it comes near another.

use nsflow_grid::Vector;

use crate::draw::raster::Raster;
use crate::draw::svg::{Path, Pixel};

/// A square holds one line, and a line starts so many squares from any other.
const REACH: usize = 3;
/// The step along a line in pixels, and the fewest steps of one that is drawn.
const STEP: f64 = 2.0;
const SHORTEST: usize = 14;
/// Arrowheads on one line are so many steps apart.
const HEAD_STEPS: usize = 170;
const GOLDEN: f64 = 0.618_033_988_75;
/// The velocity is a share of the highest; below this it is round-off.
const STILL: f64 = 1e-6;

struct Tracer<'a> {
    velocity: &'a [Raster; 2],
    side: f64,
    columns: usize,
    /// For each square: the line that came by, and at which of its steps.
    owners: Vec<Option<(usize, isize)>>,
}

/// The lines, and their arrowheads. `velocity` is to the right and downwards, and lines start
/// `spacing` pixels apart. Each is in two paths: where the ground is dark, and where it is bright.
pub(crate) fn trace(
    velocity: &[Raster; 2],
    (size, spacing): (Pixel, f64),
    is_bright: impl Fn(Pixel) -> bool,
) -> [[Path; 2]; 2] {
    let side = spacing / REACH as f64;
    let [columns, rows] = size.map(|length| (length / side) as usize + 1);
    let mut tracer = Tracer { velocity, side, columns, owners: vec![None; columns * rows] };
    let (mut lines, mut heads, mut drawn) = (<[Path; 2]>::default(), <[Path; 2]>::default(), 1.0);
    // This stride takes all squares in an order that is spread evenly.
    let seeds = (0..columns * rows).map(|n| n * 1_000_003 % (columns * rows));
    for (line, square) in seeds.enumerate() {
        let near = |middle: usize, count: usize| {
            middle.saturating_sub(REACH)..(middle + REACH + 1).min(count)
        };
        let is_free = |row: usize| {
            tracer.owners[row * columns..][near(square % columns, columns)]
                .iter()
                .all(Option::is_none)
        };
        if !near(square / columns, rows).all(is_free) {
            continue;
        }
        let seed = Vector([square % columns, square / columns].map(|n| (n as f64 + 0.5) * side));
        let ahead = tracer.follow(seed, line, 1);
        let is_closed = ahead.len() > 1 && ahead.last() == ahead.first();
        let mut points = if is_closed { vec![seed] } else { tracer.follow(seed, line, -1) };
        points.reverse();
        points.extend(&ahead[1..]);
        if points.len() < SHORTEST {
            continue;
        }
        for pair in points.windows(2) {
            lines[usize::from(is_bright(pair[0].0))].add([pair[0].0, pair[1].0]);
        }
        // Lines side by side are often alike, so each starts its heads at another place.
        let period = HEAD_STEPS.min(points.len() - 8);
        let first = 4 + ((drawn * GOLDEN).fract() * period as f64) as usize;
        drawn += 1.0;
        for pair in points[..points.len() - 4].windows(2).skip(first - 1).step_by(period) {
            let (tip, along) = (pair[1], (pair[1] - pair[0]).unit() * 3.2);
            let across = Vector([-along[1], along[0]]) * 0.7;
            let head = [tip + along, tip - along + across, tip - along - across, tip + along];
            heads[usize::from(is_bright(tip.0))].add(head.map(|point| point.0));
        }
    }
    [lines, heads]
}

impl Tracer<'_> {
    fn direction(&self, at: Vector<2>) -> Option<Vector<2>> {
        let velocity = Vector(self.velocity.each_ref().map(|component| component.at(at.0)));
        (velocity.length() > STILL).then(|| velocity.unit())
    }

    /// With the flow, or for a `way` of -1 against it. A closed line ends on its seed.
    fn follow(&mut self, seed: Vector<2>, line: usize, way: isize) -> Vec<Vector<2>> {
        let (mut points, mut at, step) = (vec![seed], seed, STEP * way as f64);
        let mut last = Vector::ZERO;
        for number in (1..).map(|number| number * way) {
            let halfway =
                self.direction(at).and_then(|first| self.direction(at + first * (0.5 * step)));
            let Some(direction) = halfway.filter(|direction| direction.dot(last) >= 0.0) else {
                break;
            };
            (at, last) = (at + direction * step, direction);
            if self.direction(at).is_none() {
                break;
            }
            let longest = self.owners.len();
            let owner = &mut self.owners
                [(at[1] / self.side) as usize * self.columns + (at[0] / self.side) as usize];
            let is_near_seed = number > 8 && (at - seed).length() < 2.0 * self.side + STEP;
            match *owner.get_or_insert((line, number)) {
                _ if is_near_seed && (at - seed).length() < 1.5 * STEP => {
                    return [points, vec![seed]].concat();
                }
                (other, when) if other != line || when.abs_diff(number) > 6 && !is_near_seed => {
                    break;
                }
                _ if points.len() > longest => break,
                _ => points.push(at),
            }
        }
        points
    }
}
