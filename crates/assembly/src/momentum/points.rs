//! From the fluxes that carry to the velocities that are carried.
//!
//! The unknown at a face is what crosses it. In a rotor's zone the face itself moves, so S·u is that
//! plus the flux of the frame. At an immersed wall, it differs by the face's slivers.

use nsflow_grid::Grid;
use nsflow_lattice::{Field, vector};

use super::{Bodies, Momentum};

impl<const D: usize> Momentum<D> {
    /// From now on each flux is relative to this one, which must be free of divergence. A wall that is
    /// a part of another, by [`nsflow_grid::Mesh::divide_by_zone`], moves with it.
    pub fn set_frame_flux(&mut self, mut flux: Field) {
        self.grid.face_halo.exchange_fluxes(&mut flux);
        self.frame = Some([flux.clone(), flux]);
    }

    pub fn frame_flux(&self) -> Option<&[f64]> {
        self.frame.as_ref().map(|[own, _]| &**own)
    }

    /// The flux in the frame at rest, if that is another. `out` may be empty at first.
    pub fn absolute<'a>(&self, flux: &[f64], out: &'a mut Field) -> Option<&'a mut [f64]> {
        let frame = self.frame_flux()?;
        if out.is_empty() {
            *out = frame.into();
        }
        vector::combine(out, false, [(1.0, flux), (1.0, frame)].into_iter());
        Some(out)
    }

    /// Does some work with S·u at the centre of each face. `flux` is left as it is.
    pub fn at_centres<T>(&mut self, flux: &mut [f64], work: impl FnOnce(&[f64]) -> T) -> T {
        let Self { grid, frame, bodies, .. } = self;
        at_centres((grid, frame, bodies), (flux, true), |own| work(own))
    }

    /// Writes the velocity of a flux, or of a change of it, with the ghosts of both.
    pub(super) fn find_velocity(&mut self, flux: &mut [f64], of: Velocity) {
        let Self { grid, reconstruction, ghosts, velocity, variation, frame, bodies, .. } = self;
        let (velocity, with_values) =
            (if of == Velocity::Base { velocity } else { variation }, of != Velocity::Change);
        at_centres((grid, frame, bodies), (flux, with_values), |own| {
            reconstruction.reconstruct(grid, own, velocity)
        });
        ghosts.fill(grid, velocity, with_values);
    }
}

/// For a change of the flux, leave `with_values` off.
fn at_centres<const D: usize, T>(
    (grid, frame, bodies): (&Grid<D>, &mut Option<[Field; 2]>, &mut Option<Box<Bodies<D>>>),
    (flux, with_values): (&mut [f64], bool),
    work: impl FnOnce(&mut [f64]) -> T,
) -> T {
    let flux = match frame.as_mut().filter(|_| with_values) {
        Some([frame, sum]) => {
            grid.face_halo.exchange_fluxes(flux);
            vector::combine(sum, false, [(1.0, &*flux), (1.0, frame)].into_iter());
            sum
        }
        None => flux,
    };
    bodies.iter_mut().for_each(|own| own.correct(grid, flux, with_values));
    let outcome = work(flux);
    bodies.iter().for_each(|own| own.restore(grid, flux));
    outcome
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Velocity {
    /// That of a residual, which a Jacobian is then about.
    Base,
    Observed,
    Change,
}
