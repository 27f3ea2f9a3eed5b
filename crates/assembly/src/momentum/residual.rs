//! The residual of the momentum equations.

use nsflow_lattice::vector;

use super::kernel::{Forcing, Motion};
use super::points::Velocity;
use super::{Loads, Momentum};

impl<const D: usize> Momentum<D> {
    /// The residual for the face flux F = S·u, which is r = S·(f - ∂u/∂t - ∇·(u u) + ν∇²u - ∇p).
    /// It also fills the ghosts of `flux`.
    pub fn residual(&mut self, flux: &mut [f64], loads: Loads<'_, D>, r: &mut [f64]) {
        self.residual_in(flux, None, loads, r);
    }

    /// As [`Self::residual`], but convection may be weakened: the velocity is then carried by the
    /// given flux, which is that multiple of its own. A Jacobian is then about that flux.
    pub fn residual_in(
        &mut self,
        flux: &mut [f64],
        weakened: Option<(f64, &[f64])>,
        loads: Loads<'_, D>,
        r: &mut [f64],
    ) {
        self.assembled = None;
        self.find_velocity(flux, Velocity::Base);
        let carrier = weakened.map_or(&*flux, |(_, carrier)| carrier);
        let motions = [carrier, flux].map(|flux| Motion { flux, velocity: &self.velocity });
        self.transport(motions, Forcing::Loads(loads), r);
        self.bodies.iter().for_each(|own| own.add_drag(1.0, r));
        self.backflow.add_whole([carrier; 2], -1.0, flux, r);
        self.grid.face_halo.reconcile_fluxes(r);
        if !self.is_viscosity_held {
            self.linearize_stress(carrier);
        }
        // Newton's term is linear in this velocity, and is weakened with it.
        weakened
            .filter(|own| own.0 != 1.0)
            .inspect(|&(strength, _)| vector::scale(&mut self.velocity, strength));
    }
}
