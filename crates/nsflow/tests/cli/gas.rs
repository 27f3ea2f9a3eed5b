//! A gas in the commands: resuming, reports, studies, and what is refused.

use crate::harness::*;

fn desk() -> Desk {
    let desk = Desk::new();
    for case in ["wedge", "sod", "hot_cavity"] {
        desk.nsflow(&format!("new {case}"), &[]).expect(0, &[]);
    }
    desk
}

#[test]
fn a_march_resumes_to_the_same_bits() {
    let wedge = ["grid.refine=0.25", "steady=false", "time.courant=0.5"];
    let turbulent = [
        "fluid.viscosity=1e-3",
        "turbulence.model=sst",
        "scalar.dye.diffusivity=1",
        "boundary.inlet.dye.value='y'",
    ];
    let cavity = ["grid.refine=0.25", "steady=false", "time.step=0.01"];
    for (case, settings) in [
        ("wedge", &wedge[..]),
        ("wedge", &[&wedge[..], &turbulent].concat()),
        ("hot_cavity", &cavity),
    ] {
        let (desk, until) = (desk(), |steps| [settings, &[steps]].concat());
        let run =
            |flags: &str, steps| desk.nsflow(&format!("run {case}.toml {flags}"), &until(steps));
        run("--out whole --threads 1", "time.steps=30").expect(0, &[]);
        run("--out parts --threads 2", "time.steps=11").expect(0, &[]);
        run("--out parts --threads 3 --resume", "time.steps=30").expect(0, &["at step 11"]);
        desk.assert_same_results("whole", "parts");
    }
}

#[test]
fn a_result_starts_a_finer_grid_and_a_march() {
    let desk = desk();
    let ratio = |words: &str, settings: &[&str]| {
        let summary =
            desk.nsflow(&format!("run wedge.toml --json {words}"), settings).expect(0, &[]).json();
        assert_eq!(summary["warnings"].as_array().unwrap().len(), 0, "{summary}");
        summary["monitors"]["pressure_ratio"]["value"].as_f64().unwrap()
    };
    ratio("--out coarse", &["grid.refine=0.25"]);
    let steady = ratio("--out fine", &["grid.refine=0.5", "initial.from=coarse"]);
    let marched = ratio(
        "--out on",
        &["grid.refine=0.5", "initial.from=fine", "steady=false", "time.end=1e-4"],
    );
    assert!(
        [steady, marched].iter().all(|own| (own / 2.821562 - 1.0).abs() < 0.005),
        "{steady} {marched}"
    );
}

#[test]
fn a_report_shows_the_mach_number_and_any_shocks() {
    let desk = desk();
    for (case, has_shocks) in [("wedge", true), ("hot_cavity", false)] {
        desk.nsflow(&format!("run {case}.toml --out {case}"), &["grid.refine=0.25"]).expect(0, &[]);
        let report = desk.read(&format!("{case}/report.html"));
        assert!(report.contains("Mach number") && report.contains("Density"));
        assert_eq!(report.contains("Shocks, as"), has_shocks);
    }
}

#[test]
fn a_study_takes_first_order_at_a_shock_and_only_there() {
    let desk = desk();
    let study = |case: &str, settings: &[&str]| {
        desk.nsflow(&format!("study {case}.toml --out {case}"), settings).expect(0, &[]);
        let study = desk.json(&format!("{case}/study.json"));
        for (name, own) in study["monitors"].as_object().unwrap() {
            let [centre, band, exact] =
                ["extrapolated", "uncertainty", "expected"].map(|key| own[key].as_f64().unwrap());
            assert!((centre - exact).abs() <= band, "{name}: {own}");
        }
        study["warnings"].as_array().unwrap().iter().any(|own| own["kind"] == "shock")
    };
    assert!(study("sod", &["block.tube.cells=[100, 1]"]));
    assert!(!study("hot_cavity", &["grid.refine=0.375"]));
}

#[test]
fn a_study_of_the_step_refines_the_default_courant_number() {
    let study = desk().nsflow("study sod.toml --step-only --json", &["block.tube.cells=[100, 1]"]);
    let study = study.expect(0, &[]).json();
    let step = |level: usize| study["series"][0]["members"][level]["step"].as_f64().unwrap();
    for level in [0, 1] {
        assert!((step(level) / step(level + 1) - 2.0).abs() < 0.2, "{study}");
    }
    assert!(study["warnings"].as_array().unwrap().iter().all(|own| own["kind"] != "shock"));
}

#[test]
fn a_scalar_may_be_called_like_a_key_of_an_inflow() {
    let desk = Desk::new();
    let settings = [
        "gas={}",
        "fluid.viscosity=1e-5",
        "block.box.sides={ imin = 'lid', imax = 'out', jmin = 'walls', jmax = 'walls' }",
        "boundary.out={ type = 'outflow', pressure = 1e5 }",
        "scalar.speed={ diffusivity = 0, initial = 2 }",
        "time={ step = 1e-4, steps = 2 }",
        "monitor={ dye = { type = 'mean', of = 'speed' } }",
    ];
    for keys in [
        "velocity = [10, 0], temperature.value = 300",
        "total_pressure = 100100, total_temperature = 300",
    ] {
        let inflow = format!("boundary.lid={{ type = 'inflow', {keys}, speed.value = 2 }}");
        let settings = [&settings[..], &[&*inflow]].concat();
        let run = desk.nsflow("run small.toml --json --overwrite", &settings).expect(0, &[]);
        let mean = run.json()["monitors"]["dye"]["value"].as_f64().unwrap();
        assert!((mean - 2.0).abs() < 1e-6, "{mean}");
    }
}

#[test]
fn what_a_gas_cannot_have_is_refused_by_name() {
    let desk = desk();
    for (setting, phrase) in [
        ("gas.gamma=1", "above 1"),
        ("fluid.density=1.2", "follows from its pressure"),
        ("initial.pressure='1 - 2 * x'", "`initial.pressure`"),
        ("initial.temperature=300", "`density`"),
        ("time.scheme=rk3", "`bdf2` or `euler`"),
        ("body.rod.distance='(x - 0.5)^2 + y^2 - 0.001'", "immersed"),
        ("buoyancy.gravity=[0, -1]", "`gas.gravity`"),
        ("scalar.mach.diffusivity=1", "something else in a gas"),
        ("scalar.total_pressure.diffusivity=1", "something else in a gas"),
        ("boundary.walls.temperature.value=1", "conducts no heat"),
        ("steady={}", "sealed gas"),
    ] {
        desk.nsflow("check sod.toml", &[setting]).expect(2, &[phrase]);
    }
}
