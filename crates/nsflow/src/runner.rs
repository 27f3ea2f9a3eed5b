//! Takes one case from its start to its summary.

use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use nsflow_case::Case;
use nsflow_flow::{Ending, Simulation, SteadyError};
use nsflow_lattice::ranks;
use nsflow_output::{Analysis, Earlier, ResultFolder, Status, Summary, WarningSummary};

use crate::analysis::Wanted;
use crate::banner;
use crate::failure::Failure;
use crate::progress::{Display, Progress};
use crate::resume::open_folder;
use crate::stop::Stop;
use crate::warnings::{self, topic};

/// A report is made by one rank, from all cells. Of several, none takes on more than this.
const REPORTED_CELLS: usize = 1_000_000;
/// The Reynolds number is told again if it has changed by this fraction.
const NEWS: f64 = 0.1;
/// A Reynolds number below this most likely comes from round-off in a fluid at rest.
const AT_REST: f64 = 1e-6;

/// A run that got as far as having a state.
pub struct Outcome {
    pub summary: Summary,
    pub analysis: Option<Analysis>,
    /// The last state's Reynolds number in words, unless the banner has given about the same.
    pub reynolds: Option<String>,
    /// Why it stopped early, if it did.
    pub failure: Option<Failure>,
    /// The file to open in ParaView, if a result was written.
    pub index: Option<PathBuf>,
    pub boundary_index: Option<PathBuf>,
    pub report: Option<PathBuf>,
}

pub struct Options<'a> {
    /// The result folder, and what becomes of an earlier result there.
    pub destination: Option<(&'a Path, Earlier)>,
    pub display: Display,
    /// A study has one banner for all its runs.
    pub has_banner: bool,
    pub deadline: Option<Instant>,
    /// The analysis of the steady state.
    pub wanted: Option<Wanted<'a>>,
}

impl Options<'_> {
    /// For a run to its end that writes nothing.
    pub fn new(display: Display) -> Self {
        Self { destination: None, display, has_banner: true, deadline: None, wanted: None }
    }
}

pub fn run(case: &Case, options: Options<'_>) -> Result<Outcome, Failure> {
    let Options { destination, display, has_banner, deadline, wanted } = options;
    let (started, problem, stop) = (Instant::now(), &case.problem, Stop::new(deadline));
    wanted.iter().try_for_each(|own| own.check(case))?;
    let mut simulation = case.simulation()?;
    wanted.iter().try_for_each(|own| own.check_simulation(&simulation))?;
    let open = |(path, earlier)| open_folder(case, &mut simulation, path, earlier);
    let (folder, is_resumed) = destination.map(open).transpose()?.unzip();
    let first_reynolds = if has_banner { banner::announce(case, &simulation) } else { None };

    let mut progress = Progress::new(problem, display);
    if !has_banner {
        progress.skip_first_line();
    }
    let mut driver = Driver { case, folder, progress, stop, passing: Vec::new() };
    let ending = driver.follow(&mut simulation, is_resumed == Some(true));
    let Driver { mut folder, mut passing, progress, stop, .. } = driver;
    drop(progress);
    let (status, mut failure) = match ending {
        Ok(Ending::Steady) => (Status::Steady, None),
        Ok(Ending::Finished) => (Status::Finished, None),
        Err(stop @ (Failure::Interrupted | Failure::OutOfTime)) => {
            (Status::Interrupted, Some(stop))
        }
        Err(failure @ (Failure::Diverged { .. } | Failure::Unsteady(..))) => {
            (Status::Failed, Some(failure.advised(case)))
        }
        Err(failure) => return Err(failure),
    };
    let mut analysis = None;
    if let Some(wanted) = wanted.filter(|_| status == Status::Steady) {
        failure = wanted.find(case, &mut simulation, &mut analysis, (display, &stop)).err();
    }
    if let Some(folder) = &mut folder {
        folder.write_analysis(analysis.as_ref())?;
        // The last step before a blow-up is no state to go on from.
        folder.finish(&mut simulation, !matches!(failure, Some(Failure::Diverged { .. })))?;
    }

    let mut summary = summarise(case, &mut simulation, status);
    warnings::tell_again(&summary.warnings);
    passing.retain(|old| summary.warnings.iter().all(|new| topic(new) != topic(old)));
    summary.warnings = warnings::with_logged([summary.warnings, passing].concat());
    summary.wall_seconds = started.elapsed().as_secs_f64()
        + folder.as_ref().map_or(0.0, ResultFolder::earlier_seconds);
    summary.wall_seconds = ranks::max(summary.wall_seconds);
    summary.error = failure.as_ref().filter(|_| status == Status::Failed).map(Failure::brief);
    if let Some(folder) = &folder {
        folder.write_summary(&summary)?;
    }
    let is_news = |own: f64| {
        own > AT_REST && first_reynolds.is_none_or(|first| (own / first - 1.0).abs() > NEWS)
    };
    let is_told = has_banner && status != Status::Failed && summary.reynolds.is_some_and(is_news);
    let reynolds = is_told.then(|| banner::reynolds(&simulation)).flatten();
    drop(simulation);
    let reported = destination.filter(|_| case.report && status != Status::Interrupted);
    // The result is whole without it.
    let report = reported.filter(|_| ranks::rank() == 0).and_then(|(path, _)| {
        if ranks::count() > 1 && problem.mesh.cell_count() > REPORTED_CELLS {
            tracing::info!("`nsflow report {}` makes its pictures", path.display());
            return None;
        }
        let report = ranks::alone(|| write_report(case, path));
        report.inspect_err(|error| tracing::warn!(kind = "report", "no report: {error}")).ok()
    });
    ranks::meet();
    Ok(Outcome {
        summary,
        analysis,
        reynolds,
        failure,
        report,
        index: folder.as_ref().map(ResultFolder::index),
        boundary_index: folder.as_ref().and_then(ResultFolder::boundary_index),
    })
}

fn write_report(Case { problem, .. }: &Case, folder: &Path) -> Result<PathBuf, Failure> {
    let scalars: Vec<_> = problem.scalars.iter().map(|scalar| &*scalar.name).collect();
    let names: Vec<_> = problem.boundaries.iter().map(|boundary| boundary.name.clone()).collect();
    Ok(nsflow_report::of_run(folder, (&problem.mesh, &names), &scalars)?.write_page(folder)?)
}

/// Steps a simulation, shows its progress and records it.
struct Driver<'a> {
    case: &'a Case,
    folder: Option<ResultFolder<'a>>,
    progress: Progress<'a>,
    stop: Stop,
    /// The warnings of the start and of earlier steps, which the last state may not show.
    passing: Vec<WarningSummary>,
}

impl Driver<'_> {
    fn follow(&mut self, simulation: &mut Simulation, is_resumed: bool) -> Result<Ending, Failure> {
        self.passing = self.folder.as_ref().map_or(Vec::new(), |folder| folder.warnings.clone());
        warnings::tell_again(&self.passing);
        self.keep([warnings::logged(), warnings::tell(simulation.warnings())].concat(), "start");
        if !is_resumed {
            simulation.start()?;
            self.folder.iter_mut().try_for_each(|folder| folder.record_step(simulation))?;
        }
        loop {
            match simulation.ending() {
                Some(_) if self.case.problem.steady.is_some() => return self.settle(simulation),
                Some(ending) => return Ok(ending),
                None => self.heed()?,
            }
            simulation.step()?;
            self.progress.update(simulation);
            // At step 100, 1000 and so on.
            if simulation.steps() == 10_usize.pow(simulation.steps().ilog10().max(2)) {
                self.keep(warnings::tell(simulation.warnings()), "peclet");
            }
            self.folder.iter_mut().try_for_each(|folder| folder.record_step(simulation))?;
        }
    }

    /// Remembers the warnings of one kind, also in checkpoints.
    fn keep(&mut self, found: Vec<WarningSummary>, kind: &str) {
        for new in found.into_iter().filter(|new| new.kind == kind) {
            if self.passing.iter().all(|old| topic(old) != topic(&new)) {
                self.passing.push(new);
            }
        }
        self.folder.iter_mut().for_each(|folder| folder.warnings.clone_from(&self.passing));
    }

    fn heed(&mut self) -> Result<(), Failure> {
        self.stop.heed(self.folder.as_ref().map_or(Duration::ZERO, ResultFolder::saving_time))
    }

    fn settle(&mut self, simulation: &mut Simulation) -> Result<Ending, Failure> {
        let mut attended = Ok(());
        self.progress.begin_steady(simulation.iterations());
        let settled = simulation.settle(&mut |iteration, stage| {
            self.progress.iterate(iteration, stage.as_deref());
            let both = self.folder.as_mut().zip(stage);
            let written = both.map(|(folder, stage)| folder.record_iteration(stage));
            attended = written.transpose().map_err(Failure::from).and_then(|_| self.heed());
            attended.is_ok()
        });
        match (attended, settled) {
            (Err(failure @ Failure::Output(_)), _) | (Err(failure), Err(SteadyError::Stopped)) => {
                Err(failure)
            }
            (_, settled) => Ok(settled.map(|()| Ending::Steady)?),
        }
    }
}

fn summarise(case: &Case, simulation: &mut Simulation, status: Status) -> Summary {
    let mut summary = Summary::new(simulation, &case.problem, status);
    case.describe(&mut summary);
    let memory = case.with_grid_file(simulation.memory(&case.problem, ranks::count()));
    summary.estimated_memory_bytes = memory.resident as u64;
    summary
}
