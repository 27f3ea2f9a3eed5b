//! `[data.NAME]`.

use crate::harness::*;

const CASE: &str = "data.measured.file = 'inlet.csv'
fluid.viscosity = 1
time = { step = 0.1, steps = 1 }
monitor.flow = { type = 'flux', boundary = 'outlet', scale = -1 }
[block.a]
box = [[0, 0], [1, 1]]
cells = [4, 20]
sides = { imin = 'inlet', imax = 'outlet', jmin = 'walls', jmax = 'walls' }
[boundary]
inlet = { type = 'inflow', velocity = ['measured_u', 0] }
outlet = { type = 'outflow' }
walls = { type = 'wall' }
";

#[test]
fn a_profile_is_linear_between_its_points_and_is_kept_with_the_result() {
    let desk = Desk::new();
    desk.write("case.toml", CASE);
    desk.write("inlet.csv", "a pitot traverse\ny [m]; u [m/s]\n1; 0\n0; 0\n0,25; 3,0\n");
    let flow = |words| {
        desk.nsflow(words, &[]).expect(0, &[]).json()["monitors"]["flow"]["value"].as_f64().unwrap()
    };
    assert!((flow("run case.toml --json") - 1.5).abs() < 1e-6);
    desk.write("inlet.csv", "y, u\n0, 0\n1\n");
    desk.nsflow("check case.toml", &[]).expect(2, &["the header has 2 columns", "inlet.csv:3"]);
    assert!((flow("run results/case/case.toml --json --out again") - 1.5).abs() < 1e-6);
}
