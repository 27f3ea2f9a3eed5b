//! Bad input: the line, the cause, a suggestion, exit status 2, and nothing written.

use crate::harness::*;

#[test]
fn each_mistake_is_explained_at_its_line() {
    let table: &[(&str, &str, usize, &[&str])] = &[
        ("viscosity =", "viscocity =", 9, &["unknown key `viscocity`", "did you mean `viscosity`"]),
        ("1 / Re", "1 / re", 9, &["unknown name `re`", "did you mean `Re`"]),
        ("1 / Re", "1 / (Re", 9, &["expected `)`"]),
        ("[fluid]", "[fluid]\ndensity = 'x'", 9, &["cannot depend on `x`"]),
        ("1 / Re", "-Re", 9, &["-10", "not negative"]),
        ("\"1 / Re\"", "nan", 9, &["finite"]),
        ("\"1 / Re\"", "1 / Re", 9, &["not valid TOML", "quotes"]),
        ("Re = 10", "Re = 'a'\na = '2 * Re'", 4, &["circle", "Re needs a needs Re"]),
        ("[12, 8]", "[12, 0]", 6, &["whole number"]),
        ("[12, 8]", "[12, 8, 4]", 5, &["list of 3"]),
        ("steps = 10", "steps = 10\nscheme = 'rk3'", 14, &["cannot be stable", "courant"]),
        ("\"wall\", velocity = [1, 0]", "'periodic'", 11, &["no translation"]),
        ("[fluid]", "[fluid]\nfrozen = true\nforce = [1, 0]", 10, &["frozen"]),
        ("[12, 8]", "[9999999, 9999999]", 6, &["GB"]),
        ("jmax = \"lid\"", "jmax = \"lids\"", 7, &["no boundary `lids`", "did you mean `lid`"]),
        ("imin = \"walls\", ", "", 4, &["8 faces on side `imin`", "from (0, 0) to (0, 1)"]),
        ("jmax = \"lid\"", "jmax = \"walls\"", 11, &["no face", "`lid`"]),
        (
            "box = [[0, 0], [2, 1]]",
            "corners = [[0, 0], [2, 0], [0, 1], [2, 1]]",
            4,
            &["folded", "block `box`, at ("],
        ),
        ("box = [[0, 0], [2, 1]]", "map = ['1 / xi', 'eta']", 4, &["not finite"]),
        ("\"wall\", velocity", "\"wal\", velocity", 11, &["did you mean `wall`"]),
        ("\"wall\", velocity", "\"symmetry\", velocity", 11, &["unknown key `velocity`"]),
        ("[1, 0]", "[1, 1]", 11, &["through the wall", "inflow"]),
        ("[1, 0]", "['sqrt(1 - x)', 0]", 11, &["NaN at ("]),
        (
            "\"wall\", velocity = [1, 0]",
            "\"inflow\", velocity = [0, -1]",
            11,
            &["`lid` 2.0", "`walls` 0.0", "outflow"],
        ),
        ("steps = 10", "", 13, &["when to stop"]),
        ("steps = 10", "steps = 10\nscheme = 'bdf3'", 16, &["did you mean `bdf2`"]),
        ("steps = 10", "steps = 10\n[solver.pressure]\nalpha = 1", 17, &["no effect", "ilu"]),
        ("type = \"max\"", "type = 'probe'\nat = [1, 1.2]", 16, &["(1, 1.2) is outside"]),
        ("type = \"max\"\nof = \"u\"", "type = 'formula'\nof = 'speed'", 16, &["its own value"]),
        ("[monitor.speed]", "[monitor.'../speed']", 16, &["cannot name a monitor"]),
        ("[time]", "[scalar.u]\ndiffusivity = 1\n[time]", 13, &["already means"]),
        ("[time]", "[scalar.c]\ndiffusivity = 'x - 1'\n[time]", 14, &["not negative"]),
        ("[time]", "[scalar.c]\ndiffusivity = [[1, 2], [2, 1]]\n[time]", 14, &["semi-definite"]),
    ];
    let desk = Desk::new();
    for &(good, bad, line, phrases) in table {
        assert!(CASE.contains(good), "{good}");
        desk.write("bad.toml", CASE.replacen(good, bad, 1));
        desk.nsflow("run bad.toml", &[])
            .expect(2, phrases)
            .expect(2, &[&format!("bad.toml:{line}:")]);
        assert!(!desk.path("results").exists());
    }
}

#[test]
fn mistakes_in_overlays_point_at_the_overlay() {
    let desk = Desk::new();
    desk.write("preset.toml", "[solver.pressure]\nmethod = 'gmress'");
    desk.nsflow("run small.toml --config preset.toml", &[])
        .expect(2, &["preset.toml:2:", "did you mean `gmres`"]);
    desk.nsflow("run small.toml", &["time.stepp=1"]).expect(2, &["--set", "did you mean `step`"]);
    desk.nsflow("run small.toml", &["parameters.re=1"])
        .expect(2, &["nothing uses", "did you mean `Re`"]);
    desk.nsflow("run small.toml", &["time.step"]).expect(2, &["KEY=VALUE"]);
    desk.nsflow("run missing.toml", &[]).expect(2, &["cannot read `missing.toml`"]);
    desk.nsflow("run small.toml --threads 0", &[]).expect(2, &[]);
}

#[test]
fn a_case_reads_the_same_as_any_editor_saves_it() {
    let desk = Desk::new();
    let text = CASE.replace("A <small> case", "Quéré");
    let utf16 = |text: &str| text.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<_>>();
    let variants = [
        format!("\u{feff}{text}").into_bytes(),
        text.replace('\n', "\r\n").into_bytes(),
        text.replace('\n', "\r").into_bytes(),
        utf16(&format!("\u{feff}{text}")),
        utf16(&text),
        text.chars().map(|c| c as u8).collect(),
    ];
    for bytes in variants {
        desk.write("saved.toml", bytes);
        assert_eq!(
            desk.nsflow("run saved.toml --json --overwrite", &[]).expect(0, &[]).json()["title"],
            "Quéré"
        );
    }
}
