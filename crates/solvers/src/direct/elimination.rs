//! Assembling fronts and eliminating in them, one after another.

use std::ops::Range;

use nsflow_lattice::vectorized;

use super::dissection::Node;
use super::front::{Front, Pivots};
use super::store::Store;
use crate::Sparse;

/// Below this, a pivot is round-off.
const REGULAR: Pivots = Pivots { least: 1e-13, count: usize::MAX };
/// The last pivots may be those of a matrix that is singular or nearly so. In a panel they would
/// spoil the others, so each is taken alone.
const SOUND: Pivots = Pivots { least: 1e-6, ..REGULAR };
const ALONE: Pivots = Pivots { count: 1, ..REGULAR };
const ALONE_IN_SINGLE: Pivots = Pivots { least: 1e-7, ..ALONE };

/// A matrix in its order of elimination, with its scales.
pub(super) struct Ordered<'a> {
    pub matrix: &'a Sparse,
    pub order: &'a [u32],
    pub arrowheads: &'a Arrowheads,
    pub row_scales: &'a [f64],
    pub column_scales: &'a [f64],
    pub is_single: bool,
}

/// The entries of the matrix, by which of their row and column comes first in the order.
#[derive(Debug)]
pub(super) struct Arrowheads {
    starts: Vec<usize>,
    /// The row of each entry, and its number within the row.
    entries: Vec<[u32; 2]>,
}

/// What one thread needs.
#[derive(Debug)]
pub(super) struct Elimination {
    front: Front,
    /// The contribution block of each front that has no parent yet.
    pending: Vec<Contribution>,
    contributions: Vec<f64>,
    /// Where each equation and each unknown is in the front.
    pub places: [Vec<u32>; 2],
}

#[derive(Debug)]
struct Contribution {
    /// In the store.
    indices: Range<usize>,
    /// How many of them come first because they found no pivot.
    delayed: usize,
    first_value: usize,
}

/// The contribution block of a subtree's last front.
#[derive(Debug, Default)]
pub(super) struct Remainder {
    pub rows: Vec<u32>,
    pub columns: Vec<u32>,
    delayed: usize,
    values: Vec<f64>,
}

impl Elimination {
    pub fn new(size: usize) -> Self {
        let (pending, contributions, places) =
            (Vec::new(), Vec::new(), [(); 2].map(|()| vec![0; size]));
        Self { front: Front::default(), pending, contributions, places }
    }

    /// Takes over what is left of a subtree, for the next node. Returns where its indices are in `factors`.
    pub fn receive(&mut self, remainder: &mut Remainder, factors: &mut Store) -> Range<usize> {
        let indices = factors.push_indices(&remainder.rows, &remainder.columns);
        let (delayed, first_value) = (remainder.delayed, self.contributions.len());
        self.pending.push(Contribution { indices: indices.clone(), delayed, first_value });
        self.contributions.extend(std::mem::take(&mut remainder.values));
        indices
    }

    /// Eliminates in the nodes of a subtree, and if that `is_whole`, in what is left of them.
    pub fn run(
        &mut self,
        (system, nodes, is_whole): (&Ordered<'_>, &[Node], bool),
        factors: &mut Store,
        remainder: &mut Remainder,
    ) {
        let last = Node { own: 0..0, border: Vec::new(), children: 1 };
        let alone = if system.is_single { ALONE_IN_SINGLE } else { ALONE };
        let regular =
            nodes.iter().map(|node| (node, if node.border.is_empty() { SOUND } else { REGULAR }));
        let rest = std::iter::repeat((&last, alone)).take_while(|_| is_whole);
        vectorized(
            #[inline(always)]
            || {
                for (node, allowed) in regular.chain(rest) {
                    let complete = self.assemble(node, system, factors);
                    let pivots = self.eliminate((complete, allowed), system.is_single, factors);
                    if pivots == 0 && allowed.count == 1 {
                        break;
                    }
                }
            },
        );
        let Contribution { indices, delayed, .. } =
            self.pending.pop().expect("a subtree has a root");
        factors.rows[indices.clone()].clone_into(&mut remainder.rows);
        factors.columns[indices].clone_into(&mut remainder.columns);
        remainder.delayed = delayed;
        if !is_whole {
            remainder.values.clone_from(&self.contributions);
        }
        self.contributions.clear();
    }

    /// Sums a node's entries and its children's contributions. Returns how many rows are complete.
    #[inline(always)]
    fn assemble(&mut self, node: &Node, system: &Ordered<'_>, factors: &Store) -> usize {
        let Ordered { matrix, order, arrowheads, row_scales, column_scales, .. } = *system;
        let Self { front, pending, places: [row_places, column_places], .. } = self;
        let Node { own, border, children } = node;
        let children = &pending[pending.len() - children..];
        for (indices, stored, places) in [
            (&mut front.rows, &factors.rows, &mut *row_places),
            (&mut front.columns, &factors.columns, &mut *column_places),
        ] {
            indices.clear();
            indices.extend(&order[own.clone()]);
            indices.extend(children.iter().flat_map(|c| &stored[c.indices.start..][..c.delayed]));
            indices.extend(border.iter().map(|&at| order[at as usize]));
            indices.iter().zip(0..).for_each(|(&index, place)| places[index as usize] = place);
        }
        front.clear();

        let Arrowheads { starts, entries } = arrowheads;
        for &[i, number] in &entries[starts[own.start]..starts[own.end]] {
            let at = matrix.starts[i as usize] + number as usize;
            let (i, j) = (i as usize, matrix.columns[at] as usize);
            let value = matrix.values[at] * row_scales[i] * column_scales[j];
            front.set(row_places[i], column_places[j], value);
        }
        for Contribution { indices, first_value, .. } in children {
            let columns = factors.columns[indices.clone()].iter();
            front.targets.clear();
            front.targets.extend(columns.map(|&j| column_places[j as usize]));
            let values = self.contributions[*first_value..].chunks_exact(indices.len().max(1));
            for (&i, values) in factors.rows[indices.clone()].iter().zip(values) {
                front.add_to_row(row_places[i as usize] as usize, values);
            }
        }
        children.first().inspect(|child| self.contributions.truncate(child.first_value));
        pending.truncate(pending.len() - children.len());
        front.rows.len() - border.len()
    }

    /// Eliminates in the front, and files what comes of it. Returns the number of pivots.
    #[inline(always)]
    fn eliminate(
        &mut self,
        (complete, allowed): (usize, Pivots),
        is_single: bool,
        factors: &mut Store,
    ) -> usize {
        let Self { front, contributions, .. } = self;
        let (pivots, size) = (front.eliminate(complete, allowed), front.rows.len());
        let indices = if is_single {
            factors.push::<f32>(front, pivots)
        } else {
            factors.push::<f64>(front, pivots)
        };
        self.pending.push(Contribution {
            indices: indices.start + pivots..indices.end,
            delayed: complete - pivots,
            first_value: contributions.len(),
        });
        (pivots..size).for_each(|i| contributions.extend_from_slice(&front.row(i)[pivots..]));
        pivots
    }

    pub fn memory(&self) -> usize {
        (self.contributions.capacity() + self.front.capacity() + self.places[0].len())
            * size_of::<f64>()
    }
}

impl Arrowheads {
    pub fn new(matrix: &Sparse, order: &[u32]) -> Self {
        let mut positions = vec![0; order.len()];
        order.iter().enumerate().for_each(|(position, &i)| positions[i as usize] = position);
        let turn = |i: usize, j: usize| positions[i].min(positions[j]);
        let mut starts = vec![0; order.len() + 2];
        matrix.entries().for_each(|(i, j, _)| starts[turn(i, j) + 2] += 1);
        (2..starts.len()).for_each(|k| starts[k] += starts[k - 1]);
        let mut entries = vec![[0; 2]; matrix.stored()];
        for i in 0..matrix.size() {
            for ((j, _), number) in matrix.row(i).zip(0..) {
                entries[starts[turn(i, j) + 1]] = [i as u32, number];
                starts[turn(i, j) + 1] += 1;
            }
        }
        Self { starts, entries }
    }

    pub fn memory(&self) -> usize {
        size_of_val(&*self.entries)
    }
}
