//! Numbers and users' words, as a person reads them.

use std::fmt;

/// A number to six significant digits.
pub fn short(value: f64) -> String {
    rounded(value, 6)
}

/// The same to any number of digits.
pub(crate) fn rounded(value: f64, digits: usize) -> String {
    let rounded: f64 = format!("{value:.*e}", digits - 1).parse().unwrap_or(value);
    match rounded.abs() {
        _ if value.is_nan() => "none".into(),
        0.0 | 1e-4..1e7 => format!("{}", rounded + 0.0),
        _ => format!("{rounded:e}"),
    }
}

/// As in "Pressure [Pa]".
pub(crate) fn labelled(name: &str, unit: Option<&str>) -> String {
    unit.map_or(name.into(), |unit| format!("{name} [{unit}]"))
}

/// As in "1.25 Pa".
pub(crate) fn amount(value: f64, digits: usize, unit: Option<&str>) -> String {
    rounded(value, digits) + &unit.map(|unit| format!(" {unit}")).unwrap_or_default()
}

/// As in "1 048 576".
pub(crate) fn grouped(count: usize) -> String {
    match count {
        ..10_000 => count.to_string(),
        _ => {
            let digits = count.to_string().into_bytes();
            let groups: Vec<_> = digits.rchunks(3).rev().map(String::from_utf8_lossy).collect();
            groups.join("\u{202f}")
        }
    }
}

pub(crate) fn capitalised(text: &str) -> String {
    let mut letters = text.chars();
    letters.next().into_iter().flat_map(char::to_uppercase).chain(letters).collect()
}

/// As in `8.82520 ± 0.00025`: the uncertainty is rounded up to two digits; the value goes as far.
/// Where their decimals cannot line up, trailing zeros are dropped, as in `1 ± 3.5e-12`.
pub(crate) fn with_uncertainty(value: f64, uncertainty: f64) -> String {
    if !(uncertainty > 0.0 && uncertainty.is_finite() && value.is_finite()) {
        return short(value) + if uncertainty == 0.0 { " ± 0" } else { "" };
    }
    let last = uncertainty.log10().floor() as i32 - 1;
    let uncertainty = (uncertainty / 10_f64.powi(last) - 1e-9).ceil() * 10_f64.powi(last);
    let value = if value.abs() < 0.5 * 10_f64.powi(last) { 0.0 } else { value };
    let first = value.abs().max(uncertainty).log10().floor() as i32;
    if (-4..7).contains(&first) && (-9..=0).contains(&last) {
        return format!("{value:.0$} ± {uncertainty:.0$}", -last as usize);
    }
    let digits = (value.abs().log10().floor() - f64::from(last) + 1.0).clamp(1.0, 16.0);
    format!("{} ± {}", rounded(value, digits as usize), rounded(uncertainty, 2))
}

/// Any text, as no more than text in HTML or XML.
pub(crate) struct Escaped<'a>(pub &'a str);

impl fmt::Display for Escaped<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.chars().try_for_each(|c| match c {
            '&' | '<' | '>' | '"' | '\'' => write!(f, "&#{};", u32::from(c)),
            // XML has no way to write these.
            '\0'..='\x1f' | '\u{fffe}' | '\u{ffff}' => f.write_str(" "),
            _ => write!(f, "{c}"),
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_uncertainty_is_never_rounded_down() {
        assert_eq!(with_uncertainty(8.825213, 0.000241), "8.82521 ± 0.00025");
        assert_eq!(with_uncertainty(-220.6, 1.0), "-220.6 ± 1.0");
        assert_eq!(with_uncertainty(1.23456e-7, 3.21e-10), "1.2346e-7 ± 3.3e-10");
        assert_eq!(with_uncertainty(2.5, f64::NAN), "2.5");
    }

    #[test]
    fn a_value_has_no_needless_zeros_or_exponent() {
        assert_eq!(with_uncertainty(1.0 + 2e-15, 3.45e-12), "1 ± 3.5e-12");
        assert_eq!(with_uncertainty(1.0 + 2e-12, 3.45e-12), "1.000000000002 ± 3.5e-12");
        assert_eq!(with_uncertainty(-3e-17, 3.45e-12), "0 ± 3.5e-12");
        assert_eq!(with_uncertainty(-3e-17, 0.00241), "0.0000 ± 0.0025");
        assert_eq!(with_uncertainty(12345.6, 241.0), "12350 ± 250");
    }
}
