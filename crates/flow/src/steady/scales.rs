//! The sizes of the unknowns and of the equations, so that nothing depends on units or on the grid.

use nsflow_assembly::{Linearization, TransportSystem};
use nsflow_lattice::{Direction, Field, Pack, Site, ranks, vector};

use super::equations::{Equations, Shape};
use crate::march::{March, STILL};

/// A flow that forces drive has about this share of the speed of free fall,
const FALLING: f64 = 0.25;
/// or if it is slow, this share of the speed at which viscosity would balance them.
const CREEPING: f64 = 0.01;

/// The least scale of an unknown, as a share of its magnitude now or at the start. One that ends
/// up uniform or zero would otherwise be measured by its round-off.
const FAINT: f64 = 1e-3;

pub(super) struct Scales {
    /// The highest speed that the flow has or its forces suggest.
    pub speed: f64,
    /// How often the flow could cross the domain in a unit of time, or diffuse across it.
    pub rate: f64,
    /// The spread of each scalar, and of the pressure.
    scalars: Vec<f64>,
    pressure: f64,
    /// The magnitudes of the scalars, and the speed, at the start.
    first: (Vec<f64>, f64),
    /// The body force and the buoyancy per unit of its scalar.
    accelerations: [f64; 2],
    /// Each turns what is left of an equation into the share by which its own unknown is off.
    pub weights: Field,
}

impl Scales {
    pub fn new<const D: usize>(equations: &Equations<'_, D>) -> Self {
        let Equations { march, point, shape, .. } = equations;
        let scalars = (0..march.scalars.len()).map(|number| shape.scalar(point, number));
        let magnitudes = scalars.map(|values| march.gauge.of_scalar(values, values).magnitude());
        Self {
            first: (magnitudes.collect(), march.gauge.of_flux(point, point).magnitude()),
            speed: 0.0,
            rate: 0.0,
            scalars: vec![0.0; equations.march.scalars.len()],
            pressure: 0.0,
            accelerations: equations.march.momentum.accelerations(),
            weights: equations.shape.vector(),
        }
    }

    /// For the equations' point, where their residual is `r`.
    pub fn update<const D: usize>(&mut self, equations: &mut Equations<'_, D>, r: &[f64]) {
        let (Equations { march, point, shape, .. }, Self { scalars, first, .. }) =
            (&mut *equations, &mut *self);
        let (shape, gauge) = (*shape, &march.gauge);
        for (number, scale) in scalars.iter_mut().enumerate() {
            let spread = gauge.of_scalar(shape.scalar(point, number), shape.scalar(point, number));
            let own = [spread.least, spread.most];
            let [least, most] = march.scalars[number].transport.range_from(own).unwrap_or(own);
            *scale = (most - least).max(FAINT * spread.magnitude().max(first.0[number]));
        }
        let pressure = gauge.of_scalar(&point[shape.velocities..], &point[shape.velocities..]);
        let (size, viscosity) = (gauge.size, march.viscosity);
        let driven = |acceleration: f64| {
            (FALLING * (acceleration * size).sqrt())
                .min(CREEPING * acceleration * size * size / viscosity)
        };
        let buoyancy =
            march.buoyant.map_or(0.0, |number| self.accelerations[1] * self.scalars[number]);
        let moving = gauge.of_flux(point, point).magnitude().max(march.momentum.boundary_speed());
        let pushed = self.accelerations[0]
            + buoyancy
            + if moving > 0.0 { 0.0 } else { (pressure.most - pressure.least) / size };
        self.speed = Some(moving.max(driven(pushed)).max(FAINT * self.first.1))
            .filter(|&speed| speed > 0.0)
            .unwrap_or(viscosity / size);
        self.rate = (self.speed + if march.frozen { 0.0 } else { viscosity / size }) / size;
        self.pressure = (pressure.most - pressure.least).max(self.speed * self.rate * size);
        self.weigh(march, shape, point, r);
    }

    fn weigh<const D: usize>(
        &mut self,
        march: &mut March<D>,
        shape: Shape,
        point: &[f64],
        r: &[f64],
    ) {
        let (grid, speed) = (&*march.grid, self.speed);
        let cells = grid.lattice.cell_count() as f64;
        let crossing = speed / (grid.total_volume() / cells).powf(1.0 / D as f64);
        let [of_flux, of_scalars, of_pressure, of_driving] = shape.split(&mut self.weights);
        for (number, weights) in of_scalars.chunks_mut(shape.slots).enumerate() {
            let system = march.scalars[number].transport.system(point, point, crossing);
            system.approximation(Site::Cell).invert_diagonal(weights, true);
            // A uniform scalar has the size that its sources would give it.
            let changes =
                weights.iter().zip(shape.scalar(r, number)).map(|(weight, r)| (weight * r).abs());
            let scale = &mut self.scalars[number];
            *scale = Some(ranks::max(changes.fold(*scale, f64::max)))
                .filter(|&scale| scale > 0.0)
                .unwrap_or(1.0);
            vector::scale(weights, 1.0 / *scale);
        }
        if march.frozen {
            return;
        }
        let (jacobian, inverse_areas) = (
            march.momentum.jacobian(point, crossing, Linearization::Picard),
            &march.gauge.inverse_areas,
        );
        for (axis, weights) in of_flux.chunks_mut(shape.slots).enumerate() {
            jacobian.approximation(Site::Face(axis)).invert_diagonal(weights, true);
            grid.lattice.sweep(Site::Face(axis), [weights], |row, [weights]| {
                let inverse_areas = inverse_areas[axis].line(row).scaled(1.0 / speed);
                row.packs()
                    .for_each(|i| (Pack::load(weights, i) * inverse_areas.at(i)).store(weights, i));
            });
        }
        grid.lattice.sweep(Site::Cell, [of_pressure], |row, [weights]| {
            for i in row.packs() {
                let faces = Direction::all(D).map(|side| {
                    inverse_areas[side.axis].line_shifted(row, side.axis, side.up).at(i)
                });
                let of_largest = faces.fold(Pack::splat(f64::MAX), Pack::min);
                (of_largest / speed).masked(grid.volumes.line(row).at(i)).store(weights, i);
            }
        });
        of_driving.fill(1.0 / (speed * march.gauge.size.powi(D as i32 - 1)));
    }

    /// The weighted root mean square of a residual.
    pub fn norm(&self, r: &[f64], cells: usize) -> f64 {
        let [squares] = vector::sum_pieces(r.len(), [], |piece, []| {
            [r[piece.clone()]
                .iter()
                .zip(&self.weights[piece])
                .map(|(r, weight)| (r * weight).powi(2))
                .sum()]
        });
        (squares / cells as f64).sqrt()
    }

    /// The largest share of its scale by which an unknown at the equations' point differs from `old`.
    pub fn change<const D: usize>(&self, equations: &Equations<'_, D>, old: &[f64]) -> f64 {
        let Equations { march: March { gauge, .. }, point: new, shape, .. } = equations;
        let speeds = gauge.of_flux(new, old);
        let of_cells =
            self.scalars.iter().chain([&self.pressure]).enumerate().map(|(number, &scale)| {
                let spread = gauge.of_scalar(shape.scalar(new, number), shape.scalar(old, number));
                spread.change / scale.max(spread.most - spread.least)
            });
        of_cells.fold(speeds.change / speeds.magnitude().max(STILL * self.speed), f64::max)
    }

    /// The size of each unknown.
    pub fn sizes<const D: usize>(&self, equations: &Equations<'_, D>, sizes: &mut [f64]) {
        let (March { grid, gauge, viscosity, .. }, shape) = (&*equations.march, equations.shape);
        let [of_flux, of_scalars, of_pressure, _] = shape.split(sizes);
        for (axis, sizes) in of_flux.chunks_mut(shape.slots).enumerate() {
            grid.lattice.sweep(Site::Face(axis), [sizes], |row, [sizes]| {
                let inverse_areas = gauge.inverse_areas[axis].line(row);
                row.packs().for_each(|i| {
                    Pack::splat(self.speed).over(inverse_areas.at(i)).store(sizes, i)
                });
            });
        }
        of_scalars
            .chunks_mut(shape.slots)
            .zip(&self.scalars)
            .for_each(|(sizes, &scale)| sizes.fill(scale));
        // The difference across a cell that would balance its momentum equations.
        let width = (grid.total_volume() / grid.lattice.cell_count() as f64).powf(1.0 / D as f64);
        of_pressure.fill(
            self.speed * (self.speed + equations.form.rate * width + 4.0 * viscosity / width),
        );
    }
}
