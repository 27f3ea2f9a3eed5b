//! The order of elimination, by nested dissection (George 1973).
//!
//! A set of unknowns is cut in two, and those on one side that are coupled across the cut are
//! eliminated after both halves. On a grid the cuts follow the blocks and then their axes.
//! Without one, or among many blocks, they follow the distance from a far unknown
//! (George and Liu 1978).

use std::array;
use std::ops::Range;

use crate::Sparse;
use crate::sparse::Place;

/// A set this small is eliminated as one dense matrix.
const LEAF: usize = 20;
/// The numbers of more blocks than this say little of which are neighbours.
const FEW_BLOCKS: usize = 8;

/// Unknowns that are eliminated together.
#[derive(Debug)]
pub(super) struct Node {
    /// Their places in the order.
    pub own: Range<usize>,
    /// The later places that they are coupled to by then.
    pub border: Vec<u32>,
    /// Its children are the last so many nodes before it that have no parent yet.
    pub children: usize,
}

impl Node {
    /// Of its front, if no pivot is delayed.
    pub fn size(&self) -> usize {
        self.own.len() + self.border.len()
    }

    /// How many numbers its factors then have.
    pub fn entries(&self) -> usize {
        self.own.len() * (self.size() + self.border.len())
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Part {
    Elsewhere,
    Low,
    High,
}

struct Dissection<'a> {
    /// The pattern and its transpose.
    graph: [&'a Sparse; 2],
    places: &'a [Place],
    /// How far along any axis each row's couplings go; endless if they leave its block.
    reaches: Vec<u32>,
    parts: Vec<Part>,
    keys: Vec<u32>,
    on_cut: Vec<bool>,
    order: Vec<u32>,
    nodes: Vec<Node>,
}

/// The unknowns in the order of elimination, and the nodes with children before parents.
pub(super) fn dissect(graph: [&Sparse; 2], places: &[Place]) -> (Vec<u32>, Vec<Node>) {
    let size = graph[0].size();
    let mut this = Dissection {
        graph,
        places,
        reaches: (0..size).map(|i| reach(graph[0], places, i).unwrap_or(u32::MAX)).collect(),
        parts: vec![Part::Elsewhere; size],
        keys: vec![0; size],
        on_cut: vec![false; size],
        order: Vec::with_capacity(size),
        nodes: Vec::new(),
    };
    // A stack of its own, since a graph with no good cuts is dissected very deeply.
    let mut waiting = vec![((0..size as u32).collect::<Vec<_>>(), None)];
    while let Some((set, children)) = waiting.pop() {
        if let Some([low, high, separator]) = children.is_none().then(|| this.cut(&set)).flatten() {
            let halves = [high, low].into_iter().filter(|half| !half.is_empty());
            waiting.push((separator, Some(halves.clone().count())));
            waiting.extend(halves.map(|half| (half, None)));
        } else {
            let own = this.order.len()..this.order.len() + set.len();
            this.order.extend(set);
            this.nodes.push(Node { own, border: Vec::new(), children: children.unwrap_or(0) });
        }
    }
    this.find_borders();
    (this.order, this.nodes)
}

fn reach(matrix: &Sparse, places: &[Place], i: usize) -> Option<u32> {
    let own = places.get(i)?;
    matrix.row(i).try_fold(0, |most, (j, _)| {
        let apart = (0..3).map(|axis| own.at[axis].abs_diff(places[j].at[axis]));
        (places[j].block == own.block).then(|| apart.fold(most, u32::max))
    })
}

fn neighbours<'a>(graph: [&'a Sparse; 2], i: u32) -> impl Iterator<Item = u32> + 'a {
    graph.into_iter().flat_map(move |matrix| &matrix.columns[matrix.span(i as usize)]).copied()
}

impl Dissection<'_> {
    /// The two halves and their separator, unless the set is better left whole.
    fn cut(&mut self, set: &[u32]) -> Option<[Vec<u32>; 3]> {
        if set.len() <= LEAF {
            return None;
        }
        if self.places.is_empty() || self.has_many_blocks(set) {
            let far = self.key_by_distance(set, set[0]);
            self.key_by_distance(set, far);
        } else {
            self.key_by_place(set);
        }
        let mut keys: Vec<_> = set.iter().map(|&i| self.keys[i as usize]).collect();
        let least = *keys.iter().min()?;
        let middle = (*keys.select_nth_unstable(set.len() / 2).1).max(least + 1);
        for i in set.iter().map(|&i| i as usize) {
            self.parts[i] = if self.keys[i] < middle { Part::Low } else { Part::High };
        }
        let matrix = self.graph[0];
        for i in set
            .iter()
            .map(|&i| i as usize)
            .filter(|&i| self.keys[i].abs_diff(middle) <= self.reaches[i].max(1))
        {
            let other = if self.parts[i] == Part::Low { Part::High } else { Part::Low };
            for j in matrix.columns[matrix.span(i)].iter().map(|&j| j as usize) {
                if self.parts[j] == other {
                    (self.on_cut[i], self.on_cut[j]) = (true, true);
                }
            }
        }

        // Low and high, off the cut and on it.
        let mut sets: [Vec<u32>; 4] = Default::default();
        for &i in set {
            let part = std::mem::replace(&mut self.parts[i as usize], Part::Elsewhere);
            let on_cut = std::mem::take(&mut self.on_cut[i as usize]);
            sets[usize::from(part == Part::High) + 2 * usize::from(on_cut)].push(i);
        }
        let [mut low, mut high, low_rim, high_rim] = sets;
        let is_whole = low.len() == set.len() || low.is_empty() && high.is_empty();
        let (half, kept, separator) = match low_rim.len() <= high_rim.len() {
            true => (&mut high, high_rim, low_rim),
            false => (&mut low, low_rim, high_rim),
        };
        half.extend(kept);
        (!is_whole).then_some([low, high, separator])
    }

    fn has_many_blocks(&self, set: &[u32]) -> bool {
        let mut blocks = Vec::new();
        set.iter().map(|&i| self.places[i as usize].block).any(|block| {
            blocks.extend((!blocks.contains(&block)).then_some(block));
            blocks.len() > FEW_BLOCKS
        })
    }

    /// By the block if there are several, and else by the place along the longest axis.
    fn key_by_place(&mut self, set: &[u32]) {
        let (mut least, mut most) = ([u32::MAX; 4], [0; 4]);
        let coordinates = |i: u32| {
            let Place { block, at: [i, j, k] } = self.places[i as usize];
            [i, j, k, block]
        };
        for at in set.iter().map(|&i| coordinates(i)) {
            (least, most) =
                (array::from_fn(|n| least[n].min(at[n])), array::from_fn(|n| most[n].max(at[n])));
        }
        let longest = (0..3).max_by_key(|&axis| most[axis] - least[axis]).unwrap_or(0);
        let axis = if least[3] < most[3] { 3 } else { longest };
        set.iter().for_each(|&i| self.keys[i as usize] = coordinates(i)[axis]);
    }

    /// By the distance from `first`; what it does not reach follows. Returns the last unknown.
    fn key_by_distance(&mut self, set: &[u32], first: u32) -> u32 {
        // Those that are still to be reached count as low.
        set.iter().for_each(|&i| self.parts[i as usize] = Part::Low);
        let (mut queue, mut done) = (Vec::with_capacity(set.len()), 0);
        for &seed in [first].iter().chain(set) {
            let mut reach = |i: u32, from: Option<u32>, queue: &mut Vec<u32>| {
                if std::mem::replace(&mut self.parts[i as usize], Part::Elsewhere) == Part::Low {
                    self.keys[i as usize] = from.map_or(0, |from| self.keys[from as usize] + 1);
                    queue.push(i);
                }
            };
            reach(seed, queue.last().copied(), &mut queue);
            while let Some(&from) = queue.get(done) {
                neighbours(self.graph, from).for_each(|i| reach(i, Some(from), &mut queue));
                done += 1;
            }
        }
        queue[done - 1]
    }

    fn find_borders(&mut self) {
        let Self { graph, keys: positions, on_cut: seen, order, nodes, .. } = self;
        order.iter().zip(0..).for_each(|(&i, position)| positions[i as usize] = position);
        let mut orphans: Vec<usize> = Vec::new();
        for number in 0..nodes.len() {
            let Node { own, children, .. } = &nodes[number];
            let children = orphans.drain(orphans.len() - children..);
            let direct = order[own.clone()].iter().flat_map(|&i| neighbours(*graph, i));
            let mut border: Vec<u32> = (direct.map(|i| positions[i as usize]))
                .chain(children.flat_map(|child| nodes[child].border.iter().copied()))
                .filter(|&at| {
                    at as usize >= own.end && !std::mem::replace(&mut seen[at as usize], true)
                })
                .collect();
            border.iter().for_each(|&at| seen[at as usize] = false);
            border.sort_unstable();
            nodes[number].border = border;
            orphans.push(number);
        }
    }
}
