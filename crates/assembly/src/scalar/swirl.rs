//! The swirl of an axisymmetric flow, as the scalar Ω = w / r:
//!
//! ```text
//! r² ∂Ω/∂t + ∇·(r² u Ω) = ∇·(r² ν ∇Ω) + r f
//! ```
//!
//! That is a scalar's equation with every area, volume and flux multiplied by r². It conserves angular
//! momentum, a rigid rotation has no stress, and Ω is smooth across the axis.

use std::sync::Arc;

use nsflow_grid::{Grid, Metrics};
use nsflow_lattice::{Pack, Site, vector};

use super::{Extras, Moments, Scalar, Transport};
use crate::{DataError, divergence};

impl<const D: usize> Transport<D> {
    /// The equations of Ω, which convection may be left out of. The scalar's source is f / r.
    pub fn of_swirl(
        grid: &Arc<Grid<D>>,
        metrics: &Arc<Metrics<D>>,
        (scalar, extras): (&Scalar, &Extras<D>),
        is_convected: bool,
    ) -> Result<Self, DataError> {
        let squares = grid.on_faces(|face| grid.square_radius(face) * f64::from(is_convected));
        let (carrier, change) = (grid.lattice.field(D), grid.lattice.field(D).into());
        Self::with_moments(
            grid,
            metrics,
            (scalar, extras),
            Some(Moments { squares, carrier, change }),
        )
    }

    pub fn is_swirl(&self) -> bool {
        self.moments.is_some()
    }

    /// What carries the values in a flow, which must be the one that was last followed.
    pub(super) fn carrier<'a>(&'a self, flux: &'a [f64]) -> &'a [f64] {
        let wet = self.dry.as_ref().map_or(flux, |own| &own.wet);
        self.moments.as_ref().map_or(wet, |own| &own.carrier)
    }

    /// Gives `work` the change of the [carrier](Self::carrier) by a change of the flux.
    pub(super) fn with_carrier_change(&self, change: &[f64], work: impl FnOnce(&[f64])) {
        let Some(moments) = &self.moments else { return work(change) };
        let mut weighted = moments.change.lock().expect("no work has failed");
        vector::multiply(&mut weighted, change, &moments.squares);
        work(&weighted);
    }

    /// Adds `factor` times Ω ∇·(r² u), which the convection of departures from Ω leaves out.
    pub(super) fn add_stretching(
        &self,
        (carrier, values): (&[f64], &[f64]),
        factor: f64,
        out: &mut [f64],
    ) {
        if !self.is_swirl() {
            return;
        }
        let carrier = self.grid.lattice.split::<D>(carrier);
        self.grid.lattice.sweep(
            Site::Cell,
            [out],
            #[inline(always)]
            |row, [out]| {
                let inside = self.inside.line(row).scaled(factor);
                for i in row.packs() {
                    let loss = inside.at(i) * divergence(row, &carrier, i) * row.load(values, i);
                    (Pack::load(out, i) + loss).store(out, i);
                }
            },
        );
    }
}
