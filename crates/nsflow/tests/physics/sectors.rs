//! Periodic ends that are matched by a rotation.

use crate::harness::*;

/// One of `n` sectors of a wavy ring, or all of them.
pub const RING: &str = "
parameters = { n = 5, all = 1, a = '2 * pi * (all * xi + 0.1 * eta) / n', r = '1 + eta + 0.1 * sin(n * a)', phase = 'n * atan2(y, x)' }
block.a = { map = ['r * cos(a)', 'r * sin(a)'], cells = ['12 * all', 10], sides = { imin = 'ends', imax = 'ends', jmin = 'inner', jmax = 'outer' } }
boundary.ends.type = 'periodic'
boundary.inner = { type = 'wall', T.value = 'sin(phase)' }
boundary.outer = { type = 'symmetry', T.value = 0 }
fluid = { viscosity = 0.3, force = ['-y * (1 + sin(phase))', 'x * (1 + sin(phase))'] }
scalar.T.diffusivity = '0.02 * (2 + cos(phase))'
steady.tolerance = 1e-10
[monitor]
energy = { type = 'mean', of = 'u^2 + v^2 + w^2' }
heat = { type = 'rms', of = 'T' }
vorticity = { type = 'rms', of = 'omega_z' }
shear = { type = 'rms', of = 'tau_x * y - tau_y * x', boundary = 'inner' }
probe = { type = 'probe', of = 'u + 2 * v + p', at = [1.4, 0.45] }
torque = { type = 'torque', boundary = 'inner', about = [0, 0], scale = '1 / all' }
";

#[track_caller]
fn assert_is_part_of_the_ring(case: &str, count: usize, settings: &[&str], tolerance: f64) {
    let [sectors, all] = ["n", "all"].map(|name| format!("parameters.{name}={count}"));
    let whole = case
        .replace("imin = 'ends', imax = 'ends', ", "")
        .replace("boundary.ends.type = 'periodic'", "");
    run(case, &[settings, &[&sectors]].concat())
        .assert_agrees(&run(&whole, &[settings, &[&sectors, &all]].concat()), tolerance);
}

#[test]
fn a_sector_has_the_flow_of_the_whole_ring() {
    for count in [2, 4, 5] {
        assert_is_part_of_the_ring(RING, count, &[], 1e-8);
    }
    assert_is_part_of_the_ring(
        RING,
        3,
        &["numerics.convection=quick", "fluid.viscosity='0.3 / (1 + shear_rate)^0.3'"],
        1e-7,
    );
    let marched =
        RING.replace("steady.tolerance = 1e-10", "time = { step = 0.1, steps = 5 }") + TIGHT;
    assert_is_part_of_the_ring(&marched, 5, &[], 1e-7);
    assert_is_part_of_the_ring(
        &marched,
        5,
        &[
            "turbulence.model=sst",
            "fluid.viscosity=1e-4",
            "initial.turbulence={ k = 0.01, omega = 1 }",
        ],
        1e-4,
    );
}

#[test]
fn so_it_has_in_3d_about_any_axis_and_beside_a_translation() {
    let case = RING
        .replace(
            "'r * cos(a)', 'r * sin(a)'",
            "'r * cos(a)', 'r * sin(a)', 'zeta + 0.1 * sin(n * a)'",
        )
        .replace("10], sides = { ", "6, 4], sides = { kmin = 'lid', kmax = 'lid', ")
        .replace("(1 + sin(phase))']", "(1 + sin(phase))', 'cos(phase)']")
        .replace("0.45] }", "0.45, 0.5] }")
        .replace("about = [0, 0]", "about = [0, 0, 0], axis = [0, 0, 1]");
    for lid in ["boundary.lid.type=wall", "boundary.lid.type=periodic"] {
        assert_is_part_of_the_ring(&case, 3, &[lid], 1e-7);
    }
}

#[test]
fn a_flow_rate_round_a_bend_has_deans_pressure_drop() {
    // Dean (1928): between the radii 1 and 2, Q = -(dp/dθ) (3/2 - (8/3) ln² 2) / (4 μ).
    let gradient = 4.0 * 0.1 / (1.5 - 8.0 / 3.0 * 2.0_f64.ln().powi(2));
    for angle in [0.5, -2.0, 4.0] {
        let case = format!(
            "block.a = {{ map = ['5 + (1 + eta) * cos({angle} * xi)', '(1 + eta) * sin({angle} * xi)'], cells = [96, 48], sides = {{ imin = 'ends', imax = 'ends', jmin = 'wall', jmax = 'wall' }} }}
            boundary = {{ ends = {{ type = 'periodic', flow_rate = 1 }}, wall.type = 'wall' }}
            fluid.viscosity = 0.1
            steady = {{}}
            monitor.drop = {{ type = 'pressure_drop', boundary = 'ends' }}
            monitor.torque = {{ type = 'torque', boundary = 'wall', about = [5, 0] }}"
        );
        let (done, exact) = (run(&case, &[]), gradient * f64::abs(angle));
        assert_near(done["drop"], exact, 2e-3 * exact);
        assert_near(done["torque"], 1.5 * done["drop"] * f64::signum(angle), 1e-3 * exact);
    }
}

#[test]
fn a_quarter_of_a_square_repeats_about_its_corner() {
    let case = |low: i32, sides: &str| {
        format!(
            "block.a = {{ box = [[{low}, {low}], [1, 1]], cells = [{0}, {0}], sides = {{ imin = '{sides}', jmin = '{sides}', imax = 'wall', jmax = 'wall' }} }}
            boundary.wall.type = 'wall'
            fluid = {{ viscosity = 0.02, force = ['-y^3', 'x^3'] }}
            steady.tolerance = 1e-10
            monitor.near = {{ type = 'probe', of = 'u + 2 * v', at = [0.3, 0.02] }}
            monitor.energy = {{ type = 'mean', of = 'u^2 + v^2' }}",
            12 * (1 - low)
        )
    };
    run(&case(0, "ends"), &["boundary.ends.type=periodic"])
        .assert_agrees(&run(&case(-1, "wall"), &[]), 1e-7);
}

#[test]
fn a_force_that_does_not_turn_with_it_is_refused() {
    let error = parse(RING, &["fluid.force=[0, -9.81]"]).simulation().err().unwrap().to_string();
    assert!(error.contains("fluid.force") && error.contains("rotation"), "{error}");
}
