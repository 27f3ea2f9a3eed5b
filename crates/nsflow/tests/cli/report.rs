//! Reports, and the completions.

use crate::harness::*;

const FULL: &[&str] = &[
    "scalar.dye={ diffusivity = 0.1, initial = 'x' }",
    "monitor.cut={ type = 'profile', of = 'u', line = [[1, 0], [1, 1]] }",
];

const EXTRUDE: &str =
    "grid.extrude={ length = 1, cells = 4, sides = { kmin = 'walls', kmax = 'walls' } }";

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
    desk.nsflow("report b", &[]).expect(0, &["14 pictures"]);
    assert!(
        page == desk.read("b/report.html") && page.contains(&desk.read("b/pictures/speed.svg"))
    );
    assert_eq!(
        pictures(&desk, "b"),
        "dye grid history-speed pressure profile-cut speed times unsteadiness wall-dye-lid wall-dye-walls \
        wall-pressure-lid wall-pressure-walls wall-shear-lid wall-shear-walls"
    );
    // It needs no other file.
    let links = ["href=\"data:", "href=\"#"].map(|start| page.matches(start).count());
    assert_eq!(page.matches("href=").count(), links[0] + links[1]);
    assert_eq!(page.matches("<section id=").count(), links[1]);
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
    let desk = Desk::new();
    desk.nsflow("run small.toml --out a", &[EXTRUDE, "boundary.lid.velocity=[1, 0, 0]"])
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
fn slices_are_chosen_in_the_case_or_afterwards() {
    let desk = Desk::new();
    let with = |slices: &'static str| [EXTRUDE, "boundary.lid.velocity=[1, 0, 0]", slices];
    let slices = "output.slices=[{ at = [1, 0.5, 1], normal = 'z' }, { at = [1, 0.5, 0.5], normal = [1, 1, 0] }]";
    desk.nsflow("run small.toml --out a", &with(slices)).expect(0, &[]);
    let page = desk.read("a/report.html");
    assert!(page.contains("Slice A: z = 1<") && !page.contains("Slice C"));
    assert!(page.contains("Slice B: at (1, 0.5, 0.5), with the normal (0.707, 0.707, 0)"));
    desk.nsflow("report a --slice x=0.25", &[]).expect(0, &[]);
    let page = desk.read("a/report.html");
    assert!(page.contains("Slice A: x = 0.25<") && !page.contains("Slice B"));

    desk.nsflow("report a --slice x=3", &[]).expect(2, &["does not pass through the domain"]);
    desk.nsflow("report a --slice r=1", &[]).expect(2, &["as in z=0.5"]);
    let outside = with("output.slices=[{ at = [0, 0, 2], normal = 'z' }]");
    desk.nsflow("check small.toml", &outside).expect(2, &["does not pass through the domain"]);
    let zero = with("output.slices=[{ at = [0, 0, 0], normal = [0, 0, 0] }]");
    desk.nsflow("check small.toml", &zero).expect(2, &["cannot be zero"]);
    desk.nsflow("check small.toml", &[slices]).expect(2, &["no effect in 2D"]);
}

#[test]
fn a_bent_pipe_is_cut_along_and_across_its_course() {
    let desk = Desk::new();
    desk.nsflow("new pipe_bend", &[]).expect(0, &[]);
    let settings = ["parameters.Re=50", "pipe.main.cells=[8, 24]"];
    desk.nsflow("run pipe_bend.toml --out a", &settings).expect(0, &[]);
    let page = desk.read("a/report.html");
    assert!(page.contains("Slice A: z = 0<") && page.contains("Slice D"));
    // Each cross-section is one round piece, whose highest speed is that of Poiseuille flow.
    let tops = page
        .split("Speed from ")
        .skip(2)
        .map(|rest| rest.split([' ', ',']).nth(2).unwrap().parse::<f64>().unwrap());
    assert_eq!(tops.filter(|top| (1.8..2.1).contains(top)).count(), 3);
}

#[test]
fn a_long_pipe_is_stretched_and_has_its_wall_plotted_along_it() {
    let desk = Desk::new();
    desk.nsflow("new pipe_bend", &[]).expect(0, &[]);
    let settings = [
        "pipe.main.path=[{ straight = 100 }]",
        "pipe.main.cells=[8, 10]",
        "monitor.p_before.at=[10, 0, 0]",
        "monitor.p_after.at=[20, 0, 0]",
    ];
    desk.nsflow("run pipe_bend.toml --out a", &settings).expect(0, &[]);
    desk.nsflow("report a", &[]).expect(0, &[]);
    let page = desk.read("a/report.html");
    assert!(page.contains("y is stretched 20 times") && page.contains("Slice E: x = 75<"));
    assert!(pictures(&desk, "a").contains("wall-pressure-along-x"));
}

#[test]
fn walls_are_plotted_unasked_and_round_off_is_not() {
    let desk = Desk::new();
    // Couette flow, with a shear stress of 0.1 everywhere, and a dye that varies along the lid.
    let settings = [
        "block.box.sides={ imin = 'ends', imax = 'ends', jmin = 'walls', jmax = 'lid' }",
        "boundary.ends.type=periodic",
        "time=false",
        "steady={}",
        "scalar.dye.diffusivity=1",
        "boundary.lid.dye.value='sin(pi * x / 2)'",
    ];
    desk.nsflow("run small.toml --out a", &settings).expect(0, &[]);
    desk.nsflow("report a", &[]).expect(0, &[]);
    let (page, pictures) = (desk.read("a/report.html"), pictures(&desk, "a"));
    assert!(pictures.contains("wall-dye-lid") && pictures.contains("wall-flux_dye-lid"));
    // What is only round-off is told, and not drawn.
    assert!(page.contains("Pressure is uniform, at 0.") && !pictures.contains("pressure"));
    let row = page.split("mean over").nth(1).unwrap().split("<tr>").nth(1).unwrap();
    assert!(row.starts_with("<td>lid<") && row.contains(">0.1<"), "{row}");
}

#[test]
fn monitors_have_their_statistic_and_only_units_that_are_certain() {
    let desk = Desk::new();
    let settings = [
        "units=SI",
        "output.fields=['vorticity']",
        "monitor.part={ type = 'probe', of = 'p', at = [1, 0.5] }",
        "monitor.drag={ type = 'force', boundary = 'lid', direction = [1, 0], statistic = 'mean', after = 0.5 }",
        "monitor.scaled={ type = 'force', boundary = 'lid', direction = [1, 0], scale = 2 }",
        "monitor.square={ type = 'max', of = 'u^2' }",
        "monitor.twice={ type = 'formula', of = '2 * part' }",
    ];
    let summary = desk.nsflow("run small.toml --out a --json", &settings).expect(0, &[]).json();
    let names = ["speed", "part", "drag", "scaled", "square", "twice"];
    let units = names.map(|name| summary["monitors"][name]["unit"].as_str().unwrap_or_default());
    assert_eq!(units, ["m/s", "Pa", "N/m", "", "", ""]);
    let page = desk.read("a/report.html");
    for text in
        ["mean over t = 0.5 to 1 s", "window of the mean", "Vorticity [1/s]", "x [m]", "bdf2"]
    {
        assert!(page.contains(text), "{text}");
    }
    assert!(page.find("<td>twice<").unwrap() < page.find("<td>part<").unwrap());
}

#[test]
fn a_study_shows_its_flow_and_fits_no_line() {
    let desk = Desk::new();
    let settings = ["time=false", "steady={}", "monitor.speed={ type = 'min', of = 'u' }"];
    desk.nsflow("study small.toml --out s", &settings).expect(0, &[]);
    let page = desk.read("s/report.html");
    assert!(page.contains("1536 cells. Speed from") && page.contains("96 cells. Speed from"));
    assert!(page.contains("second order") && page.contains("fixed slopes"));
    desk.nsflow("report s --slice x=1", &[]).expect(2, &["is for one run"]);
    // It is whole without its runs.
    std::fs::remove_dir_all(desk.path("s/runs")).unwrap();
    desk.nsflow("report s", &[]).expect(0, &[]);
    assert!(!desk.read("s/report.html").contains("Speed from"));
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
