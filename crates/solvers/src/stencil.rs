//! Matrices stored as one array per neighbour.

use std::sync::Arc;

use nsflow_lattice::{Chunk, Coefficient, Halo, Lattice, Line, Pack, Row, Site, Stored, unrolled};

use crate::{Operator, Probe, Sparse, Unknowns};

/// The neighbours of a point in 3D, across its faces and edges.
const MOST_NEIGHBOURS: usize = 18;

/// The matrix `(A x)[p] = excess[p] x[p] + Σ couplings[k][p] (x[p] - x[p + offsets[k]])`.
///
/// Written with differences, it maps a constant to exactly zero when there is no excess, and
/// it keeps weak couplings beside strong ones. A fixed value on a boundary is a coupling to the
/// ghost there. A point whose diagonal is zero is not an unknown.
#[derive(Clone, Debug)]
pub struct Stencil<const D: usize, T = f64> {
    pub lattice: Arc<Lattice<D>>,
    pub site: Site,
    /// One for each of [`Self::offsets`], or for just the first `2 D` of them.
    pub couplings: Vec<Coefficient<T>>,
    pub excess: Coefficient<T>,
    /// For each block: the number of axes, from the first, among which it has diagonal couplings.
    /// That is zero in a box, and two in an extruded block.
    skewed_axes: Vec<usize>,
}

impl<const D: usize> Stencil<D> {
    /// The neighbours along the axes, in the order of [`nsflow_lattice::Direction::all`], then the
    /// diagonal ones: 8 in all in 2D and 18 in 3D.
    pub fn all_offsets() -> Vec<[isize; D]> {
        Self::OFFSETS[..2 * D * D].into()
    }
}

impl<const D: usize, T: Stored> Stencil<D, T> {
    /// A constant, so that the loop over the neighbours needs no table.
    const OFFSETS: [[isize; D]; MOST_NEIGHBOURS] = {
        let (mut offsets, mut k, mut corner) = ([[0; D]; MOST_NEIGHBOURS], 0, 0);
        while k < 2 * D {
            offsets[k][k / 2] = 2 * (k % 2) as isize - 1;
            k += 1;
        }
        while k < 2 * D * D {
            let (mut axis, mut steps) = (0, 0);
            while axis < D {
                offsets[k][axis] = corner / 3_isize.pow(axis as u32) % 3 - 1;
                (axis, steps) = (axis + 1, steps + offsets[k][axis].abs());
            }
            (corner, k) = (corner + 1, k + (steps == 2) as usize);
        }
        offsets
    };

    pub fn new(
        lattice: Arc<Lattice<D>>,
        site: Site,
        mut couplings: Vec<Coefficient<T>>,
        excess: Coefficient<T>,
    ) -> Self {
        if couplings[2 * D..].iter().all(Coefficient::is_zero) {
            couplings.truncate(2 * D);
        }
        let skewed_axes = |block| {
            let used = (2 * D..couplings.len()).filter(|&k| !couplings[k].is_zero_in(block));
            used.map(Self::axes_of).max().unwrap_or(0)
        };
        let skewed_axes = (0..lattice.block_count()).map(skewed_axes).collect();
        Self { lattice, site, couplings, excess, skewed_axes }
    }

    /// The number of axes that a diagonal neighbour needs.
    #[inline(always)]
    fn axes_of(k: usize) -> usize {
        if Self::OFFSETS[k][D - 1] == 0 { D - 1 } else { D }
    }

    /// One on the cells. `fill` is given a row of each coupling and then of the excess, end to end.
    pub(crate) fn by_rows(
        lattice: &Arc<Lattice<D>>,
        couplings: usize,
        fill: &(dyn Fn(&Row<D>, &mut [f64]) + Sync),
    ) -> Self {
        let mut lines = Coefficient::by_rows(lattice, Site::Cell.into(), couplings + 1, fill);
        let excess = lines.pop().expect("the last line is the excess");
        Self::new(lattice.clone(), Site::Cell, lines, excess)
    }

    /// The same in another precision.
    pub(crate) fn stored_as<U: Stored>(&self) -> Stencil<D, U> {
        let all: Vec<_> = self.couplings.iter().chain([&self.excess]).collect();
        Stencil::by_rows(&self.lattice, self.couplings.len(), &|row, lines| {
            let length = lines.len() / all.len();
            for (coefficient, out) in all.iter().zip(lines.chunks_mut(length)) {
                let line = coefficient.line(row);
                out.iter_mut().zip(line.values(row.len)).for_each(|(out, value)| *out = value);
            }
        })
    }

    pub fn offsets(&self) -> &[[isize; D]] {
        &Self::OFFSETS[..self.couplings.len()]
    }

    pub fn memory(&self) -> usize {
        self.couplings.iter().chain([&self.excess]).map(Coefficient::memory).sum()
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
    pub(crate) fn entries(&self, row: &Row<D>) -> Entries<'_, T> {
        let (mut couplings, count) = ([Line::UNUSED; MOST_NEIGHBOURS], self.couplings.len());
        for k in 0..count {
            couplings[k] = self.couplings[k].line(row);
        }
        Entries { excess: self.excess.line(row), couplings, count }
    }

    /// Gives `each` the values of `x` and the product with it, pack by pack. The number of
    /// neighbours is a constant in each branch, which lets the loop over them unroll. The
    /// couplings must have been built together.
    #[inline(always)]
    pub(crate) fn multiply(&self, row: &Row<D>, x: &[f64], each: impl FnMut(Chunk, Pack, Pack)) {
        match (D, self.skewed_axes[row.block]) {
            (2, 0) => self.multiply_by::<4, 0>(row, x, each),
            (2, _) => self.multiply_by::<8, 2>(row, x, each),
            (_, 0) => self.multiply_by::<6, 0>(row, x, each),
            (_, 2) => self.multiply_by::<18, 2>(row, x, each),
            _ => self.multiply_by::<18, 3>(row, x, each),
        }
    }

    #[inline(always)]
    fn multiply_by<const COUNT: usize, const AXES: usize>(
        &self,
        row: &Row<D>,
        x: &[f64],
        mut each: impl FnMut(Chunk, Pack, Pack),
    ) {
        let couplings = self.couplings[0].lines::<COUNT, D>(row, 0, false);
        let (excess, x) = (self.excess.line(row), row.near(x));
        for i in row.packs() {
            let centre = x.at([0; D], i);
            x.look_ahead(i);
            let mut sums = [if excess.is_zero() { Pack::ZERO } else { excess.at(i) * centre }; 2];
            unrolled!(k < COUNT => if k < 2 * D || Self::axes_of(k) <= AXES {
                let coupling =
                    if AXES == 3 { couplings[k].streamed(i) } else { couplings[k].at(i) };
                let term = coupling * (centre - x.at(Self::OFFSETS[k], i));
                sums[k % 2] = if k == 1 { term } else { sums[k % 2] + term };
            });
            each(i, centre, sums[0] + sums[1]);
        }
    }
}

pub(crate) struct Entries<'a, T> {
    excess: Line<'a, T>,
    couplings: [Line<'a, T>; MOST_NEIGHBOURS],
    count: usize,
}

impl<T: Stored> Entries<'_, T> {
    #[inline(always)]
    pub fn diagonal(&self, i: Chunk) -> Pack {
        let mut sum = self.excess.at(i);
        for line in &self.couplings[..self.count] {
            sum += line.at(i);
        }
        sum
    }

    /// The sum of the magnitudes in each row of the matrix.
    #[inline(always)]
    pub fn magnitude(&self, i: Chunk) -> Pack {
        let mut sum = self.diagonal(i).abs();
        for line in &self.couplings[..self.count] {
            sum += line.at(i).abs();
        }
        sum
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
        let is_ready = Coefficient::are_together(&stencil.couplings);
        let stencil = if is_ready { stencil } else { stencil.stored_as() };
        Self { stencil: Arc::new(stencil), halo }
    }

    pub fn stencil(&self) -> &Stencil<D> {
        &self.stencil
    }

    /// Finds the entries of this matrix, in the one that comes with it.
    pub fn probe(&self) -> (Probe<D>, Sparse) {
        let Stencil { lattice, skewed_axes, .. } = &*self.stencil;
        Probe::new(Unknowns::of_cells(lattice), |_, cell, visit| {
            lattice.around(cell, skewed_axes[cell.block] > 0, false, |other| visit(0, other));
        })
    }

    /// The same matrix in compressed rows.
    pub fn to_sparse(&self) -> (Sparse, Arc<Unknowns<D>>) {
        let (mut probe, mut matrix) = self.probe();
        probe.assemble(&mut self.clone(), &mut matrix);
        (matrix, probe.unknowns)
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
                stencil.multiply(
                    row,
                    x,
                    #[inline(always)]
                    |i, _, product| product.store(y, i),
                );
            },
        );
    }
}
