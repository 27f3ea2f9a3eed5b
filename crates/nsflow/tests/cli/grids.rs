//! Grids from files and to files.

use serde_json::json;

use crate::harness::*;

const IMPORT: &str = "
    grid.file = 'box.xyz'
    block.1.sides = { imin = 'walls', imax = 'walls', jmin = 'walls', jmax = 'lid' }
    fluid.viscosity = 0.1
    boundary = { lid = { type = 'wall', velocity = [1, 0] }, walls.type = 'wall' }
    time = { step = 0.1, steps = 10 }
";

#[test]
fn an_exported_grid_runs_as_the_original_and_is_kept_with_the_result() {
    for file in ["box.xyz", "box.p3dbin"] {
        let desk = Desk::new();
        desk.write("imported.toml", IMPORT.replace("box.xyz", file));
        desk.nsflow(&format!("check small.toml --plot3d {file}"), &[]).expect(0, &[]);
        desk.nsflow(&format!("check small.toml --plot3d {file}"), &[]).expect(2, &["--overwrite"]);
        desk.nsflow("run small.toml", &[]).expect(0, &[]);
        desk.nsflow("run imported.toml", &[]).expect(0, &[]);
        std::fs::remove_file(desk.path(file)).unwrap();
        desk.nsflow("run results/imported/case.toml --out again", &[]).expect(0, &[]);
        let velocity = |folder: &str| {
            desk.dataset(&format!("{folder}/fields/step_000010.h5"), "block0/velocity")
        };
        assert!(
            velocity("results/small") == velocity("results/imported")
                && velocity("again") == velocity("results/small")
        );
    }
}

#[test]
fn a_bare_grid_is_described_and_written_with_the_sides_to_name() {
    let desk = Desk::new();
    desk.nsflow("check small.toml --plot3d box.xyz", &[]).expect(0, &[]);
    desk.write("bare.toml", "grid = { file = 'box.xyz', scale = 10, refine = 2 }");
    let listed =
        ["24 x 16 cells", "side `jmax` of block `1`, from (0, 10) to (20, 10)", "bare.toml:1:"];
    desk.nsflow("check bare.toml --out look", &[]).expect(2, &listed);
    assert_eq!(desk.dataset("look/fields/step_000000.h5", "block0/skewness").0, [1, 16, 24]);
    assert_eq!(
        desk.nsflow("check bare.toml --json", &[]).json()["unnamed"].as_array().unwrap().len(),
        4
    );
    desk.nsflow("check bare.toml", &["block.2.sides.imin=a"])
        .expect(2, &["no block `2`", "from 1 to 1"]);
}

#[test]
fn a_grid_one_cell_thick_is_2d_unless_its_layer_is_named() {
    let desk = Desk::new();
    // Thin along i and y, so that j and k, and x and z, are left.
    let layer = ["block.box={ map = ['2 * eta', 'xi', 'zeta'], cells = [1, 12, 8] }"];
    desk.nsflow("check small.toml --plot3d box.xyz", &layer).expect(2, &[]);
    desk.write(
        "thin.toml",
        IMPORT
            .replace("imin", "kmin")
            .replace("imax", "kmax")
            .replace("jmax = 'lid'", "jmax = 'walls'")
            .replace("kmax = 'walls'", "kmax = 'lid'"),
    );
    let report = desk.nsflow("check thin.toml --json", &[]).expect(0, &[]).json();
    assert_eq!(
        (&report["dimension"], &report["boundaries"]["lid"]["extent"]),
        (&json!(2), &json!([[0.0, 1.0], [2.0, 1.0]]))
    );
    let named =
        ["block.1.sides.imin=walls", "block.1.sides.imax=walls", "boundary.lid.velocity=[1, 0, 0]"];
    assert_eq!(desk.nsflow("check thin.toml --json", &named).expect(0, &[]).json()["dimension"], 3);
}

#[test]
fn a_damaged_grid_file_is_refused_at_the_line_that_names_it() {
    let desk = Desk::new();
    desk.write("imported.toml", IMPORT);
    desk.write("box.xyz", "1\n3 3\n0 1 2 0 1 2 0 1 2\n0 0 0 1 1");
    desk.nsflow("run imported.toml", &[]).expect(2, &["cut short", "3 x 3", "imported.toml:2:"]);
}

#[test]
fn derived_fields_and_wall_tables_are_written() {
    let desk = Desk::new();
    // Couette flow: u = y, with heat conducted from the lid to the floor.
    let couette = [
        "block.box.sides={ imin = 'ends', imax = 'ends', jmin = 'walls', jmax = 'lid' }",
        "boundary.ends.type=periodic",
        "initial.velocity=['y', 0]",
        "scalar.T={ diffusivity = 3, initial = 'y' }",
        "boundary.lid.T.value=1",
        "boundary.walls.T.value=0",
        "output.fields=['vorticity', 'stream_function', 'wall_shear', 'wall_heat_flux']",
    ];
    desk.nsflow("run small.toml", &couette).expect(0, &[]);
    let field = |name: &str| {
        desk.dataset("results/small/fields/step_000010.h5", &format!("block0/{name}")).1
    };
    let last = [
        field("vorticity")[287],
        field("stream_function")[95],
        field("wall_shear")[285],
        field("wall_flux_T")[95],
    ];
    assert!(
        last.iter()
            .zip([-1.0, 113.0 / 256.0, -0.1, 3.0])
            .all(|(value, exact)| (value - exact).abs() < 1e-10),
        "{last:?}"
    );
    let table = desk.read("results/small/walls/lid.csv");
    assert!(
        table.starts_with("x,y,area,p,tau_x,tau_y,T,wall_flux_T,n_x,n_y,arc_length,segment\n")
            && table.lines().count() == 13
    );
}
