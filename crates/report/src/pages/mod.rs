//! The HTML pages of a run and of a study, with a module for each of their sections.

pub(crate) mod analysis;
mod balances;
mod convergence;
mod facts;
mod flows;
mod grid;
mod monitors;
mod page;
pub mod run;
mod setup;
mod solver;
pub mod study;
mod table;
mod wall_lines;
mod wall_values;
mod walls;
pub mod words;
