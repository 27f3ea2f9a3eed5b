//! The quantities that are shown on walls.

use nsflow_grid::Vector;

use crate::domain::Boundary;
use crate::draw::axis::range_of;
use crate::draw::colours::Map::{self, Diverging, Sequential};
use crate::draw::text::{capitalised, labelled};
use crate::fields::uniform_at;
use crate::flow::Flow;

/// Beside the largest on any wall, a variation below this share is the solvers' noise.
const NOISE: f64 = 1e-7;

pub(super) const SHEAR: &str = "wall_shear";

pub(super) struct Quantity<'a> {
    /// That of its field and its files.
    pub name: String,
    pub words: String,
    pub unit: Option<&'a str>,
    pub map: Map,
    /// Whether it is the mean over time.
    pub is_mean: bool,
    pub noise: f64,
    /// Whether the outer faces of solids have none.
    needs_fluid: bool,
}

/// Those that any of the walls has. A mean over time takes the place of the last state.
pub(super) fn quantities<'a>(flow: &Flow<'a>, walls: &[&Boundary]) -> Vec<Quantity<'a>> {
    let mut all = vec![
        ("pressure".into(), "pressure".into(), Diverging),
        (SHEAR.into(), "wall shear stress".into(), Sequential(colorous::VIRIDIS)),
    ];
    for &name in flow.scalars {
        let flux = match name {
            "temperature" => "heat flux into the fluid".into(),
            _ => format!("flux of {name} into the fluid"),
        };
        all.push((name.into(), name.into(), Sequential(colorous::PLASMA)));
        all.push((format!("wall_flux_{name}"), flux, Diverging));
    }
    all.extend(
        flow.summary
            .turbulence
            .iter()
            .map(|_| ("y_plus".into(), "y+".into(), Sequential(colorous::PLASMA))),
    );
    let has = |name: &str| {
        walls.iter().any(|own| own.scalar(name).is_some() || own.vector(name).is_some())
    };
    let quantity = |(name, words, map): (String, String, Map)| {
        let mut quantity = Quantity {
            is_mean: flow.summary.setup.average_after.is_some() && has(&format!("mean_{name}")),
            needs_fluid: !name.ends_with("temperature")
                && flow.fluid_blocks < flow.mesh.blocks.len(),
            unit: flow.unit_of(&name),
            noise: 0.0,
            name,
            words,
            map,
        };
        let [low, high] = range_of(walls.iter().filter_map(|own| quantity.on(own)).flatten());
        quantity.noise = match &*quantity.name {
            SHEAR if flow.is_at_rest() => f64::INFINITY,
            "pressure" | SHEAR => flow.stress_noise().max(NOISE * (high - low)),
            "wall_flux_temperature" | "y_plus" => NOISE * high.max(-low),
            _ => NOISE * (high - low),
        };
        (low <= high).then_some(quantity)
    };
    all.into_iter().filter_map(quantity).collect()
}

impl Quantity<'_> {
    fn field(&self) -> String {
        format!("{}{}", if self.is_mean { "mean_" } else { "" }, self.name)
    }

    /// On each face; of a vector, its magnitude.
    pub fn on(&self, wall: &Boundary) -> Option<Vec<f64>> {
        let lengths = || Some(self.vectors(wall)?.into_iter().map(Vector::length).collect());
        Some(self.in_fluid(wall, wall.scalar(&self.field()).or_else(lengths)?))
    }

    pub fn vectors(&self, wall: &Boundary) -> Option<Vec<Vector<3>>> {
        wall.vector(&self.field())
    }

    /// Leaves no value on the faces of solids, whose pressure and shear are stored as zero, nor within bodies.
    pub fn in_fluid(&self, wall: &Boundary, mut values: Vec<f64>) -> Vec<f64> {
        values
            .iter_mut()
            .zip(&wall.faces)
            .filter(|own| own.1.is_buried)
            .for_each(|own| *own.0 = f64::NAN);
        let both = self.needs_fluid.then(|| wall.scalar("pressure").zip(wall.vector(SHEAR)));
        let both = both
            .flatten()
            .into_iter()
            .flat_map(|(pressures, shears)| pressures.into_iter().zip(shears));
        for (value, _) in values.iter_mut().zip(both).filter(|own| own.1 == (0.0, Vector::ZERO)) {
            *value = f64::NAN;
        }
        values
    }

    pub fn varies(&self, values: impl Iterator<Item = f64>) -> bool {
        uniform_at(range_of(values), self.noise).is_none()
    }

    /// As in "Mean pressure on wing [Pa]".
    pub fn title(&self, place: &str) -> String {
        let words = match self.is_mean {
            true => format!("Mean {}", self.words),
            false
                if self.name == "y_plus"
                    || self.words == self.name
                        && !matches!(&*self.name, "pressure" | "temperature") =>
            {
                self.words.clone()
            }
            false => capitalised(&self.words),
        };
        labelled(&(words + place), self.unit)
    }
}
