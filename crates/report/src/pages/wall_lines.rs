//! Plots along the walls of a 2D flow.

use nsflow_grid::Vector;

use super::page::Page;
use super::wall_values::{Quantity, SHEAR};
use crate::domain::{Boundary, Face};
use crate::draw::axis::{inner_range, range_of, trimmed};
use crate::draw::chart::Chart;
use crate::draw::legend::Style;
use crate::draw::svg::colour;
use crate::draw::text::{labelled, rounded};
use crate::flow::Flow;
use crate::slice::plane::AXIS_NAMES;

/// A wall is plotted against a coordinate if it runs that way for this share of its length,
const ALONG: f64 = 0.6;
/// and if less than this share of it stands across that way, where a plot has no room for it.
const ACROSS: f64 = 0.12;
/// A face stands across if it runs that way for less than this share of its length.
const UPRIGHT: f64 = 0.02;
/// So many curves have colours of their own.
const MOST_CURVES: usize = 7;
/// A peak on less than this share of the walls' length is cut off, if it is so many times as
/// high as the range of the rest.
const PEAK: (f64, f64) = (0.02, 2.5);

/// What a plot has along its bottom.
#[derive(Clone, Copy, PartialEq)]
enum Abscissa {
    Coordinate(usize),
    ArcLength,
}

/// A side of a wall, or one of its separate parts.
struct Line<'a> {
    wall: &'a Boundary,
    name: String,
    /// The numbers of its faces, in runs that follow each other.
    runs: Vec<Vec<usize>>,
    /// For each face of the wall.
    places: Vec<f64>,
}

fn span(face: &Face) -> Vector<3> {
    face.corners[face.corners.len() - 1] - face.corners[0]
}

fn abscissa(wall: &Boundary) -> Abscissa {
    let sum = |of: &dyn Fn(Vector<3>) -> f64| wall.faces.iter().map(span).map(of).sum::<f64>();
    let length = sum(&Vector::length);
    let suits = |&axis: &usize| {
        let upright =
            sum(&|own| if own[axis].abs() < UPRIGHT * own.length() { own.length() } else { 0.0 });
        sum(&|own| own[axis].abs()) > ALONG * length && upright < ACROSS * length
    };
    (0..2).find(suits).map_or(Abscissa::ArcLength, Abscissa::Coordinate)
}

fn lines(wall: &Boundary, abscissa: Abscissa) -> Vec<Line<'_>> {
    let (segments, lengths) = (&wall.segments, &wall.arc_lengths);
    let faces: Vec<_> = (0..segments.len()).collect();
    let Abscissa::Coordinate(axis) = abscissa else {
        let line = |run: &[usize]| {
            let start = wall.faces[run[0]].corners.iter().copied().max_by(|a, b| {
                let next = wall.faces[run[1 % run.len()]].centre();
                (*a - next).length().total_cmp(&(*b - next).length())
            });
            let start = start.unwrap_or(Vector::ZERO);
            let [x, y] = [0, 1].map(|axis| {
                rounded(
                    if start[axis].abs() < 1e-9 * start.length() { 0.0 } else { start[axis] },
                    3,
                )
            });
            Line {
                wall,
                name: format!("{}, from ({x}, {y})", wall.name),
                runs: vec![run.into()],
                places: lengths.clone(),
            }
        };
        return faces.chunk_by(|&a, &b| segments[a] == segments[b]).map(line).collect();
    };
    // Which way each face looks along the other axis, if either.
    let side = |n: usize| {
        let (face, along) = (&wall.faces[n], span(&wall.faces[n]));
        (along[axis].abs() >= UPRIGHT * along.length()).then_some(face.area[1 - axis] > 0.0)
    };
    let places: Vec<_> = wall.faces.iter().map(|face| face.centre()[axis]).collect();
    let of_side = |wanted: bool| {
        let runs = faces.chunk_by(|&a, &b| segments[a] == segments[b] && side(a) == side(b));
        let runs: Vec<Vec<_>> =
            runs.filter(|run| side(run[0]) == Some(wanted)).map(Into::into).collect();
        (!runs.is_empty()).then(|| Line {
            wall,
            name: wall.name.clone(),
            runs,
            places: places.clone(),
        })
    };
    let mut lines: Vec<_> = [false, true].into_iter().filter_map(of_side).collect();
    let height = |line: &Line<'_>| {
        let faces = line.runs.iter().flatten();
        faces.clone().map(|&n| wall.faces[n].centre()[1 - axis]).sum::<f64>() / faces.count() as f64
    };
    if lines.len() == 2 {
        // Both sides of a thin wall are as high, and the first is that with the fluid above it.
        lines.sort_by(|a, b| height(b).total_cmp(&height(a)));
        for (line, side) in lines.iter_mut().zip([["upper", "lower"], ["right", "left"]][axis]) {
            line.name += &format!(", {side}");
        }
    }
    lines
}

impl Line<'_> {
    /// The shear stress is that along the plot.
    fn values(&self, quantity: &Quantity<'_>) -> Option<Vec<f64>> {
        let Some(vectors) = quantity.vectors(self.wall) else { return quantity.on(self.wall) };
        let (faces, mut values) = (&self.wall.faces, vec![f64::NAN; vectors.len()]);
        for run in &self.runs {
            for (place, &n) in run.iter().enumerate() {
                let [before, after] =
                    [place.saturating_sub(1), (place + 1).min(run.len() - 1)].map(|own| run[own]);
                let onward = (faces[after].centre() - faces[before].centre())
                    * (self.places[after] - self.places[before]);
                let tangent = span(&faces[n]).unit();
                values[n] = vectors[n].dot(tangent) * tangent.dot(onward).signum();
            }
        }
        Some(quantity.in_fluid(self.wall, values))
    }
}

pub(super) fn add(
    page: &mut Page,
    flow: &Flow<'_>,
    walls: &[&Boundary],
    quantities: &[Quantity<'_>],
) {
    // A body in a channel would be lost in a plot that is as long as the channel.
    let group = |wall: &Boundary| {
        let (abscissa, bounds) = (abscissa(wall), wall.bounds());
        let is_short =
            |axis: usize| bounds[axis][1] - bounds[axis][0] < 0.15 * flow.domain.sides()[axis];
        (abscissa, matches!(abscissa, Abscissa::Coordinate(axis) if is_short(axis)))
    };
    let groups: Vec<_> = walls.iter().map(|wall| group(wall)).collect();
    let kinds = [Abscissa::Coordinate(0), Abscissa::Coordinate(1), Abscissa::ArcLength];
    for kind in [true, false].into_iter().flat_map(|is_short| kinds.map(|own| (own, is_short))) {
        let members: Vec<_> =
            walls.iter().zip(&groups).filter(|own| *own.1 == kind).map(|own| *own.0).collect();
        let lines: Vec<_> = members.iter().flat_map(|wall| lines(wall, kind.0)).collect();
        for lines in lines.chunks(MOST_CURVES).take(3) {
            quantities.iter().for_each(|quantity| add_chart(page, flow, (lines, kind.0), quantity));
        }
    }
}

fn add_chart(
    page: &mut Page,
    flow: &Flow<'_>,
    (lines, abscissa): (&[Line<'_>], Abscissa),
    quantity: &Quantity<'_>,
) {
    let label = match abscissa {
        Abscissa::Coordinate(axis) => AXIS_NAMES[axis],
        Abscissa::ArcLength => "distance along the wall",
    };
    let (wall, is_alone) =
        (&lines[0].wall.name, lines.iter().all(|own| own.wall.name == lines[0].wall.name));
    let title = quantity.title(&if is_alone { format!(" on {wall}") } else { String::new() });
    let mut chart = Chart::new(&labelled(label, flow.length_unit()), &title, [false; 2]);
    let (mut weighted, mut varies) = (Vec::new(), false);
    for (number, line) in lines.iter().enumerate() {
        let Some(values) = line.values(quantity) else { continue };
        let faces = || line.runs.iter().flatten().copied();
        varies |= quantity.varies(faces().map(|n| values[n]));
        weighted.extend(faces().map(|n| [values[n], span(&line.wall.faces[n]).length()]));
        let points = |run: &'_ Vec<usize>| {
            run.iter().map(|&n| [line.places[n], values[n]]).collect::<Vec<_>>()
        };
        let points = line.runs.iter().map(points).collect::<Vec<_>>().join(&[f64::NAN; 2]);
        chart.add(
            if lines.len() == 1 && line.name == *wall { "" } else { &line.name },
            Style::Line,
            colour(number),
            points,
        );
    }
    if !varies {
        return;
    }
    let whole = range_of(weighted.iter().map(|own| own[0]));
    let shown = trimmed(whole, inner_range(weighted, PEAK.0), PEAK.1);
    let mut caption = String::new();
    if quantity.name == SHEAR {
        caption += "Positive where the fluid drags the wall towards the right of this plot.";
    }
    let peaks = (0..2)
        .filter(|&end| shown[end] != whole[end])
        .map(|end| crate::draw::text::amount(whole[end], 3, quantity.unit));
    caption.extend(peaks.map(|peak| format!(" A narrow peak of {peak} is cut off.")));
    let margin = 0.5 * (shown[1] - shown[0]);
    chart.shown = Some([whole[0].max(shown[0] - margin), whole[1].min(shown[1] + margin)]);
    if shown[0] < 0.0 && 0.0 < shown[1] {
        chart.add_level("", "#777777", 0.0);
    }
    page.picture(
        &format!("wall-{}-{wall}", quantity.name.trim_start_matches("wall_")),
        caption.trim(),
        chart.draw(),
    );
}
