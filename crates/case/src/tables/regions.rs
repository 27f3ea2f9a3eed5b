//! Where a monitor measures: a `zone`, a `boundary` or a `plane`.

use nsflow_flow::{Region, Surface};

use super::context::Context;
use crate::entry::{Entry, Result, Table};

impl Context<'_> {
    pub fn region(&self, table: &Table<'_>) -> Result<Region> {
        let given = table.get("boundary").or(table.get("plane"));
        let surface = given.map(|_| match table.one_of(&["boundary", "plane"])? {
            ("plane", entry) => self.plane(&entry),
            (_, entry) => entry.reference("boundary", &self.boundaries).map(Surface::Boundary),
        });
        let zone = table.optional("zone", |entry| entry.reference("zone", &self.zones))?;
        Ok(Region { surface: surface.transpose()?, zone })
    }

    /// The name of a boundary, or the table of a plane.
    pub fn surface(&self, entry: &Entry<'_>) -> Result<Surface> {
        match entry.value.is_table() {
            true => self.plane(entry),
            false => entry.reference("boundary", &self.boundaries).map(Surface::Boundary),
        }
    }

    fn plane(&self, entry: &Entry<'_>) -> Result<Surface> {
        let table = entry.table(&["at", "normal"])?;
        let (at, given) =
            (self.scope.point(&table.require("at")?, self.dimension)?, table.require("normal")?);
        // With swirl, `direction` alone would allow a third component.
        self.scope.point(&given, self.dimension)?;
        Ok(Surface::Plane { at, normal: self.direction(&given)? })
    }
}
