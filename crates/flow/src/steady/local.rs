//! The scales of a turbulent flow or a gas, which differ from cell to cell by orders of magnitude.

use nsflow_assembly::{Linearization, TransportSystem};
use nsflow_lattice::{Chunk, Direction, Pack, Row, Site};

use super::equations::Equations;
use super::scales::Scales;

/// Stagnant fluid counts as crossing its cell at this share of the flow's speed.
const LEAST_SPEED: f64 = 0.3;

/// A velocity's error is judged by its own size plus this share of the flow's speed.
const LEAST_SCALE: f64 = 0.1;
/// The frequency of a buoyant flow's waves, over the rate at which it crosses the domain.
const WAVES: f64 = 20.0;
/// A viscosity below this share of the speed times the wall distance hardly acts on the flow.
const NEGLIGIBLE: f64 = 1e-4;

impl Scales {
    /// The rate of crossing on the lower faces of a row: the larger of the two cells'.
    #[inline(always)]
    pub(super) fn crossing_at<const D: usize>(&self, row: &Row<D>, axis: usize, i: Chunk) -> Pack {
        row.load(&self.crossing, i).max(row.beside(&self.crossing, Direction::down(axis), i))
    }

    pub(super) fn weigh_locally<const D: usize>(&mut self, equations: &mut Equations<'_, D>) {
        self.find_crossing(equations);
        self.find_relevance(equations);
        let mut weights = std::mem::take(&mut self.weights);
        let (of_flux, of_scalars) = weights.split_at_mut(equations.shape.fluxes);
        self.weigh_momentum(equations, of_flux);
        self.weigh_model(equations, of_scalars);
        self.weights = weights;
    }

    fn find_crossing<const D: usize>(&mut self, equations: &Equations<'_, D>) {
        let Equations { flow, carrier, point, shape, scalars, .. } = equations;
        let carrier = if flow.system.gas.is_some() { &point[..shape.fluxes] } else { carrier };
        let is_fast = self.is_fast;
        let inverse_areas = &flow.norms.inverse_areas;
        let (grid, flux) = (&*flow.grid, flow.grid.lattice.split::<D>(carrier));
        let gas = flow.system.gas.as_deref();
        let is_buoyant = gas.map_or_else(
            || scalars.iter().any(|&own| flow.system.closure_of(own).is_none()),
            |own| own.has_force(),
        );
        let waves = if is_buoyant { WAVES * self.rate } else { 0.0 };
        let (speed, least_speed) = (self.speed, Pack::splat(LEAST_SPEED * self.speed));
        grid.lattice.sweep(Site::Cell, [&mut self.crossing], |row, [out]| {
            for i in row.packs() {
                let (mut through, mut inverse_area) = (Pack::ZERO, Pack::ZERO);
                for (axis, flux) in flux.into_iter().enumerate() {
                    through +=
                        row.load(flux, i).abs() + row.beside(flux, Direction::up(axis), i).abs();
                    inverse_area = inverse_area.max(inverse_areas[axis].line(row).at(i));
                }
                let volume = grid.volumes.line(row).at(i);
                let flow_rate = match gas {
                    // The steps of a fast gas must be alike from cell to cell, or its kinetic energy would outrun the total.
                    Some(gas) if is_fast => {
                        gas.inverse_widths
                            .iter()
                            .fold(Pack::ZERO, |sum, own| sum + own.line(row).at(i))
                            * volume
                            * speed
                    }
                    _ => through * 0.5 + least_speed.over(inverse_area) + volume * waves,
                };
                flow_rate.over(volume).store(out, i);
            }
        });
        grid.cell_halo.exchange(&mut self.crossing);
    }

    /// In a free stream, the slightest shear changes the model's fields manyfold, and they do nothing.
    fn find_relevance<const D: usize>(&mut self, equations: &Equations<'_, D>) {
        let Some(eddies) = &equations.flow.system.eddies else { return };
        let has_walls = eddies.walls.farthest <= 2.0 * equations.flow.grid.size();
        let speed = if has_walls { self.speed } else { 0.0 };

        for (slot, out) in self.relevance.iter_mut().enumerate() {
            let viscosity = eddies.molecular[slot] + eddies.eddy_viscosity[slot];
            let negligible = NEGLIGIBLE * speed * eddies.walls.distance[slot];
            *out = if viscosity > 0.0 { viscosity / (viscosity + negligible) } else { 1.0 };
        }
    }

    fn weigh_momentum<const D: usize>(&self, equations: &mut Equations<'_, D>, out: &mut [f64]) {
        let Equations { flow, shape, carrier, .. } = equations;
        let (lattice, inverse_areas) = (&flow.grid.lattice, &flow.norms.inverse_areas);
        let flux = lattice.split::<D>(carrier);
        // With no viscosity there would else be no diagonal.
        let least = if flow.system.viscosity > 0.0 { 0.0 } else { self.rate };
        let jacobian = flow.system.momentum.jacobian(carrier, least, Linearization::Picard);
        for (axis, weights) in out.chunks_mut(shape.slots).enumerate() {
            jacobian.approximation(Site::Face(axis)).invert_diagonal(weights, true);
            lattice.sweep(Site::Face(axis), [weights], |row, [weights]| {
                for i in row.packs() {
                    let share = |axis: usize| inverse_areas[axis].line(row).at(i) / self.speed;
                    let speed = (0..D).fold(Pack::ZERO, |most, axis| {
                        most.max((row.load(flux[axis], i) * share(axis)).abs())
                    });
                    let scale = (speed + LEAST_SCALE).min(Pack::splat(1.0));
                    let own = Pack::load(weights, i);
                    let diagonal = own * self.crossing_at(row, axis, i) + 1.0;
                    (own * share(axis) / (diagonal * scale)).store(weights, i);
                }
            });
        }
    }

    fn weigh_model<const D: usize>(&mut self, equations: &Equations<'_, D>, out: &mut [f64]) {
        let Equations { flow, shape, carrier, scalars, .. } = equations;
        let (grid, crossing) = (&*flow.grid, &*self.crossing);
        let sizes = self.local[shape.fluxes..].chunks_mut(shape.slots);
        for ((&number, weights), sizes) in
            scalars.iter().zip(out.chunks_mut(shape.slots)).zip(sizes)
        {
            let Some(eddies) = flow.system.closure_of(number) else { continue };
            eddies.map_budgets((grid, number), sizes, |_, own, _, _| own.scale);
            let transport = &flow.system.scalars[number].transport;
            transport.approximation(carrier, 0.0).invert_diagonal(weights, true);
            eddies.map_budgets((grid, number), weights, |inverse, own, volume, (row, i)| {
                let diagonal = inverse * (own.growth + row.load(crossing, i)) * volume + 1.0;
                (inverse * row.load(&self.relevance, i)).over(diagonal * own.scale)
            });
        }
    }
}
