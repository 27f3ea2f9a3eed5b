//! Flows round an axis, against exact solutions and against the same flows on other grids.

use std::f64::consts::PI;

use crate::harness::*;

/// The unit square from x = 1: plain, with its lines bent, and with them meeting the axis at a slant.
const GRIDS: [&str; 3] = [
    "block.a.map=['1 + xi', 'eta']",
    "block.a.map=['1 + xi + 0.06 * sin(2*pi*xi) * cos(pi*eta)', 'eta + 0.06 * sin(pi*xi) * sin(2*pi*eta)']",
    "block.a.map=['1 + xi + 0.4 * eta', 'eta * (1 + 0.3 * xi)']",
];

/// The velocity (U, V, W) is given on all sides but the axis.
const EXACT: &str = "
grid.axisymmetric = true
block.a = { cells = [16, 16], sides = { imin = 'all', imax = 'all', jmax = 'all' } }
boundary.all = { type = 'inflow', velocity = ['U', 'V'] }
steady = {}
monitor.error = { type = 'max', of = 'sqrt((u - U)^2 + (v - V)^2 + (w - W)^2)' }
";

/// Landau (1944) and Squire (1951): the jet of a point force at the origin.
const JET: &str = "
fluid.viscosity = 0.1
[parameters]
R = 'sqrt(x^2 + y^2)'
along = '0.2 / R * ((1.5^2 - 1) / (1.5 - x / R)^2 - 1)'
across = '-0.2 / R * y / R / (1.5 - x / R)'
U = '(along * x - across * y) / R'
V = '(along * y + across * x) / R'
W = 0
";

/// Burgers (1948): a vortex that is stretched as fast as it spreads.
const VORTEX: &str = "
fluid = { viscosity = 0.05, swirl = true }
parameters = { U = 'x', V = '-y / 2', W = '0.5 * (1 - exp(-5 * y^2)) / max(y, 1e-9)' }
monitor.vorticity = { type = 'rms', of = 'abs(omega_x - 5 * exp(-5 * y^2)) + abs(omega_y)' }
";
const SWIRLING: &str = "boundary.all.velocity=['U', 'V', 'W']";

/// Between cylinders of radii 1 and 2, of which the inner turns.
const COUETTE: &str = "
grid.axisymmetric = true
block.a = { box = [[0, 1], [0.5, 2]], cells = [2, 32], sides = { imin = 'ends', imax = 'ends', jmin = 'inner', jmax = 'outer' } }
boundary = { ends.type = 'periodic', inner = { type = 'wall', velocity = [0, 0, 1] }, outer.type = 'wall' }
fluid = { density = 3, viscosity = 0.3, swirl = true }
steady = {}
monitor.inner = { type = 'torque', boundary = 'inner', scale = 2 }
monitor.outer = { type = 'torque', boundary = 'outer', scale = 2 }
monitor.shear = { type = 'mean', of = 'tau_z', boundary = 'outer' }
";

/// Of radius 1 and with a bulk speed of 1.
const PIPE: &str = "
grid.axisymmetric = true
block.a = { box = [[0, 0], [1, 1]], cells = [2, 32], sides = { imin = 'ends', imax = 'ends', jmax = 'wall' } }
boundary = { ends = { type = 'periodic', flow_rate = 'pi' }, wall.type = 'wall' }
fluid.viscosity = 0.01
steady = {}
monitor.friction = { type = 'pressure_drop', boundary = 'ends', scale = 4 }
monitor.force = { type = 'force', boundary = 'wall', direction = [1, 0], scale = '4 / pi' }
";

fn errors(text: &str, settings: &[&str], monitor: &str) -> [f64; 2] {
    ["grid.refine=2", "grid.refine=4"].map(|size| run(text, &[settings, &[size]].concat())[monitor])
}

#[test]
fn a_jet_is_of_second_order_up_to_the_axis() {
    for grid in GRIDS {
        assert_order(grid, errors(&format!("{EXACT}{JET}"), &[grid], "error"), 1.8);
    }
}

#[test]
fn so_is_a_stretched_vortex() {
    let case = &format!("{EXACT}{VORTEX}");
    for grid in GRIDS {
        assert_order(grid, errors(case, &[grid, SWIRLING], "error"), 1.8);
    }
    assert_order("vorticity", errors(case, &[GRIDS[1], SWIRLING], "vorticity"), 1.5);
}

#[test]
fn a_stagnation_flow_has_no_viscous_force_under_a_uniform_viscosity() {
    let case =
        format!("{EXACT}parameters = {{ U = 'x', V = '-y / 2', W = 0 }}\nfluid.viscosity = 1");
    let creeping = [GRIDS[0], "block.a.grading=[3, 5]", "steady.linearization=stokes"];
    assert!(run(&case, &creeping)["error"] < 1e-8);
    assert!(
        run(&case, &[&creeping[..], &["fluid.viscosity='1 + shear_rate'"]].concat())["error"]
            < 1e-2
    );
}

#[test]
fn the_whole_stress_acts_under_a_viscosity_that_varies() {
    // Here ∇·(2 ν S) = (2 ∂ν/∂x, -∂ν/∂r), which the force takes away.
    let case = format!(
        "{EXACT}parameters = {{ U = 'x', V = '-y / 2', W = 0 }}
        fluid = {{ viscosity = '1 + x^2 + y^2 + x * y^2', force = ['-4 * x - 2 * y^2', '2 * y + 2 * x * y'] }}"
    );
    for grid in &GRIDS[1..] {
        assert_order(grid, errors(&case, &[grid, "monitor.error.type=rms"], "error"), 1.9);
    }
}

#[test]
fn a_vortex_decays_at_its_rate_under_each_scheme() {
    // Lamb and Oseen's, from the age of 1.
    let case = format!(
        "{}fluid = {{ viscosity = 0.05, swirl = true }}
        parameters = {{ U = 0.3, V = 0, W = '(1 - exp(-5 * y^2 / (1 + t))) / max(y, 1e-9)' }}
        initial.velocity = ['U', 'V', 'W']
        time = {{ courant = 0.3, end = 0.5 }}",
        EXACT.replace("steady = {}", "")
    );
    for scheme in ["time.scheme=bdf2", "time.scheme=crank-nicolson", "time.scheme=rk3"] {
        let sizes = ["grid.refine=1", "grid.refine=2"];
        assert_order(
            scheme,
            sizes.map(|size| run(&case, &[GRIDS[0], SWIRLING, scheme, size])["error"]),
            1.8,
        );
    }
}

#[test]
fn couette_flow_has_its_torque_on_both_cylinders() {
    let (done, exact) = (run(COUETTE, &[]), 4.0 * PI * 0.3 * 4.0 / 3.0);
    assert_near(done["outer"], exact, 1e-3 * exact);
    assert_near(done["inner"], -done["outer"], 1e-8);
    assert_near(done["shear"], done["outer"] / (8.0 * PI), 1e-12);
    assert_near(run(COUETTE, &["steady.linearization=stokes"])["outer"], done["outer"], 1e-7);
    // A power law has Ω ∝ r^(-2/n) - 2^(-2/n).
    let thinning = run(COUETTE, &["fluid.viscosity='0.3 * shear_rate^-0.5'"])["outer"];
    let exact = 2.0 * PI * 0.3 * (4.0_f64 / (1.0 - 0.5_f64.powi(4))).sqrt();
    assert_near(thinning, exact, 2e-3 * exact);
}

#[test]
fn a_slip_wall_lets_the_fluid_turn_rigidly() {
    let settings = [
        "boundary.outer.type=symmetry",
        "fluid.viscosity='0.3 * y^2'",
        "monitor.spin={ type = 'rms', of = 'w - y' }",
    ];
    let done = run(COUETTE, &settings);
    assert!(done["spin"] < 1e-8 && done["inner"].abs() < 1e-7, "{}", done["inner"]);
}

#[test]
fn formulas_know_the_swirl() {
    // A drag towards w = r, with the heat that it makes.
    let settings = [
        "boundary.inner={ type = 'symmetry', T.value = 0 }",
        "boundary.outer={ type = 'symmetry', T.value = 0 }",
        "fluid.force=[0, 0, 'y - w']",
        "scalar.T={ diffusivity = 1, source = 'w^2' }",
        "monitor={ a = { type = 'flux', boundary = 'inner', field = 'T' }, b = { type = 'flux', boundary = 'outer', field = 'T' } }",
    ];
    let case =
        COUETTE.lines().filter(|line| !line.starts_with("monitor")).collect::<Vec<_>>().join("\n");
    let done = run(&case.replace(", velocity = [0, 0, 1]", ""), &settings);
    assert_near(-done["a"] - done["b"], 3.75 * PI, 0.01);
}

#[test]
fn a_pipe_has_poiseuilles_friction() {
    let done = run(PIPE, &["monitor.psi={ type = 'max', of = 'psi' }"]);
    assert_near(done["friction"], 64.0 / 200.0, 1e-3 * 0.32);
    assert_near(done["force"], done["friction"], 1e-8);
    assert_near(done["psi"], 0.5, 1e-3);
}

#[test]
fn a_turbulent_pipe_follows_prandtl_and_colebrook() {
    let colebrook = |reynolds: f64, roughness: f64| {
        let next =
            |f: f64, _| (2.0 * (roughness / 3.7 + 2.51 / (reynolds * f.sqrt())).log10()).powi(-2);
        (0..30).fold(0.02, next)
    };
    // The last of each is the growth of the cells towards the wall.
    for (model, reynolds, roughness, grading) in [
        ("sst", 1e5, 0.0, 0.5),
        ("sst", 1e6, 0.0, 0.1),
        ("sst", 1e6, 1e-3, 0.3),
        ("sst", 1e6, 1e-2, 1.0),
        ("spalart-allmaras", 1e5, 0.0, 0.002),
        ("spalart-allmaras", 1e6, 1e-3, 0.3),
        ("k-epsilon", 1e5, 0.0, 0.5),
        ("k-epsilon", 1e6, 1e-3, 0.3),
    ] {
        let settings = [
            format!("turbulence.model={model}"),
            format!("fluid.viscosity={}", 2.0 / reynolds),
            format!("boundary.wall.roughness={}", 2.0 * roughness),
            format!("block.a.grading=[1, {grading}]"),
            format!("block.a.cells=[2, {}]", if grading < 0.01 { 96 } else { 32 }),
        ];
        let found = run(PIPE, &settings.each_ref().map(|own| &**own))["friction"];
        let exact = colebrook(reynolds, roughness);
        assert_near(found, exact, exact * if roughness > 0.0 { 0.08 } else { 0.05 });
    }
}

#[test]
fn a_heated_pipe_has_graetzs_numbers() {
    let case = "
        grid.axisymmetric = true
        block.a = { box = [[0, 0], [120, 1]], cells = [120, 32], sides = { imin = 'in', imax = 'out', jmax = 'wall' } }
        boundary.in = { type = 'inflow', flow_rate = 'pi', profile = 'developed', T.value = 0 }
        boundary.out.type = 'outflow'
        boundary.wall.type = 'wall'
        fluid.viscosity = 0.02
        scalar.T = { diffusivity = '1 / 200', convection = 'quick' }
        steady = {}
        [monitor]
        carried = { type = 'flux', boundary = 'out', field = 'T', scale = '-1 / pi' }
        wall = { type = 'probe', of = 'T', at = [100, 1] }
        early = { type = 'probe', of = 'T', at = [90, 0] }
        late = { type = 'probe', of = 'T', at = [110, 0] }";
    // The bulk value grows by 2 q along each unit of length.
    let heated = run(case, &["boundary.wall.T.flux=0.005"]);
    assert_near(2.0 / (heated["wall"] - heated["carried"] + 0.2), 48.0 / 11.0, 0.01);
    // What is left to the wall's value decays as exp(-Nu x / 200).
    let held = run(case, &["boundary.wall.T.value=1"]);
    assert_near(10.0 * ((1.0 - held["early"]) / (1.0 - held["late"])).ln(), 3.656793, 0.007);
}

#[test]
fn turbulent_swirl_is_the_flow_between_cylinders_in_the_plane() {
    let plane = "
        block.a = { map = ['(1 + eta) * cos(0.005 * xi)', '(1 + eta) * sin(0.005 * xi)'], sides = { imin = 'ends', imax = 'ends', jmin = 'inner', jmax = 'outer' } }
        boundary = { ends.type = 'periodic', inner = { type = 'wall', velocity = ['-y', 'x'] }, outer.type = 'wall' }
        fluid.density = 3
        steady = {}
        monitor.outer = { type = 'torque', boundary = 'outer', about = [0, 0], scale = '400 * pi' }";
    // One cell along the axis leaves no room for Taylor's vortices.
    for model in ["turbulence.model=spalart-allmaras", "turbulence.model=sst"] {
        let settings = [
            model,
            "fluid.viscosity=1e-4",
            "block.a.grading=[1, { middle = 60 }]",
            "block.a.cells=[1, 80]",
        ];
        let [ring, plane] = [COUETTE, plane].map(|case| run(case, &settings)["outer"]);
        assert_near(ring, plane, 0.01 * plane);
    }
}

#[test]
fn a_lid_that_spins_leaves_all_balances_closed() {
    let case = "
        grid.axisymmetric = true
        block.a = { map = ['1.5 * xi', 'eta * (1 + 0.2 * xi^2)'], cells = [24, 16], sides = { imin = 'lid', imax = 'wall', jmax = 'wall' } }
        boundary = { lid = { type = 'wall', velocity = [0, 0, 'y'], T.value = 1 }, wall = { type = 'wall', T.value = 0 } }
        fluid = { density = 2, viscosity = 0.01, swirl = true }
        scalar.T.diffusivity = 0.01
        buoyancy = { scalar = 'T', gravity = [-0.1, 0], expansion = 1 }
        steady.tolerance = 1e-10";
    let balances = run(case, &[]).simulation.balances();
    let names: Vec<_> = balances.iter().map(|own| &*own.name).collect();
    assert_eq!(names, ["volume", "momentum_x", "angular_momentum", "T"]);
    for balance in &balances[1..] {
        assert_eq!(balance.boundaries.len(), 2);
        assert_near(balance.left_over, 0.0, 1e-7 * balance.boundaries[0].1.abs());
    }
}

#[test]
fn what_cannot_be_a_body_of_revolution_is_refused() {
    for (setting, why) in [
        ("block.a.box=[[0, -1], [1, 1]]", "negative"),
        ("block.a.sides.jmin='wall'", "on the axis"),
    ] {
        let error = parse(PIPE, &[setting]).simulation().err().unwrap().to_string();
        assert!(error.contains(why), "{error}");
    }
    let named = run(PIPE, &["block.a.sides.jmin='axis'", "boundary.axis.type=symmetry"]);
    named.assert_agrees(&run(PIPE, &[]), 1e-12);
}

#[test]
fn a_sudden_expansion_has_the_loss_of_borda_and_carnot() {
    // The cells on the face of the step reach far into the shear layer.
    let case = "
        grid.axisymmetric = true
        block.a = { box = [[-5, 0], [0, 0.5]], cells = [12, 8], sides = { imin = 'in', jmax = 'wall' } }
        block.b = { box = [[0, 0], [24, 1]], cells = [64, 16], grading = [6, 1], sides = { imin = 'wall', imax = 'out', jmax = 'wall' } }
        boundary = { in = { type = 'inflow', speed = 1 }, out.type = 'outflow', wall.type = 'wall' }
        fluid.viscosity = 5e-6
        turbulence.model = 'sst'
        steady = {}
        [monitor]
        before = { type = 'probe', of = 'p', at = [-0.3, 0.2] }
        after = { type = 'probe', of = 'p', at = [16, 0.8] }";
    let done = run(case, &[]);
    assert_near(2.0 * (done["after"] - done["before"]), 0.375, 0.03);
}

#[test]
fn gravity_across_the_axis_is_warned_of() {
    let kinds = |force| {
        let warnings = Run::start(PIPE, &[force]).simulation.warnings();
        warnings.iter().map(|own| own.kind.to_string()).collect::<Vec<_>>()
    };
    assert_eq!(kinds("fluid.force=[0, -9.81]"), ["radial"]);
    assert!(kinds("fluid.force=[0, '-y']").is_empty());
}
