//! Following the grid lines of this rank across their joins.

use std::ops::Range;

use nsflow_lattice::{Alignment, Direction, Lattice, Link, Point, Site};

use super::pass::{Neighbours, Node, Part, Pass};

/// A site with more unknowns than this is cut into parts for the threads, but into no more than so
/// many: each cut stops a sweep.
const PART: usize = 30_000;
const MOST_PARTS: usize = 8;

/// A point on a line: where the line goes on, and the sense in which it counts the point's value.
#[derive(Clone, Copy)]
struct Stop<const D: usize> {
    point: Point<D>,
    way: Direction,
    sign: f64,
}

struct Tracer<'a, const D: usize> {
    lattice: &'a Lattice<D>,
    /// For the slot of each unknown, the axes along which it has no line yet, as bits. Of the two
    /// copies of a face on a join, the first is the unknown.
    open: Vec<u8>,
    is_unknown: Vec<bool>,
}

/// Each unknown is in one line of each pass, and along each axis in one of the passes.
pub(super) fn passes<const D: usize>(
    lattice: &Lattice<D>,
    sites: &[Site],
    is_unknown: &dyn Fn(Point<D>) -> bool,
) -> Vec<Pass> {
    let len = sites.len() * lattice.slots();
    let mut tracer =
        Tracer { lattice, open: vec![(1 << D) - 1; len], is_unknown: vec![false; len] };
    let alignment = Alignment::of(lattice);
    let unknowns = |&site: &Site| -> Vec<Point<D>> {
        let own = alignment.points(lattice, site).filter(|own| lattice.holds(own.block));
        own.filter(|&point| is_unknown(point) && first_copy(lattice, point).is_none()).collect()
    };
    let unknowns: Vec<_> = sites.iter().map(unknowns).collect();
    unknowns.iter().flatten().for_each(|&point| tracer.is_unknown[lattice.slot(point)] = true);
    (0..D).map(|_| tracer.pass(&unknowns)).collect()
}

/// The other copy of a face, if this rank has that before it.
#[inline]
fn first_copy<const D: usize>(lattice: &Lattice<D>, face: Point<D>) -> Option<Link<D>> {
    lattice.twin(face).filter(|twin| {
        lattice.holds(twin.point.block) && lattice.slot(twin.point) < lattice.slot(face)
    })
}

impl<const D: usize> Tracer<'_, D> {
    /// The next unknown in some direction, as a line through `from` would meet it.
    #[inline]
    fn next(&self, from: Stop<D>) -> Option<Stop<D>> {
        let follow = |from: Stop<D>, link: Link<D>| Stop {
            point: link.point,
            way: link.frame.turn(from.way),
            sign: from.sign * link.sense(from.point.site),
        };
        let link = self.lattice.neighbour(from.point, from.way)?;
        let next = self.lattice.holds(link.point.block).then(|| follow(from, link))?;
        if self.is_unknown[self.lattice.slot(next.point)] {
            return Some(next);
        }
        let next = follow(next, first_copy(self.lattice, next.point)?);
        self.is_unknown[self.lattice.slot(next.point)].then_some(next)
    }

    /// The longest line through a point that meets no unknown which `is_taken`; those then are.
    fn line(&mut self, point: Point<D>, is_taken: &mut [bool], stops: &mut Vec<Stop<D>>) {
        let axis = self.open[self.lattice.slot(point)].trailing_zeros() as usize;
        let first = stops.len();
        let mut extend = |this: &mut Self, mut at: Option<Stop<D>>, stops: &mut Vec<Stop<D>>| {
            while let Some(stop) = at {
                let (slot, bit) = (this.lattice.slot(stop.point), 1 << stop.way.axis);
                if is_taken[slot] || this.open[slot] & bit == 0 {
                    break;
                }
                (is_taken[slot], this.open[slot]) = (true, this.open[slot] & !bit);
                stops.push(stop);
                at = this.next(stop);
            }
        };
        let start = Stop { point, way: Direction::up(axis), sign: 1.0 };
        extend(self, Some(start), stops);
        stops[first..].reverse();
        stops[first..].iter_mut().for_each(|stop| stop.way = stop.way.reversed());
        let behind = self.next(Stop { way: Direction::down(axis), ..start });
        extend(self, behind, stops);
    }

    fn pass(&mut self, unknowns: &[Vec<Point<D>>]) -> Pass {
        let (lattice, mut is_taken) = (self.lattice, vec![false; self.open.len()]);
        let (mut stops, mut parts) = (Vec::new(), Vec::<Vec<Range<usize>>>::new());
        for points in unknowns {
            let count = match points.len().div_ceil(PART) {
                0 | 1 => 1,
                count => count.next_multiple_of(2).min(MOST_PARTS),
            };
            let mut room = 0_usize;
            for &point in points {
                if is_taken[lattice.slot(point)] {
                    continue;
                }
                if room == 0 {
                    room = points.len().div_ceil(count);
                    parts.push(Vec::new());
                }
                let first = stops.len();
                self.line(point, &mut is_taken, &mut stops);
                room = room.saturating_sub(stops.len() - first);
                parts.last_mut().expect("one was begun").push(first..stops.len());
            }
        }
        let mut numbers = vec![0; self.open.len()];
        for (number, stop) in (1..).zip(&stops) {
            numbers[lattice.slot(stop.point)] = stop.sign as i32 * number;
            if let Some(twin) =
                lattice.twin(stop.point).filter(|own| lattice.holds(own.point.block))
            {
                let sign = stop.sign * twin.sense(stop.point.site);
                numbers[lattice.slot(twin.point)] = sign as i32 * number;
            }
        }
        let parts = parts.iter().map(|lines| self.part(lines, &stops, &numbers)).collect();
        Pass::new(parts, numbers)
    }

    /// An unknown's neighbours are those in the same part, and in another line.
    fn part(&self, lines: &[Range<usize>], stops: &[Stop<D>], numbers: &[i32]) -> Part {
        let (whole, mut nodes) = (lines[0].start..lines[lines.len() - 1].end, Vec::new());
        let mut beside = vec![Neighbours::default(); whole.len() * (D - 1)];
        for (line, at) in lines.iter().flat_map(|line| line.clone().map(move |at| (line, at))) {
            let stop = stops[at];
            let mut node = Node::new(self.lattice.slot(stop.point), stop.way, stop.sign);
            for (other, up) in (0..D - 1).flat_map(|other| [(other, 0), (other, 1)]) {
                let way = Direction::both((stop.way.axis + 1 + other) % D)[up];
                let Some(next) = self.next(Stop { way, ..stop }) else { continue };
                let signed = numbers[self.lattice.slot(next.point)];
                let number = signed.unsigned_abs() as usize - 1;
                if whole.contains(&number) && !line.contains(&number) {
                    beside[nodes.len() * (D - 1) + other].numbers[up] =
                        (number - whole.start) as u32;
                    node.signs[other][up] = (next.sign as i32 * signed.signum()) as i8;
                }
            }
            nodes.push(node);
        }
        let lines = lines.iter().map(|line| line.start - whole.start..line.end - whole.start);
        Part::new(lines.collect(), nodes, beside)
    }
}
