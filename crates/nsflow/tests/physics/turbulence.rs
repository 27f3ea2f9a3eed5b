//! Turbulence models against their own exact solutions, friction laws and invariants.

use crate::harness::*;
use crate::post::on_ranks;

/// Half a channel in wall units. The cells grow by `g`, from a centre at y⁺ = `first`.
const CHANNEL: &str = "
parameters = { Re = 5200, first = 1, g = 1.1, n = 'floor(log(1 + (g - 1) * Re / (2 * first)) / log(g) + 0.5)' }
block.a = { map = ['xi', '(g^(n * eta) - 1) / (g^n - 1)'], cells = [2, 'n'], sides = { imin = 'ends', imax = 'ends', jmin = 'wall', jmax = 'middle' } }
boundary = { ends.type = 'periodic', wall.type = 'wall', middle.type = 'symmetry' }
fluid = { viscosity = '1 / Re', force = [1, 0] }
turbulence.model = 'sst'
monitor.bulk = { type = 'mean', of = 'u' }
";

/// A heated step of height `L` in a stream of speed `U`, with the first cells in the log layer.
const STEP: &str = "
parameters = { L = 1, U = 1, rho = 1 }
block.a = { box = [['-2 * L', 0], [0, '2 * L']], cells = [8, 12], sides = { imin = 'in', jmin = 'w', jmax = 'w' } }
block.b = { box = [[0, '-L'], ['16 * L', '2 * L']], cells = [40, 18], grading = [3, 1], sides = { imin = 'w', imax = 'out', jmin = 'floor', jmax = 'w' } }
boundary.in = { type = 'inflow', velocity = ['U', 0], T.value = 0 }
boundary.floor = { type = 'wall', T.value = 1 }
boundary.out.type = 'outflow'
boundary.w.type = 'wall'
fluid = { density = 'rho', viscosity = 'rho * U * L / 1e5' }
scalar.T.diffusivity = 'U * L / 7e4'
turbulence.model = 'sst'
monitor.length = { type = 'separation', boundary = 'floor', index = -1, scale = '1 / L' }
monitor.heat = { type = 'flux', boundary = 'floor', field = 'T', scale = '100 / (U * L)' }
monitor.eddies = { type = 'mean', of = '100 * nu_t / (U * L)' }
";

const MODELS: [&str; 3] = ["spalart-allmaras", "sst", "k-epsilon"];
const STEADY: &str = "steady={}";

fn model(name: &str) -> String {
    format!("turbulence.model={name}")
}

#[track_caller]
fn assert_within(value: f64, expected: f64, share: f64) {
    assert_near(value, expected, share * expected.abs());
}

fn bulk(name: &str, settings: &[&str]) -> f64 {
    run(CHANNEL, &[&[STEADY, &model(name)], settings].concat())["bulk"]
}

#[test]
fn a_channel_has_each_models_exact_flow_rate() {
    for (name, reynolds, exact) in [
        ("spalart-allmaras", 395, 17.65),
        ("spalart-allmaras", 5200, 23.8496),
        ("sst", 395, 17.2645),
        ("sst", 5200, 23.7788),
    ] {
        let reynolds = &*format!("parameters.Re={reynolds}");
        let resolved = bulk(name, &[reynolds, "parameters.first=0.05", "parameters.g=1.04"]);
        assert_within(resolved, exact, 0.005);
        assert_within(bulk(name, &[reynolds]), exact, 0.03);
    }
}

#[test]
fn one_wall_law_serves_the_log_layer_too() {
    for first in ["parameters.first=30", "parameters.first=100"] {
        assert_within(bulk("spalart-allmaras", &[first]), 23.8496, 0.03);
        assert_within(bulk("sst", &[first]), 23.7788, 0.03);
        // Lee and Moser's (2015) simulation.
        assert_within(bulk("k-epsilon", &[first]), 24.1, 0.03);
    }
}

#[test]
fn roughness_takes_colebrooks_toll() {
    for name in MODELS {
        let smooth = bulk(name, &["parameters.first=60"]);
        for grains in [10.0_f64, 50.0] {
            let rough = format!("boundary.wall.roughness='{grains} / Re'");
            let loss = smooth - bulk(name, &["parameters.first=60", &rough]);
            assert_within(loss, (1.0 + 0.3 * grains).ln() / 0.41, 0.1);
        }
    }
}

#[test]
fn heat_transfer_follows_gnielinski() {
    for (name, prandtl) in MODELS.into_iter().flat_map(|name| [(name, 0.7_f64), (name, 7.0)]) {
        let scalar = format!("scalar.T={{ diffusivity = '1 / (Re * {prandtl})', source = 'u' }}");
        let carried = "monitor.carried={ type = 'mean', of = 'u * T' }";
        let settings = ["parameters.first=50", "boundary.wall.T.value=0", carried, STEADY];
        let run = run(CHANNEL, &[&settings[..], &[&scalar, &model(name)]].concat());
        // The wall's flux is the bulk speed, and the hydraulic diameter is 4.
        let (speed, mixed) = (run["bulk"], run["carried"] / run["bulk"]);
        let (reynolds, eighth) = (4.0 * 5200.0 * speed, speed.powi(-2));
        let known = eighth * (reynolds - 1000.0) * prandtl
            / (1.0 + 12.7 * eighth.sqrt() * (prandtl.powf(2.0 / 3.0) - 1.0));
        assert_within(4.0 * 5200.0 * prandtl * speed / mixed, known, 0.1);
    }
}

#[test]
fn turbulence_with_no_shear_decays_as_the_equations_say() {
    const BOX: &str = "
block.a = { box = [[0, 0], [1, 1]], cells = [4, 4], sides = { imin = 'x', imax = 'x', jmin = 'y', jmax = 'y' } }
boundary = { x.type = 'periodic', y.type = 'periodic' }
fluid.viscosity = 1e-5
time = { step = 0.005, end = 5 }
monitor.energy = { type = 'mean', of = 'k' }
";
    for (name, start, exact) in [
        ("k-epsilon", "{ k = 1, epsilon = 1 }", (1.0_f64 + 0.92 * 5.0).powf(-1.0 / 0.92)),
        ("sst", "{ k = 1, omega = 10 }", (1.0_f64 + 0.828 * 5.0).powf(-0.09 / 0.0828)),
    ] {
        let start = &*format!("initial.turbulence={start}");
        let errors = ["time.step=0.005", "time.step=0.0025"]
            .map(|step| run(BOX, &[&model(name), start, step])["energy"] - exact);
        assert_order(name, errors, 0.98);
        assert_near(2.0 * errors[1] - errors[0], 0.0, 1e-4 * exact);
    }
}

#[test]
fn a_march_ends_in_the_steady_state() {
    for name in MODELS {
        let marched = run(STEP, &[&model(name), "time={ step = 0.25, end = 400 }"]);
        marched.assert_agrees(&run(STEP, &[&model(name), STEADY]), 1e-3);
    }
}

#[test]
fn units_threads_and_ranks_do_not_matter() {
    for name in MODELS {
        let settings = [&model(name), STEADY];
        let plain = run(STEP, &settings);
        assert!(plain.iterations("coupled") < 40.0, "{name}");
        let in_si = "parameters={ L = 0.003, U = 40, rho = 998 }";
        plain.assert_agrees(&run(STEP, &[settings[0], STEADY, in_si]), 1e-5);
        plain.assert_agrees(&run_on(3, STEP, &settings), 0.0);
        for length in on_ranks(3, || Run::start(STEP, &settings).finish()["length"]) {
            assert_within(length, plain["length"], 1e-5);
        }
    }
}

#[test]
fn the_wall_distance_is_the_true_one() {
    // Behind the step, the nearest point is its edge.
    let exact = "min(2 - y, (x < 0) * y + (x > 0) * min(y + 1, sqrt(x^2 + max(y, 0)^2)))";
    let error = format!("monitor={{ error = {{ type = 'rms', of = 'wall_distance - {exact}' }} }}");
    let settings = [&error, "time={ step = 0.1, steps = 1 }"];
    for error in on_ranks(3, || Run::start(STEP, &settings).finish()["error"]) {
        assert!(error < 1e-12, "{error}");
    }
}

const CUBE: &str = "
block.a = { box = [[0, 0, 0], [1, 1, 1]], cells = [8, 8, 8], sides = { imin = 'x', imax = 'x', jmin = 'low', jmax = 'high', kmin = 'z', kmax = 'z' } }
boundary = { x.type = 'periodic', z.type = 'periodic', low.type = 'wall', high = { type = 'wall', velocity = [1, 0, 0] } }
fluid.viscosity = 0.1
initial.velocity = ['y', 0, 0]
time = { step = 0.01, steps = 3 }
monitor.eddies = { type = 'max', of = 'nu_t' }
";

/// A swirling flow in a skewed block that is extruded, unless it has a `warp`.
const EXTRUDED: &str = "
parameters.warp = 0
fluid.viscosity = 0.005
turbulence.model = 'smagorinsky'
boundary.walls.type = 'wall'
initial.velocity = ['sin(3 * y) * cos(2 * z)', 'sin(3 * z + x)', 'cos(3 * x + y)']
monitor = { a = { type = 'integral', of = 'u * y' }, b = { type = 'integral', of = 'w^2' } }
time = { step = 0.04, steps = 12 }
[block.a]
map = ['xi + 0.3 * eta^2', 'eta + 0.2 * sin(2 * xi)', 'zeta * (1 + warp * xi * eta)']
cells = [14, 12, 10]
sides = { imin = 'walls', imax = 'walls', jmin = 'walls', jmax = 'walls', kmin = 'walls', kmax = 'walls' }
";
const TIGHT: &str = "solver={ momentum.tolerance = 1e-10, pressure.tolerance = 1e-10 }";

#[test]
fn an_extruded_block_flows_as_one_that_is_warped_a_little() {
    run(EXTRUDED, &[TIGHT]).assert_agrees(&run(EXTRUDED, &[TIGHT, "parameters.warp=1e-7"]), 1e-6);
}

#[test]
fn what_an_les_takes_from_its_guess_errs_less_than_its_long_steps_do() {
    let long = "time={ step = 0.2, steps = 12 }";
    let (own, tight) = (run(EXTRUDED, &[long]), run(EXTRUDED, &[long, TIGHT]));
    let short = run(EXTRUDED, &["time={ step = 0.05, steps = 48 }", TIGHT]);
    assert!(own.simulation.courant() > 0.8, "{}", own.simulation.courant());
    assert!((own["b"] - tight["b"]).abs() < 0.1 * (short["b"] - tight["b"]).abs());
}

#[test]
fn wale_and_vreman_leave_laminar_shear_alone() {
    for name in ["wale", "vreman"] {
        assert!(run(CUBE, &[&model(name)])["eddies"] < 1e-12, "{name}");
    }
}

#[test]
fn with_no_walls_smagorinskys_viscosity_is_undamped() {
    let settings = [
        "turbulence.model=smagorinsky",
        "block.a.cells=[4, 64, 4]",
        "block.a.sides.jmax=low",
        "boundary={ x.type = 'periodic', z.type = 'periodic', low.type = 'periodic' }",
        "initial.velocity=['sin(2 * pi * y)', 0, 0]",
        "time={ step = 1e-6, steps = 1 }",
    ];
    let width = 1024.0_f64.powf(-1.0 / 3.0);
    assert_within(
        run(CUBE, &settings)["eddies"],
        0.01 * width * width * std::f64::consts::TAU,
        0.005,
    );
}

#[test]
fn what_cannot_work_is_refused_by_name() {
    for (text, settings, phrase) in [
        (CHANNEL, ["turbulence.model=wale", "time={ step = 1, end = 1 }"], "needs a 3D grid"),
        (CUBE, ["turbulence.model=ddes", STEADY], "no steady state"),
        (CUBE, ["turbulence.model=sst", "time.scheme=rk3"], "too stiff"),
    ] {
        let error = parse(text, &settings).simulation().err().expect("it is refused").to_string();
        assert!(error.contains("turbulence.model") && error.contains(phrase), "{error}");
    }
}

#[test]
fn a_formula_may_not_bring_in_negative_energy() {
    let level = "{ k = 'y - 1', omega = 1 }";
    for key in ["boundary.in.turbulence", "initial.turbulence"] {
        let case = parse(STEP, &[STEADY, &format!("{key}={level}")]);
        let error = case.simulation().err().expect("it is refused").to_string();
        assert!(error.contains(&format!("`{key}.k` is -")), "{error}");
    }
}

#[test]
fn walls_that_the_law_cannot_serve_are_warned_of() {
    let kinds = |settings: &[&str]| {
        let warnings = run(CHANNEL, &[settings, &[STEADY]].concat()).simulation.warnings();
        Vec::from_iter(warnings.into_iter().map(|own| own.kind))
    };
    assert!(kinds(&[]).is_empty());
    assert_eq!(kinds(&["parameters.first=8"]), ["y_plus"]);
    assert_eq!(kinds(&["parameters.first=100", "boundary.wall.roughness=0.3"]), ["roughness"]);
}

#[test]
fn a_far_field_finds_a_cylinders_wake_from_rest() {
    const CYLINDER: &str = "
block.a = { map = ['0.5 * 60^eta * cos(2 * pi * xi)', '0.5 * 60^eta * sin(2 * pi * xi)'], cells = [40, 30], sides = { jmin = 'w', jmax = 'far' } }
boundary = { far = { type = 'farfield', velocity = [1, 0] }, w.type = 'wall' }
fluid.viscosity = 1e-6
monitor.lift = { type = 'force', boundary = 'w', direction = [0, 1] }
monitor.eddies = { type = 'max', of = '1e6 * nu_t' }
";
    for name in MODELS {
        // On so few cells, SST has a second steady state, with a little lift.
        assert!(run(CYLINDER, &[STEADY, &model(name)])["eddies"] > 100.0, "{name}");
        let finer = run(CYLINDER, &[STEADY, &model(name), "block.a.cells=[80, 60]"]);
        assert!(finer["lift"].abs() < 1e-6 && finer["eddies"] > 100.0, "{name}");
    }
}

#[test]
fn a_wing_on_a_c_grid_has_the_lift_of_its_angle() {
    // The NACA 0012 in parabolic coordinates. The cells along the wake's cut are very flat.
    const WING: &str = "
parameters.q = '2 * xi - 1'
parameters.b = 'pi * q / 0.75'
parameters.s = '(b + 0.4 * sin(b) - 0.25 * sin(2 * b)) / pi + 1500 * q * max(abs(q) - 0.75, 0)^4'
parameters.a = 'min(abs(s), 1)'
parameters.h = '0.3 * (0.2969 - 0.126 * a - 0.3516 * a^3 + 0.2843 * a^5 - 0.1036 * a^7) + 7 * (1e6^eta - 1) / 1e6'
parameters.angle = '5 * pi / 180'
block.a = { map = ['s^2 - h^2', '2 * s * h'], cells = [128, 64], sides = { imin = 'far', imax = 'far', jmin = 'w', jmax = 'far' } }
boundary = { far = { type = 'farfield', velocity = ['cos(angle)', 'sin(angle)'] }, w.type = 'wall' }
fluid.viscosity = '1 / 6e6'
monitor.lift = { type = 'force', boundary = 'w', direction = ['-sin(angle)', 'cos(angle)'], scale = 2 }
";
    let run = run(WING, &[STEADY, &model("spalart-allmaras")]);
    // Abbott and von Doenhoff's 0.11 a degree.
    assert_within(run["lift"], 0.11 * 5.0, 0.05);
    assert!(run.iterations("coupled") < 40.0);
}

#[test]
fn a_coarser_grid_that_misses_a_small_heater_is_not_started_from() {
    // The heater covers the centres of two faces, and of none on the coarser grid.
    let room = "
        fluid.viscosity = 1e-5
        scalar.T = { diffusivity = 1.4e-5, initial = 300, convection = 'limited' }
        buoyancy = { scalar = 'T', gravity = [0, -9.81], expansion = 0.003, reference = 300 }
        turbulence.model = 'spalart-allmaras'
        steady = {}
        monitor.speed = { type = 'mean', of = 'sqrt(u^2 + v^2)' }
        [block.room]
        box = [[0, 0], [4, 2]]
        cells = [40, 30]
        sides = { imin = 'sides', imax = 'sides', jmin = 'floor', jmax = 'top' }
        [boundary]
        sides.type = 'wall'
        top = { type = 'wall', T.value = 300 }
        floor = { type = 'wall', T.value = 'if(x > 0.32 and x < 0.48, 400, 300)' }";
    let speed = |sequencing| run(room, &[&format!("steady.sequencing={sequencing}")])["speed"];
    assert_near(speed(true) / speed(false), 1.0, 1e-4);
}
