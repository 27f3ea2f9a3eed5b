//! `[initial]`.

use crate::field::Rank;
use crate::fluid::Fluid;
use crate::job::Job;
use crate::refusal::Result;
use crate::solver::Equations;
use crate::turbulence::Model;
use crate::value::Value;

impl Job<'_> {
    pub fn initial_state(&self, fluid: &Fluid, model: Option<&Model>) -> Result<()> {
        let is_uniform = |name: &&str| {
            let field = self.field(name).ok();
            field.is_none_or(|own| own.is_uniform())
        };
        if self.folder.has("system/setFieldsDict") && ["U", "T", "p", "s"].iter().all(is_uniform) {
            self.changed("The case has a `setFieldsDict`, but its fields are uniform. If it needs `setFields`, run that and import it again.");
        }
        if fluid.is_gas {
            self.set("initial", "pressure", self.internal_value(&self.field("p")?)?);
            self.set("initial", "temperature", self.internal_value(&self.field("T")?)?);
        }
        if self.is_steady && !fluid.is_gas && !self.solver.is_frozen() {
            self.unneeded("the first guess of the flow");
            return Ok(());
        }
        if self.solver.equations != Equations::Conduction {
            let field = self.field(self.solver.velocity())?;
            let velocity = self.profile(
                field.internal()?,
                Rank::Vector,
                &self.mesh.centres,
                ["initial", "U"],
            )?;
            // A gas would else start with the velocity of its stream.
            if !velocity.iter().all(Value::is_zero) || fluid.is_gas && !self.is_steady {
                self.set("initial", "velocity", self.components(velocity));
            }
        }
        if let Some(model) = model.filter(|_| !self.is_steady) {
            let values =
                model.unknowns.iter().map(|[name, _]| self.internal_value(&self.field(name)?));
            model
                .keys(values.collect::<Result<_>>()?)
                .inspect(|keys| self.set("initial", "turbulence", keys));
        }
        Ok(())
    }
}
