//! Set-ups that are valid, but most likely mistakes.

use nsflow_formula::Formula;
use nsflow_grid::Grid;
use nsflow_lattice::{Direction, Site};

use super::Warning;
use crate::march::scattered_cells;
use crate::samples::TEMPERATURE;
use crate::wording::figure;
use crate::{FlowCondition, Problem, Scalar, ScalarCondition};

/// A result is of another domain if its volume differs by more than this factor.
const OTHER_VOLUME: f64 = 1.2;
/// So many sides are listed in a message.
const LISTED: usize = 4;

/// One for each boundary that is given to a side, or a part of one, whose faces are all joined.
/// `grid` is the whole one.
pub(super) fn joined_sides<const D: usize>(grid: &Grid<D>, problem: &Problem) -> Vec<Warning> {
    let (lattice, mut lost) = (&*grid.lattice, vec![Vec::new(); problem.boundaries.len()]);
    let rim: Vec<_> = lattice.rim(Site::Cell).collect();
    for faces in rim.chunk_by(|a, b| (a.0.block, a.1) == (b.0.block, b.1)) {
        let (block, side) = (&grid.blocks()[faces[0].0.block], faces[0].1);
        // A name may be meant for another part of the side that this one was carved from.
        let patches =
            if block.given_name() == block.name { &block.sides[side.number()][..] } else { &[] };
        // Whether all its faces are joined; `None` for a patch that has none.
        let mut are_joined = vec![None; patches.len()];
        for &(cell, _) in faces.iter().filter(|_| !patches.is_empty()) {
            if let Some(patch) = block.patch_at(side, &*grid.centre(cell.face(side))) {
                *are_joined[patch].get_or_insert(true) &= lattice.neighbour(cell, side).is_some();
            }
        }
        for (patch, _) in patches.iter().zip(are_joined).filter(|(_, all)| *all == Some(true)) {
            let part =
                if patches.len() > 1 || patch.condition.is_some() { "a part of " } else { "" };
            lost[patch.boundary].push(format!(
                "{part}`{}` of block `{}`",
                block.side_name(side),
                block.name
            ));
        }
    }
    let warning = |(boundary, mut sides): (&crate::Boundary, Vec<String>)| {
        if sides.is_empty() || matches!(boundary.condition, FlowCondition::Periodic { .. }) {
            return None;
        }
        let more = if sides.len() > LISTED { ", and more" } else { "" };
        sides.truncate(LISTED);
        let message = format!(
            "`{0}` is named on {1}{more}, but all faces there are joined to others, so the fluid passes freely. For a boundary with fluid on both sides, write `boundary.{0}.thin = true`; else leave the name out there",
            boundary.name,
            sides.join(", ")
        );
        Some(Warning::new("joined", message))
    };
    problem.boundaries.iter().zip(lost).filter_map(warning).collect()
}

/// `grid` is the whole one.
pub(super) fn capacities<const D: usize>(grid: &Grid<D>, problem: &Problem) -> Vec<Warning> {
    let warning = |Scalar { name, capacity, .. }: &Scalar| {
        let sampled = || scattered_cells(grid).map(|at| capacity.at(&*at, 0.0)).fold(0.0, f64::max);
        let most = capacity.constant().unwrap_or_else(sampled);
        let message = format!(
            "`scalar.{name}.capacity` is {}, but it multiplies only the rate of change, not convection, so the fluid carries that much less than it stores. If it is meant as density * specific heat, leave it out, and divide `diffusivity`, `source`, `decay`, `flux` and `transfer` by it",
            figure(most, 3)
        );
        (most > 1.0).then(|| Warning::new("capacity", message))
    };
    problem.scalars.iter().filter_map(warning).collect()
}

/// A solid that reaches an inflow takes its temperature there. `grid` is the whole one, with the solids.
pub(super) fn held_solids<const D: usize>(grid: &Grid<D>, problem: &Problem) -> Vec<Warning> {
    let is_uniform = |own: &ScalarCondition| matches!(own, ScalarCondition::Value(own) if own.constant().is_some());
    let warning = |(number, boundary): (usize, &crate::Boundary)| {
        let is_held = matches!(boundary.condition, FlowCondition::Inflow { .. })
            && problem
                .scalars
                .iter()
                .any(|own| own.name == TEMPERATURE && is_uniform(&own.conditions[number]));
        let mut faces = grid.boundary_faces().iter().take_while(|_| is_held);
        let face =
            faces.find(|own| own.boundary == number && grid.solid(own.cell.block).is_some())?;
        let message = format!(
            "a solid reaches the inflow `{}`, and so is held at its temperature, as in {}; start the solid further in, or give that part of the side a wall's name with `where`",
            boundary.name,
            grid.place(face.cell)
        );
        Some(Warning::new("solid", message))
    };
    problem.boundaries.iter().enumerate().filter_map(warning).collect()
}

/// In an axisymmetric flow, a vector with a uniform y points away from the axis all round.
pub(super) fn radial_vectors<const D: usize>(grid: &Grid<D>, problem: &Problem) -> Vec<Warning> {
    let is_uniform = |vector: &[Formula]| {
        grid.is_axisymmetric()
            && vector.get(1).and_then(Formula::constant).is_some_and(|own| own != 0.0)
    };
    let reaches_axis = |boundary: usize| {
        let mut faces = grid.boundary_faces().iter().filter(|own| own.boundary == boundary);
        faces.any(|face| Direction::all(D).any(|side| grid.is_on_axis(face.cell, side)))
    };
    let forces =
        [("fluid.force", &problem.fluid.force[..]), ("buoyancy.gravity", problem.gravity())];
    let forces =
        forces.into_iter().filter(|(_, own)| is_uniform(own)).map(|(name, _)| name.to_owned());
    let inflows = problem.boundaries.iter().enumerate().filter(|&(number, own)| {
        matches!(&own.condition, FlowCondition::Inflow { velocity } if is_uniform(velocity))
            && reaches_axis(number)
    });
    let names = forces.chain(inflows.map(|(_, own)| format!("boundary.{}.velocity", own.name)));
    let warning = |name| {
        let message = format!(
            "the y of `{name}` is radial in an axisymmetric flow, so it points away from the axis, or towards it, all round; one that crosses the axis needs a 3D grid"
        );
        Warning::new("radial", message)
    };
    names.map(warning).collect()
}

/// A result that does not cover the domain is refused. This finds one that covers much more.
pub(super) fn other_domain<const D: usize>(
    grid: &Grid<D>,
    problem: &Problem,
    volume: f64,
) -> Option<Warning> {
    let (start, grid) = (problem.start.as_deref()?, grid.whole());
    let [low, high] = grid.extent(grid.lattice.rim(Site::Cell).map(|(cell, side)| cell.face(side)));
    // A 2D result is the same for all z.
    let depth = if start.blocks[0].dimension() < D { high[D - 1] - low[D - 1] } else { 1.0 };
    let ratio = start.volume() * depth / volume;
    let message = format!(
        "the result in `initial.from` is of another domain, {} times as large as this one, and is taken as it lies; check that it is the one meant, and in the same units",
        figure(ratio, 2)
    );
    (ratio.max(1.0 / ratio) > OTHER_VOLUME).then(|| Warning::new("start", message))
}
