//! The binary under Open MPI, on this machine alone.

use std::fs;
use std::process::{Child, Command, Stdio};
use std::thread::sleep;
use std::time::Duration;

use serde_json::Value;

use crate::harness::*;

/// They keep all traffic in shared memory and on the loopback device.
const FLAGS: &str = "--quiet --allow-run-as-root --oversubscribe --bind-to none --mca mpi_yield_when_idle 1 \
    --mca pml ob1 --mca btl self,vader --mca oob_tcp_if_include lo";
const TIGHT: &str =
    "solver={ momentum.tolerance = 1e-9, pressure.tolerance = 1e-9, transport.tolerance = 1e-9 }";

fn mpirun(desk: &Desk, ranks: usize, words: &str, settings: &[&str]) -> Command {
    let (mut launcher, command) = (Command::new("mpirun"), desk.command(words, settings));
    launcher
        .current_dir(desk.path(""))
        .args(FLAGS.split_whitespace())
        .args(["-n", &ranks.to_string()]);
    launcher.arg(command.get_program()).args(command.get_args());
    launcher
}

fn on(desk: &Desk, ranks: usize, words: &str, settings: &[&str]) -> Output {
    Output::of(&mut mpirun(desk, ranks, words, settings))
}

fn desk_with(case: &str) -> Desk {
    let desk = Desk::new();
    desk.nsflow(&format!("new {case}"), &[]).expect(0, &[]);
    desk
}

#[track_caller]
fn assert_near(one: &[f64], other: &[f64]) {
    let scale = one.iter().fold(0.0, |most, value| value.abs().max(most));
    let off = one.iter().zip(other).fold(0.0, |most, (a, b)| (a - b).abs().max(most));
    assert!(one.len() == other.len() && off <= 1e-6 * scale, "{off:e} of {scale:e}");
}

fn monitors(summary: &Value) -> Vec<f64> {
    summary["monitors"]
        .as_object()
        .unwrap()
        .values()
        .filter_map(|monitor| monitor["value"].as_f64())
        .collect()
}

/// The monitors, the files, and the values in the last snapshot.
#[track_caller]
fn assert_agree(desk: &Desk, folders: [&str; 2]) {
    let summaries = folders.map(|folder| desk.json(&format!("{folder}/summary.json")));
    assert_near(&monitors(&summaries[0]), &monitors(&summaries[1]));
    assert_eq!(desk.listed_times(folders[0]), desk.listed_times(folders[1]));
    desk.assert_listed_snapshots_open(folders[1]);
    let compare = |(part, group): (&str, &str), name: &str, is_of_grid: bool| {
        let [one, other] = [0, 1].map(|n| {
            let snapshot = format!("step_{:06}.h5", summaries[n]["steps"].as_u64().unwrap());
            let file = if is_of_grid { "grid.h5" } else { &snapshot };
            desk.dataset(&format!("{}/{part}/{file}", folders[n]), &format!("{group}/{name}")).1
        });
        assert_near(&one, &other);
    };
    for name in ["points", "centres", "volumes", "velocity", "pressure"] {
        compare(("fields", "block0"), name, !matches!(name, "velocity" | "pressure"));
    }
    let boundaries = hdf5_pure::File::open(desk.path(folders[0]).join("boundaries/grid.h5"));
    for group in boundaries.iter().flat_map(|file| file.root().groups().unwrap()) {
        for name in ["points", "connectivity", "wall_shear"] {
            compare(("boundaries", &group), name, name != "wall_shear");
        }
    }
}

fn agrees_on_one_to_four_ranks(case: &str, settings: &[&str]) {
    let (desk, mut counts) = (desk_with(case), Vec::new());
    for ranks in 1..=4 {
        let summary =
            on(&desk, ranks, &format!("run {case}.toml --json --out on{ranks}"), settings)
                .expect(0, &[])
                .json();
        assert_agree(&desk, ["on1", &format!("on{ranks}")]);
        assert!(desk.path(&format!("on{ranks}/report.html")).exists());
        counts.extend(summary["solvers"]["pressure"]["iterations"].as_f64());
    }
    println!("{case}: pressure iterations {counts:?}");
    assert!(counts.iter().all(|count| *count <= 1.3 * counts[0]), "{counts:?}");
}

#[test]
fn a_viscosity_that_follows_the_flow() {
    let desk = desk_with("blood_narrowing");
    for ranks in [1, 2] {
        let words = format!("run blood_narrowing.toml --out on{ranks}");
        on(&desk, ranks, &words, &["grid.refine=0.5"]).expect(0, &[]);
    }
    let summaries = ["on1", "on2"].map(|folder| desk.json(&format!("{folder}/summary.json")));
    assert_near(&monitors(&summaries[0]), &monitors(&summaries[1]));
}

#[test]
fn a_curved_single_block() {
    agrees_on_one_to_four_ranks(
        "curved_channel",
        &[TIGHT, "grid.refine=2", "time={ step = 0.02, steps = 10 }"],
    );
}

#[test]
fn the_cylinder() {
    let force = "monitor={ drag = { type = 'force', boundary = 'cylinder', direction = [1, 0] } }";
    agrees_on_one_to_four_ranks(
        "cylinder_shedding",
        &[TIGHT, force, "grid.refine=0.5", "time={ step = 0.002, steps = 10 }"],
    );
}

#[test]
fn a_periodic_flow_in_3d() {
    let waves = "monitor={ v = { type = 'rms', of = 'v' } }";
    agrees_on_one_to_four_ranks(
        "channel_wave",
        &[TIGHT, waves, "parameters.size=0.1", "time={ step = 0.1, steps = 5 }"],
    );
}

#[test]
fn a_steady_solve() {
    agrees_on_one_to_four_ranks("skewed_cavity", &["grid.refine=0.25", "steady.tolerance=1e-9"]);
}

#[test]
fn a_checkpoint_from_three_ranks_resumes_on_two_and_on_one() {
    let desk = desk_with("cylinder_shedding");
    let mean = "monitor={ drag = { type = 'force', boundary = 'cylinder', direction = [1, 0], statistic = 'mean' } }";
    let run = |ranks: usize, folder: &str, steps: usize| {
        let time = format!("time={{ step = 0.004, steps = {steps} }}");
        let settings = [TIGHT, mean, "grid.refine=0.25", "output.every=0.02", &time];
        let words = format!("run cylinder_shedding.toml --resume --out {folder}");
        if ranks > 0 { on(&desk, ranks, &words, &settings) } else { desk.nsflow(&words, &settings) }
    };
    run(0, "whole", 20).expect(0, &[]);
    run(3, "parts", 7).expect(0, &[]);
    for (ranks, steps, before) in [(2, 11, 7), (0, 14, 11), (4, 17, 14), (1, 20, 17)] {
        run(ranks, "parts", steps).expect(0, &[&format!("at step {before},")]);
    }
    assert_agree(&desk, ["whole", "parts"]);

    // On as many ranks, it is exact.
    for (folder, steps) in [("three", 9), ("again", 4), ("again", 9)] {
        run(3, folder, steps).expect(0, &[]);
    }
    assert_eq!(desk.read("three/monitors.csv"), desk.read("again/monitors.csv"));
}

#[test]
fn a_left_handed_block_is_written_as_by_one_rank() {
    let desk = Desk::new();
    let block = "block.box={ map = ['xi', 'eta', '-zeta'], cells = [5, 6, 12], sides = { imin = 'walls', \
        imax = 'walls', jmin = 'walls', jmax = 'lid', kmin = 'walls', kmax = 'walls' } }";
    let settings =
        [TIGHT, block, "boundary.lid.velocity=[1, 0, 1]", "output.fields=['wall_shear']"];
    desk.nsflow("run small.toml --out one", &settings).expect(0, &[]);
    on(&desk, 4, "run small.toml --out four", &settings).expect(0, &["4 ranks"]);
    assert_agree(&desk, ["one", "four"]);
    assert_eq!(
        desk.read("one/walls/walls.csv").lines().count(),
        desk.read("four/walls/walls.csv").lines().count()
    );
}

#[test]
fn a_study_has_the_same_values() {
    let desk = Desk::new();
    let settings =
        ["time=false", "steady.tolerance=1e-9", "monitor.speed={ type = 'min', of = 'psi' }"];
    let [one, two] = [1, 2].map(|ranks| {
        let study =
            on(&desk, ranks, &format!("study small.toml --json --out on{ranks}"), &settings)
                .expect(0, &[])
                .json();
        study["monitors"]["speed"]["values"]
            .as_array()
            .unwrap()
            .iter()
            .filter_map(Value::as_f64)
            .collect::<Vec<_>>()
    });
    assert_eq!(one.len(), 3);
    assert_near(&one, &two);
}

#[test]
fn a_failure_on_one_rank_ends_the_job_with_one_message() {
    let desk = Desk::new();
    desk.write("file", "");
    for (words, setting, status, phrase) in [
        ("", "fluid.viscosty=1", 2, "unknown key"),
        ("", "initial.velocity=['sqrt(0.9 - y)', 0]", 2, "--set:1:"),
        ("", "output.compress=true", 2, "one rank only"),
        ("", "steady={ tolerance = 1e-30, max_iterations = 1 }", 3, "no steady state"),
        ("", "solver.pressure.preconditioner=sor", 2, "`gcr + sor` works on a whole matrix"),
        ("", "boundary.lid.velocity=['sqrt(0.45 - t)', 0]", 3, "in step 5"),
        (" --out file/below", "title=a", 1, "cannot write"),
    ] {
        let output = on(&desk, 3, &format!("run small.toml --overwrite{words}"), &[setting])
            .expect(status, &[phrase]);
        assert_eq!(output.err.matches("error: ").count(), 1, "{}", output.err);
    }
    assert_eq!(desk.listed_times("results/small"), [0.4]);
}

/// Starts a run that has no end, and returns the process of its last rank too.
fn under_way(desk: &Desk) -> (Child, String) {
    let mut command =
        mpirun(desk, 2, "run small.toml --resume --quiet", &["time.steps=1e9", "output.every=10"]);
    let (before, child) = (
        desk.listed_times("results/small").len(),
        command.stdout(Stdio::null()).stderr(Stdio::null()).spawn().unwrap(),
    );
    while desk.listed_times("results/small").len() < before + 2 {
        sleep(Duration::from_millis(5));
    }
    let parent = format!("PPid:\t{}\n", child.id());
    let is_rank = |process: &fs::DirEntry| {
        fs::read_to_string(process.path().join("status"))
            .is_ok_and(|status| status.contains(&parent))
    };
    let rank = fs::read_dir("/proc").unwrap().flatten().filter(is_rank).last().unwrap();
    (child, rank.file_name().into_string().unwrap())
}

#[test]
fn a_signal_to_one_rank_ends_the_job() {
    let desk = Desk::new();
    for (signal, status) in [("TERM", 130), ("KILL", 137), ("USR1", 130)] {
        let (mut launcher, rank) = under_way(&desk);
        Command::new("sh").args(["-c", &format!("kill -s {signal} {rank}")]).status().unwrap();
        assert_eq!(launcher.wait().unwrap().code(), Some(status));
        assert_eq!(desk.json("results/small/summary.json")["status"], "interrupted");
        desk.assert_listed_snapshots_open("results/small");
    }
}

#[test]
fn a_mass_flow_measured_data_and_a_turned_porous_zone() {
    let desk = Desk::new();
    desk.write("inlet.csv", "y, T\n0, 1\n0.3, 1.2\n1, 1.1\n");
    desk.write(
        "duct.toml",
        "data.probe.file = 'inlet.csv'
        fluid.viscosity = 0.01
        time = { step = 0.02, steps = 10 }
        output = { every = 0.1, boundaries = 'last' }
        monitor.drop = { type = 'pressure_drop', from = 'inlet', to = 'outlet' }
        block.a = { box = [[0, 0], [3, 1]], cells = [24, 16], sides = { imin = 'inlet', imax = 'outlet', jmin = 'walls', jmax = 'walls' } }
        boundary = { outlet = { type = 'outflow', pressure = 1 }, walls.type = 'wall' }",
    );
    let gas = [
        "gas.constant=1",
        "initial={ pressure = 1, temperature = 1 }",
        "boundary.inlet={ type = 'inflow', mass_flow = 0.2, temperature.value = 'probe_T' }",
    ];
    let liquid = [
        "boundary.inlet={ type = 'inflow', velocity = ['probe_T', 0] }",
        "zone.plug={ where = 'x > 1 and x < 2', porous = { permeability = [1e-2, 1e-3], axes = [[1, 1], [-1, 1]] } }",
    ];
    for settings in [&gas[..], &liquid] {
        let settings = [settings, &[TIGHT]].concat();
        desk.nsflow("run duct.toml --overwrite --out one", &settings).expect(0, &[]);
        on(&desk, 3, "run duct.toml --overwrite --out three", &settings).expect(0, &[]);
        assert_agree(&desk, ["one", "three"]);
    }
}
