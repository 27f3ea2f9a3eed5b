//! How turbulent the fluid is that comes in, or that a run starts with.

use nsflow_assembly::SyntheticEddies;
use nsflow_formula::Formula;
use nsflow_grid::Grid;

use super::kind::{TurbulenceModel, chi_of};
use super::wall_law::C_MU;
use crate::wording::figure;

#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum TurbulenceLevel {
    /// The velocity's fluctuation as a share of the speed, and ν_t / ν.
    Ratio { intensity: f64, viscosity_ratio: f64 },
    /// That share, and the eddies' length l, with ε = Cμ^¾ k^(3/2) / l.
    Length { intensity: f64, length: f64 },
    /// That share, in synthetic eddies of this integral length, for a model that resolves them.
    Resolved { intensity: f64, length: f64 },
    /// One for each of the model's unknowns.
    Values(Vec<Formula>),
}

impl TurbulenceLevel {
    /// That of a duct with no calming section.
    pub(super) const INFLOW: Self = Self::Ratio { intensity: 0.05, viscosity_ratio: 10.0 };
    /// That of free air. It gives the ν̃ = 3 ν of NASA's test cases.
    pub const FARFIELD: Self = Self::Ratio { intensity: 0.001, viscosity_ratio: 0.210438 };

    /// The model's unknowns, in a fluid of this velocity and kinematic viscosity.
    pub(super) fn values(
        &self,
        model: TurbulenceModel,
        velocity: &[Formula],
        viscosity: f64,
    ) -> Vec<Formula> {
        let (intensity, nu_t, nu_tilde) = match *self {
            Self::Values(ref values) => return values.clone(),
            Self::Resolved { .. } => return Self::FARFIELD.values(model, velocity, viscosity),
            Self::Ratio { intensity, viscosity_ratio: ratio } => {
                (intensity, format!("{:e}", ratio * viscosity), chi_of(ratio) * viscosity)
            }
            Self::Length { intensity, length } => {
                (intensity, format!("({:e} * sqrt(k))", C_MU.powf(0.25) * length), 0.0)
            }
        };
        let texts = match model {
            TurbulenceModel::Sst => vec!["k".into(), format!("k / {nu_t}")],
            TurbulenceModel::KEpsilon => vec!["k".into(), format!("{C_MU} * k^2 / {nu_t}")],
            _ if nu_tilde > 0.0 => vec![format!("{nu_tilde:e}")],
            _ => vec![format!("max({nu_t}, {:e})", 3.0 * viscosity)],
        };
        // One that is too large to be put together has no value.
        let parse = |text: &str, value: &dyn Fn(&str) -> Option<Formula>| {
            Formula::parse_with(text, value, &|_| None).unwrap_or(f64::NAN.into())
        };
        let k = format!("1e-30 + {:e} * (u^2 + v^2 + w^2)", 1.5 * intensity * intensity);
        let k =
            parse(&k, &|name| Some(velocity.get("uvw".find(name)?).cloned().unwrap_or(0.0.into())));
        texts.iter().map(|text: &String| parse(text, &|_| Some(k.clone()))).collect()
    }

    pub(crate) fn eddies<const D: usize>(&self, grid: &Grid<D>) -> Option<SyntheticEddies<D>> {
        let Self::Resolved { intensity, length } = *self else { return None };
        Some(SyntheticEddies::new(grid, intensity, length))
    }

    pub(super) fn describe(&self, model: TurbulenceModel, values: &[Formula]) -> String {
        let mut parts = Vec::from_iter(match *self {
            Self::Ratio { intensity, viscosity_ratio } => Some(format!(
                "intensity = {intensity}, viscosity_ratio = {}",
                figure(viscosity_ratio, 3)
            )),
            Self::Length { intensity, length } => {
                Some(format!("intensity = {intensity}, length = {length}"))
            }
            Self::Resolved { intensity, length } => {
                Some(format!("synthetic eddies with intensity = {intensity}, length = {length}"))
            }
            Self::Values(_) => None,
        });
        let constant = |(name, value): (&&str, &Formula)| {
            Some(format!("{name} = {}", figure(value.constant()?, 3)))
        };
        parts.extend(model.unknowns().iter().zip(values).filter_map(constant));
        parts.join(", ")
    }
}
