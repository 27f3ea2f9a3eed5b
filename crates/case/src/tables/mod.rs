//! From a document to a checked case, one module for each group of tables.

mod blocks;
mod monitors;
mod physics;
mod solving;

use nsflow_flow::Problem;

use crate::Case;
use crate::document::Document;
use crate::entry::{Entry, Result, Table};
use crate::scope::Scope;

const KEYS: &[&str] = &[
    "title",
    "parameters",
    "block",
    "grid",
    "fluid",
    "initial",
    "scalar",
    "buoyancy",
    "numerics",
    "boundary",
    "time",
    "solver",
    "output",
    "monitor",
];

/// What any table may need to know of the others.
struct Context<'a> {
    root: Table<'a>,
    scope: Scope<'a>,
    dimension: usize,
    boundaries: Vec<&'a str>,
    scalars: Vec<&'a str>,
}

pub(crate) fn read(document: Document) -> Result<Case> {
    let root = Table::root(&document, KEYS)?;
    let names = |key| Ok(root.members(key)?.into_iter().map(|(name, _)| name).collect());
    let context = Context {
        scope: Scope::new(root.members("parameters")?)?,
        dimension: blocks::dimension(&root)?,
        boundaries: names("boundary")?,
        scalars: names("scalar")?,
        root: root.clone(),
    };

    let mut standalone = document.root.clone();
    let output =
        root.optional("output", |entry| entry.table(&["every", "precision", "compress"]))?;
    let output = |key| output.as_ref().and_then(|table| table.get(key));
    let (monitors, expectations) = context.monitors()?.into_iter().unzip();
    let problem = Problem {
        boundaries: context.flow_boundaries()?,
        fluid: context.fluid()?,
        initial_velocity: context.initial_velocity()?,
        scalars: context.scalar_equations()?,
        time: context.time(output("every"))?,
        solvers: context.solvers()?,
        monitors,
        blocks: context.blocks(&mut standalone)?,
    };
    context.numerics()?;
    context.scope.check_used()?;

    let precisions = [("double", false), ("single", true), ("f64", false), ("f32", true)];
    Ok(Case {
        title: root.optional("title", Entry::text)?.map(String::from),
        problem,
        expectations,
        single_precision: output("precision")
            .map_or(Ok(false), |entry| entry.choice(&precisions))?,
        compress: output("compress").map_or(Ok(false), |entry| entry.boolean())?,
        text: document.text_of(&standalone),
        document,
    })
}
