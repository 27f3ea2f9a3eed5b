//! A model with equations of its own: its inputs in each cell, and their changes.

use std::array;

use nsflow_grid::Grid;
use nsflow_lattice::{Direction, Field, Pack, Site, vector, vectorized};
use rayon::prelude::*;

use super::walls::Walls;
use crate::Buoyancy;
use crate::models::turbulence::subgrid::square;
use crate::models::turbulence::{Budget, By, Closed, Jet, Local, TurbulenceModel};
use crate::system::{Fields, Kinematics};

/// Slots in a thread's piece of work.
const PIECE: usize = 1024;

/// The motion, the walls and the molecular viscosity, or that viscosity's change.
pub(super) type Surroundings<'a, const D: usize> = (&'a Kinematics<D>, &'a Walls<D>, &'a [f64]);

pub(super) struct Transported<const D: usize> {
    model: TurbulenceModel,
    first: usize,
    /// By slot.
    pub cells: Vec<Closed>,
    is_cell: Vec<bool>,
    /// The two fields whose gradients are multiplied; and the change of the second, and 1 / ω.
    factors: [Field; 2],
    of_logarithm: [Field; 2],
    stratification: Option<Stratification<D>>,
    /// The product of those gradients, N² / Pr_t and √(∇u:∇u); or the changes of the first two.
    inputs: [Field; 3],
    /// For detached eddies.
    longest_edges: Option<Field>,
    /// For each equation: the changes of its diffusivity and of its source.
    pub changes: [Field; 4],
}

/// N² / Pr_t = upward · ∇C.
struct Stratification<const D: usize> {
    buoyancy: Buoyancy,
    prandtl: f64,
    upward: [Field; D],
    /// That it was found for.
    time: Option<f64>,
}

impl<const D: usize> Stratification<D> {
    fn advance_to(&mut self, grid: &Grid<D>, time: f64) {
        let Buoyancy { gravity, expansion, .. } = &self.buoyancy;
        if self
            .time
            .replace(time)
            .is_some_and(|old| old == time || gravity.iter().all(|own| !own.is_unsteady()))
        {
            return;
        }
        for (upward, gravity) in self.upward.iter_mut().zip(gravity) {
            for cell in grid.lattice.points(Site::Cell) {
                upward[grid.lattice.slot(cell)] =
                    -expansion * gravity.at(&*grid.centre(cell), time) / self.prandtl;
            }
        }
    }
}

impl<const D: usize> Transported<D> {
    /// `buoyancy` comes with its scalar's turbulent Prandtl number.
    pub fn new(
        grid: &Grid<D>,
        model: TurbulenceModel,
        first: usize,
        buoyancy: Option<(Buoyancy, f64)>,
    ) -> Self {
        let (lattice, field) = (&*grid.lattice, |_| grid.lattice.field(1));
        let mut is_cell = vec![false; lattice.slots()];
        lattice.points(Site::Cell).for_each(|cell| is_cell[lattice.slot(cell)] = true);
        let longest_edges = model.resolves_eddies().then(|| {
            let mut edges = lattice.field(1);
            for cell in lattice.points(Site::Cell) {
                let each = (0..D).map(|axis| grid.span(cell, Direction::up(axis)).length());
                edges[lattice.slot(cell)] = each.fold(0.0, f64::max);
            }
            edges
        });
        let none = Closed { eddy_viscosity: Jet::ZERO, equations: [Budget::NONE; 2] };
        Self {
            cells: vec![none; lattice.slots()],
            factors: array::from_fn(field),
            of_logarithm: array::from_fn(field),
            stratification: buoyancy.filter(|_| !model.has_nu_tilde()).map(
                |(buoyancy, prandtl)| Stratification {
                    buoyancy,
                    prandtl,
                    upward: array::from_fn(field),
                    time: None,
                },
            ),
            inputs: array::from_fn(field),
            changes: array::from_fn(field),
            model,
            first,
            is_cell,
            longest_edges,
        }
    }

    /// Both unknowns; a model with one has it twice.
    fn unknowns<'a>(&self, of: Fields<'a>) -> [&'a [f64]; 2] {
        [0, self.model.unknowns().len() - 1].map(|n| of.scalars.scalar(self.first + n))
    }

    /// Finds the sum of the products of the gradients of some pairs, and the stratification.
    fn find_gradients<const N: usize>(
        (grid, kinematics): (&Grid<D>, &Kinematics<D>),
        pairs: [[&[f64]; 2]; N],
        stratification: Option<(&Stratification<D>, &[f64])>,
        out: [&mut [f64]; 2],
    ) {
        grid.lattice.sweep(
            Site::Cell,
            out,
            #[inline(always)]
            |row, [products, layering]| {
                for i in row.packs() {
                    let mut sum = Pack::ZERO;
                    for pair in pairs {
                        let [a, b] = kinematics.gradients(row, pair, i);
                        (0..D).for_each(|n| sum += a[n] * b[n]);
                    }
                    sum.store(products, i);
                    if let Some((own, scalar)) = stratification {
                        let [gradient] = kinematics.gradients(row, [scalar], i);
                        let parts = gradient.into_iter().zip(&own.upward);
                        parts
                            .fold(Pack::ZERO, |sum, (own, up)| sum + own * row.load(up, i))
                            .store(layering, i);
                    }
                }
            },
        );
    }

    pub fn close(
        &mut self,
        (grid, time): (&Grid<D>, f64),
        at: Fields<'_>,
        (kinematics, walls, molecular): Surroundings<'_, D>,
        eddy_viscosity: &mut [f64],
    ) {
        let (model, unknowns) = (self.model, self.unknowns(at));
        self.factors.iter_mut().zip(unknowns).for_each(|(own, values)| vector::copy(own, values));
        if model == TurbulenceModel::Sst {
            let positive = |omega: f64| omega.max(f64::MIN_POSITIVE);
            vector::update(&mut self.factors[1], unknowns[1], |_, own| libm::log(positive(own)));
            vector::update(&mut self.of_logarithm[1], unknowns[1], |_, own| {
                if own > 0.0 { own.recip() } else { 0.0 }
            });
        }
        self.stratification.iter_mut().for_each(|own| own.advance_to(grid, time));
        let layers =
            self.stratification.as_ref().map(|own| (own, at.scalars.scalar(own.buoyancy.scalar)));
        let ([products, layering, gradient], [a, b]) = (&mut self.inputs, &self.factors);
        Self::find_gradients((grid, kinematics), [[a, b]], layers, [products, layering]);
        if self.longest_edges.is_some() {
            find_gradient_norm(grid, kinematics, gradient);
        }

        let (is_cell, edges) = (&self.is_cell, &self.longest_edges);
        self.cells
            .par_chunks_mut(PIECE)
            .zip(eddy_viscosity.par_chunks_mut(PIECE))
            .enumerate()
            .for_each(|(piece, (cells, eddy_viscosity))| {
                vectorized(
                    #[inline(always)]
                    || {
                        for ((slot, cell), eddy) in (piece * PIECE..).zip(cells).zip(eddy_viscosity)
                        {
                            if !is_cell[slot] {
                                continue;
                            }
                            let (input, wall) =
                                (|of: &[f64], by| Jet::input(of[slot], by), walls.at(slot));
                            let local = Local {
                                unknowns: [
                                    input(unknowns[0], By::First),
                                    input(unknowns[1], By::Second),
                                ],
                                rate: input(&kinematics.base.shear_rate, By::Rate),
                                gradients: input(products, By::Gradients),
                                viscosity: input(molecular, By::Viscosity),
                                stratification: wall
                                    .map_or(input(layering, By::Stratification), |_| Jet::ZERO),
                                distance: walls.distance[slot],
                                roughness: walls.roughness[slot],
                                overrating: walls.overrating[slot],
                                resolution: edges.as_ref().map(|own| [own[slot], gradient[slot]]),
                                wall: wall.map(|own| &own.layer),
                            };
                            let speed =
                                Jet::input(wall.map_or(0.0, |own| own.speed), By::WallSpeed);
                            *cell = model.close(&local, speed);
                            *eddy = cell.eddy_viscosity.value;
                        }
                    },
                );
            });
    }

    pub fn differentiate(
        &mut self,
        grid: &Grid<D>,
        change: Fields<'_>,
        (kinematics, walls, molecular): Surroundings<'_, D>,
        eddy_viscosity: &mut [f64],
    ) {
        let (unknowns, [of_logarithm, inverse]) = (self.unknowns(change), &mut self.of_logarithm);
        let second = match self.model {
            TurbulenceModel::Sst => {
                vector::multiply(of_logarithm, unknowns[1], inverse);
                of_logarithm
            }
            _ => unknowns[1],
        };
        let layers = self
            .stratification
            .as_ref()
            .map(|own| (own, change.scalars.scalar(own.buoyancy.scalar)));
        let ([products, layering, _], [a, b]) = (&mut self.inputs, &self.factors);
        Self::find_gradients(
            (grid, kinematics),
            [[unknowns[0], b], [a, second]],
            layers,
            [products, layering],
        );
        let [a, b, c, d] = &mut self.changes;
        grid.lattice.sweep(
            Site::Cell,
            [eddy_viscosity, a, b, c, d],
            #[inline(always)]
            |row, out| {
                for (i, slot) in (row.start..row.start + row.len).enumerate() {
                    let speed = walls
                        .at(slot)
                        .map_or(0.0, |own| own.speed_change(&kinematics.change.velocity));
                    // In the order of `By`.
                    let inputs = Pack([
                        unknowns[0][slot],
                        unknowns[1][slot],
                        kinematics.change.shear_rate[slot],
                        products[slot],
                        molecular[slot],
                        speed,
                        layering[slot],
                        0.0,
                    ]);
                    let Closed { eddy_viscosity, equations: [one, other] } = &self.cells[slot];
                    let all = [
                        eddy_viscosity,
                        &one.diffusivity,
                        &one.source,
                        &other.diffusivity,
                        &other.source,
                    ];
                    for n in 0..all.len() {
                        out[n][i] = all[n].change(inputs);
                    }
                }
            },
        );
    }
}

/// Writes √(∇u:∇u).
fn find_gradient_norm<const D: usize>(grid: &Grid<D>, of: &Kinematics<D>, out: &mut [f64]) {
    let velocity = of.base.velocity.each_ref().map(|own| &**own);
    grid.lattice.sweep(Site::Cell, [out], |row, [out]| {
        for i in row.packs() {
            Pack(square(&of.gradients(row, velocity, i)).0.map(f64::sqrt)).store(out, i);
        }
    });
}
