use nsflow_mesh::gmsh::read;

use crate::samples::*;
use crate::*;

pub const SIDES: [&str; 6] = ["in let", "7", "walls", "walls", "walls", "walls"];

#[test]
fn every_dialect_gives_the_same_box() {
    let mut sample = Sample::of_box(&[3, 2, 2], 8, &SIDES, |[i, j, k]| [i, 0.5 * j, 0.25 * k]);
    sample.elements[0].groups.push("corner".into());
    for (version, encoding) in
        ["2.2", "4.1"].into_iter().flat_map(|v| [TEXT, LITTLE, BIG].map(|e| (v, e)))
    {
        let (mesh, origins, labels) =
            try_mesh(read(&sample.gmsh(version, encoding)), &SIDES[..2], 1.0).unwrap();
        assert_eq!(mesh.blocks[0].cells(), [3, 2, 2]);
        assert_eq!(mesh.blocks[0].node([2, 1, 2]), [2.0, 0.5, 0.5]);
        assert_near(&measures::<3>(&mesh), &[1.5, 0.5, 0.5, 9.0]);
        assert_eq!(labels.others(), ["walls"]);
        assert_eq!(Vec::from_iter(origins.zone_names()), ["fluid", "corner"]);
        assert_eq!(Vec::from_iter(origins.zone_cells(&mesh.blocks, 1)), [(0, [0; 3])]);
    }
}

#[test]
fn a_flat_mesh_may_lie_in_any_plane() {
    let maps: [fn(Point) -> Point; 3] =
        [|[i, j, _]| [i, 5.0, j], |[i, j, _]| [-1.0, i, j], |[i, j, _]| [i, 0.8 * j, 0.6 * j]];
    for map in maps {
        let mesh = mesh(&Sample::of_box(&[3, 2], 4, &SIDES[..4], map), &SIDES[..3], 1.0);
        assert_near(&mesh.blocks[0].node([3, 2, 0]), &[3.0, 2.0, 0.0]);
    }
    let bent = Sample::of_box(&[3, 2], 4, &[], |[i, j, _]| [i, j, 0.1 * i * i]);
    assert_refused(elements(&bent), &[], "only a surface, which is not flat");
}

#[test]
fn refined_nodes_lie_on_the_curved_elements() {
    let map = |[i, j, k]: Point| {
        [i + 0.02 * j * j * (1.0 + k), j + 0.03 * k * k + 0.01 * i * i, k * (1.0 + 0.02 * i * i)]
    };
    for (dimension, nodes) in [(2, 8), (2, 9), (3, 20), (3, 27)] {
        let sample = Sample::of_box(&[2, 3, 2][..dimension], nodes, &SIDES[..2 * dimension], map);
        let exact = Sample::of_box(&[6, 9, 6][..dimension], 1 << dimension, &[], |own| {
            map(own.map(|n| n / 3.0))
        });
        assert_near(&all_nodes(&mesh(&sample, &[], 3.0)), &all_nodes(&mesh(&exact, &[], 1.0)));
    }
}

#[test]
fn other_cells_are_refused_with_their_kind_and_count() {
    let mut sample = Sample::of_box(&[1, 1, 1], 8, &[], |own| own);
    let points = sample.points.clone();
    for count in [4, 6] {
        sample.add(3, &points[..count], &["fluid", "twice"]);
    }
    sample.add(3, &points[4..], &["fluid"]);
    for version in ["2.2", "4.1"] {
        assert_refused(
            read(&sample.gmsh(version, LITTLE)),
            &[],
            "its 4 cells include 2 tetrahedra and 1 prisms",
        );
    }
}

#[test]
fn files_that_cannot_serve_say_why() {
    let mut sample = Sample::of_box(&[2, 2], 4, &SIDES[..4], |own| own);
    let text = String::from_utf8(sample.gmsh("2.2", TEXT)).unwrap();
    for (old, new, phrase) in [
        ("2.2 0 8", "4 0 8", "of Gmsh's version 4"),
        ("\n2 2 0\n", "\n2 nan 0\n", "a coordinate is NaN"),
        ("\n2 2 0\n", "\n2 2,5 0\n", "on line 33: `2,5` stands where a number should be"),
        ("$Nodes\n9\n", "$Nodes\n99999999999999\n", "`$EndNodes` stands where"),
        ("\n27\n", "\n28\n", "there is no node 27"),
        ("\n27\n", "\n24\n", "two nodes have the tag 24"),
        ("1 3 2 100", "1 36 2 100", "not of order 1 or 2"),
    ] {
        assert_refused(read(text.replacen(old, new, 1).as_bytes()), &[], phrase);
    }
    sample.elements.retain(|element| element.dimension == 1);
    assert_refused(elements(&sample), &[], "it has no cells");
}
