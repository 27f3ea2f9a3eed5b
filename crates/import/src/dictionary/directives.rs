//! The arguments of `#include`, `#includeFunc`, `#remove` and their like.

use std::rc::Rc;

use super::entry::{Dictionary, Item, pattern};
use super::lexer::{Lexer, Token};
use super::macros;
use crate::refusal::{Place, Refusal, Result};

/// The key under which a function has the name of OpenFOAM's own template for it, which is not read.
pub(crate) const TEMPLATE: &str = "#template";

/// What a path may start with, and where that is from the case's folder.
const ROOTS: [(&str, &str); 5] = [
    ("$FOAM_CASE/", ""),
    ("${FOAM_CASE}/", ""),
    ("<case>/", ""),
    ("<system>/", "system/"),
    ("<constant>/", "constant/"),
];

pub(super) fn refusal(name: &str, place: &Place) -> Refusal {
    place.refusal(match name {
        "codeStream" | "codeBlock" | "codeDict" => {
            format!("`#{name}` is C++, which is never run; write its result in its place")
        }
        _ => format!(
            "`#{name}` cannot be followed; `foamDictionary -expand` writes the file without it"
        ),
    })
}

/// One word, or what stands in quotes or brackets.
pub(super) fn argument(lexer: &mut Lexer<'_>) -> Result<Rc<str>> {
    match lexer.peek()? {
        Some(b'{') => lexer.bracketed(*b"{}"),
        Some(b'(') => lexer.bracketed(*b"()"),
        _ => match lexer.next()? {
            Token::Item(Item::Word(text) | Item::Quoted(text)) => Ok(text),
            Token::Item(Item::Number(number)) => Ok(number.to_string().into()),
            Token::Macro(name) => Ok(format!("${{{name}}}").into()),
            _ => lexer.place().refuse("the directive has no argument"),
        },
    }
}

/// The path of an included file from the case's folder, with no needless `.` or `..`.
pub(crate) fn path(name: &str, includer: &str, scopes: &[Dictionary]) -> String {
    let rooted = ROOTS
        .iter()
        .find_map(|(start, folder)| Some(format!("{folder}{}", name.strip_prefix(start)?)));
    let beside = includer
        .rfind('/')
        .filter(|_| !name.starts_with('/'))
        .map_or("", |last| &includer[..=last]);
    let whole = rooted.unwrap_or_else(|| format!("{beside}{name}"));
    let whole = macros::with_words(&whole, scopes);
    let mut parts = Vec::new();
    for part in whole.split('/').filter(|&own| own != ".") {
        if part != ".." || parts.pop_if(|last| !matches!(*last, ".." | "")).is_none() {
            parts.push(part);
        }
    }
    parts.join("/")
}

pub(super) fn remove(scope: &mut Dictionary, keys: &str, place: &Place) -> Result<()> {
    let any: Vec<_> = keys.split_whitespace().map(|key| key.trim_matches('"')).collect();
    let pattern = pattern(&any.join("|"), place)?;
    scope.entries.retain(|key, _| !pattern.is_match(key));
    Ok(())
}

/// A function's name and its arguments.
pub(super) fn call(lexer: &mut Lexer<'_>) -> Result<(Rc<str>, Rc<str>)> {
    let name = match lexer.peek()? {
        Some(b'"') => argument(lexer)?,
        _ => String::from_utf8_lossy(lexer.word(false)?).into(),
    };
    match name.split_once('(') {
        Some((name, rest)) => Ok((name.into(), rest.strip_suffix(')').unwrap_or(rest).into())),
        None if lexer.peek()? == Some(b'(') => Ok((name, lexer.bracketed(*b"()")?)),
        None => Ok((name, "".into())),
    }
}

pub(super) fn function_key(name: &str, arguments: &str) -> String {
    let arguments: String = arguments.split_whitespace().collect();
    if arguments.is_empty() { name.into() } else { format!("{name}({arguments})") }
}

/// The text of the dictionary that `KEY = VALUE, FIELD` stands for.
pub(super) fn as_entries(arguments: &str) -> String {
    let mut depth = 0_isize;
    let parts = arguments.split(|own| {
        depth += isize::from(own == '(') - isize::from(own == ')');
        own == ',' && depth == 0
    });
    let (mut text, mut fields) = (String::new(), String::new());
    for part in parts.filter(|own| !own.trim().is_empty()) {
        match part.split_once('=') {
            Some((key, value)) => text += &format!("{key} {value};"),
            None => fields += &format!(" {part}"),
        }
    }
    if fields.is_empty() { text } else { format!("{text} fields ({fields});") }
}
