use std::path::Path;
use std::time::Instant;

use nsflow_flow::Simulation;
use nsflow_output::{Comparison, Trial};

use super::side_folder;
use crate::arguments::{Common, Compare};
use crate::console::{columns, print, print_failure};
use crate::failure::Failure;
use crate::input::read_draft;
use crate::steps;

/// Unless the case or the command gives a number.
const STEPS: usize = 20;

/// A preset that fails is a row of the table. The command fails only if all do.
pub fn compare(arguments: &Compare, common: &Common) -> Result<(), Failure> {
    let folder = side_folder(arguments.out.as_deref(), &arguments.case, "compare");
    Comparison::check_folder(&folder)?;

    let (mut trials, mut failures) = (Vec::new(), Vec::new());
    for preset in &arguments.presets {
        let stem =
            |path: &Path| path.file_stem().unwrap_or_default().to_string_lossy().into_owned();
        let is_unique =
            arguments.presets.iter().filter(|other| stem(other) == stem(preset)).count() == 1;
        let name = if is_unique { stem(preset) } else { preset.display().to_string() };
        tracing::info!("running {name}");
        let (trial, failure) = try_preset(name, arguments, preset);
        trials.push(trial);
        failures.extend(failure);
        if matches!(failures.last(), Some(Failure::Interrupted)) {
            break;
        }
    }

    // A fault of the case itself is every preset's, and leaves nothing to compare.
    if failures.len() == trials.len() && trials.iter().all(|trial| trial.solvers.is_empty()) {
        return Err(failures.swap_remove(0));
    }
    let comparison = Comparison::new(trials);
    let [table, histories] = comparison.write(&folder)?;
    if common.json {
        print(comparison.to_json());
    } else {
        print_table(&comparison.presets);
        print(format_args!("wrote {} and {}", table.display(), histories.display()));
    }
    let is_fatal = failures.len() == arguments.presets.len()
        || matches!(failures.last(), Some(Failure::Interrupted));
    let fatal = failures.pop_if(|_| is_fatal);
    failures.iter().filter(|_| !common.quiet).for_each(print_failure);
    fatal.map_or(Ok(()), Err)
}

fn try_preset(name: String, arguments: &Compare, preset: &Path) -> (Trial, Option<Failure>) {
    let (started, mut simulation) = (Instant::now(), None::<Simulation>);
    let mut run = || {
        let case = read_draft(&arguments.case, &arguments.changes, Some(preset))?.check()?;
        let simulation = simulation.insert(case.simulation()?);
        simulation.start()?;
        simulation.keep_records(true, false);
        let own = match (&case.problem.time, &case.problem.steady) {
            (Some(time), None) => time.steps.unwrap_or(STEPS),
            _ => usize::MAX,
        };
        steps::step_until(simulation, arguments.steps.unwrap_or(own))
    };
    let failure = run().err();
    let error = failure.as_ref().map(Failure::brief);
    (Trial::new(name, simulation.as_mut(), started.elapsed().as_secs_f64(), error), failure)
}

fn print_table(trials: &[Trial]) {
    let heads =
        ["preset", "system", "method", "solves", "iterations", "each", "seconds", "assembly", "MB"];
    let mut rows = vec![heads.map(String::from).to_vec()];
    for trial in trials {
        let first = rows.len();
        rows.extend(trial.solvers.iter().map(|(system, solver)| {
            vec![
                String::new(),
                system.clone(),
                solver.method.clone(),
                solver.solves.to_string(),
                solver.iterations.to_string(),
                format!("{:.1}", solver.iterations as f64 / solver.solves.max(1) as f64),
                format!("{:.3}", solver.seconds),
                format!("{:.3}", solver.assembly_seconds),
                format!("{:.1}", solver.memory_bytes as f64 / 1e6),
            ]
        }));
        let mut total = vec![String::new(); 7];
        total[1] = if trial.error.is_some() { "FAILED" } else { "whole run" }.into();
        (total[2], total[6]) =
            (format!("{} steps", trial.steps), format!("{:.3}", trial.wall_seconds));
        rows.push(total);
        rows[first][0].clone_from(&trial.name);
    }
    print(columns(&rows));
    for trial in trials {
        trial.error.iter().for_each(|error| print(format_args!("{} failed: {error}", trial.name)));
    }
}
