//! The quantities that monitors and snapshots can show.

use nsflow_formula::COORDINATES;

/// The scalar that [`Quantity::HeatFlux`] is of.
pub(crate) const TEMPERATURE: &str = "temperature";

/// What a monitor's formula can name besides the coordinates and the time. A vector's number is
/// the coordinate axis of the component.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Quantity {
    Velocity(usize),
    Pressure,
    /// In 2D only.
    StreamFunction,
    Vorticity(usize),
    /// The tangential stress of the fluid on a wall, there and in the cells next to it.
    WallShear(usize),
    Scalar(usize),
    /// √(2 S:S), for the rate of strain S. A scalar or a parameter may have its name.
    ShearRate,
    /// These three are those of a turbulence model. The first is kinematic.
    EddyViscosity,
    WallDistance,
    /// Of the first cell's centre: on a wall, and in the cells next to it.
    YPlus,
    /// What conduction brings in through a boundary, per area: there, and in the cells next to it.
    HeatFlux,
    /// These two are those of a gas.
    Density,
    Mach,
}

impl Quantity {
    /// All that have a fixed name.
    pub const NAMES: &[(&str, Self)] = &[
        ("u", Self::Velocity(0)),
        ("v", Self::Velocity(1)),
        ("w", Self::Velocity(2)),
        ("p", Self::Pressure),
        ("psi", Self::StreamFunction),
        ("omega_x", Self::Vorticity(0)),
        ("omega_y", Self::Vorticity(1)),
        ("omega_z", Self::Vorticity(2)),
        ("tau_x", Self::WallShear(0)),
        ("tau_y", Self::WallShear(1)),
        ("tau_z", Self::WallShear(2)),
    ];

    /// Those that a turbulence model adds.
    pub const TURBULENT: &[(&str, Self)] = &[
        ("nu_t", Self::EddyViscosity),
        ("wall_distance", Self::WallDistance),
        ("y_plus", Self::YPlus),
    ];

    /// Those that a gas adds.
    pub const OF_GAS: &[(&str, Self)] = &[("density", Self::Density), ("mach", Self::Mach)];

    /// Those of a problem with so many scalars.
    pub(super) fn all(scalars: usize) -> impl Iterator<Item = Self> {
        let named = Self::NAMES
            .iter()
            .chain(Self::TURBULENT)
            .chain(Self::OF_GAS)
            .map(|&(_, quantity)| quantity);
        named.chain([Self::ShearRate, Self::HeatFlux]).chain((0..scalars).map(Self::Scalar))
    }

    /// Its number as a variable of a formula.
    pub fn variable(self) -> usize {
        COORDINATES.len()
            + match self {
                Self::Velocity(axis) => axis,
                Self::Pressure => 3,
                Self::StreamFunction => 4,
                Self::Vorticity(axis) => 5 + axis,
                Self::WallShear(axis) => 8 + axis,
                Self::ShearRate => 11,
                Self::EddyViscosity => 12,
                Self::WallDistance => 13,
                Self::YPlus => 14,
                Self::HeatFlux => 15,
                Self::Density => 16,
                Self::Mach => 17,
                Self::Scalar(number) => 18 + number,
            }
    }

    /// The quantity whose sampling gives this one too: a vector is found whole.
    pub(super) fn leader(self) -> Self {
        match self {
            Self::Velocity(_) => Self::Velocity(0),
            Self::Vorticity(_) => Self::Vorticity(0),
            Self::WallShear(_) => Self::WallShear(0),
            other => other,
        }
    }
}

/// What snapshots can hold besides the velocity, the pressure and the scalars.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Derived {
    Vorticity,
    StreamFunction,
    WallShear,
    /// The diffusive flux of each scalar from the walls into the fluid, per area.
    WallHeatFlux,
    ShearRate,
    /// These need a turbulence model, whose snapshots always hold the first.
    EddyViscosity,
    WallDistance,
    YPlus,
}

impl Derived {
    pub const NAMES: &[(&str, Self)] = &[
        ("vorticity", Self::Vorticity),
        ("stream_function", Self::StreamFunction),
        ("psi", Self::StreamFunction),
        ("wall_shear", Self::WallShear),
        ("wall_heat_flux", Self::WallHeatFlux),
        ("shear_rate", Self::ShearRate),
        ("nu_t", Self::EddyViscosity),
        ("wall_distance", Self::WallDistance),
        ("y_plus", Self::YPlus),
    ];

    /// Whether it is found from the variable with this number.
    pub(crate) fn uses(self, variable: usize) -> bool {
        let quantity = match self {
            Self::Vorticity => Quantity::Vorticity(0),
            Self::StreamFunction => Quantity::StreamFunction,
            Self::WallShear | Self::WallHeatFlux | Self::YPlus => Quantity::WallShear(0),
            Self::ShearRate => Quantity::ShearRate,
            Self::EddyViscosity => Quantity::EddyViscosity,
            Self::WallDistance => Quantity::WallDistance,
        };
        variable == quantity.variable()
    }
}
