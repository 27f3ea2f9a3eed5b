//! The equations, linearised about their last residual.

use nsflow_assembly::{Approximation, Linearization, Transport, TransportSystem};
use nsflow_lattice::Site;
use nsflow_solvers::{Operator, Probe, Sparse};

use super::{Change, Extent, Fields, Stacked, System, Unknown};

impl<const D: usize> System<D> {
    /// Of one equation's Jacobian by its own unknown, for the flux that convects and the rate in the
    /// time derivative.
    pub fn approximation<'a>(
        &'a self,
        equation: Unknown,
        (flux, rate): (&'a [f64], f64),
        site: Site,
    ) -> Approximation<'a, D> {
        match equation {
            Unknown::Flux => self.momentum.approximation(flux, rate, site),
            Unknown::Scalar(own) => self.scalars[own].transport.approximation(flux, rate),
        }
    }

    /// Adds the terms' part of the Jacobian's product with a change.
    pub fn add_terms_product(&mut self, equation: Unknown, change: Change<'_>, y: &mut [f64]) {
        let (flux, is_full) = (change.fields.flux, change.extent == Extent::Full);
        let moves = !flux.is_empty() && self.reads(equation, Unknown::Flux);
        if let Some(kinematics) = self.kinematics.as_mut().filter(|_| moves) {
            kinematics.differentiate(&self.grid, &self.momentum, change.fields, is_full);
        }
        self.visit_terms(equation, |term, system| term.subtract_change(system, change, y));
    }
}

/// One equation's Jacobian by its own unknown, which a step solves with.
pub(crate) struct Block<'a, const D: usize> {
    pub system: &'a mut System<D>,
    pub equation: Unknown,
    /// The flux that convects, and a scalar's values.
    pub about: [&'a [f64]; 2],
    /// The factor of the new level in the time derivative.
    pub rate: f64,
    /// Of momentum's convection.
    pub linearization: Linearization,
    pub extent: Extent,
}

impl<const D: usize> Operator for Block<'_, D> {
    fn apply(&mut self, x: &mut [f64], y: &mut [f64]) {
        let Self { equation, about: about @ [carrier, values], rate, extent, .. } = *self;
        let numbers;
        let (flux, scalars) = match equation {
            Unknown::Flux => {
                self.system.momentum.jacobian(carrier, rate, self.linearization).apply(x, y);
                (&*x, Stacked::NONE)
            }
            Unknown::Scalar(number) => {
                self.system.scalars[number].transport.system(carrier, values, rate).apply(x, y);
                numbers = [number];
                (&[][..], Stacked { numbers: &numbers, values: x })
            }
        };
        let fields = Fields { flux, scalars: &scalars };
        self.system.add_terms_product(equation, Change { fields, extent, about }, y);
    }
}

impl<const D: usize> TransportSystem<D> for Block<'_, D> {
    fn approximation(&self, site: Site) -> Approximation<'_, D> {
        self.system.approximation(self.equation, (self.about[0], self.rate), site)
    }

    fn has_stiff_rows(&self) -> bool {
        self.system.cut.is_some()
    }

    fn probe(&self) -> (Probe<D>, Sparse) {
        match self.equation {
            Unknown::Flux => self.system.momentum.probe(),
            Unknown::Scalar(own) => Transport::probe(&[&self.system.scalars[own].transport]),
        }
    }
}
