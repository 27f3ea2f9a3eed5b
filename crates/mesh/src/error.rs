//! Why a mesh cannot be used.

pub(crate) type Result<T> = std::result::Result<T, MeshError>;

#[derive(Clone, Debug, thiserror::Error)]
#[error("{cause}")]
pub struct MeshError {
    cause: String,
    remedy: &'static str,
}

impl MeshError {
    pub(crate) fn new(cause: impl Into<String>, remedy: &'static str) -> Self {
        Self { cause: cause.into(), remedy }
    }

    pub(crate) fn damaged(cause: impl Into<String>) -> Self {
        Self::new(cause, "the file is damaged or cut short; write it again with its mesher")
    }

    /// Says which of a mesh's files is at fault.
    pub(crate) fn within(self, file: &str) -> Self {
        Self { cause: format!("in `{file}`, {}", self.cause), ..self }
    }

    /// What the user can do.
    pub fn remedy(&self) -> &str {
        self.remedy
    }
}

pub(crate) fn check_limit(count: usize, most: usize, things: &str) -> Result<()> {
    if count <= most {
        return Ok(());
    }
    Err(MeshError::new(
        format!("it has more than {most} {things}"),
        "that is the limit; `grid.refine` makes a fine grid from a coarse mesh",
    ))
}

/// Refuses the cells that no block can be made of, given the count of each kind.
pub(crate) fn check_kinds(
    others: &[(&str, usize)],
    all: usize,
    remedy: &'static str,
) -> Result<()> {
    let found = others.iter().filter(|(_, count)| *count > 0);
    let found: Vec<_> = found.map(|(kind, count)| format!("{count} {kind}")).collect();
    if found.is_empty() {
        return Ok(());
    }
    let cause = format!(
        "its {all} cells include {}; only hexahedra can be used, or in 2D quadrilaterals and triangles",
        found.join(" and ")
    );
    Err(MeshError::new(cause, remedy))
}
