//! From tokens to entries, within stated limits.

use std::rc::Rc;

use super::lexer::{Binary, Lexer, Token};
use super::{Dictionary, Entry, Item, arithmetic, directives, macros};
use crate::refusal::{Place, Refusal, Result};

const MAX_DEPTH: usize = 32;
const MAX_INCLUDES: usize = 1000;
/// The items of a file, with those that macros repeat. A `List<scalar>` or `List<vector>` counts as
/// one, and a key as one for each 64 bytes.
const MAX_ITEMS: usize = 5_000_000;
/// Trying an entry's key as a pattern counts as so many items.
const PATTERN_ITEMS: usize = 100;

/// Gives the bytes of a file by its path from the case's folder, if it is there.
type Files<'a> = &'a dyn Fn(&str) -> Result<Option<Vec<u8>>>;

struct Parser<'a> {
    files: Files<'a>,
    /// The dictionaries that are open, from the outermost.
    scopes: Vec<Dictionary>,
    /// The files that are open, likewise.
    including: Vec<String>,
    depth: usize,
    includes: usize,
    items: usize,
    refusals: Vec<Refusal>,
}

/// A file's entries, and each directive that was refused. The value of a file that is a bare list has
/// the empty key.
pub(crate) fn parse(
    file: &str,
    bytes: &[u8],
    files: Files<'_>,
) -> Result<(Dictionary, Vec<Refusal>)> {
    let name = file.rsplit('/').next().unwrap_or(file).into();
    let mut parser = Parser {
        files,
        scopes: vec![Dictionary { name, place: Place::of(file), ..Dictionary::default() }],
        including: vec![file.into()],
        depth: 0,
        includes: 0,
        items: 0,
        refusals: Vec::new(),
    };
    parser.entries(&mut Lexer::new(file, bytes, 1), None)?;
    Ok((parser.scopes.swap_remove(0), parser.refusals))
}

fn entry(key: &str, place: &Place, items: Vec<Item>) -> Entry {
    Entry { key: key.into(), is_pattern: false, place: place.clone(), items }
}

impl Parser<'_> {
    fn scope(&mut self) -> &mut Dictionary {
        self.scopes.last_mut().expect("the file's own is open")
    }

    fn spend(&mut self, items: usize, depth: usize, place: &Place) -> Result<()> {
        self.items += items;
        if self.items > MAX_ITEMS {
            return place
                .refuse(format!("the file comes to more than {MAX_ITEMS} words and numbers"));
        } else if self.depth + depth > MAX_DEPTH {
            return place.refuse(format!(
                "lists, dictionaries and includes are nested more than {MAX_DEPTH} deep"
            ));
        }
        Ok(())
    }

    fn nested<T>(&mut self, place: &Place, read: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        self.spend(1, 1, place)?;
        self.depth += 1;
        let own = read(self);
        self.depth -= 1;
        own
    }

    /// Up to the `}` of the dictionary that was opened at a place, or else to the end of the file.
    fn entries(&mut self, lexer: &mut Lexer<'_>, opened: Option<&Place>) -> Result<()> {
        loop {
            let (next, place) = (lexer.peek()?, lexer.place());
            if matches!(next, Some(b'(' | b'0'..=b'9')) && self.depth == 0 {
                let items = self.items(lexer, None)?;
                self.scope().insert(entry("", &place, items));
                continue;
            }
            match (lexer.next()?, opened) {
                (Token::End, None) | (Token::Bracket(b'}'), Some(_)) => return Ok(()),
                (Token::End, Some(opened)) => {
                    return opened.refuse("no `}` closes this dictionary");
                }
                (Token::Bracket(b';'), _) => {}
                (Token::Directive(name), _) => self.directive(lexer, &name, &place)?,
                (Token::Macro(name), _) => match &self.expand(&name, &place)?[..] {
                    [Item::Table(table)] => {
                        table.entries().for_each(|own| self.scope().merge(own.clone()))
                    }
                    [key @ (Item::Word(_) | Item::Quoted(_))] => self.entry(lexer, key, &place)?,
                    // A function's template, which is not read, may define it.
                    _ if self.scopes.iter().any(|own| own.get(directives::TEMPLATE).is_some()) => {}
                    _ => {
                        self.refusals.push(place.refusal(format!("`${name}` names no dictionary")))
                    }
                },
                (Token::Item(key @ (Item::Word(_) | Item::Quoted(_))), _) => {
                    self.entry(lexer, &key, &place)?
                }
                _ => {
                    return place
                        .refuse("a keyword should stand here; is a bracket or a `;` too many?");
                }
            }
        }
    }

    fn entry(&mut self, lexer: &mut Lexer<'_>, key: &Item, place: &Place) -> Result<()> {
        let name = key.text().unwrap_or_default();
        self.spend(1 + name.len() / 64, 0, place)?;
        let items = match lexer.peek()? {
            Some(b'{') => vec![lexer.next().and_then(|_| self.table(lexer, name, place))?],
            _ => self.items(lexer, Some((b';', place)))?,
        };
        if let ("FoamFile", [Item::Table(header)]) = (name, &items[..]) {
            let arch = header.word("arch").unwrap_or_default();
            let (is_big_endian, is_single) = (arch.starts_with("MSB"), arch.contains("scalar=32"));
            lexer.binary = (header.word("format") == Some("binary"))
                .then_some(Binary { is_big_endian, is_single });
        } else {
            let is_pattern = matches!(key, Item::Quoted(_));
            self.scope().merge(Entry { is_pattern, ..entry(name, place, items) });
        }
        Ok(())
    }

    fn table(&mut self, lexer: &mut Lexer<'_>, name: &str, place: &Place) -> Result<Item> {
        self.scopes.push(Dictionary {
            name: name.into(),
            place: place.clone(),
            ..Dictionary::default()
        });
        self.nested(place, |own| own.entries(lexer, Some(place)))?;
        Ok(Item::Table(self.scopes.pop().expect("it was opened").into()))
    }

    /// Up to the bracket that ends what began at a place, or else to the end of the file.
    fn items(&mut self, lexer: &mut Lexer<'_>, end: Option<(u8, &Place)>) -> Result<Vec<Item>> {
        let mut items = Vec::<Item>::new();
        loop {
            let (token, place) = (lexer.next()?, lexer.place());
            self.spend(1, 0, &place)?;
            match (token, end) {
                (Token::End, None) => return Ok(items),
                (Token::Bracket(own), Some((end, _))) if own == end => return Ok(items),
                (Token::Count, _) | (Token::Bracket(b';'), None) => {}
                (Token::Bracket(b'('), _) => {
                    let list = self.nested(&place, |own| own.items(lexer, Some((b')', &place))))?;
                    // Within a list, a number before a vector is a table's argument.
                    let is_outermost = end.is_none_or(|(end, _)| end == b';');
                    items.pop_if(|last| {
                        is_outermost
                            && matches!(*last, Item::Number(count) if count == list.len() as f64)
                    });
                    items.push(Item::List(list.into()));
                }
                (Token::Bracket(b'{'), _) => {
                    let name = items.last().and_then(Item::text).unwrap_or_default();
                    items.push(self.table(lexer, name, &place)?);
                    if matches!(end, Some((b';', _))) {
                        return Ok(items);
                    }
                }
                (Token::Item(Item::Word(kind)), _) if kind.starts_with("List<") => match &*kind {
                    "List<scalar>" => items.push(lexer.rows(1)?),
                    "List<vector>" => items.push(lexer.rows(3)?),
                    _ => {}
                },
                (Token::Item(item), _) => items.push(item),
                (Token::Macro(name), _) => items.extend(self.expand(&name, &place)?),
                (Token::Directive(name), _) => items.extend(self.value_of(lexer, &name, &place)?),
                (_, Some((end, begun))) => {
                    return begun.refuse(format!("no `{}` ends this", char::from(end)));
                }
                (_, None) => return place.refuse("this bracket was not opened"),
            }
        }
    }

    fn expand(&mut self, name: &str, place: &Place) -> Result<Vec<Item>> {
        let unknown = || vec![Item::Unknown(format!("`${name}` is not defined before it").into())];
        let name = &macros::with_words(name, &self.scopes);
        let mut found = macros::find(&self.scopes, name).map(|own| own.items.clone());
        if found.is_none() {
            let tried: usize = self.scopes.iter().map(|own| own.entries.len()).sum();
            self.spend(PATTERN_ITEMS * tried, 0, place)?;
            found = macros::matching(&self.scopes, name).map(|own| own.items.clone());
        }
        let items = found.unwrap_or_else(unknown);
        let [count, depth] = macros::size(&items);
        self.spend(count, depth, place).map(|()| items)
    }

    /// What a directive within a value comes to.
    fn value_of(&mut self, lexer: &mut Lexer<'_>, name: &str, place: &Place) -> Result<Vec<Item>> {
        let argument = directives::argument(lexer)?;
        let unknown = |why: String| Item::Unknown(why.into());
        Ok(match name {
            "eval" | "calc" => {
                let value = arithmetic::evaluate(&argument, name == "calc", &self.scopes);
                vec![value.map_or_else(|why| unknown(format!("`#{name}` {why}")), Item::Number)]
            }
            "include" => {
                let read = |own: &mut Self, lexer: &mut Lexer<'_>| own.items(lexer, None);
                self.include(&argument, true, place, read)?.unwrap_or_default()
            }
            _ => {
                self.refusals.push(directives::refusal(name, place));
                vec![unknown(format!("`#{name}` is not run"))]
            }
        })
    }

    fn include<T>(
        &mut self,
        name: &str,
        is_needed: bool,
        place: &Place,
        read: impl FnOnce(&mut Self, &mut Lexer<'_>) -> Result<T>,
    ) -> Result<Option<T>> {
        let path = directives::path(name, &place.file, &self.scopes);
        self.includes += 1;
        if self.including.contains(&path) {
            return place.refuse(format!(
                "the includes loop: {} includes {path}",
                self.including.join(" includes ")
            ));
        } else if self.includes > MAX_INCLUDES {
            return place.refuse(format!("the file has more than {MAX_INCLUDES} includes in all"));
        }
        let Some(bytes) = (self.files)(&path)? else {
            self.refusals.extend(
                is_needed
                    .then(|| place.refusal(format!("the included file `{path}` is not there"))),
            );
            return Ok(None);
        };
        self.spend(bytes.len() / 1024, 0, place)?;
        self.including.push(path.clone());
        let own = self.nested(place, |own| read(own, &mut Lexer::new(&path, &bytes, 1)));
        self.including.pop();
        own.map(Some)
    }

    fn directive(&mut self, lexer: &mut Lexer<'_>, name: &str, place: &Place) -> Result<()> {
        let read = |own: &mut Self, lexer: &mut Lexer<'_>| own.entries(lexer, None);
        match name {
            "includeFunc" => return self.function(lexer, place),
            "else" | "endif" => return Ok(()),
            _ => {}
        }
        let argument = directives::argument(lexer)?;
        match name {
            "include" | "sinclude" | "includeIfPresent" => {
                self.include(&argument, name == "include", place, read)?;
            }
            "includeEtc" if argument.ends_with("setConstraintTypes") => {}
            "includeEtc"
                if argument.contains("postProcessing/") || argument.contains("functions/") =>
            {
                let stem = argument.rsplit('/').next().unwrap_or_default().trim_end_matches(".cfg");
                self.scope().insert(entry(
                    directives::TEMPLATE,
                    place,
                    vec![Item::Word(stem.into())],
                ));
            }
            "remove" => {
                let count = self.scope().entries.len();
                self.spend(count, 0, place)?;
                directives::remove(self.scope(), &argument, place)?
            }
            "inputMode" if matches!(&*argument, "merge" | "default") => {}
            "if" | "ifeq" | "elif" => return Err(directives::refusal(name, place)),
            _ => self.refusals.push(directives::refusal(name, place)),
        }
        Ok(())
    }

    /// `#includeFunc NAME(KEY = VALUE, FIELD)` makes a dictionary, from `system/NAME` if that is there.
    fn function(&mut self, lexer: &mut Lexer<'_>, place: &Place) -> Result<()> {
        let (name, arguments) = directives::call(lexer)?;
        let key = directives::function_key(&name, &arguments);
        self.scopes.push(Dictionary {
            name: key.clone(),
            place: place.clone(),
            ..Dictionary::default()
        });
        self.scope().insert(entry(directives::TEMPLATE, place, vec![Item::Word(name.clone())]));
        self.include(&format!("<system>/{name}"), false, place, |own, lexer| {
            own.entries(lexer, None)
        })?;
        let text = directives::as_entries(&arguments);
        let lexer = &mut Lexer::new(&place.file, text.as_bytes(), place.line.unwrap_or(1));
        self.nested(place, |own| own.entries(lexer, None))?;
        let table = Item::Table(Rc::new(self.scopes.pop().expect("it was opened")));
        self.scope().insert(entry(&key, place, vec![table]));
        Ok(())
    }
}
