//! `fvOptions`, `fvModels` and `fvConstraints`, and the other files of `constant` that change the physics.

mod porous;
mod rotation;

use std::collections::HashSet;
use std::fmt::Display;

use nsflow_grid::Vector;
use nsflow_mesh::foam::Surface;

use crate::dictionary::{Dictionary, Entry, Item};
use crate::fluid::Fluid;
use crate::job::Job;
use crate::refusal::Result;
use crate::scalars::Scalar;
use crate::sheet::{Keys, zone_table};
use crate::solver::{Equations, Trait};
use crate::space::{ROUND_OFF, Spin};
use crate::value::{Value, digits, list, quoted};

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

/// One entry of those files.
struct Source<'a> {
    kind: &'a Entry,
    keys: &'a Dictionary,
    /// Its name and its cells, unless it acts everywhere.
    zone: Option<(&'a str, &'a [u32])>,
}

impl Source<'_> {
    fn refuse<T>(&self, why: &str) -> Result<T> {
        self.kind.refuse(format!("`{}` {why}", self.kind.word()?))
    }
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

    fn volume_of(&self, source: &Source<'_>) -> f64 {
        let volumes = &self.mesh.volumes;
        source.zone.map_or_else(
            || volumes.iter().sum(),
            |(_, cells)| cells.iter().map(|&own| volumes[own as usize]).sum(),
        )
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

    fn heat_source(&self, source: &Source<'_>, per_volume: Value) -> Result<()> {
        match source.zone {
            Some((zone, _)) => {
                self.set_once(source.kind, &zone_table(zone), "heat_source", per_volume)
            }
            None => self.set_once(source.kind, "heat", "source", per_volume),
        }
    }

    /// S = Su + Sp φ, in all or per volume.
    fn injection(&self, source: &Source<'_>, fluid: &Fluid, scalars: &[Scalar]) -> Result<()> {
        let volume = if source.keys.require("volumeMode")?.word()? == "absolute" {
            self.volume_of(source)
        } else {
            1.0
        };
        let is_kinematic = self.solver.equations != Equations::Thermal;
        let mass = volume * if is_kinematic { 1.0 } else { fluid.density.typical };
        for entry in source.keys.require_any(&["injectionRateSuSp", "sources"])?.table()?.entries()
        {
            let width = if entry.key == self.solver.velocity() { 3 } else { 1 };
            let (explicit, implicit) = match &entry.items[..] {
                [Item::Table(own)] => {
                    (own.require("explicit")?.components(width)?, own.number_or("implicit", 0.0)?)
                }
                _ => match entry.list()? {
                    [explicit, Item::Number(implicit)] => {
                        (explicit.numbers().unwrap_or_default(), *implicit)
                    }
                    _ => (Vec::new(), 0.0),
                },
            };
            let scalar = scalars.iter().find(|own| own.name == entry.key && !own.is_heat());
            match (&*entry.key, scalar) {
                _ if explicit.len() != width => {
                    entry.expected("an explicit and an implicit part")?
                }
                ("h" | "e", _) if !is_kinematic && implicit == 0.0 => {
                    self.heat_source(source, (explicit[0] / volume).into())?
                }
                _ if fluid.is_gas => entry
                    .refuse(format!("a source of `{}` has no counterpart in a gas", entry.key))?,
                _ if width == 3 => {
                    let parts = self
                        .space
                        .vector(Vector::from_slice(&explicit))
                        .into_iter()
                        .zip(["u", "v", "w"]);
                    let force = parts.map(|(own, name)| {
                        Value::from(implicit / mass) * Value::named(name, 1.0) + own / mass
                    });
                    let table = source.zone.map_or("fluid".into(), |(zone, _)| zone_table(zone));
                    self.set_once(entry, &table, "force", self.components(force.collect()))?
                }
                (_, Some(scalar)) => {
                    let inside =
                        source.zone.map_or(1.0.into(), |(zone, cells)| self.indicator(zone, cells));
                    self.set_once(
                        entry,
                        &scalar.table(),
                        "source",
                        inside.clone() * (explicit[0] / mass),
                    )?;
                    if implicit != 0.0 {
                        self.set(&scalar.table(), "decay", inside * (-implicit / mass));
                    }
                }
                _ => entry.refuse(format!("a source of `{}` has no counterpart", entry.key))?,
            }
        }
        Ok(())
    }

    /// The flow rate through the cyclic patches that lie across the mean velocity.
    fn mean_velocity(&self, source: &Source<'_>, fluid: &Fluid) -> Result<(String, Keys)> {
        let (mean, way) =
            (source.keys.require("Ubar")?.vector()?, source.keys.require("Ubar")?.direction()?);
        let area = |patch: &Surface| patch.areas.iter().copied().sum::<Vector<3>>();
        let is_inlet = |patch: &&Surface| {
            patch.partner.is_some() && area(patch).unit().dot(way) < ROUND_OFF - 1.0
        };
        let inlets: Vec<_> = self.mesh.patches.iter().filter(is_inlet).collect();
        let outlet = inlets.first().and_then(|own| {
            self.mesh.patches.iter().find(|other| Some(&other.name) == own.partner.as_ref())
        });
        let Some(outlet) = outlet.filter(|_| !fluid.is_gas) else {
            return source.refuse(
                "has a counterpart only in a liquid, with cyclic patches at right angles to `Ubar`",
            );
        };
        let period = way.dot(outlet.centres[0] - inlets[0].centres[0]);
        let section: f64 = inlets.iter().map(|own| area(own).length()).sum();
        let covers = |cells: &[u32]| {
            let cells: HashSet<_> = cells.iter().collect();
            inlets.iter().flat_map(|own| &own.cells).all(|own| cells.contains(own))
        };
        let section = match (source.zone, source.keys.word("patch")) {
            (None, None) => self.volume_of(source) / period,
            (_, Some(name)) if inlets.iter().any(|own| own.name == name || own.partner.as_deref() == Some(name)) => section,
            (Some((_, cells)), None) if covers(cells) => {
                self.changed("`Ubar` is the mean velocity on the periodic section, and its force acts everywhere.");
                section
            }
            _ => return source.refuse("has a counterpart only for all cells, or for those at the upstream end of the period"),
        };
        let along = self.space.turned(way);
        let sign = along
            .iter()
            .fold(0.0, |most: f64, &own| if own.abs() >= most.abs() { own } else { most })
            .signum();
        let keys = Keys::typed("periodic")
            .with("flow_rate", digits(sign * mean.length() * section / self.space.fraction()));
        let also =
            (inlets.len() > 1).then(|| list(inlets[1..].iter().map(|own| quoted(&own.name))));
        Ok((inlets[0].name.clone(), keys.with_any("also", also)))
    }
}
