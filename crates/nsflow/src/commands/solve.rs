use std::path::Path;
use std::time::Instant;

use nsflow_case::{CaseError, read_solver, read_text};
use nsflow_lattice::vector;
use nsflow_solvers::market::{self, Malformed};
use nsflow_solvers::{
    Layout, Lu, MethodKind, Outcome, PreconditionerKind, Settings, Solver, SolverSetupError,
    Sparse, Stop, reached,
};
use serde_json::json;

use crate::arguments::{Common, Solve};
use crate::console::print;
use crate::failure::Failure;

const MAX_BYTES: u64 = 8 << 30;
const TOLERANCE: f64 = 1e-8;
const MAX_ITERATIONS: usize = 10_000;
/// `auto` moves on from a choice that takes this many iterations to halve the residual.
const PATIENCE: usize = 300;
/// `auto` factorises at once if that takes at most this many multiplications for each entry.
const CHEAP: f64 = 3000.0;

/// One try of some settings.
struct Attempt {
    method: String,
    x: Vec<f64>,
    outcome: Outcome,
    bytes: usize,
}

pub fn solve(arguments: &Solve, common: &Common) -> Result<(), Failure> {
    let settings = read_solver(&arguments.settings())?;
    check_destination(arguments)?;
    let mut matrix = read(&arguments.matrix, market::read_matrix)?;
    let (size, of_matrix) = (matrix.size(), normalize(matrix.values_mut()));
    let (mut rhs, mut of_rhs) = match &arguments.rhs {
        Some(file) => (read(file, |text| market::read_vector(text, size))?, 0),
        None => (made_up_rhs(&matrix), of_matrix),
    };
    of_rhs += normalize(&mut rhs);

    let (layout, started) = (layout(arguments, &settings, size)?, Instant::now());
    let Attempt { method, mut x, outcome, bytes } = try_plans(&matrix, &layout, &rhs, settings)?;
    let is_zero = x.iter().all(|&x| x == 0.0);
    shift(&mut x, of_rhs - of_matrix);
    if outcome.is_ok() && !is_zero && !vector::norm(&x).is_normal() {
        return Err(CaseError::new("the solution is beyond the range of double precision").into());
    }
    let (seconds, reached) = (started.elapsed().as_secs_f64(), reached(outcome));
    let residual = reached.residual / reached.first_residual.max(f64::MIN_POSITIVE);
    let file = arguments.solution.as_ref().filter(|_| outcome.is_ok());
    file.map(|file| nsflow_output::write_solution(file, &x)).transpose()?;

    if common.json {
        let summary = json!({
            "format": 1,
            "status": if outcome.is_ok() { "converged" } else { "failed" },
            "error": outcome.err().map(|error| error.to_string()),
            "size": size,
            "entries": matrix.stored(),
            "method": method,
            "iterations": reached.iterations,
            "residual": residual,
            "seconds": seconds,
            "memory_bytes": bytes,
        });
        print(format_args!("{summary:#}"));
    } else if outcome.is_ok() {
        print(format_args!(
            "solved {size} unknowns with {} entries by {method}: {}, relative residual {residual:.1e}, {seconds:.3} s, {:.1} MB",
            matrix.stored(),
            nsflow_grid::counted(reached.iterations, "iteration"),
            bytes as f64 / 1e6
        ));
        file.inspect(|file| print(format_args!("wrote {}", file.display())));
    }
    outcome.map(drop).map_err(|error| Failure::Unsolved { method, error })
}

/// Brings values whose products would underflow or overflow near to one, and returns the power of
/// two by which they were divided. That changes no digit.
fn normalize(values: &mut [f64]) -> i32 {
    let largest = values.iter().fold(0.0, |most, value| value.abs().max(most));
    let is_extreme = largest > 0.0 && !(1e-30..1e30).contains(&largest);
    let exponent = if is_extreme { largest.log2() as i32 } else { 0 };
    shift(values, -exponent);
    exponent
}

/// Multiplies by 2^exponent, in parts, since that itself may be out of range.
fn shift(values: &mut [f64], exponent: i32) {
    for part in [exponent / 3, exponent / 3, exponent - 2 * (exponent / 3)] {
        vector::scale(values, 2_f64.powi(part));
    }
}

fn layout(arguments: &Solve, settings: &Settings, size: usize) -> Result<Layout, CaseError> {
    let Some(velocities) = arguments.velocities else { return Ok(Layout::new(&[size])) };
    if velocities >= size {
        return Err(CaseError::new(format!(
            "with {velocities} velocities, the matrix's {size} unknowns leave no pressure"
        )));
    }
    let may_use_mass = match settings.preconditioner_kind() {
        PreconditionerKind::Auto => settings.method == MethodKind::Auto,
        kind => matches!(kind, PreconditionerKind::Msimpler | PreconditionerKind::Lsc),
    };
    if arguments.mass.is_some() && !may_use_mass {
        return Err(
            CaseError::new("`--mass` has no effect here").help("it goes with `msimpler` and `lsc`")
        );
    }
    let mass = arguments
        .mass
        .as_ref()
        .map(|file| read(file, |text| market::read_diagonal(text, velocities)))
        .transpose()?;
    if let Some(row) = mass.iter().flatten().position(|&entry| entry <= 0.0) {
        return Err(CaseError::new(format!("the mass of velocity {} is not positive", row + 1)));
    }
    Ok(Layout::new(&[velocities, size - velocities]).with_pressures_last(mass.as_deref()))
}

fn check_destination(arguments: &Solve) -> Result<(), CaseError> {
    let Some(file) = arguments.solution.as_ref().and_then(|file| file.canonicalize().ok()) else {
        return Ok(());
    };
    let mut inputs = arguments.rhs.iter().chain(&arguments.mass).chain([&arguments.matrix]);
    match inputs.find(|input| input.canonicalize().is_ok_and(|input| input == file)) {
        Some(input) => {
            Err(CaseError::new(format!("the solution would replace `{}`", input.display()))
                .help("give `--solution` another file"))
        }
        None => Ok(()),
    }
}

fn read<T>(path: &Path, parse: impl Fn(&str) -> Result<T, Malformed>) -> Result<T, CaseError> {
    let text = read_text(path, MAX_BYTES)?;
    parse(&text).map_err(|Malformed { line, cause }| {
        CaseError::new(format!("line {line}: {cause}")).at_line(path, &text, line)
    })
}

/// That of a solution of ones, or where ones are a null vector, of 1, 2, 3 and so on.
fn made_up_rhs(matrix: &Sparse) -> Vec<f64> {
    let (size, mut rhs) = (matrix.size(), vec![0.0; matrix.size()]);
    let largest = matrix.entries().fold(0.0, |most, (.., value)| value.abs().max(most));
    matrix.multiply(&vec![1.0; size], &mut rhs);
    if vector::norm(&rhs) > 1e-9 * largest {
        tracing::info!("with no `--rhs`, the right-hand side is the matrix times a vector of ones");
    } else {
        tracing::info!("with no `--rhs`, the right-hand side is the matrix times (1, 2, 3, ...)");
        matrix.multiply(&(1..=size).map(|i| i as f64).collect::<Vec<_>>(), &mut rhs);
    }
    rhs
}

/// What `auto` stands for, in the order in which it is tried.
fn plans(matrix: &Sparse, layout: &Layout, given: Settings) -> Vec<Settings> {
    if given.preconditioner_kind() != PreconditionerKind::Auto {
        let mut full = given.clone();
        full.restart = Some(usize::MAX);
        let may_go_on =
            given.method == MethodKind::Auto && given.restart.is_none() && full.check().is_ok();
        return [given].into_iter().chain(may_go_on.then_some(full)).collect();
    }
    let is_saddle = layout.velocities().is_some();
    let incomplete = if is_saddle { PreconditionerKind::Silu } else { PreconditionerKind::Ilu };
    let with = |method, preconditioner| {
        let mut settings = given.clone();
        (settings.method, settings.preconditioner) = (method, preconditioner);
        Some(settings).filter(|settings| settings.check().is_ok())
    };
    let direct = with(MethodKind::Direct, PreconditionerKind::Auto)
        .filter(|_| given.method == MethodKind::Auto);
    let Some(direct) = direct else {
        let kinds = [incomplete, PreconditionerKind::Lu];
        return kinds.into_iter().filter_map(|kind| with(given.method, kind)).collect();
    };
    let is_cheap = Lu::new(matrix, layout).multiplications() <= CHEAP * matrix.stored() as f64;
    // With ones for a mass, MSIMPLER is as touchy about its inner solves as SIMPLER.
    (if layout.has_mass() {
        with(MethodKind::Gcr, PreconditionerKind::Msimpler)
    } else {
        with(MethodKind::Idr, incomplete)
    })
    .filter(|_| !is_cheap)
    .into_iter()
    .chain([direct])
    .collect()
}

fn try_plans(
    matrix: &Sparse,
    layout: &Layout,
    rhs: &[f64],
    given: Settings,
) -> Result<Attempt, CaseError> {
    let max_iterations = given.max_iterations.unwrap_or(MAX_ITERATIONS);
    let watcher = |residual: f64| tracing::trace!("residual {residual:.3e}");
    let stop = Stop::new(given.tolerance.unwrap_or(TOLERANCE), max_iterations).watched_by(&watcher);
    let mut plans = plans(matrix, layout, given).into_iter().peekable();
    loop {
        let settings = plans.next().expect("the last plan returns");
        let mut solver = Solver::new(matrix.clone(), layout, &settings).map_err(|refusal| {
            CaseError::new(refusal.to_string()).help(match refusal {
                SolverSetupError::NoSaddle(_) => {
                    "give the number of velocities with `--velocities N`"
                }
                SolverSetupError::ZeroDiagonal { .. }
                    if settings.preconditioner.is_for_saddles() =>
                {
                    "check that `--velocities` counts no pressure, and that those come last"
                }
                _ => "with no `--method` and no `--preconditioner`, nsflow chooses",
            })
        })?;
        let (method, mut x) = (settings.describe(&[settings.preconditioner]), vec![0.0; rhs.len()]);
        let is_last = plans.peek().is_none();
        match solver.solve(rhs, &mut x, if is_last { stop } else { stop.with_patience(PATIENCE) }) {
            Err(error) if !is_last => tracing::info!("{method} {error}; trying something stronger"),
            outcome => return Ok(Attempt { method, x, outcome, bytes: solver.memory() }),
        }
    }
}
