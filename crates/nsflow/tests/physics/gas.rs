//! A gas with no shocks, down to the limit of a liquid.

use crate::harness::*;

/// A vortex of constant entropy that drifts once through a periodic square.
const VORTEX: &str = "
gas.constant = 1
fluid.viscosity = 0
boundary.all.type = 'periodic'
time.end = 0.25
[parameters]
bump = 'exp(0.5 - 72 * ((x - 0.4 - 0.8 * t)^2 + (y - 0.45 - 0.4 * t)^2))'
T = '1 - 0.25 / 7 * bump^2'
[initial]
velocity = ['0.8 - 6 * (y - 0.45) * bump', '0.4 + 6 * (x - 0.4) * bump']
temperature = 'T'
pressure = 'T^3.5'
[monitor]
error = { type = 'rms', of = 'density - T^2.5' }
";

#[test]
fn a_smooth_march_is_of_second_order() {
    for (scheme, least) in [("central", 1.85), ("limited", 1.7)] {
        let scheme = format!("numerics.convection={scheme}");
        let error = |n| run(&(VORTEX.to_owned() + &block(WAVY, 2, n)), &[&scheme])["error"];
        assert_order(&scheme, [48, 96].map(error), least);
    }
}

#[test]
fn greshos_vortex_is_the_same_at_any_low_mach_number() {
    let case = format!(
        "gas.constant = 1\nfluid.viscosity = 0\nboundary.all.type = 'periodic'\ntime.end = 1
        monitor.energy = {{ type = 'mean', of = 'density * (u^2 + v^2) / 2' }}
        [parameters]
        M = 0.1
        r = 'sqrt((x - 0.5)^2 + (y - 0.5)^2) + 1e-12'
        rate = 'if(r < 0.2, 5, max(2 / r - 5, 0))'
        dip = 'if(r < 0.2, 12.5 * r^2, 12.5 * min(r, 0.4)^2 + 4 - 20 * min(r, 0.4) + 4 * log(5 * min(r, 0.4)))'
        [initial]
        density = 1
        pressure = '1 / (1.4 * M^2) + dip'
        velocity = ['-rate * (y - 0.5)', 'rate * (x - 0.5)']\n{}", block(SQUARE, 2, 40));
    let [fast, slow] = ["parameters.M=0.1", "parameters.M=0.001"].map(|own| run(&case, &[own]));
    assert_near(fast["energy"] / slow["energy"], 1.0, 1e-4);
    assert_near(slow["energy"] / (2.0 * std::f64::consts::PI / 75.0), 1.0, 0.04);
    assert_eq!(fast.simulation.steps(), slow.simulation.steps());
    assert!(slow.simulation.warnings().is_empty());
}

/// A cavity at Re 100 whose walls are all at one temperature, which is that of Mach 0.01.
const CAVITY: &str = "
fluid.viscosity = 0.01
boundary = { lid = { type = 'wall', velocity = [1, 0] }, walls.type = 'wall' }
monitor.u = { type = 'probe', of = 'u', at = [0.5, 0.4] }
monitor.v = { type = 'probe', of = 'v', at = [0.8, 0.5] }
[block.a]
box = [[0, 0], [1, 1]]
cells = [32, 32]
sides = { imin = 'walls', imax = 'walls', jmin = 'walls', jmax = 'lid' }
";
const AS_GAS: [&str; 4] = [
    "gas.constant=1",
    "initial={ density = 1, pressure = '1e4 / 1.4' }",
    "boundary.walls.temperature.value='1e4 / 1.4'",
    "boundary.lid.temperature.value='1e4 / 1.4'",
];

#[test]
fn at_mach_0_01_a_cavity_is_that_of_a_liquid() {
    for stage in ["steady={}", "time={ step = 0.01, end = 2 }"] {
        let gas = run(CAVITY, &[&AS_GAS[..], &[stage]].concat());
        gas.assert_agrees(&run(CAVITY, &[stage]), 1e-3);
        assert!(gas.simulation.warnings().is_empty());
    }
}

#[test]
fn diffusion_is_the_same_by_plain_sweeps_damped_ones_and_a_solver() {
    let hot = [
        "boundary.lid.temperature.value='(1 + 0.5 * sin(t / 4)^2) * 1e4 / 1.4'",
        "monitor.rise={ type = 'mean', of = '1.4e-4 * p - 1' }",
    ];
    let [plain, damped, solved] = [0.004, 0.012, 0.016].map(|step| {
        let time = format!("time={{ step = {step}, end = 6 }}");
        run(CAVITY, &[&AS_GAS[..], &hot, &[&time]].concat())
    });
    [damped, solved].iter().for_each(|own| own.assert_agrees(&plain, 3e-4));
}

/// At Mach 3, with a viscosity in proportion to the temperature, and the resting wall insulated.
const COUETTE: &str = "
gas = { constant = 1, prandtl = 0.72 }
fluid.viscosity = '0.1 * temperature'
initial = { pressure = 1, temperature = 1 }
[steady]
[block.a]
box = [[0, 0], [1, 1]]
cells = [2, 32]
sides = { imin = 'along', imax = 'along', jmin = 'rest', jmax = 'lid' }
[boundary]
along.type = 'periodic'
rest.type = 'wall'
lid = { type = 'wall', velocity = ['3 * sqrt(1.4)', 0], temperature.value = 1 }
[monitor]
wall = { type = 'mean', of = 'temperature / 2.296', boundary = 'rest' }
middle = { type = 'probe', of = 'u / (3 * sqrt(1.4) * 0.4198481)', at = [0.5, 0.5] }
pressure = { type = 'mean', of = 'p / 1.864' }
stress = { type = 'force', boundary = 'rest', direction = [1, 0], scale = '1 / (0.1864 * 3 * sqrt(1.4))' }
heat = { type = 'flux', boundary = 'lid', field = 'temperature', scale = '-1 / (0.1864 * 12.6)' }
";

#[test]
fn couettes_flow_heats_itself() {
    let (steady, fine) = (run(COUETTE, &[]), run(COUETTE, &["block.a.cells=[2, 64]"]));
    assert_order("its pressure", [&steady, &fine].map(|own| own["pressure"] - 1.0), 1.8);
    for run in [steady, run(COUETTE, &["steady=false", "time.end=40"])] {
        run.simulation.monitor_values().iter().for_each(|&own| assert_near(own, 1.0, 0.002));
    }
}

fn sealed(dimension: usize, shape: &str) -> String {
    "gas = {}\nfluid.material = 'air'\nboundary.all.type = 'wall'
    initial = { pressure = 1e5, temperature = 300 }
    monitor.pressure = { type = 'mean', of = 'p' }\n"
        .to_owned()
        + &block(shape, dimension, 10)
}

#[test]
fn heat_raises_the_pressure_of_a_sealed_vessel() {
    let settings = ["heat.source='if(x < 0.5, 2000, 0)'", "time={ step = 5, end = 100 }"];
    for (dimension, shape) in [(2, SQUARE), (3, "map = ['xi', 'eta', 'zeta']")] {
        let run = run(&sealed(dimension, shape), &settings);
        assert_near(run["pressure"], 1e5 + 0.4 * 1000.0 * 100.0, 0.1);
    }
}

#[test]
fn a_sealed_vessel_keeps_its_mass_in_a_steady_solve() {
    let settings = [
        "steady={}",
        "fluid={ viscosity = 2e-5 }",
        "block.a.cells=[128, 2]",
        "block.a.sides={ imin = 'hot', imax = 'cold', jmin = 'all', jmax = 'all' }",
        "boundary.hot={ type = 'wall', temperature.value = 480 }",
        "boundary.cold={ type = 'wall', temperature.value = 120 }",
    ];
    assert_near(run(&sealed(2, SQUARE), &settings)["pressure"], 0.865617e5, 2.0);
}

#[test]
fn an_atmosphere_stays_at_rest_over_a_hill() {
    let settings = [
        "gas.gravity=[0, -9.81]",
        "block.a.map=['1e4 * xi', '1e4 * eta + 1e3 * (1 - eta) * sin(pi * xi)']",
        "initial.pressure='1e5 * exp(-9.81 * y / (287.05 * 300))'",
        "time.end=2000",
        "monitor.speed={ type = 'rms', of = 'sqrt(u^2 + v^2)' }",
    ];
    let run = run(&sealed(2, SQUARE), &settings);
    assert!(run["speed"] < 1e-6 && run.simulation.warnings().is_empty(), "{}", run["speed"]);
}

#[test]
fn sound_leaves_by_a_far_field() {
    let case = "gas.constant = 1\nfluid.viscosity = 0
        initial = { pressure = '1 + 1e-3 * exp(-100 * (x - 0.5)^2)', density = '1 + 1e-3 / 1.4 * exp(-100 * (x - 0.5)^2)' }
        boundary.ends = { type = 'farfield', velocity = [0, 0], pressure = 1, temperature.value = 1 }
        boundary.walls.type = 'wall'
        monitor.left = { type = 'rms', of = '1000 * (p - 1)' }
        monitor.peak = { type = 'probe', of = '1000 * (p - 1)', at = ['0.5 + 0.25 * sqrt(1.4)', 0.05] }
        [block.a]\nbox = [[0, 0], [1, 0.1]]\ncells = [200, 2]
        sides = { imin = 'ends', imax = 'ends', jmin = 'walls', jmax = 'walls' }";
    assert_near(run(case, &["time={ step = 0.002, end = 0.25 }"])["peak"], 0.5, 0.01);
    assert_near(run(case, &["time={ step = 0.002, end = 0.8 }"])["left"], 0.0, 0.003);
    let hasty = run(case, &["time={ step = 0.2, end = 0.8 }"]).simulation.warnings();
    assert_eq!(hasty.iter().map(|own| own.kind).collect::<Vec<_>>(), ["sound"]);
}

/// A fast, heated flow through a bent channel, with a dye.
pub const CHANNEL: &str = "
gas = {}
fluid.viscosity = '0.5 * sqrt(temperature / 300)'
scalar.dye.diffusivity = 0.1
heat.source = '1e7 * x'
[block.a]
map = ['2 * xi', 'eta + 0.1 * sin(3 * xi)']
cells = [48, 32]
sides = { imin = 'in', imax = 'out', jmin = 'wall', jmax = 'top' }
[boundary]
in = { type = 'inflow', velocity = ['600 * y * (1 - y)', 0], temperature.value = 300, dye.value = 'y' }
out = { type = 'outflow', pressure = 1e5 }
wall = { type = 'wall', temperature.value = 500 }
top = { type = 'wall', temperature.flux = 1e5 }
[monitor]
entering = { type = 'flux', boundary = 'in' }
leaving = { type = 'flux', boundary = 'out' }
warmth = { type = 'mean', of = 'temperature * dye' }
drag = { type = 'force', boundary = 'wall', direction = [1, 0] }
";
pub const STAGES: [&[&str]; 2] =
    [&["steady.tolerance=1e-10"], &["time={ courant = 0.5, steps = 12 }", CLOSELY]];
pub const CLOSELY: &str = "solver={ momentum.tolerance = 1e-10, pressure.tolerance = 1e-10, transport.tolerance = 1e-10 }";

#[test]
fn mass_momentum_energy_and_a_dye_balance() {
    for stage in STAGES {
        let mut run = run(CHANNEL, stage);
        for balance in run.simulation.balances() {
            let parts = balance.boundaries.iter().chain(&balance.sources);
            let size: f64 = parts.map(|own| own.1.abs()).sum();
            // A step conducts at an estimate of the temperature that it ends with.
            let is_estimated = balance.name == "temperature" && run.case.problem.time.is_some();
            assert!(
                balance.left_over.abs() < if is_estimated { 1e-3 } else { 1e-6 } * size,
                "{stage:?}: {balance:?}"
            );
        }
        assert!(run.simulation.warnings().is_empty(), "{:?}", run.simulation.warnings());
    }
}

#[test]
fn threads_change_no_bit() {
    for stage in STAGES {
        let [one, three] = [1, 3].map(|threads| {
            run_on(threads, CHANNEL, &[stage, &["grid.refine=2"]].concat()).fields()
        });
        assert!(one == three, "{stage:?}");
    }
}

/// NASA's Turbulence Modeling Resource has this friction from CFL3D and FUN3D.
#[test]
fn a_turbulent_plate_at_mach_0_2_has_less_friction() {
    let settings = [
        "gas={ constant = '1 / (1.4 * 0.04 * 300)', prandtl = 0.72 }",
        "fluid.viscosity='(temperature / 300)^1.5 * 410.4 / (temperature + 110.4) / Re'",
        "boundary.inlet.temperature.value=300",
        "boundary.open={ type = 'outflow', pressure = '1 / (1.4 * 0.04)', temperature.entering = 300 }",
    ];
    let friction = run(&shipped("flat_plate"), &settings)["friction"];
    println!("friction {friction}");
    assert_near(friction / 2.7056e-3, 1.0, 0.007);
}

#[test]
fn a_turbulence_model_is_that_of_a_liquid_in_a_slow_gas() {
    let duct = "fluid.viscosity = 2e-5
        boundary.in = { type = 'inflow', velocity = [1, 0] }
        boundary.wall.type = 'wall'
        boundary.centre.type = 'symmetry'
        boundary.out = { type = 'outflow', pressure = '1e4 / 1.4' }
        monitor.drag = { type = 'force', boundary = 'wall', direction = [1, 0], scale = 10 }
        monitor.mixing = { type = 'mean', of = '100 * nu_t' }
        [block.a]\nbox = [[0, 0], [20, 1]]\ncells = [24, 16]
        sides = { imin = 'in', imax = 'out', jmin = 'wall', jmax = 'centre' }";
    for model in ["spalart-allmaras", "sst", "k-epsilon"] {
        for stage in ["steady={}", "time={ step = 0.2, end = 10 }"] {
            let model = format!("turbulence.model='{model}'");
            let gas = run(
                duct,
                &[&model, stage, "gas.constant=1", "boundary.in.temperature.value='1e4 / 1.4'"],
            );
            gas.assert_agrees(&run(duct, &[&model, stage]), 3e-3);
        }
    }
}

#[test]
fn a_given_mass_flow_enters_at_any_mach_number() {
    let case = "gas.constant = 1
        fluid.viscosity = 0.002
        steady = {}
        [block.a]
        box = [[0, 0], [4, 1]]
        cells = [24, 12]
        sides = { imin = 'inlet', imax = 'outlet', jmin = 'walls', jmax = 'walls' }
        [boundary]
        inlet = { type = 'inflow', mass_flow = 0.5, temperature.value = 1 }
        outlet = { type = 'outflow', pressure = 1 }
        walls = { type = 'wall' }
        [monitor]
        flow = { type = 'flux', boundary = 'outlet', scale = -1 }
        entering = { type = 'mean', of = 'temperature', boundary = 'inlet' }";
    let marched = ["steady=false", "time.end=150"];
    let slow = ["boundary.outlet.pressure=1e4", "gas.constant=1e4"];
    for settings in [&[][..], &marched, &slow] {
        let run = run(case, settings);
        assert_near(run["flow"], 0.5, 1e-4);
        assert_near(run["entering"], 1.0, 1e-9);
    }
}

/// A slow stream whose mass flow doubles long after it has settled.
const METERED: &str = "
gas.constant = 1
fluid.viscosity = 0.1
initial = { pressure = 1, temperature = 1 }
block.a = { box = [[0, 0], [1, 1]], cells = [4, 4], sides = { imin = 'inlet', imax = 'outlet', jmin = 'walls', jmax = 'walls' } }
monitor.flow = { type = 'flux', boundary = 'inlet' }
time = { courant = 0.5, end = 400, steady_tolerance = 1e-3 }
[boundary]
inlet = { type = 'inflow', mass_flow = '0.05 * (1 + (t > 100))', temperature.value = 1 }
outlet = { type = 'outflow', pressure = 1 }
walls.type = 'wall'
";

#[test]
fn a_march_is_not_steady_before_its_mass_flow_is() {
    assert_near(run(METERED, &[])["flow"], 0.1, 1e-3);
}

#[test]
fn an_inflow_with_a_mass_flow_is_not_told_to_bear_the_weight() {
    let warnings = Run::start(METERED, &["gas.gravity=[0, -0.1]"]).simulation.warnings();
    let found: Vec<_> = warnings.iter().filter(|own| own.kind == "hydrostatic").collect();
    assert!(matches!(found[..], [only] if only.message.contains("`outlet`")), "{found:?}");
}

#[test]
fn a_mass_flow_gives_the_reynolds_number_from_the_start() {
    let start = |settings: &[&str]| Run::start(METERED, settings).simulation.reynolds().unwrap();
    let by_speed = "boundary.inlet={ type = 'inflow', speed = 0.1, temperature.value = 1 }";
    assert_near(start(&["boundary.inlet.mass_flow=0.1"]), start(&[by_speed]), 1e-9);
}
