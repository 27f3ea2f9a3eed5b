//! Inlets and total pressures as models.

use nsflow_grid::Grid;
use nsflow_lattice::ranks;

use super::{Builder, Inlet, Model, TotalPressure};
use crate::{Problem, SetupError};

impl Model for Inlet {
    fn declare(&self, equations: &mut Builder) -> Result<(), SetupError> {
        equations.inlets.push(self.clone());
        Ok(())
    }
}

impl Model for TotalPressure {
    fn declare(&self, equations: &mut Builder) -> Result<(), SetupError> {
        equations.declared.total_pressures.push(self.0);
        Ok(())
    }
}

impl Builder {
    /// Finds each inlet's velocity, on the surface of the grid.
    pub(super) fn add_inlets(&mut self, problem: &Problem) -> Result<(), SetupError> {
        match self.dimension {
            _ if self.inlets.is_empty() => Ok(()),
            2 => ranks::alone(|| self.add_inlets_in::<2>(problem)),
            _ => ranks::alone(|| self.add_inlets_in::<3>(problem)),
        }
    }

    fn add_inlets_in<const D: usize>(&mut self, problem: &Problem) -> Result<(), SetupError> {
        let (grid, declared) = (Grid::<D>::outline(&problem.mesh.fluid())?, &mut self.declared);
        for inlet in &self.inlets {
            let velocity = inlet.velocity(&grid, problem, declared.turbulence.is_some())?;
            declared.inflows.push((inlet.boundary, velocity));
        }
        Ok(())
    }
}
