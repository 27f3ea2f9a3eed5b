//! The control faces around the points of one row, and what passes through them.

use nsflow_lattice::{
    Chunk, Coefficient, Direction, Field, Lattice, Line, Pack, Row, RowView, StencilView,
};

use super::{ControlFaces, Means};

/// Something for each control face of a point: by axis, and low or high.
type PerSide<T, const D: usize> = [[T; 2]; D];

/// Cross terms exist only if `SKEWED`, and only among so many `AXES`.
pub(crate) struct RowFaces<'a, const D: usize, const SKEWED: bool, const AXES: usize = 3>(
    PerSide<FaceLines<'a>, D>,
);

/// The coefficients of a control face, in the order in which they are built.
#[derive(Clone, Copy)]
struct FaceLines<'a> {
    /// The interpolation weight of the upper point.
    weight: Line<'a>,
    /// The diffusive flux per A.
    conductance: Line<'a>,
    /// Non-orthogonal correction. If the centre lies off the line between the two points by `shift`,
    /// the diffusive flux gains this times `shift` times AB. It is twice the conductance, or zero
    /// for a two-point flux.
    cross_diffusion: Line<'a>,
    /// For each other axis: the value per B, and the flux per B.
    cross: [[Line<'a>; 2]; 2],
}

/// The fluxes of the two faces that each control face lies between.
pub(crate) struct Outflows<'a, const D: usize>(PerSide<[RowView<'a>; 2], D>);

/// What is transported, one pack at a time.
pub(crate) trait Values<const D: usize> {
    fn at(&self, offset: [isize; D]) -> Pack;
}

impl<const D: usize> Values<D> for (StencilView<'_, D>, Chunk) {
    #[inline(always)]
    fn at(&self, offset: [isize; D]) -> Pack {
        self.0.at(offset, self.1)
    }
}

/// A quantity at a control face, as seen from a point.
#[derive(Clone, Copy)]
pub(crate) struct AtFace {
    /// The value at the control face less that at the point.
    pub departure: Pack,
    /// The diffusive flux into the point's control volume.
    pub diffusion: Pack,
}

/// Above zero for a control face between two points, and zero for one on a boundary, by the weight of the
/// point beyond it. That is zero or one but for the round-off of a row that is stored as a multiple.
#[inline(always)]
pub(crate) fn is_inner(weight: Pack) -> Pack {
    ((weight * (Pack::splat(1.0) - weight)).abs() - 1e-9).max(Pack::ZERO)
}

/// Runs code for each control face. The compiler declines to unroll so long a loop, and would then look up
/// every line and offset for every pack.
macro_rules! each_side {
    ($side:ident => $code:expr) => {
        each_side!($side, $code, 0 1 2 3 4 5)
    };
    ($side:ident, $code:expr, $($number:literal)*) => {$(
        if $number < 2 * D {
            let $side = Direction { axis: $number / 2, up: $number % 2 == 1 };
            $code;
        }
    )*};
}

pub(super) use each_side;

impl<const D: usize> ControlFaces<D> {
    #[inline(always)]
    pub fn around<const SKEWED: bool>(&self, row: &Row<D>) -> RowFaces<'_, D, SKEWED> {
        self.around_among(row)
    }

    /// The same for a block with at most so many [`Self::skewed_axes`].
    #[inline(always)]
    pub fn around_among<const SKEWED: bool, const AXES: usize>(
        &self,
        row: &Row<D>,
    ) -> RowFaces<'_, D, SKEWED, AXES> {
        let mut all = [[FaceLines::UNUSED; 2]; D];
        each_side!(side => all[side.axis][usize::from(side.up)] = match side.axis < AXES {
            true => self.face_lines::<SKEWED>(row, side),
            false => self.face_lines::<false>(row, side),
        });
        RowFaces(all)
    }

    #[inline(always)]
    fn face_lines<const SKEWED: bool>(&self, row: &Row<D>, side: Direction) -> FaceLines<'_> {
        let (Direction { axis, up }, share) = (side, &self.weights[side.axis]);
        let mut lines = FaceLines::UNUSED;
        let FaceLines { weight, conductance, cross_diffusion, cross: [[a, b], [c, d]] } =
            &mut lines;
        match (SKEWED, D) {
            (false, _) => [*weight, *conductance] = share.lines(row, axis, up),
            (_, 2) => {
                [*weight, *conductance, *cross_diffusion, *a, *b] = share.lines(row, axis, up)
            }
            _ => {
                [*weight, *conductance, *cross_diffusion, *a, *b, *c, *d] =
                    share.lines(row, axis, up)
            }
        }
        lines
    }

    /// As [`RowFaces::at_face`], looking up the coefficients of that control face alone.
    #[inline(always)]
    pub fn one_face(
        &self,
        row: &Row<D>,
        values: &impl Values<D>,
        i: Chunk,
        side: Direction,
    ) -> AtFace {
        match self.is_skewed(row.block) {
            true => self.face_lines::<true>(row, side).at_face::<D, true, D>(values, i, side),
            false => self.face_lines::<false>(row, side).at_face::<D, false, D>(values, i, side),
        }
    }

    /// Subtracts the diffusion of `values` into each cell of a row, with these diffusivities in
    /// place of a diffusivity of one. `inside` is zero beyond the row's end.
    #[inline(always)]
    pub fn subtract_diffusion<const SKEWED: bool>(
        &self,
        (row, inside): (&Row<D>, Line<'_>),
        (diffusivity, values): (&Means, &[f64]),
        out: &mut [f64],
    ) {
        let (faces, values) = (self.around::<SKEWED>(row), row.near(values));
        let mut factors = [[RowView::default(); 2]; D];
        each_side!(side => factors[side.axis][usize::from(side.up)] = diffusivity.at_side(self.site, row, side));
        for i in row.packs() {
            let (before, mut sum) = (Pack::load(out, i), Pack::ZERO);
            each_side!(side => {
                let factor = factors[side.axis][usize::from(side.up)].at(i);
                sum += factor * faces.at_face(&(values, i), i, side).diffusion;
            });
            (before - sum.masked(inside.at(i))).store(out, i);
        }
    }

    /// Adds `weight` times what diffuses in through each side to that side's field.
    pub fn add_diffusion_by_sides(
        &self,
        lattice: &Lattice<D>,
        (weight, values): (&Coefficient, &[f64]),
        out: &mut [Field],
    ) {
        for side in Direction::all(D) {
            lattice.sweep(
                self.site,
                [&mut out[side.number()]],
                #[inline(always)]
                |row, [out]| {
                    let (weight, values) = (weight.line(row), row.near(values));
                    if !weight.is_zero() {
                        let lines = self.face_lines::<true>(row, side);
                        for i in row.packs() {
                            let flux = lines.at_face::<D, true, D>(&(values, i), i, side).diffusion;
                            (Pack::load(out, i) + weight.at(i) * flux).store(out, i);
                        }
                    }
                },
            );
        }
    }

    /// Those of the control faces on one side of a row: the weight of the neighbour, and for each
    /// other axis the value per B.
    #[inline(always)]
    pub fn interpolation<const SKEWED: bool>(
        &self,
        row: &Row<D>,
        side: Direction,
    ) -> (Line<'_>, [Line<'_>; 2]) {
        let FaceLines { weight, cross: [[first, _], [second, _]], .. } =
            self.face_lines::<SKEWED>(row, side);
        (weight, [first, second])
    }

    /// The fluxes of the two faces that each control face on one side lies between.
    #[inline(always)]
    pub fn fluxes<'a>(&self, row: &Row<D>, flux: &'a [f64], side: Direction) -> [RowView<'a>; 2] {
        let first = row.start + usize::from(side.up) * row.strides[side.axis];
        [row.strand(flux, first), row.strand(flux, first - self.stagger(row.strides))]
    }

    #[inline(always)]
    pub fn outflows<'a>(&self, row: &Row<D>, flux: &[&'a [f64]; D]) -> Outflows<'a, D> {
        let mut all = [[[RowView::default(); 2]; 2]; D];
        each_side!(side => all[side.axis][usize::from(side.up)] = self.fluxes(row, flux[side.axis], side));
        Outflows(all)
    }
}

impl FaceLines<'_> {
    const UNUSED: Self = {
        let none = Line::UNUSED;
        Self { weight: none, conductance: none, cross_diffusion: none, cross: [[none; 2]; 2] }
    };

    #[inline(always)]
    fn two_point(&self, i: Chunk, side: Direction) -> (Pack, Pack) {
        let share = self.weight.at(i);
        (if side.up { share } else { Pack::splat(1.0) - share }, self.conductance.at(i))
    }

    #[inline(always)]
    fn at_face<const D: usize, const SKEWED: bool, const AXES: usize>(
        &self,
        values: &impl Values<D>,
        i: Chunk,
        side: Direction,
    ) -> AtFace {
        let next = side.from([0; D]);
        let (weight, conductance) = self.two_point(i, side);
        let across = values.at(next) - values.at([0; D]);
        let (mut departure, mut diffusion) = (weight * across, conductance * across);
        for other in 0..if SKEWED { D - 1 } else { 0 } {
            let [low, high] = Direction::both((side.axis + 1 + other) % D);
            if side.axis.max(low.axis) >= AXES {
                continue;
            }
            let near = values.at(high.from([0; D])) - values.at(low.from([0; D]));
            let far = values.at(high.from(next)) - values.at(low.from(next));
            let [shift, along] = self.cross[other];
            let along = along.scaled(if side.up { 2.0 } else { -2.0 });
            let (shift, along) = (shift.at(i), along.at(i));
            // Half of B, moved to where the control face lies between the two points.
            let there = near + weight * (far - near);
            departure += shift * (far + near);
            diffusion += self.cross_diffusion.at(i) * shift * (far - near) + along * there;
        }
        AtFace { departure, diffusion }
    }
}

impl<const D: usize> Outflows<'_, D> {
    /// The volume flux out through a control face.
    #[inline(always)]
    pub fn at(&self, i: Chunk, side: Direction) -> Pack {
        self.sum(i, side) * if side.up { 0.5 } else { -0.5 }
    }

    #[inline(always)]
    fn sum(&self, i: Chunk, side: Direction) -> Pack {
        let [one, other] = &self.0[side.axis][usize::from(side.up)];
        one.at(i) + other.at(i)
    }
}

impl<const D: usize, const SKEWED: bool, const AXES: usize> RowFaces<'_, D, SKEWED, AXES> {
    /// The weight of the neighbour in the value at a control face, and the control face's conductance.
    #[inline(always)]
    pub fn two_point(&self, i: Chunk, side: Direction) -> (Pack, Pack) {
        self.0[side.axis][usize::from(side.up)].two_point(i, side)
    }

    /// Asks for what the next rows will be the first to need. Call it before all loads: the
    /// compiler would repeat those on both sides of it.
    #[inline(always)]
    pub fn look_ahead(&self, outflows: &Outflows<'_, D>, i: Chunk) {
        for axis in 0..D {
            outflows.0[axis][1][0].look_ahead(i);
            // Only a curved grid in 3D has too many coefficients for the cache.
            if SKEWED && D == 3 && AXES == 3 {
                let FaceLines { weight, conductance, cross: [[a, b], [c, d]], .. } =
                    &self.0[axis][1];
                [weight, conductance, a, b, c, d].iter().for_each(|line| line.look_ahead(i));
            }
        }
    }

    #[inline(always)]
    pub fn at_face(&self, values: &impl Values<D>, i: Chunk, side: Direction) -> AtFace {
        self.0[side.axis][usize::from(side.up)].at_face::<D, SKEWED, AXES>(values, i, side)
    }

    /// What leaves through a control face with this `outflow`, as factors of the differences along
    /// another axis: that at the point, and that at its neighbour. See [`FaceLines::at_face`].
    #[inline(always)]
    pub fn cross_factors(
        &self,
        i: Chunk,
        (side, other): (Direction, usize),
        outflow: Pack,
    ) -> [Pack; 2] {
        let lines = &self.0[side.axis][usize::from(side.up)];
        let ([shift, along], (weight, _)) = (lines.cross[other], lines.two_point(i, side));
        let (shift, along) = (shift.at(i), along.scaled(2.0 * side.sign() as f64).at(i));
        let far = lines.cross_diffusion.at(i) * shift + along * weight;
        [outflow * shift + far - along, outflow * shift - far]
    }

    /// What leaves each control volume by convection and diffusion.
    ///
    /// Convection carries the departure from the point's own value. For a flux without
    /// divergence that is the conservative form, and for any flux it leaves a constant alone.
    #[inline(always)]
    pub fn balance(&self, outflows: &Outflows<'_, D>, values: &impl Values<D>, i: Chunk) -> Pack {
        let mut sums = [Pack::ZERO; 2];
        each_side!(side => {
            let loss = if SKEWED {
                let AtFace { departure, diffusion } = self.at_face(values, i, side);
                outflows.at(i, side) * departure - diffusion
            } else {
                // The same, with the outflow's half and its sign moved into the weight.
                let lines = &self.0[side.axis][usize::from(side.up)];
                let half = lines.weight.scaled(0.5).at(i);
                let carried = outflows.sum(i, side) * if side.up { half } else { half - 0.5 };
                (carried - lines.conductance.at(i)) * (values.at(side.from([0; D])) - values.at([0; D]))
            };
            let sum = &mut sums[usize::from(side.up)];
            *sum = if side.axis == 0 { loss } else { *sum + loss };
        });
        sums[0] + sums[1]
    }

    /// The convective part of [`Self::balance`].
    #[inline(always)]
    pub fn convection(
        &self,
        outflows: &Outflows<'_, D>,
        values: &impl Values<D>,
        i: Chunk,
    ) -> Pack {
        let mut sum = Pack::ZERO;
        each_side!(side => sum += outflows.at(i, side) * self.at_face(values, i, side).departure);
        sum
    }
}
