//! A few steps of GCR with incomplete factors, on one unknown's own equations.

use std::sync::Arc;

use nsflow_assembly::{Approximation, Linearization, TransportSystem};
use nsflow_grid::Grid;
use nsflow_lattice::{Coefficient, Field, Site, vector};
use nsflow_solvers::{Gcr, Method, Operator, Preconditioner, Stop};

use super::equations::Equations;
use crate::linear::{Factors, Weighted};
use crate::system::{Block, Extent, Unknown};

const STEPS: usize = 3;
const TOLERANCE: f64 = 0.1;

pub(super) struct Smoother<const D: usize> {
    /// What pseudo-time adds to the diagonal.
    pub pace: Field,
    equation: Unknown,
    factors: Factors<D>,
    method: Gcr,
    weights: Field,
}

struct Paced<'a, const D: usize>(Block<'a, D>, &'a [f64]);

impl<const D: usize> Operator for Paced<'_, D> {
    fn apply(&mut self, x: &mut [f64], y: &mut [f64]) {
        self.0.apply(x, y);
        y.iter_mut().zip(&*x).zip(self.1).for_each(|((y, x), pace)| *y += pace * x);
    }
}

impl<const D: usize> Smoother<D> {
    pub fn new(grid: &Arc<Grid<D>>, equation: Unknown) -> Self {
        let sites =
            if equation == Unknown::Flux { &Grid::<D>::face_sites()[..] } else { &[Site::Cell] };
        let weights = grid.lattice.field(sites.len());
        Self {
            equation,
            factors: Factors::new(grid, sites, 0.0),
            method: Gcr::new(weights.len(), STEPS),
            pace: weights.clone(),
            weights,
        }
    }

    fn block<'a>(&self, equations: &'a mut Equations<'_, D>) -> Block<'a, D> {
        let place = equations.scalars.iter().position(|&own| Unknown::Scalar(own) == self.equation);
        let point = &*equations.point;
        let own = place.map_or(point, |place| equations.shape.scalar(point, place));
        Block {
            system: &mut equations.flow.system,
            equation: self.equation,
            about: [&equations.carrier, own],
            rate: 0.0,
            linearization: Linearization::Picard,
            extent: Extent::Compact,
        }
    }

    pub fn update(&mut self, equations: &mut Equations<'_, D>) {
        let lattice = &equations.flow.grid.lattice;
        let of_family = |(axis, pace)| {
            let site = if self.equation == Unknown::Flux { Site::Face(axis) } else { Site::Cell };
            let mut own = Coefficient::writable(lattice, site);
            own.values_mut().copy_from_slice(pace);
            own
        };
        let rates: Vec<_> = self.pace.chunks(lattice.slots()).enumerate().map(of_family).collect();
        let block = self.block(equations);
        let approximate = |site: Site| -> Approximation<'_, D> {
            block.approximation(site).with_rates(&rates[site.family()])
        };
        self.factors.prepare_from(approximate, &mut self.weights);
    }

    pub fn multiply(&self, equations: &mut Equations<'_, D>, x: &mut [f64], y: &mut [f64]) {
        Paced(self.block(equations), &self.pace).apply(x, y);
    }

    /// By the factors alone. `r` is used up.
    pub fn solve_roughly(&mut self, r: &mut [f64], z: &mut [f64]) {
        self.weigh(r, z);
        self.factors.apply(r, z);
    }

    /// `r` is used up.
    pub fn solve(&mut self, equations: &mut Equations<'_, D>, r: &mut [f64], z: &mut [f64]) {
        self.weigh(r, z);
        let system = &mut Paced(self.block(equations), &self.pace);
        let system = &mut Weighted { system, weights: &self.weights };
        // What it has reached will do: the outer method goes by the true residual.
        let _ = self.method.solve(system, &mut self.factors, z, r, Stop::new(TOLERANCE, STEPS));
    }

    fn weigh(&self, r: &mut [f64], z: &mut [f64]) {
        vector::update(r, &self.weights, |r, weight| r * weight);
        z.fill(0.0);
    }

    pub fn memory(&self) -> usize {
        self.factors.memory() + self.method.memory()
    }
}
