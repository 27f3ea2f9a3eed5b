//! The pictures of one part of a plane: its grid, and each field.

use nsflow_grid::Vector;

use super::cut::Cut;
use super::figure::{Figure, Ranges, Window};
use super::plane::Point;
use super::section::Section;
use super::streamlines;
use crate::draw::axis::{inner_range, range_of};
use crate::draw::colours::Scale;
use crate::draw::legend::Style;
use crate::draw::raster::{Raster, SOLID, blend, cover};
use crate::draw::svg::{Drawing, INK, Path, Svg, colour};
use crate::draw::text::{amount, labelled};
use crate::fields::{Field, Lines, range_in_words};
use crate::flow::Flow;

/// About so many contours are drawn.
const CONTOURS: f64 = 16.0;
/// About so many pixels are looked at to choose the range of the colours.
const SAMPLES: usize = 5000;
/// Above this share of its colour bar, the speed is too bright for white lines.
const BRIGHT: f32 = 0.68;
/// A flow within a slice that is below this share of the speed gets no streamlines.
const FAINT: f64 = 2e-4;
/// In a mask, the fluid is 0 and a body 1. This is a solid's own block, which has a temperature.
const CONDUCTOR: f64 = -1.0;

pub(crate) struct View<'a> {
    pub figure: Figure,
    flow: &'a Flow<'a>,
    cut: &'a Cut,
    /// What each pixel of each window is in.
    masks: Vec<Raster>,
}

/// `value` gives that at each of the section's points.
fn paint(section: &Section, window: &Window, value: impl Fn(usize) -> f64) -> Raster {
    let mut raster = Raster::empty(window.size);
    let pixels: Vec<_> = section.points.iter().map(|&point| window.place(point)).collect();
    for triangle in &section.triangles {
        let corners = triangle.map(|n| n as usize);
        cover(raster.size, corners.map(|n| pixels[n]), |pixel, weights| {
            raster.values[pixel] = blend(weights, corners.map(&value));
        });
    }
    raster
}

/// Makes a body of what the domain goes all round. An axis at the bottom closes it too.
fn fill_holes(mask: &mut Raster, has_axis: bool) {
    let ([width, height], values) = (mask.size, &mut mask.values);
    let mut is_hole: Vec<_> = values.iter().map(|own| own.is_nan()).collect();
    let sides = (0..height).flat_map(|row| [[0, row], [width - 1, row]]);
    let ends = (0..width).flat_map(|x| [[x, 0], [x, if has_axis { 0 } else { height - 1 }]]);
    let mut waiting: Vec<_> = sides.chain(ends).collect();
    while let Some([x, y]) = waiting.pop() {
        if x < width && y < height && std::mem::take(&mut is_hole[y * width + x]) {
            waiting.extend([
                [x + 1, y],
                [x.wrapping_sub(1), y],
                [x, y + 1],
                [x, y.wrapping_sub(1)],
            ]);
        }
    }
    values.iter_mut().zip(is_hole).filter(|own| own.1).for_each(|(value, _)| *value = 1.0);
}

fn path_of(segments: impl Iterator<Item = [Point; 2]>, window: &Window) -> Path {
    let mut path = Path::default();
    segments.filter_map(|ends| window.segment(ends)).for_each(|pixels| path.add(pixels));
    path
}

impl<'a> View<'a> {
    pub fn new(flow: &'a Flow<'a>, cut: &'a Cut, ranges: Ranges, is_small: bool) -> Self {
        let figure = Figure::new(ranges, (cut.axis_names(), flow.length_unit()), is_small);
        let (section, bodies) = (&cut.section, flow.column_of("solid"));
        let kind = |n: usize| match section.is_solid[n] {
            true => CONDUCTOR,
            false => bodies.map_or(0.0, |column| section.columns[column][n]),
        };
        let has_axis = flow.mesh.is_axisymmetric() && ranges[1][0] <= 0.0;
        let mask = |window| {
            let mut mask = paint(section, window, kind);
            fill_holes(&mut mask, has_axis);
            mask
        };
        Self { masks: figure.windows.iter().map(mask).collect(), figure, flow, cut }
    }

    /// Every `stride`th grid line, the blocks' outlines, and the named boundaries.
    pub fn grid(&self, title: &str, stride: usize) -> Drawing {
        let Cut { plane, section, edges, .. } = self.cut;
        let cut = || self.flow.snapshot.blocks.iter().zip(&section.cells);
        let lines =
            |stride| cut().flat_map(move |(block, cells)| plane.lines(block, cells, stride));
        let of = |number| edges.iter().filter(move |edge| edge.0 == number).map(|edge| edge.1);
        let is_shown = |&(number, _): &(usize, _)| {
            of(number).any(|ends| self.figure.windows.iter().any(|own| own.segment(ends).is_some()))
        };
        let shown: Vec<_> =
            self.flow.domain.boundaries.iter().enumerate().filter(is_shown).collect();
        let legend: Vec<_> =
            shown.iter().map(|&(n, own)| (&*own.name, colour(n), Style::Line)).collect();
        self.figure.draw(title, (None, &legend), |svg, number| {
            let window = &self.figure.windows[number];
            svg.stroke(path_of(lines(stride), window), "#999", 0.4);
            svg.stroke(path_of(lines(usize::MAX), window), INK, 0.9);
            shown.iter().for_each(|&(n, _)| svg.stroke(path_of(of(n), window), colour(n), 3.0));
        })
    }

    /// With its caption; or else its one value, if it varies by no more than noise.
    pub fn field(&self, field: &Field, title: &str) -> Result<(Drawing, String), f64> {
        let (section, windows) = (&self.cut.section, &self.figure.windows);
        let values = field.values(section, self.cut.plane.normal);
        let is_shown = |n: &usize| {
            let is_in = |(window, mask): (&Window, &Raster)| {
                let pixel = window.segment([section.points[*n]; 2]);
                pixel.is_some_and(|own| {
                    !(0.5..).contains(&mask.nearest(own[0]))
                        || self.flow.column_of("solid").is_none()
                })
            };
            (field.is_in_solids || !section.is_solid[*n])
                && windows.iter().zip(&self.masks).any(is_in)
        };
        let whole = range_of((0..values.len()).filter(is_shown).map(|n| values[n]));
        if let Some(level) = field.uniform_at(whole) {
            return Err(level);
        }
        // As shares of the whole range, since pixels have few digits.
        let [low, span] = [whole[0], whole[1] - whole[0]];
        let mut rasters: Vec<_> = (0..windows.len())
            .map(|number| self.masked(number, field, |n| (values[n] - low) / span))
            .collect();
        let stride = (rasters.len() * rasters[0].values.len() / SAMPLES) | 1;
        let samples = rasters.iter().flat_map(|own| own.values.iter().step_by(stride));
        let samples = samples.map(|&share| [low + span * f64::from(share), 1.0]).collect();
        let scale = Scale::new(
            field.map,
            whole,
            field.tail.map_or(whole, |tail| inner_range(samples, tail)),
        );
        for share in rasters.iter_mut().flat_map(|own| &mut own.values) {
            *share = scale.axis.share(low + span * f64::from(*share)) as f32;
        }

        let in_plane = (field.lines == Lines::Streamlines).then(|| self.speed_in_plane(field));
        let in_plane = in_plane.filter(|&speed| self.flow.is_flat() || speed > FAINT * whole[1]);
        let ticks = scale.axis.ticks(CONTOURS);
        let (step, unit) = (ticks[1].0 - ticks[0].0, field.unit.as_deref());
        let drawing =
            self.figure.draw(&labelled(title, unit), (Some(&scale), &[]), |svg, number| {
                let (window, raster) = (&windows[number], &rasters[number]);
                svg.image([0.0; 2], window.size, &raster.coloured(|share| scale.colour(share)));
                let contours = |levels| {
                    let lines = section.contours(&values, step, levels);
                    path_of(
                        lines.filter(|ends| raster.nearest(window.place(ends[0])) != SOLID),
                        window,
                    )
                };
                // A level at an end of the range would only trace round-off.
                let [least, most] =
                    [scale.axis.range[0] + 0.05 * step, scale.axis.range[1] - 0.05 * step];
                match field.lines {
                    Lines::Streamlines if in_plane.is_some() => {
                        self.add_streamlines(svg, (number, raster), field)
                    }
                    Lines::None | Lines::Streamlines => {}
                    Lines::Contours => svg.stroke(contours([least, most]), "#000", 0.3),
                }
                if field.lines == Lines::Contours && scale.marks_zero() {
                    svg.stroke(contours([least.max(-0.5 * step), most.min(0.5 * step)]), INK, 1.2);
                }
                svg.stroke(path_of(self.cut.edges.iter().map(|edge| edge.1), window), INK, 1.4);
            });
        let lines = match field.lines {
            Lines::None => String::new(),
            Lines::Streamlines if self.flow.is_flat() => ", with streamlines".into(),
            Lines::Streamlines => in_plane.map_or(String::new(), |speed| {
                format!(
                    ", with streamlines of the flow within the plane, of up to {}",
                    amount(speed, 2, unit)
                )
            }),
            Lines::Contours => {
                let has_zero =
                    scale.marks_zero() && whole[0] < -0.05 * step && 0.05 * step < whole[1];
                let zero = if has_zero { "; the bold one is zero" } else { "" };
                format!(", with contours {} apart{zero}", amount(step, 3, unit))
            }
        };
        let range = range_in_words(whole, unit);
        Ok((drawing, format!("{} {range}{lines}.{}", field.meaning, self.figure.remark())))
    }

    fn masked(&self, number: usize, field: &Field, value: impl Fn(usize) -> f64) -> Raster {
        let mut raster = paint(&self.cut.section, &self.figure.windows[number], value);
        for (value, &kind) in raster.values.iter_mut().zip(&self.masks[number].values) {
            if kind > 0.5 || kind < -0.5 && !field.is_in_solids {
                *value = SOLID;
            }
        }
        raster
    }

    /// The highest on the whole cut.
    fn speed_in_plane(&self, field: &Field) -> f64 {
        let (section, axes) = (&self.cut.section, self.cut.plane.axes);
        let velocity = |n: usize| Vector::from_fn(|axis| section.columns[field.column + axis][n]);
        let speed = |n: usize| Vector(axes.map(|axis| axis.dot(velocity(n)))).length();
        section.triangles.iter().flatten().map(|&n| speed(n as usize)).fold(0.0, f64::max)
    }

    fn add_streamlines(&self, svg: &mut Svg, (number, shares): (usize, &Raster), field: &Field) {
        let (columns, [right, up]) =
            (&self.cut.section.columns[field.column..], self.cut.plane.axes);
        let velocity = [right, up * -self.figure.stretch].map(|axis| {
            self.masked(number, field, |n| {
                axis.dot(Vector::from_fn(|m| columns[m][n])) / self.flow.top_speed
            })
        });
        let size = self.figure.windows[number].size;
        let spacing = (size[0].min(size[1]) / 22.0).clamp(7.5, 15.0);
        let is_bright = |pixel| shares.nearest(pixel) > BRIGHT;
        let [lines, heads] = streamlines::trace(&velocity, (size, spacing), is_bright);
        for ((lines, heads), colour) in lines.into_iter().zip(heads).zip(["#fff", "#2d4a3e"]) {
            svg.stroke(lines, colour, 0.6);
            svg.fill(heads, colour, 1.0);
        }
    }
}
