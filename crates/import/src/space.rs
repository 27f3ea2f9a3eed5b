//! From OpenFOAM's three coordinates to those of the case, which may be plane or axisymmetric.

use std::f64::consts::TAU;

use nsflow_grid::{Vector, cross};
use nsflow_mesh::foam::Section;

use crate::value::{Value, digits, list};

/// Smaller fractions of a vector are the round-off of a mesh's axes.
pub(crate) const ROUND_OFF: f64 = 1e-5;
pub(crate) const AXES: [&str; 3] = ["x", "y", "z"];
pub(crate) const VELOCITIES: [&str; 3] = ["u", "v", "w"];

#[derive(Clone, Copy)]
pub(crate) struct Space(pub Option<Section>);

/// A rotation, by the right-hand rule about an axis through a point.
#[derive(Clone)]
pub(crate) struct Spin {
    pub rate: Value,
    pub axis: Vector<3>,
    pub origin: Vector<3>,
}

impl Space {
    pub fn dimension(&self) -> usize {
        if self.0.is_some() { 2 } else { 3 }
    }

    pub fn is_wedge(&self) -> bool {
        matches!(self.0, Some(Section::Wedge { .. }))
    }

    /// The case's axes. The third of a 2D case completes them by the right-hand rule.
    pub fn axes(&self) -> [Vector<3>; 3] {
        match self.0 {
            Some(
                Section::Plane { axes: [x, y, _], .. } | Section::Wedge { axes: [x, y, _], .. },
            ) => [x, y, cross(x, y)],
            None => [0, 1, 2].map(Vector::along),
        }
    }

    /// What OpenFOAM's mesh has of a unit depth, or of a whole turn.
    pub fn fraction(&self) -> f64 {
        match self.0 {
            Some(Section::Plane { thickness, .. }) => thickness,
            Some(Section::Wedge { sine, .. }) => sine / TAU,
            None => 1.0,
        }
    }

    pub fn point(&self, point: Vector<3>) -> Vec<f64> {
        let axes = self.axes();
        match self.0 {
            Some(Section::Wedge { origin, .. }) => {
                vec![axes[0].dot(point), cross(axes[0], point - origin).length()]
            }
            _ => axes[..self.dimension()].iter().map(|axis| axis.dot(point)).collect(),
        }
    }

    pub fn point_text(&self, point: Vector<3>) -> String {
        list(self.point(point).into_iter().map(digits))
    }

    /// All three components along the case's axes.
    pub fn turned(&self, vector: Vector<3>) -> Vector<3> {
        let parts = self.axes().map(|axis| axis.dot(vector));
        let is_noise = |part: f64| self.0.is_some() && part.abs() < ROUND_OFF * vector.length();
        Vector(parts.map(|own| if is_noise(own) { 0.0 } else { own }))
    }

    /// Those that the case has: in a wedge, also that round the axis.
    pub fn vector(&self, vector: Vector<3>) -> Vec<f64> {
        self.turned(vector)[..if self.is_wedge() { 3 } else { self.dimension() }].to_vec()
    }

    /// Of a vector that cannot point round the axis.
    pub fn vector_text(&self, vector: Vector<3>) -> String {
        list(self.turned(vector)[..self.dimension()].iter().map(|&own| digits(own)))
    }

    /// The case's coordinates, less those of a point.
    pub fn offset_from(&self, origin: Vector<3>) -> [Value; 3] {
        let origin = self.point(origin);
        [0, 1, 2].map(|m| origin.get(m).map_or(0.0.into(), |&own| Value::named(AXES[m], 1.0) - own))
    }

    /// Ω × r
    pub fn velocity_of(&self, Spin { rate, axis, origin }: &Spin) -> Vec<Value> {
        let (axis, arm) = (self.turned(*axis), self.offset_from(*origin));
        let term = |a: usize, b: usize| rate.clone() * axis[a % 3] * arm[b % 3].clone();
        (0..self.vector(Vector::ZERO).len())
            .map(|m| term(m + 1, m + 2) - term(m + 2, m + 1))
            .collect()
    }

    pub fn note(&self) -> Option<String> {
        let [x, y] =
            [0, 1].map(|m| list(self.axes()[m].map(|own| digits((own * 1e6).round() / 1e6))));
        let is_turned = (0..2).any(|m| (self.axes()[m] - Vector::along(m)).length() > ROUND_OFF);
        let turned = if is_turned {
            format!(" Its x is OpenFOAM's direction {x}, and its y is {y}.")
        } else {
            String::new()
        };
        Some(match self.0? {
            Section::Plane { thickness, .. } => format!(
                "The case is 2D. Its flow rates, forces and powers are per unit of depth; OpenFOAM's are for the thickness {}.{turned}",
                digits(thickness)
            ),
            Section::Wedge { sine, .. } => format!(
                "The case is axisymmetric. Its flow rates, forces and powers are for the whole turn; OpenFOAM's are for a wedge of {:.3} degrees.{turned} Any swirl w is right-handed about x.",
                sine.asin().to_degrees()
            ),
        })
    }
}
