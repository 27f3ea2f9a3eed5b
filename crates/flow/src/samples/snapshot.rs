//! Copies of the samples, for writing.

use nsflow_lattice::{Field, Site, ranks};

use super::boundary::conducted;
use super::{Derived, Quantity, Samples};
use crate::CellData;
use crate::solution::Flow;

/// The values on each face of one wall.
#[derive(Clone, Debug)]
pub struct WallData {
    pub boundary: usize,
    pub columns: Vec<String>,
    pub rows: Vec<Vec<f64>>,
}

impl<const D: usize> Samples<D> {
    /// The velocity, the pressure, each scalar, and what else is asked for.
    pub fn snapshot(&mut self, flow: &mut Flow<D>) -> Vec<CellData> {
        let vector = |component: fn(usize) -> Quantity| (0..3).map(component).collect::<Vec<_>>();
        let mut wanted =
            vec![("velocity", vector(Quantity::Velocity)), ("pressure", vec![Quantity::Pressure])];
        let names: Vec<_> = flow.system.scalars.iter().map(|scalar| scalar.name.clone()).collect();
        wanted
            .extend(names.iter().enumerate().map(|(n, name)| (&**name, vec![Quantity::Scalar(n)])));
        let of_gas = Quantity::OF_GAS
            .iter()
            .copied()
            .filter(|_| flow.system.gas.is_some())
            .collect::<Vec<_>>();
        wanted.extend(of_gas.iter().map(|&(name, own)| (name, vec![own])));
        wanted.extend(self.derived.iter().filter_map(|derived| match derived {
            Derived::Vorticity => Some(("vorticity", vector(Quantity::Vorticity))),
            Derived::StreamFunction => Some(("stream_function", vec![Quantity::StreamFunction])),
            Derived::WallShear => Some(("wall_shear", vector(Quantity::WallShear))),
            Derived::ShearRate => Some(("shear_rate", vec![Quantity::ShearRate])),
            Derived::WallDistance => Some(("wall_distance", vec![Quantity::WallDistance])),
            Derived::YPlus => Some(("y_plus", vec![Quantity::YPlus])),
            Derived::WallHeatFlux | Derived::EddyViscosity => None,
        }));
        wanted.extend(flow.system.eddies.as_ref().map(|_| ("nu_t", vec![Quantity::EddyViscosity])));
        let mut data = Vec::new();
        for (name, components) in wanted {
            self.sample(flow, components[0]);
            if let (Some(immersed), Quantity::Pressure) = (&self.immersed, components[0]) {
                let field = &mut self.fields[Quantity::Pressure.variable()];
                let spread = flow.norms.of_scalar(field, field);
                immersed.bound([spread.least, spread.most], field);
            }
            let fields: Vec<_> =
                components.iter().map(|component| self.field(component.variable())).collect();
            data.push(self.cell_data(name, &fields));
        }
        if let Some(gas) = &flow.system.gas {
            let mut shocks = self.grid.lattice.field(1);
            gas.write_shocks(&flow.grid, &flow.state.flux.now, &mut shocks);
            data.push(self.cell_data("shock", &[&shocks]));
        }
        if self.grid.has_solids() || self.immersed.is_some() {
            let mut solid = self.grid.lattice.field(1);
            let all = self.grid.with_solids();
            all.lattice.points(Site::Cell).for_each(|cell| {
                solid[all.lattice.slot(cell)] = match (all.solid(cell.block), &self.immersed) {
                    (None, Some(own)) => 1.0 - own.cut.wet[all.lattice.slot(cell)],
                    (zone, _) => zone.is_some().into(),
                }
            });
            data.extend(
                (!names.iter().any(|own| own == "solid"))
                    .then(|| self.cell_data("solid", &[&solid])),
            );
        }
        if self.derived.contains(&Derived::WallHeatFlux) {
            let scalars = flow.system.scalars[..flow.system.given_scalars()].iter().enumerate();
            data.extend(scalars.map(|(n, scalar)| {
                self.cell_data(&format!("wall_flux_{}", scalar.name), &[&self.wall_flux(flow, n)])
            }));
        }
        if let Some(means) = &self.means {
            let scalars =
                names.iter().enumerate().map(|(n, name)| (&**name, vec![Quantity::Scalar(n)]));
            let plain = [
                ("velocity", vector(Quantity::Velocity)),
                ("pressure", vec![Quantity::Pressure]),
                ("nu_t", vec![Quantity::EddyViscosity]),
                ("density", vec![Quantity::Density]),
            ];
            for (name, components) in plain.into_iter().chain(scalars) {
                let fields: Option<Vec<_>> =
                    components.into_iter().map(|own| means.of(own)).collect();
                data.extend(fields.map(|fields| self.cell_data(&format!("mean_{name}"), &fields)));
            }
            data.push(self.cell_data("reynolds_stress", &means.stress()));
        }
        data
    }

    pub(super) fn has_wall_tables(&self) -> bool {
        self.derived
            .iter()
            .any(|own| matches!(own, Derived::WallShear | Derived::WallHeatFlux | Derived::YPlus))
    }

    /// On the wall faces, and in the cells next to them.
    pub(super) fn wall_flux(&self, flow: &Flow<D>, scalar: usize) -> Field {
        let mut field = self.grid.lattice.field(1);
        conducted(flow, scalar, self.walls.iter(), &mut field);
        field
    }

    pub fn cell_data(&self, name: &str, fields: &[&[f64]]) -> CellData {
        let lattice = &*self.grid.with_solids().lattice;
        let room = |block| {
            Vec::with_capacity(
                usize::from(lattice.holds(block))
                    * fields.len()
                    * lattice.piece(block).cell_count(),
            )
        };
        let mut values: Vec<_> = (0..lattice.block_count()).map(room).collect();
        for row in lattice.rows(Site::Cell) {
            let slots = row.start..row.start + row.len;
            values[row.block]
                .extend(slots.flat_map(|slot| fields.iter().map(move |field| field[slot])));
        }
        values.retain(|values| !values.is_empty());
        CellData::new(name, &self.grid.with_solids().tiles(), values)
    }

    /// A table for each wall, if wall shear or wall heat flux is asked for.
    pub fn wall_data(&mut self, flow: &mut Flow<D>) -> Vec<WallData> {
        if !self.has_wall_tables() {
            return Vec::new();
        }
        let components = flow.components();
        let names = Quantity::NAMES.iter().filter(|(_, quantity)| {
            matches!(*quantity, Quantity::Pressure)
                || matches!(*quantity, Quantity::WallShear(axis) if axis < components)
        });
        let plain: Vec<_> = flow.system.scalars[..flow.system.given_scalars()]
            .iter()
            .map(|scalar| scalar.name.clone())
            .collect();
        let scalars = plain.iter().enumerate().map(|(n, name)| (&**name, Quantity::Scalar(n)));
        let quantities: Vec<_> = names
            .copied()
            .chain(flow.system.eddies.as_ref().map(|_| ("y_plus", Quantity::YPlus)))
            .chain(scalars)
            .chain(Quantity::OF_GAS.iter().copied().filter(|_| flow.system.gas.is_some()))
            .collect();
        [Quantity::Velocity(0)]
            .into_iter()
            .chain(quantities.iter().map(|&(_, q)| q))
            .for_each(|q| self.sample(flow, q));
        let fluxes: Vec<_> = (0..plain.len()).map(|n| self.wall_flux(flow, n)).collect();

        let of_flux = |n: usize| format!("wall_flux_{}", plain[n]);
        let mut fields: Vec<_> = quantities
            .iter()
            .map(|&(name, own)| (name.into(), self.field(own.variable())))
            .collect();
        fields.extend(fluxes.iter().enumerate().map(|(n, flux)| (of_flux(n), &flux[..])));
        if let Some(means) = &self.means {
            let named =
                quantities.iter().filter_map(|&(name, own)| Some((name.into(), means.of(own)?)));
            let fluxes =
                means.wall_fluxes().iter().enumerate().map(|(n, own)| (of_flux(n), &own[..]));
            fields.extend(named.chain(fluxes).map(|(name, own)| (format!("mean_{name}"), own)));
        }
        let places = ["x", "y", "z"][..D].iter().chain(&["area"]).map(|&name| name.into());
        let columns: Vec<String> =
            places.chain(fields.iter().map(|(name, _)| name.clone())).collect();
        let (grid, mut rows) = (self.grid.with_solids(), Vec::new());
        for face in &self.walls {
            rows.extend(
                [grid.undivided(face.boundary) as f64]
                    .into_iter()
                    .chain(*grid.centre(face.face()))
                    .chain([grid.area(face.face()).length()]),
            );
            rows.extend(fields.iter().map(|(_, field)| field[grid.lattice.slot(face.ghost())]));
        }
        let mut tables = Vec::<WallData>::new();
        for row in ranks::gather(&rows).concat().chunks(1 + columns.len()) {
            let (boundary, row) = (row[0] as usize, row[1..].to_vec());
            match tables.iter_mut().find(|table| table.boundary == boundary) {
                Some(table) => table.rows.push(row),
                None => {
                    tables.push(WallData { boundary, columns: columns.clone(), rows: vec![row] })
                }
            }
        }
        tables
    }
}
