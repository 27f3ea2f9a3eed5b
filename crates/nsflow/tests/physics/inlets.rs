//! Inflows by speed and by flow, and total pressures.

use std::f64::consts::PI;

use crate::harness::*;

/// A duct along (3, 4) / 5 with a width of 1.
const CHANNEL: &str = "
block.a = { corners = [[0, 0], [2.4, 3.2], [1.6, 3.8], [-0.8, 0.6]], cells = [24, 40], sides = { imin = 'in', imax = 'out', jmin = 'wall', jmax = 'wall' } }
boundary = { in.type = 'inflow', out.type = 'outflow', wall.type = 'wall' }
fluid = { density = 2, viscosity = 0.1 }
steady = {}
[monitor]
flow = { type = 'flux', boundary = 'in' }
peak = { type = 'probe', of = '0.6 * u + 0.8 * v', at = [-0.4, 0.3] }
pressure = { type = 'mean', of = 'p', boundary = 'in' }
";

#[test]
fn a_speed_and_a_flow_are_velocities_along_the_normal() {
    let given = run(CHANNEL, &["boundary.in.velocity=[1.2, 1.6]"]);
    for own in ["boundary.in.speed=2", "boundary.in.flow_rate=2"] {
        run(CHANNEL, &[own]).assert_agrees(&given, 1e-9);
    }
}

#[test]
fn a_developed_inflow_stays_as_it_is() {
    let developed = ["boundary.in.flow_rate=2", "boundary.in.profile=developed"];
    let done = run(CHANNEL, &developed);
    assert_near(done["flow"], 2.0, 1e-12);
    assert_near(done["peak"], 3.0, 0.01);
    assert_near(done["pressure"], 12.0 * 0.1 * 2.0 * 4.0, 0.05);
    // Half of a channel that is twice as wide.
    let half = ["block.a.sides.jmax=middle", "boundary.middle.type=symmetry"];
    assert_near(run(CHANNEL, &[developed, half].concat())["peak"], 2.25, 0.01);
    let turbulent = ["turbulence.model=sst", "fluid.viscosity=1e-5"];
    assert_near(run(CHANNEL, &[developed, turbulent].concat())["peak"], 2.0 * 1.085, 0.02);
}

#[test]
fn it_is_that_of_any_section() {
    // Boussinesq's series gives the square duct's peak, and its f Re = 56.908.
    let duct = "
        block.a = { box = [[0, 0, 0], [1, 1, 2]], cells = [20, 20, 6], sides = { kmin = 'in', kmax = 'out', imin = 'wall', imax = 'wall', jmin = 'wall', jmax = 'wall' } }
        boundary = { in = { type = 'inflow', flow_rate = '1 + t', profile = 'developed' }, out.type = 'outflow', wall.type = 'wall' }
        fluid.viscosity = 1
        time = { step = 0.5, steps = 2 }
        monitor.flow = { type = 'flux', boundary = 'out' }
        monitor.peak = { type = 'probe', of = 'w', at = [0.5, 0.5, 0] }";
    let done = run(&format!("{duct}{TIGHT}"), &[]);
    assert_near(done["flow"], -2.0, 1e-8);
    assert_near(done["peak"], 2.0 * 2.0963, 0.02);
}

#[test]
fn a_curved_inflow_brings_in_no_swirl() {
    let ring = "
        block.a = { map = ['(1 + eta) * cos(2 * pi * xi)', '(1 + eta) * sin(2 * pi * xi)'], cells = [32, 16], sides = { jmin = 'in', jmax = 'out' } }
        boundary = { in = { type = 'inflow', speed = 1 }, out.type = 'outflow' }
        fluid.viscosity = 0.1
        steady = {}
        monitor.flow = { type = 'flux', boundary = 'in' }
        monitor.swirl = { type = 'rms', of = 'x * v - y * u' }";
    let done = run(ring, &[]);
    assert_near(done["flow"], 64.0 * (PI / 32.0).sin(), 1e-12);
    assert!(done["swirl"] < 1e-9, "{}", done["swirl"]);
    let settings = ["boundary.in={ type = 'inflow', flow_rate = 1, profile = 'developed' }"];
    let error = parse(&ring.replace(", speed = 1", ""), &settings).simulation().err().unwrap();
    assert!(error.to_string().contains("no wall"), "{error}");
}

#[test]
fn a_total_pressure_drives_bernoullis_speed() {
    let settings = [
        "boundary.in={ type = 'outflow', total_pressure = 9 }",
        "boundary.wall.type=symmetry",
        "boundary.out.pressure=5",
    ];
    let marched = CHANNEL.replace("steady = {}", "time = { courant = 2, step = 0.5, end = 60 }");
    for case in [CHANNEL, &marched] {
        let mut done = run(case, &settings);
        assert_near(done["flow"], 2.0, 1e-5);
        assert_near(done["pressure"], 5.0, 1e-4);
        for balance in &done.simulation.balances() {
            assert_near(balance.left_over, 0.0, 1e-4);
        }
    }
}

#[test]
fn a_reservoir_brings_in_eddies_by_bernoullis_speed() {
    let settings = [
        "boundary.in={ type = 'outflow', total_pressure = 4, turbulence = { intensity = 0.1, length = 0.1 } }",
        "turbulence.model=sst",
        "fluid.viscosity=1e-5",
        "monitor.k={ type = 'mean', of = 'k', boundary = 'in' }",
    ];
    assert_near(run(CHANNEL, &settings)["k"], 1.5 * 0.2 * 0.2, 1e-9);
}

#[test]
fn a_scalar_keeps_the_name_of_such_a_key() {
    let settings = [
        "boundary.in.velocity=[0.6, 0.8]",
        "scalar.speed.diffusivity=1",
        "boundary.in.speed.value=3",
        "monitor.mean={ type = 'mean', of = 'speed' }",
    ];
    assert_near(run(CHANNEL, &settings)["mean"], 3.0, 1e-6);
}
