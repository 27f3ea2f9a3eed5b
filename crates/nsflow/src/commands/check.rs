use nsflow_case::{Outline, available_memory};
use nsflow_flow::Survey;
use nsflow_grid::{GridError, Quality};
use nsflow_output::WarningSummary;
use serde_json::{Map, Value, json};

use super::sharing::Sharing;
use crate::arguments::{Check, Common};
use crate::console::{columns, print, short};
use crate::failure::Failure;
use crate::input::read_draft;
use crate::warnings;

/// A case surely fits if the first estimate of its memory is below this share of what there is.
const FITTING: f64 = 0.5;
/// Kinks along block joins stay below this share of the cells.
const ROUGH: f64 = 0.25;
/// So many of the blocks that were found in a mesh are listed.
const LISTED: usize = 12;

/// The grid is described, and written if that is asked for, even if it or the case has faults:
/// that is when it needs looking at.
pub fn check(arguments: &Check, common: &Common) -> Result<(), Failure> {
    if let Some(ranks) = arguments.ranks
        && check_too_large(arguments, common, ranks)?
    {
        return Ok(());
    }
    let draft = read_draft(&arguments.case, &arguments.changes, None)?;
    let outline = draft.outline()?;
    let mut survey = outline.survey();
    warn_of_quality(&survey.quality);
    let (mut found, mut reynolds, mut reynolds_line) = (Vec::new(), None, None);
    let sound = outline.check(&survey.faults);
    let check_case = || {
        let case = draft.check()?;
        let simulation = case.simulation()?;
        found = warnings::tell(simulation.warnings());
        (reynolds, reynolds_line) = (simulation.reynolds(), crate::banner::reynolds(&simulation));
        simulation.survey_bodies(&mut survey);
        let memory = case.with_grid_file(simulation.memory(&case.problem, 1)).resident;
        let share = |ranks| Sharing::new(&case, ranks, simulation.memory(&case.problem, ranks));
        let sharing = arguments.ranks.map(share).transpose()?;
        Ok((memory, sharing))
    };
    let checked = sound.and_then(|()| (!outline.is_bare).then(check_case).transpose());

    let whole = checked.as_ref().ok().and_then(Option::as_ref);
    let report = Report {
        survey: &survey,
        outline: &outline,
        warnings: warnings::with_logged(found),
        reynolds,
        reynolds_line,
        is_valid: checked.is_ok(),
        memory: whole.map(|(memory, _)| *memory),
        sharing: whole.and_then(|(_, sharing)| sharing.as_ref()),
    };
    if common.json {
        print(format_args!("{:#}", report.to_json()));
    } else {
        report.print();
    }
    write(arguments, &survey)?;
    checked?;
    if !common.json {
        let next = ", so far: next give it a `[fluid]`, and each boundary its `[boundary.NAME]`";
        let next = if outline.is_bare { next } else { "" };
        print(format_args!("{} is valid{next}", arguments.case.display()));
    }
    Ok(())
}

/// Tells only of the ranks' shares if the case does not fit on this machine, and returns whether so.
fn check_too_large(arguments: &Check, common: &Common, ranks: usize) -> Result<bool, Failure> {
    let mut draft = read_draft(&arguments.case, &arguments.changes, None)?;
    draft.plan_for(ranks);
    let case = draft.check()?;
    let is_written = arguments.out.is_some() || arguments.plot3d.is_some();
    if is_written || case.problem.memory(1).resident < FITTING * available_memory().resident {
        return Ok(false);
    }
    tracing::warn!(
        kind = "unchecked",
        "the case is too large for this machine, so its cells and data are not checked"
    );
    let (sharing, cells) =
        (Sharing::new(&case, ranks, case.problem.memory(ranks))?, case.problem.mesh.cell_count());
    if common.json {
        print(format_args!(
            "{:#}",
            json!({ "format": 1, "warnings": warnings::logged(), "cells": cells, "ranks": sharing.to_json() })
        ));
    } else {
        print(format_args!("grid: {}D, {cells} cells", case.problem.mesh.dimension()));
        sharing.print();
    }
    Ok(true)
}

fn warn_of_quality(quality: &Quality) {
    if quality.skewness.worst > Quality::STEEP {
        tracing::warn!(
            kind = "grid",
            "cells are skewed by up to {:.0} degrees, which costs accuracy and time",
            quality.skewness.worst
        );
    }
    if quality.rough_share > ROUGH {
        tracing::warn!(
            kind = "grid",
            "the grid is rough: its lines zigzag in {:.0} % of the cells, so results will not converge at second order",
            100.0 * quality.rough_share
        );
    }
}

fn write(arguments: &Check, survey: &Survey) -> Result<(), Failure> {
    if let Some(folder) = &arguments.out {
        let data = survey.quality.measures().map(|(name, measure)| (name, &measure.values[..]));
        let index = nsflow_output::write_grid(folder, arguments.overwrite, &survey.blocks, &data)?;
        tracing::info!("open the grid in ParaView: {}", index.display());
    }
    if let Some(file) = &arguments.plot3d {
        nsflow_output::write_plot3d(file, arguments.overwrite, &survey.blocks)?;
        tracing::info!("wrote {}", file.display());
    }
    Ok(())
}

struct Report<'a> {
    survey: &'a Survey,
    outline: &'a Outline,
    warnings: Vec<WarningSummary>,
    reynolds: Option<f64>,
    reynolds_line: Option<String>,
    is_valid: bool,
    /// What it needs, if the whole case is valid.
    memory: Option<f64>,
    sharing: Option<&'a Sharing>,
}

impl Report<'_> {
    fn kind(&self, boundary: usize) -> Option<String> {
        self.memory.and_then(|_| self.outline.boundary_type(boundary))
    }

    fn cell_count(&self) -> usize {
        self.survey.blocks.iter().map(|block| block.cell_count()).sum()
    }

    fn groups(&self) -> &[(String, [usize; 2])] {
        self.outline.file.as_ref().map_or(&[], |file| &file.groups)
    }

    /// Each with its count of the grid's cells.
    fn zones(&self) -> impl Iterator<Item = (&str, usize)> {
        self.outline
            .file
            .iter()
            .flat_map(|own| own.origins.zone_names().zip(own.zone_cells.iter().copied()))
    }

    fn print(&self) {
        let (survey, dimension) = (self.survey, self.survey.blocks[0].dimension());
        let is_round = survey.blocks[0].is_axisymmetric();
        let (volume, area) =
            if dimension == 2 && !is_round { ("area", "length") } else { ("volume", "area") };
        let kind =
            if is_round { " and axisymmetric, with x along the axis and y the radius" } else { "" };
        let (cells, size) = (self.cell_count(), short(survey.volume));
        print(format_args!(
            "grid: {dimension}D{kind}, {cells} cells, {volume} {size}, {} faces joined",
            survey.joined_faces
        ));
        let blocks = survey.blocks.iter().map(|block| {
            let counts = |extra: usize| {
                let counts = block.cells().into_iter().map(|n| (n + extra).to_string());
                counts.collect::<Vec<_>>().join(" x ")
            };
            vec![
                format!("block {}", block.name),
                format!("{} cells", counts(0)),
                format!("{} points", counts(1)),
            ]
        });
        let listed = self.outline.file.as_ref().map_or(usize::MAX, |_| LISTED);
        print(columns(&blocks.take(listed).collect::<Vec<_>>()));
        if survey.blocks.len() > listed {
            print(format_args!("  and {} more blocks", survey.blocks.len() - listed));
        }

        let measures = survey.quality.measures().map(|(name, measure)| {
            vec![
                name.replace('_', " "),
                format!("{:.2}", measure.worst),
                format!("in {}", measure.place),
            ]
        });
        section("quality, at its worst (skewness in degrees)", measures.into());
        let named =
            survey.boundaries.iter().enumerate().filter(|(_, boundary)| boundary.faces > 0).map(
                |(number, boundary)| {
                    let ([low, high], kind) =
                        (&boundary.extent, self.kind(number).unwrap_or_default());
                    let faces = format!("{} faces", boundary.faces);
                    let size = format!("{area} {}", short(boundary.area));
                    let extent = format!("within {low} to {high}");
                    vec![self.outline.boundaries[number].clone(), kind, faces, size, extent]
                },
            );
        section("boundaries", named.collect());
        let groups = self.groups().iter().map(|(name, [outer, inner])| {
            let inner =
                if *inner > 0 { format!("{inner} inside the fluid") } else { String::new() };
            vec![name.clone(), format!("{outer} on the boundary"), inner]
        });
        section("the file's names for faces", groups.collect());
        let zones = self.zones().map(|(name, cells)| vec![name.into(), format!("{cells} cells")]);
        section("the file's zones", zones.collect());
        for fault in &survey.faults {
            match fault {
                GridError::Unnamed(sides) => section(
                    "sides that need a name",
                    sides.iter().map(|side| vec![side.to_string()]).collect(),
                ),
                GridError::Folded { first, count } => section(
                    &nsflow_grid::counted(*count, "folded cell"),
                    first.iter().map(|place| vec![place.to_string()]).collect(),
                ),
                _ => print(fault),
            }
        }
        self.reynolds_line.iter().for_each(print);
        self.memory
            .iter()
            .for_each(|memory| print(format_args!("memory needed: about {:.0} MB", memory / 1e6)));
        self.sharing.inspect(|sharing| sharing.print());
    }

    fn to_json(&self) -> Value {
        let survey = self.survey;
        let blocks = survey
            .blocks
            .iter()
            .map(|block| (block.name.clone(), json!({ "cells": block.cells() })));
        let quality = survey.quality.measures().map(|(name, measure)| {
            let place = &measure.place;
            (name.into(), json!({ "value": measure.worst, "block": place.block, "index": place.index, "position": place.position.0 }))
        });
        let boundaries = survey.boundaries.iter().enumerate().map(|(number, boundary)| {
            let extent = boundary.extent.each_ref().map(|end| &end.0);
            (self.outline.boundaries[number].clone(), json!({ "type": self.kind(number), "faces": boundary.faces, "area": boundary.area, "extent": extent }))
        });
        let unnamed = survey
            .faults
            .iter()
            .flat_map(|fault| if let GridError::Unnamed(sides) = fault { &sides[..] } else { &[] });
        let unnamed = unnamed.map(|side| {
            json!({ "block": side.block, "side": side.side, "faces": side.faces, "extent": side.extent.each_ref().map(|end| &end.0) })
        });
        let groups = self.groups().iter().map(|(name, [outer, inner])| {
            (name.clone(), json!({ "boundary_faces": outer, "inner_faces": inner }))
        });
        let zones = self.zones().map(|(name, cells)| (name.into(), json!({ "cells": cells })));
        json!({
            "format": 1,
            "valid": self.is_valid,
            "warnings": self.warnings,
            "reynolds": self.reynolds,
            "dimension": survey.blocks[0].dimension(),
            "cells": self.cell_count(),
            "volume": survey.volume,
            "joined_faces": survey.joined_faces,
            "blocks": Map::from_iter(blocks),
            "quality": Map::from_iter(quality),
            "rough_share": survey.quality.rough_share,
            "boundaries": Map::from_iter(boundaries),
            "groups": Map::from_iter(groups),
            "zones": Map::from_iter(zones),
            "unnamed": unnamed.collect::<Vec<_>>(),
            "faults": survey.faults.iter().map(GridError::to_string).collect::<Vec<_>>(),
            "memory_bytes": self.memory.map(|memory| memory.round() as u64),
            "ranks": self.sharing.map(Sharing::to_json),
        })
    }
}

fn section(title: &str, rows: Vec<Vec<String>>) {
    if !rows.is_empty() {
        print(format_args!("{title}:\n{}", columns(&rows)));
    }
}
