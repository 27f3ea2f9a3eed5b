//! What a gas needs of a scalar's equation.

use super::{Storage, Transport};
use crate::convection_diffusion::Carried;
use crate::{Convection, Inertia};

impl<const D: usize> Transport<D> {
    /// From now on the capacity is multiplied by the first of these densities, and the source and the
    /// decay by the second. Call it again after [`Self::advance_to`].
    pub fn set_densities(&mut self, [of_capacity, density]: [&[f64]; 2]) {
        self.capacity.weigh(&self.grid.lattice, of_capacity);
        [&mut self.decay, &mut self.source]
            .into_iter()
            .for_each(|own| own.weigh(&self.grid.lattice, density));
    }

    /// Writes any `values` of the cells, whose ghosts must be complete, as `flux` carries them through
    /// each face between two cells. The scheme is the scalar's own, or else central or upwind. Its
    /// limiter is a smooth one if the number that comes with it is above zero, and leaves smaller rises alone.
    pub fn write_face_values(
        &self,
        flux: &[f64],
        (values, scheme): (&[f64], (Convection, f64)),
        out: &mut [f64],
    ) {
        self.diffusion.faces.write_values(
            &self.grid.lattice,
            (Carried::plain(flux, values), scheme),
            out,
        );
    }

    /// Gives it another scheme, and returns the one that it had. With no flux, the central one is cheapest.
    pub fn replace_convection(&mut self, scheme: Convection) -> Convection {
        std::mem::replace(&mut self.diffusion.faces.convection, scheme)
    }

    /// Writes what each cell gains by diffusion and from sources. The ghosts of `values` must be
    /// filled, and `still` is a flux of zeros.
    pub fn gain_at_rest(&self, still: &[f64], values: &[f64], out: &mut [f64]) {
        self.sweep((still, values), Storage::Inertia(Inertia::none(still)), out);
        self.mend_seams(&Carried::plain(still, values), [0.0, -1.0], out);
    }

    /// Whether a cell's equation may read the cells across its edges.
    pub fn is_skewed(&self, block: usize) -> bool {
        self.diffusion.faces.is_skewed(block) || !self.seams.is_empty()
    }
}
