use nsflow_solvers::market::read_vector;

use crate::harness::Desk;

const MATRIX: &str =
    "%%MatrixMarket matrix coordinate integer general\n2 2 3\n1 2 2\n2 1 1\n2 2 1\n";
const RHS: &str = "%%MatrixMarket matrix array real general\n2 1\n4\n5\n";

fn desk() -> Desk {
    let desk = Desk::new();
    desk.write("a.mtx", MATRIX);
    desk.write("b.mtx", RHS);
    desk
}

#[test]
fn solve_writes_the_solution() {
    let desk = desk();
    for flags in
        ["", " --method gmres --preconditioner none --tolerance 1e-12", " --method IDR --set s=1"]
    {
        let words = format!("solve a.mtx --rhs b.mtx --solution x.mtx --json{flags}");
        assert_eq!(desk.nsflow(&words, &[]).expect(0, &[]).json()["status"], "converged");
        let x = read_vector(&desk.read("x.mtx"), 2).unwrap();
        assert!((x[0] - 3.0).abs() + (x[1] - 2.0).abs() < 1e-10);
    }
    let utf16: Vec<_> =
        MATRIX.replace('\n', "\r\n").encode_utf16().flat_map(u16::to_le_bytes).collect();
    desk.write("wide.mtx", utf16);
    desk.nsflow("solve wide.mtx", &[]).expect(0, &["2 unknowns", "vector of ones"]);
}

#[test]
fn solve_names_what_is_wrong() {
    let desk = desk();
    desk.write("bad.mtx", MATRIX.replace("2 1 1", "3 1 1"));
    desk.write("flat.mtx", MATRIX.replace("2 1 1", "2 1 0"));
    for (words, status, phrases) in [
        ("bad.mtx", 2, &["bad.mtx:4", "row 3 is beyond"][..]),
        ("b.mtx", 2, &["square"]),
        ("a.mtx --rhs a.mtx", 2, &["vector of length 2"]),
        ("a.mtx --method cg", 2, &["symmetric", "(1, 2)"]),
        ("a.mtx --method gmers", 2, &["did you mean `gmres`"]),
        ("a.mtx --tolerance -1", 2, &["above 0"]),
        ("a.mtx --preconditioner ssor", 2, &["zero in row 1"]),
        ("a.mtx --preconditioner multigrid", 2, &["needs a grid"]),
        ("a.mtx --method idr --set restart=5", 2, &["no effect"]),
        ("a.mtx --rhs b.mtx --solution ./b.mtx", 2, &["would replace"]),
        (
            "a.mtx --rhs b.mtx --method gcr --preconditioner none --max-iterations 1",
            3,
            &["iteration limit"],
        ),
        ("flat.mtx --rhs b.mtx --solution x.mtx", 3, &["singular"]),
    ] {
        desk.nsflow(&format!("solve {words}"), &[]).expect(status, phrases);
    }
    assert!(desk.read("b.mtx") == RHS && !desk.path("x.mtx").exists());
}

#[test]
fn exported_systems_can_be_solved() {
    let (desk, heat) = (Desk::new(), "scalar.heat={ diffusivity = 1, initial = 'x' }");
    for _ in 0..2 {
        let export =
            desk.nsflow("export small.toml --step 2 --json", &[heat]).expect(0, &[]).json();
        for (name, size) in [("momentum", 11 * 8 + 12 * 7), ("pressure", 96), ("heat", 96)] {
            let system = &export["systems"][name];
            let [matrix, rhs] = ["matrix", "rhs"].map(|key| system[key].as_str().unwrap());
            let solved = desk
                .nsflow(&format!("solve {matrix} --rhs {rhs} --json"), &[])
                .expect(0, &[])
                .json();
            assert!(solved["size"] == size && solved["iterations"] == 1);
        }
    }
    desk.nsflow("export small.toml --step 11", &[]).expect(2, &["ends after 10 steps"]);
    desk.write("mine/pressure.mtx", MATRIX);
    desk.nsflow("export small.toml --out mine", &[]).expect(2, &["in the way"]);
    assert_eq!(desk.read("mine/pressure.mtx"), MATRIX);
}

#[test]
fn a_preset_that_fails_is_a_row_of_the_comparison() {
    let desk = Desk::new();
    desk.write(
        "weak, very.toml",
        "solver.pressure = { preconditioner = 'none', max_iterations = 2 }",
    );
    desk.write("typo.toml", "solver.pressure.methd = 'cg'");
    let mut command = desk.command("compare small.toml --steps 3 typo.toml missing", &[]);
    let output = command.args(["weak, very.toml", "vuik"]).output().unwrap();
    let (text, table) =
        (String::from_utf8(output.stdout).unwrap(), desk.read("results/small-compare/compare.csv"));
    assert!(output.status.success() && text.matches("FAILED").count() == 3, "{text}");
    for row in [
        "typo,,",
        "unknown key `methd`",
        "\"weak, very\",pressure,gcr + none,1,2,",
        "vuik,pressure,gmresr + ilu,3,",
    ] {
        assert!(table.contains(row), "{table}");
    }

    // Each history has its first residual and one for each iteration.
    let again = desk.nsflow("compare small.toml auto --json", &[]).expect(0, &[]).json();
    let (pressure, histories) = (
        &again["presets"][0]["solvers"]["pressure"],
        desk.read("results/small-compare/residuals.csv"),
    );
    assert!(pressure["solves"] == 10 && pressure["memory_bytes"].as_u64() > Some(0));
    assert_eq!(pressure["iterations"], histories.matches("auto,pressure,").count() - 10);
    desk.nsflow("compare small.toml typo.toml", &[]).expect(2, &["did you mean `method`"]);
}

#[test]
fn a_comparison_may_have_no_steps() {
    let found = Desk::new().nsflow("compare small.toml auto --json", &["time.steps=0"]);
    assert_eq!(found.expect(0, &[]).json()["presets"][0]["steps"], 0);
}

#[test]
fn every_shipped_preset_runs() {
    let folder = std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/configs")).unwrap();
    for file in folder.map(|entry| entry.unwrap().path()) {
        let words = format!("verify small.toml --config {}", file.file_stem().unwrap().display());
        Desk::new()
            .nsflow(&words, &["scalar.c={ diffusivity = 0.1, initial = 'x' }"])
            .expect(0, &["PASS"]);
    }
}

#[test]
fn cg_is_refused_with_the_reason() {
    let (desk, skewed) = (
        Desk::new(),
        "block.box={ map = ['xi + eta^2', 'eta'], cells = [6, 6], sides = { imin = 'walls', imax = 'walls', jmin = 'walls', jmax = 'lid' } }",
    );
    desk.nsflow("run small.toml", &["solver.momentum.method=cg"])
        .expect(2, &["convection", "symmetric"]);
    desk.nsflow("run small.toml", &["solver.pressure.method=cg", skewed])
        .expect(2, &["mirror image", "orthogonal"]);
}

#[test]
fn transforms_are_refused_where_they_do_not_fit() {
    let (desk, transform) = (Desk::new(), "solver.pressure.method=transform");
    let summary = desk.nsflow("run small.toml --json", &[transform]).expect(0, &[]).json();
    assert_eq!(summary["solvers"]["pressure"]["method"], "transform");
    desk.write(
        "skewed.toml",
        desk.read("small.toml").replace("box = [[0, 0], [2, 1]]", "map = ['xi + eta', 'eta']"),
    );
    desk.nsflow("check skewed.toml", &[transform]).expect(2, &["do not cross at right angles"]);
    desk.nsflow("check small.toml", &["solver.momentum.method=transform"])
        .expect(2, &["only the pressure"]);
}
