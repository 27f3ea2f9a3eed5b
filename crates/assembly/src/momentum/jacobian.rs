//! The momentum equations, linearised.

use nsflow_lattice::Site;
use nsflow_solvers::{Operator, Probe, Sparse};

use super::kernel::{Forcing, Motion};
use super::{Linearization, Momentum};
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
        Jacobian { momentum: self, flux, rate, linearization }
    }

    /// That of the Jacobian, for one family of faces.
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
            excess: [(rate, &family.unknown), (1.0, &family.damping)],
            robin: &self.ghosts.robin[site.family()],
        }
    }
}

/// The linearised momentum equations, for a change of the unknown fluxes.
pub struct Jacobian<'a, const D: usize> {
    momentum: &'a mut Momentum<D>,
    flux: &'a [f64],
    rate: f64,
    linearization: Linearization,
}

impl<const D: usize> Operator for Jacobian<'_, D> {
    fn apply(&mut self, x: &mut [f64], y: &mut [f64]) {
        let momentum = &mut *self.momentum;
        momentum.grid.face_halo.reconcile_fluxes(x);
        momentum.reconstruction.reconstruct(&momentum.grid, x, &mut momentum.variation);
        momentum.ghosts.fill(&momentum.grid, &mut momentum.variation, false);
        let base = Motion { flux: self.flux, velocity: &momentum.velocity };
        let motions = [base, Motion { flux: x, velocity: &momentum.variation }];
        momentum.transport(motions, Forcing::Rate(self.rate, self.linearization), y);
        momentum.backflow.add([self.flux; 2], 1.0, x, y);
        if self.linearization == Linearization::Newton {
            momentum.backflow.add_whole([self.flux, x], 1.0, self.flux, y);
        }
        momentum.grid.face_halo.reconcile_fluxes(y);
    }
}

impl<const D: usize> TransportSystem<D> for Jacobian<'_, D> {
    fn probe(&self) -> (Probe<D>, Sparse) {
        self.momentum.probe()
    }

    fn approximation(&self, site: Site) -> Approximation<'_, D> {
        self.momentum.approximation(self.flux, self.rate, site)
    }
}
