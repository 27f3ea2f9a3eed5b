use fastrand::Rng;
use nsflow_solvers::market::{read_matrix, read_vector, write_matrix, write_vector};

use crate::model::{Model, System, noise};

const HEAD: &str = "%%MatrixMarket matrix";

fn dense(text: &str) -> Vec<f64> {
    let matrix = read_matrix(&format!("{HEAD} {text}")).unwrap();
    (0..4).map(|n| matrix.get(n / 2, n % 2)).collect()
}

#[test]
fn what_is_written_reads_back_exactly() {
    let System { matrix, rhs, .. } =
        System::of(Model { grading: [7.0; 2], ..Model::poisson([5, 4]) });
    let (mut first, mut second) = (Vec::new(), Vec::new());
    write_matrix(&matrix, "two\nlines", &mut first).unwrap();
    write_vector(&rhs, "", &mut second).unwrap();
    assert_eq!(read_matrix(str::from_utf8(&first).unwrap()), Ok(matrix));
    assert_eq!(read_vector(str::from_utf8(&second).unwrap(), 20), Ok(rhs));
}

#[test]
fn every_form_gives_its_matrix() {
    for text in [
        "coordinate real general\n% note\n\n2 2 5\n1 1 1.5\n2 1 -2\n1 2 -2e0\n2 2 1\n2 2 2\n\n",
        "Coordinate Real Symmetric\r\n2 2 3\r\n1 1 0.15D+01\r\n2 1 -2.\r\n2 2 +3",
        "coordinate real symmetric;;\n2;2;3\n1;1;1,5\n1;2;-2\n2;2;3\n;;\n",
        "coordinate real symmetric\n2,2,3\n1,1,1.5\n2, 1, -2\n2\t2\t3\n",
        "array real general\n2 2\n1.5\n-2\n-2\n3\n",
        "array real symmetric\n2 2\n1.5\n-2\n3\n",
    ] {
        assert_eq!(dense(text), [1.5, -2.0, -2.0, 3.0], "{text}");
    }
    assert_eq!(dense("array integer general\n2 2\n1\n2\n3\n4\n"), [1.0, 3.0, 2.0, 4.0]);
    assert_eq!(dense("coordinate integer skew-symmetric\n2 2 1\n2 1 7\n"), [0.0, -7.0, 7.0, 0.0]);
    let sparse_column = format!("{HEAD} coordinate real general\n3 1 1\n2 1 5\n");
    assert_eq!(read_vector(&sparse_column, 3), Ok(vec![0.0, 5.0, 0.0]));
    assert_eq!(read_vector(&sparse_column, 4).unwrap_err().line, 2);
}

#[test]
fn a_random_matrix_in_a_random_dialect_reads_back() {
    let mut rng = Rng::with_seed(1);
    for _ in 0..1000 {
        let (size, is_array, mirror) = (rng.usize(2..6), rng.bool(), rng.usize(..3));
        let (gap, mark) =
            [(" ", "."), ("\t", ","), (";", ","), (",", "."), (", ", ".")][rng.usize(..5)];
        let (mut expected, mut lines) = (vec![vec![0.0; size]; size], Vec::new());
        for (i, j) in (0..size).flat_map(|j| ([0, j, j + 1][mirror]..size).map(move |i| (i, j))) {
            let (digits, exponent) = (f64::from(rng.i32(-999..999)) / 8.0, rng.i32(-200..200));
            let value: f64 = format!("{digits}e{exponent}").parse().unwrap();
            expected[j][i] += [0.0, value, -value][mirror];
            expected[i][j] = value;
            let letter = ["", "e", "D"][rng.usize(..3)];
            let word = format!("{digits:.3}{letter}{exponent:+04}").replace('.', mark);
            lines.push(if is_array { word } else { format!("{}{gap}{}{gap}{word}", i + 1, j + 1) });
        }
        let (format, count) = match is_array {
            true => ("array", String::new()),
            false => {
                rng.shuffle(&mut lines);
                ("Coordinate", format!("{gap}{}", lines.len()))
            }
        };
        let symmetry = ["general", "SYMMETRIC", "skew-symmetric"][mirror];
        let lines = lines.join(["\n", "\r\n", " \n\n", "\n% é\n"][rng.usize(..4)]);
        let text = format!("{HEAD} {format} real {symmetry}\n{size}{gap}{size}{count}\n{lines}");
        let matrix = read_matrix(&text).expect(&text);
        assert!((0..size).all(|i| (0..size).all(|j| matrix.get(i, j) == expected[i][j])), "{text}");
    }
}

#[test]
fn a_malformed_file_gets_its_line_and_the_cause() {
    let general = |body: &str| format!("{HEAD} coordinate real general\n{body}");
    for (text, line, cause) in [
        (String::new(), 1, "starts with"),
        ("2 2 1\n1 1 1\n".into(), 1, "starts with"),
        (format!("{HEAD} coordinate complex general\n"), 1, "`complex`"),
        (format!("{HEAD} coordinate pattern general\n"), 1, "`pattern`"),
        (format!("{HEAD} coordinate integer general\n1 1 1\n1 1 0.5"), 3, "not an integer"),
        (format!("{HEAD} coordinate real symmetric\n2 2 2\n2 1 1\n1 2 1"), 4, "triangle"),
        (format!("{HEAD} array real general\n999999999 999999999\n1"), 3, "ends after 1"),
        (general(""), 2, "rows, columns and entries"),
        (general("2 -2 1\n"), 2, "`-2`"),
        (general("1 2 1\n1 1 1\n"), 2, "square"),
        (general("999999999 999999999 1\n1 1 1\n"), 2, "singular"),
        (general("1 1 2\n1 1 1e308\n1 1 1e308\n"), 2, "sum that is not finite"),
        (general("2 2 2\n1 1 1\n0 2 1\n"), 4, "from 1"),
        (general("2 2 2\n1 1 1\n2 3 1\n"), 4, "column 3 is beyond"),
        (general("2 2 2\n1 1 1\n2 2\n"), 4, "a value"),
        (general("2 2 2\n1 1 1\n2 2,5\n"), 4, "a value"),
        (general("2 2 2\n1 1 1\n2 2 1 0\n"), 4, "a value"),
        (general("2 2 2\n1 1 nan\n2 2 1\n"), 3, "finite"),
        (general("2 2 2\n1 1 1.5\n2 2 1,500\n"), 4, "decimal mark"),
        (general("2 2 3\n1 1 1\n2 2 1\n"), 4, "ends after 2 of its 3"),
        (general("2 2 1\n1 1 1\n2 2 1\n"), 4, "promised only 1"),
    ] {
        let error = read_matrix(&text).unwrap_err();
        assert!(error.line == line && error.cause.contains(cause), "{text}\n{error}");
    }
}

#[test]
fn damaged_files_give_an_error_or_a_finite_matrix() {
    let whole =
        format!("{HEAD} coordinate real symmetric\n3 3 4\n1 1 2.5\n2 2 1e1\n3 1 -1\n3 3 4\n");
    let letters: Vec<_> = "0123456789 \n-+.,;eD%é".chars().collect();
    for seed in 0..20_000 {
        let pick = |n: usize, count: usize| ((noise(9 * seed + n) + 1.0) * 1e6) as usize % count;
        let mut text: Vec<_> = whole.chars().collect();
        (0..3).for_each(|n| {
            text[45 + pick(n, whole.len() - 45)] = letters[pick(n + 3, letters.len())]
        });
        match read_matrix(&String::from_iter(text)) {
            Ok(matrix) => assert!(matrix.entries().all(|(.., value)| value.is_finite())),
            Err(error) => assert!((1..=10).contains(&error.line)),
        }
    }
}
