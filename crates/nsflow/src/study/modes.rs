//! The least stable mode in a study. Its numbers are taken as further monitors.

use std::path::Path;

use nsflow_output::{Analysis, MonitorSummary, Stored, Summary};

use crate::analysis::Wanted;
use crate::arguments::Study;

/// No monitor can have these names.
const NAMES: [&str; 4] = ["mode.growth", "mode.frequency", "critical.value", "critical.frequency"];

impl Study {
    pub fn wanted(&self) -> Option<Wanted<'_>> {
        self.has_modes().then_some(Wanted::Modes(1, &self.modes))
    }
}

pub fn names(arguments: &Study) -> &'static [&'static str] {
    &NAMES[..2 * usize::from(arguments.has_modes())
        + 2 * usize::from(arguments.modes.critical.is_some())]
}

/// Adds them to the summary of the result in a folder. `None` if that has not got them all.
pub fn with_modes(arguments: &Study, folder: &Path, mut summary: Summary) -> Option<Summary> {
    if !arguments.has_modes() {
        return Some(summary);
    }
    let Ok(Some(Analysis::Stability(found))) = Stored(folder).analysis() else { return None };
    let is_same = found.wavenumber == arguments.modes.wavenumber.unwrap_or(0.0)
        && found.critical.as_ref().map(|own| &own.parameter) == arguments.modes.critical.as_ref();
    let first = found.modes.first().filter(|_| is_same)?;
    let values = [first.growth, first.frequency]
        .into_iter()
        .chain(found.critical.iter().flat_map(|own| [own.value, own.frequency]));
    summary.monitors.extend(
        NAMES.into_iter().zip(values).map(|(name, own)| (name.into(), MonitorSummary::of(own))),
    );
    Some(summary)
}
