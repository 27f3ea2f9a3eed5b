//! The HTML pages of a run and of a study.

pub(crate) mod analysis;
pub mod flows;
pub mod page;
pub mod run;
pub mod study;
