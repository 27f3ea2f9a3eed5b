//! Holds the manual in `docs/` to the program.

mod book;
mod keys;
