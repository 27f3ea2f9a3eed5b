//! A number or a formula, as a case file has it.

use std::fmt::{self, Display};
use std::ops::{Add, Div, Mul, Neg, Sub};

pub(crate) use nsflow_case::toml_string as quoted;

/// How tightly a formula holds together.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
enum Binding {
    Sum,
    Product,
    Atom,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Value {
    formula: Option<(String, Binding)>,
    /// The number itself. Of a formula, its value where that is largest, or a guess of it.
    pub typical: f64,
}

/// With twelve digits at most, which hides the round-off of a conversion.
pub(crate) fn digits(number: f64) -> String {
    nsflow_case::toml_number(number, 12)
}

pub(crate) fn list<T: Display>(items: impl IntoIterator<Item = T>) -> String {
    let items: Vec<_> = items.into_iter().map(|own| own.to_string()).collect();
    format!("[{}]", items.join(", "))
}

impl Value {
    /// A name, or the call of a function.
    pub fn named(text: impl Into<String>, typical: f64) -> Self {
        Self { formula: Some((text.into(), Binding::Atom)), typical }
    }

    pub fn formula(text: impl Into<String>, typical: f64) -> Self {
        Self { formula: Some((text.into(), Binding::Sum)), typical }
    }

    pub fn constant(&self) -> Option<f64> {
        self.formula.is_none().then_some(self.typical)
    }

    pub fn is_zero(&self) -> bool {
        self.constant() == Some(0.0)
    }

    /// As a part of a formula.
    pub fn text(&self) -> String {
        self.bound(Binding::Sum)
    }

    fn bound(&self, least: Binding) -> String {
        match &self.formula {
            None => digits(self.typical),
            Some((text, own)) if *own < least => format!("({text})"),
            Some((text, _)) => text.clone(),
        }
    }

    pub fn pow(&self, power: f64) -> Self {
        let typical = self.typical.powf(power);
        let formula =
            || (format!("{}^({})", self.bound(Binding::Atom), digits(power)), Binding::Product);
        Self { formula: self.formula.as_ref().map(|_| formula()), typical }
    }

    fn joined(self, sign: &str, other: Self, bindings: [Binding; 2], typical: f64) -> Self {
        let text = format!("{} {sign} {}", self.bound(bindings[0]), other.bound(bindings[1]));
        Self { formula: self.formula.or(other.formula).map(|_| (text, bindings[0])), typical }
    }
}

impl From<f64> for Value {
    fn from(typical: f64) -> Self {
        Self { formula: None, typical }
    }
}

impl Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.constant().map_or_else(|| quoted(&self.text()), digits))
    }
}

impl<T: Into<Value>> Add<T> for Value {
    type Output = Self;
    fn add(self, other: T) -> Self {
        let other: Self = other.into();
        let sum = self.typical + other.typical;
        match (self.is_zero(), other.constant()) {
            (true, _) => other,
            (_, Some(0.0)) => self,
            (_, Some(_)) if self.formula.is_none() => sum.into(),
            _ => match other.text().strip_prefix('-') {
                Some(rest) => Self::formula(format!("{} - {rest}", self.text()), sum),
                None => self.joined("+", other, [Binding::Sum; 2], sum),
            },
        }
    }
}

impl<T: Into<Value>> Sub<T> for Value {
    type Output = Self;
    fn sub(self, other: T) -> Self {
        self + -other.into()
    }
}

impl Neg for Value {
    type Output = Self;
    fn neg(self) -> Self {
        let text = self.bound(Binding::Product);
        let text = text.strip_prefix('-').map_or_else(|| format!("-{text}"), String::from);
        Self { formula: self.formula.map(|_| (text, Binding::Product)), typical: -self.typical }
    }
}

impl<T: Into<Value>> Mul<T> for Value {
    type Output = Self;
    fn mul(self, other: T) -> Self {
        let other: Self = other.into();
        let product = self.typical * other.typical;
        match (self.constant(), other.constant()) {
            (Some(0.0), _) | (_, Some(0.0)) => 0.0.into(),
            (Some(1.0), _) => other,
            (_, Some(1.0)) => self,
            (Some(-1.0), _) => -other,
            (_, Some(-1.0)) => -self,
            _ => self.joined("*", other, [Binding::Product; 2], product),
        }
    }
}

impl<T: Into<Value>> Div<T> for Value {
    type Output = Self;
    fn div(self, other: T) -> Self {
        let other: Self = other.into();
        let quotient = self.typical / other.typical;
        match self.is_zero() || other.constant() == Some(1.0) {
            true => self,
            false => self.joined("/", other, [Binding::Product, Binding::Atom], quotient),
        }
    }
}
