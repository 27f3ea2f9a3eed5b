//! Flows that the scheme has no error for.

use crate::harness::*;

/// Nodes thrown about by a fifth of a cell, as if at random.
const ROUGH: &str = "map = ['xi + 0.016 * sin(913 * xi + 517 * eta^2)', 'eta + 0.016 * cos(731 * eta + 379 * xi^2)']";

#[test]
fn uniform_flow_and_linear_scalars_stay_on_distorted_grids() {
    for (shape, dimension) in [(WAVY, 2), (WARPED, 2), (ROUGH, 2), (TWISTED, 3)] {
        let (velocity, linear) = (&[1.0, -0.5, 0.25][..dimension], "3 + x + 2 * y");
        let case = format!(
            "fluid.viscosity = 0.1
            initial.velocity = {velocity:?}
            scalar.c = {{ diffusivity = 0.1, initial = '{linear}' }}
            boundary.all = {{ type = 'inflow', velocity = {velocity:?}, c.value = '{linear}' }}
            time = {{ step = 0.1, steps = 10 }}
            monitor.flow = {{ type = 'max', of = 'abs(u - 1) + abs(v + 0.5) + abs(p)' }}\n"
        );
        let run = run(&(case + &block(shape, dimension, 12)), &[]);
        assert_near(run["flow"], 0.0, 1e-12);
    }
}

#[test]
fn a_linear_temperature_stays_on_distorted_grids() {
    for (shape, dimension) in [(WARPED, 2), (ROUGH, 2), (TWISTED, 3)] {
        let case = "fluid.viscosity = 1
            scalar.c = { diffusivity = 1, initial = '3 + x + 2 * y - z' }
            boundary.all = { type = 'wall', c.value = '3 + x + 2 * y - z' }
            time = { step = 0.1, steps = 5 }
            monitor.error = { type = 'max', of = 'abs(c - (3 + x + 2 * y - z))' }\n";
        assert_near(
            run(&(case.to_owned() + &block(shape, dimension, 12)), &[])["error"],
            0.0,
            1e-12,
        );
    }
}

#[test]
fn fluid_at_rest_under_gravity_stays_at_rest() {
    for (shape, dimension) in [(WARPED, 2), (TWISTED, 3)] {
        for temperature in [0.0, 300.0] {
            let gravity = &[2.0, -9.81, 1.0][..dimension];
            let case = format!(
                "fluid = {{ viscosity = 1e-3, force = {gravity:?} }}
                scalar.T = {{ diffusivity = 1e-3, initial = {temperature} }}
                buoyancy = {{ scalar = 'T', gravity = {gravity:?}, expansion = 0.01 }}
                boundary.all.type = 'wall'
                time = {{ step = 0.1, steps = 20 }}
                monitor.speed = {{ type = 'max', of = 'sqrt(u^2 + v^2 + w^2)' }}\n"
            ) + &block(shape, dimension, 10);
            assert_near(run(&case, &[])["speed"], 0.0, 1e-10);
            assert!(run(&case, &["time.steady_tolerance=1e-6"]).is_steady());
        }
    }
}

#[test]
fn the_pressure_of_a_closed_box_has_no_drift_and_no_spike() {
    let case = "fluid.viscosity = 0.05
        fluid.force = ['sin(pi*x) * cos(pi*y)', '-cos(pi*x) * sin(pi*y) + z', 'y']
        boundary.all.type = 'wall'
        time = { step = 0.05, steps = 100 }
        monitor.mean = { type = 'mean', of = 'p' }\n";
    let mut run = run(&(case.to_owned() + &block("box = [[0, 0, 0], [1, 1, 1]]", 3, 12)), &[]);
    assert_near(run["mean"], 0.0, 1e-14);
    // The forces are of size one, and bound the slope of a smooth pressure.
    let pressure = &run.simulation.snapshot()[1].blocks[0];
    let steepest =
        pressure.windows(&[2, 2, 2][..]).into_iter().map(|cube| cube.std(0.0)).fold(0.0, f64::max);
    assert!(steepest < 1.0 / 12.0, "{steepest}");
}
