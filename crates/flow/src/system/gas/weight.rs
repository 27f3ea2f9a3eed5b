//! What a gas's density adds to the force f per unit mass that the momentum operator has: (ρ - 1) f.

use nsflow_assembly::Inertia;
use nsflow_grid::{BoundaryFace, Vector};
use nsflow_lattice::{Direction, Field, Pack, Site, ranks};

use crate::system::{Change, Fields, System, Term, Unknown};

pub(in crate::system) struct Weight {
    /// S·f on each face, and the time that it is for.
    force: Field,
    time: Option<f64>,
}

impl Weight {
    pub fn new<const D: usize>(system: &System<D>) -> Self {
        Self { force: system.grid.lattice.field(D), time: None }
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
        (2 * D) as f64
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
        }
    }

    fn add_load(&self, system: &System<D>, _: Fields<'_>, r: &mut [f64]) {
        let (gas, force) = (system.gas(), system.grid.lattice.split::<D>(&self.force));
        system.grid.lattice.sweep_faces(
            [r],
            #[inline(always)]
            |axis, row, [r]| {
                let density = gas.between(axis, row, &gas.density);
                for i in row.packs() {
                    let force = row.load(force[axis], i);
                    (Pack::load(r, i) + (force * (density(i) - 1.0)).masked(force)).store(r, i);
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
