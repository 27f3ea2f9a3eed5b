use std::f64::consts::TAU;

use crate::samples::*;
use crate::*;

const SIDES: [&str; 4] = ["left", "right", "bottom", "top"];

#[test]
fn a_box_is_one_block_however_its_cells_are_turned_and_ordered() {
    let upright = Sample::of_box(&[4, 3, 2], 8, &["all"; 6], |own| own);
    let mut random = fastrand::Rng::with_seed(1);
    let turns = [[1, 2, 3, 0, 5, 6, 7, 4], [3, 2, 6, 7, 0, 1, 5, 4], [4, 5, 6, 7, 0, 1, 2, 3]];
    for _ in 0..20 {
        let mut sample = upright.clone();
        random.shuffle(&mut sample.elements);
        for cell in sample.elements.iter_mut().filter(|own| own.dimension == 3) {
            for _ in 0..7 {
                cell.nodes = turns[random.usize(..3)].map(|n| cell.nodes[n]).into();
            }
        }
        assert_eq!(all_nodes(&mesh(&sample, &[], 1.0)), all_nodes(&mesh(&upright, &[], 1.0)));
    }
}

#[test]
fn any_set_of_cubes_is_covered_and_joined() {
    let (mut random, mut connected) = (fastrand::Rng::with_seed(2), 0);
    for _ in 0..40 {
        let mut sample = Sample::of_box(&[4, 4, 3], 8, &[], |own| own);
        sample.elements.retain(|_| random.u8(..5) > 0);
        random.shuffle(&mut sample.elements);
        let Ok((mesh, origins, labels)) = try_mesh(elements(&sample), &[], 2.0) else { continue };
        let open = labels.nameless().unwrap().0;
        assert_near(&measures::<3>(&mesh), &[sample.elements.len() as f64, open as f64]);
        for (block, index) in origins.zone_cells(&mesh.blocks, 0) {
            let cell = &sample.elements[origins.file_cell(&mesh.blocks, block, index)];
            assert_eq!(
                mesh.blocks[block].node(index).map(f64::floor),
                sample.points[cell.nodes[0]]
            );
        }
        connected += 1;
    }
    assert!(connected > 20);
}

#[test]
fn a_ring_is_cut_once() {
    let ring = |[i, j, _]: Point| {
        [(1.0 + j) * (TAU * i / 6.0).cos(), (1.0 + j) * (TAU * i / 6.0).sin(), 0.0]
    };
    let mesh = mesh(&Sample::of_box(&[6, 2], 4, &["", "", "in", "out"], ring), &["in", "out"], 1.0);
    assert_eq!(mesh.blocks.len(), 1);
    assert_near(&measures::<2>(&mesh), &[12.0 * 3_f64.sqrt(), 6.0, 18.0]);
}

#[test]
fn split_triangles_keep_their_curved_edges() {
    let map = |[i, j, _]: Point| [i, j + 0.125 * i * i, 0.0];
    let sample = Sample::of_box(&[2, 2], 9, &SIDES, map).into_triangles();
    let (mesh, origins, _) = try_mesh(elements(&sample), &SIDES, 3.0).unwrap();
    assert_eq!(origins.zone_cells(&mesh.blocks, 0).count(), 8 * 3 * 9);
    assert_near(&measures::<2>(&mesh)[..3], &[4.0, 2.0, 2.0]);
    let grid = Grid::<2>::new(&mesh, false).unwrap();
    let bottom = Vec::from_iter(grid.boundary_faces().iter().filter(|face| face.boundary == 2));
    assert_eq!(bottom.len(), 12);
    for face in bottom {
        for node in Grid::corners(face.face()).map(|index| grid.node(face.cell.block, index)) {
            assert_near(&[node[1]], &[0.125 * node[0] * node[0]]);
        }
    }
}

/// A strip of 4 x 2 cells, with more groups of edges along x.
fn strip(edges: &[([f64; 2], &str)]) -> Sample {
    let mut sample = Sample::of_box(&[4, 2], 4, &SIDES, |own| own);
    for &([x, y], group) in edges {
        sample.add(1, &[[x, y, 0.0], [x + 1.0, y, 0.0]], &[group]);
    }
    sample
}

#[test]
fn a_part_of_a_group_takes_its_faces_on_finer_and_coarser_grids() {
    let (sample, exact) = (strip(&[([1.0, 0.0], "slot")]), [8.0, 1.0, 3.0, 4.0, 2.0, 2.0]);
    let mut mesh = mesh(&sample, &["slot", "bottom"], 4.0);
    assert_near(&measures::<2>(&mesh), &exact);
    mesh.blocks[0] = mesh.blocks[0].with_planes(&[vec![0, 1, 4, 8, 15, 16], vec![0, 3, 8]]);
    assert_near(&measures::<2>(&mesh), &exact);
    assert_near(
        &measures::<2>(&crate::mesh(&sample, &["bottom"], 1.0)),
        &[8.0, 4.0, 4.0, 2.0, 2.0],
    );
}

#[test]
fn groups_that_overlap_in_part_cannot_both_be_boundaries() {
    let sample =
        strip(&[([1.0, 0.0], "both"), ([1.0, 2.0], "both"), ([1.0, 0.0], "a"), ([1.0, 0.0], "b")]);
    assert_refused(
        elements(&sample),
        &["both", "bottom"],
        "both `bottom` and `both` have the face at (1.5, 0)",
    );
    assert_refused(elements(&sample), &["a", "b"], "both `a` and `b`");
}

#[test]
fn an_inner_curve_is_a_wall_only_if_it_is_thin() {
    let sample = strip(&[([1.0, 1.0], "plate"), ([2.0, 1.0], "plate")]);
    assert_eq!(measures::<2>(&mesh(&sample, &["plate"], 1.0))[1], 0.0);
    for sample in [sample.clone(), sample.into_triangles()] {
        assert_near(&measures::<2>(&mesh(&sample, &["!plate"], 2.0))[..2], &[8.0, 4.0]);
    }
}

#[test]
fn cells_that_make_no_domain_are_refused() {
    let mut apart = strip(&[]);
    apart.add_box(&[1, 1], 4, &[], |[i, j, _]| [i + 4.0, j + 2.0, 0.0]);
    assert_refused(
        elements(&apart),
        &[],
        "2 regions that share no face: the cell at (0.5, 0.5) is not connected to that at (4.5, 2.5)",
    );
    let mut twice = strip(&[]);
    twice.add_box(&[1, 1], 4, &[], |own| own);
    assert_refused(elements(&twice), &[], "3 cells share the face at");
    let collapsed = Sample::of_box(&[2, 2], 4, &[], |[i, j, _]| [i, j * i, 0.0]);
    assert_refused(elements(&collapsed), &[], "the same node is at two corners in 2 cells");
}
