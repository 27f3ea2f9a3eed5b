//! The Jacobian of a gas's equations, by differences: J x = (r(u) - r(u + ε x)) / ε.

use nsflow_assembly::{Convection, Linearization};
use nsflow_lattice::{Direction, Pack, Point, ranks, vector};
use nsflow_solvers::{Operator, Probe, Sparse, Unknowns, Visit};

use super::rows::{GasRows, Variation};
use crate::solution::Flow;
use crate::steady::equations::Equations;
use crate::steady::scales::Scales;
use crate::system::{Change, Detail, Extent, Fields, Stacked, Unknown};

/// The largest share of its size by which an unknown is varied.
const VARIED: f64 = 1e-7;
/// The limiters leave differences below this share alone. Else Newton's method would chase each ripple behind a shock.
const SOFT: f64 = 3e-2;
/// A step leaves a cell at least the first of these multiples of its pressure and its temperature, and at most the second.
const BOUNDS: [f64; 2] = [0.4, 3.0];

impl<const D: usize> Equations<'_, D> {
    /// Takes the sizes of the unknowns at the point, after its residual. A gas's limiters follow those, so its residual `r` is
    /// found again.
    pub fn size_gas(&mut self, scales: &Scales, r: &mut [f64]) {
        let Some(mut own) = self.gas.take() else { return };
        scales.sizes(self, &mut own.sizes);
        let ([_, of_scalars, of_pressure, _], gas) =
            (self.shape.split(&mut own.sizes), self.flow.system.gas_mut());
        let (of_temperature, ambient) =
            (&mut of_scalars[own.place * self.shape.slots..][..self.shape.slots], gas.ambient);
        let spread = of_temperature[0] * gas.gas.constant / ambient;
        // What they let through must be small beside the inner energy too.
        let speed = scales.speed.min(gas.gas.gamma * ambient / scales.speed);
        gas.softness = [spread.min(1.0), of_pressure[0].min(ambient), speed * scales.speed]
            .map(|size| SOFT * size);
        gas.momentum_softness = SOFT * speed;
        vector::update(of_temperature, self.shape.scalar(&self.point, own.place), f64::min);
        vector::update(of_pressure, &self.point[self.shape.velocities..], |size, own| {
            size.min(ambient + own)
        });
        vector::update(&mut own.sizes[..self.shape.fields], &scales.weights, |size, weight| {
            if weight == 0.0 { 0.0 } else { size }
        });
        self.gas = Some(own);
        self.residual(None, r);
    }

    /// Gives a gas the limiters that another flow's steady solve has ended with.
    pub fn take_softness(&mut self, other: &Flow<D>) {
        if self.gas.is_some() {
            let gas = self.flow.system.gas_mut();
            (gas.softness, gas.momentum_softness) =
                (other.system.gas().softness, other.system.gas().momentum_softness);
        }
    }

    /// Multiplies what pseudo-time adds to the diagonal by a gas's density.
    pub fn weigh_pace(&mut self) {
        let Some(gas) = self.flow.system.gas.as_deref() else { return };
        let (of_flux, of_scalars) = self.pace.split_at_mut(self.shape.fluxes);
        self.flow.grid.lattice.sweep_faces([of_flux], |axis, row, [pace]| {
            let density = gas.between(axis, row, &gas.density);
            for i in row.packs() {
                (Pack::load(pace, i) * density(i)).masked(Pack::load(pace, i)).store(pace, i);
            }
        });
        of_scalars
            .chunks_mut(self.shape.slots)
            .for_each(|own| vector::update(own, &gas.density, |pace, density| pace * density));
    }

    /// Keeps the pressure and the temperature near those of an `old` point. Returns the share of the cells in which it had to.
    pub fn limit_gas(&mut self, old: &[f64]) -> f64 {
        let Some(own) = &self.gas else { return 0.0 };
        let (mut limited, shape) = (0.0, self.shape);
        for (first, level) in
            [(shape.fluxes + own.place * shape.slots, 0.0), (shape.velocities, own.old_ambient)]
        {
            for slot in (first..first + shape.slots).filter(|&slot| own.sizes[slot] > 0.0) {
                let ([least, most], wanted) = (
                    BOUNDS.map(|share| old[slot] + (share - 1.0) * (level + old[slot])),
                    self.point[slot],
                );
                self.point[slot] = wanted.max(least).min(most);
                limited += f64::from(self.point[slot] != wanted);
            }
        }
        ranks::sum(limited) / self.flow.grid.lattice.cell_count() as f64
    }

    /// The compact Jacobian is that of first order. It is applied to multiples of the sizes.
    pub fn apply_gas(&mut self, x: &mut [f64], y: &mut [f64]) {
        // Such a state would leave traces in ghosts that no later one overwrites.
        if !vector::norm(x).is_finite() {
            return y.fill(f64::NAN);
        }
        let (mut own, point) =
            (self.gas.take().expect("it is a gas"), std::mem::take(&mut self.point));
        let (is_compact, is_newton) =
            (self.form.extent == Extent::Compact, self.form.linearization == Linearization::Newton);
        let detail = if is_compact { Detail::Rough } else { Detail::Full };
        let variation = Variation {
            detail,
            has_laws: is_newton && !is_compact && !own.holds_laws,
            has_carrier: is_newton,
        };
        let (mut shifted, mut base) =
            (std::mem::take(&mut own.shifted), std::mem::take(&mut own.base.1));
        let mut evaluate =
            |this: &mut Self, own: &mut GasRows, (step, x): (f64, &[f64]), r: &mut [f64]| {
                vector::combine(&mut shifted, false, [(1.0, &*point), (step, x)].into_iter());
                this.find_gas(own, &mut shifted, variation);
                this.write_gas_rows(own, (&mut shifted, Some(&point)), variation, r);
            };
        if own.base.0.replace(variation) != Some(variation) {
            evaluate(self, &mut own, (0.0, &point), &mut base);
        }
        if is_compact {
            vector::update(x, &own.sizes, |x, size| x * size);
        } else if own.is_sealed() {
            self.flow.system.projection.level(self.shape.split(x)[2]);
        }
        self.flow.grid.face_halo.reconcile_fluxes(&mut x[..self.shape.fluxes]);
        let shares = x
            .iter()
            .zip(&*own.sizes)
            .map(|(x, &size)| if size > 0.0 { x.abs() / size } else { 0.0 });
        let step = VARIED / ranks::max(shares.fold(1e-100, f64::max));
        evaluate(self, &mut own, (step, x), y);
        vector::update(y, &base, |shifted, base| (base - shifted) / step);
        let place = own.place;
        (own.shifted, own.base.1) = (shifted, base);
        (self.gas, self.point) = (Some(own), point);
        for other in
            (0..self.wanted_scalars()).filter(|&other| other != place && !variation.has_laws)
        {
            self.apply_own(other, x, y);
        }
    }

    /// The rows of the scalar at a place, for its own change alone.
    fn apply_own(&mut self, place: usize, x: &mut [f64], y: &mut [f64]) {
        let Self { flow, shape, carrier, point, scalars, pace, .. } = self;
        let ([x, y], numbers) = (
            [x, y].map(|own| &mut own[shape.fluxes + place * shape.slots..][..shape.slots]),
            [scalars[place]],
        );
        let about = [&**carrier, shape.scalar(point, place)];
        flow.system.scalars[numbers[0]].transport.system(about[0], about[1], 0.0).apply(x, y);
        let fields = Fields { flux: &[], scalars: &Stacked { numbers: &numbers, values: x } };
        flow.system.add_terms_product(
            Unknown::Scalar(numbers[0]),
            Change { fields, extent: Extent::Compact, about },
            y,
        );
        y.iter_mut()
            .zip(&*x)
            .zip(shape.scalar(pace, place))
            .for_each(|((y, x), pace)| *y += pace * x);
    }

    /// The pattern of the compact Jacobian.
    pub fn probe_gas(&self, unknowns: Unknowns<D>) -> (Probe<D>, Sparse) {
        let (grid, system) = (&*self.flow.grid, &self.flow.system);
        let (gas, transports) = (system.gas(), Vec::from_iter(self.transports()));
        let (temperature, pressure) =
            (D + self.gas.as_ref().expect("it is a gas").place, D + transports.len());
        let faces = |cell: Point<D>, visit: &mut Visit<'_, D>| {
            Direction::all(D).for_each(|side| visit(side.axis, cell.face(side)))
        };
        let (of_momentum, is_central) =
            (system.momentum.couplings_within(false), gas.schemes.contains(&Convection::Central));
        let (probe, matrix) = Probe::new(unknowns, |array, point, visit| {
            if array < D {
                of_momentum(point, visit);
                system.projection.gradient.couplings(grid, point, |cell| {
                    visit(pressure, cell);
                    faces(cell, visit);
                });
                grid.lattice.cells_at(point).for_each(|(cell, _)| visit(temperature, cell.point));
            } else if array == temperature || array == pressure {
                let is_skewed = transports[temperature - D].is_skewed(point.block);
                let has_corners =
                    is_skewed && (is_central || gas.is_viscous() && array == temperature);
                grid.lattice.around(point, has_corners, false, |cell| {
                    [temperature, pressure].into_iter().for_each(|own| visit(own, cell))
                });
                match array == temperature {
                    true => grid
                        .lattice
                        .around(point, is_skewed && is_central, false, |cell| faces(cell, visit)),
                    false => faces(point, visit),
                }
            } else {
                transports[array - D].couplings(point, |cell| visit(array, cell));
            }
        });
        (probe.with_length(self.point.len()), matrix)
    }
}
