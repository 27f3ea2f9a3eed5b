//! How a steady state follows a small change of its problem: A δx = δr, for the change δr of the residual at that state.

use nsflow_lattice::{Field, ranks, vector};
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

/// The steps with one Jacobian go on until they are the first of these shares of the first, and must reach the second.
const SETTLED: [f64; 2] = [1e-4, 1e-2];
const MOST_STEPS: usize = 40;
/// They are given up at this multiple of the first.
const DIVERGED: f64 = 100.0;
/// A smaller share of an unknown's size is round-off.
const NOISE: f64 = 1e-12;

/// A steady state, ready to follow changes of its problem.
pub struct Tangent {
    point: Field,
    /// The slots of its unknowns. The others have what boundaries give.
    slots: Vec<usize>,
    /// That of the first problem that it has followed, which is the unchanged one.
    residual: Option<Field>,
    factors: Option<(Lu, Numbering)>,
}

impl Steady {
    pub fn tangent<const D: usize>(&self, flow: &mut Flow<D>) -> Result<Tangent, AnalysisError> {
        let (is_large, equations) = (D == 3 && flow.cell_count() > FACTORISED, self.whole(flow));
        let point = equations.point.clone();
        let (unknowns, mut marks) = (equations.unknowns(), equations.shape.vector());
        unknowns.scatter(&vec![1.0; unknowns.count()], &mut marks);
        let slots = (0..marks.len())
            .filter(|&own| marks[own] != 0.0 || own >= equations.shape.fields)
            .collect();
        if is_large
            || ranks::count() > 1
            || equations.gas.as_ref().is_some_and(|own| own.is_sealed())
        {
            return Ok(Tangent { point, slots, residual: None, factors: None });
        }
        let mut linearized = Linearized::new(equations, true);
        let matrix =
            Sparse::from_entries([linearized.numbering.sizes.len(); 2], linearized.stiffness()?);
        let mut factors = Lu::new(&matrix, &linearized.layout(&[]));
        factors.update(&matrix)?;
        Ok(Tangent { point, slots, residual: None, factors: Some((factors, linearized.numbering)) })
    }

    /// Gives a `changed` flow, which is at its start, the steady state that it has. Returns the largest share of its size by
    /// which an unknown has changed, if that is known.
    pub fn follow<const D: usize>(
        &self,
        tangent: &mut Tangent,
        [base, changed]: [&mut Flow<D>; 2],
    ) -> Result<Option<f64>, AnalysisError> {
        let cells = |flow: &Flow<D>| {
            flow.grid.with_solids().blocks().iter().map(|own| own.cells()).collect::<Vec<_>>()
        };
        let is_alike = cells(base) == cells(changed)
            && base.grid.lattice.slots() == changed.grid.lattice.slots();
        if base.system.cut.as_ref().zip(changed.system.cut.as_ref()).is_some_and(|(old, new)| {
            old.wet.iter().zip(&*new.wet).any(|(a, b)| (a - b).abs() > 1e-10)
        }) {
            return refused(
                "it moves an immersed body through the cells, which makes results rough; use `nsflow study --vary`",
            );
        }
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
        tangent.slots.iter().for_each(|&slot| equations.point[slot] = tangent.point[slot]);
        if equations.shape.has_flow() {
            equations.flow.system.momentum.impose(&mut equations.point[..equations.shape.fluxes]);
        }
        equations.take_softness(base);
        let mut r = equations.shape.vector();
        equations.residual(None, &mut r);
        let unchanged = tangent.residual.get_or_insert_with(|| r.clone());
        // One step is enough unless the change makes a limiter switch.
        let (mut first, mut last) = (None, 0.0);
        // Without factors, a step's size is foreseen from its residual, by their ratio in the first.
        let mut ratio = 1.0;
        for _ in 0..MOST_STEPS {
            vector::add(&mut r, -1.0, unchanged);
            let is_done = |size: f64| size <= first.map_or(0.0, |own: f64| SETTLED[0] * own);
            match &mut tangent.factors {
                Some((factors, numbering)) => {
                    let mut change = vec![0.0; numbering.sizes.len()];
                    factors.solve(&numbering.gather(&r), &mut change);
                    numbering.add(1.0, &change, &mut equations.point);
                    last = change.iter().fold(0.0, |most, own| own.abs().max(most));
                }
                None => {
                    let norm = vector::norm(&r);
                    last = ratio * norm;
                    if !is_done(last) {
                        let (correction, size) = self.iterate(base, &mut r)?;
                        vector::add(&mut equations.point, 1.0, &correction);
                        if first.is_none() {
                            (ratio, last) = (size / norm, size);
                        }
                    }
                }
            }
            equations.level();
            equations.residual(None, &mut r);
            if is_done(last) || last < NOISE || first.is_some_and(|own| last > DIVERGED * own) {
                break;
            }
            first = first.or(Some(last));
        }
        equations.store();
        match first {
            Some(own) if last > (SETTLED[1] * own).max(1e3 * NOISE) || last.is_nan() => refused(
                "the equations have a kink at this state, most likely from a limiter; try `quick` convection",
            ),
            _ => Ok(tangent.factors.as_ref().map(|_| first.unwrap_or(0.0))),
        }
    }

    /// A⁻¹ r, by the steady solve's own Krylov method, and its largest entry relative to its unknown's size.
    fn iterate<const D: usize>(
        &self,
        flow: &mut Flow<D>,
        r: &mut [f64],
    ) -> Result<(Field, f64), AnalysisError> {
        let settings = &self.problem.solvers.coupled;
        let Newton { mut equations, scales, mut coupled, mut correction, mut residual, .. } =
            Newton::new(self.whole(flow), Approach::Newton, settings)?;
        equations.size_gas(&scales, &mut residual);
        equations.form.rate = LEAST_RATE * scales.rate;
        let log = &mut SolverLog::new("coupled", settings);
        let left = coupled.solve(
            (&mut equations, &scales),
            [&mut correction, r],
            (TOLERANCES[0], false),
            log,
        )?;
        let sizes = &mut residual;
        sizes.fill(0.0);
        scales.sizes(&equations, sizes);
        let relative = correction.iter().zip(&**sizes).filter(|own| *own.1 > 0.0);
        let size = ranks::max(relative.fold(0.0, |most, (own, size)| (own / size).abs().max(most)));
        if left <= TOLERANCES[1] { Ok((correction, size)) } else { Err(AnalysisError::Unsolved) }
    }
}
