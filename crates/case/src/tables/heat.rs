//! `[heat]`, and the fluid's `material`.

use nsflow_flow::{Convection, Diffusivity, Heat, Range, Scalar, ScalarCondition};
use nsflow_formula::Formula;

use super::boundaries::Kind;
use super::context::{Context, TEMPERATURE};
use super::physics::{convection, held_value};
use crate::entry::{Entry, Result, Table};
use crate::scope::space_time;

const KEYS: &[&str] = &["initial", "source", "convection", "turbulent_prandtl"];
/// The temperature of the materials' values, in kelvin.
const ROOM: f64 = 293.15;

/// In SI units, at 20 °C and one atmosphere.
#[derive(Clone, Copy)]
pub(super) struct Material {
    pub density: f64,
    pub viscosity: f64,
    conductivity: f64,
    specific_heat: f64,
    pub expansion: f64,
}

/// After IAPWS for water, and Lemmon and others (2000, 2004) for dry air.
const MATERIALS: &[(&str, Material)] = &[
    (
        "water",
        Material {
            density: 998.21,
            viscosity: 1.0016e-3,
            conductivity: 0.598,
            specific_heat: 4184.0,
            expansion: 2.07e-4,
        },
    ),
    (
        "air",
        Material {
            density: 1.2046,
            viscosity: 1.8206e-5,
            conductivity: 0.02587,
            specific_heat: 1006.1,
            expansion: 1.0 / ROOM,
        },
    ),
];

/// The density, the specific heat and the conductivity at 300 K. The manual has the sources.
const SOLIDS: &[(&str, [f64; 3])] = &[
    ("aluminium", [2702.0, 903.0, 237.0]),
    ("copper", [8933.0, 385.0, 401.0]),
    ("silicon", [2330.0, 712.0, 148.0]),
    ("steel", [7854.0, 434.0, 60.5]),
];

impl<'a> Context<'a> {
    pub fn material(&self) -> Result<Option<Material>> {
        self.fluid_table()?.optional("material", |entry| entry.choice(MATERIALS))
    }

    pub fn heat_table(&self) -> Result<Option<Table<'a>>> {
        self.root.optional("heat", |entry| entry.table(KEYS))
    }

    /// A thermal property of the fluid: as it is given, or else that of its material.
    fn thermal(
        &self,
        key: &str,
        of: fn(Material) -> f64,
        read: impl Fn(&Entry<'_>) -> Result<Formula>,
    ) -> Result<Formula> {
        let table = self.fluid_table()?;
        let missing = || {
            table
                .missing(key)
                .help(format!("`[heat]` needs it; add `{key} = ...`, or `material = \"water\"`"))
        };
        table
            .optional(key, read)?
            .or(self.material()?.map(|own| of(own).into()))
            .ok_or_else(missing)
    }

    /// The fluid's ρ c.
    fn heat_capacity(&self) -> Result<f64> {
        if let Some(gas) = &self.gas {
            return Ok(gas.density * gas.model.specific_heat());
        }
        let specific = self.thermal(
            "specific_heat",
            |own| own.specific_heat,
            |own| self.scope.positive(own).map(Formula::from),
        )?;
        Ok(self.density()? * specific.constant().expect("it is a number"))
    }

    /// Without a key, that of the first inflow with a uniform one, or else of an outflow.
    pub fn initial_temperature(&self) -> Result<Formula> {
        if let Some(gas) = &self.gas {
            return Ok(gas.temperature.clone());
        }
        if let Some(entry) = self.heat_table()?.and_then(|table| table.get("initial")) {
            return self.scope.field(&entry, Range::Finite);
        }
        let conditions = self.scalar_conditions(TEMPERATURE)?;
        let kinds = self.boundary_tables()?.into_iter().map(|(_, kind, _)| kind);
        let mut ports: Vec<_> = kinds
            .zip(&conditions)
            .filter(|(kind, _)| matches!(kind, Kind::Inflow | Kind::Farfield | Kind::Outflow))
            .collect();
        ports.sort_by_key(|(kind, _)| *kind == Kind::Outflow);
        let given = ports.iter().find_map(|(_, condition)| held_value(condition)?.constant());
        Ok(given.or(self.material()?.map(|_| ROOM)).unwrap_or(0.0).into())
    }

    /// Its equation, divided by the fluid's ρ c.
    pub fn temperature(&self) -> Result<Option<Scalar>> {
        let table = self.heat_table()?;
        if !self.has_heat {
            let forbid = |key| self.fluid_table()?.forbid(key, "there is no `[heat]` table");
            return ["conductivity", "specific_heat"]
                .into_iter()
                .try_for_each(forbid)
                .map(|()| None);
        }
        let capacity = Formula::from(self.heat_capacity()?);
        let conductivity = match &self.gas {
            Some(gas) => {
                gas.viscosity.over(&(gas.model.prandtl / gas.model.specific_heat()).into())
            }
            None => self.thermal(
                "conductivity",
                |own| own.conductivity,
                |own| self.law(own, Range::NotNegative),
            )?,
        };
        let source = table
            .as_ref()
            .and_then(|own| own.get("source"))
            .map_or(Ok(0.0.into()), |own| self.law(&own, Range::Finite))?;
        let scaled = |condition: ScalarCondition| match condition {
            ScalarCondition::Flux(flux) => ScalarCondition::Flux(flux.over(&capacity)),
            ScalarCondition::Transfer { ref coefficient, ref ambient }
                if !condition.is_entering() =>
            {
                ScalarCondition::Transfer {
                    coefficient: coefficient.over(&capacity),
                    ambient: ambient.clone(),
                }
            }
            other => other,
        };
        let usual = self.given_convection()?.unwrap_or(Convection::Limited);
        Ok(Some(Scalar {
            name: TEMPERATURE.into(),
            capacity: 1.0.into(),
            diffusivity: Diffusivity::Isotropic(conductivity.over(&capacity)),
            decay: 0.0.into(),
            source: source.over(&capacity),
            initial: self.initial_temperature()?,
            convection: table.as_ref().map(convection).transpose()?.flatten().unwrap_or(usual),
            conditions: self.scalar_conditions(TEMPERATURE)?.into_iter().map(scaled).collect(),
        }))
    }

    /// With the zones' solids and sources. Also says whether any of those depends on time.
    pub fn heat(&self) -> Result<Option<(Heat, bool)>> {
        let (zones, why) = (self.zone_tables()?, "there is no `[heat]` table");
        if !self.has_heat {
            for table in &zones {
                ["power", "heat_source"].into_iter().try_for_each(|key| table.forbid(key, why))?;
                if let Some(entry) = table.get("solid").filter(|own| own.value.is_table()) {
                    let help = "add `[heat]`; for an obstacle write `solid = true`";
                    return Err(entry
                        .key_error("a solid with properties conducts heat, and the case has none")
                        .help(help));
                }
            }
            return Ok(None);
        }
        let (mut heat, mut is_unsteady) =
            (Heat::new(self.scalars.len() - 1, self.heat_capacity()?), false);
        for (zone, table) in zones.iter().enumerate() {
            if let Some(entry) = table.get("solid").filter(|own| own.value.is_table()) {
                let (conductivity, capacity) = self.solid(&entry.table(&[
                    "material",
                    "conductivity",
                    "density",
                    "specific_heat",
                ])?)?;
                heat.add_solid(zone, &conductivity, capacity);
                let wall = self
                    .boundary_tables()?
                    .into_iter()
                    .find(|(name, ..)| *name == self.zones[zone]);
                let why = "heat passes between the solid and the fluid by itself; for a wall with a given temperature or flux, write `solid = true`";
                wall.iter().try_for_each(|(.., wall)| wall.forbid(TEMPERATURE, why))?;
            }
            if table.get("power").or(table.get("heat_source")).is_some() {
                let (key, entry) = table.one_of(&["power", "heat_source"])?;
                let power = self.law(&entry, Range::Finite)?;
                is_unsteady |= power.is_unsteady();
                heat.add_source(zone, &power, key == "power");
            }
        }
        Ok(Some((heat, is_unsteady)))
    }

    /// Its conductivity, and its ρ c.
    fn solid(&self, table: &Table<'_>) -> Result<(Formula, f64)> {
        let variables = &space_time()[..3];
        let material = table.optional("material", |entry| entry.choice(SOLIDS))?;
        let conductivity = match material.filter(|_| table.get("conductivity").is_none()) {
            Some([.., conductivity]) => conductivity.into(),
            None => {
                self.scope.formula(&table.require("conductivity")?, variables, Range::Positive)?
            }
        };
        let is_marched =
            self.stage("time").is_some() || self.root.require("zone")?.document.has_modes;
        let keys = ["density", "specific_heat"];
        if !is_marched && keys.iter().all(|key| table.get(key).is_none()) {
            return Ok((conductivity, self.heat_capacity()?));
        }
        let [density, specific] = [0, 1].map(|n| match material {
            Some(values) if table.get(keys[n]).is_none() => Ok(values[n]),
            _ => self.scope.positive(&table.require(keys[n])?),
        });
        let capacity = density? * specific?;
        // The steps in pseudo-time of a buoyant flow would wait for the solid to warm up.
        let is_moot = !is_marched && self.root.get("buoyancy").is_some();
        Ok((conductivity, if is_moot { self.heat_capacity()? } else { capacity }))
    }
}
