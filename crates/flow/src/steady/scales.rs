//! The sizes of the unknowns and of the equations, so that nothing depends on units or on the grid.

use nsflow_assembly::{Linearization, Transport, TransportSystem};
use nsflow_lattice::{Direction, Field, Pack, Site, ranks, vector};

use super::equations::Equations;
use crate::solution::{Flow, STILL};
use crate::system::{FieldNorms, ScalarEquation, Unknown};

/// A flow that forces drive has about this share of the speed of free fall,
const FALLING: f64 = 0.25;
/// or if it is slow, this share of the speed at which viscosity would balance them.
const CREEPING: f64 = 0.01;

/// The least scale of an unknown, as a share of that at the start. One that ends up uniform or zero
/// would otherwise be measured by its round-off.
const FAINT: f64 = 1e-3;
/// For the same reason, a scalar's is at least this share of its magnitude. Above that, the zero of
/// its scale plays no part.
const ROUNDED: f64 = 1e-5;
/// The Mach number from which a gas counts as fast.
const FAST: f64 = 0.7;

pub(super) struct Scales {
    /// The highest speed that the flow has or its forces suggest.
    pub speed: f64,
    /// How often the flow could cross the domain in a unit of time, or diffuse across it.
    pub rate: f64,
    /// Whether it is of a gas whose speed is near that of sound, or above it.
    pub is_fast: bool,
    /// The norm of the residual that rounding the unknowns may leave.
    pub round_off: f64,
    /// The spread of the pressure.
    pressure: f64,
    first_speed: f64,
    /// Of a cell, on average.
    width: f64,
    /// By the problem's own force.
    acceleration: f64,
    scalars: Vec<ScalarScale>,
    /// Each turns what is left of an equation into the share by which its own unknown is off.
    pub weights: Field,
    /// In a turbulent flow: how often the flow crosses each cell, and for each scalar of the model the
    /// size of each cell's value. That is zero for other scalars, and in the ghosts.
    pub crossing: Field,
    pub local: Field,
    /// How much an error of those values matters in each cell, from 0 to 1.
    pub relevance: Field,
}

struct ScalarScale {
    spread: f64,
    first_spread: f64,
    /// On average.
    capacity: f64,
}

/// The width of the range of a scalar and its boundary values, and its magnitude.
fn extent<const D: usize>(equations: &Equations<'_, D>, place: usize) -> [f64; 2] {
    let (flow, values) = (&*equations.flow, equations.shape.scalar(&equations.point, place));
    let ScalarEquation { norms, transport, .. } = &flow.system.scalars[equations.scalars[place]];
    let spread = norms.of_scalar(values, values);
    let own = [spread.least, spread.most];
    // A rigid rotation has a size of its own.
    let [least, most] = match transport.is_swirl() {
        true => transport.with_boundary_values([own[0].min(0.0), own[1].max(0.0)]),
        false => transport.range_from(own).unwrap_or(own),
    };
    [most - least, spread.magnitude()]
}

impl Scales {
    pub fn new<const D: usize>(equations: &Equations<'_, D>) -> Self {
        let (flow, flux) = (&equations.flow, &equations.flow.state.flux.now);
        let scalar = |(place, transport): (usize, &Transport<D>)| ScalarScale {
            spread: 0.0,
            first_spread: extent(equations, place)[0],
            capacity: transport.mean_capacity(),
        };
        Self {
            first_speed: flow.norms.of_flux(flux, flux).magnitude(),
            width: flow.grid.mean_width(),
            speed: 0.0,
            rate: 0.0,
            is_fast: false,
            round_off: 0.0,
            pressure: 0.0,
            acceleration: flow.system.momentum.accelerations()[0],
            scalars: equations.transports().enumerate().map(scalar).collect(),
            weights: equations.shape.vector(),
            crossing: Field::zeros(equations.pace.len().min(equations.shape.slots)),
            local: Field::zeros(equations.pace.len()),
            relevance: Field::zeros(equations.pace.len().min(equations.shape.slots)),
        }
    }

    /// For the equations' point, where their residual is `r`.
    pub fn update<const D: usize>(&mut self, equations: &mut Equations<'_, D>, r: &[f64]) {
        let extents: Vec<_> = (0..self.scalars.len()).map(|own| extent(equations, own)).collect();
        for (own, [spread, _]) in self.scalars.iter_mut().zip(&extents) {
            own.spread = spread.max(FAINT * own.first_spread);
        }
        if equations.shape.has_flow() {
            self.measure_flow(equations);
        } else {
            let (Flow { norms, system, .. }, speed) = (&*equations.flow, self.first_speed);
            let rates = self.scalars.iter().zip(&equations.scalars).map(|(own, &number)| {
                speed / (own.capacity * norms.size) + 1.0 / system.scalars[number].time_scale
            });
            (self.speed, self.rate) = (speed, rates.fold(0.0, f64::max));
        }
        for ((own, [_, magnitude]), &number) in
            self.scalars.iter_mut().zip(&extents).zip(&equations.scalars)
        {
            let share =
                if equations.flow.system.is_gas_temperature(number) { FAINT } else { ROUNDED };
            own.spread = own.spread.max(share * magnitude);
        }
        self.weigh(equations, r);
        if equations.is_paced() {
            self.weigh_locally(equations);
        }
        let levels = self.scalars.iter().zip(&extents).map(|(own, [_, most])| most / own.spread);
        self.round_off = f64::EPSILON * levels.fold(1.0, f64::max);
    }

    fn measure_flow<const D: usize>(&mut self, equations: &Equations<'_, D>) {
        let Equations { flow, point, shape, scalars, .. } = equations;
        let norms = &flow.norms;
        let pressure = norms.of_scalar(&point[shape.velocities..], &point[shape.velocities..]);
        let (size, viscosity) = (norms.size, flow.system.viscosity);
        let driven = |acceleration: f64| {
            (FALLING * (acceleration * size).sqrt())
                .min(CREEPING * acceleration * size * size / viscosity)
        };
        let moving =
            norms.of_flux(point, point).magnitude().max(flow.system.momentum.boundary_speed());
        let spread = |number| {
            let place = scalars.iter().position(|&own| own == number);
            place.map_or(0.0, |place| self.scalars[place].spread)
        };
        let terms = flow.system.terms_of(Unknown::Flux);
        let pushed = self.acceleration
            + terms.map(|term| term.acceleration(&flow.system, &spread)).sum::<f64>()
            + if moving > 0.0 { 0.0 } else { (pressure.most - pressure.least) / size };
        let still = if flow.system.gas.is_some() && viscosity == 0.0 {
            FAINT * flow.sound_speeds()[0]
        } else {
            viscosity / size
        };
        // A gas expands as heat spreads in it, even if it ends at rest.
        let expanding = flow.system.gas.as_ref().map_or(0.0, |gas| {
            (spread(gas.temperature) * gas.gas.constant / gas.ambient).max(FAINT) * viscosity / size
        });
        let least = (FAINT * self.first_speed)
            .max(expanding)
            .max(flow.driven_speed() * if viscosity > 0.0 { FALLING } else { 1.0 });
        self.speed = Some(moving.max(driven(pushed)).max(least))
            .filter(|&speed| speed > 0.0)
            .unwrap_or(still);
        self.is_fast = flow.system.gas.is_some() && self.speed > FAST * flow.sound_speeds()[0];
        self.rate = (self.speed + viscosity / size) / size;
        self.pressure = (pressure.most - pressure.least).max(self.speed * self.rate * size);
    }

    fn weigh<const D: usize>(&mut self, equations: &mut Equations<'_, D>, r: &[f64]) {
        let Equations { flow, point, shape, carrier, scalars, .. } = equations;
        let (grid, speed) = (&*flow.grid, self.speed);
        let crossing = speed / self.width;
        let [of_flux, of_scalars, of_pressure, of_driving] = shape.split(&mut self.weights);
        for (place, weights) in of_scalars.chunks_mut(shape.slots).enumerate() {
            let (own, transport) =
                (&mut self.scalars[place], &flow.system.scalars[scalars[place]].transport);
            let system = transport.system(carrier, carrier, crossing / own.capacity);
            system.approximation(Site::Cell).invert_diagonal(weights, true);
            // A uniform scalar has the size that its sources would give it.
            let changes = weights.iter().zip(shape.scalar(r, place)).map(|(w, r)| (w * r).abs());
            let spread = ranks::max(changes.fold(own.spread, f64::max));
            own.spread = if spread > 0.0 { spread } else { 1.0 };
            vector::scale(weights, 1.0 / own.spread);
        }
        if !shape.has_flow() {
            return;
        }
        let (jacobian, inverse_areas) = (
            flow.system.momentum.jacobian(point, crossing, Linearization::Picard),
            &flow.norms.inverse_areas,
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
        let section = match grid.is_axisymmetric() {
            true => grid.total_volume() / flow.norms.size,
            false => flow.norms.size.powi(D as i32 - 1),
        };
        of_driving.fill(1.0 / (speed * section));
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
        let Equations { flow: Flow { norms, .. }, point: new, shape, .. } = equations;
        let of_cells = |norms: &FieldNorms<D>, first: usize, scale: f64| {
            let spread = norms.of_scalar(&new[first..], &old[first..]);
            spread.change_beyond_round_off() / scale.max(spread.most - spread.least)
        };
        let firsts = (shape.fluxes..).step_by(shape.slots).zip(&self.scalars);
        let of_scalar = firsts.zip(&equations.scalars).map(|((first, own), &number)| {
            if equations.flow.system.closure_of(number).is_none() {
                return of_cells(&equations.flow.system.scalars[number].norms, first, own.spread);
            }
            let slots = (first..first + shape.slots).filter(|&slot| self.local[slot] > 0.0);
            ranks::max(
                slots
                    .map(|slot| {
                        (new[slot] - old[slot]).abs() * self.relevance[slot - first]
                            / self.local[slot]
                    })
                    .fold(0.0, f64::max),
            )
        });
        let of_scalar = of_scalar.fold(0.0, f64::max);
        if !shape.has_flow() {
            return of_scalar;
        }
        let speeds = norms.of_flux(new, old);
        (speeds.change / speeds.magnitude().max(STILL * self.speed)).max(of_scalar.max(of_cells(
            norms,
            shape.velocities,
            self.pressure,
        )))
    }

    /// The size of each unknown.
    pub fn sizes<const D: usize>(&self, equations: &Equations<'_, D>, sizes: &mut [f64]) {
        let (Flow { grid, norms, system, .. }, shape) = (&*equations.flow, equations.shape);
        let [of_flux, of_scalars, of_pressure, _] = shape.split(sizes);
        for (axis, sizes) in of_flux.chunks_mut(shape.slots).enumerate() {
            grid.lattice.sweep(Site::Face(axis), [sizes], |row, [sizes]| {
                let inverse_areas = norms.inverse_areas[axis].line(row);
                row.packs().for_each(|i| {
                    Pack::splat(self.speed).over(inverse_areas.at(i)).store(sizes, i)
                });
            });
        }
        let scalars = of_scalars.chunks_mut(shape.slots).zip(&self.scalars);
        scalars.for_each(|(sizes, own)| sizes.fill(own.spread));
        // The difference across a cell that would balance its momentum equations.
        let width = self.width;
        of_pressure.fill(
            self.speed
                * (self.speed + equations.form.rate * width + 4.0 * system.viscosity / width),
        );
        sizes
            .iter_mut()
            .zip(&*self.local)
            .filter(|(_, own)| **own > 0.0)
            .for_each(|(size, own)| *size = *own);
    }
}
