//! What all parts of an import share: the solver, the mesh, the start, and the sheet.

use std::cell::{Cell, RefCell, RefMut};
use std::fmt::Display;

use nsflow_mesh::foam::{Geometry, Surface};

use crate::dictionary::{Dictionary, Entry, Item, pattern};
use crate::folder::Folder;
use crate::mesh::{MESH_COPY, MeshFiles};
use crate::refusal::{Place, Refusal, Result};
use crate::sheet::{Imported, Sheet};
use crate::solver::{Solver, Trait};
use crate::space::Space;
use crate::value::{Value, digits, quoted};

pub(crate) struct Job<'a> {
    pub folder: &'a Folder,
    pub control: Dictionary,
    pub schemes: Dictionary,
    pub function_objects: Vec<Dictionary>,
    pub solver: Solver,
    pub is_steady: bool,
    /// Whether the case is for openfoam.org's line, in which a few keys mean something else.
    pub is_of_foundation: bool,
    /// OpenFOAM's time at the start.
    pub start_time: f64,
    /// The folder of the initial fields.
    pub start_folder: String,
    pub mesh: Geometry,
    pub space: Space,
    pub mesh_files: MeshFiles,
    sheet: RefCell<Sheet>,
    has_swirl: Cell<bool>,
}

/// The time and the folder of the first fields, and what to note of that.
fn find_start(
    folder: &Folder,
    control: &Dictionary,
    is_steady: bool,
) -> Result<(f64, String, Option<String>)> {
    let mut times = folder.times("");
    // A mesher may leave a folder of nothing but its mesh.
    times.retain(|(_, name)| {
        ["U", "Urel", "T"].iter().any(|field| folder.has(&format!("{name}/{field}")))
    });
    if folder.has("0.orig") && times.first().is_none_or(|first| first.0 > 0.0) {
        times.insert(0, (0.0, "0.orig".into()));
    }
    let Some((first, last)) = times.first().zip(times.last()) else {
        return Place::of("0")
            .refuse("the folder of the initial fields is not there, or has no `U`");
    };
    let end = control.number_or("endTime", f64::INFINITY)?;
    let wanted = match control.word("startFrom") {
        _ if is_steady => first.0,
        Some("firstTime") => first.0,
        Some("latestTime") | None if last.0 >= end * (1.0 - 1e-6) => {
            let note = format!(
                "OpenFOAM's run has reached its end, so this one starts anew from `{}`.",
                first.1
            );
            return Ok((first.0, first.1.clone(), Some(note)));
        }
        Some("latestTime") | None => last.0,
        _ => control.number("startTime")?,
    };
    let (time, name) = times.iter().rfind(|own| own.0 <= wanted).unwrap_or(first);
    let note = (*time != wanted).then(|| {
        format!(
            "There is no folder for the start time {}, so the fields are those of `{name}`.",
            digits(wanted)
        )
    });
    Ok((wanted, name.clone(), note))
}

/// In `controlDict` as a dictionary or a list, and in openfoam.org's `system/functions`.
fn function_objects(folder: &Folder, control: &Dictionary) -> Vec<Dictionary> {
    let Some(entry) = control.get("functions") else {
        let file = folder.keep(folder.optional(&["system/functions"])).flatten();
        return file.iter().flat_map(Dictionary::tables).cloned().collect();
    };
    match entry.table() {
        Ok(all) => all.tables().cloned().collect(),
        Err(_) => {
            entry.list().unwrap_or_default().iter().filter_map(Item::table).cloned().collect()
        }
    }
}

fn is_of_foundation(folder: &Folder) -> bool {
    let banner = folder.bytes("system/controlDict").ok().flatten().unwrap_or_default();
    ["constant/physicalProperties", "constant/momentumTransport"].iter().any(|own| folder.has(own))
        || String::from_utf8_lossy(&banner).to_lowercase().contains("openfoam.org")
}

impl<'a> Job<'a> {
    /// The error is one that leaves nothing more to judge.
    pub fn open(folder: &'a Folder) -> Result<Self> {
        let Some(control) = folder.optional(&["system/controlDict"])? else {
            return Place::of("system/controlDict")
                .refuse("the file is not there; name the folder that has `system` and `constant`");
        };
        let solver = Solver::of(&control)?;
        let schemes = folder.optional(&["system/fvSchemes"])?.unwrap_or_default();
        let rate =
            schemes.table("ddtSchemes").and_then(|own| own.get("default")?.items.last()?.text());
        let is_steady =
            solver.has(Trait::Steady) || matches!(rate, Some("steadyState" | "localEuler"));
        let (time, fields, note) = find_start(folder, &control, is_steady)?;

        let mesh_files = MeshFiles::find(folder, time)?;
        let (mesh, is_split) = mesh_files.read(folder)?;
        let space = Space(mesh.section);
        let function_objects = function_objects(folder, &control);
        let job = Self {
            folder,
            control,
            schemes,
            function_objects,
            solver,
            is_steady,
            is_of_foundation: is_of_foundation(folder),
            start_time: time,
            start_folder: fields,
            mesh,
            space,
            mesh_files,
            sheet: RefCell::default(),
            has_swirl: false.into(),
        };
        let name = folder
            .root
            .canonicalize()
            .ok()
            .and_then(|own| Some(own.file_name()?.to_string_lossy().into_owned()));
        job.set(
            "",
            "title",
            quoted(&format!("{}, from {}", name.unwrap_or_default(), solver.name)),
        );
        job.set("", "grid.file", quoted(MESH_COPY));
        let split = is_split.then(|| {
            "The mesh has triangles, so each of its cells is split into quadrilaterals.".into()
        });
        space.note().into_iter().chain(split).chain(note).for_each(|own| job.changed(own));
        Ok(job)
    }

    pub fn finish(self) -> std::result::Result<Imported, Vec<Refusal>> {
        let refusals = self.folder.refusals_with([]);
        if !refusals.is_empty() {
            return Err(refusals);
        }
        Ok(self.sheet.into_inner().finish(self.mesh_files.into_copies()))
    }

    pub fn keep<T>(&self, outcome: Result<T>) -> Option<T> {
        self.folder.keep(outcome)
    }

    pub fn sheet(&self) -> RefMut<'_, Sheet> {
        self.sheet.borrow_mut()
    }

    pub fn set(&self, table: &str, key: &str, value: impl Display) {
        self.sheet().table(table).insert(key.into(), value.to_string());
    }

    /// Gives an axisymmetric case its velocity round the axis.
    pub fn set_swirl(&self) {
        self.has_swirl.set(true);
        self.set("fluid", "swirl", true);
    }

    pub fn has_swirl(&self) -> bool {
        self.has_swirl.get()
    }

    pub fn changed(&self, sentence: impl Into<String>) {
        self.sheet().changed.insert(sentence.into());
    }

    pub fn unneeded(&self, thing: impl Into<String>) {
        self.sheet().unneeded.insert(thing.into());
    }

    /// OpenFOAM's time.
    pub fn clock(&self) -> Value {
        Value::named("t", 0.0) + self.start_time
    }

    /// The patches that an entry gives by their names, their groups or patterns.
    pub fn patches_in(&self, entry: &Entry) -> Result<Vec<&Surface>> {
        let patterns = entry
            .names()?
            .into_iter()
            .map(|own| pattern(own, &entry.place))
            .collect::<Result<Vec<_>>>()?;
        let is_named = |patch: &&Surface| {
            patch
                .groups
                .iter()
                .chain([&patch.name])
                .any(|name| patterns.iter().any(|own| own.is_match(name)))
        };
        Ok(self.mesh.patches.iter().filter(is_named).collect())
    }

    /// The name and the cells of the zone that an entry names.
    pub fn zone(&self, entry: &Entry) -> Result<(&str, &[u32])> {
        let [name] = entry.names()?[..] else { return entry.expected("the name of one cell zone") };
        match self.mesh.zones.iter().find(|own| own.0 == name && !own.1.is_empty()) {
            Some((name, cells)) => Ok((name, cells)),
            None => entry.refuse(format!("the mesh has no cell zone `{name}`; run `topoSet` first, or what the case's `Allrun` says")),
        }
    }
}
