//! A warning, and its wording for turbulence.

use std::fmt;

/// Its message says what was found, and what to write in the case. Its words up to the first
/// number tell it from others of its kind, and stay the same as a run goes on.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Warning {
    /// One word for programs to match, such as `backflow`.
    pub kind: &'static str,
    pub message: String,
}

impl Warning {
    pub fn new(kind: &'static str, message: impl Into<String>) -> Self {
        Self { kind, message: message.into() }
    }
}

impl fmt::Display for Warning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.message)
    }
}

pub(super) fn turbulent(number: &str, how: &str) -> Warning {
    let message = format!(
        "the flow is solved as laminar, but its {number} number is {how}. A real one would be turbulent, with far more friction, mixing and heat transfer. Check `fluid.viscosity`, `fluid.density` and the units; if they are right, write `turbulence.model = \"sst\"`"
    );
    Warning::new("turbulent", message)
}
