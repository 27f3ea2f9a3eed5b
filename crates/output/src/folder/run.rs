//! The folder of one run.

use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use nsflow_flow::{Problem, Simulation, Stage};
use nsflow_lattice::ranks;

use super::{HISTORY, ITERATIONS, SENSITIVITY, STABILITY, STEPS, SUMMARY, report};
use crate::checkpoint::{self, Contents};
use crate::fields::{self, snapshots::Snapshots};
use crate::files::{Staged, remove, rename, replace, replace_text, sync_folder};
use crate::names::Stems;
use crate::tables::history::History;
use crate::together::{agreed, lead};
use crate::{
    Analysis, Checkpoint, Checkpoints, Claim, Earlier, OutputError, Record, Storage, Summary,
    WarningSummary, tables,
};

/// What a result is of, and how it is stored.
#[derive(Clone, Copy)]
pub struct Plan<'a> {
    pub case: Record<'a>,
    pub problem: &'a Problem,
    pub storage: Storage,
    pub checkpoints: Option<Checkpoints>,
}

pub struct ResultFolder<'a> {
    claim: Claim,
    plan: Plan<'a>,
    /// Only the first rank has the tables, and only a march that of the steps.
    history: Option<History>,
    steps: Option<History>,
    snapshots: Snapshots,
    /// The time that the run had taken before it was resumed.
    earlier_seconds: f64,
    started: Instant,
    /// The step of the latest checkpoint, and when that was written or the run began.
    saved_step: Option<usize>,
    saved_at: Instant,
    saving_time: Duration,
    /// Checkpoints carry these over to a resumed run.
    pub warnings: Vec<WarningSummary>,
}

impl<'a> ResultFolder<'a> {
    /// Starts a result. An earlier one is deleted only if `overwrite` is set, and other files
    /// never are.
    pub fn create(claim: Claim, overwrite: bool, plan: Plan<'a>) -> Result<Self, OutputError> {
        lead(|| claim.begin(if overwrite { Earlier::Replace } else { Earlier::Keep }, plan.case))?;
        Self::open(claim, plan, None)
    }

    /// Takes the folder back to the moment of a checkpoint, which the simulation has loaded.
    pub fn resume(
        claim: Claim,
        plan: Plan<'a>,
        checkpoint: &Checkpoint,
        simulation: &mut Simulation,
    ) -> Result<Self, OutputError> {
        let latest = claim.path.join(checkpoint::FILES[0]);
        lead(|| {
            claim.begin(Earlier::Resume, plan.case)?;
            rename(checkpoint.path(), &latest)
        })?;
        let mut folder = Self::open(claim, plan, Some(&checkpoint.contents))?;
        folder.snapshots.resume(simulation, &checkpoint.contents.snapshots)?;
        Ok(folder)
    }

    fn open(claim: Claim, plan: Plan<'a>, past: Option<&Contents>) -> Result<Self, OutputError> {
        let monitors = plan.problem.monitors.iter().filter(|monitor| monitor.is_number());
        let names: Vec<_> = monitors.map(|monitor| &*monitor.name).collect();
        let table = |file: &str, names: &[&str]| {
            let mark = past.and_then(|past| past.tables.get(file));
            History::open(&claim.path.join(file), names, mark)
        };
        let steps =
            || plan.problem.time.as_ref().map(|_| table(STEPS, &["courant", "unsteadiness"]));
        Ok(Self {
            history: lead(|| table(HISTORY, &names))?,
            steps: lead(|| steps().transpose())?.flatten(),
            snapshots: Snapshots::new(&claim.path, plan.storage, Some(plan.problem)),
            earlier_seconds: past.map_or(0.0, |past| past.wall_seconds),
            started: Instant::now(),
            saved_step: past.map(|past| past.steps),
            saved_at: Instant::now(),
            saving_time: Duration::ZERO,
            warnings: past.map_or(Vec::new(), |past| past.warnings.clone()),
            claim,
            plan,
        })
    }

    /// Stores copies of the files of bodies and data, by the names that the case's text has for them.
    pub fn keep_inputs(&self, files: &[(String, Vec<u8>)]) -> Result<(), OutputError> {
        let keep = |(name, bytes): &(String, Vec<u8>)| {
            replace(&self.path().join(name), |partial| std::fs::write(partial, bytes))
        };
        lead(|| files.iter().try_for_each(keep)).map(drop)
    }

    /// Writes the values on the boundaries at the end of the run alone, and not in each snapshot.
    pub fn spare_boundaries(&mut self) {
        self.snapshots.spare_boundaries();
    }

    pub fn path(&self) -> &Path {
        &self.claim.path
    }

    /// The file to open in ParaView.
    pub fn index(&self) -> PathBuf {
        self.path().join(fields::INDEX)
    }

    /// Likewise for the named boundaries, if there are any.
    pub fn boundary_index(&self) -> Option<PathBuf> {
        Some(self.path().join(fields::BOUNDARY_INDEX)).filter(|own| own.exists())
    }

    /// The time that the run took before it was resumed.
    pub fn earlier_seconds(&self) -> f64 {
        self.earlier_seconds
    }

    /// How long the last checkpoint took.
    pub fn saving_time(&self) -> Duration {
        self.saving_time
    }

    /// Writes what is due after a step in time, or at the start.
    pub fn record_step(&mut self, simulation: &mut Simulation) -> Result<(), OutputError> {
        let (step, time) = (simulation.steps(), simulation.time());
        if step == 0 {
            let interval = self.plan.problem.time.as_ref().and_then(|time| time.snapshot_interval);
            return interval.map_or(Ok(()), |_| self.snapshot(simulation, true));
        }
        let values = [simulation.courant(), simulation.unsteadiness()];
        let appended = self
            .steps
            .iter_mut()
            .try_for_each(|steps| steps.append(step, time, values.into_iter()));
        agreed(appended.and_then(|()| self.record_monitors(simulation)))?;
        if simulation.snapshot_due() {
            self.snapshot(simulation, true)?;
        }
        self.save_if_due(simulation, false)
    }

    /// The same after an iteration of a steady solve.
    pub fn record_iteration(&mut self, stage: &mut dyn Stage) -> Result<(), OutputError> {
        agreed(self.record_monitors(stage))?;
        self.save_if_due(stage, true)
    }

    fn record_monitors(&mut self, stage: &dyn Stage) -> Result<(), OutputError> {
        let all = self.plan.problem.monitors.iter().zip(stage.monitor_values());
        let numbers = all.filter(|(monitor, _)| monitor.is_number()).map(|(_, &value)| value);
        self.history
            .as_mut()
            .map_or(Ok(()), |table| table.append(stage.steps(), stage.time(), numbers))
    }

    fn snapshot(&mut self, simulation: &mut Simulation, is_due: bool) -> Result<(), OutputError> {
        agreed(self.steps.iter_mut().chain(&mut self.history).try_for_each(History::flush))?;
        self.snapshots.take(simulation, is_due)
    }

    fn save_if_due(&mut self, stage: &mut dyn Stage, is_settling: bool) -> Result<(), OutputError> {
        let is_due = self.plan.checkpoints.is_some_and(|Checkpoints { steps, interval }| {
            steps.is_some_and(|steps| stage.steps().is_multiple_of(steps))
                || interval.is_some_and(|interval| ranks::any(self.saved_at.elapsed() >= interval))
        });
        if is_due { self.save(stage, is_settling) } else { Ok(()) }
    }

    /// Writes a checkpoint, after all that it names is on the disk.
    fn save(&mut self, stage: &mut dyn Stage, is_settling: bool) -> Result<(), OutputError> {
        let (started, Record { text, grid_file }) = (Instant::now(), self.plan.case);
        let tables = [(HISTORY, self.history.as_mut()), (STEPS, self.steps.as_mut())];
        let tables = tables.into_iter().filter_map(|(name, table)| {
            table.map(|table| table.sync().map(|mark| (name.into(), mark)))
        });
        let contents = Contents {
            case: text.into(),
            grid_file: grid_file.map(crc32fast::hash),
            steps: stage.steps(),
            is_settling,
            wall_seconds: self.earlier_seconds + self.started.elapsed().as_secs_f64(),
            tables: agreed(tables.collect())?,
            snapshots: self.snapshots.due().into(),
            warnings: self.warnings.clone(),
            ..Contents::default()
        };
        let [latest, previous] = checkpoint::FILES.map(|name| self.path().join(name));
        let staged = checkpoint::stage(&latest, stage, contents)?;
        lead(|| {
            for name in [fields::FOLDER, fields::BOUNDARIES] {
                sync_folder(&self.path().join(name));
            }
            if self.saved_step.is_some_and(|step| step != stage.steps()) && latest.exists() {
                rename(&latest, &previous)?;
            }
            staged.map_or(Ok(()), Staged::commit).map(|()| sync_folder(self.path()))
        })?;
        (self.saved_step, self.saved_at) = (Some(stage.steps()), Instant::now());
        self.saving_time = started.elapsed();
        Ok(())
    }

    /// Writes the last state, the profiles and the tables of the walls; and first of all a
    /// checkpoint, if the state `is_sound`.
    pub fn finish(
        &mut self,
        simulation: &mut Simulation,
        is_sound: bool,
    ) -> Result<(), OutputError> {
        let is_settling = simulation.is_settling();
        let is_new = self.saved_step != Some(simulation.steps()) || is_settling;
        if is_sound && is_new && self.plan.checkpoints.is_some() {
            self.save(simulation, is_settling)?;
        }
        self.snapshot(simulation, false)?;
        let surfaces = simulation.body_surfaces();
        let (walls, profiles, folder) =
            (simulation.wall_data(), simulation.profiles(), &self.claim.path);
        lead(|| {
            self.snapshots.write_indices()?;
            if !simulation.iterations().is_empty() {
                tables::write_iterations(&folder.join(ITERATIONS), simulation.iterations())?;
            }
            let (mut stems, files) = (Stems::default(), tables::profile_files(self.plan.problem));
            for wall in walls {
                let stem = stems.next(&self.plan.problem.boundaries[wall.boundary].name);
                tables::write_wall(folder, &stem, &wall)?;
            }
            for surface in surfaces {
                let stem = stems.next(&self.plan.problem.boundaries[surface.data.boundary].name);
                tables::write_wall(folder, &stem, &surface.data)?;
                tables::surface::write(
                    &folder.join(tables::WALLS).join(format!("{stem}.vtp")),
                    &surface,
                )?;
            }
            profiles
                .iter()
                .try_for_each(|of| tables::write_profile(&folder.join(&files[&*of.name]), of))
        })
        .map(drop)
    }

    /// Deletes any earlier analysis, even if there is no new one.
    pub fn write_analysis(&self, analysis: Option<&Analysis>) -> Result<(), OutputError> {
        lead(|| {
            [STABILITY, SENSITIVITY].iter().try_for_each(|name| remove(&self.path().join(name)))?;
            let Some(analysis) = analysis else { return Ok(()) };
            let name = match analysis {
                Analysis::Stability(_) => STABILITY,
                Analysis::Sensitivity(_) => SENSITIVITY,
            };
            replace_text(&self.path().join(name), &(analysis.to_json() + "\n"))
        })
        .map(drop)
    }

    /// Also deletes the report that was made from an earlier summary.
    pub fn write_summary(&self, summary: &Summary) -> Result<(), OutputError> {
        lead(|| {
            replace_text(&self.path().join(SUMMARY), &(summary.to_json() + "\n"))?;
            report::own_files(self.path()).try_for_each(|file| remove(&file))
        })
        .map(drop)
    }
}
