//! Typed access to a document. Every error points at the key or value at fault.

use std::path::PathBuf;

use nsflow_shapes::Fault;
use toml::Value;

use crate::CaseError;
use crate::document::{Document, child_path};

pub(crate) type Result<T> = std::result::Result<T, CaseError>;

/// How many members each table of named things may have.
const MAX_MEMBERS: [(&str, usize); 10] = [
    ("zone", nsflow_grid::MOST_ZONES),
    ("body", 100),
    ("table", 1000),
    ("parameters", 10_000),
    ("block", 10_000),
    ("pipe", 100),
    ("around", 10),
    ("boundary", 1000),
    ("scalar", 200),
    ("monitor", 10_000),
];

/// A value and its place.
#[derive(Clone)]
pub(crate) struct Entry<'a> {
    pub document: &'a Document,
    pub path: String,
    pub value: &'a Value,
}

/// A table whose keys are all known.
#[derive(Clone)]
pub(crate) struct Table<'a> {
    document: &'a Document,
    path: String,
    table: &'a toml::Table,
}

impl<'a> Entry<'a> {
    pub fn error(&self, message: impl Into<String>) -> CaseError {
        self.document.at_value(&self.path, CaseError::new(message))
    }

    pub fn key_error(&self, message: impl Into<String>) -> CaseError {
        self.document.at_key(&self.path, CaseError::new(message))
    }

    /// Points an error at this value, unless it has a line of its own.
    pub fn locate(&self, error: CaseError) -> CaseError {
        if error.line().is_some() { error } else { self.document.at_value(&self.path, error) }
    }

    /// Points a fault of the shape that this table gives at the key that it names.
    pub fn blame(&self, fault: Fault) -> CaseError {
        let error = CaseError::new(fault.message).help(fault.help);
        match child_path(&self.path, &fault.key) {
            path if self.document.has(&path) => self.document.at_value(&path, error),
            _ => self.document.at_key(&self.path, error),
        }
    }

    pub fn mismatch(&self, wanted: &str) -> CaseError {
        let found = match self.value {
            Value::Array(items) => format!("a list of {}", items.len()),
            Value::Table(_) => "a table".into(),
            value => format!("`{value}`"),
        };
        self.error(format!("`{}` must be {wanted}, not {found}", self.path))
    }

    pub fn text(&self) -> Result<&'a str> {
        self.value.as_str().ok_or_else(|| self.mismatch("text in quotes"))
    }

    /// The file that it names, which the document then counts among those that it read.
    pub fn file(&self) -> Result<PathBuf> {
        Ok(self.document.resolve(&self.path, self.text()?))
    }

    pub fn boolean(&self) -> Result<bool> {
        self.value.as_bool().ok_or_else(|| self.mismatch("`true` or `false`"))
    }

    /// One of some words, in any letter case.
    pub fn choice<T: Clone>(&self, choices: &[(&str, T)]) -> Result<T> {
        let word = self.text()?.trim();
        let found = choices.iter().find(|(name, _)| name.eq_ignore_ascii_case(word));
        found.map(|(_, choice)| choice.clone()).ok_or_else(|| {
            let error = self.error(format!("`{word}` is not a choice for `{}`", self.path));
            error.suggest(word, choices.iter().map(|(name, _)| name)).mind_lookalikes(word)
        })
    }

    /// The place of the name that this is among `names`, which are those of some `kind`.
    pub fn reference(&self, kind: &str, names: &[&str]) -> Result<usize> {
        let name = self.text()?;
        names.iter().position(|&known| known == name).ok_or_else(|| {
            let error = self.error(format!("there is no {kind} `{name}`"));
            error.help(format!("define it in `[{kind}.{name}]`")).suggest(name, names)
        })
    }

    pub fn list(&self) -> Result<Vec<Self>> {
        let items =
            self.value.as_array().ok_or_else(|| self.mismatch("a list in square brackets"))?;
        let entry = |(n, value)| Self {
            document: self.document,
            path: format!("{}[{n}]", self.path),
            value,
        };
        Ok(items.iter().enumerate().map(entry).collect())
    }

    /// A list of so many `things`, each read by `read`.
    pub fn list_of<T>(
        &self,
        count: usize,
        things: &str,
        read: impl Fn(&Self) -> Result<T>,
    ) -> Result<Vec<T>> {
        match self.list() {
            Ok(items) if items.len() == count => items.iter().map(read).collect(),
            _ => Err(self.mismatch(&format!("a list of {count} {things}"))),
        }
    }

    fn any_table(&self) -> Result<Table<'a>> {
        let table = self.value.as_table().ok_or_else(|| self.mismatch("a table"))?;
        Ok(Table { document: self.document, path: self.path.clone(), table })
    }

    /// One of its keys, if it is a table that has it.
    pub fn member(&self, key: &str) -> Option<Self> {
        self.any_table().ok()?.get(key)
    }

    /// A table that may have these keys.
    pub fn table(&self, keys: &[&str]) -> Result<Table<'a>> {
        self.any_table()?.restricted(keys)
    }

    /// A table whose keys are the user's own names.
    pub fn named(&self) -> Result<Vec<(&'a str, Self)>> {
        Ok(self.any_table()?.entries().collect())
    }

    /// A table whose `type` is one of `kinds`, each with the keys that it takes besides `common`.
    pub fn tagged<K: Copy>(
        &self,
        kinds: &[(&str, (K, &[&str]))],
        common: &[&str],
    ) -> Result<(K, Table<'a>)> {
        let common = [&["type"], common].concat();
        let Some(tag) = self.any_table()?.get("type") else {
            let all: Vec<_> =
                kinds.iter().flat_map(|(_, (_, keys))| *keys).chain(&common).copied().collect();
            let names: Vec<_> = kinds.iter().map(|(name, _)| *name).collect();
            return Err(self
                .table(&all)?
                .missing("type")
                .help(format!("expected one of `{}`", names.join("`, `"))));
        };
        let (kind, keys) = tag.choice(kinds)?;
        Ok((kind, self.table(&[&common, keys].concat())?))
    }
}

impl<'a> Table<'a> {
    pub fn root(document: &'a Document, keys: &[&str]) -> Result<Self> {
        Self { document, path: String::new(), table: &document.root }.restricted(keys)
    }

    fn restricted(self, keys: &[&str]) -> Result<Self> {
        let Some((key, entry)) = self.entries().find(|(key, _)| !keys.contains(key)) else {
            return Ok(self);
        };
        let place =
            if self.path.is_empty() { String::new() } else { format!(" in `{}`", self.path) };
        Err(entry.key_error(format!("unknown key `{key}`{place}")).suggest(key, keys))
    }

    fn entries(&self) -> impl Iterator<Item = (&'a str, Entry<'a>)> + use<'a> {
        let Self { document, path, table } = self.clone();
        table.iter().map(move |(key, value)| {
            (&**key, Entry { document, path: child_path(&path, key), value })
        })
    }

    pub fn error(&self, message: impl Into<String>) -> CaseError {
        self.document.at_key(&self.path, CaseError::new(message))
    }

    pub fn missing(&self, key: &str) -> CaseError {
        match &*self.path {
            "" => self
                .error(format!("the case has no `[{key}]` table"))
                .help("`nsflow new` lists cases to start from"),
            path => self
                .error(format!("`{path}` needs the key `{key}`"))
                .help(format!("add `{key} = ...`")),
        }
    }

    pub fn get(&self, key: &str) -> Option<Entry<'a>> {
        let value = self.table.get(key)?;
        Some(Entry { document: self.document, path: child_path(&self.path, key), value })
    }

    pub fn require(&self, key: &str) -> Result<Entry<'a>> {
        self.get(key).ok_or_else(|| self.missing(key))
    }

    pub fn optional<T>(
        &self,
        key: &str,
        read: impl FnOnce(&Entry<'a>) -> Result<T>,
    ) -> Result<Option<T>> {
        self.get(key).as_ref().map(read).transpose()
    }

    /// The members of a table of named things; none if it is absent.
    pub fn members(&self, key: &str) -> Result<Vec<(&'a str, Entry<'a>)>> {
        let members = self.optional(key, Entry::named)?.unwrap_or_default();
        match MAX_MEMBERS.iter().find(|&&(table, most)| table == key && members.len() > most) {
            Some(&(_, most)) => Err(members[most].1.key_error(format!(
                "`{key}` has {} members, and the limit is {most}",
                members.len()
            ))),
            None => Ok(members),
        }
    }

    /// Exactly one of some keys.
    pub fn one_of(&self, keys: &[&'static str]) -> Result<(&'static str, Entry<'a>)> {
        let mut present = keys.iter().filter_map(|&key| Some((key, self.get(key)?)));
        let choices = format!("one of `{}`", keys.join("`, `"));
        match (present.next(), present.next()) {
            (Some(only), None) => Ok(only),
            (Some((first, _)), Some((second, entry))) => Err(entry
                .key_error(format!("`{first}` and `{second}` exclude each other"))
                .help(format!("keep {choices}"))),
            _ => Err(self.error(format!("`{}` needs {choices}", self.path))),
        }
    }

    /// Refuses a key that would have no effect.
    pub fn forbid(&self, key: &str, why: &str) -> Result<()> {
        let refuse = |entry: Entry<'_>| {
            Err(entry.key_error(format!("`{key}` has no effect here")).help(why))
        };
        self.get(key).map_or(Ok(()), refuse)
    }
}
