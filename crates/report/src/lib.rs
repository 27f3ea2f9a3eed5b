//! Pictures and one self-contained HTML page, from the files of a result or a study.
//!
//! Pictures are SVG. Only the colours of a field are pixels, in a PNG within that.

mod draw;
mod pages;
mod slice;

pub use draw::text::short;
pub use pages::analysis::{analysis_text, stability_line};
pub use pages::run::{headline, monitor_rows, of_run, turbulence_line, y_plus_rows};
pub use pages::study::{estimate_rows, member_rows, of_study, remarks};
