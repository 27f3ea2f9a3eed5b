//! `[fluid]`, `[initial]`, `[buoyancy]`, `[numerics]` and `[scalar.NAME]`.

use nsflow_flow::{Buoyancy, Convection, Diffusivity, Fluid, Range, Scalar, ScalarCondition};
use nsflow_formula::Formula;

use super::Context;
use super::boundaries::{FROZEN, Kind};
use super::context::TEMPERATURE;
use crate::entry::{Entry, Result, Table};

const FLUID_KEYS: &[&str] = &[
    "material",
    "density",
    "viscosity",
    "conductivity",
    "specific_heat",
    "force",
    "frozen",
    "swirl",
];

impl<'a> Context<'a> {
    pub fn swirl(&self) -> Result<bool> {
        let Some(table) = self.root.optional("fluid", |own| own.table(FLUID_KEYS))? else {
            return Ok(false);
        };
        let has_swirl = table.optional("swirl", Entry::boolean)?.unwrap_or(false);
        if has_swirl && !self.is_axisymmetric {
            table
                .forbid("swirl", "it is the motion round the axis of `grid.axisymmetric = true`")?;
        }
        Ok(has_swirl)
    }

    fn vector(&self, entry: &Entry<'_>) -> Result<Vec<Formula>> {
        self.scope.vector_field(entry, self.dimension)
    }

    /// How many components a velocity or a force has. With swirl, that round the axis may be left out.
    pub fn components(&self, entry: &Entry<'_>) -> Result<usize> {
        let given = entry.list().map_or(0, |all| all.len());
        if self.is_axisymmetric && !self.has_swirl && given == 3 {
            return Err(entry
                .mismatch("a list of 2 components")
                .help("the first is along the axis, also where a wedge had that along y or z, and the second is radial\nfor a third, round the axis, write `fluid.swirl = true`"));
        }
        Ok(if self.has_swirl && given != 2 { 3 } else { self.dimension })
    }

    pub fn velocity(&self, entry: &Entry<'_>) -> Result<Vec<Formula>> {
        self.scope.vector_field(entry, self.components(entry)?)
    }

    /// Empty if the key is absent.
    pub fn optional_velocity(&self, table: &Table<'_>) -> Result<Vec<Formula>> {
        Ok(table.optional("velocity", |entry| self.velocity(entry))?.unwrap_or_default())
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

    pub fn fluid_table(&self) -> Result<Table<'a>> {
        self.root.require("fluid")?.table(FLUID_KEYS)
    }

    pub fn density(&self) -> Result<f64> {
        if let Some(gas) = &self.gas {
            return Ok(gas.density);
        }
        let given = self.fluid_table()?.optional("density", |entry| self.scope.positive(entry))?;
        Ok(given.or(self.material()?.map(|own| own.density)).unwrap_or(1.0))
    }

    /// With the formula of the viscosity, if that varies.
    pub fn fluid(&self) -> Result<(Fluid, Option<Formula>)> {
        let (table, material) = (self.fluid_table()?, self.material()?);
        let frozen = self.is_frozen()?;
        if frozen {
            table.forbid("force", FROZEN)?;
            self.root.forbid("buoyancy", FROZEN)?;
        }
        let viscosity = if frozen || material.is_some() {
            table.get("viscosity")
        } else {
            Some(table.require("viscosity")?)
        };
        let viscosity = match (&self.gas, viscosity) {
            (Some(gas), _) => gas.viscosity.clone(),
            (_, Some(own)) => self.law(&own, Range::NotNegative)?,
            _ => material.map_or(0.0, |own| own.viscosity).into(),
        };
        let force = |entry: &Entry<'_>| {
            entry.list_of(self.components(entry)?, "components", |own| self.law(own, Range::Finite))
        };
        let fluid = Fluid {
            density: self.density()?,
            viscosity: viscosity.constant().unwrap_or(f64::NAN),
            convection: self
                .given_convection()?
                .or(self.gas.as_ref().and_then(|own| own.convection))
                .unwrap_or(self.convection(Convection::Quick)?),
            frozen,
            force: self.with_gravity(table.optional("force", force)?.unwrap_or_default())?,
            buoyancy: self.root.optional("buoyancy", |entry| self.buoyancy(entry))?,
        };
        Ok((fluid, Some(viscosity).filter(|own| own.constant().is_none())))
    }

    fn buoyancy(&self, entry: &Entry<'_>) -> Result<Buoyancy> {
        let table = entry.table(&["scalar", "gravity", "expansion", "reference"])?;
        let scalar = match table.get("scalar") {
            None if self.has_heat => self.scalars.len() - 1,
            _ => table.require("scalar")?.reference("scalar", &self.scalars)?,
        };
        let is_heat = self.has_heat && self.scalars[scalar] == TEMPERATURE;
        let expansion =
            match self.material()?.filter(|_| is_heat && table.get("expansion").is_none()) {
                Some(material) => material.expansion,
                None => self.scope.finite(&table.require("expansion")?)?,
            };
        let reference = match table.get("reference") {
            Some(entry) => self.scope.finite(&entry)?,
            None if is_heat => {
                self.initial_temperature()?.constant().ok_or_else(|| table.missing("reference"))?
            }
            None => 0.0,
        };
        Ok(Buoyancy {
            scalar,
            gravity: self.gravity(&table.require("gravity")?)?,
            expansion,
            reference,
        })
    }

    pub fn gravity(&self, entry: &Entry<'_>) -> Result<Vec<Formula>> {
        let mut all = self.velocity(entry)?;
        if all.drain(self.dimension..).any(|own| own.constant() != Some(0.0)) {
            return Err(entry.error("gravity cannot act round the axis"));
        }
        Ok(all)
    }

    pub fn initial_velocity(&self) -> Result<Vec<Formula>> {
        let read = |entry: &Entry<'_>| {
            let table = entry.table(self.initial_keys())?;
            if table.get("from").is_some() && !entry.document.is_from_overlay("initial.from") {
                table.forbid("velocity", "the velocity is that of the result in `from`")?;
            }
            self.optional_velocity(&table)
        };
        let given = self.root.optional("initial", read)?.filter(|own| !own.is_empty());
        Ok(given.or_else(|| self.gas.as_ref().map(|own| own.velocity.clone())).unwrap_or_default())
    }

    pub fn is_frozen(&self) -> Result<bool> {
        let fluid = self.root.members("fluid")?;
        fluid
            .iter()
            .find(|(key, _)| *key == "frozen")
            .map_or(Ok(false), |(_, entry)| entry.boolean())
    }

    /// That of momentum, and of each scalar that names none. Without it, an averaged turbulent flow
    /// has `averaged`.
    fn convection(&self, averaged: Convection) -> Result<Convection> {
        let is_averaged = self.model.is_some_and(|own| !own.resolves_eddies());
        Ok(self.given_convection()?.or(is_averaged.then_some(averaged)).unwrap_or_default())
    }

    pub fn given_convection(&self) -> Result<Option<Convection>> {
        Ok(self
            .root
            .optional("numerics", |entry| convection(&entry.table(&["convection"])?))?
            .flatten())
    }

    pub fn scalar_equations(&self) -> Result<Vec<Scalar>> {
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
            Ok(Scalar {
                name: name.into(),
                capacity: self.field_or(&table, "capacity", Range::Positive, 1.0)?,
                diffusivity: self.diffusivity(&table.require("diffusivity")?)?,
                decay: self.field_or(&table, "decay", Range::Finite, 0.0)?,
                source: (table.optional("source", |own| self.law(own, Range::Finite))?)
                    .unwrap_or(0.0.into()),
                initial: self.field_or(&table, "initial", Range::Finite, 0.0)?,
                convection: convection(&table)?.unwrap_or(
                    match self.gas.as_ref().and_then(|own| own.convection) {
                        Some(usual) => self.given_convection()?.unwrap_or(usual),
                        None => self.convection(Convection::Limited)?,
                    },
                ),
                conditions: self.scalar_conditions(name)?,
            })
        };
        self.root
            .members("scalar")?
            .into_iter()
            .map(read)
            .chain(self.temperature().transpose())
            .collect()
    }

    /// Those of the scalar with this name, one for each boundary.
    pub fn scalar_conditions(&self, name: &str) -> Result<Vec<ScalarCondition>> {
        let condition = |(_, kind, boundary): (_, Kind, Table<'_>)| match boundary.get(name) {
            _ if name == TEMPERATURE && self.is_reservoir(&boundary) => {
                Ok(ScalarCondition::Flux(0.0.into()))
            }
            Some(entry) => self.scalar_condition(&entry, kind),
            None if matches!(kind, Kind::Inflow | Kind::Farfield) => Err(boundary
                .missing(name)
                .help(format!("say what flows in, as in `{name} = {{ value = 0 }}`"))),
            None if kind == Kind::Outflow => Ok(ScalarCondition::entering(None)),
            None => Ok(ScalarCondition::Flux(0.0.into())),
        };
        self.boundary_tables()?.into_iter().map(condition).collect()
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

pub(super) fn convection(table: &Table<'_>) -> Result<Option<Convection>> {
    table.optional("convection", |entry| entry.choice(Convection::NAMES))
}

/// The value that a condition holds a scalar to, or gives the fluid that enters.
pub(super) fn held_value(condition: &ScalarCondition) -> Option<&Formula> {
    match condition {
        ScalarCondition::Value(value) => Some(value),
        other => other.entering_value(),
    }
}
