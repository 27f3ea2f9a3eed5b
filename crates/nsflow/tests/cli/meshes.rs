//! Gmsh's and OpenFOAM's meshes, from a case.

use std::fs;
use std::io::Write;

use serde_json::json;

use crate::harness::*;
use crate::samples::{LITTLE, Point, Sample, TEXT};

/// Plane Poiseuille flow with a mean speed of one, which needs a pressure gradient of 12.
const CHANNEL: &str = "grid.file = 'mesh'
fluid.viscosity = 1
steady = {}
boundary.walls.type = 'wall'
";
pub const FILES: [&str; 6] = ["points", "faces", "owner", "neighbour", "boundary", "cellZones"];
const PERIODIC: &str = "boundary.left = { type = 'periodic', flow_rate = 1 }";
const SIDES: [&str; 6] =
    ["left cyclic right", "right cyclic left", "walls", "walls", "e empty", "e empty"];

fn unit_square([i, j, k]: Point) -> Point {
    [i / 4.0, j / 8.0, k]
}

fn square(sides: [&str; 4]) -> Sample {
    Sample::of_box(&[4, 8], 4, &sides, unit_square)
}

fn desk_with(case: &str, mesh: &Sample) -> Desk {
    let desk = Desk::new();
    desk.write("case.toml", case);
    desk.write("bare.toml", "grid.file = 'mesh'");
    if mesh.elements.iter().all(|element| element.dimension < 3) {
        desk.write("mesh", gzipped(&mesh.gmsh("4.1", LITTLE)));
        return desk;
    }
    for (name, bytes) in FILES.into_iter().zip(mesh.poly_mesh(LITTLE, [4, 8])) {
        match name {
            "points" => desk.write("mesh/constant/polyMesh/points.gz", gzipped(&bytes)),
            _ => desk.write(&format!("mesh/constant/polyMesh/{name}"), bytes),
        }
    }
    desk
}

fn gzipped(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), Default::default());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

/// The same channel in both formats.
fn channels(case: &str) -> [Desk; 2] {
    [
        square(["left", "right", "walls", "walls"]),
        Sample::of_box(&[4, 8, 1], 8, &SIDES, unit_square),
    ]
    .map(|mesh| desk_with(case, &mesh))
}

fn monitor(desk: &Desk, words: &str, settings: &[&str]) -> f64 {
    let summary =
        desk.nsflow(&format!("run {words} --json --overwrite"), settings).expect(0, &[]).json();
    summary["monitors"]["m"]["value"].as_f64().unwrap()
}

#[test]
fn a_uniform_shear_needs_no_pressure_on_triangles() {
    let case = "grid.file = 'mesh'
        fluid.viscosity = 1
        steady = { linearization = 'stokes', tolerance = 1e-12 }
        boundary.all = { type = 'inflow', velocity = ['x + 2 * y', '3 * x - y'] }
        monitor.m = { type = 'rms', of = 'p' }";
    let desk = desk_with(case, &square(["all"; 4]).into_triangles());
    let pressure = monitor(&desk, "case.toml", &[]);
    assert!(pressure < 1e-9, "{pressure}");
}

#[test]
fn a_mesh_alone_can_be_checked() {
    let mut mesh = square(["in <let>", "7", "walls", "walls"]);
    mesh.add(1, &[[0.0, 0.5, 0.0], [0.25, 0.5, 0.0]], &["probe line"]);
    let desk = desk_with("", &mesh.into_triangles());
    desk.nsflow("check bare.toml", &[])
        .expect(0, &["in <let>", "1 inside the fluid", "fluid  768 cells", "is valid"]);
    let found = desk.nsflow("check bare.toml --json", &["grid.split=3", "grid.scale=2"]).json();
    assert_eq!(found["zones"], json!({ "fluid": { "cells": 64 * 3 * 9 } }));
    assert_eq!(found["groups"]["walls"], json!({ "boundary_faces": 8, "inner_faces": 0 }));
    assert!((found["boundaries"]["7"]["area"].as_f64().unwrap() - 2.0).abs() < 1e-12);

    let desk = desk_with("", &square(["left", "", "walls", "walls"]));
    desk.nsflow("check bare.toml", &[]).expect(2, &["no name on 8 faces, from (1, 0) to (1, 1)"]);
    let desk = desk_with("", &Sample::of_box(&[4, 8, 1], 8, &SIDES, unit_square));
    for folder in ["mesh", "mesh/constant", "mesh/constant/polyMesh"] {
        desk.nsflow("check bare.toml", &[&format!("grid.file={folder}")])
            .expect(0, &["2D, 32 cells"]);
    }
    fs::remove_file(desk.path("mesh/constant/polyMesh/owner")).unwrap();
    desk.nsflow("check bare.toml", &[]).expect(2, &["it has no file `owner`"]);
    desk.nsflow("check bare.toml", &["grid.file=."]).expect(2, &["run `blockMesh` first"]);
}

#[test]
fn mistakes_in_names_list_those_of_the_file() {
    let mut mesh = square(["in let", "outlet", "walls", "walls"]);
    mesh.add(1, &[[0.25, 0.5, 0.0], [0.5, 0.5, 0.0]], &["plate"]);
    let desk = desk_with(&format!("{CHANNEL}boundary.outlet.type = 'outflow'"), &mesh);
    let (names, inlet) =
        ("the mesh has `in let`, `walls`, `outlet`, `plate`", "boundary.'in let'.type=outflow");
    for (settings, phrases) in [
        (&[][..], &["no condition for `in let`", "[boundary.\"in let\"]", names][..]),
        (
            &["boundary.inlet.type=outflow"],
            &["no boundary `inlet`", "did you mean `in let`?", names],
        ),
        (&[inlet, "boundary.plate.type=wall"], &["`plate` lies inside the fluid", "`thin = true`"]),
        (&[inlet, "block.1.sides.imin=walls"], &["`block` has no effect"]),
        (&[inlet, "grid.split=1", "grid.refine=1.5"], &["`grid.split` into 1.5"]),
    ] {
        desk.nsflow("run case.toml", settings).expect(2, phrases);
    }
    let thin = [inlet, "boundary.plate={ type = 'wall', thin = true }"];
    assert_eq!(
        desk.nsflow("check case.toml --json", &thin).json()["boundaries"]["plate"]["area"],
        0.5
    );
}

#[test]
fn a_periodic_pair_goes_by_either_name_or_both() {
    let case = format!("{CHANNEL}monitor.m = {{ type = 'pressure_drop', boundary = 'right' }}");
    let [gmsh, foam] = channels(&case);
    let (left, right) = (PERIODIC, &*PERIODIC.replace("left", "right"));
    let both = [[left, "boundary.right.type=periodic"], [right, "boundary.left.type=periodic"]];
    let drop = monitor(&foam, "case.toml", &[left]);
    assert!((drop / 12.0 - 1.0).abs() < 0.04, "{drop}");
    assert_eq!(monitor(&foam, "case.toml", &[right]), drop);
    for desk in [&gmsh, &foam] {
        both.iter().for_each(|settings| assert_eq!(monitor(desk, "case.toml", settings), drop));
        desk.nsflow("run case.toml", &[left, right]).expect(2, &["give `flow_rate` for only one"]);
    }
    let unnamed = [
        "fluid.force=[12, 0]",
        "monitor.m={ type = 'force', boundary = 'walls', direction = [1, 0] }",
    ];
    assert!((monitor(&foam, "case.toml", &unnamed) - 12.0).abs() < 1e-6);
}

#[test]
fn a_flow_rate_goes_along_x_however_the_blocks_lie() {
    let case = format!("{CHANNEL}{PERIODIC}\nmonitor.m = {{ type = 'mean', of = 'u' }}");
    for turned in [1.0, -1.0] {
        let map = |[i, j, _]: Point| [turned * i, 0.5 * j, 0.0];
        let mesh = Sample::of_box(&[2, 2], 4, &["left", "left", "walls", "walls"], map);
        let speed = monitor(&desk_with(&case, &mesh.into_triangles()), "case.toml", &[]);
        assert!((speed - 1.0).abs() < 0.05, "{speed}");
    }
}

#[test]
fn the_ends_of_a_sector_may_have_two_names() {
    let case = format!(
        "{CHANNEL}{PERIODIC}\nboundary.right.type = 'periodic'\nmonitor.m = {{ type = 'mean', of = '(x * v - y * u) / sqrt(x^2 + y^2)' }}"
    );
    for turned in [0.05, -0.05] {
        let map = |[i, j, _]: Point| {
            [(turned * i).cos(), (turned * i).sin(), 0.0].map(|own| own * (1.0 + j / 8.0))
        };
        let mesh = Sample::of_box(&[8, 8], 4, &["left", "right", "walls", "walls"], map);
        let speed = monitor(&desk_with(&case, &mesh.into_triangles()), "case.toml", &[]);
        assert!((speed - 1.0).abs() < 0.05, "{speed}");
    }
}

#[test]
fn a_wedge_is_a_whole_pipe() {
    let sides =
        ["left cyclic right", "right cyclic left", "", "walls", "back wedge", "front wedge"];
    let mesh = Sample::of_box(&[2, 16, 1], 8, &sides, |[i, j, k]| {
        [0.5 * i, j / 16.0 * (0.1 * k).cos(), j / 16.0 * (0.1 * k).sin()]
    });
    let case =
        format!("{CHANNEL}{PERIODIC}\nmonitor.m = {{ type = 'pressure_drop', boundary = 'left' }}");
    let drop = monitor(&desk_with(&case, &mesh), "case.toml", &[]);
    assert!((drop * std::f64::consts::PI / 8.0 - 1.0).abs() < 0.005, "{drop}");
}

#[test]
fn a_result_stands_alone_and_resumes() {
    let case = CHANNEL.replace("steady = {}", "time = { step = 0.01, steps = 4 }")
        + "boundary.right.type = 'periodic'
        boundary.ends.type = 'symmetry'
        monitor.m = { type = 'max', of = 'u' }
        grid.scale = 2
        grid.extrude = { length = 1, cells = 2, sides = { kmin = 'ends', kmax = 'walls' } }\n"
        + PERIODIC;
    for desk in channels(&case) {
        let whole = monitor(&desk, "case.toml --out whole", &[]);
        monitor(&desk, "case.toml --out part", &["time.steps=2"]);
        desk.nsflow("run case.toml --out part --resume", &[]).expect(0, &["resuming at step 2"]);
        assert_eq!(desk.json("part/summary.json")["monitors"]["m"]["value"], whole);
        fs::rename(desk.path("mesh"), desk.path("gone")).unwrap();
        assert_eq!(monitor(&desk, "whole/case.toml --out again", &[]), whole);
        desk.nsflow("report whole", &[]).expect(0, &[]);
        let copy = fs::read(desk.path("whole/grid.p3d")).unwrap();
        desk.write("whole/grid.p3d", &copy[..copy.len() - 20]);
        desk.nsflow("check whole/case.toml", &[]).expect(2, &["cannot read the grid"]);
    }
}

#[test]
fn a_study_finds_the_exact_answer_and_says_what_it_leaves_out() {
    let case = format!(
        "{CHANNEL}{PERIODIC}\nboundary.right.type = 'periodic'
        monitor.m = {{ type = 'pressure_drop', boundary = 'left' }}"
    );
    for desk in channels(&case) {
        let remark = "the uncertainties leave out the error of the geometry";
        desk.nsflow("study case.toml --out study", &[]).expect(0, &[remark]);
        assert!(desk.read("study/report.html").contains(remark));
        let found = &desk.json("study/study.json")["monitors"]["m"];
        let [value, band] = ["extrapolated", "uncertainty"].map(|key| found[key].as_f64().unwrap());
        assert!((value - 12.0).abs() <= band && band < 0.05, "{found}");
    }
}

#[test]
fn the_shear_on_a_wall_of_split_triangles_is_whole() {
    let mesh = square(["ends", "ends", "floor", "lid"]).into_triangles();
    let couette = "grid = { file = 'mesh', split = 2 }
        fluid.viscosity = 1
        steady = {}
        monitor.m = { type = 'force', boundary = 'floor', direction = [1, 0] }
        [boundary]
        ends = { type = 'inflow', velocity = ['y', 0] }
        floor.type = 'wall'
        lid = { type = 'wall', velocity = [1, 0] }";
    let force = monitor(&desk_with(couette, &mesh), "case.toml", &[]);
    assert!((force - 1.0).abs() < 0.03, "{force}");
}

#[test]
fn text_may_be_saved_by_any_editor() {
    let desk = desk_with("", &square(["left", "right", "wände", "wände"]));
    let text =
        String::from_utf8(square(["left", "right", "wände", "wände"]).gmsh("2.2", TEXT)).unwrap();
    let wide = format!("\u{feff}{}", text.replace('\n', "\r\n"));
    desk.write("mesh", Vec::from_iter(wide.encode_utf16().flat_map(u16::to_le_bytes)));
    desk.nsflow("check bare.toml", &[]).expect(0, &["wände", "32 cells"]);
}
