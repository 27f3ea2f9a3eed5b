//! What can be said of a problem before it runs.

use nsflow_grid::{Block, Grid, GridError, Mesh, Position, Quality};

use crate::Problem;
use crate::march::March;

/// A mesh as it is joined, also if it has faults.
#[derive(Clone, Debug)]
pub struct Survey {
    pub blocks: Vec<Block>,
    pub faults: Vec<GridError>,
    pub volume: f64,
    pub quality: Quality,
    /// By the number of the boundary; of a periodic one, its low end.
    pub boundaries: Vec<BoundarySurvey>,
    /// The faces where blocks meet each other or themselves.
    pub joined_faces: usize,
}

#[derive(Clone, Debug)]
pub struct BoundarySurvey {
    pub faces: usize,
    pub area: f64,
    /// The least and the greatest coordinates.
    pub extent: [Position; 2],
}

impl Survey {
    pub fn new(mesh: &Mesh, boundary_count: usize) -> Self {
        match mesh.dimension() {
            2 => Self::of(Grid::<2>::inspect(mesh, false), boundary_count),
            _ => Self::of(Grid::<3>::inspect(mesh, false), boundary_count),
        }
    }

    fn of<const D: usize>(
        (grid, faults): (Grid<D>, Vec<GridError>),
        boundary_count: usize,
    ) -> Self {
        let survey = |boundary: usize| {
            let faces =
                grid.named_faces().filter(|face| face.boundary == boundary).map(|face| face.face());
            BoundarySurvey {
                faces: faces.clone().count(),
                area: faces.clone().map(|face| grid.area(face).length()).sum(),
                extent: grid.extent(faces).map(|end| Position(end.to_vec())),
            }
        };
        let lattice = &*grid.lattice;
        let joined = lattice
            .rim(nsflow_lattice::Site::Cell)
            .filter(|&(cell, side)| lattice.neighbour(cell, side).is_some());
        Self {
            blocks: grid.blocks().to_vec(),
            faults,
            volume: grid.total_volume(),
            quality: grid.quality(),
            boundaries: (0..boundary_count).map(survey).collect(),
            joined_faces: joined.count() / 2,
        }
    }
}

/// Counts the arrays that a run writes to, in bytes.
pub(crate) fn memory<const D: usize>(march: &March<D>) -> f64 {
    const PROGRAM: f64 = 10e6;
    let (grid, scalars) = (&*march.grid, march.scalars.len());
    let slots = grid.lattice.slots() as f64;
    // Coefficients take room only where the grid's rows differ.
    let irregular = (grid.volumes.stored() as f64 / grid.lattice.cell_count() as f64).min(1.0);
    let sides = D * (3 * D - 1);
    let coefficients = (D + scalars) * sides + D * (5 * D + 1) + 3 * D * D + 6;
    let velocities = 2 * D * march.momentum.stored_components();
    // Implicit steps need factors, and more search directions.
    let solvers = if march.takes_long_steps() {
        (D + scalars.min(1)) * (4 * D + 34)
    } else {
        (D + scalars.min(1)) * 7
    };
    let fields = 12 * D + 36 + 5 * scalars + velocities + solvers;
    PROGRAM + 8.0 * slots * (fields as f64 + irregular * coefficients as f64)
}

impl Problem {
    pub(crate) fn unused_boundary<const D: usize>(&self, grid: &Grid<D>) -> Option<&str> {
        let mut used = vec![false; self.boundaries.len()];
        grid.named_faces().for_each(|face| used[face.boundary] = true);
        used.iter().position(|&used| !used).map(|boundary| &*self.boundaries[boundary].name)
    }
}
