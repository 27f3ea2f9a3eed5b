//! What `$name` stands for, in the scoping of both openfoam.com and openfoam.org.

use super::entry::{Dictionary, Entry, Item, pattern};

const MAX_TEXT_BYTES: usize = 1 << 16;

/// `scopes` are the dictionaries that are open, from the outermost. A name may be `a`, `a.b` or `a/b`;
/// `:a`, `/a` or `!a` from the top; and `..a` or `../a` from further out.
pub(super) fn find<'a>(scopes: &'a [Dictionary], name: &str) -> Option<&'a Entry> {
    let innermost = scopes.len().checked_sub(1)?;
    if let Some(rest) = name.strip_prefix([':', '/', '!']) {
        return descend(&scopes[0], &scopes[1..], rest);
    }
    let slashed = name.trim_start_matches("../");
    let (rest, up) = match name.trim_start_matches('.') {
        _ if slashed.len() < name.len() => (slashed, (name.len() - slashed.len()) / 3),
        rest if rest.len() < name.len() => {
            (rest.trim_start_matches('/'), name.len() - rest.len() - 1)
        }
        _ => (name, 0),
    };
    let from = |level: usize| descend(&scopes[level], &scopes[level + 1..], rest);
    (0..=innermost.checked_sub(up)?).rev().find_map(from)
}

/// The last entry whose key is a pattern that matches a name.
pub(super) fn matching<'a>(scopes: &'a [Dictionary], name: &str) -> Option<&'a Entry> {
    let mut patterns = scopes.iter().flat_map(Dictionary::entries).filter(|own| own.is_pattern);
    patterns.rfind(|own| pattern(&own.key, &own.place).is_ok_and(|own| own.is_match(name)))
}

/// `open` are the dictionaries within `table` that it does not hold yet.
fn descend<'a>(table: &'a Dictionary, open: &'a [Dictionary], path: &str) -> Option<&'a Entry> {
    table.get(path).or_else(|| {
        let (first, rest) = path.split_once(['.', '/'])?;
        match open.split_first().filter(|(next, _)| next.name == first) {
            Some((next, open)) => descend(next, open, rest),
            None => descend(table.table(first)?, &[], rest),
        }
    })
}

/// How many items a copy of these comes to, and how deep they are nested.
pub(super) fn size(items: &[Item]) -> [usize; 2] {
    let of_item = |item: &Item| match item {
        Item::List(items) => size(items),
        Item::Table(table) => sum(table.entries().map(|own| {
            let [count, depth] = size(&own.items);
            [count + own.key.len() / 64, depth - 1]
        })),
        _ => [1, 0],
    };
    sum(items.iter().map(of_item))
}

fn sum(sizes: impl Iterator<Item = [usize; 2]>) -> [usize; 2] {
    sizes.fold([1, 1], |[count, depth], own| [count + own[0], depth.max(own[1] + 1)])
}

/// A path or a name, with the words that its own macros stand for.
pub(super) fn with_words(text: &str, scopes: &[Dictionary]) -> String {
    substitute(text, |name| Some(find(scopes, name)?.word().ok()?.into())).unwrap_or(text.into())
}

/// Replaces each `$name` and `${name}` in a text. The error is a name that has no value.
pub(super) fn substitute(
    text: &str,
    value: impl Fn(&str) -> Option<String>,
) -> Result<String, String> {
    let mut pieces = text.split('$');
    let mut whole = pieces.next().unwrap_or_default().to_owned();
    for piece in pieces {
        let braced = piece.strip_prefix('{').and_then(|own| own.split_once('}'));
        let (name, rest) = braced.unwrap_or_else(|| {
            let is_end = |own: char| !own.is_alphanumeric() && !"_.:!".contains(own);
            piece.split_at(piece.find(is_end).unwrap_or(piece.len()))
        });
        whole += &value(name).filter(|_| whole.len() < MAX_TEXT_BYTES).ok_or(name)?;
        whole += rest;
    }
    Ok(whole)
}
