//! Measures of how well a grid will serve.

use nsflow_lattice::{Direction, Point, Site};

use crate::{Grid, Place, Vector};

/// The largest value of a measure, and where it is.
#[derive(Clone, Debug)]
pub struct Worst {
    pub value: f64,
    pub place: Place,
}

#[derive(Clone, Debug)]
pub struct Quality {
    /// Degrees between a face's normal and the line through the middle of its cell.
    pub skewness: Worst,
    /// A cell's longest extent over its shortest.
    pub aspect_ratio: Worst,
    /// A cell's extent along a grid line over its neighbour's.
    pub spacing_jump: Worst,
    /// The share of cells in which a grid line zigzags. A few kinks are harmless, but a grid
    /// that is rough all over spoils the order of accuracy.
    pub rough_share: f64,
}

impl Quality {
    pub fn measures(&self) -> [(&'static str, &Worst); 3] {
        [
            ("skewness", &self.skewness),
            ("aspect_ratio", &self.aspect_ratio),
            ("spacing_jump", &self.spacing_jump),
        ]
    }
}

/// A zigzag counts if the cell lies this share of its extent off its neighbours' mean.
const ZIGZAG: f64 = 0.05;

impl<const D: usize> Grid<D> {
    /// The vector across a cell, from the centre of one face to that of the opposite one.
    pub fn span(&self, cell: Point<D>, towards: Direction) -> Vector<D> {
        self.centre(cell.face(towards)) - self.centre(cell.face(towards.reversed()))
    }

    pub fn quality(&self) -> Quality {
        let first = Point::cell(0, [0; D]);
        let mut worst = [(0.0, first), (1.0, first), (1.0, first)];
        let mut rough = 0;
        for cell in self.lattice.points(Site::Cell) {
            let mut note = |measure: usize, value: f64| {
                if value > worst[measure].0 {
                    worst[measure] = (value, cell);
                }
            };
            let (mut shortest, mut longest, mut zigzags) = (f64::INFINITY, 0.0_f64, false);
            for axis in 0..D {
                let up = Direction::up(axis);
                let span = self.span(cell, up);
                (shortest, longest) = (shortest.min(span.length()), longest.max(span.length()));
                let [below, above] = Direction::both(axis).map(|side| {
                    let cosine = self.area(cell.face(side)).unit().dot(span.unit());
                    note(0, cosine.min(1.0).acos().to_degrees());
                    let link = self.lattice.neighbour(cell, side)?;
                    let next = self.span(link.point, link.frame.turn(up));
                    note(2, span.length() / next.length());
                    Some(next - span)
                });
                if let (Some(below), Some(above)) = (below, above) {
                    zigzags |= below.dot(above) > 0.0
                        && (below + above).length() > 2.0 * ZIGZAG * span.length();
                }
            }
            note(1, longest / shortest);
            rough += usize::from(zigzags);
        }
        let [skewness, aspect_ratio, spacing_jump] =
            worst.map(|(value, cell)| Worst { value, place: self.place(cell) });
        let rough_share = rough as f64 / self.lattice.cell_count() as f64;
        Quality { skewness, aspect_ratio, spacing_jump, rough_share }
    }
}
