//! A case file, followed by a `--set` after each `@`.

#![no_main]

use std::path::Path;

use nsflow_case::{Case, CaseError, Draft, Overlays};

libfuzzer_sys::fuzz_target!(|input: &str| {
    nsflow_fuzz::enter_scratch("case");
    if !may_leave_folder(input) {
        match read(input) {
            Ok(case) => assert!(case.problem.mesh.cell_count() > 0),
            Err(error) => assert!(error.line().is_some() && !error.to_string().is_empty()),
        }
    }
});

fn read(input: &str) -> Result<Case, CaseError> {
    let mut parts = input.split('@');
    let text = parts.next().unwrap_or_default();
    let settings = parts.map(|setting| setting.trim_end().into()).collect();
    let draft =
        Draft::parse(Path::new("case.toml"), text, &Overlays { configs: vec![], settings })?;
    match nsflow_fuzz::faults(&draft.mesh()?.0).first() {
        Some(fault) => Err(draft.explain(fault)),
        None => draft.check(),
    }
}

/// Whether it could name a file elsewhere: by an escape, by `..`, or by a `/` that starts a string.
fn may_leave_folder(input: &str) -> bool {
    let divides = |at| input[..at].trim_end().ends_with(|c: char| c.is_alphanumeric() || c == ')');
    input.contains('\\')
        || input.contains("..")
        || !input.match_indices('/').all(|(at, _)| divides(at))
}
