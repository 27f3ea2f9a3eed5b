//! The messages in `docs/troubleshooting.md` are the program's own.

use crate::book::{files, read};

#[test]
fn every_quoted_message_is_in_the_source() {
    let sources = files("crates", ".rs").into_iter().filter(|path| path.contains("/src/"));
    let source: String = sources.map(|path| read(&path)).collect();
    let page = read("docs/troubleshooting.md");
    let cells = page.lines().filter_map(|line| Some(line.strip_prefix("| `")?.split_once(" |")?.0));
    let quoted: Vec<_> = cells.flat_map(|message| message.split('…')).collect();
    let is_known = |part: &&&str| source.contains(part.trim_matches(['`', ' ']));
    let unknown: Vec<_> = quoted.iter().filter(|part| !is_known(part)).collect();
    assert!(unknown.is_empty(), "{unknown:#?}");
    assert!(quoted.len() > 30, "{}", quoted.len());
}
