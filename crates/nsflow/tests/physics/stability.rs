//! The modes of steady states, and their derivatives by parameters.

use std::f64::consts::PI;

use nsflow_flow::Mode;

use crate::harness::*;

fn modes(text: &str, settings: &[&str], count: usize, wavenumber: f64) -> Vec<Mode> {
    let found =
        run(text, settings).simulation.modes(count, wavenumber, false, &mut || true).unwrap();
    assert!(found.iter().all(Mode::is_converged));
    found
}

/// From two grids, the second twice as fine.
fn extrapolated([coarse, fine]: [f64; 2]) -> f64 {
    fine + (fine - coarse) / 3.0
}

/// The value of a parameter at which the growth is zero, from two that are near it.
fn onset(text: &str, settings: &[&str], (name, near): (&str, f64), wavenumber: f64) -> f64 {
    let at = |refine: &str| {
        let [low, high] = [0.995, 1.005].map(|share| {
            let value = format!("parameters.{name}={}", share * near);
            modes(text, &[settings, &[refine, &value]].concat(), 1, wavenumber)[0].growth
        });
        near * (0.995 - 0.01 * low / (high - low))
    };
    extrapolated(["grid.refine=0.5", "grid.refine=1"].map(at))
}

#[test]
fn convection_sets_in_at_rayleighs_number() {
    let (layer, near) = (shipped("rayleigh_benard"), ("Ra", 1707.762));
    assert_near(onset(&layer, &[], near, 0.0) / near.1, 1.0, 5e-4);
    // The same rolls, with their axes in the plane.
    let narrow = ["block.layer.box=[[0, 0], [0.1, 1]]", "block.layer.cells=[2, 32]"];
    assert_near(onset(&layer, &narrow, near, 3.1163) / near.1, 1.0, 5e-4);
    let slab = [
        "grid.extrude={ length = 0.2, cells = 2, sides = { kmin = 'mirrors', kmax = 'mirrors' } }",
        "buoyancy.gravity=[0, '-Ra * Pr', 0]",
    ];
    assert_near(onset(&layer, &slab, near, 0.0) / near.1, 1.0, 5e-4);
}

#[test]
fn taylor_vortices_set_in_for_each_gap() {
    for (inner, wavenumber, exact) in
        [(1, 3.1625, 68.186), (3, 3.1354, 85.777), (7, 3.1295, 118.157), (19, 3.1275, 184.986)]
    {
        let settings = [format!("parameters.inner={inner}"), format!("parameters.k={wavenumber}")];
        let found =
            onset(&shipped("taylor_vortices"), &[&settings[0], &settings[1]], ("Re", exact), 0.0);
        println!("{found} for {exact}");
        assert_near(found / exact, 1.0, 5e-4);
    }
}

/// The same wave, as one round the axis of a swirling flow, and as one along the axis of a plane flow.
#[test]
fn a_spiral_in_couettes_flow_is_the_same_seen_both_ways() {
    let (case, faster) = (shipped("taylor_vortices"), "parameters.Re=100");
    let round = ["grid.refine=0.5", "grid.refine=1"]
        .map(|own| modes(&case, &[faster, own], 1, 1.0).remove(0));
    let plane = "fluid.viscosity = 0.01\nsteady = {}
        boundary = { rotor = { type = 'wall', velocity = ['-y', 'x'] }, stator.type = 'wall' }
        [block.a]\nmap = ['(1 + xi) * cos(2 * pi * eta)', '(1 + xi) * sin(2 * pi * eta)']\ncells = [32, 64]
        sides = { imin = 'rotor', imax = 'stator' }";
    let along = ["grid.refine=0.5", "grid.refine=1"].map(|own| {
        modes(plane, &[own], 3, 3.1625).into_iter().find(|own| own.frequency > 0.1).unwrap()
    });
    for part in [|own: &Mode| own.growth, |own: &Mode| own.frequency] {
        assert_near(
            extrapolated(round.each_ref().map(part)),
            extrapolated(along.each_ref().map(part)),
            5e-4,
        );
    }
}

const CHANNEL: &str = "
fluid.viscosity = '1 / 7500'
initial.velocity = ['1 - y^2', 0]
boundary = { walls.type = 'wall', ends = { type = 'periodic', flow_rate = '4 / 3' } }
[steady]
[block.a]
box = [[0, -1], ['2 * pi', 1]]
cells = [32, 64]
grading = [1, { middle = 10 }]
sides = { imin = 'ends', imax = 'ends', jmin = 'walls', jmax = 'walls' }
";

#[test]
fn a_channel_has_the_wave_of_orr_and_sommerfeld() {
    let found =
        ["grid.refine=2", "grid.refine=4"].map(|own| modes(CHANNEL, &[own], 1, 0.0).remove(0));
    let [growth, frequency] =
        [found.each_ref().map(|own| own.growth), found.each_ref().map(|own| own.frequency)]
            .map(extrapolated);
    println!("{growth} {frequency}");
    assert_near(growth / 0.00223498, 1.0, 2e-3);
    assert_near(frequency / 0.24989154, 1.0, 2e-3);
}

/// In a pipe at rest, the rates are the squares of zeros of Bessel's functions. With m = 1 the fluid crosses the axis,
/// and the error has a part h² log h that extrapolation leaves.
#[test]
fn waves_round_the_axis_of_a_pipe_decay_as_they_should() {
    let pipe = "grid.axisymmetric = true\nfluid.viscosity = 1\nsteady = {}
        boundary = { wall.type = 'wall', ends.type = 'periodic' }
        [block.a]\nbox = [[0, 0], [0.1, 1]]\ncells = [2, 24]\nsides = { imin = 'ends', imax = 'ends', jmax = 'wall' }";
    for (m, zeros) in [(1.0, [3.831706, 5.135622]), (2.0, [5.135622, 6.380162])] {
        let found = ["grid.refine=1", "grid.refine=2"].map(|own| modes(pipe, &[own], 2, m));
        for (n, zero) in zeros.into_iter().enumerate() {
            assert_near(
                extrapolated([0, 1].map(|level| found[level][n].growth)) / (zero * zero),
                -1.0,
                1e-3,
            );
        }
    }
}

#[test]
fn a_march_grows_at_the_rate_of_the_first_mode() {
    let (layer, hotter) = (shipped("rayleigh_benard"), "parameters.Ra=2500");
    let stirred = [
        hotter,
        "steady=false",
        "scalar.temperature.initial='1 - y + 1e-8 * cos(k * x) * sin(pi * y)'",
        "monitor={ v = { type = 'rms', of = 'v' } }",
    ];
    let [early, late] =
        [1.5, 2.0].map(|end| {
            run(
                &layer,
                &[&stirred[..], &[&format!("time={{ step = 0.001, end = {end} }}")]].concat(),
            )["v"]
        });
    assert_near((late / early).ln() / 0.5 / modes(&layer, &[hotter], 1, 0.0)[0].growth, 1.0, 2e-3);
}

/// Sound in a pipe with one open end, which viscosity hardly damps.
#[test]
fn a_gas_has_its_tones() {
    let pipe = "gas.constant = 1\nfluid.viscosity = 0.001\nsteady = {}\ninitial.temperature = 1
        boundary = { sides.type = 'symmetry', in = { type = 'inflow', velocity = [0.01, 0], temperature.value = 1 }, out = { type = 'outflow', pressure = 1 } }
        [block.a]\nbox = [[0, 0], [1, 0.01]]\ncells = [64, 1]\nsides = { imin = 'in', imax = 'out', jmin = 'sides', jmax = 'sides' }";
    let tone = modes(pipe, &[], 4, 0.0).into_iter().find(|own| own.frequency > 0.1).unwrap();
    assert_near(tone.frequency / (0.5 * PI * 1.4f64.sqrt()), 1.0, 0.03);
}

#[test]
fn a_steady_solve_warns_if_its_state_is_unstable() {
    for (rayleigh, kinds) in
        [("parameters.Ra=1500", &[][..]), ("parameters.Ra=2000", &["unstable"])]
    {
        let run = run(&shipped("rayleigh_benard"), &["grid.refine=2", rayleigh]);
        assert_eq!(run.simulation.warnings().iter().map(|own| own.kind).collect::<Vec<_>>(), kinds);
        assert!(run.simulation.leading_mode().is_some());
    }
}

/// The tangent's matrix is held to the Jacobian's products as it is built, so this tests that too.
#[test]
fn derivatives_are_those_of_central_differences() {
    let cube = ["parameters.nu=0.01", "fluid.viscosity='nu'", "time=false", "grid.refine=0.25"];
    for (case, settings, name, tolerance) in [
        ("boussinesq", &["time=false", "grid.refine=0.5"][..], "Pr", 1e-4),
        ("blood_narrowing", &["grid.refine=0.25"], "half_height", 1e-4),
        ("taylor_vortices", &[], "inner", 1e-4),
        ("porous_filter", &["grid.refine=0.5"], "K", 1e-4),
        ("lid_cube", &cube, "nu", 1e-4),
        ("hot_cavity", &["grid.refine=0.25"], "Ra", 1e-4),
        ("turbulent_channel", &[], "Re", 1e-2),
        ("aerofoil_design", &["grid.refine=0.5"], "thickness", 1e-2),
    ] {
        let (text, settings) = (shipped(case), [settings, &["steady.tolerance=1e-11"]].concat());
        let mut base = run(&text, &settings);
        let value = base.case.parameters.iter().find(|own| own.0 == name).unwrap().1;
        let moved = |share: f64| {
            Run::start(
                &text,
                &[&settings[..], &[&format!("parameters.{name}={:e}", value * (1.0 + share))]]
                    .concat(),
            )
        };
        let mut tangent = base.simulation.tangent().unwrap();
        let followed = [0.0, 1e-6].map(|share| {
            let mut own = moved(share).simulation;
            base.simulation.follow(&mut tangent, &mut own).unwrap();
            own.monitor_values()[0]
        });
        let solved =
            [-1e-3, 1e-3].map(|share| moved(share).finish().simulation.monitor_values()[0]);
        let ratio = (followed[1] - followed[0]) / 1e-6 / ((solved[1] - solved[0]) / 2e-3);
        println!("{case}: {:.1e}", ratio - 1.0);
        assert_near(ratio, 1.0, tolerance);
    }
}
