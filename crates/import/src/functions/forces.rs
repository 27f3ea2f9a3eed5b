//! Forces, moments and their coefficients.

use nsflow_grid::Vector;

use super::{Function, Scene};
use crate::boundary::Kind;
use crate::job::Job;
use crate::refusal::Result;
use crate::sheet::Keys;
use crate::solver::Equations;
use crate::space::{AXES, cross, unit_along};
use crate::value::{Value, digits, list, quoted};

impl Job<'_> {
    /// The sum over some patches, times a factor.
    fn total(&self, name: &str, patches: &[&str], keys: &Keys, scale: Value) {
        let on = |patch: &str| keys.clone().with("boundary", quoted(patch));
        let scale = Some(scale).filter(|own| own.constant() != Some(1.0));
        if let [patch] = patches {
            self.monitor(name, on(patch).with_any("scale", scale));
            return;
        }
        let parts: Vec<_> = patches
            .iter()
            .map(|patch| self.monitor(&format!("{name}_{patch}"), on(patch)))
            .collect();
        self.monitor(
            name,
            Keys::typed("formula").with("of", quoted(&parts.join(" + "))).with_any("scale", scale),
        );
    }

    /// `None` for one that the case has not.
    fn force_along(&self, way: Vector<3>) -> Option<Keys> {
        let count = if self.space.is_wedge() { 1 } else { self.space.dimension() };
        let is_there = self.space.turned(way)[..count].iter().any(|&own| own != 0.0);
        is_there.then(|| Keys::typed("force").with("direction", self.space.vector_text(way)))
    }

    /// With its sign.
    fn torque_about(&self, axis: Vector<3>, centre: Vector<3>) -> Option<(Keys, f64)> {
        let (keys, axis) = (
            Keys::typed("torque").with("about", self.space.point_text(centre)),
            self.space.turned(axis),
        );
        match self.space.dimension() {
            3 => Some((keys.with("axis", list(axis.map(digits))), 1.0)),
            _ => (axis[2] != 0.0 && !self.space.is_wedge()).then_some((keys, axis[2])),
        }
    }

    /// They have OpenFOAM's own numbers, for the thickness of its mesh.
    pub(super) fn forces(&self, function: &Function<'_>, scene: &Scene<'_>) -> Result<bool> {
        let (keys, name) = (function.keys, function.name());
        let is_bounding = |name: &&str| scene.boundaries.iter().any(|own| own.0.name == *name);
        let patches: Vec<_> = self
            .patches_in(keys.require("patches")?)?
            .iter()
            .map(|own| &*own.name)
            .filter(is_bounding)
            .collect();
        if patches.is_empty() || self.solver.is_frozen() {
            return Ok(false);
        } else if keys.switch_or("porosity", false)? {
            self.changed(format!("`{name}` leaves out the force on the porous zones."));
        }
        if keys.number_or("pRef", 0.0)? != 0.0 {
            self.changed(format!("`{name}` takes no `pRef` from the pressure, which matters if its patches enclose no body."));
        }
        let centre = keys.any(&["CofR", "origin"]).map_or(Ok(Vector::ZERO), |own| own.vector())?;
        let is_kinematic = self.solver.equations != Equations::Thermal;
        let (stated, density) = (keys.number_or("rhoInf", 1.0)?, &scene.fluid.density);
        let fraction = self.space.fraction();
        if function.kind == "forces" {
            let is_own = !is_kinematic || stated == density.typical;
            let scale = Value::from(fraction * if is_own { 1.0 } else { stated / density.typical });
            for (axis, letter) in [0, 1, 2].map(unit_along).into_iter().zip(AXES) {
                self.force_along(axis).inspect(|own| {
                    self.total(&format!("{name}_{letter}"), &patches, own, scale.clone())
                });
                let moment = self.torque_about(axis, centre);
                moment.inspect(|(own, sign)| {
                    self.total(
                        &format!("{name}_moment_{letter}"),
                        &patches,
                        own,
                        scale.clone() * *sign,
                    )
                });
            }
        } else {
            let dynamic = 0.5
                * keys.require("magUInf")?.positive()?.powi(2)
                * keys.require("Aref")?.positive()?;
            let scale = Value::from(fraction / dynamic)
                / if is_kinematic { density.clone() } else { stated.into() };
            let [drag, lift] =
                [keys.require("dragDir")?.direction()?, keys.require("liftDir")?.direction()?];
            for (way, coefficient) in [(drag, "Cd"), (lift, "Cl")] {
                self.force_along(way)
                    .inspect(|own| self.total(coefficient, &patches, own, scale.clone()));
            }
            let pitch =
                keys.get("pitchAxis").map_or(Ok(cross(lift, drag)), |own| own.direction())?;
            let length = keys.require("lRef")?.positive()?;
            self.torque_about(pitch, centre)
                .inspect(|(own, sign)| self.total("Cm", &patches, own, scale * (sign / length)));
        }
        if fraction != 1.0 {
            self.changed(format!("The monitors of `{name}` are scaled to OpenFOAM's thickness."));
        }
        Ok(true)
    }

    /// The drag and the lift of the walls in a free stream.
    pub(super) fn forces_in_stream(&self, scene: &Scene<'_>) {
        let walls: Vec<_> = scene
            .boundaries
            .iter()
            .filter(|own| own.1 == Kind::Wall)
            .map(|own| &*own.0.name)
            .collect();
        let stream = || {
            let (far, _) = scene.boundaries.iter().find(|own| own.1 == Kind::Farfield)?;
            let field = self.field(self.solver.velocity()).ok()?;
            field.on(far).ok()?.keys.any(&["freestreamValue", "UInf"])?.direction().ok()
        };
        let Some(way) = stream().filter(|_| (1..=10).contains(&walls.len())) else { return };
        let lift =
            (self.space.dimension() == 2).then(|| ("lift", cross(self.space.axes()[2], way)));
        for (name, way) in [("drag", way)].into_iter().chain(lift) {
            self.force_along(way).inspect(|own| self.total(name, &walls, own, 1.0.into()));
        }
    }
}
