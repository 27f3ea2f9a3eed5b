//! The mapping from a grid's own coordinates into the plane round an outline.
//!
//! The fronts are marched once, from columns that do not depend on `refine`. A node is its exact
//! foot on the wall plus an offset that is interpolated among those.

use nsflow_grid::Vector;

use super::curve::{Curve, Point};
use super::march::Fronts;
use super::wake::Wake;
use crate::Fault;
use crate::interpolation::Cubic;
use crate::stretching::Stretching;

/// The columns that are marched round the body: those of the grid, but within these bounds.
const COLUMNS: [usize; 2] = [256, 1024];
/// The logarithm of the spacing grows by this share less than its mean at the wall, and as much
/// more at the far boundary. A boundary layer needs the slow growth more.
const WARP: f64 = 0.3;

/// A part of the wall between two corners, with a parameter that is even in its cells.
#[derive(Clone)]
pub(super) struct Stretch {
    pub curve: Curve,
    pub cells: usize,
}

impl Stretch {
    pub fn first_spacing(&self) -> f64 {
        (self.curve.at(1.0 / self.cells as f64) - self.curve.at(0.0)).length()
    }
}

/// A stretch as it was marched.
struct Marched {
    curve: Curve,
    /// Its first column, and the parameter of each.
    first: usize,
    knots: Vec<f64>,
}

/// A grid line from the wall outwards.
#[derive(Clone, Copy)]
pub(super) struct Column {
    foot: Point,
    first: usize,
    along: Cubic,
    pub is_on_axis: bool,
}

pub(super) struct Mapping {
    /// With a wake, the first and the last are the sides of its cut.
    stretches: Vec<Marched>,
    has_wake: bool,
    fronts: Fronts,
    distance: f64,
    stretching: Stretching,
}

impl Mapping {
    pub fn new(
        body: &[Stretch],
        wake: Option<Wake>,
        distance: f64,
        first_cell: f64,
        rows: usize,
    ) -> Result<Self, Fault> {
        let round: usize = body.iter().map(|stretch| stretch.cells).sum();
        let scale = (round * COLUMNS[0].div_ceil(round)).min(COLUMNS[1]) as f64 / round as f64;
        let mut all = body.to_vec();
        if let Some(wake) = wake {
            let [lower, upper] = wake.sides().map(|curve| Stretch { curve, cells: wake.cells[0] });
            all.insert(0, lower);
            all.push(upper);
        }
        let (mut wall, mut stretches) = (vec![all[0].curve.at(0.0)], Vec::new());
        for Stretch { curve, cells } in all {
            let columns = ((cells as f64 * scale).round() as usize).max(3);
            let knots: Vec<_> = (0..=columns).map(|n| n as f64 / columns as f64).collect();
            let first = wall.len() - 1;
            wall.extend(knots[1..].iter().map(|&t| curve.at(t)));
            stretches.push(Marched { curve, first, knots });
        }
        let cut = wake.map_or(0, |_| stretches[1].first);
        let fronts = Fronts::march(&wall, cut..=wall.len() - 1 - cut, distance)?;
        let stretching = Stretching::from_first(first_cell / distance, warped(1.0 / rows as f64));
        Ok(Self { stretches, has_wake: wake.is_some(), fronts, distance, stretching })
    }

    /// At a share of the cells of one of the body's stretches.
    pub fn on_body(&self, stretch: usize, share: f64) -> Column {
        self.column(stretch + usize::from(self.has_wake), share)
    }

    /// At a share of the cells of side 0 of the cut, which leads to the body, or of side 1.
    pub fn on_cut(&self, side: usize, share: f64) -> Column {
        self.column(side * (self.stretches.len() - 1), share)
    }

    fn column(&self, stretch: usize, share: f64) -> Column {
        let Marched { curve, first, knots } = &self.stretches[stretch];
        let along = Cubic::new(knots, share);
        Column { foot: curve.at(share), first: *first, along, is_on_axis: false }
    }

    /// At a share of the cells `outwards`.
    pub fn at(&self, column: &Column, outwards: f64) -> Point {
        let height = self.distance * self.stretching.at(warped(outwards));
        let point = column.foot + self.fronts.offset(column.first, &column.along, height);
        if column.is_on_axis { Vector([point[0], 0.0]) } else { point }
    }
}

fn warped(share: f64) -> f64 {
    share - WARP * share * (1.0 - share)
}
