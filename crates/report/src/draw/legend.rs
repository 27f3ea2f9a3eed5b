//! Names, each after a sample of how it is drawn.

use super::svg::{Anchor, Path, Pixel, Svg, rectangle, text_width};

/// The opacity of an area.
pub(crate) const TINT: f64 = 0.16;
const SAMPLE: f64 = 26.0;
const LINE: f64 = 20.0;

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Style {
    Line,
    Dots,
    /// An error bar.
    Bar,
    Dashed,
    /// The points are the outline of an area.
    Area,
}

/// A name, a colour and a style.
pub(crate) type Entry<'a> = (&'a str, &'a str, Style);

/// In as many rows as it takes. Returns their height.
pub(crate) fn draw(svg: &mut Svg, [left, top]: Pixel, width: f64, entries: &[Entry<'_>]) -> f64 {
    let [mut x, mut y] = [left, top + 10.0];
    for &(name, colour, style) in entries {
        let room = ((width - SAMPLE) / (0.8 * text_width("0"))) as usize;
        let name = match name.char_indices().nth(room) {
            Some((end, _)) => format!("{}…", &name[..end]),
            None => name.into(),
        };
        let length = SAMPLE + 22.0 + 0.85 * text_width(&name);
        if x > left && x + length > left + width {
            [x, y] = [left, y + LINE];
        }
        let (line, middle) = (Path::through([[x, y], [x + SAMPLE, y]]), x + 0.5 * SAMPLE);
        match style {
            Style::Line => svg.stroke(line, colour, 2.5),
            Style::Dashed => svg.dash(line, colour),
            Style::Dots => svg.dot([middle, y], colour),
            Style::Bar => {
                svg.stroke(Path::through([-7.0, 7.0].map(|up| [middle, y + up])), colour, 1.6)
            }
            Style::Area => svg.fill(rectangle([x, y - 6.0], [SAMPLE, 12.0]), colour, TINT),
        }
        svg.text([x + SAMPLE + 6.0, y], Anchor::Start, &name);
        x += length;
    }
    if entries.is_empty() { 0.0 } else { y + 12.0 - top }
}
