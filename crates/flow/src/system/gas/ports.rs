//! The state of a gas on its boundaries.
//!
//! An open face has a pressure p_b(uₙ) that answers the velocity uₙ out of it, with the slope Z:
//!
//! ```text
//! outflow      p_b = p₁,                                  Z = 0
//! reservoir    p_b = p₀ (1 - uₙ² / 2 c_p T₀)^(γ/(γ-1)),   Z = ρ |uₙ|
//! far field    p_b = p∞ + ρ∞ c∞ (uₙ - U∞·n),              Z = ρ∞ c∞
//! ```
//!
//! Gas leaves with the entropy of its cell, and expands no further than to the speed of sound.

use nsflow_assembly::{DataError, FlowCondition, Range, agreed, evaluate};
use nsflow_formula::Formula;
use nsflow_grid::{Grid, Vector};

use super::Compressible;
use crate::Problem;
use crate::models::{Gas, Supply};
use crate::system::System;

/// A pressure from outside fades as the Mach number across the face goes this far beyond one.
const FADING: f64 = 0.05;
/// An inflow that is choked has this multiple of Z, so that it passes the speed of sound by less than 0.1 %.
const CHOKED: f64 = 1e3;
/// No boundary has less than this share of its cell's pressure or temperature.
const LEAST: f64 = 0.05;

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Kind {
    Shut,
    /// With a given velocity.
    Inflow,
    Outflow,
    Reservoir,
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
    centre: Vector<D>,
    /// The next cell inwards, and the factor of their difference that extrapolates to the face.
    behind: (usize, f64),
    /// The formulas of the pressure and the temperature outside, as far as there are any.
    formulas: [Option<Formula>; 2],
    /// Their values; the pressure is less the ambient one.
    pub pressure: f64,
    pub temperature: f64,
    stream: Vector<D>,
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
    pub(super) fn all(grid: &Grid<D>, problem: &Problem, gas: &Gas) -> Vec<Self> {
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
            }
        };
        grid.boundary_faces().iter().map(port).collect()
    }

    /// Whether a pressure is given beyond it.
    pub fn has_pressure(&self) -> bool {
        self.formulas[0].is_some()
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
            _ => 0.5 * velocity.dot(velocity),
        }
    }
}

impl<const D: usize> Compressible<D> {
    pub(super) fn supply_ports(&mut self, time: Option<f64>) -> Result<(), DataError> {
        agreed(self.ports.iter_mut().try_for_each(|port| {
            let value = |own: &Option<Formula>| {
                let own = own.as_ref().filter(|own| time.is_none() || own.is_unsteady());
                own.map(|own| evaluate(own, Range::Positive, port.centre, time.unwrap_or(0.0)))
                    .transpose()
            };
            let (pressure, temperature) = (value(&port.formulas[0])?, value(&port.formulas[1])?);
            port.pressure =
                pressure.map_or(port.pressure, |own| (own - self.gas.ambient) / self.unit);
            port.temperature = temperature.unwrap_or(port.temperature);
            Ok(())
        }))
    }

    /// The pressure that the outside offers an open face at this velocity out of it, and Z. Also the
    /// temperature of what enters, if it has one of its own.
    fn outside(&self, port: &Port<D>, speed: f64) -> (f64, f64, Option<f64>) {
        let (Gas { gamma, constant, .. }, outer) = (&self.gas, self.ambient + port.pressure);
        let (sound, power) = ((gamma * constant * port.temperature).sqrt(), gamma / (gamma - 1.0));
        let stream = port.stream.dot(port.normal);
        match port.kind {
            Kind::Reservoir => {
                let entry = (-speed).clamp(0.0, sound * (2.0 / (gamma + 1.0)).sqrt());
                let cooling = 0.5 * entry * entry / (power * constant * port.temperature);
                let drop = outer * libm::expm1(power * libm::log1p(-cooling));
                let temperature = port.temperature * (1.0 - cooling);
                (
                    port.pressure + drop,
                    entry * (outer + drop) / (constant * temperature),
                    Some(temperature),
                )
            }
            Kind::Farfield if stream < sound => {
                let impedance = gamma * outer / sound;
                let rise = (impedance * (speed - stream)).max((LEAST - 1.0) * outer);
                (
                    port.pressure + rise,
                    impedance,
                    Some(port.temperature * libm::pow(1.0 + rise / outer, power.recip())),
                )
            }
            _ => (port.pressure, 0.0, None),
        }
    }
}

impl<const D: usize> System<D> {
    /// Fills the ghosts of the gas's pressure and density. Those of the `temperature` must be filled.
    pub fn close_ports(&mut self, flux: &[f64], temperature: &[f64]) {
        let Self { gas: Some(gas), grid, momentum, .. } = self else { return };
        let (mut ports, ambient) = (std::mem::take(&mut gas.ports), gas.ambient);
        let Gas { gamma, constant, .. } = gas.gas;
        if momentum.has_given_velocity() {
            grid.cell_halo.exchange(&mut gas.pressure);
        }
        for (number, port) in ports.iter_mut().enumerate() {
            let (own, density) = (gas.pressure[port.inner], gas.density[port.inner]);
            let mut entering = temperature[port.ghost].max(LEAST * temperature[port.inner]);
            if port.kind == Kind::Shut {
                (gas.pressure[port.ghost], gas.density[port.ghost]) =
                    (own, density * temperature[port.inner] / entering);
                continue;
            }
            let speed = port.outwards * flux[port.face] / port.area;
            let pressure = if port.kind == Kind::Inflow {
                let given = momentum.boundary_velocity(number);
                port.is_supersonic =
                    speed <= 0.0 && given.dot(given) >= gamma * constant * entering;
                let rise = port.behind.1 * (own - gas.pressure[port.behind.0]);
                let most = 0.25 * (ambient + own);
                if port.is_supersonic && port.has_pressure() {
                    port.pressure
                } else {
                    own + rise.min(most).max(-most)
                }
            } else {
                let ((outer, impedance, supplied), sound) =
                    (gas.outside(port, speed), gas.sound_speed(port.inner));
                let sonic = own + density * sound * (speed - sound).min(0.0);
                entering = supplied.unwrap_or(entering);
                let excess = -speed - (gamma * constant * entering).sqrt();
                let is_choked = port.kind == Kind::Reservoir && excess > 0.0;
                let impedance = if is_choked { CHOKED * impedance } else { impedance };
                port.brake = if is_choked { impedance * excess } else { 0.0 };
                let shock = 2.0 / (gamma + 1.0) * density * (speed * speed - sound * sound);
                port.is_overrun = speed > (1.0 + FADING) * sound && outer - own > shock;
                if outer < sonic && !is_choked {
                    (port.impedance, port.openness) =
                        (density * sound * f64::from(speed < sound), 0.0);
                    sonic
                } else {
                    port.openness = (1.0 + (1.0 - speed / sound) / FADING).clamp(0.0, 1.0);
                    port.impedance = port.openness * impedance;
                    outer + (1.0 - port.openness) * (own - outer)
                }
            };
            gas.pressure[port.ghost] = pressure;
            gas.density[port.ghost] = match speed > 0.0 {
                true => density * libm::pow((ambient + pressure) / (ambient + own), gamma.recip()),
                false => (ambient + pressure) / (constant * entering),
            };
        }
        gas.ports = ports;
        [&mut gas.pressure, &mut gas.density]
            .into_iter()
            .for_each(|own| grid.cell_halo.complete(own));
    }
}

impl<const D: usize> Compressible<D> {
    /// Fills the ghosts of Π. A face that takes its cell's pressure takes its β ∇·u too.
    pub fn close_total(&self, grid: &Grid<D>, total: &mut [f64]) {
        for Port { kind, inner, ghost, openness, .. } in &self.ports {
            let taken = match kind {
                Kind::Shut => 1.0,
                _ => 1.0 - openness,
            };
            total[*ghost] = self.pressure[*ghost] + taken * (total[*inner] - self.pressure[*inner]);
        }
        grid.cell_halo.exchange(total);
    }
}
