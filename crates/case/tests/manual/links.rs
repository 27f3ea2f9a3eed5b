//! Links work both in the repository and in the book.

use std::path::Path;

use crate::book::{self, files, pages, prose, read};

/// The target of each link and picture of a page.
fn targets(page: &str) -> Vec<String> {
    let text = prose(&read(page));
    let targets = text.split("](").skip(1).filter_map(|rest| rest.split_once(')'));
    targets.map(|(target, _)| target.into()).collect()
}

/// Those of its headings, as GitHub and mdBook make them.
fn anchors(page: &str) -> Vec<String> {
    let anchor = |heading: &str| {
        let words = heading.trim_start_matches('#').trim().to_lowercase().replace(' ', "-");
        words.replace(|c: char| !c.is_alphanumeric() && !"-_".contains(c), "")
    };
    prose(&read(page)).lines().filter(|line| line.starts_with('#')).map(anchor).collect()
}

/// A link may leave `docs/` only for a file, of which `scripts/book.py` makes a page.
fn works(page: &str, target: &str) -> bool {
    let (file, anchor) = target.split_once('#').unwrap_or((target, ""));
    let path = if file.is_empty() { page.into() } else { Path::new(page).with_file_name(file) };
    book::root().join(&path).is_file()
        && (anchor.is_empty()
            || !file.starts_with("../") && anchors(path.to_str().unwrap()).contains(&anchor.into()))
}

#[test]
fn every_link_has_its_file_and_its_heading() {
    let of_page = |page: String| targets(&page).into_iter().map(move |own| (page.clone(), own));
    let links = pages().into_iter().flat_map(of_page);
    let local: Vec<_> = links.filter(|(_, target)| !target.starts_with("https://")).collect();
    let broken: Vec<_> = local.iter().filter(|(page, target)| !works(page, target)).collect();
    assert!(broken.is_empty(), "{broken:#?}");
    assert!(local.len() > 400, "{}", local.len());
}

#[test]
fn the_contents_have_every_page_and_the_gallery_every_case() {
    let mut listed = vec!["docs/SUMMARY.md".to_owned()];
    listed.extend(targets("docs/SUMMARY.md").iter().map(|page| format!("docs/{page}")));
    listed.extend(targets("docs/gallery.md").iter().map(|case| case.replace("../", "")));
    let all = [files("docs", ".md"), files("cases", ".toml")].concat();
    let missing: Vec<_> = all.iter().filter(|file| !listed.contains(file)).collect();
    assert!(missing.is_empty(), "{missing:#?}");
}
