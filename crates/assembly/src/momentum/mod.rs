//! The momentum equation for the face fluxes.
//!
//! A Cartesian velocity is reconstructed at each face, its components are transported like
//! scalars, and the result is projected on the face's area vector.

mod backflow;
mod bodies;
mod boundary_flux;
mod definition;
mod ghosts;
mod hoop;
mod immersion;
mod jacobian;
mod kernel;
mod kinks;
mod linear_fit;
mod measures;
mod pattern;
mod points;
mod prescribed;
mod residual;
mod slip;
mod stencils;
mod stream;
mod stress;
mod synthetic;
mod transposed;
mod velocity;
mod viscosity;

use std::sync::Arc;

use nsflow_grid::{Grid, Metrics, Vector};
use nsflow_lattice::{Coefficient, Field, Pack, Point, Points, Row, Site};

use crate::convection_diffusion::{
    CellDiffusivity, Conduction, ControlFaces, DirichletOutflow, UnitFaces,
};
use crate::data::{DataError, Range, snap_vector};
use crate::sampled::Sampled;
use crate::{Gradient, Inertia, Transport};
use backflow::Backflow;
use bodies::Bodies;
pub use boundary_flux::{BoundaryFlux, Observation};
pub use definition::{Buoyancy, FlowCondition, Fluid, Linearization};
use ghosts::Ghosts;
use hoop::Hoop;
pub use jacobian::Jacobian;
use nsflow_formula::Formula;
use prescribed::Prescribed;
pub use prescribed::face_flux;
pub use slip::Surface;
use stencils::Stencils;
use stress::Stress;
pub use synthetic::SyntheticEddies;
use transposed::Transposed;
use velocity::Reconstruction;

/// What acts on the fluid besides its own motion. All ghosts must be filled.
#[derive(Clone, Copy)]
pub struct Loads<'a, const D: usize> {
    pub inertia: Inertia<'a>,
    pub pressure: (&'a Gradient<D>, &'a [f64]),
    /// The scalar that gives buoyancy, if there is any.
    pub buoyant: Option<(&'a Transport<D>, &'a [f64])>,
}

/// The equations of one family of faces.
#[derive(Debug)]
struct Family<const D: usize> {
    faces: ControlFaces<D>,
    /// One where the flux is an unknown.
    unknown: Coefficient,
    /// Of the control volume, and zero where the flux is prescribed.
    inverse_volume: Coefficient,
    /// The area vector over the volume, for each stored component of the velocity.
    projection: [Coefficient; D],
    outflows: Vec<DirichletOutflow>,
    /// For each of them, `projection` at its face.
    outflow_projections: Vec<Vector<D>>,
    force: Sampled<D>,
    /// The force per unit of the buoyant scalar.
    buoyancy: Sampled<D>,
    /// See [`Momentum::set_damping`].
    damping: Coefficient,
    /// That with the drag of any immersed bodies.
    with_bodies: Option<Coefficient>,
    /// If the viscosity varies.
    stress: Option<Stress<D>>,
    hoop: Option<Hoop>,
}

#[derive(Debug)]
pub struct Momentum<const D: usize> {
    grid: Arc<Grid<D>>,
    families: Vec<Family<D>>,
    reconstruction: Reconstruction<D>,
    prescribed: Prescribed<D>,
    ghosts: Ghosts<D>,
    backflow: Backflow,
    /// The velocity outside each boundary face, if any is of a far field.
    streams: Vec<Vector<D>>,
    reference: f64,
    /// If the viscosity varies.
    in_cells: Option<CellDiffusivity>,
    is_viscosity_held: bool,
    /// The velocity of the last [`Self::residual`].
    velocity: Field,
    /// The velocity of a Jacobian's argument, or of an [`Observation`].
    variation: Field,
    observed_damping: Vec<f64>,
    /// See [`Self::set_frame_flux`]; and room for its sum with another.
    frame: Option<[Field; 2]>,
    bodies: Option<Box<Bodies<D>>>,
    /// One for each family, once [`Self::assemble`] has been called; and what they now hold, if anything.
    stencils: Vec<Stencils<D>>,
    assembled: Option<Linearization>,
}

impl<const D: usize> Momentum<D> {
    /// The equations at time zero, with one condition per boundary.
    pub fn new(
        grid: &Arc<Grid<D>>,
        metrics: &Metrics<D>,
        fluid: &Fluid,
        conditions: &[FlowCondition],
    ) -> Result<Self, DataError> {
        let viscosity = Some(fluid.viscosity / fluid.density);
        Self::of_fluid(grid, metrics, (fluid, conditions), viscosity, false)
    }

    /// The same, with this kinematic viscosity; `None` leaves it to [`Self::set_viscosity`]. What flows
    /// in need not flow out if the fluid `is_compressible`.
    pub fn of_fluid(
        grid: &Arc<Grid<D>>,
        metrics: &Metrics<D>,
        (fluid, conditions): (&Fluid, &[FlowCondition]),
        viscosity: Option<f64>,
        is_compressible: bool,
    ) -> Result<Self, DataError> {
        let lattice = &*grid.lattice;
        let reconstruction = Reconstruction::new(grid, metrics);
        let prescribed = Prescribed::new(grid, conditions, is_compressible)?;
        let (ghosts, positions) = Ghosts::new(grid, conditions, &reconstruction, &prescribed)?;
        let viscous = |_, _, _, area| Conduction {
            conormal: area * viscosity.unwrap_or(1.0),
            two_point: false,
            refraction: None,
        };

        let unknown =
            |face| f64::from(grid.boundary_of(face).is_none_or(|b| conditions[b].is_outflow()));
        let area = |face| snap_vector(metrics.areas.get(lattice.slot(face))) * unknown(face);
        let volume = |face: Point<D>| {
            0.5 * [false, true]
                .iter()
                .map(|&up| metrics.volumes[lattice.slot(face.beside(up))])
                .sum::<f64>()
        };
        let (gravity, expansion, reference) = (fluid.buoyancy.as_ref())
            .map_or((&[][..], 0.0, 0.0), |b| (&b.gravity, b.expansion, b.reference));
        let projection = |face| reconstruction.stored(face, area(face) / volume(face));
        let family = |site: Site| {
            let mut faces = ControlFaces::new(
                grid,
                metrics,
                (Points::geometric(site), fluid.convection),
                &positions,
                &viscous,
            );
            let outflows = ghosts.outflows.iter().filter(|(face, _)| face.site == site);
            let stress = viscosity.is_none().then(|| {
                let (geometry, scale) = ((&**grid, metrics), |face| area(face) / volume(face));
                let transposed =
                    Transposed::new(geometry, (&positions, &reconstruction), site.family(), &scale);
                Stress::new(grid, UnitFaces::take(lattice, &mut faces), transposed)
            });
            Ok(Family {
                stress,
                hoop: Hoop::new((grid, metrics), (site, reconstruction.components()), |face| {
                    area(face)[1] * viscosity.unwrap_or(1.0) / volume(face)
                }),
                damping: Coefficient::zero(lattice),
                with_bodies: None,
                outflows: outflows
                    .clone()
                    .map(|&(face, side)| faces.dirichlet_outflow(lattice, face, side))
                    .collect(),
                outflow_projections: outflows.map(|&(face, _)| projection(face)).collect(),
                faces,
                unknown: Coefficient::from_fn(lattice, Points::geometric(site), unknown),
                inverse_volume: Coefficient::from_fn(lattice, Points::geometric(site), |face| {
                    unknown(face) / volume(face)
                }),
                projection: Coefficient::several(lattice, Points::geometric(site), |face| {
                    projection(face).0
                }),
                force: Sampled::new(
                    grid,
                    Points::geometric(site),
                    (&fluid.force, Range::Finite),
                    area,
                )?,
                buoyancy: Sampled::new(
                    grid,
                    Points::geometric(site),
                    (gravity, Range::Finite),
                    |face| area(face) * -expansion,
                )?,
            })
        };
        Ok(Self {
            families: Grid::<D>::face_sites().into_iter().map(family).collect::<Result<_, _>>()?,
            backflow: Backflow::new(grid, (conditions, &|_| Vector::ZERO), |face| {
                unknown(face) / volume(face)
            }),
            streams: Vec::new(),
            frame: None,
            bodies: None,
            stencils: Vec::new(),
            assembled: None,
            velocity: lattice.field(reconstruction.components() * D),
            variation: lattice.field(reconstruction.components() * D),
            observed_damping: vec![0.0; conditions.len()],
            in_cells: viscosity.is_none().then(|| CellDiffusivity::harmonic(grid, true)),
            is_viscosity_held: false,
            grid: grid.clone(),
            reconstruction,
            prescribed,
            ghosts,
            reference,
        })
    }

    /// Takes boundary values and forces to another time.
    pub fn advance_to(&mut self, time: f64) -> Result<(), DataError> {
        if self.prescribed.is_unsteady() {
            self.prescribed.advance_to(&self.grid, time)?;
            self.ghosts.advance_to(&self.reconstruction, &self.prescribed, time)?;
        }
        if self.body_velocities().iter().flatten().any(Formula::is_unsteady) {
            self.renew_bodies(Some(time))?;
        }
        self.families.iter_mut().try_for_each(|family| {
            family.force.advance_to(&self.grid, time)?;
            family.buoyancy.advance_to(&self.grid, time)
        })
    }

    /// From now on, an inflow whose velocity does not depend on time brings in these eddies, as a share
    /// of its speed. All ranks must call it.
    pub fn stir(&mut self, boundary: usize, eddies: SyntheticEddies<D>) -> Result<(), DataError> {
        self.prescribed.stir(&self.grid, boundary, eddies);
        let conditions = &self.prescribed.conditions;
        self.ghosts =
            Ghosts::new(&self.grid, conditions, &self.reconstruction, &self.prescribed)?.0;
        self.advance_to(0.0)
    }

    /// Changes between `upwind` and the scheme that it was made with, unless that is central. A limiter
    /// is a smooth one if `softness` is above zero, and leaves smaller differences of the velocity alone.
    pub fn set_convection(&mut self, scheme: crate::Convection, softness: f64) {
        self.families
            .iter_mut()
            .for_each(|own| (own.faces.convection, own.faces.softness) = (scheme, softness));
    }

    /// Sets the fluxes that boundaries prescribe.
    pub fn impose(&self, flux: &mut [f64]) {
        self.prescribed.impose(flux);
    }

    /// How many components of the velocity are kept at each face.
    pub fn stored_components(&self) -> usize {
        self.reconstruction.components()
    }

    /// The largest share by which the flows through a closed domain had to be made to balance.
    pub fn mended_imbalance(&self) -> f64 {
        self.prescribed.mended
    }

    /// The same, for a checkpoint to restore.
    pub fn mended_mut(&mut self) -> &mut f64 {
        &mut self.prescribed.mended
    }

    /// The velocity of a wall or inflow at a face, given by its place among the boundary faces.
    pub fn boundary_velocity(&self, face: usize) -> Vector<D> {
        self.prescribed.velocities[face]
    }

    /// Where a given velocity varies along a curved boundary, the velocity that is reconstructed
    /// in the cell at a face is off by this. It is small, but not once divided by the cell's size.
    pub fn boundary_bias(&self, face: usize) -> Vector<D> {
        self.prescribed.biases[face]
    }

    /// What the velocity along a curved `symmetry` gains from a cell's centre to its face.
    pub fn slip_gain(&self, face: Point<D>, velocity: Vector<D>) -> Vector<D> {
        self.ghosts.slip_at(self.grid.lattice.slot(face)).map_or(Vector::ZERO, |s| s.gain(velocity))
    }

    /// What a force of one per unit mass, in the direction of `way`, adds to the equations.
    pub fn uniform_force(&self, way: Vector<D>) -> Field {
        self.force_of(|_| way.unit())
    }

    /// The same for any force per unit mass, which is given at each position.
    pub fn force_of(&self, per_mass: impl Fn(Vector<D>) -> Vector<D>) -> Field {
        let (lattice, mut force) = (&*self.grid.lattice, self.grid.lattice.field(D));
        for family in &self.families {
            for face in lattice.points(family.faces.site) {
                force[lattice.slot(face)] = family.unknown.get(lattice, face)
                    * self.grid.area(face).dot(per_mass(self.grid.centre(face)));
            }
        }
        force
    }

    /// What the loads alone leave of the equations at `flux`.
    pub fn load(&self, flux: &[f64], loads: Loads<'_, D>, r: &mut [f64]) {
        self.grid.lattice.sweep_faces(
            [r],
            #[inline(always)]
            |axis, row, [r]| self.load_row(axis, row, (flux, &loads), r),
        );
    }

    #[inline(always)]
    fn load_row(
        &self,
        axis: usize,
        row: &Row<D>,
        (flux, loads): (&[f64], &Loads<'_, D>),
        r: &mut [f64],
    ) {
        let (family, Loads { inertia, pressure: (gradient, pressure), buoyant }) =
            (&self.families[axis], *loads);
        let (force, unknown) = (family.force.line(row), family.unknown.line(row));
        let derivative = inertia.derivative(row, flux, axis * self.grid.lattice.slots());
        for i in row.packs() {
            (force.at(i) - unknown.at(i) * derivative(i)).store(r, i);
        }
        gradient.subtract_on_row(axis, row, r, 1.0, pressure);
        if let Some(buoyant) = buoyant {
            family.add_buoyancy(row, buoyant, (1.0, self.reference), r);
        }
    }

    /// `r +=` the force -g β (C - C₀) of the buoyant scalar, whose ghosts must be filled.
    pub fn add_buoyancy(&self, buoyant: (&Transport<D>, &[f64]), r: &mut [f64]) {
        self.sweep_buoyancy(buoyant, (1.0, self.reference), r);
    }

    /// `y -=` the force of a change in that scalar.
    pub fn subtract_lift(&self, buoyant: (&Transport<D>, &[f64]), y: &mut [f64]) {
        self.sweep_buoyancy(buoyant, (-1.0, 0.0), y);
    }

    fn sweep_buoyancy(&self, buoyant: (&Transport<D>, &[f64]), how: (f64, f64), y: &mut [f64]) {
        self.grid.lattice.sweep_faces(
            [y],
            #[inline(always)]
            |axis, row, [y]| self.families[axis].add_buoyancy(row, buoyant, how, y),
        );
        self.grid.face_halo.reconcile_fluxes(y);
    }
}

impl<const D: usize> Family<D> {
    fn whole_damping(&self) -> &Coefficient {
        self.with_bodies.as_ref().unwrap_or(&self.damping)
    }

    /// Adds `factor` times the force of a scalar's departure from `reference`.
    #[inline(always)]
    fn add_buoyancy(
        &self,
        row: &Row<D>,
        (transport, values): (&Transport<D>, &[f64]),
        (factor, reference): (f64, f64),
        out: &mut [f64],
    ) {
        let (axis, lift) = (self.faces.site.family(), self.buoyancy.line(row).scaled(factor));
        if !lift.is_zero() {
            let share = transport.weights(axis).line(row);
            for i in row.packs() {
                let low = Pack::load_from(values, row.start - row.strides[axis], i);
                let value = low - reference + share.at(i) * (row.load(values, i) - low);
                (Pack::load(out, i) + lift.at(i) * value).store(out, i);
            }
        }
    }
}
