//! Computing coefficients row by row, and finding the rows that repeat.

use std::array;
use std::marker::PhantomData;
use std::sync::Arc;

use rayon::prelude::*;

use super::{Coefficient, Entry, Stored, Table};
use crate::layout::{BlockLayout, MARGIN};
use crate::{Field, LANES, Lattice, Point, Row, Site, indices, vectorized};

/// About so many numbers are computed side by side before they are compared and stored.
const BATCH: usize = 1 << 16;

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

    /// Their rows in a block.
    pub(super) fn rows(
        &self,
        block: usize,
        layout: &BlockLayout<D>,
    ) -> impl Iterator<Item = Row<D>> {
        let counts = self.site.counts(layout.subdomain.cells);
        let mut counts: [usize; D] = array::from_fn(|axis| counts[axis] + self.extra[axis]);
        let len = std::mem::replace(&mut counts[0], 1);
        indices(counts).map(move |index| Row::new(block, layout, index, len))
    }

    /// The rows that are computed, and those that repeat one. Of the latter, only those are looked up
    /// that others are like, or next to.
    fn fresh_and_repeated(&self, block: usize, layout: &BlockLayout<D>) -> [Vec<Row<D>>; 2] {
        let is_read = |row: &Row<D>| {
            let inner = |axis: usize| MARGIN + 2..layout.subdomain.cells[axis] as isize - MARGIN;
            let repeats = |axis: usize| self.is_geometric && layout.repeats[axis];
            !(1..D).any(|axis| repeats(axis) && inner(axis).contains(&row.index[axis]))
        };
        let rows = self.rows(block, layout).filter(is_read);
        let (fresh, repeated) = rows.partition(|row| self.original(row, layout) == row.index);
        [fresh, repeated]
    }

    /// The row that a row is the same as, which is computed.
    fn original(&self, row: &Row<D>, layout: &BlockLayout<D>) -> [isize; D] {
        array::from_fn(|axis| {
            let inner = MARGIN..=layout.subdomain.cells[axis] as isize - MARGIN;
            let repeats = self.is_geometric && axis > 0 && layout.repeats[axis];
            if repeats && inner.contains(&row.index[axis]) { MARGIN - 1 } else { row.index[axis] }
        })
    }
}

/// Room for the points of any site, with one more above.
pub(super) fn line_length<const D: usize>(layout: &BlockLayout<D>) -> usize {
    (layout.subdomain.cells[0] + 2).next_multiple_of(LANES)
}

impl Coefficient {
    pub fn zero<const D: usize>(lattice: &Lattice<D>) -> Self {
        Builder::new(lattice, 1, 0).finish(false).remove(0)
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
}

impl<T: Stored> Coefficient<T> {
    /// `count` coefficients, a row at a time: `fill` is given that row of each, end to end.
    pub fn by_rows<const D: usize>(
        lattice: &Lattice<D>,
        points: Points<D>,
        count: usize,
        fill: &(dyn Fn(&Row<D>, &mut [f64]) + Sync),
    ) -> Vec<Self> {
        let own_blocks = || lattice.blocks.iter().enumerate().filter(|(_, layout)| layout.is_own);
        let rows: Vec<_> =
            own_blocks().map(|(block, own)| points.fresh_and_repeated(block, own)).collect();
        let room =
            own_blocks().zip(&rows).map(|((_, own), [fresh, _])| fresh.len() * line_length(own));
        let (mut builder, mut batch) =
            (Builder::new(lattice, count, count * room.sum::<usize>()), Vec::new());
        for ((block, layout), [fresh, repeated]) in own_blocks().zip(&rows) {
            builder.rows += fresh.len();
            let size = count * line_length(layout);
            for rows in fresh.chunks(BATCH.div_ceil(size).max(rayon::current_num_threads())) {
                batch.clear();
                batch.resize(rows.len() * size, 0.0);
                (batch.par_chunks_mut(size).zip(rows))
                    .with_min_len(1024_usize.div_ceil(line_length(layout)))
                    .for_each(|(lines, row)| fill(row, lines));
                for (lines, row) in batch.chunks(size).zip(rows) {
                    for (part, line) in lines.chunks(size / count).enumerate() {
                        builder.push(part, row, line);
                    }
                }
            }
            for row in repeated.iter().filter(|_| builder.last > 0) {
                let first = Row::new(block, layout, points.original(row, layout), 0).number * count;
                builder.entries.copy_within(first..first + count, row.number * count);
            }
        }
        builder.finish(points.is_geometric)
    }
}

struct Builder<T> {
    /// Room for all rows, which takes memory only as far as it is filled: with so many values.
    values: Field,
    len: usize,
    kind: PhantomData<T>,
    entries: Vec<Entry>,
    parts: Vec<Part>,
    /// Where the row that came last, of any part, is stored.
    last: usize,
    /// How many rows have come, and how many the lattice has.
    rows: usize,
    row_count: usize,
}

#[derive(Clone, Default)]
struct Part {
    blocks: Vec<bool>,
    stored: usize,
    last: usize,
}

impl<T: Stored> Builder<T> {
    fn new<const D: usize>(lattice: &Lattice<D>, count: usize, room: usize) -> Self {
        let longest = lattice.blocks.iter().map(line_length).max().unwrap_or(0);
        let part = Part { blocks: vec![false; lattice.block_count()], ..Part::default() };
        Self {
            // A line that is shifted may look a little past the last row.
            values: Field::zeros(Self::slots(longest + LANES + room) + LANES),
            len: longest + LANES,
            kind: PhantomData,
            parts: vec![part; count],
            entries: Vec::new(),
            last: 0,
            rows: 0,
            row_count: lattice.row_count,
        }
    }

    /// Those of a field that so many values take.
    fn slots(len: usize) -> usize {
        len * size_of::<T>() / size_of::<f64>()
    }

    fn push<const D: usize>(&mut self, number: usize, row: &Row<D>, line: &[f64]) {
        let Some(pivot) = line.iter().position(|&value| value != 0.0) else { return };
        let (count, part) = (self.parts.len(), &mut self.parts[number]);
        let values: &mut [T] = bytemuck::cast_slice_mut(&mut self.values);
        if self.entries.is_empty() {
            // Zeros that are never touched take no memory.
            self.entries = vec![(0, 0.0); self.row_count * count];
        }
        part.blocks[row.block] = true;
        let before =
            (1..D).map(|a| self.entries[(row.number - row.row_strides[a]) * count + number].0);
        let shared = before.chain([part.last, self.last]).find_map(|start| {
            let stored = values[..self.len].get(start..start + line.len())?;
            let scale = line[pivot] / stored[pivot].into();
            // One more value tells most rows apart.
            let other = pivot.midpoint(row.len);
            let may_be = scale.is_finite() && is_near(line[other], scale, stored[other]);
            (may_be && is_multiple(line, scale, stored)).then_some((start, scale))
        });
        let entry = shared.unwrap_or_else(|| {
            let scale = power_of_two(line[pivot]);
            let (start, inverse) = (self.len, scale.recip());
            values[start..]
                .iter_mut()
                .zip(line)
                .for_each(|(own, new)| *own = T::rounded(new * inverse));
            (self.len, part.stored) = (start + line.len(), part.stored + line.len());
            (start, scale)
        });
        (self.entries[row.number * count + number], part.last, self.last) =
            (entry, entry.0, entry.0);
    }

    fn finish(self, is_geometric: bool) -> Vec<Coefficient<T>> {
        let Self { mut values, len, entries, parts, rows, .. } = self;
        // Unless most rows are shared, a copy would take longer than the spare room is worth.
        let used = Self::slots(len) + LANES;
        if 2 * used < values.len() {
            values = Field::from(&values[..used]);
        }
        let (count, pitch) = (parts.len(), (len / rows.max(1)).next_multiple_of(LANES));
        let table = Arc::new(Table { values, entries, count, pitch, is_geometric });
        let coefficient = |(part, Part { blocks, stored, last }): (usize, Part)| Coefficient {
            table: table.clone(),
            part,
            stored,
            blocks,
            is_zero: last == 0,
            kind: PhantomData,
        };
        parts.into_iter().enumerate().map(coefficient).collect()
    }
}

/// One near the magnitude of a value. Dividing by it is exact, and brings a row into the range of
/// single precision whatever the units.
fn power_of_two(value: f64) -> f64 {
    f64::from_bits(value.abs().clamp(1e-300, 1e300).to_bits() & f64::INFINITY.to_bits())
}

#[inline(always)]
fn is_near<T: Stored>(value: f64, scale: f64, stored: T) -> bool {
    (value - scale * stored.into()).abs() <= T::SAME * value.abs()
}

fn is_multiple<T: Stored>(line: &[f64], scale: f64, stored: &[T]) -> bool {
    vectorized(
        #[inline(always)]
        || {
            for (new, old) in line.chunks(8 * LANES).zip(stored.chunks(8 * LANES)) {
                let mut is_same = true;
                for (&new, &old) in new.iter().zip(old) {
                    is_same &= is_near(new, scale, old);
                }
                if !is_same {
                    return false;
                }
            }
            true
        },
    )
}
