//! The equations of a small change x of a steady state, as matrices: M dx/dt + A x = 0.

use std::sync::Arc;

use nsflow_lattice::{Field, Site, vector};
use nsflow_solvers::{Layout, Operator, Sparse, Unknowns};

use super::{AnalysisError, refused};
use crate::solution::Flow;
use crate::steady::equations::{Equations, Group};
use crate::steady::scales::Scales;
use crate::steady::{Approach, Steady};

/// The share of its terms by which a row of a matrix may differ from the Jacobian's; and from a gas's, which is a difference.
const TOLERANCES: [f64; 2] = [1e-9, 2e-2];

pub(super) type Entries = Vec<(usize, usize, f64)>;

impl Steady {
    /// All equations of a flow, at its state.
    pub(super) fn whole<'a, const D: usize>(&self, flow: &'a mut Flow<D>) -> Equations<'a, D> {
        let group = Group {
            has_flow: !flow.system.frozen,
            scalars: (0..flow.system.scalars.len()).collect(),
        };
        Equations::new(flow, group, self.settings.linearization == Approach::Stokes)
    }
}

/// Relates the equations' vectors to plain ones, which end with the forces that hold flow rates.
pub(super) struct Numbering {
    /// For each slot: its sign times one more than its unknown, or zero.
    numbers: Field,
    /// Of each unknown.
    pub sizes: Vec<f64>,
}

impl Numbering {
    /// The unknown in a slot, and the sign with which that counts it.
    pub fn of(&self, slot: usize) -> Option<(usize, f64)> {
        let number = self.numbers[slot];
        Some(((number.abs() as usize).checked_sub(1)?, number.signum()))
    }

    fn slots(&self) -> impl Iterator<Item = (usize, (usize, f64))> {
        (0..self.numbers.len()).filter_map(|slot| Some((slot, self.of(slot)?)))
    }

    pub fn gather(&self, vector: &[f64]) -> Vec<f64> {
        let mut plain = vec![0.0; self.sizes.len()];
        self.slots().for_each(|(slot, (unknown, sign))| plain[unknown] = sign * vector[slot]);
        plain
    }

    /// Adds a multiple of a change, which is in units of the sizes.
    pub fn add(&self, factor: f64, change: &[f64], vector: &mut [f64]) {
        for (slot, (unknown, sign)) in self.slots() {
            vector[slot] += factor * sign * self.sizes[unknown] * change[unknown];
        }
    }
}

pub(super) struct Linearized<'a, const D: usize> {
    pub equations: Equations<'a, D>,
    pub scales: Scales,
    pub numbering: Numbering,
    unknowns: Arc<Unknowns<D>>,
    /// Those of the unknowns, in their slots.
    sizes: Field,
}

/// The Jacobian for changes in units of the sizes.
struct InSizes<'a, 'b, const D: usize>(&'a mut Equations<'b, D>, &'a [f64]);

impl<const D: usize> Operator for InSizes<'_, '_, D> {
    fn apply(&mut self, x: &mut [f64], y: &mut [f64]) {
        vector::update(x, self.1, |x, size| x * size);
        self.0.apply(x, y);
    }
}

impl<'a, const D: usize> Linearized<'a, D> {
    /// `has_forces` unless the changes leave the forces that hold flow rates alone.
    pub fn new(mut equations: Equations<'a, D>, has_forces: bool) -> Self {
        let ([mut r, mut sizes, mut numbers], mut scales) =
            ([(); 3].map(|()| equations.shape.vector()), Scales::new(&equations));
        equations.residual(None, &mut r);
        scales.update(&mut equations, &r);
        equations.size_gas(&scales, &mut r);
        scales.sizes(&equations, &mut sizes);
        let (unknowns, fields) = (Arc::new(equations.unknowns()), equations.shape.fields);
        let forces = if has_forces && equations.shape.has_flow() {
            equations.flow.system.flow_rates.len()
        } else {
            0
        };
        let all: Vec<_> = (1..=unknowns.count() + forces).map(|own| own as f64).collect();
        unknowns.scatter(&all[..unknowns.count()], &mut numbers);
        numbers[fields..][..forces].copy_from_slice(&all[unknowns.count()..]);
        sizes[fields..][..forces].fill(scales.speed * scales.rate);
        let mut numbering = Numbering { numbers, sizes: all };
        numbering.sizes = numbering.gather(&sizes).into_iter().map(f64::abs).collect();
        // The two copies of a face on a join must have one size.
        numbering.slots().for_each(|(slot, (unknown, _))| sizes[slot] = numbering.sizes[unknown]);
        Self { equations, scales, numbering, unknowns, sizes }
    }

    /// With further unknowns, which lie where these of its own do.
    pub fn layout(&self, further: &[usize]) -> Layout {
        let count = self.unknowns.count();
        let own = (0..self.numbering.sizes.len()).map(|own| own.min(count - 1));
        self.unknowns.layout().of_places(own.chain(further.iter().copied()))
    }

    fn of_fields(&mut self) -> Result<Sparse, AnalysisError> {
        let (len, is_gas) = (self.sizes.len(), self.equations.gas.is_some());
        let tolerance = TOLERANCES[usize::from(is_gas)];
        // Most laminar flows have the pattern that the preconditioners know.
        let compact = (!self.equations.is_paced()).then(|| self.equations.probe());
        let jacobian = &mut InSizes(&mut self.equations, &self.sizes);
        if let Some((mut probe, mut matrix)) = compact {
            probe.assemble(jacobian, &mut matrix);
            if self.unknowns.agrees(&matrix, (jacobian, len), tolerance) {
                return Ok(matrix);
            }
        }
        self.unknowns
            .explore(jacobian, len, tolerance)
            .map_or_else(|| refused("the equations have no derivative at this state"), Ok)
    }

    /// A, for changes in units of the sizes.
    pub fn stiffness(&mut self) -> Result<Entries, AnalysisError> {
        let mut entries: Entries = self.of_fields()?.entries().filter(|own| own.2 != 0.0).collect();
        let Self { equations, numbering, unknowns, sizes, .. } = self;
        for (number, unknown) in (unknowns.count()..numbering.sizes.len()).enumerate() {
            let [mut x, mut y] = [(); 2].map(|()| equations.shape.vector());
            x[equations.shape.fields + number] = 1.0;
            InSizes(equations, sizes).apply(&mut x, &mut y);
            let column = numbering.gather(&y).into_iter().enumerate();
            entries.extend(column.filter(|own| own.1 != 0.0).map(|(i, value)| (i, unknown, value)));
            for &(slot, sign) in equations.flow.system.flow_rates.faces(number) {
                entries.extend(
                    numbering
                        .of(slot)
                        .map(|(j, own)| (unknown, j, sign * own * numbering.sizes[j])),
                );
            }
        }
        Ok(entries)
    }

    /// M likewise, as what a step in time adds to the `stiffness`.
    pub fn mass(&mut self, stiffness: &Entries) -> Result<Entries, AnalysisError> {
        let rate = self.scales.speed.max(self.scales.rate * self.equations.flow.norms.size)
            / self.equations.flow.grid.mean_width();
        if self.equations.gas.is_some() {
            self.pace_gas(rate);
            let stepped = self.of_fields();
            self.pace_gas(0.0);
            let parts = stiffness.iter().map(|&(i, j, value)| (i, j, -value));
            let sum =
                Sparse::from_entries([self.unknowns.count(); 2], stepped?.entries().chain(parts));
            return Ok(sum
                .entries()
                .filter(|own| own.2 != 0.0)
                .map(|(i, j, value)| (i, j, value / rate))
                .collect());
        }
        let [still, stepped] = [0.0, rate].map(|rate| {
            let [mut x, mut y] = [(); 2].map(|()| self.equations.shape.vector());
            self.numbering.add(1.0, &vec![1.0; self.numbering.sizes.len()], &mut x);
            self.equations.form.rate = rate;
            self.equations.apply(&mut x, &mut y);
            self.equations.form.rate = 0.0;
            self.numbering.gather(&y)
        });
        let diagonal =
            stepped.into_iter().zip(still).map(|(stepped, still)| (stepped - still) / rate);
        Ok(diagonal
            .enumerate()
            .filter(|own| own.1 != 0.0)
            .map(|(i, value)| (i, i, value))
            .collect())
    }

    /// Gives all cells of a gas one step in time.
    fn pace_gas(&mut self, rate: f64) {
        let Equations { flow, pace, shape, .. } = &mut self.equations;
        let volumes = flow.grid.volumes.to_field(&flow.grid.lattice, Site::Cell);
        for (slot, pace) in pace.iter_mut().enumerate() {
            let weight = if slot < shape.fluxes { 1.0 } else { volumes[slot % shape.slots] };
            *pace = self.numbering.of(slot).map_or(0.0, |_| rate * weight);
        }
        self.equations.weigh_pace();
        self.equations.residual(None, &mut self.equations.shape.vector());
    }
}
