//! Porous zones.

use nsflow_grid::{Vector, cross};

use crate::dictionary::{Dictionary, Entry};
use crate::fluid::Fluid;
use crate::job::Job;
use crate::refusal::Result;
use crate::sheet::{Keys, zone_table};
use crate::space::ROUND_OFF;
use crate::value::{digits, list};

/// The permeability along an axis with no resistance.
const OPEN: f64 = 1e30;

/// A negative entry stands for that multiple of the largest.
fn resistance(entry: &Entry) -> Result<Vector<3>> {
    let given = entry.vector()?;
    let most = given.iter().copied().fold(0.0, f64::max);
    Ok(Vector(given.map(|own| if own < 0.0 { -own * most } else { own })))
}

/// The axes of a Cartesian coordinate system, of which it gives two.
fn axes(keys: &Dictionary) -> Result<[Vector<3>; 3]> {
    let system = keys.require("coordinateSystem")?.table()?;
    let rotation = system.any(&["rotation", "coordinateRotation"]);
    let table = rotation.and_then(|own| own.table().ok()).unwrap_or(system);
    let kinds =
        [system.get("type"), table.get("type"), rotation.filter(|own| own.table().is_err())];
    for entry in kinds.into_iter().flatten() {
        match entry.word()? {
            "cartesian" | "axes" | "axesRotation" => {}
            "none" => return Ok([0, 1, 2].map(Vector::along)),
            other => entry.refuse(format!("`{other}` has no counterpart in a porous zone; give Cartesian axes by `e1` and `e2`"))?,
        }
    }
    let given = [table.any(&["e1", "direction"]), table.get("e2"), table.any(&["e3", "axis"])];
    let Some(first) = (0..3).find(|&m| given[m].is_some() && given[(m + 1) % 3].is_some()) else {
        return table
            .place
            .refuse(format!("`{}` should have two of `e1`, `e2` and `e3`", table.name));
    };
    let [one, other] = [first, (first + 1) % 3].map(|m| given[m].expect("it was found"));
    let (along, normal) = (one.direction()?, cross(one.direction()?, other.direction()?));
    if normal.length() < ROUND_OFF {
        return other.expected(&format!("across `{}`", one.key));
    }
    let mut axes = [along, cross(normal.unit(), along), normal.unit()];
    axes.rotate_right(first);
    Ok(axes)
}

impl Job<'_> {
    pub(super) fn porous(&self, table: &Dictionary, fluid: &Fluid) -> Result<()> {
        let kind = table.require_any(&["model", "type"])?;
        let keys = table.coefficients(kind.word()?);
        let [viscous, inertial] = match kind.word()? {
            name if fluid.is_gas => kind.refuse(format!("the porous zone `{name}` has no counterpart in a gas"))?,
            "DarcyForchheimer" => [resistance(keys.require("d")?)?, resistance(keys.require("f")?)?],
            "fixedCoeff" => [resistance(keys.require("alpha")?)? / fluid.viscosity.typical, resistance(keys.require("beta")?)? * 2.0],
            name => kind.refuse(format!("the porosity model `{name}` has no counterpart; `DarcyForchheimer` and `fixedCoeff` have"))?,
        };
        let (zone, axes) = (
            self.zone(table.require("cellZone")?)?.0,
            axes(keys)?.map(|own| self.space.turned(own)),
        );
        let is_isotropic =
            [viscous, inertial].iter().all(|own| own[0] == own[1] && own[1] == own[2]);
        let dimension = self.space.dimension();
        let mut kept: Vec<_> = (0..3).filter(|&m| dimension == 3 || axes[m][2] == 0.0).collect();
        if kept.len() != dimension && !is_isotropic {
            return keys
                .require("coordinateSystem")?
                .refuse("two of the porous zone's axes should lie in the plane of the flow");
        }
        let along = |m: usize| {
            (0..dimension).find(|&axis| axes[m][axis].abs() > 1.0 - ROUND_OFF * ROUND_OFF)
        };
        let is_aligned = is_isotropic || kept.iter().all(|&m| along(m).is_some());
        kept.sort_by_key(|&m| along(m).filter(|_| is_aligned));
        let by_axis = |all: Vector<3>, convert: fn(f64) -> f64| {
            let text = if is_isotropic {
                digits(convert(all[0]))
            } else {
                list(kept.iter().map(|&m| digits(convert(all[m]))))
            };
            (all.length() > 0.0).then_some(text)
        };
        let directions =
            kept.iter().map(|&m| list(axes[m][..dimension].iter().map(|&own| digits(own))));
        let keys = Keys::default()
            .with_any("permeability", by_axis(viscous, |own| own.recip().min(OPEN)))
            .with_any("inertial", by_axis(inertial, |own| own));
        if keys == Keys::default() {
            return Ok(());
        }
        self.set_once(
            kind,
            &zone_table(zone),
            "porous",
            keys.with_any("axes", (!is_aligned).then(|| list(directions))),
        )
    }
}
