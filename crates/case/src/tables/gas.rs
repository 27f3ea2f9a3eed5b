//! `[gas]`, and what it gives `[initial]` and the boundaries.

use nsflow_flow::{Convection, Gas, Quantity, Range, Supply};
use nsflow_formula::Formula;
use nsflow_grid::Mesh;

use super::boundaries::Kind;
use super::context::{Context, GasCase, TEMPERATURE};
use super::physics::held_value;
use crate::entry::{Entry, Result, Table};
use crate::scope::composed;

const KEYS: &[&str] = &["constant", "gamma", "prandtl", "gravity"];
/// No scalar of a gas may have these names.
const RESERVED: &[&str] = &["density", "mach", "shock", "total_pressure", "total_temperature"];
/// The first three of [`KEYS`] for dry air, in SI units; and Sutherland's law for it.
const AIR: [f64; 3] = [287.05, 1.4, 0.71];
const SUTHERLAND: &str =
    "1.716e-5 * T / 273.15 * sqrt(T / 273.15) * (273.15 + 110.4) / (T + 110.4)";
/// A lower pressure or temperature of air is most likely in other units.
const LEAST_AIR: [f64; 2] = [50.0, 55.0];
/// There may be shocks above this Mach number, or this ratio of the given pressures.
const FAST: [f64; 2] = [0.4, 1.1];
/// The data are judged at so many nodes along each axis of a block.
const SAMPLES: usize = 9;

/// Nodes from all over a mesh, none on the rim of a block if it has others.
fn scattered_nodes(mesh: &Mesh) -> Vec<[f64; 3]> {
    let of_block = |block: &nsflow_grid::Block| {
        let along = |axis: usize, sample: isize| {
            block.cells().get(axis).map_or(0, |cells| (sample as usize + 1) * cells / (SAMPLES + 1))
        };
        nsflow_lattice::indices([SAMPLES; 3])
            .map(|sample| block.node(std::array::from_fn(|axis| along(axis, sample[axis]))))
            .collect::<Vec<_>>()
    };
    mesh.blocks.iter().take(100).flat_map(of_block).collect()
}

impl<'a> Context<'a> {
    pub fn is_gas(&self) -> bool {
        self.root.get("gas").is_some()
    }

    pub fn initial_keys(&self) -> &'static [&'static str] {
        let all = &["velocity", "from", "turbulence", "pressure", "temperature", "density"];
        if self.is_gas() { all } else { &all[..3] }
    }

    /// Whether a boundary is a gas's inflow with total conditions.
    pub fn is_reservoir(&self, boundary: &Table<'_>) -> bool {
        self.is_gas()
            && ["total_pressure", "total_temperature"].iter().any(|key| boundary.get(key).is_some())
    }

    fn positive_field(&self, entry: &Entry<'_>) -> Result<Formula> {
        self.scope.field(entry, Range::Positive)
    }

    /// The first of some keys, each of one kind of boundary, that any boundary has.
    fn first_given(&self, keys: &[(Kind, &str)]) -> Result<Option<Entry<'a>>> {
        let all = self.boundary_tables()?;
        Ok(keys.iter().find_map(|(kind, key)| {
            all.iter().filter(|own| own.1 == *kind).find_map(|own| own.2.get(key))
        }))
    }

    pub fn read_gas(&self, mesh: &Mesh) -> Result<Option<GasCase>> {
        let Some(table) = self.root.optional("gas", |entry| entry.table(KEYS))? else {
            return Ok(None);
        };
        let number = |place: usize| {
            Ok(table
                .optional(KEYS[place], |entry| self.scope.positive(entry))?
                .unwrap_or(AIR[place]))
        };
        let properties @ [constant, gamma, _] = [number(0)?, number(1)?, number(2)?];
        if gamma <= 1.0 {
            return Err(table.require("gamma")?.mismatch("above 1"));
        }
        let viscosity = self.gas_viscosity()?;
        self.check_gas(viscosity.constant() == Some(0.0))?;
        let initial = self.root.optional("initial", |entry| entry.table(self.initial_keys()))?;
        let given = |key| initial.as_ref().and_then(|own| own.get(key));
        let missing = |key: &str| {
            table
                .error(format!("the gas has no initial {key}, and no boundary gives one"))
                .help(format!("write `initial.{key} = ...`; it is absolute"))
        };

        let of_stream =
            self.first_given(&[(Kind::Farfield, "pressure"), (Kind::Inflow, "pressure")])?;
        let has_back_pressure = given("pressure").is_some() || of_stream.is_some();
        for (_, _, outflow) in self
            .boundary_tables()?
            .iter()
            .filter(|own| own.1 == Kind::Outflow && !has_back_pressure)
        {
            outflow.require("pressure")?;
        }
        let of_ports =
            self.first_given(&[(Kind::Inflow, "total_pressure"), (Kind::Outflow, "pressure")])?;
        let pressure = self.positive_field(
            &given("pressure").or(of_stream).or(of_ports).ok_or_else(|| missing("pressure"))?,
        )?;
        let temperature = match given("temperature")
            .or(given("density"))
            .and(initial.as_ref())
            .map(|own| own.one_of(&["temperature", "density"]))
            .transpose()?
        {
            Some(("density", entry)) => composed(
                "a / (b * c)",
                &[&pressure, &constant.into(), &self.positive_field(&entry)?],
            )
            .labelled(&entry.path),
            Some((_, entry)) => self.positive_field(&entry)?,
            None => self.given_temperature()?.ok_or_else(|| missing("temperature"))?,
        };

        let nodes = scattered_nodes(mesh);
        let state = |node: &[f64; 3]| [pressure.at(node, 0.0), temperature.at(node, 0.0)];
        let [ambient, level] = nodes
            .iter()
            .map(state)
            .find(|own| own.iter().all(|own| own.is_normal() && *own > 0.0))
            .unwrap_or([1.0; 2]);
        if constant == AIR[0] {
            self.doubt_units([ambient, level])?;
        }
        let is_fast = self.is_fast(&nodes, &pressure, (gamma * constant * level).sqrt())?;
        let has_state =
            ["pressure", "temperature", "density"].into_iter().any(|key| given(key).is_some());
        let of_stream = self.first_given(&[(Kind::Farfield, "velocity")])?;
        let is_streaming = self.first_given(&[(Kind::Inflow, "pressure")])?.is_some()
            && (self.stage("time").is_none() || !has_state);
        let stream =
            of_stream.or(self.first_given(&[(Kind::Inflow, "velocity")])?.filter(|_| is_streaming));
        Ok(Some(GasCase {
            model: Gas::new(properties, pressure, ambient),
            convection: (is_fast || viscosity.constant() == Some(0.0))
                .then_some(Convection::Limited),
            velocity: stream.map_or(Ok(Vec::new()), |own| self.velocity(&own))?,
            density: ambient / (constant * level),
            viscosity,
            temperature,
        }))
    }

    fn gas_viscosity(&self) -> Result<Formula> {
        let table = self.fluid_table()?;
        table.optional("material", |entry| entry.choice(&[("air", ())]))?;
        if table.get("material").is_none() || table.get("viscosity").is_some() {
            let entry = table.require("viscosity").map_err(|error| {
                error.help(
                    "write `viscosity = 0` for none, or `material = \"air\"` for Sutherland's law",
                )
            })?;
            return self.law(&entry, Range::NotNegative);
        }
        let temperature = Formula::variable(Quantity::Scalar(self.scalars.len() - 1).variable());
        Ok(composed(&SUTHERLAND.replace('T', "a"), &[&temperature]).labelled("fluid.material"))
    }

    /// That of the first boundary that has one; of those where gas enters, if any does.
    fn given_temperature(&self) -> Result<Option<Formula>> {
        if let Some(entry) = self.first_given(&[(Kind::Inflow, "total_temperature")])? {
            return self.positive_field(&entry).map(Some);
        }
        let mut all: Vec<_> = self
            .boundary_tables()?
            .into_iter()
            .map(|own| own.1)
            .zip(self.scalar_conditions(TEMPERATURE)?)
            .collect();
        // A sealed vessel's mass is not to be guessed.
        let has_ports = all
            .iter()
            .any(|(kind, _)| matches!(kind, Kind::Inflow | Kind::Farfield | Kind::Outflow));
        all.sort_by_key(|(kind, _)| !matches!(kind, Kind::Inflow | Kind::Farfield));
        Ok(all.iter().filter(|_| has_ports).find_map(|(_, own)| held_value(own)).cloned())
    }

    /// Air is taken to be in SI units.
    fn doubt_units(&self, [pressure, temperature]: [f64; 2]) -> Result<()> {
        let conditions = self.scalar_conditions(TEMPERATURE)?;
        let coldest = conditions
            .iter()
            .filter_map(|own| held_value(own)?.constant())
            .fold(temperature, f64::min);
        if coldest < LEAST_AIR[1] {
            tracing::warn!(
                kind = "units",
                "air at {coldest} K would be no gas; a gas's temperatures are in kelvin, and not in degrees Celsius"
            );
        }
        if pressure < LEAST_AIR[0] {
            tracing::warn!(
                kind = "units",
                "air at {pressure} Pa is nearly a vacuum; a gas's pressures are absolute and in pascals, and not in bar"
            );
        }
        Ok(())
    }

    fn is_fast(&self, nodes: &[[f64; 3]], initial: &Formula, sound: f64) -> Result<bool> {
        let (mut pressures, mut velocities) = (vec![initial.clone()], self.initial_velocity()?);
        for (_, _, table) in self.boundary_tables()? {
            velocities.extend(self.optional_velocity(&table)?);
            if let Some(speed) = self.key(&table, "speed") {
                velocities.push(self.scope.field(&speed, Range::Finite)?);
            }
            for entry in ["pressure", "total_pressure"].into_iter().filter_map(|key| table.get(key))
            {
                pressures.push(self.positive_field(&entry)?);
            }
        }
        let range = |all: &[Formula]| {
            let values =
                all.iter().flat_map(|own| nodes.iter().map(|node| own.at(node, 0.0).abs()));
            values.fold([f64::MAX, 0.0], |[least, most], own| [least.min(own), most.max(own)])
        };
        let [least, most] = range(&pressures);
        Ok(range(&velocities)[1] > FAST[0] * sound || most > FAST[1] * least)
    }

    /// Refuses the keys that mean nothing to a gas, and temperatures that are not absolute.
    fn check_gas(&self, is_inviscid: bool) -> Result<()> {
        let fluid = self.fluid_table()?;
        fluid.forbid("density", "a gas's follows from its pressure and temperature; write `initial.density` for its start")?;
        ["conductivity", "specific_heat"].into_iter().try_for_each(|key| {
            fluid.forbid(key, "a gas's follows from `[gas]` and its viscosity")
        })?;
        self.root.forbid("buoyancy", "a gas's density varies by itself; write `gas.gravity`")?;
        self.heat_table()?
            .iter()
            .try_for_each(|own| own.forbid("initial", "write `initial.temperature`"))?;
        if let Some((name, entry)) =
            self.root.members("scalar")?.into_iter().find(|(name, _)| RESERVED.contains(name))
        {
            return Err(entry
                .key_error(format!("`{name}` already means something else in a gas"))
                .help("choose another name for the scalar"));
        }
        for (_, kind, table) in self.boundary_tables()? {
            if kind == Kind::Outflow {
                table.forbid("total_pressure", "for a reservoir, write `type = \"inflow\"` with `total_pressure` and `total_temperature`")?;
            } else if self.is_reservoir(&table) {
                let others = ["velocity", "speed", "flow_rate", "mass_flow", "profile", "pressure"];
                let others = others.into_iter().filter(|key| !self.scalars.contains(key));
                others.chain([TEMPERATURE]).try_for_each(|key| {
                    table.forbid(key, "the total conditions and the flow inside set that")
                })?;
            } else if is_inviscid && matches!(kind, Kind::Wall | Kind::Symmetry) {
                ["velocity", TEMPERATURE].into_iter().try_for_each(|key| {
                    table.forbid(key, "with no viscosity a gas slips, and conducts no heat")
                })?;
            }
            let condition = table.get(TEMPERATURE).filter(|own| own.value.is_table());
            for entry in ["value", "ambient", "entering"]
                .into_iter()
                .filter_map(|key| condition.as_ref()?.member(key))
            {
                self.positive_field(&entry).map_err(|error| {
                    error.help("a gas's temperatures are absolute, as in kelvin")
                })?;
            }
            if let Some(own) = condition
                .filter(|_| kind == Kind::Inflow)
                .and_then(|own| own.member("flux").or(own.member("transfer")))
            {
                return Err(own
                    .key_error("the gas that flows in needs a temperature")
                    .help("write `temperature.value = ...`"));
            }
        }
        Ok(())
    }

    /// Adds a gas's gravity to a force.
    pub fn with_gravity(&self, force: Vec<Formula>) -> Result<Vec<Formula>> {
        let Some(entry) = self.root.get("gas").and_then(|own| own.member("gravity")) else {
            return Ok(force);
        };
        let gravity = self.gravity(&entry)?;
        Ok(if force.is_empty() {
            gravity
        } else {
            force
                .iter()
                .zip(&gravity)
                .map(|(a, b)| composed("a + b", &[a, b]).labelled(a.label()))
                .collect()
        })
    }

    /// The gas, with what each of its boundaries supplies.
    pub fn gas_model(&self) -> Result<Option<Gas>> {
        let Some(mut model) = self.gas.as_ref().map(|own| own.model.clone()) else {
            return Ok(None);
        };
        let conditions = self.scalar_conditions(TEMPERATURE)?;
        for (number, (_, kind, table)) in self.boundary_tables()?.into_iter().enumerate() {
            let field = |key| self.positive_field(&table.require(key)?);
            let supply = match kind {
                _ if self.is_reservoir(&table) => Supply::Reservoir(field("total_temperature")?),
                Kind::Inflow if self.key(&table, "mass_flow").is_some() => {
                    table.forbid(
                        "pressure",
                        "with a given mass flow, it follows from the flow inside",
                    )?;
                    Supply::Metered
                }
                Kind::Inflow if table.get("pressure").is_some() => {
                    Supply::Supersonic(field("pressure")?)
                }
                Kind::Farfield => Supply::Stream {
                    velocity: self.optional_velocity(&table)?,
                    pressure: field("pressure")?,
                    temperature: held_value(&conditions[number])
                        .cloned()
                        .ok_or_else(|| table.missing(TEMPERATURE))?,
                },
                _ => continue,
            };
            model.supplies.push((number, supply));
        }
        Ok(Some(model))
    }
}
