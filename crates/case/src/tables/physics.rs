//! `[fluid]`, `[initial]`, `[buoyancy]`, `[numerics]`, `[scalar.NAME]` and `[boundary.NAME]`.

use nsflow_flow::{
    Boundary, Buoyancy, Convection, Diffusivity, Farfield, FlowCondition, Fluid, Quantity, Range,
    Scalar, ScalarCondition,
};
use nsflow_formula::{COORDINATES, Formula, TIME};

use super::Context;
use crate::entry::{Entry, Result, Table};
use crate::scope::is_identifier;

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Wall,
    Inflow,
    Outflow,
    Farfield,
    Symmetry,
    Periodic,
}

const KINDS: &[(&str, (Kind, &[&str]))] = &[
    ("wall", (Kind::Wall, &["velocity"])),
    ("inflow", (Kind::Inflow, &["velocity"])),
    ("outflow", (Kind::Outflow, &["pressure", "tangential_velocity"])),
    ("farfield", (Kind::Farfield, &["velocity"])),
    ("symmetry", (Kind::Symmetry, &[])),
    ("periodic", (Kind::Periodic, &["flow_rate"])),
];

const FROZEN: &str = "the flow is `frozen`: it keeps its initial velocity";

impl<'a> Context<'a> {
    fn vector(&self, entry: &Entry<'_>) -> Result<Vec<Formula>> {
        self.scope.vector_field(entry, self.dimension)
    }

    /// Empty if the key is absent.
    fn optional_vector(&self, table: &Table<'_>, key: &str) -> Result<Vec<Formula>> {
        Ok(table.optional(key, |entry| self.vector(entry))?.unwrap_or_default())
    }

    fn field_or(
        &self,
        table: &Table<'_>,
        key: &str,
        range: Range,
        default: f64,
    ) -> Result<Formula> {
        Ok(table.optional(key, |entry| self.scope.field(entry, range))?.unwrap_or(default.into()))
    }

    /// With the formula of the viscosity, if that varies.
    pub fn fluid(&self) -> Result<(Fluid, Option<Formula>)> {
        let table =
            self.root.require("fluid")?.table(&["density", "viscosity", "force", "frozen"])?;
        let frozen = self.is_frozen()?;
        if frozen {
            table.forbid("force", FROZEN)?;
            self.root.forbid("buoyancy", FROZEN)?;
        }
        let viscosity =
            if frozen { table.get("viscosity") } else { Some(table.require("viscosity")?) };
        let viscosity =
            viscosity.map_or(Ok(0.0.into()), |own| self.law(&own, Range::NotNegative))?;
        let force = |entry: &Entry<'_>| {
            entry.list_of(self.dimension, "components", |own| self.law(own, Range::Finite))
        };
        let fluid = Fluid {
            density: table.optional("density", |entry| self.scope.positive(entry))?.unwrap_or(1.0),
            viscosity: viscosity.constant().unwrap_or(f64::NAN),
            convection: self.convection(Convection::Quick)?,
            frozen,
            force: table.optional("force", force)?.unwrap_or_default(),
            buoyancy: self.root.optional("buoyancy", |entry| self.buoyancy(entry))?,
        };
        Ok((fluid, Some(viscosity).filter(|own| own.constant().is_none())))
    }

    fn buoyancy(&self, entry: &Entry<'_>) -> Result<Buoyancy> {
        let table = entry.table(&["scalar", "gravity", "expansion", "reference"])?;
        Ok(Buoyancy {
            scalar: table.require("scalar")?.reference("scalar", &self.scalars)?,
            gravity: self.vector(&table.require("gravity")?)?,
            expansion: self.scope.finite(&table.require("expansion")?)?,
            reference: table
                .optional("reference", |entry| self.scope.finite(entry))?
                .unwrap_or(0.0),
        })
    }

    pub fn initial_velocity(&self) -> Result<Vec<Formula>> {
        let read = |entry: &Entry<'_>| {
            let table = entry.table(&["velocity", "from", "turbulence"])?;
            if table.get("from").is_some() && !entry.document.is_from_overlay("initial.from") {
                table.forbid("velocity", "the velocity is that of the result in `from`")?;
            }
            self.optional_vector(&table, "velocity")
        };
        Ok(self.root.optional("initial", read)?.unwrap_or_default())
    }

    fn is_frozen(&self) -> Result<bool> {
        let fluid = self.root.members("fluid")?;
        fluid
            .iter()
            .find(|(key, _)| *key == "frozen")
            .map_or(Ok(false), |(_, entry)| entry.boolean())
    }

    /// That of momentum, and of each scalar that names none. Without it, an averaged turbulent flow
    /// has `averaged`.
    fn convection(&self, averaged: Convection) -> Result<Convection> {
        let given =
            self.root.optional("numerics", |entry| convection(&entry.table(&["convection"])?))?;
        let is_averaged = self.model.is_some_and(|own| !own.resolves_eddies());
        Ok(given.flatten().or(is_averaged.then_some(averaged)).unwrap_or_default())
    }

    fn boundary_tables(&self) -> Result<Vec<(&'a str, Kind, Table<'a>)>> {
        let read = |(name, entry): (&'a str, Entry<'a>)| {
            entry
                .tagged(KINDS, &[&self.scalars[..], &["thin", "turbulence", "roughness"]].concat())
                .map(|(kind, table)| (name, kind, table))
        };
        self.root.members("boundary")?.into_iter().map(read).collect()
    }

    pub fn farfields(&self) -> Result<Vec<Farfield>> {
        let all = self.boundary_tables()?.into_iter().enumerate();
        Ok(all
            .filter(|(_, own)| own.1 == Kind::Farfield)
            .map(|(place, _)| Farfield(place))
            .collect())
    }

    pub fn flow_boundaries(&self) -> Result<Vec<Boundary>> {
        self.root
            .members("scalar")?
            .iter()
            .try_for_each(|(name, entry)| check_scalar_name(name, entry))?;
        let frozen = self.is_frozen()?;
        let read = |(name, kind, table): (&str, Kind, Table<'_>)| {
            let condition = match kind {
                Kind::Wall => {
                    FlowCondition::Wall { velocity: self.optional_vector(&table, "velocity")? }
                }
                Kind::Inflow
                    if frozen
                        && table.get("velocity").is_none()
                        && self.starts_from()?.is_none() =>
                {
                    FlowCondition::Inflow { velocity: self.initial_velocity()? }
                }
                Kind::Periodic => {
                    self.scalars.iter().try_for_each(|scalar| {
                        table.forbid(scalar, "a scalar passes through a periodic boundary")
                    })?;
                    let of_time = |entry: &Entry<'_>| {
                        self.scope.formula(entry, &[("t", TIME)], Range::Finite)
                    };
                    FlowCondition::Periodic { flow_rate: table.optional("flow_rate", of_time)? }
                }
                Kind::Inflow | Kind::Farfield => {
                    FlowCondition::Inflow { velocity: self.vector(&table.require("velocity")?)? }
                }
                Kind::Outflow => FlowCondition::Outflow {
                    pressure: self.field_or(&table, "pressure", Range::Finite, 0.0)?,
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
        self.boundary_tables()?.into_iter().map(read).collect()
    }

    fn zero(&self, entry: &Entry<'_>) -> Result<()> {
        let help = "leave the key out for a free tangential velocity";
        if self.scope.finite(entry)? == 0.0 { Ok(()) } else { Err(entry.mismatch("0").help(help)) }
    }

    pub fn scalar_equations(&self) -> Result<Vec<Scalar>> {
        let boundaries = self.boundary_tables()?;
        let read = |(name, entry): (&str, Entry<'_>)| {
            let table = entry.table(&[
                "capacity",
                "diffusivity",
                "decay",
                "source",
                "initial",
                "convection",
                "turbulent_prandtl",
            ])?;
            let condition = |(_, kind, boundary): &(_, Kind, Table<'_>)| match boundary.get(name) {
                Some(entry) => self.scalar_condition(&entry, *kind),
                None if matches!(kind, Kind::Inflow | Kind::Farfield) => Err(boundary
                    .missing(name)
                    .help(format!("say what flows in, as in `{name} = {{ value = 0 }}`"))),
                None if *kind == Kind::Outflow => Ok(ScalarCondition::entering(None)),
                None => Ok(ScalarCondition::Flux(0.0.into())),
            };
            Ok(Scalar {
                name: name.into(),
                capacity: self.field_or(&table, "capacity", Range::Positive, 1.0)?,
                diffusivity: self.diffusivity(&table.require("diffusivity")?)?,
                decay: self.field_or(&table, "decay", Range::Finite, 0.0)?,
                source: (table.optional("source", |own| self.law(own, Range::Finite))?)
                    .unwrap_or(0.0.into()),
                initial: self.field_or(&table, "initial", Range::Finite, 0.0)?,
                convection: convection(&table)?.unwrap_or(self.convection(Convection::Limited)?),
                conditions: boundaries.iter().map(condition).collect::<Result<_>>()?,
            })
        };
        self.root.members("scalar")?.into_iter().map(read).collect()
    }

    fn diffusivity(&self, entry: &Entry<'_>) -> Result<Diffusivity> {
        if !entry.value.is_array() {
            return Ok(Diffusivity::Isotropic(self.law(entry, Range::NotNegative)?));
        }
        Ok(Diffusivity::Matrix(
            entry.list_of(self.dimension, "rows", |row| self.vector(row))?.concat(),
        ))
    }

    fn scalar_condition(&self, entry: &Entry<'_>, on: Kind) -> Result<ScalarCondition> {
        if !entry.value.is_table() {
            let help = "write `{ value = v }`, `{ flux = q }`, `{ transfer = h, ambient = a }` or `{ entering = v }`";
            return Err(entry.mismatch("a table").help(help));
        }
        let table = entry.table(&["value", "flux", "transfer", "ambient", "entering"])?;
        if on == Kind::Farfield {
            let why = "a far field takes the `value` of the stream";
            ["flux", "transfer"].into_iter().try_for_each(|key| table.forbid(key, why))?;
        } else if !matches!(on, Kind::Inflow | Kind::Outflow) {
            table.forbid("entering", "no fluid enters here; write `value` to hold the scalar")?;
        }
        let (kind, given) = table.one_of(&["value", "flux", "transfer", "entering"])?;
        if kind == "transfer" {
            return Ok(ScalarCondition::Transfer {
                coefficient: self.law(&given, Range::NotNegative)?,
                ambient: self.scope.field(&table.require("ambient")?, Range::Finite)?,
            });
        }
        table.forbid("ambient", "`ambient` goes with `transfer`")?;
        if kind == "flux" {
            return self.law(&given, Range::Finite).map(ScalarCondition::Flux);
        }
        let given = self.scope.field(&given, Range::Finite)?;
        Ok(match kind {
            "value" => ScalarCondition::Value(given),
            _ => ScalarCondition::entering(Some(given)),
        })
    }
}

fn convection(table: &Table<'_>) -> Result<Option<Convection>> {
    table.optional("convection", |entry| entry.choice(Convection::NAMES))
}

/// A scalar's name is a variable of formulas, a key of boundaries and a field of the results.
fn check_scalar_name(name: &str, entry: &Entry<'_>) -> Result<()> {
    let keys = KINDS.iter().flat_map(|(_, (_, keys))| *keys).chain(&[
        "type",
        "pi",
        "area",
        "vorticity",
        "stream_function",
        "wall_shear",
    ]);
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
