//! Turning a 2D grid about the x axis.

use std::sync::Arc;

use nsflow_grid::{Block, Position};

use crate::Fault;

/// Turns 2D blocks by so many `degrees`, from y towards z. 360 closes on itself.
pub fn revolve(blocks: &mut [Block], degrees: f64, layers: usize) -> Result<(), Fault> {
    if degrees / layers as f64 > 120.0 {
        let message =
            format!("{} cannot span {degrees} degrees", nsflow_grid::counted(layers, "cell"));
        return Err(Fault::new("cells", message, "a cell spans 120 degrees at most"));
    }
    blocks.iter().try_for_each(check_radius)?;
    let turn = |k: usize| libm::sincos((degrees * k as f64 / layers as f64 % 360.0).to_radians());
    let turns: Arc<[_]> = (0..=layers).map(turn).collect();
    for block in blocks {
        let turns = turns.clone();
        block.sweep(layers, move |[x, radius], k| [x, radius * turns[k].1, radius * turns[k].0]);
    }
    Ok(())
}

/// A block that is not folded comes nearest to the axis on its rim.
fn check_radius(block: &Block) -> Result<(), Fault> {
    let [columns, rows] = [0, 1].map(|axis| block.cells_along(axis));
    let rim = || {
        let along_i = (0..=columns).flat_map(|i| [[i, 0, 0], [i, rows, 0]]);
        let along_j = (0..=rows).flat_map(|j| [[0, j, 0], [columns, j, 0]]);
        along_i.chain(along_j).map(|index| block.node(index))
    };
    let widest = rim().map(|[_, y, _]| y.abs()).fold(0.0, f64::max);
    let Some([x, y, _]) = rim().find(|&[_, y, _]| y <= 1e-12 * widest) else { return Ok(()) };
    Err(Fault::new(
        "",
        format!(
            "block `{}` does not stay above the axis, at {}, so it cannot be revolved",
            block.name,
            Position(vec![x, y])
        ),
        "cells on the axis would collapse; use `grid.axisymmetric = true`, or `[pipe.NAME]` for a pipe in 3D",
    ))
}
