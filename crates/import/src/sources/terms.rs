//! Sources of heat, momentum and scalars, and the force that holds a mean velocity.

use std::collections::HashSet;

use nsflow_grid::Vector;
use nsflow_mesh::foam::Surface;

use crate::dictionary::{Dictionary, Entry, Item};
use crate::fluid::Fluid;
use crate::job::Job;
use crate::refusal::Result;
use crate::scalars::Scalar;
use crate::sheet::{Keys, zone_table};
use crate::solver::Equations;
use crate::space::{ROUND_OFF, VELOCITIES};
use crate::value::{Value, digits, list, quoted};

/// One entry of `fvOptions` or `fvModels`.
pub(super) struct Source<'a> {
    pub kind: &'a Entry,
    pub keys: &'a Dictionary,
    /// Its name and its cells, unless it acts everywhere.
    pub zone: Option<(&'a str, &'a [u32])>,
}

impl Source<'_> {
    fn refuse<T>(&self, why: &str) -> Result<T> {
        self.kind.refuse(format!("`{}` {why}", self.kind.word()?))
    }
}

impl Job<'_> {
    pub(super) fn volume_of(&self, source: &Source<'_>) -> f64 {
        let volumes = &self.mesh.volumes;
        source.zone.map_or_else(
            || volumes.iter().sum(),
            |(_, cells)| cells.iter().map(|&own| volumes[own as usize]).sum(),
        )
    }

    pub(super) fn heat_source(&self, source: &Source<'_>, per_volume: Value) -> Result<()> {
        match source.zone {
            Some((zone, _)) => {
                self.set_once(source.kind, &zone_table(zone), "heat_source", per_volume)
            }
            None => self.set_once(source.kind, "heat", "source", per_volume),
        }
    }

    /// S = Su + Sp φ, in all or per volume.
    pub(super) fn injection(
        &self,
        source: &Source<'_>,
        fluid: &Fluid,
        scalars: &[Scalar],
    ) -> Result<()> {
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
                        .zip(VELOCITIES);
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
    pub(super) fn mean_velocity(
        &self,
        source: &Source<'_>,
        fluid: &Fluid,
    ) -> Result<(String, Keys)> {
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
