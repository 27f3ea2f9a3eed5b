//! The transport equation of a scalar.

mod backflow;
mod balance;
mod bodies;
mod bounds;
mod definition;
mod diffusion;
mod floating;
mod gas;
mod immersion;
mod interface;
mod medium;
mod moments;
mod nonlinear;
mod openings;
mod seams;
mod solids;
mod swirl;
mod system;

use std::slice;
use std::sync::Arc;

use nsflow_grid::{BoundaryFace, Grid, Metrics, Vector};
use nsflow_lattice::{Coefficient, Direction, Pack, Point, Points, Row, Site, ranks, vector};

use crate::convection_diffusion::{Carried, Convection};
use crate::data::{DataError, Range};
use crate::sampled::Sampled;
use crate::{Approximation, Inertia};
pub use backflow::Backflow;
pub use balance::Gains;
use bodies::{DryFlux, TRACE, wet_share};
pub use definition::{Diffusivity, Extras, Scalar, ScalarCondition, Solid, ZoneSource};
use diffusion::Diffusion;
pub use floating::FloatingPart;
pub use interface::Interface;
use moments::Moments;
use seams::Seams;
pub use system::ScalarSystem;

/// The time derivative: in a residual, or as the factor of a change in a Jacobian.
#[derive(Clone, Copy)]
enum Storage<'a> {
    Inertia(Inertia<'a>),
    Rate(f64),
}

/// The equations of one scalar, each integrated over its cell.
#[derive(Debug)]
pub struct Transport<const D: usize> {
    grid: Arc<Grid<D>>,
    diffusion: Diffusion<D>,
    /// One in every cell.
    inside: Coefficient,
    capacity: Sampled<D>,
    decay: Sampled<D>,
    source: Sampled<D>,
    /// Whether the decay may be negative somewhere.
    may_grow: bool,
    /// The source and the decay with those of other terms, if there are any. That decay is only
    /// for preconditioners and step limits.
    with_terms: Option<[Coefficient; 2]>,
    /// That decay with the rates of any immersed walls, which only preconditioners see.
    with_walls: Option<Coefficient>,
    dry: Option<DryFlux>,
    is_reacting: bool,
    has_flux_law: bool,
    seams: Seams<D>,
    /// If it is the swirl.
    moments: Option<Moments>,
}

impl<const D: usize> Transport<D> {
    /// The equations at time zero.
    pub fn new(
        grid: &Arc<Grid<D>>,
        metrics: &Arc<Metrics<D>>,
        scalar: &Scalar,
    ) -> Result<Self, DataError> {
        Self::with_extras(grid, metrics, scalar, &Extras::default())
    }

    pub fn with_extras(
        grid: &Arc<Grid<D>>,
        metrics: &Arc<Metrics<D>>,
        scalar: &Scalar,
        extras: &Extras<D>,
    ) -> Result<Self, DataError> {
        Self::with_moments(grid, metrics, (scalar, extras), None)
    }

    fn with_moments(
        grid: &Arc<Grid<D>>,
        metrics: &Arc<Metrics<D>>,
        (scalar, extras): (&Scalar, &Extras<D>),
        moments: Option<Moments>,
    ) -> Result<Self, DataError> {
        let (lattice, is_swirl) = (&*grid.lattice, moments.is_some());
        let volume = |cell| {
            let weight = if is_swirl { grid.square_radius(cell) } else { 1.0 };
            weight * metrics.volumes[lattice.slot(cell)]
        };
        let term = |points, formula, range, share: &(dyn Fn(Point<D>) -> f64 + Sync)| {
            let weight = |cell| Vector::from_slice(&[share(cell) * volume(cell)]);
            Sampled::new(grid, points, (slice::from_ref(formula), range), weight)
        };
        let cells =
            if extras.cut.is_some() { Site::Cell.into() } else { Points::geometric(Site::Cell) };
        let wet = |cell| wet_share(grid, extras.cut.as_deref(), cell);
        let stores = |cell: Point<D>| {
            let fluid =
                if extras.fills_bodies && wet(cell) == 0.0 { 1.0 } else { wet(cell).max(TRACE) };
            Solid::of_block(&extras.solids, grid, cell.block).map_or(fluid, |own| own.capacity)
        };
        let mut sources = vec![term(cells, &scalar.source, Range::Finite, &wet)?];
        for ZoneSource { zone, formula, is_total } in &extras.sources {
            let mut zone = grid.zone(*zone);
            extras
                .cut
                .iter()
                .for_each(|cut| vector::update(&mut zone, &cut.wet, |share, wet| share * wet));
            let size = if *is_total { grid.integrate(&zone).max(f64::MIN_POSITIVE) } else { 1.0 };
            sources.push(term(Site::Cell.into(), formula, Range::Finite, &|cell| {
                zone[lattice.slot(cell)] / size
            })?);
        }
        let mut this = Self {
            diffusion: Diffusion::at(grid, metrics, (scalar, extras, is_swirl), 0.0)?,
            inside: Coefficient::from_fn(lattice, Points::geometric(Site::Cell), |_| 1.0),
            capacity: term(cells, &scalar.capacity, Range::Positive, &stores)?,
            decay: term(cells, &scalar.decay, Range::Finite, &wet)?,
            source: if sources.len() == 1 {
                sources.remove(0)
            } else {
                Sampled::sum(grid, sources)
            },
            may_grow: scalar.decay.constant().is_none_or(|decay| decay < 0.0),
            with_terms: None,
            with_walls: None,
            dry: None,
            is_reacting: false,
            has_flux_law: false,
            seams: Seams::of(grid),
            moments,
            grid: grid.clone(),
        };
        this.add_up_sink();
        Ok(this)
    }

    pub fn advance_to(&mut self, time: f64) -> Result<(), DataError> {
        self.diffusion.advance_to(&self.grid, time)?;
        let terms = [&mut self.capacity, &mut self.decay, &mut self.source];
        terms.into_iter().try_for_each(|term| term.advance_to(&self.grid, time))?;
        if self.with_walls.is_some() && self.diffusion.scalar.is_unsteady() {
            self.add_up_sink();
        }
        Ok(())
    }

    fn whole_source(&self) -> &Coefficient {
        self.with_terms.as_ref().map_or(self.source.values(), |[source, _]| source)
    }

    /// The rate at which all terms damp each cell, times its volume.
    pub fn sink(&self) -> &Coefficient {
        self.with_terms.as_ref().map_or(self.decay.values(), |[_, sink]| sink)
    }

    pub fn fill_ghosts(&self, values: &mut [f64]) {
        self.diffusion.fill(&self.grid, values, true);
    }

    /// The same for a change of the values.
    pub fn fill_ghosts_of_change(&self, change: &mut [f64]) {
        self.diffusion.fill(&self.grid, change, false);
    }

    /// Where the ghost of a boundary face is, given the face's place among them.
    pub fn ghost_position(&self, face: usize) -> Vector<D> {
        self.diffusion.ghost_position(face)
    }

    /// The value at a boundary or at the surface of a solid, and the point near the face's centre that
    /// has it. The ghosts of `values` must be filled.
    pub fn on_face(
        &self,
        face: &BoundaryFace<D>,
        flux: &[f64],
        values: &[f64],
    ) -> (f64, Vector<D>) {
        match (self.grid.number_of(face.face()), &self.diffusion.contacts) {
            (Some(number), _) => {
                (values[self.diffusion.ghosts[number].slot], self.ghost_position(number))
            }
            (None, contacts) => {
                let inflow = self.diffusive_inflow(face, flux, values);
                contacts
                    .as_ref()
                    .expect("it is at a solid")
                    .on_face(&self.grid, face, values, inflow)
            }
        }
    }

    /// The shortest time in which diffusion or decay act over a length.
    pub fn time_scale(&self, length: f64) -> f64 {
        let capacity = self.total(self.capacity.values());
        let volume = if self.is_swirl() { capacity } else { self.grid.total_volume() };
        capacity / (self.diffusion.largest * volume / (length * length) + self.total(self.sink()))
    }

    /// The sum of a term's magnitudes.
    fn total(&self, term: &Coefficient) -> f64 {
        let rows = self.grid.lattice.rows(Site::Cell);
        ranks::sum(rows.flat_map(|row| term.line(&row).values(row.len)).map(f64::abs).sum())
    }

    /// The capacity per volume, on average, beside that of what convects.
    pub fn mean_capacity(&self) -> f64 {
        if self.is_swirl() {
            1.0
        } else {
            self.total(self.capacity.values()) / self.grid.total_volume()
        }
    }

    pub(crate) fn weights(&self, axis: usize) -> &Coefficient {
        self.diffusion.faces.weights(axis)
    }

    /// The flux of the scalar into the domain through a face, by convection and diffusion.
    /// The ghosts of `values` must be filled.
    pub fn inflow(&self, face: &BoundaryFace<D>, flux: &[f64], values: &[f64]) -> f64 {
        let (flux, outflow) =
            (self.carrier(flux), self.diffusion.dirichlet_outflow(&self.grid, face));
        let added = outflow.map_or(0.0, |outflow| outflow.added(flux) * outflow.drop(values));
        self.through(face.cell, face.side, &Carried::plain(flux, values)).iter().sum::<f64>()
            - added
    }

    /// The part of [`Self::inflow`] that is by diffusion.
    pub fn diffusive_inflow(&self, face: &BoundaryFace<D>, flux: &[f64], values: &[f64]) -> f64 {
        self.through(face.cell, face.side, &Carried::plain(self.carrier(flux), values))[1]
    }

    /// What enters a cell through any side, in all.
    pub fn inflow_of_cell(
        &self,
        cell: Point<D>,
        side: Direction,
        flux: &[f64],
        values: &[f64],
    ) -> f64 {
        match self.grid.number_of(cell.face(side)) {
            Some(number) => self.inflow(&self.grid.boundary_faces()[number], flux, values),
            None => {
                self.through(cell, side, &Carried::plain(self.carrier(flux), values)).iter().sum()
            }
        }
    }

    /// What enters a cell through a side by convection, and by diffusion.
    fn through(&self, cell: Point<D>, side: Direction, carried: &Carried<'_>) -> [f64; 2] {
        let [value, diffusion] =
            self.diffusion.faces.at_one_face(&self.grid.lattice, carried, cell, side);
        [
            -side.sign() as f64 * carried.carrier[self.grid.lattice.slot(cell.face(side))] * value,
            diffusion,
        ]
    }

    /// The largest cell Péclet number, and where it is.
    pub fn peclet(&self, flux: &[f64]) -> (f64, Point<D>) {
        self.diffusion.faces.peclet(&self.grid.lattice, self.carrier(flux))
    }

    /// A bound on how fast diffusion and decay change the values.
    pub fn diffusion_rate(&self) -> f64 {
        self.diffusion
            .faces
            .diffusion_rate(&self.grid.lattice, [&self.inside, self.sink(), self.capacity.values()])
    }

    /// How fast a zigzag decays on average over the domain: all conductances over all capacity.
    /// `flux` is any, and `scratch` a field on the cells.
    pub fn mean_diffusion_rate(&self, flux: &[f64], scratch: &mut [f64]) -> f64 {
        let own = self.approximation(flux, 0.0);
        Approximation { excess: [own.excess[0], (1.0, self.sink())], ..own }
            .invert_diagonal(scratch, true);
        let inverses = self.grid.lattice.rows(Site::Cell).flat_map(|row| row.of(scratch));
        let total = ranks::sum(inverses.filter(|&&own| own > 0.0).map(|own| own.recip()).sum());
        total / self.total(self.capacity.values())
    }

    pub fn has_unsteady_diffusivity(&self) -> bool {
        self.diffusion.metrics.is_some() || self.diffusion.varying.is_some()
    }

    /// Whether nothing sets the level of the values: there is no decay, and no boundary holds one.
    pub fn is_floating(&self) -> bool {
        self.decay.values().is_zero()
            && !ranks::any(
                self.diffusion.robin.iter().any(|ghost| ghost.weight != 1.0)
                    || self.wall_terms().any(|own| own.rate > 0.0),
            )
    }

    /// Weighted by the capacity.
    pub fn mean(&self, values: &[f64]) -> f64 {
        self.content(values, |value| value) / self.content(values, |_| Pack::splat(1.0))
    }

    pub fn shift_to_mean(&self, values: &mut [f64], mean: f64) {
        let shift = mean - self.mean(values);
        values.iter_mut().for_each(|value| *value += shift);
    }

    pub fn convection(&self) -> Convection {
        self.diffusion.faces.convection
    }

    /// The residual r = ∫ (source - capacity ∂C/∂t - ∇·(u C) + ∇·(K ∇C) - decay C) dV of each cell.
    /// It also fills the ghosts of `values`.
    pub fn residual(&self, flux: &[f64], values: &mut [f64], inertia: Inertia<'_>, r: &mut [f64]) {
        self.fill_ghosts(values);
        let flux = self.carrier(flux);
        self.sweep((flux, values), Storage::Inertia(inertia), r);
        self.add_corrections(Carried::plain(flux, values), -1.0, r);
        self.diffusion.walls.iter().for_each(|own| own.add_loss((values, true), -1.0, r));
    }

    /// The rate of change of `values`, whose ghosts this fills.
    pub fn tendency(&self, flux: &[f64], values: &mut [f64], out: &mut [f64]) {
        self.residual(flux, values, Inertia::none(flux), out);
        self.grid.lattice.sweep(
            Site::Cell,
            [out],
            #[inline(always)]
            |row, [out]| {
                let capacity = self.capacity.line(row);
                for i in row.packs() {
                    Pack::load(out, i).over(capacity.at(i)).store(out, i);
                }
            },
        );
    }

    /// Adds `factor` times the losses that the plain stencil leaves out.
    fn add_corrections(&self, carried: Carried<'_>, factor: f64, out: &mut [f64]) {
        let Carried { flux, values, .. } = carried;
        self.diffusion.faces.add_upwinding(
            &self.grid.lattice,
            carried,
            (factor, &self.inside),
            out,
        );
        for outflow in &self.diffusion.outflows {
            out[outflow.inner] += factor * outflow.added(flux) * outflow.drop(values);
        }
        self.mend_seams(&carried, [factor; 2], out);
        self.add_stretching((flux, values), factor, out);
    }

    /// There is one factor for convection, and one for diffusion.
    fn mend_seams(&self, carried: &Carried<'_>, factors: [f64; 2], out: &mut [f64]) {
        let gain = |cell, side| {
            let [convected, diffused] = self.through(cell, side, carried);
            factors[0] * convected + factors[1] * diffused
        };
        self.seams.mend(&self.grid.lattice, gain, out);
    }

    /// Writes a residual, or a Jacobian's product, but for the corrections.
    fn sweep(&self, (flux, values): (&[f64], &[f64]), storage: Storage<'_>, out: &mut [f64]) {
        let flux = self.grid.lattice.split::<D>(flux);
        self.grid.lattice.sweep(
            Site::Cell,
            [out],
            #[inline(always)]
            |row, [out]| {
                match self.diffusion.faces.is_skewed(row.block) {
                    true => self.run::<true>(row, (&flux, values), out),
                    false => self.run::<false>(row, (&flux, values), out),
                }
                let capacity = self.capacity.line(row);
                match storage {
                    Storage::Inertia(inertia) => {
                        let (source, derivative) =
                            (self.whole_source().line(row), inertia.derivative(row, values, 0));
                        for i in row.packs() {
                            let gain = source.at(i) - capacity.at(i) * derivative(i);
                            (gain - Pack::load(out, i)).store(out, i);
                        }
                    }
                    Storage::Rate(rate) => {
                        let (capacity, values) =
                            (capacity.scaled(rate), row.strand(values, row.start));
                        for i in row.packs() {
                            (Pack::load(out, i) + capacity.at(i) * values.at(i)).store(out, i);
                        }
                    }
                }
            },
        );
    }

    #[inline(always)]
    fn run<const SKEWED: bool>(
        &self,
        row: &Row<D>,
        (flux, values): (&[&[f64]; D], &[f64]),
        out: &mut [f64],
    ) {
        let faces = self.diffusion.faces.around::<SKEWED>(row);
        let (inside, decay) = (self.inside.line(row), self.decay.line(row));
        let (flux, values) = (self.diffusion.faces.outflows(row, flux), row.near(values));
        for i in row.packs() {
            values.look_ahead(i);
            faces.look_ahead(&flux, i);
            let balance = faces.balance(&flux, &(values, i), i);
            (inside.at(i) * balance + decay.at(i) * values.at([0; D], i)).store(out, i);
        }
    }
}
