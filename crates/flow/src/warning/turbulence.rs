//! What a turbulent result has to say of its walls and its eddies.

use nsflow_lattice::ranks::{self, Reduction};

use super::Warning;
use crate::TurbulenceModel;
use crate::solution::Flow;
use crate::wording::figure;

/// The y⁺ of the buffer layer. A first cell there errs most, and not in proportion to its size.
const BUFFER: [f64; 2] = [2.0, 20.0];
/// A wall is warned of from this share of its area.
const MUCH: f64 = 0.5;
/// Grains of this share of the largest wall distance are twice as tall as any of Moody's chart.
const ROUGHEST: f64 = 0.2;
/// A large-eddy simulation whose ν_t / ν is below this has none.
const NO_EDDIES: f64 = 1e-3;

#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct TurbulenceSurvey {
    pub model: TurbulenceModel,
    /// What was taken at each inflow.
    pub notes: Vec<String>,
    /// The largest ν_t / ν.
    pub viscosity_ratio: f64,
    pub walls: Vec<WallResolution>,
}

/// The y⁺ of the centres of the cells at one wall.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct WallResolution {
    pub name: String,
    pub least: f64,
    /// By area.
    pub mean: f64,
    pub most: f64,
    /// The shares of the area below the buffer layer, and in it.
    pub resolved: f64,
    pub buffered: f64,
    /// Its roughness over the largest distance from any wall.
    roughness: f64,
}

impl<const D: usize> Flow<D> {
    /// `boundaries` are the names of all.
    pub fn turbulence(&self, boundaries: &[String], notes: &[String]) -> Option<TurbulenceSurvey> {
        let eddies = self.system.eddies.as_ref()?;
        let mut sums = vec![[0.0; 4]; boundaries.len()];
        let mut extremes = vec![[f64::MIN; 3]; boundaries.len()];
        for face in &eddies.walls.faces {
            let (y_plus, [lowest, most, roughness]) = (face.y_plus(), &mut extremes[face.boundary]);
            (*lowest, *most) = (lowest.max(-y_plus), most.max(y_plus));
            *roughness = face.roughness / eddies.walls.farthest;
            let is_buffered = (BUFFER[0]..BUFFER[1]).contains(&y_plus);
            let terms = [1.0, y_plus, f64::from(y_plus < BUFFER[0]), f64::from(is_buffered)];
            sums[face.boundary]
                .iter_mut()
                .zip(terms)
                .for_each(|(sum, own)| *sum += face.area * own);
        }
        ranks::all_reduce(Reduction::Sum, sums.as_flattened_mut());
        ranks::all_reduce(Reduction::Max, extremes.as_flattened_mut());
        let walls =
            boundaries.iter().zip(sums).zip(extremes).filter(|((_, sums), _)| sums[0] > 0.0);
        let walls = walls.map(|((name, sums), [lowest, most, roughness])| {
            let [_, mean, resolved, buffered] = sums.map(|own| own / sums[0]);
            WallResolution {
                name: name.clone(),
                least: -lowest,
                mean,
                most,
                resolved,
                buffered,
                roughness,
            }
        });
        let ratios =
            eddies.eddy_viscosity.iter().zip(&*eddies.molecular).map(|(eddy, own)| eddy / own);
        Some(TurbulenceSurvey {
            model: eddies.model,
            notes: notes.to_vec(),
            viscosity_ratio: ranks::max(ratios.fold(0.0, f64::max)),
            walls: walls.collect(),
        })
    }
}

impl TurbulenceSurvey {
    pub(crate) fn warnings(&self) -> Vec<Warning> {
        let is_high = self.model == TurbulenceModel::KEpsilon;
        let of_wall = |wall: &WallResolution| {
            let (share, what, advice) = match is_high {
                true => (
                    wall.resolved + wall.buffered,
                    "below the log layer, which k-epsilon needs",
                    "make them so thick that it is above 30, or use `turbulence.model = \"sst\"`",
                ),
                false => (
                    wall.buffered,
                    "in the buffer layer, where friction may be off by a quarter",
                    "make them so thin that it is about 1, or so thick that it is above 30",
                ),
            };
            let (name, mean) = (&wall.name, figure(wall.mean, 2));
            let message = format!(
                "the first cells at `{name}` lie {what}, on {:.0} % of it; their mean y+ is {mean}; {advice}",
                100.0 * share
            );
            (share > MUCH).then(|| Warning::new("y_plus", message))
        };
        let mut all: Vec<_> = self.walls.iter().filter_map(of_wall).collect();
        for WallResolution { name, roughness, .. } in
            self.walls.iter().filter(|own| own.roughness > ROUGHEST)
        {
            let message = format!(
                "the grains of `{name}` reach {:.0} % of the way to the middle of the flow, where no wall law holds; check the unit of `boundary.{name}.roughness`",
                100.0 * roughness
            );
            all.push(Warning::new("roughness", message));
        }
        if self.viscosity_ratio < 1.0 && !self.model.resolves_eddies() {
            let message = format!(
                "the turbulence model has stayed laminar: nu_t / nu is at most {}; if the real flow is turbulent, give the inflow more `turbulence`, and else leave `[turbulence]` out",
                figure(self.viscosity_ratio, 2)
            );
            all.push(Warning::new("laminar", message));
        }
        if self.viscosity_ratio < NO_EDDIES && self.model.resolves_eddies() {
            let message = "the simulation has no eddies, and so its result is laminar; start them with `initial.turbulence`, or bring them in with `turbulence` on an inflow";
            all.push(Warning::new("laminar", message));
        }
        all
    }
}
