//! The momentum equations, linearised.

use nsflow_lattice::Site;
use nsflow_solvers::{Operator, Probe, Sparse};

use super::kernel::{Arrays, Forcing, Linearized, Motion};
use super::points::Velocity;
use super::{Linearization, Momentum, Stencils};
use crate::approximation::{Approximation, TransportSystem};

impl<const D: usize> Momentum<D> {
    /// The equations linearised about `flux`, which must be that of the last [`Self::residual`].
    /// `rate` is the factor of the new level in the time derivative.
    pub fn jacobian<'a>(
        &'a mut self,
        flux: &'a [f64],
        rate: f64,
        linearization: Linearization,
    ) -> Jacobian<'a, D> {
        Jacobian {
            momentum: self,
            flux,
            form: Linearized { rate, linearization, lags_transposed: false },
        }
    }

    /// Until the next residual, each [`Self::jacobian`] must be about this `flux`, and is then several times
    /// as fast and good to seven digits. `rate` is about that at which the flow crosses the domain.
    pub fn assemble(&mut self, flux: &[f64], linearization: Linearization, rate: f64) {
        let (lattice, motion) = (&*self.grid.lattice, Motion { flux, velocity: &self.velocity });
        let units = [rate, rate * self.grid.size().powi(D as i32)];
        if self.stencils.is_empty() {
            self.stencils
                .extend(self.families.iter().map(|own| Stencils::new(lattice, &own.faces)));
        }
        for (axis, (family, own)) in self.families.iter().zip(&mut self.stencils).enumerate() {
            let Arrays { flux, velocity } = Arrays::new(lattice, motion, axis);
            let velocity = (linearization == Linearization::Newton).then_some(&velocity);
            own.update((&family.faces, &family.projection), (&flux, velocity), units);
        }
        self.assembled = Some(linearization);
    }

    /// The bytes that [`Self::assemble`] has taken.
    pub fn stencil_memory(&self) -> usize {
        self.stencils.iter().map(Stencils::memory).sum()
    }

    /// The Jacobian's approximation for one family of faces.
    pub fn approximation<'a>(
        &'a self,
        flux: &'a [f64],
        rate: f64,
        site: Site,
    ) -> Approximation<'a, D> {
        let family = &self.families[site.family()];
        Approximation {
            lattice: &self.grid.lattice,
            faces: &family.faces,
            flux,
            outflows: &family.outflows,
            row_scale: &family.inverse_volume,
            excess: [(rate, &family.unknown), (1.0, family.whole_damping())],
            robin: &self.ghosts.robin[site.family()],
        }
    }
}

/// The linearised momentum equations, for a change of the unknown fluxes.
pub struct Jacobian<'a, const D: usize> {
    momentum: &'a mut Momentum<D>,
    flux: &'a [f64],
    form: Linearized,
}

impl<const D: usize> Jacobian<'_, D> {
    /// If `is_lagged`, it leaves out ∇·(ν ∇uᵀ), which a step then takes from its guess.
    pub fn lagging_transposed_stress(self, is_lagged: bool) -> Self {
        Self { form: Linearized { lags_transposed: is_lagged, ..self.form }, ..self }
    }
}

impl<const D: usize> Operator for Jacobian<'_, D> {
    fn apply(&mut self, x: &mut [f64], y: &mut [f64]) {
        let momentum = &mut *self.momentum;
        momentum.grid.face_halo.reconcile_fluxes(x);
        momentum.find_velocity(x, Velocity::Change);
        let base = Motion { flux: self.flux, velocity: &momentum.velocity };
        let motions = [base, Motion { flux: x, velocity: &momentum.variation }];
        momentum.transport(motions, Forcing::Rate(self.form), y);
        momentum.bodies.iter().for_each(|own| own.add_drag(-1.0, y));
        momentum.backflow.add([self.flux; 2], 1.0, x, y);
        if self.form.linearization == Linearization::Newton {
            momentum.backflow.add_whole([self.flux, x], 1.0, self.flux, y);
        }
        momentum.grid.face_halo.reconcile_fluxes(y);
    }
}

impl<const D: usize> TransportSystem<D> for Jacobian<'_, D> {
    fn has_stiff_rows(&self) -> bool {
        self.momentum.bodies.is_some()
    }

    fn probe(&self) -> (Probe<D>, Sparse) {
        self.momentum.probe()
    }

    fn approximation(&self, site: Site) -> Approximation<'_, D> {
        self.momentum.approximation(self.flux, self.form.rate, site)
    }
}
