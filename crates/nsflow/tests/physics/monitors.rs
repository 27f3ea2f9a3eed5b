//! Monitors of fields that are known exactly.

use std::f64::consts::{E, PI};

use crate::harness::*;

/// The stream function is sin(πx) sin(πy) / π; the scalar has a smooth peak inside.
fn square(n: usize, monitors: &str) -> Run {
    let (u, v, c) = (
        "sin(pi*x) * cos(pi*y)",
        "-cos(pi*x) * sin(pi*y)",
        "exp(-4 * (x - 0.43)^2 - 3 * (y - 0.61)^2)",
    );
    let case = format!(
        "fluid.viscosity = 1
        initial.velocity = ['{u}', '{v}']
        scalar.c = {{ diffusivity = 1, initial = '{c}' }}
        boundary.all = {{ type = 'symmetry', c.value = '{c}' }}
        time = {{ step = 1, steps = 0 }}
        {}[monitor]\n{monitors}",
        block(WAVY, 2, n)
    );
    run(&case, &[])
}

#[test]
fn every_kind_converges_at_second_order_or_better() {
    let table = [
        ("type = 'probe', of = 'u', at = [0.3, 0.2]", (0.3 * PI).sin() * (0.2 * PI).cos()),
        ("type = 'probe', of = 'v', at = [0, 0.37]", -(0.37 * PI).sin()),
        ("type = 'integral', of = 'u^2 + v^2', scale = 2", 1.0),
        ("type = 'rms', of = 'u'", 0.5),
        ("type = 'mean', of = 'exp(x)'", E - 1.0),
        ("type = 'integral', of = 'abs(u) + abs(v)', boundary = 'all'", 8.0 / PI),
        ("type = 'max', of = 'psi'", 1.0 / PI),
        ("type = 'probe', of = 'omega_z', at = [0.5, 0.3]", 2.0 * PI * (0.3 * PI).sin()),
        ("type = 'min', of = 'x + 2 * y'", 0.0),
        ("type = 'min', of = 'v', line = [[0.1, -1], [0.1, 2]]", -(0.1 * PI).cos()),
    ];
    let monitors: String =
        table.iter().enumerate().map(|(n, (keys, _))| format!("m{n} = {{ {keys} }}\n")).collect();
    let runs = [32, 64].map(|n| square(n, &monitors));
    for (n, (keys, exact)) in table.into_iter().enumerate() {
        assert_order(keys, runs.each_ref().map(|run| run[&*format!("m{n}")] - exact), 1.85);
    }
}

#[test]
fn extrema_are_found_between_the_samples() {
    let run = square(
        32,
        "peak = { type = 'max', of = 'c' }
        ridge = { type = 'max', of = 'c', line = [[0, 0.61], [1, 0.61]] }
        
        end = { type = 'max', of = 'x', line = [[0.2, 0.3], [7, 0.3]] }
        jump = { type = 'max', of = 'x > 0.5' }
        both = { type = 'formula', of = 'later + peak' }
        later = { type = 'formula', of = '2 * ridge' }",
    );
    // The best sample alone is up to 2e-3 off.
    assert_near(run["peak"], 1.0, 1e-4);
    assert_near(run["ridge"], 1.0, 1e-4);

    assert_near(run["end"], 1.0, 1e-12);
    assert_eq!(run["jump"], 1.0);
    assert_eq!(run["both"], 2.0 * run["ridge"] + run["peak"]);
}

#[test]
fn a_profile_is_undefined_outside_the_domain() {
    let mut run =
        square(32, "cut = { type = 'profile', of = 'u', line = [[0.5, 0], [0.5, 2]], points = 9 }");
    for (distance, position, value) in &run.simulation.profiles()[0].rows {
        assert_eq!(*distance, position[1]);
        if *distance > 1.0 {
            assert!(value.is_nan())
        } else {
            assert_near(*value, (PI * distance).cos(), 5e-3)
        }
    }
}

#[test]
fn separation_is_where_the_wall_shear_changes_sign() {
    // The stream function is y² cos(3x), so the shear on y = 0 is zero at odd multiples of π/6.
    let errors = [32, 64].map(|n| {
        let velocity = "['2 * y * cos(3*x)', '3 * y^2 * sin(3*x)']";
        let case = format!(
            "fluid.viscosity = 1
            initial.velocity = {velocity}
            boundary = {{ all = {{ type = 'inflow', velocity = {velocity} }}, floor.type = 'wall' }}
            fluid.force = ['(18 * y - 6 * y^2 * sin(3*x)) * cos(3*x)', '18 * y^3 + (27 * y^2 - 6) * sin(3*x)']
            time = {{ step = 0.1, steady_tolerance = 1e-7 }}
            monitor.first = {{ type = 'separation', boundary = 'floor', index = 1 }}
            monitor.last = {{ type = 'separation', boundary = 'floor', index = -1 }}
            monitor.third = {{ type = 'separation', boundary = 'floor', index = 3 }}\n"
        );
        let run = run(
            &(case + &block("map = ['2 - 2 * xi + 0.3 * eta', 'eta']", 2, n)),
            &["block.a.sides.jmin=floor"],
        );
        assert!(run["third"].is_nan());
        (run["first"] - PI / 6.0).abs() + (run["last"] - PI / 2.0).abs()
    });

    assert_order("separation", errors, 1.9);
}
