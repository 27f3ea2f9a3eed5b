//! The equations, as one list of terms over named fields. Every driver works on them.
//!
//! ```text
//! ∂u/∂t + ∇·(u u) = -∇p + ∇·(ν (∇u + ∇uᵀ)) + f + Σ terms,   ∇·u = 0
//! capacity ∂C/∂t + ∇·(u C) = ∇·(K ∇C) - decay C + source + Σ terms
//! ```
//!
//! What every flow has is in the fused kernels of `nsflow_assembly`. All else is a [`Term`], which
//! some model has declared.

mod account;
mod bodies;
mod build;
mod buoyancy;
mod cell_velocity;
mod centrifugal;
mod diffusivity;
mod fields;
mod flow_rate;
mod force;
mod gas;
mod jacobian;
mod kinematics;
mod norms;
mod pointwise;
mod primal_dual;
mod projection;
mod residual;
mod rotors;
mod scalars;
mod source;
mod strain;
mod surroundings;
mod turbulence;
mod viscosity;
mod wall_flux;

use std::sync::Arc;

use nsflow_assembly::{DataError, Momentum};
use nsflow_grid::{BoundaryFace, Cut, Grid, Vector};
use nsflow_lattice::Field;

use crate::Spin;

pub(crate) use account::Account;
pub(crate) use cell_velocity::{CellVelocity, by_axes};
pub(crate) use fields::{Fields, ScalarFields, Stacked, Unknown};
pub(crate) use flow_rate::FlowRates;
pub(crate) use gas::{Compressible, Detail, Kind as PortKind, Passing, Port, roughened};
pub(crate) use jacobian::Block;
pub(crate) use kinematics::Kinematics;
pub(crate) use norms::{FieldNorms, Spread};
pub(crate) use pointwise::Extent;
pub(crate) use projection::{Projection, Rotational};
pub(crate) use residual::Loading;

pub(crate) use scalars::{Domain, ScalarEquation};
pub(crate) use turbulence::Eddies;

pub(crate) struct System<const D: usize> {
    pub grid: Arc<Grid<D>>,
    pub momentum: Momentum<D>,
    pub scalars: Vec<ScalarEquation<D>>,
    pub projection: Projection<D>,
    pub flow_rates: FlowRates,
    pub terms: Vec<Box<dyn Term<D>>>,
    /// Kinematic. If it varies, this is a mean, for the scales of the flow.
    pub viscosity: f64,
    pub viscosities: Option<Field>,
    pub eddies: Option<Box<Eddies<D>>>,
    pub gas: Option<Box<Compressible<D>>>,
    /// The number of the scalar Ω = w / r, if an axisymmetric flow swirls.
    pub swirl: Option<usize>,
    /// The highest rate at which a term damps a flux.
    pub drag: f64,
    pub rotors: Vec<Turning<D>>,
    pub cut: Option<Arc<Cut<D>>>,
    /// If any law reads the flux.
    kinematics: Option<Kinematics<D>>,
    /// For the sums over an equation's terms, if any is a law.
    sums: Option<[Field; 2]>,
    /// The flux is given, and only the scalars are solved for.
    pub frozen: bool,
    /// Whether any data depend on time.
    pub is_unsteady: bool,
    /// That of the data.
    pub time: f64,
}

/// A rotor's zone.
pub(crate) struct Turning<const D: usize> {
    spin: Spin,
    /// The slot, the centre and the volume of each.
    cells: Vec<(usize, Vector<D>, f64)>,
}

/// What a Jacobian is applied to.
#[derive(Clone, Copy)]
pub(crate) struct Change<'a> {
    pub fields: Fields<'a>,
    pub extent: Extent,
    /// For a scalar's equation: the flux that convects it, and its values in the last residual.
    pub about: [&'a [f64]; 2],
}

/// A part of one equation that depends on the solution.
pub(crate) trait Term<const D: usize>: Send + Sync {
    fn equation(&self) -> Unknown;

    /// This gives the groups that are solved together, and the pattern of their Jacobian.
    fn reads(&self, unknown: Unknown) -> bool;

    /// Whether it has no coefficient that follows the unknown of its equation, so that one solve will do.
    fn is_linear(&self) -> bool {
        false
    }

    /// About how many arrays it needs, if this share of the cells lies in curved blocks.
    fn arrays(&self, _: f64) -> f64 {
        0.0
    }

    /// Evaluates it with its derivatives, and gives the operators any coefficient that it stands for.
    fn linearize(&mut self, _: &mut System<D>, _: Fields<'_>) {}

    /// Adds what it gives each control volume, where it was last linearised.
    fn add_load(&self, _: &System<D>, _: Fields<'_>, _: &mut [f64]) {}

    /// Adds its part of the Jacobian's diagonal, for preconditioners and step limits.
    fn add_damping(&self, _: &System<D>, _: &mut [f64]) {}

    /// Subtracts the change of the residual that it makes of a change of the unknowns.
    fn subtract_change(&mut self, system: &mut System<D>, change: Change<'_>, y: &mut [f64]);

    /// Is told of each step of a steady iteration, by its change of the unknowns, and of the start. Returns
    /// the share by which it has changed, if the unknowns would not show that.
    fn follow_iteration(&mut self, _: &mut System<D>, _: Option<Fields<'_>>) -> f64 {
        0.0
    }

    /// Why it has no value somewhere on this rank.
    fn fault(&self, _: &System<D>) -> Option<DataError> {
        None
    }

    fn is_non_newtonian(&self) -> bool {
        false
    }

    /// The balances list buoyancy apart from other forces.
    fn is_buoyancy(&self) -> bool {
        false
    }

    /// The balances take a rotor's force from [`System::rotor_load`].
    fn is_of_rotor(&self) -> bool {
        false
    }

    /// Its force per unit mass, along the outward normal, on the half cell at a boundary face.
    fn normal_force(&self, _: &System<D>, _: Fields<'_>, _: &BoundaryFace<D>) -> f64 {
        0.0
    }

    /// How strongly it may accelerate the fluid, given the spread of each scalar.
    fn acceleration(&self, _: &System<D>, _: &dyn Fn(usize) -> f64) -> f64 {
        0.0
    }

    /// Adds the square of the frequency at which it pulls displaced fluid back, at each face.
    fn restoring(&self, _: &System<D>, _: Fields<'_>, _: &mut [f64]) {}

    /// The frequency of any waves that it carries. They bound a step, in which it is explicit.
    fn frequency(&self, _: &System<D>, _: Fields<'_>) -> f64 {
        0.0
    }
}
