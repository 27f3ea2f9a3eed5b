//! An O- or C-grid round a 2D outline. `i` runs clockwise along the body, and `j` outwards.

mod clustering;
mod corners;
mod curve;
mod half;
mod layout;
mod mapping;
mod march;
mod naca;
mod outline;
mod tail;
mod wake;

use std::sync::Arc;

use nsflow_grid::{Block, Patch};

use crate::Fault;
use crate::division::{Division, stations};
use curve::Curve;
use layout::Layout;
use mapping::{Mapping, Stretch};
pub use outline::Outline;
use tail::Tail;
use wake::{Surroundings, Wake};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Topology {
    /// The rows are rings.
    O,
    /// They come along a cut behind the body, and leave along it.
    C,
}

#[derive(Clone)]
#[non_exhaustive]
pub struct Around {
    pub outline: Outline,
    /// From the body to the far boundary.
    pub distance: f64,
    /// Round the body, and outwards. A wake has cells besides.
    pub cells: [usize; 2],
    /// By default half the mean spacing along the wall.
    pub first_cell: Option<f64>,
    /// By default C if the outline has a trailing edge.
    pub topology: Option<Topology>,
    /// If so, an outline that is symmetric about y = 0 gets the upper half of its grid.
    pub is_axisymmetric: bool,
    /// The body and the far boundary.
    pub sides: [Vec<Patch>; 2],
}

impl Around {
    /// With no side named.
    pub fn new(outline: Outline, distance: f64, cells: [usize; 2]) -> Self {
        let (first_cell, topology, sides) = (None, None, Default::default());
        Self { outline, distance, cells, first_cell, topology, is_axisymmetric: false, sides }
    }

    /// `NAME`, with `NAME.base` behind a blunt edge. The wake of a half is `NAME.wake`.
    pub fn blocks(&self, name: &str, refine: f64) -> Result<Vec<Block>, Fault> {
        let pieces = &self.outline.pieces;
        let perimeter: f64 = pieces.iter().map(Curve::length).sum();
        self.check_size(perimeter)?;
        let is_half = self.is_axisymmetric && half::is_halved(pieces)?;
        let tail = self.tail(is_half)?;
        let body =
            self.body(tail.as_ref().map_or(pieces, |tail| &tail.body), is_half, tail.is_none())?;
        let round = body.iter().map(|stretch| stretch.cells).sum();
        let first_cell = self.first_cell(perimeter / round as f64)?;
        let wake = tail.map(|tail| {
            let spacings = [body[0].first_spacing(), first_cell];
            Wake::new(&tail, &Surroundings { perimeter, distance: self.distance, round, spacings })
        });
        let mapping = Mapping::new(&body, wake, self.distance, first_cell, self.cells[1])?;

        let skipped = if is_half { body.len() / 2 } else { 0 };
        let counts: Vec<_> = body[skipped..].iter().map(|stretch| stretch.cells).collect();
        let stations = stations(&counts, refine).ok_or_else(|| too_few(counts.len()))?;
        let on_body = stations.into_iter().map(|(n, share)| mapping.on_body(skipped + n, share));
        let layout = Layout {
            name,
            sides: self.sides.each_ref().map(Vec::as_slice),
            rows: self.cells[1],
            refine,
            on_body: on_body.collect(),
            wake,
            mapping: Arc::new(mapping),
        };
        Ok(if is_half { layout.half() } else { layout.whole() })
    }

    fn check_size(&self, perimeter: f64) -> Result<(), Fault> {
        let far_off = self.outline.pieces[0].at(0.0).length() / perimeter;
        if !((1e-30..1e30).contains(&perimeter) && far_off < 1e6) {
            let message =
                format!("an outline with a perimeter of {perimeter:e} is out of range there");
            return Err(Fault::new(
                "outline",
                message,
                "use other units, or move it nearer to the origin",
            ));
        }
        if !(1e-6..1e6).contains(&(self.distance / perimeter)) {
            let message =
                format!("`distance` is out of proportion to a perimeter of {perimeter:.4e}");
            return Err(Fault::new("distance", message, "it is a length, such as 100 chords"));
        }
        Ok(())
    }

    fn tail(&self, is_half: bool) -> Result<Option<Tail>, Fault> {
        let find = |is_needed| Tail::find(&self.outline.pieces, is_needed, is_half);
        match self.topology {
            Some(Topology::O) => Ok(None),
            Some(Topology::C) => find(false).or_else(|| find(true)).map(Some).ok_or_else(|| {
                let message = "the outline has no tail on the axis for a cut to leave from";
                Fault::new("topology", message, "use `topology = \"O\"`")
            }),
            None => Ok(find(false)),
        }
    }

    /// The whole of it, also if only the upper half is wanted: that is then the second half.
    fn body(
        &self,
        pieces: &[Curve],
        is_half: bool,
        is_closed: bool,
    ) -> Result<Vec<Stretch>, Fault> {
        let pieces = if is_half { half::upper(pieces)? } else { pieces.to_vec() };
        let images = pieces.iter().rev().filter(|_| is_half).map(Curve::mirrored);
        let whole: Vec<_> = images.chain(pieces.iter().cloned()).collect();
        let (weights, curves): (Vec<_>, Vec<_>) =
            clustering::cluster(&whole, is_closed).drain(whole.len() - pieces.len()..).unzip();
        let division =
            Division::new(&weights, self.cells[0]).ok_or_else(|| too_few(pieces.len()))?;
        let stretch = |(number, curve): (usize, Curve)| {
            let easing = division.easing(number);
            Stretch {
                cells: division.counts[number],
                curve: Curve::new(move |t| curve.at(easing(t))),
            }
        };
        let own: Vec<_> = curves.into_iter().enumerate().map(stretch).collect();
        let image = |own: &Stretch| Stretch { curve: own.curve.mirrored(), cells: own.cells };
        Ok(own.iter().rev().filter(|_| is_half).map(image).chain(own.iter().cloned()).collect())
    }

    fn first_cell(&self, mean_spacing: f64) -> Result<f64, Fault> {
        let even = self.distance / self.cells[1] as f64;
        match self.first_cell {
            Some(_) if self.cells[1] == 1 => Err(Fault::new(
                "first_cell",
                "the only cell spans the `distance`",
                "use more cells",
            )),
            Some(first) if first > even * (1.0 + 1e-9) => Err(Fault::new(
                "first_cell",
                format!("{} cells of {first} reach beyond the `distance`", self.cells[1]),
                "cells grow away from the wall, so lower `first_cell`",
            )),
            first => Ok(first.unwrap_or(even.min(0.5 * mean_spacing))),
        }
    }
}

fn too_few(corners: usize) -> Fault {
    let message =
        format!("the outline has {corners} sides between its corners, and each needs a cell");
    Fault::new("cells", message, "use more cells round the body, or raise `corner_angle`")
}
