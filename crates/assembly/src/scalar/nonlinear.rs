//! Sources, diffusivities and boundary fluxes that depend on the solution. Their caller evaluates
//! them, and the equations hold them as data.

use nsflow_grid::BoundaryFace;
use nsflow_lattice::{Coefficient, Field, Pack, Site, vector};

use super::diffusion::{Ghost, Varying};
use super::{ScalarCondition, Transport};
use crate::DataError;
use crate::approximation::RobinGhost;
use crate::convection_diffusion::{CellDiffusivity, UnitFaces};

/// Of Newton's method for the value on a boundary.
const MOST_ITERATIONS: usize = 50;

impl<const D: usize> Transport<D> {
    /// Says that sources or boundary fluxes follow the scalars, and so may set this one's level.
    pub fn set_reacting(&mut self) {
        self.is_reacting = true;
    }

    /// Says that [`Self::solve_boundary_flux`] gives the flux on some boundary.
    pub fn set_flux_law(&mut self) {
        (self.is_reacting, self.has_flux_law) = (true, true);
    }

    /// Takes what other terms add to each cell, and how fast they take away a change of its value.
    pub fn set_source(&mut self, added: &[f64], sink: &[f64]) {
        let (lattice, empty) =
            (&*self.grid.lattice, || Coefficient::writable(&self.grid.lattice, Site::Cell));
        let [source, loss] = self.with_terms.get_or_insert_with(|| [empty(), empty()]);
        lattice.sweep(
            Site::Cell,
            [source.values_mut(), loss.values_mut()],
            #[inline(always)]
            |row, [source, loss]| {
                let (given, decay) = (self.source.line(row), self.decay.line(row));
                for i in row.packs() {
                    (given.at(i) + row.load(added, i)).store(source, i);
                    (decay.at(i) + row.load(sink, i).max(Pack::ZERO)).store(loss, i);
                }
            },
        );
        self.add_up_sink();
    }

    /// As [`crate::Momentum::interpolate_viscosity`], before any diffusivity is set.
    pub fn interpolate_diffusivity(&mut self, has_own: &dyn Fn(&BoundaryFace<D>) -> bool) {
        let is_own =
            |face: &BoundaryFace<D>| has_own(face) && self.grid.solid(face.cell.block).is_none();
        self.vary(CellDiffusivity::linear(&self.grid, false, &is_own));
    }

    fn vary(&mut self, in_cells: CellDiffusivity) {
        let inverse_depths = self.diffusion.ghosts.iter().map(|ghost| ghost.conductance).collect();
        let unit = UnitFaces::take(&self.grid.lattice, &mut self.diffusion.faces);
        self.diffusion.varying = Some(Varying { unit, in_cells, inverse_depths });
    }

    /// Takes the diffusivity of each cell of the fluid, for a scalar that was made with one of 1.
    pub fn set_diffusivity(&mut self, diffusivity: &[f64], time: f64) -> Result<(), DataError> {
        if self.diffusion.varying.is_none() {
            self.vary(CellDiffusivity::harmonic(&self.grid, false));
        }
        let (grid, diffusion) = (&*self.grid, &mut self.diffusion);
        let Varying { unit, in_cells, inverse_depths } =
            diffusion.varying.as_mut().expect("it varies");
        match &mut diffusion.contacts {
            Some(contacts) => contacts.set(grid, diffusivity, in_cells),
            None => in_cells.set(grid, diffusivity),
        }
        unit.rescale(&in_cells.means, &mut diffusion.faces);
        for (number, ghost) in diffusion.ghosts.iter_mut().enumerate() {
            let slot = in_cells.on_boundary(diffusion.robin[number].inner, ghost.slot);
            ghost.conductance = inverse_depths[number] * in_cells.at(slot);
        }
        for opening in &mut diffusion.openings {
            let area = grid.area(grid.boundary_faces()[opening.number].face()).length();
            opening.conductance = diffusion.ghosts[opening.number].conductance * area;
        }
        let outflows =
            grid.boundary_faces().iter().filter_map(|face| diffusion.dirichlet_outflow(grid, face));
        diffusion.outflows = outflows.collect();
        let cells = grid.lattice.rows(Site::Cell).flat_map(|row| row.of(diffusivity));
        diffusion.largest = nsflow_lattice::ranks::max(cells.fold(0.0, |most, own| own.max(most)));
        diffusion.set_conditions(grid, time).map(|()| self.add_up_sink())
    }

    /// `y -=` the change of the residual at `values` by a change of each cell's diffusivity.
    /// `scratch` are two fields on the cells.
    pub fn subtract_diffusivity_change(
        &mut self,
        [carrier, values]: [&[f64]; 2],
        change: &[f64],
        scratch: &mut [Field; 2],
        y: &mut [f64],
    ) {
        let carrier = self.moments.as_ref().map_or(carrier, |own| &own.carrier);
        let (grid, diffusion) = (&*self.grid, &mut self.diffusion);
        let Some(Varying { unit, in_cells, inverse_depths }) = &mut diffusion.varying else {
            return;
        };
        in_cells.set_change(grid, change);
        diffusion.contacts.iter().for_each(|own| own.set_change(change, in_cells));
        grid.lattice.sweep(
            Site::Cell,
            [&mut *y],
            #[inline(always)]
            |row, [y]| {
                let (cells, of) = ((row, self.inside.line(row)), (&in_cells.changes, values));
                match unit.faces.is_skewed(row.block) {
                    true => unit.faces.subtract_diffusion::<true>(cells, of, y),
                    false => unit.faces.subtract_diffusion::<false>(cells, of, y),
                }
            },
        );
        // Where the conductance of a Dirichlet outflow is made up, the diffusivity adds nothing.
        for outflow in diffusion.outflows.iter().filter(|own| own.added(carrier) > 0.0) {
            let share = change[outflow.inner] / in_cells.at(outflow.inner);
            y[outflow.inner] -= share * outflow.conductance * outflow.drop(values);
        }
        // Only a ghost that a flux sets moves with the diffusivity.
        let moves = |own: &ScalarCondition| match own {
            ScalarCondition::Flux(flux) => flux.constant() != Some(0.0) || self.has_flux_law,
            ScalarCondition::Transfer { .. } => !own.is_entering(),
            ScalarCondition::Value(_) => false,
        };
        if !diffusion.scalar.conditions.iter().any(moves) {
            return;
        }
        let (ghosts, robin, inverse_depths) =
            (&diffusion.ghosts, &diffusion.robin, &*inverse_depths);
        let fluxes = grid.boundary_faces().iter().enumerate().map(|(number, face)| {
            let (inner, is_opening) =
                (robin[number].inner, diffusion.scalar.conditions[face.boundary].is_entering());
            let rise = values[ghosts[number].slot] - values[inner];
            let change = change[in_cells.on_boundary(inner, ghosts[number].slot)];
            (number, if is_opening { 0.0 } else { -rise * inverse_depths[number] * change })
        });
        Self::shift_ghosts(ghosts, robin, fluxes, &mut scratch[0]);
        self.add_ghosts_loss([carrier, values], scratch, y);
    }

    /// Makes the flux into the fluid at a boundary face a function q of the value g there, which
    /// `flux` gives with its derivative. That value solves k (g - C) = q(g), and is returned.
    pub fn solve_boundary_flux(
        &mut self,
        number: usize,
        values: &[f64],
        mut flux: impl FnMut(f64) -> [f64; 2],
    ) -> f64 {
        let (ghost, rule) = (&mut self.diffusion.ghosts[number], &mut self.diffusion.robin[number]);
        let (inner, conductance) = (values[rule.inner], ghost.conductance);
        let mut value = inner;
        for _ in 0..MOST_ITERATIONS {
            let [flux, slope] = flux(value);
            // A flux that grows with the value as fast as it is conducted away has no solution.
            rule.weight = conductance / (conductance - slope).max(0.1 * conductance);
            let step = rule.weight * (flux / conductance - (value - inner));
            value += step;
            if step.abs() <= 1e-13 * value.abs() || step.is_nan() {
                break;
            }
        }
        ghost.offset = value - rule.weight * inner;
        value
    }

    /// `y -=` the change of the residual at `values` by changes of the fluxes at some boundary faces.
    pub fn subtract_flux_change(
        &self,
        about: [&[f64]; 2],
        changes: impl Iterator<Item = (usize, f64)>,
        scratch: &mut [Field; 2],
        y: &mut [f64],
    ) {
        Self::shift_ghosts(&self.diffusion.ghosts, &self.diffusion.robin, changes, &mut scratch[0]);
        self.add_ghosts_loss(about, scratch, y);
    }

    /// Writes a field of zeros, but for what such changes do to the ghosts.
    fn shift_ghosts(
        ghosts: &[Ghost<D>],
        robin: &[RobinGhost],
        changes: impl Iterator<Item = (usize, f64)>,
        out: &mut [f64],
    ) {
        out.fill(0.0);
        for (number, change) in changes {
            out[ghosts[number].slot] = robin[number].weight * change / ghosts[number].conductance;
        }
    }

    fn add_ghosts_loss(
        &self,
        [carrier, values]: [&[f64]; 2],
        [ghosts, loss]: &mut [Field; 2],
        y: &mut [f64],
    ) {
        self.grid.cell_halo.complete(ghosts);
        self.system(carrier, values, 0.0).exact(true).multiply(ghosts, loss);
        vector::add(y, 1.0, loss);
    }
}
