//! NACA's four-digit sections (Jacobs, Ward and Pinkerton 1933).

use nsflow_grid::Vector;

use super::curve::{Curve, Point, left, turn};
use crate::Fault;

/// Of x, x², x³ and x⁴ in the thickness, after 0.2969 sqrt(x). The last is -0.1015 in the original,
/// which leaves the trailing edge open.
const THICKNESS: [f64; 4] = [-0.1260, -0.3516, 0.2843, -0.1036];
/// A smaller kink, in radians, is not worth a node of its own.
const KINK: f64 = 0.05;

#[derive(Clone, Copy)]
struct Section {
    camber: f64,
    /// Where the camber is largest.
    crest: f64,
    thickness: f64,
}

/// Clockwise from the trailing edge.
pub(super) fn pieces(digits: u16) -> Result<Vec<Curve>, Fault> {
    let [camber, crest, thickness] =
        [digits / 1000, digits / 100 % 10, digits % 100].map(f64::from);
    if thickness == 0.0 || camber > 0.0 && crest == 0.0 {
        let lacks = if thickness == 0.0 { "thickness" } else { "place for its camber" };
        let help = "the digits are the camber in per cent, its place in tenths, and the thickness in per cent";
        return Err(Fault::new("outline", format!("NACA {digits:04} has no {lacks}"), help));
    }
    let section =
        Section { camber: camber / 100.0, crest: crest / 10.0, thickness: thickness / 100.0 };
    let whole = Curve::new(move |t| section.at(2.0 * t - 1.0));
    // The camber line's curvature jumps at the crest, which kinks both surfaces there.
    let is_kink = |&t: &f64| {
        turn(whole.part(0.0, t).tangents()[1], whole.part(t, 1.0).tangents()[0]).abs() > KINK
    };
    let crests = [-0.5, 0.5].map(|side| 0.5 + side * section.crest.sqrt());
    let kinks = crests.into_iter().filter(|_| camber > 0.0).filter(is_kink);
    let ends: Vec<_> = [0.0].into_iter().chain(kinks).chain([1.0]).collect();
    Ok(ends.windows(2).map(|ends| whole.part(ends[0], ends[1])).collect())
}

impl Section {
    /// `root` is the square root of x, negative on the lower surface.
    fn at(self, root: f64) -> Point {
        let x = root * root;
        if x == 1.0 {
            return Vector([1.0, 0.0]);
        }
        let powers = THICKNESS.iter().rev().fold(0.0, |sum, factor| (sum + factor) * x);
        let half_thickness = 5.0 * self.thickness * (0.2969 * root + root.signum() * powers);
        // Two parabolas, with their vertex at the crest.
        let reach = if x < self.crest { self.crest } else { 1.0 - self.crest };
        let from_crest = (x - self.crest) / reach;
        let height = self.camber * (1.0 - from_crest * from_crest);
        let tangent = Vector([1.0, -2.0 * self.camber * from_crest / reach]).unit();
        Vector([x, height]) + left(tangent) * half_thickness
    }
}
