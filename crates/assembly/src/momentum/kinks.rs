//! The velocity at faces where grid lines kink or the spacing jumps.
//!
//! There the mean over the face's two cells is not a value at the face. The error is along the
//! face, and so is lost on neighbours that are parallel to it. But where kinks cross or end, it
//! acts as a small point force, and would make the whole flow first order. So each side
//! extrapolates to the face by itself, from two cells. That is not enough on an unstructured mesh,
//! where all faces of the cells at a kink get a `linear_fit`.

use std::array;

use nsflow_grid::{Grid, Metrics, Vector, dual_basis};
use nsflow_lattice::{Direction, Link, Point, Site};

use super::linear_fit;

/// A line kinks if a cell's span differs from the next by this share of its length, and by this
/// many times as much as from cell to cell on both sides.
const KINK: (f64, f64) = (0.05, 3.0);

/// The velocity at one face, as slots of fluxes with their weights.
#[derive(Debug)]
pub(super) struct Kink<const D: usize> {
    pub slot: usize,
    pub terms: Vec<(usize, Vector<D>)>,
}

/// Grids in which at most three or four cells meet at a point, such as a pipe's, have mild kinks or few.
pub(super) fn is_unstructured<const D: usize>(grid: &Grid<D>) -> bool {
    grid.whole().irregular_points().any(|cells| cells > 4)
}

/// All ranks must call it.
pub(super) fn find<const D: usize>(
    grid: &Grid<D>,
    metrics: &Metrics<D>,
    is_unstructured: bool,
) -> Vec<Kink<D>> {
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
    let faces = || (0..D).flat_map(|axis| lattice.points(Site::Face(axis)));
    if !is_unstructured {
        return faces().filter(may_kink).filter_map(|face| kink(grid, face)).collect();
    }
    let (mut marks, cells) =
        (lattice.field(1), |face: Point<D>| [false, true].map(|up| lattice.slot(face.beside(up))));
    for face in faces().filter(|&own| is_rough(grid, own)) {
        cells(face).into_iter().for_each(|slot| marks[slot] = 1.0);
    }
    grid.cell_halo.exchange(&mut marks);
    let marked = faces().filter(|&own| cells(own).iter().any(|&slot| marks[slot] > 0.0));
    marked
        .filter_map(|face| {
            Some(Kink { slot: lattice.slot(face), terms: linear_fit::terms(grid, face)? })
        })
        .collect()
}

/// The span of a cell along the grid line through a face.
fn span<const D: usize>(grid: &Grid<D>, face: Point<D>, cell: Link<D>) -> Vector<D> {
    grid.turned(
        grid.span(cell.point, cell.frame.turn(Direction::up(face.site.family()))),
        cell.laps,
    )
}

/// Whether that line bends or stretches at the face, and not as it does at the next ones.
fn is_rough<const D: usize>(grid: &Grid<D>, face: Point<D>) -> bool {
    let (mut jump, mut beside, mut shortest) = (Vector::ZERO, Vec::new(), f64::INFINITY);
    for (near, towards) in grid.lattice.cells_at(face) {
        let (own, sense) = (span(grid, face, near), -towards.sign() as f64);
        let far = grid.lattice.walk(near, towards.reversed());
        beside.extend(far.map(|far| (span(grid, face, far) - own) * sense));
        (jump, shortest) = (jump + own * sense, shortest.min(own.length()));
    }
    let smooth = beside.iter().copied().sum::<Vector<D>>() / beside.len().max(1) as f64;
    grid.boundary_of(face).is_none()
        && jump.length() > KINK.0 * shortest
        && (jump - smooth).length() > 0.5 * jump.length()
}

fn kink<const D: usize>(grid: &Grid<D>, face: Point<D>) -> Option<Kink<D>> {
    let (lattice, axis) = (&*grid.lattice, face.site.family());
    let mut sides = lattice
        .cells_at(face)
        .map(|(near, towards)| Some([near, lattice.walk(near, towards.reversed())?]));
    let ([near, far], [other, other_far]) = (sides.next()??, sides.next()??);
    let [a, b, c, d] = [far, near, other, other_far].map(|own| span(grid, face, own));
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
