//! What a model's closure gives in each cell, kept in packs for the kernels that read it.

use bytemuck::{Pod, Zeroable};
use nsflow_lattice::{Chunk, Field, LANES, Pack, Row};
use rayon::prelude::*;

use crate::models::turbulence::{By, Closed};

/// Packs in a thread's piece of work.
const PIECE: usize = 128;
/// The eddy viscosity, and the diffusivity and the source of each equation.
pub(super) const OUTPUTS: usize = 5;

/// The terms of one of the model's equations, as in a cell's `Budget`.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct Budgets {
    pub diffusivity: Pack,
    pub source: Pack,
    pub scale: Pack,
    pub growth: Pack,
    pub decay: Pack,
    /// The rate at which the source is taken to damp its own unknown: by its derivative, but never
    /// less than by its losses alone. That keeps the unknown positive.
    pub sink: Pack,
    /// The source's derivative by the other unknown, as far as that steadies the two: k falls as ε or
    /// ω rises, and a wall's ε follows k.
    pub coupling: Pack,
}

/// All is zero outside the cells.
pub(super) struct Cells {
    /// The inputs that may change. A cell at a wall has no use for the shear rate, and takes its speed
    /// along the wall in that place.
    pub inputs: Vec<By>,
    equations: usize,
    /// Pack by pack: [`Budgets`] for each equation, and the derivatives of the outputs by each input.
    budgets: Field,
    slopes: Field,
}

impl Cells {
    pub fn new(slots: usize, equations: usize, inputs: Vec<By>) -> Self {
        let budgets = Field::zeros(slots * equations * size_of::<Budgets>() / size_of::<Pack>());
        Self { slopes: Field::zeros(slots * inputs.len() * OUTPUTS), inputs, equations, budgets }
    }

    /// How many arrays it keeps for each equation, about.
    pub const ARRAYS: usize = size_of::<Budgets>() / size_of::<Pack>() + 3 * OUTPUTS;

    #[inline(always)]
    pub fn budgets<const D: usize>(&self, equation: usize, row: &Row<D>, i: Chunk) -> &Budgets {
        let pack = (row.start + i.first()) / LANES;
        &bytemuck::cast_slice(&self.budgets)[pack * self.equations + equation]
    }

    /// For each input.
    #[inline(always)]
    pub fn slopes<const D: usize>(&self, row: &Row<D>, i: Chunk) -> &[[Pack; OUTPUTS]] {
        let (pack, count) = ((row.start + i.first()) / LANES, self.inputs.len());
        &bytemuck::cast_slice(&self.slopes)[pack * count..][..count]
    }

    /// `close` gives the closure of any cell in a slot, and whether that lies at a wall.
    pub fn set(
        &mut self,
        eddy_viscosity: &mut [f64],
        close: impl Fn(usize) -> Option<(Closed, bool)> + Sync,
    ) {
        let (inputs, equations) = (&self.inputs, self.equations);
        let budgets: &mut [Budgets] = bytemuck::cast_slice_mut(&mut self.budgets);
        let slopes: &mut [[Pack; OUTPUTS]] = bytemuck::cast_slice_mut(&mut self.slopes);
        let pieces = (eddy_viscosity.par_chunks_mut(PIECE * LANES).enumerate())
            .zip(budgets.par_chunks_mut(PIECE * equations))
            .zip(slopes.par_chunks_mut(PIECE * inputs.len()));
        pieces.for_each(|(((piece, eddy_viscosity), budgets), slopes)| {
            nsflow_lattice::vectorized(
                #[inline(always)]
                || {
                    for (place, eddy_viscosity) in eddy_viscosity.iter_mut().enumerate() {
                        let Some((closed, is_at_wall)) = close(piece * PIECE * LANES + place)
                        else {
                            continue;
                        };
                        let (pack, lane) = (place / LANES, place % LANES);
                        *eddy_viscosity = closed.eddy_viscosity.value;
                        for (n, out) in
                            budgets[pack * equations..][..equations].iter_mut().enumerate()
                        {
                            out.set(lane, (&closed, n), is_at_wall);
                        }
                        let [one, other] = &closed.equations;
                        let outputs = [
                            &closed.eddy_viscosity,
                            &one.diffusivity,
                            &one.source,
                            &other.diffusivity,
                            &other.source,
                        ];
                        for (&input, out) in inputs.iter().zip(&mut slopes[pack * inputs.len()..]) {
                            let by =
                                if is_at_wall && input == By::Rate { By::WallSpeed } else { input };
                            for n in 0..OUTPUTS {
                                out[n].0[lane] = outputs[n].slopes.0[by as usize];
                            }
                        }
                    }
                },
            );
        });
    }
}

impl Budgets {
    #[inline(always)]
    fn set(&mut self, lane: usize, (closed, equation): (&Closed, usize), is_at_wall: bool) {
        let own = &closed.equations[equation];
        let slopes = &own.source.slopes.0;
        self.diffusivity.0[lane] = own.diffusivity.value;
        self.source.0[lane] = own.source.value;
        self.scale.0[lane] = own.scale;
        self.growth.0[lane] = own.growth;
        self.decay.0[lane] = own.decay;
        self.sink.0[lane] = own.decay.max(-slopes[equation]);
        self.coupling.0[lane] = match (equation, is_at_wall) {
            (0, _) => slopes[By::Second as usize].min(0.0),
            (_, true) => slopes[By::First as usize],
            (_, false) => 0.0,
        };
    }
}
