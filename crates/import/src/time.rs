//! `[time]` or `[steady]`, the times of output, and the one thing that is taken from the schemes.

use nsflow_case::GAS_COURANT;

use crate::dictionary::Item;
use crate::fluid::Fluid;
use crate::job::Job;
use crate::refusal::Result;
use crate::solver::Trait;
use crate::turbulence::Model;
use crate::value::{digits, quoted};

impl Job<'_> {
    pub fn time(&self, fluid: &Fluid, model: Option<&Model>) -> Result<()> {
        self.unneeded("the schemes of `fvSchemes`");
        self.unneeded("the solvers, correctors and relaxation factors of `fvSolution`");
        self.convection(fluid, model);
        self.check_flow_is_solved()?;
        if self.is_steady {
            self.sheet().table("steady");
            self.changed("The steady state is solved for until it has converged, and not for a number of iterations.");
            return Ok(());
        }
        let (control, start) = (&self.control, self.start_time);
        let (end, step) = (control.require("endTime")?, control.require("deltaT")?.positive()?);
        if end.number()? <= start {
            return end.expected(&format!("after the start at {}", digits(start)));
        } else if let Some(entry) = control
            .get("userTime")
            .filter(|own| own.table().is_ok_and(|own| own.word("type") != Some("real")))
        {
            return entry.refuse("`userTime` has no counterpart; give the times in seconds");
        } else if start != 0.0 {
            self.changed(format!("The time counts from OpenFOAM's {}.", digits(start)));
        }
        let duration = end.number()? - start;
        self.set("time", "end", digits(duration));
        let adapts = control.switch_or("adjustTimeStep", false)?
            && !["icoFoam", "nonNewtonianIcoFoam", "pisoFoam"].contains(&self.solver.name)
            && !self.solver.is_frozen();
        let mut longest =
            if adapts { control.number_or("maxDeltaT", f64::INFINITY)? } else { step };
        if fluid.is_gas {
            self.set("time", "courant", GAS_COURANT);
            if adapts && self.solver.has(Trait::Acoustic) {
                longest = longest.min(self.acoustic_step(fluid));
            }
        } else if adapts {
            self.set("time", "courant", digits(control.number_or("maxCo", 1.0)?));
        }
        if longest < duration {
            self.set("time", "step", digits(longest));
        }
        let interval = control.number_or("writeInterval", f64::INFINITY)?;
        let every = match control.word("writeControl") {
            Some("timeStep") | None if !adapts => interval * step,
            Some("runTime" | "adjustable" | "adjustableRunTime") => interval,
            _ => f64::INFINITY,
        };
        if every > 0.0 && every < duration && control.number_or("purgeWrite", 0.0)? == 0.0 {
            self.set("output", "every", digits(every));
        }
        Ok(())
    }

    /// The time in which sound crosses half of the narrowest cell, to two digits.
    fn acoustic_step(&self, fluid: &Fluid) -> f64 {
        let narrowest = self.mesh.widths.iter().copied().fold(f64::INFINITY, f64::min);
        let step = GAS_COURANT * narrowest / fluid.speed_of_sound;
        format!("{step:.1e}").parse().unwrap_or(step)
    }

    /// A case that needed an upwinded scheme has cells that are too coarse for nsflow's central one.
    fn convection(&self, fluid: &Fluid, model: Option<&Model>) {
        let key = format!("div(phi,{})", self.solver.velocity());
        let Some(entry) =
            self.schemes.table("divSchemes").and_then(|own| own.any(&[&key, "default"]))
        else {
            return;
        };
        let is_central = entry
            .items
            .iter()
            .filter_map(Item::text)
            .any(|own| ["linear", "cubic", "midPoint", "none"].contains(&own));
        if !is_central && !fluid.is_gas && !self.solver.is_frozen() && model.is_none() {
            self.set("numerics", "convection", quoted("quick"));
        }
    }

    fn check_flow_is_solved(&self) -> Result<()> {
        let file = self.folder.optional(&["system/fvSolution"])?.unwrap_or_default();
        let switches = [
            ("frozenFlow", false),
            ("flow", true),
            ("solveFlow", true),
            ("thermophysics", true),
            ("models", true),
        ];
        for (table, (key, usual)) in file
            .tables()
            .filter(|own| ["SIMPLE", "PIMPLE", "PISO"].contains(&&*own.name))
            .flat_map(|table| switches.map(|own| (table, own)))
        {
            if table.switch_or(key, usual)? != usual {
                table.require(key)?.refuse(format!(
                    "`{key}` leaves some of the equations unsolved, which has no counterpart"
                ))?;
            }
        }
        Ok(())
    }
}
