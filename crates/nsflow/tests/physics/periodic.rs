use std::f64::consts::PI;

use crate::harness::*;

/// Wavy walls, and ends that are not straight.
const CHANNEL: &str = "
    parameters.wave = 0.15
    fluid = { viscosity = 0.2, density = 2 }
    boundary = { ends = { type = 'periodic', flow_rate = '1 + 0.5 * sin(3 * t)' }, walls.type = 'wall' }
    time = { step = 0.02, steps = 20 }
    [block.a]
    map = ['2 * xi + wave * eta^2', 'eta + wave * (1 - eta) * sin(2*pi*xi)']
    cells = [24, 16]
    grading = [2, { middle = 3 }]
    sides = { imin = 'ends', imax = 'ends', jmin = 'walls', jmax = 'walls' }
    [monitor]
    through = { type = 'flux', boundary = 'ends' }
    section = { type = 'probe', of = 'psi', at = [1.3, 1] }
    drop = { type = 'pressure_drop', boundary = 'ends' }
    drag = { type = 'force', boundary = 'walls', direction = [1, 0] }
    mean = { type = 'mean', of = 'p' }
";

#[test]
fn the_flow_rate_is_the_target_through_every_section_in_every_step() {
    for (scheme, step) in [("bdf2", 0.02), ("crank-nicolson", 0.02), ("rk3", 1e-3)] {
        let mut run =
            Run::start(CHANNEL, &[&format!("time.scheme={scheme}"), &format!("time.step={step}")]);
        while run.step() {
            let target = 1.0 + 0.5 * (3.0 * run.simulation.time()).sin();
            assert_near(run["through"], target, 1e-13);
            assert_near(run["section"], target, 1e-5);
            assert_near(run["mean"], 0.0, 1e-12);
        }
    }
}

#[test]
fn a_flow_rate_needs_the_pressure_drop_of_poiseuille_flow() {
    let errors = [1, 2].map(|refine| {
        let steady = [
            "parameters.wave=0",
            "boundary.ends.flow_rate=1",
            "time={ step = 0.1, steady_tolerance = 1e-10 }",
        ];
        let run = run(CHANNEL, &[&steady[..], &[&format!("grid.refine={refine}")]].concat());
        // The walls hold back what the pressure drives.
        assert_near(run["drag"], run["drop"], 1e-8);
        run["drop"] - 12.0 * 0.2 * 2.0
    });
    assert_order("pressure drop of Poiseuille flow", errors, 1.9);
}

#[test]
fn a_vortex_drifts_through_a_doubly_periodic_box() {
    for (ends, scheme) in [(["all", "all"], "central"), (["all", "other"], "quick")] {
        let errors = [24, 48].map(|n| {
            let (x, y, decay) =
                ("2*pi*(x - t)", "2*pi*(y - 0.5*t)", format!("exp(-{} * t)", 0.08 * PI * PI));
            let (u, v) = (
                format!("(1 + sin({x}) * cos({y}) * {decay})"),
                format!("(0.5 - cos({x}) * sin({y}) * {decay})"),
            );
            let case = format!(
                "fluid.viscosity = 0.01
                numerics.convection = '{scheme}'
                initial.velocity = ['{u}', '{v}']
                boundary.all.type = 'periodic'
                time = {{ step = '0.25 / {n}', end = 0.5 }}
                monitor.error = {{ type = 'rms', of = 'sqrt((u - {u})^2 + (v - {v})^2)' }}\n"
            );
            let [_, y] = ends;
            let sides = [
                format!("boundary.{y}.type=periodic"),
                format!("block.a.sides.jmin={y}"),
                format!("block.a.sides.jmax={y}"),
            ];
            run(&(case + &block(WAVY, 2, n)), &[&sides[0], &sides[1], &sides[2]])["error"]
        });
        assert_order(&format!("drifting vortex, {scheme}"), errors, 1.9);
    }
}

#[test]
fn an_extruded_flow_is_the_2d_flow() {
    let without_psi = ["monitor.section={ type = 'rms', of = 'u + 2 * v' }"];
    let flat = run(&format!("{CHANNEL}{TIGHT}"), &without_psi);
    for (kind, cells) in [("periodic", 1), ("periodic", 3), ("symmetry", 2)] {
        let extrude = format!(
            "grid.extrude={{ length = 1, cells = {cells}, sides = {{ kmin = 'span', kmax = 'span' }} }}"
        );
        let settings = [
            without_psi[0],
            &extrude,
            &format!("boundary.span.type={kind}"),
            "monitor.drag.direction=[1, 0, 0]",
        ];
        run(&format!("{CHANNEL}{TIGHT}"), &settings).assert_agrees(&flat, 1e-8);
    }
}
