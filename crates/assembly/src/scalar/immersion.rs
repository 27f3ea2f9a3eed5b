//! Finding a scalar's terms at [immersed walls](super::bodies), and what passes those.

use nsflow_grid::{Facet, Grid, WallLink};
use nsflow_lattice::{Coefficient, Direction, Point, Site};

use super::bodies::{DryFlux, WallTerm, Walls};
use super::diffusion::{Diffusion, widened};
use super::medium::Matrix;
use super::{ScalarCondition, Transport};
use crate::{DataError, Range, evaluate};

/// The rate that holds a cell inside, over that of diffusion there.
const STIFFNESS: f64 = 1e6;

impl<const D: usize> Diffusion<D> {
    /// Also widens the range of the given values.
    pub(super) fn set_walls(&mut self, grid: &Grid<D>, time: f64) -> Result<(), DataError> {
        let Some(mut walls) = self.walls.take() else { return Ok(()) };
        let outcome = self.find_wall_terms(grid, &mut walls, time);
        for own in &walls.terms {
            self.is_forced |= own.source != 0.0;
            self.given_range = if own.rate > 0.0 && own.source == 0.0 {
                widened(self.given_range, [own.value; 2])
            } else {
                self.given_range
            };
        }
        self.walls = Some(walls);
        outcome
    }

    fn find_wall_terms(
        &self,
        grid: &Grid<D>,
        walls: &mut Walls<D>,
        time: f64,
    ) -> Result<(), DataError> {
        let (lattice, Walls { cut, held, terms, diffusivities, .. }) = (&*grid.lattice, walls);
        let condition = |body: usize| &self.scalar.conditions[cut.bodies()[body].boundary];
        let term = |cell: Point<D>, body| WallTerm {
            slot: lattice.slot(cell),
            block: cell.block,
            body,
            rate: 0.0,
            value: 0.0,
            source: 0.0,
            is_held: false,
        };
        let at = |formula, position| evaluate(formula, Range::Finite, position, time);
        terms.clear();
        for &cell in &*held {
            let body = cut.owner(grid, cell);
            let ScalarCondition::Value(value) = condition(body) else { continue };
            let rate = STIFFNESS
                * Direction::all(D)
                    .map(|side| self.faces.conductance(lattice, cell, side))
                    .sum::<f64>();
            terms.push(WallTerm {
                rate,
                value: at(value, grid.centre(cell))?,
                is_held: true,
                ..term(cell, body)
            });
        }
        for &WallLink { point, side, share, wall, beyond, body } in &cut.links[0] {
            let ScalarCondition::Value(value) = condition(body) else { continue };
            let (conductance, value, inside) = (
                self.faces.conductance(lattice, point, side),
                at(value, wall)?,
                at(value, beyond)?,
            );
            let (rate, source) =
                (conductance * (1.0 / share - 1.0), conductance * (value - inside));
            terms.push(WallTerm { rate, value, source, ..term(point, body) });
        }
        diffusivities.clear();
        for &Facet { cell, body, area, centre, .. } in &cut.facets {
            let (normal, own) = (area.unit(), term(cell, body));
            let diffusivity = match &self.varying {
                Some(varying) => varying.in_cells.at(own.slot),
                None => {
                    normal.dot(Matrix::at(&self.scalar.diffusivity, centre, time).conormal(normal))
                }
            };
            diffusivities.push(diffusivity);
            terms.push(match condition(body) {
                ScalarCondition::Value(_) => continue,
                ScalarCondition::Flux(flux) => {
                    WallTerm { source: area.length() * at(flux, centre)?, ..own }
                }
                ScalarCondition::Transfer { coefficient, ambient } => {
                    let transfer = evaluate(coefficient, Range::NotNegative, centre, time)?;
                    // The fluid between the centre and the wall is in series, also if the centre is inside.
                    let biot = transfer * normal.dot(centre - grid.centre(cell))
                        / diffusivity.max(f64::MIN_POSITIVE.sqrt());
                    let share =
                        if biot > 0.0 { 1.0 / (1.0 + biot) } else { (1.0 - biot).min(STIFFNESS) };
                    WallTerm {
                        rate: area.length() * transfer * share,
                        value: at(ambient, centre)?,
                        ..own
                    }
                }
            });
        }
        // Where bodies overlap, one that holds a cell has it alone.
        let is_free = |own: &WallTerm| {
            held.binary_search_by_key(&own.slot, |&cell| lattice.slot(cell)).is_err()
        };
        terms.retain(|own| own.is_held || (own.rate > 0.0 || own.source != 0.0) && is_free(own));
        Ok(())
    }
}

impl<const D: usize> Transport<D> {
    /// What comes in from the body with this boundary, on this rank. Ghosts must be filled.
    pub fn inflow_from_body(&self, boundary: usize, flux: &[f64], values: &[f64]) -> f64 {
        let (grid, Some(walls)) = (&*self.grid, &self.diffusion.walls) else { return 0.0 };
        let Some(body) = walls.cut.bodies().iter().position(|own| own.boundary == boundary) else {
            return 0.0;
        };
        let free = walls
            .terms
            .iter()
            .filter(|own| own.body == body && !own.is_held)
            .map(|own| own.gain(values));
        // The stiff term of a held cell is all else that the cell gains, which is known far better.
        let is_own = |cell: &Point<D>| walls.cut.owner(grid, *cell) == body;
        let passed = walls
            .rim
            .iter()
            .filter(|(cell, _)| is_own(cell))
            .map(|&(cell, side)| self.inflow_of_cell(cell, side, flux, values));
        let wet = walls
            .held
            .iter()
            .filter(|cell| walls.cut.wet[grid.lattice.slot(**cell)] > 0.0 && is_own(cell));
        let made = wet.map(|&cell| {
            let [source, decay] =
                [self.whole_source(), self.decay.values()].map(|own| own.get(&grid.lattice, cell));
            source - decay * values[grid.lattice.slot(cell)]
        });
        free.sum::<f64>() - passed.chain(made).sum::<f64>()
    }

    pub(super) fn wall_terms(&self) -> impl Iterator<Item = &WallTerm> {
        self.diffusion.walls.iter().flat_map(|own| &own.terms)
    }

    pub(super) fn body_boundaries(&self) -> impl Iterator<Item = usize> {
        self.diffusion.walls.iter().flat_map(|own| own.cut.bodies()).map(|own| own.boundary)
    }

    pub fn condition(&self, boundary: usize) -> &ScalarCondition {
        &self.diffusion.scalar.conditions[boundary]
    }

    /// The diffusivity across each facet of the bodies.
    pub fn wall_diffusivities(&self) -> &[f64] {
        self.diffusion.walls.as_ref().map_or(&[], |own| &own.diffusivities)
    }

    /// Gives preconditioners the walls' rates, with the sink.
    pub(super) fn add_up_sink(&mut self) {
        let (lattice, Some(walls)) = (&*self.grid.lattice, &self.diffusion.walls) else { return };
        let mut sum =
            self.with_walls.take().unwrap_or_else(|| Coefficient::writable(lattice, Site::Cell));
        lattice.sweep(Site::Cell, [sum.values_mut()], |row, [out]| {
            row.packs().for_each(|i| self.sink().line(row).at(i).store(out, i));
        });
        let values = sum.values_mut();
        walls.terms.iter().for_each(|own| values[own.slot] += own.rate);
        self.with_walls = Some(sum);
    }

    pub(super) fn whole_sink(&self) -> &Coefficient {
        self.with_walls.as_ref().unwrap_or(self.sink())
    }

    /// What moving bodies carry through the face in each slot. Its dry part takes no scalar along,
    /// unless the body holds the value.
    pub fn set_body_flux(&mut self, of_body: impl Fn(usize) -> f64) {
        let (grid, Some(walls)) = (&*self.grid, &self.diffusion.walls) else { return };
        if walls.holds.contains(&false) {
            let dry = grid.on_faces(|face| match walls.cut.apertures[grid.lattice.slot(face)] {
                aperture
                    if aperture == 1.0
                        || walls.holds[walls.cut.owner(grid, face)]
                        || grid.boundary_of(face).is_some() =>
                {
                    0.0
                }
                aperture => (1.0 - aperture) * of_body(grid.lattice.slot(face)),
            });
            self.dry =
                Some(DryFlux { wet: self.dry.take().map_or(dry.clone(), |own| own.wet), dry });
        }
    }
}
