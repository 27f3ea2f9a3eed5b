use std::fs;

use crate::harness::Desk;

const FOIL: &str = r#"fluid.viscosity = 0.1
boundary.far = { type = "farfield", velocity = [1, 0.1] }
boundary.wing = { type = "wall" }
monitor.lift = { type = "force", boundary = "wing", direction = [0, 1] }
[steady]
[around.wing]
outline = { file = "foil.dat" }
distance = 5
cells = [32, 12]
sides = { body = "wing", far = "far" }
"#;

const PIPE: &str = r#"fluid.viscosity = 1
boundary.wall = { type = "wall" }
[steady]
[pipe.main]
radius = 1
path = [{ straight = 2 }, { bend = 90, radius = 3 }]
cells = [8, 8]
sides = { start = "wall", end = "wall", wall = "wall" }
"#;

fn desk() -> Desk {
    let desk = Desk::new();
    desk.write("foil.toml", FOIL);
    desk.write("foil.dat", "A blunt kite\n1 0.01\n0.3 0.1\n0 0\n0.3 -0.1\n1 -0.01\n");
    desk.write("pipe.toml", PIPE);
    desk
}

#[test]
fn a_result_keeps_the_points_of_its_outline() {
    let desk = desk();
    desk.nsflow("run foil.toml --out first", &[]).expect(0, &[]);
    fs::remove_file(desk.path("foil.dat")).unwrap();
    desk.nsflow("run first/case.toml --out second", &[]).expect(0, &[]);
    let [first, second] = ["first", "second"].map(|own| desk.json(&format!("{own}/summary.json")));
    assert!(first["monitors"]["lift"]["value"].as_f64().unwrap() > 0.0);
    assert_eq!(first["monitors"], second["monitors"]);
}

#[test]
fn a_meridian_gives_the_grid_of_the_whole_outline() {
    let desk = desk();
    let settings = ["grid.axisymmetric=true", "boundary.far.velocity=[1, 0]", "monitor={}"];
    let meridian = "around.wing.outline={ points = [[0, 0], [0.3, 0.1], [1, 0.01], [1, 0]] }";
    desk.nsflow("check foil.toml --plot3d whole.xyz", &settings).expect(0, &[]);
    desk.nsflow("check foil.toml --plot3d half.xyz", &[&settings[..], &[meridian]].concat())
        .expect(0, &[]);
    let [whole, half] = ["whole.xyz", "half.xyz"].map(|file| {
        desk.read(file).split_whitespace().map(|word| word.parse().unwrap()).collect::<Vec<f64>>()
    });
    assert!(whole.len() == half.len() && whole.iter().zip(half).all(|(a, b)| (a - b).abs() < 1e-6));
}

#[test]
fn a_bad_shape_is_refused_with_its_cause() {
    let desk = desk();
    let block = "block.box={ box = [[0, 0], [1, 1]], cells = [2, 2] }";
    let mistakes = [
        ("foil", "around.wing.outline=naca23012", "four-digit section"),
        ("foil", "around.wing.outline=naca2012", "no place for its camber"),
        ("foil", "around.wing.outline={ points = [[0, 0], [1, 0]] }", "encloses no area"),
        ("foil", "around.wing.first_cell=1", "reach beyond the `distance`"),
        ("foil", "around.wing.distance=1e30", "out of proportion"),
        ("foil", "around.wing.cells=[1000000, 1000000]", "GB of memory"),
        ("foil", "around.wing.sides={ body = 'wing' }", "`body` and `far`"),
        ("foil", "grid.refine=0.3", "whole number"),
        ("foil", "grid.revolve={ angle = 360, cells = 8 }", "axisymmetric"),
        ("pipe", "pipe.main.radius=4", "pipe.toml:6"),
        ("pipe", "pipe.main.radius=1 - s", "positive all along"),
        ("pipe", "pipe.main.path=[{ straight = 1, radius = 2 }]", "to_radius"),
        ("pipe", "pipe.main.path=[{ bend = 0, radius = 2 }]", "other than 0"),
        ("pipe", "pipe.main.direction=[0, 0, 0]", "has no direction"),
        ("pipe", "pipe.main.cells=[2, 8]", "3 or more"),
        ("pipe", "pipe.main.cells=[100000, 1000]", "GB of memory"),
        ("pipe", block, "is 3D, but block `box` is 2D"),
        ("small", "block.box.grading=[1, { first_cell = 3 }]", "a length, not a ratio"),
        ("small", "block.box.grading=[1, { first_cell = 0.1, middle = 2 }]", "exclude each other"),
    ];
    for (case, setting, cause) in mistakes {
        desk.nsflow(&format!("check {case}.toml"), &[setting]).expect(2, &[cause]);
    }
}
