//! Forces with their moments, and the sum of a field of forces on the faces.

use std::array;
use std::ops::Add;

use nsflow_grid::{BoundaryFace, Grid, Vector, cross, in_space};
use nsflow_lattice::{Coefficient, Direction, Pack, Points, Site, ranks};

/// A force, and then its moment about some origin.
pub(crate) type Resultant = Vector<6>;

pub(crate) fn joined(force: Vector<3>, moment: Vector<3>) -> Resultant {
    Vector::from_fn(|n| if n < 3 { force[n] } else { moment[n - 3] })
}

pub(crate) fn parts(resultant: Resultant) -> [Vector<3>; 2] {
    [0, 3].map(|first| Vector::from_slice(&resultant[first..]))
}

/// A force that acts at the end of an `arm` from the origin.
pub(super) fn acting<const D: usize>(force: Vector<D>, arm: Vector<D>) -> Resultant {
    joined(in_space(force), cross(in_space(arm), in_space(force)))
}

/// The moment of a pressure of one about the mean of a face's corners, which in 3D is not its
/// centroid. With it, a uniform pressure has no torque on a closed body.
pub(super) fn couple_of_pressure<const D: usize>(
    grid: &Grid<D>,
    face: &BoundaryFace<D>,
) -> Vector<3> {
    const GAUSS: [f64; 2] = [0.211_324_865_405_187_1, 0.788_675_134_594_812_9];
    let centre = grid.centre(face.face());
    let moment = |number: usize| {
        let local =
            array::from_fn(|axis| GAUSS[number >> ((axis + D - face.side.axis - 1) % D) & 1]);
        let (position, area) = grid.area_at(face.face(), local);
        cross(in_space(position - centre), in_space(area))
    };
    (0..if D == 3 { 4 } else { 0 }).map(moment).sum::<Vector<3>>() * (0.25 * face.outwards())
}

/// The momentum of the fluid is ∫u dV = Σ d F, where d leads from the centre of a face's lower cell
/// to that of its upper one (Perot 2000). The same sum of the terms of the fluxes' equations is
/// their force.
#[derive(Clone)]
pub(super) struct FaceSum<const D: usize> {
    /// By axis and component: half of what a cell spans.
    half_spans: [[Coefficient; D]; D],
    /// From the origin to each cell, if moments are wanted.
    arms: Option<[Coefficient; D]>,
}

impl<const D: usize> FaceSum<D> {
    pub fn new(grid: &Grid<D>, origin: Option<Vector<D>>) -> Self {
        let lattice = &*grid.lattice;
        let half_spans = array::from_fn(|axis| {
            Coefficient::several(lattice, Points::geometric(Site::Cell), |cell| {
                (grid.span(cell, Direction::up(axis)) * 0.5).0
            })
        });
        let arms = origin.map(|origin| {
            Coefficient::several(lattice, Site::Cell, |cell| (grid.centre(cell) - origin).0)
        });
        Self { half_spans, arms }
    }

    /// Over all ranks.
    pub fn of(&self, grid: &Grid<D>, field: &[f64]) -> Resultant {
        let field = grid.lattice.split::<D>(field);
        let sums = grid.lattice.reduce(
            Site::Cell,
            [],
            ([Pack::ZERO; 6], |a, b| array::from_fn(|n| a[n].add(b[n]))),
            |mut sums, row, []| {
                let spans = self.half_spans.each_ref().map(|s| s.each_ref().map(|c| c.line(row)));
                let arms = self.arms.as_ref().map(|arms| arms.each_ref().map(|c| c.line(row)));
                for i in row.packs() {
                    let mut force = [Pack::ZERO; D];
                    for axis in 0..D {
                        let both = row.load(field[axis], i)
                            + row.beside(field[axis], Direction::up(axis), i);
                        (0..D).for_each(|m| force[m] += spans[axis][m].at(i) * both);
                    }
                    for m in 0..D {
                        sums[m] += force[m];
                        if let (Some(arms), n) = (&arms, (m + 1) % 3)
                            && n < D
                        {
                            sums[3 + (m + 2) % 3] +=
                                arms[m].at(i) * force[n] - arms[n].at(i) * force[m];
                        }
                    }
                }
                sums
            },
        );
        Vector(ranks::sums(sums.map(Pack::sum)))
    }
}
