//! How a steady state follows a small change of its problem: A δx = δr, for the change δr of the residual at that state.

use nsflow_lattice::{Field, vector};
use nsflow_solvers::{Lu, Sparse, SparsePreconditioner};

use super::linearized::{Linearized, Numbering};
use super::{AnalysisError, refused};
use crate::linear::SolverLog;
use crate::solution::Flow;
use crate::steady::newton::{LEAST_RATE, Newton};
use crate::steady::{Approach, Steady};

/// A 3D grid with more cells is not factorised.
const FACTORISED: usize = 12_000;
/// What the Krylov method then aims at, and what it must reach.
const TOLERANCES: [f64; 2] = [1e-7, 1e-4];

/// A steady state, ready to follow changes of its problem.
pub struct Tangent {
    point: Field,
    /// That of the first problem that it has followed, which is the unchanged one.
    residual: Option<Field>,
    factors: Option<(Lu, Numbering)>,
}

impl Steady {
    pub fn tangent<const D: usize>(&self, flow: &mut Flow<D>) -> Result<Tangent, AnalysisError> {
        let (is_large, equations) = (D == 3 && flow.cell_count() > FACTORISED, self.whole(flow));
        let point = equations.point.clone();
        if is_large
            || nsflow_lattice::ranks::count() > 1
            || equations.gas.as_ref().is_some_and(|own| own.is_sealed())
        {
            return Ok(Tangent { point, residual: None, factors: None });
        }
        let mut linearized = Linearized::new(equations, true);
        let matrix =
            Sparse::from_entries([linearized.numbering.sizes.len(); 2], linearized.stiffness()?);
        let mut factors = Lu::new(&matrix, &linearized.layout(&[]));
        factors.update(&matrix)?;
        Ok(Tangent { point, residual: None, factors: Some((factors, linearized.numbering)) })
    }

    /// Gives a `changed` flow, which is at its start, the steady state that it has to first order.
    pub fn follow<const D: usize>(
        &self,
        tangent: &mut Tangent,
        [base, changed]: [&mut Flow<D>; 2],
    ) -> Result<(), AnalysisError> {
        let cells = |flow: &Flow<D>| {
            flow.grid.with_solids().blocks().iter().map(|own| own.cells()).collect::<Vec<_>>()
        };
        let is_alike = cells(base) == cells(changed)
            && base.grid.lattice.slots() == changed.grid.lattice.slots();
        changed.state.clock = base.state.clock;
        if base.system.time != 0.0 {
            changed
                .system
                .advance_to(base.system.time)
                .or_else(|error| refused(&error.to_string()))?;
        }
        let mut equations = self.whole(changed);
        if !is_alike || equations.point.len() != tangent.point.len() {
            return refused("it changes the number of cells");
        }
        equations.point.copy_from_slice(&tangent.point);
        if equations.shape.has_flow() {
            equations.flow.system.momentum.impose(&mut equations.point[..equations.shape.fluxes]);
        }
        equations.take_softness(base);
        let mut r = equations.shape.vector();
        equations.residual(None, &mut r);
        let unchanged = tangent.residual.get_or_insert_with(|| r.clone());
        vector::add(&mut r, -1.0, unchanged);
        match &mut tangent.factors {
            _ if vector::norm(&r) == 0.0 => {}
            Some((factors, numbering)) => {
                let mut change = vec![0.0; numbering.sizes.len()];
                factors.solve(&numbering.gather(&r), &mut change);
                numbering.add(1.0, &change, &mut equations.point);
            }
            None => vector::add(&mut equations.point, 1.0, &self.iterate(base, &mut r)?),
        }
        equations.level();
        equations.residual(None, &mut r);
        equations.store();
        Ok(())
    }

    /// A⁻¹ r, by the steady solve's own Krylov method.
    fn iterate<const D: usize>(
        &self,
        flow: &mut Flow<D>,
        r: &mut [f64],
    ) -> Result<Field, AnalysisError> {
        let settings = &self.problem.solvers.coupled;
        let Newton { mut equations, scales, mut coupled, mut correction, mut residual, .. } =
            Newton::new(self.whole(flow), Approach::Newton, settings)?;
        if equations.gas.is_some() {
            equations.size_gas(&scales);
            equations.residual(None, &mut residual);
        }
        equations.form.rate = LEAST_RATE * scales.rate;
        let log = &mut SolverLog::new("coupled", settings);
        let left = coupled.solve(
            (&mut equations, &scales),
            [&mut correction, r],
            (TOLERANCES[0], false),
            log,
        )?;
        if left <= TOLERANCES[1] { Ok(correction) } else { Err(AnalysisError::Unsolved) }
    }
}
