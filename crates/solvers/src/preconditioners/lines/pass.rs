//! One set of lines that covers all unknowns: its factors, and a sweep there and back.

use std::ops::Range;

use nsflow_lattice::{Direction, Field, Lattice, for_each};
use rayon::prelude::*;

use crate::Stencil;

/// The unknowns are numbered line by line.
#[derive(Debug)]
pub(super) struct Pass {
    parts: Vec<Part>,
    /// Where each starts among the unknowns, and the last one ends.
    starts: Vec<usize>,
    /// For each slot: the sign with which it counts its unknown, times one more than that's number.
    numbers: Vec<i32>,
}

/// Parts are swept side by side, and do not see each other. With the pivot p and the couplings c, a line
/// is solved by `y = (r + Σ c x_beside + c_behind y_behind) / p` and then `x = y + c_ahead x_ahead / p`.
#[derive(Debug)]
pub(super) struct Part {
    lines: Vec<Range<usize>>,
    nodes: Vec<Node>,
    /// With the sign of its node.
    inverse_pivots: Vec<f64>,
    /// c_behind / p and c_ahead / p.
    along: Vec<[f64; 2]>,
    /// For each unknown and each other axis.
    beside: Vec<Neighbours>,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Node {
    slot: u32,
    /// The number of the direction in which the line goes on.
    way: u8,
    /// It makes all values of the line count in one sense.
    sign: i8,
    /// Those of its [`Neighbours`], and zero for one that is not there.
    pub signs: [[i8; 2]; 2],
}

/// The two along another axis.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Neighbours {
    weights: [f32; 2],
    /// Within the part.
    pub numbers: [u32; 2],
}

impl Node {
    pub fn new(slot: usize, way: Direction, sign: f64) -> Self {
        let slot = u32::try_from(slot).expect("fewer than 2³² slots");
        Self { slot, way: way.number() as u8, sign: sign as i8, signs: [[0; 2]; 2] }
    }
}

impl Pass {
    pub fn new(parts: Vec<Part>, numbers: Vec<i32>) -> Self {
        let mut starts = vec![0];
        parts.iter().for_each(|part| starts.push(starts[starts.len() - 1] + part.nodes.len()));
        Self { parts, starts, numbers }
    }

    pub fn unknowns(&self) -> usize {
        self.starts[self.parts.len()]
    }

    pub fn memory(&self) -> usize {
        let of_part = |own: &Part| {
            size_of_val(&*own.nodes)
                + 3 * size_of_val(&*own.inverse_pivots)
                + size_of_val(&*own.beside)
        };
        self.parts.iter().map(of_part).sum::<usize>() + size_of_val(&*self.numbers)
    }

    pub fn factorize<const D: usize>(&mut self, matrices: &[Stencil<D>]) {
        self.parts.par_iter_mut().for_each(|part| part.factorize(matrices));
    }

    /// Adds to `z` what a sweep there and back makes of the residual `r`.
    pub fn relax<const D: usize>(
        &self,
        lattice: &Lattice<D>,
        r: &[f64],
        [x, b]: &mut [Field; 2],
        z: &mut [f64],
    ) {
        if self.parts.is_empty() {
            return;
        }
        for_each(&self.starts, [x, b], |part, [x, b]| self.parts[part].sweep::<D>(r, [x, b]));
        let x = &**x;
        lattice.sweep_slots(z, |slots, z| {
            for (z, &number) in z.iter_mut().zip(&self.numbers[slots]) {
                *z += f64::from(number.signum())
                    * x[number.unsigned_abs().saturating_sub(1) as usize];
            }
        });
    }
}

impl Part {
    pub fn new(lines: Vec<Range<usize>>, nodes: Vec<Node>, beside: Vec<Neighbours>) -> Self {
        Self {
            inverse_pivots: vec![0.0; nodes.len()],
            along: vec![[0.0; 2]; nodes.len()],
            lines,
            nodes,
            beside,
        }
    }

    /// A pivot is found as its excess over the coupling ahead, in which nothing cancels.
    fn factorize<const D: usize>(&mut self, matrices: &[Stencil<D>]) {
        let slots = matrices[0].lattice.slots();
        let mut arrays = [[&[][..]; 7]; D];
        for (arrays, matrix) in arrays.iter_mut().zip(matrices) {
            let all = [&matrix.excess].into_iter().chain(&matrix.couplings);
            arrays.iter_mut().zip(all).for_each(|(array, own)| *array = own.values());
        }
        for line in &self.lines {
            let mut kept = 1.0;
            for at in line.clone() {
                let Node { slot, way, sign, signs } = self.nodes[at];
                let (slot, way) = (slot as usize, usize::from(way));
                let family = (1..D).filter(|family| slot >= family * slots).count();
                let ([excess, couplings @ ..], slot) = (&arrays[family], slot - family * slots);
                let (ahead, behind) = (couplings[way][slot], couplings[way ^ 1][slot]);
                let (mut across, mut excess) = ([[0.0; 2]; 2], excess[slot]);
                for other in 0..D - 1 {
                    let axis = (way / 2 + 1 + other) % D;
                    across[other] = [couplings[2 * axis][slot], couplings[2 * axis + 1][slot]];
                    excess += across[other][0] + across[other][1];
                }
                excess += behind * kept;
                let inverse =
                    Some(1.0 / (excess + ahead)).filter(|own| own.is_finite()).unwrap_or(0.0);
                kept = excess * inverse;
                self.inverse_pivots[at] = f64::from(sign) * inverse;
                self.along[at] = [behind * inverse, ahead * inverse];
                for other in 0..D - 1 {
                    let weight =
                        |n: usize| (f64::from(signs[other][n]) * across[other][n] * inverse) as f32;
                    self.beside[at * (D - 1) + other].weights = [weight(0), weight(1)];
                }
            }
        }
    }

    fn sweep<const D: usize>(&self, r: &[f64], [x, b]: [&mut [f64]; 2]) {
        x.fill(0.0);
        for ((b, node), inverse) in b.iter_mut().zip(&self.nodes).zip(&self.inverse_pivots) {
            *b = inverse * r[node.slot as usize];
        }
        for line in self.lines.iter().chain(self.lines.iter().rev().skip(1)) {
            let (along, mut last) = (&self.along[line.clone()], 0.0);
            let beside = self.beside[line.start * (D - 1)..].chunks_exact(D - 1);
            for (((at, along), beside), &b) in
                line.clone().zip(along).zip(beside).zip(&b[line.clone()])
            {
                let mut sum = b;
                for Neighbours { weights, numbers } in beside {
                    sum += f64::from(weights[0]) * x[numbers[0] as usize]
                        + f64::from(weights[1]) * x[numbers[1] as usize];
                }
                last = sum + along[0] * last;
                x[at] = last;
            }
            last = 0.0;
            for (x, along) in x[line.clone()].iter_mut().zip(along).rev() {
                last = *x + along[1] * last;
                *x = last;
            }
        }
    }
}
