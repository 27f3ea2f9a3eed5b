//! A scalar's sides and boundary ghosts, which both depend on its diffusivity.
//!
//! Where the value is given, the ghost is at the centre of the boundary face. Elsewhere it is
//! where the conormal from the cell's centre meets the boundary, so that the flux is a difference
//! of two values.

use std::sync::Arc;

use nsflow_formula::Formula;
use nsflow_grid::{BoundaryFace, Grid, Metrics, Position, Vector};
use nsflow_lattice::{Point, Points, Site, ranks};

use super::{Diffusivity, Scalar, ScalarCondition};
use crate::approximation::Follower;
use crate::data::{DataError, Range, agreed, evaluate};
use crate::sides::{Conduction, Exit, Sides};

/// Its value is `offset` plus its follower's weight times the value of its cell.
#[derive(Debug)]
struct Ghost<const D: usize> {
    slot: usize,
    position: Vector<D>,
    /// The flux per area and per difference between the ghost and its cell.
    conductance: f64,
    offset: f64,
}

/// Its lists run over the grid's boundary faces.
#[derive(Debug)]
pub(super) struct Diffusion<const D: usize> {
    pub sides: Sides<D>,
    pub followers: Vec<Follower>,
    /// Only those where the value is given.
    pub exits: Vec<Exit>,
    /// The greatest diffusivity along a coordinate axis.
    pub largest: f64,
    /// The least and greatest values that boundaries bring in; `None` if one forces a flux.
    pub range: Option<[f64; 2]>,
    ghosts: Vec<Ghost<D>>,
    scalar: Scalar,
    /// Kept only if the diffusivity depends on time.
    metrics: Option<Arc<Metrics<D>>>,
}

impl<const D: usize> Diffusion<D> {
    pub fn new(
        grid: &Grid<D>,
        metrics: &Arc<Metrics<D>>,
        scalar: &Scalar,
    ) -> Result<Self, DataError> {
        Self::at(grid, metrics, scalar, 0.0)
    }

    fn at(
        grid: &Grid<D>,
        metrics: &Arc<Metrics<D>>,
        scalar: &Scalar,
        time: f64,
    ) -> Result<Self, DataError> {
        let (lattice, diffusivity) = (&*grid.lattice, &scalar.diffusivity);
        let largest = ranks::max(agreed(check(grid, diffusivity, time))?);
        let mut positions = metrics.centres.clone();
        let ghosts: Vec<_> = (grid.boundary_faces().iter())
            .map(|face| Ghost::new(grid, face, scalar, time))
            .inspect(|ghost| positions.set(ghost.slot, ghost.position))
            .collect();
        positions.complete_positions(grid, &grid.cell_halo);

        let points = if diffusivity.is_uniform() {
            Points::geometric(Site::Cell)
        } else {
            Site::Cell.into()
        };
        let sides = Sides::new(
            grid,
            metrics,
            (points, scalar.convection),
            &positions,
            &|upper, axis, centre, area| {
                let boundary = grid.boundary_of(Point { site: Site::Face(axis), ..upper });
                let two_point = boundary
                    .is_some_and(|b| matches!(scalar.conditions[b], ScalarCondition::Flux(_)));
                Conduction { conormal: conormal(diffusivity, area, centre, time), two_point }
            },
        );
        let follower = |face: &BoundaryFace<D>| Follower {
            inner: lattice.slot(face.cell),
            side: face.side,
            weight: 0.0,
        };
        let mut this = Self {
            sides,
            followers: grid.boundary_faces().iter().map(follower).collect(),
            exits: Vec::new(),
            largest,
            range: None,
            ghosts,
            scalar: scalar.clone(),
            metrics: diffusivity
                .formulas()
                .iter()
                .any(Formula::is_unsteady)
                .then(|| metrics.clone()),
        };
        this.exits =
            grid.boundary_faces().iter().filter_map(|face| this.exit(grid, face)).collect();
        this.set_conditions(grid, time)?;
        Ok(this)
    }

    pub fn advance_to(&mut self, grid: &Grid<D>, time: f64) -> Result<(), DataError> {
        if let Some(metrics) = &self.metrics {
            *self = Self::at(grid, metrics, &self.scalar, time)?;
        } else if self.scalar.conditions.iter().any(ScalarCondition::is_unsteady) {
            self.set_conditions(grid, time)?;
        }
        Ok(())
    }

    fn set_conditions(&mut self, grid: &Grid<D>, time: f64) -> Result<(), DataError> {
        agreed(self.set_own_conditions(grid, time))?;
        let [least, most] = self.range.unwrap_or_default();
        let [lowest, most, is_forced] =
            ranks::maxima([-least, most, f64::from(self.range.is_none())]);
        self.range = (is_forced == 0.0).then_some([-lowest, most]);
        Ok(())
    }

    fn set_own_conditions(&mut self, grid: &Grid<D>, time: f64) -> Result<(), DataError> {
        self.range = Some([f64::INFINITY, f64::NEG_INFINITY]);
        for ((face, ghost), follower) in
            grid.boundary_faces().iter().zip(&mut self.ghosts).zip(&mut self.followers)
        {
            let Ghost { position, conductance, .. } = *ghost;
            (follower.weight, ghost.offset) = match &self.scalar.conditions[face.boundary] {
                ScalarCondition::Value(value) => {
                    (0.0, evaluate(value, Range::Finite, position, time)?)
                }
                ScalarCondition::Flux(flux) => {
                    match evaluate(flux, Range::Finite, grid.centre(face.face()), time)? {
                        0.0 => (1.0, 0.0),
                        value if conductance > 0.0 => (1.0, value / conductance),
                        _ => {
                            let (label, position) =
                                (flux.label().into(), Position(position.to_vec()));
                            return Err(DataError::FluxWithoutDiffusion { label, position });
                        }
                    }
                }
                ScalarCondition::Transfer { coefficient, ambient } => {
                    let transfer = evaluate(coefficient, Range::NotNegative, position, time)?;
                    let share =
                        if transfer > 0.0 { transfer / (transfer + conductance) } else { 0.0 };
                    (1.0 - share, share * evaluate(ambient, Range::Finite, position, time)?)
                }
            };
            if follower.weight < 1.0 {
                let value = ghost.offset / (1.0 - follower.weight);
                self.range = self.range.map(|[least, most]| [least.min(value), most.max(value)]);
            } else if ghost.offset != 0.0 {
                self.range = None;
            }
        }
        Ok(())
    }

    pub fn exit(&self, grid: &Grid<D>, face: &BoundaryFace<D>) -> Option<Exit> {
        let is_given = matches!(self.scalar.conditions[face.boundary], ScalarCondition::Value(_));
        is_given.then(|| self.sides.exit(&grid.lattice, face.cell, face.side))
    }

    /// Whether cross terms may come and go with time.
    pub fn may_turn(&self) -> bool {
        self.metrics.is_some()
    }

    pub fn ghost_position(&self, face: usize) -> Vector<D> {
        self.ghosts[face].position
    }

    /// Fills all ghosts. For a change of the values, leave `with_values` off.
    pub fn fill(&self, grid: &Grid<D>, values: &mut [f64], with_values: bool) {
        for (ghost, follower) in self.ghosts.iter().zip(&self.followers) {
            let offset = if with_values { ghost.offset } else { 0.0 };
            values[ghost.slot] = offset + follower.weight * values[follower.inner];
        }
        grid.cell_halo.complete(values);
    }
}

impl<const D: usize> Ghost<D> {
    fn new(grid: &Grid<D>, face: &BoundaryFace<D>, scalar: &Scalar, time: f64) -> Self {
        let (slot, centre) = (grid.lattice.slot(face.ghost()), grid.centre(face.face()));
        if let ScalarCondition::Value(_) = scalar.conditions[face.boundary] {
            return Self { slot, position: centre, conductance: 0.0, offset: 0.0 };
        }
        let (inner, normal) = (grid.centre(face.cell), grid.outward_area(face).unit());
        let conormal = conormal(&scalar.diffusivity, normal, centre, time);
        let (depth, diffusivity) = (normal.dot(centre - inner), normal.dot(conormal));
        let way = if diffusivity > 0.0 { conormal / diffusivity } else { normal };
        Self { slot, position: inner + way * depth, conductance: diffusivity / depth, offset: 0.0 }
    }
}

/// The vector whose product with the gradient is `area · (diffusivity gradient)`.
fn conormal<const D: usize>(
    diffusivity: &Diffusivity,
    area: Vector<D>,
    at: Vector<D>,
    time: f64,
) -> Vector<D> {
    match diffusivity {
        Diffusivity::Isotropic(formula) => area * formula.at(&*at, time),
        Diffusivity::Matrix(rows) => {
            Vector::from_fn(|j| (0..D).map(|i| area[i] * rows[i * D + j].at(&*at, time)).sum())
        }
    }
}

/// Makes sure that nothing diffuses uphill at any face. Returns the largest diagonal entry.
fn check<const D: usize>(
    grid: &Grid<D>,
    diffusivity: &Diffusivity,
    time: f64,
) -> Result<f64, DataError> {
    let formulas = diffusivity.formulas();

    let faces = Grid::<D>::face_sites().into_iter().flat_map(|site| grid.lattice.points(site));
    let mut largest = 0.0_f64;
    for position in faces
        .take(if diffusivity.is_uniform() { 1 } else { usize::MAX })
        .map(|face| grid.centre(face))
    {
        let mut matrix = [[0.0; 3]; 3];
        for (n, formula) in formulas.iter().enumerate() {
            let (i, j) = (n / D, n % D);
            let value = evaluate(
                formula,
                if i == j { Range::NotNegative } else { Range::Finite },
                position,
                time,
            )?;
            matrix[i][j] += 0.5 * value;
            matrix[j][i] += 0.5 * value;
            largest = largest.max(matrix[i][i]);
        }
        let rows = matrix.map(Vector);
        let cofactors = [0, 1, 2].map(|skip| Vector::cofactor(&rows, skip));
        let slack = 1e-12 * largest * largest;
        if (0..3).any(|i| cofactors[i][i] < -slack) || cofactors[0].dot(rows[0]) < -slack * largest
        {
            let (label, position) = (formulas[0].label().into(), Position(position.to_vec()));
            return Err(DataError::Indefinite { label, position, time });
        }
    }
    Ok(largest)
}
