//! Text to tree, by recursive descent.

use std::ops::Range;

use crate::functions::{AND, Binary, COMPARISONS, FUNCTIONS, NOT, OR};
use crate::node::Node;
use crate::number::read_number;
use crate::table::Table;

const MAX_NESTING: usize = 64;
const MAX_LENGTH: usize = 100_000;
/// Of the tree of a formula that a name stands for.
const MAX_DEPTH: usize = 200;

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
    #[error("comparisons cannot be chained; write `a < b and b < c`")]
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

/// What the names of values stand for, and those of functions that are not built in.
pub(crate) struct Lookup<'a> {
    pub value: &'a dyn Fn(&str) -> Option<Node>,
    pub table: &'a dyn Fn(&str) -> Option<Table>,
}

pub(crate) fn parse(text: &str, names: Lookup<'_>) -> Parsed {
    if let Some((at, _)) = text.char_indices().nth(MAX_LENGTH) {
        return Err(ParseError { fault: Fault::TooLong, span: at..at });
    }
    let mut parser = Parser { text, at: 0, depth: 0, size: 0, names };
    let node = parser.disjunction()?;
    if parser.rest().is_empty() {
        Ok(node)
    } else if parser.rest().starts_with(',') {
        Err(parser.here(Fault::Expected("a decimal point, not a comma")))
    } else {
        Err(parser
            .here(Fault::Expected("an operator such as `*` or `and`, or the end of the formula")))
    }
}

struct Parser<'a> {
    text: &'a str,
    at: usize,
    depth: usize,
    /// Of all that names have stood for.
    size: usize,
    names: Lookup<'a>,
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

    /// A symbol that is a word must be the whole of one.
    fn eat(&mut self, symbol: &str) -> bool {
        let goes_on = |rest: &str| symbol.starts_with(is_in_name) && rest.starts_with(is_in_name);
        let found = self.rest().strip_prefix(symbol).is_some_and(|rest| !goes_on(rest));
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

    fn disjunction(&mut self) -> Parsed {
        self.series(&[("or", OR)], |this| this.series(&[("and", AND)], Self::negation))
    }

    /// With a bracket right after it, `not` is a function. It may also be a name.
    fn negation(&mut self) -> Parsed {
        let is_operator = self.rest().strip_prefix("not").is_some_and(|rest| {
            rest.starts_with(char::is_whitespace) && (self.names.value)("not").is_none()
        });
        if !(is_operator && self.eat("not")) {
            return self.comparison();
        }
        Ok(Node::Call(NOT, self.nested(Self::negation)?.into()).folded())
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
        let operators = [("*", Binary::Multiply), ("/", Binary::Divide), ("mod", Binary::Mod)];
        self.series(&operators, Self::signed)
    }

    /// Every recursion passes through here, so this is where the depth is limited.
    fn nested(&mut self, inner: fn(&mut Self) -> Parsed) -> Parsed {
        self.depth += 1;
        if self.depth > MAX_NESTING {
            return Err(self.here(Fault::TooDeep));
        }
        inner(self).inspect(|_| self.depth -= 1)
    }

    fn signed(&mut self) -> Parsed {
        self.nested(|this| {
            if this.eat("-") {
                return Ok(chain(this.signed()?, vec![(Binary::Multiply, Node::Constant(-1.0))]));
            } else if this.eat("+") {
                return this.signed();
            }
            let base = this.atom()?;
            let power = this.eat("^").then(|| this.signed()).transpose()?;
            Ok(chain(base, Vec::from_iter(power.map(|power| (Binary::Power, power)))))
        })
    }

    fn atom(&mut self) -> Parsed {
        if self.eat("(") {
            let inner = self.disjunction()?;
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
            [b'd' | b'D', b'+' | b'-', b'0'..=b'9', ..] => (self.names.value)(&rest[..1]).is_some(),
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
        self.eat_while(is_in_name);
        let (name, span) = (&self.text[start..self.at], start..self.at);
        let node = if self.eat("(") {
            let mut arguments = vec![self.disjunction()?];
            while self.eat(",") {
                arguments.push(self.disjunction()?);
            }
            self.close()?;
            call(name, arguments, self.names.table)
        } else if name == "pi" {
            Ok(Node::Constant(std::f64::consts::PI))
        } else {
            (self.names.value)(name).ok_or_else(|| Fault::UnknownName(name.into())).and_then(
                |node| {
                    self.size += node.size();
                    match node {
                        _ if self.size > MAX_LENGTH => Err(Fault::TooLong),
                        node if node.depth() > MAX_DEPTH => Err(Fault::TooDeep),
                        node => Ok(node),
                    }
                },
            )
        };
        node.map_err(|fault| ParseError { fault, span })
    }
}

fn chain(first: Node, rest: Vec<(Binary, Node)>) -> Node {
    if rest.is_empty() { first } else { Node::Chain(Box::new(first), rest).folded() }
}

fn is_in_name(letter: char) -> bool {
    letter.is_alphanumeric() || letter == '_'
}

fn call(
    name: &str,
    mut arguments: Vec<Node>,
    table: &dyn Fn(&str) -> Option<Table>,
) -> Result<Node, Fault> {
    let takes = |what| Fault::Arguments(name.into(), what);
    let pairwise = match (name, arguments.len()) {
        ("min", 2..) => Binary::Min,
        ("max", 2..) => Binary::Max,
        ("and", 2..) => AND,
        ("or", 2..) => OR,
        ("atan2", 2) => Binary::Atan2,
        ("mod", 2) => Binary::Mod,
        ("min" | "max" | "and" | "or", _) => return Err(takes("two arguments or more")),
        ("atan2", _) => return Err(takes("two arguments, y and x")),
        ("mod", _) => return Err(takes("two arguments, a value and a period")),
        ("if", _) => {
            let parts = arguments.try_into().map_err(|_| takes("a condition and two values"))?;
            return Ok(Node::If(parts).folded());
        }
        _ => {
            let only = <[_; 1]>::try_from(arguments).map(|[only]| Box::new(only));
            let only = only.map_err(|_| takes("one argument"));
            let node = match (FUNCTIONS.iter().find(|&&(known, _)| known == name), table(name)) {
                (Some(&(_, function)), _) => Node::Call(function, only?),
                (None, Some(table)) => Node::Lookup(table, only?),
                (None, None) => return Err(Fault::UnknownFunction(name.into())),
            };
            return Ok(node.folded());
        }
    };
    let first = arguments.remove(0);
    Ok(chain(first, arguments.into_iter().map(|node| (pairwise, node)).collect()))
}
