//! What can be monitored.

use nsflow_formula::{COORDINATES, Formula};
use nsflow_grid::Position;

#[derive(Clone, Debug)]
pub struct Monitor {
    pub name: String,
    pub measure: Measure,
    /// Multiplies the value.
    pub scale: f64,
    /// Takes the rate of change over each step in place of the value.
    pub derivative: bool,
    /// What is reported of the values from the time `after` on.
    pub statistic: Statistic,
    pub after: f64,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Statistic {
    #[default]
    Last,
    Mean,
    Min,
    Max,
    Frequency,
    /// The root of the mean of the square.
    Rms,
    /// Half the distance from the least value to the greatest.
    Amplitude,
}

impl Statistic {
    pub const NAMES: &[(&str, Self)] = &[
        ("last", Self::Last),
        ("mean", Self::Mean),
        ("min", Self::Min),
        ("max", Self::Max),
        ("frequency", Self::Frequency),
        ("rms", Self::Rms),
        ("amplitude", Self::Amplitude),
    ];
}

/// Formulas use the variables of [`crate::Quantity`], except in [`Measure::Formula`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Measure {
    Probe {
        of: Formula,
        at: Vec<f64>,
    },
    /// Over the domain by volume, or over a boundary by area.
    Reduce {
        of: Formula,
        reduction: Reduction,
        boundary: Option<usize>,
    },
    Extreme {
        of: Formula,
        extreme: Extreme,
        line: Option<Segment>,
    },
    /// The volume flow or a gas's mass flow, or a scalar's total flux, into the domain; for a periodic boundary, at
    /// its low end.
    Flux {
        boundary: usize,
        scalar: Option<usize>,
    },
    /// Of the fluid on a boundary, along a direction of any length.
    Force {
        boundary: usize,
        direction: Vec<f64>,
    },
    /// Its moment about an axis through a point, with three components also in 2D.
    Torque {
        boundary: usize,
        about: Vec<f64>,
        axis: Vec<f64>,
    },
    /// The pressure lost over one period of a boundary whose flow rate is held.
    PressureDrop {
        boundary: usize,
    },
    /// The x of a change of sign of the wall shear, counted from 1, or from -1 at the far end.
    Separation {
        boundary: usize,
        index: isize,
    },
    /// The same, on only those faces of the wall that look this way, into the fluid.
    SeparationFacing {
        boundary: usize,
        index: isize,
        facing: Vec<f64>,
    },
    /// Of the time and other monitors; see [`Monitor::variable`].
    Formula(Formula),
    /// One number for all points of a region.
    Over {
        of: Formula,
        operation: Operation,
        region: Region,
    },
    /// As [`Self::Flux`], through the part of a plane that is in any zone, along its normal.
    PlaneFlux {
        at: Vec<f64>,
        normal: Vec<f64>,
        zone: Option<usize>,
        scalar: Option<usize>,
    },
    /// The mean pressure on one surface, less that on another.
    PressureDifference {
        from: Surface,
        to: Surface,
    },
    /// A table, not a number.
    Profile {
        of: Formula,
        line: Segment,
        points: usize,
    },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Reduction {
    Integral,
    Mean,
    Rms,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Extreme {
    Min,
    Max,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Operation {
    Reduce(Reduction),
    /// The mean over a surface, weighted by the flow through it.
    Bulk,
    Extreme(Extreme),
}

/// The domain or a surface, and of that only what is in any zone. Solids count too, unless what is
/// measured is of the flow.
#[derive(Clone, Debug, Default)]
pub struct Region {
    pub surface: Option<Surface>,
    pub zone: Option<usize>,
}

#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Surface {
    Boundary(usize),
    Plane { at: Vec<f64>, normal: Vec<f64> },
}

/// The two ends of a straight line.
pub type Segment = [Vec<f64>; 2];

/// A quantity at evenly spaced points of a line.
#[derive(Clone, Debug)]
pub struct Profile {
    pub name: String,
    /// The distance from the start, the position, and the value, which is NaN outside the domain.
    pub rows: Vec<(f64, Vec<f64>, f64)>,
}

#[derive(Clone, Debug, thiserror::Error)]
#[non_exhaustive]
pub enum MonitorFault {
    #[error("the point {0} is outside the domain")]
    Outside(Position),
    #[error("the point {0} is inside an immersed body")]
    Buried(Position),
    #[error(
        "a line has no wall's values on an immersed body; use probes, or its table in `walls/`"
    )]
    AlongBody,
    #[error(
        "between two surfaces it would leave out the mean gradient of a periodic `flow_rate`; give it that `boundary`"
    )]
    Driven,
    #[error("the line does not pass through the domain")]
    LineOutside,
    #[error("the plane does not pass through the domain, or through the zone")]
    PlaneOutside,
    #[error(
        "no cell or face is there to measure; a solid has no flow, and an obstacle nothing at all"
    )]
    Empty,
    #[error("it depends on its own value")]
    Circular,
    #[error("there is a stream function in 2D only")]
    NeedsTwoDimensions,
    #[error("it is not defined on a periodic boundary")]
    Periodic,
}

impl Monitor {
    /// The variable by which a formula of monitors names the monitor with this number.
    pub fn variable(number: usize) -> usize {
        COORDINATES.len() + number
    }

    /// Whether it gives a number in each step.
    pub fn is_number(&self) -> bool {
        !matches!(self.measure, Measure::Profile { .. })
    }
}

impl Measure {
    /// Whether it reads the sampled variable with this number.
    pub(crate) fn uses(&self, variable: usize) -> bool {
        match self {
            Self::Probe { of, .. }
            | Self::Reduce { of, .. }
            | Self::Extreme { of, .. }
            | Self::Profile { of, .. } => of.uses(variable),
            Self::Over { of, operation, region } => {
                let needs_velocity = *operation == Operation::Bulk
                    && !matches!(region.surface, Some(Surface::Boundary(_)));
                of.uses(variable)
                    || needs_velocity
                        && [crate::Quantity::Velocity(0), crate::Quantity::Density]
                            .iter()
                            .any(|own| own.variable() == variable)
            }
            Self::Separation { .. } | Self::SeparationFacing { .. } => {
                variable == crate::Quantity::Velocity(0).variable()
            }
            Self::Force { .. } | Self::Torque { .. } | Self::PressureDifference { .. } => {
                variable == crate::Quantity::Pressure.variable()
            }
            Self::Flux { .. }
            | Self::PlaneFlux { .. }
            | Self::PressureDrop { .. }
            | Self::Formula(_) => false,
        }
    }
}
