//! Turning frames and frozen rotors, against exact solutions.

use std::f64::consts::PI;

use crate::harness::{assert_near, assert_order, parse, run};

/// Periodic along x and y. With Ω = 4 and ν = 1 / 4, the layer is δ = 1 / 4 thick.
const LAYER: &str = "
[parameters]
s = '4 * z'
ue = '1 - exp(-s) * cos(s)'
ve = 'exp(-s) * sin(s)'
[block.a]
box = [[0, 0, 0], [1, 1, 2]]
cells = [2, 2, 32]
sides = { imin = 'x', imax = 'x', jmin = 'y', jmax = 'y', kmin = 'floor', kmax = 'top' }
[frame]
rate = 4
[fluid]
viscosity = 0.25
force = [0, 8, 0]
[boundary]
x = { type = 'periodic' }
y = { type = 'periodic' }
floor = { type = 'wall' }
top = { type = 'wall', velocity = ['ue', 've', 0] }
[steady]
[monitor]
error = { type = 'rms', of = 'sqrt((u - ue)^2 + (v - ve)^2)' }
along = { type = 'force', boundary = 'floor', direction = [1, 0, 0] }
across = { type = 'force', boundary = 'floor', direction = [0, 1, 0] }
flow = { type = 'mean', of = 'u' }
";

#[test]
fn an_ekman_layer_and_a_turning_channel_are_of_second_order() {
    let levels = ["block.a.cells=[2, 2, 32]", "block.a.cells=[2, 2, 64]"];
    let runs = levels.map(|level| run(LAYER, &[level]));
    assert_order("the layer", runs.each_ref().map(|own| own["error"]), 1.9);
    assert_order(
        "its stress",
        runs.map(|own| (own["along"] - 1.0).hypot(own["across"] - 1.0)),
        1.9,
    );
    // The real part of (1 - tanh(λ) / λ) / 8i, for λ = 4 + 4i.
    let exact = (8.0_f64.sinh() - 8.0_f64.sin()) / (8.0_f64.cosh() + 8.0_f64.cos()) / 64.0;
    let channel = ["fluid.force=[1, 0, 0]", "boundary.top={ type = 'wall' }"];
    assert_order(
        "the channel",
        levels.map(|level| run(LAYER, &[level, channel[0], channel[1]])["flow"] - exact),
        1.9,
    );
}

#[test]
fn an_inertial_wave_has_its_frequency_and_its_decay() {
    // With k = (1, 0, 1), it turns at 2 Ω / √2.
    let text = "
        [parameters]
        phase = 'x + z + sqrt(2) * t'
        decay = 'exp(-0.02 * t)'
        ue = 'decay * cos(phase) / sqrt(2)'
        ve = '-decay * sin(phase)'
        [block.a]
        box = [[0, 0, 0], ['2 * pi', 1, '2 * pi']]
        cells = [12, 2, 12]
        sides = { imin = 'x', imax = 'x', jmin = 'y', jmax = 'y', kmin = 'z', kmax = 'z' }
        [frame]
        rate = 1
        [fluid]
        viscosity = 0.01
        [initial]
        velocity = ['ue', 've', '-ue']
        [boundary]
        x = { type = 'periodic' }
        y = { type = 'periodic' }
        z = { type = 'periodic' }
        [time]
        step = 0.1
        end = 2
        [monitor]
        error = { type = 'rms', of = 'sqrt((u - ue)^2 + (v - ve)^2 + (w + ue)^2)' }
    ";
    for scheme in ["time.scheme=bdf2", "time.scheme=rk3"] {
        let finer = ["block.a.cells=[24, 2, 24]", "time.step=0.05", scheme];
        assert_order(scheme, [&finer[2..], &finer[..]].map(|own| run(text, own)["error"]), 1.8);
    }
}

/// The inner cylinder turns at a rate of one.
pub const COUETTE: &str = "
[parameters]
turning = 0
[block.a]
map = ['(1 + xi) * cos(2 * pi * eta)', '(1 + xi) * sin(2 * pi * eta)']
cells = [8, 48]
sides = { imin = 'inner', imax = 'outer' }
[fluid]
viscosity = 0.1
[boundary]
inner = { type = 'wall', velocity = ['(turning - 1) * y', '(1 - turning) * x'] }
outer = { type = 'wall', velocity = ['turning * y', '-turning * x'] }
[steady]
[monitor]
inner = { type = 'torque', boundary = 'inner', about = [0, 0] }
outer = { type = 'torque', boundary = 'outer', about = [0, 0] }
error = { type = 'rms', of = '(x * v - y * u) + turning * (x^2 + y^2) - (4 - x^2 - y^2) / 3' }
";

#[test]
fn the_torque_of_couette_flow_is_the_same_in_every_frame() {
    let frames: [&[&str]; 4] = [
        &[],
        &["frame.rate='turning'", "parameters.turning=1"],
        &["frame.rate='turning'", "parameters.turning=-2"],
        &[
            "zone.ring={ where = 'x^2 + y^2 < 2.25', rotation.rate = 1 }",
            "boundary.inner={ type = 'wall' }",
        ],
    ];
    for frame in frames {
        let runs = ["grid.refine=1", "grid.refine=2"]
            .map(|level| run(COUETTE, &[frame, &[level]].concat()));
        let exact = 0.4 * PI * 4.0 / 3.0;
        assert_order("the torque", runs.each_ref().map(|own| own["inner"] + exact), 1.8);
        assert_order("the velocity", runs.each_ref().map(|own| own["error"]), 1.8);
        assert_near(runs[1]["inner"] / exact, -1.0, 5e-3);
        assert_near(runs[1]["inner"], -runs[1]["outer"], 1e-7);
    }
}

/// Four blades on the inner cylinder.
pub fn paddle() -> String {
    COUETTE.replace(
        "inner = { type = 'wall', velocity = ['(turning - 1) * y', '(1 - turning) * x'] }",
        "inner = { type = 'wall' }",
    ) + "
        blades = { type = 'torque', boundary = 'blades', about = [0, 0] }
        [zone.blades]
        where = 'x^2 + y^2 < 1.375^2 and abs(sin(2 * atan2(y, x))) < 0.25'
        solid = true
        [zone.rotor]
        where = 'x^2 + y^2 < 1.75^2'
        rotation.rate = 1
    "
}

#[test]
fn a_rotor_that_fills_a_round_vessel_has_the_torque_of_its_own_frame() {
    let frame = ["zone.rotor={ where = '1' }", "frame.rate='turning'", "parameters.turning=1"];
    let [frozen, whole, turning] = [&[][..], &["zone.rotor.where=1"], &frame]
        .map(|own| run(&paddle(), &[own, &["grid.refine=2"]].concat()));
    assert_near(whole["outer"] / turning["outer"], 1.0, 2e-3);
    assert_near(whole["blades"] / turning["blades"], 1.0, 2e-3);
    // Outside a smaller zone, the flow is taken to be steady, though the blades pass by.
    assert_near(frozen["outer"] / turning["outer"], 1.0, 0.01);
    assert_near(frozen["inner"] + frozen["blades"], -frozen["outer"], 1e-7);
    let marched = run(
        &paddle(),
        &["grid.refine=2", "steady=false", "time={ step = 0.1, steady_tolerance = 1e-6 }"],
    );
    frozen.assert_agrees(&marched, 1e-4);
}

#[test]
fn a_rotor_on_a_box_must_be_round() {
    let text = "
        [block.a]
        box = [[-1, -1], [1, 1]]
        cells = [40, 40]
        sides = { imin = 'tank', imax = 'tank', jmin = 'tank', jmax = 'tank' }
        [zone.blade]
        where = 'abs(x) < 0.4 and abs(y) < 0.05'
        solid = true
        [zone.rotor]
        where = 'x^2 + y^2 < 0.7^2'
        rotation.rate = 1
        [fluid]
        viscosity = 0.05
        [boundary.tank]
        type = 'wall'
        [steady]
        [monitor]
        blade = { type = 'torque', boundary = 'blade', about = [0, 0] }
        tank = { type = 'torque', boundary = 'tank', about = [0, 0] }
    ";
    let [wide, narrow] = ["0.7", "0.55"]
        .map(|radius| run(text, &[&format!("zone.rotor.where=x^2 + y^2 < {radius}^2")]));
    assert_near(wide["blade"], -wide["tank"], 1e-7);
    assert_near(wide["blade"] / narrow["blade"], 1.0, 0.02);
    for zone in ["abs(x) < 0.6 and abs(y) < 0.6", "x^2 + y^2 < 0.3^2", "(x - 0.2)^2 + y^2 < 0.7^2"]
    {
        let error =
            parse(text, &[&format!("zone.rotor.where={zone}")]).simulation().err().expect(zone);
        assert!(error.to_string().contains("body of revolution"), "{error}");
    }
}
