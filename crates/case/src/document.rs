//! What the user wrote: a case with its overlays merged, and where each key came from.

use std::collections::HashMap;
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard};

use toml::de::{DeTable, DeValue};
use toml::{Spanned, Table, Value};
use toml_parser::lexer::TokenKind;

use crate::CaseError;

/// Parsing takes up to some hundred bytes for each word or sign.
const MAX_TOKENS: usize = 1_000_000;
const MAX_NESTING: usize = 32;
/// Of a key with those of the tables around it.
const MAX_KEY_LENGTH: usize = 250;

/// What is wrong with a text, and where.
type Flaw = (CaseError, Range<usize>);

#[derive(Clone, Debug)]
struct Source {
    name: String,
    /// What its paths are relative to.
    folder: PathBuf,
    text: String,
}

#[derive(Clone, Debug)]
struct Origin {
    source: usize,
    key: Range<usize>,
    value: Range<usize>,
}

/// Keys are addressed by paths such as `block.inlet.cells[0]`.
#[derive(Debug, Default)]
pub(crate) struct Document {
    pub root: Table,
    /// The count of ranks whose memory the grid may take, if that is more than are running.
    pub planned_ranks: usize,
    /// Whether the modes of its steady state are wanted. Those depend on the time derivatives.
    pub has_modes: bool,
    sources: Vec<Source>,
    origins: HashMap<String, Origin>,
    /// Its own files, and those that it was found to name.
    files: Mutex<Vec<PathBuf>>,
}

impl Clone for Document {
    fn clone(&self) -> Self {
        let (root, sources, origins) =
            (self.root.clone(), self.sources.clone(), self.origins.clone());
        Self { root, sources, origins, files: self.files().clone().into(), ..*self }
    }
}

pub(crate) fn child_path(parent: &str, key: &str) -> String {
    if parent.is_empty() { key.into() } else { format!("{parent}.{key}") }
}

/// A table's `type` in lower case; empty if it has none.
pub(crate) fn kind(table: &Value) -> String {
    table.get("type").and_then(Value::as_str).unwrap_or_default().trim().to_ascii_lowercase()
}

impl Document {
    /// Tables merge key by key; any other value replaces the old one.
    pub fn lay_over(&mut self, path: &Path, text: &str) -> Result<(), CaseError> {
        let table =
            self.add_source(&path.display().to_string(), path.parent().unwrap_or(path), text)?;
        self.files().push(path.into());
        merge(&mut self.root, table, usize::MAX);
        Ok(())
    }

    /// Replaces the value of one key, given `KEY=VALUE` and the flag that it came by.
    pub fn set(&mut self, flag: &str, setting: &str) -> Result<(), CaseError> {
        let malformed = || {
            let error = CaseError::new(format!("`{flag}` takes KEY=VALUE")).at(
                flag,
                setting,
                0..setting.len(),
            );
            error.help("for example `--set time.end=2`")
        };
        let (key, value) =
            setting.split_once('=').filter(|_| !setting.contains('\n')).ok_or_else(malformed)?;
        let probe: Table = format!("{key}=0").parse().map_err(|_| malformed())?;
        let depth =
            std::iter::successors(Some(&probe), |table| table.values().next()?.as_table()).count();
        let is_toml = value.trim().parse::<Value>().is_ok()
            || value.trim_start().starts_with(['[', '{', '"', '\'']);
        let text =
            if is_toml { setting.into() } else { format!("{key}={}", Value::from(value.trim())) };
        let table = self.add_source(flag, Path::new(""), &text)?;
        merge(&mut self.root, table, depth);
        Ok(())
    }

    fn add_source(&mut self, name: &str, folder: &Path, text: &str) -> Result<Table, CaseError> {
        let flawed = |(error, span): Flaw| error.at(name, text, span);
        check_tokens(text).map_err(flawed)?;
        match DeTable::parse(text) {
            Ok(table) => self.note_table("", 0, table.get_ref()).map_err(flawed)?,
            // Text from a web page has no-break spaces, which TOML allows only in quotes.
            Err(_) if text.contains('\u{a0}') => {
                return self.add_source(name, folder, &text.replace('\u{a0}', " "));
            }
            Err(error) => return Err(flawed(invalid(text, &error))),
        }
        self.sources.push(Source { name: name.into(), folder: folder.into(), text: text.into() });
        text.parse().map_err(|error| flawed(invalid(text, &error)))
    }

    fn note_table(&mut self, path: &str, depth: usize, table: &DeTable<'_>) -> Result<(), Flaw> {
        table.iter().try_for_each(|(key, value)| {
            self.note(child_path(path, key.get_ref()), depth + 1, key.span(), value)
        })
    }

    fn note(
        &mut self,
        path: String,
        depth: usize,
        key: Range<usize>,
        value: &Spanned<DeValue<'_>>,
    ) -> Result<(), Flaw> {
        if depth > MAX_NESTING {
            return Err((too_deep(), key));
        }
        if path.len() > MAX_KEY_LENGTH {
            let message =
                format!("with its tables, this key is longer than {MAX_KEY_LENGTH} bytes");
            return Err((CaseError::new(message), key));
        }
        match value.get_ref() {
            DeValue::Table(table) => self.note_table(&path, depth, table)?,
            DeValue::Array(items) => {
                for (n, item) in items.iter().enumerate() {
                    self.note(format!("{path}[{n}]"), depth + 1, item.span(), item)?;
                }
            }
            _ => {}
        }
        let origin = Origin { source: self.sources.len(), key, value: value.span() };
        // A table that is only added to is still best shown where it was first written.
        if !(value.get_ref().is_table() && self.origins.contains_key(&path)) {
            self.origins.insert(path, origin);
        }
        Ok(())
    }

    /// Whether a key was first written in a built-in preset, which has no file and serves any case.
    pub fn is_preset(&self, path: &str) -> bool {
        let source = self.origins.get(path).map_or(0, |origin| origin.source);
        let name = Path::new(&self.sources[source].name);
        source > 0 && self.files().iter().any(|file| file == name) && !name.is_file()
    }

    /// Points an error at a key's name.
    pub fn at_key(&self, path: &str, error: CaseError) -> CaseError {
        self.point(path, error, |origin, _| origin.key.clone())
    }

    pub fn at_value(&self, path: &str, error: CaseError) -> CaseError {
        self.point(path, error, |origin, _| origin.value.clone())
    }

    /// Points at some bytes of a string, or at all of it if it is written with escapes.
    pub fn within(
        &self,
        path: &str,
        string: &str,
        span: Range<usize>,
        error: CaseError,
    ) -> CaseError {
        self.point(path, error, |origin, text| match text[origin.value.clone()].find(string) {
            Some(at) => origin.value.start + at + span.start..origin.value.start + at + span.end,
            None => origin.value.clone(),
        })
    }

    fn point(
        &self,
        path: &str,
        error: CaseError,
        span: impl Fn(&Origin, &str) -> Range<usize>,
    ) -> CaseError {
        let origin =
            self.origins.get(path).cloned().unwrap_or(Origin { source: 0, key: 0..0, value: 0..0 });
        let source = &self.sources[origin.source];
        error.at(&source.name, &source.text, span(&origin, &source.text))
    }

    pub fn has(&self, path: &str) -> bool {
        self.origins.contains_key(path)
    }

    pub fn is_from_overlay(&self, path: &str) -> bool {
        self.origins.get(path).is_some_and(|origin| origin.source > 0)
    }

    /// A file name as given in the value of a key.
    pub fn resolve(&self, path: &str, file: &str) -> PathBuf {
        let source = &self.sources[self.origins.get(path).map_or(0, |origin| origin.source)];
        self.files().push(source.folder.join(file));
        source.folder.join(file)
    }

    pub fn files(&self) -> MutexGuard<'_, Vec<PathBuf>> {
        self.files.lock().expect("nothing panics with it")
    }

    /// `root` as text: the case's own, with its comments, if nothing has changed.
    pub fn text_of(&self, root: &Table) -> String {
        if self.sources.len() == 1
            && self.sources[0].text.parse::<Table>().is_ok_and(|own| own == *root)
        {
            self.sources[0].text.clone()
        } else {
            root.to_string()
        }
    }
}

fn check_tokens(text: &str) -> Result<(), Flaw> {
    let tokens = toml_parser::Source::new(text).lex();
    let is_blank = |kind| matches!(kind, TokenKind::Whitespace | TokenKind::Eof);
    let Some(token) = tokens.filter(|token| !is_blank(token.kind())).nth(MAX_TOKENS) else {
        return Ok(());
    };
    let message = format!("the file has more than {MAX_TOKENS} words, symbols and line ends");
    Err((CaseError::new(message), token.span().start()..token.span().end()))
}

fn too_deep() -> CaseError {
    CaseError::new(format!("tables and lists are nested more than {MAX_NESTING} deep"))
}

fn invalid(text: &str, error: &toml::de::Error) -> Flaw {
    let (why, span) = (error.message().trim_end(), error.span().unwrap_or(0..0));
    // The parser has a higher limit of its own, which it does not state.
    if why.contains("recurs") {
        return (too_deep(), span);
    }
    let (before, rest) = text.split_at_checked(span.start).unwrap_or_default();
    let help = match (before.as_bytes(), rest.as_bytes()) {
        ([.., b'\\'], _) => "write a path with `/`, or in single quotes",
        ([.., b'0'..=b'9'], [b',', b'0'..=b'9', ..]) => "write a decimal point, not a comma",
        _ => {
            "a line is `key = value` or `[table]`, each key stands once, and words, formulas and Fortran's numbers go in quotes"
        }
    };
    let mistake = CaseError::new(format!("this is not valid TOML: {why}")).help(help);
    // A word that is not in quotes may well have special letters.
    let signs = text.get(span.clone()).unwrap_or_default().replace(char::is_alphabetic, "");
    (mistake.mind_lookalikes(&signs), span)
}

/// Tables merge down to `depth` levels, counting `base`.
fn merge(base: &mut Table, overlay: Table, depth: usize) {
    for (key, value) in overlay {
        match (base.get_mut(&key), value) {
            (Some(Value::Table(old)), Value::Table(new)) if depth > 1 => merge(old, new, depth - 1),
            (_, value) => drop(base.insert(key, value)),
        }
    }
}
