//! MSIMPLER for a flow with no scalars, as one fixed linear map:
//!
//! ```text
//! p = L⁻¹ (m r_p - B r_u),   u = F⁻¹ (r_u - G p),   φ = L⁻¹ (r_p - B u),   u ← u - G φ,   p ← p + m φ
//! ```
//!
//! L⁻¹ is a cycle of multigrid, and F⁻¹ a few steps of defect correction. So GMRES need keep no directions.
//! F, G and L = -B G have no cross terms. As long as G and L agree, that costs few iterations even at 65° of skew.

use nsflow_assembly::Gradient;
use nsflow_lattice::{Field, vector};
use nsflow_solvers::{Multigrid, Preconditioner};

use super::blocks::MASS;
use super::equations::{Equations, add_divergence};
use super::scales::Scales;
use super::smoother::Smoother;
use crate::system::Unknown;

pub(super) struct Projected<const D: usize> {
    momentum: Smoother<D>,
    gradient: Gradient<D>,
    multigrid: Multigrid<D>,
    /// The multiple m of the identity that stands for the mass matrix.
    mass: f64,
    pressures: [Field; 2],
    /// Where there is drag: the mobility W that G has in L and in the last step, and room for W r_u.
    drag: Option<(Gradient<D>, [Field; 2])>,
}

impl<const D: usize> Projected<D> {
    pub fn new(equations: &Equations<'_, D>) -> Self {
        let (flow, lattice) = (&*equations.flow, &equations.flow.grid.lattice);
        let gradient = flow.system.projection.gradient.without_cross_terms();
        Self {
            momentum: Smoother::new(equations, Unknown::Flux),
            multigrid: Multigrid::new(&gradient.matrix(&flow.grid)).rougher(),
            gradient,
            mass: 1.0,
            drag: None,
            pressures: [(); 2].map(|()| lattice.field(1)),
        }
    }

    pub fn update(&mut self, equations: &Equations<'_, D>, scales: &Scales) {
        self.momentum.update(equations);
        self.mass = equations.form.rate + MASS * scales.rate;
        let grid = &*equations.flow.grid;
        if let Some(mobility) = equations.flow.system.mobility(self.mass) {
            let weighted = self.gradient.weighted(grid, &mobility);
            self.multigrid = Multigrid::new(&weighted.matrix(grid));
            self.drag = Some((weighted, [mobility, grid.lattice.field(D)]));
        }
    }

    /// `r` is used up.
    pub fn apply(&mut self, equations: &Equations<'_, D>, r: &mut [f64], z: &mut [f64]) {
        let Self { momentum, gradient, multigrid, mass, pressures: [rhs, change], drag } = self;
        let (shape, grid, mass) = (equations.shape, &equations.flow.grid, *mass);
        let ([r_flux, _, r_pressure, _], [flux, _, pressure, _]) = (shape.split(r), shape.split(z));
        let mut solve = |flux: &[f64], rhs: &mut [f64], potential: &mut [f64]| {
            add_divergence(grid, -1.0, flux, rhs);
            multigrid.apply(rhs, potential);
            grid.cell_halo.exchange(potential);
        };
        vector::update(rhs, r_pressure, |_, r| mass * r);
        match drag {
            Some((_, [mobility, moved])) => {
                vector::multiply(moved, mobility, r_flux);
                solve(moved, rhs, pressure);
            }
            None => solve(r_flux, rhs, pressure),
        }
        gradient.subtract_from(grid, r_flux, 1.0, pressure);
        momentum.solve(r_flux, flux);
        solve(flux, r_pressure, change);
        drag.as_ref().map_or(&*gradient, |(own, _)| own).subtract_from(grid, flux, 1.0, change);
        vector::add(pressure, mass, change);
    }

    pub fn memory(&self) -> usize {
        let vectors = 2 * size_of_val(&*self.pressures[0]);
        self.momentum.memory() + self.multigrid.memory() + vectors
    }
}
