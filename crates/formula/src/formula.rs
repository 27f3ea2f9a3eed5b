//! A formula, as its users see it.

use std::str::FromStr;
use std::sync::Arc;

use crate::functions::Binary;
use crate::names::{COORDINATES, Meaning, TIME};
use crate::node::{Field, Node};
use crate::parse::{Lookup, ParseError, parse};
use crate::table::Table;

/// A parsed formula, with its constant parts worked out.
#[derive(Clone, Debug)]
pub struct Formula {
    tree: Arc<Node>,
    label: Arc<str>,
}

impl Formula {
    /// Parses `text`, asking `meaning` about every name but `pi` and the functions.
    pub fn parse(
        text: &str,
        meaning: &dyn Fn(&str) -> Option<Meaning>,
    ) -> Result<Self, ParseError> {
        let value = |name: &str| match meaning(name)? {
            Meaning::Constant(value) => Some(Self::from(value)),
            Meaning::Variable(number) => Some(Self::variable(number)),
        };
        Self::parse_with(text, &value, &|_| None)
    }

    /// The same, where a name may stand for a whole formula, and a function may be a table.
    pub fn parse_with(
        text: &str,
        value: &dyn Fn(&str) -> Option<Self>,
        table: &dyn Fn(&str) -> Option<Table>,
    ) -> Result<Self, ParseError> {
        let value = &|name: &str| value(name).map(|own| Arc::unwrap_or_clone(own.tree));
        let tree = parse(text, Lookup { value, table })?;
        Ok(Self { tree: tree.into(), label: text.into() })
    }

    /// Just the variable with this number.
    pub fn variable(number: usize) -> Self {
        Self { tree: Node::Variable(number).into(), label: "".into() }
    }

    /// Any function of `x`, `y` and `z`.
    pub fn of_position(value: impl Fn([f64; 3]) -> f64 + Send + Sync + 'static) -> Self {
        let tree = Node::Field(Field(Arc::new(value)), [0, 1, 2].map(Node::Variable).into());
        Self { tree: tree.into(), label: "".into() }
    }

    /// Its product with another, under its own label.
    pub fn times(&self, factor: &Self) -> Self {
        self.combined(Binary::Multiply, factor)
    }

    /// Likewise its quotient.
    pub fn over(&self, divisor: &Self) -> Self {
        self.combined(Binary::Divide, divisor)
    }

    fn combined(&self, operation: Binary, other: &Self) -> Self {
        if self.constant() == Some(0.0) {
            return self.clone();
        }
        let [left, right] = [self, other].map(|own| Node::clone(&own.tree));
        let tree = Node::Chain(left.into(), vec![(operation, right)]).folded();
        Self { tree: tree.into(), label: self.label.clone() }
    }

    /// With another number for each variable.
    pub fn renumbered(mut self, number: &dyn Fn(usize) -> usize) -> Self {
        Arc::make_mut(&mut self.tree).renumber(number);
        self
    }

    /// The count of its values and operations.
    pub fn size(&self) -> usize {
        self.tree.size()
    }

    /// Gives the formula another name to go by in errors than its own text.
    pub fn labelled(self, label: &str) -> Self {
        Self { label: label.into(), ..self }
    }

    pub fn label(&self) -> &str {
        &self.label
    }

    /// The value, if it depends on no variable.
    pub fn constant(&self) -> Option<f64> {
        self.tree.constant()
    }

    pub fn uses(&self, variable: usize) -> bool {
        self.tree.uses(variable)
    }

    /// Each variable, as often as it is used.
    pub fn variables(&self) -> Vec<usize> {
        let mut list = Vec::new();
        self.tree.list_variables(&mut list);
        list
    }

    pub fn is_unsteady(&self) -> bool {
        self.uses(TIME)
    }

    /// `N` values at once, given `N` values of each variable.
    pub fn evaluate<const N: usize>(&self, variable: &impl Fn(usize) -> [f64; N]) -> [f64; N] {
        self.tree.evaluate(variable)
    }

    /// `N` values and their derivatives, given the same of each variable.
    pub fn differentiate<const N: usize>(
        &self,
        variable: &impl Fn(usize) -> [[f64; N]; 2],
    ) -> [[f64; N]; 2] {
        self.tree.differentiate(variable)
    }

    /// The value at one place and time. Missing coordinates are zero.
    pub fn at(&self, position: &[f64], time: f64) -> f64 {
        self.evaluate(&|variable| [coordinate(position, time, variable)])[0]
    }

    /// A number that changes wherever the formula may switch: where a comparison, a `floor` or a table
    /// steps, or any part changes sign. So a pulse can be found from two times on either side of it.
    pub fn piece_at(&self, position: &[f64], time: f64) -> u64 {
        let mut mark = 1;
        self.tree.trace(&|variable| coordinate(position, time, variable), &mut mark);
        mark
    }
}

fn coordinate(position: &[f64], time: f64, variable: usize) -> f64 {
    if variable == TIME { time } else { position.get(variable).copied().unwrap_or(0.0) }
}

impl From<f64> for Formula {
    fn from(value: f64) -> Self {
        Self { tree: Node::Constant(value).into(), label: value.to_string().into() }
    }
}

/// A formula of `x`, `y`, `z` and `t`.
impl FromStr for Formula {
    type Err = ParseError;

    fn from_str(text: &str) -> Result<Self, ParseError> {
        Self::parse(text, &|name| {
            COORDINATES.iter().position(|&c| c == name).map(Meaning::Variable)
        })
    }
}
