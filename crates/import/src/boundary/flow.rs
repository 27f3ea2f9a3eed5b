//! The kind of boundary that a velocity's and a pressure's conditions make together.

use super::patch::{Fields, Kind, Patch};
use super::pressure::Pressure;
use super::velocity::Velocity;
use crate::fluid::Fluid;
use crate::job::Job;
use crate::refusal::Result;
use crate::sheet::Keys;
use crate::sources::Motion;
use crate::value::{Value, digits};

impl Job<'_> {
    pub(super) fn flow_keys(
        &self,
        patch: &Patch<'_>,
        all: &[Patch<'_>],
        fields: &Fields<'_>,
        fluid: &Fluid,
        motion: &Motion,
    ) -> Result<(Kind, Keys)> {
        let (name, pressure) = (&patch.surface.name, patch.pressure.value());
        let refuse = |why: &str| match &fields.pressure {
            Some(field) => field.on(patch.surface)?.refuse(why),
            None => self.mesh_files.place_of(patch.surface).refuse(why),
        };
        let others = || {
            all.iter()
                .filter(|own| own.surface.name != *name)
                .filter_map(|own| own.pressure.value())
        };
        if let Some(field) = fields.pressure.as_ref().filter(|_| pressure.is_some()) {
            self.check_weight(&field.on(patch.surface)?, fluid, others().next().is_none())?;
        }
        let inflow = |key, value: String| {
            Ok((
                Kind::Inflow,
                Keys::typed("inflow").with(key, value).with_any("pressure", pressure),
            ))
        };
        match (&patch.velocity, &patch.pressure) {
            (Velocity::Wall(_) | Velocity::Slip, Pressure::Free)
                if fluid.is_inviscid_gas()
                    && !patch.surface.kind.starts_with("symmetry")
                    && patch.surface.kind != "empty" =>
            {
                if matches!(patch.velocity, Velocity::Wall(_)) {
                    self.changed(format!("The gas has no viscosity, so it slips along `{name}`."));
                }
                Ok((Kind::Wall, Keys::typed("wall")))
            }
            (Velocity::Slip, Pressure::Free) => Ok((Kind::Symmetry, Keys::typed("symmetry"))),
            (Velocity::Wall(velocity), Pressure::Free) => {
                let is_stated =
                    !velocity.iter().all(Value::is_zero) || motion.resting.contains(name);
                Ok((
                    Kind::Wall,
                    Keys::typed("wall")
                        .with_any("velocity", is_stated.then(|| self.components(velocity.clone()))),
                ))
            }
            (Velocity::Given(velocity), Pressure::Static(_)) if fluid.is_gas => {
                inflow("velocity", self.components(velocity.clone()))
            }
            (Velocity::Given(velocity), Pressure::Free) => {
                inflow("velocity", self.components(velocity.clone()))
            }
            (Velocity::Normal(key, value), Pressure::Free) => inflow(key, value.to_string()),
            (Velocity::Stream(velocity, state), Pressure::Static(_) | Pressure::Free) => {
                self.changed("A far field holds the velocity where the stream enters, and the pressure elsewhere; OpenFOAM blends the two. That matters only if it is near the body.");
                let keys =
                    Keys::typed("farfield").with("velocity", self.components(velocity.clone()));
                if fluid.is_gas {
                    let pressure = state.map(|own| own[0].into()).or(pressure.cloned());
                    return Ok((
                        Kind::Farfield,
                        keys.with(
                            "pressure",
                            pressure.map_or_else(|| self.internal_value(&self.field("p")?), Ok)?,
                        ),
                    ));
                } else if let Some(level) = pressure.filter(|own| !own.is_zero()) {
                    if all.iter().any(|own| matches!(own.velocity, Velocity::Free { .. })) {
                        return refuse(
                            "should be zero, as a far field's is; shift all pressures by that much",
                        );
                    }
                    self.changed(format!(
                        "Pressures count from that of the free stream, {}.",
                        digits(level.typical)
                    ));
                }
                Ok((Kind::Farfield, keys))
            }
            (Velocity::Free { .. }, Pressure::Total(total)) if fluid.is_gas => {
                Ok((Kind::Reservoir, Keys::typed("inflow").with("total_pressure", total)))
            }
            (Velocity::Free { .. }, Pressure::Free) => {
                if fluid.is_gas {
                    self.changed(format!(
                        "Where the flow out of `{name}` is subsonic, it has the initial pressure."
                    ));
                } else if others().next().is_some() {
                    return refuse(
                        "leaves both the velocity and the pressure free, which has no counterpart",
                    );
                } else if !self.solver.is_frozen() {
                    self.changed(format!(
                        "`{name}` has the pressure 0; OpenFOAM's case fixes it on no patch."
                    ));
                }
                Ok((Kind::Outflow, Keys::typed("outflow")))
            }
            (
                Velocity::Free { enters_normally },
                Pressure::Static(value) | Pressure::Total(value),
            ) => {
                // Fluid that a pressure drives in may else run away along the patch.
                let is_total = matches!(patch.pressure, Pressure::Total(_));
                let keys = Keys::typed("outflow").with_any(
                    if is_total { "total_pressure" } else { "pressure" },
                    Some(value).filter(|own| is_total || !own.is_zero()),
                );
                let has_inflow = all
                    .iter()
                    .any(|own| matches!(own.velocity, Velocity::Given(_) | Velocity::Normal(..)));
                Ok((
                    Kind::Outflow,
                    keys.with_any(
                        "tangential_velocity",
                        (patch.is_driving && (*enters_normally || !has_inflow)).then_some(0),
                    ),
                ))
            }
            _ => refuse(
                "fixes the pressure where the velocity is fixed too, which has no counterpart",
            ),
        }
    }
}
