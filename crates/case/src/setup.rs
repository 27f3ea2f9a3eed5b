//! Finds the line behind an error that shows only once the grid is built.

use nsflow_flow::{DataError, FlowCondition, SetupError};
use nsflow_grid::GridError;

use crate::{Case, CaseError};

const JOINING: &str = "faces are joined where their corners coincide, so blocks that meet need the same cell counts and grading there";

pub(crate) fn explain(case: &Case, error: &SetupError) -> CaseError {
    let (document, mistake) = (&case.document, CaseError::new(error.to_string()));
    match error {
        SetupError::Grid(error) => {
            let help = match error {
                GridError::Folded { .. } => {
                    "check the order of the corners, the bent edges, or the map".into()
                }
                GridError::Unnamed { side, .. } => {
                    format!("add `{side} = \"NAME\"` to the block's `sides`; {JOINING}")
                }
                _ => JOINING.into(),
            };
            document.at_key(&format!("block.{}", error.block()), mistake.help(help))
        }
        SetupError::Data(error) => explain_data(case, error, mistake),
        SetupError::Monitor { name, .. } => document.at_key(&format!("monitor.{name}"), mistake),
        SetupError::UnusedBoundary(name) => {
            let help = "name it in a block's `sides`, or remove it; faces that are joined are on no boundary";
            document.at_key(&format!("boundary.{name}"), mistake.help(help))
        }
        SetupError::NoMultigrid(system) => {
            document.at_key(&format!("solver.{system}"), mistake.help("use `auto` or `ilu`"))
        }
        _ => mistake,
    }
}

fn explain_data(case: &Case, error: &DataError, mistake: CaseError) -> CaseError {
    // The label of a vector or matrix is that of its first element.
    let whole = |label: &'_ str| label.split('[').next().unwrap_or(label).to_owned();
    let (path, help) = match error {
        DataError::OutOfRange { label, .. } => {
            (label.clone(), "the formula must hold in the whole domain; `if(c, a, b)` can guard it")
        }
        DataError::Indefinite { label, .. } => {
            (whole(label), "such a matrix would make diffusion run backwards")
        }
        DataError::ThroughWall { label, .. } => (
            whole(label),
            "a wall moves along itself; for flow through a boundary use `type = \"inflow\"`",
        ),
        DataError::FluxWithoutDiffusion { label, .. } => (label.clone(), "give a `value` instead"),
        DataError::Unbalanced { inflows, .. } => {
            let boundaries = || case.problem.boundaries.iter().zip(inflows);
            let flows: Vec<_> = boundaries()
                .map(|(boundary, inflow)| format!("`{}` {inflow:.6}", boundary.name))
                .collect();
            let inlet = boundaries()
                .find(|(boundary, _)| matches!(boundary.condition, FlowCondition::Inflow { .. }));
            let path = inlet
                .map_or("boundary".into(), |(boundary, _)| format!("boundary.{}", boundary.name));
            let help = format!(
                "the flows into the domain are: {}\nadd an `outflow` boundary, or make them sum to zero",
                flows.join(", ")
            );
            return case.document.at_key(&path, mistake.help(help));
        }
        _ => return mistake,
    };
    case.document.at_value(&path, mistake.help(help))
}
