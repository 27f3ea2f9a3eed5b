//! A grid that is cut into blocks at random, each turned at random, joins to what it was.

use std::array;

use fastrand::Rng;
use ndarray::{Axis, Slice};
use nsflow_grid::{Block, Grid, GridError, Mesh, Nodes, Patch};
use nsflow_lattice::{Direction, Point, Site};

/// The nodes lie near their own indices, so that a cell's centre tells which it was.
fn whole<const D: usize>(rng: &mut Rng, cells: [usize; D]) -> Nodes {
    let nodes = |axis: usize| cells.get(axis).map_or(1, |count| count + 1);
    Nodes::from_shape_fn((nodes(2), nodes(1), nodes(0), D), |(k, j, i, axis)| {
        [i, j, k][axis] as f64 + 0.2 * rng.f64()
    })
}

/// Cuts do not go through all blocks, so sides are joined in parts too.
fn cut<const D: usize>(rng: &mut Rng, nodes: Nodes, depth: usize) -> Vec<Nodes> {
    let axis = Axis(2 - rng.usize(..D));
    if depth == 0 || nodes.len_of(axis) < 3 {
        return vec![nodes];
    }
    let plane = rng.usize(1..nodes.len_of(axis) - 1);
    let parts = [Slice::from(..=plane), Slice::from(plane..)];
    parts.map(|part| cut::<D>(rng, nodes.slice_axis(axis, part).to_owned(), depth - 1)).concat()
}

/// In either hand, and with coordinates as a file would round them.
fn turned<const D: usize>(rng: &mut Rng, mut nodes: Nodes) -> Block {
    for axis in 3 - D..3 {
        nodes.swap_axes(axis, rng.usize(axis..3));
        if rng.bool() {
            nodes.invert_axis(Axis(axis));
        }
    }
    let nodes = nodes.as_standard_layout().mapv(|x| x + 1e-4 * rng.f64());
    let mut block = Block::new("b", nodes);
    block.sides.fill(vec![Patch { boundary: 0, condition: None }]);
    block
}

fn check_random_grids<const D: usize>(seed: u64) {
    let mut rng = Rng::with_seed(seed);
    for _ in 0..100 {
        let cells: [usize; D] = array::from_fn(|_| rng.usize(1..8));
        let nodes = whole(&mut rng, cells);
        let parts = cut::<D>(&mut rng, nodes, 4).into_iter();
        let mut blocks: Vec<_> = parts.map(|nodes| turned::<D>(&mut rng, nodes)).collect();
        rng.shuffle(&mut blocks);
        let grid = Grid::<D>::new(&Mesh { blocks, periodic: Vec::new() }, false).unwrap();

        let former = |cell: Point<D>| grid.centre(cell).0.map(|x| x.floor() as isize);
        let is_inside = |at: &[isize; D]| (0..D).all(|a| (0..cells[a] as isize).contains(&at[a]));
        // Where a step leads in the whole grid: towards the face that it crosses.
        let beyond = |cell: Point<D>, way: Direction| -> [isize; D] {
            let across = grid.centre(cell.face(way)) - grid.centre(cell.face(way.reversed()));
            array::from_fn(|axis| former(cell)[axis] + across[axis].round() as isize)
        };
        assert_eq!(grid.lattice.cell_count(), cells.iter().product());
        for (cell, side) in grid.lattice.rim(Site::Cell) {
            let link = grid.lattice.neighbour(cell, side);
            assert_eq!(link.map(|l| former(l.point)), Some(beyond(cell, side)).filter(is_inside));
            let Some(link) = link else { continue };
            let step = |cell, way| (0..D).map(move |a| beyond(cell, way)[a] - former(cell)[a]);
            for way in Direction::all(D) {
                assert!(step(cell, way).eq(step(link.point, link.frame.turn(way))));
            }
            let twin = link.point.face(link.frame.turn(side).reversed());
            let corners = |face: Point<D>| Grid::corners(face).map(move |i| (face.block, i));
            let place = |(block, index)| grid.node(block, index);
            assert!(corners(cell.face(side)).all(|a| corners(twin).any(|b| place(a) == place(b))));
        }
    }
}

#[test]
fn cut_and_turned_blocks_have_the_same_neighbours_and_share_their_nodes() {
    check_random_grids::<2>(1);
    check_random_grids::<3>(2);
}

#[test]
fn a_block_that_is_given_twice_is_an_overlap_among_any_others() {
    let mut rng = Rng::with_seed(3);
    for _ in 0..100 {
        let nodes = whole(&mut rng, [6, 6]);
        let mut parts = cut::<2>(&mut rng, nodes, 4);
        parts.extend(vec![parts[rng.usize(..parts.len())].clone(); rng.usize(1..4)]);
        let blocks = parts.into_iter().map(|nodes| turned::<2>(&mut rng, nodes)).collect();
        let grid = Grid::<2>::new(&Mesh { blocks, periodic: Vec::new() }, false);
        assert!(matches!(grid, Err(GridError::Overlap { .. })));
    }
}
