//! The commands and their flags. Help is made from these comments.

use std::path::PathBuf;

use clap::builder::RangedU64ValueParser;
use clap::{ArgAction, Args, Parser, Subcommand, value_parser};
use nsflow_output::Refined;

const EXIT_STATUS: &str = "Exit status:
  0    Done
  1    A file could not be read or written, or another failure
  2    Bad input or usage
  3    Diverged or not converged
  4    An expected value was missed
  130  Stopped by a signal or the time limit";

/// Simulates the flow of liquids and gases, with heat and scalar transport
///
/// A case is one TOML file. `nsflow new` lists cases to start from, `nsflow check CASE` validates
/// one, and `nsflow run CASE` simulates it. The result is a folder in `results/`, with a report
/// for a browser and the fields for ParaView.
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
    /// Refine a case to give each monitor an error bar, or sweep its parameters
    Study(Study),
    /// Find a steady state and its least stable modes, or where it turns unstable
    Stability(Stability),
    /// Find the derivative of each monitor of a steady state by each parameter
    Sensitivity(Run),
    /// Rebuild the report of a run or a study, and write its pictures as files
    Report(Report),
    /// Take the same steps under several solver presets: iterations, time and memory
    Compare(Compare),
    /// Solve a linear system from Matrix Market files
    Solve(Solve),
    /// Write the linear systems of a case's step as Matrix Market files
    Export(Export),
    /// Turn a meshed OpenFOAM case into an nsflow case
    Import(Import),
    /// Write a built-in case to start from, or list them
    New(New),
    /// Print the script that completes nsflow's commands in a shell
    Completions { shell: clap_complete::Shell },
    /// Print the man page; `nsflow man | man -l -` shows it
    Man,
}

#[derive(Args)]
#[command(next_display_order = 100)]
pub struct Common {
    /// Use this many threads [default: one per core]
    #[arg(long, global = true, value_name = "N", value_parser = value_parser!(u16).range(1..=1024))]
    pub threads: Option<u16>,
    /// Show no progress and no warnings
    #[arg(short, long, global = true, conflicts_with = "verbose")]
    pub quiet: bool,
    /// Log the solvers and each steady iteration; twice, every linear solve
    #[arg(short, long, global = true, action = ArgAction::Count)]
    pub verbose: u8,
    /// Print the summary as JSON, and nothing else, on standard output
    #[arg(long, global = true)]
    pub json: bool,
}

#[derive(Args)]
pub struct Changes {
    /// Merge a TOML file, or a built-in preset, into the case; may be repeated
    #[arg(long, value_name = "FILE")]
    pub config: Vec<PathBuf>,
    /// Change one key, as in time.end=2; may be repeated
    #[arg(long, value_name = "KEY=VALUE")]
    pub set: Vec<String>,
}

#[derive(Args)]
pub struct Run {
    /// The case file
    pub case: PathBuf,
    /// The result folder [default: results/<case file stem>, with -stability or -sensitivity for those commands]
    #[arg(long, value_name = "DIR")]
    pub out: Option<PathBuf>,
    /// Continue from the checkpoint in that folder, or start if there is none
    #[arg(long, conflicts_with = "overwrite")]
    pub resume: bool,
    /// Replace an earlier result in that folder
    #[arg(long)]
    pub overwrite: bool,
    /// Stop cleanly, with a checkpoint, before this much time has passed
    #[arg(long, value_name = "MINUTES", value_parser = within(0.0, 1e9))]
    pub max_minutes: Option<f64>,
    #[command(flatten)]
    pub changes: Changes,
}

#[derive(Args)]
pub struct Stability {
    #[command(flatten)]
    pub run: Run,
    /// Find this many modes
    #[arg(long, value_name = "N", default_value_t = 6, value_parser = value_parser!(u8).range(1..=50))]
    pub modes: u8,
    #[command(flatten)]
    pub kind: ModeKind,
}

#[derive(Args, Clone)]
pub struct ModeKind {
    /// Modes vary as exp(iKz) on a 2D flow, or as exp(iKθ) on an axisymmetric one
    #[arg(long, value_name = "K", value_parser = within(-f64::MIN_POSITIVE, 1e12))]
    pub wavenumber: Option<f64>,
    /// Find the value of this parameter at which the first mode is neutral
    #[arg(long, value_name = "PARAMETER")]
    pub critical: Option<String>,
}

#[derive(Args)]
pub struct Check {
    /// The case file; one that has only a grid so far can be checked too
    pub case: PathBuf,
    /// Write the grid and its quality there, for ParaView
    #[arg(long, value_name = "DIR")]
    pub out: Option<PathBuf>,
    /// Write the grid as Plot3D: binary if the name ends in `bin` or `.ufmt`, else text
    #[arg(long, value_name = "FILE")]
    pub plot3d: Option<PathBuf>,
    /// Show how the grid would be decomposed for this many MPI ranks, and the memory of each
    #[arg(long, value_name = "N", value_parser = RangedU64ValueParser::<usize>::new().range(1..=1_000_000))]
    pub ranks: Option<usize>,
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
    /// Continue earlier results in that folder
    #[arg(long, requires = "out", conflicts_with = "overwrite")]
    pub resume: bool,
    /// Replace earlier results in that folder
    #[arg(long, requires = "out")]
    pub overwrite: bool,
    #[command(flatten)]
    pub changes: Changes,
}

/// A study has so many levels by default, and at most so many.
const DEFAULT_LEVELS: u8 = 3;
const MOST_LEVELS: u8 = 12;

#[derive(Args)]
pub struct Study {
    /// The case file; as it is written, it is the coarsest level
    pub case: PathBuf,
    /// Run this many levels; with --target, at most this many [default: 3; with --vary, 1]
    #[arg(long, value_name = "N", value_parser = value_parser!(u8).range(1..=i64::from(MOST_LEVELS)))]
    pub levels: Option<u8>,
    /// The factor by which the cells, and any time step, shrink from level to level
    #[arg(long, value_name = "R", default_value_t = 2.0, value_parser = within(1.05, 10.0))]
    pub ratio: f64,
    /// Refine only the time step
    #[arg(long)]
    step_only: bool,
    /// Refine until each monitor's uncertainty is below this fraction of its value
    #[arg(long, value_name = "REL", value_parser = within(0.0, 1.0))]
    pub target: Option<f64>,
    /// Only this monitor has to meet the target; may be repeated
    #[arg(long, value_name = "NAME", requires = "target")]
    pub monitor: Vec<String>,
    /// Start no level that would take its series beyond this time [default: 60 with --target]
    #[arg(long, value_name = "MINUTES", value_parser = within(0.0, f64::INFINITY))]
    pub max_minutes: Option<f64>,
    /// Start no level that would need more memory [default: 80 % of what there is]
    #[arg(long, value_name = "GB", value_parser = within(0.0, f64::INFINITY))]
    pub max_memory: Option<f64>,
    /// Run with each of these values of a key; may be repeated, for all combinations
    #[arg(long, value_name = "KEY=A,B,C")]
    pub vary: Vec<String>,
    /// Also study the growth rate and the frequency of the least stable mode; the next two flags imply it
    #[arg(long)]
    stability: bool,
    #[command(flatten)]
    pub modes: ModeKind,
    /// The study's folder [default: results/<case file stem>-study]
    #[arg(long, value_name = "DIR")]
    pub out: Option<PathBuf>,
    /// Continue an earlier study in that folder
    #[arg(long, conflicts_with = "overwrite")]
    pub resume: bool,
    /// Replace an earlier study in that folder
    #[arg(long)]
    pub overwrite: bool,
    #[command(flatten)]
    pub changes: Changes,
}

impl Study {
    pub fn has_modes(&self) -> bool {
        self.stability || self.modes.wavenumber.is_some() || self.modes.critical.is_some()
    }

    pub fn most_levels(&self) -> u8 {
        let is_sweep = !self.vary.is_empty() && !self.step_only && self.ratio == 2.0;
        let default = if self.target.is_some() {
            MOST_LEVELS
        } else if is_sweep {
            1
        } else {
            DEFAULT_LEVELS
        };
        self.levels.unwrap_or(default)
    }

    pub fn refined(&self) -> Refined {
        if self.step_only { Refined::Step } else { Refined::Grid }
    }
}

#[derive(Args)]
pub struct Report {
    /// The folder of a run or a study
    #[arg(value_name = "DIR")]
    pub folder: PathBuf,
    /// Show a 3D flow on this plane, as in z=0.5, in place of its own slices. Repeatable
    #[arg(long, value_name = "AXIS=VALUE", value_parser = plane)]
    pub slice: Vec<(usize, f64)>,
}

/// An axis, and a coordinate along it.
fn plane(text: &str) -> Result<(usize, f64), &'static str> {
    let plane = text.split_once('=').and_then(|(name, value)| {
        let axis = ["x", "y", "z"].iter().position(|&own| own == name.trim())?;
        Some((axis, value.trim().parse().ok().filter(|own: &f64| own.is_finite())?))
    });
    plane.ok_or("write x, y or z and a number, as in z=0.5")
}

/// Takes a number above `low` and below `high`. A `low` of `-f64::MIN_POSITIVE` admits zero.
fn within(low: f64, high: f64) -> impl Fn(&str) -> Result<f64, String> + Clone {
    move |text| {
        let number = text.trim().parse().ok().filter(|&number| low < number && number < high);
        let below = if high.is_finite() { format!(" and below {high}") } else { String::new() };
        number.ok_or(match low == -f64::MIN_POSITIVE {
            true => format!("it must be a number from 0 on{below}"),
            false => format!("it must be a number above {low}{below}"),
        })
    }
}

fn from_one() -> RangedU64ValueParser<usize> {
    RangedU64ValueParser::new().range(1..)
}

#[derive(Args)]
pub struct Compare {
    /// The case file
    pub case: PathBuf,
    /// TOML files to merge into it one at a time, or built-in presets such as auto, vuik and zeng-5
    #[arg(required = true, value_name = "CONFIG")]
    pub presets: Vec<PathBuf>,
    /// Take at most this many steps [default: the case's time.steps, or else 20; a steady
    /// solve runs to its end]
    #[arg(long, value_name = "N", value_parser = from_one())]
    pub steps: Option<usize>,
    /// The folder for the tables [default: results/<case file stem>-compare]
    #[arg(long, value_name = "DIR")]
    pub out: Option<PathBuf>,
    #[command(flatten)]
    pub changes: Changes,
}

#[derive(Args)]
pub struct Solve {
    /// The matrix
    pub matrix: PathBuf,
    /// The right-hand side [default: the matrix times a vector of ones]
    #[arg(long, value_name = "FILE")]
    pub rhs: Option<PathBuf>,
    /// cg, gmres, gcr, gmresr, bicgstab, bicgstab-l, idr or direct [default: auto]
    #[arg(long)]
    method: Option<String>,
    /// none, jacobi, block-jacobi, gauss-seidel, red-black, sor, ssor, ilu, ilud, deflation or lu
    /// [default: auto]
    #[arg(long)]
    preconditioner: Option<String>,
    /// It is a saddle-point system, and this many unknowns come before the pressures. This allows the
    /// preconditioners simple, simpler, hsimpler, msimpler, lsc and silu
    #[arg(long, visible_alias = "velocity-unknowns", value_name = "N", value_parser = from_one())]
    pub velocities: Option<usize>,
    /// For msimpler and lsc: the velocities' mass matrix, or its diagonal [default: ones]
    #[arg(long, value_name = "FILE", requires = "velocities")]
    pub mass: Option<PathBuf>,
    /// The residual to reach, relative to the right-hand side [default: 1e-8]
    #[arg(long, value_name = "REL", allow_hyphen_values = true)]
    tolerance: Option<String>,
    /// Give up after this many iterations [default: 10000]
    #[arg(long, value_name = "N")]
    max_iterations: Option<String>,
    /// Any other key of a solver's table, as in restart=50 or alpha=0.95; may be repeated
    #[arg(long, value_name = "KEY=VALUE")]
    set: Vec<String>,
    /// Write the solution there, as a Matrix Market array
    #[arg(long, value_name = "FILE")]
    pub solution: Option<PathBuf>,
}

impl Solve {
    /// Each as its flag and `KEY=VALUE`.
    pub fn settings(&self) -> Vec<(&'static str, String)> {
        let flags = [
            ("--method", &self.method),
            ("--preconditioner", &self.preconditioner),
            ("--tolerance", &self.tolerance),
            ("--max-iterations", &self.max_iterations),
        ];
        let given = flags.into_iter().filter_map(|(flag, value)| {
            Some((flag, format!("{}={}", flag[2..].replace('-', "_"), value.as_ref()?)))
        });
        given.chain(self.set.iter().map(|setting| ("--set", setting.clone()))).collect()
    }
}

#[derive(Args)]
pub struct Export {
    /// The case file
    pub case: PathBuf,
    /// The step whose systems are written
    #[arg(long, value_name = "N", default_value_t = 1, value_parser = from_one())]
    pub step: usize,
    /// The folder for the files [default: results/<case file stem>-systems]
    #[arg(long, value_name = "DIR")]
    pub out: Option<PathBuf>,
    #[command(flatten)]
    pub changes: Changes,
}

#[derive(Args)]
pub struct Import {
    /// The OpenFOAM case: the folder that has `system` and `constant`
    pub folder: PathBuf,
    /// The folder for case.toml and its mesh [default: <folder's name>-nsflow]
    #[arg(long, value_name = "DIR")]
    pub out: Option<PathBuf>,
    /// Replace the files of an earlier import
    #[arg(long)]
    pub overwrite: bool,
}

#[derive(Args)]
pub struct New {
    /// The case to write, as NAME.toml in the current folder
    pub name: Option<String>,
}
