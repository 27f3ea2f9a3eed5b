//! Function objects, as monitors and output.

mod forces;
mod regions;
mod samples;

use nsflow_mesh::foam::Surface;

use crate::boundary::Kind;
use crate::dictionary::{Dictionary, Item, TEMPLATE};
use crate::fluid::Fluid;
use crate::job::Job;
use crate::refusal::Result;
use crate::scalars::Scalar;
use crate::sheet::Keys;
use crate::space::VELOCITIES;
use crate::turbulence::Model;
use crate::value::{digits, list, quoted};

/// Those that act on the run, or that run code.
const ACTIVE: [&str; 8] = [
    "coded",
    "setFlow",
    "limitFields",
    "timeActivatedFileUpdate",
    "externalCoupled",
    "syncObjects",
    "phaseScalarTransport",
    "electricPotential",
];
/// The start of the names of OpenFOAM's templates, and what they make.
const TEMPLATES: [(&str, &str); 7] = [
    ("forceCoeffs", "forceCoeffs"),
    ("forces", "forces"),
    ("singleGraph", "sets"),
    ("graph", "sets"),
    ("cellM", "fieldMinMax"),
    ("minMax", "fieldMinMax"),
    ("internalProbes", "probes"),
];

pub(crate) struct Function<'a> {
    pub kind: &'a str,
    pub keys: &'a Dictionary,
}

/// What a monitor can measure.
struct Scene<'a> {
    fluid: &'a Fluid,
    model: Option<&'a Model>,
    scalars: &'a [Scalar],
    boundaries: &'a [(&'a Surface, Kind)],
}

impl Function<'_> {
    /// One that `#includeFunc` makes has all its arguments in its key.
    fn name(&self) -> String {
        let (keys, stem) = (self.keys, self.keys.name.split('(').next().unwrap_or_default());
        let given = keys.word("funcName").or(keys.word("patch").and(keys.word("name")));
        match (given, keys.any(&["patch", "name"]).and_then(|own| own.word().ok())) {
            (Some(given), _) => given.into(),
            (_, Some(patch)) if stem != keys.name => format!("{stem}_{patch}"),
            _ => stem.into(),
        }
    }
}

impl Job<'_> {
    /// Those that are enabled.
    pub fn functions(&self) -> Vec<Function<'_>> {
        let function = |keys| {
            let template = || {
                let name = Dictionary::word(keys, TEMPLATE)?;
                Some(TEMPLATES.iter().find(|own| name.starts_with(own.0)).map_or(name, |own| own.1))
            };
            let kind = keys.word("type").or_else(template)?;
            (keys.switch_or("enabled", true) != Ok(false)).then_some(Function { kind, keys })
        };
        self.function_objects.iter().filter_map(function).collect()
    }

    pub fn monitors(
        &self,
        fluid: &Fluid,
        model: Option<&Model>,
        scalars: &[Scalar],
        boundaries: &[(&Surface, Kind)],
    ) {
        let (scene, mut fields, mut left_out) =
            (Scene { fluid, model, scalars, boundaries }, Vec::new(), Vec::new());
        for function in self.functions() {
            let mut field = |name: &'static str, is_there: bool| {
                fields.extend(Some(name).filter(|own| is_there && !fields.contains(own)));
                Ok(is_there)
            };
            let is_made = match function.kind {
                kind if ACTIVE.contains(&kind) => {
                    let why = if kind == "coded" {
                        "is C++, which is never run"
                    } else {
                        "acts on the run, and has no counterpart"
                    };
                    let place =
                        function.keys.get("type").map_or(&function.keys.place, |own| &own.place);
                    self.keep::<()>(place.refuse(format!("the function object `{kind}` {why}")));
                    continue;
                }
                "scalarTransport" | "energyTransport" => Ok(true),
                "MachNo" => Ok(fluid.is_gas),
                "forces" | "forceCoeffs" => self.forces(&function, &scene),
                "probes" => self.probes(&function, &scene),
                "sets" => self.lines(&function, &scene),
                "surfaceFieldValue" | "flowRatePatch" | "patchFlowRate" | "patchAverage"
                | "patchIntegrate" => self.on_patch(&function, &scene),
                "volFieldValue" | "fieldMinMax" | "volAverage" | "volIntegrate" => {
                    self.in_volume(&function, &scene)
                }
                "fieldAverage" => self.average(function.keys),
                "wallShearStress" => field("wall_shear", !self.solver.is_frozen()),
                "wallHeatFlux" => field("wall_heat_flux", !scalars.is_empty()),
                "yPlus" => field("y_plus", model.is_some()),
                "vorticity" => field("vorticity", true),
                "streamFunction" => field("stream_function", self.space.dimension() == 2),
                _ => Ok(false),
            };
            // Output does not change the physics, so one that cannot be read is only left out.
            match is_made {
                Ok(true) => {}
                Ok(false) => left_out.push(format!("`{}`", function.name())),
                Err(why) => left_out.push(format!("`{}` ({why})", function.name())),
            }
        }
        if !left_out.is_empty() {
            self.unneeded(format!("the output of {}", left_out.join(", ")));
        }
        if !fields.is_empty() {
            self.set("output", "fields", list(fields.into_iter().map(quoted)));
        }
        if !self.sheet().has_numbers {
            self.usual_monitors(&scene);
        }
    }

    /// Adds a monitor, and returns its name.
    fn monitor(&self, wanted: &str, keys: Keys) -> String {
        let name = self.sheet().new_name(wanted);
        self.sheet().has_numbers |= !keys.is_typed("profile");
        self.set("monitor", &name, keys);
        name
    }

    /// The case's names of the velocity's components.
    fn velocities(&self) -> &'static [&'static str] {
        &VELOCITIES[..if self.has_swirl() { 3 } else { self.space.dimension() }]
    }

    fn speed(&self) -> String {
        format!("sqrt({}^2)", self.velocities().join("^2 + "))
    }

    fn average(&self, keys: &Dictionary) -> Result<bool> {
        let fields = keys.get("fields").and_then(|own| own.list().ok()).unwrap_or_default();
        let mut tables = fields.iter().filter_map(Item::table).chain([keys]);
        let limits = ["timeEnd", "endTime", "window", "restartPeriod", "restartTime"];
        if !self.is_steady
            && (tables.any(|own| own.any(&limits).is_some())
                || keys.switch_or("restartOnOutput", false)?)
        {
            self.changed(format!(
                "The means of `{}` run to the end, with no window and no restart.",
                keys.name
            ));
        }
        let after = keys.any(&["timeStart", "startTime"]).map_or(Ok(0.0), |own| own.number())?
            - self.start_time;
        (!self.is_steady).then(|| self.set("output", "average_after", digits(after.max(0.0))));
        Ok(!self.is_steady)
    }

    /// For a case that asks for no number, those that its boundaries suggest.
    fn usual_monitors(&self, scene: &Scene<'_>) {
        let of_kind = |kinds: &[Kind]| {
            scene
                .boundaries
                .iter()
                .filter(|own| kinds.contains(&own.1))
                .map(|own| &own.0.name)
                .collect::<Vec<_>>()
        };
        let (inlets, outlets) =
            (of_kind(&[Kind::Inflow, Kind::Reservoir]), of_kind(&[Kind::Outflow]));
        if !self.solver.is_frozen() {
            self.monitor("mean_speed", Keys::typed("mean").with("of", quoted(&self.speed())));
            if let ([from], [to]) = (&inlets[..], &outlets[..]) {
                self.monitor(
                    "pressure_drop",
                    Keys::typed("pressure_drop").with("from", quoted(from)).with("to", quoted(to)),
                );
            }
            for name in outlets.iter().filter(|_| outlets.len() > 1).take(10) {
                self.monitor(
                    &format!("flow_out_{name}"),
                    Keys::typed("flux").with("boundary", quoted(name)).with("scale", -1),
                );
            }
            self.forces_in_stream(scene);
        }
        for scalar in scene.scalars {
            self.monitor(
                &format!("mean_{}", scalar.name),
                Keys::typed("mean").with("of", quoted(&scalar.name)),
            );
        }
    }
}
