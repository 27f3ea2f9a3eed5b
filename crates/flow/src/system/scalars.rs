//! The equation of each scalar, on the grid that it has.

use std::sync::Arc;

use nsflow_assembly::{Extras, Transport};
use nsflow_grid::{BoundaryFace, Cut, Grid, Metrics};

use super::{Account, FieldNorms};
use crate::models::Declared;
use crate::{DataError, Diffusivity, Role, Scalar, ScalarCondition, SetupError};

pub(crate) struct ScalarEquation<const D: usize> {
    pub name: String,
    pub transport: Transport<D>,
    /// Their grid is the flow's, or for heat among solids the one that joins those to it.
    pub norms: Arc<FieldNorms<D>>,
    pub is_heat: bool,
    /// What its fluxes are multiplied by in results: for heat, the fluid's ρ c, and else a gas's unit of density.
    pub unit: f64,
    /// How long diffusion or decay take to act on the whole domain.
    pub time_scale: f64,
    pub account: Account,
}

/// A grid, with what equations on it are built from.
#[derive(Clone)]
pub(crate) struct Domain<const D: usize> {
    pub norms: Arc<FieldNorms<D>>,
    pub metrics: Arc<Metrics<D>>,
    pub cut: Option<Arc<Cut<D>>>,
}

impl<const D: usize> Domain<D> {
    pub fn new(grid: &Arc<Grid<D>>, declared: &Declared) -> Result<Self, SetupError> {
        Ok(Self::with_cut(grid, declared.cut(grid)?.map(Arc::new)))
    }

    fn with_cut(grid: &Arc<Grid<D>>, cut: Option<Arc<Cut<D>>>) -> Self {
        Self {
            norms: FieldNorms::new(grid, cut.as_deref()).into(),
            metrics: grid.metrics().into(),
            cut,
        }
    }

    /// That of each of so many scalars.
    pub(super) fn of_scalars(&self, count: usize, declared: &Declared) -> Vec<Self> {
        let mut all = vec![self.clone(); count];
        if let Some((heat, joined)) = declared.heat.as_ref().zip(self.norms.grid.joined()) {
            all[heat.scalar] = Self::with_cut(joined, self.cut.clone());
        }
        all
    }
}

impl<const D: usize> ScalarEquation<D> {
    pub(super) fn new(
        Domain { norms, metrics, cut }: &Domain<D>,
        (number, scalar): (usize, &Scalar),
        (declared, density): (&Declared, f64),
    ) -> Result<Self, DataError> {
        let (grid, heat) = (&norms.grid, declared.heat.as_ref().filter(|own| own.scalar == number));
        let (mut own, mut extras) = (scalar.clone(), Extras::default());
        (extras.cut, extras.fills_bodies) = (cut.clone(), declared.is_marched);
        if let Some(heat) = heat {
            (extras.solids, extras.sources) = (heat.solids.clone(), heat.sources.clone());
        }
        // Plain stand-ins leave room for what laws give.
        extras.varies = declared.has(Role::Diffusivity(number)) || declared.turbulence.is_some();
        if extras.varies {
            own.diffusivity = Diffusivity::Isotropic(1.0.into());
        }
        for (boundary, condition) in own.conditions.iter_mut().enumerate() {
            if declared.has(Role::Flux { scalar: number, boundary: grid.undivided(boundary) }) {
                *condition = ScalarCondition::Flux(0.0.into());
            }
        }
        let transport = match declared.swirl == Some(number) {
            true => Transport::of_swirl(grid, metrics, (&own, &extras), !declared.is_creeping)?,
            false => Transport::with_extras(grid, metrics, &own, &extras)?,
        };
        Ok(Self {
            name: scalar.name.clone(),
            time_scale: transport.time_scale(norms.size),
            account: Account::new(scalar),
            is_heat: heat.is_some(),
            unit: heat
                .map_or(if declared.gas.is_some() { density } else { 1.0 }, |own| own.capacity),
            norms: norms.clone(),
            transport,
        })
    }

    pub fn grid(&self) -> &Arc<Grid<D>> {
        &self.norms.grid
    }

    /// Whether it has values in a block of the grid with its solids.
    pub fn reaches(&self, block: usize) -> bool {
        block < self.grid().lattice.block_count()
    }

    /// What comes in through a face, in the units of results. Ghosts must be filled.
    pub fn inflow(&self, face: &BoundaryFace<D>, flux: &[f64], values: &[f64]) -> f64 {
        if self.reaches(face.cell.block) {
            self.unit * self.transport.inflow(face, flux, values)
        } else {
            0.0
        }
    }
}
