//! Why a shape has no grid.

#[derive(Clone, Debug, thiserror::Error)]
#[error("{message}")]
#[non_exhaustive]
pub struct Fault {
    /// The field of the shape that is most to blame, such as `path[2]`.
    pub key: String,
    pub message: String,
    pub help: &'static str,
}

impl Fault {
    pub(crate) fn new(key: &str, message: impl Into<String>, help: &'static str) -> Self {
        Self { key: key.into(), message: message.into(), help }
    }
}
