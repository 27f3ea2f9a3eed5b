//! A parallel projection from above, in front and upstream.

use nsflow_grid::{Vector, cross};

use crate::domain::Domain;
use crate::draw::svg::{Anchor, INK, Path, Pixel, Svg};
use crate::slice::figure::{Window, extent, round_factor, sides};
use crate::slice::plane::AXIS_NAMES;

/// The most room that a view takes.
const ROOM: Pixel = [640.0, 380.0];
/// A box that is longer than this many times its next side is drawn thicker, and then has about the second ratio.
const LONGEST: [f64; 2] = [16.0, 6.0];
/// In degrees: round the upright axis, and above the horizon.
const AZIMUTH: f64 = 32.0;
const ELEVATION: f64 = 26.0;

pub(super) struct Camera {
    /// Right, up, and towards the eye.
    basis: [Vector<3>; 3],
    /// The factor by which each axis is drawn too long.
    stretch: [f64; 3],
    pub window: Window,
}

impl Camera {
    /// It looks at a `domain` in a way that suits its proportions, and shows all these points of it.
    pub fn new(domain: &Domain, points: impl Iterator<Item = Vector<3>> + Clone) -> Self {
        let ([x, y, z], is_flat) = (domain.sides(), domain.lies_flat());
        let (up, right) = match () {
            () if is_flat => (2, usize::from(y > x)),
            () if y > 4.0 * x.max(z) => (2, 1),
            () => (1, if z > 2.0 * x { 2 } else { 0 }),
        };
        let [up, right] = [up, right].map(Vector::along);
        let elevation = if is_flat { 1.7 * ELEVATION } else { ELEVATION };
        let [(sin, cos), (rise, run)] = [AZIMUTH, elevation].map(|own| own.to_radians().sin_cos());
        let level = cross(right, up) * cos - right * sin;
        let [up, eye] = [up * run - level * rise, level * run + up * rise];

        let mut lengths = [0, 1, 2].map(|axis| {
            let [low, high] = crate::draw::axis::range_of(points.clone().map(|own| own[axis]));
            (high - low, axis)
        });
        lengths.sort_by(|a, b| b.0.total_cmp(&a.0));
        let ratio = lengths[0].0 / lengths[1].0;
        let factor = if ratio > LONGEST[0] && ratio.is_finite() {
            round_factor(ratio / LONGEST[1])
        } else {
            1.0
        };
        let stretch = [0, 1, 2].map(|axis| if axis == lengths[0].1 { 1.0 } else { factor });

        let window = Window { ranges: [[0.0, 1.0]; 2], size: ROOM };
        let mut camera = Self { basis: [cross(up, eye), up, eye], stretch, window };
        let ranges = extent(points.map(|own| [0, 1].map(|axis| camera.along(axis, own))));
        let [width, height] = sides(ranges);
        let scale = (ROOM[0] / width).min(ROOM[1] / height);
        let size = [width, height].map(|side| (scale * side).round().max(2.0));
        camera.window = Window { ranges, size };
        camera
    }

    fn along(&self, axis: usize, point: Vector<3>) -> f64 {
        self.basis[axis].dot(Vector::from_fn(|own| self.stretch[own] * point[own]))
    }

    pub fn pixels(&self, length: f64) -> f64 {
        length * self.window.size[0] / sides(self.window.ranges)[0]
    }

    /// With its nearness to the eye, also in pixels.
    pub fn place(&self, point: Vector<3>) -> (Pixel, f64) {
        let [right, up, near] = [0, 1, 2].map(|axis| self.along(axis, point));
        (self.window.place([right, up]), self.pixels(near))
    }

    /// The unit normal of a face as it is drawn: right, up, and towards the eye.
    pub fn normal(&self, area: Vector<3>) -> Vector<3> {
        let normal = Vector::from_fn(|axis| area[axis] / self.stretch[axis]).unit();
        Vector(self.basis.map(|axis| axis.dot(normal)))
    }

    /// For a caption.
    pub fn remark(&self) -> String {
        let stretched: Vec<_> = (0..3).filter(|&axis| self.stretch[axis] > 1.0).collect();
        let [a, b] = stretched[..] else { return String::new() };
        format!(" {} and {} are stretched {} times.", AXIS_NAMES[a], AXIS_NAMES[b], self.stretch[a])
    }

    pub fn draw_axes(&self, svg: &mut Svg, [x, y]: Pixel) {
        for (axis, name) in AXIS_NAMES.into_iter().enumerate() {
            let way = Vector([self.basis[0][axis], -self.basis[1][axis]]);
            let tip = Vector([x, y]) + way * 24.0;
            svg.stroke(Path::through([[x, y], tip.0]), INK, 1.2);
            svg.text((tip + way.unit() * 9.0).0, Anchor::Middle, name);
        }
    }
}
