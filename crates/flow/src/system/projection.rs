//! The pressure correction, which makes fluxes free of divergence.

use std::ops::Add;
use std::sync::Arc;

use nsflow_assembly::{Gradient, PressureBoundary};
use nsflow_grid::{Grid, Metrics};
use nsflow_lattice::{Field, Pack, RowView, Site, ranks, vector};
use nsflow_solvers::{Guess, Operator, PreconditionerKind, Settings, SolveError};

use crate::linear::PressureSolver;
use crate::{Problem, Scheme, SetupError};

/// What is left of the divergence goes into the next step's solve, so errors do not add up.
const TOLERANCE: f64 = 1e-2;
const THIRD_ORDER_TOLERANCE: f64 = 1e-3;
/// However large the divergence was, the norm of what is left is at most that tolerance times this
/// share of the largest flux; on a grid of more than `SMALL_GRID` cells, as much more as a norm
/// grows with their number.
const LARGE_DIVERGENCE: f64 = 1e-4;
const SMALL_GRID: f64 = 1e3;
/// However good the guess is, it is improved by this factor, so that the error left in the
/// pressure shrinks with the step as fast as the scheme's own.
const LEAST_GAIN: f64 = 0.2;

pub(crate) struct Projection<const D: usize> {
    grid: Arc<Grid<D>>,
    pub gradient: Gradient<D>,
    pub boundary: PressureBoundary<D>,
    pub solver: PressureSolver<D>,
    guess: Guess,
    default_tolerance: f64,
    total_volume: f64,
    /// If thin walls cut the domain into regions: those with no outflow. Each has its own level.
    sealed: Vec<usize>,
    /// Of the fluxes that were last projected.
    divergence: Field,
    pub residual: Field,
}

/// The viscosity in the rotational term: a factor, times that of each cell if it varies.
#[derive(Clone, Copy, Default)]
pub(crate) struct Rotational<'a> {
    pub factor: f64,
    pub viscosities: Option<&'a [f64]>,
}

/// Sums over the cells, and the largest face flux.
#[derive(Clone, Copy, Default)]
struct Imbalance {
    sum: Pack,
    squares: Pack,
    largest: Pack,
    largest_flux: Pack,
}

impl Imbalance {
    /// The sum and the norm of the divergence, and the largest face flux.
    fn over_ranks(self) -> [f64; 3] {
        let [sum, squares] = ranks::sums([self.sum.sum(), self.squares.sum()]);
        [sum, squares.sqrt(), ranks::max(self.largest_flux.largest())]
    }
}

impl<const D: usize> Projection<D> {
    pub fn new(
        grid: &Arc<Grid<D>>,
        metrics: &Metrics<D>,
        problem: &Problem,
    ) -> Result<Self, SetupError> {
        let (lattice, conditions) = (&*grid.lattice, problem.conditions());
        let gradient = Gradient::new(grid, metrics, &conditions);
        let is_third_order = problem.time.as_ref().is_some_and(|time| time.scheme == Scheme::Rk3);
        Ok(Self {
            solver: PressureSolver::new(gradient.matrix(grid), &problem.solvers.pressure)
                .map_err(|refusal| SetupError::Solver { system: "pressure", refusal })?,
            default_tolerance: if is_third_order { THIRD_ORDER_TOLERANCE } else { TOLERANCE },
            boundary: PressureBoundary::new(grid, &conditions, problem.fluid.density),
            guess: problem.solvers.pressure.guess.unwrap_or(Guess::Extrapolated),
            total_volume: grid.total_volume(),
            sealed: (0..grid.region_count())
                .filter(|_| grid.region_count() > 1)
                .filter(|&region| !grid.touches(region, |own| conditions[own].is_outflow()))
                .collect(),
            divergence: lattice.field(1),
            residual: lattice.field(1),
            grid: grid.clone(),
            gradient,
        })
    }

    /// One whose gradient is multiplied by `weights`, and that solves to a tolerance from zero.
    pub fn weighted(&self, weights: &[f64], tolerance: f64) -> Self {
        let (grid, gradient) = (&self.grid, self.gradient.weighted(&self.grid, weights));
        let mut settings = Settings::default();
        settings.preconditioner = PreconditionerKind::Multigrid;
        settings.tolerance = Some(tolerance);
        Self {
            solver: PressureSolver::new(gradient.matrix(grid), &settings)
                .expect("multigrid serves any grid"),
            boundary: self.boundary.clone(),
            divergence: grid.lattice.field(1),
            residual: grid.lattice.field(1),
            grid: grid.clone(),
            sealed: self.sealed.clone(),
            gradient,
            ..*self
        }
    }

    /// Remembers the last increment, and continues its trend if `is_smooth`.
    pub fn extrapolate(&self, increment: &mut [f64], earlier: &mut [f64], is_smooth: bool) {
        if self.guess != Guess::Extrapolated || !self.guesses() {
            return;
        }
        let reach = f64::from(is_smooth);
        vector::sum_pieces(
            increment.len(),
            [increment, earlier],
            #[inline(always)]
            |_, [increment, earlier]| {
                for (last, earlier) in increment.iter_mut().zip(earlier) {
                    (*last, *earlier) = (*last + reach * (*last - *earlier), *last);
                }
                []
            },
        );
    }

    /// Whether the last increment has any bearing on the next.
    pub fn guesses(&self) -> bool {
        !self.solver.is_direct()
    }

    /// Forgets the last increment, unless it is the next guess.
    pub fn start_from_guess(&self, increment: &mut [f64]) {
        if self.guess == Guess::Zero || self.guess.is_projection() {
            increment.fill(0.0);
        }
    }

    /// Finds the `increment` for which `flux - S·∇increment / rate` has no divergence, and makes
    /// that the flux. On entry `increment` is a guess, with the values for its boundary ghosts.
    pub fn project(
        &mut self,
        flux: &mut [f64],
        rate: f64,
        increment: &mut [f64],
    ) -> Result<(), SolveError> {
        let imbalance @ [_, norm, largest_flux] = self.measure(flux).over_ranks();
        let is_plain = norm.is_finite() && !self.solver.solver_log.is_recording();
        if self.solver.is_direct() && is_plain && self.boundary.is_unmoved(increment) {
            self.solver.solve_outright((&self.divergence, norm), -rate, increment);
            self.correct(flux, rate, increment);
            return Ok(());
        }
        let residual = self.set_residual(imbalance, rate, increment);
        let growth = (self.grid.lattice.cell_count() as f64 / SMALL_GRID).sqrt().max(1.0);
        let target = match self.solver.solver_log.settings.tolerance {
            Some(tolerance) => tolerance * norm,
            None => self.default_tolerance * norm.min(LARGE_DIVERGENCE * growth * largest_flux),
        };
        let target =
            (rate * target).min(LEAST_GAIN * residual).max(rate * self.round_off(largest_flux));
        self.solver.solve(increment, &mut self.residual, target)?;
        self.correct(flux, rate, increment);
        Ok(())
    }

    /// As [`Self::project`] with a rate of one, but to round-off.
    pub fn project_fully(
        &mut self,
        flux: &mut [f64],
        increment: &mut [f64],
    ) -> Result<(), SolveError> {
        self.project_within(flux, increment, 0.0)
    }

    /// The same, leaving this share of the divergence.
    pub fn project_within(
        &mut self,
        flux: &mut [f64],
        increment: &mut [f64],
        tolerance: f64,
    ) -> Result<(), SolveError> {
        let imbalance @ [_, norm, largest_flux] = self.measure(flux).over_ranks();
        if norm == 0.0 && self.boundary.is_unmoved(increment) {
            return Ok(());
        }
        self.set_residual(imbalance, 1.0, increment);
        let floor = self.round_off(largest_flux).max(tolerance * norm);
        self.solver.solve_initial(increment, &mut self.residual, floor)?;
        self.correct(flux, 1.0, increment);
        Ok(())
    }

    fn round_off(&self, largest_flux: f64) -> f64 {
        f64::EPSILON * largest_flux * (self.grid.lattice.cell_count() as f64).sqrt()
    }

    /// Writes the residual of the pressure equation for a guess of the increment, and returns its norm.
    fn set_residual(&mut self, [sum, ..]: [f64; 3], rate: f64, increment: &mut [f64]) -> f64 {
        // In a closed domain the divergence sums to zero, but for round-off that no pressure removes.
        self.sealed.iter().for_each(|&own| self.grid.remove_mean(own, false, &mut self.divergence));
        let mean = if self.boundary.is_closed() && self.sealed.is_empty() {
            sum / self.grid.lattice.cell_count() as f64
        } else {
            0.0
        };
        self.solver.matrix.apply(increment, &mut self.residual);
        let Self { grid, divergence, residual, .. } = self;
        let squares = grid.lattice.reduce(
            Site::Cell,
            [residual],
            (Pack::ZERO, Pack::add),
            #[inline(always)]
            |mut squares, row, [r]| {
                let volumes = grid.volumes.line(row);
                for i in row.packs() {
                    let rhs =
                        (Pack::splat(mean) - row.load(divergence, i)).masked(volumes.at(i)) * rate;
                    let residual = rhs - Pack::load(r, i);
                    residual.store(r, i);
                    squares += residual * residual;
                }
                squares
            },
        );
        ranks::sum(squares.sum()).sqrt()
    }

    fn correct(&self, flux: &mut [f64], rate: f64, increment: &mut [f64]) {
        self.grid.cell_halo.exchange(increment);
        self.gradient.subtract_from(&self.grid, flux, 1.0 / rate, increment);
        self.grid.face_halo.exchange_fluxes(flux);
    }

    /// Stores the divergence of `flux`.
    fn measure(&mut self, flux: &[f64]) -> Imbalance {
        let (grid, flux) = (&*self.grid, self.grid.lattice.split::<D>(flux));
        let combine = |a: Imbalance, b: Imbalance| Imbalance {
            sum: a.sum + b.sum,
            squares: a.squares + b.squares,
            largest: a.largest.max(b.largest),
            largest_flux: a.largest_flux.max(b.largest_flux),
        };
        grid.lattice.reduce(
            Site::Cell,
            [&mut self.divergence],
            (Imbalance::default(), combine),
            #[inline(always)]
            |mut all, row, [out]| {
                let (volumes, mut faces) = (grid.volumes.line(row), [[RowView::default(); 2]; D]);
                for (axis, flux) in flux.into_iter().enumerate() {
                    let above = row.start + row.strides[axis];
                    faces[axis] = [row.strand(flux, row.start), row.strand(flux, above)];
                }
                for i in row.packs() {
                    let [mut net, mut largest] = [Pack::ZERO; 2];
                    for [low, high] in &faces {
                        net += high.streamed(i) - low.at(i);
                        largest = largest.max(low.at(i).abs().max(high.at(i).abs()));
                    }
                    net = net.masked(volumes.at(i));
                    net.store(out, i);
                    all.sum += net;
                    all.squares += net * net;
                    all.largest = all.largest.max(net.abs());
                    all.largest_flux = all.largest_flux.max(largest);
                }
                all
            },
        )
    }

    /// The largest net flux of a cell over the largest face flux.
    pub fn relative_divergence(&mut self, flux: &[f64]) -> f64 {
        let Imbalance { largest, largest_flux, .. } = self.measure(flux);
        let [largest, largest_flux] = ranks::maxima([largest, largest_flux].map(Pack::largest));
        largest / largest_flux.max(f64::MIN_POSITIVE)
    }

    /// What has to be taken from a pressure in a closed domain.
    fn mean(&self, pressure: &[f64]) -> f64 {
        if self.boundary.is_closed() {
            self.grid.integrate(pressure) / self.total_volume
        } else {
            0.0
        }
    }

    pub fn level(&self, pressure: &mut [f64]) {
        let mean = self.mean(pressure);
        if mean != 0.0 {
            pressure.iter_mut().for_each(|value| *value -= mean);
        }
        self.level_regions(pressure);
    }

    fn level_regions(&self, pressure: &mut [f64]) {
        for &region in &self.sealed {
            self.grid.remove_mean(region, true, pressure);
            self.grid.cell_halo.exchange(pressure);
        }
    }

    /// Adds the increment of the last projection to the pressure, in rotational form: less the
    /// viscosity times the divergence that was removed. In a closed domain the mean stays zero.
    pub fn update_pressure(
        &self,
        pressure: &mut [f64],
        increment: &mut [f64],
        Rotational { factor, viscosities }: Rotational<'_>,
    ) {
        let (grid, divergence) = (&*self.grid, &self.divergence[..]);
        self.level_regions(increment);
        let mean = self.mean(increment);
        grid.lattice.sweep(
            Site::Cell,
            [&mut *pressure, &mut *increment],
            #[inline(always)]
            |row, [pressure, increment]| {
                let volumes = grid.volumes.line(row);
                for i in row.packs() {
                    let level = Pack::load(increment, i) - Pack::splat(mean).masked(volumes.at(i));
                    let viscosity =
                        viscosities.map_or(Pack::splat(factor), |own| row.load(own, i) * factor);
                    let change = level - row.load(divergence, i) * viscosity / volumes.at(i);
                    level.store(increment, i);
                    (Pack::load(pressure, i) + change.masked(volumes.at(i))).store(pressure, i);
                }
            },
        );
        self.boundary.add_increment(pressure, increment);
        grid.cell_halo.exchange(pressure);
    }
}
