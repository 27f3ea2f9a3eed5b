//! The command line of nsflow.

mod analysis;
mod arguments;
mod banner;
mod commands;
mod console;
mod failure;
mod input;
mod launch;
mod progress;
mod resume;
mod runner;
mod screen;
mod steps;
mod stop;
mod study;
mod system;
mod warnings;

use std::process::ExitCode;

use clap::Parser;
use nsflow_lattice::ranks;

use analysis::Wanted;
use arguments::{Arguments, Command};
use failure::Failure;

fn main() -> ExitCode {
    let arguments = match Arguments::try_parse() {
        Ok(arguments) => arguments,
        Err(usage) if usage.use_stderr() => usage.exit(),
        Err(help) => {
            console::note_printing(help.print());
            return console::lost_output().inspect(console::print_failure).map_or(0, |_| 1).into();
        }
    };
    system::save_address_space();
    stop::survive_size_limit();
    ExitCode::from(launch::launch(|cores| {
        console::start_logging(&arguments.common);
        nsflow_lattice::instruction_set().map_err(nsflow_case::CaseError::new)?;
        let threads = cores.threads(arguments.common.threads.map(usize::from));
        // As one of the pool's own threads, this one hands out work without waiting to be woken.
        rayon::ThreadPoolBuilder::new().num_threads(threads).use_current_thread().build_global()?;
        match arguments.command {
            Command::Run(_) | Command::Verify(_) | Command::Study(_) => execute(&arguments),
            _ if ranks::rank() == 0 => ranks::alone(|| execute(&arguments)),
            _ => Ok(()),
        }
    }))
}

fn execute(Arguments { command, common }: &Arguments) -> Result<(), Failure> {
    match command {
        Command::Run(run) => commands::run(run, None, common),
        Command::Stability(own) => {
            commands::run(&own.run, Some(Wanted::Modes(own.modes.into(), &own.kind)), common)
        }
        Command::Sensitivity(run) => commands::run(run, Some(Wanted::Derivatives), common),
        Command::Check(check) => commands::check(check, common),
        Command::Verify(verify) => commands::verify(verify, common),
        Command::Study(study) => commands::study(study, common),
        Command::Report(report) => commands::report(report, common),
        Command::Compare(compare) => commands::compare(compare, common),
        Command::Solve(solve) => commands::solve(solve, common),
        Command::Export(export) => commands::export(export, common),
        Command::Import(import) => commands::import(import, common),
        Command::New(new) => commands::new(new, common),
        Command::Completions { shell } => {
            commands::completions(*shell);
            Ok(())
        }
        Command::Man => {
            commands::man();
            Ok(())
        }
    }
}
