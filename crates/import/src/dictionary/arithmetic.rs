//! `#eval` and `#calc`, as far as they are arithmetic on numbers. Nothing is compiled.

use nsflow_formula::Formula;

use super::entry::Dictionary;
use super::macros;

/// Functions that a formula lacks: what opens one, what stands for its comma, and what closes it.
const FUNCTIONS: [(&str, [&str; 3]); 8] = [
    ("pow", ["((", ")^(", "))"]),
    ("sqr", ["((", ",", ")^2)"]),
    ("pow3", ["((", ",", ")^3)"]),
    ("mag", ["abs(", ",", ")"]),
    ("scalar", ["(", ",", ")"]),
    ("double", ["(", ",", ")"]),
    ("degToRad", ["(pi / 180 * (", ",", "))"]),
    ("radToDeg", ["(180 / pi * (", ",", "))"]),
];

/// Whether C++ might divide two integers here, and so drop the remainder.
fn may_truncate(text: &str) -> bool {
    let is_part = |own: char| own.is_alphanumeric() || own == '.';
    let is_real = |word: Option<&str>| word.is_some_and(|own| own.contains('.') || own == "pi");
    let parts: Vec<_> = text.split('/').collect();
    parts.windows(2).any(|pair| {
        let before = pair[0].trim_end().rsplit(|own| !is_part(own)).next();
        !is_real(before) && !is_real(pair[1].trim_start().split(|own| !is_part(own)).next())
    })
}

fn as_formula(text: &str) -> String {
    let (mut formula, mut open) = (String::new(), Vec::new());
    for letter in text.chars() {
        match letter {
            '(' => {
                let stem = formula.trim_end_matches(char::is_alphanumeric).len();
                let known = FUNCTIONS.iter().find(|own| own.0 == &formula[stem..]);
                known.inspect(|_| formula.truncate(stem));
                open.push(known.map_or(["(", ",", ")"], |own| own.1));
                formula += open[open.len() - 1][0];
            }
            ',' => formula += open.last().map_or(",", |own| own[1]),
            ')' => formula += open.pop().map_or(")", |own| own[2]),
            _ => formula.push(letter),
        }
    }
    formula
}

/// The error goes on from the directive's name.
pub(super) fn evaluate(text: &str, is_cpp: bool, scopes: &[Dictionary]) -> Result<f64, String> {
    let number = |name: &str| Some(format!("{}", macros::find(scopes, name)?.number().ok()?));
    let text = macros::substitute(text, number)
        .map_err(|name| format!("uses `${name}`, which is no number"))?;
    let spellings =
        [("Foam::", ""), ("constant::mathematical::", ""), ("pi()", "pi"), ("M_PI", "pi")];
    let text = spellings.iter().fold(text, |text, (own, plain)| text.replace(own, plain));
    if is_cpp && may_truncate(&text) {
        return Err(
            "may divide whole numbers, which C++ rounds; write them with a decimal point".into()
        );
    }
    let formula =
        Formula::parse(&as_formula(&text), &|_| None).ok().filter(|_| !text.contains('^'));
    let value = formula.and_then(|own| own.constant()).filter(|own| own.is_finite());
    value.ok_or_else(|| {
        "is more than arithmetic on numbers, and no code is run; write its value".into()
    })
}
