//! Obstacles, porous media and forces in zones, and the monitors of regions.

use crate::harness::*;

/// Periodic along x, between walls at y = ±1, and driven by a force of one.
const CHANNEL: &str = "
[block.a]
box = [[0, -1], [1, 1]]
cells = [2, 40]
sides = { imin = 'ends', imax = 'ends', jmin = 'walls', jmax = 'walls' }
[fluid]
viscosity = 1
force = [1, 0]
[zone.bed]
where = 'y < 0'
porous = { permeability = 0.01 }
[boundary]
ends = { type = 'periodic' }
walls = { type = 'wall' }
[steady]
[monitor]
mean = { type = 'mean', of = 'u' }
interface = { type = 'mean', of = 'u', plane = { at = [0, 0], normal = [0, 1] } }
";

#[test]
fn a_filled_and_a_half_filled_channel_are_of_second_order() {
    let levels = ["grid.refine=2", "grid.refine=4"];
    let filled = levels.map(|level| {
        run(CHANNEL, &[level, "zone.bed.where=1"])["mean"] - 0.01 * (1.0 - 0.1 * 10.0_f64.tanh())
    });
    assert_order("the mean speed", filled, 1.9);
    let half = levels.map(|level| run(CHANNEL, &[level])["interface"] - 0.054_544_63);
    assert_order("the speed at the interface", half, 1.8);
}

pub const PLUG: &str = "
[block.a]
box = [[0, 0], [3, 1]]
cells = [30, 8]
grading = [3, 1]
sides = { imin = 'inlet', imax = 'outlet', jmin = 'sides', jmax = 'sides' }
[fluid]
density = 2
viscosity = 0.002
[zone.plug]
where = 'x > 1 and x < 2'
porous = { permeability = [1e-6, 1e-8], inertial = 40 }
[boundary]
inlet = { type = 'inflow', velocity = [0.5, 0] }
outlet = { type = 'outflow' }
sides = { type = 'symmetry' }
[steady]
[monitor]
length = { type = 'integral', zone = 'plug', of = '1' }
drop = { type = 'pressure_drop', from = 'inlet', to = 'outlet' }
wiggle = { type = 'max', of = 'abs(u - 0.5) + abs(v)' }
";

#[test]
fn a_plug_loses_the_pressure_of_darcy_and_forchheimer_with_no_wiggles() {
    let marched = ["steady=false", "time={ step = 0.1, end = 2 }"];
    for settings in [&[][..], &["solver.coupled.preconditioner=msimpler"], &marched] {
        let run = run(PLUG, settings);
        assert_near(run["drop"] / run["length"] / (1000.0 + 10.0), 1.0, 1e-5);
        assert_near(run["wiggle"], 0.0, 1e-6);
    }
}

#[test]
fn a_force_in_a_zone_raises_the_pressure_across_it() {
    let run = run(PLUG, &["zone.plug={ where = 'x > 1 and x < 2', force = [3, 0] }"]);
    assert_near(run["drop"] / run["length"], -6.0, 1e-7);
}

const MEASURES: &str = "
[fluid]
viscosity = 0.05
[scalar.dye]
diffusivity = 0.05
[boundary]
inlet = { type = 'inflow', velocity = [1, 0], dye.value = 0 }
outlet = { type = 'outflow' }
walls = { type = 'wall' }
step = { type = 'wall', dye.value = 1 }
[steady]
[monitor]
drag = { type = 'force', boundary = 'step', direction = [1, 0] }
dye = { type = 'flux', boundary = 'step', field = 'dye' }
loss = { type = 'pressure_drop', from = 'inlet', to = { at = [2.55, 0], normal = [1, 0] } }
flow = { type = 'flux', plane = { at = [1.37, 0.5], normal = [1, 0.3] } }
entered = { type = 'flux', boundary = 'inlet', field = 'dye' }
carried = { type = 'flux', field = 'dye', plane = { at = [2.55, 0.5], normal = [3, 1] } }
";

pub fn obstacle() -> String {
    "[block.a]
    box = [[0, 0], [3, 1]]
    cells = [24, 8]
    sides = { imin = 'inlet', imax = 'outlet', jmin = 'walls', jmax = 'walls' }
    [zone.step]
    where = 'abs(x - 1.5) < 0.5 and y < 0.5'
    solid = true
    "
    .to_owned()
        + MEASURES
}

#[test]
fn an_obstacle_is_the_same_as_blocks_round_a_hole() {
    let blocks = "
        [block.before]
        box = [[0, 0], [1, 0.5]]
        cells = [8, 4]
        sides = { imin = 'inlet', imax = 'step', jmin = 'walls' }
        [block.behind]
        box = [[2, 0], [3, 0.5]]
        cells = [8, 4]
        sides = { imin = 'step', imax = 'outlet', jmin = 'walls' }
        [block.above]
        box = [[0, 0.5], [3, 1]]
        cells = [24, 4]
        sides = { imin = 'inlet', imax = 'outlet', jmax = 'walls', jmin = [{ name = 'step', where = 'abs(x - 1.5) < 0.5' }] }
    ";
    let carved = run(&obstacle(), &[]);
    carved.assert_agrees(&run(&(blocks.to_owned() + MEASURES), &[]), 1e-8);
    assert_near(carved["flow"], 1.0, 1e-9);
    assert_near(carved["carried"], carved["dye"] + carved["entered"], 1e-8);
}

#[test]
fn a_slanted_plane_has_its_area_and_its_mean() {
    let text = "
        [block.a]
        map = ['xi + 0.1 * sin(pi * xi) * eta', 'eta', 'zeta + 0.1 * sin(pi * zeta) * xi']
        cells = [8, 7, 6]
        sides = { imin = 'all', imax = 'all', jmin = 'all', jmax = 'all', kmin = 'all', kmax = 'all' }
        [fluid]
        frozen = true
        [scalar.c]
        diffusivity = 1
        initial = 'x + 2 * y + 3 * z'
        [boundary]
        all = { type = 'wall', c.value = 'x + 2 * y + 3 * z' }
        [steady]
        [monitor]
        area = { type = 'integral', of = '1', plane = { at = [0.9, 0, 0], normal = [1, 1, 1] } }
        mean = { type = 'mean', of = 'c', plane = { at = [0.9, 0, 0], normal = [1, 1, 1] } }
        lid = { type = 'mean', of = 'c', plane = { at = [0, 1, 0], normal = [0, 1, 0] } }
        top = { type = 'max', of = 'c', boundary = 'all' }
        flux = { type = 'flux', field = 'c', plane = { at = [0, 0.4, 0], normal = [0, 1, 0] } }
    ";
    let run = run(text, &[]);
    assert_near(run["area"], 0.405 * 3.0_f64.sqrt(), 1e-9);
    assert_near(run["mean"], 1.8, 1e-7);
    assert_near(run["lid"], 4.0, 1e-7);
    assert_near(run["flux"], -2.0, 1e-3);
    assert!((5.5..6.0).contains(&run["top"]));
}

#[test]
fn a_sine_has_its_root_mean_square_and_its_amplitude() {
    let time = "time={ step = 0.02, end = 4 }";
    let monitor = |statistic| {
        format!(
            "monitor.{statistic}={{ type = 'formula', of = '1 + 3 * sin(2 * pi * t + 1)', statistic = '{statistic}', after = 1 }}"
        )
    };
    let run = run(CHANNEL, &["steady=false", time, &monitor("rms"), &monitor("amplitude")]);
    assert_near(run.reported("rms").value, 5.5_f64.sqrt(), 1e-9);
    assert_near(run.reported("amplitude").value, 3.0, 1e-4);
    assert!(run.simulation.warnings().is_empty());
}

#[test]
fn a_medium_with_oblique_axes_pushes_the_flow_sideways() {
    let case = format!(
        "fluid.viscosity = 1
        steady = {{}}
        boundary.all = {{ type = 'inflow', velocity = [1, 0] }}
        zone.medium = {{ where = '1', porous = {{ permeability = [1, 0.1], axes = [[3, 4], [-4, 3]] }} }}
        monitor.across = {{ type = 'mean', of = '12 * p * (y - 0.5)' }}
        monitor.along = {{ type = 'mean', of = '12 * p * (x - 0.5)' }}
        {}",
        block(SQUARE, 2, 40)
    );
    // The midpoint rule leaves this fraction of a second moment.
    let (run, kept) = (run(&case, &[]), 1.0 - 1.0 / 1600.0);
    assert_near(run["along"] / kept, -(0.36 + 10.0 * 0.64), 1e-5);
    assert_near(run["across"] / kept, -(0.48 - 10.0 * 0.48), 1e-5);
}
