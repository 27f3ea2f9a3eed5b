//! What a patch's condition says of the velocity.

use nsflow_grid::{Vector, cross};

use crate::field::{Condition, Rank};
use crate::job::Job;
use crate::refusal::Result;
use crate::solver::Equations;
use crate::space::Spin;
use crate::value::Value;

/// A velocity is along a patch if less than this fraction of it crosses any face.
const ALONG: f64 = 1e-4;

pub(super) enum Velocity {
    /// No fluid crosses the patch, which moves so.
    Wall(Vec<Value>),
    Given(Vec<Value>),
    /// Along the normal, inwards: the key, and its value.
    Normal(&'static str, Value),
    Slip,
    /// The pressure drives it. What enters may have to do so along the normal.
    Free {
        enters_normally: bool,
    },
    /// A free stream, with its pressure and temperature if the condition has them.
    Stream(Vec<Value>, Option<[f64; 2]>),
}

pub(super) fn magnitude(velocity: &[Value]) -> f64 {
    velocity.iter().fold(0.0, |length, own| own.typical.hypot(length))
}

impl Job<'_> {
    pub(super) fn velocity(&self, on: &Condition<'_>, frame: Option<&Spin>) -> Result<Velocity> {
        if let Some(given) = self.fixed(on, Rank::Vector) {
            return Ok(self.wall_or_inflow(on, given?));
        }
        let (keys, label) = (on.keys, &on.label());
        let constant = |own: Vector<3>| {
            self.space.vector(own).into_iter().map(Value::from).collect::<Vec<_>>()
        };
        let ramp = || {
            keys.get("ramp").map_or(Ok(1.0.into()), |_| self.scalar_function(keys, "ramp", label))
        };
        let relative = |absolute: Vec<Value>, frame| {
            absolute
                .into_iter()
                .zip(self.space.velocity_of(frame))
                .map(|(own, frame)| own - frame)
                .collect()
        };
        Ok(match (on.kind, frame) {
            ("noSlip" | "movingWallVelocity" | "MRFnoSlip", _) => {
                Velocity::Wall(constant(Vector::ZERO))
            }
            ("rotatingWallVelocity", _) => {
                Velocity::Wall(self.space.velocity_of(&self.spin(keys, label)?))
            }
            ("translatingWallVelocity", _) => {
                Velocity::Wall(self.function(keys, "U", Rank::Vector, label)?)
            }
            ("slip" | "symmetry" | "symmetryPlane", _) => Velocity::Slip,
            ("surfaceNormalFixedValue", _) => {
                Velocity::Normal("speed", -self.value(on, "refValue")? * ramp()?)
            }
            ("uniformNormalFixedValue" | "surfaceNormalUniformFixedValue", _) => Velocity::Normal(
                "speed",
                -self.scalar_function(keys, "uniformValue", label)? * ramp()?,
            ),
            ("flowRateInletVelocity", _) => self.flow_rate(on)?,
            ("zeroGradient" | "fluxCorrectedVelocity", _) => {
                Velocity::Free { enters_normally: false }
            }
            ("inletOutlet", _) => {
                self.changed("Fluid may come back in through an outflow, where `inletOutlet` would give it a set velocity.");
                Velocity::Free { enters_normally: false }
            }
            (
                "pressureInletOutletVelocity"
                | "pressureInletVelocity"
                | "pressureNormalInletOutletVelocity"
                | "pressureInletUniformVelocity",
                _,
            ) if keys.get("tangentialVelocity").is_none() => {
                Velocity::Free { enters_normally: true }
            }
            ("freestreamVelocity" | "freestream", _) => {
                Velocity::Stream(self.values(on, "freestreamValue", Rank::Vector)?, None)
            }
            ("supersonicFreestream", _) => Velocity::Stream(
                constant(keys.require("UInf")?.vector()?),
                Some([keys.number("pInf")?, keys.number("TInf")?]),
            ),
            ("SRFWallVelocity", Some(frame)) => {
                Velocity::Wall(relative(constant(Vector::ZERO), frame))
            }
            ("SRFVelocity", Some(frame)) => {
                let (given, is_relative) = (
                    self.values(on, "inletValue", Rank::Vector)?,
                    keys.require("relative")?.switch()?,
                );
                let is_wall = on.patch.kind == "wall";
                let given = if is_relative { given } else { relative(given, frame) };
                if is_wall { Velocity::Wall(given) } else { Velocity::Given(given) }
            }
            ("SRFFreestreamVelocity", Some(frame)) if !keys.switch_or("relative", false)? => {
                self.changed(format!("`{}` has the velocity of the stream also where fluid leaves, so it should be far from any wake.", on.patch.name));
                Velocity::Given(relative(
                    self.seen_from(frame, keys.require("UInf")?.vector()?),
                    frame,
                ))
            }
            _ => return on.unknown(),
        })
    }

    /// A fixed vector, which turns backwards in a rotating frame.
    fn seen_from(&self, frame: &Spin, fixed: Vector<3>) -> Vec<Value> {
        let angle = (frame.rate.clone() * self.clock()).text();
        let along = frame.axis * frame.axis.dot(fixed);
        let [along, across, behind] =
            [along, fixed - along, cross(fixed, frame.axis)].map(|own| self.space.vector(own));
        let [cosine, sine] = match self.is_steady {
            true => [1.0, 0.0].map(Value::from),
            false => ["cos", "sin"].map(|name| Value::named(format!("{name}({angle})"), 1.0)),
        };
        (0..along.len())
            .map(|m| {
                Value::from(across[m]) * cosine.clone()
                    + Value::from(behind[m]) * sine.clone()
                    + along[m]
            })
            .collect()
    }

    fn wall_or_inflow(&self, on: &Condition<'_>, given: Vec<Value>) -> Velocity {
        let typical = Vector::<3>::from_fn(|m| given.get(m).map_or(0.0, |own| own.typical));
        let crosses = |&area: &Vector<3>| {
            self.space.turned(area).unit().dot(typical).abs() > ALONG * typical.length()
        };
        // A stream along a patch that is no `wall` has no wall layer.
        match given.iter().all(Value::is_zero)
            || on.patch.kind == "wall" && !on.patch.areas.iter().any(crosses)
        {
            true => Velocity::Wall(given),
            false => Velocity::Given(given),
        }
    }

    fn flow_rate(&self, on: &Condition<'_>) -> Result<Velocity> {
        let keys = on.keys;
        if keys.switch_or("extrapolateProfile", false)? || keys.get("profile").is_some() {
            return on.refuse("has a counterpart only with a uniform profile; import it so, and then write `profile = \"developed\"`");
        }
        let name = &*keys.require_any(&["volumetricFlowRate", "massFlowRate", "meanVelocity"])?.key;
        let given = self.scalar_function(keys, name, &on.label())?;
        let whole = given.clone() / self.space.fraction();
        Ok(match name {
            "meanVelocity" => Velocity::Normal("speed", given),
            "volumetricFlowRate" => Velocity::Normal("flow_rate", whole),
            _ if self.solver.equations == Equations::Thermal => {
                Velocity::Normal("mass_flow", whole)
            }
            _ => Velocity::Normal("flow_rate", whole / keys.require("rhoInlet")?.positive()?),
        })
    }
}
