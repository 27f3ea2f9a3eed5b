//! The few numbers by which a reader can tell whether to trust a run.

use nsflow_grid::Quality;
use nsflow_output::{Status, Summary};

use super::balances;
use super::page::{Fact, Verdict};
use super::words::end_time;
use crate::draw::text::{amount, capitalised, grouped, rounded};
use crate::flow::Flow;

/// A balance that is open by more than this share deserves a look.
const OPEN: f64 = 0.01;

fn fact(name: &'static str, value: impl ToString, detail: impl ToString, verdict: Verdict) -> Fact {
    Fact { name, value: value.to_string(), detail: detail.to_string(), verdict }
}

fn good_if(is_good: bool, otherwise: Verdict) -> Verdict {
    if is_good { Verdict::Good } else { otherwise }
}

pub(super) fn of(flow: &Flow<'_>, quality: Option<&Quality>) -> Vec<Fact> {
    let summary = flow.summary;
    let shape = match flow.mesh.dimension() {
        2 if flow.mesh.is_axisymmetric() => "axisymmetric",
        2 => "2D",
        _ => "3D",
    };
    let skewness = quality.map(|own| own.skewness.worst);
    let detail = skewness.map_or(shape.into(), |own| match own {
        ..0.5 => format!("{shape}, orthogonal"),
        _ => format!("{shape}, skewed by up to {own:.0}°"),
    });
    let verdict = if skewness > Some(Quality::STEEP) { Verdict::Doubtful } else { Verdict::None };
    let cells = fact("Cells", grouped(summary.cells), detail, verdict);
    let balance = balances::worst(flow).map(|(name, share)| {
        let detail = format!("the worst imbalance, of {name}");
        fact(
            "Balances",
            balances::percent(share),
            detail,
            good_if(share <= OPEN, Verdict::Doubtful),
        )
    });
    let kinds: Vec<_> = summary.warnings.iter().map(|own| &*own.kind).collect();
    let count = if kinds.is_empty() { "None".into() } else { kinds.len().to_string() };
    let warnings =
        fact("Warnings", count, kinds.join(", "), good_if(kinds.is_empty(), Verdict::Doubtful));
    let all = [
        Some(status(summary)),
        reynolds(flow),
        Some(model(summary)),
        Some(cells),
        balance,
        expectations(summary),
        Some(warnings),
    ];
    all.into_iter().flatten().collect()
}

fn status(summary: &Summary) -> Fact {
    let own = summary.attempts.iter().filter(|own| own.cells == summary.cells);
    let detail = match own.map(|own| own.residual).reduce(f64::min) {
        Some(residual) => format!("residual {residual:.0e}"),
        None => format!("at t = {}", end_time(summary)),
    };
    let is_over = matches!(summary.status, Status::Finished | Status::Steady);
    fact("Status", capitalised(&summary.status.to_string()), detail, good_if(is_over, Verdict::Bad))
}

fn reynolds(flow: &Flow<'_>) -> Option<Fact> {
    let (summary, name) = (flow.summary, "Reynolds number");
    let value = match summary.reynolds? {
        _ if flow.is_at_rest() => {
            return Some(fact(name, 0, "the fluid is at rest", Verdict::None));
        }
        own if (1e4..1e7).contains(&own) => grouped(own as usize),
        own => rounded(own, 3),
    };
    let basis = summary.reynolds_basis.map(|[speed, length]| {
        let (speed, length) =
            (amount(speed, 3, summary.units.map(|_| "m/s")), amount(length, 3, flow.length_unit()));
        format!("on a speed of {speed} and a length of {length}")
    });
    let is_doubted = summary.warnings.iter().any(|own| own.kind == "turbulent");
    Some(fact(
        name,
        value,
        basis.unwrap_or_default(),
        if is_doubted { Verdict::Doubtful } else { Verdict::None },
    ))
}

fn model(summary: &Summary) -> Fact {
    let fluid = if summary.shock.is_some() { "compressible" } else { "incompressible" };
    let name = match &summary.turbulence {
        Some(turbulence) => &turbulence.model,
        None => summary
            .setup
            .models
            .iter()
            .find(|own| own.0 == "turbulence")
            .map_or("laminar", |own| &own.1),
    };
    fact("Model", capitalised(name), fluid, Verdict::None)
}

fn expectations(summary: &Summary) -> Option<Fact> {
    let expected: Vec<_> =
        summary.monitors.iter().filter_map(|own| own.1.expect.as_ref()).collect();
    let (met, all) = (expected.iter().filter(|own| own.met).count(), expected.len());
    (all > 0).then(|| {
        fact(
            "Expected values",
            format!("{met} of {all}"),
            "within their tolerance",
            good_if(met == all, Verdict::Bad),
        )
    })
}
