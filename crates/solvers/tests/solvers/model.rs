//! Model problems, and a harness that checks each solve's residual for itself.

use std::array;
use std::cmp::Ordering;
use std::sync::Arc;

use nsflow_lattice::{Coefficient, Direction, Field, Lattice, Link, Point, Site, vector};
use nsflow_solvers::*;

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
    /// The cell Péclet number along the first axis, with upwind differences and a value held
    /// where the flow enters.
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
            None if upwind > 1.0 => upwind * area / own,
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

/// A system in compressed rows that has a solution.
pub struct System {
    pub matrix: Sparse,
    pub layout: Layout,
    pub rhs: Vec<f64>,
}

impl System {
    pub fn new(matrix: Sparse, layout: Layout) -> Self {
        let size = matrix.size();
        let x: Vec<_> =
            (0..size).map(|i| 0.1 * noise(i) + (3.0 * i as f64 / size as f64).cos()).collect();
        let mut rhs = vec![0.0; size];
        matrix.multiply(&x, &mut rhs);
        Self { matrix, layout, rhs }
    }

    pub fn of<const D: usize>(model: Model<D>) -> Self {
        let (matrix, unknowns) = model.matrix().to_sparse();
        Self::new(matrix, unknowns.layout())
    }

    /// Like momentum: the fluxes through the inner faces of a model's blocks, each coupled to its
    /// neighbours, and weakly to the other faces of its cells.
    pub fn of_faces<const D: usize>(model: Model<D>) -> Self {
        let lattice = Arc::new(model.lattice());
        let sites: [_; D] = array::from_fn(Site::Face);
        let unknowns =
            Unknowns::new(&lattice, &sites, |_, face| lattice.cells_at(face).count() == 2);
        let (probe, mut matrix) = Probe::new(unknowns, |array, face, visit| {
            lattice.around(face, false, false, |other| visit(array, other));
            for (cell, _) in lattice.cells_at(face) {
                Direction::all(D).for_each(|side| visit(side.axis, cell.point.face(side)));
            }
        });
        let (mut field, mut family) = (probe.unknowns.field(), vec![0.0; matrix.size()]);
        field.iter_mut().enumerate().for_each(|(slot, x)| *x = (slot / lattice.slots()) as f64);
        probe.unknowns.gather(&field, &mut family);
        let value = |(i, j, _): (usize, usize, f64)| match j.cmp(&i) {
            _ if family[i] != family[j] => 0.02 * noise(i + 7 * j),
            Ordering::Less => -1.0 - model.peclet,
            Ordering::Equal => D as f64 * (2.0 + model.peclet) + 0.05,
            Ordering::Greater => -1.0,
        };
        let values: Vec<_> = matrix.entries().map(value).collect();
        matrix.values_mut().copy_from_slice(&values);
        Self::new(matrix, probe.unknowns.layout())
    }

    /// Solves to 1e-8, checks that from the entries, and returns the iterations.
    #[track_caller]
    pub fn solve(&self, settings: &Settings) -> usize {
        let mut solver = Solver::new(self.matrix.clone(), &self.layout, settings).unwrap();
        let (mut x, mut r) = (vec![0.0; self.rhs.len()], self.rhs.clone());
        let reached = (solver.solve(&self.rhs, &mut x, Stop::new(1e-8, 3000)))
            .unwrap_or_else(|error| panic!("{settings:?} {error}"));
        self.matrix.entries().for_each(|(i, j, value)| r[i] -= value * x[j]);
        assert!(vector::norm(&r) <= 1.01e-8 * vector::norm(&self.rhs), "{settings:?}");
        reached.iterations
    }
}

/// From -1 to 1.
pub fn noise(seed: usize) -> f64 {
    let mixed = (seed as u64 + 1).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    f64::from(((mixed ^ mixed >> 31).wrapping_mul(0xbf58_476d_1ce4_e5b9) >> 32) as i32)
        / 2f64.powi(31)
}

pub fn settings(
    method: MethodKind,
    preconditioner: PreconditionerKind,
    change: impl FnOnce(&mut Settings),
) -> Settings {
    let mut settings = Settings::new(method, preconditioner);
    change(&mut settings);
    settings
}

/// Every Krylov method in each of its forms.
pub fn methods() -> Vec<Settings> {
    use MethodKind::*;
    let forms: [(_, fn(&mut Settings)); 16] = [
        (Cg, |_| ()),
        (Gmres, |s| s.restart = Some(40)),
        (Gmres, |s| s.restart = Some(usize::MAX)),
        (Gmres, |s| (s.restart, s.side) = (Some(40), Some(Side::Left))),
        (Gcr, |s| s.restart = Some(40)),
        (Gcr, |s| s.truncate = Some(40)),
        (Gmresr, |_| ()),
        (Gmresr, |s| (s.truncate, s.reuse) = (Some(4), Some(true))),
        (Gmresr, |s| s.precision = Some(Precision::Single)),
        (BiCgStab, |_| ()),
        (BiCgStabL, |_| ()),
        (BiCgStabL, |s| s.l = Some(4)),
        (Idr, |_| ()),
        (Idr, |s| s.s = Some(1)),
        (Gmresr, |s| s.guess = Some(Guess::Projection)),
        (Gmresr, |s| s.guess = Some(Guess::ConjugateProjection)),
    ];
    forms.map(|(method, change)| settings(method, PreconditionerKind::Auto, change)).into()
}

/// Each of those with each preconditioner that fits, and the methods that run alone.
pub fn combinations() -> Vec<Settings> {
    use PreconditionerKind::*;
    let plain = PreconditionerKind::NAMES
        .iter()
        .filter(|(_, kind)| !matches!(kind, CompactIlu | Transform) && !kind.is_for_saddles());
    let plain = plain.map(|&(_, kind)| (kind, (|_| ()) as fn(&mut Settings)));
    let forms: [(_, fn(&mut Settings)); 10] = [
        (Ilu, |s| s.alpha = Some(0.95)),
        (Ilu, |s| s.scale_rows = Some(true)),
        (Ilud, |s| (s.alpha, s.rule) = (Some(0.9), Some(Rule::WholeRow))),
        (Ilud, |s| (s.alpha, s.eisenstat) = (Some(0.9), Some(true))),
        (Jacobi, |s| s.sweeps = Some(3)),
        (Ssor, |s| (s.sweeps, s.omega) = (Some(2), Some(1.5))),
        (Multigrid, |s| (s.smoother, s.cycle) = (Some(Smoother::LineJacobi), Some(Cycle::F))),
        (Multigrid, |s| (s.smoother, s.cycle) = (Some(Smoother::Jacobi), Some(Cycle::W))),
        (Deflation, |s| (s.smoother, s.subdomain) = (Some(Smoother::Jacobi), Some(3))),
        (BlockJacobi, |s| s.block_size = Some(2)),
    ];
    let alone =
        [MethodKind::Multigrid, MethodKind::Direct].map(|method| Settings::new(method, Auto));
    let mut all = Vec::new();
    for (kind, change) in plain.chain(forms) {
        for mut settings in methods().into_iter().chain(alone.clone()) {
            settings.preconditioner = kind;
            change(&mut settings);
            all.extend(settings.check().map(|()| settings));
        }
    }
    all
}
