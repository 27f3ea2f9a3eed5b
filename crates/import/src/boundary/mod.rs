//! `[boundary]`: one kind for each patch, from the conditions of all its fields.

mod flow;
mod patch;
mod pressure;
mod velocity;

use nsflow_case::toml_key;
use nsflow_mesh::foam::Surface;

use crate::fluid::Fluid;
use crate::job::Job;
use crate::refusal::Result;
use crate::scalars::{Held, Scalar};
use crate::sheet::Keys;
use crate::solver::Equations;
use crate::sources::Motion;
use crate::turbulence::Model;
use crate::value::digits;
pub(crate) use patch::Kind;
use patch::{Fields, Patch};
use pressure::Pressure;
use velocity::{Velocity, magnitude};

impl Job<'_> {
    pub fn boundaries(
        &self,
        fluid: &Fluid,
        model: Option<&Model>,
        scalars: &[Scalar],
        motion: &Motion,
    ) -> Vec<(&Surface, Kind)> {
        let read =
            |name: &str, is_solved: bool| is_solved.then(|| self.keep(self.field(name))).flatten();
        let fields = Fields {
            velocity: read(self.solver.velocity(), self.solver.equations != Equations::Conduction),
            pressure: read(self.pressure_name(), !self.solver.is_frozen()),
            scalars,
            unknowns: model
                .iter()
                .flat_map(|own| own.unknowns)
                .filter_map(|[name, _]| read(name, true))
                .collect(),
            eddies: read("nut", model.is_some() && self.has_field("nut")),
        };
        let mut patches: Vec<_> = self
            .mesh
            .patches
            .iter()
            .filter_map(|own| self.patch(own, &fields, fluid, motion))
            .collect();
        let level = |patch: &Patch<'_>| patch.pressure.value().map(|own| own.typical);
        let levels: Vec<_> = patches.iter().filter_map(level).collect();
        for patch in patches.iter_mut().filter(|_| levels.len() > 1) {
            patch.is_driving = level(patch)
                .is_some_and(|own| levels.iter().filter(|&&other| other >= own).count() == 1);
        }
        let is_open =
            |own: &Patch<'_>| matches!(own.velocity, Velocity::Free { .. } | Velocity::Stream(..));
        if !(fluid.is_gas || self.solver.is_frozen() || patches.iter().any(is_open)) {
            self.changed("No boundary fixes the pressure, so its mean is zero; OpenFOAM's is `pRefValue` in one cell.");
        }
        let mut kinds = Vec::new();
        for patch in &patches {
            let Some((kind, keys)) =
                self.keep(self.flow_keys(patch, &patches, &fields, fluid, motion))
            else {
                continue;
            };
            let mut keys = scalars.iter().fold(keys, |keys, scalar| {
                self.keep(self.scalar_keys(keys, scalar, (patch, kind), fluid)).unwrap_or_default()
            });
            if let Some(model) = model {
                keys = self.turbulence_keys(keys, model, &fields, (patch, kind), fluid);
            }
            self.set("boundary", &toml_key(&patch.surface.name), keys);
            kinds.push((patch.surface, kind));
        }
        motion.driven.iter().for_each(|(name, keys)| self.set("boundary", &toml_key(name), keys));
        kinds
    }

    /// `None` for a patch that needs no table in the case.
    fn patch<'a>(
        &self,
        surface: &'a Surface,
        fields: &Fields<'_>,
        fluid: &Fluid,
        motion: &Motion,
    ) -> Option<Patch<'a>> {
        let (frame, resting) = (motion.frame.as_ref(), || Velocity::Wall(Vec::new()));
        match &*surface.kind {
            "wedge" => return None,
            // The other sides of a mesh in one dimension.
            "empty" if surface.areas.iter().all(|&own| self.space.turned(own)[2] != 0.0) => {
                return None;
            }
            "empty" | "symmetry" | "symmetryPlane" => {
                return Some(Patch::new(surface, Velocity::Slip, Pressure::Free));
            }
            "cyclic" => {
                for on in fields.all().filter_map(|own| own.on(surface).ok()) {
                    let jumps = on.keys.any(&["patchType", "jump", "jumpTable"]).is_some()
                        && on.kind != "cyclic";
                    jumps.then(|| self.keep::<()>(on.unknown()));
                }
                return None;
            }
            "patch" | "wall" | "mappedPatch" | "mappedWall" => {}
            other => {
                self.keep::<()>(self.mesh_files.place_of(surface).refuse(format!(
                    "the patch `{}` is of the type `{other}`, which has no counterpart",
                    surface.name
                )))?;
            }
        }
        let velocity = fields
            .velocity
            .as_ref()
            .map_or(Ok(resting()), |own| self.velocity(&own.on(surface)?, frame));
        let pressure = fields
            .pressure
            .as_ref()
            .map_or(Ok(Pressure::Free), |own| self.pressure(&own.on(surface)?, fluid, frame));
        // After a refusal, stand-ins let the other fields be judged.
        match (self.keep(velocity), self.keep(pressure)) {
            (Some(velocity), Some(pressure)) => Some(Patch::new(surface, velocity, pressure)),
            _ => Some(Patch::new(surface, resting(), Pressure::Free)),
        }
    }

    fn scalar_keys(
        &self,
        keys: Keys,
        scalar: &Scalar,
        (patch, kind): (&Patch<'_>, Kind),
        fluid: &Fluid,
    ) -> Result<Keys> {
        let (surface, is_of_gas) = (patch.surface, fluid.is_gas && scalar.is_heat());
        let is_constraint = matches!(&*surface.kind, "empty" | "symmetry" | "symmetryPlane");
        let held = match (
            kind,
            if is_constraint { Held::Free } else { self.held(scalar, surface)? },
            &patch.velocity,
        ) {
            (Kind::Farfield, _, Velocity::Stream(_, Some([_, own]))) if is_of_gas => {
                Held::Value((*own).into())
            }
            (Kind::Reservoir, Held::Total(own) | Held::Value(own) | Held::Entering(own), _)
                if is_of_gas =>
            {
                if !scalar.field.on(surface)?.kind.contains("otalTemperature") {
                    self.changed(format!(
                        "The temperature of `{}` is taken for the total one.",
                        surface.name
                    ));
                }
                return Ok(keys.with("total_temperature", own));
            }
            (Kind::Wall | Kind::Symmetry, ..) if is_of_gas && fluid.is_inviscid_gas() => Held::Free,
            (Kind::Wall | Kind::Symmetry, Held::Entering(_), _) => Held::Free,
            (Kind::Outflow, Held::Total(own), _) => Held::Entering(own),
            (_, Held::Total(_), _) if is_of_gas => {
                return scalar
                    .field
                    .on(surface)?
                    .refuse("has a counterpart only beside a total pressure");
            }
            (Kind::Inflow | Kind::Reservoir | Kind::Farfield, Held::Free, _)
                if is_of_gas || kind == Kind::Farfield =>
            {
                return scalar
                    .field
                    .on(surface)?
                    .refuse("does not say what enters; give it a value");
            }
            (Kind::Inflow | Kind::Reservoir, Held::Free, _) => Held::Flux(0.0.into()),
            (Kind::Farfield, Held::Entering(own), _) => Held::Value(own),
            (_, held, _) => held,
        };
        Ok(held.added_to(keys, &scalar.name))
    }

    fn turbulence_keys(
        &self,
        keys: Keys,
        model: &Model,
        fields: &Fields<'_>,
        (patch, kind): (&Patch<'_>, Kind),
        fluid: &Fluid,
    ) -> Keys {
        let (surface, area) = (patch.surface, patch.surface.area());
        let speed = match (&patch.velocity, &patch.pressure) {
            (Velocity::Slip, _) => return keys,
            (Velocity::Given(own) | Velocity::Stream(own, _), _) => Some(magnitude(own)),
            (Velocity::Normal("speed", own), _) => Some(own.typical),
            (Velocity::Normal("flow_rate", own), _) => {
                Some(own.typical * self.space.fraction() / area)
            }
            (Velocity::Normal(_, own), _) => {
                Some(own.typical * self.space.fraction() / (area * fluid.density.typical))
            }
            (_, Pressure::Total(_)) if patch.is_driving => Some(f64::NAN),
            _ => None,
        };
        let level = self.inflow_turbulence(model, &fields.unknowns, surface, speed);
        if kind == Kind::Wall {
            let height =
                fields.eddies.as_ref().and_then(|own| self.keep(self.roughness(own, surface))?);
            return keys.with_any("roughness", height.filter(|&own| own > 0.0).map(digits));
        } else if level.is_none()
            && kind != Kind::Outflow
            && !model.unknowns.is_empty()
            && speed.is_none_or(|own| own > 0.0 || own.is_nan())
        {
            self.changed(format!(
                "`{}` states no turbulence for what enters, which gets nsflow's default.",
                surface.name
            ));
        }
        keys.with_any("turbulence", level)
    }
}
