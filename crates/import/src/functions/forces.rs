//! Forces, moments and their coefficients.

use nsflow_grid::{Vector, cross};
use nsflow_mesh::foam::Surface;

use super::{Function, Scene};
use crate::boundary::Kind;
use crate::job::Job;
use crate::refusal::Result;
use crate::sheet::Keys;
use crate::solver::Equations;
use crate::space::{AXES, ROUND_OFF};
use crate::value::{Value, digits, list, quoted};

/// A force along a direction, or a moment about an axis through a point.
#[derive(Clone, Copy)]
struct Load {
    way: Vector<3>,
    centre: Option<Vector<3>>,
}

impl Load {
    fn force(way: Vector<3>) -> Self {
        Self { way, centre: None }
    }

    /// What a pressure of one gives it. That is zero on a closed body.
    fn of_pressure(&self, patches: &[&Surface]) -> f64 {
        let faces = patches.iter().flat_map(|own| own.centres.iter().zip(&own.areas));
        let parts = faces.map(|(&at, &area)| {
            self.way.dot(self.centre.map_or(area, |centre| cross(at - centre, area)))
        });
        let [sum, size] = parts.fold([0.0; 2], |[sum, size], own| [sum + own, size + own.abs()]);
        if sum.abs() > ROUND_OFF * size { sum } else { 0.0 }
    }
}

impl Job<'_> {
    /// A load's monitor and its sign. `None` if a 2D case has no such component.
    fn load_keys(&self, Load { way, centre }: Load) -> Option<(Keys, f64)> {
        let (turned, torque) = (self.space.turned(way), Keys::typed("torque"));
        let Some(centre) = centre.map(|own| self.space.point_text(own)) else {
            let count = if self.space.is_wedge() { 1 } else { self.space.dimension() };
            let keys = Keys::typed("force").with("direction", self.space.vector_text(way));
            return turned[..count].iter().any(|&own| own != 0.0).then_some((keys, 1.0));
        };
        let own = match self.space.dimension() {
            3 => (torque.with("about", centre).with("axis", list(turned.map(digits))), 1.0),
            _ if self.space.is_wedge() => (torque, turned[0] * f64::from(self.has_swirl())),
            _ => (torque.with("about", centre), turned[2]),
        };
        Some(own).filter(|own| own.1 != 0.0)
    }

    /// The sum over some patches, less that of an `ambient` pressure, times a factor.
    fn total(&self, name: &str, patches: &[&Surface], load: Load, ambient: &Value, scale: Value) {
        let Some((keys, sign)) = self.load_keys(load) else { return };
        let on = |patch: &Surface| keys.clone().with("boundary", quoted(&patch.name));
        let offset = ambient.clone() * (load.of_pressure(patches) / (sign * self.space.fraction()));
        let scale = Some(scale * sign).filter(|own| own.constant() != Some(1.0));
        let keys = match patches {
            [patch] if offset.is_zero() => on(patch),
            _ => {
                let part = |patch: &&Surface| {
                    Value::named(self.monitor(&format!("{name}_{}", patch.name), on(patch)), 1.0)
                };
                let sum = patches.iter().map(part).fold(0.0.into(), |sum: Value, own| sum + own);
                Keys::typed("formula").with("of", sum - offset)
            }
        };
        self.monitor(name, keys.with_any("scale", scale));
    }

    /// The monitors are scaled to give OpenFOAM's own numbers, for the thickness of its mesh.
    pub(super) fn forces(&self, function: &Function<'_>, scene: &Scene<'_>) -> Result<bool> {
        let (keys, name, fraction) = (function.keys, function.name(), self.space.fraction());
        let mut patches = self.patches_in(keys.require("patches")?)?;
        patches.retain(|patch| scene.boundaries.iter().any(|own| own.0.name == patch.name));
        if patches.is_empty() || self.solver.is_frozen() {
            return Ok(false);
        } else if let Some(entry) = keys.get("coordinateSystem") {
            return entry.refuse("it has a `coordinateSystem`");
        } else if keys.switch_or("porosity", false)? {
            self.changed(format!("`{name}` leaves out the force on the porous zones."));
        }
        let centre =
            Some(keys.any(&["CofR", "origin"]).map_or(Ok(Vector::ZERO), |own| own.vector())?);
        let (stated, is_kinematic) =
            (keys.number_or("rhoInf", 1.0)?, self.solver.equations != Equations::Thermal);
        // The case's pressures over the function's.
        let unit = if is_kinematic { scene.fluid.density.clone() / stated } else { 1.0.into() };
        let ambient = unit.clone() * keys.number_or("pRef", 0.0)?;
        if function.kind == "forces" {
            for (way, letter) in [0, 1, 2].map(Vector::along).into_iter().zip(AXES) {
                for (load, kind) in [(Load::force(way), ""), (Load { way, centre }, "_moment")] {
                    self.total(
                        &format!("{name}{kind}_{letter}"),
                        &patches,
                        load,
                        &ambient,
                        (fraction / unit.typical).into(),
                    );
                }
            }
        } else {
            let positive = |key| keys.require(key)?.positive();
            let factor = fraction / (0.5 * positive("magUInf")?.powi(2) * positive("Aref")?);
            let density = if is_kinematic { scene.fluid.density.clone() } else { stated.into() };
            let [drag, lift] =
                [keys.require("dragDir")?.direction()?, keys.require("liftDir")?.direction()?];
            // openfoam.com's takes no heed of `pitchAxis`.
            let pitch = keys.get("pitchAxis").filter(|_| self.is_of_foundation);
            let way = pitch.map_or(Ok(cross(lift, drag).unit()), |own| own.direction())?;
            let loads = [
                ("Cd", Load::force(drag), 1.0),
                ("Cl", Load::force(lift), 1.0),
                ("Cm", Load { way, centre }, positive("lRef")?),
            ];
            for (name, load, length) in loads {
                self.total(
                    name,
                    &patches,
                    load,
                    &ambient,
                    Value::from(factor / length) / density.clone(),
                );
            }
        }
        if fraction != 1.0 {
            self.changed(format!("The monitors of `{name}` are scaled to OpenFOAM's mesh."));
        }
        Ok(true)
    }

    /// The drag and the lift of the walls in a free stream.
    pub(super) fn forces_in_stream(&self, scene: &Scene<'_>) {
        let walls: Vec<_> =
            scene.boundaries.iter().filter(|own| own.1 == Kind::Wall).map(|own| own.0).collect();
        let stream = || {
            let (far, _) = scene.boundaries.iter().find(|own| own.1 == Kind::Farfield)?;
            let field = self.field(self.solver.velocity()).ok()?;
            field.on(far).ok()?.keys.any(&["freestreamValue", "UInf"])?.direction().ok()
        };
        let Some(way) = stream().filter(|_| (1..=10).contains(&walls.len())) else { return };
        let ambient =
            scene.fluid.is_gas.then(|| self.internal_mean(&self.field("p").ok()?).ok()).flatten();
        let lift =
            (self.space.dimension() == 2).then(|| ("lift", cross(self.space.axes()[2], way)));
        for (name, way) in [("drag", way)].into_iter().chain(lift) {
            self.total(name, &walls, Load::force(way), &ambient.unwrap_or(0.0).into(), 1.0.into());
        }
    }
}
