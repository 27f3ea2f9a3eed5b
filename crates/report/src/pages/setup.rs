//! What was solved, and by which schemes.

use nsflow_output::Summary;

use super::page::Page;
use super::table::{filled, headed, row};
use super::words::turbulence_line;
use crate::draw::text::{capitalised, short};

pub(super) fn add(page: &mut Page, summary: &Summary) {
    let setup = &summary.setup;
    let pairs = |head: &str, pairs: &[(String, String)]| {
        headed([head, ""], pairs.iter().map(|(name, text)| row([name, text])))
    };
    page.table(&pairs("physics", &setup.models));
    let boundaries = setup.boundaries.iter().map(|(name, own)| row([name, &own.kind, &own.data]));
    page.table(&filled(headed(["boundary", "type", "data"], boundaries)));
    let parameters = setup.parameters.iter().map(|(name, value)| row([name, &short(*value)]));
    page.table(&headed(["parameter", "value"], parameters));
    page.table(&pairs("numerics", &setup.schemes));
    if let Some(turbulence) = &summary.turbulence {
        page.note(&format!("{}.", turbulence_line(turbulence)));
        turbulence.inflows.iter().for_each(|note| page.note(&format!("{}.", capitalised(note))));
    }
    if !setup.models.is_empty() {
        page.note(match summary.units {
            Some(_) => "The case is in SI units. A number is shown without one if its formula or its `scale` leaves that open.",
            None => "The case names no units, so all numbers are in its own.",
        });
    }
}
