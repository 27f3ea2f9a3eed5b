//! Convection schemes other than central differences, each as a correction to those.
//!
//! They look along the grid line: at the rise from the upwind point to the downwind one, and at
//! the rise before it. Control faces on a boundary keep the boundary's value.

use nsflow_grid::VectorField;
use nsflow_lattice::{
    Chunk, Coefficient, Direction, Lattice, Line, Pack, Point, Points, Row, RowView,
};

use super::{ControlFaces, Convection, is_inner};

/// The cosine of the sharpest kink that QUICK fits a parabola across.
const KINK: f64 = 0.9;
/// A limited value lies at most this share of the way to the downwind one. At the foot of a front,
/// van Leer's goes all the way: the cell there is then cut off from the flow, and never settles.
const REACH: f64 = 0.8;

/// For the control faces across each axis: the spacing across the control face over that across the control face before
/// it, for flow down the axis and for flow up it. Zero where there is no control face before it.
pub(super) fn spacing_ratios<const D: usize>(
    lattice: &Lattice<D>,
    points: Points<D>,
    positions: &VectorField<D>,
    scheme: Convection,
) -> Vec<[Coefficient; 2]> {
    let across = |axis: usize| {
        Coefficient::several(lattice, points.and_above(axis), |upper| {
            let (slot, stride) = (lattice.slot(upper), lattice.strides(upper.block)[axis]);
            let span = |upper: usize| positions.get(upper) - positions.get(upper - stride);
            [span(slot + stride), span(slot - stride)].map(|before| {
                let cosine = before.unit().dot(span(slot).unit());
                let is_usable = cosine > if scheme == Convection::Quick { KINK } else { -1.0 };
                if is_usable { span(slot).length() / before.length() } else { 0.0 }
            })
        })
    };
    if scheme == Convection::Central { Vec::new() } else { (0..D).map(across).collect() }
}

#[derive(Clone, Copy, PartialEq)]
enum Limiter {
    /// Van Leer's, held at its choices or differentiated.
    Held,
    Exact,
    /// Van Albada's, which has no kinks. Rises well below its softness are not limited.
    Smooth,
}

impl<'a> Carried<'a> {
    /// Values in the flow that carries them.
    pub fn plain(flux: &'a [f64], values: &'a [f64]) -> Self {
        Self { flux, base: values, carrier: flux, values, is_exact: false }
    }
}

/// The correction is linear in `carrier` and in `values`. The other two fix the scheme's choices.
#[derive(Clone, Copy)]
pub(crate) struct Carried<'a> {
    /// Tells which way is upwind.
    pub flux: &'a [f64],
    /// What the limiter sees.
    pub base: &'a [f64],
    pub carrier: &'a [f64],
    pub values: &'a [f64],
    /// The limiter is differentiated, as Newton's method needs, and not just held at its choices.
    pub is_exact: bool,
}

impl<const D: usize> ControlFaces<D> {
    /// Adds `factor` times `weight` times what the scheme carries out beyond central differences.
    pub fn add_upwinding(
        &self,
        lattice: &Lattice<D>,
        carried: Carried<'_>,
        (factor, weight): (f64, &Coefficient),
        out: &mut [f64],
    ) {
        if self.convection == Convection::Central || weight.is_zero() {
            return;
        }
        let fluxes = [carried.flux, carried.carrier].map(|flux| lattice.split::<D>(flux));
        lattice.sweep(
            self.site,
            [out],
            #[inline(always)]
            |row, [out]| match (weight.line(row).scaled(factor), self.is_skewed(row.block)) {
                (weight, _) if weight.is_zero() => {}
                (weight, true) => self.upwind_row::<true>(row, &carried, &fluxes, weight, out),
                (weight, false) => self.upwind_row::<false>(row, &carried, &fluxes, weight, out),
            },
        );
    }

    /// For points on the cells: writes the value at each face by a `scheme` with its softness, which must be central or
    /// look no further than their own. A face on a boundary is the caller's to set.
    pub fn write_values(
        &self,
        lattice: &Lattice<D>,
        (carried, scheme): (Carried<'_>, (Convection, f64)),
        out: &mut [f64],
    ) {
        let flux = lattice.split::<D>(carried.flux);
        lattice.sweep_faces(
            [out],
            #[inline(always)]
            |axis, row, [out]| {
                let side = (flux[axis], Direction::down(axis));
                match self.is_skewed(row.block) {
                    true => self.write_row::<true>(row, (&carried, scheme), side, out),
                    false => self.write_row::<false>(row, (&carried, scheme), side, out),
                }
            },
        );
    }

    #[inline(always)]
    fn write_row<const SKEWED: bool>(
        &self,
        row: &Row<D>,
        (carried, (scheme, softness)): (&Carried<'_>, (Convection, f64)),
        side: (&[f64], Direction),
        out: &mut [f64],
    ) {
        let along = Along { softness, ..self.along::<SKEWED>(row, carried, side) };
        match scheme {
            Convection::Central => along.write(row, (Convection::Central, Limiter::Held), out),
            Convection::Quick => along.write(row, (Convection::Quick, Limiter::Held), out),
            Convection::Limited if softness > 0.0 => {
                along.write(row, (Convection::Limited, Limiter::Smooth), out)
            }
            Convection::Limited => along.write(row, (Convection::Limited, Limiter::Held), out),
            Convection::Upwind => along.write(row, (Convection::Upwind, Limiter::Held), out),
        }
    }

    /// At one point: the value at a control face by the scheme, and the diffusive flux in through it.
    pub fn at_one_face(
        &self,
        lattice: &Lattice<D>,
        carried: &Carried<'_>,
        point: Point<D>,
        side: Direction,
    ) -> [f64; 2] {
        let (row, (i, lane)) = (lattice.row(point), Chunk::holding(point.index[0] as usize));
        let mut at_face = self.one_face(&row, &(row.near(carried.values), i), i, side);
        if self.convection != Convection::Central {
            let flux = lattice.split::<D>(carried.flux)[side.axis];
            let along = self.along::<true>(&row, carried, (flux, side));
            at_face.departure += along.excess(self.convection, self.limiter(carried), i);
        }
        let own = carried.values[row.start + point.index[0] as usize];
        [own + at_face.departure.0[lane], at_face.diffusion.0[lane]]
    }

    fn limiter(&self, carried: &Carried<'_>) -> Limiter {
        match carried.is_exact {
            _ if self.softness > 0.0 => Limiter::Smooth,
            true => Limiter::Exact,
            false => Limiter::Held,
        }
    }

    #[inline(always)]
    fn upwind_row<const SKEWED: bool>(
        &self,
        row: &Row<D>,
        carried: &Carried<'_>,
        [flux, carrier]: &[[&[f64]; D]; 2],
        weight: Line<'_>,
        out: &mut [f64],
    ) {
        for number in 0..2 * D {
            let side = Direction { axis: number / 2, up: number % 2 == 1 };
            let along = self.along::<SKEWED>(row, carried, (flux[side.axis], side));
            let carried_by = (self.fluxes(row, carrier[side.axis], side), weight);
            // Each scheme gets a loop with no branch in it.
            match (self.convection, self.limiter(carried)) {
                (Convection::Quick, _) => {
                    along.add(row, (Convection::Quick, Limiter::Held), carried_by, out)
                }
                (Convection::Limited, Limiter::Smooth) => {
                    along.add(row, (Convection::Limited, Limiter::Smooth), carried_by, out)
                }
                (Convection::Limited, limiter) => along.add(
                    row,
                    (
                        Convection::Limited,
                        if limiter == Limiter::Exact { limiter } else { Limiter::Held },
                    ),
                    carried_by,
                    out,
                ),
                _ => along.add(row, (Convection::Upwind, Limiter::Held), carried_by, out),
            }
        }
    }

    #[inline(always)]
    fn along<'a, const SKEWED: bool>(
        &'a self,
        row: &Row<D>,
        carried: &Carried<'a>,
        (flux, side): (&'a [f64], Direction),
    ) -> Along<'a, D, SKEWED> {
        let step = side.sign() * row.strides[side.axis] as isize;
        let first = |steps: isize| row.start.wrapping_add_signed(steps * step);
        let [mut values, mut base] = [[RowView::default(); 4]; 2];
        let is_deep = isize::from(!self.ratios.is_empty());
        for (n, steps) in
            [-is_deep, 0, 1, 1 + isize::from(self.looks_far())].into_iter().enumerate()
        {
            values[n] = row.strand(carried.values, first(steps));
            base[n] = row.strand(carried.base, first(steps));
        }
        let mut beside = [[RowView::default(); 4]; 2];
        for other in 0..if SKEWED { D - 1 } else { 0 } {
            let stride = row.strides[(side.axis + 1 + other) % D];
            for steps in 0..2 {
                let own = first(steps as isize);
                beside[other][2 * steps] = row.strand(carried.values, own - stride);
                beside[other][2 * steps + 1] = row.strand(carried.values, own + stride);
            }
        }
        let (weight, shifts) = self.interpolation::<SKEWED>(row, side);
        let [down, up] = match self.ratios.get(side.axis) {
            Some([first, _]) => first.lines(row, side.axis, side.up),
            None => [Line::UNUSED; 2],
        };
        Along {
            sign: side.sign() as f64,
            softness: self.softness,
            flux: self.fluxes(row, flux, side),
            ratios: if side.up { [up, down] } else { [down, up] },
            weight,
            shifts,
            values,
            base,
            beside,
        }
    }
}

/// The grid lines through the control faces on one side of a row.
struct Along<'a, const D: usize, const SKEWED: bool> {
    /// Of the side.
    sign: f64,
    softness: f64,
    flux: [RowView<'a>; 2],
    /// For flow out through a control face, and for flow in.
    ratios: [Line<'a>; 2],
    /// Those of central differences: of the upper point, and of each B.
    weight: Line<'a>,
    shifts: [Line<'a>; 2],
    /// Behind a point, at it, and at the next two. The last is there only for a scheme that looks far.
    values: [RowView<'a>; 4],
    base: [RowView<'a>; 4],
    /// For each other axis: the values below and above the point, and those of the next.
    beside: [[RowView<'a>; 4]; 2],
}

impl<const D: usize, const SKEWED: bool> Along<'_, D, SKEWED> {
    #[inline(always)]
    fn add(
        &self,
        row: &Row<D>,
        (scheme, limiter): (Convection, Limiter),
        ([one, other], weight): ([RowView<'_>; 2], Line<'_>),
        out: &mut [f64],
    ) {
        let weight = weight.scaled(0.5 * self.sign);
        for i in row.packs() {
            let (before, outflow) = (Pack::load(out, i), weight.at(i) * (one.at(i) + other.at(i)));
            (before + outflow * self.excess(scheme, limiter, i)).store(out, i);
        }
    }

    #[inline(always)]
    fn write(&self, row: &Row<D>, (scheme, limiter): (Convection, Limiter), out: &mut [f64]) {
        for i in row.packs() {
            let central = self.values[1].at(i) + self.central(i);
            match scheme {
                Convection::Central => central.store(out, i),
                _ => (central + self.excess(scheme, limiter, i)).store(out, i),
            }
        }
    }

    /// The weight of the next point.
    #[inline(always)]
    fn near(&self, i: Chunk) -> Pack {
        self.weight.scaled(self.sign).at(i) + (0.5 - 0.5 * self.sign)
    }

    /// The value at a control face by central differences, less the point's own.
    #[inline(always)]
    fn central(&self, i: Chunk) -> Pack {
        let mut central = self.near(i) * (self.values[2].at(i) - self.values[1].at(i));
        for other in 0..if SKEWED { D - 1 } else { 0 } {
            let [a, b, c, d] = &self.beside[other];
            central += self.shifts[other].at(i) * ((d.at(i) - c.at(i)) + (b.at(i) - a.at(i)));
        }
        central
    }

    /// The scheme's value at a control face less the central one.
    #[inline(always)]
    fn excess(&self, scheme: Convection, limiter: Limiter, i: Chunk) -> Pack {
        let one = Pack::splat(1.0);
        let leaves = (self.flux[0].at(i) + self.flux[1].at(i)) * self.sign;
        let ratio = leaves.select(self.ratios[0].at(i), self.ratios[1].at(i));
        let near = self.near(i);
        let (rise, before) = rises(&self.values, (leaves, ratio), i);
        let beyond_upwind = match scheme {
            Convection::Quick => {
                return near * (one - near) * ratio / (one + ratio) * (before - rise);
            }
            Convection::Limited if limiter == Limiter::Smooth => {
                let (rise_seen, before_seen) = rises(&self.base, (leaves, ratio), i);
                let least = self.softness * self.softness;
                let (of_before, of_rise) =
                    (rise_seen * rise_seen + least, before_seen * before_seen + least);
                leaves.select(near, one - near).min(one * 0.5)
                    * (of_before * before + of_rise * rise)
                    / (of_before + of_rise)
            }
            Convection::Limited => {
                // The harmonic mean as a multiple of the rise before, which keeps the matrix upwind.
                let (rise_seen, before_seen) = rises(&self.base, (leaves, ratio), i);
                let (sum, cap) =
                    ((rise_seen + before_seen).abs(), before_seen.abs() * REACH.recip());
                let share = rise_seen.abs() / sum.max(cap);
                let mean = match limiter == Limiter::Exact {
                    true => (cap - sum).select(
                        rise * REACH,
                        share * share * before + (one - share) * (one - share) * rise,
                    ),
                    false => share * before,
                };
                let downwind = leaves.select(near, one - near);
                (downwind * 2.0).min(one) * (rise_seen * before_seen).select(mean, Pack::ZERO)
            }
            _ => Pack::ZERO,
        };
        (leaves.select(Pack::ZERO, -rise) + beyond_upwind - self.central(i)).masked(is_inner(near))
    }
}

/// Along the flow: the rise across a control face, and that before it, scaled to the same length.
#[inline(always)]
fn rises(line: &[RowView<'_>; 4], (leaves, ratio): (Pack, Pack), i: Chunk) -> (Pack, Pack) {
    let (behind, own, next, beyond) = (line[0].at(i), line[1].at(i), line[2].at(i), line[3].at(i));
    (leaves.select(next - own, own - next), ratio * leaves.select(own - behind, next - beyond))
}
