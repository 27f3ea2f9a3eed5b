//! Immersed bodies: their forces, their heat, their walls' data, and what they cannot go with.

use std::f64::consts::PI;

use crate::conjugate::assert_heat_balances;
use crate::harness::{Run, assert_near, assert_order, parse, run, shipped};

/// That of Schäfer and Turek (1996) at Re 20, on 10 cells a diameter.
pub const CYLINDER: &str = "
[parameters]
shift = 0
[block.a]
box = [['-shift', 0], ['1.2 - shift', 0.41]]
cells = [120, 41]
sides = { imin = 'inlet', imax = 'outlet', jmin = 'walls', jmax = 'walls' }
[body.rod]
distance = 'sqrt((x - 0.2)^2 + (y - 0.2)^2) - 0.05'
[fluid]
viscosity = 1e-3
[boundary]
inlet = { type = 'inflow', velocity = ['1.2 * y * (0.41 - y) / 0.41^2', 0] }
outlet = { type = 'outflow' }
walls = { type = 'wall' }
[steady]
[monitor]
drag = { type = 'force', boundary = 'rod', direction = [1, 0], scale = 500 }
front = { type = 'probe', of = 'p', at = [0.15, 0.2] }
back = { type = 'probe', of = 'p', at = [0.25, 0.2] }
shear = { type = 'integral', of = 'tau_x', boundary = 'rod', scale = 500 }
";
const DRAG: f64 = 5.579_535;

#[test]
fn a_cylinder_in_a_channel_has_its_drag_and_its_pressures() {
    let [coarse, mut run] = ["grid.refine=1", "grid.refine=2"].map(|level| run(CYLINDER, &[level]));
    assert_near(run["drag"] / DRAG, 1.0, 0.004);
    let rises = [&coarse, &run].map(|own| own["front"] - own["back"] - 0.117_52);
    assert_order("the difference of pressure", rises, 1.5);
    assert_near((run["shear"] + run.reported("drag").parts.unwrap()[0]) / DRAG, 1.0, 0.03);
    assert_near(run.simulation.reynolds().unwrap(), 140.0, 30.0);
    run.simulation.balances().iter().for_each(|own| assert_near(own.left_over, 0.0, 1e-8));
    assert!(run.simulation.warnings().is_empty());
}

#[test]
fn every_scheme_and_solver_comes_to_the_same_drag() {
    let steady = run(CYLINDER, &[])["drag"];
    let march = |scheme| format!("time={{ scheme = '{scheme}', courant = 0.4, end = 12 }}");
    for scheme in ["bdf2", "crank-nicolson", "rk3"] {
        assert_near(run(CYLINDER, &["steady=false", &march(scheme)])["drag"] / steady, 1.0, 1e-3);
    }
    assert_near(
        run(CYLINDER, &["solver.coupled.preconditioner=msimpler"])["drag"] / steady,
        1.0,
        1e-5,
    );
}

/// A rod that turns in a tube at rest. Both are immersed, and the fluid between them is heated.
pub const COUETTE: &str = "
[parameters]
r = 'sqrt((x - 0.013)^2 + (y - 0.007)^2)'
[block.a]
box = [[-1.1, -1.1], [1.1, 1.1]]
cells = [44, 44]
sides = { imin = 'box', imax = 'box', jmin = 'box', jmax = 'box' }
[body]
rod = { distance = 'r - 0.5' }
tube = { distance = 'r^2 - 1', fluid = 'inside' }
[fluid]
density = 2
viscosity = 0.2
conductivity = 3
specific_heat = 5
[heat]
convection = 'central'
[boundary]
box = { type = 'wall' }
rod = { velocity = ['0.007 - y', 'x - 0.013'], temperature.value = 1 }
tube = { temperature.value = 0 }
[steady]
[monitor]
torque = { type = 'torque', boundary = 'rod', about = [0.013, 0.007] }
reaction = { type = 'torque', boundary = 'tube', about = [0.013, 0.007] }
power = { type = 'flux', boundary = 'rod', field = 'temperature' }
local = { type = 'mean', boundary = 'rod', of = 'heat_flux' }
surface = { type = 'mean', boundary = 'rod', of = 'temperature' }
shear = { type = 'mean', boundary = 'rod', of = 'sqrt(tau_x^2 + tau_y^2)' }
area = { type = 'integral', of = '1' }
";
const TORQUE: f64 = -4.0 * PI * 0.2 / 3.0;
const POWER: f64 = 6.0 * PI / std::f64::consts::LN_2;
const LEVELS: [&str; 2] = ["grid.refine=1", "grid.refine=4"];

/// Over two doublings, since the error also depends on how the wall lies in the cells.
fn assert_mean_order(what: &str, [coarse, fine]: [f64; 2], least: f64) {
    assert_order(what, [(coarse * fine).abs().sqrt(), fine], least);
}

#[test]
fn torque_and_power_are_of_second_order() {
    let mut runs = LEVELS.map(|level| run(COUETTE, &[level]));
    let errors = |name, exact: f64| runs.each_ref().map(|own| own[name] / exact - 1.0);
    assert_mean_order("the torque", errors("torque", TORQUE), 1.7);
    assert_mean_order("the reaction", errors("reaction", -TORQUE), 1.7);
    assert_mean_order("the power", errors("power", POWER), 1.7);
    assert_near(errors("local", POWER / PI)[1], 0.0, 0.015);
    assert_near(errors("shear", -2.0 * TORQUE / PI)[1], 0.0, 0.01);
    assert_near(errors("area", 0.75 * PI)[1], 0.0, 1e-4);
    assert_heat_balances(&mut runs[0], 1e-7);
}

#[test]
fn a_skewed_grid_has_the_torque_and_no_spikes_of_pressure() {
    let skewed = "block.a={ map = ['2.8 * xi + 0.5 * eta - 1.65', '2.4 * eta + 0.1 * sin(3 * xi) - 1.25'], cells = [52, 48], sides = { imin = 'box', imax = 'box', jmin = 'box', jmax = 'box' } }";
    let run = run(COUETTE, &[skewed, "monitor.peak={ type = 'max', of = 'abs(p)' }"]);
    assert_near(run["torque"] / TORQUE, 1.0, 4e-3);
    assert_near(run["power"] / POWER, 1.0, 4e-3);
    assert_near(run["peak"], 0.1, 0.04);
}

#[test]
fn a_given_flux_and_a_transfer_give_the_wall_its_temperature() {
    let conditions = [
        ("{ flux = 6 }", 2_f64.ln()),
        ("{ transfer = 6, ambient = 1 }", 1.0 / (1.0 + 1.0 / 2_f64.ln())),
    ];
    for (condition, exact) in conditions {
        let condition = format!("boundary.rod.temperature={condition}");
        let mut runs = LEVELS.map(|level| run(COUETTE, &[level, &condition]));
        assert_mean_order(
            "the temperature",
            runs.each_ref().map(|own| own["surface"] - exact),
            1.6,
        );
        assert_near(runs[1]["surface"], exact, 1e-3);
        assert_heat_balances(&mut runs[0], 1e-7);
    }
}

#[test]
fn a_body_in_a_rotor_turns_with_it() {
    let settings = [
        "zone.rotor={ where = 'r < 0.75', rotation = { rate = 1, about = [0.013, 0.007] } }",
        "boundary.rod={ temperature.value = 1 }",
        "grid.refine=2",
    ];
    assert_near(run(COUETTE, &settings)["torque"] / TORQUE, 1.0, 0.01);
}

/// A square array of cylinders, which fill a tenth of it.
const ARRAY: &str = "
[parameters]
a = 0.5
[block.a]
box = [[0, 0], [1, 1]]
cells = [32, 32]
sides = { imin = 'along', imax = 'along', jmin = 'across', jmax = 'across' }
[body.rod]
distance = 'sqrt(min(abs(x - a), 1 - abs(x - a))^2 + (y - 0.5)^2) - sqrt(0.1 / pi)'
[fluid]
viscosity = 1
[boundary]
along = { type = 'periodic', flow_rate = 1 }
across = { type = 'periodic' }
[steady]
linearization = 'stokes'
[monitor]
drag = { type = 'force', boundary = 'rod', direction = [1, 0] }
drop = { type = 'pressure_drop', boundary = 'along' }
";

/// Sangani and Acrivos (1982) have 24.83.
#[test]
fn the_drag_of_an_array_hardly_changes_as_it_moves_through_a_cell_or_across_a_period() {
    for place in [0.5, 0.506, 0.512, 0.519, 0.525, 0.03] {
        let run = run(ARRAY, &[&format!("parameters.a={place}")]);
        assert_near(run["drag"] / 24.83, 1.0, 0.008);
        assert_near(run["drag"] / run["drop"], 1.0, 1e-6);
    }
}

#[test]
fn a_body_at_rest_is_lifted_by_the_weight_that_it_displaces() {
    let settings = [
        "boundary.rod.velocity=[0, 0]",
        "fluid.force=[0, -10]",
        "monitor.lift={ type = 'force', boundary = 'rod', direction = [0, 1] }",
    ];
    let mut run = run(COUETTE, &settings);
    assert_near(run["lift"] / (20.0 * 0.25 * PI), 1.0, 5e-3);
    assert_near(run.reported("lift").parts.unwrap()[1] / run["lift"], 0.0, 5e-3);
    run.simulation.balances().iter().for_each(|own| assert_near(own.left_over, 0.0, 1e-6));
}

/// Womersley's flow, between a plane of symmetry and a slab that fills a third of the grid.
#[test]
fn a_pulsing_flow_beside_a_slab_has_its_phase_and_its_drag() {
    let text = "
[block.a]
box = [[0, 0], [1, 1.5]]
cells = [16, 64]
sides = { imin = 'inlet', imax = 'outlet', jmin = 'middle', jmax = 'middle' }
[body.slab]
distance = '1 - y'
[fluid]
viscosity = 0.2
[boundary]
inlet = { type = 'outflow', pressure = 'sin(t)' }
outlet = { type = 'outflow' }
middle = { type = 'symmetry' }
[time]
step = 0.05
end = 25
[monitor]
centre = { type = 'probe', of = 'u', at = [0.5, 0] }
drag = { type = 'force', boundary = 'slab', direction = [1, 0] }
gain = { type = 'flux', boundary = 'inlet', derivative = true }
";
    let mut run = run(text, &[]);
    // u = Im((1 - cosh(k y) / cosh(k)) exp(i t) / i), with k = (1 + i) a.
    let a = 2.5_f64.sqrt();
    let (real, imaginary) = (a.cosh() * a.cos(), a.sinh() * a.sin());
    let (size, (sine, cosine)) = (real * real + imaginary * imaginary, 25_f64.sin_cos());
    assert_near(run["centre"], (real * cosine + imaginary * sine) / size - cosine, 2e-3);
    assert_near(run["drag"], sine - run["gain"], 0.03);
    assert!(run.simulation.warnings().is_empty());
    run.simulation.balances().iter().for_each(|own| assert_near(own.left_over, 0.0, 1e-6));
}

#[test]
fn a_sphere_of_revolution_has_its_torque() {
    let text = "
[grid]
axisymmetric = true
[block.a]
box = [[-1.1, 0], [1.1, 1.1]]
cells = [88, 44]
sides = { imin = 'box', imax = 'box', jmax = 'box' }
[body]
ball = { distance = 'sqrt(x^2 + y^2) - 0.5' }
shell = { distance = '1 - sqrt(x^2 + y^2)' }
[fluid]
viscosity = 1
swirl = true
[boundary]
box = { type = 'wall' }
ball = { velocity = [0, 0, '0.01 * y'] }
[steady]
[monitor]
torque = { type = 'torque', boundary = 'ball' }
local = { type = 'integral', boundary = 'ball', of = 'y * tau_z' }
";
    let run = run(text, &[]);
    assert_near(run["torque"] / (-0.08 * PI / 7.0), 1.0, 3e-3);
    assert_near(run["local"] / run["torque"], 1.0, 0.03);
}

#[test]
fn what_cannot_work_is_refused_by_name() {
    let faults = [
        ("turbulence.model=sst", "no wall law"),
        ("fluid.viscosity='1e-3 * (1 + shear_rate)'", "`shear_rate`"),
        ("boundary.rod.velocity=[0.1, 0]", "must run along it"),
        ("body.rod.distance='sqrt(x^2 + y^2) - 50'", "leaves no fluid"),
        ("body.rod.distance='sqrt(x^2 + y^2) + 1'", "centre of no cell"),
        ("body.rod.distance='sqrt(x - 0.5)'", "has no value"),
        ("body.walls.distance='y - 0.05'", "name of a side"),
        ("monitor.back.at=[0.2, 0.2]", "inside an immersed body"),
        ("body.rod.distance='1.19 - x'", "closes the whole"),
        (
            "zone.core={ where = '(x - 0.2)^2 + (y - 0.2)^2 < 0.03^2', force = [1, 0] }",
            "whole of a zone",
        ),
        (
            "monitor.back={ type = 'profile', of = 'tau_x', line = [[0.2, 0.25], [0.2, 0.4]] }",
            "use probes",
        ),
    ];
    for (setting, words) in faults {
        let error = parse(CYLINDER, &[setting]).simulation().err().expect(setting).to_string();
        assert!(error.contains(words), "{error}");
    }
}

#[test]
fn a_fin_thinner_than_a_cell_is_named_with_its_place() {
    // Between the centres, on them, and at a slant.
    for across in ["x - 0.2", "x - 0.205", "x - 0.2 + 0.3 * (y - 0.25)"] {
        let fin = format!(
            "body.rod.distance='min(sqrt((x - 0.2)^2 + (y - 0.2)^2) - 0.05, max(abs({across}) - 0.003, abs(y - 0.25) - 0.12))'"
        );
        let warnings = Run::start(CYLINDER, &[&fin]).simulation.warnings();
        assert!(
            warnings
                .iter()
                .any(|own| own.kind == "body" && own.message.contains("thinner than a cell")),
            "{across}"
        );
    }
}

#[test]
fn barely_resolved_bodies_take_few_iterations() {
    let run = run(
        &shipped("stirred_vessel"),
        &["block.box.cells=[44, 44, 10]", "steady.sequencing=false"],
    );
    assert!(run.iterations("coupled") < 15.0, "{}", run.iterations("coupled"));
    assert_near(run["balance"], 1.0, 0.03);
}

#[test]
fn probes_on_and_beside_a_wall_have_its_values() {
    let probe = |name, of, x| {
        format!("monitor.{name}={{ type = 'probe', of = '{of}', at = [{x}, 0.007] }}")
    };
    let settings = [
        probe("local", "heat_flux", 0.513),
        probe("shear", "tau_y", 0.513),
        probe("surface", "temperature", 1.003),
    ];
    let others = ["grid.refine=2", "boundary.tube.temperature={ flux = -3 }"];
    let run = run(COUETTE, &[&settings.each_ref().map(String::as_str)[..], &others].concat());
    assert_near(run["local"] / 6.0, 1.0, 0.02);
    assert_near(run["shear"] / (2.0 * TORQUE / PI), 1.0, 0.03);
    assert_near(run["surface"], 1.0 - (0.99_f64 / 0.5).ln(), 2e-3);
}

#[test]
fn a_march_in_a_tube_with_a_transfer_ends_in_the_steady_state() {
    let transfer = "boundary.tube.temperature={ transfer = 4, ambient = 0 }";
    let marched = run(COUETTE, &[transfer, "steady=false", "time={ courant = 2, end = 15 }"]);
    run(COUETTE, &[transfer]).assert_agrees(&marched, 1e-3);
}

#[test]
fn bodies_with_a_value_and_a_flux_may_overlap() {
    let lump =
        ["body.lump.distance='sqrt((x - 1)^2 + y^2) - 0.3'", "boundary.lump.temperature.flux=2"];
    assert_heat_balances(&mut run(COUETTE, &lump), 1e-7);
}
