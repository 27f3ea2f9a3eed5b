//! Runs the levels of one series.

use std::path::{Path, PathBuf};

use nsflow_case::{Case, CaseError};
use nsflow_lattice::ranks;
use nsflow_output::{Convergence, Earlier, Member, Series, Status, Stored, StudyFolder, Summary};

use super::budget::Budget;
use super::estimate::{allow_for_first_order, estimate};
use super::levels::{Levels, Run};
use super::modes::{self, with_modes};
use super::sweep::Choice;
use crate::arguments::Study;
use crate::console::duration;
use crate::failure::Failure;
use crate::progress::Display;
use crate::runner::{self, Options};
use crate::stop::heed_signals;
use crate::warnings;

/// What all series of a study have in common.
pub struct SeriesRunner<'a> {
    pub arguments: &'a Study,
    pub folder: &'a Path,
    pub budget: Budget,
    pub display: Display,
}

/// The result in `path` is of one of these cases. A start within the study's `folder` is not
/// compared, since that may have been moved.
fn require_same(folder: &Path, path: &Path, cases: &[&Case]) -> Result<(), Failure> {
    // Only the first rank keeps a grid file.
    let (stored, is_first) = (Stored(path).case()?, ranks::rank() == 0);
    let grid_file = is_first.then(|| Stored(path).grid_file());
    let is_same = |case: &&Case| {
        let is_own =
            case.start_path().is_some_and(|start| StudyFolder::would_delete(folder, &start));
        let counts = |line: &&str| {
            !(is_own && line.starts_with("from = ") || line.starts_with("# The case as"))
        };
        stored.lines().filter(counts).eq(case.text.lines().filter(counts))
            && grid_file.as_ref().is_none_or(|stored| case.grid_file == *stored)
    };
    if !ranks::any(!cases.iter().any(is_same)) {
        return Ok(());
    }
    let error = CaseError::new(format!("`{}` is the result of another case", path.display()));
    Err(error.help("resume with the same case and flags, or start anew with `--overwrite`").into())
}

/// The folder of a series' level, or of its check.
fn member_folder(arguments: &Study, number: usize, vary: &Choice, name: &str) -> String {
    StudyFolder::member(vary, number, (arguments.most_levels() > 1).then_some(name))
}

/// The summary of a member that an earlier study has run to its end.
fn finished(path: &Path) -> Option<Summary> {
    let summary = Stored(path).summary().ok();
    summary.filter(|summary| matches!(summary.status, Status::Finished | Status::Steady))
}

/// Refuses to resume a series that was begun with another case, before anything is run.
pub fn check_earlier(
    arguments: &Study,
    folder: &Path,
    number: usize,
    vary: &Choice,
    levels: &mut Levels<'_>,
) -> Result<(), Failure> {
    let path = folder.join(member_folder(arguments, number, vary, "level-1"));
    if finished(&path).is_none() {
        return Ok(());
    }
    if let Some(start) =
        levels.case.start_path().filter(|start| Stored(start).written() > Stored(&path).written())
    {
        let error = CaseError::new(format!(
            "`{}` is newer than the runs that start from it",
            start.display()
        ));
        return Err(error.help("start anew with `--overwrite`").into());
    }
    let as_written = levels.case(Run::Level(0, None))?;
    levels.is_steady |= levels.may_settle();
    require_same(folder, &path, &[&as_written, &levels.case(Run::Level(0, None))?])
}

impl SeriesRunner<'_> {
    /// Fills in a series, and tells of it after each level. A member's failure is returned too.
    pub fn run(
        &self,
        number: usize,
        series: &mut Series,
        tell: &dyn Fn(&Series) -> Result<(), Failure>,
    ) -> Result<(), Failure> {
        let (vary, most) = (series.vary.clone(), self.arguments.most_levels());
        let name = |name: &str| member_folder(self.arguments, number, &vary, name);
        let levels =
            Levels::new(self.arguments, &vary).and_then(|levels| levels.check().map(|()| levels));
        let mut levels = match levels {
            Ok(levels) => levels,
            Err(error) => {
                let (member, failure) = self.member(&name("level-1"), Err(error), true, "");
                series.members.push(member);
                return tell(series).and(failure.map(drop));
            }
        };
        if most > 1 && !levels.is_steady && levels.may_settle() {
            // Only a run can tell whether the flow becomes steady before its end.
            let options = Options { has_banner: false, ..Options::new(Display::Hidden) };
            levels.is_steady = runner::run(&levels.case, options)?.summary.status == Status::Steady;
        }

        let (mut summaries, mut check, mut before) = (Vec::new(), None, None::<PathBuf>);
        for level in 0..most {
            let folder = name(&format!("level-{}", level + 1));
            let cost = (level > 0).then(|| Budget::predict(&summaries, levels.growth()));
            let is_done = finished(&self.folder.join(&folder)).is_some();
            let cost = cost.filter(|_| !is_done);
            if let Some(objection) = cost.and_then(|own| self.budget.objection(&summaries, own)) {
                series.stopped =
                    Some(format!("level {} {objection}; with more, `--resume` goes on", level + 1));
                break;
            }
            let case = levels.case(Run::Level(level.into(), before.as_deref()));
            let remark = cost.map_or(String::new(), |Budget { seconds, bytes }| {
                format!(", which should take about {} and {:.0} MB", duration(seconds), bytes / 1e6)
            });
            let (member, summary) = self.member(&folder, case, levels.is_steady, &remark);
            series.members.push(member);
            let is_coarsest = level == 0 && most > 1;
            let summary =
                summary.map_err(|own| if is_coarsest { own.on_coarsest_level() } else { own });
            summaries.push(summary.or_else(|failure| tell(series).and(Err(failure)))?);
            if is_coarsest {
                // Where that fails, the levels are solved as closely as can be.
                let remark = " again, with tighter tolerances, to measure the iteration error";
                check = match self.member(&name("check"), levels.case(Run::Check), true, remark).1 {
                    Err(failure) if failure.exit_status() != 3 => return Err(failure),
                    check => check.ok(),
                };
            }
            series.monitors = estimates(&levels, &summaries, check.as_ref());
            tell(series)?;
            if self.shortfall(series).is_none() && self.arguments.target.is_some() {
                break;
            }
            before = Some(self.folder.join(folder));
        }
        if let Some(shortfall) = self.shortfall(series) {
            let why =
                series.stopped.take().unwrap_or_else(|| format!("{most} levels are the most"));
            series.stopped = Some(format!("the target is not met: {shortfall}, and {why}"));
        }
        tell(series)
    }

    /// What keeps a series from its target, if it has one.
    fn shortfall(&self, series: &Series) -> Option<String> {
        let (target, chosen) = (self.arguments.target?, &self.arguments.monitor);
        let mut monitors =
            series.monitors.iter().filter(|(name, _)| chosen.is_empty() || chosen.contains(name));
        monitors.find_map(|(name, estimate)| match (estimate.convergence, estimate.relative()) {
            // Finer levels would not help a value that is zero but for round-off.
            (Convergence::RoundOff, Some(share)) if share > 0.3 && estimate.values.len() > 2 => {
                None
            }
            (Convergence::Diverging, _) => Some(format!("`{name}` is diverging")),
            (_, Some(share)) if share > target => {
                Some(format!("`{name}` is uncertain by {share:.1e}"))
            }
            (_, Some(_)) if estimate.values.len() > 2 => None,
            _ => Some(format!("`{name}` has no uncertainty from three levels")),
        })
    }

    fn member(
        &self,
        folder: &str,
        case: Result<Case, CaseError>,
        is_steady: bool,
        remark: &str,
    ) -> (Member, Result<Summary, Failure>) {
        let cells = case.as_ref().ok().map(|case| case.problem.mesh.cell_count());
        let outcome =
            case.map_err(Failure::from).and_then(|case| self.summary(folder, &case, remark));
        let mut member = Member {
            folder: folder.into(),
            status: Status::Failed,
            error: None,
            cells,
            step: None,
            wall_seconds: 0.0,
        };
        if let Ok((summary, _)) = &outcome {
            (member.status, member.wall_seconds) = (summary.status, summary.wall_seconds);
            member.step =
                (!is_steady && summary.steps > 0).then(|| summary.time / summary.steps as f64);
        }
        let summary = outcome.and_then(|(summary, failure)| failure.map_or(Ok(summary), Err));
        match &summary {
            Ok(summary) => tracing::info!("{folder}: {}", nsflow_report::headline(summary)),
            Err(Failure::Interrupted) => member.status = Status::Interrupted,
            Err(failure) => member.error = Some(failure.brief()),
        }
        (member, summary)
    }

    /// Runs a member, unless that was done. The `remark` follows its count of cells in the log.
    fn summary(
        &self,
        folder: &str,
        case: &Case,
        remark: &str,
    ) -> Result<(Summary, Option<Failure>), Failure> {
        let path = self.folder.join(folder);
        if let Some(summary) = finished(&path)
            .filter(|_| self.arguments.resume)
            .and_then(|own| with_modes(self.arguments, &path, own))
        {
            require_same(self.folder, &path, &[case])?;
            warnings::tell_again(&summary.warnings);
            return Ok((summary, None));
        }
        heed_signals()?;
        let cells = nsflow_grid::counted(case.problem.mesh.cell_count(), "cell");
        tracing::info!("{folder}: {cells}{remark}");
        let run = |earlier| {
            let options = Options {
                destination: Some((&path, earlier)),
                has_banner: false,
                wanted: self.arguments.wanted(),
                ..Options::new(self.display)
            };
            runner::run(case, options)
        };
        let outcome = match self.arguments {
            // A run that cannot go on, perhaps since the study was moved, starts again.
            Study { resume: true, .. } => run(Earlier::Resume).or_else(|failure| match failure {
                Failure::Input(_) | Failure::NoCheckpoint(_) => run(Earlier::Replace),
                failure => Err(failure),
            }),
            Study { overwrite: true, .. } => run(Earlier::Replace),
            _ => run(Earlier::Keep),
        };
        outcome.map(|own| {
            (
                with_modes(self.arguments, &path, own.summary.clone()).unwrap_or(own.summary),
                own.failure,
            )
        })
    }
}

fn estimates(
    levels: &Levels<'_>,
    summaries: &[Summary],
    check: Option<&Summary>,
) -> Vec<(String, nsflow_output::Estimate)> {
    let monitors = levels.case.problem.monitors.iter().zip(&levels.case.expectations);
    let numbers = monitors
        .filter(|(monitor, _)| monitor.is_number())
        .map(|(own, expectation)| (&*own.name, Some(own), expectation));
    let numbers =
        numbers.chain(modes::names(levels.arguments).iter().map(|&name| (name, None, &None)));
    let all = summaries.iter().flat_map(|level| &level.monitors);
    let largest = all.fold(0.0, |most, (_, monitor)| monitor.value.abs().max(most));
    let of_monitor = numbers.map(|(name, monitor, expectation)| {
        let value = |summary: &Summary| {
            let found = summary.monitors.iter().find(|own| own.0 == name);
            found.map(|(_, found)| found.value).filter(|value| value.is_finite())
        };
        let values: Vec<_> = summaries.iter().map(value).collect();
        let iteration_error =
            check.and_then(value).zip(values[0]).map(|(closer, own)| (closer - own).abs());
        let mut refinement = levels.refinement(monitor);
        if super::shocks::is_found(summaries) {
            refinement.order = 1.0;
        }
        let mut estimate = estimate(values, iteration_error, largest, refinement);
        if levels.has_irregular_points && refinement.order > 1.0 {
            allow_for_first_order(&mut estimate, refinement.ratio);
        }
        super::walls::widen(&mut estimate, summaries);
        // What a case expects is for its own parameters.
        estimate.expected = expectation
            .as_ref()
            .filter(|_| !levels.is_varied())
            .map(|expectation| expectation.value);
        (name.into(), estimate)
    });
    of_monitor.collect()
}
