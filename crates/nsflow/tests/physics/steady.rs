//! Steady states by Newton's method.

use nsflow_flow::{Approach, SteadyError};

use crate::blocks::cut_and_turned;
use crate::harness::*;
use crate::invariance::CAVITY;
use crate::solvers::{CURVED_2D, CURVED_3D, awkward_cases};

const STEADY: [&str; 2] = ["time=false", "steady.tolerance=1e-10"];

/// The case with no march, and so with no solvers for one.
fn settle(case: &str, settings: &[&str]) -> Run {
    run(&case.replace(TIGHT, ""), &[&STEADY, settings].concat())
}

/// The iterations on the case's own grid, and on all.
fn iterations(run: &Run) -> [usize; 2] {
    [run.simulation.steps(), run.simulation.iterations().len()]
}

#[test]
fn newton_converges_quadratically() {
    let exact = ["solver.coupled.method=direct", "steady.sequencing=false"];
    for case in [CAVITY.into(), cut_and_turned(CURVED_2D, 5), cut_and_turned(CURVED_3D, 17)] {
        let run = settle(&case, &exact);
        let plain = run.simulation.iterations().iter().filter(|iteration| {
            iteration.linearization == Approach::Newton && iteration.pseudo_step.is_infinite()
        });
        let changes: Vec<_> = plain.map(|iteration| iteration.change).collect();
        assert!(changes.len() >= 2 && changes[changes.len() - 1] < 1e-5, "{changes:?}");
        for pair in changes.windows(2) {
            assert!(pair[1] <= 3.0 * pair[0] * pair[0] + 1e-12, "{changes:?}");
        }
    }
}

#[test]
fn steady_and_marched_solutions_agree() {
    let march = "time={ step = 0.1, steady_tolerance = 1e-9 }";
    for (number, case) in awkward_cases().iter().enumerate() {
        let schemes =
            if number == 1 { &["central", "quick", "limited", "upwind"][..] } else { &["central"] };
        for scheme in schemes {
            let settings = [&format!("numerics.convection={scheme}"), "fluid.viscosity=0.05"];
            let marched = run(case, &[&settings[..], &[march]].concat());
            assert!(marched.is_steady());
            settle(case, &settings).assert_agrees(&marched, 1e-7);
        }
    }
}

#[test]
fn every_preconditioner_and_method_reaches_the_same_answer() {
    let methods = ["gcr", "gmres", "bicgstab", "bicgstab-l", "idr"];
    let preconditioners = ["simple", "simpler", "hsimpler", "msimpler", "lsc", "silu", "lu"];
    let cases = awkward_cases();
    let small = CAVITY.replace("[24, 24]", "[12, 12]");
    for (case, count) in [(&small, 5), (&cases[1], 1), (&cases[3], 1), (&cases[6], 1)] {
        let viscous = if case == &small { "parameters.L=1" } else { "fluid.viscosity=0.2" };
        let reference = settle(case, &[viscous, "solver.coupled.method=direct"]);
        for preconditioner in preconditioners {
            // hSIMPLER changes after its first use, which only GCR bears.
            let count = if preconditioner == "hsimpler" { 1 } else { count };
            for method in &methods[..count] {
                let table = format!(
                    "solver.coupled={{ method = '{method}', preconditioner = '{preconditioner}' }}"
                );
                let run = settle(case, &[viscous, &table]);
                run.assert_agrees(&reference, 1e-8);
                let usage = run.simulation.solver_usage().pop().unwrap();
                assert_eq!(usage.method, format!("{method} + {preconditioner}"));
            }
        }
    }
}

#[test]
fn every_option_reaches_the_same_answer() {
    let case = cut_and_turned(CURVED_2D, 3);
    let reference = settle(&case, &[]);
    for setting in [
        "steady.linearization=picard",
        "steady.linearization=newton",
        "solver.coupled={ preconditioner = 'simple', omega = 0.6 }",
        "solver.coupled={ preconditioner = 'lsc', velocity.method = 'direct', pressure.tolerance = 1e-4 }",
        "solver.coupled={ preconditioner = 'msimpler', velocity = { method = 'bicgstab', preconditioner = 'multigrid' } }",
        "solver.coupled={ preconditioner = 'lu', precision = 'double', tolerance = 1e-6 }",
    ] {
        settle(&case, &[setting]).assert_agrees(&reference, 1e-8);
    }
}

#[test]
fn creeping_flow_is_linear_and_symmetric() {
    let settings = [
        "steady.linearization=stokes",
        "grid.refine=0.5",
        "monitor.left={ type = 'probe', of = 'v', at = [0.25, 0.7] }",
        "monitor.right={ type = 'probe', of = 'v', at = [0.75, 0.7] }",
    ];
    let run = run(&shipped("lid_cavity"), &settings);
    assert!(iterations(&run)[1] <= 3 && run["left"] > 0.1);
    assert_near(run["left"], -run["right"], 1e-8);
    // From the spectral method of `scripts/cavity.py`.
    assert_near(run["psi_min"], -0.100076, 3e-4);
}

#[test]
fn the_cavity_at_a_reynolds_number_of_5000_is_found_from_rest() {
    let run = run(&shipped("lid_cavity"), &["parameters.Re=5000"]);
    let [own, all] = iterations(&run);
    assert!(own <= 8 && all <= 60, "{own} and {all}");
    // From the spectral method of `scripts/cavity.py`.
    assert_near(run["psi_min"], -0.1222, 0.02 * 0.1222);
}

#[test]
fn the_heated_cavity_at_a_rayleigh_number_of_1e8_is_found_from_rest() {
    let run = settle(&shipped("boussinesq"), &["parameters.Ra=1e8", "grid.refine=2"]);
    let [own, all] = iterations(&run);
    assert!(own <= 10 && all <= 150, "{own} and {all}");
    // Le Quéré (1991).
    assert_near(run["nusselt"], 30.23, 0.003 * 30.23);
}

#[test]
fn block_iterations_grow_slowly_in_3d() {
    let counts = [0.25, 0.5].map(|refine| {
        run(&shipped("lid_cube"), &[&format!("grid.refine={refine}")]).iterations("coupled")
    });
    assert!(counts[1] < 2.0 * counts[0] && counts[1] < 80.0, "{counts:?}");
}

/// A pipe in five blocks, with too many cells to factorise.
pub const BEND: &str = "
fluid.viscosity = 0.01
boundary.inlet = { type = 'inflow', velocity = ['2 - 8 * (y^2 + z^2)', 0, 0] }
boundary.outlet.type = 'outflow'
boundary.walls.type = 'wall'
monitor.pressure = { type = 'integral', of = 'p' }
monitor.swirl = { type = 'integral', of = 'w^2' }
[steady]
[pipe.main]
radius = 0.5
path = [{ straight = 1 }, { bend = 90, radius = 2 }, { straight = 2 }]
cells = [12, 18]
sides = { start = 'inlet', end = 'outlet', wall = 'walls' }
";

#[test]
fn the_default_in_3d_reaches_the_answer_of_the_block_preconditioner() {
    for scheme in ["central", "quick", "limited"] {
        let scheme = format!("numerics.convection={scheme}");
        let own = settle(BEND, &[&scheme]);
        own.assert_agrees(
            &settle(BEND, &[&scheme, "solver.coupled.preconditioner=msimpler"]),
            1e-8,
        );
        assert_eq!(own.simulation.solver_usage().pop().unwrap().method, "gmres + msimpler");
        assert!(own.iterations("coupled") < 40.0, "{scheme}: {}", own.iterations("coupled"));
    }
}

#[test]
fn a_large_grid_in_3d_is_solved_to_four_digits_unless_more_are_asked_for() {
    let tolerance = |settings: &[&str]| parse(BEND, settings).problem.steady.unwrap().tolerance;
    let large = "pipe.main.cells=[24, 72]";
    assert_eq!([tolerance(&[]), tolerance(&["turbulence.model=sst"])], [1e-8, 1e-5]);
    assert_eq!([tolerance(&[large]), tolerance(&[large, "steady.tolerance=1e-9"])], [1e-4, 1e-9]);
    let (mut rough, mut close) = (run(BEND, &[large]), settle(BEND, &[large]));
    let gaps = rough.fields().into_iter().zip(close.fields()).map(|(a, b)| (a - b).abs());
    // The inflow's speed is 2.
    assert!(gaps.fold(0.0, f64::max) < 2e-4);
    assert!(rough.simulation.steps() < close.simulation.steps());
}

#[test]
fn units_change_neither_the_answer_nor_the_iterations() {
    for preconditioner in ["lu", "msimpler"] {
        let choice = format!("solver.coupled.preconditioner={preconditioner}");
        let reference = settle(CAVITY, &[&choice]);
        for setting in ["parameters.L=1e-4", "parameters.L=1e4", "parameters.rho=1000"] {
            let scaled = settle(CAVITY, &[&choice, setting]);
            scaled.assert_agrees(&reference, 1e-9);
            assert_eq!(iterations(&scaled), iterations(&reference), "{preconditioner}, {setting}");
        }
    }
}

#[test]
fn any_number_of_threads_gives_the_same_bits() {
    for (case, refine) in
        [("cylinder_steady", "grid.refine=0.5"), ("lid_cube", "grid.refine=0.375")]
    {
        let [one, three] =
            [1, 3].map(|threads| run_on(threads, &shipped(case), &[refine]).fields());
        assert!(one.iter().zip(three).all(|(a, b)| a.to_bits() == b.to_bits()), "{case}");
    }
}

#[test]
fn a_stable_layering_stays_at_rest() {
    let settings = [
        "block.cavity.sides={ imin = 'insulated', imax = 'insulated', jmin = 'cold', jmax = 'hot' }",
        "grid.refine=0.5",
        "monitor={ speed = { type = 'max', of = 'abs(u) + abs(v)' }, off = { type = 'max', of = 'abs(temperature - y)' } }",
    ];
    let run = settle(&shipped("boussinesq"), &settings);
    assert!(run["speed"] < 1e-6 && run["off"] < 1e-9, "{} and {}", run["speed"], run["off"]);
}

#[test]
fn a_scalar_that_nothing_fixes_keeps_its_amount() {
    let insulated = [
        "boundary={ lid = { type = 'wall', velocity = [1, 0] }, walls.type = 'wall' }",
        "scalar.c.initial='3 * y^2'",
        "block.a.cells=[32, 32]",
        "monitor.spread={ type = 'max', of = 'abs(c - 1)' }",
    ];
    let (start, end) = (Run::start(CAVITY, &insulated), settle(CAVITY, &insulated));
    assert_near(end["c"], start["c"], 1e-12);
    assert_near(end["spread"], (start["c"] - 1.0).abs(), 1e-9);
}

#[test]
fn a_scalar_may_end_up_uniform() {
    for (value, start) in [(1, 0), (300, 300), (0, 1)] {
        let settings = [
            format!("boundary.lid.c.value={value}"),
            format!("boundary.walls.c.value={value}"),
            format!("scalar.c.initial={start}"),
            "buoyancy={ scalar = 'c', gravity = [0, -1], expansion = 0.01 }".into(),
        ];
        let run = settle(CAVITY, &settings.each_ref().map(String::as_str));
        assert_near(run["c"], value.into(), 1e-9);
        assert!(iterations(&run)[1] < 25, "{value}: {:?}", iterations(&run));
    }
}

#[test]
fn a_flow_that_nothing_drives_comes_to_rest() {
    let settings = ["boundary.lid.velocity=[0, 0]", "initial.velocity=['0.5 - y', 'x - 0.5']"];
    for cells in ["block.a.cells=[24, 24]", "block.a.cells=[40, 40]"] {
        let run = settle(CAVITY, &[&settings[..], &[cells]].concat());
        assert!(run["u"].abs() < 1e-12 && iterations(&run)[1] < 25, "{:?}", iterations(&run));
    }
}

#[test]
fn a_tolerance_below_round_off_ends_at_round_off() {
    let run = settle(CAVITY, &["steady.tolerance=1e-20"]);
    assert!(iterations(&run)[1] < 15 && run.simulation.attempts()[0].residual < 1e-14);
}

#[test]
fn a_march_is_polished() {
    let polished = run(CAVITY, &["time={ step = 0.2, steps = 30 }", "steady.tolerance=1e-10"]);
    assert!(polished.simulation.attempts().len() == 1 && polished.simulation.steps() <= 36);
    polished.assert_agrees(&settle(CAVITY, &[]), 1e-9);
}

#[test]
fn a_failure_tells_what_was_tried_and_keeps_the_best_state() {
    let settings = ["grid.refine=0.25", "parameters.Re=1e7", "steady.max_iterations=200"];
    let mut run = Run::start(&shipped("lid_cavity"), &settings);
    let Err(SteadyError::NotConverged { attempts, .. }) = run.simulation.settle(&mut |_, _| true)
    else {
        panic!("it converged");
    };
    let own: Vec<_> = attempts.iter().filter(|attempt| attempt.cells == 1024).collect();
    assert!(own.len() == 2 && own[1].what.contains("continuation"), "{attempts:?}");
    assert!(own[0].iterations + own[1].iterations <= 200);
    assert!(run.fields().iter().all(|value| value.is_finite()));
    assert!(run.simulation.max_divergence() < 1e-3);
}

#[test]
fn writing_out_the_default_omega_changes_nothing() {
    let choice = "solver.coupled.preconditioner=msimpler";
    let [plain, written] =
        [&[choice][..], &[choice, "solver.coupled.omega=1"]].map(|keys| settle(CAVITY, keys));
    assert_eq!(plain.iterations("coupled"), written.iterations("coupled"));
    written.assert_agrees(&plain, 0.0);
}

/// One cylinder of an array, in an O-grid. At each corner, a join ends between two boundaries.
fn array(sides: &str) -> String {
    let corner = |n: usize, size: f64| {
        [[-1.0, -1.0], [-1.0, 1.0], [1.0, 1.0], [1.0, -1.0]][n % 4].map(|x| x * size)
    };
    let radius = (0.3 / std::f64::consts::PI).sqrt();
    let block = |n: usize| {
        let inner = radius / 2.0_f64.sqrt();
        format!(
            "block.b{n} = {{ corners = {:?}, edges.jmin.arc = {:?}, cells = [8, 4], sides = {{ jmin = 'cylinder', jmax = '{}' }} }}\n",
            [corner(n, inner), corner(n + 1, inner), corner(n + 1, 0.5), corner(n, 0.5)],
            [0, 1].map(|axis| corner(n, 0.5 * radius)[axis] + corner(n + 1, 0.5 * radius)[axis]),
            ["ends", "sides"][n % 2]
        )
    };
    (0..4).map(block).collect::<String>()
        + &format!(
            "fluid = {{ viscosity = 1, density = 1e-3 }}
            boundary = {{ ends = {{ type = 'periodic', flow_rate = 1 }}, sides.type = '{sides}', cylinder.type = 'wall' }}
            steady = {{}}
            monitor.drop = {{ type = 'pressure_drop', boundary = 'ends' }}"
        )
}

#[test]
fn the_factors_are_exact_where_a_free_boundary_meets_a_periodic_end() {
    let deep = "grid.extrude={ length = 1, cells = 3, sides = { kmin = 'sides', kmax = 'sides' } }";
    for (sides, more) in [("symmetry", None), ("symmetry", Some(deep)), ("outflow", None)] {
        let run = run(&array(sides), more.as_slice());
        assert!(iterations(&run)[1] <= 3 && run.iterations("coupled") <= 2.0, "{sides}");
    }
    // Sangani and Acrivos (1982), for a solid fraction of 0.3.
    assert_near(run(&array("symmetry"), &["grid.refine=4"])["drop"], 102.9, 0.02 * 102.9);
}

#[test]
fn a_flow_that_nothing_holds_back_is_never_steady() {
    let case = "steady = {}
        fluid = { viscosity = 0.1, force = [1, 0] }
        block.a = { box = [[0, 0], [1, 1]], cells = [8, 16], sides = { imin = 'in', imax = 'in', jmin = 's', jmax = 's' } }
        boundary = { in.type = 'periodic', s.type = 'symmetry' }
        monitor.u = { type = 'max', of = 'u' }";
    let open = [
        "block.a.sides.imax=out",
        "fluid.force=[0, 0]",
        "boundary={ in = { type = 'outflow', pressure = 1 }, out.type = 'outflow', s.type = 'symmetry' }",
    ];
    for settings in [&[][..], &["boundary.s.type=periodic"], &open] {
        let outcome = Run::start(case, settings).simulation.settle(&mut |_, _| true);
        assert!(matches!(outcome, Err(SteadyError::Unresisted)), "{outcome:?}");
    }
    // Kolmogorov's flow needs no wall.
    let sheared = run(case, &["boundary.s.type=periodic", "fluid.force=['sin(2 * pi * y)', 0]"]);
    assert_near(sheared["u"], 10.0 / std::f64::consts::TAU.powi(2), 0.004);
}
