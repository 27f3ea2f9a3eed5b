//! The wall law at each face of a wall, and how far each cell is from one.

use nsflow_grid::{BoundaryFace, Grid, Metrics, Vector};
use nsflow_lattice::{Direction, Field, Site, ranks};

use crate::models::turbulence::{By, Jet, Turbulence, WallLayer};
use crate::system::kinematics::Motion;
use crate::{FlowCondition, Problem};

/// The distance where there is no wall. Its fourth power is still finite.
const FAR: f64 = 1e30;

pub(crate) struct WallFace<const D: usize> {
    pub boundary: usize,
    pub inner: usize,
    pub ghost: usize,
    pub area: f64,
    normal: Vector<D>,
    pub roughness: f64,
    /// The cell's speed along the wall and relative to it, and its direction.
    pub speed: f64,
    tangent: Vector<D>,
    /// The distance from the x axis, and the derivative of the speed by any swirl's Ω.
    radius: f64,
    lever: f64,
    pub layer: WallLayer,
}

pub(crate) struct Walls<const D: usize> {
    /// Whether each boundary is one.
    is_wall: Vec<bool>,
    pub faces: Vec<WallFace<D>>,
    /// For the slot of each cell at a wall, the place of its nearest face.
    nearest: Vec<u32>,
    /// The distance, the roughness of the nearest wall, and as in `Local::overrating`.
    pub distance: Field,
    pub roughness: Field,
    pub overrating: Field,
    /// The largest distance, on all ranks.
    pub farthest: f64,
}

impl<const D: usize> WallFace<D> {
    /// The change of its speed by a change of the velocity in the cells.
    pub fn speed_change(&self, Motion { velocity, swirl, .. }: &Motion<D>) -> f64 {
        let turning = swirl.get(self.inner).map_or(0.0, |own| self.lever * own);
        (0..D).map(|m| self.tangent[m] * velocity[m][self.inner]).sum::<f64>() + turning
    }

    /// Of the cell's centre.
    pub fn y_plus(&self) -> f64 {
        let WallLayer { viscosity, molecular, depth, .. } = self.layer;
        (viscosity.value * self.speed * depth).sqrt() / molecular.value
    }
}

impl<const D: usize> Walls<D> {
    pub fn new(grid: &Grid<D>, metrics: &Metrics<D>, problem: &Problem, of: &Turbulence) -> Self {
        let is_wall: Vec<_> = (problem.boundaries.iter())
            .map(|own| matches!(own.condition, FlowCondition::Wall { .. }))
            .collect();
        let grains =
            |boundary: usize| of.roughness.get(grid.undivided(boundary)).copied().unwrap_or(0.0);
        let [mut distance, roughness] = grid.distances(|own| is_wall[own], grains);
        distance.iter_mut().for_each(|own| *own = own.min(FAR));
        grid.cell_halo.exchange(&mut distance);
        let (mut faces, mut nearest) = (Vec::<WallFace<D>>::new(), vec![u32::MAX; distance.len()]);
        for face in grid.boundary_faces().iter().filter(|own| is_wall[own.boundary]) {
            let [inner, ghost] = [face.cell, face.ghost()].map(|own| grid.lattice.slot(own));
            let area = grid.outward_area(face);
            let depth = area.unit().dot(grid.centre(face.face()) - grid.centre(face.cell));
            if faces.get(nearest[inner] as usize).is_none_or(|own| depth < own.layer.depth) {
                nearest[inner] = faces.len() as u32;
            }
            faces.push(WallFace {
                boundary: grid.undivided(face.boundary),
                inner,
                ghost,
                area: area.length(),
                normal: area.unit(),
                roughness: grains(face.boundary),
                speed: 0.0,
                tangent: Vector::ZERO,
                radius: grid.centre(face.face())[1],
                lever: 0.0,
                layer: WallLayer::new(Jet::ZERO, 1.0.into(), depth, 0.0),
            });
        }
        Self {
            farthest: ranks::max(distance.iter().fold(0.0, |most, own| own.max(most))),
            overrating: overrating(grid, metrics, [&distance, &roughness]),
            is_wall,
            faces,
            nearest,
            distance,
            roughness,
        }
    }

    pub fn has(&self, face: &BoundaryFace<D>) -> bool {
        self.is_wall[face.boundary]
    }

    /// The nearest face of the cell in a slot, if it has any.
    #[inline(always)]
    pub fn at(&self, slot: usize) -> Option<&WallFace<D>> {
        self.faces.get(self.nearest[slot] as usize)
    }

    /// The ghosts of the motion are the walls' own. `energy` is the k of the k-ε model.
    pub fn update(
        &mut self,
        Motion { velocity, swirl, .. }: &Motion<D>,
        molecular: &[f64],
        energy: Option<&[f64]>,
    ) {
        for face in &mut self.faces {
            let WallFace { inner, ghost, normal, roughness, .. } = *face;
            let relative = Vector::<D>::from_fn(|m| velocity[m][inner] - velocity[m][ghost]);
            let along = relative - normal * normal.dot(relative);
            let round =
                if swirl.is_empty() { 0.0 } else { face.radius * (swirl[inner] - swirl[ghost]) };
            face.speed = (along.dot(along) + round * round).sqrt();
            face.lever = face.radius * (round / face.speed.max(f64::MIN_POSITIVE));
            face.tangent = along / face.speed.max(f64::MIN_POSITIVE);
            let (molecular, depth) =
                (Jet::input(molecular[inner], By::Viscosity), face.layer.depth);
            face.layer = match energy.map(|k| Jet::input(k[inner], By::First)) {
                Some(k) => WallLayer::of_energy(k, molecular, depth, roughness),
                None => WallLayer::new(
                    Jet::input(face.speed, By::WallSpeed),
                    molecular,
                    depth,
                    roughness,
                ),
            };
        }
    }
}

/// The discrete second derivative of 1 / d² by d, over the exact 6 / d⁴. It is taken along the grid
/// line on which d changes most, so that it tends to one on a finer grid.
fn overrating<const D: usize>(
    grid: &Grid<D>,
    metrics: &Metrics<D>,
    [distance, roughness]: [&[f64]; 2],
) -> Field {
    let mut field = grid.lattice.field(1);
    for cell in grid.lattice.points(Site::Cell) {
        let (slot, volumes) = (grid.lattice.slot(cell), &metrics.volumes);
        let pairs = (0..D)
            .map(|axis| Direction::both(axis).map(|side| grid.lattice.slot(cell.shifted(side))));
        let pairs = pairs.filter(|pair| pair.iter().all(|&own| volumes[own] > 0.0));
        let span = |[low, high]: &[usize; 2]| (distance[*high] - distance[*low]).abs();
        let d = distance[slot];
        let steepest = pairs.max_by(|a, b| span(a).total_cmp(&span(b)));
        let is_between =
            |[low, high]: &[usize; 2]| (distance[*high] - d) * (d - distance[*low]) > 0.0;
        field[slot] =
            steepest.filter(|own| is_between(own) && roughness[slot] == 0.0).map_or(1.0, |pair| {
                let [low, high] = pair.map(|other| {
                    let rise = distance[other] - d;
                    let reach = rise * volumes[slot] / (volumes[slot] + volumes[other]);
                    [(distance[other].powi(-2) - d.powi(-2)) / rise, reach]
                });
                ((high[0] - low[0]) / (high[1] - low[1]) * d.powi(4) / 6.0).clamp(1.0, 3.0)
            });
    }
    field
}
