//! What acts on the fluid of a zone, and `[frame]`.

use nsflow_flow::{Frame, Models, Porous, Range, Role, Rotor, Spin};
use nsflow_grid::Vector;

use super::boundaries::FROZEN;
use super::context::Context;
use super::laws::Laws;
use crate::entry::{Entry, Result};

const COORDINATE_AXES: [[f64; 3]; 3] = [[1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0]];
/// One less the sine of an angle that counts as right: within a tenth of a degree.
const SQUARENESS: f64 = 1.5e-6;

impl Context<'_> {
    pub fn add_zone_forces(&self, laws: &mut Laws) -> Result<()> {
        for (zone, table) in self.zone_tables()?.iter().enumerate() {
            let keys = ["force", "porous", "rotation"]
                .into_iter()
                .filter(|_| self.is_frozen().unwrap_or(false));
            keys.into_iter().try_for_each(|key| table.forbid(key, FROZEN))?;
            let Some(entry) = table.get("force") else { continue };
            let force = entry.list_of(self.components(&entry)?, "components", |own| {
                self.law(own, Range::Finite)
            })?;
            let parts =
                force.into_iter().enumerate().filter(|(_, own)| own.constant() != Some(0.0));
            parts.for_each(|(axis, own)| laws.add_in_zone(Role::Force(axis), own, zone));
        }
        Ok(())
    }

    pub fn with_zone_models(&self, mut models: Models) -> Result<Models> {
        if let Some(entry) = self.root.get("frame") {
            models = models.with(Frame(self.spin(&entry)?));
        }
        for (zone, table) in self.zone_tables()?.iter().enumerate() {
            if let Some(entry) = table.get("porous") {
                models = models.with(self.porous(zone, &entry)?);
            }
            if let Some(entry) = table.get("rotation") {
                models = models.with(Rotor { zone, spin: self.spin(&entry)? });
            }
        }
        Ok(models)
    }

    fn porous(&self, zone: usize, entry: &Entry<'_>) -> Result<Porous> {
        let table = entry.table(&["permeability", "inertial", "axes"])?;
        let by_axis = |key, range| {
            table.optional(key, |entry| {
                let number = |own: &Entry<'_>| self.scope.number(own, range);
                let all = match entry.value.is_array() {
                    true => entry.list_of(self.components(entry)?, "numbers", number)?,
                    false => vec![number(entry)?],
                };
                Ok([0, 1, 2].map(|axis| all[axis.min(all.len() - 1)]))
            })
        };
        let (permeability, inertial) =
            (by_axis("permeability", Range::Positive)?, by_axis("inertial", Range::NotNegative)?);
        permeability.or(inertial).ok_or_else(|| table.missing("permeability"))?;
        Ok(Porous {
            name: entry.path.clone(),
            zone,
            resistance: permeability.map_or([0.0; 3], |all| all.map(f64::recip)),
            inertial: inertial.unwrap_or_default(),
            axes: table.optional("axes", |own| self.axes(own))?.unwrap_or(COORDINATE_AXES),
        })
    }

    /// A direction for each dimension, at right angles to the others.
    fn axes(&self, entry: &Entry<'_>) -> Result<[[f64; 3]; 3]> {
        let direction = |own: &Entry<'_>| {
            Ok(Vector::<3>::from_slice(&self.scope.point(own, self.dimension)?).unit())
        };
        let mut axes = COORDINATE_AXES.map(Vector);
        axes[..self.dimension].copy_from_slice(&entry.list_of(
            self.dimension,
            "directions",
            direction,
        )?);
        for m in 0..3 {
            // What round-off leaves of the others would let the largest resistance act along this one.
            let own = axes[m] - (0..m).map(|n| axes[n] * axes[n].dot(axes[m])).sum::<Vector<3>>();
            if !(1.0 - SQUARENESS..1.0 + SQUARENESS).contains(&own.length()) {
                return Err(entry.mismatch("directions at right angles to each other"));
            }
            axes[m] = own.unit();
        }
        Ok(axes.map(|own| own.0))
    }

    fn spin(&self, entry: &Entry<'_>) -> Result<Spin> {
        let table = entry.table(&["rate", "axis", "about"])?;
        let in_space = |entry: &Entry<'_>| {
            let count = if entry.list()?.len() == 2 { self.dimension } else { 3 };
            let given = self.scope.point(entry, count)?;
            Ok([0, 1, 2].map(|axis| given.get(axis).copied().unwrap_or(0.0)))
        };
        let usual = if self.is_axisymmetric { [1.0, 0.0, 0.0] } else { [0.0, 0.0, 1.0] };
        let axis = table.optional("axis", in_space)?.unwrap_or(usual);
        let length = axis.iter().fold(0.0, |length, &own| own.hypot(length));
        if length == 0.0 {
            return Err(table.require("axis")?.error("a direction cannot be zero"));
        }
        let rate = self.scope.finite(&table.require("rate")?)?;
        let about = table.optional("about", in_space)?.unwrap_or_default();
        Ok(Spin { name: entry.path.clone(), rate: axis.map(|own| rate * (own / length)), about })
    }
}
