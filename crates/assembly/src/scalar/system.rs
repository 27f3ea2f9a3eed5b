//! A scalar's equations, linearised.

use nsflow_lattice::{Direction, Line, Pack, Point, Row, Site};
use nsflow_solvers::{CellMatrix, Operator, Probe, Sparse, Unknowns};

use super::{Storage, Transport};
use crate::approximation::{Approximation, TransportSystem};
use crate::convection_diffusion::Carried;

impl<const D: usize> Transport<D> {
    /// The equations for a change of the values; `rate` is its factor in the time derivative.
    /// Only the limited scheme reads `base`, the values of the last [`Self::residual`].
    pub fn system<'a>(
        &'a self,
        flux: &'a [f64],
        base: &'a [f64],
        rate: f64,
    ) -> ScalarSystem<'a, D> {
        ScalarSystem { transport: self, flux: self.carrier(flux), base, rate, is_exact: false }
    }

    /// The approximation of [`Self::system`].
    pub fn approximation<'a>(&'a self, flux: &'a [f64], rate: f64) -> Approximation<'a, D> {
        Approximation {
            lattice: &self.grid.lattice,
            faces: &self.diffusion.faces,
            flux: self.carrier(flux),
            outflows: &self.diffusion.outflows,
            row_scale: &self.inside,
            excess: [(rate, self.capacity.values()), (1.0, self.whole_sink())],
            robin: &self.diffusion.robin,
        }
    }

    /// Finds the entries of the systems of any of these scalars, of which there must be one.
    pub fn probe(all: &[&Self]) -> (Probe<D>, Sparse) {
        Probe::new(Unknowns::of_cells(&all[0].grid.lattice), |_, cell, visit| {
            all.iter().for_each(|transport| transport.couplings(cell, |other| visit(0, other)));
        })
    }

    /// Visits the faces whose fluxes the equation of `cell` reads.
    pub fn flux_couplings(&self, cell: Point<D>, mut visit: impl FnMut(Point<D>)) {
        Direction::all(D).for_each(|side| visit(cell.face(side)));
        if self.diffusion.has_openings {
            self.couplings(cell, |other| {
                let faces = Direction::all(D).map(|side| other.face(side));
                faces
                    .filter(|&face| self.diffusion.opens_at(&self.grid, face))
                    .for_each(&mut visit);
            });
        }
    }

    /// Visits the cells whose values the equation of `cell` reads.
    pub fn couplings(&self, cell: Point<D>, visit: impl FnMut(Point<D>)) {
        let (lattice, faces) = (&*self.grid.lattice, &self.diffusion.faces);
        // At a seam, a cell has a share of its neighbour's cross terms.
        let at_seam = || {
            !self.seams.is_empty()
                && Direction::all(D).any(|side| !lattice.contains(cell.shifted(side)))
        };
        let skewed = faces.is_skewed(cell.block) || self.diffusion.may_turn() || at_seam();
        lattice.around(cell, skewed, faces.looks_far(), visit);
    }
}

pub struct ScalarSystem<'a, const D: usize> {
    transport: &'a Transport<D>,
    flux: &'a [f64],
    base: &'a [f64],
    rate: f64,
    is_exact: bool,
}

impl<const D: usize> ScalarSystem<'_, D> {
    /// With the limiter differentiated, if `is_exact`, and not just held at its choices.
    pub fn exact(self, is_exact: bool) -> Self {
        Self { is_exact, ..self }
    }

    /// Adds `factor` times the loss by a change of the flux, which carries the base values.
    pub fn add_carried_by(&self, change: &[f64], factor: f64, out: &mut [f64]) {
        self.transport.with_carrier_change(change, |change| self.carry(change, factor, out));
    }

    fn carry(&self, change: &[f64], factor: f64, out: &mut [f64]) {
        let (Transport { grid, diffusion, inside, .. }, base) = (self.transport, self.base);
        let changes = grid.lattice.split::<D>(change);
        grid.lattice.sweep(
            Site::Cell,
            [&mut *out],
            #[inline(always)]
            |row, [out]| {
                let of = (&changes, inside.line(row).scaled(factor));
                match diffusion.faces.is_skewed(row.block) {
                    true => self.carry_row::<true>(row, of, out),
                    false => self.carry_row::<false>(row, of, out),
                }
            },
        );
        let carried = Carried { carrier: change, ..Carried::plain(self.flux, base) };
        diffusion.faces.add_upwinding(&grid.lattice, carried, (factor, inside), out);
        for outflow in diffusion.outflows.iter().filter(|outflow| outflow.added(self.flux) > 0.0) {
            out[outflow.inner] += factor * outflow.carried(change) * outflow.drop(base);
        }
        self.transport.mend_seams(&carried, [factor, 0.0], out);
        self.transport.add_stretching((change, base), factor, out);
    }

    #[inline(always)]
    fn carry_row<const SKEWED: bool>(
        &self,
        row: &Row<D>,
        (flux, weight): (&[&[f64]; D], Line<'_>),
        out: &mut [f64],
    ) {
        let all = &self.transport.diffusion.faces;
        let (faces, flux, base) =
            (all.around::<SKEWED>(row), all.outflows(row, flux), row.near(self.base));
        for i in row.packs() {
            (Pack::load(out, i) + weight.at(i) * faces.convection(&flux, &(base, i), i))
                .store(out, i);
        }
    }
}

impl<const D: usize> Operator for ScalarSystem<'_, D> {
    fn apply(&mut self, x: &mut [f64], y: &mut [f64]) {
        self.transport.diffusion.fill(&self.transport.grid, x, false);
        self.multiply(x, y);
    }
}

impl<const D: usize> ScalarSystem<'_, D> {
    /// The product with a change of the values together with `factor` times a change of the flux.
    pub fn apply_with_flux(&self, (change, factor): (&[f64], f64), x: &mut [f64], y: &mut [f64]) {
        let Transport { grid, diffusion, .. } = self.transport;
        diffusion.fill_opened(grid, x, (change, factor), self.base);
        self.multiply(x, y);
        self.add_carried_by(change, factor, y);
    }

    /// The symmetric part of the upwind matrix, without cross terms, for multigrid. A side couples
    /// by its conductance plus half of the flow through it.
    pub fn symmetric_part(&self) -> CellMatrix<D> {
        let Transport { grid, diffusion, inside, capacity, .. } = self.transport;
        let decay = self.transport.whole_sink();
        let (lattice, flux) = (&*grid.lattice, grid.lattice.split::<D>(self.flux));
        let mut matrix = Approximation::empty_matrix(&grid.lattice, Site::Cell);
        lattice.sweep(Site::Cell, [matrix.excess.values_mut()], |row, [out]| {
            let (capacity, decay) = (capacity.line(row).scaled(self.rate), decay.line(row));
            row.packs().for_each(|i| (capacity.at(i) + decay.at(i).max(Pack::ZERO)).store(out, i));
        });
        for (side, couplings) in Direction::all(D).zip(&mut matrix.couplings) {
            lattice.sweep(Site::Cell, [couplings.values_mut()], |row, [out]| {
                let faces = diffusion.faces.around::<false>(row);
                let (flows, inside) = (diffusion.faces.outflows(row, &flux), inside.line(row));
                for i in row.packs() {
                    let coupling = faces.two_point(i, side).1 + flows.at(i, side).abs() * 0.5;
                    coupling.max(Pack::ZERO).masked(inside.at(i)).store(out, i);
                }
            });
        }
        for (face, rule) in grid.boundary_faces().iter().zip(&diffusion.robin) {
            let carried = 0.5 * self.flux[lattice.slot(face.face())].abs();
            let coupling = &mut matrix.couplings[face.side.number()].values_mut()[rule.inner];
            *coupling -= rule.weight * (*coupling - carried).max(0.0);
        }
        CellMatrix::new(matrix)
    }

    /// The ghosts of `x` must be filled.
    pub(super) fn multiply(&self, x: &[f64], y: &mut [f64]) {
        let transport = self.transport;
        transport.sweep((self.flux, x), Storage::Rate(self.rate), y);
        transport.add_corrections(
            Carried { base: self.base, is_exact: self.is_exact, ..Carried::plain(self.flux, x) },
            1.0,
            y,
        );
        transport.diffusion.walls.iter().for_each(|own| own.add_loss((x, false), 1.0, y));
    }
}

impl<const D: usize> TransportSystem<D> for ScalarSystem<'_, D> {
    fn has_stiff_rows(&self) -> bool {
        self.transport.diffusion.walls.is_some()
    }

    fn probe(&self) -> (Probe<D>, Sparse) {
        Transport::probe(&[self.transport])
    }

    fn approximation(&self, _: Site) -> Approximation<'_, D> {
        self.transport.approximation(self.flux, self.rate)
    }
}
