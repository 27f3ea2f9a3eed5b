//! `nsflow stability` and `nsflow sensitivity`.

use crate::harness::*;

fn desk() -> Desk {
    let desk = Desk::new();
    for case in ["rayleigh_benard", "taylor_vortices", "sod"] {
        desk.nsflow(&format!("new {case}"), &[]).expect(0, &[]);
    }
    desk
}

#[test]
fn modes_are_listed_stored_and_drawn() {
    let desk = desk();
    desk.nsflow(
        "stability rayleigh_benard.toml --modes 3 --critical Ra --out out",
        &["parameters.Ra=4000"],
    )
    .expect(0, &[]);
    let found = desk.json("out/stability.json");
    let growths: Vec<_> = found["modes"]
        .as_array()
        .unwrap()
        .iter()
        .map(|own| own["growth"].as_f64().unwrap())
        .collect();
    assert!(
        growths.len() == 3 && growths[0] > 0.0 && growths.is_sorted_by(|a, b| a >= b),
        "{found}"
    );
    assert!((found["critical"]["value"].as_f64().unwrap() / 1707.76 - 1.0).abs() < 0.01, "{found}");
    assert_eq!(desk.json("out/summary.json")["stability"]["unstable"], true);

    // The roll rises at one mirror, and its greatest speed is one.
    let last = std::fs::read_dir(desk.path("out/fields"))
        .unwrap()
        .map(|own| own.unwrap().file_name())
        .max()
        .unwrap();
    let (_, velocity) =
        desk.dataset(&format!("out/fields/{}", last.display()), "block0/mode_1_velocity");
    let [left, right] = [0, 31].map(|i| velocity[3 * (16 * 32 + i) + 1]);
    assert!((left + right).abs() < 1e-4 && left.abs() > 0.9 && left.abs() <= 1.0, "{left} {right}");
    assert!(desk.read("out/flow.xdmf").contains("mode_3_temperature"));
    let report = desk.read("out/report.html");
    assert!(
        report.contains("The spectrum")
            && report.contains("least stable mode")
            && report.contains("is unstable")
    );

    desk.nsflow("run rayleigh_benard.toml --out out --overwrite", &[]).expect(0, &[]);
    assert!(!desk.path("out/stability.json").exists());
}

#[test]
fn a_resumed_steady_run_knows_that_its_state_is_unstable() {
    let (desk, settings) = (desk(), ["grid.refine=2", "parameters.Ra=2000"]);
    let [first, resumed] = [(); 2].map(|()| {
        desk.nsflow("run rayleigh_benard.toml --resume --json", &settings).expect(0, &[]).json()
    });
    assert_eq!(first["stability"]["unstable"], true);
    assert_eq!(first["stability"], resumed["stability"]);
    assert_eq!(first["warnings"], resumed["warnings"]);
}

#[test]
fn only_a_laminar_flow_is_said_to_be_unchecked() {
    let desk = Desk::new();
    desk.nsflow("new turbulent_channel", &[]).expect(0, &[]);
    for (case, is_said) in [("small", true), ("turbulent_channel", false)] {
        let run = desk.nsflow(&format!("run {case}.toml"), &["time=false", "steady={}"]);
        for text in [run.expect(0, &[]).out, desk.read(&format!("results/{case}/report.html"))] {
            assert_eq!(text.contains("not checked whether"), is_said, "{case}");
        }
    }
}

#[test]
fn a_study_gives_a_critical_value_its_band() {
    let desk = desk();
    desk.nsflow("study taylor_vortices.toml --critical Re --out out", &["grid.refine=0.5"])
        .expect(0, &[]);
    let monitors = &desk.json("out/study.json")["monitors"];
    let [centre, band] = ["extrapolated", "uncertainty"]
        .map(|key| monitors["critical.value"][key].as_f64().unwrap());
    assert!((centre - 68.186).abs() < band && band < 0.1, "{monitors}");
    assert_eq!(monitors["mode.growth"]["convergence"], "asymptotic");
}

#[test]
fn a_search_stops_when_its_time_is_up() {
    for (command, file) in [("stability", "stability.json"), ("sensitivity", "sensitivity.json")] {
        let (desk, words) = (desk(), format!("{command} taylor_vortices.toml --out a --resume"));
        desk.nsflow(&words, &["grid.refine=0.5"]).expect(0, &[]);
        assert!(desk.path("a").join(file).exists());
        // The state is steady already, so that only the search is left.
        desk.nsflow(&format!("{words} --max-minutes 1e-9"), &["grid.refine=0.5"])
            .expect(130, &["--max-minutes"]);
        assert_eq!(desk.json("a/summary.json")["status"], "steady");
    }
}

#[test]
fn each_monitor_has_its_derivatives() {
    let settings = ["parameters.n=32", "block.gap.cells=['n', 'n']", "monitor.swirl.at=[0.5, 1.5]"];
    let found =
        desk().nsflow("sensitivity taylor_vortices.toml --json", &settings).expect(0, &[]).json();
    // w = a ((a + 1)² / r - r) / (2 a + 1), for the inner radius a.
    let derivatives = &found["monitors"]["swirl"]["derivatives"];
    let exact = (4.0 / 1.5 - 1.5) / 9.0 + 4.0 / 4.5;
    assert!((derivatives["inner"].as_f64().unwrap() / exact - 1.0).abs() < 0.01, "{found}");
    assert!(derivatives["Re"].as_f64().unwrap().abs() < 1e-8 && derivatives["n"].is_null());
    assert!(found["skipped"]["n"].as_str().unwrap().contains("whole number"));
}

/// A slab that heats itself has no steady state beyond Frank-Kamenetskii's 3.513831.
#[test]
fn a_fold_is_a_critical_value() {
    let desk = Desk::new();
    desk.write(
        "slab.toml",
        "parameters.rate = 3\nfluid.frozen = true\nsteady = {}
        scalar.c = { diffusivity = 1, source = 'rate * exp(c)' }
        boundary = { cold = { type = 'wall', c.value = 0 }, sides.type = 'symmetry' }
        [block.a]\nbox = [[0, 0], [1, 0.1]]\ncells = [100, 2]
        sides = { imin = 'cold', imax = 'cold', jmin = 'sides', jmax = 'sides' }",
    );
    let found =
        desk.nsflow("stability slab.toml --critical rate --json", &[]).expect(0, &[]).json();
    assert!(
        (found["critical"]["value"].as_f64().unwrap() / 3.513831 - 1.0).abs() < 1e-3,
        "{found}"
    );
}

/// The flow is in proportion to the pressure, and all temperatures rise with that of the inlet.
#[test]
fn boundaries_count_also_under_a_limiter() {
    let desk = Desk::new();
    desk.write("duct.toml", "parameters = { drop = 0.01, inlet = 300, more = 0 }\nfluid.material = 'water'\nheat = {}\nsteady = {}
        boundary.in = { type = 'outflow', pressure = 'drop', tangential_velocity = 0, temperature.value = 'inlet' }
        boundary.out = { type = 'outflow', tangential_velocity = 0 }
        boundary.walls = { type = 'wall', temperature.flux = '1000 + more' }
        monitor.flow = { type = 'flux', boundary = 'in' }
        monitor.hottest = { type = 'max', of = 'temperature' }
        monitor.power = { type = 'flux', boundary = 'walls', field = 'temperature' }
        [block.a]\nbox = [[0, 0], [0.05, 0.01]]\ncells = [40, 16]
        sides = { imin = 'in', imax = 'out', jmin = 'walls', jmax = 'walls' }");
    let found = desk.nsflow("sensitivity duct.toml --json", &[]).expect(0, &[]).json();
    let flow = found["monitors"]["flow"]["value"].as_f64().unwrap();
    for (monitor, parameter, exact) in
        [("flow", "drop", flow / 0.01), ("hottest", "inlet", 1.0), ("power", "more", 0.1)]
    {
        let own = found["monitors"][monitor]["derivatives"][parameter].as_f64().unwrap();
        assert!((own / exact - 1.0).abs() < 1e-3, "{monitor}: {found}");
    }
}

/// A uniform scalar is at the limiter's kink, and the grid is too large to be factorised.
#[test]
fn without_factors_a_derivative_under_a_limiter_is_right_or_refused() {
    let desk = Desk::new();
    desk.write("band.toml", "parameters.a = 0\nsteady = {}\nfluid.frozen = true\ninitial.velocity = [1, 0.5, 0]
        scalar.c = { diffusivity = 1e-9, convection = 'limited', initial = 1 }
        boundary.in = { type = 'inflow', velocity = [1, 0.5, 0], c.value = '1 + a * (y > 0.2) * (y < 0.4)' }
        boundary.out.type = 'outflow'\nboundary.sides.type = 'symmetry'\noutput.report = false
        monitor.m = { type = 'probe', of = 'c', at = [0.8, 0.7, 0.5] }
        [block.a]\nbox = [[0, 0, 0], [1, 1, 1]]\ncells = [320, 20, 2]
        sides = { imin = 'in', jmin = 'in', imax = 'out', jmax = 'out', kmin = 'sides', kmax = 'sides' }");
    let found = |command: &str, settings: &[&str]| {
        desk.nsflow(&format!("{command} band.toml --json --overwrite"), settings)
            .expect(0, &[])
            .json()
    };
    // The limited scheme is homogeneous, so the change is in proportion to `a`.
    let exact = found("run", &["parameters.a=1"])["monitors"]["m"]["value"].as_f64().unwrap() - 1.0;
    let own = found("sensitivity", &[])["monitors"]["m"]["derivatives"]["a"].as_f64().unwrap();
    assert!((own / exact - 1.0).abs() < 1e-4, "{own}, not {exact}");

    let growing = ["scalar.c.source='a + 3 * (c - 1)'", "block.a.cells=[80, 80, 2]"];
    let stalled = found("sensitivity", &growing);
    assert!(stalled["skipped"]["a"].as_str().unwrap().contains("kink"), "{stalled}");
}

#[test]
fn what_cannot_be_found_is_refused_by_name() {
    let desk = desk();
    for (words, settings, status, phrase) in [
        ("stability rayleigh_benard.toml --critical Rb", &[][..], 2, "did you mean `Ra`"),
        ("stability taylor_vortices.toml --wavenumber 0.5", &[], 2, "whole number"),
        (
            "stability taylor_vortices.toml --wavenumber 1",
            &["turbulence.model=sst"],
            2,
            "a turbulence model",
        ),
        (
            "stability rayleigh_benard.toml --critical s",
            &["parameters.s=1", "monitor.nusselt.scale='s'"],
            3,
            "no mode is neutral",
        ),
        ("sensitivity sod.toml", &[], 2, "no parameter"),
    ] {
        desk.nsflow(words, settings).expect(status, &[phrase]);
    }
}
