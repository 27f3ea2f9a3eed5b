//! Where warnings end up.

use serde_json::Value;

use crate::harness::*;

/// One warning comes from reading the case, and one from its simulation.
const FAULTY: &[&str] =
    &["solver.transport.method=gmres", "parameters.Re=1e5", "numerics.convection=upwind"];

fn kinds(json: &Value) -> Vec<&str> {
    let warnings = json["warnings"].as_array().unwrap();
    warnings.iter().map(|warning| warning["kind"].as_str().unwrap()).collect()
}

#[test]
fn each_stands_once_in_the_terminal_the_summary_and_the_report() {
    let desk = Desk::new();
    let run = desk.nsflow("run small.toml --out a", FAULTY).expect(0, &[]);
    assert_eq!(run.err.matches("warning: ").count(), 2, "{}", run.err);
    assert!(run.err.rfind("warning: ") < run.err.find("step 1,"));
    let quiet = desk
        .nsflow("run small.toml --out a --resume --quiet", &[FAULTY, &["time.steps=12"]].concat());
    assert_eq!(quiet.expect(0, &[]).err, "");
    let checked = desk.nsflow("check small.toml --json --quiet", FAULTY).json();
    for json in [&checked, &desk.json("a/summary.json")] {
        assert_eq!(kinds(json), ["turbulent", "unused"]);
        assert_eq!(json["reynolds"], 1.33e5);
    }
    desk.nsflow("report a", &[]).expect(0, &[]);
    let page = desk.read("a/report.html");
    assert!(page.find("solved as laminar").unwrap() < page.find("<h2>").unwrap());
}

#[test]
fn each_run_of_a_study_or_a_verification_has_its_own() {
    let desk = Desk::new();
    let words = "study small.toml --out s --levels 2 --threads 2 --vary parameters.Re=1e5,10";
    let study = desk.nsflow(words, &["numerics.convection=upwind"]).expect(0, &[]);
    assert_eq!(study.err.matches("warning: ").count(), 1, "{}", study.err);
    assert_eq!(kinds(&desk.json("s/runs/Re=1e5/level-2/summary.json")), ["turbulent"]);
    assert!(kinds(&desk.json("s/runs/Re=10/level-2/summary.json")).is_empty());
    assert_eq!(desk.json("s/study.json")["warnings"][0]["runs"][1], "runs/Re=1e5/level-2");
    assert!(desk.read("s/report.html").contains("solved as laminar"));

    desk.write("idle.toml", CASE.replace("Re = 10", "Re = 10\nidle = 1"));
    let verified = desk.nsflow("verify idle.toml small.toml --json", &[]).expect(0, &[]);
    assert_eq!(verified.err.matches("warning: ").count(), 1);
    let cases = &verified.json()["cases"];
    assert!(kinds(&cases[0]["summary"]) == ["unused"] && kinds(&cases[1]["summary"]).is_empty());
}

#[test]
fn a_start_from_another_domain_is_remembered_after_a_resume() {
    let desk = Desk::new();
    desk.nsflow("run small.toml --out large", &[]).expect(0, &[]);
    let smaller = ["initial.from=large", "block.box.box=[[0, 0], [1, 0.5]]"];
    desk.nsflow("run small.toml --out a", &smaller).expect(0, &["4 times as large"]);
    desk.nsflow("run small.toml --out a --resume", &[smaller[0], smaller[1], "time.steps=12"])
        .expect(0, &[]);
    assert_eq!(kinds(&desk.json("a/summary.json")), ["start"]);
    let same = desk.nsflow("check small.toml --json", &[smaller[0], "grid.refine=0.5"]).json();
    assert!(kinds(&same).is_empty());
}

#[test]
fn writing_out_a_default_changes_no_method() {
    let desk = Desk::new();
    let methods = |settings: &[&str]| {
        let summary = desk.nsflow("run small.toml --overwrite --json", settings).json();
        ["momentum", "pressure"]
            .map(|own| ["method", "iterations"].map(|key| summary["solvers"][own][key].clone()))
    };
    let table = "{ guess = 'extrapolated', restart = 20, reuse = false, max_iterations = 1000 }";
    let written = ["momentum", "pressure"].map(|system| format!("solver.{system}={table}"));
    let short = "time.step=0.001";
    assert_eq!(methods(&[short]), methods(&[short, &written[0], &written[1]]));
}

#[test]
fn advice_names_nothing_that_is_set() {
    let settings = ["steady.max_iterations=1", "time=false", "numerics.convection=quick"];
    let failed = Desk::new().nsflow("run small.toml", &settings).expect(3, &["finer cells"]);
    assert!(!failed.err.contains("quick"));
}

#[test]
fn a_solver_that_never_runs_is_told_of() {
    let settings =
        ["time={ scheme = 'rk3', step = 0.01, steps = 1 }", "solver.momentum.tolerance=1e-3"];
    let run = Desk::new().nsflow("run small.toml --json", &settings);
    assert_eq!(kinds(&run.expect(0, &["`solver.momentum` has no effect"]).json()), ["unused"]);
}

#[test]
fn a_long_upright_duct_is_laid_across_the_page() {
    let desk = Desk::new();
    let settings = [
        "grid.extrude={ length = 400, cells = 4, sides = { kmin = 'ends', kmax = 'ends' } }",
        "boundary={ lid = { type = 'wall', velocity = [0, 0, 1] }, walls.type = 'wall', ends.type = 'periodic' }",
    ];
    desk.nsflow("run small.toml --out a", &settings).expect(0, &[]);
    let page = desk.read("a/report.html");
    assert!(page.contains("y is stretched 100 times") && page.contains("is uniform, at 0."));
}
