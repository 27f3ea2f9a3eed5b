//! Measures of how well a grid will serve.

use std::array;

use nsflow_lattice::{Direction, Link, Point, Site, ranks};

use crate::{Grid, Mesh, Place};

/// A walk round a point is given up after so many cells.
const MOST_CELLS_AT_POINT: usize = 64;

/// One measure of all cells.
#[derive(Clone, Debug)]
pub struct Measure {
    pub worst: f64,
    /// Where that is.
    pub place: Place,
    /// For each block, with the first axis running fastest.
    pub values: Vec<Vec<f64>>,
}

#[derive(Clone, Debug)]
pub struct Quality {
    /// Degrees between a face's normal and the line through the middle of its cell.
    pub skewness: Measure,
    /// A cell's longest extent over its shortest.
    pub aspect_ratio: Measure,
    /// A cell's extent along a grid line over its neighbour's.
    pub spacing_jump: Measure,
    /// The share of cells in which a grid line zigzags. A few kinks are harmless, but a grid
    /// that is rough all over spoils the order of accuracy.
    pub rough_share: f64,
}

impl Quality {
    /// Beyond this skewness, in degrees, errors grow and the pressure solver slows down.
    pub const STEEP: f64 = 65.0;

    pub fn measures(&self) -> [(&'static str, &Measure); 3] {
        [
            ("skewness", &self.skewness),
            ("aspect_ratio", &self.aspect_ratio),
            ("spacing_jump", &self.spacing_jump),
        ]
    }
}

/// A cell stands out if it differs from both neighbours, the same way, by this share of its extent.
const ZIGZAG: f64 = 0.05;

impl<const D: usize> Grid<D> {
    /// The largest ratio of the volumes of two neighbouring cells, on all ranks.
    pub fn largest_stretch(&self) -> f64 {
        let (lattice, mut volumes) =
            (&*self.lattice, self.volumes.to_field(&self.lattice, Site::Cell));
        for cell in lattice.points(Site::Cell).take_while(|_| self.is_axisymmetric()) {
            volumes[lattice.slot(cell)] /= self.girth(self.centre(cell));
        }
        self.cell_halo.exchange(&mut volumes);
        let around = |cell: Point<D>| {
            let others = Direction::all(D).map(|side| volumes[lattice.slot(cell.shifted(side))]);
            others.fold(0.0, f64::max) / volumes[lattice.slot(cell)]
        };
        ranks::max(lattice.points(Site::Cell).map(around).fold(1.0, f64::max))
    }

    /// Whether a cell differs from both its neighbours along a grid line, the same way.
    fn stands_out(&self, cell: Point<D>, along: Direction) -> bool {
        let span = self.span(cell, along);
        let change = |side| {
            let link = self.lattice.neighbour(cell, side)?;
            Some(self.turned(self.span(link.point, link.frame.turn(along)), link.laps) - span)
        };
        change(along.reversed()).zip(change(along)).is_some_and(|(below, above)| {
            below.dot(above) > ZIGZAG * span.length() * below.length().max(above.length())
        })
    }

    /// A cell's skewness, aspect ratio and spacing jump, and whether a line zigzags in it.
    fn measure(&self, cell: Point<D>) -> ([f64; 3], bool) {
        let (mut cosine, mut jump, mut zigzags) = (1.0_f64, 1.0_f64, false);
        let (mut shortest, mut longest) = (f64::INFINITY, 0.0_f64);
        for axis in 0..D {
            let up = Direction::up(axis);
            let span = self.span(cell, up);
            (shortest, longest) = (shortest.min(span.length()), longest.max(span.length()));
            for side in Direction::both(axis) {
                cosine = cosine.min(self.area(cell.face(side)).unit().dot(span.unit()));
                let Some(link) = self.lattice.neighbour(cell, side) else { continue };
                let onwards = link.frame.turn(up);
                jump = jump.max(span.length() / self.span(link.point, onwards).length());
                // One alone is only a kink, as where a pipe's core meets its ring.
                zigzags |= self.stands_out(cell, up) && self.stands_out(link.point, onwards);
            }
        }
        // A collapsed cell must not make a viewer's range infinite.
        let measures = [cosine.max(-1.0).acos().to_degrees(), longest / shortest, jump];
        (measures.map(|value| value.min(1e30)), zigzags)
    }

    pub fn quality(&self) -> Quality {
        let (mut worst, mut rough) = ([(-1.0, Point::cell(0, [0; D])); 3], 0);
        let mut values = [(); 3].map(|()| vec![Vec::new(); self.blocks.len()]);
        for cell in self.lattice.points(Site::Cell) {
            let (measures, zigzags) = self.measure(cell);
            for (n, value) in measures.into_iter().enumerate() {
                values[n][cell.block].push(value);
                worst[n] = if value > worst[n].0 { (value, cell) } else { worst[n] };
            }
            rough += usize::from(zigzags);
        }
        let [skewness, aspect_ratio, spacing_jump] = array::from_fn(|n| Measure {
            worst: worst[n].0,
            place: self.place(worst[n].1),
            values: std::mem::take(&mut values[n]),
        });
        Quality {
            skewness,
            aspect_ratio,
            spacing_jump,
            rough_share: rough as f64 / self.lattice.cell_count() as f64,
        }
    }
}

impl Mesh {
    /// Whether other than four cells meet at some point inside it; in 3D, at some edge.
    pub fn has_irregular_points(&self) -> bool {
        match self.dimension() {
            2 => Grid::<2>::outline(self).is_ok_and(|own| own.irregular_points().next().is_some()),
            _ => Grid::<3>::outline(self).is_ok_and(|own| own.irregular_points().next().is_some()),
        }
    }
}

impl<const D: usize> Grid<D> {
    /// How many cells meet at each inner point where that is not four. Each comes once for each of
    /// its cells, or more.
    pub fn irregular_points(&self) -> impl Iterator<Item = usize> {
        let valence = move |cell: Point<D>, mut ways: (Direction, Direction)| {
            let mut at = Link::at(cell);
            for count in 1..MOST_CELLS_AT_POINT {
                (at, ways) = (self.lattice.walk(at, ways.0)?, (ways.1, ways.0.reversed()));
                if at.point == cell && at.laps == [0; 3] {
                    return Some(count);
                }
            }
            None
        };
        self.lattice.rim(Site::Cell).flat_map(move |(cell, side)| {
            let others = Direction::all(D).filter(move |own| own.axis != side.axis);
            others.filter_map(move |along| valence(cell, (side, along))).filter(|&count| count != 4)
        })
    }
}
