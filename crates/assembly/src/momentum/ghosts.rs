//! The velocities on boundaries, as seen from the lattices of face centres.
//!
//! Beyond the last face of a row lies a ghost *on* the boundary. Where the velocity is given, it
//! is at the grid's edge there. Elsewhere it is at the foot of the normal from the last face, so
//! that a zero normal derivative means an equal value; a curved `symmetry` then adds its `slip`.

use std::array;

use nsflow_grid::{BoundaryFace, Grid, Vector, VectorField};
use nsflow_lattice::{Direction, Point};

use super::FlowCondition;
use super::prescribed::Prescribed;
use super::slip::{Slip, mean_normal};
use super::velocity::Reconstruction;
use crate::approximation::RobinGhost;
use crate::data::{DataError, agreed};

/// Where a given velocity comes from.
#[derive(Debug)]
enum Source<const D: usize> {
    /// The boundary face with this number.
    Face(usize),
    /// The mean of two boundaries' formulas, which are often one boundary's, at a position.
    Edge([usize; 2], Vector<D>),
}

/// A velocity that takes after another.
#[derive(Debug)]
struct Free<const D: usize> {
    slot: usize,
    inner: usize,
    /// In stored components.
    normal: Vector<D>,
    /// One or zero: whether the normal and the tangential part are kept.
    keep: [f64; 2],
}

const KEEP_ALL: [f64; 2] = [1.0, 1.0];
const KEEP_NORMAL: [f64; 2] = [1.0, 0.0];
const KEEP_TANGENT: [f64; 2] = [0.0, 1.0];

#[derive(Debug)]
pub(super) struct Ghosts<const D: usize> {
    /// The slot of each given velocity, and its stored components.
    given: Vec<(usize, Vector<D>)>,
    /// For each of those that may change: its number, a face of its family, and its source.
    sources: Vec<(usize, Point<D>, Source<D>)>,
    free: Vec<Free<D>>,
    /// The slots on curved `symmetry` boundaries, in order.
    slips: Vec<(usize, Slip<D>)>,
    pub robin: [Vec<RobinGhost>; D],
    /// The faces next to a given tangential velocity that fluid may leave through, by slot.
    pub outflows: Vec<(Point<D>, Direction)>,
}

impl<const D: usize> Ghosts<D> {
    /// Also gives the positions of all faces and their ghosts.
    pub fn new(
        grid: &Grid<D>,
        conditions: &[FlowCondition],
        reconstruction: &Reconstruction<D>,
        prescribed: &Prescribed<D>,
    ) -> Result<(Self, VectorField<D>), DataError> {
        let lattice = &*grid.lattice;
        let robin = array::from_fn(|_| Vec::new());
        let mut this = Self {
            given: Vec::new(),
            sources: Vec::new(),
            free: Vec::new(),
            slips: Vec::new(),
            robin,
            outflows: Vec::new(),
        };
        let mut positions = VectorField::centres(grid, &Grid::<D>::face_sites());

        for (number, boundary_face) in grid.boundary_faces().iter().enumerate() {
            let (face, slot) = (boundary_face.face(), lattice.slot(boundary_face.face()));
            match &conditions[boundary_face.boundary] {
                FlowCondition::Outflow { normal_only: true, .. } => {
                    let normal = reconstruction.stored(face, grid.area(face).unit());
                    this.free.push(Free { slot, inner: slot, normal, keep: KEEP_NORMAL });
                }
                condition if condition.velocity().is_some() => {
                    this.give(slot, face, Source::Face(number))
                }
                FlowCondition::Symmetry if reconstruction.components() > 1 => {
                    let reach = grid.centre(face) - grid.centre(boundary_face.cell);
                    // The face's velocity already lies along the face.
                    let normal = grid.outward_area(boundary_face).unit();
                    let slip =
                        Slip::new(grid, &[(*boundary_face, [0; 3])], normal * normal.dot(reach));
                    this.slips.extend(slip.map(|slip| (slot, slip)));
                }
                _ => {}
            }
        }
        for site in Grid::<D>::face_sites() {
            for (face, side) in lattice.boundary(site) {
                let position = this.add_ghost(grid, conditions, reconstruction, face, side);
                positions.set(lattice.slot(face.shifted(side)), position);
            }
        }
        positions.complete_positions(grid, &grid.face_halo);
        this.slips.sort_by_key(|&(slot, _)| slot);
        this.outflows.sort_by_key(|&(face, _)| lattice.slot(face));

        this.advance_to(reconstruction, prescribed, 0.0)?;
        if !prescribed.is_unsteady() {
            this.sources = Vec::new();
        }
        Ok((this, positions))
    }

    fn give(&mut self, slot: usize, face: Point<D>, source: Source<D>) {
        self.sources.push((self.given.len(), face, source));
        self.given.push((slot, Vector::ZERO));
    }

    /// Adds the ghost beyond `face`, and returns its position.
    fn add_ghost(
        &mut self,
        grid: &Grid<D>,
        conditions: &[FlowCondition],
        reconstruction: &Reconstruction<D>,
        face: Point<D>,
        side: Direction,
    ) -> Vector<D> {
        let (lattice, family) = (&*grid.lattice, face.site.family());
        let (slot, inner) = (lattice.slot(face.shifted(side)), lattice.slot(face));
        if side.axis == family {
            // The face is on the boundary itself. Repeating it makes differences one-sided.
            self.free.push(Free { slot, inner, normal: Vector::ZERO, keep: KEEP_ALL });
            return grid.centre(face);
        }
        let mut index = face.index;
        index[side.axis] += isize::from(side.up);
        let edge = grid.mean_node(face.block, index, |axis| axis != family && axis != side.axis);
        // The one or two boundary faces that meet at that edge.
        let with_laps = || {
            lattice.cells_at(face).filter_map(|(link, _)| {
                let (cell, side) = (link.point, link.frame.turn(side));
                Some((
                    BoundaryFace { cell, side, boundary: grid.boundary_of(cell.face(side))? },
                    link.laps,
                ))
            })
        };
        let meeting = || with_laps().map(|(face, _)| face);

        // A wall holds the fluid at its very end, whatever an inflow beside it would have.
        let is_wall =
            |&boundary: &usize| matches!(conditions[boundary], FlowCondition::Wall { .. });
        let has_wall = meeting().any(|face| is_wall(&face.boundary));
        let mut given = meeting()
            .map(|face| face.boundary)
            .filter(|b| conditions[*b].velocity().is_some() && is_wall(b) == has_wall);
        if let Some(first) = given.next() {
            self.outflows.extend((!has_wall).then_some((face, side)));
            self.give(slot, face, Source::Edge([first, given.next().unwrap_or(first)], edge));
            return edge;
        }

        let any = |test: fn(&FlowCondition) -> bool| {
            meeting().any(|face| test(&conditions[face.boundary]))
        };
        let keep = if any(|condition| matches!(condition, FlowCondition::Symmetry)) {
            KEEP_TANGENT
        } else if any(|condition| {
            matches!(condition, FlowCondition::Outflow { normal_only: true, .. })
        }) {
            KEEP_NORMAL
        } else {
            KEEP_ALL
        };
        self.outflows.extend((keep == KEEP_NORMAL).then_some((face, side)));
        let normal = mean_normal(grid, with_laps());
        self.free.push(Free { slot, inner, normal: reconstruction.stored(face, normal), keep });
        let own = inner - family * lattice.slots();
        self.robin[family].push(RobinGhost { inner: own, side, weight: keep[1] });
        let reach = edge - grid.centre(face);
        if keep == KEEP_TANGENT && reconstruction.components() > 1 {
            let slips = |(face, _): &(BoundaryFace<D>, _)| !conditions[face.boundary].is_outflow();
            let faces: Vec<_> = with_laps().filter(slips).collect();
            self.slips.extend(Slip::new(grid, &faces, reach).map(|slip| (slot, slip)));
        }
        grid.centre(face) + normal * normal.dot(reach)
    }

    pub fn slip_at(&self, slot: usize) -> Option<&Slip<D>> {
        self.slips.binary_search_by_key(&slot, |&(slot, _)| slot).ok().map(|n| &self.slips[n].1)
    }

    pub fn advance_to(
        &mut self,
        reconstruction: &Reconstruction<D>,
        prescribed: &Prescribed<D>,
        time: f64,
    ) -> Result<(), DataError> {
        agreed(self.sources.iter().try_for_each(|(number, face, source)| {
            let velocity = match *source {
                Source::Face(face) => prescribed.velocities[face],
                Source::Edge([first, second], position) => {
                    let at = |boundary| prescribed.velocity_at(boundary, position, time);
                    if first == second { at(first)? } else { (at(first)? + at(second)?) * 0.5 }
                }
            };
            self.given[*number].1 = reconstruction.stored(*face, velocity);
            Ok(())
        }))
    }

    /// Fills all ghosts. For a change of velocity, given values are zero: leave `with_values` off.
    pub fn fill(&self, grid: &Grid<D>, velocity: &mut [f64], with_values: bool) {
        let len = D * grid.lattice.slots();
        let components = velocity.len() / len;
        for (m, component) in velocity.chunks_exact_mut(len).enumerate() {
            for (slot, value) in &self.given {
                component[*slot] = if with_values { value[m] } else { 0.0 };
            }
        }
        for &Free { slot, inner, normal, keep: [keep_normal, keep_tangent] } in &self.free {
            let old =
                Vector::<D>::from_fn(
                    |m| if m < components { velocity[m * len + inner] } else { 0.0 },
                );
            let new =
                old * keep_tangent + normal * ((keep_normal - keep_tangent) * normal.dot(old));
            (0..components).for_each(|m| velocity[m * len + slot] = new[m]);
        }
        for (slot, slip) in &self.slips {
            let gain = slip.gain(Vector::from_fn(|m| velocity[m * len + slot]));
            (0..D).for_each(|m| velocity[m * len + slot] += gain[m]);
        }
        let mut all = velocity.chunks_exact_mut(len);
        let mut all: [_; D] = array::from_fn(|_| all.next().unwrap_or_default());
        grid.complete_vectors(&grid.face_halo, &mut all[..components]);
    }
}
