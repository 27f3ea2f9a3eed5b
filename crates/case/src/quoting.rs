//! Writing the strings, keys and numbers of a case file.

/// A TOML string in double quotes, on one line.
pub fn toml_string(text: &str) -> String {
    let escaped = text.chars().map(|own| match own {
        '"' | '\\' => format!("\\{own}"),
        _ if own.is_control() => format!("\\u{:04X}", u32::from(own)),
        _ => own.into(),
    });
    format!("\"{}\"", escaped.collect::<String>())
}

/// A TOML key, in quotes if it needs them.
pub fn toml_key(name: &str) -> String {
    let is_bare = name.chars().all(|own| own.is_ascii_alphanumeric() || "_-".contains(own));
    if is_bare && !name.is_empty() { name.into() } else { toml_string(name) }
}

/// A number to so many digits at most, with an exponent only if it is very small or large.
pub fn toml_number(value: f64, digits: usize) -> String {
    // Adding zero turns -0 into 0.
    match format!("{value:.*e}", digits - 1).parse().unwrap_or(value) + 0.0 {
        rounded if rounded == 0.0 || (1e-3..1e6).contains(&rounded.abs()) => rounded.to_string(),
        rounded => format!("{rounded:e}"),
    }
}
