//! The extent and the area of a section, and the separate pieces that it may have.

use nsflow_grid::Vector;

use super::figure::{Ranges, extent};
use super::plane::{Point, centre};
use super::section::Section;

impl Section {
    fn corners(&self, triangle: &[u32; 3]) -> [Point; 3] {
        triangle.map(|n| self.points[n as usize])
    }

    fn area_of(&self, triangle: &[u32; 3]) -> f64 {
        let [a, b, c] = self.corners(triangle);
        0.5 * ((b[0] - a[0]) * (c[1] - a[1]) - (b[1] - a[1]) * (c[0] - a[0])).abs()
    }

    pub fn extent(&self) -> Ranges {
        extent(self.triangles.iter().flat_map(|own| self.corners(own)))
    }

    pub fn area(&self) -> f64 {
        self.triangles.iter().map(|own| self.area_of(own)).sum()
    }

    /// By area, of a value at each point.
    pub fn mean(&self, value: impl Fn(usize) -> f64) -> f64 {
        let integral = |triangle: &[u32; 3]| {
            self.area_of(triangle) * triangle.iter().map(|&n| value(n as usize)).sum::<f64>() / 3.0
        };
        self.triangles.iter().map(integral).sum::<f64>() / self.area()
    }

    /// Drops the triangles that are not connected to the one nearest a point. Returns whether
    /// there were any.
    pub fn keep_piece_near(&mut self, point: Point) -> bool {
        let mut leaders: Vec<_> = (0..self.points.len() as u32).collect();
        let leader = |leaders: &mut [u32], mut n: u32| {
            while leaders[n as usize] != n {
                leaders[n as usize] = leaders[leaders[n as usize] as usize];
                n = leaders[n as usize];
            }
            n
        };
        for triangle in &self.triangles {
            let all = triangle.map(|n| leader(&mut leaders, n));
            all.iter().for_each(|&own| leaders[own as usize] = all[0]);
        }
        let distance =
            |own: &[u32; 3]| (Vector(centre(&self.corners(own))) - Vector(point)).length();
        let nearest = self.triangles.iter().min_by(|a, b| distance(a).total_cmp(&distance(b)));
        let (kept, count) = (nearest.map(|own| leader(&mut leaders, own[0])), self.triangles.len());
        self.triangles.retain(|own| Some(leader(&mut leaders, own[0])) == kept);
        self.triangles.len() < count
    }
}
