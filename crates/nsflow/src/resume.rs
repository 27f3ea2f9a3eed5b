//! Opening a run's folder: anew, or at its last sound checkpoint.

use std::path::{Path, PathBuf};

use nsflow_case::{Case, CaseError};
use nsflow_flow::Simulation;
use nsflow_lattice::ranks;
use nsflow_output::{Checkpoint, Claim, Earlier, Plan, ReadError, Record, ResultFolder, Stored};

use crate::console::short;
use crate::failure::Failure;

/// Also returns whether the simulation was resumed; if not, it has yet to be started.
pub fn open_folder<'a>(
    case: &'a Case,
    simulation: &mut Simulation,
    path: &Path,
    earlier: Earlier,
) -> Result<(ResultFolder<'a>, bool), Failure> {
    let plan = Plan {
        case: Record { text: &case.text, grid_file: case.grid_file.as_deref() },
        problem: &case.problem,
        storage: case.storage,
        checkpoints: case.checkpoints,
    };
    let claim = Claim::take(path)?;
    let set_up = |mut folder: ResultFolder<'a>| {
        if case.spares_boundaries {
            folder.spare_boundaries();
        }
        folder
    };
    if earlier == Earlier::Resume {
        if let Some(checkpoint) = load_latest(case, simulation, path)? {
            simulation.resume()?;
            let (step, time) = (simulation.steps(), short(simulation.time()));
            tracing::info!("resuming at step {step}, t = {time}");
            return Ok((set_up(ResultFolder::resume(claim, plan, &checkpoint, simulation)?), true));
        }
        // The result of another case is not replaced without a word.
        let stored = Stored(path).is_run().then(|| Stored(path).case());
        ranks::meet(); // all have read it before it is replaced
        stored.transpose()?.map(|earlier| case.may_resume(&earlier, false)).transpose()?;
    }
    let folder = ResultFolder::create(claim, earlier != Earlier::Keep, plan)?;
    folder.keep_inputs(&case.body_files)?;
    Ok((set_up(folder), false))
}

fn load_latest(
    case: &Case,
    simulation: &mut Simulation,
    folder: &Path,
) -> Result<Option<Checkpoint>, Failure> {
    let mut damage = Vec::new();
    for file in Checkpoint::files_in(folder) {
        match load(case, simulation, file) {
            Err(Failure::Stored(error @ (ReadError::Damaged { .. } | ReadError::Elsewhere(_)))) => {
                damage.push(error)
            }
            loaded => {
                damage.first().inspect(|error| {
                    tracing::warn!(kind = "checkpoint", "{error}; the one before it is used")
                });
                return loaded.map(Some);
            }
        }
    }
    if damage.is_empty() { Ok(None) } else { Err(Failure::NoCheckpoint(damage)) }
}

fn load(case: &Case, simulation: &mut Simulation, file: PathBuf) -> Result<Checkpoint, Failure> {
    let checkpoint = Checkpoint::open(file)?;
    let same_methods = case.may_resume(checkpoint.case(), checkpoint.is_settling())?;
    if ranks::any(ranks::rank() == 0 && !checkpoint.has_grid_file(case.grid_file.as_deref())) {
        return Err(case.other_grid().into());
    }
    checkpoint.load(simulation, same_methods)?;
    let (steps, time) = (simulation.steps(), simulation.time());
    let mut limits =
        case.problem.time.iter().filter(|_| !checkpoint.is_settling()).flat_map(|limits| {
            [
                ("end", limits.end.is_some_and(|end| end < time)),
                ("steps", limits.steps.is_some_and(|most| most < steps)),
            ]
        });
    if let Some((key, _)) = limits.find(|&(_, is_past)| is_past) {
        let error = format!(
            "the run cannot be resumed: at step {steps}, t = {}, it is past `time.{key}`",
            short(time)
        );
        return Err(CaseError::new(error)
            .help("give a later end, or start anew with `--overwrite`")
            .into());
    }
    Ok(checkpoint)
}
