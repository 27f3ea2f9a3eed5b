use crate::harness::*;

#[test]
fn run_prints_results_beside_their_references() {
    let output = Desk::new().nsflow("run small.toml", &[]).expect(0, &[]);
    assert!(output.out.contains("finished after 10 steps") && output.out.contains("expected"));
    assert!(output.err.contains("step 1,"));
}

#[test]
fn json_is_alone_on_standard_output_and_quiet_is_silent() {
    let desk = Desk::new();
    let output = desk.nsflow("run small.toml --json --quiet --threads 3", &[]).expect(0, &[]);
    assert_eq!((output.json(), &*output.err), (desk.json("results/small/summary.json"), ""));
    let summary = output.json();
    assert_eq!(
        (&summary["format"], &summary["status"], &summary["cells"]),
        (&1.into(), &"finished".into(), &96.into())
    );
    assert_eq!(summary["solvers"]["pressure"]["method"], "transform");
    assert_eq!(summary["solvers"]["pressure"]["solves"], 10);
    assert!(summary["max_divergence"].as_f64().unwrap() < 1e-6);
}

#[test]
fn a_steady_state_that_is_not_reached_is_said_so() {
    Desk::new()
        .nsflow("run small.toml", &["time.steady_tolerance=1e-9"])
        .expect(0, &["steady state was not reached"]);
}

#[test]
fn check_describes_the_grid_and_writes_nothing() {
    let desk = Desk::new();
    desk.nsflow("check small.toml", &[]).expect(0, &["96 cells", "skewness", "lid", "memory"]);
    let report = desk.nsflow("check small.toml --json", &[]).json();
    assert_eq!(report["boundaries"]["lid"]["faces"], 12);
    assert!(
        (report["quality"]["aspect_ratio"]["value"].as_f64().unwrap() - 4.0 / 3.0).abs() < 1e-12
    );
    assert!(!desk.path("results").exists());

    desk.write(
        "rough.toml",
        CASE.replace(
            "box = [[0, 0], [2, 1]]",
            "map = ['xi + 0.015 * sin(999 * (xi + eta)^2)', 'eta']",
        ),
    );
    desk.nsflow("check rough.toml", &[]).expect(0, &["rough"]);
}

#[test]
fn verify_tells_by_its_exit_status() {
    let desk = Desk::new();
    desk.nsflow("verify small.toml", &[]).expect(0, &["PASS", "1 passed, 0 failed"]);
    desk.write("set/a.toml", CASE.replace("value = 1,", "value = 1.001,"));
    desk.write("set/b.toml", CASE);
    desk.nsflow("verify set", &[]).expect(4, &["MISSED", "1 passed, 1 failed"]);
    desk.nsflow("verify small.toml", &["monitor={}"]).expect(2, &["nothing to verify"]);
    // A monitor with no value meets nothing.
    desk.nsflow("verify small.toml", &["monitor.speed.of=sqrt(-1 - x)"]).expect(4, &["none"]);
    assert!(!desk.path("results").exists());
}

#[test]
fn new_writes_every_case_that_it_lists_and_each_has_an_expectation() {
    let desk = Desk::new();
    let listing = desk.nsflow("new --json", &[]).json();
    assert!(listing["cases"].as_array().unwrap().len() >= 6);
    for case in listing["cases"].as_array().unwrap() {
        let name = case["name"].as_str().unwrap();
        desk.nsflow(&format!("new {name}"), &[]).expect(0, &[]);
        assert!(desk.read(&format!("{name}.toml")).contains("expect = "));
        assert_eq!(
            desk.nsflow(&format!("check {name}.toml"), &[]).expect(0, &["is valid"]).err,
            ""
        );
    }
    desk.nsflow("new boussinesq", &[]).expect(2, &["already exists"]);
    desk.nsflow("new bousinesq", &[]).expect(2, &["did you mean `boussinesq`"]);
}

#[test]
fn overlays_apply_in_order() {
    let desk = Desk::new();
    desk.write("a.toml", "time.steps = 2\ngrid.refine = 2");
    desk.write("b.toml", "[time]\nsteps = 3\nscheme = 'Euler'");
    let summary = |settings: &[&str]| {
        desk.nsflow("run small.toml --json --overwrite --config a.toml --config b.toml", settings)
            .json()
    };
    assert_eq!((&summary(&[])["steps"], &summary(&[])["cells"]), (&3.into(), &384.into()));
    assert_eq!(summary(&["time.steps=5", "time.steps=Re - 6", "time.scheme=bdf2"])["steps"], 4);
}

#[test]
fn a_runaway_names_time_and_place_and_keeps_its_last_good_state() {
    let desk = Desk::new();
    for cause in [
        "fluid.force=['y * exp(40 * t^2)', 0]",
        "scalar.c={ diffusivity = 0, decay = -14.9, initial = 'x' }",
    ] {
        let settings = [cause, "time.steps=5000"];
        desk.nsflow("run small.toml --overwrite", &settings)
            .expect(3, &["diverged in step", "t = ", "block `box`"]);
        let summary = desk.json("results/small/summary.json");
        assert_eq!(summary["status"], "failed");
        let file =
            format!("results/small/fields/step_{:06}.h5", summary["steps"].as_u64().unwrap());
        assert!(desk.dataset(&file, "block0/velocity").1.iter().all(|value| value.is_finite()));
    }
}

#[test]
fn no_solver_stops_silently_at_its_limit() {
    let settings = ["solver.momentum={ max_iterations = 1, tolerance = 1e-12 }"];
    Desk::new()
        .nsflow("run small.toml", &settings)
        .expect(3, &["momentum solver reached its iteration limit"]);
}

#[test]
fn an_explicit_step_that_convection_makes_unstable_is_refused() {
    let settings = ["parameters.Re=1e4", "time.scheme=rk3", "time.step=0.5"];
    Desk::new().nsflow("run small.toml", &settings).expect(2, &["convection needs one below 2.88"]);
}

#[test]
fn every_instruction_set_gives_the_same_bits() {
    let desk = Desk::new();
    let run = |set: &str, folder: &str, settings: &[&str]| {
        let mut command = desk.command(&format!("run small.toml --out {folder}"), settings);
        Output::of(command.env("NSFLOW_INSTRUCTIONS", set))
    };
    let curved = "block.box={ map = ['xi + 0.2 * eta^2', 'eta', 'zeta + 0.1 * xi'], cells = [9, 6, 5], sides = { \
        imin = 'walls', imax = 'walls', jmin = 'walls', jmax = 'lid', kmin = 'walls', kmax = 'walls' } }";
    for (grid, settings) in
        [&["time.step=0.01"][..], &[curved, "boundary.lid.velocity=[0, 0, 1]"]].iter().enumerate()
    {
        let fields = ["baseline", "avx2", "AVX-512"].map(|set| {
            run(set, &format!("{set}{grid}"), settings).expect(0, &[]);
            let steps = desk.json(&format!("{set}{grid}/summary.json"))["steps"].as_u64().unwrap();
            desk.dataset(&format!("{set}{grid}/fields/step_{steps:06}.h5"), "block0/velocity").1
        });
        assert!(fields.iter().all(|velocity| *velocity == fields[0]));
    }
    run("baseline", "told -v", &[]).expect(0, &["baseline instructions"]);
    run("avx3", "none", &[]).expect(2, &["NSFLOW_INSTRUCTIONS is `avx3`"]);
}

#[test]
fn check_counts_the_wetted_side_of_a_solid_and_gives_the_type_as_written() {
    let settings = [
        "fluid.material=water",
        "heat={}",
        "zone.fin={ where = 'x > 1 and x < 1.5 and y < 0.5', solid.material = 'copper' }",
        "boundary.lid={ type = 'farfield', velocity = [1, 0], temperature.value = 300 }",
    ];
    let report = Desk::new().nsflow("check small.toml --json", &settings).expect(0, &[]).json();
    let all = &report["boundaries"];
    assert_eq!((&all["fin"]["faces"], &all["walls"]["faces"]), (&11.into(), &28.into()));
    assert!((all["fin"]["area"].as_f64().unwrap() - 1.5).abs() < 1e-12);
    assert_eq!(all["lid"]["type"], "farfield");
}

#[test]
fn the_kinks_of_a_coarse_pipe_do_not_make_it_rough() {
    let desk = Desk::new();
    let pipe =
        "fluid.viscosity = 1\nsteady = {}\nboundary.wall.type = 'wall'\n[pipe.main]\nradius = 1
        path = [{ straight = 10 }, { bend = 90, radius = 4, refine = 2 }, { straight = 20 }]
        first_cell = 0.06\nsides = { start = 'wall', end = 'wall', wall = 'wall' }";
    desk.write("pipe.toml", pipe);
    for across in [12, 16, 24] {
        let cells = format!("pipe.main.cells=[{across}, 40]");
        let report = desk.nsflow("check pipe.toml --json", &[&cells]).expect(0, &[]).json();
        assert!(report["rough_share"].as_f64().unwrap() < 0.25, "{report}");
    }
}

#[test]
fn a_solid_has_the_properties_of_its_material_but_for_those_given() {
    let warmth = |solid: &str| {
        let zone = format!("zone.fin={{ where = 'x < 0.5', power = 1e6, solid = {{ {solid} }} }}");
        let monitor = "monitor.hot={ type = 'max', of = 'temperature', zone = 'fin' }";
        let settings = ["fluid.material=water", "heat.initial=0", &zone, monitor];
        let summary = Desk::new().nsflow("run small.toml --json", &settings).expect(0, &[]).json();
        summary["monitors"]["hot"]["value"].as_f64().unwrap()
    };
    let copper = warmth("conductivity = 401, density = 8933, specific_heat = 385");
    assert_eq!(warmth("material = 'copper'"), copper);
    assert_eq!(
        warmth("material = 'steel', conductivity = 401, density = 8933, specific_heat = 385"),
        copper
    );
    assert!(warmth("material = 'copper', density = 4000") > 2.0 * copper);
}

#[test]
fn monitors_know_the_density_unless_something_else_has_its_name() {
    let values = |other: &str| {
        let settings = [
            "fluid.density=3",
            "monitor.a={ type = 'formula', of = '2 * density' }",
            "monitor.b={ type = 'integral', of = 'density', scale = 'density' }",
            other,
        ];
        let summary = Desk::new().nsflow("run small.toml --json", &settings).expect(0, &[]).json();
        ["a", "b"].map(|name| summary["monitors"][name]["value"].as_f64().unwrap().round())
    };
    assert_eq!(values("time.steps=1"), [6.0, 18.0]);
    assert_eq!(values("parameters.density=5"), [10.0, 50.0]);
    assert_eq!(values("monitor.density={ type = 'formula', of = 7 }"), [14.0, 18.0]);
}
