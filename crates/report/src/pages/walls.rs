//! What the flow does at its walls: a table, and plots along them in 2D or maps on them in 3D.

use nsflow_grid::Vector;
use rayon::prelude::*;

use super::page::Page;
use super::table::{filled, row};
use super::wall_values::{Quantity, SHEAR, quantities};
use super::{wall_lines, words};
use crate::domain::Boundary;
use crate::draw::axis::range_of;
use crate::draw::chart::Chart;
use crate::draw::legend::Style;
use crate::draw::svg::colour;
use crate::draw::text::{labelled, rounded};
use crate::fields::range_in_words;
use crate::flow::Flow;
use crate::scene::view::Scene;
use crate::slice::plane::AXIS_NAMES;

/// A duct's length is divided into so many.
const STRIPS: usize = 200;

pub(super) fn add(page: &mut Page, flow: &Flow<'_>) {
    let all = flow.domain.boundaries.iter();
    let walls: Vec<_> =
        all.filter(|own| own.is("wall") && own.scalar("pressure").is_some()).collect();
    let quantities = quantities(flow, &walls);
    if flow.is_flat() {
        wall_lines::add(page, flow, &walls, &quantities);
    } else {
        let body = flow.domain.body().filter(|own| own.scalar("pressure").is_some());
        body.iter().for_each(|&own| add_maps(page, flow, (&[own], &own.name), &quantities));
        if walls.len() > usize::from(body.is_some()) {
            add_maps(page, flow, (&walls, ""), &quantities);
        }
        let mut of_duct = walls.clone();
        of_duct.retain(|own| body.is_none_or(|body| body.name != own.name));
        if let Some(axis) = flow.domain.long_axis() {
            quantities.iter().for_each(|own| add_along_duct(page, flow, (&of_duct, axis), own));
        }
    }
    add_table(page, flow, &walls, &quantities);
    if let Some(turbulence) = flow.summary.turbulence.as_ref().filter(|own| !own.y_plus.is_empty())
    {
        page.table(&words::y_plus_rows(turbulence));
    }
}

/// The `name` is that of a wall that is shown alone.
fn add_maps(
    page: &mut Page,
    flow: &Flow<'_>,
    (walls, name): (&[&Boundary], &str),
    quantities: &[Quantity<'_>],
) {
    let scene = Scene::new(&flow.domain, walls.into(), walls);
    let (place, suffix) = match name {
        "" => (" on the walls".into(), String::new()),
        _ => (format!(" on {name}"), format!("-{name}")),
    };
    let picture = |quantity: &Quantity<'_>| {
        let on = |wall: &&Boundary| quantity.on(wall).unwrap_or(vec![f64::NAN; wall.faces.len()]);
        let values: Vec<_> = walls.iter().map(on).collect();
        let all = values.iter().flatten().copied();
        quantity.varies(all.clone()).then(|| {
            let kind = if quantity.name == SHEAR { "Its magnitude" } else { "It" };
            let caption = format!(
                "{kind} ranges {}.{}",
                range_in_words(range_of(all), quantity.unit),
                scene.remark()
            );
            let drawing = scene.coloured(&quantity.title(&place), quantity.map, &values);
            (
                format!("wall-{}{suffix}", quantity.name.trim_start_matches("wall_")),
                caption,
                drawing,
            )
        })
    };
    for (name, caption, drawing) in quantities.par_iter().filter_map(picture).collect::<Vec<_>>() {
        page.picture(&name, &caption, drawing);
    }
}

/// The mean round each wall of a straight duct, against the coordinate along it.
fn add_along_duct(
    page: &mut Page,
    flow: &Flow<'_>,
    (walls, axis): (&[&Boundary], usize),
    quantity: &Quantity<'_>,
) {
    let (name, [low, high]) = (AXIS_NAMES[axis], flow.domain.bounds[axis]);
    let mut chart =
        Chart::new(&labelled(name, flow.length_unit()), &quantity.title(""), [false; 2]);
    let mut varies = false;
    for (number, wall) in walls.iter().enumerate() {
        let along = quantity
            .vectors(wall)
            .map(|all| quantity.in_fluid(wall, all.iter().map(|own| own[axis]).collect()));
        let mut sums = [[0.0; 3]; STRIPS];
        for (face, value) in
            wall.faces.iter().zip(along.or_else(|| quantity.on(wall)).unwrap_or_default())
        {
            let (place, area) = (face.centre()[axis], face.area.length());
            // A face that stands across the duct is no part of its perimeter.
            if value.is_finite() && face.area[axis].abs() < 0.95 * area {
                let strip = (((place - low) / (high - low) * STRIPS as f64 + 1e-6) as usize)
                    .min(STRIPS - 1);
                sums[strip] = (Vector(sums[strip]) + Vector([place, value, 1.0]) * area).0;
            }
        }
        let points: Vec<_> = sums
            .iter()
            .filter(|own| own[2] > 0.0)
            .map(|own| [own[0] / own[2], own[1] / own[2]])
            .collect();
        varies |= quantity.varies(points.iter().map(|own| own[1]));
        if !points.is_empty() {
            chart.add(&wall.name, Style::Line, colour(number), points);
        }
    }
    if varies {
        let what = if quantity.name == SHEAR {
            format!(" of its {name} component")
        } else {
            String::new()
        };
        let file = format!("wall-{}-along-{name}", quantity.name.trim_start_matches("wall_"));
        page.picture(&file, &format!("The mean{what} round each wall's perimeter."), chart.draw());
    }
}

/// Each wall's size, and the mean over it of each quantity.
fn add_table(page: &mut Page, flow: &Flow<'_>, walls: &[&Boundary], quantities: &[Quantity<'_>]) {
    let is_planar = flow.is_flat() && !flow.mesh.is_axisymmetric();
    let (size, unit) = if is_planar { ("length", "m") } else { ("area", "m²") };
    let shown = || quantities.iter().filter(|own| own.name != "y_plus");
    let heads = shown().map(|own| {
        labelled(
            if own.name == SHEAR { "magnitude of the shear stress" } else { &own.words },
            own.unit,
        )
    });
    let first = row(["mean over", &labelled(size, flow.length_unit().and(Some(unit)))]);
    let mut rows = vec![first.into_iter().chain(heads).collect::<Vec<_>>()];
    for wall in walls {
        let mean = |quantity: &Quantity<'_>| {
            let faces = wall.faces.iter().map(|face| face.area.length()).zip(quantity.on(wall)?);
            let [sum, area] = (faces.filter(|own| own.1.is_finite()))
                .fold([0.0; 2], |[sum, all], (area, value)| [sum + area * value, all + area]);
            let mean = sum / area;
            (area > 0.0).then(|| rounded(if mean.abs() <= quantity.noise { 0.0 } else { mean }, 5))
        };
        let first = row([&wall.name, &rounded(wall.area(), 5)]);
        rows.push(
            first.into_iter().chain(shown().map(|own| mean(own).unwrap_or_default())).collect(),
        );
    }
    page.table(&filled(rows));
    if let Some(after) = flow.summary.setup.average_after.filter(|_| !walls.is_empty()) {
        let means: Vec<_> = shown().filter(|own| own.is_mean).map(|own| &*own.words).collect();
        let means = if means.is_empty() { "none".into() } else { means.join(", ") };
        page.note(&format!(
            "Also averaged over time since t = {}: {means}. Any others are of the last state.",
            rounded(after, 6)
        ));
    }
}
