//! What is known of the patches before they get their keys.

use nsflow_mesh::foam::Surface;

use super::pressure::Pressure;
use super::velocity::Velocity;
use crate::field::Field;
use crate::scalars::Scalar;

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Kind {
    Wall,
    Symmetry,
    Inflow,
    /// Where a gas enters from rest.
    Reservoir,
    Outflow,
    Farfield,
}

/// The fields that have conditions.
pub(super) struct Fields<'a> {
    pub velocity: Option<Field>,
    pub pressure: Option<Field>,
    pub scalars: &'a [Scalar],
    /// The model's unknowns, and its eddy viscosity.
    pub unknowns: Vec<Field>,
    pub eddies: Option<Field>,
}

/// A patch, with what its velocity and its pressure are.
pub(super) struct Patch<'a> {
    pub surface: &'a Surface,
    pub velocity: Velocity,
    pub pressure: Pressure,
    /// Whether several patches have a given pressure, and this one has the highest alone.
    pub is_driving: bool,
}

impl<'a> Patch<'a> {
    pub fn new(surface: &'a Surface, velocity: Velocity, pressure: Pressure) -> Self {
        Self { surface, velocity, pressure, is_driving: false }
    }
}

impl Fields<'_> {
    pub fn all(&self) -> impl Iterator<Item = &Field> {
        self.velocity
            .iter()
            .chain(&self.pressure)
            .chain(self.scalars.iter().map(|own| &own.field))
            .chain(&self.unknowns)
    }
}
