//! What a dictionary holds, and reading that as numbers, words and vectors.

use std::rc::Rc;

use indexmap::IndexMap;
use nsflow_grid::Vector;
use regex_lite::{Regex, RegexBuilder};

use super::units;
use crate::refusal::{Place, Result};

const MAX_PATTERN_BYTES: usize = 1 << 16;

#[derive(Clone, Debug)]
pub(crate) enum Item {
    Word(Rc<str>),
    Quoted(Rc<str>),
    Number(f64),
    /// What stands in square brackets.
    Units(Rc<str>),
    List(Rc<[Item]>),
    /// A `List<scalar>` or `List<vector>` of `count` rows. If they are all equal, it may hold just one.
    Rows {
        count: usize,
        width: usize,
        values: Rc<[f64]>,
    },
    Table(Rc<Dictionary>),
    /// Why this has no value. That matters only if it is needed.
    Unknown(Rc<str>),
}

#[derive(Clone, Debug)]
pub(crate) struct Entry {
    pub key: String,
    /// A key in quotes is a regular expression.
    pub is_pattern: bool,
    pub place: Place,
    pub items: Vec<Item>,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Dictionary {
    pub name: String,
    pub place: Place,
    pub(super) entries: IndexMap<String, Entry>,
}

/// It must match a whole name.
pub(crate) fn pattern(text: &str, place: &Place) -> Result<Regex> {
    let built = RegexBuilder::new(&format!("^(?:{text})$")).size_limit(MAX_PATTERN_BYTES).build();
    built.map_err(|why| place.refusal(format!("`{text}` is no regular expression: {why}")))
}

impl Item {
    pub fn text(&self) -> Option<&str> {
        if let Self::Word(text) | Self::Quoted(text) = self { Some(text) } else { None }
    }

    pub fn list(&self) -> Option<&[Self]> {
        if let Self::List(items) = self { Some(items) } else { None }
    }

    pub fn table(&self) -> Option<&Dictionary> {
        if let Self::Table(table) = self { Some(table) } else { None }
    }

    /// A number, or the components of a vector.
    pub fn numbers(&self) -> Option<Vec<f64>> {
        let number = |item: &Self| if let Self::Number(own) = item { Some(*own) } else { None };
        self.list().unwrap_or(std::slice::from_ref(self)).iter().map(number).collect()
    }

    fn unknown(&self) -> Option<&str> {
        match self {
            Self::Unknown(why) => Some(why),
            _ => self.list()?.iter().find_map(Self::unknown),
        }
    }
}

impl Entry {
    pub fn refuse<T>(&self, message: impl AsRef<str>) -> Result<T> {
        self.place.refuse(message)
    }

    pub fn expected<T>(&self, what: &str) -> Result<T> {
        match self.items.iter().find_map(Item::unknown) {
            Some(why) => self.refuse(format!("`{}` has no value: {why}", self.key)),
            None => self.refuse(format!("`{}` should be {what}", self.key)),
        }
    }

    pub fn word(&self) -> Result<&str> {
        match &self.items[..] {
            [Item::Word(text) | Item::Quoted(text)] => Ok(text),
            _ => self.expected("one word"),
        }
    }

    pub fn table(&self) -> Result<&Dictionary> {
        match &self.items[..] {
            [Item::Table(table)] => Ok(table),
            _ => self.expected("a dictionary"),
        }
    }

    /// The last of its items, which a type or a count may precede.
    pub fn list(&self) -> Result<&[Item]> {
        self.items.last().and_then(Item::list).map_or_else(|| self.expected("a list"), Ok)
    }

    /// One name, or a list of them.
    pub fn names(&self) -> Result<Vec<&str>> {
        let items = self.list().unwrap_or(&self.items);
        items
            .iter()
            .map(Item::text)
            .collect::<Option<_>>()
            .map_or_else(|| self.expected("names"), Ok)
    }

    pub fn switch(&self) -> Result<bool> {
        match (&self.items[..], self.word()) {
            ([Item::Number(own)], _) => Ok(*own != 0.0),
            (_, Ok("on" | "yes" | "true" | "y" | "t" | "any")) => Ok(true),
            (_, Ok("off" | "no" | "false" | "n" | "f" | "none")) => Ok(false),
            _ => self.expected("`on` or `off`"),
        }
    }

    /// What its units are in SI.
    pub fn unit(&self) -> Result<f64> {
        let factor = |item: &Item| match item {
            Item::Units(text) => units::factor(text).ok_or_else(|| {
                self.place.refusal(format!(
                    "the unit `[{text}]` is unknown; write `{}` in SI units",
                    self.key
                ))
            }),
            _ => Ok(1.0),
        };
        self.items.iter().map(factor).product()
    }

    /// Of a number or a vector, which may have units, and before it its name, `uniform` or `constant`.
    pub fn components(&self, count: usize) -> Result<Vec<f64>> {
        let bare: Vec<_> = self.items.iter().filter(|own| !matches!(own, Item::Units(_))).collect();
        let numbers = match bare[..] {
            [value] | [Item::Word(_), value] => value.numbers().filter(|own| own.len() == count),
            _ => None,
        };
        let (wanted, unit) = (if count == 1 { "a number" } else { "a vector" }, self.unit()?);
        numbers
            .map_or_else(|| self.expected(wanted), |all| Ok(all.iter().map(|x| x * unit).collect()))
    }

    pub fn number(&self) -> Result<f64> {
        Ok(self.components(1)?[0])
    }

    pub fn positive(&self) -> Result<f64> {
        self.number().and_then(|own| if own > 0.0 { Ok(own) } else { self.expected("above zero") })
    }

    pub fn vector(&self) -> Result<Vector<3>> {
        Ok(Vector::from_slice(&self.components(3)?))
    }

    pub fn direction(&self) -> Result<Vector<3>> {
        let own = self.vector()?;
        if own.length().is_normal() { Ok(own.unit()) } else { self.expected("a direction") }
    }
}

impl Dictionary {
    pub fn entries(&self) -> impl DoubleEndedIterator<Item = &Entry> {
        self.entries.values()
    }

    /// Those of its entries that are dictionaries.
    pub fn tables(&self) -> impl Iterator<Item = &Self> {
        self.entries().filter_map(|entry| entry.table().ok())
    }

    pub fn get(&self, key: &str) -> Option<&Entry> {
        self.entries.get(key)
    }

    /// The first of the keys that different versions have for one thing.
    pub fn any(&self, keys: &[&str]) -> Option<&Entry> {
        keys.iter().find_map(|key| self.get(key))
    }

    pub fn require(&self, key: &str) -> Result<&Entry> {
        self.require_any(&[key])
    }

    pub fn require_any(&self, keys: &[&str]) -> Result<&Entry> {
        let missing = || self.place.refusal(format!("`{}` has no `{}`", self.name, keys[0]));
        self.any(keys).ok_or_else(missing)
    }

    pub fn table(&self, key: &str) -> Option<&Self> {
        self.get(key)?.table().ok()
    }

    pub fn word(&self, key: &str) -> Option<&str> {
        self.get(key)?.word().ok()
    }

    pub fn number(&self, key: &str) -> Result<f64> {
        self.require(key)?.number()
    }

    pub fn number_or(&self, key: &str, default: f64) -> Result<f64> {
        self.get(key).map_or(Ok(default), Entry::number)
    }

    pub fn switch_or(&self, key: &str, default: bool) -> Result<bool> {
        self.get(key).map_or(Ok(default), Entry::switch)
    }

    /// A model's constants stand in `NAMECoeffs`, or else beside its name.
    pub fn coefficients(&self, model: &str) -> &Self {
        self.table(&format!("{model}Coeffs")).unwrap_or(self)
    }

    /// Dictionaries of one key merge, and any other value replaces the earlier one.
    pub(super) fn merge(&mut self, entry: Entry) {
        let earlier = self.entries.get_mut(&entry.key).map(|own| &mut own.items[..]);
        match (earlier, &entry.items[..]) {
            (Some([Item::Table(old)]), [Item::Table(new)]) => {
                new.entries().for_each(|own| Rc::make_mut(old).merge(own.clone()));
            }
            _ => drop(self.entries.insert(entry.key.clone(), entry)),
        }
    }

    pub fn insert(&mut self, entry: Entry) {
        self.entries.insert(entry.key.clone(), entry);
    }
}
