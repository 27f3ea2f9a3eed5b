//! What a gas's density adds to the force f per unit mass that the momentum operator has: (ρ - 1) f.
//!
//! On a curved grid, the gradient of a pressure that falls exponentially would not quite bear the weight. So
//! what an isothermal atmosphere leaves of the discrete balance is taken away.

use nsflow_assembly::Inertia;
use nsflow_grid::{BoundaryFace, Vector};
use nsflow_lattice::{Direction, Field, Pack, Site, ranks};

use crate::system::{Change, Fields, System, Term, Unknown};

pub struct Weight {
    /// S·f on each face, and the time that it is for.
    force: Field,
    time: Option<f64>,
    imbalance: Field,
}

impl Weight {
    pub fn new<const D: usize>(system: &System<D>) -> Self {
        Self {
            force: system.grid.lattice.field(D),
            time: None,
            imbalance: system.grid.lattice.field(D),
        }
    }

    /// For a uniform force across any periods, and the initial mass.
    fn balance_atmosphere<const D: usize>(&mut self, system: &System<D>) {
        let (grid, gas) = (&*system.grid, system.gas());
        let Some(force) = gas.force.iter().map(|own| own.constant()).collect::<Option<Vec<_>>>()
        else {
            return;
        };
        let (lattice, force) = (&*grid.lattice, Vector::<D>::from_slice(&force));
        if (grid.across_periods(force) - force).length() > 1e-9 * force.length() {
            return;
        }
        let [low, high] =
            grid.whole().extent(grid.whole().boundary_faces().iter().map(BoundaryFace::face));
        let rise = |at: Vector<D>| libm::expm1(force.dot(at - (low + high) * 0.5) / gas.ambient);
        let [mut rises, mut initial] = [(); 2].map(|()| lattice.field(1));
        for cell in lattice.points(Site::Cell) {
            let at = grid.centre(cell);
            rises[lattice.slot(cell)] = rise(at);
            initial[lattice.slot(cell)] = gas.gas.pressure.at(&*at, 0.0) / gas.gas.ambient;
        }
        let level = grid.integrate(&initial) / (grid.total_volume() + grid.integrate(&rises));
        grid.boundary_faces()
            .iter()
            .for_each(|face| rises[lattice.slot(face.ghost())] = rise(grid.centre(face.face())));
        grid.cell_halo.exchange(&mut rises);
        self.imbalance.fill(0.0);
        system.projection.gradient.subtract_from(
            grid,
            &mut self.imbalance,
            level * gas.ambient,
            &rises,
        );
        let (force, momentum) = (lattice.split::<D>(&self.force), &system.momentum);
        lattice.sweep_faces([&mut self.imbalance], |axis, row, [out]| {
            let (rise, unknown) =
                (gas.between(axis, row, &rises), momentum.unknown(axis).line(row));
            for i in row.packs() {
                (Pack::load(out, i) + row.load(force[axis], i) * (rise(i) + 1.0) * level)
                    .masked(unknown.at(i))
                    .store(out, i);
            }
        });
        grid.face_halo.reconcile_fluxes(&mut self.imbalance);
    }
}

impl<const D: usize> Term<D> for Weight {
    fn equation(&self) -> Unknown {
        Unknown::Flux
    }

    fn reads(&self, _: Unknown) -> bool {
        false
    }

    fn is_linear(&self) -> bool {
        true
    }

    fn arrays(&self, _: f64) -> f64 {
        (3 * D) as f64
    }

    fn linearize(&mut self, system: &mut System<D>, _: Fields<'_>) {
        let gas = system.gas();
        let is_unsteady = || gas.force.iter().any(|own| own.is_unsteady());
        if self.time.replace(system.time).is_none_or(|old| old != system.time && is_unsteady()) {
            system.momentum.load(
                &gas.still,
                system.loads(Inertia::none(&gas.still), &gas.still),
                &mut self.force,
            );
            self.balance_atmosphere(system);
        }
    }

    fn add_load(&self, system: &System<D>, _: Fields<'_>, r: &mut [f64]) {
        let (gas, [force, imbalance]) = (
            system.gas(),
            [&self.force, &self.imbalance].map(|own| system.grid.lattice.split::<D>(own)),
        );
        system.grid.lattice.sweep_faces(
            [r],
            #[inline(always)]
            |axis, row, [r]| {
                let density = gas.between(axis, row, &gas.density);
                for i in row.packs() {
                    let force = row.load(force[axis], i);
                    let weight = (force * (density(i) - 1.0)).masked(force);
                    (Pack::load(r, i) + weight - row.load(imbalance[axis], i)).store(r, i);
                }
            },
        );
    }

    /// A gas's Jacobian is found by differences.
    fn subtract_change(&mut self, _: &mut System<D>, _: Change<'_>, _: &mut [f64]) {}

    fn normal_force(&self, system: &System<D>, _: Fields<'_>, face: &BoundaryFace<D>) -> f64 {
        let (grid, gas) = (&*system.grid, system.gas());
        let middle = (grid.centre(face.cell) + grid.centre(face.face())) * 0.5;
        let force = Vector::from_fn(|m| gas.force[m].at(&*middle, system.time));
        (gas.density[grid.lattice.slot(face.cell)] - 1.0)
            * grid.outward_area(face).unit().dot(force)
    }

    /// N² = |f·∇ρ| / ρ.
    fn frequency(&self, system: &System<D>, _: Fields<'_>) -> f64 {
        let (grid, gas) = (&*system.grid, system.gas());
        let square =
            grid.lattice.reduce(Site::Cell, [], (Pack::ZERO, Pack::max), |mut most, row, []| {
                for i in row.packs() {
                    let mut sum = Pack::ZERO;
                    for (axis, lever) in gas.levers.iter().enumerate() {
                        let [low, high] =
                            Direction::both(axis).map(|side| row.beside(&gas.density, side, i));
                        let inverse = gas.inverse_widths[axis].line(row).at(i);
                        sum += row.load(lever, i) * (high - low) * inverse * inverse;
                    }
                    most = most.max(sum.abs().over(row.load(&gas.density, i)));
                }
                most
            });
        ranks::max(square.largest()).sqrt()
    }
}
