//! The binary, from outside.

mod commands;
mod harness;
mod input;
mod results;
