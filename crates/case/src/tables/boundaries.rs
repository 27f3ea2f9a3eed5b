//! `[boundary.NAME]`, but for what it says of scalars and of turbulence.

use nsflow_flow::{
    Boundary, Farfield, FlowCondition, Inlet, InletProfile, Models, Quantity, Range, TotalPressure,
};
use nsflow_formula::{COORDINATES, Formula, TIME};

use super::Context;
use crate::entry::{Entry, Result, Table};
use crate::scope::is_identifier;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Kind {
    Wall,
    Inflow,
    Outflow,
    Farfield,
    Symmetry,
    Periodic,
}

const KINDS: &[(&str, (Kind, &[&str]))] = &[
    ("wall", (Kind::Wall, &["velocity"])),
    (
        "inflow",
        (
            Kind::Inflow,
            &["velocity", "speed", "flow_rate", "mass_flow", "profile", "total_pressure"],
        ),
    ),
    ("outflow", (Kind::Outflow, &["pressure", "total_pressure", "tangential_velocity"])),
    ("farfield", (Kind::Farfield, &["velocity"])),
    ("symmetry", (Kind::Symmetry, &[])),
    ("periodic", (Kind::Periodic, &["flow_rate", "also"])),
];

/// The kinds and keys of a gas's boundaries.
const OF_GAS: &[(&str, (Kind, &[&str]))] = &[
    ("wall", (Kind::Wall, &["velocity"])),
    (
        "inflow",
        (
            Kind::Inflow,
            &[
                "velocity",
                "speed",
                "flow_rate",
                "profile",
                "pressure",
                "total_pressure",
                "total_temperature",
                "mass_flow",
            ],
        ),
    ),
    ("outflow", (Kind::Outflow, &["pressure", "total_pressure", "tangential_velocity"])),
    ("farfield", (Kind::Farfield, &["velocity", "pressure"])),
    ("symmetry", (Kind::Symmetry, &[])),
    ("periodic", (Kind::Periodic, &["flow_rate", "also"])),
];

/// A scalar may have the name of one of these keys, which then is its condition.
const YIELDING: [&str; 5] = ["also", "speed", "mass_flow", "profile", "total_pressure"];

pub(super) const FROZEN: &str = "the flow is `frozen`: it keeps its initial velocity";

impl<'a> Context<'a> {
    pub fn boundary_tables(&self) -> Result<Vec<(&'a str, Kind, Table<'a>)>> {
        let read = |(name, entry): (&'a str, Entry<'a>)| {
            let is_known = self.is_gas() || self.scalars.contains(&"total_temperature");
            if let Some(own) = entry.member("total_temperature").filter(|_| !is_known) {
                return Err(own
                    .key_error("only a gas has a total temperature")
                    .help("add a `[gas]` table"));
            }
            entry
                .tagged(
                    if self.is_gas() { OF_GAS } else { KINDS },
                    &[&self.scalars[..], &["thin", "turbulence", "roughness"]].concat(),
                )
                .map(|(kind, table)| (name, kind, table))
        };
        self.root.members("boundary")?.into_iter().map(read).collect()
    }

    /// One of a boundary's keys, unless a scalar has its name.
    pub fn key(&self, table: &Table<'a>, key: &str) -> Option<Entry<'a>> {
        table.get(key).filter(|_| !self.scalars.contains(&key))
    }

    /// The one of some keys that a boundary has, if any.
    fn any_of(
        &self,
        table: &Table<'a>,
        keys: &[&'static str],
    ) -> Result<Option<(&'static str, Entry<'a>)>> {
        let given: Vec<_> =
            keys.iter().copied().filter(|key| self.key(table, key).is_some()).collect();
        (!given.is_empty()).then(|| table.one_of(&given)).transpose()
    }

    fn of_time(&self, entry: &Entry<'_>) -> Result<Formula> {
        self.scope.formula(entry, &[("t", TIME)], Range::Finite)
    }

    /// If an inflow has a speed or a flow in place of a velocity: that formula, and its model.
    fn inlet(&self, boundary: usize, table: &Table<'a>) -> Result<Option<(Formula, Inlet)>> {
        let (given, profile) = (
            self.any_of(table, &["velocity", "speed", "flow_rate", "mass_flow"])?,
            self.key(table, "profile"),
        );
        if let Some(entry) = self.key(table, "total_pressure") {
            let help = "write `type = \"outflow\"`, which lets fluid in too";
            return Err(entry.key_error("an inflow has a given flow, and no pressure").help(help));
        }
        if let Some((key @ ("flow_rate" | "mass_flow"), entry)) = given {
            let profile = profile.map(|own| own.choice(InletProfile::NAMES)).transpose()?;
            let density = if key == "mass_flow" { self.density()? } else { 1.0 };
            let flow = self.of_time(&entry)?.over(&density.into());
            return Ok(Some((
                flow.clone(),
                Inlet::flow_rate(boundary, flow, profile.unwrap_or_default()),
            )));
        }
        if let Some(profile) = profile {
            return Err(profile.key_error("`profile` goes with `flow_rate` or `mass_flow`"));
        }
        let Some(("speed", entry)) = given else { return Ok(None) };
        let speed = self.scope.field(&entry, Range::Finite)?;
        Ok(Some((speed.clone(), Inlet::speed(boundary, speed))))
    }

    /// Adds the models that some boundaries need: far fields, total pressures, and inlets by speed or flow.
    pub fn with_boundary_models(&self, mut models: Models) -> Result<Models> {
        for (number, (_, kind, table)) in self.boundary_tables()?.into_iter().enumerate() {
            models = match kind {
                Kind::Farfield => models.with(Farfield(number)),
                _ if self.is_reservoir(&table) => models.with(TotalPressure(number)),
                Kind::Inflow => self
                    .inlet(number, &table)?
                    .into_iter()
                    .fold(models, |all, (_, own)| all.with(own)),
                Kind::Outflow if self.key(&table, "total_pressure").is_some() => {
                    models.with(TotalPressure(number))
                }
                _ => models,
            };
        }
        Ok(models)
    }

    pub fn flow_boundaries(&self) -> Result<Vec<Boundary>> {
        self.root
            .members("scalar")?
            .iter()
            .try_for_each(|(name, entry)| check_scalar_name(name, entry))?;
        let frozen = self.is_frozen()?;
        let read = |(number, (name, kind, table)): (usize, (&str, Kind, Table<'a>))| {
            let inlet = if kind == Kind::Inflow && !self.is_reservoir(&table) {
                self.inlet(number, &table)?
            } else {
                None
            };
            let condition = match kind {
                // Until the model replaces it, the velocity only tells whether it depends on time.
                _ if inlet.is_some() => {
                    FlowCondition::Inflow { velocity: inlet.into_iter().map(|own| own.0).collect() }
                }
                _ if self.is_reservoir(&table) => FlowCondition::Outflow {
                    pressure: self
                        .scope
                        .field(&table.require("total_pressure")?, Range::Positive)?,
                    normal_only: true,
                },
                Kind::Wall => FlowCondition::Wall { velocity: self.optional_velocity(&table)? },
                Kind::Inflow
                    if frozen
                        && table.get("velocity").is_none()
                        && self.starts_from()?.is_none() =>
                {
                    FlowCondition::Inflow { velocity: self.initial_velocity()? }
                }
                Kind::Periodic => {
                    table.forbid("also", "it joins the cyclic pairs of a mesh; blocks can give all their ends one name")?;
                    self.scalars.iter().try_for_each(|scalar| {
                        table.forbid(scalar, "a scalar passes through a periodic boundary")
                    })?;
                    FlowCondition::Periodic {
                        flow_rate: table.optional("flow_rate", |own| self.of_time(own))?,
                    }
                }
                Kind::Inflow | Kind::Farfield => {
                    let help = match self.is_gas() {
                        true => {
                            "an inflow takes a `velocity`, a `speed`, a `flow_rate` or a `mass_flow`; or for gas from a reservoir, `total_pressure` and `total_temperature`"
                        }
                        false => {
                            "an inflow takes a `velocity`, a `speed`, a `flow_rate` or a `mass_flow`"
                        }
                    };
                    let given = table.require("velocity").map_err(|error| {
                        if kind == Kind::Inflow { error.help(help) } else { error }
                    })?;
                    FlowCondition::Inflow { velocity: self.velocity(&given)? }
                }
                Kind::Outflow => FlowCondition::Outflow {
                    pressure: (self.any_of(&table, &["pressure", "total_pressure"])?).map_or(
                        Ok(self.gas.as_ref().map_or(0.0.into(), |own| own.model.pressure.clone())),
                        |(_, own)| self.scope.field(&own, Range::Finite),
                    )?,
                    normal_only: table
                        .optional("tangential_velocity", |entry| self.zero(entry))?
                        .is_some(),
                },
                Kind::Symmetry => FlowCondition::Symmetry,
            };
            if frozen && condition.formulas().iter().any(Formula::is_unsteady) {
                return Err(table
                    .error(format!("`{name}` cannot change the flow with time"))
                    .help(FROZEN));
            }
            Ok(Boundary { name: name.into(), condition })
        };
        self.boundary_tables()?.into_iter().enumerate().map(read).collect()
    }

    fn zero(&self, entry: &Entry<'_>) -> Result<()> {
        let help = "leave the key out for a free tangential velocity";
        if self.scope.finite(entry)? == 0.0 { Ok(()) } else { Err(entry.mismatch("0").help(help)) }
    }
}

/// A scalar's name is a variable of formulas, a key of boundaries and a field of the results.
fn check_scalar_name(name: &str, entry: &Entry<'_>) -> Result<()> {
    let keys = KINDS
        .iter()
        .flat_map(|(_, (_, keys))| *keys)
        .filter(|key| !YIELDING.contains(key))
        .chain(&["type", "pi", "area", "vorticity", "stream_function", "wall_shear"]);
    let mut taken = keys.chain(&COORDINATES).chain(Quantity::NAMES.iter().map(|(name, _)| name));
    if !is_identifier(name) {
        Err(entry
            .key_error(format!("`{name}` cannot name a scalar"))
            .help("use letters, digits and `_`"))
    } else if taken.any(|&taken| taken == name) || name.starts_with("wall_flux_") {
        Err(entry
            .key_error(format!("`{name}` already means something else"))
            .help("choose another name for the scalar"))
    } else {
        Ok(())
    }
}
