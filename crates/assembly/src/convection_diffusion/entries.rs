//! Convection and diffusion in a given flow, as the entries of a stencil:
//!
//! ```text
//! loss(P) = Σ over the neighbours N: c_N (φ_N - φ_P)
//! ```
//!
//! A Krylov method applies it many times, at a third of the bytes and of the arithmetic of the control faces.

use nsflow_lattice::{Chunk, Direction, Lattice, Line, Pack, Row, SinglePack, Singles, unrolled};

use super::row::each_side;
use super::{ControlFaces, Convection};

/// The neighbours of a point in 3D, across its faces and edges.
const MOST: usize = 18;

/// Of central differences, or of QUICK. Other schemes still need their correction.
#[derive(Debug)]
pub(crate) struct Entries<const D: usize> {
    /// Those along the axes, and then in a skewed block the diagonal ones.
    near: Singles<D>,
    /// QUICK's two steps away.
    far: Option<Singles<D>>,
    /// They are kept as multiples of this flux, to be within the range of single precision.
    unit: f64,
}

/// The place of the neighbour that two steps along different axes lead to.
#[inline(always)]
const fn diagonal<const D: usize>(one: Direction, other: Direction) -> usize {
    let (low, high) = if one.axis < other.axis { (one, other) } else { (other, one) };
    2 * D + 4 * (low.axis + high.axis - 1) + 2 * low.up as usize + high.up as usize
}

impl<const D: usize> Entries<D> {
    const OFFSETS: [[isize; D]; MOST] = {
        let (mut offsets, mut pair) = ([[0; D]; MOST], 0);
        while pair < 4 * D * D {
            let (first, second) = (pair / (2 * D), pair % (2 * D));
            let one = Direction { axis: first / 2, up: first % 2 == 1 };
            let other = Direction { axis: second / 2, up: second % 2 == 1 };
            let place = if one.axis == other.axis { first } else { diagonal::<D>(one, other) };
            offsets[place][one.axis] = 2 * one.up as isize - 1;
            pair += 1;
        }
        offsets
    };

    pub fn new(lattice: &Lattice<D>, faces: &ControlFaces<D>) -> Self {
        let count = |block| if faces.is_skewed(block) { 2 * D * D } else { 2 * D };
        let is_quick = faces.convection == Convection::Quick;
        Self {
            near: Singles::new(lattice, faces.site, count),
            far: is_quick.then(|| Singles::new(lattice, faces.site, |_| 2 * D)),
            unit: 1.0,
        }
    }

    /// Whether the entries hold all of the scheme, so that it needs no correction.
    pub fn is_whole(faces: &ControlFaces<D>) -> bool {
        matches!(faces.convection, Convection::Central | Convection::Quick)
    }

    /// `unit` is a flux within twenty orders of magnitude of the flow's.
    pub fn update(&mut self, faces: &ControlFaces<D>, flux: &[&[f64]; D], unit: f64) {
        self.unit = unit;
        self.near.fill(
            #[inline(always)]
            |row, out| match faces.is_skewed(row.block) {
                true => faces.write_near::<true>(row, (flux, unit), out),
                false => faces.write_near::<false>(row, (flux, unit), out),
            },
        );
        let Some(far) = &mut self.far else { return };
        far.fill(
            #[inline(always)]
            |row, out| {
                let outflows = faces.outflows(row, flux);
                for axis in 0..D {
                    let [down, up] = Direction::both(axis);
                    let (low, high) = (faces.parabola(row, down), faces.parabola(row, up));
                    for (i, out) in row.packs().zip(out.chunks_exact_mut(2 * D)) {
                        for (side, parabola) in [(down, &low), (up, &high)] {
                            let outflow = outflows.at(i, side);
                            let [.., beyond] = parabola.weights(i, outflow);
                            out[side.number()] =
                                SinglePack::rounded(outflow * beyond * unit.recip());
                        }
                    }
                }
            },
        );
    }

    /// Adds `weight` times the loss of `values` on a row.
    #[inline(always)]
    pub fn add_loss<const SKEWED: bool>(
        &self,
        row: &Row<D>,
        (weight, values): (Line<'_>, &[f64]),
        out: &mut [f64],
    ) {
        let count = if SKEWED { 2 * D * D } else { 2 * D };
        let (weight, near) = (weight.scaled(self.unit), row.near(values));
        for (i, entries) in row.packs().zip(self.near.row(row).chunks_exact(count)) {
            let (before, weight) = (Pack::load(out, i), weight.streamed(i));
            look_ahead(entries);
            near.look_ahead(i);
            let (own, mut losses) = (near.at([0; D], i), [Pack::ZERO; 2]);
            unrolled!(k < count => {
                let loss = entries[k].widened() * (near.at(Self::OFFSETS[k], i) - own);
                losses[k % 2] = if k < 2 { loss } else { losses[k % 2] + loss };
            });
            (before + weight * (losses[0] + losses[1])).store(out, i);
        }
        let Some(far) = &self.far else { return };
        let own = row.strand(values, row.start);
        let mut beyond = [[own; 2]; D];
        for axis in 0..D {
            let reach = 2 * row.strides[axis];
            beyond[axis] =
                [row.strand(values, row.start - reach), row.strand(values, row.start + reach)];
        }
        for (i, entries) in row.packs().zip(far.row(row).chunks_exact(2 * D)) {
            let mut loss = Pack::ZERO;
            for k in 0..2 * D {
                loss += entries[k].widened() * (beyond[k / 2][k % 2].at(i) - own.at(i));
            }
            (Pack::load(out, i) + weight.at(i) * loss).store(out, i);
        }
    }

    pub fn memory(&self) -> usize {
        self.near.memory() + self.far.as_ref().map_or(0, Singles::memory)
    }
}

/// Asks for the entries that follow these by a few packs.
#[inline(always)]
fn look_ahead(entries: &[SinglePack]) {
    for k in (0..entries.len()).step_by(2) {
        nsflow_lattice::prefetch(entries.as_ptr().wrapping_add(k + 64));
    }
}

impl<const D: usize> ControlFaces<D> {
    #[inline(always)]
    fn write_near<const SKEWED: bool>(
        &self,
        row: &Row<D>,
        (flux, unit): (&[&[f64]; D], f64),
        out: &mut [SinglePack],
    ) {
        let (faces, outflows) = (self.around::<SKEWED>(row), self.outflows(row, flux));
        let count = if SKEWED { 2 * D * D } else { 2 * D };
        for (i, out) in row.packs().zip(out.chunks_exact_mut(count)) {
            let mut entries = [Pack::ZERO; MOST];
            faces.look_ahead(&outflows, i);
            each_side!(side => {
                let ((weight, conductance), outflow) = (faces.two_point(i, side), outflows.at(i, side));
                entries[side.number()] += outflow * weight - conductance;
                for other in 0..if SKEWED { D - 1 } else { 0 } {
                    let [low, high] = Direction::both((side.axis + 1 + other) % D);
                    let [near, far] = faces.cross_factors(i, (side, other), outflow);
                    entries[high.number()] += near;
                    entries[low.number()] -= near;
                    entries[diagonal::<D>(side, high)] += far;
                    entries[diagonal::<D>(side, low)] -= far;
                }
                if self.convection == Convection::Quick {
                    let [behind, next, _] = self.parabola(row, side).weights(i, outflow);
                    entries[side.reversed().number()] += outflow * behind;
                    entries[side.number()] += outflow * next;
                }
            });
            unrolled!(k < count => out[k] = SinglePack::rounded(entries[k] * unit.recip()));
        }
    }

    /// Adds `weight` times the departure of `values` at each control face of a row, by the scheme of the
    /// [`Entries`]. That is the derivative of the loss by the outflow there.
    #[inline(always)]
    pub fn add_departures<const SKEWED: bool>(
        &self,
        (row, flux): (&Row<D>, &[&[f64]; D]),
        (weight, values): (Line<'_>, &[f64]),
        out: &mut [SinglePack],
    ) {
        let (faces, outflows, near) =
            (self.around::<SKEWED>(row), self.outflows(row, flux), row.near(values));
        for (i, out) in row.packs().zip(out.chunks_exact_mut(2 * D)) {
            each_side!(side => {
                let mut departure = faces.at_face(&(near, i), i, side).departure;
                if self.convection == Convection::Quick {
                    let weights = self.parabola(row, side).weights(i, outflows.at(i, side));
                    let step = side.sign() * row.strides[side.axis] as isize;
                    for (weight, steps) in weights.into_iter().zip([-1, 1, 2]) {
                        let first = row.start.wrapping_add_signed(steps * step);
                        departure += weight * (Pack::load_from(values, first, i) - near.at([0; D], i));
                    }
                }
                let out = &mut out[side.number()];
                *out = SinglePack::rounded(out.widened() + weight.at(i) * departure);
            });
        }
    }

    #[inline(always)]
    fn parabola(&self, row: &Row<D>, side: Direction) -> Parabola<'_> {
        let [down, up] = self.ratios[side.axis][0].lines(row, side.axis, side.up);
        let share = self.weights[side.axis].line_shifted(row, side.axis, side.up);
        Parabola { share, ratios: if side.up { [up, down] } else { [down, up] } }
    }
}

/// What QUICK needs of the control faces on one side of a row; see `upwinding`.
struct Parabola<'a> {
    share: Line<'a>,
    /// For flow out through a control face, and for flow in.
    ratios: [Line<'a>; 2],
}

impl Parabola<'_> {
    /// What QUICK adds to the weights of the point behind, of the next one and of the one beyond that.
    #[inline(always)]
    fn weights(&self, i: Chunk, outflow: Pack) -> [Pack; 3] {
        let (one, share) = (Pack::splat(1.0), self.share.at(i));
        let ratio = outflow.select(self.ratios[0].at(i), self.ratios[1].at(i));
        let bend = share * (one - share) * ratio / (one + ratio);
        let outer = -bend * ratio;
        [
            outflow.select(outer, Pack::ZERO),
            outflow.select(-bend, bend - outer),
            outflow.select(Pack::ZERO, outer),
        ]
    }
}
