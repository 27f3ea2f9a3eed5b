//! Holds the manual in `docs/`, and the README, to the program.

mod book;
mod examples;
mod keys;
mod links;
mod messages;
