//! The matrix of a coarser level.
//!
//! Summing the fine entries, the Galerkin product, is right for every term but diffusion along a
//! merged axis, which comes out too strong because the cell centres have moved apart. So that
//! part is replaced by the fine faces' resistances in series, from centre to centre.

use std::array;

use nsflow_lattice::{Coefficient, Direction, Point, Site};

use super::merging::Merging;
use super::strength::Strengths;
use crate::{CellMatrix, Stencil};

pub(super) fn build<const D: usize>(
    fine: &Stencil<D>,
    strengths: &Strengths<D>,
    merging: &Merging<D>,
) -> CellMatrix<D> {
    let offsets = fine.offsets();
    // The line that each coarse offset is added to; couplings within a coarse cell vanish.
    let key = |offset: [isize; D]| offset.iter().fold(0, |key, i| 3 * key + (i + 1) as usize);
    let mut targets = [None; 27];
    for (k, &offset) in offsets.iter().enumerate() {
        targets[key(offset)] = Some(k);
    }
    let count = offsets.len() + 1;
    let mut lines =
        Coefficient::by_rows(&merging.coarse, Site::Cell.into(), count, &|row, lines| {
            let length = lines.len() / count;
            let parents = &merging.layers[row.block][0].parents;
            for child in merging.children(row) {
                let couplings: Vec<_> = fine.couplings.iter().map(|c| c.line(&child)).collect();
                for (i, excess) in fine.excess.line(&child).values(child.len).enumerate() {
                    let cell = child.point(Site::Cell, i);
                    let siblings: [_; D] = array::from_fn(|axis| merging.sibling(cell, axis));
                    lines[offsets.len() * length + parents[i]] += excess;
                    for (k, (line, offset)) in couplings.iter().zip(offsets).enumerate() {
                        let stays =
                            |axis: usize| siblings[axis].is_some_and(|s| s.sign() == offset[axis]);
                        let coarse =
                            array::from_fn(|axis| if stays(axis) { 0 } else { offset[axis] });
                        let Some(target) = targets[key(coarse)] else { continue };
                        let side = Direction { axis: k / 2, up: k % 2 == 1 };
                        let surplus = if k < 2 * D {
                            surplus(strengths, merging, cell, side, line.get(i))
                        } else {
                            0.0
                        };
                        lines[target * length + parents[i]] += line.get(i) - surplus;
                    }
                }
            }
        });
    let excess = lines.pop().expect("the last line is the excess");
    CellMatrix::new(Stencil::new(merging.coarse.clone(), Site::Cell, lines, excess))
}

/// How much weaker a fine face becomes as part of a coarse one.
fn surplus<const D: usize>(
    strengths: &Strengths<D>,
    merging: &Merging<D>,
    cell: Point<D>,
    side: Direction,
    coupling: f64,
) -> f64 {
    let Some((_, between)) = merging.resistances(strengths, cell, side) else { return 0.0 };
    let strength = strengths.at(cell.face(side));
    // With convection, enough diffusion must stay to keep the downwind coupling's sign.
    let downwind = strength - (coupling - strength).abs();
    (strength - 1.0 / between).min(downwind.max(0.0))
}
