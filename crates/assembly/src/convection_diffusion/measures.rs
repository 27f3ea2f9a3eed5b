//! How the control faces weigh convection, diffusion and the step against each other.

use nsflow_lattice::{
    Chunk, Coefficient, Direction, Lattice, Pack, Point, Points, Row, Site, ranks,
};

use super::{ControlFaces, RowFaces, is_inner};

impl<const D: usize> RowFaces<'_, D, false> {
    /// The sum of the conductances, and of just those of the control faces between two points.
    #[inline(always)]
    fn conductances(&self, i: Chunk) -> [Pack; 2] {
        let [mut all, mut inner] = [Pack::ZERO; 2];
        for axis in 0..D {
            for side in Direction::both(axis) {
                let (near, conductance) = self.two_point(i, side);
                all += conductance;
                inner += conductance.masked(is_inner(near));
            }
        }
        [all, inner]
    }

    /// As in [`ControlFaces::stiffness`].
    #[inline(always)]
    fn stiffness(&self, i: Chunk) -> [Pack; 2] {
        let [all, inner] = self.conductances(i);
        [all, inner.max(all * 0.6)]
    }
}

impl<const D: usize> ControlFaces<D> {
    /// The largest over all points of what `measure` makes of a row's pack, and where it is. One
    /// that depends on the geometry alone passes over rows that repeat.
    fn largest<'a, T>(
        &'a self,
        (lattice, is_geometric): (&Lattice<D>, bool),
        prepare: impl Fn(&Row<D>) -> T + Sync,
        measure: impl Fn(&RowFaces<'a, D, false>, &T, Chunk) -> Pack + Sync,
    ) -> (f64, Point<D>) {
        let larger = |a: (f64, Point<D>), b: (f64, Point<D>)| if b.0 > a.0 { b } else { a };
        lattice.highest(lattice.reduce(
            self.site,
            [],
            ((0.0, Point::cell(0, [0; D])), larger),
            #[inline(always)]
            |mut best, row, []| {
                if is_geometric && row.is_repeat() {
                    return best;
                }
                let (faces, prepared) = (self.around(row), prepare(row));
                for i in row.packs() {
                    for (i, value) in (i.first()..row.len).zip(measure(&faces, &prepared, i).0) {
                        if value > best.0 {
                            best = (value, row.point(self.site, i));
                        }
                    }
                }
                best
            },
        ))
    }

    /// The largest cell Péclet number: the flux through an inner control face over its conductance.
    pub fn peclet(&self, lattice: &Lattice<D>, flux: &[f64]) -> (f64, Point<D>) {
        let flux = lattice.split::<D>(flux);
        self.largest(
            (lattice, false),
            |row| self.outflows(row, &flux),
            #[inline(always)]
            |faces, outflows, i| {
                let mut most = Pack::ZERO;
                for side in Direction::all(D) {
                    let (near, conductance) = faces.two_point(i, side);
                    most =
                        most.max((outflows.at(i, side) / conductance).abs().masked(is_inner(near)));
                }
                most
            },
        )
    }

    /// Gershgorin's bound on the rate at which diffusion acts. A point's balance is multiplied by
    /// `scale`, has `excess` added, and is divided by `mass`.
    pub fn diffusion_rate(&self, lattice: &Lattice<D>, terms: [&Coefficient; 3]) -> f64 {
        let rate = self.largest(
            (lattice, self.site != Site::Cell && terms[1].is_zero()),
            |row| terms.map(|term| term.line(row)),
            #[inline(always)]
            |faces, [scale, excess, mass], i| {
                let [all, inner] = faces.conductances(i);
                (scale.at(i) * (all + inner) + excess.at(i)).over(mass.at(i))
            },
        );
        rate.0
    }

    /// Diffusion's diagonal times `scale`, and about half the rate at which it damps the shortest
    /// waves. A boundary adds to the diagonal, but such waves do not fit beside it.
    pub fn stiffness(&self, lattice: &Lattice<D>, scale: &Coefficient) -> (Coefficient, f64) {
        let fill = |row: &Row<D>, line: &mut [f64]| {
            let (faces, scale) = (self.around::<false>(row), scale.line(row));
            row.packs().for_each(|i| (scale.at(i) * faces.conductances(i)[0]).store(line, i));
        };
        let most = self.largest(
            (lattice, true),
            |row| scale.line(row),
            #[inline(always)]
            |faces, scale, i| scale.at(i) * faces.stiffness(i)[1],
        );
        (Coefficient::by_rows(lattice, Points::geometric(self.site), 1, &fill).remove(0), most.0)
    }

    /// The same for a diffusivity that varies, with the diagonal written to a field.
    pub fn write_stiffness(
        &self,
        lattice: &Lattice<D>,
        scale: &Coefficient,
        out: &mut [f64],
    ) -> f64 {
        let most = lattice.reduce(
            self.site,
            [out],
            (Pack::ZERO, Pack::max),
            #[inline(always)]
            |mut most, row, [out]| {
                let (faces, scale) = (self.around::<false>(row), scale.line(row));
                for i in row.packs() {
                    let [diagonal, rate] = faces.stiffness(i);
                    (scale.at(i) * diagonal).store(out, i);
                    most = most.max(scale.at(i) * rate);
                }
                most
            },
        );
        ranks::max(most.largest())
    }
}
