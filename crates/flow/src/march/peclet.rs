//! Whether central differences are out of their depth.

use std::fmt;

use nsflow_assembly::Convection;
use nsflow_grid::Place;

use super::March;
use crate::Equation;

/// Central differences keep the kinetic energy only on a Cartesian grid. These are the cell
/// Péclet numbers that momentum bears there, and on any other.
const MOMENTUM_BEARS: [f64; 2] = [500.0, 150.0];
/// A scalar has no pressure to smooth it.
const SCALAR_BEARS: f64 = 100.0;
/// Below that, a scalar wiggles if it has left its range by this share of it.
const OVERSHOOT: f64 = 0.02;

/// An equation whose convection scheme cannot bear its cell Péclet number.
#[derive(Clone, Debug)]
pub struct Wiggles {
    pub equation: Equation,
    pub peclet: f64,
    pub place: Place,
}

impl fmt::Display for Wiggles {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { equation, peclet, place } = self;
        write!(
            f,
            "the cell Péclet number of {equation} is {peclet:.0} in {place}, too high for central differences"
        )
    }
}

impl<const D: usize> March<D> {
    pub fn wiggles(&self) -> Vec<Wiggles> {
        let (flux, mut found) = (&self.state.flux.now, Vec::new());
        let mut note = |equation, (peclet, point), bearable: f64| {
            found.extend((peclet > bearable).then(|| Wiggles {
                equation,
                peclet,
                place: self.grid.place(point),
            }));
        };
        if !self.frozen && self.momentum.convection() == Convection::Central {
            let is_curved = self.momentum.stored_components() > 1;
            note(
                Equation::Momentum,
                self.momentum.peclet(flux),
                MOMENTUM_BEARS[usize::from(is_curved)],
            );
        }
        for (scalar, levels) in self.scalars.iter().zip(&self.state.scalars) {
            let overshoots = levels.range.is_some_and(|[least, most]| {
                (least - levels.spread.least).max(levels.spread.most - most)
                    > OVERSHOOT * (most - least).max(levels.peak)
            });
            if scalar.transport.convection() == Convection::Central {
                note(
                    Equation::Transport(scalar.name.clone()),
                    scalar.transport.peclet(flux),
                    if overshoots { 2.0 } else { SCALAR_BEARS },
                );
            }
        }
        found
    }
}
