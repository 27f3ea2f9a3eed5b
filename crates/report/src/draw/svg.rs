//! Drawing, in pixels from the top left corner.

use std::fmt::{self, Write};

use base64::Engine;
use nsflow_output::REPORT_MARK;

use super::text::Escaped;

pub(crate) type Pixel = [f64; 2];

pub(crate) const INK: &str = "#222";
pub(crate) const FAINT: &str = "#ddd";
/// Okabe and Ito's colours, which most people can tell apart.
const COLOURS: [&str; 7] =
    ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000"];
/// The width of a digit in the widest of the fonts that may stand in for Helvetica.
pub(crate) const LETTER: f64 = 8.3;

pub(crate) fn text_width(text: &str) -> f64 {
    LETTER * text.chars().count() as f64
}

pub(crate) fn colour(number: usize) -> &'static str {
    COLOURS[number % COLOURS.len()]
}

/// Which part of a text is at its position.
#[derive(Clone, Copy)]
pub(crate) enum Anchor {
    Start,
    Middle,
    End,
    /// The middle, of text that runs upwards.
    Upright,
}

/// Lines, with no more points than show.
#[derive(Default)]
pub(crate) struct Path {
    data: String,
    /// In tenths of a pixel: the last point that was written, and the one that is held back.
    written: [i64; 2],
    held: Option<[i64; 2]>,
}

fn tenths(point: Pixel) -> [i64; 2] {
    point.map(|x| (10.0 * x).round().clamp(-1e8, 1e8) as i64)
}

impl Path {
    pub fn through(points: impl IntoIterator<Item = Pixel>) -> Self {
        let mut path = Self::default();
        path.add(points);
        path
    }

    /// Goes on with the last line if it ends where this one starts.
    pub fn add(&mut self, points: impl IntoIterator<Item = Pixel>) {
        for (number, point) in points.into_iter().map(tenths).enumerate() {
            let end = self.held.unwrap_or(self.written);
            if point == end && !self.data.is_empty() {
                continue;
            }
            let [before, after] =
                [[self.written, end], [end, point]].map(|[a, b]| [b[0] - a[0], b[1] - a[1]]);
            let is_straight = before[0] * after[1] == before[1] * after[0]
                && before[0] * after[0] + before[1] * after[1] > 0;
            if number == 0 || !is_straight {
                self.flush();
            }
            match number {
                0 => self.write('m', point),
                _ => self.held = Some(point),
            }
        }
    }

    fn flush(&mut self) {
        self.held.take().into_iter().for_each(|point| self.write('l', point));
    }

    fn write(&mut self, command: char, point: [i64; 2]) {
        let [x, y] = [0, 1].map(|axis| point[axis] - self.written[axis]);
        write!(self.data, "{command}{x} {y}").expect("a string takes any text");
        self.written = point;
    }
}

pub(crate) struct Svg {
    body: String,
}

/// A whole SVG document.
pub(crate) struct Drawing {
    pub svg: String,
    pub width: f64,
}

impl Svg {
    pub fn new() -> Self {
        Self { body: String::new() }
    }

    fn push(&mut self, element: fmt::Arguments<'_>) {
        self.body.write_fmt(element).expect("a string takes any text");
    }

    fn path(&mut self, mut path: Path, style: fmt::Arguments<'_>) {
        path.flush();
        self.push(format_args!(r#"<path transform="scale(.1)" {style} d="{}"/>"#, path.data));
    }

    pub fn stroke(&mut self, path: Path, colour: &str, width: f64) {
        let width = 10.0 * width;
        self.path(path, format_args!(r#"fill="none" stroke="{colour}" stroke-width="{width:.0}""#));
    }

    pub fn dash(&mut self, path: Path, colour: &str) {
        let dashes = r#"stroke-width="12" stroke-dasharray="60 40" stroke-linecap="butt""#;
        self.path(path, format_args!(r#"fill="none" stroke="{colour}" {dashes}"#));
    }

    pub fn fill(&mut self, path: Path, colour: &str, opacity: f64) {
        self.path(path, format_args!(r#"fill="{colour}" fill-opacity="{opacity}""#));
    }

    pub fn dot(&mut self, [x, y]: Pixel, colour: &str) {
        self.push(format_args!(r#"<circle cx="{x:.1}" cy="{y:.1}" r="3.5" fill="{colour}"/>"#));
    }

    /// `y` is that of the middle of the letters.
    pub fn text(&mut self, [x, y]: Pixel, anchor: Anchor, text: &str) {
        let (anchor, turn) = match anchor {
            Anchor::Start => ("start", ""),
            Anchor::Middle => ("middle", ""),
            Anchor::End => ("end", ""),
            Anchor::Upright => ("middle", " rotate(-90)"),
        };
        self.push(format_args!(
            r#"<text transform="translate({x:.1} {y:.1}){turn}" y="4.5" text-anchor="{anchor}">{}</text>"#,
            Escaped(text)
        ));
    }

    /// With a white rim, to stand on a drawing.
    pub fn label(&mut self, at: Pixel, text: &str) {
        self.push(format_args!(r##"<g stroke="#fff" stroke-width="4" paint-order="stroke">"##));
        self.text(at, Anchor::Middle, text);
        self.push(format_args!("</g>"));
    }

    /// In bold, from its start.
    pub fn title(&mut self, [x, y]: Pixel, text: &str) {
        self.push(format_args!(r#"<g font-weight="bold">"#));
        self.text([x, y], Anchor::Start, text);
        self.push(format_args!("</g>"));
    }

    pub fn image(&mut self, [x, y]: Pixel, [width, height]: Pixel, png: &[u8]) {
        let data = base64::engine::general_purpose::STANDARD.encode(png);
        self.push(format_args!(
            r#"<image x="{x:.1}" y="{y:.1}" width="{width:.1}" height="{height:.1}" preserveAspectRatio="none" xlink:href="data:image/png;base64,{data}"/>"#
        ));
    }

    /// Draws with a corner as the origin, and cuts off what is more than a little outside a size.
    pub fn within(&mut self, [x, y]: Pixel, size: Pixel, draw: impl FnOnce(&mut Self)) {
        let ([x, y], [width, height]) = ([x - 2.0, y - 2.0], size.map(|length| length + 4.0));
        self.push(format_args!(
            r#"<svg x="{x:.1}" y="{y:.1}" width="{width:.1}" height="{height:.1}" viewBox="-2 -2 {width:.1} {height:.1}">"#
        ));
        draw(self);
        self.push(format_args!("</svg>"));
    }

    pub fn finish(self, size: Pixel) -> Drawing {
        let [width, height] = size.map(f64::ceil);
        let svg = format!(
            r##"<svg xmlns="http://www.w3.org/2000/svg" class="{REPORT_MARK}" xmlns:xlink="http://www.w3.org/1999/xlink" width="{width}" height="{height}" viewBox="0 0 {width} {height}" font-family="Helvetica, Arial, sans-serif" font-size="13" fill="{INK}" stroke-linejoin="round" stroke-linecap="round"><rect width="100%" height="100%" fill="#fff"/>{}</svg>"##,
            self.body
        );
        Drawing { svg, width }
    }
}

pub(crate) fn rectangle([x, y]: Pixel, [width, height]: Pixel) -> Path {
    Path::through([[x, y], [x + width, y], [x + width, y + height], [x, y + height], [x, y]])
}
