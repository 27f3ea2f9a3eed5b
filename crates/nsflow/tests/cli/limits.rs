//! Input beyond a limit is refused by name, and within 1 GiB of address space.

use std::fs::File;
use std::process::Command;

use crate::harness::*;

#[track_caller]
fn refuse(desk: &Desk, words: &str, limit: &str) {
    let capped = format!("ulimit -v 1048576 && exec \"$0\" {words} --threads 1");
    let mut shell = Command::new("sh");
    shell.args(["-c", &capped, env!("CARGO_BIN_EXE_nsflow")]).current_dir(desk.path(""));
    let output = shell.output().unwrap();
    let (status, message) = (output.status, String::from_utf8(output.stderr).unwrap());
    assert!(status.code() == Some(2) && message.contains(limit), "{limit}: {status}\n{message}");
    assert!(message.len() < 5000, "{limit}");
}

#[track_caller]
fn refuse_case(text: &str, limit: &str) {
    let desk = Desk::new();
    desk.write("large.toml", text);
    refuse(&desk, "run large.toml", limit);
}

fn numbered(count: usize, pattern: &str) -> String {
    (0..count).map(|n| pattern.replace('@', &n.to_string())).collect()
}

const IMPORT: &str = "grid.file = 'grid'";
const BENT: &str =
    "{ corners = [[0, 0], [1, 0], [1, 1], [0, 1]], cells = [1, 1], edges.jmin.file = 'points' }";

#[test]
fn the_size_of_each_file() {
    let desk = Desk::new();
    desk.write("import.toml", IMPORT);
    desk.write("bent.toml", format!("block.b = {BENT}"));
    // Files that are all holes take no room.
    for name in ["huge", "grid", "points"] {
        File::create(desk.path(name)).unwrap().set_len(17 << 30).unwrap();
    }
    refuse(&desk, "run huge", "larger than 16 MiB");
    refuse(&desk, "run small.toml --config huge", "larger than 16 MiB");
    refuse(&desk, "run bent.toml", "larger than 16 MiB");
    refuse(&desk, "run import.toml", "larger than 16 GiB");
    refuse(&desk, "solve huge", "larger than 8 GiB");
    refuse(&desk, "solve /dev/zero", "not a text file");
}

#[test]
fn the_shape_of_toml() {
    let deep = |open: &str, close: &str, n| format!("a = {}1{}", open.repeat(n), close.repeat(n));
    let dotted = format!("{{{}b=", "b.".repeat(70));
    for text in [
        deep("[", "]", 32),
        deep("[", "]", 400_000),
        deep("{b=", "}", 200_000),
        deep(&dotted, "}", 70),
        format!("[{}a]", "a.".repeat(400_000)),
    ] {
        refuse_case(&text, "more than 32 deep");
    }
    refuse_case(&format!("a = [{}]", "1,".repeat(8_000_000)), "more than 1000000 words");
    let long = format!("{} = [{}]", "a".repeat(1_000_000), "1,".repeat(100_000));
    refuse_case(&long, "longer than 250 bytes");
}

#[test]
fn formulas_and_parameters() {
    let viscosity = |formula: String| CASE.replace("1 / Re", &formula);
    refuse_case(&viscosity("(".repeat(65)), "more than 64 deep");
    refuse_case(&viscosity("-".repeat(90_000)), "more than 64 deep");
    refuse_case(&viscosity("1+".repeat(8_000_000)), "longer than 100000 characters");
    let monitor = format!("[monitor.m@]\ntype = 'max'\nof = '{}u'\n", "-u+".repeat(33_000));
    refuse_case(&format!("{CASE}{}", numbered(160, &monitor)), "4000000 characters in all");
    let circle: String =
        (0..10_000).map(|n| format!("p{n} = '2 * p{}'\n", (n + 1) % 10_000)).collect();
    refuse_case(&format!("[parameters]\n{circle}"), "in a circle");
}

#[test]
fn the_count_of_named_things() {
    for (table, most) in [
        ("parameters", 10_000),
        ("block", 10_000),
        ("boundary", 1000),
        ("scalar", 200),
        ("monitor", 10_000),
    ] {
        let desk = Desk::new();
        desk.write("more.toml", format!("[{table}]\n{}", numbered(most + 1, "a@ = 1\n")));
        refuse(&desk, "run small.toml --config more.toml", &format!("the limit is {most}\n"));
    }
}

#[test]
fn parts_of_sides_and_points_of_profiles() {
    let parts = format!("[{}]", "'lid',".repeat(201));
    refuse_case(&CASE.replace("\"lid\"", &parts), "at most 200 parts");
    let profile = "[monitor.p@]\ntype = 'profile'\nof = 'u'\nline = [[0, 0], [1, 1]]\npoints = ";
    refuse_case(&format!("{CASE}{}100001", numbered(1, profile)), "from 2 to 100000");
    let many = numbered(11, &format!("{profile}100000\n"));
    refuse_case(&format!("{CASE}{many}"), "more than 1000000 points in all");
}

#[test]
fn cells_are_counted_before_any_is_built() {
    refuse_case(&CASE.replace("[12, 8]", "[10000001, 1]"), "from 1 to 10000000");
    refuse_case(&format!("{CASE}[grid]\nrefine = 1e300"), "more than 10000000 cells");
    let block = "block.b@ = { box = [[0, 0], [1, 1]], cells = [5000, 5000] }\n";
    refuse_case(&numbered(5000, block), "GB");
    refuse_case(&format!("{}grid.extrude.cells = 10000", numbered(3, block)), "GB");
}

#[test]
fn tables_of_points() {
    let desk = Desk::new();
    desk.write("bent.toml", numbered(2, &format!("block.b@ = {BENT}\n")));
    for (table, limit) in [
        (numbered(1_000_000, "@ 0\n"), "more than 50000 points\n"),
        (numbered(25_001, "@ 0\n"), "more than 50000 points in all"),
        (",1".repeat(8_000_000), "longer than 10000 bytes"),
    ] {
        desk.write("points", table);
        refuse(&desk, "run bent.toml", limit);
    }
}

#[test]
fn headers_that_promise_too_much() {
    let desk = Desk::new();
    desk.write("import.toml", IMPORT);
    let binary = |integers: &[u32]| integers.iter().flat_map(|n| n.to_le_bytes()).collect();
    let padded = format!("1\n1000 1000 300\n900000000*0{}", " ".repeat(1_000_000));
    let blocks =
        format!("100001\n{}{}", "2 2\n".repeat(100_001), "0 1 0 1 0 0 1 1\n".repeat(100_001));
    for (grid, limit) in [
        (Vec::from("1\n2000 2000 2000\n0 1 2"), "calls for 24000000004 numbers"),
        (binary(&[1, 2000, 2000, 2000, 0]), "cut short"),
        (binary(&[4, 1, 4, 12, 2000, 2000, 2000, 12, 2_000_000_000, 0, 0]), "cut short"),
        ("1\n10000002 2\n0.5".into(), "up to 10000001 points"),
        (blocks.into(), "at most 100000 blocks"),
        (padded.into(), "more than 10 times"),
    ] {
        desk.write("grid", grid);
        refuse(&desk, "run import.toml", limit);
    }
    for (matrix, limit) in [
        ("coordinate real general\n1000000001 1000000001 1\n1 1 1", "at most 1000000000 rows"),
        ("coordinate real general\n1000000000 1000000000 1\n1 1 1", "singular"),
        ("coordinate real general\n9 9 99999999999\n1 1 1", "ends after 1 of"),
        ("array real general\n1000000000 1000000000\n1", "ends after 1 of"),
    ] {
        desk.write("a.mtx", format!("%%MatrixMarket matrix {matrix}"));
        refuse(&desk, "solve a.mtx", limit);
    }
}
