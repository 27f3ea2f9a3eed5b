//! The state of a gas on its boundaries.
//!
//! An open face has a pressure p_b(uₙ) that answers the velocity uₙ out of it, with the slope Z:
//!
//! ```text
//! outflow      p_b = p₁,                                  Z = 0
//! reservoir    p_b = p₀ (1 - uₙ² / 2 c_p T₀)^(γ/(γ-1)),   Z = ρ |uₙ|
//! far field    p_b = p∞ + ρ∞ c∞ (uₙ - U∞·n),              Z = ρ∞ c∞
//! mass flux G  p_b = p + Z (uₙ + G / ρ),                   Z = ρ p / G
//! ```
//!
//! In the last, p is the cell's pressure, and ρ = p / R T for the temperature that enters. It is the
//! tangent of -uₙ p_b / R T = G, which it meets to the square of p_b / p - 1.
//!
//! Gas leaves with the entropy of its cell, and expands no further than to the speed of sound.

use super::Compressible;
use super::ports::{Kind, Port};
use crate::models::Gas;
use crate::system::System;
use nsflow_assembly::{DataError, Range, agreed, evaluate};
use nsflow_formula::Formula;
use nsflow_grid::Grid;

/// A pressure from outside fades as the Mach number across the face goes this far beyond one.
const FADING: f64 = 0.05;

/// An inflow that is choked has this multiple of Z, so that it passes the speed of sound by less than 0.1 %.
/// One whose mass flow is nearly zero has about this multiple of ρ c.
const CHOKED: f64 = 1e3;

/// No boundary has less than this share of its cell's pressure or temperature.
const LEAST: f64 = 0.05;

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
            for (m, own) in port.mass_flux.iter().enumerate() {
                port.stream[m] = evaluate(own, Range::Finite, port.centre, time.unwrap_or(0.0))?;
            }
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
            } else if port.kind == Kind::Metered {
                let (inner, sound) = (ambient + own, gas.sound_speed(port.inner));
                let wanted = -port.stream.dot(port.normal) * constant * entering / inner;
                port.impedance = inner / wanted.abs().max(sound / CHOKED);
                own + (port.impedance * (speed + wanted)).max((LEAST - 1.0) * inner)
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
