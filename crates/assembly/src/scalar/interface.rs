//! Faces at which a diffusivity jumps, so that the scalar has a kink.

use nsflow_formula::Formula;
use nsflow_grid::{Grid, Vector};
use nsflow_lattice::{Direction, Point};

use super::Diffusivity;
use super::medium::Matrix;

/// After so many bisections, nothing is left of a smooth difference.
const BISECTIONS: usize = 20;

/// A jump of the diffusivity at a face, as one of its two cells sees it.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Interface<const D: usize> {
    /// That cell's share of the resistance between the two centres. It is also the weight of the
    /// other cell in the value on the face.
    pub share: f64,
    centre: Vector<D>,
    /// Out of the cell.
    normal: Vector<D>,
    refraction: Vector<D>,
}

impl<const D: usize> Interface<D> {
    /// `None` at a boundary, and if the diffusivity is continuous there or changes with time.
    pub fn at(
        grid: &Grid<D>,
        diffusivity: &Diffusivity,
        cell: Point<D>,
        side: Direction,
    ) -> Option<Self> {
        if diffusivity.is_uniform() || diffusivity.formulas().iter().any(Formula::is_unsteady) {
            return None;
        }
        let (next, face) = (grid.lattice.neighbour(cell, side)?, cell.face(side));
        let (centre, back) = (grid.centre(face), next.laps.map(|lap| -lap));
        let ends = [grid.centre(cell), grid.moved(grid.centre(next.point), next.laps)];
        let normal = grid.area(face).unit() * side.sign() as f64;
        // From -1 at this cell's centre to 1 at the other's.
        let medium = |s: f64| match s < 0.0 {
            true => Matrix::at(diffusivity, centre + (centre - ends[0]) * s, 0.0),
            false => {
                Matrix::at(diffusivity, grid.moved(centre + (ends[1] - centre) * s, back), 0.0)
            }
        };
        let conormal = |s: f64| medium(s).conormal(normal);
        let rise = |[from, to]: [f64; 2]| (conormal(to) - conormal(from)).length();
        let steepest = (0..BISECTIONS).fold([-1.0, 1.0], |[from, to], _| {
            let (lower, upper) = ([from, 0.5 * (from + to)], [0.5 * (from + to), to]);
            if rise(lower) > rise(upper) { lower } else { upper }
        });
        let least = (0.5 * rise([-1.0, 1.0])).max(1e-6 * conormal(-1.0).length());
        let depths = ends.map(|end| normal.dot(end - centre).abs());
        let [own, other] =
            [depths[0] * normal.dot(conormal(1.0)), depths[1] * normal.dot(conormal(-1.0))];
        (rise(steepest) > least && own + other > 0.0).then(|| Self {
            share: (own / (own + other)).max(1e-6),
            refraction: medium(1.0).refraction(conormal(-1.0), normal),
            centre,
            normal,
        })
    }

    /// How much further a point would have to lie for the cell's own linear field to have its value.
    pub fn shift(&self, position: Vector<D>) -> Vector<D> {
        self.refraction * self.normal.dot(position - self.centre)
    }
}
