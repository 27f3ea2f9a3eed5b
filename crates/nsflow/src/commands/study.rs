use std::collections::BTreeMap;
use std::path::Path;
use std::sync::Mutex;
use std::sync::atomic::{AtomicUsize, Ordering};

use nsflow_case::{Case, CaseError};
use nsflow_lattice::ranks;
use nsflow_output::{Earlier, Refined, Series, Status, Stored, StudyFolder, WarningSummary, lead};
use nsflow_report::{estimate_rows, member_rows, remarks};

use super::{earlier, side_folder};
use crate::arguments::{Common, Study};
use crate::console::{columns, print};
use crate::failure::Failure;
use crate::progress::Display;
use crate::stop::heed_signals;
use crate::study::{Budget, Choice, Levels, SeriesRunner, check_earlier, choices};

/// By default: the minutes for a target, and the share of the installed memory.
const MINUTES: f64 = 60.0;
const MEMORY_SHARE: f64 = 0.8;

const FILE_GEOMETRY: &str = "the uncertainties leave out the error of the geometry: all levels have only the shape that the grid file's nodes give. To see that error, compare with a finer mesh of the same body";

/// What a study takes from the case of the first series that can start.
struct Traits {
    title: Option<String>,
    has_report: bool,
    has_grid_file: bool,
}

pub fn study(arguments: &Study, common: &Common) -> Result<(), Failure> {
    let choices = choices(&arguments.vary)?;
    let path = side_folder(arguments.out.as_deref(), &arguments.case, "study");
    let Traits { title, has_report, has_grid_file } = inspect(arguments, &choices, &path)?;
    let earlier = earlier(arguments.resume, arguments.overwrite);
    let folder = StudyFolder::claim(&path, earlier)?;
    let series = choices.into_iter().map(|vary| Series { vary, ..Series::default() }).collect();
    let mut study = nsflow_output::Study::new(title, arguments.refined(), arguments.ratio, series);
    let refines_grid = arguments.most_levels() > 1 && arguments.refined() == Refined::Grid;
    study.left_out = (has_grid_file && refines_grid).then(|| FILE_GEOMETRY.into());
    if earlier != Earlier::Resume {
        folder.write(&study)?;
    }

    let failures = run_all(arguments, common, &folder, &mut study)?;
    let (count, stopped) =
        (study.series.len(), study.series.iter().filter(|series| series.stopped.is_some()).count());
    let failure =
        match failures.into_iter().max_by_key(|failure| matches!(failure, Failure::Interrupted)) {
            Some(failure) if count == 1 || failure.exit_status() != 3 => Some(failure),
            Some(_) => Some(Failure::Incomplete("not every member of the sweep has a result")),
            None => (stopped > 0).then_some(Failure::Incomplete("the study stopped short")),
        };
    study.status = match failure {
        None => Status::Finished,
        Some(Failure::Interrupted) => Status::Interrupted,
        Some(_) => Status::Failed,
    };
    study.warnings = warnings_of_runs(&study, folder.path());
    folder.write(&study)?;
    let report = || super::report::of_study(&study, folder.path()).write_page(folder.path());
    let page = lead(|| has_report.then(report).transpose())?.flatten();
    if common.json {
        print(study.to_json());
    } else {
        let tables = [member_rows(&study), estimate_rows(&study)];
        tables.iter().filter(|rows| rows.len() > 1).for_each(|rows| print(columns(rows) + "\n"));
        remarks(&study).into_iter().for_each(print);
        print(format_args!(
            "the study is in {}",
            page.as_deref().unwrap_or(folder.path()).display()
        ));
    }
    failure.map_or(Ok(()), Err)
}

/// Each once, with the runs that it is about.
fn warnings_of_runs(study: &nsflow_output::Study, folder: &Path) -> Vec<WarningSummary> {
    let mut runs = BTreeMap::<_, Vec<_>>::new();
    for series in &study.series {
        let folders: Vec<_> = series.members.iter().map(|own| own.folder.clone()).collect();
        let mut levels = Vec::new();
        for name in &folders {
            let Ok(summary) = Stored(&folder.join(name)).summary() else { continue };
            for warning in &summary.warnings {
                runs.entry(warning.clone()).or_default().push(name.clone());
            }
            levels.push(summary);
        }
        let mut found = crate::study::walls::warnings(&levels);
        found.extend(crate::study::shocks::warning(&levels));
        crate::warnings::tell_again(&found);
        found.into_iter().for_each(|own| runs.entry(own).or_default().extend_from_slice(&folders));
    }
    let with_runs = |(mut warning, runs): (WarningSummary, _)| {
        warning.runs = runs;
        warning
    };
    runs.into_iter().map(with_runs).collect()
}

/// Finds what is wrong before an earlier study is touched. It is refused if no series can start.
fn inspect(arguments: &Study, choices: &[Choice], folder: &Path) -> Result<Traits, Failure> {
    let is_set = |key: &str| {
        let mut settings = arguments.changes.set.iter();
        settings.any(|setting| setting.split('=').next().map(str::trim) == Some(key))
    };
    if let Some((key, _)) = choices[0].iter().find(|(key, _)| is_set(key)) {
        return Err(CaseError::new(format!("`{key}` has both `--set` and `--vary`")).into());
    }
    let has_budget = arguments.max_minutes.or(arguments.max_memory).is_some();
    if has_budget && arguments.most_levels() == 1 {
        let error = CaseError::new("a budget has no effect on one level");
        return Err(error
            .help("it keeps finer levels from starting: add `--levels` or `--target`")
            .into());
    }
    let (mut first, mut errors) = (None, Vec::new());
    for (number, choice) in choices.iter().enumerate() {
        let checked = Levels::new(arguments, choice).and_then(|levels| {
            levels.check()?;
            if first.is_none() {
                crate::banner::announce(&levels.case, &levels.case.simulation()?);
            }
            Ok(levels)
        });
        let Ok(mut levels) = checked.map_err(|error| errors.push(error)) else { continue };
        if let Some(file) =
            levels.case.files().iter().find(|file| StudyFolder::would_delete(folder, file))
        {
            let error = CaseError::new(format!(
                "the study would replace `{}`, which it reads",
                file.display()
            ));
            return Err(error.help("choose another folder with `--out`").into());
        }
        if arguments.resume {
            check_earlier(arguments, folder, number, choice, &mut levels)?;
        }
        let Case { title, report, grid_file, .. } = levels.case;
        first.get_or_insert(Traits {
            title,
            has_report: report,
            has_grid_file: grid_file.is_some(),
        });
    }
    let first = first.ok_or_else(|| errors.remove(0))?;
    errors.iter().for_each(|error| {
        tracing::warn!(kind = "series", "one series will fail: {}", error.brief())
    });
    Ok(first)
}

/// Runs the series side by side, each with its share of the threads, and returns their failures.
fn run_all(
    arguments: &Study,
    common: &Common,
    folder: &StudyFolder,
    study: &mut nsflow_output::Study,
) -> Result<Vec<Failure>, Failure> {
    let (threads, count) = (rayon::current_num_threads(), study.series.len());
    // Several ranks share each run.
    let workers = if ranks::count() > 1 { 1 } else { threads.min(count) };
    let minutes = arguments.max_minutes.or(arguments.target.map(|_| MINUTES));
    let available = MEMORY_SHARE * nsflow_case::available_memory().resident;
    let memory = arguments.max_memory.map_or(available, |gigabytes| 1e9 * gigabytes);
    let runner = SeriesRunner {
        arguments,
        folder: folder.path(),
        budget: Budget {
            seconds: 60.0 * minutes.unwrap_or(f64::INFINITY),
            bytes: memory / workers as f64,
        },
        display: if workers == 1 { Display::of(common) } else { Display::Hidden },
    };
    let (study, next) = (Mutex::new(study), AtomicUsize::new(0));
    let study = || study.lock().expect("no worker panics");
    let run = |number: usize| {
        let mut series = study().series[number].clone();
        heed_signals()?;
        runner.run(number, &mut series, &|series| {
            let mut study = study();
            study.series[number] = series.clone();
            Ok(folder.write(&study)?)
        })
    };
    let work = || {
        let numbers = std::iter::repeat_with(|| next.fetch_add(1, Ordering::Relaxed));
        numbers
            .take_while(|&number| number < count)
            .filter_map(|number| run(number).err())
            .collect::<Vec<_>>()
    };
    if workers == 1 {
        return Ok(work());
    }
    let pools = (0..workers).map(|worker| {
        rayon::ThreadPoolBuilder::new().num_threads((threads + worker) / workers).build()
    });
    let pools = pools.collect::<Result<Vec<_>, _>>()?;
    Ok(std::thread::scope(|scope| {
        let running: Vec<_> = pools.iter().map(|pool| scope.spawn(|| pool.install(work))).collect();
        running.into_iter().flat_map(|worker| worker.join().expect("no worker panics")).collect()
    }))
}
