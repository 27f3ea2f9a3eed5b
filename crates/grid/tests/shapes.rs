use std::f64::consts::PI;

use nsflow_grid::{Block, Edge, Grading, Grid, GridError, Mesh, Nodes, Patch, Shape};

fn walled(nodes: Nodes) -> Block {
    let mut block = Block::new("block", nodes);
    block.sides.fill(vec![Patch { boundary: 0, condition: None }]);
    block
}

fn grid<const D: usize>(blocks: Vec<Block>) -> Result<Grid<D>, GridError> {
    Grid::new(&Mesh { blocks, periodic: Vec::new() }, false)
}

fn rectangle(low: [f64; 2], high: [f64; 2], cells: [usize; 2]) -> Block {
    walled(
        Shape::Box { low: low.into(), high: high.into() }
            .nodes(&cells, &[Grading::UNIFORM; 2])
            .unwrap(),
    )
}

/// The nodes on the side `jmin` of a block, which runs from (1, 0) to (-1, 0).
fn bent_side(edge: Edge) -> Vec<[f64; 2]> {
    let corners = [[1.0, 0.0], [-1.0, 0.0], [-3.0, 3.0], [3.0, 3.0]].map(Vec::from).into();
    let shape =
        Shape::Corners { corners, edges: [Edge::Straight, Edge::Straight, edge, Edge::Straight] };
    let nodes = shape.nodes(&[12, 2], &[Grading::UNIFORM; 2]).unwrap();
    (0..=12).map(|i| [nodes[[0, 0, i, 0]], nodes[[0, 0, i, 1]]]).collect()
}

#[test]
fn arcs_and_splines_are_divided_evenly() {
    let on_circle = |share: f64| [(PI * share).cos(), (PI * share).sin()];
    let mut uneven: Vec<_> = (0..=40).map(|n| on_circle((f64::from(n) / 40.0).powf(1.3))).collect();
    let forwards = Edge::Spline(uneven.clone());
    uneven.reverse();
    for (edge, tolerance) in
        [(Edge::Arc(on_circle(0.9)), 1e-14), (forwards, 1e-4), (Edge::Spline(uneven), 1e-4)]
    {
        for (i, [x, y]) in bent_side(edge).into_iter().enumerate() {
            let exact = on_circle(i as f64 / 12.0);
            assert!((x - exact[0]).hypot(y - exact[1]) < tolerance);
        }
    }
}

#[test]
fn graded_grids_nest_and_have_their_ratio() {
    let shape = Shape::Box { low: vec![0.0; 2], high: vec![1.0; 2] };
    let [coarse, fine] = [100, 200]
        .map(|n| shape.nodes(&[n, n], &[Grading::Growing(8.0), Grading::Middle(8.0)]).unwrap());
    assert_eq!(coarse, fine.slice(ndarray::s![.., ..;2, ..;2, ..]));
    let (dx, dy) = (
        |i| fine[[0, 0, i + 1, 0]] - fine[[0, 0, i, 0]],
        |j| fine[[0, j + 1, 0, 1]] - fine[[0, j, 0, 1]],
    );
    assert!((dx(199) / dx(0) - 8_f64.powf(0.995)).abs() < 1e-9);
    assert!((dy(99) / dy(0) - 8_f64.powf(0.99)).abs() < 1e-9 && (dy(0) - dy(199)).abs() < 1e-15);
}

#[test]
fn a_twisted_cell_has_its_exact_volume_in_either_hand() {
    for sign in [1.0, -1.0] {
        // The unit cube with one top corner raised by one: the top is z = 1 + x y.
        let corners = [
            [0, 0, 0],
            [1, 0, 0],
            [1, 1, 0],
            [0, 1, 0],
            [0, 0, 1],
            [1, 0, 1],
            [1, 1, 2],
            [0, 1, 1],
        ];
        let corners = corners.map(|corner| corner.map(|x| sign * f64::from(x)).into()).into();
        let nodes = Shape::Corners { corners, edges: Default::default() }
            .nodes(&[1; 3], &[Grading::UNIFORM; 3]);
        assert!(
            (grid::<3>(vec![walled(nodes.unwrap())]).unwrap().total_volume() - 1.25).abs() < 1e-15
        );
    }
}

#[test]
fn blocks_join_over_part_of_a_side_despite_rounded_corners() {
    let blocks = vec![
        rectangle([0.0, 0.0], [1.0, 1.0], [3, 6]),
        rectangle([1.0001, 0.3333], [2.0, 0.6667], [5, 2]),
    ];
    let grid = grid::<2>(blocks).unwrap();
    assert_eq!(grid.boundary_faces().len(), 18 + 14 - 2 * 2);
    assert_eq!(grid.node(0, [3, 2]), grid.node(1, [0, 0]));
}

#[test]
fn blocks_that_do_not_fit_are_refused() {
    let first = || rectangle([0.0, 0.0], [1.0, 1.0], [4, 4]);
    let mismatched = grid::<2>(vec![first(), rectangle([1.0, 0.0], [2.0, 1.0], [4, 5])]);
    assert!(matches!(mismatched, Err(GridError::Disconnected { .. })));
    assert!(matches!(grid::<2>(vec![first(), first()]), Err(GridError::Overlap { .. })));
}

#[test]
fn a_folded_cell_is_named_by_index() {
    let mut block = rectangle([0.0, 0.0], [8.0, 8.0], [8, 8]);
    let mut nodes = block.nodes();
    nodes[[0, 3, 5, 0]] += 1.5;
    block.set_nodes(nodes);
    let Err(GridError::Folded { first, count: 2 }) = grid::<2>(vec![block]) else {
        panic!("not refused")
    };
    assert_eq!(first[0].index, [5, 2]);
}
