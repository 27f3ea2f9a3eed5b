//! Evaluating a problem's formulas, and what can be wrong with their values.

use nsflow_formula::Formula;
use nsflow_grid::{Position, Vector};

/// The values that make sense for a quantity.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Range {
    Finite,
    NotNegative,
    Positive,
}

impl Range {
    pub fn holds(self, value: f64) -> bool {
        value.is_finite()
            && match self {
                Self::Finite => true,
                Self::NotNegative => value >= 0.0,
                Self::Positive => value > 0.0,
            }
    }

    pub fn wording(self) -> &'static str {
        match self {
            Self::Finite => "finite",
            Self::NotNegative => "finite and not negative",
            Self::Positive => "finite and positive",
        }
    }
}

/// Data that no flow can satisfy. `label` is that of the formula at fault.
#[derive(Clone, Debug, thiserror::Error)]
#[non_exhaustive]
pub enum DataError {
    #[error("`{label}` is {value} at {position}, t = {time}; it must be {}", .range.wording())]
    OutOfRange { label: String, value: f64, range: Range, position: Position, time: f64 },
    #[error("`{label}` is not positive semi-definite at {position}, t = {time}")]
    Indefinite { label: String, position: Position, time: f64 },
    #[error("`{label}` goes through the wall at {position}, t = {time}")]
    ThroughWall { label: String, position: Position, time: f64 },
    #[error("`{label}` asks for a diffusive flux at {position}, where the diffusivity is zero")]
    FluxWithoutDiffusion { label: String, position: Position },
    /// `inflows` has the volume flow into the domain through each boundary.
    #[error("there is no outflow, and the prescribed flows do not balance at t = {time}")]
    Unbalanced { inflows: Vec<f64>, time: f64 },
    /// What another rank has found.
    #[error("{0}")]
    Elsewhere(String),
}

/// Makes all ranks fail if the data are wrong on any.
pub fn agreed<T>(outcome: Result<T, DataError>) -> Result<T, DataError> {
    nsflow_lattice::ranks::agree(outcome, DataError::Elsewhere)
}

/// The value of a formula, which must lie in `range`.
pub fn evaluate<const D: usize>(
    formula: &Formula,
    range: Range,
    position: Vector<D>,
    time: f64,
) -> Result<f64, DataError> {
    let value = formula.at(&*position, time);
    if range.holds(value) {
        return Ok(value);
    }
    let (label, position) = (formula.label().into(), Position(position.to_vec()));
    Err(DataError::OutOfRange { label, value, range, position, time })
}

pub(crate) fn evaluate_vector<const D: usize>(
    formulas: &[Formula],
    position: Vector<D>,
    time: f64,
) -> Result<Vector<D>, DataError> {
    let mut vector = Vector::ZERO;
    for (component, formula) in vector.iter_mut().zip(formulas) {
        *component = evaluate(formula, Range::Finite, position, time)?;
    }
    Ok(vector)
}

/// Geometry that should be exactly zero comes out as round-off. Made zero again, it costs nothing.
pub(crate) fn snap(value: f64, scale: f64) -> f64 {
    if value.abs() > 1e-11 * scale.abs() { value } else { 0.0 }
}

pub(crate) fn snap_vector<const D: usize>(vector: Vector<D>) -> Vector<D> {
    let largest = vector.iter().fold(0.0, |most, x| x.abs().max(most));
    Vector::from_fn(|axis| snap(vector[axis], 0.1 * largest))
}
