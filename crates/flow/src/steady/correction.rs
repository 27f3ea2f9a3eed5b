//! SIMPLER as a preconditioner on grids that resolve a boundary layer.
//!
//! The inverse of momentum's diagonal is orders of magnitude too small in flat cells, whose large
//! viscous couplings cancel for a smooth velocity. The pressure equation takes the mobility
//! instead: the velocity with which momentum answers a uniform force.

use std::array;

use nsflow_assembly::Linearization;
use nsflow_grid::Vector;
use nsflow_lattice::{Direction, Field, Pack, Site, vector};
use nsflow_solvers::{
    BlockSteps, CellMatrix, Gcr, Method, Multigrid, Operator, Preconditioner, Saddle, Stop,
};

use super::equations::{Equations, add_divergence};
use super::gas::Compression;
use super::scales::Scales;
use super::smoother::Smoother;
use crate::system::{Fields, Stacked, Unknown};

/// A uniform force acts no longer than the inverse of these shares of the rates at which the fluid
/// crosses its cell and the domain.
const OF_CELL: f64 = 0.01;
const OF_DOMAIN: f64 = 0.3;
/// Multigrid's matrices are in single precision, so what flat cells exchange does not quite cancel.
/// Where that would spoil a cycle, so many steps of GCR go with the true matrix.
const FLAT_STEPS: usize = 3;
/// A gas's pressure is carried by the flow too, so its matrix is not symmetric. It takes so many steps.
const GAS_STEPS: usize = 2;
/// From this Mach number on, a uniform force acts no longer than the inverse of that share of
/// momentum's diagonal. Below it, the share falls with the square of the Mach number.
const SHORT_WAVES: f64 = 1.5;
const OF_DIAGONAL: f64 = 0.7;

pub(super) struct PressureCorrection<const D: usize> {
    steps: BlockSteps,
    parts: Parts<D>,
    vectors: [Field; 2],
    /// What a uniform force along each coordinate adds to the equations.
    forces: [Field; D],
}

struct Parts<const D: usize> {
    momentum: Smoother<D>,
    mobility: Field,
    pressure: Option<(CellMatrix<D>, Multigrid<D>)>,
    gas: Option<Compression<D>>,
    /// For very flat cells, and for a gas.
    refinement: Option<Gcr>,
}

impl<const D: usize> PressureCorrection<D> {
    pub fn new(equations: &Equations<'_, D>) -> Self {
        let (shape, flow) = (equations.shape, &*equations.flow);
        let is_flat = equations.has_flat_cells();
        Self {
            steps: BlockSteps::new(shape.fluxes, shape.slots),
            parts: Parts {
                momentum: Smoother::new(equations, Unknown::Flux),
                mobility: flow.grid.lattice.field(D),
                pressure: None,
                gas: equations.gas.as_ref().map(|_| Compression::new(equations)),
                refinement: (is_flat || equations.gas.is_some())
                    .then(|| Gcr::new(shape.slots, FLAT_STEPS)),
            },
            vectors: [(); 2].map(|()| flow.grid.lattice.field(D + 1)),
            forces: array::from_fn(|axis| flow.system.momentum.uniform_force(Vector::along(axis))),
        }
    }

    pub fn update(&mut self, equations: &Equations<'_, D>, scales: &Scales) {
        self.find_response(equations, scales);
        self.find_mobility(equations);
        if equations.gas.is_some() {
            self.heed_sound(equations);
        }
        let (Parts { momentum, mobility, pressure, gas, .. }, shape) =
            (&mut self.parts, equations.shape);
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

        let matrix = match gas {
            Some(gas) => gas.update(equations, [mobility, &mut momentum.pace]),
            None => {
                system.projection.gradient.weighted(&system.grid, mobility).matrix(&system.grid)
            }
        };
        let multigrid = Multigrid::new(&matrix);
        *pressure = Some((matrix, multigrid));
        vector::add(&mut momentum.pace, 1.0, &equations.pace[..shape.fluxes]);
        momentum.update(equations);
    }

    /// Near the speed of sound and above it, short waves matter most, and they see momentum's diagonal.
    fn heed_sound(&mut self, equations: &Equations<'_, D>) {
        let (system, lattice) = (&equations.flow.system, &equations.flow.grid.lattice);
        let (gas, diagonals) = (system.gas(), &mut self.vectors[0][..equations.shape.fluxes]);
        for (axis, own) in diagonals.chunks_mut(equations.shape.slots).enumerate() {
            system
                .momentum
                .approximation(&equations.carrier, equations.form.rate, Site::Face(axis))
                .invert_diagonal(own, false);
        }
        let inverses = lattice.split::<D>(diagonals);
        lattice.sweep_faces([&mut self.parts.mobility], |axis, row, [out]| {
            let [kinetic, density, pressure] =
                [&gas.kinetic, &gas.density, &gas.pressure].map(|own| gas.between(axis, row, own));
            for i in row.packs() {
                let square = (kinetic(i) * density(i) * 2.0
                    / ((pressure(i) + gas.ambient) * gas.gas.gamma * SHORT_WAVES.powi(2)))
                .min(Pack::splat(1.0));
                let (mobility, rate) = (
                    Pack::load(out, i),
                    (square * OF_DIAGONAL).over(row.load(inverses[axis], i)).max(Pack::ZERO),
                );
                (mobility / (mobility * rate + 1.0))
                    .masked(rate + mobility)
                    .masked(mobility)
                    .store(out, i);
            }
        });
    }

    /// Writes to `mobility` the sum of the squares of the fluxes that the forces drive. One force
    /// along the grid's own axes would not do: it turns round at some joins.
    fn find_response(&mut self, equations: &Equations<'_, D>, scales: &Scales) {
        let (Parts { momentum, mobility, .. }, fluxes) = (&mut self.parts, equations.shape.fluxes);
        let (lattice, equation) = (&equations.flow.grid.lattice, &equations.flow.system.momentum);
        let pace = lattice.split::<D>(&equations.pace[..fluxes]);
        lattice.sweep_faces([&mut momentum.pace], |axis, row, [out]| {
            let unknown = equation.unknown(axis).line(row);
            for i in row.packs() {
                let rate = scales.crossing_at(row, axis, i) * OF_CELL + OF_DOMAIN * scales.rate;
                (unknown.at(i) * rate + row.load(pace[axis], i)).store(out, i);
            }
        });
        momentum.update(equations);
        let [force, moved] = self.vectors.each_mut().map(|own| &mut own[..fluxes]);
        mobility.fill(0.0);
        for own in &self.forces {
            vector::copy(force, own);
            momentum.solve(force, moved);
            vector::update(mobility, moved, |sum, flux| sum + flux * flux);
        }
    }

    /// It is averaged over each cell's faces, since the pressure equation needs a smooth one.
    fn find_mobility(&mut self, equations: &Equations<'_, D>) {
        let (grid, inverse_areas) = (&*equations.flow.grid, &equations.flow.norms.inverse_areas);
        let (mobility, cells) =
            (&mut self.parts.mobility, &mut self.vectors[0][..grid.lattice.slots()]);
        let squares = grid.lattice.split::<D>(mobility);
        cells.fill(0.0);
        grid.lattice.sweep(Site::Cell, [&mut *cells], |row, [out]| {
            for i in row.packs() {
                let (mut sum, mut count) = (Pack::ZERO, Pack::ZERO);
                for side @ Direction { axis, up } in Direction::all(D) {
                    let square = if up {
                        row.beside(squares[axis], side, i)
                    } else {
                        row.load(squares[axis], i)
                    };
                    let speed =
                        square.sqrt() * inverse_areas[axis].line_shifted(row, axis, up).at(i);
                    sum += speed;
                    count += Pack::splat(1.0).masked(speed);
                }
                sum.over(count).masked(grid.volumes.line(row).at(i)).store(out, i);
            }
        });
        grid.cell_halo.exchange(cells);
        grid.lattice.sweep_faces([mobility], |axis, row, [out]| {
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
        let of_temperature = equations
            .gas
            .as_ref()
            .map(|own| shape.fluxes + own.place * shape.slots)
            .map(|first| first..first + shape.slots);
        if let Some((gas, own)) = self.parts.gas.as_mut().zip(of_temperature.clone()) {
            gas.solve_temperature(
                equations,
                &r[own.clone()],
                [&mut z[own], &mut own_r[shape.fluxes..]],
            );
        }
        self.steps.simpler(&mut Blocks { parts: &mut self.parts, equations }, 1.0, own_r, own_z);
        if let Some((gas, own)) = self.parts.gas.as_ref().zip(of_temperature) {
            gas.add_compression_heat(equations, &own_z[shape.fluxes..], &mut z[own]);
        }
        vector::copy(&mut z[..shape.fluxes], &own_z[..shape.fluxes]);
        vector::copy(&mut z[shape.velocities..shape.fields], &own_z[shape.fluxes..]);
    }

    pub fn memory(&self) -> usize {
        let of_pressure = self.parts.pressure.as_ref().map(|(_, own)| own.memory());
        self.parts.momentum.memory()
            + self.parts.gas.as_ref().map_or(0, Compression::memory)
            + of_pressure.unwrap_or(0)
    }
}

struct Blocks<'a, 'b, const D: usize> {
    parts: &'a mut Parts<D>,
    equations: &'a mut Equations<'b, D>,
}

impl<const D: usize> Saddle for Blocks<'_, '_, D> {
    fn solve_velocity(&mut self, r: &mut [f64], z: &mut [f64]) {
        self.parts.momentum.solve(r, z);
    }

    fn solve_pressure(&mut self, r: &mut [f64], z: &mut [f64]) {
        let (matrix, multigrid) = self.parts.pressure.as_mut().expect("it was updated");
        let Some(method) = &mut self.parts.refinement else { return multigrid.apply(r, z) };
        z.fill(0.0);
        // What it has reached will do: the outer method goes by the true residual.
        let steps = if self.parts.gas.is_some() { GAS_STEPS } else { FLAT_STEPS };
        let _ = method.solve(matrix, multigrid, z, r, Stop::new(1e-4, steps));
    }

    fn multiply_velocity(&mut self, x: &mut [f64], y: &mut [f64]) {
        let Equations { flow, carrier, pace, .. } = self.equations;
        flow.system.momentum.jacobian(carrier, 0.0, Linearization::Picard).apply(x, y);
        y.iter_mut().zip(&*x).zip(&**pace).for_each(|((y, x), pace)| *y += pace * x);
    }

    fn subtract_gradient(&mut self, p: &mut [f64], y: &mut [f64]) {
        // Where a gas leaves faster than sound, the boundary has its cell's pressure.
        let ports = || {
            self.equations
                .flow
                .system
                .gas
                .iter()
                .flat_map(|own| &own.ports)
                .filter(|own| own.is_open())
        };
        ports().for_each(|own| p[own.ghost] = (1.0 - own.openness) * p[own.inner]);
        self.equations.add_gradient(-1.0, p, y);
        ports().for_each(|own| p[own.ghost] = 0.0);
    }

    fn subtract_divergence(&mut self, u: &[f64], p: Option<&[f64]>, y: &mut [f64]) {
        match &mut self.parts.gas {
            Some(gas) => gas.subtract_outflow(self.equations, (u, p), y),
            None => add_divergence(&self.equations.flow.grid, -1.0, u, y),
        }
    }

    fn divide(&self, u: &mut [f64]) {
        vector::update(u, &self.parts.mobility, |u, mobility| u * mobility);
    }
}
