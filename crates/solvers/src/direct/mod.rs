//! A sparse direct solver: multifrontal LU (Duff and Reid 1983) in the order of nested dissection.
//!
//! Rows and columns are scaled, and pivots are chosen by size. A row with no good one is handed on
//! to the next front, so zeros on the diagonal do no harm. Rows that are left over at the end
//! depend on the others; their unknowns are set to zero, which solves a consistent singular system.

mod branch;
mod dissection;
mod elimination;
mod front;
mod store;

use std::sync::Mutex;

use nsflow_lattice::vector;

use crate::{Layout, SolverSetupError, Sparse, SparsePreconditioner};
use branch::Branch;
use dissection::Node;
use elimination::{Arrowheads, Elimination, Ordered};

/// The complete factors of a matrix. As a preconditioner it is exact.
#[derive(Debug)]
pub struct Lu {
    order: Vec<u32>,
    nodes: Vec<Node>,
    arrowheads: Arrowheads,
    row_scales: Vec<f64>,
    column_scales: Vec<f64>,
    factors: Branch,
    is_single: bool,
    /// A workspace for each thread that has taken part.
    eliminations: Vec<Elimination>,
    scaled: Vec<f64>,
}

impl Lu {
    /// Orders the pattern of `matrix`, which takes little memory; `update` then factorises.
    pub fn new(matrix: &Sparse, layout: &Layout) -> Self {
        let size = matrix.size();
        let (order, nodes) = dissection::dissect([matrix, &matrix.transposed()], &layout.places);
        Self {
            arrowheads: Arrowheads::new(matrix, &order),
            factors: Branch::new(&nodes),
            order,
            nodes,
            row_scales: vec![0.0; size],
            column_scales: vec![0.0; size],
            is_single: false,
            eliminations: Vec::new(),
            scaled: vec![0.0; size],
        }
    }

    /// Whether the factors are stored in single precision. That halves their memory, and leaves
    /// them good for a preconditioner. Pivots that it could not tell from zero count as zero.
    pub fn in_single(self, is_single: bool) -> Self {
        Self { is_single, ..self }
    }

    /// How many numbers the factors will have, about.
    pub fn entries(&self) -> usize {
        self.nodes.iter().map(Node::entries).sum()
    }

    /// How many multiplications they will take, about.
    pub fn multiplications(&self) -> f64 {
        let cube = |n: usize| (n as f64).powi(3);
        self.nodes.iter().map(|node| (cube(node.size()) - cube(node.border.len())) / 3.0).sum()
    }

    fn equilibrate(&mut self, matrix: &Sparse) {
        let inverse = |largest: f64| if largest.is_normal() { 1.0 / largest } else { 1.0 };
        self.column_scales.fill(0.0);
        for (i, scale) in self.row_scales.iter_mut().enumerate() {
            *scale = inverse(matrix.largest(i));
            for (j, value) in matrix.row(i) {
                self.column_scales[j] = self.column_scales[j].max((value * *scale).abs());
            }
        }
        self.column_scales.iter_mut().for_each(|scale| *scale = inverse(*scale));
    }

    /// `x = A⁻¹ b`, with the matrix of the last `update`.
    pub fn solve(&mut self, b: &[f64], x: &mut [f64]) {
        vector::multiply(&mut self.scaled, b, &self.row_scales);
        self.factors.forward(&self.scaled, self.is_single);
        self.factors.backward(self.is_single);
        x.fill(0.0);
        self.factors.scatter(x);
        vector::update(x, &self.column_scales, |x, scale| x * scale);
    }
}

impl SparsePreconditioner for Lu {
    fn update(&mut self, matrix: &Sparse) -> Result<(), SolverSetupError> {
        self.equilibrate(matrix);
        let bytes =
            self.entries() * if self.is_single { size_of::<f32>() } else { size_of::<f64>() };
        // The system refuses a request that is far beyond its memory. This one covers the spare
        // room of the store, and the fronts.
        Vec::<u8>::new()
            .try_reserve(if self.factors.memory() == 0 { 3 * bytes } else { 0 })
            .map_err(|_| SolverSetupError::TooLarge { bytes })?;
        let Self { order, arrowheads, row_scales, column_scales, is_single, .. } = self;
        let system =
            Ordered { matrix, order, arrowheads, row_scales, column_scales, is_single: *is_single };
        let idle = Mutex::new(std::mem::take(&mut self.eliminations));
        self.factors.factorize(&system, &self.nodes, &idle);
        self.eliminations = idle.into_inner().expect("no thread has failed");
        Ok(())
    }

    fn apply(&mut self, _: &Sparse, r: &[f64], z: &mut [f64]) {
        self.solve(r, z);
    }

    fn memory(&self) -> usize {
        let eliminations = self.eliminations.iter().map(Elimination::memory).sum::<usize>();
        self.factors.memory()
            + eliminations
            + 4 * size_of_val(&*self.scaled)
            + self.arrowheads.memory()
    }
}
