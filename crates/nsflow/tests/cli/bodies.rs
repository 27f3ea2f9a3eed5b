//! Bodies from STL files, and what a result keeps of them.

use std::fs;

use crate::harness::*;

type Triangle = [[f32; 3]; 3];

/// A bar across the small case, in millimetres.
fn bar() -> Vec<Triangle> {
    let corner =
        |n: usize| [[700.0, 1210.0][n & 1], [240.0, 610.0][n >> 1 & 1], [0.0, 90.0][n >> 2]];
    let sides =
        [[0, 4, 6, 2], [1, 3, 7, 5], [0, 1, 5, 4], [2, 6, 7, 3], [0, 2, 3, 1], [4, 5, 7, 6]];
    sides
        .into_iter()
        .flat_map(|[a, b, c, d]| [[a, b, c], [a, c, d]])
        .map(|own| own.map(corner))
        .collect()
}

fn text(triangles: &[Triangle]) -> String {
    let facet = |own: &Triangle| {
        let corners = own.map(|[x, y, z]| format!("vertex {x:e} {y:e} {z:e}\n")).concat();
        format!("facet normal 0 0 0\nouter loop\n{corners}endloop\nendfacet\n")
    };
    format!("solid bar\n{}endsolid bar\n", triangles.iter().map(facet).collect::<String>())
}

/// Its title starts as a text file does.
fn binary(triangles: &[Triangle]) -> Vec<u8> {
    let record = |own: &Triangle| {
        [
            &[0; 12][..],
            &own.as_flattened().iter().flat_map(|x| x.to_le_bytes()).collect::<Vec<_>>(),
            &[0; 2],
        ]
        .concat()
    };
    let header = format!("{:80}", "solid bar")
        .into_bytes()
        .into_iter()
        .chain((triangles.len() as u32).to_le_bytes());
    header.chain(triangles.iter().flat_map(record)).collect()
}

const BODY: [&str; 3] = [
    "grid.refine=2",
    "body.bar={ file = 'bar.stl', scale = 1e-3 }",
    "monitor.drag={ type = 'force', boundary = 'bar', direction = [1, 0] }",
];

fn drag(desk: &Desk, words: &str, settings: &[&str]) -> f64 {
    let summary =
        desk.nsflow(&format!("{words} --json --overwrite"), settings).expect(0, &[]).json();
    summary["monitors"]["drag"]["value"].as_f64().unwrap()
}

#[test]
fn text_binary_and_a_formula_are_the_same_body() {
    let desk = Desk::new();
    let formula = "body.bar={ distance = 'min(max(a, b), 0) + sqrt(max(a, 0)^2 + max(b, 0)^2)' }";
    let sides = ["parameters.a='abs(x - 0.955) - 0.255'", "parameters.b='abs(y - 0.425) - 0.185'"];
    let exact = drag(&desk, "run small.toml", &[&BODY[..], &[formula], &sides].concat());
    let wide = text(&bar())
        .to_uppercase()
        .replace('\n', "\r\n")
        .encode_utf16()
        .flat_map(u16::to_le_bytes)
        .collect();
    for bytes in [text(&bar()).into_bytes(), binary(&bar()), wide] {
        desk.write("bar.stl", bytes);
        let found = drag(&desk, "run small.toml", &BODY);
        assert!((found / exact - 1.0).abs() < 1e-3, "{found}, {exact}");
    }
}

#[test]
fn a_result_has_the_surface_and_stands_alone() {
    let desk = Desk::new();
    desk.write("bar.stl", binary(&bar()));
    let first = drag(&desk, "run small.toml", &BODY);
    desk.nsflow("check small.toml", &BODY).expect(0, &["within (0.7, 0.24) to (1.21, 0.61)"]);
    let table = desk.read("results/small/walls/bar.csv");
    // The cells cut its four corners off.
    let length: f64 = table
        .lines()
        .skip(1)
        .map(|row| row.split(',').nth(2).unwrap().parse::<f64>().unwrap())
        .sum();
    assert!(
        table.starts_with("x,y,area,p,tau_x,tau_y,n_x,n_y,arc_length,segment\n")
            && (1.6..1.76).contains(&length),
        "{length}"
    );
    assert!(
        desk.read("results/small/walls/bar.vtp")
            .contains(&format!("NumberOfLines=\"{}\"", table.lines().count() - 1))
    );

    desk.write("bar.stl", text(&bar()).replace("7e2", "8e2"));
    desk.nsflow("run small.toml --resume", &BODY).expect(2, &["body.bar.file"]);
    fs::remove_file(desk.path("bar.stl")).unwrap();
    assert_eq!(drag(&desk, "run results/small/case.toml --out again", &[]), first);
    desk.nsflow("run small.toml --overwrite", &[]).expect(0, &[]);
    let left = |folder, start| {
        fs::read_dir(desk.path(folder))
            .unwrap()
            .filter(|own| own.as_ref().unwrap().file_name().to_string_lossy().starts_with(start))
            .count()
    };
    assert_eq!(left("results/small", "body") + left("results/small/walls", "bar"), 0);
}

#[test]
fn a_faulty_surface_is_named_with_its_place() {
    let (desk, reversed) = (Desk::new(), |&[a, b, c]: &Triangle| [a, c, b]);
    let faults = [
        (binary(&bar()[1..]), "it is open: no triangle lies beyond 3 edges"),
        (binary(&bar().iter().map(reversed).collect::<Vec<_>>()), "0) is inside out"),
        (binary(&[&[reversed(&bar()[0])], &bar()[1..]].concat()), "face opposite ways"),
        (binary(&bar())[..300].into(), "counts 12 triangles"),
        (text(&bar()).replace("2.4e2", "240,5").into_bytes(), "line 4 has `240,5`"),
        (text(&bar()).replace("2.4e2", "nan").into_bytes(), "not finite"),
        (text(&[]).into_bytes(), "no triangles"),
    ];
    for (bytes, words) in faults {
        desk.write("bar.stl", bytes);
        desk.nsflow("check small.toml", &BODY).expect(2, &["bar.stl", words]);
    }
}

#[test]
fn a_zone_that_misses_the_faces_or_cuts_a_blade_is_warned_of() {
    let desk = Desk::new();
    desk.nsflow("check small.toml", &["zone.a.where='x < 0.55'"]).expect(0, &["% too small"]);
    let rotor =
        ["zone.blade={ where = 'abs(x - 1) < 0.25 and abs(y - 0.5) < 0.03', solid = true }"];
    for (radius, is_cut) in [(0.4, false), (0.2, true)] {
        let zone = format!(
            "zone.r={{ where = '(x - 1)^2 + (y - 0.5)^2 < {radius}^2', rotation = {{ rate = 1, about = [1, 0.5] }} }}"
        );
        let checked =
            desk.nsflow("check small.toml", &[&rotor[..], &["grid.refine=16", &zone]].concat());
        assert_eq!(checked.expect(0, &[]).err.contains("ends on a blade"), is_cut);
    }
}
