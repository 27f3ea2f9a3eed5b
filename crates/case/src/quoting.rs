//! Writing any text as a string or a key of a case file.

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
