//! Heat in physical units, and solids that conduct it, against exact solutions.

use crate::harness::{Run, TIGHT, assert_near, assert_order, run};

/// The fluid is in |y| < 1, and a flux of 3 enters the outside of walls that are 0.5 thick.
pub const THICK_WALLS: &str = "
[parameters]
ks = 10
exact = '3 * x / 20 + if(abs(y) < 1, 1.5 * (0.75 * y^2 - y^4 / 8), 15 / 16 + 3 * (abs(y) - 1) / ks)'
[block.a]
box = [[0, -1.5], [2, 1.5]]
cells = [8, 12]
sides = { imin = 'inlet', imax = 'outlet', jmin = 'outside', jmax = 'outside' }
[zone.walls]
where = 'abs(y) > 1'
solid = { conductivity = 'ks' }
[fluid]
density = 4
specific_heat = 5
conductivity = 2
viscosity = 1
[heat]
[boundary]
inlet = { type = 'inflow', velocity = ['1.5 * (1 - y^2)', 0], temperature.value = 'exact' }
outlet = { type = 'outflow', temperature.value = 'exact' }
outside = { type = 'wall', temperature.flux = 3 }
[steady]
[monitor]
error = { type = 'rms', of = 'temperature - exact' }
given = { type = 'flux', boundary = 'outside', field = 'temperature' }
passed = { type = 'mean', boundary = 'walls', of = 'heat_flux' }
surface = { type = 'probe', at = [1, 1], of = 'temperature - exact' }
bulk = { type = 'mean', plane = { at = [0.9, 0], normal = [1, 0] }, of = 'temperature', weight = 'flow' }
";

/// Each boundary and source is in the balance, and they add up to nothing.
#[track_caller]
pub fn assert_heat_balances(run: &mut Run, tolerance: f64) {
    let all = run.simulation.balances();
    let heat = all.iter().find(|own| own.name == "temperature").unwrap();
    let gross: f64 = heat.boundaries.iter().chain(&heat.sources).map(|(_, gain)| gain.abs()).sum();
    assert!(gross > 0.0 && heat.left_over.abs() < tolerance * gross, "{heat:?}");
}

fn refined(text: &str, levels: [usize; 2], settings: &[&str]) -> [Run; 2] {
    levels.map(|level| run(text, &[settings, &[&*format!("grid.refine={level}")]].concat()))
}

#[test]
fn a_channel_with_thick_walls_is_of_second_order_for_any_two_conductivities() {
    for solid in ["2e-4", "10", "2e4"] {
        let mut runs = refined(THICK_WALLS, [2, 4], &[&format!("parameters.ks={solid}")]);
        assert_order(solid, runs.each_ref().map(|own| own["error"]), 1.85);
        assert_near(runs[1]["given"], 12.0, 1e-9);
        assert_near(runs[1]["passed"], 3.0, 3e-3);
        assert_near(runs[1]["surface"], 0.0, 2e-3);
        assert_near(runs[1]["bulk"], 0.135 + 117.0 / 560.0, 2e-3);
        assert_heat_balances(&mut runs[1], 1e-8);
    }
}

#[test]
fn a_wave_passes_through_a_wall_into_a_sliding_fluid() {
    let text = "
        [block.wall]
        box = [[0, -0.25], [1, 0]]
        cells = [16, 4]
        sides = { imin = 'ends', imax = 'ends', jmin = 'below' }
        [block.fluid]
        box = [[0, 0], [1, 1]]
        cells = [16, 16]
        sides = { imin = 'ends', imax = 'ends', jmax = 'above' }
        [zone.wall]
        blocks = ['wall']
        solid = { conductivity = 10 }
        [fluid]
        frozen = true
        specific_heat = 1
        conductivity = 1
        [initial]
        velocity = [20, 0]
        [heat]
        [boundary]
        ends = { type = 'periodic' }
        below = { type = 'wall', temperature.value = 'cos(2 * pi * x)' }
        above = { type = 'wall', temperature.value = 0 }
        [steady]
        [monitor]
        real = { type = 'mean', boundary = 'wall', of = '2 * temperature * cos(2 * pi * x)' }
        imaginary = { type = 'mean', boundary = 'wall', of = '-2 * temperature * sin(2 * pi * x)' }
    ";
    let errors = refined(text, [2, 4], &[])
        .map(|own| (own["real"] - 0.348_460_3).hypot(own["imaginary"] + 0.030_433_1));
    assert_order("the amplitude", errors, 1.85);
    assert!(errors[1] < 5e-4);
}

/// A disc of radius 1 in five blocks, within a ring.
fn inclusion() -> String {
    let mut text = String::from("[block.core]\nbox = [[-0.4, -0.4], [0.4, 0.4]]\ncells = [4, 4]\n");
    for n in 0..4 {
        let turned = |x: &str, y: &str| {
            let (c, s) = [(1, 0), (0, 1), (-1, 0), (0, -1)][n];
            format!("map = ['{c} * ({x}) - {s} * ({y})', '{s} * ({x}) + {c} * ({y})']")
        };
        let [x, y] = ["cos", "sin"].map(|own| format!("{own}(pi * (eta - 0.5) / 2)"));
        let inner = turned(
            &format!("0.4 * (1 - xi) + xi * {x}"),
            &format!("0.8 * (eta - 0.5) * (1 - xi) + xi * {y}"),
        );
        let outer = turned(&format!("(1 + xi) * {x}"), &format!("(1 + xi) * {y}"));
        text += &format!("[block.in{n}]\n{inner}\ncells = [3, 4]\n");
        text += &format!("[block.out{n}]\n{outer}\ncells = [4, 4]\nsides.imax = 'far'\n");
    }
    text + "
        [parameters]
        ks = 10
        r2 = 'x^2 + y^2'
        exact = 'if(r2 < 1, 2 * x / (1 + ks), x * (1 + (1 - ks) / (1 + ks) / r2))'
        [zone.disc]
        blocks = ['core', 'in0', 'in1', 'in2', 'in3']
        solid = { conductivity = 'ks' }
        [fluid]
        frozen = true
        specific_heat = 1
        conductivity = 1
        [heat]
        [boundary.far]
        type = 'wall'
        temperature.value = 'exact'
        [steady]
        [monitor]
        error = { type = 'rms', of = 'temperature - exact' }
    "
}

#[test]
fn a_round_inclusion_is_of_second_order() {
    for solid in ["1e-4", "1e4"] {
        let runs = refined(&inclusion(), [4, 8], &[&format!("parameters.ks={solid}")]);
        assert_order(solid, runs.map(|own| own["error"]), 1.85);
    }
}

#[test]
fn two_bodies_that_touch_meet_at_the_mean_of_their_effusivities() {
    // Their effusivities are 2 and 6, and their diffusivities 1 / 4 and 4 / 9.
    let text = "
        [parameters]
        exact = '325 + if(x < 0, 75 * erf(-x / sqrt(t + 1e-30)), -25 * erf(0.75 * x / sqrt(t + 1e-30)))'
        [block.a]
        box = [[-4, 0], [4, 1]]
        cells = [40, 1]
        sides = { imin = 'all', imax = 'all', jmin = 'all', jmax = 'all' }
        [zone.metal]
        where = 'x > 0'
        solid = { conductivity = 4, density = 3, specific_heat = 3 }
        [fluid]
        frozen = true
        density = 2
        specific_heat = 2
        conductivity = 1
        [heat]
        initial = 'if(x < 0, 400, 300)'
        [boundary.all]
        type = 'wall'
        [time]
        step = 0.02
        end = 1
        [monitor]
        error = { type = 'rms', of = 'temperature - exact' }
        contact = { type = 'mean', boundary = 'metal', of = 'temperature' }
        mean = { type = 'mean', of = 'temperature * if(x < 0, 4, 9)' }
    ";
    let runs = [(1, 0.02), (2, 0.01)].map(|(level, step)| {
        run(text, &[&format!("grid.refine={level}"), &format!("time.step={step}")])
    });
    assert_order("the temperature", runs.each_ref().map(|own| own["error"]), 1.85);
    assert_near(runs[1]["contact"], 325.0, 0.02);
    assert_near(runs[1]["mean"], 2150.0, 1e-3);
}

/// A chip under a lid, on a plate in a duct of water.
pub const CHIP: &str = "
[block.duct]
box = [[0, -0.001], [0.02, 0.004]]
cells = [40, 20]
sides = { imin = [{ name = 'inlet', where = 'y > 0' }, 'walls'], imax = 'outlet', jmin = 'walls', jmax = 'walls' }
[zone.plate]
where = 'y < 0'
solid = { conductivity = 0.3, density = 1850, specific_heat = 1100 }
[zone.chip]
where = 'abs(x - 0.006) < 0.002 and abs(y - 0.0005) < 0.0005'
solid = { conductivity = 150, density = 2330, specific_heat = 700 }
power = 200
[fluid]
material = 'water'
[heat]
[boundary]
inlet = { type = 'inflow', velocity = [0.02, 0], temperature.value = 300 }
outlet = { type = 'outflow' }
walls = { type = 'wall' }
[steady]
[monitor]
rise = { type = 'mean', boundary = 'outlet', of = 'temperature - 300', weight = 'flow' }
hottest = { type = 'max', zone = 'chip', of = 'temperature - 300' }
coldest = { type = 'min', of = 'temperature - 300' }
by_chip = { type = 'flux', boundary = 'chip', field = 'temperature', scale = 0.01 }
by_plate = { type = 'flux', boundary = 'plate', field = 'temperature', scale = 0.01 }
drop = { type = 'pressure_drop', from = 'inlet', to = 'outlet' }
";

#[test]
fn the_power_of_a_chip_warms_the_water_by_its_heat_capacity() {
    let turbulent = ["turbulence.model=sst", "boundary.inlet.velocity=[2, 0]"];
    let variants: [(&[&str], f64); 6] = [
        (&[], 0.02),
        (&["solver.coupled.preconditioner=msimpler"], 0.02),
        (&["buoyancy.gravity=[0, -9.81]"], 0.02),
        (&["fluid.conductivity=0.6 + 0.002 * (temperature - 300)"], 0.02),
        (&["zone.chip.power=200 + 0 * temperature"], 0.02),
        (&turbulent, 2.0),
    ];
    for (settings, speed) in variants {
        let mut run = run(CHIP, settings);
        let expected = 200.0 / (998.21 * 4184.0 * speed * 0.004);
        assert_near(run["rise"] / expected, 1.0, 1e-3);
        assert_near(run["by_chip"] + run["by_plate"], 2.0, 1e-4);
        assert!(
            run["hottest"] > 5.0 * expected && run["coldest"] > -1e-2 * expected,
            "{settings:?}"
        );
        assert_heat_balances(&mut run, 1e-7);
    }
}

#[test]
fn a_march_with_solids_ends_in_the_steady_state() {
    let marched = run(CHIP, &["steady=false", "time={ step = 0.5, steady_tolerance = 1e-7 }"]);
    run(CHIP, &[]).assert_agrees(&marched, 1e-5);
}

#[test]
fn a_conductivity_that_is_a_constant_law_changes_nothing() {
    let law = run(CHIP, &["fluid.conductivity=0.598 + 0 * temperature"]);
    run(CHIP, &[]).assert_agrees(&law, 1e-6);
}

#[test]
fn a_wall_parts_two_streams_that_exchange_heat() {
    let text = "
        [block.a]
        box = [[0, -1.25], [8, 1.25]]
        cells = [32, 20]
        sides.imin = [{ name = 'hot', where = 'y > 0.25' }, { name = 'warmed', where = 'y < -0.25' }, 'shell']
        sides.imax = [{ name = 'cooled', where = 'y > 0.25' }, { name = 'cold', where = 'y < -0.25' }, 'shell']
        sides.jmin = 'shell'
        sides.jmax = 'shell'
        [zone.sheet]
        where = 'abs(y) < 0.25'
        solid = { conductivity = 1 }
        [fluid]
        viscosity = 0.1
        specific_heat = 3
        conductivity = 0.1
        [heat]
        [boundary]
        hot = { type = 'inflow', flow_rate = 1, temperature.entering = 1 }
        cold = { type = 'inflow', flow_rate = 1, temperature.entering = -1 }
        warmed = { type = 'outflow' }
        cooled = { type = 'outflow' }
        shell = { type = 'wall' }
        [steady]
        [monitor]
        warmed = { type = 'mean', boundary = 'warmed', of = 'temperature', weight = 'flow' }
        cooled = { type = 'mean', boundary = 'cooled', of = 'temperature', weight = 'flow' }
        psi = { type = 'max', of = 'abs(psi)' }
    ";
    let mut run = run(text, &[]);
    assert_near(run["warmed"], -run["cooled"], 1e-7);
    assert!((0.1..0.9).contains(&run["cooled"]));
    assert_near(run["psi"], 1.0, 1e-7);
    assert_heat_balances(&mut run, 1e-8);
}

#[test]
fn the_level_of_a_good_conductor_takes_few_iterations_with_any_scheme() {
    for (scheme, most) in [("quick", 100.0), ("limited", 8.0)] {
        let run = run(
            CHIP,
            &["solver.coupled.preconditioner=msimpler", &format!("heat.convection={scheme}")],
        );
        assert!(run.iterations("scalars") < most, "{scheme}: {}", run.iterations("scalars"));
    }
    let buoyant =
        run(CHIP, &["solver.coupled.preconditioner=msimpler", "buoyancy.gravity=[0, -9.81]"]);

    assert!(buoyant.iterations("coupled") < 40.0);
}

#[test]
fn a_march_with_solids_takes_other_scalars_laws_and_a_turbulence_model() {
    let march = [
        "steady=false",
        "time={ step = 0.02, steps = 6 }",
        "scalar.dye.diffusivity=1e-6",
        "boundary.inlet.dye.value=1",
    ];
    for setting in
        ["turbulence.model=sst", "fluid.conductivity=0.6 + 0.002 * (temperature - 300) + t"]
    {
        assert_heat_balances(
            &mut run(&(CHIP.to_owned() + TIGHT), &[&march[..], &[setting]].concat()),
            1e-3,
        );
    }
}

#[test]
fn an_open_domain_starts_at_the_temperature_that_enters() {
    let open = "boundary.inlet={ type = 'outflow', temperature.entering = 20 }";
    assert_near(Run::start(CHIP, &[open])["coldest"], -280.0, 1e-9);
}
