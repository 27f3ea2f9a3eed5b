//! Taking a state from outside the march: from another grid, or from a steady solve.

use nsflow_grid::{Grid, Place, Vector};
use nsflow_lattice::{Point, Site, vector};

use super::March;
use crate::transfer::{Cursor, Source};

/// A cell lies outside a source if it is more than so many of the source's cells away from it.
const OUTSIDE: f64 = 2.0;

impl<const D: usize> March<D> {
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
                let position = Vector::from_slice(&grid.centre(row.point(site, i))[..S]);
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
    pub(super) fn take_velocity<const S: usize>(&mut self, source: &Source<S>) {
        let (grid, flux) = (&*self.grid, &mut self.state.flux.now);
        for site in Grid::<D>::face_sites() {
            Self::sample(grid, source, site, |face, values| {
                flux[grid.lattice.slot(face)] =
                    grid.area(face).dot(Vector::from_slice(&values[..D]));
            });
        }
        grid.face_halo.reconcile_fluxes(flux);
        self.momentum.impose(flux);
    }

    /// Interpolates the scalars that a source has, within their ranges, and its pressure.
    pub(super) fn take_cell_values<const S: usize>(
        &mut self,
        source: &Source<S>,
        pressure: &mut [f64],
    ) {
        let (grid, scalars) = (&*self.grid, &mut self.state.scalars);
        let ranges: Vec<_> = (self.scalars.iter().enumerate())
            .map(|(number, scalar)| {
                scalar
                    .transport
                    .range_from(source.range(4 + number))
                    .unwrap_or([f64::MIN, f64::MAX])
            })
            .collect();
        Self::sample(grid, source, Site::Cell, |cell, values| {
            let slot = grid.lattice.slot(cell);
            pressure[slot] = values[3];
            for ((levels, value), [least, most]) in
                scalars.iter_mut().zip(&values[4..]).zip(&ranges)
            {
                levels.now[slot] =
                    if value.is_nan() { levels.now[slot] } else { value.max(*least).min(*most) };
            }
        });
    }

    /// The mean of each scalar whose level only its start can set.
    pub fn floating_means(&self) -> Vec<Option<f64>> {
        let scalars = self.scalars.iter().map(|scalar| &scalar.transport).zip(&self.state.scalars);
        scalars.map(|(own, levels)| own.is_floating().then(|| own.mean(&levels.now))).collect()
    }

    /// Takes the solution of a coarser grid as the first guess of a steady solve.
    pub fn adopt(&mut self, source: &Source<D>, driving: &[f64]) {
        let floating = self.floating_means();
        let mut pressure = std::mem::take(&mut self.state.pressure);
        self.take_cell_values(source, &mut pressure);
        self.state.pressure = pressure;
        self.state.driving.copy_from_slice(driving);
        // What such a scalar holds is set by its start on this grid.
        for ((scalar, levels), mean) in
            self.scalars.iter().zip(&mut self.state.scalars).zip(floating)
        {
            mean.inspect(|&mean| scalar.transport.shift_to_mean(&mut levels.now, mean));
        }
        if !self.frozen {
            self.take_velocity(source);
            // A guess need not be projected well.
            let _ = self.projection.project_fully(&mut self.state.flux.now, &mut self.cell_scratch);
        }
    }

    /// Makes these fields the state, as one that does not change.
    pub fn hold<'a>(
        &mut self,
        flux: &[f64],
        scalars: impl Iterator<Item = &'a [f64]>,
        pressure: &[f64],
        driving: &[f64],
    ) {
        let state = &mut self.state;
        vector::copy(&mut state.flux.now, flux);
        state.flux.note_speeds(self.gauge.of_flux(flux, flux));
        state.crossing_rate = self.gauge.crossing_rate(flux);
        for (levels, values) in state.scalars.iter_mut().zip(scalars) {
            vector::copy(&mut levels.now, values);
            levels.note_values(self.gauge.of_scalar(values, values));
        }
        vector::copy(&mut state.pressure, pressure);
        state.pressure_time = state.clock.time;
        state.driving.iter_mut().zip(driving).for_each(|(force, &new)| *force = new);
    }
}
