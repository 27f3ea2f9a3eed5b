//! Text to tree, by recursive descent.

use std::ops::Range;

use crate::node::{Binary, Node};
use crate::{Meaning, read_number};

const MAX_NESTING: usize = 64;
const MAX_LENGTH: usize = 100_000;

type Function = (&'static str, fn(f64) -> f64);

const FUNCTIONS: [Function; 19] = [
    ("abs", f64::abs),
    ("sqrt", f64::sqrt),
    ("exp", f64::exp),
    ("log", f64::ln),
    ("log10", f64::log10),
    ("floor", f64::floor),
    ("ceil", f64::ceil),
    ("sin", f64::sin),
    ("cos", f64::cos),
    ("tan", f64::tan),
    ("asin", f64::asin),
    ("acos", f64::acos),
    ("atan", f64::atan),
    ("sinh", f64::sinh),
    ("cosh", f64::cosh),
    ("tanh", f64::tanh),
    ("asinh", f64::asinh),
    ("acosh", f64::acosh),
    ("atanh", f64::atanh),
];

/// Longer symbols come first, so that `<=` is not read as `<`.
const COMPARISONS: [(&str, Binary); 6] = [
    ("<=", Binary::Other(|a, b| f64::from(a <= b))),
    (">=", Binary::Other(|a, b| f64::from(a >= b))),
    ("==", Binary::Other(|a, b| f64::from(a == b))),
    ("!=", Binary::Other(|a, b| f64::from(a != b))),
    ("<", Binary::Other(|a, b| f64::from(a < b))),
    (">", Binary::Other(|a, b| f64::from(a > b))),
];

/// The names that can be called.
pub fn function_names() -> impl Iterator<Item = &'static str> {
    FUNCTIONS.iter().map(|&(name, _)| name).chain(["if", "min", "max", "atan2"])
}

/// Why a text is not a formula.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Fault {
    #[error("unknown name `{0}`")]
    UnknownName(String),
    #[error("unknown function `{0}`")]
    UnknownFunction(String),
    #[error("`{0}` takes {1}")]
    Arguments(String, &'static str),
    #[error("expected {0}")]
    Expected(&'static str),
    #[error("comparisons cannot be chained; write `(a < b) * (b < c)`")]
    ChainedComparison,
    #[error("the formula is nested more than {MAX_NESTING} deep")]
    TooDeep,
    #[error("the formula is longer than {MAX_LENGTH} characters")]
    TooLong,
    #[error("this may be an exponent, or not; write `e` for one, and else an operator with spaces")]
    DoubtfulExponent,
}

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{fault}")]
pub struct ParseError {
    pub fault: Fault,
    /// The bytes of the text that are at fault.
    pub span: Range<usize>,
}

type Parsed = Result<Node, ParseError>;

pub(crate) fn parse(text: &str, meaning: &dyn Fn(&str) -> Option<Meaning>) -> Parsed {
    if let Some((at, _)) = text.char_indices().nth(MAX_LENGTH) {
        return Err(ParseError { fault: Fault::TooLong, span: at..at });
    }
    let mut parser = Parser { text, at: 0, depth: 0, meaning };
    let node = parser.comparison()?;
    if parser.rest().is_empty() {
        Ok(node)
    } else if parser.rest().starts_with(',') {
        Err(parser.here(Fault::Expected("a decimal point, not a comma")))
    } else {
        Err(parser.here(Fault::Expected("an operator such as `*`, or the end of the formula")))
    }
}

struct Parser<'a> {
    text: &'a str,
    at: usize,
    depth: usize,
    meaning: &'a dyn Fn(&str) -> Option<Meaning>,
}

impl<'a> Parser<'a> {
    /// What is left, after any white space.
    fn rest(&mut self) -> &'a str {
        let rest = self.text[self.at..].trim_start();
        self.at = self.text.len() - rest.len();
        rest
    }

    fn here(&mut self, fault: Fault) -> ParseError {
        let width = self.rest().chars().next().map_or(0, char::len_utf8);
        ParseError { fault, span: self.at..self.at + width }
    }

    fn eat(&mut self, symbol: &str) -> bool {
        let found = self.rest().starts_with(symbol);
        self.at += if found { symbol.len() } else { 0 };
        found
    }

    fn eat_while(&mut self, wanted: impl Fn(char) -> bool) {
        self.at = self.text.len() - self.text[self.at..].trim_start_matches(wanted).len();
    }

    fn operator(&mut self, choices: &[(&str, Binary)]) -> Option<Binary> {
        choices.iter().find(|(symbol, _)| self.eat(symbol)).map(|&(_, operation)| operation)
    }

    fn series(&mut self, choices: &[(&str, Binary)], operand: fn(&mut Self) -> Parsed) -> Parsed {
        let (first, mut rest) = (operand(self)?, Vec::new());
        while let Some(operation) = self.operator(choices) {
            rest.push((operation, operand(self)?));
        }
        Ok(chain(first, rest))
    }

    fn comparison(&mut self) -> Parsed {
        let left = self.sum()?;
        let Some(operation) = self.operator(&COMPARISONS) else { return Ok(left) };
        let right = self.sum()?;
        let chained = self.here(Fault::ChainedComparison);
        match self.operator(&COMPARISONS) {
            Some(_) => Err(chained),
            None => Ok(chain(left, vec![(operation, right)])),
        }
    }

    fn sum(&mut self) -> Parsed {
        self.series(&[("+", Binary::Add), ("-", Binary::Subtract)], Self::product)
    }

    fn product(&mut self) -> Parsed {
        self.series(&[("*", Binary::Multiply), ("/", Binary::Divide)], Self::signed)
    }

    /// Every recursion passes through here, so this is where the depth is limited.
    fn signed(&mut self) -> Parsed {
        self.depth += 1;
        if self.depth > MAX_NESTING {
            return Err(self.here(Fault::TooDeep));
        }
        let node = if self.eat("-") {
            chain(self.signed()?, vec![(Binary::Multiply, Node::Constant(-1.0))])
        } else if self.eat("+") {
            self.signed()?
        } else {
            let base = self.atom()?;
            if self.eat("^") { chain(base, vec![(Binary::Power, self.signed()?)]) } else { base }
        };
        self.depth -= 1;
        Ok(node)
    }

    fn atom(&mut self) -> Parsed {
        if self.eat("(") {
            let inner = self.comparison()?;
            return self.close().map(|()| inner);
        }
        match self.rest().chars().next() {
            Some('0'..='9' | '.') => self.number(),
            Some(first) if first.is_alphabetic() || first == '_' => self.name(),
            _ if self.text[..self.at].ends_with('*') && self.rest().starts_with('*') => {
                Err(self.here(Fault::Expected("`^` for a power, not `**`")))
            }
            _ => Err(self.here(Fault::Expected("a number, a name or `(`"))),
        }
    }

    fn close(&mut self) -> Result<(), ParseError> {
        if self.eat(")") { Ok(()) } else { Err(self.here(Fault::Expected("`)`"))) }
    }

    fn number(&mut self) -> Parsed {
        let start = self.at;
        self.eat_while(|c| c.is_ascii_digit() || c == '.');
        let rest = &self.text[self.at..];
        // `2D-1` may lack a `*` if `D` is a name, and `1.5-003` may be Fortran's 0.0015.
        let is_doubtful = match rest.as_bytes() {
            [b'd' | b'D', b'+' | b'-', b'0'..=b'9', ..] => (self.meaning)(&rest[..1]).is_some(),
            [b'+' | b'-', b'0', b'0'..=b'9', ..] => true,
            _ => false,
        };
        if is_doubtful {
            return Err(self.here(Fault::DoubtfulExponent));
        }
        if let Some(exponent) = rest.strip_prefix(['e', 'E', 'd', 'D']) {
            self.at = self.text.len() - exponent.strip_prefix(['+', '-']).unwrap_or(exponent).len();
            self.eat_while(|c| c.is_ascii_digit());
        }
        let span = start..self.at;
        let fault = Fault::Expected("a number such as 2, 0.5 or 1e-3, and `*` before a name");
        read_number(&self.text[span.clone()]).map(Node::Constant).ok_or(ParseError { fault, span })
    }

    fn name(&mut self) -> Parsed {
        let start = self.at;
        self.eat_while(|c| c.is_alphanumeric() || c == '_');
        let (name, span) = (&self.text[start..self.at], start..self.at);
        let node = if self.eat("(") {
            let mut arguments = vec![self.comparison()?];
            while self.eat(",") {
                arguments.push(self.comparison()?);
            }
            self.close()?;
            call(name, arguments)
        } else if name == "pi" {
            Ok(Node::Constant(std::f64::consts::PI))
        } else {
            match (self.meaning)(name) {
                Some(Meaning::Constant(value)) => Ok(Node::Constant(value)),
                Some(Meaning::Variable(number)) => Ok(Node::Variable(number)),
                None => Err(Fault::UnknownName(name.into())),
            }
        };
        node.map_err(|fault| ParseError { fault, span })
    }
}

fn chain(first: Node, rest: Vec<(Binary, Node)>) -> Node {
    if rest.is_empty() { first } else { Node::Chain(Box::new(first), rest).folded() }
}

fn call(name: &str, mut arguments: Vec<Node>) -> Result<Node, Fault> {
    let takes = |what| Fault::Arguments(name.into(), what);
    let pairwise = match (name, arguments.len()) {
        ("min", 2..) => f64::min,
        ("max", 2..) => f64::max,
        ("atan2", 2) => f64::atan2,
        ("min" | "max", _) => return Err(takes("two arguments or more")),
        ("atan2", _) => return Err(takes("two arguments, y and x")),
        ("if", _) => {
            let parts = arguments.try_into().map_err(|_| takes("a condition and two values"))?;
            return Ok(Node::If(parts).folded());
        }
        _ => {
            let known = FUNCTIONS.iter().find(|&&(known, _)| known == name);
            let &(_, function) = known.ok_or_else(|| Fault::UnknownFunction(name.into()))?;
            let [argument] = arguments.try_into().map_err(|_| takes("one argument"))?;
            return Ok(Node::Call(function, Box::new(argument)).folded());
        }
    };
    let first = arguments.remove(0);
    Ok(chain(first, arguments.into_iter().map(|node| (Binary::Other(pairwise), node)).collect()))
}
