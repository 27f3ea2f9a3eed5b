//! Going on from checkpoints.

use std::f64::consts::FRAC_PI_8;
use std::fs;

use hdf5_pure::{AttrValue, FileBuilder};

use crate::harness::*;

/// Heat on a bent, periodic grid of two blocks, with data that change and every statistic.
const BUSY: &str = r#"[parameters]
last = 100
nu = 0.02
[block.a]
map = ['xi', 'eta * (1 + 0.1 * sin(pi * xi))']
cells = [9, 8]
sides = { imin = "ends", jmin = "floor", jmax = "lid" }
[block.b]
box = [[1, 0], [2, 1]]
cells = [7, 8]
sides = { imax = "ends", jmin = "floor", jmax = "lid" }
[fluid]
viscosity = "nu"
[scalar.heat]
diffusivity = 0.01
convection = "limited"
[buoyancy]
scalar = "heat"
gravity = [0, -1]
expansion = 1
[boundary]
ends = { type = "periodic", flow_rate = "0.3 + 0.2 * sin(9 * t)" }
floor = { type = "wall", velocity = ["sin(20 * t)", 0], heat = { value = "1 + t" } }
lid = { type = "wall", heat = { transfer = 2, ambient = 0 } }
[time]
step = 0.01
steps = "last"
[output]
every = 0.25
[monitor]
mean = { type = "probe", of = "u + p", at = [0.5, 0.1], statistic = "mean", after = 0.105 }
most = { type = "force", boundary = "floor", direction = [1, 0], statistic = "max", after = 0.2 }
beat = { type = "probe", of = "u", at = [1.5, 0.05], statistic = "frequency" }
rate = { type = "integral", of = "heat", derivative = true }
cut = { type = "profile", of = "heat", line = [[1, 0], [1, 1]], points = 4 }
"#;

const OPEN_ENDS: &[&str] = &[
    "block.b.sides.imax=outlet",
    "boundary.ends={ type = 'inflow', velocity = ['y * (1 - y) * (1 + t)', 0], heat = { value = 0 } }",
    "boundary.outlet={ type = 'outflow', pressure = 'sin(t)' }",
];

fn desk() -> Desk {
    let desk = Desk::new();
    desk.write("busy.toml", BUSY);
    desk
}

#[test]
fn a_hundred_steps_equal_37_and_63() {
    let in_3d = [
        "grid.extrude={ length = 1, cells = 4, sides = { kmin = 'span', kmax = 'span' } }",
        "boundary.span={ type = 'symmetry' }",
        "boundary.floor.velocity=['sin(20 * t)', 0, 'z * (1 - z)']",
        "buoyancy.gravity=[0, -1, 0.3]",
        "monitor={ mean = { type = 'rms', of = 'w', statistic = 'mean' } }",
    ];
    let stirred = "boundary.ends={ type = 'inflow', velocity = ['y * (1 - y)', 0, 0], heat.value = 0, turbulence = { intensity = 0.1, length = 0.3 } }";
    let swirling = [
        "grid.axisymmetric=true",
        "fluid.swirl=true",
        "boundary.floor={ type = 'symmetry', heat.flux = 0 }",
        "boundary.lid.velocity=[0, 0, 'sin(20 * t) * x * (2 - x)']",
        "buoyancy.gravity=[-1, 0]",
    ];
    let open = |setting| [OPEN_ENDS, &[setting]].concat();
    let variants: [&[&str]; _] = [
        &[],
        &in_3d,
        &[&swirling[..], &["time.scheme=crank-nicolson"]].concat(),
        &[&swirling[..], &["turbulence.model=sst", "parameters.nu=1e-4"]].concat(),
        &["turbulence.model=sst", "parameters.nu=1e-4"],
        &open("turbulence.model=spalart-allmaras"),
        &open("turbulence.model=k-epsilon"),
        &[&in_3d[..], &["turbulence.model=ddes"]].concat(),
        &[&in_3d[..], &["turbulence.model=wale", "time.scheme=rk3"]].concat(),
        &[&in_3d[..], OPEN_ENDS, &["turbulence.model=vreman", stirred]].concat(),
        &open("time.scheme=crank-nicolson"),
        &open("time.scheme=rk3"),
        &["time.scheme=rk2", "time.courant=0.05"],
        &["time.scheme=euler", "numerics.convection=quick", "output.compress=true"],
        &["time.step=0.25", "scalar.heat.diffusivity='0.01 * (1 + t)'"],
        &[
            "body.rod.distance='(x - 0.5)^2 + (y - 0.5)^2 - 0.09'",
            "boundary.rod={ velocity = ['t * (0.5 - y)', 't * (x - 0.5)'], heat.flux = 1 }",
        ],
        &["body.slab.distance='0.7 - y'", "boundary.slab.heat.value=2"],
        &[
            "fluid.conductivity=1",
            "fluid.specific_heat=1",
            "heat.source='t'",
            "zone.chip={ blocks = ['b'], power = 1 }",
            "zone.sink={ where = 'abs(x - 1.5) < 0.2 and y < 0.5', solid = { conductivity = 9, density = 2, specific_heat = 2 } }",
        ],
        &["zone.bed={ blocks = ['b'], porous.permeability = 1e-4 }", "frame.rate=2"],
        &[
            "solver.pressure.guess=projection",
            "solver.momentum={ method = 'gmresr', reuse = true }",
        ],
        &[
            "solver.pressure.guess=conjugate-projection",
            "solver.transport={ preconditioner = 'ilu', guess = 'projection' }",
        ],
    ];
    for settings in variants {
        let (desk, first) = (desk(), [settings, &["parameters.last=37"]].concat());
        desk.nsflow("run busy.toml --out whole --threads 1", settings).expect(0, &[]);
        desk.nsflow("run busy.toml --out parts --threads 2 --resume", &first).expect(0, &[]);
        desk.nsflow("run busy.toml --out parts --threads 3 --resume", settings)
            .expect(0, &["at step 37"]);
        desk.assert_same_results("whole", "parts");
    }
}

#[test]
fn a_finished_run_is_extended_to_a_later_end() {
    let desk = desk();
    let until = |folder: &str, end: f64| {
        let time = format!("time={{ step = 0.01, end = {end} }}");
        desk.nsflow(&format!("run busy.toml --resume --out {folder}"), &[&time]).expect(0, &[]);
    };
    until("whole", 0.9);
    // On a snapshot, between two, and with nothing left to do.
    [0.25, 0.57, 0.9, 0.9].into_iter().for_each(|end| until("parts", end));
    desk.assert_same_results("whole", "parts");
    assert_eq!(desk.listed_times("parts"), [0.0, 0.25, 0.5, 0.75, 0.9]);
}

#[test]
fn a_change_is_refused_by_its_key_unless_it_is_safe() {
    let desk = desk();
    desk.nsflow("run busy.toml", &["parameters.last=5"]).expect(0, &[]);
    desk.nsflow("run busy.toml", &[]).expect(2, &["--resume", "--overwrite"]);
    let before = desk.files("results/busy");
    for (change, phrase) in [
        ("fluid.viscosity=0.03", "`fluid.viscosity` was \"nu\", and is 0.03"),
        ("parameters.nu=0.03", "`parameters.nu` was 0.02"),
        ("block.b.cells=[8, 8]", "`block.b.cells`"),
        ("time.steps=4", "past `time.steps`"),
        ("time.end=0.01", "past `time.end`"),
        ("grid.refine=2", "`grid.refine` was not set"),
        ("monitor.mean.after=0", "`monitor.mean.after`"),
        ("output.precision=single", "`output.precision`"),
        ("boundary.lid={ type = 'wall' }", "`boundary.lid.heat.transfer` was 2, and is not set"),
    ] {
        desk.nsflow("run busy.toml --resume", &[change]).expect(2, &["cannot be resumed", phrase]);
    }
    assert!(desk.files("results/busy") == before);

    let safe = [
        "title=Another",
        "parameters.last=9",
        "time.step=0.005",
        "buoyancy.expansion=1.0",
        "solver.pressure.method=bicgstab",
        "output.every=0.01",
        "monitor.mean.expect={ value = 1, within = 0.1 }",
    ];
    let summary = desk.nsflow("run busy.toml --resume --json", &safe).expect(0, &[]).json();
    assert!(summary["steps"] == 9 && summary["time"] == 0.07);
    assert_eq!(desk.listed_times("results/busy"), [0.0, 0.06, 0.07]);

    // Nor is a result replaced that has no checkpoint, if it is of another case.
    desk.nsflow("run small.toml", &["output.checkpoint=false"]).expect(0, &[]);
    assert!(!desk.path("results/small/checkpoint.h5").exists());
    desk.nsflow("run small.toml --resume", &["parameters.Re=5"]).expect(2, &["`parameters.Re`"]);
}

#[test]
fn a_run_needs_the_same_grid_file_but_not_its_start() {
    let desk = Desk::new();
    desk.nsflow("run small.toml --out start", &[]).expect(0, &[]);
    desk.nsflow("check small.toml --plot3d grid.xyz", &[]).expect(0, &[]);
    let case = CASE.replace("[block.box]\nbox = [[0, 0], [2, 1]]\ncells = [12, 8]", "[block.1]");
    desk.write("read.toml", case + "[grid]\nfile = 'grid.xyz'\n[initial]\nfrom = 'start'");
    desk.nsflow("run read.toml", &[]).expect(0, &[]);
    fs::remove_dir_all(desk.path("start")).unwrap();
    desk.nsflow("run read.toml --resume", &["time.steps=12"]).expect(0, &["at step 10"]);
    let wider = ["block.box.box=[[0, 0], [3, 1]]"];
    desk.nsflow("check small.toml --plot3d grid.xyz --overwrite", &wider).expect(0, &[]);
    desk.nsflow("run read.toml --resume", &[]).expect(2, &["`grid.file` has changed"]);
}

#[test]
fn a_damaged_checkpoint_gives_way_to_the_one_before() {
    let (desk, often) = (desk(), "output.checkpoint_steps=4");
    let [short, long] = ["parameters.last=7", "parameters.last=9"];
    desk.nsflow("run busy.toml --out whole", &[often, long]).expect(0, &[]);
    desk.nsflow("run busy.toml --out sound", &[often, short]).expect(0, &[]);
    let (files, sound) = (desk.files("sound"), fs::read(desk.path("sound/checkpoint.h5")).unwrap());
    let flipped = (0..sound.len()).step_by(sound.len() / 60).map(|at| {
        let mut bytes = sound.clone();
        bytes[at] ^= 1 << (at % 8);
        bytes
    });
    let cut = [0, 100, sound.len() / 2, sound.len() - 1].map(|len| sound[..len].to_vec());
    for (number, damaged) in flipped.chain(cut).enumerate() {
        let folder = format!("damaged{number}");
        files.iter().for_each(|(name, bytes)| desk.write(&format!("{folder}/{name}"), bytes));
        desk.write(&format!("{folder}/checkpoint.h5"), damaged);
        // libhdf5 leaves gaps in a file, where damage does no harm.
        let words = ["checkpoint.h5` is damaged", "at step 4"];
        desk.nsflow(&format!("run busy.toml --resume --out {folder}"), &[often, long])
            .expect(0, if cfg!(feature = "libhdf5") { &[] } else { &words });
        desk.assert_same_results("whole", &folder);
    }

    ["checkpoint.h5", "checkpoint.previous.h5"]
        .iter()
        .for_each(|name| desk.write(&format!("sound/{name}"), "junk"));
    desk.nsflow("run busy.toml --resume --out sound", &[]).expect(2, &["damaged", "--overwrite"]);
}

#[test]
fn what_was_deleted_or_edited_does_not_stop_a_run() {
    let desk = desk();
    desk.nsflow("run busy.toml --out r", &["parameters.last=60"]).expect(0, &[]);
    fs::remove_file(desk.path("r/fields/step_000025.h5")).unwrap();
    let edited = desk.read("r/monitors.csv").replace(',', ";");
    desk.write("r/monitors.csv", &edited);
    desk.nsflow("run busy.toml --out r --resume", &[]).expect(0, &["monitors.changed-1.csv"]);
    assert_eq!(desk.listed_times("r"), [0.0, 0.5, 0.75, 1.0]);
    assert_eq!(desk.read("r/monitors.changed-1.csv"), edited);
    assert!(desk.read("r/monitors.csv").starts_with("step,time,mean,most,beat,rate\n61,"));
}

#[test]
fn a_time_limit_stops_a_run_that_then_goes_on() {
    let desk = desk();
    desk.nsflow(
        "run busy.toml --out parts --max-minutes 0.001",
        &["parameters.last=1e9", "output.every=9"],
    )
    .expect(130, &["--max-minutes", "--resume"]);
    let summary = desk.json("parts/summary.json");
    assert_eq!(summary["status"], "interrupted");
    let further = format!("parameters.last={}", summary["steps"].as_u64().unwrap() + 5);
    for folder in ["whole", "parts"] {
        desk.nsflow(
            &format!("run busy.toml --resume --out {folder}"),
            &[&further, "output.every=9"],
        )
        .expect(0, &[]);
    }
    desk.assert_same_results("whole", "parts");
}

#[test]
fn a_steady_solve_goes_on_from_its_last_iteration() {
    let desk = Desk::new();
    let run = |words: &str, more: &[&str]| {
        let steady =
            ["time=false", "steady.tolerance=1e-9", "parameters.Re=100", "monitor.speed.of=v"];
        desk.nsflow(&format!("run small.toml --json --resume {words}"), &[&steady, more].concat())
    };
    let whole = run("--out whole", &[]).expect(0, &[]).json();
    // Each of these has time for one iteration.
    let tries = (0..20).map(|_| run("--out parts --max-minutes 1e-9", &[]));
    let stops = tries.take_while(|output| output.status == 130).count();
    let parts = desk.json("parts/summary.json");
    let speeds = [&whole, &parts].map(|run| run["monitors"]["speed"]["value"].as_f64().unwrap());
    assert!(parts["status"] == "steady" && stops > 2 && (speeds[0] - speeds[1]).abs() < 1e-8);
    assert_eq!(desk.read("parts/iterations.csv").lines().count(), 2 + stops);
    assert_eq!(desk.listed_times("parts"), [0.0]);

    assert_eq!(run("--out whole", &[]).expect(0, &[]).json()["steps"], whole["steps"]);
    run("--out short", &["steady.max_iterations=2"]).expect(3, &[]);
    run("--out short", &[]).expect(0, &["at step 2"]);
}

#[test]
fn a_march_is_polished_later_and_then_cannot_go_on() {
    let desk = Desk::new();
    desk.nsflow("run small.toml", &[]).expect(0, &[]);
    desk.nsflow("run small.toml --resume", &["steady=true"]).expect(0, &["steady", "at step 10"]);
    desk.nsflow("run small.toml --resume", &["steady=true", "time.steps=20"])
        .expect(2, &["`time.steps`"]);
}

/// It was written at step 37 of the case beside it, whose flow is known exactly.
#[test]
fn a_result_of_format_1_goes_on() {
    let (desk, stored) = (Desk::new(), concat!(env!("CARGO_MANIFEST_DIR"), "/tests/formats/1"));
    desk.files(stored).iter().for_each(|(name, bytes)| desk.write(&format!("old/{name}"), bytes));
    desk.nsflow("report old", &[]).expect(0, &[]);
    let [resumed, whole] = ["old", "new"].map(|folder| {
        let words = format!("run old/case.toml --json --resume --out {folder}");
        desk.nsflow(&words, &["time.steps=100"]).expect(0, &[]).json()
    });
    assert_eq!(desk.listed_times("old"), [0.0, 0.25, 0.5, 0.75, 1.0]);
    assert_eq!(desk.read("old/monitors.csv").lines().count(), 101);
    // A cell has the mean of the mean velocities on its faces.
    let averaged = FRAC_PI_8.sin() / FRAC_PI_8;
    for (name, exact) in
        [("speed", (-0.2_f64).exp() * averaged), ("mean_heat", (1.0 - (-0.4_f64).exp()) / 0.4)]
    {
        let [resumed, whole] =
            [&resumed, &whole].map(|run| run["monitors"][name]["value"].as_f64().unwrap());
        assert!(
            (resumed - whole).abs() < 1e-6 && (resumed / exact - 1.0).abs() < 0.005,
            "{name}: {resumed}"
        );
    }
}

#[test]
fn a_newer_format_is_refused_by_name() {
    let desk = Desk::new();
    desk.nsflow("run small.toml", &["output.checkpoint_steps=4"]).expect(0, &[]);
    let mut newer = FileBuilder::new();
    newer.set_attr("format", AttrValue::F64(2.0));
    newer.write(desk.path("results/small/checkpoint.h5")).unwrap();
    desk.nsflow("run small.toml --resume", &[])
        .expect(2, &["checkpoint.h5` has format 2", "up to 1"]);
}
