//! First guesses of a model's unknowns.
//!
//! A turbulent front advances by about a cell in two iterations, so a run starts with turbulent layers
//! along all walls, and they decay where they do not belong.

use nsflow_grid::Grid;
use nsflow_lattice::{Site, ranks};

use super::Eddies;
use crate::models::turbulence::{C_MU, KARMAN, SUBLAYER, TurbulenceModel};

/// The friction velocity, as a share of the speed, and the layer's thickness, as one of the walls' extent.
const FRICTION: f64 = 0.04;
const THICKNESS: f64 = 0.05;
/// Beyond the layers: the intensity, and ν_t / ν.
const OUTER_INTENSITY: f64 = 0.003;
const OUTER_RATIO: f64 = 1.0;
/// With no walls, ν_t over the speed and the domain's size.
const FREE_MIXING: f64 = 1e-3;
/// No value is below this share of the one that the run would start with.
const LEAST: f64 = 1e-12;

impl<const D: usize> Eddies<D> {
    /// Their values in the cell in each slot, in a flow of about this speed.
    pub fn layers(&self, grid: &Grid<D>, speed: f64) -> impl Fn(usize) -> [f64; 2] {
        let whole = grid.whole();
        let walls = whole.boundary_faces().iter().filter(|own| self.walls.has(own));
        let [low, high] = whole.extent(walls.map(|own| own.face()));
        let (extent, size) = ((high - low).length(), grid.size());
        let is_developed = !whole.periods.is_empty() && self.walls.farthest < extent;
        let thickness =
            self.walls.farthest.min(if is_developed { extent } else { THICKNESS * extent });
        let has_walls = ranks::any(!self.walls.faces.is_empty());
        move |slot| {
            let (distance, molecular) = (self.walls.distance[slot], self.molecular[slot]);
            let friction = FRICTION * speed;
            let (inner, mixing) = match has_walls {
                true => (libm::exp(-distance / thickness), KARMAN * friction * distance),
                false => (1.0, FREE_MIXING * speed * size),
            };
            let k =
                1.5 * (OUTER_INTENSITY * speed).powi(2) + inner * friction * friction / C_MU.sqrt();
            let eddy = inner * mixing + (1.0 - inner) * OUTER_RATIO * molecular;
            let [first, second] = self.model.state(k, eddy, molecular, distance);
            match self.model {
                TurbulenceModel::Sst => {
                    [first * (-libm::expm1(-0.1 * friction * distance / molecular)).powi(3), second]
                }
                TurbulenceModel::KEpsilon => [first, second],
                _ => [inner * mixing + (1.0 - inner) * 3.0 * molecular, 0.0],
            }
        }
    }

    /// Makes one of its unknowns, which is given or interpolated, fit to start from.
    pub fn mend(&self, grid: &Grid<D>, number: usize, values: &mut [f64]) {
        if !self.is_positive(number) {
            return;
        }
        let slots = || grid.lattice.points(Site::Cell).map(|cell| grid.lattice.slot(cell));
        let least = LEAST * ranks::max(slots().map(|slot| values[slot]).fold(1e-30, f64::max));
        let is_omega = self.model == TurbulenceModel::Sst && number > self.first;
        for slot in slots() {
            let distance = self.walls.distance[slot] + self.walls.roughness[slot];
            let sublayer = SUBLAYER * self.molecular[slot] / (distance * distance);
            let own = if values[slot] > 0.0 { values[slot] } else { least };
            values[slot] = own.max(if is_omega { sublayer } else { 0.0 });
        }
    }
}
