//! `fvOptions`, `fvModels` and `fvConstraints`, and the other files of `constant` that change the physics.

mod porous;
mod rotation;
mod terms;

use std::fmt::Display;

use crate::dictionary::{Dictionary, Entry};
use crate::fluid::Fluid;
use crate::job::Job;
use crate::refusal::Result;
use crate::scalars::Scalar;
use crate::sheet::Keys;
use crate::solver::Trait;
use crate::space::Spin;
use terms::Source;

const FILES: [&[&str]; 3] = [
    &["constant/fvOptions", "system/fvOptions"],
    &["constant/fvModels"],
    &["system/fvConstraints"],
];

/// What the boundaries need to know.
#[derive(Default)]
pub(crate) struct Motion {
    pub frame: Option<Spin>,
    /// The patches that a rotor's zone leaves at rest.
    pub resting: Vec<String>,
    /// A cyclic patch that holds a flow rate, with its keys.
    pub driven: Option<(String, Keys)>,
}

impl Job<'_> {
    pub fn sources(&self, fluid: &Fluid, scalars: &[Scalar]) -> Motion {
        let mut motion = Motion::default();
        self.keep(self.check_other_physics());
        self.keep(self.rotation(fluid, &mut motion));
        let read = |names: &[&str]| self.keep(self.folder.optional(names)).flatten();
        let files: Vec<_> = FILES
            .into_iter()
            .filter(|_| self.solver.has(Trait::Sources))
            .filter_map(read)
            .collect();
        let all = files
            .iter()
            .map(|own| own.table("options").unwrap_or(own))
            .chain(scalars.iter().flat_map(|own| &own.sources));
        for table in all.flat_map(Dictionary::tables) {
            self.keep(self.source(table, fluid, scalars, &mut motion));
        }
        let media = self
            .solver
            .has(Trait::Porosity)
            .then(|| read(&["constant/porosityProperties"]))
            .flatten();
        for table in media
            .iter()
            .flat_map(Dictionary::tables)
            .filter(|own| own.switch_or("active", true) != Ok(false))
        {
            self.keep(self.porous(table, fluid));
        }
        motion
    }

    fn check_other_physics(&self) -> Result<()> {
        let motion = self
            .folder
            .optional(&["constant/dynamicMeshDict"])?
            .filter(|_| self.solver.has(Trait::MovingMesh))
            .unwrap_or_default();
        if let Some(entry) = motion
            .any(&["dynamicFvMesh", "mover", "topoChanger"])
            .filter(|own| own.word() != Ok("staticFvMesh"))
        {
            let name = entry.word().unwrap_or(&entry.key);
            self.keep::<()>(
                entry.refuse(format!(
                    "`{name}` moves or refines the mesh, which has no counterpart"
                )),
            );
        }
        let radiation = self
            .folder
            .optional(&["constant/radiationProperties"])?
            .filter(|_| self.solver.has(Trait::Gravity) || self.solver.name == "fluid")
            .unwrap_or_default();
        match radiation.get("radiationModel") {
            Some(entry) if entry.word()? != "none" && radiation.switch_or("radiation", true)? => {
                entry.refuse(format!("the radiation model `{}` has no counterpart", entry.word()?))
            }
            _ => Ok(()),
        }
    }

    fn source(
        &self,
        table: &Dictionary,
        fluid: &Fluid,
        scalars: &[Scalar],
        motion: &mut Motion,
    ) -> Result<()> {
        let kind = table.require("type")?;
        let (name, keys) = (kind.word()?, table.coefficients(kind.word()?));
        if !table.switch_or("active", true)? {
            return Ok(());
        } else if let Some(entry) = keys.get("timeStart") {
            return entry.refuse(format!("`timeStart` has no counterpart in `{name}`"));
        }
        let source = || Ok(Source { kind, keys, zone: self.selection(keys)? });
        match name {
            "limitTemperature"
            | "limitVelocity"
            | "limitPressure"
            | "limitMag"
            | "bound"
            | "velocityDampingConstraint" => {
                self.unneeded(format!("the limits of `{}`", table.name));
                Ok(())
            }
            "explicitPorositySource" | "porosityForce" => self.porous(keys, fluid),
            "meanVelocityForce" | "patchMeanVelocityForce" => {
                self.mean_velocity(&source()?, fluid).map(|own| motion.driven = Some(own))
            }
            "scalarSemiImplicitSource" | "vectorSemiImplicitSource" | "semiImplicitSource" => {
                self.injection(&source()?, fluid, scalars)
            }
            "heatSource" if scalars.iter().any(Scalar::is_heat) => {
                let (source, given) = (source()?, keys.require_any(&["Q", "q"])?);
                let volume = if given.key == "Q" { self.volume_of(&source) } else { 1.0 };
                self.heat_source(
                    &source,
                    self.scalar_function(keys, &given.key, &table.name)? / volume,
                )
            }
            "viscousDissipation" if fluid.is_gas => Ok(()),
            "viscousDissipation" => kind.refuse("`viscousDissipation` has no counterpart in a liquid; if the flow is laminar, import the case without it and write a `source` of `shear_rate`"),
            _ if name.to_lowercase().contains("coded") => {
                kind.refuse(format!("`{name}` is C++, which is never run"))
            }
            _ => kind.refuse(format!("`{name}` has no counterpart")),
        }
    }

    fn selection(&self, keys: &Dictionary) -> Result<Option<(&str, &[u32])>> {
        let mode = keys.any(&["selectionMode", "select"]);
        match (mode.map(Entry::word).transpose()?, keys.word("cellZone")) {
            (Some("all"), _) | (None, Some("all")) => Ok(None),
            (Some("cellZone") | None, _) => self.zone(keys.require("cellZone")?).map(Some),
            (Some(other), _) => keys.require_any(&["selectionMode", "select"])?.refuse(format!("cells can be selected by `cellZone` or `all`, and not by `{other}`; `topoSet` makes a zone")),
        }
    }

    /// Two sources of one kind in one place would overwrite each other.
    fn set_once(&self, entry: &Entry, table: &str, key: &str, value: impl Display) -> Result<()> {
        if self.sheet().get(table, key).is_some() {
            return entry
                .refuse(format!("this is a second `{key}` for the same cells; make them one"));
        }
        self.set(table, key, value);
        Ok(())
    }
}
