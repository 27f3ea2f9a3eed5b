//! The manual's files, and as much of Markdown as the tests need.

use std::fs;
use std::path::PathBuf;

pub fn root() -> PathBuf {
    PathBuf::from(env!("CARGO_MANIFEST_DIR")).join("../..")
}

/// A file, by its path from the root of the repository.
pub fn read(path: &str) -> String {
    fs::read_to_string(root().join(path)).unwrap_or_else(|error| panic!("{path}: {error}"))
}

/// The paths of all files with this extension, in a folder and below it.
pub fn files(folder: &str, extension: &str) -> Vec<String> {
    let entries = fs::read_dir(root().join(folder)).into_iter().flatten();
    let paths = entries.map(|entry| format!("{folder}/{}", entry.unwrap().file_name().display()));
    let of_path = |path: String| match path.ends_with(extension) {
        true => vec![path],
        false => files(&path, extension),
    };
    paths.flat_map(of_path).collect()
}

pub fn pages() -> Vec<String> {
    [files("docs", ".md"), vec!["README.md".into()]].concat()
}

/// The texts between backticks.
pub fn code_spans(line: &str) -> impl Iterator<Item = &str> {
    line.split('`').skip(1).step_by(2)
}

/// The language and the text of each fenced block.
pub fn blocks(page: &str) -> Vec<(&str, &str)> {
    page.split("```").skip(1).step_by(2).filter_map(|block| block.split_once('\n')).collect()
}

/// A page without its fenced blocks.
pub fn prose(page: &str) -> String {
    page.split("```").step_by(2).collect()
}
