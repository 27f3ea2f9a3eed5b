//! One patch's entry in a field's file.

use nsflow_mesh::foam::Surface;

use crate::dictionary::Dictionary;
use crate::refusal::Result;

#[derive(Clone, Copy)]
pub(crate) struct Condition<'a> {
    pub field: &'a str,
    pub patch: &'a Surface,
    pub kind: &'a str,
    pub keys: &'a Dictionary,
}

impl Condition<'_> {
    pub fn refuse<T>(&self, why: &str) -> Result<T> {
        self.keys.require("type")?.refuse(format!("`{}` on `{}` {why}", self.kind, self.patch.name))
    }

    pub fn unknown<T>(&self) -> Result<T> {
        match self.kind.starts_with("coded") {
            true => self.refuse("is C++, which is never run; import the case with a `fixedValue` there, and then write a formula in its place"),
            false if ["cyclic", "empty", "wedge"].contains(&self.kind) => {
                self.refuse(&format!("does not fit the mesh, which has it as a `{}`; run what the case's `Allrun` says", self.patch.kind))
            }
            false => self.refuse("has no counterpart"),
        }
    }

    /// The name for the tables that its functions of time become.
    pub fn label(&self) -> String {
        format!("{}_{}", self.patch.name, self.field)
    }
}
