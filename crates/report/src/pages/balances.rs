//! What enters and leaves the domain, and how closely that adds up.

use nsflow_output::BalanceSummary;

use super::page::Page;
use crate::draw::text::{labelled, rounded};
use crate::flow::Flow;

/// A term that is below this share of what passes through the domain is shown as zero.
const NEGLIGIBLE: f64 = 1e-9;

fn terms(balance: &BalanceSummary) -> impl Iterator<Item = &(String, f64)> {
    balance.boundaries.iter().chain(&balance.sources)
}

/// What passes through the domain, unless that is only round-off. Momentum's components count together.
fn throughput(flow: &Flow<'_>, name: &str) -> Option<f64> {
    let is_scalar = flow.scalars.contains(&name);
    let is_momentum = |name: &str| name.starts_with("momentum_") && !flow.scalars.contains(&name);
    let kin = flow
        .summary
        .balances
        .iter()
        .filter(|own| own.0 == name || is_momentum(name) && is_momentum(&own.0));
    let terms: Vec<_> = kin.flat_map(|own| terms(&own.1)).collect();
    let sum = |is_counted: fn(&str) -> bool| {
        0.5 * terms.iter().filter(|own| is_counted(&own.0)).map(|own| own.1.abs()).sum::<f64>()
    };
    let (density, speed) = (flow.summary.density.unwrap_or(1.0), flow.top_speed);
    let area = flow.domain.area();
    let natural = match name {
        _ if is_scalar => 0.0,
        "volume" => speed * area,
        "mass" => density * speed * area,
        _ if is_momentum(name) => density * speed * speed * area,
        _ => 0.0,
    };
    (sum(|own| !matches!(own, "storage" | "divergence")) > NEGLIGIBLE * natural)
        .then(|| sum(|_| true))
}

/// In words.
fn title(flow: &Flow<'_>, name: &str) -> String {
    match name.strip_prefix("momentum_") {
        _ if name == "temperature" && flow.summary.shock.is_some() => "energy".into(),
        _ if name == "temperature" => "heat".into(),
        _ if flow.scalars.contains(&name) => name.into(),
        Some(axis) => format!("{axis} momentum"),
        None => name.replace('_', " "),
    }
}

pub(super) fn percent(share: f64) -> String {
    if share < 1e-6 { "< 0.0001 %".into() } else { format!("{} %", rounded(100.0 * share, 2)) }
}

/// The balance that is open by the largest share of its throughput.
pub(super) fn worst(flow: &Flow<'_>) -> Option<(String, f64)> {
    let share = |(name, own): &(String, BalanceSummary)| {
        Some((title(flow, name), own.left_over.abs() / throughput(flow, name)?))
    };
    flow.summary.balances.iter().filter_map(share).max_by(|a, b| a.1.total_cmp(&b.1))
}

/// A row for each boundary and source, and a column for each quantity that anything passes of.
pub(super) fn add(page: &mut Page, flow: &Flow<'_>) {
    let balances = flow.summary.balances.iter();
    let columns: Vec<_> =
        balances.filter_map(|(name, own)| Some((name, own, throughput(flow, name)?))).collect();
    if columns.is_empty() {
        return;
    }
    let heads =
        columns.iter().map(|(name, own, _)| labelled(&title(flow, name), own.unit.as_deref()));
    let mut rows = vec![["gain per unit time".into()].into_iter().chain(heads).collect::<Vec<_>>()];
    let mut enter = |name: String, column: usize, text: String| {
        let row = rows.iter().position(|row| row[0] == name).unwrap_or_else(|| {
            rows.push([vec![name], vec![String::new(); columns.len()]].concat());
            rows.len() - 1
        });
        rows[row][1 + column] = text;
    };
    let number = |gain: f64, total: f64| {
        rounded(if gain.abs() < NEGLIGIBLE * total { 0.0 } else { gain }, 5)
    };
    for (column, &(_, own, total)) in columns.iter().enumerate() {
        own.boundaries.iter().for_each(|(name, gain)| {
            enter(format!("through {name}"), column, number(*gain, total))
        });
    }
    for (column, &(_, own, total)) in columns.iter().enumerate() {
        let sources = own.sources.iter().filter(|(_, gain)| gain.abs() >= NEGLIGIBLE * total);
        sources
            .for_each(|(name, gain)| enter(name.replace('_', " "), column, number(*gain, total)));
    }
    for (column, &(_, own, total)) in columns.iter().enumerate() {
        enter("sum".into(), column, rounded(own.left_over, 2));
        enter("imbalance".into(), column, percent(own.left_over.abs() / total));
    }
    page.table(&rows);
    page.note("What the domain gains in its last state, by the discrete equations. The imbalance is the sum as a fraction of what passes through.");
}
