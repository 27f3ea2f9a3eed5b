//! A scalar and its boundary conditions.

use std::slice;
use std::sync::Arc;

use nsflow_formula::{Formula, Meaning};
use nsflow_grid::{Cut, Grid};
use nsflow_lattice::Point;

use crate::{Convection, DataError, Range, evaluate};

/// The variables that stand for a transfer coefficient which is infinite where fluid enters and zero
/// elsewhere: with a value that is given, and with the initial one. No other formula has them.
const ENTERING: [usize; 2] = [usize::MAX, usize::MAX - 1];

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

/// What a scalar's equation has besides.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Extras<const D: usize> {
    /// One for each zone of the grid that is a solid. The scalar's own diffusivity must be isotropic.
    pub solids: Vec<Solid>,
    /// Whether that diffusivity is a stand-in of 1, until [`super::Transport::set_diffusivity`].
    pub varies: bool,
    pub sources: Vec<ZoneSource>,
    /// Immersed bodies, whose walls have the conditions of their boundaries.
    pub cut: Option<Arc<Cut<D>>>,
    /// Whether the cells that those fill store like the fluid. Else a step in time would be nearly singular there.
    pub fills_bodies: bool,
}

/// A zone's own properties, in place of the scalar's.
#[derive(Clone, Debug)]
pub struct Solid {
    pub zone: usize,
    /// A formula of the position.
    pub diffusivity: Formula,
    pub capacity: f64,
}

impl Solid {
    /// The one of some that a block of the lattice is of.
    pub(super) fn of_block<'a, const D: usize>(
        all: &'a [Self],
        grid: &Grid<D>,
        block: usize,
    ) -> Option<&'a Self> {
        all.iter().find(|own| Some(own.zone) == grid.solid(block))
    }

    pub(super) fn diffusivity_in<const D: usize>(
        &self,
        grid: &Grid<D>,
        cell: Point<D>,
    ) -> Result<f64, DataError> {
        evaluate(&self.diffusivity, Range::Positive, grid.centre(cell), 0.0)
    }
}

#[derive(Clone, Debug)]
pub struct ZoneSource {
    pub zone: usize,
    pub formula: Formula,
    /// Whether it is that of the whole zone, and not per volume.
    pub is_total: bool,
}

#[derive(Clone, Debug)]
pub enum Diffusivity {
    Isotropic(Formula),
    /// Row by row.
    Matrix(Vec<Formula>),
}

/// See also [`Self::entering`], which is a kind of transfer.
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
    /// The value where fluid comes in, and no diffusive flux where it leaves. With `None`, what
    /// comes in has the initial value of the cell at the face.
    pub fn entering(value: Option<Formula>) -> Self {
        let variable = Meaning::Variable(ENTERING[usize::from(value.is_none())]);
        Self::Transfer {
            coefficient: Formula::parse("entering", &|_| Some(variable)).expect("it is a name"),
            ambient: value.unwrap_or(0.0.into()),
        }
    }

    /// Whether it was made by [`Self::entering`].
    pub fn is_entering(&self) -> bool {
        matches!(self, Self::Transfer { coefficient, .. } if ENTERING.iter().any(|&n| coefficient.uses(n)))
    }

    /// The value that it was given there.
    pub fn entering_value(&self) -> Option<&Formula> {
        match self {
            Self::Transfer { coefficient, ambient } if coefficient.uses(ENTERING[0]) => {
                Some(ambient)
            }
            _ => None,
        }
    }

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
