//! The last state of a run, as its files have it.

use std::path::Path;

use nsflow_flow::{CellData, Snapshot, Swirl};
use nsflow_grid::Mesh;
use nsflow_output::{ReadError, Summary, read_fields, read_surfaces};

use crate::domain::Domain;
use crate::draw::axis::range_of;
use crate::slice::plane::Plane;
use crate::slice::section::{Section, components};

/// Beside the differences in pressure, an inertial stress below this share is round-off; and so
/// is a viscous one below the second.
const AT_REST: [f64; 2] = [1e-14, 1e-9];
/// Beside density * speed², a stress below this share is the solvers' noise.
const NOISE: f64 = 1e-7;
const FAINTEST_SHOCK: f64 = 0.02;
/// The field of the least stable mode.
pub(crate) const MODE: &str = "mode_1_velocity";

pub(crate) struct Flow<'a> {
    pub summary: &'a Summary,
    pub mesh: &'a Mesh,
    pub scalars: &'a [&'a str],
    pub domain: Domain,
    pub snapshot: Snapshot,
    /// The blocks after so many are solids.
    pub fluid_blocks: usize,
    /// The largest component of the velocity.
    pub top_speed: f64,
}

/// The names of the fields that are read besides the velocity and the pressure, if a snapshot has them.
fn wanted(summary: &Summary, scalars: &[&str]) -> Vec<String> {
    let has_shocks = summary.shock.is_some_and(|own| own > FAINTEST_SHOCK);
    let known = ["mach", "density", Swirl::UNKNOWN, "vorticity", "stream_function", "shear_rate"]
        .into_iter()
        .chain(has_shocks.then_some("shock"))
        .chain(["nu_t", "k", "wall_distance", "mean_velocity", "mean_pressure", MODE, "solid"])
        .filter(|own| !scalars.contains(own));
    let means = scalars.iter().map(|own| format!("mean_{own}"));
    let means = means.filter(|own| !scalars.contains(&own.as_str()));
    scalars.iter().copied().chain(known).map(String::from).chain(means).collect()
}

pub(crate) fn whole_range(field: &CellData) -> [f64; 2] {
    range_of(field.blocks.iter().flatten().copied())
}

impl<'a> Flow<'a> {
    pub fn read(
        folder: &Path,
        summary: &'a Summary,
        (mesh, names): (&'a Mesh, &[String]),
        scalars: &'a [&'a str],
    ) -> Result<Self, ReadError> {
        let wanted = wanted(summary, scalars);
        let snapshot = read_fields(folder, &wanted.iter().map(String::as_str).collect::<Vec<_>>())?;
        let on_walls =
            ["pressure", "wall_shear", "y_plus"].iter().chain(scalars).map(|&own| own.into());
        let on_walls = on_walls.chain(scalars.iter().map(|own| format!("wall_flux_{own}")));
        let on_walls: Vec<String> = on_walls.flat_map(|own| [format!("mean_{own}"), own]).collect();
        let surfaces =
            read_surfaces(folder, names, &Vec::from_iter(on_walls.iter().map(String::as_str)))?;
        let [least, most] = whole_range(&snapshot.fields[0]);
        let fluid_blocks = mesh.fluid().blocks.len();
        let bodies =
            snapshot.fields.iter().find(|own| own.name == "solid" && !scalars.contains(&"solid"));
        let bodies = bodies.filter(|_| fluid_blocks == mesh.blocks.len());
        Ok(Self {
            domain: Domain::new((mesh, names), &summary.setup, surfaces, bodies),
            fluid_blocks,
            top_speed: most.max(-least),
            summary,
            mesh,
            scalars,
            snapshot,
        })
    }

    pub fn is_flat(&self) -> bool {
        self.mesh.dimension() == 2
    }

    pub fn length_unit(&self) -> Option<&'static str> {
        self.summary.units.map(|_| "m")
    }

    /// A mean has that of its field.
    pub fn unit_of(&self, field: &str) -> Option<&'a str> {
        let name = field.strip_prefix("mean_").filter(|_| !self.scalars.contains(&field));
        let units = &self.summary.setup.field_units;
        units.iter().find(|own| own.0 == name.unwrap_or(field)).map(|own| &*own.1)
    }

    pub fn has_through_flow(&self) -> bool {
        let of_fluid =
            self.summary.balances.iter().filter(|own| matches!(&*own.0, "volume" | "mass"));
        let is_open =
            self.domain.boundaries.iter().any(|own| own.is("inflow") || own.is("farfield"));
        is_open
            || of_fluid.flat_map(|own| &own.1.boundaries).any(|(name, gain)| {
                *gain != 0.0
                    && self
                        .domain
                        .boundaries
                        .iter()
                        .any(|own| own.name == *name && (own.kind.is_none() || own.is("outflow")))
            })
    }

    fn inertial_stress(&self) -> f64 {
        self.summary.density.unwrap_or(1.0) * self.top_speed.powi(2)
    }

    /// Whether the velocity is only round-off, as where a pressure holds a force.
    pub fn is_at_rest(&self) -> bool {
        let ([low, high], inertial) =
            (whole_range(&self.snapshot.fields[1]), self.inertial_stress());
        let viscous = inertial / self.summary.reynolds.unwrap_or(f64::INFINITY);
        let is_faint = inertial < AT_REST[0] * (high - low) && viscous < AT_REST[1] * (high - low);
        self.top_speed == 0.0 || is_faint && !self.has_through_flow()
    }

    /// The size of a pressure or a shear stress that means nothing.
    pub fn stress_noise(&self) -> f64 {
        NOISE * self.inertial_stress()
    }

    /// The first column in a section of a field that is not one of the case's scalars.
    pub fn column_of(&self, name: &str) -> Option<usize> {
        let fields = &self.snapshot.fields;
        let number =
            fields.iter().position(|own| own.name == name && !self.scalars.contains(&name))?;
        Some(fields[..number].iter().map(components).sum())
    }

    pub fn section(&self, plane: Plane) -> Section {
        Section::new(&self.snapshot, plane, self.domain.size(), self.fluid_blocks)
    }
}
