//! Properties that follow the solution.

use crate::harness::*;
use crate::post::on_ranks;

/// Between walls at y = ±1, under a force of one.
const CHANNEL: &str = "
parameters.bend = 0
block.a = { map = ['2 * xi + bend * sin(2*pi*eta)', '2 * eta - 1 + bend * sin(2*pi*xi) * sin(pi*eta)'], cells = [16, 16], sides = { imin = 'ends', imax = 'ends', jmin = 'low', jmax = 'high' } }
boundary = { ends.type = 'periodic', low.type = 'wall', high.type = 'wall' }
fluid = { viscosity = 1, force = [1, 0] }
monitor.mean = { type = 'mean', of = 'u' }
";

const CAVITY: &str = "
block.a = { box = [[0, 0], [1, 1]], cells = [32, 32], sides = { imin = 'w', imax = 'w', jmin = 'w', jmax = 'lid' } }
boundary = { w.type = 'wall', lid = { type = 'wall', velocity = [1, 0] } }
fluid.viscosity = 0.01
monitor.psi = { type = 'min', of = 'psi' }
";

const STEADY: &str = "steady={}";
const BINGHAM: &str = "1 + 0.5 * (1 - exp(-100 * shear_rate)) / shear_rate";

fn viscosity(law: &str) -> String {
    format!("fluid.viscosity='{law}'")
}

/// What a monitor is off by, on a grid and on one twice as fine.
fn errors(text: &str, settings: &[&str], monitor: &str, exact: f64) -> [f64; 2] {
    ["grid.refine=2", "grid.refine=4"]
        .map(|refine| run(text, &[settings, &[refine, STEADY]].concat())[monitor] - exact)
}

#[test]
fn non_newtonian_channels_converge_at_second_order() {
    // The stress is y, so the mean is the integral of y times the shear rate at that stress.
    for (law, mean) in [
        ("shear_rate^-0.5", 0.25),
        ("shear_rate^0.5", 0.375),
        ("0.01 + 0.99 * (1 + 25 * shear_rate^2)^-0.25", 1.187843),
    ] {
        for bend in ["parameters.bend=0", "parameters.bend=0.1"] {
            let errors = errors(CHANNEL, &[&viscosity(law), bend], "mean", mean);
            assert_order(&format!("{law}, {bend}"), errors, 1.8);
        }
    }
    // The grid must resolve the edge of the plug, which is 1 / 100 wide.
    let settings = [&viscosity(BINGHAM), "block.a.cells=[2, 64]"];
    assert_order("Bingham", errors(CHANNEL, &settings, "mean", 0.106092), 1.8);
}

#[test]
fn a_glacier_is_not_too_slow() {
    // Glen's law. Each factor of 1000 in the consistency is one of 1e9 in the speed.
    let mean = |consistency: f64| {
        let law = viscosity(&format!("{consistency} * shear_rate^(1/3 - 1)"));
        run(CHANNEL, &[&law, STEADY])["mean"] * consistency.powi(3)
    };
    assert_near(mean(1e4), mean(1.0), 1e-6);
}

#[test]
fn a_law_that_leaves_its_range_is_named() {
    let mut run = Run::start(CHANNEL, &[&viscosity("1 - shear_rate"), STEADY]);
    let error = run.simulation.settle(&mut |_, _| true).unwrap_err().to_string();
    assert!(error.contains("`fluid.viscosity` is -"), "{error}");
    let error = parse(SLAB, &["scalar.T.diffusivity='T'", STEADY]).simulation().err().unwrap();
    assert!(error.to_string().contains("must be finite and positive"), "{error}");
}

#[test]
fn cutting_the_grid_into_blocks_changes_nothing() {
    let blocks = "block={ a = { box = [[0, 0], [0.5, 1]], cells = [16, 32], sides = { imin = 'w', jmin = 'w', jmax = 'lid' } }, \
        b = { corners = [[1, 0], [1, 1], [0.5, 1], [0.5, 0]], cells = [32, 16], sides = { imin = 'w', jmin = 'w', imax = 'lid' } } }";
    let laws = [
        &viscosity("0.05 * exp(-T) * (1e-4 + shear_rate^2)^-0.25"),
        "fluid.force=['-u * abs(u)', '-T * v']",
        "scalar.T={ diffusivity = '0.02 * (1 + T^2)', source = '0.01 * shear_rate^2' }",
        "boundary.lid.T.flux='-T^3 - T'",
        STEADY,
    ];
    run(CAVITY, &laws).assert_agrees(&run(CAVITY, &[&laws[..], &[blocks]].concat()), 1e-7);
}

#[test]
fn couette_flow_with_a_viscosity_that_follows_the_temperature() {
    let settings = [
        "fluid={ viscosity = 'exp(-2 * T)' }",
        "scalar.T.diffusivity=1",
        "boundary.low.T.value=0",
        "boundary.high={ type = 'wall', velocity = [1, 0], T.value = 1 }",
        "parameters.bend=0.1",
        "monitor.error={ type = 'rms', of = 'u - (exp(y + 1) - 1) / (exp(2) - 1)' }",
    ];
    assert_order("Couette flow, viscosity of T", errors(CHANNEL, &settings, "error", 0.0), 1.8);
}

/// The pressure of a creeping rigid rotation, which should be uniform.
fn rigid_rotation(shape: &str, dimension: usize, cells: usize) -> f64 {
    let velocity = if dimension == 2 { "['-y', 'x']" } else { "['z - y', 'x', '-x']" };
    let text = format!(
        "fluid.viscosity = 'exp(2 * sin(4 * x + y))'
        boundary.all = {{ type = 'inflow', velocity = {velocity} }}
        steady.linearization = 'stokes'
        monitor.error = {{ type = 'rms', of = 'p' }}
        {}",
        block(shape, dimension, cells)
    );
    run(&text, &[])["error"]
}

#[test]
fn rigid_rotation_feels_no_viscosity() {
    for (shape, dimension) in [
        ("map = ['xi + xi^2', 'exp(eta)']", 2),
        ("map = ['xi + 0.5 * eta', 'eta']", 2),
        ("map = ['xi + xi^2', 'eta', 'exp(zeta)']", 3),
    ] {
        assert_near(rigid_rotation(shape, dimension, 8), 0.0, 1e-7);
    }
    // On a curved grid it is not exact with a constant viscosity either.
    assert_order(
        "rigid rotation, curved",
        [16, 32].map(|cells| rigid_rotation(WARPED, 2, cells)),
        1.5,
    );
}

#[test]
fn long_steps_follow_a_fluid_that_thickens_or_thins_much() {
    for (n, time) in [
        (3.0, "{ step = 0.05, end = 8 }"),
        (3.0, "{ courant = 1, end = 40 }"),
        (0.2, "{ step = 0.1, end = 18 }"),
    ] {
        let settings = [
            &viscosity(&format!("shear_rate^({n} - 1)")),
            "block.a.cells=[4, 40]",
            &format!("time={time}"),
        ];
        let exact = n / (2.0 * n + 1.0);
        assert_near(run(CHANNEL, &settings)["mean"], exact, 0.02 * exact);
    }
}

#[test]
fn a_stiff_reaction_is_followed_or_else_refused() {
    let stiff = [
        "fluid={ viscosity = 1e-3 }",
        "initial.velocity=[1, 0]",
        "scalar.T={ diffusivity = 1e-3, initial = 1, source = '-1e4 * T^2' }",
        "monitor.T={ type = 'mean', of = 'T' }",
    ];
    let followed = run(CHANNEL, &[&stiff[..], &["time={ courant = 1, end = 1 }"]].concat());
    assert_near(followed["T"], 1.0 / 10001.0, 3e-6);
    // The equation of this step has no real root.
    let mut long = Run::start(CHANNEL, &[&stiff[..], &["time={ step = 0.02, end = 1 }"]].concat());
    let error = (0..5).find_map(|_| long.simulation.step().err()).unwrap().to_string();
    assert!(error.contains("a law that the step could not solve for"), "{error}");
}

#[test]
fn an_adaptive_step_is_cut_when_a_reaction_ignites() {
    let settings = [
        "fluid={ viscosity = 1e-3 }",
        "scalar.T={ diffusivity = 1e-3, source = '(1 - T) * exp(12 * T) / 100' }",
        "monitor.T={ type = 'mean', of = 'T' }",
        "time={ courant = 1, step = 1, end = 20 }",
    ];
    assert_near(run(CHANNEL, &settings)["T"], 1.0, 1e-4);
}

#[test]
fn a_march_through_a_dense_plug_follows_darcy() {
    let text = "parameters.drag = '1e6 * (x > 0.041 and x < 0.061)'
        block.a = { box = [[0, 0], [0.1, 0.01]], cells = [50, 6], sides = { imin = 'in', imax = 'out', jmin = 'side', jmax = 'side' } }
        boundary = { in = { type = 'inflow', velocity = ['0.1 * (1 + t)', 0] }, out.type = 'outflow', side.type = 'symmetry' }
        fluid = { viscosity = 1e-6, force = ['-drag * u', '-drag * v'] }
        time = { step = 0.01, end = 0.3 }
        monitor.p = { type = 'probe', of = 'p', at = [0.02, 0.005] }
        monitor.v = { type = 'rms', of = 'v' }";
    let run = run(text, &[]);
    assert_near(run["p"], 1e6 * 0.02 * 0.13, 3.0);
    assert_near(run["v"], 0.0, 1e-5);
}

#[test]
fn cavities_converge_from_rest_and_at_last_quadratically() {
    let powers = [0.2, 0.5, 1.4, 1.8].map(|n| format!("0.01 * shear_rate^({n} - 1)"));
    for law in powers.into_iter().chain([format!("0.1 * ({BINGHAM})")]) {
        let run = run(CAVITY, &[&viscosity(&law), STEADY]);
        let all = run.simulation.iterations().iter().filter(|own| own.cells == 1024);
        let errors: Vec<_> = all.map(|own| own.change).collect();
        assert!(errors.len() <= 20, "{law}: {errors:?}");
        // A thinning power law has no derivative where the shear rate vanishes.
        let last = errors.iter().filter(|&&own| own < 1e-4).count();
        assert!(last <= 3 || law.contains("^(0."), "{law}: {errors:?}");
        assert!(run.simulation.warnings().is_empty(), "{law}");
    }
}

#[test]
fn a_march_with_long_steps_ends_in_the_steady_state() {
    for law in ["0.05 * shear_rate^-0.5", "0.05 * shear_rate^0.5", &format!("0.1 * ({BINGHAM})")] {
        let law = &viscosity(law);
        let steady = run(CAVITY, &[law, STEADY]);
        let marched = run(CAVITY, &[law, "time={ step = 0.1, end = 20 }"]);
        steady.assert_agrees(&marched, 1e-3);
    }
}

#[test]
fn ranks_and_a_third_dimension_change_nothing() {
    let law = &viscosity("0.05 * (1e-4 + shear_rate^2)^-0.25");
    for (mode, solvers) in [(STEADY, ""), ("time={ step = 0.05, steps = 5 }", TIGHT)] {
        let text = format!("{CAVITY}{solvers}");
        let alone = run(&text, &[law, mode])["psi"];
        for shared in on_ranks(2, || Run::start(&text, &[law, mode]).finish()["psi"]) {
            assert_near(shared, alone, 1e-6);
        }
    }
    let along_z = "block.a={ box = [[0, -1, 0], [1, 1, 1]], cells = [3, 16, 3], sides = { imin = 'ends', imax = 'ends', jmin = 'low', jmax = 'high', kmin = 'span', kmax = 'span' } }";
    let oblique =
        [along_z, "boundary.span.type=periodic", "fluid.force=[0.6, 0, 0.8]", law, STEADY];
    let flat = run(CHANNEL, &[law, STEADY])["mean"];
    assert_near(run(CHANNEL, &oblique)["mean"], 0.6 * flat, 1e-5 * flat);
}

/// Across y, from 0 to 1.
const SLAB: &str = "
block.a = { box = [[0, 0], [1, 1]], cells = [2, 8], sides = { imin = 'sides', imax = 'sides', jmin = 'low', jmax = 'high' } }
boundary = { sides.type = 'symmetry', low = { type = 'wall', T.value = 0 }, high = { type = 'wall', T.value = 0 } }
fluid.frozen = true
scalar.T.diffusivity = 1
monitor.T = { type = 'probe', of = 'T', at = [0.5, 0.5] }
";

#[test]
fn nonlinear_conduction_and_sources() {
    // Kirchhoff's transform: exp(T) is linear.
    let settings = ["scalar.T.diffusivity='exp(T)'", "boundary.high.T.value=2"];
    let exact = (0.5 + 0.5 * 2f64.exp()).ln();
    assert_order("diffusivity of T", errors(SLAB, &settings, "T", exact), 1.8);
    // Bratu's problem, whose lower branch has 2 log cosh(θ / 4) in the middle, where θ = 2 cosh(θ / 4).
    let theta = (0..99).fold(0.0_f64, |theta, _| 2.0 * (theta / 4.0).cosh());
    let exact = 2.0 * (theta / 4.0).cosh().ln();
    assert_order("source of T", errors(SLAB, &["scalar.T.source='2 * exp(T)'"], "T", exact), 1.8);
}

#[test]
fn a_radiating_wall_conducts_what_it_emits() {
    // From 2 to 1, the slab conducts 1.
    for condition in ["{ flux = '-T^4' }", "{ transfer = 'T^3', ambient = 0 }"] {
        for mode in [STEADY, "time={ step = 0.5, end = 30 }"] {
            let wall = format!("boundary.high.T={condition}");
            let run = run(SLAB, &[&wall, "boundary.low.T.value=2", "scalar.T.initial=2", mode]);
            assert_near(run["T"], 1.5, 1e-5);
        }
    }
}

#[test]
fn two_scalars_react_at_second_order_in_time() {
    let text = "block.a = { box = [[0, 0], [1, 1]], cells = [2, 2], sides = { imin = 'w', imax = 'w', jmin = 'w', jmax = 'w' } }
        boundary.w.type = 'wall'
        fluid.frozen = true
        scalar.A = { diffusivity = 1e-3, initial = 1, source = '-A * B' }
        scalar.B = { diffusivity = 1e-3, initial = 2, source = '-A * B' }
        monitor.A = { type = 'mean', of = 'A' }";
    let exact = 1.0 / (2.0 * 1f64.exp() - 1.0);
    for scheme in ["bdf2", "crank-nicolson", "rk2"] {
        let errors = [0.02, 0.01].map(|step| {
            let time = format!("time={{ scheme = '{scheme}', step = {step}, end = 1 }}");
            run(&format!("{text}{TIGHT}"), &[&time])["A"] - exact
        });
        assert_order(&format!("a reaction, {scheme}"), errors, 1.8);
    }
}

#[test]
fn viscous_heating_gives_the_parabola() {
    let settings = [
        "fluid={ viscosity = 2 }",
        "scalar.T={ diffusivity = 1, source = '2 * shear_rate^2' }",
        "boundary.low.T.value=0",
        "boundary.high={ type = 'wall', velocity = [2, 0], T.value = 0 }",
        "monitor.T={ type = 'mean', of = 'T' }",
    ];
    assert_order("viscous heating", errors(CHANNEL, &settings, "T", 2.0 / 3.0), 1.9);
}
