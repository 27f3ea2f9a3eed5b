//! Observed orders of accuracy, with the default solver settings.

use crate::harness::*;

const U: &str = "(1 - exp(k * x) * cos(2*pi*y))";
const V: &str = "(k / (2*pi) * exp(k * x) * sin(2*pi*y))";
const P: &str = "(0.5 * (1 - exp(2 * k * x)))";

fn kovasznay(grid: &str, shape: &str, n: usize) {
    kovasznay_on(grid, n, |n| block(shape, 2, n));
}

/// `blocks` gives the tables of a grid whose boundary is `all`.
pub fn kovasznay_on(grid: &str, n: usize, blocks: impl Fn(usize) -> String) {
    let runs = [n, 2 * n].map(|n| {
        let case = format!(
            "parameters.k = '20 - sqrt(400 + 4 * pi^2)'
            fluid.viscosity = '1 / 40'
            initial.velocity = ['{U}', '{V}']
            boundary.all = {{ type = 'inflow', velocity = ['{U}', '{V}'] }}
            time = {{ step = 0.05, steady_tolerance = 1e-7 }}
            monitor.velocity = {{ type = 'rms', of = 'sqrt((u - {U})^2 + (v - {V})^2)' }}
            monitor.p_mean = {{ type = 'mean', of = 'p - {P}' }}
            monitor.p_rms = {{ type = 'rms', of = 'p - {P}' }}
            monitor.pressure = {{ type = 'formula', of = 'sqrt(p_rms^2 - p_mean^2)' }}\n"
        );
        run(&(case + &blocks(n)), &[])
    });
    assert_order(
        &format!("Kovasznay, {grid}, velocity"),
        runs.each_ref().map(|run| run["velocity"]),
        1.9,
    );
    assert_order(
        &format!("Kovasznay, {grid}, pressure"),
        runs.each_ref().map(|run| run["pressure"]),
        1.5,
    );
}

#[test]
fn kovasznay_flow_on_a_cartesian_grid() {
    kovasznay("Cartesian", SQUARE, 32);
}

#[test]
fn kovasznay_flow_on_smooth_grids() {
    kovasznay("smooth", WAVY, 32);
    kovasznay("curved sides", WARPED, 32);
}

#[test]
fn kovasznay_flow_on_kinked_grids() {
    kovasznay("right-angled kink", "map = ['xi', 'eta + abs(xi - 0.5) - 0.25']", 32);
    kovasznay(
        "spacing triples",
        "map = ['if(xi < 0.5, 0.5 * xi, 1.5 * xi - 0.5)', 'eta + 0.2 * abs(xi - 0.5)']",
        32,
    );
}

/// c = exp(t) sin(2x + y), with every term and every kind of boundary, in a uniform flow.
fn manufactured_scalar(n: usize) -> Run {
    let (c, s) = ("exp(t) * sin(2*x + y)", "exp(t) * cos(2*x + y)");
    // The diffusive flux K grad c is (qx, qy) s.
    let (qx, qy) = ("(2 * (0.2 + 0.1*x) + 0.05 + 0.02*t)", "(2 * 0.05 + 0.1 + 0.1*y)");
    let diffusion = format!("(0.3 * {s} - (2 * {qx} + {qy}) * {c})");
    run(
        &format!(
            "fluid.viscosity = 1
            initial.velocity = [1, 0]
            time = {{ step = '0.8 / {n}', end = 0.5 }}
            monitor.error = {{ type = 'rms', of = 'c - {c}' }}
            monitor.on_wall = {{ type = 'rms', of = 'c - {c}', boundary = 'top' }}
            [block.a]
            map = ['xi + 0.3 * eta + 0.05 * sin(2*pi*xi) * cos(2 * eta)', 'eta + 0.08 * sin(pi*eta) * cos(3 * xi)']
            cells = [{n}, {n}]
            sides = {{ imin = 'ends', imax = 'ends', jmin = 'bottom', jmax = 'top' }}
            [boundary]
            ends = {{ type = 'inflow', velocity = [1, 0], c.value = '{c}' }}
            bottom = {{ type = 'symmetry', c.flux = '-{qy} * {s}' }}
            top = {{ type = 'symmetry', c = {{ transfer = '2 + x', ambient = '{c} + {qy} * {s} / (2 + x)' }} }}
            [scalar.c]
            capacity = '1 + x * y + t'
            diffusivity = [['0.2 + 0.1*x', '0.05 + 0.02*t'], [0.05, '0.1 + 0.1*y']]
            decay = '0.5 + y'
            source = '(1 + x * y + t + 0.5 + y) * {c} + 2 * {s} - {diffusion}'
            initial = '{c}'"
        ),
        &[],
    )
}

#[test]
fn a_scalar_with_every_term_and_boundary() {
    let runs = [64, 128].map(manufactured_scalar);
    assert_order("manufactured scalar", runs.each_ref().map(|run| run["error"]), 1.9);
    assert_order(
        "the same, on the transfer boundary",
        runs.each_ref().map(|run| run["on_wall"]),
        1.9,
    );
}

#[test]
fn couette_flow_between_curved_walls() {
    let errors = [16, 32].map(|n| {
        let speed = "(4 / (x^2 + y^2) - 1) / 3";
        let case = format!(
            "fluid.viscosity = 0.2
            boundary.inner = {{ type = 'wall', velocity = ['-y', 'x'] }}
            boundary.outer = {{ type = 'wall' }}
            time = {{ step = 0.2, steady_tolerance = 1e-7 }}
            monitor.error = {{ type = 'rms', of = 'sqrt((u + y * {speed})^2 + (v - x * {speed})^2)' }}
            [block.ring]
            map = ['(1 + eta) * cos(2*pi*xi + 0.5 * eta)', '(1 + eta) * sin(2*pi*xi + 0.5 * eta)']
            cells = ['4 * {n}', {n}]
            sides = {{ jmin = 'inner', jmax = 'outer' }}"
        );
        run(&case, &[])["error"]
    });
    assert_order("circular Couette flow on a spiral O-grid", errors, 1.9);
}

/// A channel with a pulsating inlet and outlet pressure, a shaken wall, and buoyancy.
const SHAKEN: &str = "
    fluid.viscosity = 0.05
    scalar.c = { diffusivity = 0.05 }
    buoyancy = { scalar = 'c', gravity = [0, -2], expansion = 1 }
    time.end = 1
    [block.a]
    map = ['2 * xi + 0.1 * sin(pi*xi) * sin(2*pi*eta)', 'eta']
    cells = [16, 12]
    sides = { imin = 'in', imax = 'out', jmin = 'floor', jmax = 'lid' }
    [boundary]
    in = { type = 'inflow', velocity = ['4 * y * (1 - y) * sin(2*t)^3', 0], c.value = 'sin(2*t)^3' }
    out = { type = 'outflow', pressure = 'sin(t)^3' }
    floor = { type = 'wall' }
    lid = { type = 'wall', velocity = ['sin(3*t)^3', 0] }
";

/// From the differences between three steps, on one grid.
fn order_in_time(scheme: &str, steps: usize, least: f64) {
    let mut runs = [steps, 2 * steps, 4 * steps].map(|steps| {
        run(SHAKEN, &[&format!("time.step='1 / {steps}'"), &format!("time.scheme={scheme}")])
    });
    let snapshots = runs.each_mut().map(|run| run.simulation.snapshot());
    for (n, field) in snapshots[0].iter().enumerate() {
        let gap = |a: usize| {
            (&snapshots[a][n].blocks[0] - &snapshots[a + 1][n].blocks[0]).pow2().sum().sqrt()
        };
        assert_order(
            &format!("{scheme}, {}", field.name),
            [gap(0), gap(1)],
            if field.name == "pressure" { least.min(1.9) } else { least },
        );
    }
}

#[test]
fn bdf2_is_of_second_order_with_moving_boundaries() {
    order_in_time("bdf2", 100, 1.9);
}

#[test]
fn euler_is_of_first_order_with_moving_boundaries() {
    order_in_time("euler", 400, 0.9);
}

#[test]
fn crank_nicolson_is_of_second_order_with_moving_boundaries() {
    order_in_time("crank-nicolson", 100, 1.9);
}

#[test]
fn runge_kutta_schemes_keep_their_order_with_moving_boundaries() {
    order_in_time("rk2", 200, 1.9);
    order_in_time("rk3", 200, 2.9);
}

#[test]
fn adaptive_steps_keep_the_order() {
    let velocity =
        |settings: &[&str]| run(SHAKEN, settings).simulation.snapshot().remove(0).blocks.remove(0);
    let fine = velocity(&["time.step=2e-4", "time.scheme=rk3"]);
    for scheme in ["bdf2", "crank-nicolson"] {
        let errors = [1.0, 0.5].map(|share| {
            let steps = [
                format!("time.courant={}", 0.08 * share),
                format!("time.step={}", 0.02 * share),
                format!("time.scheme={scheme}"),
            ];
            (velocity(&[&steps[0], &steps[1], &steps[2], "output.every=0.37"]) - &fine)
                .pow2()
                .sum()
                .sqrt()
        });
        assert_order(&format!("{scheme}, adaptive"), errors, 1.8);
    }
}

#[test]
fn ethier_steinman_flow_on_a_twisted_grid() {
    let component = |[x, y, z]: [&str; 3]| {
        format!(
            "(-a * (exp(a*{x}) * sin(a*{y} + d*{z}) + exp(a*{z}) * cos(a*{x} + d*{y})) * exp(-0.1 * d^2 * t))"
        )
    };
    let [u, v, w] = [["x", "y", "z"], ["y", "z", "x"], ["z", "x", "y"]].map(component);
    let errors = [16, 32].map(|n| {
        let case = format!(
            "parameters = {{ a = 'pi / 4', d = 'pi / 2' }}
            fluid.viscosity = 0.1
            initial.velocity = ['{u}', '{v}', '{w}']
            boundary.all = {{ type = 'inflow', velocity = ['{u}', '{v}', '{w}'] }}
            time = {{ step = '0.4 / {n}', end = 0.25 }}
            monitor.error = {{ type = 'rms', of = 'sqrt((u - {u})^2 + (v - {v})^2 + (w - {w})^2)' }}\n"
        );
        run(&(case + &block(TWISTED, 3, n)), &[])["error"]
    });
    assert_order("Ethier-Steinman, twisted 3D grid", errors, 1.9);
}
