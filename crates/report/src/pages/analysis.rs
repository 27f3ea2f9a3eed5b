//! The spectrum of a steady state, and what its monitors depend on.

use nsflow_output::{Analysis, Derivatives, Sensitivity, Stability, Status, Summary};

use super::page::Page;
use super::table::headed;
use crate::draw::chart::Chart;
use crate::draw::legend::Style;
use crate::draw::svg::{INK, colour};
use crate::draw::text::{capitalised, short};

/// A table, with a title and a row of heads.
type Titled = (String, Vec<Vec<String>>);

/// What a steady run knows of its stability, unless a warning or a full search tells it. Only a
/// viscous laminar flow has this line.
pub fn stability_line(summary: &Summary) -> Option<String> {
    let is_solved = summary.status == Status::Steady && !summary.attempts.is_empty();
    // A frozen or inviscid flow has no Reynolds number.
    let is_laminar = summary.turbulence.is_none() && summary.reynolds.is_some();
    let known = match summary.stability {
        _ if !(is_solved && is_laminar) => return None,
        Some(own) if own.unstable || own.cells == summary.cells => return None,
        Some(own) => format!("a short search on {} cells found no mode that grows", own.cells),
        None => "it was not checked whether this state is stable".into(),
    };
    Some(format!("{known}; `nsflow stability` does a full search"))
}

/// Its tables, and its conclusions.
pub fn analysis_text(analysis: &Analysis) -> (Vec<Titled>, Vec<String>) {
    match analysis {
        Analysis::Stability(own) => {
            (vec![("the least stable modes".into(), mode_rows(own))], verdicts(own))
        }
        Analysis::Sensitivity(all) => {
            let table = |(name, own): &(String, Derivatives)| {
                (format!("{name} = {}", short(own.value)), derivative_rows(all, own))
            };
            let reasons =
                all.skipped.iter().map(|(name, why)| format!("`{name}` has no derivatives: {why}"));
            (all.monitors.iter().map(table).collect(), reasons.collect())
        }
    }
}

fn mode_rows(of: &Stability) -> Vec<Vec<String>> {
    let rows = of.modes.iter().zip(1..).map(|(own, number)| {
        let period = if own.frequency > 0.0 {
            short(std::f64::consts::TAU / own.frequency)
        } else {
            String::new()
        };
        vec![
            format!("{number}"),
            short(own.growth),
            short(own.frequency),
            period,
            format!("{:.0e}", own.residual),
        ]
    });
    headed(["mode", "growth rate", "angular frequency", "period", "residual"], rows)
}

fn verdicts(of: &Stability) -> Vec<String> {
    let kind = if of.wavenumber == 0.0 {
        "modes that fit its grid".into()
    } else {
        format!("modes of wavenumber {}", short(of.wavenumber))
    };
    let verdict = of.modes.first().map(|own| match own.growth > 0.0 {
        true => format!("the steady state is unstable: a disturbance doubles in a time of {}", short(std::f64::consts::LN_2 / own.growth)),
        false if own.growth == 0.0 => "the steady state is neutral: the first mode neither grows nor decays".into(),
        false => format!("the steady state is stable to {kind}; angular frequencies up to about {:.1e} were searched", of.searched),
    });
    let critical = of.critical.iter().map(|own| {
        format!(
            "the first mode is neutral at {} = {}, with the angular frequency {}",
            own.parameter,
            short(own.value),
            short(own.frequency)
        )
    });
    verdict.into_iter().chain(critical).collect()
}

/// By what one per cent more of each parameter does, the most first.
fn derivative_rows(all: &Sensitivity, of: &Derivatives) -> Vec<Vec<String>> {
    let known = of
        .derivatives
        .iter()
        .zip(&all.parameters)
        .filter_map(|((name, own), (_, value))| Some((name, *value, (*own)?)));
    let mut known: Vec<_> = known.collect();
    known.sort_by(|a, b| (b.1 * b.2).abs().total_cmp(&(a.1 * a.2).abs()));
    let rows = known.into_iter().map(|(name, value, derivative)| {
        let share = value * derivative / of.value;
        vec![
            name.clone(),
            short(value),
            short(derivative),
            if share.abs() < 1e4 && value != 0.0 {
                format!("{share:+.3} %")
            } else {
                String::new()
            },
        ]
    });
    headed(["parameter", "value", "derivative", "for 1 % more"], rows)
}

pub(super) fn add(page: &mut Page, analysis: &Analysis) {
    let (tables, conclusions) = analysis_text(analysis);
    page.section(if matches!(analysis, Analysis::Stability(_)) {
        "Stability"
    } else {
        "Sensitivity"
    });
    conclusions.iter().for_each(|own| page.paragraph(&format!("{}.", capitalised(own))));
    for (title, rows) in tables {
        page.subheading(&title);
        page.table(&rows);
    }
    if let Analysis::Stability(own) = analysis {
        let mut chart = Chart::new("angular frequency", "Growth rate", [false; 2]);
        chart.add_level("", INK, 0.0);
        chart.add(
            "",
            Style::Dots,
            colour(0),
            own.modes.iter().map(|own| [own.frequency, own.growth]).collect(),
        );
        page.picture("spectrum", "The spectrum. Modes above the line grow.", chart.draw());
    }
}
