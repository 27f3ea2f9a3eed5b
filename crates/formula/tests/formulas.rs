use std::f64::consts::PI;

use nsflow_formula::{Fault, Formula};

fn value(text: &str) -> f64 {
    text.parse::<Formula>().unwrap().at(&[3.0, 0.5], 2.0)
}

#[test]
fn operators_bind_as_in_mathematics() {
    let table = [
        ("-x^2", -9.0),
        ("2^3^2", 512.0),
        ("1/2", 0.5),
        ("2^-1", 0.5),
        ("8 / 4 / 2", 1.0),
        ("1 - 2 - 3", -4.0),
        ("1 + 2 * x ^ 2", 19.0),
        ("2 * -x", -6.0),
        ("1.5e+1 + .5 + 1E0", 16.5),
        ("x + 1 >= 4", 1.0),
        ("if(y < 0, sqrt(-1), t)", 2.0),
        ("min(x, y, t) + max(x, t)", 3.5),
        ("atan2(1, 0)", PI / 2.0),
        ("log(exp(z))", 0.0),
    ];
    for (text, expected) in table {
        assert_eq!(value(text), expected, "{text}");
    }
}

#[test]
fn an_undefined_value_is_never_hidden() {
    for text in ["max(0, sqrt(-x))", "sqrt(-x) < 1", "if(log(-x), 1, 2)"] {
        assert!(value(text).is_nan(), "{text}");
    }
}

#[test]
fn constants_fold_and_variables_are_known() {
    assert_eq!("2 * cos(pi)".parse::<Formula>().unwrap().constant(), Some(-2.0));
    let formula: Formula = "x * sin(t)".parse().unwrap();
    assert!(formula.is_unsteady() && formula.uses(0) && !formula.uses(1));
}

#[test]
fn errors_point_at_the_cause() {
    let error = "1 + speed * 2".parse::<Formula>().unwrap_err();
    assert_eq!((error.fault, error.span), (Fault::UnknownName("speed".into()), 4..9));
    for text in ["", "2x", "(1", "1 +", "x**2", "sin(1, 2)", "if(1, 2)", "1.2.3", "0 < x < 1", "é("]
    {
        assert!(text.parse::<Formula>().is_err(), "{text}");
    }
}

#[test]
fn depth_is_limited_but_length_is_not() {
    assert_eq!("(".repeat(100_000).parse::<Formula>().unwrap_err().fault, Fault::TooDeep);
    assert_eq!(value(&vec!["x"; 100_000].join(" + ")), 300_000.0);
}
