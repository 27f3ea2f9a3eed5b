//! What a person reads.

use crate::harness::*;

#[test]
fn the_banner_has_the_reynolds_number_and_only_verbose_the_numerics() {
    let (desk, steady) = (Desk::new(), ["time=false", "steady={}"]);
    let plain = desk.nsflow("run small.toml --threads 1 --json", &steady);
    let reynolds = plain.json()["reynolds"].as_f64().unwrap();
    let banner = format!(
        "A <small> case: 96 cells, Reynolds number {reynolds} (speed 1, length 1.33), 1 thread\n"
    );
    assert!(plain.err.starts_with(&format!("{banner}iteration 1, residual")), "{}", plain.err);
    assert!(!plain.err.contains("instructions"));
    desk.nsflow("run small.toml -v --overwrite", &steady).expect(0, &["instructions", "newton"]);
}

#[test]
fn a_failure_is_not_told_with_its_small_residual() {
    let settings = ["time=false", "steady={ max_iterations = 1, tolerance = 1e-14 }"];
    let output = Desk::new().nsflow("run small.toml", &settings).expect(3, &[]);
    assert!(output.out.starts_with("failed to converge after 1 iteration, in "), "{}", output.out);
}

#[test]
fn a_study_has_its_banner_and_each_warning_once() {
    let output = Desk::new().nsflow("study small.toml", &["parameters.Re=1e5"]);
    let count = |phrase: &str| output.err.matches(phrase).count();
    assert_eq!((count("A <small> case"), count("level-3: finished")), (1, 1), "{}", output.err);
    let mut warnings: Vec<_> =
        output.err.lines().filter(|own| own.starts_with("warning")).collect();
    let all = warnings.len();
    warnings.sort_unstable();
    warnings.dedup_by_key(|own| own.split(char::is_numeric).next());
    assert!(all > 0 && warnings.len() == all, "{}", output.err);
}

#[test]
fn the_man_page_has_each_command_with_its_flags() {
    let page = Desk::new().nsflow("man", &[]).expect(0, &[".TH nsflow 1", ".TP\n130\n"]).out;
    let study = page.split(".SS ").find(|own| own.starts_with("\"nsflow study\"")).unwrap();
    assert!(study.contains("\\-\\-levels") && !study.contains(".SH"), "{study}");
}

#[test]
fn only_a_laminar_flow_is_told_to_check_its_stability() {
    let is_told = |setting| {
        let output = Desk::new().nsflow("run small.toml", &["time=false", "steady={}", setting]);
        output.expect(0, &[]).out.contains("nsflow stability")
    };
    assert!(is_told("parameters.Re=10") && !is_told("turbulence.model=spalart-allmaras"));
}

#[test]
fn a_study_that_fails_at_once_blames_its_coarsest_level() {
    let settings = ["time=false", "steady.max_iterations=1", "parameters.Re=400"];
    Desk::new().nsflow("study small.toml", &settings).expect(3, &["coarsest level", "grid.refine"]);
}

#[test]
fn a_broken_count_of_cells_is_shown_without_round_off() {
    Desk::new().nsflow("check small.toml", &["grid.refine=1.3"]).expect(2, &["into 15.6\n"]);
}

#[test]
fn a_profile_along_a_wall_points_to_the_wall_tables() {
    let monitor = "monitor.cp={ type = 'profile', of = 'p', boundary = 'lid' }";
    Desk::new().nsflow("check small.toml", &[monitor]).expect(2, &["walls/NAME.csv"]);
}
