use std::f64::consts::{PI, TAU};

use nsflow_grid::{Block, Grid, Mesh, Vector};
use nsflow_shapes::{Around, Outline, Topology};

use crate::harness::*;

const SQUARE: [[f64; 2]; 4] = [[-0.5, -0.5], [0.5, -0.5], [0.5, 0.5], [-0.5, 0.5]];

/// The body is boundary 0, and the far one 1.
fn around(outline: Outline, distance: f64, cells: [usize; 2], first_cell: f64) -> Around {
    let mut around = Around::new(outline, distance, cells);
    (around.first_cell, around.sides) = (Some(first_cell), [named(0), named(1)]);
    around
}

fn blocks(around: &Around, refine: f64) -> Vec<Block> {
    around.blocks("body", refine).unwrap_or_else(|fault| panic!("{fault}"))
}

/// Half the thickness of NACA 0012; `last` is -0.1015 for an open edge, and -0.1036 for a sharp one.
fn thickness(x: f64, last: f64) -> f64 {
    0.6 * (0.2969 * x.sqrt() + x * (-0.126 + x * (-0.3516 + x * (0.2843 + x * last))))
}

/// As a file has it: to five decimals, from the tail over the upper surface and back.
fn table(points: i32, last: f64) -> Vec<[f64; 2]> {
    let point = |n: i32| {
        let x = 0.5 - 0.5 * (PI * f64::from(n) / f64::from(points)).cos();
        [x, -f64::from(n.signum()) * thickness(x, last)].map(|x| (x * 1e5).round() / 1e5)
    };
    (-points..=points).map(point).collect()
}

fn polar(count: u32, radius: impl Fn(f64) -> f64) -> Vec<[f64; 2]> {
    let angles = (0..count).map(|n| TAU * f64::from(n) / f64::from(count));
    angles.map(|angle| [angle.cos(), angle.sin()].map(|x| radius(angle) * x)).collect()
}

fn through(points: &[[f64; 2]]) -> Outline {
    Outline::through(points, None).unwrap()
}

fn perimeter(grid: &Grid<2>) -> f64 {
    areas(grid, 0).into_iter().map(Vector::length).sum()
}

#[test]
fn a_circle_gets_a_polar_grid() {
    let blocks = blocks(&around(Outline::circle(0.5), 20.0, [48, 30], 1e-3), 1.0);
    for (row, radius) in [(0, 0.5), (1, 0.501), (30, 20.5)] {
        for i in 0..=48 {
            let ([x, y, _], angle) = (blocks[0].node([i, row, 0]), TAU * i as f64 / 48.0);
            assert!((x - radius * angle.cos()).hypot(y + radius * angle.sin()) < 1e-6 * radius);
        }
    }
}

#[test]
fn a_sample_of_naca_sections_is_skewed_by_less_than_45_degrees() {
    let mut random = fastrand::Rng::with_seed(1);
    let mut is_sound = |_: &u32| {
        let digits = 1000 * random.u16(0..=9) + 100 * random.u16(1..=9) + random.u16(1..=30);
        let first_cell = 0.1_f64.powi(random.i32(2..=6));
        let blocks =
            around(Outline::naca(digits).unwrap(), 100.0, [256, 96], first_cell).blocks("", 1.0);
        let grid = blocks.map(|blocks| Grid::<2>::new(&Mesh { blocks, ..Mesh::default() }, false));
        matches!(grid, Ok(Ok(grid)) if grid.quality().skewness.worst < 45.0)
    };
    assert!((0..40).filter(&mut is_sound).count() >= 38);
}

#[test]
fn an_aerofoil_refines_onto_its_curve_and_keeps_its_symmetry() {
    let around = around(Outline::naca(12).unwrap(), 50.0, [64, 48], 1e-4);
    let [half, whole, double] = [0.5, 1.0, 2.0].map(|refine| blocks(&around, refine));
    assert_nested(&half, &whole);
    assert_nested(&whole, &double);
    let (block, last) = (&double[0], double[0].cells()[0]);
    for i in last / 2 - 64..=last / 2 + 64 {
        let [x, y, _] = block.node([i, 0, 0]);
        assert!((y.abs() - thickness(x, -0.1036)).abs() < 1e-12);
        assert_near(distance(block, [i, 0, 0], [i, 2, 0]), 1e-4, 0.02);
        let ([x, y, _], [other_x, other_y, _]) =
            (block.node([i, 70, 0]), block.node([last - i, 70, 0]));
        assert!((x - other_x).hypot(y + other_y) < 1e-8);
    }
    assert_eq!(areas(&joined::<2>(blocks(&around, 1.5)), 0).len(), 96);
}

#[test]
fn a_table_gives_the_section_that_it_samples_either_way_round() {
    for (points, last) in [(17, -0.1015), (60, -0.1015), (60, -0.1036)] {
        let mut table = table(points, last);
        for _ in 0..2 {
            let blocks = blocks(&around(through(&table), 100.0, [128, 64], 1e-5), 1.0);
            let has_base = last == -0.1015;
            assert_eq!(blocks.len(), 1 + usize::from(has_base));
            let grid = joined::<2>(blocks);
            assert!(grid.quality().skewness.worst < 25.0);
            // The area is the integral of x n_x round the body.
            let faces = grid.boundary_faces().iter().filter(|face| face.boundary == 0);
            let area: f64 =
                faces.map(|face| -grid.centre(face.face())[0] * grid.outward_area(face)[0]).sum();
            let exact =
                1.2 * (0.2969 / 1.5 - 0.126 / 2.0 - 0.3516 / 3.0 + 0.2843 / 4.0 + last / 5.0);
            assert_near(area, exact, 2e-3);
            table.reverse();
        }
    }
}

#[test]
fn polygons_keep_their_corners_in_both_topologies() {
    let l_shape = [[0.0, 0.0], [2.0, 0.0], [2.0, 1.0], [1.0, 1.0], [1.0, 2.0], [0.0, 2.0]];
    let wedge = [[0.0, 0.0], [4.0, 3.0], [4.0, -3.0]];
    // A side with many points on it is still straight.
    let dense: Vec<_> =
        (0..=20).map(|n| [f64::from(n) / 20.0, 0.0]).chain([[1.0, 1.0], [0.0, 1.0]]).collect();
    for (points, exact) in [(&SQUARE[..], 4.0), (&l_shape, 8.0), (&wedge, 16.0), (&dense, 4.0)] {
        for (topology, refine) in [(Topology::O, 1.0), (Topology::O, 1.5), (Topology::C, 0.5)] {
            let mut around = around(through(points), 30.0, [100, 48], 2e-3);
            around.topology = Some(topology);
            assert_near(perimeter(&joined(blocks(&around, refine))), exact, 1e-12);
        }
    }
}

#[test]
fn hollow_outlines_get_a_grid_or_an_error() {
    let peanut = polar(120, |angle| 1.0 + 0.45 * (2.0 * angle).cos());
    let flower = polar(200, |angle| 1.0 + 0.2 * (5.0 * angle).cos());
    for points in [peanut, flower] {
        let grid = joined::<2>(blocks(&around(through(&points), 30.0, [160, 64], 1e-3), 1.0));
        assert!(grid.quality().skewness.worst < 45.0);
    }
    let bottle = [
        [0, 0],
        [9, 0],
        [9, 9],
        [5, 9],
        [5, 8],
        [8, 8],
        [8, 1],
        [1, 1],
        [1, 8],
        [4, 8],
        [4, 9],
        [0, 9],
    ];
    let bow_tie = [[0, 0], [3, 2], [3, 0], [0, 1]];
    for (points, cause) in
        [(&bottle[..], "lines from the outline cross"), (&bow_tie, "crosses itself")]
    {
        let points: Vec<_> = points.iter().map(|point| point.map(f64::from)).collect();
        let fault = around(through(&points), 30.0, [160, 64], 1e-3).blocks("", 1.0).unwrap_err();
        assert!(fault.message.contains(cause), "{fault}");
    }
}

#[test]
fn an_outline_is_scaled_then_turned_then_moved() {
    let outline = Outline::naca(2412).unwrap().placed(2.0, -30.0, [1.0, 5.0]);
    let blocks = blocks(&around(outline, 50.0, [64, 32], 1e-3), 1.0);
    let wake = (blocks[0].cells()[0] - 64) / 2;
    let [x, y, _] = blocks[0].node([wake, 0, 0]);
    assert!((x - 1.0 - 3.0_f64.sqrt()).hypot(y - 4.0) < 1e-12);
    assert_near(perimeter(&joined(blocks)), 2.0 * 2.042, 2e-3);
}

#[test]
fn a_body_of_revolution_gets_the_upper_half() {
    let outlines = [
        (Outline::circle(0.5), 0.25 * PI),
        (through(&SQUARE), 0.25 * PI),
        (Outline::naca(12).unwrap(), PI * 0.06 * 0.06),
        (through(&table(40, -0.1015)), PI * 0.06 * 0.06),
    ];
    for (outline, frontal_area) in outlines {
        let mut around = around(outline, 20.0, [60, 32], 1e-3);
        around.is_axisymmetric = true;
        let mut mesh = Mesh { blocks: blocks(&around, 1.0), ..Mesh::default() };
        let wall: Vec<_> = (0..=60).map(|i| mesh.blocks[0].node([i, 0, 0])[1]).collect();
        assert_eq!(mesh.blocks[0].cells(), [60, 32]);
        assert_near(PI * wall.into_iter().fold(0.0, f64::max).powi(2), frontal_area, 2e-3);
        assert!((0..=32).all(|j| mesh.blocks[0].node([0, j, 0])[1] == 0.0));
        // Only the faces on the axis have no name.
        mesh.blocks
            .iter_mut()
            .flat_map(|block| &mut block.sides)
            .for_each(|side| side.extend(named(2)));
        let grid = joined::<2>(mesh.blocks);
        for face in grid.boundary_faces() {
            assert_eq!(face.boundary == 2, grid.centre(face.face())[1] == 0.0);
        }
    }
    let mut cambered = around(Outline::naca(2412).unwrap(), 20.0, [60, 32], 1e-3);
    cambered.is_axisymmetric = true;
    assert!(cambered.blocks("", 1.0).unwrap_err().message.contains("symmetric"));
}

#[test]
fn no_outline_or_size_makes_it_panic() {
    let (mut random, mut made) = (fastrand::Rng::with_seed(2), 0);
    for _ in 0..200 {
        let (count, roughness) = (random.u32(0..30), random.f64().powi(3));
        let mut points = polar(count, |_| 1.0);
        points.iter_mut().flatten().for_each(|x| *x += roughness * (random.f64() - 0.5) * 4.0);
        if random.bool() {
            points.iter_mut().flatten().for_each(|x| *x = (*x * 2.0).round());
        }
        let Ok(outline) = Outline::through(&points, random.choice([None, Some(200.0)]).unwrap())
        else {
            continue;
        };
        let [distance, first_cell] =
            [(-4, 5), (-30, 0)].map(|(a, b)| 10.0_f64.powi(random.i32(a..b)));
        let mut around =
            around(outline, distance, [random.usize(1..80), random.usize(1..9)], first_cell);
        around.topology = random.choice([None, Some(Topology::C)]).unwrap();
        around.is_axisymmetric = random.u8(..4) == 0;
        for block in around.blocks("", random.choice([0.1, 1.0, 1.5]).unwrap()).unwrap_or_default()
        {
            assert!(block.nodes().iter().all(|x| x.is_finite()), "{points:?}");
            made += 1;
        }
    }
    assert!(made > 50, "{made}");
}
