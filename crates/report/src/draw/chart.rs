//! Curves and bars.

use super::axis::Axis;
use super::legend::{self, Style};
use super::svg::{Anchor, Drawing, FAINT, INK, Path, Pixel, Svg, colour, rectangle, text_width};

const SIZE: Pixel = [500.0, 300.0];
/// So few points are each shown as a dot.
const FEW: usize = 24;

const ACROSS: [f64; 2] = [f64::NEG_INFINITY, f64::INFINITY];

struct Curve {
    /// Empty for none in the legend.
    name: String,
    points: Vec<[f64; 2]>,
    style: Style,
    colour: &'static str,
}

#[derive(Default)]
pub(crate) struct Chart {
    labels: [String; 2],
    logarithmic: [bool; 2],
    curves: Vec<Curve>,
    /// The range of y that the curves are shown in, if not all of theirs.
    pub shown: Option<[f64; 2]>,
}

impl Chart {
    pub fn new(x: &str, y: &str, logarithmic: [bool; 2]) -> Self {
        Self { labels: [x.into(), y.into()], logarithmic, ..Self::default() }
    }

    pub fn add(&mut self, name: &str, style: Style, colour: &'static str, points: Vec<[f64; 2]>) {
        self.curves.push(Curve { name: name.into(), points, style, colour });
    }

    /// A straight line across the whole chart.
    pub fn add_level(&mut self, name: &str, colour: &'static str, y: f64) {
        let points = ACROSS.map(|x| [x, y]).into();
        self.add(name, Style::Dashed, colour, points);
    }

    /// Likewise, an area between two levels.
    pub fn add_band(&mut self, name: &str, colour: &'static str, [low, high]: [f64; 2]) {
        let [left, right] = ACROSS;
        let corners = vec![[left, low], [right, low], [right, high], [left, high]];
        self.add(name, Style::Area, colour, corners);
    }

    /// An area between two values of x.
    pub fn add_span(&mut self, name: &str, colour: &'static str, [left, right]: [f64; 2]) {
        let [low, high] = ACROSS;
        let corners = vec![[left, low], [right, low], [right, high], [left, high]];
        self.add(name, Style::Area, colour, corners);
    }

    fn points(&self) -> impl Iterator<Item = [f64; 2]> {
        self.curves.iter().flat_map(|curve| curve.points.iter().copied())
    }

    pub fn draw(&self) -> Drawing {
        let scaling = self.curves.iter().filter(|curve| curve.is_level() || self.shown.is_none());
        let scaling = scaling.flat_map(|curve| curve.points.iter().map(|point| point[1]));
        let scaling = scaling.chain(self.shown.into_iter().flatten());
        let x = Axis::around(self.points().map(|point| point[0]), self.logarithmic[0], 0.03);
        let y = Axis::around(scaling, self.logarithmic[1], 0.07);
        let height = SIZE[1] - 76.0;
        let corner = [y.label_width(height).max(44.0), 30.0];
        let size = [SIZE[0] - corner[0] - 26.0, height];
        let shares = |[a, b]: [f64; 2]| [x.share(a), 1.0 - y.share(b)];

        let (mut svg, mut rules) = (Svg::new(), Path::default());
        for (value, _) in x.level_ticks(size[0]) {
            rules.add([0.0, size[1]].map(|down| [size[0] * x.share(value), down]));
        }
        for (value, _) in y.upright_ticks(size[1]) {
            rules.add([0.0, size[0]].map(|across| [across, size[1] * (1.0 - y.share(value))]));
        }
        svg.within(corner, size, |svg| {
            svg.stroke(rules, FAINT, 0.7);
            self.curves.iter().for_each(|curve| curve.draw(svg, size, shares));
        });
        svg.stroke(rectangle(corner, size), INK, 1.0);
        x.draw_below(&mut svg, [corner[0], corner[1] + size[1]], size[0]);
        y.draw_beside(&mut svg, corner, size[1], -1.0);
        svg.text([corner[0] + 0.5 * size[0], SIZE[1] - 10.0], Anchor::Middle, &self.labels[0]);
        svg.title([corner[0], 13.0], &self.labels[1]);
        let named = self.curves.iter().filter(|curve| !curve.name.is_empty());
        let entries: Vec<_> = named.map(|own| (&*own.name, own.colour, own.style)).collect();
        let legend = legend::draw(&mut svg, [corner[0], SIZE[1]], size[0] + 26.0, &entries);
        svg.finish([SIZE[0], SIZE[1] + legend])
    }
}

impl Curve {
    fn is_level(&self) -> bool {
        matches!(self.style, Style::Dashed | Style::Area)
    }

    fn draw(&self, svg: &mut Svg, size: Pixel, shares: impl Fn([f64; 2]) -> [f64; 2]) {
        // What is infinite ends a line, but takes a level to the edge.
        let bound = |share: f64| if self.is_level() { share.clamp(0.0, 1.0) } else { share };
        let place = |point| [0, 1].map(|axis| size[axis] * bound(shares(point)[axis]));
        let pixels: Vec<_> = self.points.iter().map(|&point| place(point)).collect();
        let (mut path, is_gap) =
            (Path::default(), |pixel: &Pixel| !(pixel[0] + pixel[1]).is_finite());
        pixels.split(is_gap).for_each(|piece| path.add(thinned(piece)));
        match self.style {
            Style::Line => svg.stroke(path, self.colour, 1.6),
            Style::Bar => return svg.stroke(path, self.colour, 1.6),
            Style::Dashed => return svg.dash(path, self.colour),
            Style::Area => return svg.fill(path, self.colour, legend::TINT),
            Style::Dots => {}
        }
        if self.style == Style::Dots || pixels.len() <= FEW {
            let shown = pixels.iter().filter(|pixel| !is_gap(pixel));
            shown.for_each(|&pixel| svg.dot(pixel, self.colour));
        }
    }
}

/// Of the points in each half of a pixel's width, only the highest and the lowest.
fn thinned(pixels: &[Pixel]) -> impl Iterator<Item = Pixel> {
    pixels.chunk_by(|a, b| (2.0 * a[0]).floor() == (2.0 * b[0]).floor()).flat_map(|column| {
        let by_height = |a: &usize, b: &usize| column[*a][1].total_cmp(&column[*b][1]);
        let mut ends = [(0..column.len()).min_by(by_height), (0..column.len()).max_by(by_height)];
        ends.sort();
        ends.into_iter().flatten().map(|number| column[number])
    })
}

/// A bar for each name, with its length in seconds.
pub(crate) fn bars(parts: &[(String, f64)]) -> Drawing {
    let widest = parts.iter().map(|(name, _)| text_width(name)).fold(0.0, f64::max);
    let (left, mut svg) = (14.0 + 0.85 * widest, Svg::new());
    let total = parts.iter().map(|part| part.1).sum::<f64>().max(f64::MIN_POSITIVE);
    let longest = parts.iter().map(|part| part.1).fold(f64::MIN_POSITIVE, f64::max);
    for (row, (name, seconds)) in parts.iter().enumerate() {
        let (y, length) = (16.0 + 26.0 * row as f64, 240.0 * seconds / longest);
        svg.text([left - 8.0, y], Anchor::End, name);
        svg.fill(rectangle([left, y - 9.0], [length, 18.0]), colour(0), 1.0);
        let label = format!("{seconds:.2} s, {:.0} %", 100.0 * seconds / total);
        svg.text([left + length + 8.0, y], Anchor::Start, &label);
    }
    svg.finish([left + 380.0, 8.0 + 26.0 * parts.len() as f64])
}
