//! What an axis or a rotated period asks of a problem.

use nsflow_formula::Formula;
use nsflow_grid::Grid;

use crate::problem::vector_at;
use crate::{Diffusivity, FlowCondition, Problem, SetupError};

/// The share by which a force may differ from its turned self.
const ALIKE: f64 = 1e-3;

impl Problem {
    pub(crate) fn check_symmetry<const D: usize>(&self, grid: &Grid<D>) -> Result<(), SetupError> {
        let (grid, refuse) = (grid.whole(), |name: String, why| Err(SetupError::Law { name, why }));
        let mut on_axis =
            grid.boundary_faces().iter().filter(|own| grid.is_on_axis(own.cell, own.side));
        let named = on_axis.find(|own| {
            !matches!(self.boundaries[own.boundary].condition, FlowCondition::Symmetry)
        });
        if let Some(face) = named {
            let why = "has faces on the axis, y = 0, which have no area; leave them without a name";
            return refuse(format!("boundary.{}", self.boundaries[face.boundary].name), why);
        }
        if grid.rotation().is_none() {
            return Ok(());
        }
        if let Some(scalar) =
            self.scalars.iter().find(|own| matches!(own.diffusivity, Diffusivity::Matrix(_)))
        {
            return refuse(
                format!("scalar.{}.diffusivity", scalar.name),
                "cannot be a matrix where periodic ends are matched by a rotation",
            );
        }
        let differs = |vector: &[Formula]| {
            let at = |point| vector_at(vector, point, 0.0);
            let periods = grid.periods.iter().filter(|own| grid.sweep(own).is_some());
            let pairs = periods.flat_map(|own| &own.faces).map(|face| {
                let centre = grid.centre(face.face());
                let laps = grid
                    .lattice
                    .neighbour(face.cell, face.side)
                    .map_or([0; 3], |own| own.laps.map(|own| -own));
                [grid.turned(at(centre), laps), at(grid.moved(centre, laps))]
            });
            let [gap, size] = pairs.fold([0.0_f64; 2], |[gap, size], [a, b]| {
                [gap.max((a - b).length()), size.max(a.length())]
            });
            gap > ALIKE * size
        };
        match [("fluid.force", &self.fluid.force[..]), ("buoyancy.gravity", self.gravity())]
            .into_iter()
            .find(|(_, own)| differs(own))
        {
            Some((name, _)) => refuse(
                name.into(),
                "does not turn with the periodic ends, which are matched by a rotation; the flow then does not repeat",
            ),
            None => Ok(()),
        }
    }
}
