//! Read-mostly arrays that store a repeated row once.

use crate::layout::{BlockLayout, MARGIN};
use std::array;

use rayon::prelude::*;

use crate::{At, Field, LANES, Lattice, Pack, Point, Row, Site, indices};

/// Rows count as proportional when they agree to this relative error: round-off in a grid.
const SAME: f64 = 4e-12;

/// Rows computed side by side before they are compared and stored.
const BATCH: usize = 64;

/// The points that a coefficient is computed at. A [`Site`] stands for all of its own.
#[derive(Clone, Copy, Debug)]
pub struct Points<const D: usize> {
    pub site: Site,
    /// Up to one more layer of points above the site's own, along each axis.
    extra: [usize; D],
    is_geometric: bool,
}

impl<const D: usize> From<Site> for Points<D> {
    fn from(site: Site) -> Self {
        Self { site, extra: [0; D], is_geometric: false }
    }
}

impl<const D: usize> Points<D> {
    /// For what depends only on the shapes of the cells around a point and on the boundaries there,
    /// not on where it is. Rows that repeat are then neither computed nor looked up again.
    pub fn geometric(site: Site) -> Self {
        Self { is_geometric: true, ..site.into() }
    }

    /// With one more layer along an axis: the sides between the points.
    pub fn and_above(mut self, axis: usize) -> Self {
        self.extra[axis] = 1;
        self
    }

    /// An axis along which the row is the same as the one before it.
    fn repeated_along(&self, row: &Row<D>, layout: &BlockLayout<D>) -> Option<usize> {
        let is_inner = |axis: usize| {
            (MARGIN..=layout.piece.cells[axis] as isize - MARGIN).contains(&row.index[axis])
        };
        (1..D).find(|&axis| self.is_geometric && layout.repeats[axis] && is_inner(axis))
    }
}

#[derive(Clone, Copy, Debug, Default)]
struct Entry {
    start: usize,
    /// Zero marks a row of zeros.
    scale: f64,
}

/// A number at each point of a site, and zero at all other slots.
///
/// A row that is a multiple of the row before it, along any axis, shares that row's storage. So
/// the metrics of a stretched box, a parallelogram or an extruded grid take almost no memory and
/// stay in the cache, with no special kernel for them.
#[derive(Clone, Debug)]
pub struct Coefficient {
    values: Field,
    /// Empty if all is zero.
    rows: Vec<Entry>,
    /// The blocks in which something is not zero.
    blocks: Vec<bool>,
    is_geometric: bool,
}

/// One row of a [`Coefficient`].
#[derive(Clone, Copy, Debug)]
pub struct Line<'a> {
    values: &'a [f64],
    scale: f64,
}

impl Line<'_> {
    /// A stand-in that must not be read.
    pub const UNUSED: Self = Self { values: &[], scale: 0.0 };

    #[inline(always)]
    pub fn at(&self, i: At) -> Pack {
        Pack::load(self.values, i) * self.scale
    }

    #[inline(always)]
    pub fn get(&self, i: usize) -> f64 {
        self.values[i] * self.scale
    }

    #[inline(always)]
    pub fn scaled(self, factor: f64) -> Self {
        Self { scale: self.scale * factor, ..self }
    }

    /// The first `len` values.
    #[inline(always)]
    pub fn values(self, len: usize) -> impl Iterator<Item = f64> {
        self.values[..len].iter().map(move |value| value * self.scale)
    }

    #[inline(always)]
    pub fn is_zero(&self) -> bool {
        self.scale == 0.0
    }
}

impl Coefficient {
    pub fn zero<const D: usize>(lattice: &Lattice<D>) -> Self {
        let longest = lattice.blocks.iter().map(|block| block.strides[1]).max().unwrap_or(0);
        let blocks = vec![false; lattice.block_count()];
        Self {
            values: Field::zeros(longest + LANES),
            rows: Vec::new(),
            blocks,
            is_geometric: false,
        }
    }

    /// Zeros stored in full, to be written through [`Self::values_mut`].
    pub fn writable<const D: usize>(lattice: &Lattice<D>, site: Site) -> Self {
        let mut rows = vec![Entry::default(); lattice.row_count];
        for row in lattice.rows(site) {
            rows[row.number] = Entry { start: row.start, scale: 1.0 };
        }
        Self {
            values: lattice.field(1),
            rows,
            blocks: vec![true; lattice.block_count()],
            is_geometric: false,
        }
    }

    /// The field behind a [`Self::writable`] coefficient.
    pub fn values_mut(&mut self) -> &mut [f64] {
        &mut self.values
    }

    pub fn from_fn<const D: usize>(
        lattice: &Lattice<D>,
        points: impl Into<Points<D>>,
        value: impl Fn(Point<D>) -> f64 + Sync,
    ) -> Self {
        let [coefficient] = Self::several(lattice, points, |point| [value(point)]);
        coefficient
    }

    /// `N` coefficients from one pass over the points.
    pub fn several<const D: usize, const N: usize>(
        lattice: &Lattice<D>,
        points: impl Into<Points<D>>,
        values: impl Fn(Point<D>) -> [f64; N] + Sync,
    ) -> [Self; N] {
        let points @ Points { site, .. } = points.into();
        let fill = |row: &Row<D>, lines: &mut [f64]| {
            let length = lines.len() / N;
            for i in 0..row.len {
                for (n, value) in values(row.point(site, i)).into_iter().enumerate() {
                    lines[n * length + i] = value;
                }
            }
        };
        let mut built = Self::by_rows(lattice, points, N, &fill).into_iter();
        array::from_fn(|_| built.next().expect("N were built"))
    }

    /// `count` coefficients, a row at a time: `fill` is given that row of each, end to end.
    pub fn by_rows<const D: usize>(
        lattice: &Lattice<D>,
        points: Points<D>,
        count: usize,
        fill: &(dyn Fn(&Row<D>, &mut [f64]) + Sync),
    ) -> Vec<Self> {
        let zero = Self::zero(lattice);
        let mut builders: Vec<_> = (0..count).map(|_| Builder::new(&zero)).collect();
        for (block, layout) in lattice.blocks.iter().enumerate().filter(|(_, layout)| layout.is_own)
        {
            let counts = points.site.counts(layout.piece.cells);
            let mut counts: [usize; D] = array::from_fn(|axis| counts[axis] + points.extra[axis]);
            let len = std::mem::replace(&mut counts[0], 1);
            let rows: Vec<_> = indices(counts).map(|i| Row::new(block, layout, i, len)).collect();
            let length = layout.strides[1] + LANES;
            let mut batch = vec![0.0; BATCH.min(rows.len()) * count * length];
            let (repeated, fresh): (Vec<Row<D>>, Vec<_>) =
                rows.iter().partition(|row| points.repeated_along(row, layout).is_some());
            for rows in fresh.chunks(BATCH) {
                batch.fill(0.0);
                (batch.par_chunks_mut(count * length).zip(rows))
                    .with_min_len(1024_usize.div_ceil(len))
                    .for_each(|(lines, row)| fill(row, lines));
                for (lines, row) in batch.chunks(count * length).zip(rows) {
                    for (builder, line) in builders.iter_mut().zip(lines.chunks(length)) {
                        builder.push(row, line, lattice.row_count);
                    }
                }
            }
            for builder in builders.iter_mut().filter(|builder| !builder.rows.is_empty()) {
                for row in &repeated {
                    let axis = points.repeated_along(row, layout).expect("it is repeated");
                    builder.rows[row.number] = builder.rows[row.number - row.row_strides[axis]];
                }
            }
        }
        builders.into_iter().map(|builder| builder.finish(points.is_geometric)).collect()
    }

    #[inline(always)]
    fn line_from(&self, number: usize, skip: usize) -> Line<'_> {
        let Entry { start, scale } = self.rows.get(number).copied().unwrap_or_default();
        Line { values: &self.values[start + skip..], scale }
    }

    #[inline(always)]
    pub fn line<const D: usize>(&self, row: &Row<D>) -> Line<'_> {
        self.line_shifted(row, 0, false)
    }

    /// As [`Self::line`], or if `up` is set, the values at the next point up along `axis`.
    #[inline(always)]
    pub fn line_shifted<const D: usize>(&self, row: &Row<D>, axis: usize, up: bool) -> Line<'_> {
        let rows = if up { row.row_strides[axis] } else { 0 };
        self.line_from(
            if self.is_geometric { row.like } else { row.number } + rows,
            usize::from(up && axis == 0),
        )
    }

    pub fn get<const D: usize>(&self, lattice: &Lattice<D>, point: Point<D>) -> f64 {
        self.line(&lattice.row(point)).get(point.index[0] as usize)
    }

    pub fn to_field<const D: usize>(&self, lattice: &Lattice<D>, site: Site) -> Field {
        let mut field = lattice.field(1);
        lattice.sweep(site, [&mut field], |row, [values]| {
            row.packs().for_each(|i| self.line(row).at(i).store(values, i));
        });
        field
    }

    /// How many numbers are stored.
    pub fn stored(&self) -> usize {
        self.values.len()
    }

    pub fn is_zero(&self) -> bool {
        self.rows.is_empty()
    }

    #[inline(always)]
    pub fn is_zero_in(&self, block: usize) -> bool {
        !self.blocks[block]
    }
}

struct Builder {
    values: Vec<f64>,
    /// Where the row that came last is stored.
    last: usize,
    rows: Vec<Entry>,
    blocks: Vec<bool>,
}

impl Builder {
    fn new(zero: &Coefficient) -> Self {
        Self {
            values: zero.values.to_vec(),
            last: 0,
            rows: Vec::new(),
            blocks: zero.blocks.clone(),
        }
    }

    fn push<const D: usize>(&mut self, row: &Row<D>, line: &[f64], row_count: usize) {
        let Some(pivot) = line.iter().position(|&value| value != 0.0) else { return };
        self.rows.resize(row_count, Entry::default());
        self.blocks[row.block] = true;
        let before = (1..D).map(|axis| self.rows[row.number - row.row_strides[axis]].start);
        let shared = before.chain([self.last]).find_map(|start| {
            let stored = self.values.get(start..start + line.len())?;
            let scale = line[pivot] / stored[pivot];
            let same = |(new, old): (&f64, &f64)| (new - scale * old).abs() <= SAME * new.abs();
            line.iter().zip(stored).all(same).then_some(Entry { start, scale })
        });
        self.rows[row.number] = shared.unwrap_or_else(|| {
            self.values.extend_from_slice(line);
            Entry { start: self.values.len() - line.len(), scale: 1.0 }
        });
        self.last = self.rows[row.number].start;
    }

    fn finish(self, is_geometric: bool) -> Coefficient {
        Coefficient {
            values: Field::from(&self.values[..]),
            rows: self.rows,
            blocks: self.blocks,
            is_geometric,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_product_of_one_dimensional_factors_is_stored_as_one_row() {
        let lattice = Lattice::new(&[[20, 30, 40]]);
        let product = |p: Point<3>| p.index.iter().map(|&i| 1.1_f64.powi(i as i32)).product();
        let coefficient = Coefficient::from_fn(&lattice, Site::Face(1), product);
        assert!(coefficient.values.len() < 100);
        for point in lattice.points(Site::Face(1)) {
            assert!((coefficient.get(&lattice, point) / product(point) - 1.0).abs() < 1e-14);
        }
    }

    #[test]
    fn rows_that_differ_slightly_are_kept_apart() {
        let lattice = Lattice::new(&[[9, 5], [3, 4]]);
        let value = |p: Point<2>| 1.0 + 1e-11 * (p.index[0] * p.index[1]) as f64;
        let coefficient = Coefficient::from_fn(&lattice, Site::Cell, value);
        for point in lattice.points(Site::Cell) {
            assert_eq!(coefficient.get(&lattice, point), value(point));
        }
    }
}
