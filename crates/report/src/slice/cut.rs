//! One plane through a flow, with the values on it and the boundaries that it meets.

use nsflow_grid::Vector;
use nsflow_output::Slice;

use super::figure::{Ranges, sides};
use super::plane::{AXIS_NAMES, Plane, Point, axis_of};
use super::section::Section;
use crate::draw::text::amount;
use crate::flow::Flow;

/// A piece of a boundary, with its number.
pub(crate) type Edge = (usize, [Point; 2]);

/// A plane is moved by this share of the domain's size towards its middle, since the one that is
/// asked for is often a plane of the grid, or its edge.
const NUDGE: f64 = 1.3e-7;
/// A cut that is this many times as tall as it is wide is laid on its side.
const TALL: f64 = 2.5;
/// Separate pieces that fill less than this share of a picture would be too small in it.
const SPARSE: f64 = 0.25;

pub(crate) struct Cut {
    pub slice: Slice,
    pub plane: Plane,
    pub section: Section,
    pub edges: Vec<Edge>,
    pub extent: Ranges,
    /// Whether it is only the piece that is nearest to the slice's point.
    pub is_partial: bool,
}

impl Cut {
    /// `None` if the plane misses the domain.
    pub fn new(flow: &Flow<'_>, slice: Slice) -> Option<Self> {
        let (at, domain) = (Vector(slice.at), &flow.domain);
        let normal = Plane::new(at, Vector(slice.normal)).normal;
        let nudge = (NUDGE * domain.size()).copysign(normal.dot(domain.middle() - at) + 0.0);
        let mut plane = Plane::new(at + normal * nudge, normal);
        let mut section = flow.section(plane);
        let [width, height] = sides(section.extent());
        let is_partial =
            section.area() < SPARSE * width * height && section.keep_piece_near(plane.project(at));
        let [width, height] = sides(section.extent());
        // A 2D flow is turned only if it must be, since its user knows which way is up.
        let is_tall = height > TALL * width * if flow.is_flat() { TALL } else { 1.0 };
        if is_tall || domain.lies_flat() && axis_of(plane.axes[0]) == Some(2) {
            plane = plane.turned();
            section.points.iter_mut().for_each(|point| point.reverse());
        }
        let extent = section.extent();
        let slack = 0.01 * width.max(height);
        let is_near = |ends: &[Point; 2]| {
            (0..2).all(|n| (extent[n][0] - slack..extent[n][1] + slack).contains(&ends[0][n]))
        };
        let edges = domain.boundaries.iter().enumerate().flat_map(|(number, boundary)| {
            let traces = boundary.faces.iter().filter_map(|face| plane.trace(&face.corners));
            traces.filter(is_near).map(move |ends| (number, ends))
        });
        let edges = edges.collect();
        (width > 0.0 && height > 0.0).then_some(Self {
            slice,
            plane,
            section,
            edges,
            extent,
            is_partial,
        })
    }

    /// Those of the coordinates in its pictures.
    pub fn axis_names(&self) -> [&'static str; 2] {
        self.plane.axes.map(|axis| axis_of(axis).map_or("distance", |axis| AXIS_NAMES[axis]))
    }

    /// As in "z = 0.5 m".
    pub fn place(&self, flow: &Flow<'_>) -> String {
        let number = |value: f64, size: f64, digits: usize, unit| {
            amount(if value.abs() < 1e-6 * size { 0.0 } else { value }, digits, unit)
        };
        let triple =
            |values: [f64; 3], size: f64| values.map(|x| number(x, size, 3, None)).join(", ");
        let (size, at) = (flow.domain.size(), self.slice.at);
        match axis_of(self.plane.normal) {
            Some(axis) => {
                let plane = format!(
                    "{} = {}",
                    AXIS_NAMES[axis],
                    number(at[axis], size, 5, flow.length_unit())
                );
                if self.is_partial {
                    format!("{plane}, near ({})", triple(at, size))
                } else {
                    plane
                }
            }
            None => format!(
                "at ({}), with the normal ({})",
                triple(at, size),
                triple(self.plane.normal.0, 1.0)
            ),
        }
    }
}
