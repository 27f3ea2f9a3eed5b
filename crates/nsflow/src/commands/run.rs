use std::path::Path;
use std::time::{Duration, Instant};

use nsflow_output::{Analysis, Checkpoint, Status};

use super::{earlier, result_folder, side_folder};
use crate::analysis::Wanted;
use crate::arguments::{Common, Run};
use crate::console::{columns, print, print_monitors};
use crate::failure::Failure;
use crate::input::read_draft;
use crate::progress::Display;
use crate::runner::{self, Options};

/// Also serves `stability` and `sensitivity`, whose analysis is `wanted`.
pub fn run(arguments: &Run, wanted: Option<Wanted<'_>>, common: &Common) -> Result<(), Failure> {
    let deadline = arguments.max_minutes.map(|minutes| Duration::from_secs_f64(60.0 * minutes));
    let deadline = deadline.map(|duration| Instant::now() + duration);
    let folder = match wanted {
        Some(wanted) => side_folder(arguments.out.as_deref(), &arguments.case, wanted.command()),
        None => arguments
            .out
            .clone()
            .unwrap_or_else(|| result_folder(Path::new("results"), &arguments.case)),
    };
    let mut draft = read_draft(&arguments.case, &arguments.changes, None)?;
    wanted.iter().try_for_each(|own| own.prepare(&mut draft))?;
    let has_checkpoint = arguments.resume && Checkpoint::files_in(&folder).next().is_some();
    let case = if has_checkpoint { draft.check_resumed() } else { draft.check() }?;
    let destination = Some((&*folder, earlier(arguments.resume, arguments.overwrite)));
    let options = Options { destination, deadline, wanted, ..Options::new(Display::of(common)) };
    let outcome = runner::run(&case, options)?;
    if common.json {
        print(
            outcome.analysis.as_ref().map_or_else(|| outcome.summary.to_json(), Analysis::to_json),
        );
    } else {
        print(nsflow_report::headline(&outcome.summary));
        // A run that is not over has missed nothing yet.
        let mut shown = outcome.summary.clone();
        if shown.status == Status::Interrupted {
            shown.monitors.iter_mut().for_each(|(_, monitor)| monitor.expect = None);
        }
        print_monitors(&shown);
        outcome.reynolds.iter().for_each(|own| print(format_args!("in the last state: {own}")));
        if let Some(turbulence) = shown.turbulence.filter(|_| shown.status != Status::Failed) {
            print(nsflow_report::turbulence_line(&turbulence));
            if !turbulence.y_plus.is_empty() {
                print(columns(&nsflow_report::y_plus_rows(&turbulence)));
            }
        }
        nsflow_report::stability_line(&outcome.summary).into_iter().for_each(print);
        if let Some((tables, conclusions)) =
            outcome.analysis.as_ref().map(nsflow_report::analysis_text)
        {
            tables
                .iter()
                .for_each(|(title, rows)| print(format_args!("{title}:\n{}", columns(rows))));
            conclusions.into_iter().for_each(print);
        }
        print_files(&outcome);
        if outcome.summary.status == Status::Interrupted && case.checkpoints.is_some() {
            print("to go on, run it again with `--resume`");
        }
    }
    outcome.failure.map_or(Ok(()), Err)
}

fn print_files(outcome: &runner::Outcome) {
    let files = [
        (&outcome.report, "for a browser"),
        (&outcome.index, "for ParaView"),
        (&outcome.boundary_index, "for ParaView"),
    ];
    let rows = files
        .into_iter()
        .filter_map(|(file, what)| Some(vec![file.as_ref()?.display().to_string(), what.into()]));
    let what = match outcome.summary.status {
        Status::Failed => "the last good state",
        _ => "the result",
    };
    print(format_args!("{what} is in:\n{}", columns(&Vec::from_iter(rows))));
}
