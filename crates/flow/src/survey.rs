//! What can be said of a problem before it runs.

use nsflow_grid::{Block, Body, Cut, Grid, GridError, Mesh, Position, Quality};

use crate::models::Declared;
use crate::{FlowCondition, Problem};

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

impl Problem {
    pub(crate) fn unused_boundary<const D: usize>(
        &self,
        grid: &Grid<D>,
        declared: &Declared,
    ) -> Option<&str> {
        let (mut used, all) = (vec![false; self.boundaries.len()], grid.with_solids().whole());
        // A wall may lie on solids alone, or be covered by an obstacle.
        let is_shut = |own: &usize| {
            !matches!(
                self.boundaries[*own].condition,
                FlowCondition::Inflow { .. } | FlowCondition::Outflow { .. }
            )
        };
        let others = all
            .named_faces()
            .map(|face| face.boundary)
            .chain(grid.named_before_carving().iter().copied());
        let faces = grid.whole().named_faces().map(|face| face.boundary);
        faces
            .chain(others.filter(is_shut))
            .chain(grid.axis())
            .for_each(|own| used[grid.undivided(own)] = true);
        (0..used.len())
            .find(|&own| !used[grid.undivided(own)] && !declared.is_body(grid.undivided(own)))
            .map(|boundary| &*self.boundaries[boundary].name)
    }
}

/// The wall of each immersed body, with its boundary, as far as it is on this rank.
pub(crate) fn of_bodies<const D: usize>(cut: &Cut<D>) -> Vec<(usize, BoundarySurvey)> {
    let survey = |(number, body): (usize, &Body)| {
        let facets = || cut.facets.iter().filter(|own| own.body == number);
        let end = |pick: fn(f64, f64) -> f64| {
            Position(
                (0..D)
                    .map(|axis| {
                        facets()
                            .flat_map(|own| &own.corners)
                            .map(|own| own[axis])
                            .fold(f64::NAN, pick)
                    })
                    .collect(),
            )
        };
        (
            body.boundary,
            BoundarySurvey {
                faces: facets().count(),
                area: facets().map(|own| own.area.length()).sum(),
                extent: [end(f64::min), end(f64::max)],
            },
        )
    };
    cut.bodies().iter().enumerate().map(survey).collect()
}
