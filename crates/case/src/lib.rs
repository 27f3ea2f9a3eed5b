//! Reads case files into checked problems, with errors that point at the line.
//!
//! Input goes through two stages. A *document* is what the user wrote: the case with its overlays
//! merged, and where each key came from. The modules in `tables` then turn it into a
//! [`nsflow_flow::Problem`].

mod case;
mod changes;
mod description;
mod document;
mod draft;
mod entry;
mod error;
mod machine;
mod memory;
mod mesh_file;
mod outline;
mod packed;
mod points;
mod quoting;
mod scope;
mod setup;
mod tables;
mod text;

pub use case::{Case, Expectation};
pub use draft::{Draft, Overlays, read_solver};
pub use error::{CaseError, nearest};
pub use machine::available_memory;
pub use mesh_file::MeshFile;
pub use outline::Outline;
pub use quoting::{toml_key, toml_number, toml_string};
pub use tables::GAS_COURANT;
pub use text::{read_foam, read_up_to as read_text};
