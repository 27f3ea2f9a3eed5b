//! The commands and their flags. Help is made from these comments.

use std::path::PathBuf;

use clap::{ArgAction, Args, Parser, Subcommand, value_parser};
use nsflow_case::Overlays;

const EXIT_STATUS: &str = "Exit status: 0 done; 1 I/O or other failure; 2 bad input or usage; \
    3 diverged or not converged; 4 an expected value was missed; 130 stopped by a signal.";

/// Simulates incompressible flow with heat and scalar transport.
#[derive(Parser)]
#[command(version, after_help = EXIT_STATUS)]
pub struct Arguments {
    #[command(subcommand)]
    pub command: Command,
    #[command(flatten)]
    pub common: Common,
}

#[derive(Subcommand)]
pub enum Command {
    /// Simulate a case and write its result folder
    Run(Run),
    /// Validate a case and describe its grid, without running it
    Check(Check),
    /// Run cases and compare each monitor with its expected value
    Verify(Verify),
    /// Write a built-in case to start from, or list them
    New(New),
}

#[derive(Args)]
pub struct Common {
    /// Use this many threads [default: one per core]
    #[arg(long, global = true, value_name = "N", value_parser = value_parser!(u16).range(1..=1024))]
    pub threads: Option<u16>,
    /// Show no progress and no warnings
    #[arg(short, long, global = true, conflicts_with = "verbose")]
    pub quiet: bool,
    /// Log the choice of solvers; twice, every solve
    #[arg(short, long, global = true, action = ArgAction::Count)]
    pub verbose: u8,
    /// Print the summary as JSON, and nothing else, on standard output
    #[arg(long, global = true)]
    pub json: bool,
}

#[derive(Args)]
pub struct Changes {
    /// Lay a TOML file over the case; may be repeated
    #[arg(long, value_name = "FILE")]
    config: Vec<PathBuf>,
    /// Change one key, as in time.end=2; may be repeated
    #[arg(long, value_name = "KEY=VALUE")]
    set: Vec<String>,
}

impl Changes {
    pub fn overlays(&self) -> Overlays {
        Overlays { configs: self.config.clone(), settings: self.set.clone() }
    }
}

#[derive(Args)]
pub struct Run {
    /// The case file
    pub case: PathBuf,
    /// The result folder [default: results/<case file stem>]
    #[arg(long, value_name = "DIR")]
    pub out: Option<PathBuf>,
    /// Replace an earlier result in that folder
    #[arg(long)]
    pub overwrite: bool,
    #[command(flatten)]
    pub changes: Changes,
}

#[derive(Args)]
pub struct Check {
    /// The case file; with only its grid given so far, that much is checked
    pub case: PathBuf,
    /// Write the grid and its quality there, for ParaView
    #[arg(long, value_name = "DIR")]
    pub out: Option<PathBuf>,
    /// Write the grid as Plot3D: binary if the name ends in `bin` or `.ufmt`, else text
    #[arg(long, value_name = "FILE")]
    pub plot3d: Option<PathBuf>,
    /// Replace what an earlier check wrote
    #[arg(long)]
    pub overwrite: bool,
    #[command(flatten)]
    pub changes: Changes,
}

#[derive(Args)]
pub struct Verify {
    /// Case files, or folders of them
    #[arg(required = true, value_name = "CASE")]
    pub cases: Vec<PathBuf>,
    /// Keep each case's result in DIR/<case file stem> [default: write nothing]
    #[arg(long, value_name = "DIR")]
    pub out: Option<PathBuf>,
    /// Replace earlier results in that folder
    #[arg(long, requires = "out")]
    pub overwrite: bool,
    #[command(flatten)]
    pub changes: Changes,
}

#[derive(Args)]
pub struct New {
    /// The case to write, as NAME.toml in the current folder
    pub name: Option<String>,
}
