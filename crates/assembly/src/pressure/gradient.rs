//! The pressure gradient at each face, times the face's area vector.

use std::array;

use nsflow_grid::{Grid, Metrics, Vector, dual_basis};
use nsflow_lattice::{Chunk, Coefficient, Direction, Pack, Point, Points, Row, Site};

use crate::data::snap;
use crate::momentum::FlowCondition;

/// It is exact for a linear field, and zero on faces whose flux is prescribed.
///
/// Along a face, the difference is one-sided next to a boundary and next to a vertex that is not
/// shared by four cells. So two blocks always agree on the face between them.
#[derive(Debug)]
pub struct Gradient<const D: usize> {
    /// For each family of faces, the factor of the difference across the face.
    pub(super) across: [Coefficient; D],
    /// And for each other axis, the factors of the differences from the face's pair of cells to
    /// the pair below and to the pair above.
    pub(super) along: [Vec<[Coefficient; 2]>; D],
    /// Whether it depends on the shapes of the cells alone.
    pub(super) is_geometric: bool,
}

impl<const D: usize> Gradient<D> {
    pub fn new(grid: &Grid<D>, metrics: &Metrics<D>, conditions: &[FlowCondition]) -> Self {
        Self::from_factors(grid, true, &|face| factors(grid, metrics, conditions, face))
    }

    /// This gradient times a number at each face, which is given as a field.
    pub fn weighted(&self, grid: &Grid<D>, weights: &[f64]) -> Self {
        let lattice = &*grid.lattice;
        Self::from_factors(grid, false, &|face| {
            let (axis, mut factors) = (face.site.family(), [0.0; 5]);
            let own = [&self.across[axis]].into_iter().chain(self.along[axis].as_flattened());
            for (factor, own) in factors.iter_mut().zip(own) {
                *factor = weights[lattice.slot(face)] * own.get(lattice, face);
            }
            factors
        })
    }

    /// This gradient less its differences along the faces.
    pub fn without_cross_terms(&self) -> Self {
        Self { across: self.across.clone(), along: array::from_fn(|_| Vec::new()), ..*self }
    }

    fn from_factors(
        grid: &Grid<D>,
        is_geometric: bool,
        factors: &(dyn Fn(Point<D>) -> [f64; 5] + Sync),
    ) -> Self {
        let mut along = array::from_fn(|_| Vec::new());
        let across = array::from_fn(|axis| {
            let site = Site::Face(axis);
            let points = if is_geometric { Points::geometric(site) } else { site.into() };
            let [across, a, b, c, d] = Coefficient::several(&grid.lattice, points, factors);
            along[axis] = [[a, b], [c, d]].into_iter().take(D - 1).collect();
            across
        });
        Self { across, along, is_geometric }
    }

    /// [`Self::subtract_from`] on one row of the faces across an axis.
    #[inline(always)]
    pub(crate) fn subtract_on_row(
        &self,
        axis: usize,
        row: &Row<D>,
        out: &mut [f64],
        factor: f64,
        pressure: &[f64],
    ) {
        self.visit_scaled(
            (axis, row),
            (factor, pressure),
            #[inline(always)]
            |i, part| (Pack::load(out, i) - part).store(out, i),
        );
    }

    /// Visits the parts that add up to S·∇pressure, on a row of the faces across an axis.
    #[inline(always)]
    pub fn visit(
        &self,
        axis: usize,
        row: &Row<D>,
        pressure: &[f64],
        visit: impl FnMut(Chunk, Pack),
    ) {
        self.visit_scaled((axis, row), (1.0, pressure), visit);
    }

    #[inline(always)]
    fn visit_scaled(
        &self,
        (axis, row): (usize, &Row<D>),
        (factor, pressure): (f64, &[f64]),
        mut visit: impl FnMut(Chunk, Pack),
    ) {
        let (upper, lower) = (row.start, row.start - row.strides[axis]);
        let (high, low) = (row.strand(pressure, upper), row.strand(pressure, lower));
        let across = self.across[axis].line(row).scaled(factor);
        for i in row.packs() {
            visit(i, across.at(i) * (high.streamed(i) - low.at(i)));
        }
        for (other, [down, up]) in self.along[axis].iter().enumerate() {
            if down.is_zero_in(row.block) && up.is_zero_in(row.block) {
                continue;
            }
            let (down, up) = (down.line(row).scaled(factor), up.line(row).scaled(factor));
            let stride = row.strides[(axis + 1 + other) % D];
            let below =
                [row.strand(pressure, upper - stride), row.strand(pressure, lower - stride)];
            let above =
                [row.strand(pressure, upper + stride), row.strand(pressure, lower + stride)];
            for i in row.packs() {
                let own = high.at(i) + low.at(i);
                let sum = down.at(i) * (below[0].at(i) + below[1].at(i) - own)
                    + up.at(i) * (above[0].at(i) + above[1].at(i) - own);
                visit(i, sum);
            }
        }
    }

    /// Visits the cells whose pressures the gradient at a face reads.
    pub fn couplings(&self, grid: &Grid<D>, face: Point<D>, mut visit: impl FnMut(Point<D>)) {
        let (lattice, axis) = (&*grid.lattice, face.site.family());
        let is_skewed =
            self.along[axis].as_flattened().iter().any(|factor| factor.get(lattice, face) != 0.0);
        for (cell, _) in lattice.cells_at(face) {
            visit(cell.point);
            let along = Direction::all(D).filter(|side| is_skewed && side.axis != axis);
            along.filter_map(|side| lattice.walk(cell, side)).for_each(|next| visit(next.point));
        }
    }

    /// Writes `-weights S·∇pressure`. The two copies of a face on a join are left to be reconciled.
    pub fn write_weighted(
        &self,
        grid: &Grid<D>,
        (weights, pressure): (&[f64], &[f64]),
        out: &mut [f64],
    ) {
        let weights = grid.lattice.split::<D>(weights);
        grid.lattice.sweep_faces(
            [out],
            #[inline(always)]
            |axis, row, [out]| {
                for i in row.packs() {
                    Pack::ZERO.store(out, i);
                }
                self.subtract_on_row(axis, row, out, 1.0, pressure);
                let weights = row.strand(weights[axis], row.start);
                for i in row.packs() {
                    (Pack::load(out, i) * weights.at(i)).store(out, i);
                }
            },
        );
    }

    /// `flux -= factor S·∇pressure`. The pressure's ghosts must be filled.
    pub fn subtract_from(&self, grid: &Grid<D>, flux: &mut [f64], factor: f64, pressure: &[f64]) {
        grid.lattice.sweep_faces(
            [flux],
            #[inline(always)]
            |axis, row, [flux]| self.subtract_on_row(axis, row, flux, factor, pressure),
        );
        grid.face_halo.reconcile_fluxes(flux);
    }
}

fn factors<const D: usize>(
    grid: &Grid<D>,
    metrics: &Metrics<D>,
    conditions: &[FlowCondition],
    face: Point<D>,
) -> [f64; 5] {
    let (lattice, axis) = (&*grid.lattice, face.site.family());
    let is_outflow =
        |face| grid.boundary_of(face).map(|boundary| conditions[boundary].is_outflow());
    let on_outflow = match is_outflow(face) {
        Some(false) => return [0.0; 5],
        kind => kind.is_some(),
    };
    let up = !lattice.contains(face.beside(true));
    let (cell, outwards) = (face.beside(!up), Direction { axis, up });
    let has_pair = |side| match on_outflow {
        false => lattice.diagonal(cell, outwards, side).is_some(),
        true => (lattice.neighbour(cell, side)).is_some_and(|next| {
            is_outflow(next.point.face(next.frame.turn(outwards))) == Some(true)
        }),
    };

    let centre = |cell| metrics.centres.get(lattice.slot(cell));
    let (low, high) = (face.beside(false), face.beside(true));
    let mut differences = [centre(high) - centre(low); D];
    let area = metrics.areas.get(lattice.slot(face));
    if let Some(factor) = area.multiple_of(differences[0]) {
        return [factor, 0.0, 0.0, 0.0, 0.0];
    }
    let mut usable = [[false; 2]; D];
    for n in 1..D {
        let sides = Direction::both((axis + n) % D);
        usable[n] = sides.map(has_pair);
        let to_pair = |side: Direction| {
            (centre(high.shifted(side)) - centre(high)) + (centre(low.shifted(side)) - centre(low))
        };
        differences[n] = match usable[n] {
            // With no neighbours along the face, the pressure is taken as constant that way.
            [false, false] => {
                grid.mean_node(face.block, face.shifted(sides[1]).index, |a| {
                    a != axis && a != sides[1].axis
                }) - grid.mean_node(face.block, face.index, |a| a != axis && a != sides[1].axis)
            }
            [down, up] => {
                let part = |usable, side| if usable { to_pair(side) } else { Vector::ZERO };
                part(up, sides[1]) - part(down, sides[0])
            }
        };
    }

    let Some(duals) = dual_basis(&differences) else {
        return [area.length() / differences[0].length(), 0.0, 0.0, 0.0, 0.0];
    };
    let mut factors = [duals[0].dot(area), 0.0, 0.0, 0.0, 0.0];
    for n in 1..D {
        let factor = snap(duals[n].dot(area), area.length() / differences[n].length());
        factors[2 * n - 1] = if usable[n][0] { -factor } else { 0.0 };
        factors[2 * n] = if usable[n][1] { factor } else { 0.0 };
    }
    factors
}
