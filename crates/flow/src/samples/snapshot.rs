//! Copies of the samples, for writing.

use nsflow_grid::VectorField;
use nsflow_lattice::{Field, Site};

use super::boundary::conducted;
use super::{Derived, Quantity, Samples};
use crate::CellData;
use crate::solution::Flow;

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

    pub(super) fn wants_wall_fields(&self) -> bool {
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

    /// Each cell's `centres` and `volumes`, as the equations have them.
    pub fn cell_geometry(&self) -> Vec<CellData> {
        let grid = self.grid.with_solids();
        let centres = {
            let (own, zeros) = (VectorField::centres(grid, &[Site::Cell]), grid.lattice.field(1));
            self.cell_data("centres", &[0, 1, 2].map(|axis| &**own.0.get(axis).unwrap_or(&zeros)))
        };
        vec![
            centres,
            self.cell_data("volumes", &[&grid.volumes.to_field(&grid.lattice, Site::Cell)]),
        ]
    }
}
