//! What the flow meets outside its boundaries: the streams of far fields, and synthetic eddies.

use nsflow_assembly::FlowCondition;
use nsflow_lattice::{Site, ranks};

use super::System;
use crate::models::{Declared, Supply, TurbulenceLevel};
use crate::wording::figure;
use crate::{Problem, SetupError};

impl<const D: usize> System<D> {
    pub(super) fn surround(
        &mut self,
        problem: &Problem,
        declared: &Declared,
    ) -> Result<(), SetupError> {
        let grid = self.grid.clone();
        for lee in (0..problem.boundaries.len()).filter(|&own| grid.undivided(own) != own) {
            if let FlowCondition::Inflow { velocity } =
                &problem.boundaries[grid.undivided(lee)].condition
            {
                self.momentum.surround(lee, velocity)?;
            }
        }
        for number in 0..problem.boundaries.len() {
            match declared.gas.as_ref().map(|own| own.supply(grid.undivided(number))) {
                Some(Some(Supply::Stream { velocity, .. })) if grid.undivided(number) != number => {
                    self.momentum.surround(number, velocity)?;
                    self.momentum.leave_undamped(number);
                }
                Some(Some(_)) => self.momentum.leave_undamped(number),
                None if declared.total_pressures.contains(&number) => {
                    self.momentum.set_total_pressure(number)
                }
                _ => {}
            }
        }
        let Some(turbulence) = &declared.turbulence else { return Ok(()) };
        for (boundary, level) in turbulence.levels.iter().enumerate() {
            let Some(level) = level else { continue };
            let Some(eddies) = level.eddies(&grid) else { continue };
            let own = &problem.boundaries[boundary];
            if matches!(own.condition, FlowCondition::Inflow { .. }) {
                let faces = grid.boundary_faces().iter().filter(|face| face.boundary == boundary);
                let areas = faces.map(|face| grid.area(face.face()).length());
                check_length(&format!("boundary.{}", own.name), level, areas, f64::sqrt)?;
                self.momentum.stir(boundary, eddies)?;
                self.is_unsteady = true;
            }
        }
        let volumes =
            grid.lattice.points(Site::Cell).map(|cell| grid.volumes.get(&grid.lattice, cell));
        turbulence
            .initial
            .as_ref()
            .map_or(Ok(()), |own| check_length("initial", own, volumes, libm::cbrt))
    }

    /// Adds a multiple of ½ u² to a pressure's ghosts, where fluid enters from a given total pressure.
    pub fn add_dynamic_pressure(&self, carrier: &[f64], factor: f64, pressure: &mut [f64]) {
        if self.momentum.has_total_pressure() {
            for face in self.grid.boundary_faces() {
                pressure[self.grid.lattice.slot(face.ghost())] +=
                    factor * self.momentum.dynamic_pressure(face, carrier);
            }
            self.grid.cell_halo.exchange(pressure);
        }
    }
}

/// Eddies must be smaller than the inflow or the domain, and larger than its faces or cells. Those have
/// these `sizes`, whose `root` is a length.
fn check_length(
    table: &str,
    level: &TurbulenceLevel,
    sizes: impl Iterator<Item = f64>,
    root: fn(f64) -> f64,
) -> Result<(), SetupError> {
    let TurbulenceLevel::Resolved { length, .. } = *level else { return Ok(()) };
    let sums =
        sizes.fold([0.0; 2], |[all, weighted], size| [all + size, weighted + size * root(size)]);
    let ([all, weighted], name) = (ranks::sums(sums), format!("{table}.turbulence.length"));
    if length > 0.5 * root(all) {
        let why = "is more than half the width of what the eddies are to fill, so they would shift the mean flow; check its unit, or take a tenth of that width";
        return Err(SetupError::Law { name, why });
    }
    if length < 2.0 * weighted / all {
        let width = figure(weighted / all, 2);
        tracing::warn!(
            kind = "eddies",
            "`{name}` is less than two cells, which are about {width} wide there, so the eddies are mostly noise that dies; make it four cells or more, or refine the grid"
        );
    }
    Ok(())
}
