//! Pictures and one self-contained HTML page, from the files of a result or a study.
//!
//! Pictures are SVG. Only the colours of a field are pixels, in a PNG within that.

mod domain;
mod draw;
mod fields;
mod flow;
mod pages;
mod scene;
mod slice;

pub use draw::text::short;
pub use pages::analysis::{analysis_text, stability_line};
pub use pages::run::{of_run, of_run_with_slices};
pub use pages::study::{estimate_rows, member_rows, of_study, of_study_with_flows, remarks};
pub use pages::words::{headline, monitor_rows, turbulence_line, y_plus_rows};
