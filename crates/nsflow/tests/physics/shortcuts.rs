//! Transforms and sweeps, which `auto` takes where it can, give what the general solvers give.

use crate::harness::*;
use crate::post::on_ranks;

const MULTIGRID: &str = "solver.pressure={ preconditioner = 'multigrid', tolerance = 1e-12 }";

/// A box with these boundaries across each axis: the low one and the high one.
fn stirred_box(cells: &[usize], grading: &str, ends: &[[&str; 2]]) -> String {
    let (dimension, mut names) = (cells.len(), ends.concat());
    let sides = ["i", "j", "k"].iter().zip(ends);
    let sides =
        sides.map(|(axis, [low, high])| format!("{axis}min = '{low}', {axis}max = '{high}'"));
    names.sort_unstable();
    names.dedup();
    let boundaries = names.iter().map(|&name| match name {
        "wall" => "boundary.wall.type = 'wall'\n".into(),
        "out" => "boundary.out = { type = 'outflow', pressure = 'if(t > 0.03, t * (x + y), 0)' }\n"
            .into(),
        _ => format!("boundary.{name}.type = 'periodic'\n"),
    });
    format!(
        "fluid.viscosity = 0.01\n{}initial.velocity = {:?}\ntime = {{ step = 0.01, steps = 5 }}
        solver.momentum.tolerance = 1e-12
        monitor.flow = {{ type = 'integral', of = 'u * y^2 + v * sin(x)' }}
        monitor.pressure = {{ type = 'integral', of = 'p * x * y' }}
        [block.a]\nbox = [{:?}, {:?}]\ncells = {cells:?}\ngrading = {grading}\nsides = {{ {} }}",
        boundaries.collect::<String>(),
        &["sin(3 * y + z)", "cos(2 * x)", "x * y"][..dimension],
        &[0; 3][..dimension],
        &[2.0, 1.0, 0.7][..dimension],
        sides.collect::<Vec<_>>().join(", ")
    )
}

fn method_of(run: &Run, system: &str) -> String {
    run.simulation.solver_usage().into_iter().find(|usage| usage.system == system).unwrap().method
}

#[test]
fn transforms_agree_with_multigrid_on_any_count_of_ranks() {
    let (walls, open, along, across) = (["wall"; 2], ["wall", "out"], ["along"; 2], ["across"; 2]);
    for case in [
        stirred_box(&[40, 21], "[1, 1]", &[walls, walls]),
        stirred_box(&[70, 12], "[3, { middle = 5 }]", &[open, walls]),
        stirred_box(&[18, 35], "[1, 1]", &[along, across]),
        stirred_box(&[12, 10, 9], "[1, { middle = 4 }, 1]", &[along, walls, across]),
        stirred_box(&[34, 7, 6], "[1, 1, 2]", &[open, along, walls]),
        stirred_box(&[6, 9, 20], "[2, 3, 4]", &[walls, ["out"; 2], walls]),
    ] {
        let reference = run(&case, &[MULTIGRID]);
        for ranks in [1, 2, 3, 4, 8] {
            let finished = || {
                let mut run = Run::start(&case, &[]);
                while run.step() {}
                assert_eq!(method_of(&run, "pressure"), "transform");
                assert_eq!(run.iterations("pressure"), 1.0);
                assert!(run.simulation.max_divergence() < 1e-12);
                run
            };
            on_ranks(ranks, finished).iter().for_each(|run| run.assert_agrees(&reference, 1e-9));
        }
    }
}

/// Vortices that a uniform stream carries across a periodic square, with a trace of every wave.
fn drifting(shape: &str, viscosity: f64, step: f64, steps: usize) -> String {
    format!(
        "fluid.viscosity = {viscosity}\nboundary.all.type = 'periodic'
        initial.velocity = ['1 + 0.02 * sin(2*pi*y) + 1e-9 * sin(1e4 * x * y)', '1 + 0.02 * sin(2*pi*x)']
        time = {{ step = {step}, steps = {steps} }}
        output.fields = ['vorticity']
        monitor.rough = {{ type = 'rms', of = 'omega_z' }}
        monitor.phase = {{ type = 'integral', of = 'u * sin(2*pi*y)' }}\n{}",
        block(shape, 2, 32)
    )
}

/// At the limits of each count of sweeps, by convection and by diffusion.
#[test]
fn sweeps_are_stable_and_leave_far_less_error_than_the_scheme_makes() {
    for (courant, diffusion, sweeps) in [
        (0.56, 0.01, 1.0),
        (0.37, 0.2, 1.0),
        (0.76, 0.01, 2.0),
        (0.5, 1.15, 2.0),
        (0.96, 0.01, 3.0),
        (0.5, 2.1, 3.0),
        (0.4, 3.8, 4.0),
        (0.6, 5.1, 5.0),
    ] {
        let step = courant / 64.0;
        let viscosity = diffusion / (4096.0 * step);
        let mut runs = [(1, ""), (1, TIGHT), (2, TIGHT)].map(|(parts, solvers)| {
            run(&(drifting(SQUARE, viscosity, step / parts as f64, 200 * parts) + solvers), &[])
        });
        assert!(method_of(&runs[0], "momentum").starts_with("sweeps"));
        assert_near(runs[0].iterations("momentum"), sweeps, 0.25);
        let [own, tight, finer] =
            runs.each_mut().map(|run| run.simulation.snapshot().remove(2).blocks.remove(0));
        let [left, of_scheme] = [own, finer].map(|other| (other - &tight).pow2().sum().sqrt());
        assert!(left < 0.25 * of_scheme, "{courant}, {diffusion}: {left:e} beside {of_scheme:e}");
    }
}

#[test]
fn sweeps_serve_curved_grids_and_every_convection_scheme() {
    for scheme in ["central", "quick", "limited", "upwind"] {
        let (case, scheme) =
            (drifting(WAVY, 1e-3, 2e-3, 200), format!("numerics.convection={scheme}"));
        let own = run(&case, &[&scheme]);
        assert!(method_of(&own, "momentum").starts_with("sweeps"));
        own.assert_agrees(&run(&(case + TIGHT), &[&scheme]), 1e-3);
    }
}

/// On this grid the weights of a wall's sides are stored as a multiple of others, with round-off.
#[test]
fn a_slanted_wall_does_not_count_as_a_neighbour() {
    let case = format!(
        "fluid.viscosity = 4e-3\ntime = {{ step = '0.5 / 64', steps = 200 }}
        boundary.all = {{ type = 'wall', velocity = ['y > 0.707', 0] }}\n{}",
        block("map = ['xi + eta * sin(pi / 4)', 'eta * sin(pi / 4)']", 2, 64)
    );
    assert_near(run(&case, &[]).iterations("momentum"), 2.0, 0.25);
}
