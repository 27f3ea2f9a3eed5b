//! A plane through the domain: its part in each cell, and what crosses it.

use nsflow_grid::{Grid, PositivePart, Slice, Vector};
use nsflow_lattice::{Direction, Point, Site, ranks};

use crate::solution::Flow;

/// A plane moves by this share of the domain, so that one along faces lies in one of their cells.
const NUDGE: f64 = 1e-11;

/// A cell that the plane passes through, with its corners' heights above it.
pub(super) struct Cut<const D: usize> {
    pub cell: Point<D>,
    pub slice: Slice<D>,
    heights: [f64; 8],
}

/// The cells that `count` among those that a plane cuts. It may lie on the boundary.
pub(super) fn cuts<const D: usize>(
    grid: &Grid<D>,
    [at, normal]: [Vector<D>; 2],
    counts: &dyn Fn(Point<D>) -> bool,
) -> Vec<Cut<D>> {
    let nudged = |sign: f64| {
        let shift = sign * NUDGE * grid.size();
        let cut = |cell: Point<D>| {
            let nodes = grid.nodes_of(cell);
            let heights = nodes.map(|node| (node - at).dot(normal) - shift);
            let slice = Slice::of(&nodes, &heights, normal).filter(|_| counts(cell))?;
            Some(Cut { cell, slice, heights })
        };
        grid.lattice.points(Site::Cell).filter_map(cut).collect::<Vec<_>>()
    };
    let ahead = nudged(1.0);
    if ranks::any(!ahead.is_empty()) { ahead } else { nudged(-1.0) }
}

/// What crosses a plane, from what the equations pass through the faces of its cells. Each cell
/// lies with a share h behind the plane, and so does each of its faces with h_f. What the cell gains,
/// it gains evenly, so the plane carries Σ (h_f - h) × the inflow through f.
pub(super) struct Crossing<const D: usize>(Vec<(Point<D>, Direction, f64)>);

impl<const D: usize> Crossing<D> {
    pub fn new(cuts: &[Cut<D>]) -> Self {
        let all = (1 << D) - 1;
        let sides = cuts.iter().flat_map(|Cut { cell, heights, .. }| {
            let ahead = PositivePart::of(heights, all).share;
            Direction::all(D).map(move |side| {
                let levels = std::array::from_fn(|corner| {
                    heights[corner | usize::from(side.up) << side.axis]
                });
                (*cell, side, ahead - PositivePart::of(&levels, all ^ 1 << side.axis).share)
            })
        });
        Self(sides.collect())
    }

    /// The volume flow, or that of a scalar.
    pub fn flow(&self, flow: &Flow<D>, scalar: Option<usize>) -> f64 {
        let (lattice, flux) = (&*flow.grid.with_solids().lattice, flow.state.carrier());
        let frame = flow.system.momentum.frame_flux();
        let inflow = |cell: Point<D>, side: Direction| {
            let slot = lattice.slot(cell.face(side));
            let of_frame = -side.sign() as f64 * frame.map_or(0.0, |own| own[slot]);
            let Some(number) = scalar else {
                return of_frame * flow.system.cut.as_ref().map_or(1.0, |own| own.apertures[slot])
                    - side.sign() as f64 * flow.unit_of_flow() * flow.system.wet_flux(flux, slot);
            };
            let (own, values) = (&flow.system.scalars[number], &flow.state.scalars[number].now);
            let on_face =
                0.5 * (values[lattice.slot(cell)] + values[lattice.slot(cell.shifted(side))]);
            flow.inflow_of_cell(number, cell, side) + own.unit * of_frame * on_face
        };
        ranks::sum(self.0.iter().map(|&(cell, side, weight)| weight * inflow(cell, side)).sum())
    }
}
