//! `[body.NAME]`.

use std::fs;

use nsflow_flow::Body;
use nsflow_formula::Formula;
use nsflow_grid::Position;
use nsflow_lattice::ranks;
use nsflow_mesh::stl::{self, Closed, StlError};

use super::context::Context;
use super::data::Kept;
use crate::entry::{Entry, Result, Table};
use crate::memory::check_memory;
use crate::{packed, text};

const KEYS: &[&str] = &["file", "scale", "move", "distance", "fluid"];
const MAX_BYTES: u64 = 4 << 30;

impl Context<'_> {
    /// Also gives each file the name of its copy in `standalone`.
    pub fn bodies(&self, standalone: &mut toml::Table) -> Result<(Vec<Body>, Vec<Kept>)> {
        let (mut bodies, mut copies) = (Vec::new(), Vec::new());
        for (name, entry) in self.root.members("body")? {
            let table = entry.table(KEYS)?;
            let (key, given) = table.one_of(&["file", "distance"])?;
            let level = if key == "file" {
                let bytes = read(&given)?;
                let (level, copy) = (
                    self.distance(&table, &given, &bytes)?,
                    format!("body-{:08x}.stl", crc32fast::hash(&bytes)),
                );
                standalone["body"][name]["file"] = copy.clone().into();
                copies.extend((ranks::rank() == 0).then_some((copy, bytes)));
                level
            } else {
                ["scale", "move"].into_iter().try_for_each(|key| {
                    table.forbid(key, "it places a `file`; change the formula")
                })?;
                self.scope.spatial(&given)?
            };
            let sign = table
                .optional("fluid", |own| own.choice(&[("outside", 1.0), ("inside", -1.0)]))?
                .unwrap_or(1.0);
            let level = level.times(&sign.into()).labelled(&entry.path);
            bodies.push(Body {
                level,
                is_distance: key == "file",
                boundary: self.wall_of(name, &entry)?,
            });
        }
        Ok((bodies, copies))
    }

    /// From the surface in a file, once that is placed.
    fn distance(&self, table: &Table<'_>, file: &Entry<'_>, bytes: &[u8]) -> Result<Formula> {
        let name = file.text()?;
        let unfit = |why: StlError| {
            file.error(format!("cannot use the surface `{name}`: {why}")).help(why.remedy())
        };
        let bytes = packed::unpack(bytes, MAX_BYTES).map_err(|why| unreadable(file, &why))?;
        let triangles = match stl::is_binary(&bytes) {
            true => stl::read_binary(&bytes),
            false => stl::read_text(
                &text::decode(name.as_ref(), &bytes).map_err(|error| file.locate(error))?,
            ),
        };
        let triangles = triangles.map_err(unfit)?;
        check_memory(2.0 * triangles.len() as f64, file)?;
        let mut surface = Closed::new(&triangles).map_err(unfit)?;
        let scale = table.optional("scale", |own| self.scope.positive(own))?.unwrap_or(1.0);
        let shift = table
            .optional("move", |own| self.scope.point(own, self.dimension))?
            .unwrap_or_default();
        surface.place(scale, [0, 1, 2].map(|axis| shift.get(axis).copied().unwrap_or(0.0)));
        let [low, high] = surface.extent().map(|own| Position(own.to_vec()));
        if !low.0.iter().chain(&high.0).all(|own| own.abs() < 1e30) {
            return Err(table.error("`scale` and `move` take the surface beyond 1e30"));
        }
        tracing::debug!(
            "`{name}` has {} triangles, and lies from {low} to {high}",
            triangles.len()
        );
        let is_plane = self.dimension == 2 && !self.is_axisymmetric;
        let distance = if is_plane {
            surface.distance_in_section().map_err(unfit)?
        } else {
            surface.distance()
        };
        Ok(Formula::of_position(move |at| distance.at(at)))
    }
}

fn unreadable(file: &Entry<'_>, why: &dyn std::fmt::Display) -> crate::CaseError {
    file.error(format!(
        "cannot read the surface `{}`: {why}",
        file.value.as_str().unwrap_or_default()
    ))
}

fn read(file: &Entry<'_>) -> Result<Vec<u8>> {
    let path = file.file()?;
    packed::file_length(&path, MAX_BYTES)
        .and_then(|_| fs::read(&path))
        .map_err(|why| unreadable(file, &why))
}
