//! A scalar and its boundary conditions.

use std::slice;

use nsflow_formula::Formula;

use crate::Convection;

/// `capacity dC/dt + div(u C) - div(diffusivity grad C) + decay C = source`.
#[derive(Clone, Debug)]
pub struct Scalar {
    pub name: String,
    pub capacity: Formula,
    pub diffusivity: Diffusivity,
    pub decay: Formula,
    pub source: Formula,
    pub initial: Formula,
    pub convection: Convection,
    /// One for each boundary.
    pub conditions: Vec<ScalarCondition>,
}

#[derive(Clone, Debug)]
pub enum Diffusivity {
    Isotropic(Formula),
    /// Row by row.
    Matrix(Vec<Formula>),
}

#[derive(Clone, Debug)]
pub enum ScalarCondition {
    Value(Formula),
    /// The diffusive flux into the fluid, per area.
    Flux(Formula),
    /// That flux is `coefficient (ambient - C)`.
    Transfer {
        coefficient: Formula,
        ambient: Formula,
    },
}

impl Diffusivity {
    pub(super) fn is_uniform(&self) -> bool {
        self.formulas().iter().all(|formula| (0..3).all(|axis| !formula.uses(axis)))
    }

    pub(super) fn formulas(&self) -> &[Formula] {
        match self {
            Self::Isotropic(formula) => slice::from_ref(formula),
            Self::Matrix(formulas) => formulas,
        }
    }
}

impl ScalarCondition {
    pub(super) fn is_unsteady(&self) -> bool {
        match self {
            Self::Value(formula) | Self::Flux(formula) => formula.is_unsteady(),
            Self::Transfer { coefficient, ambient } => {
                coefficient.is_unsteady() || ambient.is_unsteady()
            }
        }
    }
}

impl Scalar {
    /// Whether any of its data depend on time.
    pub fn is_unsteady(&self) -> bool {
        let terms = [&self.capacity, &self.decay, &self.source];
        terms.into_iter().chain(self.diffusivity.formulas()).any(Formula::is_unsteady)
            || self.conditions.iter().any(ScalarCondition::is_unsteady)
    }
}
