//! Keys that are valid, but have no effect beside the others.

use nsflow_flow::{Problem, Statistic};

use super::TEMPERATURE;
use crate::document::{Document, child_path};

pub(super) fn warn(document: &Document, problem: &Problem) {
    let has = |keys: &[&str]| {
        let first = document.root.get(keys[0]);
        keys[1..].iter().fold(first, |value, key| value?.get(key)).is_some()
    };
    let unused = |keys: &[&str], applies: bool, why: &str| {
        let path = keys.iter().fold(String::new(), |path, key| child_path(&path, key));
        if applies && has(keys) && !document.is_preset(&path) {
            tracing::warn!(kind = "unused", "`{path}` has no effect {why}; leave it out");
        }
    };
    let (frozen, in_frozen) = (problem.fluid.frozen, "in a `frozen` flow");
    if let Some(time) = &problem.time {
        let is_explicit = time.scheme.is_explicit();
        let (explicit, has_scalars) =
            ("under an explicit scheme", !problem.scalars.is_empty() || has(&["fluid", "swirl"]));
        unused(&["solver", "momentum"], frozen, in_frozen);
        unused(&["solver", "momentum"], !frozen && is_explicit, explicit);
        unused(&["solver", "pressure"], frozen, in_frozen);
        unused(&["solver", "transport"], !has_scalars, "without a scalar");
        unused(&["solver", "transport"], has_scalars && is_explicit, explicit);
    }

    let all_choose = problem.scalars.iter().all(|own| {
        has(&["scalar", &own.name, "convection"])
            || own.name == TEMPERATURE && has(&["heat", "convection"])
    });
    let why = "in a `frozen` flow whose scalars have their own";
    unused(&["numerics", "convection"], frozen && all_choose, why);
    for boundary in &problem.boundaries {
        unused(&["boundary", &boundary.name, "pressure"], frozen, in_frozen);
    }

    let marches = problem.time.as_ref().is_some_and(|time| time.steps != Some(0));
    let sequences = problem.steady.as_ref().is_some_and(|steady| steady.sequencing);
    let has_start = marches || has(&["initial", "from"]);
    unused(&["steady", "sequencing"], sequences && has_start, "after time steps or `initial.from`");
    for monitor in &problem.monitors {
        let is_last = monitor.statistic == Statistic::Last && monitor.after > 0.0;
        unused(&["monitor", &monitor.name, "after"], is_last, "without a `statistic`");
    }
}
