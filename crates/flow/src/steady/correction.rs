//! SIMPLER as a preconditioner on grids that resolve a boundary layer.
//!
//! The inverse of momentum's diagonal is orders of magnitude too small in flat cells, whose large
//! viscous couplings cancel for a smooth velocity. The pressure equation takes the mobility
//! instead: the velocity with which momentum answers a uniform force.

use nsflow_lattice::{Direction, Field, Pack, Site, vector};
use nsflow_solvers::{BlockSteps, Multigrid, Preconditioner, Saddle};

use super::equations::{Equations, add_divergence};
use super::scales::Scales;
use super::smoother::Smoother;
use crate::system::{Fields, Stacked, Unknown};

/// A uniform force acts no longer than the inverse of these shares of the rates at which the fluid
/// crosses its cell and the domain.
const OF_CELL: f64 = 0.01;
const OF_DOMAIN: f64 = 0.3;

pub(super) struct PressureCorrection<const D: usize> {
    steps: BlockSteps,
    parts: Parts<D>,
    vectors: [Field; 2],
}

struct Parts<const D: usize> {
    momentum: Smoother<D>,
    mobility: Field,
    multigrid: Option<Multigrid<D>>,
}

impl<const D: usize> PressureCorrection<D> {
    pub fn new(equations: &Equations<'_, D>) -> Self {
        let (shape, grid) = (equations.shape, &equations.flow.grid);
        Self {
            steps: BlockSteps::new(shape.fluxes, shape.slots),
            parts: Parts {
                momentum: Smoother::new(grid, Unknown::Flux),
                mobility: grid.lattice.field(D),
                multigrid: None,
            },
            vectors: [(); 2].map(|()| grid.lattice.field(D + 1)),
        }
    }

    pub fn update(&mut self, equations: &mut Equations<'_, D>, scales: &Scales) {
        self.find_mobility(equations, scales);
        let (Parts { momentum, mobility, multigrid }, shape) = (&mut self.parts, equations.shape);
        let (system, restoring) = (&equations.flow.system, &mut momentum.pace);

        // A stable layering holds the fluid back at the rate N² m, for the mobility m. Doubled, that
        // took the fewest iterations in heated rooms.
        let values = shape.scalars(&equations.point);
        let scalars = &Stacked { numbers: &equations.scalars, values };
        let at = Fields { flux: &equations.carrier, scalars };
        restoring.fill(0.0);
        system.terms_of(Unknown::Flux).for_each(|term| term.restoring(system, at, restoring));
        vector::update(restoring, mobility, |square, mobility| 2.0 * square * mobility);
        vector::update(mobility, restoring, |mobility, rate| mobility / (1.0 + mobility * rate));

        let gradient = system.projection.gradient.weighted(&system.grid, mobility);
        *multigrid = Some(Multigrid::new(&gradient.matrix(&system.grid)));
        vector::add(&mut momentum.pace, 1.0, &equations.pace[..shape.fluxes]);
        momentum.update(equations);
    }

    /// It is averaged over each cell's faces, since the pressure equation needs a smooth one.
    fn find_mobility(&mut self, equations: &mut Equations<'_, D>, scales: &Scales) {
        let (Parts { momentum, mobility, .. }, shape) = (&mut self.parts, equations.shape);
        let (grid, system) = (equations.flow.grid.clone(), &equations.flow.system);
        let [force, moved] = self.vectors.each_mut().map(|own| &mut own[..shape.fluxes]);
        let inverse_areas = &equations.flow.norms.inverse_areas;
        let equation = &system.momentum;
        let pace = grid.lattice.split::<D>(&equations.pace[..shape.fluxes]);
        grid.lattice.sweep_faces([&mut momentum.pace, &mut *force], |axis, row, [out, force]| {
            let unknown = equation.unknown(axis).line(row);
            let inverse_areas = inverse_areas[axis].line(row);
            for i in row.packs() {
                let rate = scales.crossing_at(row, axis, i) * OF_CELL + OF_DOMAIN * scales.rate;
                (unknown.at(i) * rate + row.load(pace[axis], i)).store(out, i);
                unknown.at(i).over(inverse_areas.at(i)).store(force, i);
            }
        });
        momentum.update(equations);
        momentum.solve_roughly(force, moved);

        let (moved, cells) = (grid.lattice.split::<D>(moved), &mut force[..shape.slots]);
        let inverse_areas = &equations.flow.norms.inverse_areas;
        cells.fill(0.0);
        grid.lattice.sweep(Site::Cell, [&mut *cells], |row, [out]| {
            for i in row.packs() {
                let (mut sum, mut count) = (Pack::ZERO, Pack::ZERO);
                for Direction { axis, up } in Direction::all(D) {
                    let flux = match up {
                        true => row.beside(moved[axis], Direction::up(axis), i),
                        false => row.load(moved[axis], i),
                    };
                    let speed = flux * inverse_areas[axis].line_shifted(row, axis, up).at(i);
                    sum += speed.max(Pack::ZERO);
                    count += Pack::splat(1.0).masked(speed.max(Pack::ZERO));
                }
                sum.over(count).masked(grid.volumes.line(row).at(i)).store(out, i);
            }
        });
        grid.cell_halo.exchange(cells);
        grid.lattice.sweep_faces([&mut *mobility], |axis, row, [out]| {
            for i in row.packs() {
                let (high, low) = (row.load(cells, i), row.beside(cells, Direction::down(axis), i));
                (high * low).select((high + low) * 0.5, high + low).store(out, i);
            }
        });
    }

    pub fn apply(&mut self, equations: &mut Equations<'_, D>, r: &[f64], z: &mut [f64]) {
        let ([own_r, own_z], shape) = (&mut self.vectors, equations.shape);
        vector::copy(&mut own_r[..shape.fluxes], &r[..shape.fluxes]);
        vector::copy(&mut own_r[shape.fluxes..], &r[shape.velocities..shape.fields]);
        self.steps.simpler(&mut Blocks { parts: &mut self.parts, equations }, 1.0, own_r, own_z);
        vector::copy(&mut z[..shape.fluxes], &own_z[..shape.fluxes]);
        vector::copy(&mut z[shape.velocities..shape.fields], &own_z[shape.fluxes..]);
    }

    pub fn memory(&self) -> usize {
        self.parts.momentum.memory() + self.parts.multigrid.as_ref().map_or(0, |own| own.memory())
    }
}

struct Blocks<'a, 'b, const D: usize> {
    parts: &'a mut Parts<D>,
    equations: &'a mut Equations<'b, D>,
}

impl<const D: usize> Saddle for Blocks<'_, '_, D> {
    fn solve_velocity(&mut self, r: &mut [f64], z: &mut [f64]) {
        self.parts.momentum.solve(self.equations, r, z);
    }

    fn solve_pressure(&mut self, r: &mut [f64], z: &mut [f64]) {
        self.parts.multigrid.iter_mut().for_each(|multigrid| multigrid.apply(r, z));
    }

    fn multiply_velocity(&mut self, x: &mut [f64], y: &mut [f64]) {
        self.parts.momentum.multiply(self.equations, x, y);
    }

    fn subtract_gradient(&mut self, p: &mut [f64], y: &mut [f64]) {
        self.equations.add_gradient(-1.0, p, y);
    }

    fn subtract_divergence(&mut self, u: &[f64], _: Option<&[f64]>, y: &mut [f64]) {
        add_divergence(&self.equations.flow.grid, -1.0, u, y);
    }

    fn divide(&self, u: &mut [f64]) {
        vector::update(u, &self.parts.mobility, |u, mobility| u * mobility);
    }
}
