//! What each monitor measures, in words.

use nsflow_flow::{Measure, Monitor, Statistic};
use nsflow_output::MonitorSummary;
use toml::Value;

use super::{name_in, number, shortened, written};
use crate::Case;
use crate::document::kind;

/// The keys that say where a monitor measures, each with the words before its value.
const PLACES: &[(&str, &str)] = &[
    ("boundary", "on"),
    ("plane", "on the plane"),
    ("zone", "in"),
    ("at", "at"),
    ("line", "along"),
    ("direction", "along"),
    ("from", "from"),
    ("to", "to"),
];

impl Case {
    pub(super) fn describe_monitors(&self, summaries: &mut [(String, MonitorSummary)]) {
        let monitors = &self.problem.monitors;
        for ((monitor, (_, table)), (_, summary)) in
            monitors.iter().zip(self.members("monitor")).zip(&mut *summaries)
        {
            summary.kind = Some(kind(table));
            summary.quantity = Some(shortened(self.quantity(monitor, table)));
            summary.unit = self.monitor_unit(monitor).map(String::from);
            if monitor.statistic != Statistic::Last {
                summary.statistic = Some(name_in(Statistic::NAMES, &monitor.statistic).into());
                summary.after = Some(monitor.after);
            }
        }
        let formulas = monitors.iter().filter_map(|monitor| match &monitor.measure {
            Measure::Formula(formula) => Some(formula.variables()),
            _ => None,
        });
        for used in formulas.flatten().filter_map(|own| own.checked_sub(Monitor::variable(0))) {
            summaries[used].1.intermediate = self.expectations[used].is_none();
        }
    }

    fn quantity(&self, monitor: &Monitor, table: &Value) -> String {
        let given = |key: &str| table.get(key).map(written);
        let of = given("of").unwrap_or_default();
        let mut text = match &*kind(table) {
            "probe" | "formula" | "profile" => of,
            "min" => format!("minimum of {of}"),
            "max" => format!("maximum of {of}"),
            "mean" if given("weight").is_some() => format!("flow-weighted mean of {of}"),
            kind @ ("mean" | "rms" | "integral") => format!("{kind} of {of}"),
            "flux" => match given("field") {
                Some(scalar) if scalar == "temperature" => "heat flow".into(),
                Some(scalar) => format!("flux of {scalar}"),
                None => if self.is_gas { "mass flow" } else { "volume flow" }.into(),
            },
            "separation" => "x of zero wall shear".into(),
            kind => kind.replace('_', " "),
        };
        for &(key, words) in PLACES {
            let words =
                if kind(table) == "flux" { words.replace("on", "through") } else { words.into() };
            text.extend(given(key).map(|value| format!(" {words} {value}")));
        }
        if monitor.derivative {
            text = format!("rate of change of {text}");
        }
        if monitor.scale != 1.0 {
            text += &format!(", times {}", number(monitor.scale));
        }
        text
    }
}
