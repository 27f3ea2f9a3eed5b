//! Model problems, and a harness that checks each solve's residual for itself.

use std::array;
use std::sync::Arc;

use nsflow_lattice::{Coefficient, Direction, Field, Lattice, Link, Point, Site, vector};
use nsflow_solvers::{CellMatrix, Method, Operator, Preconditioner, SolveError, Stencil, Stop};

/// Convection and diffusion on a box, which may be cut into blocks along its last axis.
#[derive(Clone, Copy)]
pub struct Model<const D: usize> {
    pub cells: [usize; D],
    /// The size of the cells at the low end of each axis.
    pub widths: [f64; D],
    /// The size of the last cell over that of the first.
    pub grading: [f64; D],
    pub blocks: usize,
    /// Whether the first axis wraps round.
    pub periodic: bool,
    /// Whether the value is held at the top of the last axis; all else is insulated.
    pub fixed_top: bool,
    /// The cell Péclet number along the first axis, with upwind differences.
    pub peclet: f64,
    /// Couplings to diagonal neighbours, as a share of those along the first axis.
    pub diagonal: f64,
}

impl<const D: usize> Model<D> {
    pub fn poisson(cells: [usize; D]) -> Self {
        Self {
            cells,
            widths: [1.0; D],
            grading: [1.0; D],
            blocks: 1,
            periodic: false,
            fixed_top: false,
            peclet: 0.0,
            diagonal: 0.0,
        }
    }

    fn lattice(&self) -> Lattice<D> {
        let mut cells = self.cells;
        cells[D - 1] /= self.blocks;
        let mut lattice = Lattice::new(&vec![cells; self.blocks]);
        for (cell, side) in lattice.rim(Site::Cell).collect::<Vec<_>>() {
            let mut other = cell;
            other.index[side.axis] = cells[side.axis] as isize - 1 - cell.index[side.axis];
            if side.axis == D - 1 {
                other.block = cell.block.wrapping_add_signed(side.sign());
            }
            if side.axis == 0 && self.periodic || side.axis == D - 1 && other.block < self.blocks {
                lattice.join(cell, side, Link::at(other));
            }
        }
        lattice
    }

    fn width(&self, cell: Point<D>, axis: usize) -> f64 {
        let below = if axis == D - 1 { cell.block * self.cells[axis] / self.blocks } else { 0 };
        let place = (below as f64 + cell.index[axis] as f64) / self.cells[axis] as f64;
        self.widths[axis] * self.grading[axis].powf(place)
    }

    fn coupling(&self, lattice: &Lattice<D>, cell: Point<D>, offset: [isize; D]) -> f64 {
        let mut steps = Direction::all(D).filter(|side| offset[side.axis] == side.sign());
        let side = steps.next().unwrap();
        if let Some(second) = steps.next() {
            return lattice.diagonal(cell, side, second).map_or(0.0, |_| self.diagonal);
        }
        let own = self.width(cell, side.axis);
        let area = (0..D).map(|axis| self.width(cell, axis)).product::<f64>() / own;
        let upwind = if side == Direction::down(0) { 1.0 + self.peclet } else { 1.0 };
        match lattice.neighbour(cell, side) {
            Some(next) => upwind * 2.0 * area / (own + self.width(next.point, side.axis)),
            None if self.fixed_top && side == Direction::up(D - 1) => 2.0 * area / own,
            None => 0.0,
        }
    }

    pub fn matrix(&self) -> CellMatrix<D> {
        let lattice = Arc::new(self.lattice());
        let coupling = |offset| {
            Coefficient::from_fn(&lattice, Site::Cell, |c| self.coupling(&lattice, c, offset))
        };
        let couplings = Stencil::all_offsets().into_iter().map(coupling).collect();
        let excess = Coefficient::zero(&lattice);
        CellMatrix::new(Stencil::new(lattice, Site::Cell, couplings, excess))
    }
}

/// A field with a rough part and a smooth part.
pub fn mixture<const D: usize>(lattice: &Lattice<D>) -> Field {
    let mut field = lattice.field(1);
    for cell in lattice.points(Site::Cell) {
        let slot = lattice.slot(cell);
        let place: [f64; D] = array::from_fn(|a| cell.index[a] as f64 / lattice.cells(0)[a] as f64);
        let noise = ((slot * slot * 7919) % 1009) as f64 / 1009.0;
        field[slot] = noise + 3.0 * place.iter().map(|x| (2.0 * x + 1.0).sin()).product::<f64>();
    }
    field
}

/// Solves to 1e-8 and returns the iterations.
pub fn solve<const D: usize>(
    matrix: &CellMatrix<D>,
    method: &mut dyn Method,
    preconditioner: &mut dyn Preconditioner,
) -> Result<usize, SolveError> {
    let (lattice, matrix) = (&matrix.stencil().lattice, &mut matrix.clone());
    let mut b = mixture(lattice);
    if matrix.is_singular() {
        let mean = b.iter().sum::<f64>() / lattice.cell_count() as f64;
        lattice.points(Site::Cell).for_each(|cell| b[lattice.slot(cell)] -= mean);
    }
    let (mut x, mut r, size) = (lattice.field(1), b.clone(), vector::norm(&b));
    let stop = Stop::new(1e-8, 2000);
    let reached = method.solve(matrix, preconditioner, &mut x, &mut r, stop)?;

    // Rounding x to doubles leaves a residual that no method can remove.
    let couplings = &matrix.stencil().couplings;
    let entries =
        lattice.points(Site::Cell).flat_map(|c| couplings.iter().map(move |k| k.get(lattice, c)));
    let round_off = 10.0 * f64::EPSILON * entries.fold(0.0, f64::max) * vector::norm(&x);
    matrix.residual(&mut x, &mut b, &mut r);
    assert!(vector::norm(&b) <= 1.01e-8 * size + round_off, "{} of {size}", vector::norm(&b));
    Ok(reached.iterations)
}
