//! Builds the simulation, and finds the line behind an error that shows only once the grid is built.

use nsflow_flow::{DataError, FlowCondition, SetupError, Simulation};
use nsflow_grid::{GridError, UnnamedSide};
use nsflow_lattice::ranks;
use nsflow_solvers::SolverSetupError;

use crate::document::Document;
use crate::{Case, CaseError};

const JOINING: &str = "faces are joined where their corners coincide, so blocks that meet need the same cell counts and grading there";

impl Case {
    /// Builds the simulation, which makes the checks that need the grid.
    pub fn simulation(&self) -> Result<Simulation, CaseError> {
        self.require_memory(self.problem.memory(ranks::count()))?;
        let simulation = Simulation::with_models(&self.problem, &self.models)
            .map_err(|error| self.explain(&error))?;
        // The solvers have not touched their workspace yet.
        self.require_memory(simulation.memory(&self.problem, ranks::count())).map(|()| simulation)
    }

    /// Points an error at its line.
    pub fn explain(&self, error: &SetupError) -> CaseError {
        explain(self, error)
    }
}

fn explain(case: &Case, error: &SetupError) -> CaseError {
    let (document, mistake) = (&case.document, CaseError::new(error.to_string()));
    match error {
        SetupError::Grid(error) => explain_grid(document, error),
        SetupError::StartElsewhere(_) | SetupError::StartIn3d => {
            document.at_value("initial.from", mistake)
        }
        SetupError::Law { name, .. } => document.at_value(name, mistake),
        SetupError::FlowRate(name) | SetupError::FlowRates(name) => {
            document.at_key(&format!("boundary.{name}.flow_rate"), mistake)
        }
        SetupError::UnstableStep { .. } => document.at_value(
            "time.step",
            mistake.help("use `courant`, or an implicit scheme such as `bdf2`"),
        ),
        SetupError::Data(error) => explain_data(case, error, mistake),
        SetupError::Monitor { name, .. } => document.at_key(&format!("monitor.{name}"), mistake),
        SetupError::UnusedBoundary(name) => {
            let help = "name it in a block's `sides`, or remove it; faces that are joined are on no boundary, unless it has `thin = true`";
            document.at_key(&format!("boundary.{name}"), mistake.help(help))
        }
        SetupError::Convected(system)
        | SetupError::Solver { system, refusal: SolverSetupError::Nonsymmetric { .. } } => {
            let help = "only the pressure matrix of an orthogonal grid is symmetric; use `gcr` or `bicgstab`";
            document.at_value(&format!("solver.{system}.method"), mistake.help(help))
        }
        SetupError::Solver { system, refusal: SolverSetupError::NeedsOneRank(_) } => {
            let help = "without these keys, `auto` chooses what works on any number of ranks";
            document.at_key(&format!("solver.{system}"), mistake.help(help))
        }
        SetupError::Solver { system, .. } => document.at_key(&format!("solver.{system}"), mistake),
        _ => mistake,
    }
}

/// A block's name in the case: a part that was carved out of a block goes by that block's.
fn given_name<'a>(document: &Document, block: &'a str) -> &'a str {
    let parts = block.rsplit_once('~').filter(|_| !document.has(&format!("block.{block}")));
    parts.map_or(block, |(given, _)| given)
}

/// The table of the `[pipe]` or `[around]` that made a block, and the names of its sides.
pub(crate) fn shape_of(document: &Document, block: &str) -> Option<(String, &'static str)> {
    let kinds = [("pipe", "`start`, `end` and `wall`"), ("around", "`body` and `far`")];
    let block = given_name(document, block);
    let names = [block, block.rsplit_once('.').map_or(block, |(name, _)| name)];
    let mut tables =
        kinds.iter().flat_map(|&(kind, sides)| names.map(|name| (format!("{kind}.{name}"), sides)));
    tables.find(|(path, _)| document.has(path) && !document.has(&format!("block.{block}")))
}

pub(crate) fn explain_grid(document: &Document, error: &GridError) -> CaseError {
    let of_shape = match error {
        GridError::Folded { first, .. } => shape_of(document, &first[0].block).map(|(path, _)| {
            (path, "use more cells, or a larger `first_cell`; `nsflow check --out DIR` writes the grid to look at".to_owned())
        }),
        GridError::Unnamed(sides) => shape_of(document, &sides[0].block)
            .map(|(path, sides)| (path, format!("its `sides` are {sides}"))),
        _ => None,
    };
    if let Some((path, help)) = of_shape {
        return document.at_key(&path, CaseError::new(error.to_string()).help(help));
    }
    // A block from a file need not have a table.
    let block = |name: &str| {
        let name = given_name(document, name);
        Some(format!("block.{name}"))
            .filter(|path| document.has(path))
            .or_else(|| shape_of(document, name).map(|(path, _)| path))
            .unwrap_or("grid.file".into())
    };
    let (path, help): (_, String) = match error {
        GridError::Folded { first, .. } if document.has("grid.file") => (block(&first[0].block), "each cell must be convex at all its corners; repair the mesh there. `nsflow check --out DIR` writes the grid to look at".into()),
        GridError::Folded { first, .. } => (block(&first[0].block), "check the order of the corners, the bent edges, or the map; `nsflow check --out DIR` writes the grid to look at".into()),
        GridError::Unnamed(sides) => {
            let (UnnamedSide { side, .. }, name) = (&sides[0], given_name(document, &sides[0].block));
            (block(name), format!("add `sides.{side} = \"NAME\"` to `[block.{name}]`; `nsflow check` lists all such sides\n{JOINING}"))
        }
        GridError::Mismatched { block: name, .. } => (block(name), format!("{JOINING}\nif a wall parts them, name both in their blocks' `sides`")),
        GridError::Disconnected { block: name, .. } | GridError::Overlap { block: name, .. } => (block(name), JOINING.into()),
        GridError::BelowAxis(place) => (block(&place.block), "keep the half above the x axis".into()),
        GridError::NotPeriodic { boundary } | GridError::TooManyPeriods { boundary } | GridError::AcrossAxis { boundary } => {
            let names = document.root.get("boundary").and_then(toml::Value::as_table).into_iter().flat_map(toml::Table::keys);
            let path = names.map(|name| format!("boundary.{name}")).nth(*boundary).unwrap_or_default();
            (path, "both ends carry the name, and have the same shape, cell counts and grading".into())
        }
        _ => return CaseError::new(error.to_string()),
    };
    document.at_key(&path, CaseError::new(error.to_string()).help(help))
}

fn explain_data(case: &Case, error: &DataError, mistake: CaseError) -> CaseError {
    // The label of a vector or matrix is that of its first element.
    let whole = |label: &'_ str| label.split('[').next().unwrap_or(label).to_owned();
    let (path, help) = match error {
        DataError::OutOfRange { label, .. } => (
            label.clone(),
            "the formula must hold in the whole domain; `if(c, a, b)` can guard it. A scalar in it starts from its `initial`, which is 0 if not given",
        ),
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
