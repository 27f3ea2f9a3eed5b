use std::fs;
use std::path::PathBuf;

use nsflow_case::CaseError;
use nsflow_lattice::ranks;
use serde_json::json;

use super::{earlier, result_folder};
use crate::arguments::{Common, Verify};
use crate::console::{print, print_failure, print_monitors};
use crate::failure::Failure;
use crate::input::read_case;
use crate::progress::Display;
use crate::runner::{self, Options};
use crate::warnings;

/// A case that diverges or misses a value does not keep the others from running.
pub fn verify(arguments: &Verify, common: &Common) -> Result<(), Failure> {
    let paths = case_files(&arguments.cases)?;
    // A slip in the last file should not show only after all the others have run.
    for path in &paths {
        let case = warnings::muted(|| read_case(path, &arguments.changes))?;
        if case.expectations.iter().all(Option::is_none) {
            let error = CaseError::new(format!("`{}` has nothing to verify", path.display()));
            return Err(error.help("give a monitor an `expect`").into());
        }
    }

    let (mut reports, mut failure, mut missed, mut total) = (Vec::new(), None, 0, 0);
    for path in &paths {
        warnings::next_case();
        let case = read_case(path, &arguments.changes)?;
        let folder = arguments.out.as_ref().map(|parent| result_folder(parent, path));
        let earlier = earlier(arguments.resume, arguments.overwrite);
        let destination = folder.as_deref().map(|folder| (folder, earlier));
        let outcome =
            runner::run(&case, Options { destination, ..Options::new(Display::of(common)) })?;
        let verdicts = || {
            let monitors = outcome.summary.monitors.iter();
            monitors.filter_map(|(_, monitor)| Some(monitor.expect.as_ref()?.met))
        };
        let passed = outcome.failure.is_none() && verdicts().all(|met| met);
        (missed, total) =
            (missed + verdicts().filter(|met| !met).count(), total + verdicts().count());
        if !common.json {
            print(format_args!(
                "{} {}: {}",
                if passed { "PASS" } else { "FAIL" },
                path.display(),
                nsflow_report::headline(&outcome.summary)
            ));
            print_monitors(&outcome.summary);
        }
        reports.push(
            json!({ "case": path.to_string_lossy(), "passed": passed, "summary": outcome.summary }),
        );
        if let Some(earlier) = outcome.failure.and_then(|new| failure.replace(new)) {
            (ranks::rank() == 0).then(|| print_failure(&earlier));
        }
        if matches!(failure, Some(Failure::Interrupted)) {
            break;
        }
    }

    let passed = reports.iter().filter(|report| report["passed"] == true).count();
    if common.json {
        print(format_args!(
            "{:#}",
            json!({ "format": 1, "passed": passed == paths.len(), "cases": reports })
        ));
    } else {
        print(format_args!("{passed} passed, {} failed", reports.len() - passed));
    }
    failure.or((missed > 0).then_some(Failure::Missed { missed, total })).map_or(Ok(()), Err)
}

/// The files that were named, and the TOML files in the folders that were.
fn case_files(named: &[PathBuf]) -> Result<Vec<PathBuf>, Failure> {
    let mut files = Vec::new();
    for path in named {
        if !path.is_dir() {
            files.push(path.clone());
            continue;
        }
        let entries =
            fs::read_dir(path).and_then(|entries| entries.map(|entry| Ok(entry?.path())).collect());
        let mut found: Vec<PathBuf> =
            entries.map_err(|source| Failure::File { path: path.clone(), source })?;
        found.retain(|file| {
            file.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("toml"))
        });
        if found.is_empty() {
            return Err(CaseError::new(format!(
                "there is no `.toml` file in `{}`",
                path.display()
            ))
            .into());
        }
        found.sort();
        files.append(&mut found);
    }
    Ok(files)
}
