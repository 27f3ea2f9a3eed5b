//! The least stable modes of a steady state.

use nsflow_grid::Vector;
use nsflow_lattice::{Direction, Field, Site};
use nsflow_solvers::{Eigenpair, Pencil, Search, Sparse};

use super::AnalysisError;
use super::linearized::Linearized;
use super::waves::Waves;
use crate::solution::Flow;
use crate::steady::Steady;
use crate::steady::equations::Equations;
use crate::system::{CellVelocity, Unknown};

/// The residual that is asked of a mode, and the solves that the search may take.
const TOLERANCE: f64 = 1e-6;
const MOST_SOLVES: usize = 20_000;
/// A growth rate and a frequency below these shares of the search's scale are zero.
const NEUTRAL: f64 = 1e-10;
const STILL: f64 = 1e-5;
/// A search for fewer modes might end before the first has come to light.
const FEWEST: usize = 3;

/// A small disturbance that varies as exp((growth + i frequency) t).
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Mode {
    pub growth: f64,
    /// Angular, and not negative.
    pub frequency: f64,
    pub residual: f64,
    /// The search that found it has covered the frequencies up to about this.
    pub searched: f64,
    /// The real and the imaginary part, in units of the unknowns' sizes.
    shape: [Vec<f64>; 2],
}

impl Mode {
    pub fn is_converged(&self) -> bool {
        self.residual <= TOLERANCE
    }

    /// The factor that makes its largest part so small a share of that unknown's size.
    pub(crate) fn factor(&self, share: f64) -> f64 {
        share / self.shape.iter().flatten().fold(f64::MIN_POSITIVE, |most, own| own.abs().max(most))
    }

    /// The cosine of the angle between two shapes on like grids.
    fn likeness(&self, other: &Self) -> f64 {
        let dot = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>();
        let product = |[a, b]: &[Vec<f64>; 2], [c, d]: &[Vec<f64>; 2]| {
            (dot(a, c) + dot(b, d)).hypot(dot(a, d) - dot(b, c))
        };
        product(&self.shape, &other.shape)
            / (product(&self.shape, &self.shape) * product(&other.shape, &other.shape)).sqrt()
    }
}

/// The eigenvalue problem of a steady state.
pub(crate) struct Modes<'a, const D: usize> {
    linearized: Linearized<'a, D>,
    pencil: Pencil,
    is_complex: bool,
    scale: f64,
}

impl Steady {
    /// Refuses a flow whose modes cannot be found.
    pub fn waves<const D: usize>(
        &self,
        flow: &Flow<D>,
        wavenumber: f64,
    ) -> Result<Option<Waves<'_>>, AnalysisError> {
        if nsflow_lattice::ranks::count() > 1 {
            return super::refused("modes are found on one rank; run it without `mpirun`");
        } else if flow.system.gas.as_ref().is_some_and(|own| !own.sealed.is_empty()) {
            return super::refused("the modes of a gas with no open boundary cannot be found");
        }
        (wavenumber != 0.0)
            .then(|| Waves::new(flow, (&self.problem, &self.declared), wavenumber))
            .transpose()
    }

    pub fn modes<'a, const D: usize>(
        &self,
        flow: &'a mut Flow<D>,
        wavenumber: f64,
    ) -> Result<Modes<'a, D>, AnalysisError> {
        let waves = self.waves(flow, wavenumber)?;
        Self::modes_of(self.whole(flow), waves)
    }

    pub(super) fn modes_of<'a, const D: usize>(
        equations: Equations<'a, D>,
        waves: Option<Waves<'_>>,
    ) -> Result<Modes<'a, D>, AnalysisError> {
        let mut linearized = Linearized::new(equations, waves.is_none());
        let stiffness = linearized.stiffness()?;
        let mut parts = [linearized.mass(&stiffness)?, stiffness, Vec::new()];
        let further =
            waves.as_ref().map_or(Ok(Vec::new()), |own| own.extend(&linearized, &mut parts))?;
        let size = linearized.numbering.sizes.len() + further.len();
        let [mass, real, imaginary] = parts.map(|own| Sparse::from_entries([size; 2], own));
        let (pencil, is_complex) =
            (Pencil::new(real, mass, linearized.layout(&further)), imaginary.stored() > 0);
        let flow = &*linearized.equations.flow;
        Ok(Modes {
            pencil: if is_complex { pencil.complex(&imaginary) } else { pencil },
            scale: flow.typical_frequency(waves.map_or(0.0, |own| own.typical(flow))),
            is_complex,
            linearized,
        })
    }
}

impl<const D: usize> Modes<'_, D> {
    fn mode(&self, pair: Eigenpair) -> Mode {
        let Eigenpair { value: [growth, frequency], vector, residual, .. } =
            if self.is_complex { pair.halved() } else { pair };
        Mode {
            growth: if growth.abs() < NEUTRAL * self.scale { 0.0 } else { growth },
            frequency: if frequency.abs() < STILL * self.scale { 0.0 } else { frequency.abs() },
            residual,
            searched: 2.0 * self.scale,
            shape: vector,
        }
    }

    /// The most unstable first.
    pub fn least_stable(
        &self,
        count: usize,
        goes_on: &mut dyn FnMut() -> bool,
    ) -> Result<Vec<Mode>, AnalysisError> {
        let mut found = self.within(count.max(FEWEST), MOST_SOLVES, goes_on)?;
        found.truncate(count);
        Ok(found)
    }

    pub(super) fn within(
        &self,
        count: usize,
        most_solves: usize,
        goes_on: &mut dyn FnMut() -> bool,
    ) -> Result<Vec<Mode>, AnalysisError> {
        let search = Search { count, scale: self.scale, tolerance: TOLERANCE, most_solves };
        Ok(self.pencil.rightmost(search, goes_on)?.into_iter().map(|own| self.mode(own)).collect())
    }

    /// Of those near an eigenvalue, the one that is most like a mode.
    pub fn like(&self, mode: &Mode, value: [f64; 2]) -> Result<Mode, AnalysisError> {
        let mut best = None;
        for count in [1, 6] {
            let search =
                Search { count, scale: self.scale, tolerance: 1e-2 * TOLERANCE, most_solves: 200 };
            let found = self.pencil.near(value, search)?.into_iter().map(|own| self.mode(own));
            // The shapes found here are zero in the pressure, so it is left out of the comparison.
            let masked = |own: &Mode| {
                let mut known = mode.clone();
                known.shape.iter_mut().for_each(|part| {
                    part.iter_mut()
                        .zip(&own.shape[0])
                        .filter(|own| *own.1 == 0.0)
                        .for_each(|own| *own.0 = 0.0)
                });
                known.likeness(own)
            };
            best = found.map(|own| (masked(&own), own)).max_by(|a, b| a.0.total_cmp(&b.0));
            if best.as_ref().is_some_and(|own| own.0 > 0.7) {
                break;
            }
        }
        best.map(|own| own.1).ok_or(AnalysisError::Unsolved)
    }

    /// Lets `look` see the flow with a multiple of one part of a mode added, and then restores it. Also returns the
    /// part's velocity across the plane, in the cells.
    pub fn disturbed<T>(
        &mut self,
        (mode, part): (&Mode, usize),
        factor: f64,
        look: impl FnOnce(&mut Flow<D>) -> T,
    ) -> (T, Field) {
        let Linearized { equations, numbering, scales, .. } = &mut self.linearized;
        let (base, mut r) = (equations.point.clone(), equations.shape.vector());
        let mut store = |equations: &mut Equations<'_, D>| {
            equations.level();
            equations.residual(None, &mut r);
            equations.store();
        };
        numbering.add(factor, &mode.shape[part], &mut equations.point);
        store(equations);
        let seen = look(equations.flow);
        equations.point = base;
        store(equations);
        let (lattice, count) = (&equations.flow.grid.lattice, numbering.sizes.len());
        // The unknown is w / i.
        let (mut across, further) = (lattice.field(1), &mode.shape[1 - part][count..]);
        let factor = factor * scales.speed * [-1.0, 1.0][part];
        lattice
            .points(Site::Cell)
            .zip(further)
            .for_each(|(cell, own)| across[lattice.slot(cell)] = factor * own);
        (seen, across)
    }
}

impl<const D: usize> Flow<D> {
    /// The scale of the frequencies at which it may turn unstable: by shear, rotation, layering, sound, or the diffusion of a wave.
    fn typical_frequency(&self, wavenumber: f64) -> f64 {
        let (grid, lattice, system) = (&*self.grid, &*self.grid.lattice, &self.system);
        let (metrics, mut velocity) = (grid.metrics(), vec![lattice.field(1); D]);
        CellVelocity::new(grid, &metrics).find(grid, &self.state.flux.now, &mut velocity);
        let at = |slot: usize| Vector::<D>::from_fn(|m| velocity[m][slot]);
        let (mut sums, mut fastest) = ([0.0; 2], 0.0_f64);
        for cell in lattice.points(Site::Cell) {
            let (slot, mut square) = (lattice.slot(cell), 0.0);
            for next in Direction::all(D)
                .filter_map(|side| lattice.neighbour(cell, side))
                .filter(|own| own.laps == [0; 3])
            {
                let other = lattice.slot(next.point);
                square += 0.5
                    * ((at(other) - at(slot)).length()
                        / (metrics.centres.get(other) - metrics.centres.get(slot)).length())
                    .powi(2);
            }
            let turning = system.swirl.map_or(0.0, |own| 2.0 * self.state.scalars[own].now[slot]);
            let (shear, volume) = ((square + turning * turning).sqrt(), metrics.volumes[slot]);
            sums = [sums[0] + volume * shear, sums[1] + volume * shear * shear];
            fastest = fastest.max(at(slot).length());
        }
        let shear = if sums[0] > 0.0 { sums[1] / sums[0] } else { 0.0 };
        let layering = system
            .terms_of(Unknown::Flux)
            .map(|own| own.frequency(system, self.state.fields()))
            .fold(0.0, f64::max);
        let fastest = if system.gas.is_some() { fastest + self.sound_speeds()[1] } else { fastest };
        let of_scalars = system.scalars[..system.plain_scalars()]
            .iter()
            .map(|own| own.time_scale.recip())
            .fold(0.0, f64::max);
        let diffusion = 30.0 * of_scalars.max(system.viscosity / self.norms.size.powi(2))
            + system.viscosity * wavenumber.powi(2);
        [shear, 0.5 * layering, diffusion, 3.0 * fastest / self.norms.size]
            .into_iter()
            .fold(0.0, f64::max)
    }
}
