use std::f64::consts::PI;

use nsflow_formula::{Formula, Meaning};
use nsflow_grid::{Block, Vector};
use nsflow_shapes::{Course, Piece, Pipe};

use crate::harness::*;

fn straight(length: f64) -> Piece {
    Piece::new(Course::Straight { length })
}

fn bend(degrees: f64, radius: f64, towards: Option<[f64; 3]>) -> Piece {
    Piece::new(Course::Bend { degrees, radius, towards })
}

/// Of radius 1. Its start, end and wall are the boundaries 0, 1 and 2.
fn pipe(path: &[Piece], cells: [usize; 2]) -> Pipe {
    let mut pipe = Pipe::new(1.0.into(), path.into(), cells);
    pipe.sides = [0, 1, 2].map(named);
    pipe
}

fn blocks(pipe: &Pipe, refine: f64) -> Vec<Block> {
    pipe.blocks("pipe", refine).unwrap_or_else(|fault| panic!("{fault}"))
}

/// Extrapolated from two grids, whose errors must be of second order for that to be right.
fn true_volume(pipe: &Pipe) -> f64 {
    let [coarse, fine] = [1.0, 2.0].map(|refine| volume(&joined::<3>(blocks(pipe, refine))));
    fine + (fine - coarse) / 3.0
}

#[test]
fn bends_in_three_planes_end_where_they_should_with_the_volume_of_pappus() {
    let path = [
        straight(2.0),
        bend(90.0, 3.0, None),
        bend(90.0, 2.0, Some([0.0, 5.0, 1.0])),
        bend(-90.0, 4.0, None),
    ];
    let pipe = pipe(&path, [12, 48]);
    assert_near(true_volume(&pipe), PI * (2.0 + 4.5 * PI), 2e-5);
    assert_nested(&blocks(&pipe, 1.0), &blocks(&pipe, 2.0));
    // The first bend takes the frame's y to -x, and the second leaves it there.
    let core = &blocks(&pipe, 1.0)[0];
    let middle = core.cells()[1] / 2;
    assert!((Vector(core.node([48, middle, middle])) - Vector([9.0, 5.0, 6.0])).length() < 1e-12);
    let end: Vector<3> = areas(&joined::<3>(blocks(&pipe, 1.0)), 1).into_iter().sum();
    assert_near(end.unit()[0], 1.0, 1e-12);
}

#[test]
fn the_radius_tapers_or_follows_a_formula() {
    let mut cone = straight(3.0);
    cone.to_radius = Some(0.5);
    let reducer = pipe(&[straight(1.0), cone, straight(2.0)], [12, 20]);
    assert_near(true_volume(&reducer), PI * (1.0 + 1.75 + 0.5), 3e-5);
    let mut horn = pipe(&[straight(1.0), straight(1.0)], [12, 20]);
    horn.radius = Formula::parse("exp(s / 2)", &|_| Some(Meaning::Variable(0))).unwrap();
    assert_near(true_volume(&horn), PI * 2.0_f64.exp_m1(), 3e-5);
}

#[test]
fn any_count_across_gives_a_smooth_section_with_that_many_cells() {
    for across in 3..=50 {
        for refine in [0.5, 1.0, 1.5]
            .into_iter()
            .filter(|&refine| refine == 1.0 || across % 2 == 0 && across > 4)
        {
            let blocks = blocks(&pipe(&[straight(1.0)], [across, 2]), refine);
            assert_eq!(
                blocks[0].cells()[1] + 2 * blocks[1].cells()[1],
                (across as f64 * refine) as usize
            );
            let quality = joined::<3>(blocks).quality();
            assert!(
                across < 12 || quality.skewness.worst < 35.0,
                "{across} {refine} {}",
                quality.skewness.worst
            );
            assert!(
                across < 16 || quality.spacing_jump.worst < 1.5,
                "{across} {refine} {}",
                quality.spacing_jump.worst
            );
        }
    }
}

#[test]
fn the_first_cell_has_its_height_all_round() {
    for (first_cell, within) in [(1e-5, 1e-3), (1e-3, 5e-3), (0.02, 0.05), (0.2, 0.15)] {
        let mut pipe = pipe(&[straight(1.0)], [48, 1]);
        pipe.first_cell = Some(first_cell);
        let blocks = blocks(&pipe, 1.0);
        let [_, wall, round] = blocks[1].cells()[..] else { panic!("it is 3D") };
        for k in 0..round {
            assert_near(Vector(blocks[1].node([0, wall, k])).length(), 1.0, 1e-14);
            assert_near(distance(&blocks[1], [0, wall, k], [0, wall - 1, k]), first_cell, within);
        }
        assert!(joined::<3>(blocks).quality().skewness.worst < 35.0);
    }
}

#[test]
fn a_pipe_that_is_moved_and_aimed_joins_the_end_of_another() {
    let mut second = pipe(&[straight(2.0)], [8, 4]);
    (second.origin, second.direction) = ([3.0, 0.0, 3.0], [0.0, 0.0, 2.0]);
    let first = pipe(&[bend(90.0, 3.0, Some([0.0, 0.0, 1.0]))], [8, 6]);
    let grid = joined::<3>([blocks(&first, 1.0), blocks(&second, 1.0)].concat());
    assert_eq!([0, 1].map(|end| areas(&grid, end).len()), [48; 2]);
}

#[test]
fn impossible_paths_are_blamed_on_their_piece() {
    let key = |path: &[Piece], along| pipe(path, [8, along]).blocks("", 1.0).unwrap_err().key;
    assert_eq!(key(&[straight(1.0), bend(90.0, 1.0, None)], 8), "path[1]");
    assert_eq!(key(&[bend(90.0, 2.0, Some([1.0, 0.0, 0.0]))], 8), "path[0]");
    assert_eq!(key(&[straight(1.0); 3], 2), "cells");
    assert_eq!(key(&[], 2), "path");
}
