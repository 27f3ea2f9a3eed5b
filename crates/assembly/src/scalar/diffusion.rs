//! A scalar's sides and boundary ghosts, which both depend on its diffusivity.
//!
//! Where the value is given, the ghost is at the centre of the boundary face. Elsewhere it is
//! where the conormal from the cell's centre meets the boundary, so that the flux is a difference
//! of two values.

use std::sync::Arc;

use nsflow_formula::Formula;
use nsflow_grid::{BoundaryFace, Grid, Metrics, Position, Vector};
use nsflow_lattice::{Point, Points, Site, ranks};

use super::bodies::Walls;
use super::medium::Medium;
use super::openings::Opening;
use super::solids::Contacts;
use super::{Extras, Scalar, ScalarCondition};
use crate::approximation::RobinGhost;
use crate::convection_diffusion::{
    CellDiffusivity, Conduction, ControlFaces, DirichletOutflow, UnitFaces,
};
use crate::data::{DataError, Range, agreed, evaluate};

/// Its value is `offset` plus its Robin weight times the value of its cell.
#[derive(Debug)]
pub(super) struct Ghost<const D: usize> {
    pub slot: usize,
    position: Vector<D>,
    /// The flux per area and per difference between the ghost and its cell.
    pub conductance: f64,
    pub offset: f64,
}

/// Its lists run over the grid's boundary faces.
#[derive(Debug)]
pub(super) struct Diffusion<const D: usize> {
    pub faces: ControlFaces<D>,
    pub robin: Vec<RobinGhost>,
    /// Only those where the value is given.
    pub outflows: Vec<DirichletOutflow>,
    /// The greatest diffusivity along a coordinate axis.
    pub largest: f64,
    /// The least and greatest values that boundaries bring in, and those without the openings'.
    pub range: [f64; 2],
    pub given_range: [f64; 2],
    /// Whether a boundary forces a flux.
    pub is_forced: bool,
    pub openings: Vec<Opening>,
    /// Whether any rank has openings, and whether fluid enters through one.
    pub has_openings: bool,
    pub is_entered: bool,
    /// The flows out of and into each boundary's openings. Only a buoyant scalar has them.
    pub crossings: Vec<[f64; 2]>,
    pub ghosts: Vec<Ghost<D>>,
    pub scalar: Scalar,
    pub extras: Extras<D>,
    /// If there are solids.
    pub contacts: Option<Contacts>,
    pub walls: Option<Walls<D>>,
    is_swirl: bool,
    /// Kept only if the diffusivity depends on time.
    pub metrics: Option<Arc<Metrics<D>>>,
    /// If it depends on the solution.
    pub varying: Option<Varying<D>>,
}

#[derive(Debug)]
pub(super) struct Varying<const D: usize> {
    /// For a diffusivity of one: the control faces, and the conductance of each ghost.
    pub unit: UnitFaces<D>,
    pub inverse_depths: Vec<f64>,
    pub in_cells: CellDiffusivity,
}

impl<const D: usize> Diffusion<D> {
    pub fn at(
        grid: &Grid<D>,
        metrics: &Arc<Metrics<D>>,
        (scalar, extras, is_swirl): (&Scalar, &Extras<D>, bool),
        time: f64,
    ) -> Result<Self, DataError> {
        let (lattice, diffusivity) = (&*grid.lattice, &scalar.diffusivity);
        let solids = if extras.varies { &[] } else { &extras.solids[..] };
        let medium = Medium::new((grid, metrics), (diffusivity, solids), time)?;
        let mut contacts = (!extras.solids.is_empty()).then(|| Contacts::new(grid, &medium));
        if let Some(contacts) = contacts.as_mut().filter(|_| extras.varies) {
            contacts.vary(grid, &extras.solids)?;
        }
        let mut positions = metrics.centres.clone();
        let ghosts: Vec<_> = (grid.boundary_faces().iter())
            .map(|face| Ghost::new(grid, face, scalar, &medium))
            .inspect(|ghost| positions.set(ghost.slot, ghost.position))
            .collect();
        positions.complete_positions(grid, &grid.cell_halo);

        let is_uniform = diffusivity.is_uniform()
            && solids.iter().all(|own| own.diffusivity.constant().is_some());
        let walls = extras.cut.as_ref().map(|cut| Walls::new(grid, cut, scalar));
        let points = if is_uniform && walls.is_none() {
            Points::geometric(Site::Cell)
        } else {
            Site::Cell.into()
        };
        let faces = ControlFaces::new(
            grid,
            metrics,
            (points, scalar.convection),
            &positions,
            &|upper, axis, centre, area| {
                let face = Point { site: Site::Face(axis), ..upper };
                let two_point = grid.boundary_of(face).map(|b| &scalar.conditions[b]).is_some_and(
                    |condition| {
                        matches!(condition, ScalarCondition::Flux(_)) || condition.is_entering()
                    },
                );
                let (conormal, refraction) =
                    medium.conduction(&positions, (upper, axis), (centre, area));
                let conormal =
                    if is_swirl { conormal * grid.square_radius(face) } else { conormal };

                let conormal =
                    walls.as_ref().map_or(conormal, |own| conormal * own.opening(grid, face));
                Conduction { conormal, two_point, refraction }
            },
        );
        let rule = |face: &BoundaryFace<D>| RobinGhost {
            inner: lattice.slot(face.cell),
            side: face.side,
            weight: 0.0,
        };
        let opening = |(number, face): (usize, &BoundaryFace<D>)| {
            scalar.conditions[face.boundary].is_entering().then(|| Opening {
                number,
                boundary: face.boundary,
                flux: (lattice.slot(face.face()), -face.outwards()),
                conductance: ghosts[number].conductance * grid.area(face.face()).length(),
                value: 0.0,
                inflow: 0.0,
                full: 0.0,
            })
        };
        let mut this = Self {
            faces,
            robin: grid.boundary_faces().iter().map(rule).collect(),
            outflows: Vec::new(),
            largest: medium.largest,
            range: [0.0; 2],
            given_range: [0.0; 2],
            is_forced: false,
            openings: grid.boundary_faces().iter().enumerate().filter_map(opening).collect(),
            has_openings: scalar.conditions.iter().any(ScalarCondition::is_entering),
            is_entered: false,
            crossings: Vec::new(),
            varying: None,
            ghosts,
            scalar: scalar.clone(),
            extras: extras.clone(),
            contacts,
            walls,
            is_swirl,
            metrics: diffusivity
                .formulas()
                .iter()
                .any(Formula::is_unsteady)
                .then(|| metrics.clone()),
        };
        this.outflows = grid
            .boundary_faces()
            .iter()
            .filter_map(|face| this.dirichlet_outflow(grid, face))
            .collect();
        this.set_conditions(grid, time)?;
        Ok(this)
    }

    pub fn advance_to(&mut self, grid: &Grid<D>, time: f64) -> Result<(), DataError> {
        if let Some(metrics) = &self.metrics {
            let old = std::mem::replace(
                self,
                Self::at(grid, metrics, (&self.scalar, &self.extras, self.is_swirl), time)?,
            );
            self.openings
                .iter_mut()
                .zip(old.openings)
                .for_each(|(new, old)| new.inflow = old.inflow);
            self.crossings = old.crossings;
            self.open();
        } else if self.scalar.conditions.iter().any(ScalarCondition::is_unsteady) {
            self.set_conditions(grid, time)?;
        }
        Ok(())
    }

    pub fn set_conditions(&mut self, grid: &Grid<D>, time: f64) -> Result<(), DataError> {
        let own = self.set_own_conditions(grid, time).and_then(|()| self.set_walls(grid, time));
        agreed(own.and_then(|()| self.set_openings(grid, time)))?;
        let [least, most] = self.given_range;
        let [lowest, most, is_forced] = ranks::maxima([-least, most, f64::from(self.is_forced)]);
        (self.given_range, self.is_forced) = ([-lowest, most], is_forced > 0.0);
        self.open();
        Ok(())
    }

    fn set_own_conditions(&mut self, grid: &Grid<D>, time: f64) -> Result<(), DataError> {
        (self.given_range, self.is_forced) = ([f64::INFINITY, f64::NEG_INFINITY], false);
        for ((face, ghost), rule) in
            grid.boundary_faces().iter().zip(&mut self.ghosts).zip(&mut self.robin)
        {
            let Ghost { position, conductance, .. } = *ghost;
            let held;
            (rule.weight, ghost.offset, held) = match &self.scalar.conditions[face.boundary] {
                condition if condition.is_entering() => continue,
                ScalarCondition::Value(value) => {
                    let value = evaluate(value, Range::Finite, position, time)?;
                    (0.0, value, value)
                }
                ScalarCondition::Flux(flux) => {
                    match evaluate(flux, Range::Finite, grid.centre(face.face()), time)? {
                        0.0 => (1.0, 0.0, 0.0),
                        value if conductance > 0.0 => (1.0, value / conductance, 0.0),
                        _ => {
                            let (label, position) =
                                (flux.label().into(), Position(position.to_vec()));
                            return Err(DataError::FluxWithoutDiffusion { label, position });
                        }
                    }
                }
                ScalarCondition::Transfer { coefficient, ambient } => {
                    let transfer = evaluate(coefficient, Range::NotNegative, position, time)?;
                    let ambient = evaluate(ambient, Range::Finite, position, time)?;
                    let weight =
                        if transfer > 0.0 { conductance / (transfer + conductance) } else { 1.0 };
                    // The two weights add up to one exactly, whatever the zero of the scale.
                    (1.0 - (1.0 - weight), (1.0 - weight) * ambient, ambient)
                }
            };
            if rule.weight < 1.0 {
                self.given_range = widened(self.given_range, [held; 2]);
            } else {
                self.is_forced |= ghost.offset != 0.0;
            }
        }
        Ok(())
    }

    fn set_openings(&mut self, grid: &Grid<D>, time: f64) -> Result<(), DataError> {
        for opening in &mut self.openings {
            let face = &grid.boundary_faces()[opening.number];
            opening.value = match self.scalar.conditions[face.boundary].entering_value() {
                Some(value) => {
                    evaluate(value, Range::Finite, self.ghosts[opening.number].position, time)?
                }
                None => evaluate(&self.scalar.initial, Range::Finite, grid.centre(face.cell), 0.0)?,
            };
        }
        Ok(())
    }

    pub fn opens_at(&self, grid: &Grid<D>, face: Point<D>) -> bool {
        grid.boundary_of(face)
            .is_some_and(|boundary| self.scalar.conditions[boundary].is_entering())
    }

    /// What a given flux brings in through the boundary face with this number.
    pub fn forced(&self, grid: &Grid<D>, number: usize) -> f64 {
        let (face, ghost) = (&grid.boundary_faces()[number], &self.ghosts[number]);
        match self.scalar.conditions[face.boundary] {
            ScalarCondition::Flux(_) if ghost.offset != 0.0 => {
                let open = self.walls.as_ref().map_or(1.0, |own| own.opening(grid, face.face()));
                ghost.offset * ghost.conductance * grid.area(face.face()).length() * open
            }
            _ => 0.0,
        }
    }

    pub fn dirichlet_outflow(
        &self,
        grid: &Grid<D>,
        face: &BoundaryFace<D>,
    ) -> Option<DirichletOutflow> {
        let is_given = matches!(self.scalar.conditions[face.boundary], ScalarCondition::Value(_));
        is_given.then(|| self.faces.dirichlet_outflow(&grid.lattice, face.cell, face.side))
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
        self.follow(values, with_values);
        grid.cell_halo.complete(values);
    }

    /// Fills the ghosts of a change of the values that goes with `factor` times a change of the
    /// flux, which opens some faces further. The values themselves are `base`.
    pub fn fill_opened(
        &self,
        grid: &Grid<D>,
        values: &mut [f64],
        (change, factor): (&[f64], f64),
        base: &[f64],
    ) {
        self.follow(values, false);
        for opening in &self.openings {
            let jump = opening.value - base[self.robin[opening.number].inner];
            values[self.ghosts[opening.number].slot] += factor * opening.opened_by(change) * jump;
        }
        grid.cell_halo.complete(values);
    }

    fn follow(&self, values: &mut [f64], with_values: bool) {
        for (ghost, rule) in self.ghosts.iter().zip(&self.robin) {
            let offset = if with_values { ghost.offset } else { 0.0 };
            values[ghost.slot] = offset + rule.weight * values[rule.inner];
        }
    }
}

impl<const D: usize> Ghost<D> {
    fn new(
        grid: &Grid<D>,
        face: &BoundaryFace<D>,
        scalar: &Scalar,
        medium: &Medium<'_, D>,
    ) -> Self {
        let (slot, centre) = (grid.lattice.slot(face.ghost()), grid.centre(face.face()));
        let (inner, normal) = (grid.centre(face.cell), grid.outward_area(face).unit());
        let conormal = medium.in_slot(grid.lattice.slot(face.cell)).conormal(normal);
        let (depth, diffusivity) = (normal.dot(centre - inner), normal.dot(conormal));
        let position = match scalar.conditions[face.boundary] {
            ScalarCondition::Value(_) => centre,
            _ if diffusivity > 0.0 => inner + conormal / diffusivity * depth,
            _ => inner + normal * depth,
        };
        Self { slot, position, conductance: diffusivity / depth, offset: 0.0 }
    }
}

/// The least range that holds two others.
pub(super) fn widened(one: [f64; 2], other: [f64; 2]) -> [f64; 2] {
    [one[0].min(other[0]), one[1].max(other[1])]
}
