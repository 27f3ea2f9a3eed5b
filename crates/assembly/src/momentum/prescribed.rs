//! The fluxes and velocities that boundaries prescribe at their faces.

use nsflow_formula::Formula;
use nsflow_grid::{BoundaryFace, Cut, Grid, Position, Vector, dual_basis};
use nsflow_lattice::{Direction, Point, ranks};

use super::FlowCondition;
use super::synthetic::{Stirring, SyntheticEddies};
use crate::data::{DataError, agreed, evaluate_vector};

/// Beyond the estimated error of quadrature, flows may fail to balance by this share.
const SLIGHT_IMBALANCE: f64 = 0.01;
/// A wall's velocity may have this share of the wall's top speed through it, as faces are flat.
const SLIGHT_LEAK: f64 = 0.1;

/// The flux of a velocity through a face, by Gauss's rule with two points along each axis.
pub fn face_flux<const D: usize>(
    grid: &Grid<D>,
    face: Point<D>,
    velocity: &[Formula],
    time: f64,
) -> Result<f64, DataError> {
    const POINTS: [f64; 2] = [0.211_324_865_405_187_1, 0.788_675_134_594_812_9];
    let (across, count) = (face.site.family(), 1 << (D - 1));
    let mut sum = 0.0;
    for number in 0..count {
        let mut local = [0.0; D];
        (1..D).for_each(|n| local[(across + n) % D] = POINTS[number >> (n - 1) & 1]);
        let (position, area) = grid.area_at(face, local);
        sum += area.dot(evaluate_vector(velocity, position, time)?);
    }
    Ok(sum / count as f64)
}

/// The velocity that the sides of a face's cell would show if each moved as its edge on the
/// boundary does, less `velocity`, that of the face's centre.
fn bias<const D: usize>(
    grid: &Grid<D>,
    &BoundaryFace { cell, side, .. }: &BoundaryFace<D>,
    formulas: &[Formula],
    velocity: Vector<D>,
    time: f64,
) -> Result<Vector<D>, DataError> {
    let (mut areas, mut fluxes) = ([Vector::ZERO; D], [0.0; D]);
    for way in Direction::all(D) {
        let area = grid.area(cell.face(way));
        areas[way.axis] = areas[way.axis] + area;
        if way.axis != side.axis {
            let edge = grid.mean_node(cell.block, cell.face(way).face(side).index, |axis| {
                axis != way.axis && axis != side.axis
            });
            fluxes[way.axis] += area.dot(evaluate_vector(formulas, edge, time)? - velocity);
        }
    }
    Ok(dual_basis(&areas)
        .map_or(Vector::ZERO, |duals| (0..D).map(|axis| duals[axis] * fluxes[axis]).sum()))
}

/// Whether a face with a given flux is of a wall that turns with a rotor, and so may move across itself.
fn is_turning<const D: usize>(grid: &Grid<D>, face: &BoundaryFace<D>) -> bool {
    grid.undivided(face.boundary) != face.boundary
}

/// Its lists run over the grid's boundary faces.
#[derive(Debug)]
pub(super) struct Prescribed<const D: usize> {
    pub conditions: Vec<FlowCondition>,
    /// At walls and inflows, with the normal part that the flux implies.
    pub velocities: Vec<Vector<D>>,
    /// See [`super::Momentum::boundary_bias`].
    pub biases: Vec<Vector<D>>,
    /// The slot and flux of each face, but none for outflows.
    fluxes: Vec<Option<(usize, f64)>>,
    pub mended: f64,
    /// How many cells the given velocities would cross per unit of time, at most.
    pub crossing_rate: f64,
    stirrings: Vec<Stirring<D>>,
    /// The share of each face that bodies leave open, if there are any; and the inflows that make up for that.
    open: Vec<f64>,
    keep_flow: Option<Vec<usize>>,
    /// Whether a closed region may gain fluid.
    is_compressible: bool,
}

impl<const D: usize> Prescribed<D> {
    pub fn new(
        grid: &Grid<D>,
        conditions: &[FlowCondition],
        is_compressible: bool,
    ) -> Result<Self, DataError> {
        let flux = |face: &BoundaryFace<D>| {
            (!conditions[face.boundary].is_outflow()).then(|| (grid.lattice.slot(face.face()), 0.0))
        };
        let mut this = Self {
            conditions: conditions.to_vec(),
            velocities: vec![Vector::ZERO; grid.boundary_faces().len()],
            biases: vec![Vector::ZERO; grid.boundary_faces().len()],
            fluxes: grid.boundary_faces().iter().map(flux).collect(),
            mended: 0.0,
            crossing_rate: 0.0,
            stirrings: Vec::new(),
            open: Vec::new(),
            keep_flow: None,
            is_compressible,
        };
        this.advance_to(grid, 0.0)?;
        Ok(this)
    }

    /// Closes the parts of boundary faces that bodies cover. A face whose cell has no other in the fluid
    /// is closed whole, since nothing could pass on.
    pub fn cover(
        &mut self,
        grid: &Grid<D>,
        cut: &Cut<D>,
        keep_flow: &[usize],
    ) -> Result<(), DataError> {
        let open = |face: &BoundaryFace<D>| {
            let mut others = Direction::all(D)
                .map(|side| face.cell.face(side))
                .filter(|&own| grid.boundary_of(own).is_none());
            cut.apertures[grid.lattice.slot(face.face())]
                * f64::from(others.any(|own| !cut.is_inside(grid, own)))
        };
        (self.open, self.keep_flow) =
            (grid.boundary_faces().iter().map(open).collect(), Some(keep_flow.into()));
        self.advance_to(grid, 0.0)
    }

    fn narrow_inflows(&mut self, grid: &Grid<D>) {
        let mut flows = vec![[0.0; 2]; self.conditions.len()];
        for ((face, open), (_, flux)) in grid
            .boundary_faces()
            .iter()
            .zip(&self.open)
            .zip(self.fluxes.iter().map(|own| own.unwrap_or_default()))
        {
            let [whole, left] = &mut flows[face.boundary];
            (*whole, *left) =
                (*whole + face.outwards() * flux, *left + face.outwards() * flux * open);
        }
        ranks::all_reduce(ranks::Reduction::Sum, flows.as_flattened_mut());
        for ((face, open), flux) in
            grid.boundary_faces().iter().zip(&self.open).zip(&mut self.fluxes)
        {
            let [whole, left] = flows[face.boundary];
            let gain = if left != 0.0
                && self.keep_flow.iter().flatten().any(|&own| own == face.boundary)
            {
                whole / left
            } else {
                1.0
            };
            flux.iter_mut().for_each(|(_, flux)| *flux *= open * gain);
        }
    }

    pub fn is_unsteady(&self) -> bool {
        let mut formulas = self.conditions.iter().filter_map(FlowCondition::velocity).flatten();
        !self.stirrings.is_empty() || formulas.any(Formula::is_unsteady)
    }

    pub fn stir(&mut self, grid: &Grid<D>, boundary: usize, eddies: SyntheticEddies<D>) {
        let (mut sum, mut total) = (Vector::ZERO, 0.0);
        let faces = grid.boundary_faces().iter().zip(&self.velocities);
        for (face, &velocity) in faces.filter(|(face, _)| face.boundary == boundary) {
            let area = grid.area(face.face()).length();
            (sum, total) = (sum + velocity * area, total + area);
        }
        let carrier = Vector(ranks::sums(sum.0)) / ranks::sum(total).max(f64::MIN_POSITIVE);
        self.stirrings.push(Stirring { boundary, eddies, carrier });
    }

    /// The velocity that a wall or an inflow has at any position.
    pub fn velocity_at(
        &self,
        boundary: usize,
        position: Vector<D>,
        time: f64,
    ) -> Result<Vector<D>, DataError> {
        let mean = evaluate_vector(
            self.conditions[boundary].velocity().unwrap_or_default(),
            position,
            time,
        )?;
        let stirring = self.stirrings.iter().find(|own| own.boundary == boundary);
        Ok(stirring.map_or(mean, |own| mean + own.fluctuation(mean, position, time)))
    }

    /// The eddies leave the flow through each inflow as it is, or the pressure would swing everywhere.
    fn add_eddies(&mut self, grid: &Grid<D>, time: f64) {
        for stirring in &self.stirrings {
            let faces = || {
                let all = grid.boundary_faces().iter().enumerate();
                all.filter(|(_, face)| face.boundary == stirring.boundary)
            };
            let [mut added, mut total] = [0.0; 2];
            for (number, face) in faces() {
                let (velocity, area) = (&mut self.velocities[number], grid.area(face.face()));
                let eddy = stirring.fluctuation(*velocity, grid.centre(face.face()), time);
                *velocity = *velocity + eddy;
                if let Some((_, flux)) = &mut self.fluxes[number] {
                    *flux += area.dot(eddy);
                    (added, total) = (added + face.outwards() * area.dot(eddy), total + flux.abs());
                }
            }
            let [added, total] = ranks::sums([added, total]);
            for (number, face) in faces().filter(|_| total > 0.0) {
                if let Some((_, flux)) = &mut self.fluxes[number] {
                    *flux -= face.outwards() * added * flux.abs() / total;
                }
            }
        }
    }

    pub fn impose(&self, flux: &mut [f64]) {
        for &(slot, value) in self.fluxes.iter().flatten() {
            flux[slot] = value;
        }
    }

    /// Finds the velocities and the fluxes, and returns by how much the sum of those may be off.
    fn evaluate(&mut self, grid: &Grid<D>, time: f64) -> Result<f64, DataError> {
        let mut uncertainty = 0.0;
        self.crossing_rate = 0.0;
        for (number, face) in grid.boundary_faces().iter().enumerate() {
            let condition = &self.conditions[face.boundary];
            let Some(formulas) = condition.velocity().filter(|formulas| !formulas.is_empty())
            else {
                continue;
            };
            let velocity = evaluate_vector(formulas, grid.centre(face.face()), time)?;
            self.velocities[number] = velocity;
            if formulas.iter().any(|formula| formula.constant().is_none()) {
                self.biases[number] = bias(grid, face, formulas, velocity, time)?;
            }
            let through =
                Direction::all(D).map(|side| grid.area(face.cell.face(side)).dot(velocity).abs());
            self.crossing_rate = self
                .crossing_rate
                .max(0.5 * through.sum::<f64>() / grid.volumes.get(&grid.lattice, face.cell));
            if let (FlowCondition::Inflow { .. }, Some((_, flux))) =
                (condition, &mut self.fluxes[number])
            {
                let area = grid.area(face.face());
                *flux = face_flux(grid, face.face(), formulas, time)?;
                uncertainty +=
                    (*flux - area.dot(velocity)).abs() + 1e-10 * area.length() * velocity.length();
            }
        }
        Ok(uncertainty)
    }

    pub fn advance_to(&mut self, grid: &Grid<D>, time: f64) -> Result<(), DataError> {
        let uncertainty = agreed(self.evaluate(grid, time))?;
        self.crossing_rate = ranks::max(self.crossing_rate);
        agreed(self.check_walls(grid, time))?;
        self.add_eddies(grid, time);
        if self.keep_flow.is_some() {
            self.narrow_inflows(grid);
        }
        for region in 0..if self.is_compressible { 0 } else { grid.region_count() } {
            if !grid.touches(region, |boundary| self.conditions[boundary].is_outflow()) {
                self.balance(grid, region, uncertainty, time)?;
            }
        }
        for ((face, flux), velocity) in
            grid.boundary_faces().iter().zip(&self.fluxes).zip(&mut self.velocities)
        {
            if let Some((_, flux)) =
                flux.filter(|&(_, flux)| flux != 0.0 || *velocity != Vector::ZERO)
                && !is_turning(grid, face)
            {
                let area = grid.flux_area(face.face());
                *velocity = *velocity + area * ((flux - area.dot(*velocity)) / area.dot(area));
            }
        }
        Ok(())
    }

    fn check_walls(&self, grid: &Grid<D>, time: f64) -> Result<(), DataError> {
        let moving = || {
            grid.boundary_faces().iter().zip(&self.velocities).filter_map(|(face, &velocity)| {
                let FlowCondition::Wall { velocity: formulas } = &self.conditions[face.boundary]
                else {
                    return None;
                };
                Some((face.face(), formulas.first()?, velocity)).filter(|_| !is_turning(grid, face))
            })
        };
        let top_speed =
            ranks::max(moving().map(|(_, _, velocity)| velocity.length()).fold(0.0, f64::max));
        let mut leaks = moving().filter(|&(face, _, velocity)| {
            velocity.dot(grid.area(face).unit()).abs() > SLIGHT_LEAK * top_speed
        });
        leaks.next().map_or(Ok(()), |(face, formula, _)| {
            let position = Position(grid.centre(face).to_vec());
            Err(DataError::ThroughWall { label: formula.label().into(), position, time })
        })
    }

    /// In a closed region, spreads a small net flow over the faces in proportion to their flux.
    fn balance(
        &mut self,
        grid: &Grid<D>,
        region: usize,
        uncertainty: f64,
        time: f64,
    ) -> Result<(), DataError> {
        let faces = grid.boundary_faces();
        let is_own = |face: &BoundaryFace<D>| grid.region(face.cell.block) == region;
        let outflows = || {
            faces.iter().zip(&self.fluxes).map(|(face, flux)| {
                flux.filter(|_| is_own(face)).map_or(0.0, |(_, flux)| face.outwards() * flux)
            })
        };
        let [net, total, uncertainty] =
            ranks::sums([outflows().sum(), outflows().map(f64::abs).sum(), uncertainty]);
        if net.abs() > uncertainty + SLIGHT_IMBALANCE * 0.5 * total {
            let mut inflows = vec![0.0; self.conditions.len()];
            faces
                .iter()
                .zip(outflows())
                .for_each(|(face, outflow)| inflows[face.boundary] -= outflow);
            ranks::all_reduce(ranks::Reduction::Sum, &mut inflows);
            return Err(DataError::Unbalanced { inflows, time });
        }
        if net != 0.0 {
            for (face, flux) in faces.iter().zip(&mut self.fluxes) {
                if let Some((_, flux)) = flux.as_mut().filter(|_| is_own(face)) {
                    *flux -= face.outwards() * net * flux.abs() / total;
                }
            }
            self.mended = self.mended.max(net.abs() / (0.5 * total).max(uncertainty));
        }
        Ok(())
    }
}
