//! The pictures of one plane: its grid, its speed, and each other field.

use nsflow_grid::Block;

use super::figure::{ColourBar, Figure};
use super::plane::{Plane, Point};
use super::raster::{Raster, Window, colour_range};
use super::section::Section;
use super::streamlines;
use crate::draw::svg::{INK, Path, Svg, colour};

/// A piece of a boundary, with its number.
pub(crate) type Edge = (usize, [Point; 2]);

/// About so many contours are drawn.
const CONTOURS: f64 = 20.0;

pub(crate) struct View<'a> {
    pub plane: Plane,
    pub figure: Figure,
    pub section: &'a Section,
    pub edges: &'a [Edge],
}

fn path_of(segments: impl Iterator<Item = [Point; 2]>, window: &Window) -> Path {
    let mut path = Path::default();
    segments.filter_map(|ends| window.segment(ends)).for_each(|pixels| path.add(pixels));
    path
}

impl View<'_> {
    /// Every `stride`th grid line, the blocks' outlines, and the boundaries with these names.
    pub fn grid(&self, blocks: &[Block], stride: usize, names: &[String]) -> String {
        let cut = || blocks.iter().zip(self.section.cells.iter().map(Vec::as_slice));
        let lines = |stride| cut().flat_map(move |(b, cells)| self.plane.lines(b, cells, stride));
        let shown: Vec<_> =
            (0..names.len()).filter(|&n| self.edges.iter().any(|edge| edge.0 == n)).collect();
        let legend: Vec<_> = shown.iter().map(|&n| (&*names[n], colour(n))).collect();
        self.figure.draw(None, &legend, |svg, window| {
            svg.stroke(path_of(lines(stride), window), "#999", 0.4);
            svg.stroke(path_of(lines(usize::MAX), window), INK, 0.9);
            for &number in &shown {
                let own = self.edges.iter().filter(|edge| edge.0 == number).map(|edge| edge.1);
                svg.stroke(path_of(own, window), colour(number), 3.0);
            }
        })
    }

    /// With the streamlines of the velocity in the plane.
    pub fn speed(&self) -> String {
        let columns = &self.section.columns;
        let speed =
            |n: usize| columns[..3].iter().map(|column| column[n] * column[n]).sum::<f64>().sqrt();
        let speeds: Vec<_> = (0..self.section.points.len()).map(speed).collect();
        let highest = speeds.iter().copied().fold(f64::MIN_POSITIVE, f64::max);
        let [right, up] = self.plane.axes();
        self.coloured("speed", &speeds, colorous::VIRIDIS, |svg, window, _| {
            let velocity = [(right, 1.0), (up, -self.figure.stretch())].map(|(axis, sign)| {
                Raster::new(self.section, |n| sign * columns[axis][n] / highest, window)
            });
            let spacing = (window.size[0].min(window.size[1]) / 25.0).clamp(7.5, 15.0);
            let [lines, heads] = streamlines::trace(&velocity, window.size, spacing);
            svg.stroke(lines, "#fff", 0.7);
            svg.fill(heads, "#fff", 1.0);
        })
    }

    /// With contours, and the step between them.
    pub fn field(&self, name: &str, values: &[f64], map: colorous::Gradient) -> (String, f64) {
        let mut step = 0.0;
        let svg = self.coloured(name, values, map, |svg, window, bar| {
            let ticks = bar.axis.ticks(CONTOURS);
            step = ticks[1].0 - ticks[0].0;
            // A level at an end of the range would only trace round-off.
            let levels = [bar.axis.range[0] + 0.05 * step, bar.axis.range[1] - 0.05 * step];
            svg.stroke(path_of(self.section.contours(values, step, levels), window), "#000", 0.4);
        });
        (svg, step)
    }

    /// With no contours.
    pub fn shaded(&self, name: &str, values: &[f64], map: colorous::Gradient) -> String {
        self.coloured(name, values, map, |_, _, _| {})
    }

    fn coloured(
        &self,
        name: &str,
        values: &[f64],
        map: colorous::Gradient,
        mut overlay: impl FnMut(&mut Svg, &Window, &ColourBar<'_>),
    ) -> String {
        let (mut axis, mut beyond) = colour_range(self.section, values, &self.figure.windows);
        // Values in cells do not quite reach a zero on the boundary, but the scale should.
        if (0.0..0.1 * axis.range[1]).contains(&axis.range[0]) {
            (axis.range[0], beyond[0]) = (0.0, false);
        }
        let bar = ColourBar { name, axis, beyond, map };
        self.figure.draw(Some(&bar), &[], |svg, window| {
            let raster = Raster::new(self.section, |n| axis.share(values[n]), window);
            svg.image([0.0; 2], window.size, &raster.to_png(map));
            overlay(svg, window, &bar);
            svg.stroke(path_of(self.edges.iter().map(|edge| edge.1), window), INK, 1.4);
        })
    }
}
