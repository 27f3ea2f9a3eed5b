//! A user's names, as those of files, columns and datasets that every system takes.

use std::collections::HashSet;

/// Bytes in the name of a file, with room for its endings.
const LONGEST_NAME: usize = 200;

/// Any name, with only the signs that a file's may have.
pub(crate) fn escaped(name: &str) -> String {
    let is_plain = |c: char| c.is_alphanumeric() || "_-".contains(c);
    let escaped =
        |c: char| if is_plain(c) { c.to_string() } else { format!("%{:x}", u32::from(c)) };
    let whole: String = name.chars().map(escaped).collect();
    match whole.len() > LONGEST_NAME {
        true => with_checksum(&whole.chars().take(LONGEST_NAME / 5).collect::<String>(), name),
        false => whole,
    }
}

fn with_checksum(start: &str, name: &str) -> String {
    format!("{start}~{:08x}", crc32fast::hash(name.as_bytes()))
}

/// The stems that a name's file may have: the one that sets it apart, and the plain one.
pub(crate) fn stems(name: &str) -> [String; 2] {
    [with_checksum(&escaped(name), name), escaped(name)]
}

/// The stems of the files in one folder. Windows and macOS ignore the case of letters, and Windows
/// keeps some names for devices.
#[derive(Default)]
pub(crate) struct Stems(HashSet<String>);

impl Stems {
    pub fn next(&mut self, name: &str) -> String {
        let [apart, plain] = stems(name);
        let folded = plain.to_uppercase();
        let is_port = folded.len() == 4 && folded.ends_with(|c: char| c.is_ascii_digit());
        let is_device = ["CON", "PRN", "AUX", "NUL"].contains(&&*folded)
            || is_port && (folded.starts_with("COM") || folded.starts_with("LPT"));
        let numbered = (1..).map(|n| format!("{apart}.{n}"));
        let mut all =
            (!is_device).then_some(plain).into_iter().chain([apart.clone()]).chain(numbered);
        all.find(|stem| self.0.insert(stem.to_uppercase())).expect("there is no last number")
    }
}

/// A name that is there twice gets `.1` the second time, as pandas and R would give it.
pub(crate) fn distinct(names: impl IntoIterator<Item = impl AsRef<str>>) -> Vec<String> {
    let mut seen = HashSet::new();
    let mut free = |name: &str| {
        let numbered = (1..).map(|n| format!("{name}.{n}"));
        let mut all = [name.to_owned()].into_iter().chain(numbered);
        all.find(|name| seen.insert(name.clone())).expect("there is no last number")
    };
    names.into_iter().map(|name| free(name.as_ref())).collect()
}

/// The key of each boundary's group, in the files of `boundaries`.
pub(crate) fn groups<'a>(names: impl Iterator<Item = &'a str>) -> Vec<String> {
    distinct(names.map(|name| dataset(&escaped(name))))
}

/// The name that a column's head stands for.
pub(crate) fn of_column(head: &str) -> &str {
    let name = head.trim_start_matches('\'');
    name.strip_suffix(".1").unwrap_or(name)
}

/// ParaView's XDMF Reader crashes on a path that is not ASCII, so `θ` becomes `u-03b8`.
pub(crate) fn dataset(name: &str) -> String {
    let ascii = |c: char| match u32::from(c) {
        ..0x80 => c.to_string(),
        code @ ..0x1_0000 => format!("u-{code:04x}"),
        code => format!("U-{code:06x}"),
    };
    name.chars().map(ascii).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_two_files_share_a_stem_even_if_their_names_are_the_same() {
        let mut stems = Stems::default();
        let all = ["lid", "Lid", "lid", "lid", "nul", "nul"].map(|name| stems.next(name));
        assert_eq!(HashSet::from(all.each_ref().map(|own| own.to_uppercase())).len(), all.len());
        assert!(all[0] == "lid" && all[4] != "nul");
    }
}
