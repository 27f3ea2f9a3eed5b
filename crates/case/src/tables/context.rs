//! What the readers of the tables share.

use nsflow_flow::{Convection, Gas, Swirl, TurbulenceModel};
use nsflow_formula::Formula;

use super::{data, lookups};
use crate::document::Document;
use crate::entry::{Result, Table};
use crate::scope::Scope;

const KEYS: &[&str] = &[
    "title",
    "units",
    "parameters",
    "table",
    "data",
    "block",
    "pipe",
    "around",
    "grid",
    "fluid",
    "gas",
    "initial",
    "scalar",
    "heat",
    "zone",
    "body",
    "frame",
    "buoyancy",
    "turbulence",
    "numerics",
    "boundary",
    "time",
    "steady",
    "solver",
    "output",
    "monitor",
];

/// The scalar that `[heat]` makes. It is the last.
pub(crate) const TEMPERATURE: &str = "temperature";

/// What any table may need to know of the others.
pub(super) struct Context<'a> {
    pub root: Table<'a>,
    pub scope: Scope<'a>,
    pub data_files: Vec<data::Kept>,
    /// These three are known once the mesh is read.
    pub dimension: usize,
    pub is_axisymmetric: bool,
    pub has_swirl: bool,
    pub boundaries: Vec<&'a str>,
    pub scalars: Vec<&'a str>,
    pub has_heat: bool,
    /// This too is known once the mesh is read.
    pub gas: Option<GasCase>,
    pub zones: Vec<&'a str>,
    pub model: Option<TurbulenceModel>,
}

impl<'a> Context<'a> {
    /// Writes the points of tables into `standalone`, in place of their files' names.
    pub fn new(document: &'a Document, standalone: &mut toml::Table) -> Result<Self> {
        let root = Table::root(document, KEYS)?;
        let names = |key| Ok(root.members(key)?.into_iter().map(|(name, _)| name).collect());
        let (boundaries, mut scalars): (_, Vec<_>) = (names("boundary")?, names("scalar")?);
        let heated = root.get("gas").or(root.get("heat"));
        if let Some(entry) = heated.as_ref().filter(|_| scalars.contains(&TEMPERATURE)) {
            let error = entry.key_error(format!(
                "`[{}]` makes the scalar `temperature`, and the case has one already",
                entry.path
            ));
            return Err(
                error.help(format!("keep either `[{}]` or `[scalar.temperature]`", entry.path))
            );
        }
        scalars.extend(heated.as_ref().map(|_| TEMPERATURE));
        let (columns, data_files) = data::read(&root, standalone)?;
        let tables = lookups::read(&root, standalone)?;
        Ok(Self {
            scope: Scope::new(root.members("parameters")?, tables, columns, &scalars)?,
            data_files,
            dimension: 0,
            is_axisymmetric: false,
            has_swirl: false,
            model: root.optional("turbulence", |entry| {
                entry
                    .table(&["model", "convection"])?
                    .require("model")?
                    .choice(TurbulenceModel::NAMES)
            })?,
            has_heat: heated.is_some(),
            gas: None,
            zones: names("zone")?,
            boundaries,
            scalars,
            root,
        })
    }

    /// The names of the scalars, and then the unknowns of the swirl and of a turbulence model.
    pub fn transported(&self) -> Vec<&'a str> {
        [
            &self.scalars[..],
            &[Swirl::UNKNOWN][..usize::from(self.has_swirl)],
            self.model.map_or(&[][..], TurbulenceModel::unknowns),
        ]
        .concat()
    }
}

/// What `[gas]` and the start come to.
pub(super) struct GasCase {
    /// Without the boundaries' supplies, which [`Context::gas_model`] adds.
    pub model: Gas,
    pub viscosity: Formula,
    /// The initial temperature, and the velocity if `[initial]` has none.
    pub temperature: Formula,
    pub velocity: Vec<Formula>,
    /// The reference density that scales the equations: the initial one at a node.
    pub density: f64,
    /// The usual scheme of momentum, if a liquid's will not do.
    pub convection: Option<Convection>,
}
