//! The tree of a formula: its value, and its derivative by forward differentiation.

use std::sync::Arc;
use std::{array, fmt};

use crate::functions::{Binary, Function, chained};
use crate::table::Table;

#[derive(Clone, Debug)]
pub(crate) enum Node {
    Constant(f64),
    Variable(usize),
    Call(Function, Box<Node>),
    Lookup(Table, Box<Node>),
    /// Operations from left to right, kept flat so that a long series is not a deep tree.
    Chain(Box<Node>, Vec<(Binary, Node)>),
    If(Box<[Node; 3]>),
    /// Of the three coordinates.
    Field(Field, Box<[Node; 3]>),
}

/// A function of the position that is given by data.
#[derive(Clone)]
pub(crate) struct Field(pub Arc<dyn Fn([f64; 3]) -> f64 + Send + Sync>);

impl fmt::Debug for Field {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Field")
    }
}

fn choose(condition: f64, yes: f64, no: f64) -> f64 {
    match condition {
        0.0 => no,
        unknown if unknown.is_nan() => unknown,
        _ => yes,
    }
}

impl Node {
    pub fn constant(&self) -> Option<f64> {
        if let Self::Constant(value) = *self { Some(value) } else { None }
    }

    fn children(&self) -> impl Iterator<Item = &Self> {
        let (first, rest): (&[Self], &[(Binary, Self)]) = match self {
            Self::Constant(_) | Self::Variable(_) => (&[], &[]),
            Self::Call(_, only) | Self::Lookup(_, only) => (std::slice::from_ref(only), &[]),
            Self::Chain(first, rest) => (std::slice::from_ref(first), rest),
            Self::If(parts) | Self::Field(_, parts) => (&**parts, &[]),
        };
        first.iter().chain(rest.iter().map(|(_, node)| node))
    }

    pub fn uses(&self, variable: usize) -> bool {
        matches!(*self, Self::Variable(own) if own == variable)
            || self.children().any(|child| child.uses(variable))
    }

    pub fn list_variables(&self, list: &mut Vec<usize>) {
        if let Self::Variable(number) = *self {
            list.push(number);
        }
        self.children().for_each(|child| child.list_variables(list));
    }

    pub fn size(&self) -> usize {
        1 + self.children().map(Self::size).sum::<usize>()
    }

    pub fn depth(&self) -> usize {
        1 + self.children().map(Self::depth).max().unwrap_or(0)
    }

    pub fn renumber(&mut self, number: &dyn Fn(usize) -> usize) {
        match self {
            Self::Constant(_) => {}
            Self::Variable(own) => *own = number(*own),
            Self::Call(_, only) | Self::Lookup(_, only) => only.renumber(number),
            Self::Chain(first, rest) => {
                first.renumber(number);
                rest.iter_mut().for_each(|(_, node)| node.renumber(number));
            }
            Self::If(parts) | Self::Field(_, parts) => {
                parts.iter_mut().for_each(|part| part.renumber(number))
            }
        }
    }

    /// An operation on constants becomes its value.
    pub fn folded(self) -> Self {
        if matches!(self, Self::Variable(_)) || self.children().any(|own| own.constant().is_none())
        {
            return self;
        }
        Self::Constant(self.evaluate(&|_| [f64::NAN])[0])
    }

    /// Half of all nodes are leaves, which take no call.
    #[inline(always)]
    pub fn evaluate<const N: usize>(&self, variable: &impl Fn(usize) -> [f64; N]) -> [f64; N] {
        match self {
            Self::Constant(value) => [*value; N],
            Self::Variable(number) => variable(*number),
            _ => self.evaluate_branch(variable),
        }
    }

    fn evaluate_branch<const N: usize>(&self, variable: &impl Fn(usize) -> [f64; N]) -> [f64; N] {
        match self {
            Self::Constant(_) | Self::Variable(_) => self.evaluate(variable),
            Self::Call(function, argument) => argument.evaluate(variable).map(function.value),
            Self::Lookup(table, argument) => argument.evaluate(variable).map(|x| table.at(x)[0]),
            Self::Chain(first, rest) => {
                let mut left = first.evaluate(variable);
                for (operation, node) in rest {
                    operate(*operation, &mut left, node, || node.evaluate(variable));
                }
                left
            }
            Self::If(parts) => {
                let [condition, yes, no] = parts.each_ref().map(|part| part.evaluate(variable));
                array::from_fn(|n| choose(condition[n], yes[n], no[n]))
            }
            Self::Field(Field(value), parts) => {
                let [x, y, z] = parts.each_ref().map(|part| part.evaluate(variable));
                array::from_fn(|n| value([x[n], y[n], z[n]]))
            }
        }
    }

    /// The values and their derivatives, given those of each variable.
    pub fn differentiate<const N: usize>(
        &self,
        variable: &impl Fn(usize) -> [[f64; N]; 2],
    ) -> [[f64; N]; 2] {
        match self {
            Self::Constant(value) => [[*value; N], [0.0; N]],
            Self::Variable(number) => variable(*number),
            Self::Call(Function { value, slope }, argument) => {
                let [x, inner] = argument.differentiate(variable);
                let y = x.map(value);
                [y, array::from_fn(|n| chained(slope(x[n], y[n]), inner[n]))]
            }
            Self::Lookup(table, argument) => {
                let [x, inner] = argument.differentiate(variable);
                let found = x.map(|x| table.at(x));
                [found.map(|[y, _]| y), array::from_fn(|n| chained(found[n][1], inner[n]))]
            }
            Self::Chain(first, rest) => {
                rest.iter().fold(first.differentiate(variable), |[a, of_a], (operation, node)| {
                    let ([b, of_b], mut y) = (node.differentiate(variable), a);
                    operate(*operation, &mut y, node, || b);
                    [y, array::from_fn(|n| operation.slope([a[n], b[n], y[n]], [of_a[n], of_b[n]]))]
                })
            }
            Self::If(parts) => {
                let [[condition, _], yes, no] =
                    parts.each_ref().map(|own| own.differentiate(variable));
                [0, 1]
                    .map(|part| array::from_fn(|n| choose(condition[n], yes[part][n], no[part][n])))
            }
            // Nothing is differentiated by the position.
            Self::Field(Field(value), parts) => {
                let [x, y, z] = parts.each_ref().map(|own| own.differentiate(variable)[0]);
                [array::from_fn(|n| value([x[n], y[n], z[n]])), [0.0; N]]
            }
        }
    }

    /// Evaluates, and mixes into `mark` the sign of each part and which piece of it applies.
    pub fn trace(&self, variable: &impl Fn(usize) -> f64, mark: &mut u64) -> f64 {
        let note = |value: f64, piece: f64, mark: &mut u64| {
            let whole = if piece.fract() == 0.0 { piece as i64 } else { 0 };
            let news = (whole as u64) << 1 | u64::from(value > 0.0);
            *mark = (mark.rotate_left(5) ^ news).wrapping_mul(0x9e37_79b9_7f4a_7c15);
            value
        };
        match self {
            Self::Constant(value) => *value,
            Self::Variable(number) => variable(*number),
            Self::Call(function, argument) => {
                let value = (function.value)(argument.trace(variable, mark));
                note(value, value, mark)
            }
            Self::Lookup(table, argument) => {
                let x = argument.trace(variable, mark);
                note(table.at(x)[0], table.segment(x) as f64, mark)
            }
            Self::Chain(first, rest) => {
                rest.iter().fold(first.trace(variable, mark), |a, (operation, node)| {
                    let (b, mut value) = (node.trace(variable, mark), [a]);
                    operation.apply(&mut value, &[b]);
                    let piece = match operation {
                        Binary::Mod => (a / b).floor(),
                        Binary::Min | Binary::Max => f64::from(value[0] == a),
                        _ => 0.0,
                    };
                    note(value[0], piece, mark)
                })
            }
            Self::If(parts) => {
                let [condition, yes, no] = parts.each_ref().map(|part| part.trace(variable, mark));
                choose(condition, yes, no)
            }
            Self::Field(Field(value), parts) => {
                value(parts.each_ref().map(|own| own.trace(variable, mark)))
            }
        }
    }
}

/// A square needs no `powf`.
#[inline(always)]
fn operate<const N: usize>(
    operation: Binary,
    left: &mut [f64; N],
    right: &Node,
    values: impl FnOnce() -> [f64; N],
) {
    if matches!(operation, Binary::Power) && right.constant() == Some(2.0) {
        left.iter_mut().for_each(|a| *a *= *a);
    } else {
        operation.apply(left, &values());
    }
}
