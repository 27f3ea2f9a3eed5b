//! The tree of fronts, cut into branches that threads factorise and solve with side by side.
//!
//! The cuts depend on the matrix alone, so the sums are the same on any number of threads. Each branch numbers
//! its own equations and unknowns: first its pivots, and then those that it leaves to the branch above.

use std::ops::Range;
use std::sync::Mutex;

use nsflow_lattice::vectorized;
use rayon::prelude::*;

use super::dissection::Node;
use super::elimination::{Elimination, Ordered, Remainder};
use super::store::Store;

/// A subtree whose factors have more numbers than this is cut, but no deeper than so many levels.
const LARGE: usize = 2_000_000;
const LEVELS: usize = 4;

#[derive(Debug, Default)]
pub(super) struct Branch {
    nodes: Range<usize>,
    below: Vec<Branch>,
    factors: Store,
    /// The equation and the unknown of each pivot.
    pivots: [Vec<u32>; 2],
    remainder: Remainder,
    /// Where the indices of that are in the factors of the branch above.
    link: Range<usize>,
    /// The right-hand side as it is reduced, the solution, and one front's part of either.
    work: [Vec<f64>; 3],
}

impl Branch {
    /// The whole tree.
    pub fn new(nodes: &[Node]) -> Self {
        Self::cut(nodes, 0..nodes.len(), LEVELS)
    }

    fn cut(nodes: &[Node], all: Range<usize>, levels: usize) -> Self {
        let (root, entries) = (all.end - 1, nodes[all.clone()].iter().map(Node::entries));
        if levels == 0 || nodes[root].children != 2 || entries.sum::<usize>() <= LARGE {
            return Self { nodes: all, ..Self::default() };
        }
        let (mut second, mut wanted) = (root, 1);
        while wanted > 0 {
            second -= 1;
            wanted = wanted - 1 + nodes[second].children;
        }
        let below = [all.start..second, second..root].map(|own| Self::cut(nodes, own, levels - 1));
        Self { nodes: root..all.end, below: below.into(), ..Self::default() }
    }

    /// `idle` holds the workspaces that no thread is using.
    pub fn factorize(
        &mut self,
        system: &Ordered<'_>,
        all: &[Node],
        idle: &Mutex<Vec<Elimination>>,
    ) {
        self.below.par_iter_mut().for_each(|own| own.factorize(system, all, idle));
        let (nodes, idle) =
            (&all[self.nodes.clone()], || idle.lock().expect("no thread has failed"));
        let width = if system.is_single { size_of::<f32>() } else { size_of::<f64>() };
        let bytes = width * nodes.iter().map(Node::entries).sum::<usize>();
        // Delayed pivots take some more than is foreseen.
        self.factors.clear(2 * nodes.iter().map(Node::size).sum::<usize>(), bytes + bytes / 4);

        let kept = idle().pop();
        let mut elimination = kept.unwrap_or_else(|| Elimination::new(system.order.len()));
        for own in &mut self.below {
            own.link = elimination.receive(&mut own.remainder, &mut self.factors);
        }
        let is_whole = self.nodes.end == all.len();
        elimination.run((system, nodes, is_whole), &mut self.factors, &mut self.remainder);
        let left = [&*self.remainder.rows, &self.remainder.columns];
        self.factors.renumber(left, &mut elimination.places, &mut self.pivots);
        idle().push(elimination);
        let size = self.pivots[0].len() + self.remainder.rows.len();
        for own in &mut self.work {
            own.clear();
            own.resize(size, 0.0);
        }
    }

    /// Reduces the right-hand side `b`, from the leaves up.
    pub fn forward(&mut self, b: &[f64], is_single: bool) {
        self.below.par_iter_mut().for_each(|own| own.forward(b, is_single));
        let Self { below, factors, pivots: [rows, _], work: [reduced, _, part], .. } = self;
        reduced.iter_mut().zip(&*rows).for_each(|(own, &i)| *own = b[i as usize]);
        reduced[rows.len()..].fill(0.0);
        for own in below {
            let left = &own.work[0][own.pivots[0].len()..];
            let places = factors.rows[own.link.clone()].iter();
            places.zip(left).for_each(|(&i, left)| reduced[i as usize] += left);
        }
        vectorized(
            #[inline(always)]
            || match is_single {
                true => factors.forward::<f32>(reduced, part),
                false => factors.forward::<f64>(reduced, part),
            },
        );
    }

    /// Finds its unknowns, from the root down. Those that the whole tree leaves over stay zero.
    pub fn backward(&mut self, is_single: bool) {
        let Self { below, factors, work: [reduced, x, part], .. } = self;
        vectorized(
            #[inline(always)]
            || match is_single {
                true => factors.backward::<f32>(reduced, x, part),
                false => factors.backward::<f64>(reduced, x, part),
            },
        );
        below.par_iter_mut().for_each(|own| {
            let known = own.work[1][own.pivots[0].len()..].iter_mut();
            known
                .zip(&factors.columns[own.link.clone()])
                .for_each(|(own, &j)| *own = x[j as usize]);
            own.backward(is_single);
        });
    }

    pub fn scatter(&self, x: &mut [f64]) {
        self.pivots[1].iter().zip(&self.work[1]).for_each(|(&j, &own)| x[j as usize] = own);
        self.below.iter().for_each(|own| own.scatter(x));
    }

    pub fn memory(&self) -> usize {
        let own = self.factors.memory() + 4 * size_of_val(&*self.work[0]);
        own + self.below.iter().map(Self::memory).sum::<usize>()
    }
}
