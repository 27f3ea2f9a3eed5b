//! From a document to a checked case, one module for each group of tables.

mod around;
mod blocks;
mod bodies;
mod boundaries;
mod context;
mod data;
mod extrusion;
mod gas;
mod grid_file;
mod grid_source;
mod halves;
mod heat;
mod laws;
mod lookups;
mod mesh;
mod monitors;
mod output;
mod physics;
mod pipe;
mod poly_mesh;
mod regions;
mod shapes;
mod solvers;
mod steady;
mod time;
mod turbulence;
mod unstructured;
mod unused;
mod zone_models;
mod zones;

use nsflow_flow::{AverageAfter, Models, Problem, Swirl};
use nsflow_solvers::{PreconditionerKind, Settings};

use crate::document::Document;
use crate::entry::{Entry, Result, Table};
use crate::scope::Scope;
use crate::{Case, MeshFile, Outline};
use context::Context;
use laws::Laws;
use output::Output;

pub(crate) use context::TEMPERATURE;
pub use time::GAS_COURANT;

/// The grid, whatever the rest of the case is like.
pub(crate) fn read_outline(mut document: Document) -> Result<Outline> {
    let standalone = &mut document.root.clone();
    let is_bare =
        standalone.keys().all(|key| matches!(&**key, "title" | "units" | "parameters" | "grid"));
    let source = grid_source::open(&mut document)?;
    zones::add_walls(&mut document);
    let context = Context::new(&document, standalone)?;
    let (mesh, file) = context.mesh(source, standalone)?;
    let file = file.and_then(|file| file.mesh);
    let others = file.iter().flat_map(MeshFile::other_boundaries);
    let boundaries = context.boundaries.iter().copied().chain(others).map(String::from).collect();
    Ok(Outline { mesh, boundaries, is_bare: is_bare && file.is_some(), file, document })
}

/// A document that is nothing but one solver's keys.
pub(crate) fn read_solver(document: &Document) -> Result<Settings> {
    let table = Table::root(document, solvers::KEYS)?;
    table.forbid("guess", "a single system has no earlier solutions")?;
    table.forbid("rule", "a matrix from a file has one family of unknowns")?;
    solvers::settings(&Scope::default(), &table, PreconditionerKind::Auto)
}

pub(crate) fn read(mut document: Document, reads_start: bool) -> Result<Case> {
    let mut standalone = document.root.clone();
    let source = grid_source::open(&mut document)?;
    zones::add_walls(&mut document);
    let mut context = Context::new(&document, &mut standalone)?;
    // A slip in these would else show as a boundary that is missing.
    context.zone_tables()?;
    let (mesh, mut grid_file) = context.mesh(source, &mut standalone)?;
    let mesh_file = grid_file.as_mut().and_then(|file| file.mesh.take());
    mesh_file.iter().try_for_each(|file| context.check_names(file, &mesh))?;
    (context.dimension, context.is_axisymmetric) = (mesh.dimension(), mesh.is_axisymmetric());
    context.has_swirl = context.swirl()?;
    context.gas = context.read_gas(&mesh)?;
    let root = &context.root;
    let output = Output::of(&context)?;
    let average_after = output.average_after()?;
    let (monitors, expectations) = context.monitors(average_after)?.into_iter().unzip();
    let boundaries = context.flow_boundaries()?;
    let (fluid, viscosity) = context.fluid()?;
    let mut problem = Problem {
        boundaries,
        fluid,
        initial_velocity: context.initial_velocity()?,
        start: context.start(&mut standalone, reads_start)?,
        scalars: context.scalar_equations()?,
        time: context.time(output.get("every"))?,
        steady: context.steady(&mesh)?,
        solvers: context.solvers()?,
        monitors,
        derived: output.derived()?,
        mesh,
    };

    let turbulence = context.turbulence()?;
    let mut laws = Laws::taken_from(&mut problem, viscosity);
    context.add_zone_forces(&mut laws)?;
    let (heat, is_heat_unsteady) = context.heat()?.unzip();
    let gas = context.gas_model()?;
    let is_unsteady = problem.is_unsteady()
        || laws.is_unsteady()
        || is_heat_unsteady == Some(true)
        || gas.as_ref().is_some_and(|own| own.formulas().any(|(own, _)| own.is_unsteady()));
    if problem.time.is_none() && is_unsteady {
        let error =
            root.require("steady")?.key_error("a steady case cannot have data that depend on `t`");
        return Err(error.help("with a `[time]` table too, they are held at the last time step"));
    }

    let models =
        context.has_swirl.then_some(Swirl).into_iter().fold(Models::default(), Models::with);
    let models = turbulence.into_iter().fold(models.with(laws), Models::with);
    let models = context.with_boundary_models(heat.into_iter().fold(models, Models::with))?;
    let models = context.with_zone_models(gas.into_iter().fold(models, Models::with))?;
    let (bodies, mut body_files) = context.bodies(&mut standalone)?;
    body_files.extend_from_slice(&context.data_files);
    let models = bodies.into_iter().fold(models, Models::with);
    context.scope.check_used()?;
    unused::warn(&document, &problem);
    let models = average_after.map(AverageAfter).into_iter().fold(models, Models::with);
    Ok(Case {
        title: root.optional("title", Entry::text)?.map(String::from),
        units: output.units()?,
        spares_boundaries: output.spares_boundaries()?,
        slices: output.slices(&problem.mesh)?,
        average_after,
        problem,
        models,
        turbulence: context.model,
        is_gas: context.is_gas(),
        parameters: context.scope.numbers(),
        expectations,
        storage: output.storage()?,
        checkpoints: output.checkpoints()?,
        report: output.switch("report", true)?,
        text: document.text_of(&standalone),
        grid_file_memory: grid_file.as_ref().map_or(0.0, |file| file.memory),
        grid_file: grid_file.map(|file| file.bytes),
        body_files,
        mesh_file,
        document,
    })
}
