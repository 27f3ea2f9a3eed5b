//! What may spoil the result for a gas.

use nsflow_grid::counted;
use nsflow_lattice::ranks;

use crate::solution::Flow;
use crate::system::{Port, PortKind};
use crate::wording::figure;
use crate::{Convection, Ending, Warning};

/// Central differences and `quick` ring at a shock of this strength.
const RINGING: f64 = 0.05;
/// Sound is lost if it crosses more cells than this in a step.
const SOUND_CELLS: f64 = 2.0;

impl<const D: usize> Flow<D> {
    /// `is_march` unless a steady solve follows.
    pub fn gas_warnings(&self, boundaries: &[String], is_march: bool) -> Vec<Warning> {
        let Some(state) = &self.state.gas else { return Vec::new() };
        let mut all = self.inflow_warnings(boundaries);
        all.extend(self.outflow_warnings(boundaries));
        let scheme = self.system.gas().of_momentum;
        if state.strongest_shock > RINGING
            && matches!(scheme, Convection::Central | Convection::Quick)
        {
            let message = format!(
                "the pressure jumps by {:.0} % from cell to cell, and the convection scheme makes wiggles at a shock; write `numerics.convection = \"limited\"`",
                100.0 * state.strongest_shock
            );
            all.push(Warning::new("shock", message));
        }
        if !is_march || self.ending() != Some(Ending::Finished) {
            return all;
        }
        if let count @ 1.. = state.floored {
            let message = format!(
                "the gas came close to a vacuum: {} had to keep a pressure above zero, and thin gas is too hot there; try a smaller `time.courant`",
                counted(count, "step")
            );
            all.push(Warning::new("vacuum", message));
        }
        if let count @ 1.. = state.shortened {
            let message = format!(
                "a gas must not cross a cell in one step, so {} had to be shorter than `time.step`; write `time.courant = 0.5` in its place",
                counted(count, "step")
            );
            all.push(Warning::new("step", message));
        }
        let crossing = self.grid.mean_width() / self.sound_speeds()[1];
        if state.has_sound && self.state.clock.longest > SOUND_CELLS * crossing {
            let message = format!(
                "the initial pressure sets off sound, which steps this long damp away; to follow it, write `time.step = {}`",
                figure(0.5 * crossing, 2)
            );
            all.push(Warning::new("sound", message));
        }
        all
    }

    fn ports_of(&self, boundary: usize, kind: PortKind) -> impl Iterator<Item = &Port<D>> {
        let all = self.system.gas().ports.iter().zip(self.grid.boundary_faces());
        all.filter(move |(port, face)| port.kind == kind && face.boundary == boundary)
            .map(|own| own.0)
    }

    /// A supersonic exit does not feel its pressure, but a real one would let a shock in.
    fn outflow_warnings(&self, boundaries: &[String]) -> Vec<Warning> {
        let of_boundary = |(number, name): (usize, &String)| {
            let own = self.ports_of(number, PortKind::Outflow);
            let [overrun, all] = ranks::sums(own.fold([0.0; 2], |[overrun, all], port| {
                [overrun + port.area * f64::from(port.is_overrun), all + port.area]
            }));
            (overrun > 0.5 * all).then(|| Warning::new("outflow", format!("the gas leaves `{name}` faster than sound, so its pressure does not hold, though that is high enough to push a shock in; to find the flow with that shock, start from rest at that pressure with `[initial]`")))
        };
        boundaries.iter().enumerate().filter_map(of_boundary).collect()
    }

    /// An inflow needs a pressure where it is supersonic, and nowhere else.
    fn inflow_warnings(&self, boundaries: &[String]) -> Vec<Warning> {
        let of_boundary = |(number, name): (usize, &String)| {
            let own = self.ports_of(number, PortKind::Inflow);
            let found = own.fold([0.0; 2], |[given, fast], port| {
                [
                    f64::max(given, port.has_pressure().into()),
                    f64::max(fast, port.is_supersonic.into()),
                ]
            });
            match ranks::maxima(found) {
                [0.0, 1.0] => Some(Warning::new(
                    "inflow",
                    format!(
                        "the inflow `{name}` is supersonic but has no pressure, so its density is left to chance; write `boundary.{name}.pressure = ...`"
                    ),
                )),
                [1.0, 0.0] => Some(Warning::new(
                    "inflow",
                    format!(
                        "the inflow `{name}` is subsonic, so its `pressure` does not hold; leave that out, or give `total_pressure` and `total_temperature` alone"
                    ),
                )),
                _ => None,
            }
        };
        boundaries.iter().enumerate().filter_map(of_boundary).collect()
    }
}
