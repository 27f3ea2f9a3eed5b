//! Refinement studies and sweeps.

use std::io::{BufRead, BufReader};
use std::process::{Command, Stdio};

use serde_json::Value;

use crate::harness::*;

/// A decaying sine between two walls, and a steady parabola that a force adds to it.
const CHANNEL: &str = r#"
parameters.nu = 0.1
fluid = { viscosity = "nu", force = [1, 0] }
initial.velocity = ["y * (1 - y) / (2 * nu) + sin(pi * y)", 0]
boundary = { ends.type = "periodic", walls.type = "wall" }
time = { step = 0.1, end = 1 }
monitor.flow = { type = "mean", of = "u" }
monitor.across = { type = "mean", of = "v" }
[block.a]
box = [[0, 0], [1, 1]]
cells = [2, 8]
sides = { imin = "ends", imax = "ends", jmin = "walls", jmax = "walls" }
"#;
const STEADY_FLOW: f64 = 1.0 / 1.2;

fn desk() -> Desk {
    let desk = Desk::new();
    desk.write("channel.toml", CHANNEL);
    desk
}

fn column<'a>(study: &'a Value, key: &str) -> Vec<&'a Value> {
    let series = study["series"].as_array().unwrap().iter();
    series
        .flat_map(|series| series["members"].as_array().unwrap())
        .map(|member| &member[key])
        .collect()
}

#[track_caller]
fn assert_holds(estimate: &Value, order: f64, truth: f64) {
    let [observed, middle, band] =
        ["order", "extrapolated", "uncertainty"].map(|key| estimate[key].as_f64().unwrap());
    assert!((observed - order).abs() < 0.15 && (middle - truth).abs() <= band, "{estimate}");
    assert!(
        estimate["convergence"] == "asymptotic"
            && estimate["iteration_error"].as_f64() < Some(0.01 * band)
    );
}

#[test]
fn the_step_shrinks_with_the_cells_of_a_flow_that_changes() {
    let (desk, pi) = (desk(), std::f64::consts::PI);
    let study = desk.nsflow("study channel.toml --json", &[]).expect(0, &[]).json();
    assert_eq!(study, desk.json("results/channel-study/study.json"));
    assert_holds(&study["monitors"]["flow"], 2.0, STEADY_FLOW + 2.0 / pi * (-0.1 * pi * pi).exp());
    assert_eq!(study["monitors"]["across"]["convergence"], "round-off");
    assert!(
        column(&study, "cells") == [16, 64, 256] && column(&study, "step") == [0.1, 0.05, 0.025]
    );
    assert_eq!(desk.read("results/channel-study/study.csv").lines().count(), 4);
    // A member is an ordinary result.
    let again = desk.nsflow("run results/channel-study/runs/level-3/case.toml --json", &[]).json();
    assert_eq!(again["monitors"]["flow"]["value"], study["monitors"]["flow"]["values"][2]);
}

#[test]
fn the_step_can_be_refined_alone() {
    for (scheme, order) in [("euler", 1.0), ("crank-nicolson", 2.0)] {
        let time = format!("time={{ step = 0.05, steps = 20, scheme = '{scheme}' }}");
        let desk = desk();
        let study =
            desk.nsflow("study channel.toml --step-only --levels 4 --json", &[&time]).json();
        let fine = ["time={ step = 1e-4, end = 1 }"];
        let truth =
            desk.nsflow("run channel.toml --json", &fine).json()["monitors"]["flow"]["value"]
                .as_f64();
        assert_holds(&study["monitors"]["flow"], order, truth.unwrap());
        assert_eq!(column(&study, "cells"), [16; 4]);
    }
}

#[test]
fn steady_levels_start_from_each_other_however_the_case_gets_there() {
    for time in [
        "{ step = 1, steady_tolerance = 1e-2 }",
        "{ step = 1, end = 500, steady_tolerance = 1e-2 }",
        "false",
    ] {
        let (desk, steady) = (desk(), format!("steady={}", time == "false"));
        let words = "study channel.toml --ratio 1.5 --json --out s";
        let study = desk
            .nsflow(words, &[&format!("time={time}"), &steady, "block.a.cells=[4, 8]"])
            .expect(0, &[])
            .json();
        assert_holds(&study["monitors"]["flow"], 2.0, STEADY_FLOW);
        assert_eq!(
            desk.json("s/runs/level-3/summary.json")["attempts"][0]["what"],
            "iterating from the given result"
        );
    }
}

#[test]
fn a_target_sets_the_levels_and_a_budget_stops_them() {
    let (desk, words) = (desk(), "study channel.toml --config steady --target 2e-4 --out s");
    desk.nsflow(&format!("{words} --max-memory 1e-3"), &[])
        .expect(3, &["not met", "level 2 would take", "--max-memory"]);
    desk.nsflow(&format!("{words} --resume --max-minutes 1e-9"), &[]).expect(3, &["--max-minutes"]);
    desk.nsflow(&format!("{words} --resume --levels 3"), &[])
        .expect(3, &["`flow` is uncertain by", "3 levels"]);
    let study = desk
        .nsflow(&format!("{words} --resume --json --levels 6"), &[])
        .expect(0, &["should take"])
        .json();
    // The error is 2 / n², and the band a quarter more.
    assert_eq!(column(&study, "cells").len(), 5);
    assert_holds(&study["monitors"]["flow"], 2.0, STEADY_FLOW);
}

#[test]
fn a_sweep_has_every_combination_on_any_threads() {
    let desk = desk();
    let values = [1, 3].map(|threads| {
        let words = format!(
            "study channel.toml --config steady --vary parameters.nu=0.1,0.2 --vary fluid.force=[1,0],[-3,0] --levels 3 --json --out s{threads} --threads {threads}"
        );
        let study = desk.nsflow(&words, &[]).expect(0, &[]).json();
        for (series, factor) in [1.0, -3.0, 0.5, -1.5].into_iter().enumerate() {
            assert_holds(&study["series"][series]["monitors"]["flow"], 2.0, factor * STEADY_FLOW);
        }
        study["series"][3]["monitors"].clone()
    });
    assert!(values[0] == values[1] && desk.read("s1/study.csv").contains(",0.2,\"[-3,0]\","));
}

#[cfg(unix)]
#[test]
fn a_sweep_outlives_a_failing_member_and_is_resumed_after_a_signal() {
    let (desk, words) =
        (desk(), "study channel.toml --out s --threads 1 --vary parameters.nu=0.1,50,0.2,0.3");
    // The second has a force that becomes infinite, and the third takes long.
    let time = "time={ step = 0.01, steps = 'if(nu == 0.2, 40000, 20)' }";
    desk.write("channel.toml", CHANNEL.replace("[1, 0] }", "['1 / ((nu > 1) * t < 0.1)', 0] }"));
    let mut child =
        desk.command(words, &[time]).stderr(Stdio::piped()).stdout(Stdio::null()).spawn().unwrap();
    let mut log = BufReader::new(child.stderr.take().unwrap()).lines();
    log.by_ref().filter(|line| line.as_ref().unwrap().contains("16 cells")).nth(3);
    Command::new("sh").args(["-c", &format!("kill {}", child.id())]).status().unwrap();
    assert_eq!(child.wait().unwrap().code(), Some(130));
    let stopped = desk.json("s/study.json");
    assert!(
        stopped["status"] == "interrupted"
            && column(&stopped, "status") == ["finished", "failed", "interrupted"]
    );

    let first = desk.read("s/runs/nu=0.1/summary.json");
    desk.nsflow(words, &[time]).expect(2, &["--resume", "--overwrite"]);
    desk.nsflow(&format!("{words} --resume"), &[time, "fluid.density=2"])
        .expect(2, &["another case"]);
    desk.nsflow(&format!("{words} --resume"), &[time])
        .expect(3, &["runs/nu=50: ", "not every member"]);
    assert_eq!(
        column(&desk.json("s/study.json"), "status"),
        ["finished", "failed", "finished", "finished"]
    );
    assert_eq!(desk.read("s/runs/nu=0.1/summary.json"), first);
}

#[test]
fn overwriting_a_study_deletes_only_its_own_files() {
    let desk = desk();
    desk.nsflow("study channel.toml --out s", &[]).expect(0, &[]);
    desk.write("s/runs/level-3/notes.txt", "mine");
    desk.nsflow("run channel.toml --out s --overwrite", &[]).expect(2, &["holds a study"]);
    desk.nsflow("study channel.toml --out s/runs/level-1 --overwrite", &[])
        .expect(2, &["holds a run"]);
    desk.nsflow("study channel.toml --out s --overwrite --vary title=../../a,=b", &[])
        .expect(0, &[]);
    assert!(
        desk.read("s/runs/level-3/notes.txt") == "mine" && !desk.path("s/runs/level-2").exists()
    );
    assert!(!desk.path("a").exists() && desk.read("s/study.csv").contains(",'=b,"));
}

#[test]
fn a_study_that_cannot_work_is_refused_before_it_starts() {
    let desk = desk();
    for (flags, phrase) in [
        ("--ratio 1.5", "turns 2 cells into 4.5"),
        ("--ratio 1", "above 1.05"),
        ("--target 0", "above 0"),
        ("--target 1e-3 --monitor flwo", "`flow`"),
        ("--step-only --config steady", "does not depend on the step"),
        ("--vary parameters.nu", "has no `=`"),
        ("--vary parameters.nu=1,,2", "empty value"),
        ("--vary parameters.nu=-1,-2", "viscosity"),
        ("--vary parameters.mu=1,2", "did you mean `nu`"),
        ("--vary parameters.nu=1,2 --set parameters.nu=3", "both"),
        ("--vary parameters.nu=1,2 --max-minutes 5", "no effect"),
        ("--set monitor={}", "no monitor"),
    ] {
        desk.nsflow(&format!("study channel.toml {flags}"), &[]).expect(2, &[phrase]);
    }
    assert!(!desk.path("results").exists());
}

#[test]
fn a_bad_value_fails_only_its_own_series() {
    let desk = desk();
    desk.nsflow("study channel.toml --out s --vary parameters.nu=-1,1", &[])
        .expect(2, &["viscosity"]);
    assert_eq!(column(&desk.json("s/study.json"), "status"), ["failed", "finished"]);
}

#[test]
fn a_study_is_not_replaced_by_one_that_cannot_start() {
    let (desk, words) = (desk(), "study channel.toml --out s --levels 2 --overwrite");
    desk.nsflow(words, &[]).expect(0, &[]);
    let before = desk.read("s/runs/level-2/summary.json");
    desk.nsflow(words, &["monitor.far={ type = 'probe', of = 'u', at = [0.5, 9] }"])
        .expect(2, &["outside"]);
    desk.nsflow(words, &["initial.from='s/runs/level-2'"]).expect(2, &["which it reads"]);
    desk.nsflow("study s/runs/level-1/case.toml --out s --overwrite", &[])
        .expect(2, &["which it reads"]);
    assert_eq!(desk.read("s/runs/level-2/summary.json"), before);
}

#[test]
fn a_study_is_not_resumed_after_its_grid_or_its_start_has_changed() {
    let (desk, words) = (desk(), "study small.toml --out s --levels 2 --resume");
    let sides =
        "block={ 1.sides = { imin = 'walls', imax = 'walls', jmin = 'walls', jmax = 'lid' } }";
    let settings = [sides, "grid.file='g.xyz'", "initial.from='first'"];
    let grid = |cells: &str| {
        desk.nsflow("check small.toml --plot3d g.xyz --overwrite", &[cells]).expect(0, &[])
    };
    let start = || desk.nsflow("run small.toml --out first --overwrite", &[]).expect(0, &[]);
    grid("block.box.cells=[6, 6]");
    start();
    desk.nsflow("run small.toml --out other", &["time.steps=2"]).expect(0, &[]);
    desk.nsflow(words, &settings).expect(0, &[]);
    desk.nsflow(words, &settings).expect(0, &[]);
    desk.nsflow(words, &[sides, settings[1], "initial.from='other'"]).expect(2, &["another case"]);
    grid("block.box.cells=[8, 6]");
    desk.nsflow(words, &settings).expect(2, &["another case"]);
    grid("block.box.cells=[6, 6]");
    start();
    desk.nsflow(words, &settings).expect(2, &["newer"]);
}

#[test]
fn a_rate_of_change_is_of_first_order() {
    let settings = ["monitor.flow.derivative=true", "time.step=0.02", "block.a.cells=[2, 64]"];
    let study = desk().nsflow("study channel.toml --json", &settings).expect(0, &[]).json();
    let pi = std::f64::consts::PI;
    assert_holds(&study["monitors"]["flow"], 1.0, -0.2 * pi * (-0.1 * pi * pi).exp());
}

#[test]
fn a_study_that_was_moved_is_resumed() {
    let (desk, words) = (desk(), "study channel.toml --config steady --resume --out");
    desk.nsflow(&format!("{words} a --levels 2"), &[]).expect(0, &[]);
    let before = desk.read("a/runs/level-2/summary.json");
    std::fs::rename(desk.path("a"), desk.path("b")).unwrap();
    desk.nsflow(&format!("{words} b --levels 3"), &[]).expect(0, &["asymptotic"]);
    assert_eq!(desk.read("b/runs/level-2/summary.json"), before);
}
