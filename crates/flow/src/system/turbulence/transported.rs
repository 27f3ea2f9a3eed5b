//! A model with equations of its own: its inputs in each cell, and their changes.

use std::array;

use nsflow_grid::Grid;
use nsflow_lattice::{Direction, Field, Pack, Site, vector};

use super::cells::{Cells, OUTPUTS};
use super::walls::Walls;
use crate::Buoyancy;
use crate::models::turbulence::subgrid::square;
use crate::models::turbulence::{By, Jet, Local, TurbulenceModel};
use crate::system::{Fields, Kinematics};

/// The motion, the walls and the molecular viscosity, or that viscosity's change.
pub(super) type Surroundings<'a, const D: usize> = (&'a Kinematics<D>, &'a Walls<D>, &'a [f64]);

pub(super) struct Transported<const D: usize> {
    model: TurbulenceModel,
    first: usize,
    pub cells: Cells,
    is_cell: Vec<bool>,
    /// The two fields whose gradients are multiplied; and the change of the second, and 1 / ω.
    factors: [Field; 2],
    of_logarithm: [Field; 2],
    stratification: Option<Stratification<D>>,
    /// The product of those gradients, N² / Pr_t and √(∇u:∇u); or the changes of the first two, and of
    /// the shear rate.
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
        (first, has_viscosity_law): (usize, bool),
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
        let (equations, buoyancy) =
            (model.unknowns().len(), buoyancy.filter(|_| !model.has_nu_tilde()));
        let inputs = [
            (By::First, true),
            (By::Second, equations == 2),
            (By::Rate, true),
            (By::Gradients, model != TurbulenceModel::KEpsilon),
            (By::Viscosity, has_viscosity_law),
            (By::Stratification, buoyancy.is_some()),
        ];
        let inputs = inputs.into_iter().filter_map(|(input, changes)| changes.then_some(input));
        Self {
            cells: Cells::new(lattice.slots(), equations, inputs.collect()),
            factors: array::from_fn(field),
            of_logarithm: array::from_fn(field),
            stratification: buoyancy.map(|(buoyancy, prandtl)| Stratification {
                buoyancy,
                prandtl,
                upward: array::from_fn(field),
                time: None,
            }),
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
        pairs: Option<[&[f64]; N]>,
        (stratification, of): (&Option<Stratification<D>>, Fields<'_>),
        [products, layering]: [&mut [f64]; 2],
    ) {
        if let Some(pairs) = pairs {
            grid.lattice.sweep(
                Site::Cell,
                [products],
                #[inline(always)]
                |row, [out]| {
                    let gradients = kinematics.gradients(row, pairs);
                    for i in row.packs() {
                        let (all, mut sum) = (gradients.at(i), Pack::ZERO);
                        for n in 0..N / 2 * D {
                            sum += all[n / D * 2][n % D] * all[n / D * 2 + 1][n % D];
                        }
                        sum.store(out, i);
                    }
                },
            );
        }
        if let Some(own) = stratification {
            let scalar = of.scalars.scalar(own.buoyancy.scalar);
            grid.lattice.sweep(
                Site::Cell,
                [layering],
                #[inline(always)]
                |row, [out]| {
                    let gradients = kinematics.gradients(row, [scalar]);
                    for i in row.packs() {
                        let ([gradient], mut sum) = (gradients.at(i), Pack::ZERO);
                        for n in 0..D {
                            sum += gradient[n] * row.load(&own.upward[n], i);
                        }
                        sum.store(out, i);
                    }
                },
            );
        }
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
        let ([products, layering, gradient], [a, b]) = (&mut self.inputs, &self.factors);
        let pair = self.cells.inputs.contains(&By::Gradients).then_some([&**a, b]);
        let layers = (&self.stratification, at);
        Self::find_gradients((grid, kinematics), pair, layers, [products, layering]);
        if self.longest_edges.is_some() {
            find_gradient_norm(grid, kinematics, gradient);
        }

        let (is_cell, edges) = (&self.is_cell, &self.longest_edges);
        self.cells.set(
            eddy_viscosity,
            #[inline(always)]
            |slot| {
                if !is_cell[slot] {
                    return None;
                }
                let (input, wall) = (|of: &[f64], by| Jet::input(of[slot], by), walls.at(slot));
                let local = Local {
                    unknowns: [input(unknowns[0], By::First), input(unknowns[1], By::Second)],
                    rate: input(&kinematics.base.shear_rate, By::Rate),
                    gradients: input(products, By::Gradients),
                    viscosity: input(molecular, By::Viscosity),
                    stratification: wall.map_or(input(layering, By::Stratification), |_| Jet::ZERO),
                    distance: walls.distance[slot],
                    roughness: walls.roughness[slot],
                    overrating: walls.overrating[slot],
                    resolution: edges.as_ref().map(|own| [own[slot], gradient[slot]]),
                    wall: wall.map(|own| &own.layer),
                };
                let speed = Jet::input(wall.map_or(0.0, |own| own.speed), By::WallSpeed);
                Some((model.close(&local, speed), wall.is_some()))
            },
        );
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
        let ([products, layering, rate], [a, b]) = (&mut self.inputs, &self.factors);
        let pairs =
            self.cells.inputs.contains(&By::Gradients).then_some([unknowns[0], b, a, second]);
        let layers = (&self.stratification, change);
        Self::find_gradients((grid, kinematics), pairs, layers, [products, layering]);
        vector::copy(rate, &kinematics.change.shear_rate);
        for face in walls.faces.iter().filter_map(|own| walls.at(own.inner)) {
            rate[face.inner] = face.speed_change(&kinematics.change);
        }
        // In the order of `By`.
        let inputs = [unknowns[0], unknowns[1], rate, products, molecular, &[], layering];
        let ([a, b, c, d], cells) = (&mut self.changes, &self.cells);
        grid.lattice.sweep(
            Site::Cell,
            [eddy_viscosity, a, b, c, d],
            #[inline(always)]
            |row, out| {
                for i in row.packs() {
                    let mut sums = [Pack::ZERO; OUTPUTS];
                    for (&by, slopes) in cells.inputs.iter().zip(cells.slopes(row, i)) {
                        let change = row.load(inputs[by as usize], i);
                        for n in 0..OUTPUTS {
                            sums[n] += slopes[n] * change;
                        }
                    }
                    for n in 0..OUTPUTS {
                        sums[n].store(out[n], i);
                    }
                }
            },
        );
    }
}

/// Writes √(∇u:∇u).
fn find_gradient_norm<const D: usize>(grid: &Grid<D>, of: &Kinematics<D>, out: &mut [f64]) {
    let velocity = of.base.velocity.each_ref().map(|own| &**own);
    grid.lattice.sweep(
        Site::Cell,
        [out],
        #[inline(always)]
        |row, [out]| {
            let gradients = of.gradients(row, velocity);
            for i in row.packs() {
                square(&gradients.at(i)).sqrt().store(out, i);
            }
        },
    );
}
