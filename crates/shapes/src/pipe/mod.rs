//! A round pipe along straight pieces and bends: an O-grid of two blocks, with `i` along it.

mod path;
mod section;

use std::sync::Arc;

use nsflow_formula::Formula;
use nsflow_grid::{Block, Patch};

use crate::Fault;
use crate::division::{Division, refined, stations};
pub use path::Course;
use path::Frame;
use section::Section;

#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Piece {
    pub course: Course,
    /// The pipe's radius at its end, to which it tapers linearly.
    pub to_radius: Option<f64>,
    /// How many times shorter its cells are than a plain piece's.
    pub refine: f64,
}

impl Piece {
    pub fn new(course: Course) -> Self {
        Self { course, to_radius: None, refine: 1.0 }
    }
}

#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Pipe {
    /// Its variable 0 is the distance along the centre line. It holds until a piece tapers.
    pub radius: Formula,
    pub path: Vec<Piece>,
    /// Across the diameter, and along.
    pub cells: [usize; 2],
    /// At the start; it varies in proportion to the radius.
    pub first_cell: Option<f64>,
    pub origin: [f64; 3],
    pub direction: [f64; 3],
    /// The start, the end and the wall.
    pub sides: [Vec<Patch>; 3],
}

impl Pipe {
    /// From the origin along x, with no side named.
    pub fn new(radius: Formula, path: Vec<Piece>, cells: [usize; 2]) -> Self {
        let (origin, direction) = ([0.0; 3], [1.0, 0.0, 0.0]);
        Self { radius, path, cells, first_cell: None, origin, direction, sides: Default::default() }
    }

    /// `NAME.core` and `NAME.ring`.
    pub fn blocks(&self, name: &str, refine: f64) -> Result<Vec<Block>, Fault> {
        let across = refined(self.cells[0], refine);
        if across.min(self.cells[0]) < 3 {
            let message = "a pipe needs three cells across, also after `refine`";
            return Err(Fault::new("cells", message, "about 24 resolve a laminar flow"));
        }
        let planes: Arc<[_]> = self.planes(refine)?.into();
        let section = self.section(planes[0].1)?;
        let layers = refined(section.layers, refine).min((across - 1) / 2);
        let width = across - 2 * layers;
        let tick = |n: usize| (2 * n) as f64 / width as f64 - 1.0;
        let swept = |part: &str, [rows, columns]: [usize; 2], node: &dyn Fn(usize, usize) -> _| {
            let indices = (0..=columns).flat_map(|k| (0..=rows).map(move |j| (j, k)));
            let nodes: Vec<[f64; 2]> = indices.map(|(j, k)| node(j, k)).collect();
            let (planes, cells) = (planes.clone(), vec![planes.len() - 1, rows, columns]);
            let mut block = Block::from_fn(&format!("{name}.{part}"), cells, move |[i, j, k]| {
                let (frame, radius) = &planes[i];
                frame.place(nodes[k * (rows + 1) + j].map(|x| radius * x))
            });
            block.sides[..2].clone_from_slice(&self.sides[..2]);
            block
        };
        let core = swept("core", [width; 2], &|j, k| section.core(tick(j), tick(k)));
        let mut ring = swept("ring", [layers, 4 * width], &|j, k| {
            section.ring(k / width % 4, tick(k % width), (layers - j) as f64 / layers as f64)
        });
        ring.sides[3].clone_from(&self.sides[2]);
        Ok(vec![core, ring])
    }

    fn section(&self, radius: f64) -> Result<Section, Fault> {
        let refuse = |message: String, help| Err(Fault::new("first_cell", message, help));
        match self.first_cell {
            Some(_) if self.cells[0] < 6 => {
                refuse("`first_cell` needs six cells across".into(), "use more cells")
            }
            Some(first) if first > 0.25 * radius => refuse(
                format!("a first cell of {first} is more than a quarter of the radius, {radius}"),
                "the height is a length; leave it out for even cells",
            ),
            first => Ok(Section::new(self.cells[0], first.map(|first| first / radius))),
        }
    }

    /// The frame and the radius of each plane of nodes.
    fn planes(&self, refine: f64) -> Result<Vec<(Frame, f64)>, Fault> {
        let too_few = || {
            let message = format!("each of the {} pieces needs a cell", self.path.len());
            Fault::new("cells", message, "use more cells along the pipe")
        };
        if self.path.is_empty() {
            return Err(Fault::new("path", "the path is empty", "add `{ straight = LENGTH }`"));
        }
        let weight = |piece: &Piece| piece.course.length() * piece.refine;
        let weights: Vec<_> = self.path.iter().map(weight).collect();
        if !weights.iter().sum::<f64>().is_normal() {
            return Err(Fault::new("path", "the path's length is out of range", "use other units"));
        }
        let division = Division::new(&weights, self.cells[1]).ok_or_else(too_few)?;

        // Where the piece starts, and the radius there if the pipe has tapered.
        let (mut start, mut distance) = (Frame::new(self.origin, self.direction), 0.0);
        let (mut planes, mut tapered) = (Vec::new(), None);
        for (number, share) in stations(&division.counts, refine).ok_or_else(too_few)? {
            let Piece { course, to_radius, .. } = self.path[number];
            let share = division.easing(number)(share);
            let frame = start.after(course, share).ok_or_else(|| {
                let message = "this bend is to turn towards the pipe's own direction";
                Fault::new(&format!("path[{number}]"), message, "give `towards` across the pipe")
            })?;
            let given = |distance| tapered.unwrap_or_else(|| self.radius.at(&[distance], 0.0));
            let here = distance + share * course.length();
            let radius = to_radius
                .map_or_else(|| given(here), |end| given(distance) * (1.0 - share) + end * share);
            check_radius(radius, here, course, number)?;
            planes.push((frame, radius));
            if share == 1.0 {
                (start, distance, tapered) = (frame, here, to_radius.or(tapered));
            }
        }
        Ok(planes)
    }
}

fn check_radius(radius: f64, distance: f64, course: Course, piece: usize) -> Result<(), Fault> {
    match course {
        _ if !(radius > 0.0 && radius.is_finite()) => Err(Fault::new(
            "radius",
            format!("the radius is {radius} at s = {distance:.4e}"),
            "it must be positive all along the pipe",
        )),
        Course::Bend { radius: bend, .. } if bend <= radius => Err(Fault::new(
            &format!("path[{piece}]"),
            format!("a pipe of radius {radius} cannot take a bend of radius {bend}"),
            "a bend's `radius` is that of the centre line, and must be larger than the pipe's",
        )),
        _ => Ok(()),
    }
}
