//! The solver of a gas's pressure equation, a φ - div(m G φ) = a aim.
//!
//! Its matrix changes in every pass, and is never formed. Times ρ / τ, it is near σ V + L, with the
//! Laplacian L of a liquid and σ = 1 / (τ c)². Where sound crosses few cells in a step, its diagonal is
//! the preconditioner; else that matrix for one mean σ, by transforms or multigrid.

use std::ops::Add;
use std::time::Instant;

use nsflow_assembly::{Gradient, divergence};
use nsflow_grid::Grid;
use nsflow_lattice::{Coefficient, Field, Pack, Points, Site, ranks, vector};
use nsflow_solvers::{
    CellMatrix, Jacobi, Method, Multigrid, Operator, Preconditioner, PreconditionerKind as Kind,
    SolveError, Stencil, Transform,
};

use crate::linear::TRANSFORM_RANKS;
use crate::system::{Compressible, System};

/// What is left goes into the next pass. It is at most this share of the right side,
const TOLERANCE: f64 = 1e-2;
/// and changes a cell's volume by at most the first of these shares, plus the second times the Mach number squared.
const STRAINS: [f64; 2] = [1e-6, 1e-4];
const ROUND_OFF: f64 = 1e-15;
/// The diagonal serves while no row of L is above this multiple of σ V.
const DOMINANT: f64 = 30.0;
/// σ is at least this over the square of the domain's size, or a constant would be lost in round-off.
const LEAST_SHIFT: f64 = 0.01;
/// It is rounded to a power of two with so many steps in an octave, so that it depends on this step alone.
const STEPS: f64 = 2.0;

pub(super) struct Acoustics<const D: usize> {
    /// m, a, the aim, and φ.
    pub mobility: Field,
    pub compliance: Field,
    pub aim: Field,
    pub increment: Field,
    pub residual: Field,
    method: Box<dyn Method>,
    /// That of L.
    diagonal: Field,
    jacobi: Jacobi,
    /// The last two that were used, each with its σ.
    inverses: Vec<(f64, Kind, Box<dyn Preconditioner + Send>)>,
    flux: Field,
    scratch: Field,
}

impl<const D: usize> Acoustics<D> {
    pub fn new(system: &System<D>) -> Self {
        let (lattice, solver) = (&*system.grid.lattice, &system.projection.solver);
        let [compliance, aim, increment, residual, mut diagonal, inverse_diagonal, scratch] =
            [(); 7].map(|()| lattice.field(1));
        solver.matrix.stencil().write_diagonal(&mut diagonal);
        Self {
            mobility: lattice.field(D),
            method: solver.solver_log.settings.method_for(lattice.slots()),
            jacobi: Jacobi { inverse_diagonal },
            inverses: Vec::new(),
            flux: lattice.field(D),
            compliance,
            aim,
            increment,
            residual,
            diagonal,
            scratch,
        }
    }

    /// Finds φ, in a step of this rate and a flow of this speed.
    pub fn solve(
        &mut self,
        system: &mut System<D>,
        [rate, speed]: [f64; 2],
    ) -> Result<(), SolveError> {
        let (started, System { grid, gas, projection, .. }) = (Instant::now(), system);
        let gas = gas.as_deref().expect("it is a gas");
        self.increment.fill(0.0);
        self.level(gas);
        let [right, volumes, shift, stiffest] = self.set_residual(grid, gas, rate);
        let mach_square = (speed * speed * shift / (rate * rate)).min(1.0);
        let solver_log = &mut projection.solver.solver_log;
        let target = match solver_log.settings.tolerance {
            Some(tolerance) => tolerance * right,
            None => {
                (TOLERANCE * right).min((STRAINS[0] + STRAINS[1] * mach_square) * rate * volumes)
            }
        };
        let stop = solver_log.stop(1e-13).or_below(target.max(ROUND_OFF * rate * volumes));
        if stiffest > DOMINANT {
            self.prepare(
                grid,
                &projection.solver.matrix,
                shift.max(LEAST_SHIFT / grid.size().powi(2)),
            );
        }
        let Self {
            mobility,
            compliance,
            increment,
            residual,
            method,
            jacobi,
            inverses,
            flux,
            scratch,
            ..
        } = self;
        let matrix =
            &mut Helmholtz { grid, gradient: &projection.gradient, mobility, compliance, flux };
        method.matrix_changed();
        match inverses.first_mut().filter(|_| stiffest > DOMINANT) {
            Some((_, kind, inverse)) => {
                let inverse =
                    &mut Scaled { inverse: &mut **inverse, density: &gas.density, rate, scratch };
                solver_log.count(started, *kind, stop, |stop| {
                    method.solve(matrix, inverse, increment, residual, stop)
                })?;
            }
            None => solver_log.count(started, Kind::Jacobi, stop, |stop| {
                method.solve(matrix, jacobi, increment, residual, stop)
            })?,
        }
        self.level(gas);
        Ok(())
    }

    /// In a sealed region the fluxes add up to zero, and so Σ a (φ - aim) does. That gives the rise of its pressure.
    fn level(&mut self, gas: &Compressible<D>) {
        for volumes in &gas.sealed {
            let Self { compliance, aim, increment, .. } = self;
            let [missing, all] = vector::sum_pieces(
                aim.len(),
                [],
                #[inline(always)]
                |piece, []| {
                    let mut sums = [Pack::ZERO; 2];
                    for i in nsflow_lattice::Chunk::all(piece.len()) {
                        let weight = Pack::load_from(compliance, piece.start, i)
                            .masked(Pack::load_from(volumes, piece.start, i));
                        let gap = Pack::load_from(aim, piece.start, i)
                            - Pack::load_from(increment, piece.start, i);
                        sums = [sums[0] + weight * gap, sums[1] + weight];
                    }
                    sums.map(Pack::sum)
                },
            );
            let rise = missing / all;
            vector::update(
                increment,
                volumes,
                #[inline(always)]
                |own, volume| own + if volume > 0.0 { rise } else { 0.0 },
            );
        }
    }

    /// For a φ that is uniform in each region. Returns its norm, that of the volumes, the mean σ, and the
    /// largest ratio of L to σ V.
    fn set_residual(&mut self, grid: &Grid<D>, gas: &Compressible<D>, rate: f64) -> [f64; 4] {
        let Self { compliance, aim, increment, residual, diagonal, jacobi, .. } = self;
        let combine = |a: [Pack; 5], b: [Pack; 5]| {
            std::array::from_fn(|n| if n < 4 { a[n].add(b[n]) } else { a[n].max(b[n]) })
        };
        let sums = grid.lattice.reduce(
            Site::Cell,
            [residual, &mut jacobi.inverse_diagonal],
            ([Pack::ZERO; 5], combine),
            #[inline(always)]
            |mut sums, row, [residual, inverse]| {
                let volumes = grid.volumes.line(row);
                for i in row.packs() {
                    let (own, inertia, volume) =
                        (row.load(compliance, i), row.load(&gas.density, i) * rate, volumes.at(i));
                    let (right, shift, diagonal) = (
                        own * (row.load(aim, i) - row.load(increment, i)),
                        own * inertia,
                        row.load(diagonal, i),
                    );
                    right.store(residual, i);
                    (inertia / (shift + diagonal)).masked(volume).store(inverse, i);
                    sums = [
                        sums[0] + right * right,
                        sums[1] + volume * volume,
                        sums[2] + shift,
                        sums[3] + volume,
                        sums[4].max(diagonal.over(shift)),
                    ];
                }
                sums
            },
        );
        let [right, squares, shift, volume] = ranks::sums([0, 1, 2, 3].map(|n| sums[n].sum()));
        [right.sqrt(), squares.sqrt(), shift / volume, ranks::max(sums[4].largest())]
    }

    /// Puts the inverse of σ V + L first.
    fn prepare(&mut self, grid: &Grid<D>, laplacian: &CellMatrix<D>, shift: f64) {
        let shift = libm::exp2((STEPS * libm::log2(shift)).round() / STEPS);
        if let Some(place) = self.inverses.iter().position(|own| own.0 == shift) {
            return self.inverses.swap(0, place);
        }
        let lattice = &grid.lattice;
        let excess = Coefficient::from_fn(lattice, Points::geometric(Site::Cell), |cell| {
            shift * grid.volumes.get(lattice, cell)
        });
        let matrix = CellMatrix::new(Stencil::new(
            lattice.clone(),
            Site::Cell,
            laplacian.stencil().couplings.clone(),
            excess,
        ));
        self.inverses.truncate(1);
        self.inverses.insert(
            0,
            match (ranks::count() <= TRANSFORM_RANKS).then(|| Transform::if_fast(&matrix)).flatten()
            {
                Some(transform) => (shift, Kind::Transform, Box::new(transform)),
                None => (shift, Kind::Multigrid, Box::new(Multigrid::new(&matrix))),
            },
        );
    }
}

struct Helmholtz<'a, const D: usize> {
    grid: &'a Grid<D>,
    gradient: &'a Gradient<D>,
    mobility: &'a [f64],
    compliance: &'a [f64],
    flux: &'a mut [f64],
}

impl<const D: usize> Operator for Helmholtz<'_, D> {
    fn apply(&mut self, x: &mut [f64], y: &mut [f64]) {
        let (grid, compliance) = (self.grid, self.compliance);
        grid.cell_halo.exchange(x);
        self.gradient.write_weighted(grid, (self.mobility, x), self.flux);
        let flux = grid.lattice.split::<D>(self.flux);
        grid.lattice.sweep(
            Site::Cell,
            [y],
            #[inline(always)]
            |row, [y]| {
                for i in row.packs() {
                    let own = row.load(compliance, i);
                    (own * row.load(x, i) + divergence(row, &flux, i)).masked(own).store(y, i);
                }
            },
        );
    }
}

/// An inverse for residuals that are first multiplied by ρ / τ.
struct Scaled<'a> {
    inverse: &'a mut (dyn Preconditioner + Send),
    density: &'a [f64],
    rate: f64,
    scratch: &'a mut [f64],
}

impl Preconditioner for Scaled<'_> {
    fn apply(&mut self, r: &[f64], z: &mut [f64]) {
        let (density, rate) = (self.density, self.rate);
        vector::sum_pieces(r.len(), [&mut *self.scratch], |piece, [out]| {
            out.iter_mut()
                .zip(&r[piece.clone()])
                .zip(&density[piece])
                .for_each(|((out, r), density)| *out = r * density * rate);
            []
        });
        self.inverse.apply(self.scratch, z);
    }
}
