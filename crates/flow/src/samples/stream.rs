//! The stream function of a 2D flow: `u = dψ/dy`, and zero at the lowest node, the leftmost of them.
//! In an axisymmetric flow it is that of Stokes, with `r u = dψ/dr`.

use nsflow_grid::{BoundaryFace, Grid};
use nsflow_lattice::{Direction, Field, Link, Pack, Point, Site, own_value, ranks};

/// A block, and a slot in it.
type Node = (usize, usize);

pub(super) struct StreamFunction {
    /// At the nodes, each block from its own first node.
    nodes: Field,
    /// Pairs of one and the same node. First, one for each join between blocks: the second is
    /// levelled to the first. Then the two ends of each period, and last the origin twice.
    pairs: Vec<[Node; 2]>,
    values: Vec<[f64; 2]>,
    /// For each period, the laps from its second end to the first.
    laps: Vec<[i8; 3]>,
    offsets: Vec<f64>,
}

impl StreamFunction {
    pub fn new<const D: usize>(grid: &Grid<D>) -> Self {
        let lattice = &*grid.lattice;
        let node = |block, index| (block, lattice.slot(Point::cell(block, index)));
        let twins = |(cell, side, link): (Point<D>, Direction, Link<D>)| {
            let (face, twin) = (cell.face(side), link.point.face(link.frame.turn(side.reversed())));
            let (along, mut index) = (link.frame.0[1 - side.axis], twin.index);
            index[along.axis] += isize::from(!along.up);
            [node(face.block, face.index), node(twin.block, index)]
        };
        let joins = grid.spanning_joins().into_iter().map(twins);
        let periods = grid.whole().periods.iter().filter_map(|period| {
            let BoundaryFace { cell, side, .. } = grid.in_piece(&period.faces[0]);
            lattice.neighbour(cell, side).map(|link| (twins((cell, side, link)), link.laps))
        });

        let faces = lattice
            .rim_of(0..lattice.block_count(), Site::Cell)
            .map(|(cell, side)| cell.face(side));
        let corners =
            faces.flat_map(|face| Grid::corners(face).map(move |index| (face.block, index)));
        let tolerance = 1e-9 * grid.size();
        let place = |&(block, index): &(usize, [isize; D])| {
            let position = grid.node(block, index);
            [position[1], position[0]].map(|x| (x / tolerance).round() as i64)
        };
        let (block, index) = corners.min_by_key(place).expect("a grid has nodes");
        let offsets = vec![0.0; lattice.block_count()];
        let (ends, laps): (Vec<_>, _) = periods.unzip();
        let pairs: Vec<_> = joins.chain(ends).chain([[node(block, index); 2]]).collect();
        Self { nodes: lattice.field(1), values: vec![[0.0; 2]; pairs.len()], pairs, laps, offsets }
    }

    pub fn sample<const D: usize>(&mut self, grid: &Grid<D>, flux: &[f64], cells: &mut [f64]) {
        let (lattice, nodes) = (&*grid.lattice, &mut self.nodes[..]);
        let flux = lattice.split::<D>(flux);
        let full_turn = if grid.is_axisymmetric() { std::f64::consts::TAU } else { 1.0 };
        for row in lattice.rows(Site::Face(0)) {
            let (hand, start) = (grid.handedness(row.block) / full_turn, row.start);
            if row.index[1] == 0 {
                (1..row.len).for_each(|i| {
                    nodes[start + i] = nodes[start + i - 1] - hand * flux[1][start + i - 1]
                });
            }
            let (below, above) = nodes[start..].split_at_mut(row.strides[1]);
            for ((above, below), flux) in above.iter_mut().zip(&*below).zip(row.of(flux[0])) {
                *above = below + hand * flux;
            }
        }

        for (values, pair) in self.values.iter_mut().zip(&self.pairs) {
            *values = pair.map(|(_, slot)| own_value(nodes, slot));
        }
        ranks::all_reduce(ranks::Reduction::Sum, self.values.as_flattened_mut());
        let mut pairs =
            self.pairs.iter().map(|pair| pair.map(|(block, _)| block)).zip(&self.values);
        self.offsets.fill(0.0);
        let joins = self.pairs.len() - self.laps.len() - 1;
        for ([known, block], [here, there]) in pairs.by_ref().take(joins) {
            self.offsets[block] = self.offsets[known] + here - there;
        }
        let ([block, _], [origin, _]) = pairs.next_back().expect("the origin is last");
        let level = self.offsets[block] + origin;
        self.offsets.iter_mut().for_each(|offset| *offset -= level);

        let (nodes, offsets) = (&*nodes, &self.offsets);
        lattice.sweep(Site::Cell, [&mut *cells], |row, [cells]| {
            for i in row.packs() {
                let pair =
                    |first| Pack::load_from(nodes, first, i) + Pack::load_from(nodes, first + 1, i);
                ((pair(row.start) + pair(row.start + row.strides[1])) * 0.25 + offsets[row.block])
                    .store(cells, i);
            }
        });
        for face in grid.boundary_faces() {
            let ends = Grid::corners(face.face())
                .map(|index| nodes[lattice.slot(Point::cell(face.cell.block, index))]);
            cells[lattice.slot(face.ghost())] = 0.5 * ends.sum::<f64>() + offsets[face.cell.block];
        }
        // Over a period it grows by the flow across that period.
        let mut jumps = [0.0; 3];
        for ((blocks, values), laps) in pairs.zip(&self.laps) {
            let [here, there] = [0, 1].map(|end| offsets[blocks[end]] + values[end]);
            (0..3)
                .filter(|&n| laps[n] != 0)
                .for_each(|n| jumps[n] = (here - there) / f64::from(laps[n]));
        }
        grid.cell_halo.complete_with_jumps(cells, jumps);
    }
}
