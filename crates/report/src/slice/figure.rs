//! The frame of a picture of a plane, in true proportions. A long one is cut into rows, and one that
//! is too thin even then is stretched.

use super::plane::Point;
use crate::draw::axis::{Axis, range_of};
use crate::draw::colours::Scale;
use crate::draw::legend::{self, Entry};
use crate::draw::svg::{Anchor, Drawing, INK, Path, Pixel, Svg, text_width};
use crate::draw::text::labelled;

/// The most room that a picture takes.
const ROOM: Pixel = [760.0, 480.0];
/// The side of a square picture, and of a small one. Others have no more area than these.
const SQUARES: [f64; 2] = [420.0, 270.0];
/// A row is at most about this many times as long as it is high.
const LONGEST: f64 = 12.0;
const MOST_ROWS: f64 = 2.0;
/// About the height of a picture that is stretched.
const STRETCHED: f64 = 170.0;
const TOP: f64 = 32.0;
const ROW_GAP: f64 = 40.0;

/// Those of the coordinates that point right and up.
pub(crate) type Ranges = [[f64; 2]; 2];

pub(crate) fn extent(points: impl Iterator<Item = Point> + Clone) -> Ranges {
    [0, 1].map(|axis| range_of(points.clone().map(|point| point[axis])))
}

pub(crate) fn sides(ranges: Ranges) -> [f64; 2] {
    ranges.map(|[low, high]| high - low)
}

/// The part of a plane that a picture shows, and its size there.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Window {
    pub ranges: Ranges,
    pub size: Pixel,
}

impl Window {
    pub fn place(&self, [x, y]: Point) -> Pixel {
        let [[left, right], [bottom, top]] = self.ranges;
        [self.size[0] * (x - left) / (right - left), self.size[1] * (top - y) / (top - bottom)]
    }

    /// The segment in pixels, unless it is surely out of sight.
    pub fn segment(&self, ends: [Point; 2]) -> Option<[Pixel; 2]> {
        let [a, b] = ends.map(|end| self.place(end));
        let reaches = |axis: usize| {
            a[axis].max(b[axis]) > -1.0 && a[axis].min(b[axis]) < self.size[axis] + 1.0
        };
        (reaches(0) && reaches(1)).then_some([a, b])
    }
}

pub(crate) struct Figure {
    pub windows: Vec<Window>,
    /// The factor by which heights are drawn too large.
    pub stretch: f64,
    names: [&'static str; 2],
    unit: Option<&'static str>,
}

/// The least of 2, 5, 10, 20 and so on that is at least about a factor.
pub(crate) fn round_factor(factor: f64) -> f64 {
    let power = 10_f64.powf(factor.log10().floor());
    let round = [1.0, 2.0, 5.0].map(|digit| digit * power);
    round.into_iter().find(|&own| own >= 0.75 * factor).unwrap_or(10.0 * power)
}

impl Figure {
    /// With the names of the coordinates and their unit; a small one leaves room for others.
    pub fn new(
        ranges: Ranges,
        (names, unit): ([&'static str; 2], Option<&'static str>),
        is_small: bool,
    ) -> Self {
        let [width, height] = sides(ranges);
        let (rows, stretch) = match (width / height / LONGEST).ceil().max(1.0) {
            rows if rows <= MOST_ROWS => (rows, 1.0),
            _ => (1.0, round_factor(STRETCHED / ROOM[0] * width / height)),
        };
        let [length, height] = [width / rows, stretch * height];
        let by_area = SQUARES[usize::from(is_small)] / (length.sqrt() * height.sqrt());
        let scale = by_area.min(ROOM[0] / length).min(ROOM[1] / height);
        let size = [length, height].map(|extent| (scale * extent).round().max(2.0));
        let window = |row: usize| {
            let left = ranges[0][0] + row as f64 * length;
            Window { ranges: [[left, left + length], ranges[1]], size }
        };
        Self { windows: (0..rows as usize).map(window).collect(), stretch, names, unit }
    }

    /// For a caption.
    pub fn remark(&self) -> String {
        match self.stretch > 1.0 {
            true => format!(" {} is stretched {} times.", self.names[1], self.stretch),
            false => String::new(),
        }
    }

    /// `content` draws each window, by its number.
    pub fn draw(
        &self,
        title: &str,
        (scale, entries): (Option<&Scale>, &[Entry<'_>]),
        mut content: impl FnMut(&mut Svg, usize),
    ) -> Drawing {
        let (mut svg, Window { ranges, size }) = (Svg::new(), self.windows[0]);
        let (upright, names) =
            (Axis::linear(ranges[1]), self.names.map(|own| labelled(own, self.unit)));
        let (left, mut top) = (28.0 + upright.label_width(size[1]), TOP);
        svg.title([left, 13.0], title);
        for (number, window) in self.windows.iter().enumerate() {
            svg.within([left, top], size, |svg| content(svg, number));
            // The axes stand off a little, so that they are not taken for walls.
            let [x, y] = [left - 5.0, top + size[1] + 5.0];
            let mut spines = Path::through([[x, top], [x, top + size[1]]]);
            spines.add([[left, y], [left + size[0], y]]);
            svg.stroke(spines, INK, 1.0);
            Axis::linear(window.ranges[0]).draw_below(&mut svg, [left, y], size[0]);
            upright.draw_beside(&mut svg, [x, top], size[1], -1.0);
            let anchor = if names[1].len() > 1 { Anchor::Upright } else { Anchor::Middle };
            svg.text([10.0, top + 0.5 * size[1]], anchor, &names[1]);
            top += size[1] + ROW_GAP;
        }
        svg.text([left + 0.5 * size[0], top], Anchor::Middle, &names[0]);
        let (right, length) = (left + size[0] + 26.0, (top - ROW_GAP - TOP).max(100.0));
        let legend = legend::draw(&mut svg, [left, top + 12.0], size[0].max(280.0), entries);
        let [width, height] = scale.map_or([0.0; 2], |own| {
            [own.draw(&mut svg, [right, TOP], length), TOP + length + 14.0]
        });
        let least = left + text_width(title).max(if entries.is_empty() { 0.0 } else { 280.0 });
        svg.finish([(right + width).max(least), (top + 12.0 + legend).max(height)])
    }
}
