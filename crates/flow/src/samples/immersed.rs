//! The samples inside immersed bodies, and on their walls.

use std::sync::{Arc, OnceLock};

use nsflow_assembly::ScalarCondition;
use nsflow_formula::Formula;
use nsflow_grid::{Cut, Facet, Grid, Vector};
use nsflow_lattice::{Direction, Point, Site, vector};
use rayon::prelude::*;

use super::fits::{Fits, Spot, width};
use super::{Quantity, TEMPERATURE};
use crate::solution::Flow;

pub(super) struct Immersed<const D: usize> {
    pub cut: Arc<Cut<D>>,
    /// The slots of the cells whose centres are inside; the first lie near enough to a wall for probes to read them.
    inside: Vec<usize>,
    shallow: Vec<Point<D>>,
    on_facets: Vec<Spot<D>>,
    /// These are made when they are first needed.
    extension: OnceLock<Fits<D>>,
    values: OnceLock<Fits<D>>,
    slopes: OnceLock<Fits<D>>,
}

/// Gives the samples of a quantity, or their means.
pub(super) type Source<'a> = &'a dyn Fn(Quantity) -> &'a [f64];

impl<const D: usize> Immersed<D> {
    pub fn new(grid: &Grid<D>, cut: &Arc<Cut<D>>) -> Self {
        let lattice = &*grid.lattice;
        let is_wet = |cell: Point<D>| cut.wet[lattice.slot(cell)] > 0.0;
        let is_shallow = |cell: &Point<D>| {
            is_wet(*cell)
                || Direction::all(D).any(|side| {
                    lattice.neighbour(*cell, side).is_some() && is_wet(cell.shifted(side))
                })
        };
        let (shallow, deep): (Vec<_>, Vec<_>) = lattice
            .points(Site::Cell)
            .filter(|&cell| cut.is_inside(grid, cell))
            .partition(is_shallow);
        Self {
            inside: shallow.iter().chain(&deep).map(|&cell| lattice.slot(cell)).collect(),
            shallow,
            on_facets: cut
                .facets
                .iter()
                .map(|own| Spot {
                    cell: own.cell,
                    position: own.centre,
                    into_fluid: -own.area.unit(),
                })
                .collect(),
            extension: OnceLock::new(),
            values: OnceLock::new(),
            slopes: OnceLock::new(),
            cut: cut.clone(),
        }
    }

    /// Continues a field from the fluid just into the bodies. Returns the values there, as far as there are any.
    pub fn continue_into(&self, grid: &Grid<D>, field: &mut [f64]) -> Vec<Option<f64>> {
        let cut = &*self.cut;
        let spot = |&cell: &Point<D>| {
            let (position, spans) =
                (grid.centre(cell), (0..D).map(|axis| grid.span(cell, Direction::up(axis))));
            let rises = spans.map(|span| {
                span * ((cut.level_at(position + span * 0.1) - cut.level_at(position - span * 0.1))
                    / span.dot(span))
            });
            Spot { cell, position, into_fluid: rises.sum::<Vector<D>>().unit() }
        };
        let fit =
            || Fits::of_values(grid, cut, &self.shallow.par_iter().map(spot).collect::<Vec<_>>());
        let fitted = self.extension.get_or_init(fit).read(field);
        self.inside
            .iter()
            .zip(&fitted)
            .for_each(|(&slot, own)| field[slot] = own.unwrap_or(field[slot]));
        fitted
    }

    /// The same, and gives the rest of them its mean, which it returns.
    pub fn extend(&self, grid: &Grid<D>, field: &mut [f64], scratch: &mut [f64]) -> f64 {
        let fitted = self.continue_into(grid, field);
        vector::multiply(scratch, field, &self.cut.wet);
        let mean = grid.integrate(scratch) / grid.integrate(&self.cut.wet);
        self.inside
            .iter()
            .enumerate()
            .for_each(|(n, &slot)| field[slot] = fitted.get(n).copied().flatten().unwrap_or(mean));
        grid.cell_halo.exchange(field);
        mean
    }

    /// Keeps what has been continued within the range of the fluid's values, for pictures.
    pub fn bound(&self, [least, most]: [f64; 2], field: &mut [f64]) {
        self.inside.iter().for_each(|&slot| field[slot] = field[slot].max(least).min(most));
    }

    fn values(&self, grid: &Grid<D>, field: &[f64]) -> Vec<f64> {
        let fits = self.values.get_or_init(|| Fits::of_values(grid, &self.cut, &self.on_facets));
        fits.read(field)
            .into_iter()
            .zip(&self.on_facets)
            .map(|(own, spot)| own.unwrap_or(field[grid.lattice.slot(spot.cell)]))
            .collect()
    }

    /// For each facet: the slope into the fluid of a field less its `given` value on the wall, and the gradient of that value.
    fn slopes<'a>(
        &self,
        flow: &Flow<D>,
        field: &[f64],
        given: impl Fn(&Facet<D>) -> Option<&'a Formula>,
    ) -> Vec<(f64, Vector<D>)> {
        let fits =
            self.slopes.get_or_init(|| Fits::of_slopes(&flow.grid, &self.cut, &self.on_facets));
        let slope = |(n, fitted): (usize, Option<f64>)| {
            let (spot, (total, moment), formula) =
                (&self.on_facets[n], fits.moments[n], given(&self.cut.facets[n]));
            let (at, step) = (
                |way: Vector<D>| {
                    formula
                        .map_or(0.0, |own| own.at(&*(spot.position + way), flow.state.clock.time))
                },
                0.01 * width(&flow.grid, spot),
            );
            let gradient = Vector::from_fn(|axis| {
                let way = Vector::from_fn(|own| step * f64::from(own == axis));
                (at(way) - at(-way)) / (2.0 * step)
            });
            (
                fitted.map_or(0.0, |own| own - total * at(Vector::ZERO) - moment.dot(gradient)),
                gradient,
            )
        };
        fits.read(field).into_iter().enumerate().map(slope).collect()
    }

    /// A quantity on each facet of this rank. All ranks must call it.
    pub fn sample(
        &self,
        flow: &Flow<D>,
        density: f64,
        source: Source<'_>,
        quantity: Quantity,
    ) -> Vec<f64> {
        let (facets, time, system) = (self.cut.facets.iter(), flow.state.clock.time, &flow.system);
        let radii = || facets.clone().map(|own| own.centre[1]);
        match (quantity, system.swirl) {
            (Quantity::Velocity(2), Some(swirl)) => self
                .sample(flow, density, source, Quantity::Scalar(swirl))
                .into_iter()
                .zip(radii())
                .map(|(own, r)| own * r)
                .collect(),
            (Quantity::WallShear(2), Some(swirl)) => self
                .conducted(flow, source, swirl)
                .into_iter()
                .zip(radii())
                .map(|(own, r)| -density * own * r)
                .collect(),
            (Quantity::Velocity(m), _) => facets
                .map(|own| {
                    system.momentum.body_velocities()[own.body]
                        .get(m)
                        .map_or(0.0, |formula| formula.at(&*own.centre, time))
                })
                .collect(),
            (Quantity::WallShear(m), _) => self
                .shear(flow, source)
                .into_iter()
                .map(|own| density * own.get(m).unwrap_or(&0.0))
                .collect(),
            (Quantity::HeatFlux, _) => self.conducted(
                flow,
                source,
                system.scalars.iter().position(|own| own.name == TEMPERATURE).unwrap_or(0),
            ),
            (Quantity::Scalar(number), _) => {
                let value =
                    |(own, fitted): (&Facet<D>, f64)| match self.condition(flow, number, own) {
                        ScalarCondition::Value(formula) => formula.at(&*own.centre, time),
                        _ => fitted,
                    };
                facets.zip(self.values(&flow.grid, source(quantity))).map(value).collect()
            }
            _ => self.values(&flow.grid, source(quantity)),
        }
    }

    fn condition<'a>(
        &self,
        flow: &'a Flow<D>,
        scalar: usize,
        facet: &Facet<D>,
    ) -> &'a ScalarCondition {
        flow.system.scalars[scalar].transport.condition(self.cut.bodies()[facet.body].boundary)
    }

    /// The tangential part of ν (∇u + ∇uᵀ) n.
    fn shear(&self, flow: &Flow<D>, source: Source<'_>) -> Vec<Vector<D>> {
        let given = flow.system.momentum.body_velocities();
        let slopes: [_; D] = std::array::from_fn(|m| {
            self.slopes(flow, source(Quantity::Velocity(m)), |own| given[own.body].get(m))
        });
        let shear = |(n, Spot { cell, into_fluid: normal, .. }): (usize, &Spot<D>)| {
            let transposed: Vector<D> = (0..D).map(|m| slopes[m][n].1 * normal[m]).sum();
            let strain =
                Vector::from_fn(|m| slopes[m][n].0 + slopes[m][n].1.dot(*normal)) + transposed;
            let viscosity = flow
                .system
                .viscosities
                .as_ref()
                .map_or(flow.system.viscosity, |all| all[flow.grid.lattice.slot(*cell)]);
            (strain - *normal * normal.dot(strain)) * viscosity
        };
        self.on_facets.iter().enumerate().map(shear).collect()
    }

    /// What diffusion brings in of a scalar, per area.
    pub fn conducted(&self, flow: &Flow<D>, source: Source<'_>, number: usize) -> Vec<f64> {
        let (scalar, field, time) =
            (&flow.system.scalars[number], source(Quantity::Scalar(number)), flow.state.clock.time);
        let given = |own: &Facet<D>| {
            if let ScalarCondition::Value(value) = self.condition(flow, number, own) {
                Some(value)
            } else {
                None
            }
        };
        let (slopes, values) = (self.slopes(flow, field, given), self.values(&flow.grid, field));
        let flux = |(n, own): (usize, &Facet<D>)| match self.condition(flow, number, own) {
            ScalarCondition::Value(_) => {
                scalar.transport.wall_diffusivities()[n]
                    * (slopes[n].1.dot(own.area.unit()) - slopes[n].0)
            }
            ScalarCondition::Flux(flux) => flux.at(&*own.centre, time),
            ScalarCondition::Transfer { coefficient, ambient } => {
                coefficient.at(&*own.centre, time) * (ambient.at(&*own.centre, time) - values[n])
            }
        };
        self.cut.facets.iter().enumerate().map(|own| scalar.unit * flux(own)).collect()
    }
}
