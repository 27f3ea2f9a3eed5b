//! What a checkpoint holds of a march, and going on from one.

use nsflow_lattice::{Atlas, Field};

use super::Stepper;
use crate::archive::{Archive, Plain, plain};
use crate::solution::Flow;
use crate::state::{Clock, GasState, Levels, Settling, State};
use crate::system::Spread;
use crate::{Cause, StepError};

plain!(Clock: steps, time, last_step, wanted, longest, snapshot_due, since);
plain!(Spread: least, most, change);
plain!(Settling: unsteadiness, halved);
plain!(GasState: storage, mass, least_entropy, floored, shortened, has_sound, strongest_shock);
plain!(Levels: is_predictable, spread, peak, range);

impl<const D: usize> Stepper<D> {
    /// What the solvers have learnt is left out unless `with_guesses`.
    pub fn checkpoint(
        &mut self,
        flow: &mut Flow<D>,
        archive: &mut dyn Archive,
        with_guesses: bool,
    ) {
        let State {
            clock,
            flux,
            crossing_rate,
            pressure,
            pressure_time,
            earlier_pressure: (earlier_pressure, earlier_time),
            driving,
            earlier_driving,
            pressure_increment,
            earlier_increment,
            scalars,
            gas,
            settling,
            cautious_steps,
        } = &mut flow.state;
        let numbers: [(_, &mut dyn Plain); _] = [
            ("clock", clock),
            ("crossing_rate", crossing_rate),
            ("pressure_time", pressure_time),
            ("earlier_pressure_time", earlier_time),
            ("driving", driving),
            ("earlier_driving", earlier_driving),
            ("splitting_shortfall", &mut self.splitting.shortfall),
            ("settling", settling),
            ("cautious_steps", cautious_steps),
            ("mended", flow.system.momentum.mended_mut()),
        ];
        numbers.into_iter().for_each(|(name, value)| value.checkpoint(archive, name));

        let (atlas, slots) =
            (Atlas::of(&flow.grid.with_solids().lattice), flow.grid.lattice.slots());
        let keep_field = |archive: &mut dyn Archive, name: &str, field: &mut Field| {
            for (family, values) in field.chunks_mut(slots).enumerate() {
                archive.array(&format!("{name}.{family}"), &atlas, values);
            }
        };
        keep_field(archive, "pressure", pressure);
        keep_field(archive, "earlier_pressure", earlier_pressure);
        keep_field(archive, "increment", pressure_increment);
        keep_field(archive, "earlier_increment", earlier_increment);
        if let Some(gas) = gas {
            gas.checkpoint(archive, "gas");
            keep_field(archive, "gas.mass_flux", &mut gas.mass_flux);
            keep_field(archive, "gas.energy_flux", &mut gas.energy_flux);
            for (name, [now, before]) in [
                ("density", &mut gas.density),
                ("pressure", &mut gas.pressure),
                ("energy", &mut gas.energy),
            ] {
                keep_field(archive, &format!("gas.{name}.now"), now);
                keep_field(archive, &format!("gas.{name}.before"), before);
            }
        }
        let scalars = (0..).map(|number| format!("scalar{number}")).zip(scalars);
        for (name, levels) in scalars.chain([("flux".into(), flux)]) {
            levels.checkpoint(archive, &name);
            keep_field(archive, &format!("{name}.now"), &mut levels.now);
            keep_field(archive, &format!("{name}.before"), &mut levels.before);
            keep_field(archive, &format!("{name}.surprise"), &mut levels.predictor_error);
        }

        for (number, scalar) in flow.system.scalars.iter_mut().enumerate() {
            scalar.account.checkpoint(archive, &format!("scalar{number}.account"));
        }
        self.splitting.solver_log.checkpoint(archive, None);
        flow.system.projection.solver.checkpoint(archive, with_guesses);
        for solver in [&mut self.momentum_solver].into_iter().chain(&mut self.transport_solvers) {
            solver.checkpoint(archive, with_guesses);
        }
    }

    /// Completes a state that [`Self::checkpoint`] has read, in place of [`Self::start`].
    pub fn resume(&mut self, flow: &mut Flow<D>) -> Result<(), StepError> {
        let Clock { steps, time, .. } = flow.state.clock;
        let failed = |cause: Cause| StepError { step: steps, time, cause: cause.into() };
        flow.given_pressure = None;
        flow.system
            .flow_rates
            .start(&mut flow.system.projection)
            .map_err(|error| flow.unstarted(error))?;
        flow.system.advance_to(time).map_err(|error| failed(error.into()))?;
        flow.grid.face_halo.exchange_fluxes(&mut flow.state.flux.now);
        if let Some(gas) = &mut flow.state.gas {
            gas.density.iter_mut().for_each(|own| flow.grid.cell_halo.exchange(own));
            flow.grid.face_halo.exchange_fluxes(&mut gas.mass_flux);
        }
        flow.follow_flow();
        flow.linearize().map_err(|error| failed(error.into()))?;
        (self.surplus, flow.first_step) = (flow.lasting_surplus(false), self.wanted_step(flow));
        // A step that the case now makes shorter is no sign of a blow-up.
        let longest = &mut flow.state.clock.longest;
        *longest = longest.min(flow.time.step.unwrap_or(f64::INFINITY));
        Ok(())
    }
}
