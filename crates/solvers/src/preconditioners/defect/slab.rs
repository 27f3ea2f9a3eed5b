//! Whole layers of one block, which are factorised by themselves: M = (P - L) P⁻¹ (P - U).

use nsflow_lattice::{Chunk, Direction, LANES, Lattice, Pack, Row, SinglePack, Site, prefetch};

use crate::Stencil;

/// Points in a slab, the unit of work for a thread; and its least thickness, in layers.
const POINTS: usize = 20_000;
const THINNEST: usize = 12;
/// A coupling of M may be negative by this share of the excess on the diagonal.
const BEARABLE: f64 = 0.5;

/// Its entries are divided by their pivot. First come, pack by pack, the couplings of A, its excess and
/// those of L; and then all those of U.
#[derive(Debug)]
pub(super) struct Slab<const D: usize> {
    pub site: Site,
    /// In a vector of all sites.
    pub first_slot: usize,
    rows: Vec<Row<D>>,
    /// In each row.
    packs: usize,
    /// How many rows the slab has along each axis but the first.
    counts: [usize; D],
}

impl<const D: usize> Slab<D> {
    const LOWER: usize = 2 * D + 1;
    const FORWARD: usize = 3 * D + 1;

    pub fn all(lattice: &Lattice<D>, site: Site) -> Vec<Self> {
        let (rows, mut slabs): (Vec<_>, _) = (lattice.rows(site).collect(), Vec::new());
        for rows in rows.chunk_by(|a, b| a.block == b.block) {
            let counts = site.counts(lattice.cells(rows[0].block));
            let wanted = (rows.len() * rows[0].len).div_ceil(POINTS);
            let thickness = counts[D - 1].div_ceil(wanted.min(counts[D - 1] / THINNEST).max(1));
            let in_layer = rows.len() / counts[D - 1];
            slabs.extend(rows.chunks(thickness * in_layer).map(|rows| {
                let mut counts = counts;
                counts[D - 1] = rows.len() / in_layer;
                let first_slot = site.family() * lattice.slots() + rows[0].start;
                Self { site, first_slot, rows: rows.into(), packs: rows[0].packs().count(), counts }
            }));
        }
        slabs
    }

    /// The slots of a field that its entries take.
    pub fn room(&self) -> usize {
        self.rows.len() * self.packs * (Self::FORWARD + D) * LANES / 2
    }

    /// Where a row starts, from the slab's first slot.
    #[inline(always)]
    fn start(&self, row: &Row<D>) -> usize {
        row.start - self.rows[0].start
    }

    /// Whether the slab has the next row in a direction.
    #[inline(always)]
    fn goes_on(&self, row: &Row<D>, Direction { axis, up }: Direction) -> bool {
        let index = (row.index[axis] - self.rows[0].index[axis]) as usize;
        if up { index + 1 < self.counts[axis] } else { index > 0 }
    }

    #[inline(always)]
    pub fn factorize(
        &self,
        matrix: &Stencil<D>,
        sizes: &[f64],
        [entries, scales]: [&mut [f64]; 2],
    ) {
        let entries: &mut [SinglePack] = bytemuck::cast_slice_mut(entries);
        let (forward, upper) = entries.split_at_mut(self.rows.len() * self.packs * Self::FORWARD);
        for (number, row) in self.rows.iter().enumerate() {
            let mut before = 0.0;
            for (pack, i) in (number * self.packs..).zip(row.packs()) {
                let excess = row.load(matrix.excess.values(), i);
                let (mut own, mut smoothed) = ([[Pack::ZERO; 2]; D], [[Pack::ZERO; 2]; D]);
                let (mut diagonal, mut loss, mut behind) = (excess, Pack::ZERO, self.packs);
                for axis in 0..D {
                    let low = row.load(matrix.couplings[2 * axis].values(), i);
                    let high = row.load(matrix.couplings[2 * axis + 1].values(), i);
                    let added =
                        (-low.min(high) - excess.max(Pack::ZERO) * BEARABLE).max(Pack::ZERO);
                    (own[axis], smoothed[axis]) = ([low, high], [low + added, high + added]);
                    diagonal += low + high + added * 2.0;
                    if axis > 0 && self.goes_on(row, Direction::down(axis)) {
                        loss += (low + added) * upper[(pack - behind) * D + axis].widened();
                    }
                    behind *= if axis > 0 { self.counts[axis] } else { 1 };
                }
                let mut inverse = Pack::ZERO;
                for lane in 0..LANES.min(row.len - i.first()) {
                    let pivot = diagonal.0[lane] - loss.0[lane] - smoothed[0][0].0[lane] * before;
                    // A point that is cut off from all else has no pivot.
                    let pivot =
                        if pivot > 1e-6 * diagonal.0[lane] { pivot } else { diagonal.0[lane] };
                    inverse.0[lane] = if pivot == 0.0 { 0.0 } else { 1.0 / pivot };
                    before = smoothed[0][1].0[lane] * inverse.0[lane];
                }
                let forward = &mut forward[pack * Self::FORWARD..][..Self::FORWARD];
                forward[2 * D] = SinglePack::rounded(excess * inverse);
                for axis in 0..D {
                    forward[2 * axis] = SinglePack::rounded(own[axis][0] * inverse);
                    forward[2 * axis + 1] = SinglePack::rounded(own[axis][1] * inverse);
                    // What leads out of the slab is no part of the factors.
                    let [low, high] = Direction::both(axis)
                        .map(|side| f64::from(axis == 0 || self.goes_on(row, side)));
                    forward[Self::LOWER + axis] =
                        SinglePack::rounded(smoothed[axis][0] * inverse * low);
                    upper[pack * D + axis] =
                        SinglePack::rounded(smoothed[axis][1] * inverse * high);
                }
                let size = Pack::load_from(sizes, self.start(row), i);
                inverse.over(size).store(&mut scales[self.start(row)..], i);
            }
        }
    }

    /// `y = (P - L)⁻¹ (r - A x)`. With no `x`, `r` is first divided by its pivots, and stays so.
    #[inline(always)]
    pub fn forward(
        &self,
        entries: &[SinglePack],
        (r, scales): (&mut [f64], &[f64]),
        x: Option<&[f64]>,
        y: &mut [f64],
    ) {
        let array = self.first_slot - self.rows[0].start;
        for (row, entries) in self.rows.iter().zip(entries.chunks_exact(self.packs * Self::FORWARD))
        {
            let (start, entries) = (self.start(row), entries.chunks_exact(Self::FORWARD));
            let (r, (done, y)) = (&mut r[start..], y.split_at_mut(start));
            if let Some(x) = x {
                let x = row.near(&x[array..]);
                for (i, entries) in row.packs().zip(entries.clone()) {
                    look_ahead(entries);
                    x.look_ahead(i);
                    prefetch(r.as_ptr().wrapping_add(i.first() + 18 * LANES));
                    let own = x.at([0; D], i);
                    let mut left = Pack::load(r, i) - entries[2 * D].widened() * own;
                    for axis in 0..D {
                        let [low, high] = Direction::both(axis);
                        left -= entries[2 * axis].widened() * (own - x.at(low.from([0; D]), i))
                            + entries[2 * axis + 1].widened() * (own - x.at(high.from([0; D]), i));
                    }
                    left.store(y, i);
                }
            } else {
                for (i, entries) in row.packs().zip(entries.clone()) {
                    look_ahead(entries);
                    let scaled = Pack::load(r, i) * Pack::load_from(scales, start, i);
                    scaled.store(r, i);
                    scaled.store(y, i);
                }
            }
            // The coupling to a row that is not there is zero, so any values serve.
            let mut behind = [row.strand(r, 0); D];
            for axis in (1..D).filter(|&axis| self.goes_on(row, Direction::down(axis))) {
                behind[axis] = row.strand(done, start - row.strides[axis]);
            }
            let mut last = 0.0;
            for (i, entries) in row.packs().zip(entries) {
                let mut sum = Pack::load(y, i);
                for axis in 1..D {
                    sum += entries[Self::LOWER + axis].widened() * behind[axis].at(i);
                }
                let new = recur::<false>(sum, entries[Self::LOWER].widened(), last);
                new.store(y, i);
                last = new.0[LANES - 1];
            }
        }
    }

    /// `y = (I - P⁻¹ U)⁻¹ y`.
    #[inline(always)]
    pub fn backward(&self, entries: &[SinglePack], y: &mut [f64]) {
        let upper = &entries[self.rows.len() * self.packs * Self::FORWARD..];
        let upper = upper[..self.rows.len() * self.packs * D].chunks_exact(self.packs * D);
        for (row, entries) in self.rows.iter().zip(upper).rev() {
            let (y, done) = y[self.start(row)..].split_at_mut(self.packs * LANES);
            let mut last = 0.0;
            for pack in (0..self.packs).rev() {
                let (i, entries) = (Chunk::of(pack, self.packs), &entries[pack * D..][..D]);
                prefetch(entries.as_ptr().wrapping_sub(64));
                prefetch(entries.as_ptr().wrapping_sub(62));
                let mut sum = Pack::load(y, i);
                for axis in 1..D {
                    if self.goes_on(row, Direction::up(axis)) {
                        let first = row.strides[axis] - self.packs * LANES;
                        sum += entries[axis].widened() * Pack::load_from(done, first, i);
                    }
                }
                let new = recur::<true>(sum, entries[0].widened(), last);
                new.store(y, i);
                last = new.0[0];
            }
        }
    }

    /// `y = sizes (x + y)`, with whichever of them is given.
    #[inline(always)]
    pub fn conclude(&self, x: Option<&[f64]>, sizes: Option<&[f64]>, y: &mut [f64]) {
        for row in self.rows.iter().filter(|_| x.or(sizes).is_some()) {
            let (start, y) = (self.start(row), &mut y[self.start(row)..]);
            for i in row.packs() {
                let mut new = Pack::load(y, i);
                if let Some(x) = x {
                    new += Pack::load_from(x, self.first_slot + start, i);
                }
                if let Some(sizes) = sizes {
                    new = new * Pack::load_from(sizes, start, i);
                }
                new.store(y, i);
            }
        }
    }
}

/// Asks for the entries that follow these by a few packs.
#[inline(always)]
fn look_ahead(entries: &[SinglePack]) {
    for k in (0..entries.len()).step_by(2) {
        prefetch(entries.as_ptr().wrapping_add(k + 80));
    }
}

/// `y[i] += factors[i] y[i - 1]` in turn, from the value `before` the pack; or the same from the far end.
/// Steps are composed by doubling, so that only the last waits for the pack before.
#[inline(always)]
fn recur<const BACKWARD: bool>(mut y: Pack, mut factors: Pack, before: f64) -> Pack {
    (y, factors) = doubled::<BACKWARD, 1>(y, factors);
    (y, factors) = doubled::<BACKWARD, 2>(y, factors);
    (y, factors) = doubled::<BACKWARD, 4>(y, factors);
    y + factors * before
}

#[inline(always)]
fn doubled<const BACKWARD: bool, const STEP: usize>(y: Pack, factors: Pack) -> (Pack, Pack) {
    let (mut earlier_y, mut earlier_factors) = (Pack::ZERO, Pack::splat(1.0));
    for lane in 0..LANES - STEP {
        let (to, from) = if BACKWARD { (lane, lane + STEP) } else { (lane + STEP, lane) };
        (earlier_y.0[to], earlier_factors.0[to]) = (y.0[from], factors.0[from]);
    }
    (y + factors * earlier_y, factors * earlier_factors)
}
