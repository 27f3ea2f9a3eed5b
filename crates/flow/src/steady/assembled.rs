//! Preconditioners that need the entries of the Jacobian.

use std::time::Instant;

use nsflow_solvers::{
    PreconditionerKind as Kind, Probe, Settings, SolverSetupError, Sparse, SparsePreconditioner,
};

use super::blocks::MASS;
use super::equations::Equations;
use super::scales::Scales;

pub(super) struct Assembled<const D: usize> {
    probe: Probe<D>,
    matrix: Sparse,
    preconditioner: Box<dyn SparsePreconditioner>,
    /// What the rows and the columns were multiplied by; empty if they were not.
    scaling: [Vec<f64>; 2],
    work: [Vec<f64>; 2],
}

impl<const D: usize> Assembled<D> {
    pub fn new(
        equations: &Equations<'_, D>,
        scales: &Scales,
        settings: &Settings,
    ) -> Result<Self, SolverSetupError> {
        let (probe, matrix) = equations.probe();
        let (size, mut layout) = (matrix.size(), probe.unknowns.layout());
        let velocities = size.saturating_sub(equations.flow.grid.lattice.cell_count());
        if equations.wants_flow()
            && velocities > 0
            && (equations.gas.is_none() || settings.preconditioner == Kind::Lu)
        {
            layout = layout.with_pressures_last(Some(&vec![MASS * scales.rate; velocities]));
        }
        let scaled =
            if settings.preconditioner == Kind::Lu || equations.gas.is_some() { size } else { 0 };
        Ok(Self {
            preconditioner: settings.preconditioner_for(&matrix, &layout)?,
            scaling: [(); 2].map(|()| vec![0.0; scaled]),
            work: [(); 2].map(|()| vec![0.0; size]),
            probe,
            matrix,
        })
    }

    pub fn update(
        &mut self,
        (equations, scales): (&mut Equations<'_, D>, &Scales),
        scratch: &mut [f64],
        seconds: &mut f64,
    ) -> Result<(), SolverSetupError> {
        let (started, [rows, columns]) = (Instant::now(), &mut self.scaling);
        equations.compactly(|equations| self.probe.assemble(equations, &mut self.matrix));
        *seconds += started.elapsed().as_secs_f64();
        // Pivots are chosen by size, which has a meaning only without units.
        scales.sizes(equations, scratch);
        self.probe.unknowns.gather(&scales.weights, rows);
        match &equations.gas {
            Some(gas) => {
                self.matrix.scale(rows, &vec![1.0; rows.len()]);
                self.probe.unknowns.gather(&gas.sizes, columns);
            }
            None => {
                self.probe.unknowns.gather(scratch, columns);
                self.matrix.scale(rows, columns);
            }
        }
        self.preconditioner.update(&self.matrix)
    }

    pub fn apply(&mut self, r: &[f64], z: &mut [f64]) {
        let ([plain_r, plain_z], [rows, columns]) = (&mut self.work, &self.scaling);
        self.probe.unknowns.gather(r, plain_r);
        plain_r.iter_mut().zip(rows).for_each(|(r, factor)| *r *= factor);
        self.preconditioner.apply(&self.matrix, plain_r, plain_z);
        plain_z.iter_mut().zip(columns).for_each(|(z, factor)| *z *= factor);
        self.probe.unknowns.scatter(plain_z, z);
    }

    pub fn begin_solve(&mut self) {
        self.preconditioner.begin_solve();
    }

    pub fn memory(&self) -> usize {
        self.probe.memory() + self.matrix.memory() + self.preconditioner.memory()
    }
}
