//! Holding the flow through periodic boundaries.
//!
//! A uniform force along the period does it, and acts like a part of the pressure: the momentum
//! equations see its old value, and after the projection it is corrected by just what makes the
//! flow right. The response to such a correction is found once. Round a rotation, the force is the
//! gradient of the angle, and is counted at the radius of the period's first face.

use std::array;

use nsflow_assembly::{DataError, Momentum, Range, evaluate};
use nsflow_formula::Formula;
use nsflow_grid::{BoundaryFace, Grid, Period, Rotation, Vector, cross, dual_basis};
use nsflow_lattice::{Field, Site, ranks, vector};
use nsflow_solvers::SolveError;

use super::projection::Projection;
use crate::{Problem, SetupError};

#[derive(Clone)]
struct Control {
    boundary: usize,
    flow_rate: Formula,
    target: f64,
    /// The slots of the boundary's faces, each with the sign of a flux through it.
    faces: Vec<(usize, f64)>,
    length: f64,
    way: Vector<3>,
    /// Round a rotation: the torque of a force of one. Else zero.
    lever: f64,
    /// For each region between thin walls, whether the force acts there; and their volume.
    regions: Vec<bool>,
    volume: f64,
    /// What a force of one adds to the momentum equations.
    force: Field,
    /// The part of that without divergence, and the pressure that takes up the rest.
    response: Field,
    pressure: Field,
    /// What the step under way adds to the force.
    pending: f64,
}

pub(crate) struct FlowRates {
    controls: Vec<Control>,
    /// Row `n` gives the correction of control `n` from all shortfalls.
    inverse: [Vector<3>; 3],
}

/// The gradient of the angle about a rotation's axis.
fn round<const D: usize>(rotation: &Rotation, position: Vector<D>) -> Vector<D> {
    let tangent = rotation.tangent(position);
    Vector::from_slice(&(tangent / tangent.dot(tangent).max(f64::MIN_POSITIVE))[..D])
}

impl Control {
    fn flow(&self, flux: &[f64]) -> f64 {
        self.faces.iter().map(|&(slot, sign)| sign * flux[slot]).sum()
    }
}

impl FlowRates {
    pub fn new<const D: usize>(
        grid: &Grid<D>,
        momentum: &Momentum<D>,
        problem: &Problem,
        held: &[(usize, Formula)],
    ) -> Result<Self, SetupError> {
        let (lattice, mut controls) = (&*grid.lattice, Vec::<Control>::new());
        for (Period { boundary, faces, translation }, whole) in
            grid.periods.iter().zip(&grid.whole().periods)
        {
            let Some((_, flow_rate)) = held.iter().find(|(own, _)| own == boundary) else {
                continue;
            };
            let mut regions = vec![false; grid.region_count()];
            whole
                .faces
                .iter()
                .for_each(|face| regions[grid.whole().region(face.cell.block)] = true);
            let turn = grid.sweep(whole).zip(grid.rotation()).map(|(sweep, (_, own))| (sweep, own));
            let (step, lever) =
                turn.map_or((Vector::from_slice(&**translation), 0.0), |(sweep, own)| {
                    let tangent = own.tangent(grid.whole().centre(whole.faces[0].face()));
                    (tangent * sweep, tangent.length() * sweep.signum())
                });
            let way = step.unit();
            let meets = |other: &&Control| other.regions.iter().zip(&regions).any(|(a, b)| a & b);
            let others: Vec<_> = controls.iter().filter(meets).map(|other| other.way).collect();
            let own_part = match others[..] {
                [] => 1.0,
                [one] => cross(one, way).length(),
                [one, other, ..] => cross(one, other).unit().dot(way).abs(),
            };
            let name = || problem.boundaries[*boundary].name.clone();
            if own_part < 1e-6 || controls.iter().any(|control| control.boundary == *boundary) {
                return Err(SetupError::FlowRate(name()));
            }
            if controls.len() == 3 {
                return Err(SetupError::FlowRates(name()));
            }
            let mut force = momentum
                .force_of(|at| turn.map_or(translation.unit(), |(_, own)| round(own, at) * lever));
            let is_driven = |block| regions[grid.region(block)];
            let all_faces = Grid::<D>::face_sites().into_iter().flat_map(|own| lattice.points(own));
            all_faces.filter(|f| !is_driven(f.block)).for_each(|f| force[lattice.slot(f)] = 0.0);
            let cells = lattice.points(Site::Cell).filter(|cell| is_driven(cell.block));
            let volume = ranks::sum(cells.map(|cell| grid.volumes.get(lattice, cell)).sum());
            controls.push(Control {
                boundary: *boundary,
                flow_rate: flow_rate.clone(),
                target: 0.0,
                faces: faces
                    .iter()
                    .map(|face| (grid.lattice.slot(face.face()), -face.outwards()))
                    .collect(),
                length: step.length(),
                way,
                lever,
                regions,
                volume,
                force,
                response: grid.lattice.field(D),
                pressure: grid.lattice.field(1),
                pending: 0.0,
            });
        }
        let mut all = Self { controls, inverse: [Vector::ZERO; 3] };
        all.advance_to(0.0)?;
        Ok(all)
    }

    pub fn len(&self) -> usize {
        self.controls.len()
    }

    /// Finds the responses.
    pub fn start<const D: usize>(
        &mut self,
        projection: &mut Projection<D>,
    ) -> Result<(), SolveError> {
        for control in &mut self.controls {
            control.response.copy_from_slice(&control.force);
            projection.project_fully(&mut control.response, &mut control.pressure)?;
            projection.level(&mut control.pressure);
        }
        self.inverse = self.invert(|driven| &self.controls[driven].response);
        Ok(())
    }

    /// The same for corrections to a flow that has a `mobility`, which `projection` is weighted by.
    pub fn weighted<const D: usize>(
        &self,
        mobility: &[f64],
        projection: &mut Projection<D>,
    ) -> Self {
        let mut all = Self { controls: self.controls.clone(), ..*self };
        for control in &mut all.controls {
            vector::update(&mut control.force, mobility, |force, mobility| force * mobility);
            control.pressure.fill(0.0);
            (control.target, control.pending) = (0.0, 0.0);
        }
        // A response that is not quite free of divergence only makes a weaker preconditioner.
        let _ = all.start(projection);
        all
    }

    /// The flow through each held boundary, and then zeros.
    pub fn flows(&self, flux: &[f64]) -> Vector<3> {
        let mut flows =
            Vector::from_fn(|n| self.controls.get(n).map_or(0.0, |control| control.flow(flux)));
        ranks::all_reduce(ranks::Reduction::Sum, &mut flows[..self.len()]);
        flows
    }

    /// The slots of the faces that one is held through, each with its sign.
    pub fn faces(&self, number: usize) -> &[(usize, f64)] {
        &self.controls[number].faces
    }

    pub fn targets(&self) -> Vector<3> {
        Vector::from_fn(|n| self.controls.get(n).map_or(0.0, |control| control.target))
    }

    pub fn shortfalls(&self, flux: &[f64]) -> Vector<3> {
        self.targets() - self.flows(flux)
    }

    /// Row `n` gives the force of control `n` from all shortfalls, if each force of one has this
    /// response.
    pub fn invert<'a>(&self, response: impl Fn(usize) -> &'a [f64]) -> [Vector<3>; 3] {
        let columns = array::from_fn(|driven| match driven < self.len() {
            true => self.flows(response(driven)),
            false => Vector::along(driven),
        });
        dual_basis(&columns).unwrap_or([Vector::ZERO; 3])
    }

    pub fn advance_to(&mut self, time: f64) -> Result<(), DataError> {
        for control in &mut self.controls {
            control.target = evaluate(&control.flow_rate, Range::Finite, Vector::<2>::ZERO, time)?;
        }
        Ok(())
    }

    pub fn add_force(&self, driving: &[f64], r: &mut [f64]) {
        self.controls
            .iter()
            .zip(driving)
            .for_each(|(control, &force)| vector::add(r, force, &control.force));
    }

    /// Makes the flow rates of `flux` right. Each correction adds `rate` times itself to its force.
    pub fn hold(&mut self, flux: &mut [f64], rate: f64) {
        self.hold_at(self.targets(), flux, rate);
    }

    pub fn hold_at(&mut self, targets: Vector<3>, flux: &mut [f64], rate: f64) {
        let shortfalls = targets - self.flows(flux);
        for (control, row) in self.controls.iter_mut().zip(self.inverse) {
            vector::add(flux, row.dot(shortfalls), &control.response);
            control.pending += rate * row.dot(shortfalls);
        }
    }

    /// Adds what [`Self::accept`] would: `factor` times the force to `r`, and its `pressure`.
    pub fn add_pending(&self, factor: f64, r: &mut [f64], pressure: &mut [f64]) {
        for control in &self.controls {
            vector::add(r, factor * control.pending, &control.force);
            vector::add(pressure, control.pending, &control.pressure);
        }
    }

    /// All the forces per unit mass at a boundary face, as one vector.
    pub fn force<const D: usize>(
        &self,
        driving: &[f64],
        grid: &Grid<D>,
        face: &BoundaryFace<D>,
    ) -> Vector<D> {
        let each = self.controls.iter().zip(driving);
        let each = each.filter(|(own, _)| own.regions[grid.region(face.cell.block)]);
        let way = |own: &Control| match grid.rotation().filter(|_| own.lever != 0.0) {
            Some((_, rotation)) => round(rotation, grid.centre(face.face())) * own.lever,
            None => Vector::from_slice(&own.way[..D]),
        };
        each.map(|(own, &force)| way(own) * force).sum()
    }

    /// Their integrals over the domain: the force of those along translations, and the torque of one
    /// round a rotation.
    pub fn totals(&self, driving: &[f64]) -> (Vector<3>, f64) {
        self.controls.iter().zip(driving).fold(
            (Vector::ZERO, 0.0),
            |(sum, torque), (own, &force)| {
                let total = force * own.volume;
                (sum + own.way * (total * f64::from(own.lever == 0.0)), torque + total * own.lever)
            },
        )
    }

    pub fn accept(&mut self, driving: &mut [f64], pressure: &mut [f64]) {
        for (control, force) in self.controls.iter_mut().zip(driving) {
            *force += control.pending;
            vector::add(pressure, std::mem::take(&mut control.pending), &control.pressure);
        }
    }

    /// The kinematic pressure that is lost over one period of a boundary.
    pub fn pressure_drop(&self, driving: &[f64], boundary: usize) -> f64 {
        let own =
            self.controls.iter().zip(driving).filter(|(control, _)| control.boundary == boundary);
        own.map(|(control, force)| control.length * force).sum()
    }
}
