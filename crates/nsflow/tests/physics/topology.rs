//! Grids with points where three or five blocks meet.

use std::f64::consts::TAU;

use crate::harness::*;
use crate::order::kovasznay_on;

/// A regular polygon of blocks round one point, off the centre; they differ in size.
pub fn star(arms: usize, n: usize) -> String {
    let corner = |k: usize| {
        [
            0.5 + 0.6 * (TAU * k as f64 / arms as f64).cos(),
            0.5 + 0.6 * (TAU * k as f64 / arms as f64).sin(),
        ]
    };
    let middle = |k: usize| [0, 1].map(|axis| 0.5 * (corner(k)[axis] + corner(k + 1)[axis]));
    let cells = |k: usize| n * (2 + k % arms) / 4;
    let block = |k: usize| {
        let (corners, cells) =
            ([[0.53, 0.46], middle(k), corner(k + 1), middle(k + 1)], [cells(k), cells(k + 1)]);
        format!(
            "[block.b{k}]\ncorners = {corners:?}\ncells = {cells:?}\nsides = {{ imax = 'all', jmax = 'all' }}\n"
        )
    };
    (0..arms).map(block).collect()
}

/// A square of six uneven triangles round one point, each cut into three blocks.
pub fn triangles(n: usize) -> String {
    let rim = [[0.0, 0.0], [0.6, 0.0], [1.0, 0.0], [1.0, 1.0], [0.3, 1.0], [0.0, 1.0]];
    let between =
        |a: [f64; 2], b: [f64; 2], share: f64| [0, 1].map(|m| a[m] + (b[m] - a[m]) * share);
    let block = |number: usize| {
        let (all, k) = ([[0.45, 0.55], rim[number / 3], rim[(number / 3 + 1) % 6]], number % 3);
        let [own, next, last] = [0, 1, 2].map(|n| all[(k + n) % 3]);
        let centre = between(own, between(next, last, 0.5), 2.0 / 3.0);
        let corners = [own, between(own, next, 0.5), centre, between(own, last, 0.5)];
        let sides = ["", "jmin = 'all'", "imin = 'all'"][k];
        format!(
            "[block.b{number}]\ncorners = {corners:?}\ncells = [{n}, {n}]\nsides = {{ {sides} }}\n"
        )
    };
    (0..18).map(block).collect()
}

#[test]
fn split_triangles_are_of_second_order() {
    for (name, u, v) in [("linear", "x + y", "-y"), ("quadratic", "x^2 + y^2", "-2 * x * y")] {
        let case = format!(
            "fluid.viscosity = 1
            steady = {{ linearization = 'stokes', tolerance = 1e-10 }}
            boundary.all = {{ type = 'inflow', velocity = ['{u}', '{v}'] }}
            monitor.error = {{ type = 'rms', of = 'sqrt((u - ({u}))^2 + (v - ({v}))^2)' }}
            "
        );
        assert_order(
            name,
            [8, 16].map(|n| run(&(case.clone() + &triangles(n)), &[])["error"]),
            1.9,
        );
    }
}

#[test]
fn kovasznay_flow_converges_where_three_or_five_blocks_meet() {
    kovasznay_on("three blocks at a point", 32, |n| star(3, n));

    kovasznay_on("five blocks at a point", 24, |n| star(5, n));
}

#[test]
fn uniform_flow_is_exact_and_scalars_are_conserved_there() {
    for (arms, is_3d) in [(3, false), (5, false), (3, true), (5, true)] {
        let (flow, swirl) = if is_3d {
            ("[1, 2, 3]", "['z - y', 'x', 0]")
        } else {
            ("[1, 2]", "['0.5 - y', 'x - 0.5']")
        };
        let extrude = if is_3d {
            "grid.extrude = { length = 1, cells = 3, sides = { kmin = 'all', kmax = 'all' } }"
        } else {
            ""
        };
        let case = format!(
            "fluid.viscosity = 0.01
            scalar.c = {{ diffusivity = 0.01, initial = 'exp(-9 * (x - 0.4)^2) * y * (1 + z)' }}
            time = {{ step = 0.05, steps = 6 }}
            monitor.error = {{ type = 'max', of = 'abs(u - 1) + abs(v - 2) + abs(p)' }}
            monitor.content = {{ type = 'integral', of = 'c' }}
            {extrude}\n{TIGHT}{}",
            star(arms, 8)
        );
        let uniform = [
            format!("initial.velocity={flow}"),
            format!("boundary.all={{ type = 'inflow', velocity = {flow}, c.value = 0 }}"),
        ];
        assert_near(run(&case, &[&uniform[0], &uniform[1]])["error"], 0.0, 1e-11);

        for scheme in ["central", "quick", "limited", "upwind"] {
            let settings = [
                &format!("initial.velocity={swirl}"),
                "boundary.all.type=wall",
                &format!("numerics.convection={scheme}"),
            ];
            let mut run = Run::start(&case, &settings);
            let content = run["content"];
            while run.step() {}
            assert!(
                (run["content"] - content).abs() < 1e-11,
                "{arms} blocks, {scheme}: {}",
                run["content"] - content
            );
            assert!(run.iterations("pressure") < 20.0, "{}", run.iterations("pressure"));
        }
    }
}

#[test]
fn a_symmetric_body_in_a_c_grid_has_no_lift() {
    // The square of a complex number wraps a half plane round a slit, and the slit is then opened.
    let (a, b) = ("(4 * xi - 2)", "(1.5 * eta)");
    let case = format!(
        "fluid.viscosity = 0.02
        time = {{ step = 0.1, steps = 10 }}
        boundary = {{ far = {{ type = 'inflow', velocity = [1, 0] }}, out.type = 'outflow', body.type = 'wall' }}
        monitor.drag = {{ type = 'force', boundary = 'body', direction = [1, 0] }}
        monitor.lift = {{ type = 'force', boundary = 'body', direction = [0, 1] }}
        {TIGHT}
        [block.c]
        map = ['{a}^2 - {b}^2', '2 * {a} * {b} + 0.15 * {a} * max(0, 1 - {a}^2)']
        cells = [48, 16]
        sides = {{ imin = 'out', imax = 'out', jmin = 'body', jmax = 'far' }}"
    );
    let run = run(&case, &[]);
    assert!(run["drag"] > 0.1);
    assert_near(run["lift"], 0.0, 1e-9);
}
