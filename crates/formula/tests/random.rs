//! Random trees, each written as text and worked out on the way.

use fastrand::Rng;
use nsflow_formula::Formula;

const PLACE: [f64; 4] = [0.75, -2.0, 3.5, 0.125];

/// How tightly a text holds together.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Level {
    Comparison,
    Sum,
    Product,
    Sign,
    Atom,
}

/// The text has only the brackets that it needs as an operand of that level.
fn operand(rng: &mut Rng, depth: usize, least: Level) -> (String, f64) {
    let (text, value, level) = tree(rng, depth);
    let gap = ["", "", " ", "\n\t"][rng.usize(..4)];
    (if level < least { format!("({gap}{text})") } else { format!("{gap}{text}{gap}") }, value)
}

fn leaf(rng: &mut Rng) -> (String, f64) {
    let (axis, number) = (rng.usize(..4), f64::from(rng.u8(..40)) / 8.0);
    match rng.u8(..5) {
        0 => (number.to_string(), number),
        1 => (format!("{number:e}").replace('e', ["e", "E", "D"][rng.usize(..3)]), number),
        _ => (["x", "y", "z", "t"][axis].into(), PLACE[axis]),
    }
}

fn tree(rng: &mut Rng, depth: usize) -> (String, f64, Level) {
    use Level::*;
    type Operator = (&'static str, [Level; 3], fn(f64, f64) -> f64);
    // With the levels of the result, the left and the right operand.
    let operators: [Operator; 8] = [
        ("+", [Sum, Sum, Product], |a, b| a + b),
        ("-", [Sum, Sum, Product], |a, b| a - b),
        ("*", [Product, Product, Sign], |a, b| a * b),
        ("/", [Product, Product, Sign], |a, b| a / b),
        ("^", [Sign, Atom, Sign], |a, b| if b == 2.0 { a * a } else { a.powf(b) }),
        ("<", [Comparison, Sum, Sum], |a, b| defined(a, b, f64::from(a < b))),
        (">=", [Comparison, Sum, Sum], |a, b| defined(a, b, f64::from(a >= b))),
        ("!=", [Comparison, Sum, Sum], |a, b| defined(a, b, f64::from(a != b))),
    ];
    if depth == 0 {
        let (text, value) = leaf(rng);
        return (text, value, Atom);
    }
    let kind = rng.usize(..13);
    let mut next = |least| {
        let depth = rng.usize(depth / 2..depth);
        operand(rng, depth, least)
    };
    if let Some(&(sign, [own, left, right], apply)) = operators.get(kind) {
        let ((left, a), (right, b)) = (next(left), next(right));
        return (format!("{left}{sign}{right}"), apply(a, b), own);
    }
    let [(one, a), (two, b), (three, c)] = [Sign, Comparison, Comparison].map(next);
    match kind {
        8 => (format!("-{one}"), -a, Sign),
        9 => (format!("sin({two})"), b.sin(), Atom),
        10 => (format!("log ({two})"), b.ln(), Atom),
        11 => (format!("atan2({two},{three})"), b.atan2(c), Atom),
        _ => {
            (format!("if({one},{two},{three})"), defined(a, a, if a == 0.0 { c } else { b }), Atom)
        }
    }
}

fn defined(a: f64, b: f64, value: f64) -> f64 {
    if a.is_nan() || b.is_nan() { f64::NAN } else { value }
}

#[test]
fn a_random_formula_has_the_value_of_its_tree() {
    let (mut rng, mut finite) = (Rng::with_seed(1), 0);
    for _ in 0..5000 {
        let (text, expected, _) = tree(&mut rng, 5);
        let value = text.parse::<Formula>().expect(&text).at(&PLACE[..3], PLACE[3]);
        assert!(value == expected || value.is_nan() && expected.is_nan(), "{text}");
        finite += usize::from(value.is_finite());
    }
    assert!(finite > 2500);
}
