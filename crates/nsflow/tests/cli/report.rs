//! Reports, and the completions.

use crate::harness::*;

const FULL: &[&str] = &[
    "scalar.dye={ diffusivity = 0.1, initial = 'x' }",
    "monitor.cut={ type = 'profile', of = 'u', line = [[1, 0], [1, 1]] }",
];

fn pictures(desk: &Desk, folder: &str) -> String {
    let files = std::fs::read_dir(desk.path(folder).join("pictures")).unwrap();
    let mut names: Vec<_> =
        files.map(|file| file.unwrap().file_name().into_string().unwrap()).collect();
    names.sort();
    names.join(" ").replace(".svg", "")
}

#[test]
fn a_report_is_made_again_the_same_with_its_pictures() {
    let desk = Desk::new();
    desk.nsflow("run small.toml --out a", FULL).expect(0, &["a/report.html"]);
    let page = desk.read("a/report.html");
    std::fs::remove_file(desk.path("a/report.html")).unwrap();
    std::fs::rename(desk.path("a"), desk.path("b")).unwrap();
    desk.nsflow("report b", &[]).expect(0, &["8 pictures"]);
    assert!(
        page == desk.read("b/report.html") && page.contains(&desk.read("b/pictures/speed.svg"))
    );
    assert_eq!(
        pictures(&desk, "b"),
        "dye grid history-speed pressure profile-cut speed times unsteadiness"
    );
    // It needs no other file.
    assert_eq!(page.matches("href=").count(), page.matches("href=\"data:").count());
    assert!(!page.contains("src=") && !page.contains("NaN") && !page.contains("<script"));

    desk.write("b/pictures/mine.svg", "<svg/>");
    desk.nsflow("run small.toml --out b --overwrite", &["output.report=false"]).expect(0, &[]);
    assert!(!desk.path("b/report.html").exists() && pictures(&desk, "b") == "mine");
}

#[test]
fn a_case_is_in_si_units_if_it_says_so_or_names_a_material() {
    let desk = Desk::new();
    let units = |settings: &[&str]| {
        let run = desk.nsflow("run small.toml --json --overwrite", settings);
        run.expect(0, &[]).json()["units"].clone()
    };
    assert!(units(&[]).is_null() && units(&["fluid.material=air", "units=none"]).is_null());
    assert!(units(&["units=SI"]) == "SI" && units(&["fluid.material=air"]) == "SI");
    desk.nsflow("check small.toml", &["units=imperial"]).expect(2, &["not a choice", "SI"]);
}

#[test]
fn a_3d_flow_is_cut_across_each_axis() {
    let (desk, extrude) = (
        Desk::new(),
        "grid.extrude={ length = 1, cells = 4, sides = { kmin = 'walls', kmax = 'walls' } }",
    );
    desk.nsflow("run small.toml --out a", &[extrude, "boundary.lid.velocity=[1, 0, 0]"])
        .expect(0, &[]);
    desk.nsflow("report a", &[]).expect(0, &[]);
    assert!(pictures(&desk, "a").contains("speed-x speed-y speed-z"));
    // The plane across y does not meet the lid.
    assert!(
        desk.read("a/pictures/grid-z.svg").contains(">lid<")
            && !desk.read("a/pictures/grid-y.svg").contains(">lid<")
    );
}

#[test]
fn a_flow_at_rest_and_one_that_blew_up_have_reports() {
    let desk = Desk::new();
    desk.nsflow(
        "run small.toml --out rest",
        &["boundary.lid.velocity=[0, 0]", "block.box.cells=[1, 1]"],
    )
    .expect(0, &["report.html"]);
    desk.nsflow(
        "run small.toml --out wild",
        &[
            "time={ scheme = 'rk2', step = 0.04, steps = 500 }",
            "boundary.lid.velocity=['1e4 * t', 0]",
        ],
    )
    .expect(3, &["report.html"]);
}

#[test]
fn users_words_stay_words() {
    let (desk, odd) = (Desk::new(), r#"</svg><script>&'\u0001"#);
    let case =
        CASE.replace("\"lid\"", &format!("\"{odd}\"")).replace("lid =", &format!("\"{odd}\" ="));
    desk.write(
        "odd.toml",
        case.replace("within = 1e-9", &format!("within = 1e-9, source = \"{odd}\"")),
    );
    desk.nsflow("study odd.toml --out s --levels 2 --vary title=<script>", &[]).expect(0, &[]);
    let member = "s/runs/title=%3cscript%3e/level-1";
    for folder in ["s", member] {
        desk.nsflow(&format!("report {folder}"), &[]).expect(0, &[]);
    }
    let files = ["report.html", "pictures/grid.svg", "pictures/history-speed.svg"]
        .map(|file| format!("{member}/{file}"));
    for text in
        files.iter().map(String::as_str).chain(["s/report.html"]).map(|file| desk.read(file))
    {
        assert!(
            text.contains("&#60;script&#62;")
                && !text.contains("<script")
                && !text.contains('\u{1}')
        );
    }
}

#[test]
fn what_is_not_a_whole_result_is_refused() {
    let desk = Desk::new();
    desk.nsflow("report nowhere", &[]).expect(2, &["holds no study and no run"]);
    desk.nsflow("run small.toml --out a", &[]).expect(0, &[]);
    desk.write("a/report.html", "mine");
    desk.nsflow("report a", &[]).expect(2, &["nsflow did not write it"]);
    desk.nsflow("run small.toml --out a --overwrite", &[]).expect(0, &["warning: no report"]);
    assert_eq!(desk.read("a/report.html"), "mine");
    desk.write("a/monitors.csv", "step,time,speed\n1,2\n");
    desk.nsflow("report a", &[]).expect(2, &["monitors.csv", "line 2"]);
    desk.write("a/summary.json", "{ \"format\": 99 }");
    desk.nsflow("report a", &[]).expect(2, &["format 99"]);
}

#[test]
fn completions_know_the_commands_and_flags() {
    for shell in ["bash", "zsh", "fish"] {
        Desk::new()
            .nsflow(&format!("completions {shell}"), &[])
            .expect(0, &["study", "max-minutes"]);
    }
}
