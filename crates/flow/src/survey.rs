//! What can be said of a problem before it runs.

use nsflow_grid::{Grid, Position, Quality};

use crate::Problem;
use crate::march::March;

#[derive(Clone, Debug)]
pub struct Survey {
    pub volume: f64,
    pub quality: Quality,
    /// One for each of the problem's boundaries.
    pub boundaries: Vec<BoundarySurvey>,
    /// The faces where blocks meet each other or themselves.
    pub joined_faces: usize,
    /// An estimate of the peak, in bytes.
    pub memory: f64,
}

#[derive(Clone, Debug)]
pub struct BoundarySurvey {
    pub faces: usize,
    pub area: f64,
    /// The least and the greatest coordinates.
    pub extent: [Position; 2],
}

impl Survey {
    pub(crate) fn of<const D: usize>(march: &March<D>, boundaries: usize) -> Self {
        let grid = &*march.grid;
        let survey = |boundary: usize| {
            let faces = grid
                .boundary_faces()
                .iter()
                .filter(|face| face.boundary == boundary)
                .map(|face| face.face());
            BoundarySurvey {
                faces: faces.clone().count(),
                area: faces.clone().map(|face| grid.area(face).length()).sum(),
                extent: grid.extent(faces).map(|end| Position(end.to_vec())),
            }
        };
        let on_sides = grid.lattice.rim(nsflow_lattice::Site::Cell).count();
        Self {
            volume: grid.total_volume(),
            quality: grid.quality(),
            boundaries: (0..boundaries).map(survey).collect(),
            joined_faces: (on_sides - grid.boundary_faces().len()) / 2,
            memory: memory(march),
        }
    }
}

/// Counts the arrays that a run writes to, in bytes.
fn memory<const D: usize>(march: &March<D>) -> f64 {
    const PROGRAM: f64 = 8e6;
    let (grid, scalars) = (&*march.grid, march.scalars.len());
    let slots = grid.lattice.slots() as f64;
    // Coefficients take room only where the grid's rows differ.
    let irregular = (grid.volumes.stored() as f64 / grid.lattice.cell_count() as f64).min(1.0);
    let sides = D * (3 * D - 1);
    let coefficients = (D + scalars) * sides + D * (5 * D + 1) + 3 * D * D + 6;
    let velocities = 2 * D * march.momentum.stored_components();
    // Implicit steps need factors, and more search directions.
    let solvers = if march.takes_long_steps() {
        (D + scalars.min(1)) * (4 * D + 22)
    } else {
        (D + scalars.min(1)) * 7
    };
    let fields = 9 * D + 24 + 5 * scalars + velocities + solvers;
    PROGRAM + 8.0 * slots * (fields as f64 + irregular * coefficients as f64)
}

impl Problem {
    pub(crate) fn unused_boundary<const D: usize>(&self, grid: &Grid<D>) -> Option<&str> {
        let mut used = vec![false; self.boundaries.len()];
        grid.boundary_faces().iter().for_each(|face| used[face.boundary] = true);
        used.iter().position(|&used| !used).map(|boundary| &*self.boundaries[boundary].name)
    }
}
