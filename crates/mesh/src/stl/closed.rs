//! Triangles that share their corners, and enclose a volume.

use nsflow_grid::{Position, Vector};
use rayon::prelude::*;
use rstar::RTree;
use rstar::primitives::GeomWithData;
use rustc_hash::FxHashMap;

use super::distance::Distance;
use super::{StlError, Triangle};
use crate::plane;

/// The ends of open edges are one point if they are closer than this share of the whole.
const WELD: f64 = 1e-6;

/// A surface with no open edge, all of whose triangles face outwards.
pub struct Closed {
    points: Vec<Vector<3>>,
    triangles: Vec<[u32; 3]>,
}

impl Closed {
    pub fn new(given: &[Triangle]) -> Result<Self, StlError> {
        let (mut numbers, mut points) = (FxHashMap::default(), Vec::new());
        let mut number = |point: [f64; 3]| {
            // The low bits of a widened `f32` are zero, and the hash table looks at those.
            *numbers.entry(point.map(|x| (x + 0.0).to_bits().rotate_left(35))).or_insert_with(
                || {
                    points.push(Vector(point));
                    points.len() as u32 - 1
                },
            )
        };
        let triangles = given.iter().map(|own| own.map(&mut number)).collect();
        let mut this = Self { points, triangles };
        let mut unpaired = this.unpaired();
        if !unpaired.is_empty() {
            this.weld(&unpaired);
            unpaired = this.unpaired();
        }
        let (open, flipped): (Vec<_>, Vec<_>) =
            unpaired.into_iter().partition(|(_, is_odd)| *is_odd);
        let ends = |edges: &[([u32; 2], bool)]| edges[0].0.map(|own| this.position(own));
        match (open.len(), flipped.len()) {
            (0, 0) => this.check_shells().map(|()| this),
            (0, count) => Err(StlError::Flipped { count, ends: ends(&flipped) }),
            (count, _) => Err(StlError::Open { count, ends: ends(&open) }),
        }
    }

    fn position(&self, point: u32) -> Position {
        Position(self.points[point as usize].to_vec())
    }

    fn corners(&self, triangle: [u32; 3]) -> [Vector<3>; 3] {
        triangle.map(|own| self.points[own as usize])
    }

    /// The least and the greatest coordinates.
    pub fn extent(&self) -> [Vector<3>; 2] {
        plane::extent(self.points.iter().copied())
    }

    /// The edges that are not run along as often one way as the other, each with whether an odd count
    /// of triangles meets there.
    fn unpaired(&self) -> Vec<([u32; 2], bool)> {
        let all = self
            .triangles
            .iter()
            .flat_map(|&[a, b, c]| [[a, b], [b, c], [c, a]])
            .filter(|[a, b]| a != b);
        let mut edges: Vec<_> = all
            .map(|[a, b]| u64::from(a.min(b)) << 32 | u64::from(a.max(b)) << 1 | u64::from(a < b))
            .collect();
        edges.par_sort_unstable();
        let uneven = edges
            .chunk_by(|a, b| a >> 1 == b >> 1)
            .filter(|all| 2 * all.iter().filter(|&own| own & 1 == 1).count() != all.len());
        uneven
            .map(|all| ([(all[0] >> 32) as u32, all[0] as u32 >> 1], all.len() % 2 == 1))
            .collect()
    }

    fn weld(&mut self, edges: &[([u32; 2], bool)]) {
        let [low, high] = self.extent();
        let reach = WELD * (high - low).length();
        let mut kept = RTree::<GeomWithData<[f64; 3], u32>>::new();
        let mut stand_ins: Vec<_> = (0..self.points.len() as u32).collect();
        for end in edges.iter().flat_map(|(ends, _)| *ends) {
            let point = self.points[end as usize].0;
            match kept.locate_within_distance(point, reach * reach).map(|own| own.data).min() {
                Some(near) => stand_ins[end as usize] = near,
                None => kept.insert(GeomWithData::new(point, end)),
            }
        }
        self.triangles
            .as_flattened_mut()
            .iter_mut()
            .for_each(|own| *own = stand_ins[*own as usize]);
    }

    /// A shell that faces inwards must be a cavity of another.
    fn check_shells(&self) -> Result<(), StlError> {
        let mut leaders: Vec<_> = (0..self.points.len() as u32).collect();
        for &[a, b, c] in &self.triangles {
            let [a, b, c] = [a, b, c].map(|own| leader(&mut leaders, own));
            (leaders[b as usize], leaders[c as usize]) = (a, a);
        }
        let shells: Vec<_> =
            self.triangles.iter().map(|own| leader(&mut leaders, own[0])).collect();
        // For each shell: six times its volume, and what round-off could make of that.
        let mut volumes = vec![[0.0; 2]; self.points.len()];
        for (&triangle, &shell) in self.triangles.iter().zip(&shells) {
            let arms = self.corners(triangle).map(|own| own - self.points[shell as usize]);
            let [volume, noise] = &mut volumes[shell as usize];
            *volume += Vector::cofactor(&arms, 0).dot(arms[0]);
            *noise += 1e-12 * arms.iter().map(|own| own.length()).product::<f64>();
        }
        let is_outward = |shell: u32| volumes[shell as usize][0] > volumes[shell as usize][1];
        let mut others = (0..)
            .zip(&volumes)
            .filter(|&(shell, [_, noise])| *noise > 0.0 && !is_outward(shell))
            .peekable();
        if others.peek().is_none() {
            return shells
                .iter()
                .any(|&own| is_outward(own))
                .then_some(())
                .ok_or(StlError::Flat(self.position(0)));
        }
        let outward = self.triangles.iter().zip(&shells).filter(|(_, shell)| is_outward(**shell));
        let outer = Distance::new(outward.map(|(&own, _)| self.corners(own)).collect());
        match others.find(|&(shell, _)| outer.winding(self.points[shell as usize]) < 1) {
            Some((shell, [volume, noise])) if -volume > *noise => {
                Err(StlError::InsideOut(self.position(shell)))
            }
            Some((shell, _)) => Err(StlError::Flat(self.position(shell))),
            None => Ok(()),
        }
    }

    /// Multiplies the coordinates, and then adds a shift.
    pub fn place(&mut self, scale: f64, shift: [f64; 3]) {
        self.points.iter_mut().for_each(|own| *own = *own * scale + Vector(shift));
    }

    pub fn distance(&self) -> Distance {
        Distance::new(self.triangles.iter().map(|&own| self.corners(own)).collect())
    }

    /// The distance from its section halfway up, in the plane z = 0.
    pub fn distance_in_section(&self) -> Result<Distance, StlError> {
        let [low, high] = self.extent();
        let (middle, height) = (0.5 * (low[2] + high[2]), (high - low).length());
        let wall = |&triangle: &[u32; 3]| {
            let [a, b, c] = self.corners(triangle);
            let crossing = |is_rising: bool| {
                let crosses = |[from, to]: &[Vector<3>; 2]| {
                    (from[2] > middle) != is_rising && (to[2] > middle) == is_rising
                };
                let [from, to] = [[a, b], [b, c], [c, a]].into_iter().find(crosses)?;
                let [below, above] = if is_rising { [from, to] } else { [to, from] };
                let point = below + (above - below) * ((middle - below[2]) / (above[2] - below[2]));
                Some([-1.0, 1.0].map(|end| Vector([point[0], point[1], end * height])))
            };
            let [start, end] = [crossing(false)?, crossing(true)?];
            Some([[start[0], end[0], end[1]], [start[0], end[1], start[1]]])
        };
        let walls: Vec<_> = self.triangles.iter().filter_map(wall).flatten().collect();
        if walls.is_empty() { Err(StlError::NoSection) } else { Ok(Distance::new(walls)) }
    }
}

/// The root of a point's set, in a union-find with path halving.
fn leader(leaders: &mut [u32], mut point: u32) -> u32 {
    while leaders[point as usize] != point {
        leaders[point as usize] = leaders[leaders[point as usize] as usize];
        point = leaders[point as usize];
    }
    point
}
