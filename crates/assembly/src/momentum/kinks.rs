//! The velocity at faces where grid lines kink or the spacing jumps.
//!
//! There the mean over the face's two cells is not a value at the face. The error is along the
//! face, and so is lost on neighbours that are parallel to it. But where kinks cross or end, it
//! acts as a small point force, and would make the whole flow first order. So each side
//! extrapolates to the face by itself, from two cells.

use std::array;

use nsflow_grid::{Grid, Metrics, Vector, dual_basis};
use nsflow_lattice::{Direction, Link, Point, Site};

/// A line kinks if a cell's span differs from the next by this share of its length, and by this
/// many times as much as from cell to cell on both sides.
const KINK: (f64, f64) = (0.05, 3.0);

/// The velocity at one face, as slots of fluxes with their weights.
#[derive(Debug)]
pub(super) struct Kink<const D: usize> {
    pub slot: usize,
    pub terms: Vec<(usize, Vector<D>)>,
}

pub(super) fn find<const D: usize>(grid: &Grid<D>, metrics: &Metrics<D>) -> Vec<Kink<D>> {
    let lattice = &*grid.lattice;
    // A cheap sieve: the steps between cell centres also change at a kink.
    let may_kink = |face: &Point<D>| {
        let (upper, stride) =
            (lattice.slot(face.beside(true)), lattice.strides(face.block)[face.site.family()]);
        let step = |upper: usize| metrics.centres.get(upper) - metrics.centres.get(upper - stride);
        let is_inner = lattice.contains(face.beside(true)) && lattice.contains(face.beside(false));
        !is_inner
            || (step(upper + stride) - step(upper - stride)).length()
                > 0.4 * KINK.0 * step(upper).length()
    };
    let faces = (0..D).flat_map(|axis| lattice.points(Site::Face(axis)));
    faces.filter(may_kink).filter_map(|face| kink(grid, face)).collect()
}

fn kink<const D: usize>(grid: &Grid<D>, face: Point<D>) -> Option<Kink<D>> {
    let (lattice, axis) = (&*grid.lattice, face.site.family());
    let mut sides = lattice
        .cells_at(face)
        .map(|(near, towards)| Some([near, lattice.walk(near, towards.reversed())?]));
    let ([near, far], [other, other_far]) = (sides.next()??, sides.next()??);
    let [a, b, c, d] = [far, near, other, other_far].map(|link: Link<D>| {
        grid.turned(grid.span(link.point, link.frame.turn(Direction::up(axis))), link.laps)
    });
    let beside = (b - a).length().max((d - c).length());
    if (c - b).length() <= (KINK.0 * b.length().min(c.length())).max(KINK.1 * beside) {
        return None;
    }

    // For each axis, faces with their weights and laps, counted in this block's sense.
    let faces: [Vec<(Point<D>, f64, [i8; 3])>; D] = array::from_fn(|across| {
        let cells = [(near, 0.75), (other, 0.75), (far, -0.25), (other_far, -0.25)].into_iter();
        let of_cell = |(link, weight): (Link<D>, f64)| {
            let sense = link.frame.0[across].sign() as f64;
            Direction::both(across)
                .map(|side| (link.point.face(link.frame.turn(side)), sense * weight, link.laps))
        };
        if across == axis { vec![(face, 1.0, [0; 3])] } else { cells.flat_map(of_cell).collect() }
    });
    let area = |&(face, weight, laps): &(Point<D>, f64, _)| {
        grid.turned(grid.flux_area(face), laps) * (weight / grid.girth(grid.centre(face)))
    };
    let areas = faces.each_ref().map(|faces| faces.iter().map(area).sum());
    let terms = faces.iter().zip(dual_basis(&areas)?).flat_map(|(faces, dual)| {
        faces.iter().map(move |&(face, weight, _)| (lattice.slot(face), dual * weight))
    });
    Some(Kink { slot: lattice.slot(face), terms: terms.collect() })
}
