//! Heat in a fluid and in the solids beside it:
//!
//! ```text
//! ρ c (∂T/∂t + u·∇T) = ∇·(k ∇T) + q
//! ```
//!
//! Divided by the fluid's ρ c, that is a scalar's equation. Results multiply its fluxes by ρ c again.

use nsflow_assembly::{Solid, ZoneSource};
use nsflow_formula::Formula;

/// Says that a scalar is a temperature, and gives the properties of zones, all in physical units.
#[derive(Clone, Debug)]
pub struct Heat {
    pub(crate) scalar: usize,
    /// The fluid's ρ c.
    pub(crate) capacity: f64,
    pub(crate) solids: Vec<Solid>,
    pub(crate) sources: Vec<ZoneSource>,
}

impl Heat {
    /// The scalar's diffusivity, source and fluxes are already divided by the fluid's `capacity`, ρ c.
    pub fn new(scalar: usize, capacity: f64) -> Self {
        Self { scalar, capacity, solids: Vec::new(), sources: Vec::new() }
    }

    /// For a zone that was [carved](nsflow_grid::Mesh::carve) out of the mesh.
    pub fn add_solid(&mut self, zone: usize, conductivity: &Formula, capacity: f64) {
        let (diffusivity, capacity) =
            (conductivity.over(&self.capacity.into()), capacity / self.capacity);
        self.solids.push(Solid { zone, diffusivity, capacity });
    }

    /// A power per volume, or if it `is_total`, that of the whole zone. It may be a law.
    pub fn add_source(&mut self, zone: usize, power: &Formula, is_total: bool) {
        self.sources.push(ZoneSource {
            zone,
            formula: power.over(&self.capacity.into()),
            is_total,
        });
    }
}
