//! The samples on this rank's boundary faces, and on the facets of its immersed bodies.

use nsflow_formula::Formula;
use nsflow_grid::{BoundaryFace, Facet};

use super::immersed::Source;
use super::{Quantity, Samples};
use crate::solution::Flow;

/// A quantity on some faces.
pub(super) struct OnFaces {
    /// As in a snapshot.
    pub name: String,
    /// The values of each component, and its column's name if wall tables have it.
    pub components: Vec<(Option<String>, Vec<f64>)>,
}

/// Gives the values on the faces, if there are any: of a quantity, or of a scalar's flux.
type Values<'a, T> = &'a dyn Fn(T) -> Option<Vec<f64>>;

/// All that a surface shows, in the order of a wall table's columns.
fn quantities<const D: usize>(
    flow: &Flow<D>,
    prefix: &str,
    of: Values<'_, Quantity>,
    flux: Values<'_, usize>,
) -> Vec<OnFaces> {
    let scalars = &flow.system.scalars[..flow.system.given_scalars()];
    let named = |name: &str| format!("{prefix}{name}");
    let scalar = |name: &str, column: &str, values: Option<Vec<f64>>| {
        Some(OnFaces { name: named(name), components: vec![(Some(named(column)), values?)] })
    };
    let vector = |name: &str, columns: &[&str], component: fn(usize) -> Quantity| {
        let column = |m: usize| Some((columns.get(m).map(|own| named(own)), of(component(m))?));
        let components = (0..flow.components()).map(column).collect::<Option<_>>()?;
        Some(OnFaces { name: named(name), components })
    };
    let mut all = vec![
        vector("velocity", &[], Quantity::Velocity),
        scalar("pressure", "p", of(Quantity::Pressure)),
        vector("wall_shear", &["tau_x", "tau_y", "tau_z"], Quantity::WallShear),
    ];
    let plain = (flow.system.eddies.iter().map(|_| ("y_plus", Quantity::YPlus)))
        .chain(scalars.iter().enumerate().map(|(n, own)| (&*own.name, Quantity::Scalar(n))))
        .chain(Quantity::OF_GAS.iter().copied().filter(|_| flow.system.gas.is_some()));
    all.extend(plain.map(|(name, own)| scalar(name, name, of(own))));
    all.extend(scalars.iter().enumerate().map(|(n, own)| {
        let name = format!("wall_flux_{}", own.name);
        scalar(&name, &name, flux(n))
    }));
    all.into_iter().flatten().collect()
}

impl<const D: usize> Samples<D> {
    /// What belongs to walls is zero on other faces. All ranks must call it.
    pub(super) fn on_faces(
        &mut self,
        flow: &mut Flow<D>,
        faces: &[BoundaryFace<D>],
    ) -> Vec<OnFaces> {
        let shear = Quantity::WallShear(0);
        let sampled = [Quantity::Velocity(0), Quantity::Pressure, shear, Quantity::YPlus]
            .into_iter()
            .chain((0..flow.system.given_scalars()).map(Quantity::Scalar))
            .chain(Quantity::OF_GAS.iter().map(|own| own.1));
        sampled.for_each(|own| self.sample(flow, own));

        let lattice = &*self.grid.with_solids().lattice;
        let read = |field: &[f64]| {
            faces.iter().map(|face| field[lattice.slot(face.ghost())]).collect::<Vec<_>>()
        };
        let of = |own: Quantity| Some(read(self.field(own.variable())));
        let mut all = quantities(flow, "", &of, &|n| Some(read(&self.wall_flux(flow, n))));
        if let Some(means) = &self.means {
            let flux = |n: usize| means.wall_fluxes().get(n).map(|own| read(own));
            all.extend(quantities(flow, "mean_", &|own| means.of(own).map(read), &flux));
        }
        if !self.needed.contains(&shear) {
            // Fields take no memory until they are written, so this gives it back.
            self.fields[shear.variable()..][..3].fill_with(|| self.grid.lattice.field(1));
        }
        all
    }

    /// The same on the facets of the bodies.
    pub(super) fn on_bodies(&mut self, flow: &mut Flow<D>) -> Vec<OnFaces> {
        let scalars = (0..flow.system.scalars.len()).map(Quantity::Scalar);
        let sampled = [Quantity::Velocity(0), Quantity::Pressure].into_iter().chain(scalars);
        sampled.for_each(|own| self.sample(flow, own));
        let mut all = self.fitted(flow, "", &|own| self.field(own.variable()));
        // The fits are linear, so they give means from means, as long as the walls' own data stay the same.
        if let Some(means) = self.means.as_ref().filter(|_| !flow.system.is_unsteady) {
            let mean = |own| means.of(own).unwrap_or(self.field(own.variable()));
            all.extend(self.fitted(flow, "mean_", &mean));
        }
        all
    }

    fn fitted(&self, flow: &Flow<D>, prefix: &str, source: Source<'_>) -> Vec<OnFaces> {
        let Some(immersed) = &self.immersed else { return Vec::new() };
        let of = |own| Some(immersed.sample(flow, self.fluid.density, source, own));
        quantities(flow, prefix, &of, &|n| Some(immersed.conducted(flow, source, n)))
    }

    /// A formula on each facet of the bodies on this rank. All ranks must call it.
    pub fn on_facets(&self, flow: &Flow<D>, formula: &Formula) -> Vec<f64> {
        let Some(immersed) = &self.immersed else { return Vec::new() };
        let used =
            Quantity::all(flow.system.scalars.len()).filter(|own| formula.uses(own.variable()));
        let sampled = |own: Quantity| {
            (
                own.variable(),
                immersed.sample(flow, self.fluid.density, &|own| self.field(own.variable()), own),
            )
        };
        let columns: Vec<_> = used.map(sampled).collect();
        let value = |(n, facet): (usize, &Facet<D>)| {
            formula.evaluate(&|variable| match columns.iter().find(|own| own.0 == variable) {
                Some((_, column)) => [column[n]],
                None if variable == nsflow_formula::TIME => [self.time],
                None => [facet.centre.get(variable).copied().unwrap_or(0.0)],
            })[0]
        };
        immersed.cut.facets.iter().enumerate().map(value).collect()
    }
}
