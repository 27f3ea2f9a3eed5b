use nsflow_case::Case;
use nsflow_flow::{FlowCondition, Survey};
use serde_json::{Map, Value, json};

use super::read_case;
use crate::arguments::{Check, Common};
use crate::console::{columns, print, short};
use crate::failure::Failure;
use crate::runner::warn_of_mending;

/// Beyond this many degrees, errors grow and the pressure solver slows down.
const STEEP: f64 = 65.0;
/// Kinks along block joins stay below this share of the cells.
const ROUGH: f64 = 0.25;

pub fn check(arguments: &Check, common: &Common) -> Result<(), Failure> {
    let case = read_case(&arguments.case, &arguments.changes)?;
    let simulation = case.simulation()?;
    let survey = simulation.survey();
    warn_of_mending(&simulation);
    let quality = &survey.quality;
    if quality.skewness.value > STEEP {
        tracing::warn!(
            "cells are skewed by up to {:.0} degrees, which costs accuracy and time",
            quality.skewness.value
        );
    }
    if quality.rough_share > ROUGH {
        tracing::warn!(
            "the grid is rough: its lines zigzag in {:.0} % of the cells, so results will not converge at second order",
            100.0 * quality.rough_share
        );
    }
    if common.json {
        print(format_args!("{:#}", as_json(&case, &survey)));
    } else {
        print(format_args!("{} is valid", arguments.case.display()));
        describe(&case, &survey);
    }
    Ok(())
}

fn kind(condition: &FlowCondition) -> &'static str {
    match condition {
        FlowCondition::Wall { .. } => "wall",
        FlowCondition::Inflow { .. } => "inflow",
        FlowCondition::Outflow { .. } => "outflow",
        FlowCondition::Symmetry => "symmetry",
    }
}

fn describe(case: &Case, survey: &Survey) {
    let problem = &case.problem;
    let (volume, area) =
        if problem.dimension() == 2 { ("area", "length") } else { ("volume", "area") };
    print(format_args!(
        "grid: {}D, {} cells, {volume} {}, {} faces joined",
        problem.dimension(),
        problem.cell_count(),
        short(survey.volume),
        survey.joined_faces
    ));
    let counts =
        |cells: Vec<usize>| cells.iter().map(usize::to_string).collect::<Vec<_>>().join(" x ");
    let blocks: Vec<_> = problem
        .blocks
        .iter()
        .map(|block| vec![block.name.clone(), counts(block.cells())])
        .collect();
    print(columns(&blocks));

    let measures = survey.quality.measures().map(|(name, worst)| {
        vec![name.replace('_', " "), format!("{:.2}", worst.value), format!("in {}", worst.place)]
    });
    print(format_args!("quality, at its worst (skewness in degrees):\n{}", columns(&measures)));

    let boundaries = problem.boundaries.iter().zip(&survey.boundaries).map(|(boundary, survey)| {
        let [low, high] = &survey.extent;
        let (faces, size) =
            (format!("{} faces", survey.faces), format!("{area} {}", short(survey.area)));
        vec![
            boundary.name.clone(),
            kind(&boundary.condition).into(),
            faces,
            size,
            format!("from {low} to {high}"),
        ]
    });
    print(format_args!("boundaries:\n{}", columns(&boundaries.collect::<Vec<_>>())));
    print(format_args!("memory needed: about {:.0} MB", survey.memory / 1e6));
}

fn as_json(case: &Case, survey: &Survey) -> Value {
    let problem = &case.problem;
    let blocks: Map<_, _> = problem
        .blocks
        .iter()
        .map(|block| (block.name.clone(), json!({ "cells": block.cells() })))
        .collect();
    let quality = survey.quality.measures().map(|(name, worst)| {
        let place = &worst.place;
        (name.into(), json!({ "value": worst.value, "block": place.block, "index": place.index, "position": place.position.0 }))
    });
    let boundaries = problem.boundaries.iter().zip(&survey.boundaries).map(|(boundary, survey)| {
        let extent = survey.extent.each_ref().map(|end| &end.0);
        let fields = json!({ "type": kind(&boundary.condition), "faces": survey.faces, "area": survey.area, "extent": extent });
        (boundary.name.clone(), fields)
    });
    json!({
        "format": 1,
        "dimension": problem.dimension(),
        "cells": problem.cell_count(),
        "volume": survey.volume,
        "joined_faces": survey.joined_faces,
        "blocks": blocks,
        "quality": Map::from_iter(quality),
        "rough_share": survey.quality.rough_share,
        "boundaries": Map::from_iter(boundaries),
        "memory_bytes": survey.memory.round() as u64,
    })
}
