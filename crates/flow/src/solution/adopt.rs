//! Taking a state from outside a step: from another grid, or from a steady solve.

use nsflow_assembly::FloatingPart;
use nsflow_grid::{Grid, Place, Vector};
use nsflow_lattice::{Point, Site, vector};

use super::Flow;
use crate::transfer::{Cursor, Source};

/// A cell lies outside a source if it is more than so many of the source's cells away from it.
const OUTSIDE: f64 = 2.0;

impl<const D: usize> Flow<D> {
    /// Visits each point of a site with the source's values there. A 2D source is taken to be the
    /// same for all z.
    fn sample<const S: usize>(
        grid: &Grid<D>,
        source: &Source<S>,
        site: Site,
        mut visit: impl FnMut(Point<D>, &[f64]),
    ) {
        let (mut cursor, mut values) = (Cursor::default(), vec![0.0; source.width()]);
        for row in grid.lattice.rows(site) {
            // The next row starts near where this one does.
            let mut along = cursor;
            for i in 0..row.len {
                let position = source.position(grid, row.point(site, i));
                source.locate(&mut along, position);
                cursor = if i == 0 { along } else { cursor };
                source.sample(along, position, &mut values);
                visit(row.point(site, i), &values);
            }
        }
    }

    /// A cell at a boundary that the source does not cover, if there is one.
    pub fn uncovered<const S: usize>(&self, source: &Source<S>) -> Option<Place> {
        let (mut cursor, mut cells) =
            (Cursor::default(), self.grid.named_faces().map(|face| face.cell));
        let outside = cells.find(|&cell| {
            source.locate(&mut cursor, Vector::from_slice(&self.grid.centre(cell)[..S])) > OUTSIDE
        });
        let own = outside.map_or((0.0, Point::cell(0, [0; D])), |cell| (1.0, cell));
        let (found, cell) = self.grid.lattice.highest(own);
        (found > 0.0).then(|| self.grid.place(cell))
    }

    /// Interpolates the fluxes of a source, which are then not yet free of divergence.
    pub fn take_velocity<const S: usize>(&mut self, source: &Source<S>) {
        let (grid, flux) = (&*self.grid, &mut self.state.flux.now);
        for site in Grid::<D>::face_sites() {
            Self::sample(grid, source, site, |face, values| {
                flux[grid.lattice.slot(face)] =
                    grid.area(face).dot(Vector::from_slice(&values[..D]));
            });
        }
        grid.face_halo.reconcile_fluxes(flux);
        self.system.momentum.frame_flux().inspect(|frame| vector::add(flux, -1.0, frame));
        self.system.momentum.impose(flux);
    }

    /// Interpolates the scalars that a source has, within their ranges, and its pressure.
    pub fn take_cell_values<const S: usize>(
        &mut self,
        source: &mut Source<S>,
        pressure: &mut [f64],
    ) {
        let (grid, scalars) = (self.grid.with_solids(), &mut self.state.scalars);
        // Those of a turbulence model change by orders of magnitude from cell to cell.
        let is_positive =
            |number| self.system.eddies.as_ref().is_some_and(|own| own.is_positive(number));
        (0..scalars.len())
            .filter(|&own| is_positive(own))
            .for_each(|own| source.take_logarithms(4 + own));
        // A gas's must stay above zero, also at a shock.
        let [lowest, highest] =
            if self.system.gas.is_some() { source.range(3) } else { [f64::MIN, f64::MAX] };
        let ranges: Vec<_> = (self.system.scalars.iter().enumerate())
            .map(|(number, scalar)| {
                if self.system.is_gas_temperature(number) {
                    return source.range(4 + number);
                }
                scalar
                    .transport
                    .range_from(source.range(4 + number))
                    .unwrap_or([f64::MIN, f64::MAX])
            })
            .collect();
        Self::sample(grid, source, Site::Cell, |cell, values| {
            let slot = grid.lattice.slot(cell);
            pressure[slot] = if grid.solid(cell.block).is_none() {
                values[3].max(lowest).min(highest)
            } else {
                0.0
            };
            for (number, (levels, [least, most])) in scalars.iter_mut().zip(&ranges).enumerate() {
                levels.now[slot] = match values[4 + number] {
                    value if value.is_nan() || !self.system.scalars[number].reaches(cell.block) => {
                        levels.now[slot]
                    }
                    value if is_positive(number) => libm::exp(value),
                    value => value.max(*least).min(*most),
                };
            }
        });
    }

    /// Where only its start can set a scalar's level, and its mean there. Until the flow `is_known`,
    /// fluid may yet bring a value in through an outflow.
    pub fn floating_means(&self, number: usize, is_known: bool) -> Vec<(FloatingPart, f64)> {
        let (transport, values) =
            (&self.system.scalars[number].transport, &self.state.scalars[number].now);
        let parts = transport
            .floating_parts(self.state.carrier())
            .into_iter()
            .filter(|_| !self.system.is_gas_temperature(number));
        let with_mean = |part| {
            let mean = transport.mean_in(&part, values);
            (part, mean)
        };
        parts.filter(|part| is_known || !part.has_openings).map(with_mean).collect()
    }

    /// Takes the solution of a coarser grid as the first guess of a steady solve.
    pub fn adopt(&mut self, source: &mut Source<D>, driving: &[f64]) {
        let starts: Vec<_> = self.state.scalars.iter().map(|levels| levels.now.clone()).collect();
        let mut pressure = std::mem::take(&mut self.state.pressure);
        self.take_cell_values(source, &mut pressure);
        self.state.pressure = pressure;
        if let Some(eddies) = &self.system.eddies {
            for (number, levels) in self.state.scalars.iter_mut().enumerate() {
                eddies.mend(&self.grid, number, &mut levels.now);
            }
        }
        self.state.driving.copy_from_slice(driving);
        if let Some(gas) = &mut self.state.gas {
            vector::copy(&mut gas.pressure[0], &self.state.pressure);
            return self.take_velocity(source);
        }
        if !self.system.frozen {
            self.take_velocity(source);
            // A guess need not be projected well.
            let (flux, increment) = (&mut self.state.flux.now, &mut self.cell_scratch);
            let _ = self.system.projection.project_within(flux, increment, 1e-3);
        }
        self.follow_flow();
        // What a scalar holds where nothing fixes it is set by its start on this grid.
        for (scalar, (levels, before)) in
            self.system.scalars.iter().zip(self.state.scalars.iter_mut().zip(starts))
        {
            for part in scalar.transport.floating_parts(&self.state.flux.now) {
                let mean = scalar.transport.mean_in(&part, &before);
                scalar.transport.shift_to_mean_in(&part, &mut levels.now, mean);
            }
        }
    }

    /// Makes these fields the flow, as one that does not change.
    pub fn hold_flow(&mut self, flux: &[f64], pressure: &[f64], driving: &[f64]) {
        let state = &mut self.state;
        vector::copy(&mut state.flux.now, flux);
        state.flux.note_speeds(self.norms.of_flux(flux, flux));
        state.crossing_rate = self.norms.crossing_rate(flux);
        vector::copy(&mut state.pressure, pressure);
        state.pressure_time = state.clock.time;
        state.driving.iter_mut().zip(driving).for_each(|(force, &new)| *force = new);
    }

    /// Likewise for some scalars, by their numbers. The ghosts of all then follow the flow.
    /// Any turbulence model must be closed for these values.
    pub fn hold_scalars<'a>(&mut self, scalars: impl Iterator<Item = (usize, &'a [f64])>) {
        for (number, values) in scalars {
            let levels = &mut self.state.scalars[number];
            vector::copy(&mut levels.now, values);
            levels.note_values(self.system.scalars[number].norms.of_scalar(values, values));
        }
        self.system.scalars.iter_mut().for_each(|scalar| scalar.account.storage = Some(0.0));
        self.follow_flow();
        self.load_gas();
        // A law that has no value leaves no finite residual, which the solve sees.
        let _ = self.linearize_closed();
        self.note_backflow(true);
    }
}
