//! A case in words and units, for its summary and so for its report.

mod monitors;
mod units;

use nsflow_flow::{Approach, Convection, Scheme};
use nsflow_output::{BoundarySetup, Expected, Setup, Summary};
use toml::Value;

use crate::Case;
use crate::document::kind;

/// A longer text is cut short; the report has the whole case too.
const LONGEST: usize = 160;

fn name_in<T: PartialEq>(names: &[(&'static str, T)], value: &T) -> &'static str {
    names.iter().find(|(_, own)| own == value).map_or("", |(name, _)| name)
}

fn number(value: f64) -> String {
    crate::toml_number(value, 5)
}

fn shortened(text: String) -> String {
    match text.char_indices().nth(LONGEST) {
        Some((end, _)) => format!("{}…", &text[..end]),
        None => text,
    }
}

/// As it was written, without quotation marks.
fn written(value: &Value) -> String {
    match value {
        Value::String(text) => text.clone(),
        Value::Float(value) => number(*value),
        Value::Array(items) => {
            format!("[{}]", items.iter().map(written).collect::<Vec<_>>().join(", "))
        }
        Value::Table(_) => format!("{{{}}}", keys(value)),
        other => other.to_string(),
    }
}

/// Those of a table, but for its type. A file's path is no part of the result.
fn keys(table: &Value) -> String {
    let pairs = table.as_table().into_iter().flatten();
    let pairs = pairs.filter(|(key, _)| !matches!(key.as_str(), "type" | "file"));
    let pairs: Vec<_> = pairs.map(|(key, value)| format!("{key} = {}", written(value))).collect();
    shortened(pairs.join(", "))
}

impl Case {
    /// Adds what only the case knows: its title, units, models and schemes, and what each monitor
    /// means and should be.
    pub fn describe(&self, summary: &mut Summary) {
        let mut setup = Setup::default();
        (setup.models, setup.schemes) = (self.model_rows(), self.scheme_rows());
        setup.boundaries = self.members("boundary").map(boundary).collect();
        setup.parameters = self.parameters.clone();
        setup.parameters.retain(|(_, value)| value.is_finite());
        setup.field_units = self.field_units();
        (setup.average_after, setup.slices) = (self.average_after, self.slices.clone());
        (summary.title, summary.units, summary.setup) = (self.title.clone(), self.units, setup);
        for (name, balance) in &mut summary.balances {
            balance.unit = self.balance_unit(name).map(String::from);
        }
        self.describe_monitors(&mut summary.monitors);
        for ((_, monitor), expectation) in summary.monitors.iter_mut().zip(&self.expectations) {
            monitor.expect = expectation.as_ref().map(|expectation| Expected {
                value: expectation.value,
                tolerance: expectation.tolerance,
                met: expectation.is_met_by(monitor.value),
                source: expectation.source.clone(),
            });
        }
    }

    fn members(&self, table: &str) -> impl Iterator<Item = (&String, &Value)> {
        self.document.root.get(table).and_then(Value::as_table).into_iter().flatten()
    }

    /// With its unit, if the case has units.
    fn amount(&self, value: f64, unit: &str) -> String {
        self.units.map_or(number(value), |_| format!("{} {unit}", number(value)))
    }

    fn model_rows(&self) -> Vec<(String, String)> {
        let (root, fluid) = (&self.document.root, &self.problem.fluid);
        let of_fluid = |key: &str| root.get("fluid")?.get(key).map(written);
        let is_creeping = (self.problem.steady.as_ref())
            .is_some_and(|steady| steady.linearization == Approach::Stokes);
        let equations = match () {
            () if fluid.frozen => "transport of scalars in a given flow",
            () if self.is_gas => "compressible flow of an ideal gas",
            () if is_creeping => "incompressible creeping (Stokes) flow",
            () => "incompressible Navier-Stokes",
        };
        let viscosity = match fluid.viscosity.is_nan() {
            true => of_fluid("viscosity").unwrap_or("by Sutherland's law".into()),
            false => self.amount(fluid.viscosity, "Pa s"),
        };
        let rows = [
            ("equations", Some(equations.into())),
            ("turbulence", Some(self.turbulence.map_or("laminar", |own| own.variant()).into())),
            ("fluid", of_fluid("material")),
            ("density", (!self.is_gas).then(|| self.amount(fluid.density, "kg/m³"))),
            ("dynamic viscosity", (!fluid.frozen).then_some(viscosity)),
            ("thermal conductivity", of_fluid("conductivity")),
            ("specific heat", of_fluid("specific_heat")),
            ("force per unit mass", of_fluid("force")),
        ];
        let rows =
            rows.into_iter().filter_map(|(name, text)| Some((name.into(), shortened(text?))));
        let tables = [
            ("gas", "dry air"),
            ("heat", "convected and conducted"),
            ("buoyancy", "Boussinesq"),
            ("frame", "rotating"),
        ];
        let tables = tables.into_iter().filter_map(|(name, plain)| {
            let given = Some(keys(root.get(name)?)).filter(|own| !own.is_empty());
            Some((name.into(), given.unwrap_or(plain.into())))
        });
        let named = ["scalar", "zone"].into_iter().flat_map(|kind| {
            self.members(kind).map(move |(name, own)| (format!("{kind} {name}"), keys(own)))
        });
        let bodies =
            self.members("body").map(|(name, _)| (format!("body {name}"), "immersed".into()));
        rows.chain(tables).chain(named).chain(bodies).collect()
    }

    fn scheme_rows(&self) -> Vec<(String, String)> {
        let problem = &self.problem;
        let momentum = (!problem.fluid.frozen).then_some(("momentum", problem.fluid.convection));
        let scalars = problem.scalars.iter().map(|own| (&*own.name, own.convection));
        let convection = momentum.into_iter().chain(scalars).map(|(name, scheme)| {
            (format!("convection of {name}"), name_in(Convection::NAMES, &scheme).into())
        });
        let time = problem.time.iter().map(|time| {
            let step = match (time.courant, time.step) {
                (Some(courant), _) => format!("at a Courant number of {}", number(courant)),
                (_, step) => format!("in steps of {}", self.amount(step.unwrap_or(0.0), "s")),
            };
            ("time".into(), format!("{}, {step}", name_in(Scheme::NAMES, &time.scheme)))
        });
        let steady = problem.steady.iter().map(|steady| {
            ("steady solve".into(), format!("to a tolerance of {}", number(steady.tolerance)))
        });
        convection.chain(time).chain(steady).collect()
    }
}

fn boundary((name, table): (&String, &Value)) -> (String, BoundarySetup) {
    let mut boundary = BoundarySetup::default();
    boundary.kind = kind(table);
    boundary.data = keys(table);
    (name.clone(), boundary)
}
