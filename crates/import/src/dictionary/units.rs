//! What stands in square brackets: the exponents of a dimension, or units such as `m^2/s` and `rpm`.

use std::f64::consts::PI;

const SI: [&str; 15] =
    ["m", "s", "kg", "K", "kmol", "A", "Cd", "N", "Pa", "J", "W", "Hz", "rad", "V", "1"];
const OTHERS: [(&str, f64); 19] = [
    ("um", 1e-6),
    ("mm", 1e-3),
    ("cm", 1e-2),
    ("km", 1e3),
    ("l", 1e-3),
    ("us", 1e-6),
    ("ms", 1e-3),
    ("min", 60.0),
    ("hr", 3600.0),
    ("g", 1e-3),
    ("kPa", 1e3),
    ("MPa", 1e6),
    ("bar", 1e5),
    ("atm", 101_325.0),
    ("kW", 1e3),
    ("cSt", 1e-6),
    ("%", 0.01),
    ("deg", PI / 180.0),
    ("rpm", PI / 30.0),
];

/// The unit in SI, if it is known.
pub(super) fn factor(text: &str) -> Option<f64> {
    if text.split_whitespace().all(|word| word.parse::<f64>().is_ok()) {
        return Some(1.0);
    }
    let (mut factor, mut sign) = (1.0, 1);
    for word in text.replace('/', " / ").replace('*', " ").split_whitespace() {
        if word == "/" {
            sign = -1;
            continue;
        }
        let (name, power) = word.split_once('^').unwrap_or((word, "1"));
        let other = OTHERS.iter().find(|own| own.0 == name).map(|own| own.1);
        let unit = other.or(SI.contains(&name).then_some(1.0))?;
        factor *= unit.powi(std::mem::replace(&mut sign, 1) * i32::from(power.parse::<i8>().ok()?));
    }
    factor.is_normal().then_some(factor)
}
