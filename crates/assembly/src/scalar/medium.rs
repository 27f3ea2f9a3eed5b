//! The diffusivity of each cell, and how two cells conduct in series.
//!
//! Across a face with the unit normal n, the gradient along the face and the flux c · grad C are
//! continuous, where c = Kᵀ n is a cell's conormal. With k = n · c, and d the distance of a cell's
//! centre from the face, the two cells conduct as one medium with
//!
//! c = (d₁ c₁ / k₁ + d₂ c₂ / k₂) / (d₁ / k₁ + d₂ / k₂).
//!
//! For a number in place of the matrix K, that is the harmonic mean. It is exact for a field that
//! is linear on both sides of a plane, and of second order for a smooth diffusivity.

use std::array;

use nsflow_grid::{Grid, Metrics, Position, Vector, VectorField};
use nsflow_lattice::{Direction, Field, Point, Site, ranks};

use super::{Diffusivity, Solid};
use crate::convection_diffusion::Refraction;
use crate::data::{DataError, Range, agreed, evaluate};

/// A cell that conducts less than this share of its neighbour counts with this share in cross terms.
const INSULATING: f64 = 1e-6;

/// A diffusivity at one place, row by row.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Matrix<const D: usize>([Vector<D>; D]);

impl<const D: usize> Matrix<D> {
    /// From one entry, or from all.
    fn of(count: usize, entry: impl Fn(usize) -> f64) -> Self {
        Self(match count {
            1 => array::from_fn(|i| Vector::from_fn(|j| if i == j { entry(0) } else { 0.0 })),
            _ => array::from_fn(|i| Vector::from_fn(|j| entry(i * D + j))),
        })
    }

    pub fn at(diffusivity: &Diffusivity, position: Vector<D>, time: f64) -> Self {
        let formulas = diffusivity.formulas();
        Self::of(formulas.len(), |n| formulas[n].at(&*position, time))
    }

    /// The vector whose product with the gradient is `area · (diffusivity gradient)`.
    pub fn conormal(&self, area: Vector<D>) -> Vector<D> {
        (0..D).map(|i| self.0[i] * area[i]).sum()
    }

    /// A point that lies a distance d beyond a face, in this medium, has the value that the linear
    /// field of another would have at a point that is further by d times this.
    pub fn refraction(&self, other_conormal: Vector<D>, normal: Vector<D>) -> Vector<D> {
        let own = self.conormal(normal);
        match normal.dot(own).max(INSULATING * normal.dot(other_conormal)) {
            across if across > 0.0 => (other_conormal - own) / across,
            _ => Vector::ZERO,
        }
    }
}

pub(super) struct Medium<'a, const D: usize> {
    grid: &'a Grid<D>,
    metrics: &'a Metrics<D>,
    cells: Cells<D>,
    /// The fluid's greatest diffusivity along a coordinate axis.
    pub largest: f64,
}

enum Cells<const D: usize> {
    Uniform(Matrix<D>),
    /// A field for each entry, in which a boundary's ghost is like its cell; and the face centres.
    Varying(Vec<Field>, VectorField<D>),
}

impl<'a, const D: usize> Medium<'a, D> {
    pub fn new(
        (grid, metrics): (&'a Grid<D>, &'a Metrics<D>),
        (diffusivity, solids): (&Diffusivity, &[Solid]),
        time: f64,
    ) -> Result<Self, DataError> {
        let lattice = &*grid.lattice;
        let mut all = lattice.points(Site::Cell);
        let mut largest = 0.0_f64;
        let mut sample = |cell: Point<D>| -> Result<_, DataError> {
            if let Some(solid) = Solid::of_block(solids, grid, cell.block) {
                return solid.diffusivity_in(grid, cell).map(|own| Matrix::of(1, |_| own));
            }
            let matrix = checked(diffusivity, metrics.centres.get(lattice.slot(cell)), time)?;
            largest = (0..D).fold(largest, |most, i| most.max(matrix.0[i][i]));
            Ok(matrix)
        };
        let cells = if diffusivity.is_uniform() && solids.is_empty() {
            Cells::Uniform(agreed(sample(all.next().expect("a grid has cells")))?)
        } else {
            let mut entries = vec![lattice.field(1); diffusivity.formulas().len()];
            entries.iter_mut().for_each(|entry| entry.fill(f64::NAN));
            agreed(all.try_for_each(|cell| {
                let (Matrix(rows), slot) = (sample(cell)?, lattice.slot(cell));
                (0..entries.len()).for_each(|n| entries[n][slot] = rows[n / D][n % D]);
                Ok(())
            }))?;
            for entry in &mut entries {
                for face in grid.boundary_faces() {
                    entry[lattice.slot(face.ghost())] = entry[lattice.slot(face.cell)];
                }
                grid.cell_halo.exchange(entry);
            }
            let mut faces = VectorField::centres(grid, &Grid::<D>::face_sites());
            faces.complete_positions(grid, &grid.face_halo);
            Cells::Varying(entries, faces)
        };
        Ok(Self { grid, metrics, cells, largest: ranks::max(largest) })
    }

    pub fn in_slot(&self, slot: usize) -> Matrix<D> {
        match &self.cells {
            Cells::Uniform(matrix) => *matrix,
            Cells::Varying(entries, _) => Matrix::of(entries.len(), |n| entries[n][slot]),
        }
    }

    /// The conormal of the face below the cell `upper`, times its area; and how the differences
    /// along that face are refracted. `positions` are those of the cells and their ghosts.
    pub fn conduction(
        &self,
        positions: &VectorField<D>,
        (upper, axis): (Point<D>, usize),
        (centre, area): (Vector<D>, Vector<D>),
    ) -> (Vector<D>, Option<Refraction<D>>) {
        let (lattice, faces) = match &self.cells {
            Cells::Uniform(matrix) => return (matrix.conormal(area), None),
            Cells::Varying(_, faces) => (&*self.grid.lattice, faces),
        };
        let (strides, normal) = (lattice.strides(upper.block), area.unit());
        let cells = [lattice.slot(upper) - strides[axis], lattice.slot(upper)];
        let depths = cells.map(|slot| normal.dot(positions.get(slot) - centre).abs());
        let conormal = in_series(cells.map(|slot| self.in_slot(slot)), depths, normal);

        // A boundary's ghost has no faces, and is cut where its cell is.
        let owners = match self.grid.boundary_of(Point { site: Site::Face(axis), ..upper }) {
            Some(_) => [cells[usize::from(lattice.contains(upper))]; 2],
            None => cells,
        };
        let refracted = |along: usize, end: usize| {
            let (slot, own) = (cells[end], self.in_slot(cells[end]));
            let [low, high] = Direction::both(along).map(|side| {
                let next = slot.wrapping_add_signed(side.sign() * strides[along] as isize);
                let face =
                    along * lattice.slots() + owners[end] + usize::from(side.up) * strides[along];
                let across = self.metrics.areas.get(face).unit();
                let shift = self.in_slot(next).refraction(own.conormal(across), across)
                    * across.dot(positions.get(next) - faces.get(face));
                // Where three or five blocks meet, a ghost stands for no cell.
                (positions.get(next), if shift.length() > 0.0 { shift } else { Vector::ZERO })
            });
            let (span, shift) = (high.0 - low.0, high.1 - low.1);
            shift + own.refraction(conormal, normal) * normal.dot(span + shift)
        };
        let refraction = array::from_fn(|n| match n {
            0 => [Vector::ZERO; 2],
            _ => [0, 1].map(|end| refracted((axis + n) % D, end)),
        });
        (conormal * area.length(), Some(refraction))
    }
}

/// The conormal of two media that reach so far from a face with this unit normal.
fn in_series<const D: usize>(
    media: [Matrix<D>; 2],
    depths: [f64; 2],
    normal: Vector<D>,
) -> Vector<D> {
    let [one, other] = media.map(|medium| medium.conormal(normal));
    let weights = [depths[0] * normal.dot(other), depths[1] * normal.dot(one)];
    match weights[0] + weights[1] {
        sum if sum > 0.0 && one != other => (one * weights[0] + other * weights[1]) / sum,
        _ => (one + other) * 0.5,
    }
}

/// Makes sure that nothing diffuses uphill.
fn checked<const D: usize>(
    diffusivity: &Diffusivity,
    position: Vector<D>,
    time: f64,
) -> Result<Matrix<D>, DataError> {
    let (formulas, mut entries, mut symmetric) = (diffusivity.formulas(), [0.0; 9], [[0.0; 3]; 3]);
    for (n, formula) in formulas.iter().enumerate() {
        let (i, j) = (n / D, n % D);
        let range = if i == j { Range::NotNegative } else { Range::Finite };
        entries[n] = evaluate(formula, range, position, time)?;
        symmetric[i][j] += 0.5 * entries[n];
        symmetric[j][i] += 0.5 * entries[n];
    }
    let largest = (0..3).map(|i| symmetric[i][i]).fold(0.0, f64::max);
    let (rows, slack) = (symmetric.map(Vector), 1e-12 * largest * largest);
    let cofactors = [0, 1, 2].map(|skip| Vector::cofactor(&rows, skip));
    if (0..3).any(|i| cofactors[i][i] < -slack) || cofactors[0].dot(rows[0]) < -slack * largest {
        let (label, position) = (formulas[0].label().into(), Position(position.to_vec()));
        return Err(DataError::Indefinite { label, position, time });
    }
    Ok(Matrix::of(formulas.len(), |n| entries[n]))
}
