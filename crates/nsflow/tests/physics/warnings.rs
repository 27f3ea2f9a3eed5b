//! Warnings come where they should, and not on sound cases.

use std::f64::consts::PI;

use crate::harness::*;

fn kinds(run: &Run) -> Vec<&'static str> {
    run.simulation.warnings().iter().map(|warning| warning.kind).collect()
}

/// Before the first step.
fn foreseen(case: &str, settings: &[&str]) -> Vec<&'static str> {
    kinds(&Run::start(case, settings))
}

/// Water in SI units, at a Reynolds number `Re` on twice the height.
const CHANNEL: &str = "
parameters = { Re = 100, U = 'Re * 1e-6 / 0.02' }
fluid = { viscosity = 1e-3, density = 1000 }
steady = true
block.a = { box = [[0, 0], [0.1, 0.01]], cells = [20, 16], sides = { imin = 'in', imax = 'out', jmin = 'walls', jmax = 'walls' } }
boundary = { in = { type = 'inflow', velocity = ['6e4 * U * y * (0.01 - y)', 0] }, out.type = 'outflow', walls.type = 'wall' }
monitor.fastest = { type = 'max', of = 'sqrt(u^2 + v^2) / U' }
";

#[test]
fn a_duct_is_turbulent_by_its_reynolds_number_however_it_is_driven() {
    let periodic = "block.a.sides={ imin = 'in', imax = 'in', jmin = 'walls', jmax = 'walls' }";
    let drives: [&[&str]; 4] = [
        &[],
        &["boundary.in={ type = 'outflow', pressure = '12 * U' }"],
        &[
            periodic,
            "boundary={ in = { type = 'periodic', flow_rate = 'U / 100' }, walls.type = 'wall' }",
        ],
        &[
            periodic,
            "boundary={ in.type = 'periodic', walls.type = 'wall' }",
            "fluid.force=['0.12 * U', 0]",
        ],
    ];
    for drive in drives {
        let laminar = run(CHANNEL, &[drive, &["parameters.Re=1500"]].concat());
        assert_near(laminar.simulation.reynolds().unwrap(), 1500.0, 30.0);
        assert!(kinds(&laminar).is_empty());
        assert_eq!(foreseen(CHANNEL, &[drive, &["parameters.Re=1e4"]].concat()), ["turbulent"]);
    }
}

/// A ring of cells round an ellipse of length 1, in a stream.
const BODY: &str = "
parameters = { Re = 40, thickness = 1, angle = 0 }
fluid.viscosity = '1 / Re'
steady = true
boundary = { in = { type = 'inflow', velocity = ['cos(angle)', 'sin(angle)'] }, out.type = 'outflow', body.type = 'wall' }
monitor.first = { type = 'separation', boundary = 'body' }
monitor.last = { type = 'separation', boundary = 'body', index = -1 }
[block.a]
map = ['((1 + thickness) * 40^eta + (1 - thickness) / 40^eta) / 4 * cos(2 * pi * xi)', '((1 + thickness) * 40^eta - (1 - thickness) / 40^eta) / 4 * sin(2 * pi * xi)']
cells = [64, 40]
sides = { jmin = 'body', jmax = [{ name = 'in', where = 'x < 0' }, { name = 'out' }] }
";

#[test]
fn bodies_and_cavities_have_their_own_limits() {
    let turbulent = |case: &str, settings: &[&str]| foreseen(case, settings) == ["turbulent"];
    assert!(turbulent(BODY, &["parameters.Re=1e4"]) && !turbulent(BODY, &["parameters.Re=500"]));
    let slender = |number| turbulent(BODY, &["parameters.thickness=0.1", number]);
    assert!(slender("parameters.Re=1e6") && !slender("parameters.Re=1e4"));
    let lid = |number| turbulent(&shipped("lid_cavity"), &["grid.refine=0.125", number]);
    assert!(lid("parameters.Re=1e5") && !lid("parameters.Re=5000"));
    let heated = |settings| turbulent(&shipped("boussinesq"), settings);
    assert!(heated(&["parameters.Ra=1e10"]) && !heated(&["parameters.Ra=1e8"]));
    let layered =
        ["parameters.Ra=1e12", "buoyancy.gravity=['Ra', 0]", "scalar.temperature.initial=1 - x"];
    assert!(!heated(&layered));
}

#[test]
fn a_body_separates_on_its_sides_not_at_its_ends() {
    // At a Reynolds number of 40, a cylinder's flow separates about 54 degrees from the rear.
    let cylinder = run(BODY, &[]);
    assert_near(cylinder["first"], 0.5 * (54.0 * PI / 180.0).cos(), 0.015);
    assert_near(cylinder["last"], cylinder["first"], 1e-6);
    assert!(kinds(&cylinder).is_empty());

    let tilted = ["parameters.thickness=0.5", "parameters.angle=0.1", "parameters.Re=80"];
    let both = run(BODY, &tilted);
    assert!(kinds(&both).contains(&"separation"));
    let sides = run(
        BODY,
        &[&tilted[..], &["monitor.first.facing=[0, 1]", "monitor.last.facing=[0, -1]"]].concat(),
    );
    assert!(kinds(&sides).is_empty() && 0.0 < sides["first"] && sides["first"] < sides["last"]);
}

#[test]
fn a_sphere_separates_along_a_meridian() {
    // The six faces of a cube, blown up to a sphere of unit radius.
    let block = |side: usize| {
        let mut map =
            [["1", "-1"][side % 2], "tan((xi - 0.5) * pi / 2)", "tan((eta - 0.5) * pi / 2)"];
        let length = format!("sqrt(1 + {}^2 + {}^2)", map[1], map[2]);
        map.rotate_right(side / 2);
        let map = map.map(|part| format!("{part} * 12^zeta / {length}"));
        let far = if side == 0 { "out" } else { "in" };
        format!(
            "block.{side} = {{ map = {map:?}, cells = [5, 5, 10], grading = [1, 1, 3], sides = {{ kmin = 'ball', kmax = '{far}' }} }}\n"
        )
    };
    let case = "fluid.viscosity = 0.02
        initial.velocity = [1, 0, 0]
        time = { step = 0.5, end = 20 }
        boundary = { in = { type = 'inflow', velocity = [1, 0, 0] }, out.type = 'outflow', ball.type = 'wall' }
        monitor.first = { type = 'separation', boundary = 'ball' }
        monitor.last = { type = 'separation', boundary = 'ball', index = -1 }
        monitor.below = { type = 'separation', boundary = 'ball', facing = [0, 0, -1] }\n";
    let sphere = run(&(0..6).map(block).fold(case.to_owned(), |case, own| case + &own), &[]);
    // At a Reynolds number of 100, that is about 127 degrees from the nose.
    for name in ["first", "last", "below"] {
        assert_near(sphere[name].acos().to_degrees(), 180.0 - 127.0, 6.0);
    }
    assert!(!kinds(&sphere).contains(&"separation"));
}

#[test]
fn air_in_a_square_duct_or_over_a_step_is_turbulent() {
    let air = "steady = true
        fluid = { density = 1.204, viscosity = 1.825e-5 }
        boundary = { in = { type = 'inflow', velocity = [10, 0] }, out.type = 'outflow', walls.type = 'wall' }";
    let duct = [
        "block.a={ box = [[0, 0], [5, 0.1]], cells = [8, 4], sides = { imin = 'in', imax = 'out', jmin = 'walls', jmax = 'walls' } }",
        "grid.extrude={ length = 0.1, cells = 4, sides = { kmin = 'walls', kmax = 'walls' } }",
        "boundary.in.velocity=[10, 0, 0]",
    ];
    assert_eq!(foreseen(air, &duct), ["turbulent"]);
    assert_near(Run::start(air, &duct).simulation.reynolds().unwrap(), 66_000.0, 100.0);
    let step = [
        "block.a={ box = [[-0.1, 0.02], [0, 0.06]], cells = [4, 4], sides = { imin = 'in', jmin = 'walls', jmax = 'walls' } }",
        "block.b={ box = [[0, 0], [0.6, 0.06]], cells = [12, 6], sides = { imin = 'walls', imax = 'out', jmin = 'walls', jmax = 'walls' } }",
    ];
    assert_eq!(foreseen(air, &step), ["turbulent"]);
}

#[test]
fn no_shipped_case_starts_with_a_warning() {
    let folder = concat!(env!("CARGO_MANIFEST_DIR"), "/cases");
    for path in std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()) {
        let Some(name) = path.to_str().and_then(|own| own.strip_suffix(".toml")) else { continue };
        let text = std::fs::read_to_string(&path)
            .unwrap()
            .replace("\"stl_ball.stl\"", &format!("'{name}.stl'"));
        let kinds = foreseen(&text, &["grid.refine=0.5"]);
        assert!(kinds.is_empty(), "{}: {kinds:?}", path.display());
    }
}

#[test]
fn gravity_along_an_outflow_is_given_its_pressure() {
    let gravity = "fluid.force=[0, -9.81]";
    let warnings = Run::start(CHANNEL, &[gravity]).simulation.warnings();
    let advice = warnings[0].message.split('`').find(|part| part.contains(" = ")).unwrap();
    let cured = run(CHANNEL, &[gravity, &advice.replace(" = ", "=")]);
    assert_near(cured["fastest"], 1.5, 0.015);
    assert!(kinds(&cured).is_empty() && foreseen(CHANNEL, &["fluid.force=[-9.81, 0]"]).is_empty());

    let warm = ["scalar.T={ diffusivity = 1e-6, initial = 300 }", "boundary.in.T.value=300"];
    let buoyant = |reference: f64| {
        let table = format!(
            "buoyancy={{ scalar = 'T', gravity = [0, -9.81], expansion = 2e-4, reference = {reference} }}"
        );
        foreseen(CHANNEL, &[&warm[..], &[&table]].concat())
    };
    assert!(buoyant(0.0) == ["hydrostatic"] && buoyant(300.0).is_empty());
}

#[test]
fn a_capacity_in_a_moving_fluid_is_a_trap() {
    let heat = ["scalar.T={ diffusivity = 0.6, capacity = 4.18e6 }", "boundary.in.T.value=300"];
    assert_eq!(foreseen(CHANNEL, &heat), ["capacity"]);
    assert!(foreseen(CHANNEL, &[heat[0], heat[1], "parameters.Re=0"]).is_empty());
}

#[test]
fn a_named_side_that_is_joined_is_told_of() {
    let settings = ["steady=true", "boundary.baffle.thin=false", "block.lower.sides.jmin=baffle"];
    let warnings = Run::start(crate::thin::CHANNELS, &settings).simulation.warnings();
    assert!(warnings.len() == 1 && warnings[0].kind == "joined");
    assert!(warnings[0].message.contains("`boundary.baffle.thin = true`"));
}

#[test]
fn a_statistic_that_never_begins_or_still_drifts_is_unsettled() {
    let case = |end: f64, after: f64| {
        let monitor = format!(
            "{{ type = 'probe', of = 'u', at = [0.5, 0.5], statistic = 'mean', after = {after} }}"
        );
        let rest = format!("time = {{ step = 0.1, end = {end} }}\nmonitor.u = {monitor}\n");
        rest + "fluid.viscosity = 0.05\nboundary.all = { type = 'wall', velocity = ['y > 0.99', 0] }\n"
            + &block(SQUARE, 2, 8)
    };
    assert_eq!(foreseen(&case(1.0, 5.0), &[]), ["unsettled"]);
    assert_eq!(kinds(&run(&case(1.0, 0.2), &[])), ["unsettled"]);
    assert_eq!(kinds(&run(&case(99.0, 90.0), &["time.steady_tolerance=1e-3"])), ["unsettled"]);
    assert!(kinds(&run(&case(8.0, 5.0), &[])).is_empty());
}

#[test]
fn wiggles_are_judged_by_the_field_not_by_the_cells() {
    assert!(kinds(&run(CHANNEL, &["parameters.Re=4000", "block.a.cells=[6, 16]"])).is_empty());
    // Upstream of a step that the cells do not resolve.
    let step = "fluid.viscosity = 0.004
        block.low = { box = [[0, 0], [4, 0.5]], cells = [12, 4], sides = { imin = 'inlet', imax = 'walls', jmin = 'walls' } }
        block.high = { box = [[0, 0.5], [4, 1]], cells = [12, 4], sides = { imin = 'inlet', jmax = 'walls' } }
        block.on = { box = [[4, 0.5], [8, 1]], cells = [12, 4], sides = { imax = 'outlet', jmin = 'walls', jmax = 'walls' } }
        boundary = { inlet = { type = 'inflow', velocity = [1, 0] }, outlet.type = 'outflow', walls.type = 'wall' }
        steady = {}";
    assert_eq!(kinds(&run(step, &[])), ["peclet"]);
    assert!(kinds(&run(step, &["numerics.convection=quick"])).is_empty());
    let uniform = "fluid.viscosity = 0.01
        block.a = { box = [[0, 0], [2, 1]], cells = [8, 4], sides = { imin = 'in', imax = 'out', jmin = 's', jmax = 's' } }
        scalar.T = { diffusivity = 0.001, source = 'cos(t)' }
        boundary = { in = { type = 'inflow', velocity = ['sin(t)', 0], T.value = 'sin(t)' }, out.type = 'outflow', s.type = 'symmetry' }
        time = { step = 0.025, end = 1 }";
    assert!(kinds(&run(uniform, &[])).is_empty());
    let front =
        ["grid.refine=0.25", "scalar.c.convection=quick", "boundary.inlet.c.value=x > -0.5"];
    assert_eq!(kinds(&run(&shipped("smith_hutton"), &front)), ["overshoot"]);
}

#[test]
fn the_advice_against_wiggles_suits_the_case() {
    let advice = |run: Run| {
        let mut all = run.simulation.warnings().into_iter();
        all.find(|own| own.kind == "peclet").expect("there are wiggles").message
    };
    let front = "fluid = { viscosity = 1, specific_heat = 1, conductivity = 1e-4, frozen = true }
        initial.velocity = [1, 0]
        heat = { initial = 0, convection = 'central' }
        block.a = { box = [[0, 0], [1, 1]], cells = [20, 2], sides = { imin = 'in', imax = 'out', jmin = 's', jmax = 's' } }
        boundary = { in = { type = 'inflow', velocity = [1, 0], temperature.value = 1 }, out.type = 'outflow', s.type = 'symmetry' }
        time = { step = 0.01, end = 0.5 }";
    assert!(advice(run(front, &[])).ends_with("`heat.convection = \"limited\"`"));
    assert!(kinds(&run(front, &["heat.convection=limited"])).is_empty());
    let zigzag = "fluid.viscosity = 1e-4
        turbulence.model = 'wale'
        block.a = { box = [[0, 0, 0], [1, 1, 1]], cells = [8, 8, 8], sides = { imin = 'all', imax = 'all', jmin = 'all', jmax = 'all', kmin = 'all', kmax = 'all' } }
        boundary.all.type = 'periodic'
        initial.velocity = ['1 + 0.2 * sin(8 * pi * y)', 0, 0]
        time = { step = 0.01, steps = 1 }";
    assert!(!advice(run(zigzag, &[])).contains("quick"));
}

#[test]
fn a_courant_number_alone_follows_data_in_time() {
    // Stokes's layer: the shear's amplitude is the viscosity times sqrt(frequency / viscosity).
    let plate = "fluid.viscosity = 1
        block.a = { box = [[0, 0], [100, 4]], cells = [2, 48], grading = [1, 10], sides = { imin = 'ends', imax = 'ends', jmin = 'plate', jmax = 'top' } }
        boundary = { ends.type = 'periodic', top.type = 'symmetry', plate = { type = 'wall', velocity = ['sin(2 * pi * t)', 0] } }
        time = { courant = 1, end = 6 }
        monitor.shear = { type = 'mean', of = 'tau_x', boundary = 'plate', statistic = 'max', after = 4 }";
    let swung = run(plate, &[]);
    assert_near(swung.reported("shear").value, (2.0 * PI).sqrt(), 0.025);
    assert!(swung.simulation.steps() < 700, "{}", swung.simulation.steps());
    let switched = run(plate, &["boundary.plate.velocity=['t > 1', 0]"]);
    assert!(switched.simulation.steps() < 150, "{}", switched.simulation.steps());
}

#[test]
fn a_slight_or_a_hidden_hydrostatic_mismatch_is_found() {
    let case = "steady = {}
        fluid = { viscosity = 1e-3, density = 998.2, force = [0, -9.81] }
        block.a = { box = [[0, 0], [0.05, 0.01]], cells = [16, 8], sides = { imin = 'in', imax = 'out', jmin = 'w', jmax = 'w' } }
        boundary = { in = { type = 'inflow', velocity = [0.002, 0] }, out = { type = 'outflow', pressure = '-998.2 * 9.81 * y' }, w.type = 'wall' }";
    assert!(kinds(&run(case, &[])).is_empty());
    let by_pressure = ["fluid.viscosity=0.03", "boundary.in={ type = 'outflow', pressure = 10 }"];
    for settings in [&["boundary.out.pressure='-9810 * y'"][..], &by_pressure] {
        assert!(kinds(&run(case, settings)).contains(&"hydrostatic"), "{settings:?}");
    }
}
