//! `MRFProperties` and `SRFProperties`.

use std::f64::consts::PI;

use nsflow_mesh::foam::Surface;

use super::Motion;
use crate::dictionary::Dictionary;
use crate::fluid::Fluid;
use crate::job::Job;
use crate::refusal::Result;
use crate::sheet::{Keys, zone_table};
use crate::solver::Trait;
use crate::space::Spin;
use crate::value::{Value, digits, list, quoted};

impl Job<'_> {
    /// From `origin`, `axis`, and `omega` or `rpm`.
    pub fn spin(&self, keys: &Dictionary, label: &str) -> Result<Spin> {
        let rate = match keys.coefficients("rpm").get("rpm") {
            Some(entry) => Value::from(entry.number()? * PI / 30.0),
            None => self.scalar_function(keys, "omega", label)?,
        };
        Ok(Spin {
            rate,
            axis: keys.require("axis")?.direction()?,
            origin: keys.require("origin")?.vector()?,
        })
    }

    fn spin_keys(
        &self,
        spin: &Spin,
        keys: &Dictionary,
        fluid: &Fluid,
    ) -> Result<[(&'static str, String); 3]> {
        let Some(rate) = spin.rate.constant().filter(|_| !fluid.is_gas) else {
            return keys.place.refuse(format!(
                "`{}` has a counterpart only at a constant rate, and not in a gas",
                keys.name
            ));
        };
        let axis = list(self.space.turned(spin.axis).map(digits));
        Ok([("rate", digits(rate)), ("axis", axis), ("about", self.space.point_text(spin.origin))])
    }

    /// In openfoam.org's `foamRun`, only a wall with `MRFnoSlip` turns with its zone.
    fn unmarked_walls(&self) -> Result<Vec<String>> {
        let velocity = self.field("U")?;
        let is_marked =
            |patch: &&Surface| velocity.on(patch).is_ok_and(|own| own.kind == "MRFnoSlip");
        let (marked, others): (Vec<_>, Vec<_>) = self.mesh.patches.iter().partition(is_marked);
        let applies = !marked.is_empty() || !self.solver.name.ends_with("Foam");
        Ok(others.into_iter().filter(|_| applies).map(|own| own.name.clone()).collect())
    }

    pub(super) fn rotation(&self, fluid: &Fluid, motion: &mut Motion) -> Result<()> {
        if self.solver.has(Trait::RotatingFrame) {
            let keys = self.folder.required(&["constant/SRFProperties"])?;
            let spin = self.spin(&keys, "frame")?;
            self.spin_keys(&spin, &keys, fluid)?
                .into_iter()
                .for_each(|(key, value)| self.set("frame", key, value));
            self.changed("The pressure leaves out the centrifugal part, which OpenFOAM's includes. Velocities are relative, as `Urel` is.");
            if self.space.is_wedge() {
                self.set_swirl();
            }
            motion.frame = Some(spin);
        }
        let is_read = self.solver.has(Trait::Sources) && !self.solver.is_frozen();
        let file = self
            .folder
            .optional(&["constant/MRFProperties"])?
            .filter(|_| is_read)
            .unwrap_or_default();
        for keys in file.tables().filter(|own| own.switch_or("active", true) != Ok(false)) {
            let spin = self.spin(keys, &keys.name)?;
            let all = self.spin_keys(&spin, keys, fluid)?.into_iter();
            let rotation = all.fold(Keys::default(), |keys, (key, value)| keys.with(key, value));
            let zone = self.selection(keys)?.map(|own| own.0);
            let table = zone_table(zone.unwrap_or("everywhere"));
            if zone.is_none() {
                self.set(&table, "where", quoted("1"));
            }
            self.set_once(keys.require("axis")?, &table, "rotation", rotation)?;
            motion.resting.extend(self.unmarked_walls()?);
            if let Some(entry) = keys.get("nonRotatingPatches") {
                motion.resting.extend(self.patches_in(entry)?.iter().map(|own| own.name.clone()));
            }
        }
        Ok(())
    }
}
