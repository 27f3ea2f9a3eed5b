use crate::harness::*;

#[test]
fn snapshots_come_at_the_times_asked_for_with_the_right_shapes() {
    let desk = Desk::new();
    desk.nsflow("run small.toml", &["output.every=0.25", "time={ step = 0.1, end = 0.9 }"])
        .expect(0, &[]);
    assert_eq!(desk.listed_times("results/small"), [0.0, 0.25, 0.5, 0.75, 0.9]);
    desk.assert_listed_snapshots_open("results/small");
    // The first index runs fastest.
    let (shape, points) = desk.dataset("results/small/fields/grid.h5", "block0/points");
    assert_eq!(
        (&*shape, &points[36..42]),
        (&[2, 9, 13, 3][..], &[2.0, 0.0, 0.0, 0.0, 0.125, 0.0][..])
    );
}

#[test]
fn tables_have_a_row_for_each_step_and_each_point() {
    let desk = Desk::new();
    desk.nsflow(
        "run small.toml",
        &["monitor.cut={ type = 'profile', of = 'u', line = [[1, 0], [1, 1]], points = 5 }"],
    )
    .expect(0, &[]);
    let (history, profile) =
        (desk.read("results/small/monitors.csv"), desk.read("results/small/profiles/cut.csv"));
    assert!(history.starts_with("step,time,speed\n1,0.1,1.0\n") && history.lines().count() == 11);
    assert!(profile.starts_with("distance,x,y,cut\n0.0,1.0,0.0,") && profile.lines().count() == 6);
}

#[test]
fn the_stored_case_runs_again_alone_to_the_same_bits() {
    let desk = Desk::new();
    let bent = "corners = [[0, 0], [2, 0], [2, 1], [0, 1]]\nedges.jmin.file = 'floor.dat'";
    desk.write("cases/bent.toml", CASE.replace("box = [[0, 0], [2, 1]]", bent));
    desk.write("cases/floor.dat", "A bump\r\n0.5 0.1\r\n1.2 0.2\r\n");
    desk.nsflow(
        "run cases/bent.toml",
        &["parameters.Re=30", "output={ precision = 'single', compress = true }"],
    )
    .expect(0, &[]);
    std::fs::remove_dir_all(desk.path("cases")).unwrap();
    desk.nsflow("run results/bent/case.toml --out again", &[]).expect(0, &[]);
    let [first, second] = ["results/bent", "again"]
        .map(|folder| desk.dataset(&format!("{folder}/fields/step_000010.h5"), "block0/pressure"));
    assert!(first == second && first.1.iter().all(|&value| value == f64::from(value as f32)));
}

#[test]
fn earlier_results_and_other_files_are_safe() {
    let desk = Desk::new();
    desk.nsflow("run small.toml", &["output.every=0.5"]).expect(0, &[]);
    desk.write("results/small/notes.txt", "mine");
    desk.write("results/small/fields/step_1.h5", "mine");
    desk.nsflow("run small.toml", &[]).expect(2, &["already holds a result", "--overwrite"]);
    desk.nsflow("run small.toml --overwrite", &["time.step=-1"]).expect(2, &[]);
    assert!(desk.path("results/small/fields/step_000005.h5").exists());

    desk.nsflow("run small.toml --overwrite", &[]).expect(0, &[]);
    assert!(!desk.path("results/small/fields/step_000005.h5").exists());
    assert_eq!(
        desk.read("results/small/notes.txt") + &desk.read("results/small/fields/step_1.h5"),
        "minemine"
    );

    desk.write("case.toml", CASE);
    desk.nsflow("run case.toml --out . --overwrite", &[]).expect(2, &["nsflow did not write it"]);
    assert_eq!(desk.read("case.toml"), CASE);
    desk.nsflow("run small.toml --out case.toml/below", &[]).expect(1, &["cannot write"]);
}
