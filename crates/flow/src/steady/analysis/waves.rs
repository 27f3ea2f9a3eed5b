//! Modes of a 2D flow that vary across its plane, as exp(i k z) or exp(i m θ).
//!
//! With κ = k or m / r, and the velocity across the plane written as i w, these terms join A:
//!
//! ```text
//! each equation    its diffusivity κ² + i m Ω
//! continuity       - κ w
//! radial           - 2 ν κ w / r - 2 i Ω w
//! across           ∇·(U w) - ν ∇² w + (V / r + ν / r²) w + κ p - 2 ν κ v / r - i u·∇(r² Ω) / r
//! ```
//!
//! Those with 1 / r or the swirl Ω are for an axisymmetric flow.

use std::sync::Arc;

use nsflow_assembly::Transport;
use nsflow_grid::{Grid, Metrics, Vector, dual_basis};
use nsflow_lattice::{Direction, Point, Site};
use nsflow_solvers::Unknowns;

use super::linearized::{Entries, Linearized};
use super::{AnalysisError, refused};
use crate::models::{Declared, Role};
use crate::solution::Flow;
use crate::{Convection, Diffusivity, FlowCondition, Problem, Scalar, ScalarCondition};

pub(crate) struct Waves<'a> {
    problem: &'a Problem,
    number: f64,
}

impl<'a> Waves<'a> {
    pub fn new<const D: usize>(
        flow: &Flow<D>,
        (problem, declared): (&'a Problem, &Declared),
        number: f64,
    ) -> Result<Self, AnalysisError> {
        let has_law = |is: fn(&Role) -> bool| declared.laws.iter().any(|own| is(&own.0));
        let conflicts = [
            (D == 3, "a 3D grid"),
            (declared.gas.is_some(), "a gas"),
            (declared.turbulence.is_some(), "a turbulence model"),
            (
                has_law(|own| matches!(own, Role::Viscosity | Role::Diffusivity(_))),
                "a viscosity or a diffusivity that follows the flow",
            ),
            (
                has_law(|own| matches!(own, Role::Force(_))) || !declared.rotors.is_empty(),
                "porous zones, turning frames and forces that follow the flow",
            ),
            (flow.system.cut.is_some(), "an immersed body"),
            (flow.grid.joined().is_some(), "a solid that conducts"),
            (
                problem.scalars.iter().any(|own| matches!(own.diffusivity, Diffusivity::Matrix(_))),
                "a matrix as a diffusivity",
            ),
        ];
        if let Some((_, what)) = conflicts.into_iter().find(|own| own.0) {
            return refused(&format!(
                "a wavenumber cannot go with {what}; use a 3D grid that is periodic, and no wavenumber"
            ));
        } else if flow.grid.is_axisymmetric() && number.fract() != 0.0 {
            return refused("a wavenumber round the axis must be a whole number");
        }
        Ok(Self { problem, number })
    }

    /// κ.
    pub fn typical<const D: usize>(&self, flow: &Flow<D>) -> f64 {
        if flow.grid.is_axisymmetric() { self.number / flow.norms.size } else { self.number }
    }

    /// ∇·(U w) - ν ∇² w, with the number of each cell.
    fn transport<const D: usize>(
        &self,
        flow: &Flow<D>,
        metrics: &Arc<Metrics<D>>,
        flux: &[f64],
    ) -> Option<Entries> {
        let condition = |boundary: &crate::Boundary| match boundary.condition {
            FlowCondition::Outflow { normal_only: false, .. } => {
                ScalarCondition::entering(Some(0.0.into()))
            }
            FlowCondition::Symmetry | FlowCondition::Periodic { .. } => {
                ScalarCondition::Flux(0.0.into())
            }
            _ => ScalarCondition::Value(0.0.into()),
        };
        let scalar = Scalar {
            name: String::new(),
            capacity: 1.0.into(),
            diffusivity: Diffusivity::Isotropic(flow.system.viscosity.into()),
            decay: 0.0.into(),
            source: 0.0.into(),
            initial: 0.0.into(),
            // A limiter has no derivative at zero.
            convection: Some(self.problem.fluid.convection)
                .filter(|&own| own != Convection::Limited)
                .unwrap_or(Convection::Quick),
            conditions: self.problem.boundaries.iter().map(condition).collect(),
        };
        let (lattice, mut transport) =
            (&flow.grid.lattice, Transport::new(&flow.grid, metrics, &scalar).ok()?);
        transport.follow_flow(flux);
        let (unknowns, still, mut numbers) =
            (Unknowns::of_cells(lattice), lattice.field(1), lattice.field(1));
        let matrix =
            unknowns.explore(&mut transport.system(flux, &still, 0.0), lattice.slots(), 1e-9)?;
        lattice
            .points(Site::Cell)
            .zip(0..)
            .for_each(|(cell, number)| numbers[lattice.slot(cell)] = f64::from(number));
        let mut of_unknown = vec![0.0; unknowns.count()];
        unknowns.gather(&numbers, &mut of_unknown);
        Some(
            matrix
                .entries()
                .map(|(i, j, value)| (of_unknown[i] as usize, of_unknown[j] as usize, value))
                .collect(),
        )
    }

    /// Adds its terms to M, and to the real and the imaginary part of A. Returns the pressure that each w lies at.
    pub(super) fn extend<const D: usize>(
        &self,
        of: &Linearized<'_, D>,
        [mass, real, imaginary]: &mut [Entries; 3],
    ) -> Result<Vec<usize>, AnalysisError> {
        let (Linearized { equations, numbering, scales, .. }, shape) = (of, of.equations.shape);
        let (flow, sizes, speed) = (&*equations.flow, &numbering.sizes, scales.speed);
        let (grid, lattice, viscosity) = (&*flow.grid, &*flow.grid.lattice, flow.system.viscosity);
        let (metrics, is_round) = (Arc::new(grid.metrics()), grid.is_axisymmetric());
        let curvature =
            |point: Point<D>| if is_round { grid.centre(point)[1].recip() } else { 0.0 };
        let wavenumber =
            |point: Point<D>| self.number * if is_round { curvature(point) } else { 1.0 };
        let at = |first: usize, cell: Point<D>| {
            numbering.of(first + lattice.slot(cell)).expect("each cell has one").0
        };
        let of_scalar = |number: usize, cell| at(shape.fluxes + number * shape.slots, cell);
        let swirl = |cell: Point<D>| {
            flow.system.swirl.map_or(0.0, |own| flow.state.scalars[own].now[lattice.slot(cell)])
        };
        let mut turning = vec![0.0; sizes.len()];
        for (number, scalar) in
            self.problem.scalars.iter().enumerate().filter(|own| Some(own.0) != flow.system.swirl)
        {
            let Diffusivity::Isotropic(diffusivity) = &scalar.diffusivity else { continue };
            for cell in lattice.points(Site::Cell) {
                let (own, volume) = (of_scalar(number, cell), metrics.volumes[lattice.slot(cell)]);
                let diffusivity = diffusivity.at(&*grid.centre(cell), flow.state.clock.time);
                real.push((own, own, diffusivity * wavenumber(cell).powi(2) * volume * sizes[own]));
                turning[own] = swirl(cell) * volume;
            }
        }
        if !shape.has_flow() {
            return Ok(Vec::new());
        }

        // For each unknown of the swirl: the w that takes its place, and 1 / r.
        let (mut successors, mut places) = (vec![None; sizes.len()], Vec::new());
        let (mut new, mut is_done) = (Entries::new(), vec![false; sizes.len()]);
        let plane_areas = grid.plane_areas();
        for (cell, w) in lattice.points(Site::Cell).zip(sizes.len()..) {
            let (volume, [kappa, bend]) =
                (metrics.volumes[lattice.slot(cell)], [wavenumber(cell), curvature(cell)]);
            let pressure = at(shape.velocities, cell);
            let radial = plane_areas.as_ref().map_or(Vec::new(), |areas| {
                self.radial_weights(grid, cell, |face| areas.get(lattice.slot(face)))
            });
            let outwards: f64 =
                radial.iter().map(|&(slot, weight)| weight * equations.convecting()[slot]).sum();
            let rate = viscosity * (kappa * kappa + bend * bend) + outwards * bend;
            mass.push((w, w, volume * speed));
            new.extend([
                (w, w, rate * volume * speed),
                (w, pressure, kappa * volume * sizes[pressure]),
                (pressure, w, -kappa * volume * speed),
            ]);
            for (flux, sign, weight) in radial
                .iter()
                .filter_map(|&(slot, weight)| numbering.of(slot).map(|own| (own.0, own.1, weight)))
            {
                new.push((
                    w,
                    flux,
                    -2.0 * viscosity * kappa * bend * volume * weight * sign * sizes[flux],
                ));
            }
            for (side, face) in Direction::all(D).map(|side| (side, cell.face(side))) {
                let Some((flux, sign)) = numbering.of(lattice.slot(face)) else { continue };
                let share = if lattice.neighbour(cell, side).is_some() { 0.5 } else { 1.0 };
                let mut rate = if std::mem::replace(&mut is_done[flux], true) {
                    0.0
                } else {
                    viscosity * wavenumber(face).powi(2)
                };
                if self.number == 1.0 && is_round && grid.is_on_axis(cell, side.reversed()) {
                    rate -= viscosity * axis_coupling(grid, &metrics, cell, side);
                }
                let coupling =
                    -2.0 * viscosity * wavenumber(face) * curvature(face) * grid.flux_area(face)[1];
                new.extend([
                    (flux, flux, rate * sizes[flux]),
                    (flux, w, share * sign * coupling * speed),
                ]);
                turning[flux] += share * swirl(cell);
            }
            // The swirl's equation has r² Ω times the divergence within the plane, which is κ w. That doubles this term.
            imaginary.push((w, w, 2.0 * self.number * swirl(cell) * volume * speed));
            flow.system.swirl.inspect(|&own| successors[of_scalar(own, cell)] = Some((w, bend)));
            places.push(pressure);
        }
        let carried = self
            .transport(flow, &metrics, equations.convecting())
            .ok_or(AnalysisError::Unsolved)?;
        new.extend(
            carried
                .into_iter()
                .map(|(i, j, value)| (sizes.len() + i, sizes.len() + j, value * speed)),
        );
        imaginary.extend(
            turning.into_iter().enumerate().map(|(i, own)| (i, i, self.number * own * sizes[i])),
        );
        real.retain(|&(i, j, value)| {
            match (successors[i], successors[j]) {
                (None, None) => return true,
                (None, Some((w, bend))) => imaginary.push((i, w, value * bend * speed / sizes[j])),
                (Some((w, bend)), None) => imaginary.push((w, j, -value * bend)),
                _ => {}
            }
            false
        });
        mass.retain(|own| successors.get(own.0).is_none_or(Option::is_none));
        real.extend(
            (0..sizes.len()).filter(|&own| successors[own].is_some()).map(|own| (own, own, 1.0)),
        );
        real.extend(new.into_iter().filter(|own| own.2 != 0.0));
        imaginary.retain(|own| own.2 != 0.0);
        Ok(places)
    }

    /// The slots of a ring's fluxes, with their weights in its radial velocity. Only for m = 1 does fluid cross the axis.
    fn radial_weights<const D: usize>(
        &self,
        grid: &Grid<D>,
        cell: Point<D>,
        area: impl Fn(Point<D>) -> Vector<D>,
    ) -> Vec<(usize, f64)> {
        let spans = std::array::from_fn(|axis| {
            area(cell.face(Direction::down(axis))) + area(cell.face(Direction::up(axis)))
        });
        let weights = dual_basis(&spans).unwrap_or([Vector::ZERO; D]);
        let weight = |side: Direction| {
            let (face, is_across) =
                (cell.face(side), self.number == 1.0 && grid.is_on_axis(cell, side.reversed()));
            (
                grid.lattice.slot(face),
                weights[side.axis][1] * if is_across { 2.0 } else { 1.0 }
                    / grid.girth(grid.centre(face)),
            )
        };
        Direction::all(D).filter(|&side| !grid.is_on_axis(cell, side)).map(weight).collect()
    }
}

/// The rate, over ν, at which the axis holds back the flux through a cell's far side. For m = 1 it does not.
fn axis_coupling<const D: usize>(
    grid: &Grid<D>,
    metrics: &Metrics<D>,
    cell: Point<D>,
    side: Direction,
) -> f64 {
    let (face, girth) = (cell.face(side), |point| grid.girth(grid.centre(point)));
    let sections =
        [false, true].map(|up| grid.section(metrics, grid.lattice.slot(face.beside(up))));
    let length = grid.area(face).length() / girth(face);
    girth(cell) * length / (grid.centre(face)[1] * girth(face) * 0.5 * (sections[0] + sections[1]))
}
