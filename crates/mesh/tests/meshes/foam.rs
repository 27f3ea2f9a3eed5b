use nsflow_mesh::Cells;

use crate::samples::*;
use crate::*;

pub const SIDES: [&str; 6] = ["in", "out", "walls wall", "walls wall", "ends empty", "ends empty"];

fn read(sample: &Sample) -> Result<Elements, MeshError> {
    read_foam(&sample.poly_mesh(TEXT, [4, 8]))
}

#[test]
fn every_encoding_gives_the_same_box() {
    let sides = ["in cyclic out", "out cyclic in", "walls wall", "walls wall", "top", "top"];
    let sample = Sample::of_box(&[3, 2, 2], 8, &sides, |[i, j, k]| [i, 0.5 * j, 0.25 * k]);
    for encoding in [TEXT, LITTLE, BIG] {
        for widths in [[4, 8], [8, 8], [4, 4], [8, 4]] {
            let files = sample.poly_mesh(encoding, widths);
            let (mesh, origins, _) =
                try_mesh(read_foam(&files), &["in", "out", "top", "walls"], 1.0).unwrap();
            assert_eq!(mesh.blocks[0].node([2, 1, 2]), [2.0, 0.5, 0.5]);
            assert_near(&measures::<3>(&mesh), &[1.5, 0.5, 0.5, 6.0, 3.0]);
            assert_eq!(origins.file_cell(&mesh.blocks, 0, [1, 0, 1]), 7);
            assert_eq!(Vec::from_iter(origins.zone_cells(&mesh.blocks, 0)), [(0, [0; 3])]);
        }
    }
    let cells = Cells::new(read(&sample).unwrap(), false).unwrap();
    let partners = Vec::from_iter(cells.groups().iter().map(|group| group.partner()));
    assert_eq!(partners, [Some("out"), Some("in"), None, None]);
}

#[test]
fn a_mesh_between_empty_sides_is_2d_in_any_plane() {
    let maps: [fn(Point) -> Point; 4] = [
        |own| own,
        |[i, j, k]| [i, -k, j],
        |[i, j, k]| [k, i, j],
        |[i, j, k]| [i, 0.8 * j - 0.6 * k, 0.6 * j + 0.8 * k],
    ];
    for map in maps {
        let sample = Sample::of_box(&[3, 2, 1], 8, &SIDES, map);
        let (mesh, _, labels) = try_mesh(read(&sample), &["in", "out", "walls"], 1.0).unwrap();
        assert_near(&measures::<2>(&mesh), &[6.0, 2.0, 2.0, 6.0]);
        assert!(labels.others().is_empty() && mesh.blocks[0].cells() == [3, 2]);
    }
}

#[test]
fn a_tube_with_four_empty_sides_keeps_two() {
    let sides = ["in", "out", "e empty", "e empty", "e empty", "e empty"];
    let sample = Sample::of_box(&[4, 1, 1], 8, &sides, |[i, j, k]| [i, 2.0 * j, 3.0 * k]);
    let mesh = try_mesh(read(&sample), &["in", "out", "e"], 1.0).unwrap().0;
    assert_near(&measures::<2>(&mesh), &[8.0, 2.0, 2.0, 8.0]);
}

#[test]
fn a_wedge_is_its_meridian_plane_wherever_its_axis_is() {
    for (least, shift) in [(0.0, 0.0), (0.0, 3.0), (1.0, 0.0), (1.0, 3.0)] {
        let sides = ["in", "out", "wall", "wall", "back wedge", "front wedge"];
        // The axis is along z.
        let sample = Sample::of_box(&[3, 2, 1], 8, &sides, |[i, j, k]| {
            let (radius, angle) = (least + 0.5 * j, 0.3 + 0.08 * k);
            [shift + radius * angle.cos(), radius * angle.sin(), i]
        });
        let (mesh, _, labels) = try_mesh(read(&sample), &["in", "out", "wall"], 1.0).unwrap();
        let exact = Sample::of_box(&[3, 2], 4, &[], |[i, j, _]| [i, least + 0.5 * j, 0.0]);
        assert_near(&all_nodes(&mesh), &all_nodes(&crate::mesh(&exact, &[], 1.0)));
        assert!(labels.others().is_empty() && labels.nameless().is_none());
    }
}

#[test]
fn a_baffle_stays_a_wall() {
    let mut sample = Sample::of_box(&[4, 2, 1], 8, &SIDES, |own| own);
    sample.add(2, &[[2.0, 0.0, 0.0], [2.0, 1.0, 0.0], [2.0, 1.0, 1.0], [2.0, 0.0, 1.0]], &["fin"]);
    let mesh = try_mesh(read(&sample), &["in", "out", "walls", "fin"], 2.0).unwrap().0;
    assert_near(&measures::<2>(&mesh), &[8.0, 2.0, 2.0, 8.0, 2.0]);
}

#[test]
fn prisms_are_triangles_in_2d_and_refused_in_3d() {
    let fan = |[i, j, k]: Point| [i, (j - 1.0) * i, k];
    let mesh = try_mesh(read(&Sample::of_box(&[2, 2, 1], 8, &SIDES, fan)), &["out", "walls"], 1.0);
    assert_near(&measures::<2>(&mesh.unwrap().0), &[4.0, 4.0, 32_f64.sqrt()]);
    assert_refused(
        read(&Sample::of_box(&[2, 2, 3], 8, &SIDES, fan)),
        &[],
        "its 12 cells include 6 prisms",
    );
}

#[test]
fn old_and_short_forms_of_lists_are_read() {
    let mut files = Sample::of_box(&[1, 1, 1], 8, &["all"; 6], |own| own).poly_mesh(TEXT, [4, 8]);
    let list =
        |text: &str| format!("FoamFile {{ format ascii; meta {{ a (b); }} }} {text}").into_bytes();
    for (owner, neighbour) in [("6{0}", "0()"), ("(0 0 0 0 0 0)", "6{-1}")] {
        (files[2], files[3]) = (list(owner), list(neighbour));
        assert_near(&measures::<3>(&try_mesh(read_foam(&files), &[], 1.0).unwrap().0), &[1.0, 6.0]);
    }
    for (owner, phrase) in [
        ("99999999999{0}", "in `owner`, on line 1"),
        ("6{4000000000}", "cannot make 4000000001 cells"),
        ("5{0}", "`faces` has 6 faces, and `owner` 5"),
    ] {
        files[2] = list(owner);
        assert_refused(read_foam(&files), &[], phrase);
    }
}
