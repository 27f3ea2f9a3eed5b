//! A force that is a law of the solution, evaluated on the faces.

use nsflow_assembly::{DataError, Range};
use nsflow_grid::{BoundaryFace, Grid, Metrics};
use nsflow_lattice::{Field, Pack, ranks};

use super::pointwise::Pointwise;
use super::{Change, Fields, System, Term, Unknown};
use crate::models::{Input, Law};

/// One component of a force per unit mass.
pub(super) struct ForceLaw<const D: usize> {
    axis: usize,
    /// For each family whose faces have an area along that axis, on any rank.
    families: Vec<Pointwise<D>>,
    change: Field,
}

impl<const D: usize> ForceLaw<D> {
    pub fn new(grid: &Grid<D>, metrics: &Metrics<D>, law: &Law, axis: usize) -> Self {
        let sites = Grid::<D>::face_sites().into_iter();
        let mut families: Vec<_> =
            sites.map(|own| Pointwise::new(grid, metrics, law, own, Range::Finite)).collect();
        families.retain(|own| ranks::any(!own.areas[axis].is_zero()));
        Self { axis, families, change: grid.lattice.field(1) }
    }

    /// `out += factor S · f` at the faces of a family whose flux is an unknown.
    fn project(
        &self,
        system: &System<D>,
        own: &Pointwise<D>,
        (factor, force): (f64, &[f64]),
        out: &mut [f64],
    ) {
        let (family, unknown) = (own.site.family(), system.momentum.unknown(own.site.family()));
        system.grid.lattice.sweep(
            own.site,
            [&mut out[family * force.len()..][..force.len()]],
            |row, [out]| {
                let (area, unknown) = (own.areas[self.axis].line(row), unknown.line(row));
                for i in row.packs() {
                    let part = (area.at(i) * row.load(force, i) * factor).masked(unknown.at(i));
                    (Pack::load(out, i) + part).store(out, i);
                }
            },
        );
    }
}

impl<const D: usize> Term<D> for ForceLaw<D> {
    fn equation(&self) -> Unknown {
        Unknown::Flux
    }

    fn reads(&self, unknown: Unknown) -> bool {
        self.families.iter().any(|own| own.reads(unknown))
    }

    fn arrays(&self, _: f64) -> f64 {
        1.0 + self.families.iter().map(Pointwise::arrays).sum::<f64>()
    }

    fn linearize(&mut self, system: &mut System<D>, at: Fields<'_>) {
        self.families.iter_mut().for_each(|own| own.evaluate(&system.grid, system.values(at)));
    }

    fn add_load(&self, system: &System<D>, _: Fields<'_>, r: &mut [f64]) {
        self.families.iter().for_each(|own| self.project(system, own, (1.0, &own.values), r));
        system.grid.face_halo.reconcile_fluxes(r);
    }

    /// -n · (∂f/∂u) n, for the unit normal n.
    fn add_damping(&self, system: &System<D>, out: &mut [f64]) {
        for own in &self.families {
            let (slots, family) = (own.values.len(), own.site.family());
            let unknown = system.momentum.unknown(family);
            system.grid.lattice.sweep(
                own.site,
                [&mut out[family * slots..][..slots]],
                |row, [out]| {
                    for i in row.packs() {
                        let area = own.areas.each_ref().map(|part| part.line(row).at(i));
                        let (along, square) =
                            (0..D).fold((Pack::ZERO, Pack::ZERO), |(along, square), m| {
                                let slope = own
                                    .slope(Input::Velocity(m))
                                    .map_or(Pack::ZERO, |own| row.load(own, i));
                                (along + area[m] * slope, square + area[m] * area[m])
                            });
                        let rate = (area[self.axis] * along).over(square);
                        let unknown = unknown.line(row).at(i);
                        (Pack::load(out, i) - rate.masked(unknown)).store(out, i);
                    }
                },
            );
        }
    }

    fn subtract_change(&mut self, system: &mut System<D>, change: Change<'_>, y: &mut [f64]) {
        for own in &self.families {
            own.change(
                &system.grid,
                system.changes(change.fields),
                change.extent,
                &mut self.change,
            );
            self.project(system, own, (-1.0, &self.change), y);
        }
        system.grid.face_halo.reconcile_fluxes(y);
    }

    fn normal_force(&self, system: &System<D>, _: Fields<'_>, face: &BoundaryFace<D>) -> f64 {
        let (grid, point) = (&system.grid, face.face());
        let own = self.families.iter().find(|own| own.site == point.site);
        let force = own.map_or(0.0, |own| own.values[grid.lattice.slot(point) % own.values.len()]);
        force * grid.outward_area(face).unit()[self.axis]
    }

    fn acceleration(&self, _: &System<D>, _: &dyn Fn(usize) -> f64) -> f64 {
        let values =
            self.families.iter().filter(|own| own.law.drives).flat_map(|own| own.values.iter());
        ranks::max(values.fold(0.0, |most, own| own.abs().max(most)))
    }

    fn is_of_rotor(&self) -> bool {
        self.families.iter().any(|own| own.law.zone.is_some() && own.law.frequency > 0.0)
    }

    fn frequency(&self, _: &System<D>, _: Fields<'_>) -> f64 {
        self.families.first().map_or(0.0, |own| own.law.frequency)
    }

    fn fault(&self, system: &System<D>) -> Option<DataError> {
        self.families.iter().find_map(|own| own.fault(&system.grid, system.time))
    }
}
