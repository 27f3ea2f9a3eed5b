//! The momentum that the discrete equations pass through each boundary face.
//!
//! Along the face, it is the flux through the sides of the control volumes that lie on it. Across
//! it, a prescribed face has half a control volume and no equation: the normal stress is what
//! balances that half.

use nsflow_grid::{BoundaryFace, Vector, dual_basis};
use nsflow_lattice::{Direction, Link, Point};

use super::kernel::{Forcing, Motion};
use super::points::Velocity;
use super::{FlowCondition, Loads, Momentum};

/// The shear in the corner of two boundaries is at most this multiple of the next along the wall.
const CORNER_SHEAR: f64 = 2.0;
/// A boundary is smooth if the cosine between two faces in a row is above this.
const SMOOTH: f64 = 0.75;

/// All are per unit of density, and for the whole face.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct BoundaryFlux<const D: usize> {
    /// The area vector, out of the fluid.
    pub area: Vector<D>,
    /// What the flow carries out.
    pub convection: Vector<D>,
    /// The normal momentum that convection and diffusion take from the half control volume.
    pub half_cell_loss: f64,
    /// ν A ∂u/∂n is the first, plus the second times its own normal part.
    diffusion: [Vector<D>; 2],
}

impl<const D: usize> BoundaryFlux<D> {
    /// ν A ∂u/∂n. The equations do not give its `normal` part, which follows from continuity.
    pub fn diffusion(&self, normal: f64) -> Vector<D> {
        self.diffusion[0] + self.diffusion[1] * normal
    }
}

/// A flow whose velocity is known, to be measured. No Jacobian is disturbed by it.
pub struct Observation<'a, const D: usize> {
    momentum: &'a Momentum<D>,
    flux: &'a [f64],
    /// The flux that convects, which is zero in creeping flow.
    carrier: &'a [f64],
    /// For each boundary, how much of the normal velocity that enters is damped.
    damping: &'a [f64],
}

/// One component at a side of a control volume.
#[derive(Clone, Copy, Default)]
struct FaceValues {
    value: f64,
    departure: f64,
    /// Into the control volume.
    diffusion: f64,
}

impl<const D: usize> Momentum<D> {
    /// Reconstructs the velocity of `flux`, whose ghosts this fills. All ranks must call it.
    pub fn reconstruct(&mut self, flux: &mut [f64], carrier: Option<&[f64]>) {
        self.find_velocity(flux, Velocity::Observed);
        self.backflow.normal_shares(carrier.unwrap_or(flux), &mut self.observed_damping);
    }

    /// Measures the flow that was last [reconstructed](Self::reconstruct), given the same arguments.
    pub fn observed<'a>(
        &'a self,
        flux: &'a [f64],
        carrier: Option<&'a [f64]>,
    ) -> Observation<'a, D> {
        let carrier = carrier.unwrap_or(flux);
        Observation { momentum: self, flux, carrier, damping: &self.observed_damping }
    }
}

impl<const D: usize> Observation<'_, D> {
    pub fn flux(&self) -> &[f64] {
        self.flux
    }

    /// See [`Momentum::boundary_bias`].
    pub fn bias(&self, face: usize) -> Vector<D> {
        self.momentum.boundary_bias(face)
    }

    /// As [`Momentum::residual`], but without the drag of immersed bodies.
    pub fn residual(&self, loads: Loads<'_, D>, r: &mut [f64]) {
        let Self { momentum, flux, carrier, .. } = *self;
        let motions = [carrier, flux].map(|flux| Motion { flux, velocity: &momentum.variation });
        momentum.transport(motions, Forcing::Loads(loads), r);
        momentum.backflow.add_whole([carrier; 2], -1.0, flux, r);
        momentum.grid.face_halo.reconcile_fluxes(r);
    }

    pub fn at(&self, face: &BoundaryFace<D>) -> BoundaryFlux<D> {
        let (grid, slot) = (&*self.momentum.grid, self.momentum.grid.lattice.slot(face.face()));
        let (area, is_outflow) = (grid.outward_area(face), self.is_outflow(face.boundary));
        let (size, outflow) = (area.length(), face.outwards() * self.carrier[slot]);
        // The damping of backflow, ½ (u·n) u, is a part of what passes.
        let damped = if is_outflow { -0.5 * outflow.min(0.0) } else { 0.0 };

        let mut directions = [area / size; D];
        let [mut diffused, mut convected] = [[0.0; D]; 2];
        let (speed, stream) =
            (face.outwards() * self.flux[slot] / size, self.momentum.stream(face.face()));
        convected[face.side.axis] = outflow * speed
            + damped * self.damping[face.boundary] * (speed - stream.dot(area) / size);
        let mut corners = [[None; 2]; D];
        for axis in (0..D).filter(|&axis| axis != face.side.axis) {
            directions[axis] = Vector::ZERO;
            for along in Direction::both(axis) {
                corners[axis][usize::from(along.up)] = grid.number_of(face.cell.face(along));
                let along = if self.ends_in_fan(face, along) { along.reversed() } else { along };
                let point = face.cell.face(along);
                let (through, is_unknown) = (grid.area(point), self.is_unknown(point));
                let direction = through.unit();
                directions[axis] = directions[axis] + direction * 0.5;
                let Some((side, share)) = self.on_boundary((face, size), along, direction) else {
                    continue;
                };
                diffused[axis] += share * side.diffusion;
                convected[axis] += 0.5 * outflow * side.value;
                if is_unknown {
                    let speed = self.flux[grid.lattice.slot(point)] / through.length();
                    convected[axis] += 0.5 * damped * (speed - stream.dot(direction));
                    convected[axis] -= share * self.upwinding(point, face.side) * side.departure;
                }
            }
        }
        let duals = dual_basis(&directions).unwrap_or([Vector::ZERO; D]);
        let vector = |parts: [f64; D]| (0..D).map(|axis| duals[axis] * parts[axis]).sum();
        BoundaryFlux {
            area,
            convection: vector(convected),
            half_cell_loss: if is_outflow { 0.0 } else { self.half_cell_loss(face, area, corners) },
            diffusion: [vector(diffused), duals[face.side.axis]],
        }
    }

    fn is_outflow(&self, boundary: usize) -> bool {
        self.momentum.prescribed.conditions[boundary].is_outflow()
    }

    fn is_unknown(&self, face: Point<D>) -> bool {
        self.momentum.grid.boundary_of(face).is_none_or(|boundary| self.is_outflow(boundary))
    }

    /// The velocity's component in a `direction`, at one side of a face's control volume.
    fn side(&self, point: Point<D>, side: Direction, direction: Vector<D>) -> FaceValues {
        let Momentum { grid, families, reconstruction, variation, .. } = self.momentum;
        let (lattice, family) = (&*grid.lattice, point.site.family());
        let (weights, mut sum) = (reconstruction.stored(point, direction), FaceValues::default());
        let components = variation.chunks_exact(D * lattice.slots()).zip(weights.iter());
        for (component, &weight) in components.filter(|(_, weight)| **weight != 0.0) {
            let values = &component[family * lattice.slots()..][..lattice.slots()];
            let [departure, diffusion] =
                families[family].faces.through(lattice, self.carrier, values, point, side);
            sum.value += weight * (component[lattice.slot(point)] + departure);
            sum.departure += weight * departure;
            sum.diffusion += weight * diffusion;
        }
        sum
    }

    /// The side on `face` of the control volume that straddles its cell's face `along`, and the
    /// share of that side which `face`, of this `size`, makes up. At a tip, the side is open
    /// and there is none.
    fn on_boundary(
        &self,
        (face, size): (&BoundaryFace<D>, f64),
        along: Direction,
        direction: Vector<D>,
    ) -> Option<(FaceValues, f64)> {
        let (grid, point) = (&*self.momentum.grid, face.cell.face(along));
        if grid.lattice.neighbour(point, face.side).is_some() {
            return None;
        }
        let mut side = self.side(point, face.side, direction);
        if let Some(next) = grid.lattice.neighbour(face.cell, along) {
            let other = grid.area(next.point.face(next.frame.turn(face.side))).length();
            return Some((side, size / (size + other)));
        }
        // Two given velocities may jump in their corner, and no equation then bounds the shear.
        if !self.is_unknown(point) && self.is_unknown(face.cell.face(along.reversed())) {
            let beside = self.on_boundary((face, size), along.reversed(), direction);
            let most = beside.map_or(0.0, |(side, share)| (share * side.diffusion).abs());
            side.diffusion = side.diffusion.min(CORNER_SHEAR * most).max(-CORNER_SHEAR * most);
        }
        Some((side, 1.0))
    }

    /// Whether more than two cells meet at an end of a face where the boundary is smooth. The control
    /// volume there is open as at a tip, yet the shear goes on, so the face's other end stands in.
    fn ends_in_fan(&self, face: &BoundaryFace<D>, along: Direction) -> bool {
        let grid = &*self.momentum.grid;
        grid.lattice.neighbour(face.cell.face(along), face.side).is_some() && {
            let (cell, side) = grid.lattice.round_edge(Link::at(face.cell), face.side, along);
            let next = grid.outward_area(&BoundaryFace { cell: cell.point, side, ..*face });
            grid.turned(next.unit(), cell.laps).dot(grid.outward_area(face).unit()) > SMOOTH
        }
    }

    /// The conductance that is added where fluid leaves through a given velocity.
    fn upwinding(&self, point: Point<D>, side: Direction) -> f64 {
        let outflows = &self.momentum.families[point.site.family()].outflows;
        let slot = self.momentum.grid.lattice.slot(point);
        let own = outflows[outflows.partition_point(|outflow| outflow.inner < slot)..].iter();
        let mut own = own.take_while(|outflow| outflow.inner == slot);
        own.find(|outflow| outflow.side == side).map_or(0.0, |outflow| outflow.added(self.carrier))
    }

    /// `corners` are the other boundary faces of the cell, by their numbers.
    fn half_cell_loss(
        &self,
        face: &BoundaryFace<D>,
        area: Vector<D>,
        corners: [[Option<usize>; 2]; D],
    ) -> f64 {
        let (Momentum { grid, families, prescribed, .. }, point) = (self.momentum, face.face());
        let is_inflow = |boundary: usize| {
            matches!(prescribed.conditions[boundary], FlowCondition::Inflow { .. })
        };
        let (normal, faces) = (area.unit(), &families[face.side.axis].faces);
        let is_box = self.momentum.stored_components() == 1;
        let speed = |point| self.momentum.variation[grid.lattice.slot(point)];
        let loss = |way: Direction| {
            // Along most of a box's boundary the velocity is uniform, and nothing passes.
            let is_plain = is_box && way.axis != face.side.axis && corners[way.axis] == [None; 2];
            if is_plain && speed(point) == speed(point.shifted(way)) && !faces.looks_far() {
                return 0.0;
            }
            let corner = corners[way.axis][usize::from(way.up)]
                .map(|n| &grid.boundary_faces()[n])
                .map(|own| (own, grid.area(own.face()).length()))
                .and_then(|own| self.on_boundary(own, face.side, normal));
            let mut side = corner.map_or_else(|| self.side(point, way, normal), |(side, _)| side);
            // Where an inflow ends in a wall its velocity may jump, which the fluid does not feel.
            let next = grid.lattice.neighbour(point, way).filter(|_| way.axis != face.side.axis);
            if let Some(other) = next.and_then(|next| grid.boundary_of(next.point))
                && !self.is_outflow(other)
                && is_inflow(other) != is_inflow(face.boundary)
            {
                side.diffusion = 0.0;
            }
            if way.axis == face.side.axis {
                let outflow = faces.outflow(&grid.lattice, self.carrier, point, way);
                return outflow * side.departure - side.diffusion;
            }
            let outflow = way.sign() as f64 * self.carrier[grid.lattice.slot(face.cell.face(way))];
            0.5 * outflow * side.departure - self.share_at_tip(face, way) * side.diffusion
        };
        Direction::all(D).filter(|&way| way != face.side).map(loss).sum()
    }

    /// The half cells on the two sides of a wall share the side that looks at its tip.
    fn share_at_tip(&self, face: &BoundaryFace<D>, way: Direction) -> f64 {
        let grid = &*self.momentum.grid;
        let round_tip = [way, face.side, way.reversed()];
        let behind = round_tip
            .into_iter()
            .try_fold(Link::at(face.cell), |at, way| grid.lattice.walk(at, way));
        behind.map_or(1.0, |behind| {
            let [own, other] = [face.cell.face(way), behind.point.face(behind.frame.turn(way))]
                .map(|face| grid.area(face).length());
            own / (own + other)
        })
    }
}
