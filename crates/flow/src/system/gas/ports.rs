//! A gas's boundary faces.

use nsflow_assembly::FlowCondition;
use nsflow_formula::Formula;
use nsflow_grid::{Grid, Vector};

use crate::Problem;
use crate::models::{Declared, Gas, Supply};

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Kind {
    Shut,
    /// With a given velocity.
    Inflow,
    Outflow,
    Reservoir,
    /// With a given mass flow.
    Metered,
    Farfield,
}

/// One boundary face.
pub(crate) struct Port<const D: usize> {
    pub kind: Kind,
    /// For an inflow.
    pub is_supersonic: bool,
    /// The slots of the cell, its ghost and the face; and what turns the flux into an outflow.
    pub inner: usize,
    pub ghost: usize,
    pub face: usize,
    pub outwards: f64,
    pub area: f64,
    pub normal: Vector<D>,
    /// The distance from the cell's centre.
    pub depth: f64,
    pub(super) centre: Vector<D>,
    /// The next cell inwards, and the factor of their difference that extrapolates to the face.
    pub(super) behind: (usize, f64),
    /// The formulas of the pressure and the temperature outside, as far as there are any.
    pub(super) formulas: [Option<Formula>; 2],
    /// Their values; the pressure is less the ambient one.
    pub pressure: f64,
    pub temperature: f64,
    /// The velocity of a far field; or a given mass flux, and its formulas.
    pub(super) stream: Vector<D>,
    pub(super) mass_flux: Vec<Formula>,
    /// Z, and by how much p_b is that outside and not the cell's, from 0 to 1.
    pub impedance: f64,
    pub openness: f64,
    /// The pressure that holds a choked inflow to the speed of sound. It does no work.
    pub brake: f64,
    /// Whether the pressure outside is more than a normal shock would reach.
    pub is_overrun: bool,
}

impl<const D: usize> Port<D> {
    /// In the order of the grid's boundary faces.
    pub(super) fn all(
        grid: &Grid<D>,
        problem: &Problem,
        declared: &Declared,
        gas: &Gas,
    ) -> Vec<Self> {
        let lattice = &*grid.lattice;
        let port = |face: &nsflow_grid::BoundaryFace<D>| {
            let (centre, area, mut stream) =
                (grid.centre(face.face()), grid.outward_area(face), Vector::ZERO);
            let (kind, formulas) = match (
                &problem.boundaries[face.boundary].condition,
                gas.supply(grid.undivided(face.boundary)),
            ) {
                (
                    FlowCondition::Inflow { .. },
                    Some(Supply::Supersonic(pressure) | Supply::Stream { pressure, .. }),
                ) => (Kind::Inflow, [Some(pressure), None]),
                (FlowCondition::Inflow { .. }, _) => (Kind::Inflow, [None; 2]),
                (FlowCondition::Outflow { pressure, .. }, Some(Supply::Reservoir(own))) => {
                    (Kind::Reservoir, [Some(pressure), Some(own)])
                }
                (
                    FlowCondition::Outflow { pressure, .. },
                    Some(Supply::Stream { velocity, temperature, .. }),
                ) => {
                    stream = Vector::from_fn(|m| velocity[m].at(&*centre, 0.0));
                    (Kind::Farfield, [Some(pressure), Some(temperature)])
                }
                (_, Some(Supply::Metered)) => (Kind::Metered, [None; 2]),
                (FlowCondition::Outflow { pressure, .. }, _) => {
                    (Kind::Outflow, [Some(pressure), None])
                }
                _ => (Kind::Shut, [None; 2]),
            };
            let (back, depth) =
                (face.side.reversed(), area.unit().dot(centre - grid.centre(face.cell)));
            let next = lattice
                .neighbour(face.cell, back)
                .map(|own| grid.moved(grid.centre(own.point), own.laps));
            Self {
                kind,
                is_supersonic: false,
                inner: lattice.slot(face.cell),
                ghost: lattice.slot(face.ghost()),
                face: lattice.slot(face.face()),
                outwards: face.outwards(),
                area: area.length(),
                normal: area.unit(),
                behind: next.map_or((lattice.slot(face.cell), 0.0), |own| {
                    (
                        lattice.slot(face.cell.shifted(back)),
                        (depth / (grid.centre(face.cell) - own).length()).min(1.0),
                    )
                }),
                formulas: formulas.map(Option::<&Formula>::cloned),
                pressure: f64::NAN,
                temperature: f64::NAN,
                impedance: 0.0,
                openness: 1.0,
                brake: 0.0,
                is_overrun: false,
                depth,
                centre,
                stream,
                mass_flux: (declared.metered().find(|own| own.0 == face.boundary))
                    .map_or(Vec::new(), |own| own.1.clone()),
            }
        };
        grid.boundary_faces().iter().map(port).collect()
    }

    /// Whether a pressure is given beyond it.
    pub fn has_pressure(&self) -> bool {
        self.formulas[0].is_some()
    }

    /// The flux that any given mass flow would have at the unit of density.
    pub fn metered_flux(&self) -> f64 {
        f64::from(self.kind == Kind::Metered)
            * self.outwards
            * self.area
            * self.stream.dot(self.normal)
    }

    /// Whether its flux is an unknown.
    pub fn is_open(&self) -> bool {
        !matches!(self.kind, Kind::Shut | Kind::Inflow)
    }

    /// What Z adds to the inertia of its half cell.
    pub fn damping(&self) -> f64 {
        self.impedance / self.depth
    }

    /// The kinetic energy per mass at the face, given the velocity that the cell and the flux suggest.
    pub(super) fn kinetic(&self, velocity: Vector<D>) -> f64 {
        let speed = self.normal.dot(velocity);
        match self.kind {
            Kind::Reservoir | Kind::Farfield if speed < 0.0 => {
                0.5 * (speed * speed + self.stream.dot(self.stream)
                    - self.stream.dot(self.normal).powi(2))
            }
            Kind::Metered => 0.5 * speed * speed,
            _ => 0.5 * velocity.dot(velocity),
        }
    }
}
