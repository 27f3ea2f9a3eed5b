//! The matrix of a coarser level.
//!
//! Summing the fine entries, the Galerkin product, is right for every term but diffusion along a
//! merged axis, which comes out too strong because the cell centres have moved apart. So that
//! part is replaced by the fine faces' resistances in series, from centre to centre.

use nsflow_lattice::{Direction, LANES, Pack, Row, Site, vectorized};

use crate::multigrid::{Matrix, merging::Merging, strength::Strengths};

/// A face keeps this share of its strength at least. A barrier within a coarse cell would else cut that off, though its
/// fine cells are well connected, and its correction would be far too large.
const KEPT: f64 = 0.1;

struct Fine<'a, const D: usize> {
    matrix: &'a Matrix<D>,
    strengths: &'a Strengths<D>,
    merging: &'a Merging<D>,
}

pub(super) fn build<const D: usize>(
    matrix: &Matrix<D>,
    strengths: &Strengths<D>,
    merging: &Merging<D>,
) -> Matrix<D> {
    let (fine, count) = (Fine { matrix, strengths, merging }, matrix.couplings.len());
    Matrix::by_rows(&merging.coarse, count, &|row, lines| {
        let layers = &merging.layers[row.block][0];
        // The rows are summed first, and then the cells along them.
        let length = (layers.parents.len() + 1).next_multiple_of(LANES);
        let mut work = vec![0.0; (count + 3) * length];
        let (sums, work) = work.split_at_mut((count + 1) * length);
        merging.children(row).for_each(|child| fine.add(&child, sums, work));
        let coarse_length = lines.len() / (count + 1);
        for (line, sums) in lines.chunks_mut(coarse_length).zip(sums.chunks(length)) {
            layers.add_up(sums, line);
        }
    })
}

impl<const D: usize> Fine<'_, D> {
    /// Adds each entry of a fine row to the line of its coarse offset.
    fn add(&self, row: &Row<D>, sums: &mut [f64], work: &mut [f64]) {
        let (offsets, length) = (self.matrix.offsets(), work.len() / 2);
        let (values, between) = work.split_at_mut(length);
        let (layers, first) = (&self.merging.layers[row.block], row.point(Site::Cell, 0));
        vectorized(
            #[inline(always)]
            || {
                let (excess, out) =
                    (self.matrix.excess.line(row), &mut sums[offsets.len() * length..]);
                row.packs().for_each(|i| (Pack::load(out, i) + excess.at(i)).store(out, i));
                for (k, (coupling, &(mut offset))) in
                    self.matrix.couplings.iter().zip(offsets).enumerate()
                {
                    for axis in 1..D {
                        let sibling = self.merging.sibling(first, axis);
                        if sibling.is_some_and(|s| s.sign() == offset[axis]) {
                            offset[axis] = 0;
                        }
                    }
                    if offset == [0; D] {
                        continue;
                    }
                    let coupling = coupling.line(row);
                    row.packs().for_each(|i| coupling.at(i).store(values, i));
                    if k < 2 * D {
                        let side = Direction { axis: k / 2, up: k % 2 == 1 };
                        self.weaken(row, side, values, between);
                    }
                    let removed = layers[0].removed(0, isize::from(offset[0] > 0));
                    for stays in [false, true] {
                        offset[0] *= isize::from(!stays);
                        // Couplings within a coarse cell vanish.
                        let Some(target) = offsets.iter().position(|&o| o == offset) else {
                            continue;
                        };
                        let out = &mut sums[target * length..];
                        for i in row.packs() {
                            let gone = Pack::load(removed, i);
                            let share = if stays { gone } else { Pack::splat(1.0) - gone };
                            (Pack::load(out, i) + share * Pack::load(values, i)).store(out, i);
                        }
                    }
                }
            },
        );
    }

    /// Takes from the couplings through a side how much weaker those faces become in a coarse one.
    #[inline(always)]
    fn weaken(&self, row: &Row<D>, side: Direction, couplings: &mut [f64], between: &mut [f64]) {
        let strengths = self.strengths.faces[side.axis].line_shifted(row, side.axis, side.up);
        for i in row.packs() {
            Pack::splat(1.0).over(strengths.at(i)).store(between, i);
        }
        self.add_halves(row, side, between);
        for i in self.strengths.lattice.rim_in(row, side) {
            let found = self.merging.resistances(self.strengths, row.point(Site::Cell, i), side);
            between[i] = found.map_or(0.0, |(_, between)| between);
        }
        for i in row.packs() {
            let (strength, coupling) = (strengths.at(i), Pack::load(couplings, i));
            // With convection, enough diffusion must stay to keep the downwind coupling's sign.
            let downwind = (strength - (coupling - strength).abs()).max(Pack::ZERO);
            let surplus = (strength - Pack::splat(1.0) / Pack::load(between, i))
                .min(downwind.min(strength * (1.0 - KEPT)));
            (coupling - strength.select(surplus, Pack::ZERO)).store(couplings, i);
        }
    }

    /// Adds the resistances from the two cells at a side to their coarse centres, if both are in the
    /// block: half of those of the faces before and behind that go.
    #[inline(always)]
    fn add_halves(&self, row: &Row<D>, side: Direction, between: &mut [f64]) {
        let (lattice, axis) = (&*self.strengths.lattice, side.axis);
        let (layers, faces) = (&self.merging.layers[row.block][axis], &self.strengths.faces[axis]);
        let half = |strength: f64| if strength > 0.0 { 0.5 / strength } else { 0.0 };
        for ahead in [isize::from(side.up) - 1, isize::from(side.up) + 1] {
            let mut face = row.point(Site::Face(axis), 0);
            if axis == 0 {
                let faces = lattice.row(face);
                let strengths = self.strengths.faces[0].line(&faces).values(faces.len);
                let halves = strengths.zip(layers.removed(0, 0)).map(|(s, gone)| gone * half(s));
                let sums = between[usize::from(ahead < 0)..].iter_mut();
                sums.zip(halves.skip(ahead.max(0) as usize)).for_each(|(sum, half)| *sum += half);
            } else if layers.removed(face.index[axis] as usize, ahead)[0] > 0.0 {
                face.index[axis] += ahead;
                let strengths = faces.line(&lattice.row(face)).values(row.len);
                between.iter_mut().zip(strengths).for_each(|(sum, s)| *sum += half(s));
            }
        }
    }
}
