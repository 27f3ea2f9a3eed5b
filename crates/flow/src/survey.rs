//! What can be said of a problem before it runs.

use nsflow_grid::{Grid, Position, Quality};

use crate::Problem;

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
    pub(crate) fn of<const D: usize>(grid: &Grid<D>, boundaries: usize) -> Self {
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
            memory: 0.0,
        }
    }
}

impl Problem {
    pub(crate) fn unused_boundary<const D: usize>(&self, grid: &Grid<D>) -> Option<&str> {
        let mut used = vec![false; self.boundaries.len()];
        grid.boundary_faces().iter().for_each(|face| used[face.boundary] = true);
        used.iter().position(|&used| !used).map(|boundary| &*self.boundaries[boundary].name)
    }
}
