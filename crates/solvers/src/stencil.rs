//! Matrices stored as one array per neighbour.

use std::sync::Arc;

use nsflow_lattice::{
    At, Coefficient, Direction, Halo, Lattice, Line, Pack, Point, Row, Site, indices,
};

use crate::Operator;

/// The neighbours of a point in 3D, across its faces and edges.
const MOST_NEIGHBOURS: usize = 18;

/// The matrix `(A x)[p] = excess[p] x[p] + Σ couplings[k][p] (x[p] - x[p + offsets[k]])`.
///
/// Written with differences, it maps a constant to exactly zero when there is no excess, and
/// it keeps weak couplings beside strong ones. A fixed value on a boundary is a coupling to the
/// ghost there. A point whose diagonal is zero is not an unknown.
#[derive(Clone, Debug)]
pub struct Stencil<const D: usize> {
    pub lattice: Arc<Lattice<D>>,
    pub site: Site,
    /// One for each of [`Self::offsets`], or for just the first `2 D` of them.
    pub couplings: Vec<Coefficient>,
    pub excess: Coefficient,
    offsets: Vec<[isize; D]>,
}

impl<const D: usize> Stencil<D> {
    pub fn new(
        lattice: Arc<Lattice<D>>,
        site: Site,
        mut couplings: Vec<Coefficient>,
        excess: Coefficient,
    ) -> Self {
        if couplings[2 * D..].iter().all(Coefficient::is_zero) {
            couplings.truncate(2 * D);
        }
        let offsets = Self::all_offsets()[..couplings.len()].to_vec();
        Self { lattice, site, couplings, excess, offsets }
    }

    /// The neighbours along the axes, in the order of [`Direction::all`], then the diagonal ones:
    /// 8 in all in 2D and 18 in 3D.
    pub fn all_offsets() -> Vec<[isize; D]> {
        let origin = Point::cell(0, [0; D]);
        let along_axes = Direction::all(D).map(|direction| origin.shifted(direction).index);
        let cube = indices([3; D]).map(|index| index.map(|i| i - 1));
        let diagonal = cube.filter(|offset| offset.iter().filter(|&&i| i != 0).count() == 2);
        along_axes.chain(diagonal).collect()
    }

    pub fn offsets(&self) -> &[[isize; D]] {
        &self.offsets
    }

    pub fn write_diagonal(&self, diagonal: &mut [f64]) {
        self.lattice.sweep(
            self.site,
            [diagonal],
            #[inline(always)]
            |row, [diagonal]| {
                let entries = self.entries(row);
                for i in row.packs() {
                    entries.diagonal(i).store(diagonal, i);
                }
            },
        );
    }

    /// The entries of the rows of the matrix that belong to a row of points.
    #[inline(always)]
    pub(crate) fn entries(&self, row: &Row<D>) -> Entries<'_> {
        let mut entries = Entries {
            start: row.start,
            excess: self.excess.line(row),
            couplings: [(Line::UNUSED, 0); MOST_NEIGHBOURS],
            count: 0,
        };
        for (coupling, &offset) in self.couplings.iter().zip(&self.offsets) {
            let line = coupling.line(row);
            if !line.is_zero() {
                let neighbour = row.start.wrapping_add_signed(row.shift(offset));
                entries.couplings[entries.count] = (line, neighbour);
                entries.count += 1;
            }
        }
        entries
    }
}

pub(crate) struct Entries<'a> {
    start: usize,
    excess: Line<'a>,
    /// Each with the slot of the first point's neighbour.
    couplings: [(Line<'a>, usize); MOST_NEIGHBOURS],
    count: usize,
}

impl Entries<'_> {
    #[inline(always)]
    pub fn times(&self, x: &[f64], i: At) -> Pack {
        let centre = Pack::load_from(x, self.start, i);
        let mut sum = if self.excess.is_zero() { Pack::ZERO } else { self.excess.at(i) * centre };
        for (line, neighbour) in &self.couplings[..self.count] {
            sum += line.at(i) * (centre - Pack::load_from(x, *neighbour, i));
        }
        sum
    }

    #[inline(always)]
    pub fn diagonal(&self, i: At) -> Pack {
        let mut sum = self.excess.at(i);
        for (line, _) in &self.couplings[..self.count] {
            sum += line.at(i);
        }
        sum
    }

    /// The sum of the magnitudes in each row of the matrix.
    pub fn magnitude(&self, i: At) -> Pack {
        let couplings = self.couplings[..self.count].iter();
        couplings.fold(self.diagonal(i).abs(), |sum, (line, _)| sum + line.at(i).abs())
    }
}

/// A [`Stencil`] on the cells of joined blocks.
#[derive(Clone, Debug)]
pub struct CellMatrix<const D: usize> {
    pub(crate) stencil: Arc<Stencil<D>>,
    pub(crate) halo: Arc<Halo>,
}

impl<const D: usize> CellMatrix<D> {
    pub fn new(stencil: Stencil<D>) -> Self {
        assert_eq!(stencil.site, Site::Cell);
        let halo = Arc::new(Halo::of_cells(&stencil.lattice));
        Self { stencil: Arc::new(stencil), halo }
    }

    pub fn stencil(&self) -> &Stencil<D> {
        &self.stencil
    }

    /// Whether constants are a null space: there is no excess and no coupling to a boundary.
    pub fn is_singular(&self) -> bool {
        let Stencil { lattice, couplings, excess, .. } = &*self.stencil;
        let mut boundary = lattice.boundary(Site::Cell);
        excess.is_zero()
            && boundary.all(|(cell, side)| couplings[side.number()].get(lattice, cell) == 0.0)
    }
}

impl<const D: usize> Operator for CellMatrix<D> {
    fn apply(&mut self, x: &mut [f64], y: &mut [f64]) {
        self.halo.exchange(x);
        let (stencil, x) = (&*self.stencil, &*x);
        stencil.lattice.sweep(
            Site::Cell,
            [y],
            #[inline(always)]
            |row, [y]| {
                let entries = stencil.entries(row);
                for i in row.packs() {
                    entries.times(x, i).store(y, i);
                }
            },
        );
    }
}
