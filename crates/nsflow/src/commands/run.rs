use std::path::Path;
use std::time::{Duration, Instant};

use nsflow_output::{Checkpoint, Status};

use super::{earlier, result_folder};
use crate::arguments::{Common, Run};
use crate::console::{columns, print, print_monitors};
use crate::failure::Failure;
use crate::input::read_draft;
use crate::progress::Display;
use crate::runner;

pub fn run(arguments: &Run, common: &Common) -> Result<(), Failure> {
    let deadline = arguments.max_minutes.map(|minutes| Duration::from_secs_f64(60.0 * minutes));
    let deadline = deadline.map(|duration| Instant::now() + duration);
    let folder = arguments
        .out
        .clone()
        .unwrap_or_else(|| result_folder(Path::new("results"), &arguments.case));
    let draft = read_draft(&arguments.case, &arguments.changes, None)?;
    let has_checkpoint = arguments.resume && Checkpoint::files_in(&folder).next().is_some();
    let case = if has_checkpoint { draft.check_resumed() } else { draft.check() }?;
    let destination = Some((&*folder, earlier(arguments.resume, arguments.overwrite)));
    let outcome = runner::run_until(&case, destination, Display::of(common), deadline)?;
    if common.json {
        print(outcome.summary.to_json());
    } else {
        print(nsflow_report::headline(&outcome.summary));
        // A run that is not over has missed nothing yet.
        let mut shown = outcome.summary.clone();
        if shown.status == Status::Interrupted {
            shown.monitors.iter_mut().for_each(|(_, monitor)| monitor.expect = None);
        }
        print_monitors(&shown);
        if let Some(turbulence) = shown.turbulence.filter(|_| shown.status != Status::Failed) {
            print(nsflow_report::turbulence_line(&turbulence));
            if !turbulence.y_plus.is_empty() {
                print(columns(&nsflow_report::y_plus_rows(&turbulence)));
            }
        }
        let what = if outcome.summary.status == Status::Failed {
            "the last good state"
        } else {
            "the result"
        };
        outcome
            .index
            .iter()
            .for_each(|index| print(format_args!("open {what} in ParaView: {}", index.display())));
        outcome
            .report
            .iter()
            .for_each(|page| print(format_args!("or see its pictures: {}", page.display())));
        if outcome.summary.status == Status::Interrupted && case.checkpoints.is_some() {
            print("to go on, run it again with `--resume`");
        }
    }
    outcome.failure.map_or(Ok(()), Err)
}
