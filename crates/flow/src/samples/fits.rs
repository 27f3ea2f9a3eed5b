//! Values and slopes at an immersed wall, by least squares from the cells of the fluid near it.

use std::sync::OnceLock;

use nsflow_grid::{Cut, Grid, Vector, dual_basis};
use nsflow_lattice::{Direction, Import, Link, Point, indices};
use rayon::prelude::*;

/// The fit reaches so many cells from the wall.
const REACH: usize = 3;
/// Keeps the linear and the quadratic terms small where too few cells fix them, as shares of the first term's weight.
const RIDGE: [f64; 2] = [1e-6, 1e-3];
/// Of a quadratic in 3D.
const TERMS: usize = 10;

/// Where something is wanted: near a cell, and on the side that a unit vector points to.
#[derive(Clone, Copy)]
pub(super) struct Spot<const D: usize> {
    pub cell: Point<D>,
    pub position: Vector<D>,
    pub into_fluid: Vector<D>,
}

/// A cell near a spot: with the way to it, and that in widths of a cell.
struct Near<const D: usize> {
    cell: Point<D>,
    way: Vector<D>,
    local: Vector<D>,
}

/// One weighted sum of the cells' values for each spot. All ranks must make and read it together.
pub(super) struct Fits<const D: usize> {
    cells: Import,
    weights: Vec<Vec<f64>>,
    /// Of each: the sum of the weights, and of those times the ways to the cells.
    pub moments: Vec<(f64, Vector<D>)>,
}

impl<const D: usize> Fits<D> {
    /// The value of a quadratic, from the centres in the fluid.
    pub fn of_values(grid: &Grid<D>, cut: &Cut<D>, spots: &[Spot<D>]) -> Self {
        Self::new(grid, spots, |spot| {
            let cells = near(grid, cut, spot);
            let terms = |Near { local, .. }: &Near<D>| {
                let squares = (0..D).flat_map(|a| (a..D).map(move |b| local[a] * local[b]));
                let mut all = [1.0].into_iter().chain(local.0).chain(squares);
                Vector::from_fn(|_| all.next().unwrap_or(0.0))
            };
            (first_term(&cells, terms), cells)
        })
    }

    /// The slope into the fluid of a field that is zero on the wall: the level times a linear function.
    pub fn of_slopes(grid: &Grid<D>, cut: &Cut<D>, spots: &[Spot<D>]) -> Self {
        // Many spots share a cell, and its distance from a fine surface is dear.
        let levels: Vec<_> = (0..grid.lattice.slots()).map(|_| OnceLock::new()).collect();
        let level = |own: &Near<D>| {
            let find = || cut.level(grid, own.cell);
            levels
                .get(grid.lattice.slot(own.cell))
                .map_or_else(find, |known| *known.get_or_init(find))
        };
        Self::new(grid, spots, |spot| {
            let (mut cells, step) =
                (near(grid, cut, spot), spot.into_fluid * (0.5 * width(grid, spot)));
            let [on_wall, halfway, ahead] =
                [0.0, 0.5, 1.0].map(|share| cut.level_at(spot.position + step * share));
            let rise = 4.0 * halfway - 3.0 * on_wall - ahead;
            // In the cells that the wall cuts, the velocity is a mean across its kink.
            cells.retain(|own| level(own) > rise);
            let terms = |own: &Near<D>| {
                Vector::from_fn(|n| match n {
                    0 => 1.0,
                    _ if n <= D => own.local[n - 1],
                    _ => 0.0,
                }) * (level(own) / rise)
            };
            (first_term(&cells, terms).into_iter().map(|own| own / step.length()).collect(), cells)
        })
    }

    fn new(
        grid: &Grid<D>,
        spots: &[Spot<D>],
        fit: impl Fn(&Spot<D>) -> (Vec<f64>, Vec<Near<D>>) + Sync,
    ) -> Self {
        let row = |spot| {
            let (weights, cells) = fit(spot);
            let moment = (
                weights.iter().sum::<f64>(),
                weights
                    .iter()
                    .zip(&cells)
                    .map(|(&weight, own)| own.way * weight)
                    .sum::<Vector<D>>(),
            );
            (
                weights,
                (moment, cells.iter().map(|own| grid.lattice.slot(own.cell)).collect::<Vec<_>>()),
            )
        };
        let (weights, (moments, slots)): (_, (_, Vec<_>)) = spots.par_iter().map(row).unzip();
        Self { cells: Import::new(slots.concat()), weights, moments }
    }

    /// `None` where no fluid is near.
    pub fn read(&self, field: &[f64]) -> Vec<Option<f64>> {
        let fetched = self.cells.fetch(|slot| field[slot]);
        let mut values = fetched.values();
        self.weights
            .iter()
            .map(|weights| weights.iter().zip(&mut values).map(|(a, b)| a * b).reduce(|a, b| a + b))
            .collect()
    }
}

/// That of a spot's cell, towards the fluid.
pub(super) fn width<const D: usize>(grid: &Grid<D>, spot: &Spot<D>) -> f64 {
    (0..D)
        .map(|axis| grid.span(spot.cell, Direction::up(axis)).dot(spot.into_fluid).powi(2))
        .sum::<f64>()
        .sqrt()
}

/// The cells whose centres are in the fluid, but for those behind a thin part.
fn near<const D: usize>(grid: &Grid<D>, cut: &Cut<D>, spot: &Spot<D>) -> Vec<Near<D>> {
    let spans = std::array::from_fn(|axis| grid.span(spot.cell, Direction::up(axis)));
    let (duals, behind) =
        (dual_basis(&spans).unwrap_or([Vector::ZERO; D]), -0.7 * width(grid, spot));
    let cell = |index: [isize; D]| {
        let steps = index.map(|own| own - REACH as isize);
        let mut ways = (0..D).flat_map(|axis| {
            std::iter::repeat_n(Direction { axis, up: steps[axis] > 0 }, steps[axis].unsigned_abs())
        });
        let is_near =
            steps.iter().map(|own| own * own).sum::<isize>() as usize <= REACH * (REACH + 1);
        let link = ways.try_fold(Some(Link::at(spot.cell)).filter(|_| is_near)?, |at, way| {
            grid.lattice.walk(at, way)
        })?;
        // Vectors would have to turn across a periodic sector's ends.
        let link = Some(link).filter(|own| {
            (own.laps == [0; 3] || grid.rotation().is_none()) && !cut.is_inside(grid, own.point)
        })?;
        let way = Some(grid.moved(grid.centre(link.point), link.laps) - spot.position)
            .filter(|own| own.dot(spot.into_fluid) > behind)?;
        Some(Near { cell: link.point, way, local: Vector(duals.map(|own| own.dot(way))) })
    };
    indices([2 * REACH + 1; D]).filter_map(cell).collect()
}

/// The weights of the cells' values in the factor of the first of some terms. Nearer cells count more.
fn first_term<const D: usize>(
    cells: &[Near<D>],
    terms: impl Fn(&Near<D>) -> Vector<TERMS>,
) -> Vec<f64> {
    let rows: Vec<_> =
        cells.iter().map(|own| (terms(own), (1.0 + own.local.dot(own.local)).powi(-2))).collect();
    let mut matrix: [Vector<TERMS>; TERMS] =
        std::array::from_fn(|n| rows.iter().map(|&(own, weight)| own * (weight * own[n])).sum());
    (1..TERMS).for_each(|n| matrix[n][n] += RIDGE[usize::from(n > D)] * matrix[0][0]);
    // Eliminating from the last term up leaves a lower triangle, whose right-hand side is still (1, 0, ...).
    for n in (1..TERMS).rev() {
        (0..n).for_each(|above| {
            matrix[above] = matrix[above] - matrix[n] * (matrix[above][n] / matrix[n][n])
        });
    }
    let mut factors = Vector::<TERMS>::ZERO;
    (0..TERMS)
        .for_each(|n| factors[n] = (f64::from(n == 0) - matrix[n].dot(factors)) / matrix[n][n]);
    rows.iter().map(|&(own, weight)| weight * own.dot(factors)).collect()
}
