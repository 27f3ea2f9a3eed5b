//! The same flow on any number of ranks.

use std::path::Path;

use nsflow_case::{Case, Overlays};

use crate::harness::*;
use crate::post::on_ranks;
use crate::topology::star;

#[allow(dead_code)]
#[path = "../../../mesh/tests/meshes/samples.rs"]
mod samples;

const EVERY_MONITOR: &str = "
[monitor]
probe = { type = 'probe', of = 'u + v + p + c', at = [0.5, 0.5] }
rms = { type = 'rms', of = 'omega_z' }
surface = { type = 'mean', of = 'p + tau_x', boundary = 'all' }
peak = { type = 'max', of = 'sin(3 * x) * sin(3 * y) + 0.01 * u' }
psi = { type = 'min', of = 'psi' }
line = { type = 'max', of = 'v + c', line = [[-1, 0.4], [2, 0.7]] }
heat = { type = 'flux', boundary = 'all', field = 'c' }
force = { type = 'force', boundary = 'all', direction = [1, 2] }
cut = { type = 'profile', of = 'u', line = [[0.5, -1], [0.5, 2]], points = 30 }
";

fn stirred(blocks: &str) -> String {
    format!(
        "fluid.viscosity = 0.02
        scalar.c = {{ diffusivity = '0.01 * (1 + x^2)', initial = 'x * y' }}
        boundary.all = {{ type = 'inflow', velocity = ['y^2 * (1 + t)', 'sin(3 * x)'], c.value = 'x' }}
        time = {{ step = 0.02, steps = 5 }}
        {EVERY_MONITOR}{TIGHT}{blocks}"
    )
}

/// The numbers of the monitors and profiles, and the pressure iterations per solve.
fn outcome(text: &str, settings: &[&str]) -> (Vec<f64>, f64) {
    let mut run = Run::start(text, settings);
    while run.step() {}
    run.simulation.settle(&mut |_, _| true).unwrap_or_else(|error| panic!("{error}"));
    let profiles = run.simulation.profiles().into_iter().flat_map(|profile| profile.rows);
    let values =
        profiles.map(|(.., value)| value).chain(run.simulation.monitor_values().iter().copied());
    let iterations = if run.case.problem.time.is_some() { run.iterations("pressure") } else { 0.0 };
    (values.collect(), iterations)
}

#[track_caller]
fn assert_same_on(counts: &[usize], text: &str, settings: &[&str]) {
    let (alone, iterations) = on_ranks(1, || outcome(text, settings)).remove(0);
    for &count in counts {
        for (values, more) in on_ranks(count, || outcome(text, settings)) {
            let agrees = |(a, b): (&f64, &f64)| {
                a.is_nan() && b.is_nan() || (a - b).abs() < 1e-7 * a.abs().max(1.0)
            };
            assert!(alone.iter().zip(&values).all(agrees), "{count} ranks:\n{alone:?}\n{values:?}");
            assert!(more <= 1.3 * iterations, "{count} ranks: {more} iterations, not {iterations}");
        }
    }
}

#[test]
fn a_mesh_with_a_baffle_is_the_same() {
    let mut mesh =
        samples::Sample::of_box(&[4, 3], 4, &["all"; 4], |[i, j, _]| [i / 3.0, j / 3.0, 0.0]);
    mesh.add(1, &[[1.0, 1.0 / 3.0, 0.0], [1.0, 2.0 / 3.0, 0.0]], &["fin"]);
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, mesh.gmsh("4.1", samples::TEXT)).unwrap();
    let grid = format!("[grid]\nrefine = 4\nfile = '{}'", file.path().display());
    // On a node, the probe could be in any of its cells.
    let settings = ["boundary.fin={ type = 'wall', thin = true }", "monitor.probe.at=[0.53, 0.46]"];
    assert_same_on(&[2, 3], &stirred(&grid), &settings);
    std::fs::write(&file, mesh.into_triangles().gmsh("4.1", samples::TEXT)).unwrap();
    assert_same_on(&[2, 3, 4, 5], &stirred(&grid.replace("refine = 4", "split = 3")), &settings);
}

#[test]
fn a_curved_block_under_each_scheme() {
    let case = stirred(&block(WARPED, 2, 70));
    assert_same_on(&[2, 3, 4, 7], &case, &[]);
    assert_same_on(&[6], &case, &["numerics.convection=quick", "time.scheme=crank-nicolson"]);
    assert_same_on(
        &[5],
        &case,
        &["time={ scheme = 'rk3', courant = 0.5, steps = 5 }", "numerics.convection=limited"],
    );
    let others = [
        "solver.pressure={ method = 'bicgstab', guess = 'projection', cycle = 'w', tolerance = 1e-10 }",
        "solver.momentum.method=idr",
    ];
    assert_same_on(&[3], &case, &others);
}

#[test]
fn blocks_with_kinks_and_seams() {
    assert_same_on(&[2, 3, 5, 16], &stirred(&star(5, 24)), &[]);
    let cylinder = shipped("cylinder_shedding") + TIGHT;
    let monitors = "monitor={ drag = { type = 'force', boundary = 'cylinder', direction = [1, 0] }, \
        parting = { type = 'separation', boundary = 'cylinder', index = 1 }, out = { type = 'flux', boundary = 'outlet' } }";
    assert_same_on(
        &[2, 3, 4],
        &cylinder,
        &["grid.refine=0.25", "time={ step = 0.01, steps = 6 }", monitors],
    );
}

#[test]
fn periodic_flows() {
    let monitors = "monitor={ v = { type = 'rms', of = 'v' }, most = { type = 'max', of = 'w' }, \
        loss = { type = 'pressure_drop', boundary = 'along' }, flow = { type = 'flux', boundary = 'along' } }";
    let settings =
        ["grid.refine=0.5", "parameters.size=0.1", "time={ step = 0.1, steps = 4 }", monitors];
    assert_same_on(&[2, 3, 4, 8], &(shipped("channel_wave") + TIGHT), &settings);
    let flat = format!(
        "fluid.viscosity = 0.01\nboundary.all.type = 'periodic'\ntime = {{ step = 0.02, steps = 3 }}
        initial.velocity = ['1 + sin(2 * pi * y)', 'cos(2 * pi * x)']
        monitor.psi = {{ type = 'probe', of = 'psi', at = [0.99, 0.6] }}\n{TIGHT}{}",
        block(WAVY, 2, 40)
    );
    assert_same_on(&[2, 4], &flat, &[]);
}

#[test]
fn steady_solves() {
    assert_same_on(
        &[2, 3],
        &shipped("skewed_cavity"),
        &["grid.refine=0.25", "steady.tolerance=1e-10"],
    );
    let heated = ["time=false", "steady.tolerance=1e-10", "parameters.Ra=1e4", "grid.refine=0.5"];
    assert_same_on(&[4], &shipped("boussinesq"), &heated);
    assert_same_on(&[3], crate::steady::BEND, &["steady.tolerance=1e-10"]);
}

#[test]
fn what_is_wrong_on_one_rank_is_told_by_all() {
    let case = stirred(&block(SQUARE, 2, 16));
    for (setting, phrase) in [
        ("scalar.c.initial='sqrt(0.9 - y)'", "`scalar.c.initial` is NaN"),
        ("scalar.c.source='sqrt(0.9 - y - 9 * t + 0.5)'", "`scalar.c.source` is NaN"),
        ("scalar.c.diffusivity='0.9 - y'", "not negative"),
        ("boundary.all.c.value='log(y)'", "-inf"),
        ("boundary.all.velocity=[0, '1 / (y - 1)']", "inf"),
        ("boundary.all.velocity=[0, 'y']", "do not balance"),
        ("block.a.map=['xi', 'if(eta > 0.9, 1 - eta, eta)']", "in 32 cells, first in cell [0, 14]"),
        ("monitor.probe.at=[2, 2]", "outside"),
        ("solver.pressure.preconditioner=ilu", "`gcr + ilu` works on a whole matrix"),
        ("solver.momentum.method=direct", "`direct` works on a whole matrix"),
    ] {
        let overlays = Overlays { settings: vec![setting.into()], ..Overlays::default() };
        let errors = on_ranks(3, || -> Result<(), String> {
            let case = Case::parse(Path::new("test.toml"), &case, &overlays).unwrap();
            let mut simulation = case.simulation().map_err(|error| error.to_string())?;
            simulation.start().unwrap();
            (0..5).try_for_each(|_| simulation.step()).map_err(|error| error.to_string())
        });
        assert!(
            errors.iter().all(|error| error.as_ref().is_err_and(|text| text.contains(phrase))),
            "{errors:?}"
        );
    }
}

#[test]
fn regions_between_thin_walls() {
    use crate::thin::{ABOVE, CHANNELS, SEALED};
    assert_same_on(&[2, 3], CHANNELS, &["steady=true"]);
    let march = "time={ step = 0.05, steps = 3 }";
    assert_same_on(&[2, 5], &(SEALED.to_owned() + TIGHT), &[ABOVE, march]);
    let deep = "grid.extrude={ length = 1, cells = 4, sides = { kmin = 'walls', kmax = 'walls' } }";
    let monitor = "monitor={ p = { type = 'probe', of = 'p', at = [0.7, 0.7, 0.5] } }";
    let in_3d =
        [ABOVE, march, deep, monitor, "boundary.belt.velocity=[1, 0, 0]", "grid.refine=0.5"];
    assert_same_on(&[3], &(SEALED.to_owned() + TIGHT), &in_3d);
}

#[test]
fn all_ranks_give_the_same_warnings() {
    let settings = ["parameters.Ra=1e10", "grid.refine=0.25", "time.steps=2"];
    let warnings = || {
        let mut run = Run::start(&shipped("boussinesq"), &settings);
        while run.step() {}
        (run.simulation.warnings().remove(0), run.simulation.reynolds())
    };
    let alone = on_ranks(1, warnings).remove(0);
    assert!(alone.0.kind == "turbulent" && on_ranks(3, warnings).iter().all(|own| *own == alone));
}

#[test]
fn steps_in_a_narrow_gap() {
    assert_same_on(
        &[2, 3],
        &(crate::gaps::SLIT.to_owned() + TIGHT),
        &["time.end=0.2", "grid.refine=2"],
    );
}

#[test]
fn forces_on_random_channels() {
    use crate::random::{Channel, Frame};
    for seed in 64..68 {
        let settings = [
            "steady.tolerance=1e-10",
            "grid.refine=2",
            "monitor.drag={ type = 'force', boundary = 'body', direction = [1, 0.3] }",
            "monitor.torque={ type = 'torque', boundary = 'plate', about = [0, 0] }",
        ];
        assert_same_on(&[3], &Channel::new(seed).case(&Frame::PLAIN), &settings);
    }
}

#[test]
fn a_sector_and_a_swirling_jet_from_a_developed_inflow() {
    assert_same_on(&[2, 3], crate::sectors::RING, &["grid.refine=2"]);
    let jet = "
        grid.axisymmetric = true
        block.a = { map = ['4 * xi', 'eta * (1 + xi^2)'], cells = [32, 16], sides = { imin = 'in', imax = 'out', jmax = 'wall' } }
        boundary.in = { type = 'inflow', flow_rate = 3, profile = 'developed' }
        boundary.out = { type = 'outflow', total_pressure = 0 }
        boundary.wall = { type = 'wall', velocity = [0, 0, 'y'] }
        fluid = { viscosity = '0.05 / (1 + shear_rate)^0.2', swirl = true }
        steady.tolerance = 1e-10
        monitor.torque = { type = 'torque', boundary = 'wall' }
        monitor.force = { type = 'force', boundary = 'wall', direction = [1, 0] }
        monitor.cut = { type = 'profile', of = 'u + w + omega_x + psi', line = [[0, 0], [4, 1]] }";
    assert_same_on(&[2, 4], jet, &[]);
}

#[test]
fn solids_rotors_and_bodies_are_the_same() {
    use crate::{conjugate, immersed, rotation};
    let tight = "steady.tolerance=1e-11";
    assert_same_on(&[2, 3], conjugate::CHIP, &[tight]);
    assert_same_on(&[3], &rotation::paddle(), &[tight]);
    assert_same_on(&[2, 5], immersed::COUETTE, &[tight, "boundary.rod.temperature={ flux = 6 }"]);
    let march = ["steady=false", "time={ step = 0.02, steps = 5 }"];
    assert_same_on(&[4], &(immersed::CYLINDER.to_owned() + TIGHT), &march);
}

#[test]
fn a_gas() {
    use crate::gas::{CHANNEL, CLOSELY, STAGES};
    STAGES.iter().for_each(|stage| assert_same_on(&[2, 3], CHANNEL, stage));
    let wedge = shipped("wedge");
    assert_same_on(&[3], &wedge, &["grid.refine=0.5", "steady.tolerance=1e-10"]);
    assert_same_on(&[4], &wedge, &["grid.refine=0.5", "steady=false", "time.end=2e-4", CLOSELY]);
    assert_same_on(&[2], &shipped("hot_cavity"), &["grid.refine=0.5", "steady.tolerance=1e-10"]);
}
