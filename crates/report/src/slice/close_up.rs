//! The part of a plane that deserves a closer look.

use nsflow_output::Status;

use super::cut::Cut;
use super::figure::{Ranges, extent, sides};
use crate::flow::{Flow, MODE};

/// A close-up is worth making if it enlarges by this factor.
const ENLARGEMENT: f64 = 2.2;
/// A plane is near a body if it is within so many of its sizes.
const NEAR: f64 = 3.0;
/// A mean velocity above this share of the highest makes a wake.
const STREAM: f64 = 0.1;
/// Only a domain that is so many times as long as it is high is searched for reversed flow.
const LONG: f64 = 6.0;
/// Below this share of the highest speed, flow does not count as reversed.
const REVERSED: f64 = 0.003;
/// A boundary layer ends where the speed is within this share of the stream's.
const DEFICIT: f64 = 0.02;
/// One that is thinner than this share of the domain is hard to see in a picture of it all.
const THIN: f64 = 0.06;

pub(crate) struct CloseUp {
    pub ranges: Ranges,
    /// As in "near wing".
    pub name: String,
}

impl CloseUp {
    pub fn find(flow: &Flow<'_>, cut: &Cut) -> Option<Self> {
        let clipped = |own: Self| {
            let clip = |n: usize| {
                [own.ranges[n][0].max(cut.extent[n][0]), own.ranges[n][1].min(cut.extent[n][1])]
            };
            Self { ranges: [clip(0), clip(1)], ..own }
        };
        let enlarges = |own: &Self| {
            let (part, whole) = (sides(own.ranges), sides(cut.extent));
            part[0] > 0.0 && part[1] > 0.0 && (0..2).any(|n| ENLARGEMENT * part[n] < whole[n])
        };
        let along = along(cut);
        let all = [round_body, round_reversed_flow, along_boundary_layer];
        all.iter().find_map(|find| find(flow, cut, &along).map(clipped).filter(enlarges))
    }

    /// Of the whole cut's area.
    pub fn share(&self, cut: &Cut) -> f64 {
        let (part, whole) = (sides(self.ranges), sides(cut.extent));
        part[0] / whole[0] * part[1] / whole[1]
    }
}

/// The velocity to the right, at each point.
fn along(cut: &Cut) -> Vec<f64> {
    let (columns, right) = (&cut.section.columns, cut.plane.axes[0]);
    (0..columns[0].len()).map(|n| (0..3).map(|axis| right[axis] * columns[axis][n]).sum()).collect()
}

/// The body as it is seen across the plane, with room for its wake.
fn round_body(flow: &Flow<'_>, cut: &Cut, along: &[f64]) -> Option<CloseUp> {
    let body = flow.domain.body()?;
    let corners = body.faces.iter().flat_map(|own| &own.corners);
    let [x, y] = extent(corners.clone().map(|&own| cut.plane.project(own)));
    let size = (x[1] - x[0]).max(y[1] - y[0]);
    // Half a body on an axis is twice as thick as it looks.
    let is_half = y[0] <= cut.extent[1][0] + 1e-3 * size;
    let thickness = ((y[1] - y[0]) * if is_half { 2.0 } else { 1.0 }).min(size);
    // A wake that sheds eddies, or a mode of it, reaches farther.
    let is_steady = flow.summary.status == Status::Steady && flow.column_of(MODE).is_none();
    let [beside, behind] =
        if is_steady { [0.7, 1.6] } else { [2.2, 12.0] }.map(|own| own * thickness);
    let (margin, stream) = (0.3 * size + beside, cut.section.mean(|n| along[n]));
    let wake = |way: f64| if way * stream > STREAM * flow.top_speed { behind } else { 0.0 };
    let ranges =
        [[x[0] - margin - wake(-1.0), x[1] + margin + wake(1.0)], [y[0] - margin, y[1] + margin]];
    let is_near = corners.clone().any(|&own| cut.plane.height(own).abs() < NEAR * size);
    is_near.then(|| CloseUp { ranges, name: format!("near {}", body.name) })
}

fn round_reversed_flow(flow: &Flow<'_>, cut: &Cut, along: &[f64]) -> Option<CloseUp> {
    let ([length, height], way) = (sides(cut.extent), cut.section.mean(|n| along[n]).signum());
    let points = cut.section.points.iter().zip(along);
    let reversed = points.filter(|&(_, speed)| way * speed < -REVERSED * flow.top_speed);
    let [x, y] = extent(reversed.map(|(point, _)| *point));
    let size = (x[1] - x[0]).max(y[1] - y[0]);
    let margin = (0.4 * size).max(size.min(0.4 * height));
    let ranges = [[x[0] - margin, x[1] + 1.5 * margin], [y[0] - margin, y[1] + margin]];
    (length > LONG * height && margin > 0.0 && flow.has_through_flow())
        .then(|| CloseUp { ranges, name: "round the reversed flow".into() })
}

/// Where the speed differs from that of a stream, if that is only in a thin strip.
fn along_boundary_layer(flow: &Flow<'_>, cut: &Cut, along: &[f64]) -> Option<CloseUp> {
    let stream = cut.section.mean(|n| along[n]);
    let points = cut.section.points.iter().zip(along);
    let slow = points.filter(|&(_, speed)| speed / stream < 1.0 - DEFICIT);
    let [_, y] = extent(slow.map(|(point, _)| *point));
    let thickness = y[1] - y[0];
    let ranges = [cut.extent[0], [y[0] - 0.6 * thickness, y[1] + 0.6 * thickness]];
    (thickness < THIN * sides(cut.extent)[1] && flow.has_through_flow())
        .then(|| CloseUp { ranges, name: "in the boundary layer".into() })
}
