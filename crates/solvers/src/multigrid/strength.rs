//! How strongly each face couples its two cells.

use std::array;
use std::sync::Arc;

use nsflow_lattice::{Coefficient, Direction, Lattice, Pack, Point, Row, Site, vectorized};

use super::Matrix;

/// The symmetric part of the couplings along the axes: the diffusion in the matrix.
pub(super) struct Strengths<const D: usize> {
    pub lattice: Arc<Lattice<D>>,
    pub faces: [Coefficient; D],
}

impl<const D: usize> Strengths<D> {
    pub fn of(matrix: &Matrix<D>) -> Self {
        let lattice = &matrix.lattice;
        let coupling = |cell, side: Direction| matrix.couplings[side.number()].get(lattice, cell);
        let foreign = lattice.across(coupling);
        // For a face on a block's side: the coupling back from beyond it.
        let back = |cell: Point<D>, side: Direction| match lattice.neighbour(cell, side) {
            Some(link) if !lattice.holds(link.point.block) => {
                foreign[&lattice.slot(cell.face(side))]
            }
            Some(link) => coupling(link.point, link.frame.turn(side.reversed())),
            None => coupling(cell, side),
        };
        let faces = array::from_fn(|axis| {
            let fill = |row: &Row<D>, line: &mut [f64]| {
                let face = row.point(Site::Face(axis), 0);
                for side in Direction::both(axis) {
                    let first = if axis == 0 { face.beside(true) } else { face.beside(!side.up) };
                    if !lattice.contains(first) {
                        continue;
                    }
                    let cells = lattice.row(first);
                    let faces = &mut line[usize::from(axis == 0 && side.up)..];
                    let couplings = matrix.couplings[side.number()].line(&cells).values(cells.len);
                    faces.iter_mut().zip(couplings).for_each(|(face, c)| *face += 0.5 * c);
                    for i in lattice.rim_in(&cells, side) {
                        faces[i] += 0.5 * back(cells.point(Site::Cell, i), side);
                    }
                }
            };
            Coefficient::by_rows(lattice, Site::Face(axis).into(), 1, &fill).remove(0)
        });
        Self { lattice: lattice.clone(), faces }
    }

    #[inline]
    pub fn at(&self, face: Point<D>) -> f64 {
        self.faces[face.site.family()].get(&self.lattice, face)
    }

    /// Writes one over the greatest strength that each cell of a row has towards another cell.
    fn invert_strongest(&self, row: &Row<D>, [strongest, inner]: [&mut [f64]; 2]) {
        vectorized(
            #[inline(always)]
            || {
                strongest.fill(f64::MIN_POSITIVE);
                for side in Direction::all(D) {
                    let strengths = self.faces[side.axis].line_shifted(row, side.axis, side.up);
                    row.packs().for_each(|i| strengths.at(i).store(inner, i));
                    for i in self.lattice.rim_in(row, side) {
                        let cell = row.point(Site::Cell, i);
                        if self.lattice.neighbour(cell, side).is_none_or(|link| link.point == cell)
                        {
                            inner[i] = 0.0;
                        }
                    }
                    for i in row.packs() {
                        Pack::load(strongest, i).max(Pack::load(inner, i)).store(strongest, i);
                    }
                }
                strongest.iter_mut().for_each(|most| *most = most.recip());
            },
        );
    }

    /// For each plane of faces across each axis of a block: the least share that any of them has
    /// of the greatest strength of its cells.
    pub fn weakest(&self) -> Vec<[Vec<f64>; D]> {
        let lattice = &self.lattice;
        let planes = |block| lattice.cells(block).map(|cells| vec![f64::INFINITY; cells + 1]);
        let mut weakest: Vec<_> = (0..lattice.block_count()).map(planes).collect();
        let (mut inverse, mut inner) = (Vec::new(), Vec::new());
        for row in lattice.rows(Site::Cell) {
            inverse.resize(row.strides[1], 0.0);
            inner.resize(row.strides[1], 0.0);
            self.invert_strongest(&row, [&mut inverse, &mut inner]);
            for side in Direction::all(D) {
                let strengths = self.faces[side.axis].line_shifted(&row, side.axis, side.up);
                let shares = strengths.values(row.len).zip(&inverse).map(|(own, most)| own * most);
                let first = row.index[side.axis] as usize + usize::from(side.up);
                let planes = &mut weakest[row.block][side.axis][first..];
                vectorized(
                    #[inline(always)]
                    || match side.axis {
                        0 => planes.iter_mut().zip(shares).for_each(|(p, s)| *p = p.min(s)),
                        _ => planes[0] = shares.fold(planes[0], f64::min),
                    },
                );
            }
        }
        weakest
    }
}
