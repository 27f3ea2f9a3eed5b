//! A transport operator cut down to the neighbours along the axes, to precondition it with.

use std::sync::Arc;

use nsflow_lattice::{Chunk, Coefficient, Direction, Lattice, Pack, Row, Site, ranks};
use nsflow_solvers::{Operator, Probe, Sparse, Stencil};

use crate::convection_diffusion::{
    ControlFaces, Convection, DirichletOutflow, Outflows, RowFaces, is_inner,
};

/// How far below zero a coupling may go, as a share of the excess on the diagonal.
const BEARABLE: f64 = 0.5;
/// QUICK damps the shortest waves half as much as upwind differences do, and long ones not at all.
const QUICK_UPWINDING: f64 = 0.3;

/// A linear system of transport equations, one for each of its sites.
pub trait TransportSystem<const D: usize>: Operator {
    fn approximation(&self, site: Site) -> Approximation<'_, D>;

    /// Whether a few rows are so much larger than the rest that a plain norm would see only them.
    fn has_stiff_rows(&self) -> bool {
        false
    }

    /// Finds the entries of the system itself, in the matrix that comes with it.
    fn probe(&self) -> (Probe<D>, Sparse);
}

/// A ghost that follows its point, which weakens the point's coupling to it.
#[derive(Clone, Copy, Debug)]
pub(crate) struct RobinGhost {
    pub inner: usize,
    pub side: Direction,
    /// The ghost's change per change of the point.
    pub weight: f64,
}

pub struct Approximation<'a, const D: usize> {
    pub(crate) lattice: &'a Lattice<D>,
    pub(crate) faces: &'a ControlFaces<D>,
    pub(crate) flux: &'a [f64],
    /// What each control volume's balance is multiplied by; zero where there is no unknown.
    pub(crate) row_scale: &'a Coefficient,
    /// Two terms, each with a factor, that add to the diagonal.
    pub(crate) excess: [(f64, &'a Coefficient); 2],
    pub(crate) robin: &'a [RobinGhost],
    pub(crate) outflows: &'a [DirichletOutflow],
}

impl<'a, const D: usize> Approximation<'a, D> {
    /// With a rate for each point, in place of that of the time derivative.
    pub fn with_rates(self, rates: &'a Coefficient) -> Self {
        Self { excess: [(1.0, rates), self.excess[1]], ..self }
    }

    /// A matrix for [`Self::assemble`] to fill.
    pub fn empty_matrix(lattice: &Arc<Lattice<D>>, site: Site) -> Stencil<D> {
        let empty = || Coefficient::writable(lattice, site);
        Stencil::new(lattice.clone(), site, (0..2 * D).map(|_| empty()).collect(), empty())
    }

    #[inline(always)]
    fn excess(&self, row: &Row<D>) -> impl Fn(Chunk) -> Pack {
        let [(a, first), (b, second)] = self.excess;
        let (first, second) = (first.line(row).scaled(a), second.line(row).scaled(b));
        #[inline(always)]
        move |i| first.at(i) + second.at(i)
    }

    /// The coupling to a neighbour: by central differences, or upwind for any other scheme.
    #[inline(always)]
    fn coupling(
        &self,
        faces: &RowFaces<'_, D, false>,
        flux: &Outflows<'_, D>,
        i: Chunk,
        side: Direction,
    ) -> Pack {
        if self.faces.convection == Convection::Central {
            return central(faces, flux, i, side);
        }
        let ((weight, conductance), outflow) = (faces.two_point(i, side), flux.at(i, side));
        conductance - is_inner(weight).select(outflow.min(Pack::ZERO), outflow * weight)
    }

    /// Writes the inverse of the diagonal. Returns the largest ratio of a row's other entries to
    /// its diagonal, which bounds the factor by which a Jacobi sweep multiplies the error.
    /// Convection is left out if `at_rest`.
    pub fn invert_diagonal(&self, inverse: &mut [f64], at_rest: bool) -> f64 {
        let flux = self.lattice.split(self.flux);
        let worst = self.lattice.reduce(
            self.faces.site,
            [inverse],
            (Pack::ZERO, Pack::max),
            #[inline(always)]
            |mut worst, row, [inverse]| {
                let (faces, scale) = (self.faces.around::<false>(row), self.row_scale.line(row));
                let (flux, excess) = (self.faces.outflows(row, &flux), self.excess(row));
                for i in row.packs() {
                    let (mut sum, mut magnitudes) = (Pack::ZERO, Pack::ZERO);
                    for axis in 0..D {
                        let [low, high] = Direction::both(axis);
                        let (low, high) = match at_rest {
                            true => (faces.two_point(i, low).1, faces.two_point(i, high).1),
                            false => (
                                self.coupling(&faces, &flux, i, low),
                                self.coupling(&faces, &flux, i, high),
                            ),
                        };
                        sum += low + high;
                        magnitudes += low.abs() + high.abs();
                    }
                    let value = Pack::splat(1.0).over(excess(i) + scale.at(i) * sum);
                    value.store(inverse, i);
                    worst = worst.max(scale.at(i) * magnitudes * value.abs());
                }
                worst
            },
        );
        ranks::max(worst.largest())
    }

    /// Fills a matrix from [`Self::empty_matrix`].
    ///
    /// Triangular solves with central differences are unstable at high Courant numbers, so
    /// just enough of each negative coupling is replaced by diffusion.
    pub fn assemble(&self, matrix: &mut Stencil<D>) {
        self.assemble_as(matrix, None);
    }

    /// As [`Self::assemble`], with no such diffusion: the couplings are as near to the scheme's as
    /// those of three points can be.
    pub fn assemble_unsmoothed(&self, matrix: &mut Stencil<D>) {
        let upwinding = match self.faces.convection {
            Convection::Central => 0.0,
            Convection::Quick => QUICK_UPWINDING,
            Convection::Limited | Convection::Upwind => 1.0,
        };
        self.assemble_as(matrix, Some(upwinding));
    }

    /// With a given share of `upwinding`, or else with what is needed.
    fn assemble_as(&self, matrix: &mut Stencil<D>, upwinding: Option<f64>) {
        let (site, flux) = (self.faces.site, self.lattice.split(self.flux));
        self.lattice.sweep(
            site,
            [matrix.excess.values_mut()],
            #[inline(always)]
            |row, [out]| {
                let excess = self.excess(row);
                row.packs().for_each(|i| excess(i).store(out, i));
            },
        );

        for (axis, [low, high]) in matrix.couplings.as_chunks_mut().0.iter_mut().enumerate() {
            self.lattice.sweep(
                site,
                [low.values_mut(), high.values_mut()],
                #[inline(always)]
                |row, [lows, highs]| {
                    let (faces, scale) =
                        (self.faces.around::<false>(row), self.row_scale.line(row));
                    let (flux, excess) = (self.faces.outflows(row, &flux), self.excess(row));
                    for i in row.packs() {
                        let [down, up] = Direction::both(axis);
                        let low = scale.at(i) * self.coupling(&faces, &flux, i, down);
                        let high = scale.at(i) * self.coupling(&faces, &flux, i, up);
                        if let Some(share) = upwinding {
                            let scale = scale.at(i) * (1.0 - share);
                            (low * share + scale * central(&faces, &flux, i, down)).store(lows, i);
                            (high * share + scale * central(&faces, &flux, i, up)).store(highs, i);
                            continue;
                        }
                        let bearable = excess(i).max(Pack::ZERO) * BEARABLE;
                        let added = (-low.min(high) - bearable).max(Pack::ZERO);
                        (low + added).store(lows, i);
                        (high + added).store(highs, i);
                    }
                },
            );
        }
        for outflow in self.outflows.iter().filter(|outflow| outflow.added(self.flux) > 0.0) {
            matrix.couplings[outflow.side.number()].values_mut()
                [outflow.inner % self.lattice.slots()] = 0.0;
        }
        for &RobinGhost { inner, side, weight } in self.robin {
            matrix.couplings[side.number()].values_mut()[inner] *= 1.0 - weight;
        }
    }
}

/// The coupling to a neighbour by central differences.
#[inline(always)]
fn central<const D: usize>(
    faces: &RowFaces<'_, D, false>,
    flux: &Outflows<'_, D>,
    i: Chunk,
    side: Direction,
) -> Pack {
    let (weight, conductance) = faces.two_point(i, side);
    conductance - flux.at(i, side) * weight
}
