//! OpenFOAM's dictionaries, with their macros and includes worked out. No code in them is run.

mod arithmetic;
mod directives;
mod entry;
mod lexer;
mod macros;
mod parser;
#[cfg(test)]
mod tests;
mod units;

pub(crate) use directives::{TEMPLATE, path};
pub(crate) use entry::{Dictionary, Entry, Item, pattern};
pub(crate) use parser::parse;
