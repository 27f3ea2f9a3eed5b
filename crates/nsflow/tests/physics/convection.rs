//! The convection schemes, on scalars in frozen flows.

use crate::harness::*;

/// A periodic square with a diagonal flow.
fn drift(shape: &str, n: usize, initial: &str, settings: &[&str]) -> Run {
    let case = format!(
        "fluid.frozen = true
        initial.velocity = [1, 0.5]
        scalar.c = {{ diffusivity = 0, initial = '{initial}' }}
        boundary.all.type = 'periodic'
        monitor.least = {{ type = 'min', of = 'c' }}
        monitor.most = {{ type = 'max', of = 'c' }}
        monitor.content = {{ type = 'integral', of = 'c' }}
        monitor.error = {{ type = 'mean', of = 'abs(c - ({initial}))' }}\n"
    );
    Run::start(&(case + &block(shape, 2, n)), settings)
}

fn cell_values(run: &mut Run) -> Vec<f64> {
    run.simulation.snapshot()[2].blocks[0].iter().copied().collect()
}

#[test]
fn each_scheme_has_its_order() {
    for (scheme, least, most) in
        [("central", 1.9, 2.1), ("quick", 1.9, 3.1), ("limited", 1.8, 2.3), ("upwind", 0.8, 1.1)]
    {
        let errors = [64, 128].map(|n| {
            let settings = [
                format!("scalar.c.convection={scheme}"),
                format!("time={{ scheme = 'rk3', step = '0.25 / {n}', end = 0.25 }}"),
            ];
            let mut run = drift(
                WAVY,
                n,
                "sin(2*pi*(x - t)) + cos(2*pi*(y - t/2))",
                &[&settings[0], &settings[1]],
            );
            while run.step() {}
            run["error"]
        });
        assert_order(scheme, errors, least);
        assert!((errors[0] / errors[1]).log2() < most, "{scheme}");
    }
}

#[test]
fn limited_makes_no_new_extrema_and_loses_nothing_at_any_step() {
    for (scheme, courant) in [
        ("bdf2", 0.5),
        ("bdf2", 5.0),
        ("euler", 20.0),
        ("crank-nicolson", 3.0),
        ("rk2", 0.5),
        ("rk3", 0.9),
    ] {
        for shape in [SQUARE, WAVY] {
            let time = format!("time={{ scheme = '{scheme}', courant = {courant}, steps = 30 }}");
            let square = "(abs(x - 0.4) < 0.2) * (abs(y - 0.5) < 0.15)";
            let mut run = drift(
                shape,
                32,
                square,
                &["numerics.convection=limited", "solver.transport.tolerance=1e-10", &time],
            );
            let content = run["content"];
            while run.step() {
                assert!(
                    cell_values(&mut run).iter().all(|value| (0.0..=1.0).contains(value)),
                    "{time}"
                );
                assert_near(run["content"], content, 1e-9);
            }
        }
    }
}

#[test]
fn limited_adds_no_wiggles_inside_the_range() {
    // Two steps up and one down: a scheme that only clipped would ring on the middle level.
    let stairs = "0.5 * (x > 0.2) + 0.5 * (x > 0.5) - (x > 0.8)";
    for (scheme, courant) in [("bdf2", 0.4), ("euler", 3.0), ("rk3", 0.7)] {
        let time = format!("time={{ scheme = '{scheme}', courant = {courant}, steps = 20 }}");
        let variation = |convection: &str| {
            let mut run =
                drift(SQUARE, 64, stairs, &[&format!("scalar.c.convection={convection}"), &time]);
            while run.step() {}
            let row = &cell_values(&mut run)[..64];
            (0..64).map(|i| (row[i] - row[(i + 1) % 64]).abs()).sum::<f64>()
        };
        assert!(variation("limited") < 2.0 + 1e-6, "{time}: {}", variation("limited"));
        assert!(scheme == "euler" || variation("quick") > 2.05);
    }
}

#[test]
fn smith_and_hutton_at_a_peclet_number_of_a_hundred() {
    // Smith and Hutton (1982), at x = 0.1, 0.2, ... 0.9.
    let published = [1.940, 1.836, 1.627, 1.288, 0.869, 0.480, 0.209, 0.070, 0.017];
    for scheme in ["central", "quick", "limited"] {
        let mut run = run(
            &shipped("smith_hutton"),
            &["parameters.Pe=100", "grid.refine=0.5", &format!("scalar.c.convection={scheme}")],
        );
        for ((_, _, value), expected) in
            run.simulation.profiles()[0].rows[1..].iter().zip(published)
        {
            assert_near(*value, expected, 0.03);
        }
    }
}

#[test]
fn central_differences_warn_of_what_they_cannot_bear() {
    let wiggles = |settings: &[&str]| {
        run(&shipped("smith_hutton"), &[settings, &["grid.refine=0.25"]].concat())
            .simulation
            .wiggles()
            .len()
    };
    assert_eq!(wiggles(&["scalar.c.convection=central"]), 1);
    assert_eq!(wiggles(&["scalar.c.convection=central", "parameters.Pe=10"]) + wiggles(&[]), 0);
}

#[test]
fn upwinded_momentum_bears_any_reynolds_number_on_a_distorted_grid() {
    for scheme in ["quick", "limited", "upwind"] {
        let case = format!(
            "fluid.viscosity = 0
            numerics.convection = '{scheme}'
            initial.velocity = ['sin(2*pi*y) + 0.3 * cos(4*pi*y)', 'sin(4*pi*x)']
            boundary.all.type = 'periodic'
            time = {{ step = 0.02, end = 8 }}
            monitor.energy = {{ type = 'mean', of = 'u^2 + v^2', statistic = 'max' }}\n"
        );
        let run = run(&(case + &block(WAVY, 2, 16)), &[]);
        assert!(run.reported("energy").value < 1.045 && run["energy"] > 1e-4, "{scheme}");
    }
}
