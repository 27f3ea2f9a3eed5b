//! The walls of immersed bodies with their values, for monitors and for writing.

use nsflow_formula::Formula;
use nsflow_grid::{Facet, Vector};
use nsflow_lattice::ranks;

use super::immersed::Source;
use super::{Quantity, Samples, WallData};
use crate::solution::Flow;

/// The wall of an immersed body, in the pieces that the cells cut it into.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct BodySurface {
    /// A row for each piece.
    pub data: WallData,
    /// Those of each: a polygon, or in 2D a segment.
    pub corners: Vec<Vec<[f64; 3]>>,
}

impl<const D: usize> Samples<D> {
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

    pub fn body_surfaces(&mut self, flow: &mut Flow<D>) -> Vec<BodySurface> {
        let Some(cut) = flow.system.cut.clone() else { return Vec::new() };
        let scalars = (0..flow.system.scalars.len()).map(Quantity::Scalar);
        [Quantity::Velocity(0), Quantity::Pressure]
            .into_iter()
            .chain(scalars)
            .for_each(|own| self.sample(flow, own));
        let mut columns = self.facet_columns(flow, &|own| self.field(own.variable()));
        // The fits are linear, so they give means from means, as long as the walls' own data stay the same.
        if let Some(means) = self.means.as_ref().filter(|_| !flow.system.is_unsteady) {
            let all = self
                .facet_columns(flow, &|own| means.of(own).unwrap_or(self.field(own.variable())));
            columns.extend(all.into_iter().map(|(name, values)| (format!("mean_{name}"), values)));
        }
        let places = ["x", "y", "z"][..D].iter().chain(&["area"]).map(|&name| name.into());
        let names: Vec<String> = places.chain(columns.iter().map(|own| own.0.clone())).collect();
        let mut numbers = Vec::new();
        for (n, facet) in cut.facets.iter().enumerate() {
            numbers.extend(
                [facet.body as f64, facet.corners.len() as f64]
                    .into_iter()
                    .chain(facet.centre.0)
                    .chain([facet.area.length()]),
            );
            numbers.extend(columns.iter().map(|own| own.1[n]));
            numbers.extend(facet.corners.iter().flat_map(|own| Vector::<3>::from_slice(&**own).0));
        }
        let empty = |boundary| BodySurface {
            data: WallData { boundary, columns: names.clone(), rows: Vec::new() },
            corners: Vec::new(),
        };
        let mut surfaces: Vec<_> = cut.bodies().iter().map(|own| empty(own.boundary)).collect();
        let numbers = ranks::gather(&numbers).concat();
        let mut rest = &numbers[..];
        while let [body, count, own @ ..] = rest {
            let ((row, own), surface) = (own.split_at(names.len()), &mut surfaces[*body as usize]);
            surface.data.rows.push(row.into());
            surface.corners.push(own.as_chunks().0[..*count as usize].into());
            rest = &own[3 * *count as usize..];
        }
        surfaces
    }

    fn facet_columns(&self, flow: &Flow<D>, source: Source<'_>) -> Vec<(String, Vec<f64>)> {
        let Some(immersed) = &self.immersed else { return Vec::new() };
        let scalars = || {
            flow.system.scalars[..flow.system.given_scalars()]
                .iter()
                .map(|own| &*own.name)
                .enumerate()
        };
        let shear = ["tau_x", "tau_y", "tau_z"]
            .into_iter()
            .zip((0..flow.components()).map(Quantity::WallShear));
        let plain = [("p", Quantity::Pressure)]
            .into_iter()
            .chain(shear)
            .chain(scalars().map(|(n, name)| (name, Quantity::Scalar(n))));
        let plain = plain.map(|(name, own)| {
            (name.into(), immersed.sample(flow, self.fluid.density, source, own))
        });
        plain
            .chain(scalars().map(|(n, name)| {
                (format!("wall_flux_{name}"), immersed.conducted(flow, source, n))
            }))
            .collect()
    }
}
