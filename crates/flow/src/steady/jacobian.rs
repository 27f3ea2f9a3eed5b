//! The Jacobian of the steady equations, and its pattern.

use nsflow_assembly::{Linearization, Transport};
use nsflow_grid::Grid;
use nsflow_lattice::{Direction, Point, Site};
use nsflow_solvers::{Operator, Probe, Sparse, Unknowns};

use super::equations::{Equations, Rows, add_divergence};
use crate::system::{Change, Extent, Fields, Stacked, Unknown};

impl<const D: usize> Equations<'_, D> {
    /// The Jacobian among the fluxes and the scalars, for vectors of just those. Momentum's
    /// convection of itself is linearised as given.
    pub fn apply_velocities(&mut self, of_momentum: Linearization, x: &mut [f64], y: &mut [f64]) {
        let has_flow = self.wants_flow();
        let count = self.wanted_scalars();
        let Self { flow, shape, point, carrier, still, form, scalars, pace, .. } = self;
        let ((flux, values), (y_flux, y_scalars)) =
            (x.split_at_mut(shape.fluxes), y.split_at_mut(shape.fluxes));
        let (system, is_newton) = (&mut flow.system, form.linearization == Linearization::Newton);
        if has_flow {
            let (about, linearization) = match form.is_creeping {
                true => (still, Linearization::Picard),
                false => (&mut *carrier, of_momentum),
            };
            system.momentum.jacobian(about, form.rate, linearization).apply(flux, y_flux);
        } else if form.rows == Rows::Scalars {
            flow.grid.face_halo.exchange_fluxes(flux);
        }
        let parts = values.chunks_mut(shape.slots).zip(y_scalars.chunks_mut(shape.slots));
        for (place, (values, y)) in parts.enumerate().take(count) {
            let transport = &system.scalars[scalars[place]].transport;
            let base = shape.scalar(point, place);
            let mut own = transport.system(carrier, base, form.rate).exact(is_newton);
            match is_newton && shape.has_flow() {
                _ if form.rows == Rows::Scalars => {
                    y.fill(0.0);
                    own.add_carried_by(flux, form.strength * f64::from(is_newton), y);
                }
                true => own.apply_with_flux((flux, form.strength), values, y),
                false => own.apply(values, y),
            }
        }
        let fields = Fields { flux, scalars: &Stacked { numbers: scalars, values } };
        let extent =
            if of_momentum == Linearization::Newton { form.extent } else { Extent::Compact };
        let change = Change { fields, extent, about: [carrier, &[]] };
        if extent == Extent::Full && !pace.is_empty() {
            system.differentiate_closure(fields);
        }
        if has_flow {
            system.add_terms_product(Unknown::Flux, change, y_flux);
        }
        for (place, y) in y_scalars.chunks_mut(shape.slots).enumerate().take(count) {
            let change = Change { about: [carrier, shape.scalar(point, place)], ..change };
            system.add_terms_product(Unknown::Scalar(scalars[place]), change, y);
        }
        y.iter_mut().zip(&*x).zip(&**pace).for_each(|((y, x), pace)| *y += pace * x);
    }

    /// Makes products cheaper until the next residual, in single precision. With no wall, a flow's mean
    /// is held by a term too faint for that.
    pub fn assemble_momentum(&mut self, rate: f64) {
        let Self { flow, shape, carrier, still, form, .. } = self;
        if shape.has_flow()
            && flow.system.momentum.has_given_velocity()
            && flow.system.gas.is_none()
        {
            match form.is_creeping {
                true => flow.system.momentum.assemble(still, Linearization::Picard, rate),
                false => flow.system.momentum.assemble(carrier, form.linearization, rate),
            }
        }
    }

    /// `y += factor G p`, for the fluxes at the start of `y`.
    pub fn add_gradient(&self, factor: f64, pressure: &mut [f64], y: &mut [f64]) {
        let (grid, gradient) = (&self.flow.grid, &self.flow.system.projection.gradient);
        grid.cell_halo.exchange(pressure);
        gradient.subtract_from(grid, &mut y[..self.shape.fluxes], -factor, pressure);
    }

    /// Does some work with the compact Jacobian, which is all that [`Self::probe`] can find.
    pub fn compactly<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> T {
        let extent = std::mem::replace(&mut self.form.extent, Extent::Compact);
        let result = work(self);
        self.form.extent = extent;
        result
    }

    /// Does some work with only these rows of the Jacobian. The others are then left as they are.
    pub fn on_rows<T>(&mut self, rows: Rows, work: impl FnOnce(&mut Self) -> T) -> T {
        let before = std::mem::replace(&mut self.form.rows, rows);
        let result = work(self);
        self.form.rows = before;
        result
    }

    /// Whether any of them has a law, and so is nonlinear whatever the flow.
    pub fn has_laws(&self) -> bool {
        let all = self.scalars.iter().map(|&own| Unknown::Scalar(own));
        let mut all = all.chain(self.shape.has_flow().then_some(Unknown::Flux));
        self.gas.is_some() || all.any(|equation| self.flow.system.has_laws(equation))
    }

    /// Those of the rows that are wanted.
    pub fn unknowns(&self) -> Unknowns<D> {
        let (grid, system, has_flow) = (&self.flow.grid, &self.flow.system, self.shape.has_flow());
        // The arrays of the scalars lie between those of the fluxes and that of the pressure.
        let first = usize::from(has_flow) * D;
        let pressure = first + self.scalars.len();
        let cells = vec![Site::Cell; self.scalars.len() + usize::from(has_flow)];
        let sites = [&Grid::<D>::face_sites()[..first], &cells].concat();
        let equation = |array: usize| {
            self.scalars.get(array.wrapping_sub(first)).map(|&own| &system.scalars[own])
        };
        let grids = (first..pressure).filter_map(equation).map(|own| &own.grid().lattice);
        let lattice = grids.max_by_key(|own| own.block_count()).unwrap_or(&grid.lattice);
        let is_fluid = |point: Point<D>| point.block < grid.lattice.block_count();
        Unknowns::new(lattice, &sites, |array, point| match array {
            _ if !equation(array).map_or(is_fluid(point), |own| own.reaches(point.block)) => false,
            _ if array < first => self.wants_flow() && system.momentum.is_unknown(point),
            _ if array < pressure => array - first < self.wanted_scalars(),
            _ => self.wants_flow(),
        })
    }

    /// Finds the entries of the Jacobian, but for those of the forces that hold flow rates.
    pub fn probe(&self) -> (Probe<D>, Sparse) {
        let (grid, system, has_flow) = (&self.flow.grid, &self.flow.system, self.shape.has_flow());
        let transports: Vec<&Transport<D>> = self.transports().collect();
        if let ([only], false) = (&transports[..], has_flow) {
            let (probe, matrix) = Transport::probe(&[only]);
            return (probe.with_length(self.point.len()), matrix);
        }
        let (unknowns, first) = (self.unknowns(), usize::from(has_flow) * D);
        let pressure = first + transports.len();
        let read_by = |equation| {
            let is_read = move |&(_, &own): &(_, _)| system.reads(equation, Unknown::Scalar(own));
            (first..).zip(&self.scalars).filter(is_read).map(|(array, _)| array)
        };
        if self.gas.is_some() {
            return self.probe_gas(unknowns);
        }
        let of_momentum = system.momentum.couplings();
        let (probe, matrix) = Probe::new(unknowns, |array, point, visit| {
            if array < first {
                of_momentum(point, visit);
                system.projection.gradient.couplings(grid, point, |cell| visit(pressure, cell));
                for other in read_by(Unknown::Flux) {
                    grid.lattice.cells_at(point).for_each(|(cell, _)| visit(other, cell.point));
                }
            } else if let Some(transport) = transports.get(array - first) {
                if has_flow {
                    transport.flux_couplings(point, |face| visit(face.site.family(), face));
                }
                transport.couplings(point, |cell| visit(array, cell));
                read_by(Unknown::Scalar(self.scalars[array - first]))
                    .for_each(|own| visit(own, point));
            } else {
                Direction::all(D).for_each(|side| visit(side.axis, point.face(side)));
            }
        });
        (probe.with_length(self.point.len()), matrix)
    }
}

impl<const D: usize> Operator for Equations<'_, D> {
    fn apply(&mut self, x: &mut [f64], y: &mut [f64]) {
        if self.gas.is_some() {
            return self.apply_gas(x, y);
        }
        let (shape, linearization) = (self.shape, self.form.linearization);
        self.apply_velocities(
            linearization,
            &mut x[..shape.velocities],
            &mut y[..shape.velocities],
        );
        if !self.wants_flow() {
            return;
        }
        let ([flux, _, pressure, driving], [y_flux, _, y_pressure, y_driving]) =
            (shape.split(x), shape.split(y));
        self.add_gradient(1.0, pressure, y_flux);
        let flow_rates = &self.flow.system.flow_rates;
        flow_rates.add_force(&[0, 1, 2].map(|n| -driving[n]), y_flux);
        y_driving[..3].copy_from_slice(&*flow_rates.flows(flux));
        y_pressure.fill(0.0);
        add_divergence(&self.flow.grid, 1.0, flux, y_pressure);
    }
}
