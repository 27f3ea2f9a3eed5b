//! Flows on the ready-made grids.

use crate::harness::*;

/// A short piece of an endless pipe of diameter 1.
const PIPE: &str = "
[pipe.main]
radius = 0.5
path = [{ straight = 1 }]
cells = [16, 2]
sides = { start = 'ends', end = 'ends', wall = 'wall' }
[boundary]
ends = { type = 'periodic', flow_rate = 'pi / 4' }
wall = { type = 'wall' }
[steady]
[monitor]
drop = { type = 'pressure_drop', boundary = 'ends' }
";

#[test]
fn poiseuille_flow_in_a_pipe_is_of_second_order() {
    let text = format!("{PIPE}error = {{ type = 'rms', of = 'u - 2 + 8 * (y^2 + z^2)' }}");
    for first_cell in [None, Some("pipe.main.first_cell=0.02")] {
        let runs = ["grid.refine=1", "grid.refine=2"].map(|refine| {
            run(&text, &Vec::from_iter(["fluid.viscosity=1", refine].into_iter().chain(first_cell)))
        });
        assert_order("pressure drop", runs.each_ref().map(|run| run["drop"] - 32.0), 1.9);
        assert_order("velocity", runs.each_ref().map(|run| run["error"]), 1.8);
    }
}

#[test]
fn a_turbulent_pipe_follows_prandtls_law() {
    let settings = [
        "fluid.viscosity=1e-5",
        "turbulence.model=sst",
        "pipe.main.cells=[24, 2]",
        "pipe.main.first_cell=0.02",
    ];
    let friction = 2.0 * run(PIPE, &settings)["drop"];
    let law = (2.0 * (1e5 * friction.sqrt()).log10() - 0.8).powi(-2);
    assert!((friction / law - 1.0).abs() < 0.05, "{friction} {law}");
}

#[test]
fn couette_flow_in_a_revolved_gap_has_its_torque() {
    let text = "
        grid.revolve = { angle = 360, cells = 24 }
        fluid.viscosity = 1
        monitor.torque = { type = 'torque', boundary = 'inner', about = [0, 0, 0], axis = [1, 0, 0] }
        [block.gap]
        box = [[0, 1], [1, 2]]
        cells = [2, 6]
        grading = [1, { first_cell = 0.1 }]
        sides = { imin = 'ends', imax = 'ends', jmin = 'inner', jmax = 'outer' }
        [boundary]
        ends = { type = 'periodic' }
        inner = { type = 'wall', velocity = [0, '-z', 'y'] }
        outer = { type = 'wall' }
        [steady]";
    let exact = -16.0 * std::f64::consts::PI / 3.0;
    let errors = ["grid.refine=1", "grid.refine=2"].map(|own| run(text, &[own])["torque"] - exact);
    assert_order("torque", errors, 1.8);
}
