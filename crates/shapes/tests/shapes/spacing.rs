use std::f64::consts::PI;

use nsflow_grid::{Block, Edge, Grading, Shape};
use nsflow_shapes::{Spacing, graded_block, revolve};

use crate::harness::*;

const EVEN: Spacing = Spacing::Ratio(Grading::UNIFORM);

fn quadrilateral(corners: [[f64; 2]; 4], spacing: Spacing, refine: usize) -> Block {
    let edges = [Edge::Straight, Edge::Straight, Edge::Straight, Edge::Straight];
    let mapping =
        Shape::Corners { corners: corners.map(Vec::from).into(), edges }.mapping().unwrap();
    let cells = [4 * refine, 20 * refine];
    let mut block = graded_block("", mapping, &cells, &[EVEN, spacing], refine as f64).unwrap();
    block.sides[..4].fill(named(0));
    block
}

#[test]
fn the_cells_at_the_ends_have_their_heights() {
    let pairs = [
        [Some(1e-6), None],
        [None, Some(0.3)],
        [Some(1e-4), Some(0.02)],
        [Some(0.4); 2],
        [Some(0.1); 2],
    ];
    for heights in pairs {
        let nodes = Spacing::Heights(heights).positions(2.0, 20, 1.0).unwrap();
        assert!(nodes.is_sorted() && [nodes[0], nodes[20]] == [0.0, 2.0]);
        for (found, wanted) in [nodes[1], 2.0 - nodes[19]].into_iter().zip(heights) {
            assert_near(found, wanted.unwrap_or(found), 1e-9);
        }
    }
    assert!(Spacing::Heights([Some(1.5), None]).positions(2.0, 20, 1.0).is_err());
    assert!(Spacing::Heights([Some(0.1); 2]).positions(2.0, 2, 1.0).is_err());
}

#[test]
fn blocks_of_different_heights_meet_and_nest() {
    let spacing = Spacing::Heights([Some(1e-3), None]);
    let both = |refine| {
        let corners = [
            [[0.0, 0.0], [1.0, 0.0], [1.0, 2.0], [0.0, 1.0]],
            [[1.0, 0.0], [2.0, 0.0], [3.0, 7.0], [1.0, 2.0]],
        ];
        corners.map(|corners| quadrilateral(corners, spacing, refine)).to_vec()
    };
    assert_nested(&both(1), &both(2));
    for block in both(1) {
        (0..=4).for_each(|i| assert_near(distance(&block, [i, 0, 0], [i, 1, 0]), 1e-3, 1e-9));
    }
    assert_eq!(areas(&joined::<2>(both(1)), 0).len(), 2 * (8 + 20));
}

#[test]
fn a_full_turn_closes_and_the_axis_is_refused() {
    let above = |low| [quadrilateral([[0.0, low], [3.0, low], [3.0, 2.0], [0.0, 2.0]], EVEN, 1)];
    let mut ring = above(1.0);
    revolve(&mut ring, 360.0, 12).unwrap();
    // A regular dodecagon of radius 1 has the area 3.
    assert_near(volume(&joined::<3>(ring.into())), 3.0 * 3.0 * (4.0 - 1.0), 1e-12);
    let mut sector = above(1.0);
    revolve(&mut sector, 30.0, 2).unwrap();
    assert_near(sector[0].node([0, 20, 2])[2], 2.0 * (PI / 6.0).sin(), 1e-14);
    assert!(revolve(&mut above(0.0), 360.0, 12).unwrap_err().help.contains("axisymmetric"));
}
