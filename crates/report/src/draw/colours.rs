//! Colours for values, and the bar that explains them.

use super::axis::{Axis, trimmed};
use super::raster::Raster;
use super::svg::{INK, Path, Pixel, Svg, rectangle};

/// Points of Moreland's map from cool to warm. Its middle is grey, and so unlike the page.
const COOL_TO_WARM: [[f64; 3]; 9] = [
    [59.0, 76.0, 192.0],
    [98.0, 130.0, 234.0],
    [141.0, 176.0, 254.0],
    [184.0, 208.0, 249.0],
    [221.0, 221.0, 221.0],
    [245.0, 196.0, 173.0],
    [244.0, 154.0, 123.0],
    [222.0, 96.0, 77.0],
    [180.0, 4.0, 38.0],
];
/// A range without zero stays this far from that grey.
const PALEST: f64 = 0.15;
const BAR: f64 = 14.0;

#[derive(Clone, Copy)]
pub(crate) enum Map {
    Sequential(colorous::Gradient),
    /// Blue below zero and red above, at the same rate. A range far from zero is all red or all blue.
    Diverging,
    /// The same, over a range with zero in its middle.
    Symmetric,
}

#[derive(Clone, Copy)]
pub(crate) struct Scale {
    pub axis: Axis,
    /// Whether there are values below it, and above it.
    beyond: [bool; 2],
    map: Map,
}

impl Scale {
    /// For values in the `whole` range, nearly all of which lie in the `inner` one.
    pub fn new(map: Map, whole: [f64; 2], inner: [f64; 2]) -> Self {
        let [low, high] = trimmed(whole, inner, 0.5);
        // Values in cells do not quite reach a zero on the boundary, but the scale should.
        let reach = 0.1 * (high - low);
        let has_zero = low < reach && -reach < high;
        let range = match map {
            Map::Symmetric => [-1.0, 1.0].map(|sign| sign * high.max(-low)),
            _ if has_zero => [low.min(0.0), high.max(0.0)],
            _ => [low, high],
        };
        Self { axis: Axis::linear(range), beyond: [whole[0] < range[0], whole[1] > range[1]], map }
    }

    pub fn marks_zero(&self) -> bool {
        !matches!(self.map, Map::Sequential(_)) && (0.0..=1.0).contains(&self.axis.share(0.0))
    }

    /// From 0 at the bottom of the bar to 1 at its top.
    pub fn colour(&self, share: f64) -> [u8; 3] {
        if let Map::Sequential(map) = self.map {
            return map.eval_continuous(share).as_array();
        }
        let [low, high] = self.axis.range;
        let signed = match self.marks_zero() {
            true => (low + share * (high - low)) / high.max(-low),
            false if low > 0.0 => PALEST + (1.0 - PALEST) * share,
            false => (1.0 - PALEST) * share - 1.0,
        };
        let place = 4.0 + 4.0 * signed;
        let first = (place as usize).min(7);
        let [from, to] = [COOL_TO_WARM[first], COOL_TO_WARM[first + 1]];
        [0, 1, 2].map(|n| (from[n] + (place - first as f64) * (to[n] - from[n])).round() as u8)
    }

    /// Draws the bar, and returns the width that it takes.
    pub fn draw(&self, svg: &mut Svg, [x, top]: Pixel, length: f64) -> f64 {
        svg.image([x, top], [BAR, length], &Raster::ramp().coloured(|own| self.colour(own)));
        svg.stroke(rectangle([x, top], [BAR, length]), INK, 0.8);
        let ends = [(top + length, 11.0), (top, -11.0)].into_iter().enumerate();
        for (end, (y, tip)) in ends.filter(|&(end, _)| self.beyond[end]) {
            let point = || Path::through([[x, y], [x + 0.5 * BAR, y + tip], [x + BAR, y]]);
            let [red, green, blue] = self.colour(end as f64);
            svg.fill(point(), &format!("#{red:02x}{green:02x}{blue:02x}"), 1.0);
            svg.stroke(point(), INK, 0.8);
        }
        if self.marks_zero() {
            let y = top + length * (1.0 - self.axis.share(0.0));
            svg.stroke(Path::through([[x, y], [x + BAR, y]]), INK, 1.6);
        }
        self.axis.draw_beside(svg, [x + BAR, top], length, 1.0);
        BAR + self.axis.label_width(length)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn zero_is_the_grey_of_a_diverging_map_unless_it_is_far_away() {
        for range in [[-3.0, 1.0], [0.01, 5.0], [-2.0, -0.1]] {
            let scale = Scale::new(Map::Diverging, range, range);
            assert!(scale.marks_zero() && scale.colour(scale.axis.share(0.0)) == [221; 3]);
        }
        assert!(!Scale::new(Map::Diverging, [1e5, 2e5], [1e5, 2e5]).marks_zero());
    }
}
