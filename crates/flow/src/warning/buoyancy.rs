//! The Rayleigh number, whether a flow can be laminar at it, and whether a step can follow its waves.

use nsflow_grid::Vector;
use nsflow_lattice::{Point, Site, ranks};

use super::definition::{Warning, turbulent};
use super::passage::{Passage, mean, spread};
use crate::march::WAVE_PHASE;
use crate::problem::vector_at;
use crate::solution::Flow;
use crate::wording::figure;
use crate::{Diffusivity, Problem, TimeSettings};

/// A flow is turbulent above both of these. The second matters for oils and for salt.
const RAYLEIGH: f64 = 5e8;
const GRASHOF: f64 = 5e7;
/// The domain is cut into so many level layers.
const LAYERS: usize = 32;

pub(super) struct Rayleigh {
    scalar: usize,
    /// The force per unit mass and unit of the scalar.
    lift: Vector<3>,
    /// The height of the walls, or their distance if that is less.
    length: f64,
    diffusivity: f64,
}

impl Rayleigh {
    pub fn new<const D: usize>(
        flow: &Flow<D>,
        problem: &Problem,
        passage: &Passage<D>,
    ) -> Option<Self> {
        let walls = &passage.walls;
        let (scalar, gravity, expansion, diffusivity) = match &flow.system.gas {
            Some(gas) => {
                // It expands by 1 / T, here at its initial temperature.
                let expansion = gas.gas.constant / gas.ambient;
                (
                    gas.temperature,
                    &problem.fluid.force,
                    expansion,
                    flow.system.viscosity / gas.gas.prandtl,
                )
            }
            None => {
                let buoyancy = problem.fluid.buoyancy.as_ref()?;
                let diffusivity = match &problem.scalars[buoyancy.scalar].diffusivity {
                    Diffusivity::Isotropic(formula) => formula,
                    Diffusivity::Matrix(formulas) => &formulas[0],
                };
                let diffusivity = mean(walls, |at| Vector([diffusivity.at(&*at, 0.0); D]))[0];
                (buoyancy.scalar, &buoyancy.gravity, buoyancy.expansion, diffusivity)
            }
        };
        let lift = mean(walls, |at| vector_at(gravity, at, 0.0)) * -expansion;
        let height = spread(walls.iter().map(|wall| wall.centre.dot(lift.unit())));
        // That is the side of a square or a cube.
        let length = height.min(0.5 * D as f64 * passage.diameter());
        let lift = Vector::from_slice(&*lift);
        (lift.length() > 0.0).then_some(Self { scalar, lift, length, diffusivity })
    }

    pub fn warning<const D: usize>(&self, flow: &Flow<D>) -> Option<Warning> {
        let viscosity = flow.system.viscosity;
        let per_unit = self.lift.length() * self.length.powi(3) / viscosity;
        let least = (RAYLEIGH * self.diffusivity).max(GRASHOF * viscosity) / per_unit;
        let values = &flow.state.scalars[self.scalar].now;
        let [low, high] =
            ranks::maxima(Self::slots(flow).fold([f64::MIN; 2], |[low, high], (slot, _)| {
                [low.max(-values[slot]), high.max(values[slot])]
            }));
        let difference = (low + high > least).then(|| self.unstable_difference(flow))?;
        let [rayleigh, shown, length] =
            [per_unit * difference / self.diffusivity, difference, self.length]
                .map(|x| figure(x, 3));
        let how = format!(
            "{rayleigh}, on a difference of {shown} and a length of {length}, and such flows are laminar only up to about {RAYLEIGH:e}"
        );
        (difference > least).then(|| turbulent("Rayleigh", &how))
    }

    /// Whether a fixed step feeds internal waves faster than diffusion damps the longest.
    pub fn of_waves<const D: usize>(&self, flow: &Flow<D>) -> Option<Warning> {
        let TimeSettings { scheme, step, courant, .. } = flow.time;
        let step = step.filter(|_| courant.is_none() && scheme.feeds_waves())?;
        let (grid, levels) = (&*flow.grid, &flow.state.scalars[self.scalar]);
        // The mean of N² = lift · grad C, by the divergence theorem.
        let parts = grid.boundary_faces().iter().map(|face| {
            let value = levels.now[grid.lattice.slot(face.ghost())] - levels.spread.least;
            value * self.lift.dot(Vector::from_slice(&*grid.outward_area(face)))
        });
        let frequency = (ranks::sum(parts.sum()) / grid.total_volume()).sqrt();
        let growth = (frequency * step).powi(4) / (4.0 * step);
        let damping = 10.0 * (flow.system.viscosity + self.diffusivity) / self.length.powi(2);
        (frequency * step > 2.0 * WAVE_PHASE && growth > damping).then(|| {
            let message = format!(
                "the fluid is stably layered, and this step makes its internal waves grow; write `time.step = {}`, or `time.courant = 1`",
                figure(WAVE_PHASE / frequency, 2)
            );
            Warning::new("step", message)
        })
    }

    /// Those of the cells and of the boundaries' values, each with the point that it lies at.
    fn slots<const D: usize>(flow: &Flow<D>) -> impl Iterator<Item = (usize, Point<D>)> {
        let (grid, lattice) = (&*flow.grid, &*flow.grid.lattice);
        let cells = lattice.points(Site::Cell).map(|cell| (lattice.slot(cell), cell));
        cells.chain(
            grid.boundary_faces().iter().map(|face| (lattice.slot(face.ghost()), face.face())),
        )
    }

    /// The most by which any fluid is lighter than some above it. Stable layers drive nothing.
    fn unstable_difference<const D: usize>(&self, flow: &Flow<D>) -> f64 {
        let (grid, up) = (&*flow.grid, Vector::from_slice(&self.lift.unit()[..D]));
        let heights = || {
            grid.whole()
                .boundary_faces()
                .iter()
                .map(|face| grid.whole().centre(face.face()).dot(up))
        };
        let (bottom, height) = (heights().fold(f64::MAX, f64::min), spread(heights()));
        let values = &flow.state.scalars[self.scalar].now;
        // A gas that rises cools by g / c_p, and is lighter only if it is warmer than that.
        let lapse = flow.system.gas.as_ref().map_or(0.0, |own| {
            self.lift.length() * own.ambient / (own.gas.constant * own.gas.specific_heat())
        });
        let (mut highest, mut negated_lowest) = ([f64::MIN; LAYERS], [f64::MIN; LAYERS]);
        for (slot, point) in Self::slots(flow) {
            let share = (grid.centre(point).dot(up) - bottom) / height;
            let layer = ((share * LAYERS as f64) as usize).min(LAYERS - 1);
            let value = values[slot] + lapse * share * height;
            highest[layer] = highest[layer].max(value);
            negated_lowest[layer] = negated_lowest[layer].max(-value);
        }
        let [highest, negated_lowest] = [highest, negated_lowest].map(ranks::maxima);
        let pairs = (0..LAYERS).flat_map(|low| (low + 1..LAYERS).map(move |high| (low, high)));
        pairs.map(|(low, high)| highest[low] + negated_lowest[high]).fold(0.0, f64::max)
    }
}
