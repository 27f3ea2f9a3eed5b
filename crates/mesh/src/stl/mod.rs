//! Closed surfaces from STL files, and the signed distance from them.

mod closed;
mod distance;
mod error;
mod read;

pub use closed::Closed;
pub use distance::Distance;
pub use error::StlError;
pub use read::{Triangle, is_binary, read_binary, read_text};
