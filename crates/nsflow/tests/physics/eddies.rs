//! Synthetic eddies: their strength and size, and the flow that they come in with.

use crate::harness::*;
use crate::post::on_ranks;

const STREAM: &str = "
block.a = { box = [[0, 0, 0], [1, 1, 1]], cells = [32, 32, 32], sides = { imin = 'x', imax = 'x', jmin = 'y', jmax = 'y', kmin = 'z', kmax = 'z' } }
boundary = { x.type = 'periodic', y.type = 'periodic', z.type = 'periodic' }
fluid.viscosity = 1e-5
turbulence.model = 'wale'
initial = { velocity = [2, 0, 0], turbulence = { intensity = 0.1, length = 0.15 } }
time = { step = 1e-6, steps = 1 }
monitor.strength = { type = 'mean', of = '((u - 2)^2 + v^2 + w^2) / 3' }
monitor.mean = { type = 'mean', of = 'u' }
";

const DUCT: &str = "
block.a = { box = [[0, 0, 0], [1, 1, 1]], cells = [8, 16, 16], sides = { imin = 'in', imax = 'out', jmin = 'w', jmax = 'w', kmin = 'z', kmax = 'z' } }
boundary.in = { type = 'inflow', velocity = [2, 0, 0], turbulence = { intensity = 0.1, length = 0.15 } }
boundary.out.type = 'outflow'
boundary.w.type = 'symmetry'
boundary.z.type = 'periodic'
fluid.viscosity = 1e-5
turbulence.model = 'wale'
initial.velocity = [2, 0, 0]
time = { step = 0.02, steps = 100 }
monitor.strength = { type = 'mean', boundary = 'in', of = '((u - 2)^2 + v^2 + w^2) / 3', statistic = 'mean' }
monitor.flow = { type = 'mean', boundary = 'out', of = 'u' }
monitor.inside = { type = 'rms', of = 'w' }
";

#[test]
fn a_start_has_the_intensity_that_was_asked_for() {
    let run = run(STREAM, &[]);
    assert_near(run["strength"].sqrt(), 0.2, 0.02);
    assert_near(run["mean"], 2.0, 1e-12);
}

#[test]
fn an_inflow_keeps_its_flow_rate_and_has_that_intensity() {
    let fed = run(DUCT, &[]);
    assert_near(fed["strength"].sqrt(), 0.2, 0.02);
    assert_near(fed["flow"], 2.0, 1e-8);
    assert!(fed["inside"] > 0.1, "{}", fed["inside"]);
    assert!(fed.simulation.warnings().iter().all(|own| own.kind != "laminar"));
}

#[test]
fn threads_and_ranks_feed_the_same_eddies() {
    let settings =
        ["time.steps=5", "solver={ momentum.tolerance = 1e-10, pressure.tolerance = 1e-10 }"];
    let alone = run(DUCT, &settings);
    alone.assert_agrees(&run_on(3, DUCT, &settings), 0.0);
    for inside in on_ranks(3, || Run::start(DUCT, &settings).finish()["inside"]) {
        assert_near(inside, alone["inside"], 1e-6);
    }
}

#[test]
fn a_simulation_with_no_eddies_says_so() {
    let calm =
        run(DUCT, &["boundary.in={ type = 'inflow', velocity = [2, 0, 0] }", "time.steps=3"]);
    assert!(calm.simulation.warnings().iter().any(|own| own.kind == "laminar"));
}

#[test]
fn a_detached_eddy_simulation_resolves_them_if_asked() {
    let settings =
        ["turbulence.model=ddes", "time.steps=20", "boundary.in.turbulence.resolved=true"];
    assert!(run(DUCT, &settings)["inside"] > 0.05);
    assert!(run(DUCT, &settings[..2])["inside"] < 1e-9);
}

#[test]
fn they_cannot_ride_on_an_unsteady_inflow() {
    let case = parse(DUCT, &["boundary.in.velocity=['2 + t', 0, 0]"]);
    let error = case.simulation().err().expect("it is refused").to_string();
    assert!(error.contains("turbulence"), "{error}");
}

#[test]
fn eddies_larger_than_the_flow_are_refused() {
    for (case, key) in
        [(STREAM, "initial.turbulence.length"), (DUCT, "boundary.in.turbulence.length")]
    {
        let error =
            parse(case, &[&format!("{key}=0.8")]).simulation().err().expect("it is refused");
        assert!(error.to_string().contains(key), "{error}");
    }
}

#[test]
fn fluid_that_enters_a_far_field_has_the_streams_momentum() {
    const WAVE: &str = "
block.a = { box = [[0, 0], [2, 1]], cells = [32, 16], sides = { imin = 'far', imax = 'far', jmin = 'far', jmax = 'far' } }
boundary.far = { type = 'farfield', velocity = [10, 0] }
fluid.viscosity = 1e-4
initial.velocity = ['10', '0.3 * sin(2 * pi * x)']
numerics.convection = 'quick'
time = { step = 0.002, steps = 50 }
monitor.slowest = { type = 'min', of = 'u', statistic = 'min' }
";
    // The disturbance is all that there is to slow the stream with.
    let slowest = run(WAVE, &[]).reported("slowest").value;
    assert!(slowest > 10.0 - 2.0 * 0.3, "{slowest}");
}
