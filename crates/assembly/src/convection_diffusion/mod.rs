//! Convection and diffusion of one quantity φ on a lattice of points:
//!
//! ```text
//! loss(P) = Σ over the faces f of P's control volume: F_f (φ_f - φ_P) - Γ_f A_f · (∇φ)_f
//! ```
//!
//! Such a *control face* lies between two neighbouring points, and has the index of the upper one.
//! Across it, A is the difference of the two values. Along it, B is the sum of the two points'
//! centred differences, and AB their difference. The value and the diffusive flux at its true
//! centre are combinations of these that are exact for a linear field on any grid.

mod entries;
mod geometry;
mod means;
mod measures;
mod outflow;
mod row;
mod scheme;
mod single;
mod upwinding;
mod varying;

use nsflow_lattice::{Coefficient, Site};

pub(crate) use entries::Entries;
pub(crate) use geometry::{Conduction, Refraction, locate};
pub(crate) use means::Means;
pub(crate) use outflow::DirichletOutflow;
pub(crate) use row::{Outflows, RowFaces, Values, is_inner};
pub use scheme::Convection;
pub(crate) use upwinding::Carried;
pub(crate) use varying::{CellDiffusivity, UnitFaces};

#[derive(Clone, Debug)]
pub(crate) struct ControlFaces<const D: usize> {
    pub site: Site,
    pub convection: Convection,
    /// If it is above zero, the limiter is a smooth one that leaves smaller rises alone.
    pub softness: f64,
    /// For the control faces across each axis: the first of the coefficients that `row::FaceLines` names.
    weights: [Coefficient; D],
    /// Empty for central differences; see `upwinding`.
    ratios: Vec<[Coefficient; 2]>,
    /// For each block: the number of axes, from the first, among which it has cross terms. That is zero
    /// in a box, and two in an extruded block.
    skewed_axes: Vec<usize>,
}

impl<const D: usize> ControlFaces<D> {
    #[inline(always)]
    pub fn is_skewed(&self, block: usize) -> bool {
        self.skewed_axes[block] > 0
    }

    #[inline(always)]
    pub fn skewed_axes(&self, block: usize) -> usize {
        self.skewed_axes[block]
    }

    /// Whether a point's balance reads points two steps away.
    pub fn looks_far(&self) -> bool {
        matches!(self.convection, Convection::Quick | Convection::Limited)
    }

    /// Where each control face across `axis` lies between its two points, from 0 to 1.
    pub fn weights(&self, axis: usize) -> &Coefficient {
        &self.weights[axis]
    }

    /// The distance in slots between the two cells of a face, and zero for a cell.
    #[inline(always)]
    fn stagger(&self, strides: [usize; D]) -> usize {
        if let Site::Face(axis) = self.site { strides[axis] } else { 0 }
    }
}
