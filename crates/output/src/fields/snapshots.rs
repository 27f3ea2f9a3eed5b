//! The snapshots of a run: the grid once, one closed file for each, and their indices.

use std::fs;
use std::path::{Path, PathBuf};
use std::time::Instant;

use nsflow_flow::{CellData, Problem, Simulation};
use nsflow_lattice::ranks::{self, Reduction};

use super::blocks::{Layout, group_name};
use super::boundaries::Boundaries;
use super::xdmf::{Index, Part};
use super::{BOUNDARIES, FOLDER, GRID, INDEX, VISIT_INDEX, file_name, step_of};
use crate::files::{PARTIAL, entries, final_name, remove, replace_text};
use crate::h5::Opened;
use crate::together::lead;
use crate::{OutputError, Storage};

/// An index is written whole, so with thousands of snapshots they are let lag: they take at most
/// one part in this many of the time.
const INDEX_SHARE: u32 = 20;
/// Up to this many snapshots they never lag.
const FEW: usize = 100;

pub(crate) struct Snapshots {
    folder: PathBuf,
    storage: Storage,
    blocks: Vec<Part>,
    /// A grid that is only checked has none.
    boundaries: Option<Boundaries>,
    /// The step and the time of each.
    all: Vec<(usize, f64)>,
    /// See [`Index::unescaped`].
    unescaped: Vec<usize>,
    /// Whether the last one is there only because the run ended, and gives way to the next.
    is_last_passing: bool,
    has_grid: bool,
    /// The last one that the files of the indices have.
    indexed: Option<(usize, f64)>,
    /// When they may be written next.
    index_due: Instant,
}

impl Snapshots {
    pub fn new(folder: &Path, storage: Storage, problem: Option<&Problem>) -> Self {
        Self {
            folder: folder.into(),
            storage,
            blocks: Vec::new(),
            boundaries: problem.map(|problem| Boundaries::new(folder, storage, problem)),
            all: Vec::new(),
            unescaped: Vec::new(),
            is_last_passing: false,
            has_grid: false,
            indexed: None,
            index_due: Instant::now(),
        }
    }

    /// Whether the last one is of this step. If it `is_due`, it then stays for good.
    fn keeps(&mut self, step: usize, is_due: bool) -> bool {
        let is_last = self.all.last().is_some_and(|&(last, _)| last == step);
        self.is_last_passing &= !(is_last && is_due);
        is_last
    }

    /// The steps and times of those that stay.
    pub fn due(&self) -> &[(usize, f64)] {
        &self.all[..self.all.len() - usize::from(self.is_last_passing)]
    }

    /// Keeps those that were `due` and that of the present step, as far as they are still there,
    /// and deletes the rest.
    pub fn resume(
        &mut self,
        simulation: &mut Simulation,
        due: &[(usize, f64)],
    ) -> Result<(), OutputError> {
        let (folder, now) = (self.folder.join(FOLDER), (simulation.steps(), simulation.time()));
        let names = due.iter().chain([&now]).map(|&(step, _)| file_name(step)).chain([GRID.into()]);
        let mut found: Vec<_> =
            names.map(|name| f64::from(ranks::rank() == 0 && folder.join(name).exists())).collect();
        ranks::all_reduce(Reduction::Max, &mut found);
        self.all =
            due.iter().zip(&found).filter(|(_, found)| **found > 0.0).map(|(&at, _)| at).collect();
        self.is_last_passing = found[due.len()] > 0.0 && !self.keeps(now.0, false);
        if self.is_last_passing {
            self.all.pop_if(|&mut (_, time)| time == now.1);
            self.all.push(now);
        }
        self.has_grid = found[due.len() + 1] > 0.0;
        self.write_grid_of(simulation)?;
        self.boundaries.iter_mut().try_for_each(|own| own.resume(simulation, &self.all))?;
        let fields = simulation.snapshot();
        self.blocks = Part::of_blocks(simulation.blocks(), &fields);
        lead(|| {
            if let Some(field) = fields.iter().find(|field| !field.name.is_ascii()) {
                let path = format!("{}/{}", group_name(0), field.name);
                let has_it = |step: &usize| {
                    Opened::open(folder.join(file_name(*step)))
                        .is_ok_and(|file| file.dataset(&path).is_ok())
                };
                self.unescaped = self.all.iter().map(|at| at.0).filter(has_it).collect();
            }
            self.replace_indices()?;
            let is_listed = |step| self.all.binary_search_by_key(&step, |s| s.0).is_ok();
            let is_stale = |file: &PathBuf| {
                let is_partial = file.to_string_lossy().ends_with(PARTIAL);
                step_of(&final_name(file)).is_some_and(|step| is_partial || !is_listed(step))
            };
            let files = entries(&folder).chain(entries(&self.folder.join(BOUNDARIES)));
            files.filter(is_stale).try_for_each(|file| remove(&file))
        })
        .map(drop)
    }

    pub fn spare_boundaries(&mut self) {
        self.boundaries.iter_mut().for_each(|own| own.in_each_snapshot = false);
    }

    /// Writes the present state, unless that is done. One that is not due is at the end of a run,
    /// and is replaced by the next.
    pub fn take(&mut self, simulation: &mut Simulation, is_due: bool) -> Result<(), OutputError> {
        let is_written = self.keeps(simulation.steps(), is_due);
        self.write_grid_of(simulation)?;
        // They come first, since a resumed run takes the file of the cells for the whole snapshot.
        let lacks =
            |own: &&mut Boundaries| if own.in_each_snapshot { !is_written } else { !is_due };
        if let Some(boundaries) = self.boundaries.as_mut().filter(lacks) {
            boundaries.write(simulation)?;
            self.indexed = None;
        }
        if is_written {
            return Ok(());
        }
        let (now, fields) = ((simulation.steps(), simulation.time()), simulation.snapshot());
        let layout = Layout { blocks: simulation.blocks(), tiles: &simulation.tiles() };
        self.write(layout, now, &fields, is_due)
    }

    /// The grid must have been written.
    pub fn write(
        &mut self,
        layout: Layout<'_>,
        (step, time): (usize, f64),
        fields: &[CellData],
        is_due: bool,
    ) -> Result<(), OutputError> {
        let path = self.folder.join(FOLDER).join(file_name(step));
        let attributes = [("step", step as f64), ("time", time)];
        layout.write_fields(&path, &attributes, fields, self.storage)?;

        self.blocks = Part::of_blocks(layout.blocks, fields);
        let is_passing = std::mem::replace(&mut self.is_last_passing, !is_due);
        // A steady state takes the place of the last step's, since a time may be listed only once.
        let replaced = self.all.pop_if(|&mut (_, last)| is_passing || last == time);
        self.all.push((step, time));
        self.unescaped.retain(|&earlier| earlier != step);
        lead(|| {
            let may_lag = is_due && replaced.is_none() && self.all.len() > FEW;
            if !may_lag || Instant::now() >= self.index_due {
                self.write_indices()?;
            }
            let files = replaced.into_iter().flat_map(|(step, _)| {
                [FOLDER, BOUNDARIES].map(|name| self.folder.join(name).join(file_name(step)))
            });
            files.into_iter().try_for_each(|file| remove(&file))
        })
        .map(drop)
    }

    /// Brings them up to date. It is for the first rank.
    pub fn write_indices(&mut self) -> Result<(), OutputError> {
        if self.indexed.as_ref() == self.all.last() { Ok(()) } else { self.replace_indices() }
    }

    fn replace_indices(&mut self) -> Result<(), OutputError> {
        let started = Instant::now();
        let index = Index {
            name: "flow",
            folder: FOLDER,
            parts: &self.blocks,
            snapshots: &self.all,
            unescaped: &self.unescaped,
            single_precision: self.storage.single_precision,
        };
        self.boundaries.iter().try_for_each(|own| own.write_index(&self.all))?;
        let [paraview, visit] = [INDEX, VISIT_INDEX].map(|name| self.folder.join(name));
        match self.all.is_empty() {
            true => remove(&visit).and_then(|()| remove(&paraview))?,
            false => {
                replace_text(&visit, &index.by_time())?;
                replace_text(&paraview, &index.by_part())?;
            }
        }
        self.index_due = started + INDEX_SHARE * started.elapsed();
        self.indexed = self.all.last().copied();
        Ok(())
    }

    fn write_grid_of(&mut self, simulation: &Simulation) -> Result<(), OutputError> {
        if self.has_grid {
            return Ok(());
        }
        let layout = Layout { blocks: simulation.blocks(), tiles: &simulation.tiles() };
        self.write_grid(layout, &simulation.cell_geometry())
    }

    /// With what is known of its `cells`.
    pub fn write_grid(
        &mut self,
        layout: Layout<'_>,
        cells: &[CellData],
    ) -> Result<(), OutputError> {
        self.has_grid = true;
        let folder = self.folder.join(FOLDER);
        lead(|| fs::create_dir_all(&folder).map_err(OutputError::at(&folder)))?;
        layout.write_grid(&folder.join(GRID), cells, self.storage)
    }
}
